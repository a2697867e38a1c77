//! The calls and choice points that the emulator leaves: those of anything but compiled clauses.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::choice::Alternative;
use super::run::{Pause, Step, Surroundings};
use super::{Machine, Next, Purpose};
use crate::Symbol;
use crate::engine::code::FAIL;
use crate::engine::database::{Definition, Native, Negation, PredicateId, View, Wrapped};
use crate::engine::heap::{Cell, Culprit, Fallible, Fault, Number};
use crate::engine::runtime::Runtime;
use crate::sync::Arc;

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
            _ => {
                if purpose.is_none() {
                    around.runtime.program.adopt(id);
                }
                return self.pause(around, again, Pause::Refresh(id));
            }
        };
        match (purpose, &view.definition) {
            (None, Definition::Clauses) | (Some(Purpose::Run), _) => {}
            (None, Definition::Tabled(tabled)) => return self.call_tabled::<false>(around, tabled),
            (None, Definition::Incremental(tabled)) => {
                around.scratch.arguments.clone_from(&self.arguments);
                return self.call_incremental::<false>(around, tabled, id);
            }
            (None, Definition::Watched) => {
                return self.read_watched(around, (id, view), Purpose::Run, again);
            }
            (Some(purpose), _) if view.predicate.is_watched() => {
                return self.read_watched(around, (id, view), purpose, again);
            }
            (None, Definition::Native(native)) => {
                return self
                    .call_native(around, id, *native)
                    .map_err(|fault| fault.within(view.predicate.functor));
            }
            (None, Definition::Wrapped(wrapped)) => {
                return self.call_wrapped(around, (id, view), wrapped);
            }
            (None, Definition::Unknown) => return unknown(around.runtime, view.predicate.functor),
            (Some(Purpose::Retract), _)
                if view.predicate.id != id && inherits(around.runtime, id, view) =>
            {
                return Ok(Some(Next::Backtrack));
            }
            (Some(purpose), _) => check_access(view, purpose)?,
        }
        self.try_stored_or_compiled(around, (id, view), purpose.unwrap_or(Purpose::Run))
    }

    #[inline(always)]
    pub(super) fn try_stored_or_compiled(
        &mut self,
        around: &mut Surroundings,
        (id, view): (PredicateId, &Arc<View>),
        purpose: Purpose,
    ) -> Step {
        match purpose {
            Purpose::Run if view.is_compiled() => self.emulate(around, Some(id)),
            purpose => self.call_stored(around, (id, view), purpose),
        }
    }

    #[inline(never)]
    fn call_wrapped(
        &mut self,
        around: &mut Surroundings,
        (id, view): (PredicateId, &Arc<View>),
        wrapped: &Wrapped,
    ) -> Step {
        let (program, functor) = (&around.runtime.program, view.predicate.functor);
        self.qualify(program, wrapped)?;
        match &wrapped.definition {
            Definition::Tabled(tabled) => self.call_tabled::<false>(around, tabled),
            Definition::Incremental(tabled) => {
                around.scratch.arguments.clone_from(&self.arguments);
                self.call_incremental::<false>(around, tabled, id)
            }
            Definition::Watched => {
                self.read_watched(around, (id, view), Purpose::Run, Next::Call(id))
            }
            Definition::Native(native) => {
                (self.call_native(around, id, *native)).map_err(|fault| fault.within(functor))
            }
            _ if wrapped.is_deterministic && !self.ends_a_check(around) => {
                let goal = self.heap.structure(functor, &self.arguments)?;
                self.arguments.clear();
                self.arguments.push(goal);
                let check = program.atoms.deterministic_call;
                Ok(Some(Next::Call(around.scratch.predicate(program, check))))
            }
            _ => Ok(Some(Next::Clauses(id, Purpose::Run))),
        }
    }

    /// Whether a call is all that is left of a predicate whose determinism is being checked. That check
    /// then covers it, so a tail recursion takes no stack.
    fn ends_a_check(&self, around: &Surroundings) -> bool {
        let newest = self.newest_choice();
        around.scratch.check_point == Some(self.point)
            && (newest.alternative, newest.frame as usize) == (Alternative::Branch, self.frame)
    }

    #[inline(always)]
    pub(super) fn backtrack(&mut self, around: &mut Surroundings) -> Step {
        let choice = self.restore();
        let saved = choice.saved as usize..choice.protected as usize;
        match choice.alternative {
            Alternative::Table => self.next_table_row(around, saved),
            Alternative::Clauses => self.next_clause(around, saved),
            Alternative::Level => self.end_of_level(around, choice),
            Alternative::Branch | Alternative::Chain => {
                self.point = FAIL;
                Ok(Some(Next::Code))
            }
            Alternative::Cleanup => {
                self.cut(self.choices.len() - 1);
                Ok(Some(Next::Code))
            }
            Alternative::Catch | Alternative::Spent | Alternative::Delay => {
                self.cut(self.choices.len() - 1);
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

    #[inline(never)]
    fn call_native(&mut self, around: &mut Surroundings, id: PredicateId, native: Native) -> Step {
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
                    self.locals.errand = None;
                    let message = "the atoms and strings are over their memory limit";
                    return Err(Fault::resource("symbol_space", message));
                }
                // Work on large terms and on the outside world counts for more than a call.
                let has_effects = matches!(native, Native::Effect(_));
                let outside = if has_effects { 16 } else { 0 };
                around.fuel -=
                    (self.heap.cells.len().saturating_sub(before) / 8 + outside) as isize;
                if has_effects
                    && succeeded
                    && (self.locals.errand.is_some() || around.runtime.program.has_loaded_watched())
                {
                    return self.finish_effect(around, id);
                }
                succeeded
            }
            Native::Call => return Ok(Some(Next::Meta(self.choices.len() as u32))),
            Native::Negate(negation) => return self.negate(around, id, negation),
            Native::PastTable => return self.call_past_table(around),
            Native::PastCheck => {
                around.scratch.check_point = Some(self.point);
                return self.call_past_table(around);
            }
            Native::ValueOfKey => self.value_of_key(around)?,
            Native::ReplaceValue => self.replace_value(around)?,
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

    /// Negates the goal in the first argument. `own` is the predicate that does so.
    fn negate(&mut self, around: &mut Surroundings, own: PredicateId, negation: Negation) -> Step {
        let program = &around.runtime.program;
        let (namespace, goal) = self.qualified(program, self.arguments[0])?;
        let goal = self.heap.open_shared(goal)?;
        let id = (around.scratch).predicate_in(program, namespace, self.heap.callable(goal)?);
        let view = match around.views.get(id.index()) {
            Some(Some(view)) if view.is_current() => view,
            _ => return self.pause(around, Next::Call(own), Pause::Refresh(id)),
        };
        if let Some(tabled) = view.definition.tabled() {
            if tabled.is_incremental {
                around.scratch.arguments.clone_from(&self.arguments);
            }
            self.arguments.clear();
            self.arguments.extend_from_slice(self.heap.arguments(goal));
            if let Definition::Wrapped(wrapped) = &view.definition {
                self.qualify(program, wrapped)?;
            }
            return match tabled.is_incremental {
                true => self.call_incremental::<true>(around, tabled, own),
                false => self.call_tabled::<true>(around, tabled),
            };
        }
        // Nothing depends on a query, and a table would not see the facts change.
        let caller = (around.host.evaluating()).filter(|_| negation == Negation::NotExists);
        let functor = match caller.map(|caller| around.scratch.predicate(program, caller)) {
            Some(caller) if program.get(caller).is_incremental() => program.atoms.not_exists_now,
            Some(_) => program.atoms.not_exists,
            None => program.atoms.not_untabled,
        };
        Ok(Some(Next::Call(around.scratch.predicate(program, functor))))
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
        let ((namespace, head), body) =
            (self.qualified(program, self.argument(0))?, self.argument(1));
        let head = self.heap.open_shared(head)?;
        let functor = self.heap.callable(head)?;
        if !body.is_reference() {
            self.heap.callable(body)?;
        }
        self.arguments.clear();
        self.arguments.extend_from_slice(self.heap.arguments(head));
        self.arguments.push(body);
        let id = around.scratch.predicate_in(program, namespace, functor);
        Ok(Some(Next::Clauses(id, purpose)))
    }
}

#[cold]
fn unknown(runtime: &Runtime, functor: Symbol) -> Step {
    if runtime.unknown_fails() {
        return Ok(Some(Next::Backtrack));
    }
    Err(Fault::existence("procedure", Culprit::Indicator(functor)))
}

/// Whether a name has its definition neither of its own nor by import, and so has nothing to retract.
#[inline(never)]
fn inherits(runtime: &Runtime, id: PredicateId, view: &View) -> bool {
    let called = runtime.program.get(id);
    let target = runtime.program.target(called.namespace, called.written);
    target.id != view.predicate.id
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
