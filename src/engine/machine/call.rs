//! Calling a predicate, trying its clauses, and backtracking into them.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::choice::{Alternative, Choice, Clauses};
use super::run::{Pause, Step, Surroundings};
use super::{HEADER, Machine, Next, Purpose};
use crate::Symbol;
use crate::engine::code::{EMIT, Instruction, Op};
use crate::engine::database::{Body, Cursor, Definition, Native, PredicateId, Unplanned, View};
use crate::engine::heap::{Cell, Culprit, Fallible, Fault, Heap, Number, Numbers, Words};
use crate::engine::runtime::Runtime;
use crate::evaluate::Derived;
use crate::sync::{Arc, Relaxed, Word};

/// The parts of a machine that matching a head changes, apart from the choice point in use.
struct Matcher<'a> {
    heap: &'a mut Heap,
    arguments: &'a mut Vec<Cell>,
    frames: &'a mut Vec<Cell>,
    frame: &'a mut usize,
    point: &'a mut usize,
    template: Range<usize>,
    answers: &'a mut Derived,
}

macro_rules! matcher {
    ($machine:ident, $around:ident) => {
        Matcher {
            heap: &mut $machine.heap,
            arguments: &mut $machine.arguments,
            frames: &mut $machine.frames,
            frame: &mut $machine.frame,
            point: &mut $machine.point,
            template: $machine.level.template(),
            answers: $around.host.derived(),
        }
    };
}

impl Matcher<'_> {
    /// Tries one clause, with its frame at `base` and `barrier` choice points safe from its cuts.
    #[inline(always)]
    fn run(self, view: &View, clause: u32, base: usize, barrier: usize) -> Fallible<Next> {
        let (words, body) = view.block.clause(clause);
        if body == Body::Constants {
            let words = &words[..self.arguments.len()];
            for (at, &argument) in self.arguments.iter().enumerate() {
                if !self
                    .heap
                    .unify_constant(self.heap.deref(argument), words.at(at))
                {
                    return Ok(Next::Backtrack);
                }
            }
            return Ok(Next::Code);
        }
        if body == Body::Fact && *self.point == EMIT && self.ends_the_answer() {
            return self.emit_fact(words, base);
        }
        let header = [
            Cell::pair(*self.frame, *self.point),
            Cell::pair(barrier, base + HEADER),
        ];
        self.frames.truncate(base);
        self.frames.extend_from_slice(&header);
        // Most heads start with new variables and constants, and many have nothing else.
        let (mut position, mut variables) = (0, 0);
        for (&argument, word) in self.arguments.iter().zip(words) {
            let symbol = Symbol::from_bits(word.load(Relaxed));
            if symbol == Symbol::variable(variables) {
                self.frames.push(argument);
                variables += 1;
            } else if symbol.as_variable().is_some() || symbol.arity() > 0 {
                break;
            } else if !self.heap.unify_constant(self.heap.deref(argument), symbol) {
                return Ok(Next::Backtrack);
            }
            position += 1;
        }
        if let rest @ [_, ..] = &self.arguments[position..] {
            let slots = base + HEADER;
            match self
                .heap
                .unify_flat(rest, &words[position..], self.frames, slots)?
            {
                Some(length) => position += length,
                None => return Ok(Next::Backtrack),
            }
        }
        match body {
            Body::Code(entry) => (*self.frame, *self.point) = (base, entry),
            Body::Term => {
                let goal = self
                    .heap
                    .build(words, &mut position, self.frames, base + HEADER)?;
                self.arguments.clear();
                self.arguments.push(goal);
                return Ok(Next::Meta(barrier as u32));
            }
            Body::Constants | Body::Fact => {}
        }
        Ok(Next::Code)
    }

    /// Whether the last argument is the last term of the answer, is unbound, and the answer can be
    /// added with no flush.
    #[inline(always)]
    fn ends_the_answer(&self) -> bool {
        let (Some(&last), Some(end)) = (self.arguments.last(), self.template.clone().next_back())
        else {
            return false;
        };
        let last = self.heap.deref(last);
        last.is_reference()
            && last == self.heap.deref(Cell::reference(end))
            && self.answers.room() > 1
    }

    /// Matches a fact that is all that is left of a generator's clause. The fact's last argument goes
    /// straight into the answer, instead of being built on the heap and flattened again.
    #[inline(never)]
    fn emit_fact(self, words: &[Word], base: usize) -> Fallible<Next> {
        let (heap, values, rows) = (self.heap, self.frames, &mut self.answers.rows);
        let (inputs, last) = self.arguments.split_at(self.arguments.len() - 1);
        values.truncate(base);
        let Some(position) = heap.unify_flat(inputs, words, values, base)? else {
            return Ok(Next::Backtrack);
        };
        let (words, output) = (&words[position..], heap.deref(last[0]));
        if output.is_reference() {
            let (start, known) = (rows.len(), values.len());
            let flattened = (self.template.start..self.template.end - 1)
                .try_for_each(|at| heap.flatten_part(Cell::reference(at), rows, Numbers::Interned))
                .and_then(|()| heap.flatten_instance(words, values, base, rows));
            // If the variable occurs in what has been written, it has a number by now.
            let occurs = heap.deref(output) != output;
            heap.forget_numbers();
            if flattened.is_ok() && !occurs {
                self.answers.count += 1;
                return Ok(Next::Backtrack);
            }
            rows.truncate(start);
            values.truncate(known);
        }
        let unifies = heap.unify_flat(last, words, values, base)?.is_some();
        Ok(if unifies { Next::Code } else { Next::Backtrack })
    }

    /// Unifies a clause with the arguments, of which the last is for the body.
    #[inline(never)]
    fn inspect(
        self,
        runtime: &Runtime,
        view: &View,
        clause: u32,
        base: usize,
        purpose: Purpose,
    ) -> Fallible<Next> {
        let (words, body) = view.block.clause(clause);
        self.frames.truncate(base);
        let (stored, rest) = self
            .arguments
            .split_at(view.block.arity + usize::from(body.is_rule()));
        let truth = runtime.program.atoms.truth;
        if self
            .heap
            .unify_flat(stored, words, self.frames, base)?
            .is_none()
            || !rest
                .iter()
                .all(|&body| self.heap.unify_constant(self.heap.deref(body), truth))
        {
            return Ok(Next::Backtrack);
        }
        let taken = purpose == Purpose::Retract && !view.predicate.retract(&view.block, clause)?;
        Ok(if taken { Next::Backtrack } else { Next::Code })
    }

    #[inline(always)]
    fn attempt(
        self,
        runtime: &Runtime,
        view: &View,
        clause: u32,
        (base, barrier): (usize, usize),
        purpose: Purpose,
    ) -> Step {
        match purpose {
            Purpose::Run => self.run(view, clause, base, barrier).map(Some),
            _ => self.inspect(runtime, view, clause, base, purpose).map(Some),
        }
    }
}

