//! Calling clauses as they are stored: tables of facts, dynamic predicates, and inspection.
//!
//! A [`Cursor`] gives the candidates, and their flat heads are matched where they lie.

use std::ops::Range;

use super::choice::{Alternative, Choice, Clauses};
use super::run::{Pause, Step, Surroundings};
use super::{Machine, Next, Purpose, copy_few};
use crate::engine::code::EMIT;
use crate::engine::database::{Body, Cursor, Namespace, PredicateId, Serial, Unplanned, View};
use crate::engine::heap::{Cell, Fallible, Heap, Number, Numbers, Words};
use crate::evaluate::Derived;
use crate::sync::{Arc, Word};

/// The parts of a machine that matching a head changes, apart from the choice point in use.
struct Matcher<'a> {
    heap: &'a mut Heap,
    arguments: &'a mut Vec<Cell>,
    values: &'a mut Vec<Cell>,
    /// The answer's variables, if emitting it is all that follows the call.
    template: Option<Range<usize>>,
}

macro_rules! matcher {
    ($machine:ident) => {
        Matcher {
            heap: &mut $machine.heap,
            arguments: &mut $machine.arguments,
            values: &mut $machine.values,
            template: ($machine.point == EMIT).then(|| $machine.level.template()),
        }
    };
}

/// What comes of trying a clause.
#[derive(Clone, Copy)]
enum Tried {
    Failed,
    Succeeded,
    /// Its body is the one argument.
    Term,
    /// It is compiled at this code point, head and all.
    Code(usize),
    /// It has matched, and this predicate is to be called on the arguments.
    Call(PredicateId),
}

impl From<bool> for Tried {
    #[inline(always)]
    fn from(succeeded: bool) -> Self {
        if succeeded {
            Self::Succeeded
        } else {
            Self::Failed
        }
    }
}

