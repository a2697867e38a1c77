//! Incremental tables: calling them, and reading the dynamic predicates that they watch.

use super::run::{Step, Surroundings};
use super::{Machine, Next, Purpose, fault_of};
use crate::Symbol;
use crate::engine::database::{PredicateId, Tabled, View};
use crate::engine::heap::{Cell, Heap};
use crate::evaluate::Attempt;
use crate::sync::Arc;

/// A call of a watched predicate is told apart by so many of its first symbols, which bounds the cost
/// of one with a long argument.
const LONGEST: usize = 32;

/// Appends the start of a term, with a variable for whatever has no symbol of its own.
#[inline]
fn sketch(heap: &Heap, term: Cell, out: &mut Vec<Symbol>) {
    if out.len() < LONGEST {
        let term = heap.deref(term);
        if term.is_structure() {
            sketch_structure(heap, term, out);
        } else {
            out.push(if term.is_symbol() {
                term.symbol()
            } else {
                Symbol::variable(0)
            });
        }
    }
}

fn sketch_structure(heap: &Heap, term: Cell, out: &mut Vec<Symbol>) {
    out.push(heap.principal(term));
    (heap.arguments(term).iter().take(LONGEST)).for_each(|&argument| sketch(heap, argument, out));
}

impl Machine {
    /// If it has to wait, it calls `again` once more, on the arguments in the scratch space.
    #[inline(never)]
    pub(super) fn call_incremental<const NEGATED: bool>(
        &mut self,
        around: &mut Surroundings,
        tabled: &Tabled,
        again: PredicateId,
    ) -> Step {
        let attempt = match self.announce_loads(around)? {
            Attempt::Again(exit) => Ok(Attempt::Again(exit)),
            Attempt::Done(()) => {
                if let Some(step) = self.flatten_call::<NEGATED>(around, tabled)? {
                    return Ok(Some(step));
                }
                match NEGATED {
                    true => {
                        (around.host).negate_incremental(tabled.table(), &around.scratch.symbols)
                    }
                    false => {
                        (around.host).call_incremental(tabled.table(), &around.scratch.symbols)
                    }
                }
            }
        };
        let called = match attempt {
            Ok(Attempt::Again(exit)) => {
                std::mem::swap(&mut self.arguments, &mut around.scratch.arguments);
                return self.exit(around, Next::Call(again), exit);
            }
            Ok(Attempt::Done(called)) => Ok(called),
            Err(error) => Err(error),
        };
        self.follow_call::<NEGATED>(around, tabled, called)
    }

    /// Declares a read of a watched predicate, whose goal starts the arguments. Unless it has to wait
    /// and do `again`, it then goes to the clauses.
    #[inline(never)]
    pub(super) fn read_watched(
        &mut self,
        around: &mut Surroundings,
        (id, view): (PredicateId, &Arc<View>),
        purpose: Purpose,
        again: Next,
    ) -> Step {
        let attempt = if purpose == Purpose::Retract {
            // It takes its turn before it looks, so that no other query retracts what it has found.
            around.host.change().map(|attempt| attempt.map(drop))
        } else {
            let (functor, call) = (view.predicate.functor, &mut around.scratch.symbols);
            call.clear();
            call.push(functor);
            let arguments = self.arguments[..functor.arity()].iter();
            arguments.for_each(|&term| sketch(&self.heap, term, call));
            around.host.depend_on(call)
        };
        match attempt.map_err(|error| fault_of(&self.heap.symbols, error))? {
            Attempt::Again(exit) => self.exit(around, again, exit),
            Attempt::Done(()) => self.try_stored_or_compiled(around, (id, view), purpose),
        }
    }
}