impl Machine {
    /// Calls a predicate, or with a purpose goes straight to its clauses.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        around: &mut Surroundings,
        id: PredicateId,
        purpose: Option<Purpose>,
    ) -> Step {
        let again = purpose.map_or(Next::Call(id), |purpose| Next::Clauses(id, purpose));
        let view = match around.views.get(id.index()) {
            Some(Some(view)) if view.is_current() => view,
            _ => return self.pause(around, again, Pause::Refresh(id)),
        };
        match (purpose, &view.definition) {
            (None, Definition::Clauses) | (Some(Purpose::Run), _) => {}
            (None, Definition::Tabled(tabled)) => return self.call_tabled(around, tabled),
            (None, Definition::Native(native)) => {
                return self
                    .call_native(around, *native)
                    .map_err(|fault| fault.within(view.predicate.functor));
            }
            (None, Definition::Unknown) => return unknown(around.runtime, view.predicate.functor),
            (Some(purpose), _) => check_access(view, purpose)?,
        }
        let purpose = purpose.unwrap_or(Purpose::Run);
        let clause = match view.only_candidate(&self.heap, &self.arguments) {
            Some(clause) => clause,
            None => {
                let mut cursor =
                    match view.select(&self.heap, &self.arguments, &mut around.scratch.probe)? {
                        Ok(cursor) => cursor,
                        Err(Unplanned(bound)) => {
                            return self.pause(around, again, Pause::Plan(id, bound));
                        }
                    };
                match cursor.next(view) {
                    None => return Ok(Some(Next::Backtrack)),
                    Some(clause) if cursor.is_empty() => clause,
                    Some(clause) => {
                        return self.call_several(around, view, clause, cursor, purpose);
                    }
                }
            }
        };
        let place = (self.free_frame(), self.choices.len());
        matcher!(self, around).attempt(around.runtime, view, clause, place, purpose)
    }

    /// Tries a clause that is not the last candidate. The choice point is made only once a head has
    /// matched, and not even then if the body begins with a cut.
    #[inline(never)]
    fn call_several(
        &mut self,
        around: &mut Surroundings,
        view: &Arc<View>,
        mut clause: u32,
        mut cursor: Cursor,
        purpose: Purpose,
    ) -> Step {
        let (mark, heap, trail) = (self.heap.mark, self.heap.cells.len(), self.heap.trail.len());
        let (saved, frame, point) = (self.free_frame(), self.frame, self.point);
        self.frames.truncate(saved);
        self.frames.extend_from_slice(&self.arguments);
        let place = (self.frames.len(), self.choices.len());
        self.heap.mark = heap;
        let next = loop {
            let next =
                matcher!(self, around).attempt(around.runtime, view, clause, place, purpose)?;
            if !matches!(next, Some(Next::Backtrack)) || cursor.is_empty() {
                break next;
            }
            self.heap.undo(trail);
            self.heap.cells.truncate(heap);
            around.fuel -= 1;
            if around.fuel < 0 {
                break next;
            }
            clause = cursor.next(view).unwrap_or(clause);
        };
        let cuts_at_once = self.frame == place.0
            && Instruction(around.code[self.point + 1].load(Relaxed)).op() == Op::Cut;
        if cursor.is_empty() || cuts_at_once {
            self.heap.mark = mark;
            return Ok(next);
        }
        self.protected = place.0;
        self.choices.push(Choice {
            heap: heap as u32,
            trail: trail as u32,
            saved: saved as u32,
            protected: place.0 as u32,
            frame: frame as u32,
            point: point as u32,
            alternative: Alternative::Clauses,
        });
        self.remainders.clauses.push(Clauses {
            view: view.clone(),
            cursor,
            purpose,
        });
        Ok(next)
    }

    #[inline(always)]
    pub(super) fn backtrack(&mut self, around: &mut Surroundings) -> Step {
        let choice = self.restore();
        let saved = choice.saved as usize..choice.protected as usize;
        match choice.alternative {
            Alternative::Table => self.next_table_row(around, saved),
            Alternative::Clauses => self.next_clause(around, saved),
            Alternative::Level => self.end_of_level(around, choice),
            Alternative::Branch => {
                self.pop_choice();
                Ok(Some(Next::Code))
            }
            Alternative::Cleanup => {
                self.cut(self.choices.len() - 1);
                Ok(Some(Next::Code))
            }
            Alternative::Catch | Alternative::Spent => {
                self.pop_choice();
                Ok(Some(Next::Backtrack))
            }
            Alternative::Between => {
                let Some((next, last)) = self.remainders.ranges.last_mut() else {
                    unreachable!("each such choice point has a range");
                };
                let value = *next;
                if value == *last {
                    self.cut(self.choices.len() - 1);
                } else {
                    *next += 1;
                }
                let value = match Symbol::integer(value) {
                    Some(small) => small.into(),
                    None => self.heap.put_number(&Number::Integer(value))?,
                };
                self.heap.bind(self.frames[saved.start], value);
                Ok(Some(Next::Code))
            }
        }
    }

    #[inline(always)]
    fn next_clause(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let barrier = self.choices.len() - 1;
        self.arguments.clear();
        (self.frames[saved.clone()].iter()).for_each(|&argument| self.arguments.push(argument));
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
        let (view, base) = if cursor.is_empty() {
            last = self.remainders.clauses.pop();
            self.pop_choice();
            match &last {
                Some(Clauses { view, .. }) => (view, self.free_frame()),
                None => return Ok(Some(Next::Backtrack)),
            }
        } else {
            (&*view, saved.end)
        };
        match clause {
            Some(clause) => matcher!(self, around).attempt(
                around.runtime,
                view,
                clause,
                (base, barrier),
                purpose,
            ),
            None => Ok(Some(Next::Backtrack)),
        }
    }

    #[inline(never)]
    fn call_native(&mut self, around: &mut Surroundings, native: Native) -> Step {
        let succeeded = match native {
            Native::Pure(number) | Native::Effect(number) => {
                let builtin = around.builtins[usize::from(number)];
                let before = self.heap.cells.len();
                let symbols = self.heap.symbols.bytes();
                let mut run = || builtin(self, around.runtime);
                // The sinks for output and warnings are the user's code.
                let succeeded = match native {
                    Native::Effect(_) if around.host.evaluating().is_some() => {
                        catch_unwind(AssertUnwindSafe(run)).map_err(|_| Fault::panicked())??
                    }
                    _ => run()?,
                };
                // Symbols are never freed, so only the goals that add one are refused.
                if self.heap.symbols.bytes() > symbols.max(around.runtime.symbol_limit) {
                    let message = "the atoms and strings are over their memory limit";
                    return Err(Fault::resource("symbol_space", message));
                }
                // Work on large terms and on the outside world counts for more than a call.
                let outside = if matches!(native, Native::Effect(_)) {
                    16
                } else {
                    0
                };
                around.fuel -=
                    (self.heap.cells.len().saturating_sub(before) / 8 + outside) as isize;
                succeeded
            }
            Native::Call => return Ok(Some(Next::Meta(self.choices.len() as u32))),
            Native::Between => return self.between(),
            Native::Clause => return self.inspect_clauses(around, Purpose::Inspect),
            Native::Retract => return self.inspect_clauses(around, Purpose::Retract),
            Native::AbolishTables => match around.host.evaluating() {
                Some(functor) => {
                    let culprit = Culprit::Indicator(functor);
                    return Err(Fault::permission("abolish", "incomplete_table", culprit));
                }
                None => around.host.abolish_all_tables(),
            },
        };
        Ok(Some(if succeeded {
            Next::Code
        } else {
            Next::Backtrack
        }))
    }

    fn between(&mut self) -> Step {
        let [low, high, value] = self.arguments();
        let endless = matches!(self.heap.name(high), Some("inf" | "infinite")) && high.is_atom();
        let next = self.integer(low)?;
        let last = if endless {
            i64::MAX
        } else {
            self.integer(high)?
        };
        if !value.is_reference() {
            let inside = (next..=last).contains(&self.integer(value)?);
            return Ok(Some(if inside { Next::Code } else { Next::Backtrack }));
        }
        if next <= last {
            self.arguments.clear();
            self.arguments.push(value);
            self.remainders.ranges.push((next, last));
            self.push_choice(Alternative::Between);
        }
        Ok(Some(Next::Backtrack))
    }

    /// The value of a dereferenced cell that must be an integer of at most 64 bits.
    pub(crate) fn integer(&self, cell: Cell) -> Fallible<i64> {
        match self.heap.number(cell) {
            Some(Number::Integer(value)) => Ok(value),
            Some(Number::Big(_)) => Err(Fault::representation("int64_t")),
            _ => Err(Fault::expected("integer", cell)),
        }
    }

    /// Starts on the clauses whose head and body unify with the two arguments.
    fn inspect_clauses(&mut self, around: &mut Surroundings, purpose: Purpose) -> Step {
        let program = &around.runtime.program;
        let (head, body) = (
            self.unqualified(program, self.argument(0))?,
            self.argument(1),
        );
        let functor = self.heap.callable(head)?;
        if !body.is_reference() {
            self.heap.callable(body)?;
        }
        self.arguments.clear();
        self.arguments.extend_from_slice(self.heap.arguments(head));
        self.arguments.push(body);
        Ok(Some(Next::Clauses(
            around.scratch.predicate(program, functor),
            purpose,
        )))
    }
}

#[cold]
fn unknown(runtime: &Runtime, functor: Symbol) -> Step {
    if runtime.unknown_fails() {
        return Ok(Some(Next::Backtrack));
    }
    Err(Fault::existence("procedure", Culprit::Indicator(functor)))
}

fn check_access(view: &View, purpose: Purpose) -> Fallible<()> {
    let culprit = || Culprit::Indicator(view.predicate.functor);
    match purpose {
        Purpose::Inspect if view.built_in => {
            Err(Fault::permission("access", "private_procedure", culprit()))
        }
        Purpose::Retract if !view.dynamic && !matches!(view.definition, Definition::Unknown) => {
            Err(Fault::permission("modify", "static_procedure", culprit()))
        }
        _ => Ok(()),
    }
}