impl Matcher<'_> {
    #[inline(always)]
    fn attempt(
        self,
        around: &mut Surroundings,
        view: &View,
        clause: u32,
        purpose: Purpose,
    ) -> Fallible<Tried> {
        let (words, body) = view.block.clause(clause);
        if purpose != Purpose::Run {
            return self.inspect(around, view, clause, purpose);
        }
        match body {
            Body::Constants => {
                let words = &words[..self.arguments.len()];
                let mut arguments = self.arguments.iter().enumerate();
                let heap = self.heap;
                Ok(arguments
                    .all(|(at, &term)| heap.unify_constant(heap.deref(term), words.at(at)))
                    .into())
            }
            Body::Code(entry) => Ok(Tried::Code(entry)),
            Body::Fact if self.ends_the_answer(around.host.derived()) => self
                .emit_fact(words, around.host.derived())
                .map(Tried::from),
            Body::Fact | Body::Term => {
                self.values.clear();
                let Some(mut position) =
                    self.heap
                        .unify_flat(self.arguments, words, self.values, 0)?
                else {
                    return Ok(Tried::Failed);
                };
                if body == Body::Fact {
                    return Ok(Tried::Succeeded);
                }
                let mut goal = self.heap.build(words, &mut position, self.values, 0)?;
                if let Namespace::Module(module) = view.predicate.namespace {
                    let colon = around.runtime.program.atoms.qualified;
                    goal = self.heap.structure(colon, &[module.into(), goal])?;
                }
                self.arguments.clear();
                self.arguments.push(goal);
                Ok(Tried::Term)
            }
        }
    }

    /// Whether the last argument is the last term of the answer, is unbound, and the answer can be
    /// added with no flush.
    #[inline(always)]
    fn ends_the_answer(&self, answers: &Derived) -> bool {
        let end = self.template.clone().and_then(Iterator::max);
        let (Some(&last), Some(end)) = (self.arguments.last(), end) else {
            return false;
        };
        let last = self.heap.deref(last);
        last.is_reference() && last == self.heap.deref(Cell::reference(end)) && answers.room() > 1
    }

    /// Matches a fact that is all that is left of a generator's clause. The fact's last argument goes
    /// straight into the answer, instead of being built on the heap and flattened again. Returns
    /// whether the answer is still to be emitted.
    #[inline(never)]
    fn emit_fact(self, words: &[Word], answers: &mut Derived) -> Fallible<bool> {
        let (heap, values, rows) = (self.heap, self.values, &mut answers.rows);
        let (inputs, last) = self.arguments.split_at(self.arguments.len() - 1);
        values.clear();
        let Some(position) = heap.unify_flat(inputs, words, values, 0)? else {
            return Ok(false);
        };
        let (words, output) = (&words[position..], heap.deref(last[0]));
        if let Some(template) = self.template.filter(|_| output.is_reference()) {
            let (start, known) = (rows.len(), values.len());
            let flattened = (template.start..template.end - 1)
                .try_for_each(|at| heap.flatten_part(Cell::reference(at), rows, Numbers::Interned))
                .and_then(|()| heap.flatten_instance(words, values, 0, rows));
            // If the variable occurs in what has been written, it has a number by now.
            let occurs = heap.deref(output) != output;
            heap.forget_numbers();
            if flattened.is_ok() && !occurs {
                answers.count += 1;
                return Ok(false);
            }
            rows.truncate(start);
            values.truncate(known);
        }
        Ok(heap.unify_flat(last, words, values, 0)?.is_some())
    }

    /// Unifies a clause with the arguments, of which the last is for the body.
    #[inline(never)]
    fn inspect(
        self,
        around: &mut Surroundings,
        view: &View,
        clause: u32,
        purpose: Purpose,
    ) -> Fallible<Tried> {
        let ((words, body), heap) = (view.block.clause(clause), self.heap);
        let (stored, rest) = self
            .arguments
            .split_at(view.block.arity + usize::from(body.is_rule()));
        let truth = around.runtime.program.atoms.truth;
        self.values.clear();
        let matches = heap.unify_flat(stored, words, self.values, 0)?.is_some()
            && rest
                .iter()
                .all(|&body| heap.unify_constant(heap.deref(body), truth));
        if !matches || purpose != Purpose::Retract {
            return Ok(matches.into());
        }
        let Some(serial) = Serial::of(&view.block, clause).filter(|_| view.predicate.is_watched())
        else {
            return Ok(view.predicate.retract(&view.block, clause)?.into());
        };
        // That may have to wait, which a match cannot.
        let serial = heap.put_number(&Number::Integer(serial.0))?;
        self.arguments.clear();
        self.arguments
            .extend([Cell::count(view.predicate.id.index()), serial]);
        let program = &around.runtime.program;
        Ok(Tried::Call(
            around.scratch.predicate(program, program.atoms.erase),
        ))
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn call_stored(
        &mut self,
        around: &mut Surroundings,
        (id, view): (PredicateId, &Arc<View>),
        purpose: Purpose,
    ) -> Step {
        if view.dynamic && purpose == Purpose::Run && around.scratch.has_called(id, view.patience) {
            return self.pause(around, Next::Clauses(id, purpose), Pause::Freeze(id));
        }
        let mut cursor =
            match view.select(&self.heap, &self.arguments, &mut around.scratch.probe)? {
                Ok(cursor) => cursor,
                Err(Unplanned(bound)) => {
                    return self.pause(around, Next::Clauses(id, purpose), Pause::Plan(id, bound));
                }
            };
        match cursor.next(view) {
            None => Ok(Some(Next::Backtrack)),
            Some(clause) if cursor.is_empty() => {
                let tried = matcher!(self).attempt(around, view, clause, purpose)?;
                self.go_on_from(tried, self.choices.len())
            }
            Some(clause) => self.call_several(around, view, clause, cursor, purpose),
        }
    }

    /// Goes on from a clause, with `barrier` choice points safe from its cuts.
    #[inline(always)]
    fn go_on_from(&mut self, tried: Tried, barrier: usize) -> Step {
        Ok(Some(match tried {
            Tried::Failed => Next::Backtrack,
            Tried::Succeeded => Next::Code,
            Tried::Call(id) => Next::Call(id),
            Tried::Term => Next::Meta(barrier as u32),
            Tried::Code(entry) => {
                self.push_frame(self.free_frame(), barrier)?;
                self.point = entry;
                Next::Code
            }
        }))
    }

    /// Tries a clause that is not the last candidate. The choice point is made only once a head has
    /// matched.
    #[inline(never)]
    fn call_several(
        &mut self,
        around: &mut Surroundings,
        view: &Arc<View>,
        mut clause: u32,
        mut cursor: Cursor,
        purpose: Purpose,
    ) -> Step {
        let (mark, barrier, start) = (self.heap.mark, self.choices.len(), self.free_frame());
        let saved = start..start + self.arguments.len();
        if self.frames.len() < saved.end {
            self.grow_frames(saved.end)?;
        }
        copy_few(&mut self.frames[start..], &self.arguments);
        let place = (self.frame, self.point);
        self.heap.mark = self.heap.cells.len();
        let choice = Choice::new(&self.heap, saved, place, Alternative::Clauses);
        let tried = loop {
            let tried = matcher!(self).attempt(around, view, clause, purpose)?;
            if !matches!(tried, Tried::Failed) || cursor.is_empty() {
                break tried;
            }
            self.heap.undo(choice.trail as usize);
            self.heap.cells.truncate(choice.heap as usize);
            around.fuel -= 1;
            if around.fuel < 0 {
                break tried;
            }
            clause = cursor.next(view).unwrap_or(clause);
        };
        if cursor.is_empty() {
            self.heap.mark = mark;
        } else {
            self.protected = choice.protected as usize;
            self.choices.push(choice);
            self.remainders.clauses.push(Clauses {
                view: view.clone(),
                cursor,
                purpose,
            });
        }
        self.go_on_from(tried, barrier)
    }

    /// The choice point's arguments are in `frames[saved]`.
    #[inline(always)]
    pub(super) fn next_clause(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let barrier = self.choices.len() - 1;
        self.arguments.clear();
        (self.frames[saved].iter()).for_each(|&argument| self.arguments.push(argument));
        let Some(Clauses {
            view,
            cursor,
            purpose,
        }) = self.remainders.clauses.last_mut()
        else {
            unreachable!("each such choice point has its clauses");
        };
        let (clause, purpose) = (cursor.next(view), *purpose);
        let last;
        let view = if cursor.is_empty() {
            last = self.remainders.clauses.pop();
            self.pop_choice();
            last.as_ref().map(|last| &last.view)
        } else {
            Some(&*view)
        };
        let tried = match clause.zip(view) {
            Some((clause, view)) => matcher!(self).attempt(around, view, clause, purpose)?,
            None => Tried::Failed,
        };
        self.go_on_from(tried, barrier)
    }
}
