//! What a built-in predicate leaves for the machine to do, since it needs the evaluator.
//!
//! An errand may have to wait for other queries. The predicate is then called again, so it must have
//! done nothing else.

use super::run::{Step, Surroundings};
use super::{Machine, Next, fault_of};
use crate::engine::database::{Body, End, Predicate, PredicateId, Serial};
use crate::engine::heap::{Cell, Culprit, Fallible, Fault};
use crate::evaluate::{Attempt, Change};
use crate::sync::Arc;
use crate::{Subgoal, SubgoalState, Symbol};

pub(crate) enum Errand {
    /// Add a clause to a watched predicate.
    Assert(Arc<Predicate>, Vec<Symbol>, Body, End),
    /// Remove one, or fail if it has gone.
    Erase(Arc<Predicate>, Serial),
    /// Have subgoals of an incremental table evaluated again.
    Invalidate(Vec<Subgoal>),
    Evict(Eviction),
    /// Unify the first argument with a list of `Goal-(Valid-Reads)`.
    ListDependents,
}

pub(crate) struct Eviction {
    pub(crate) subgoals: Vec<Subgoal>,
    pub(crate) is_incremental: bool,
    /// Inside a table, an incomplete one is left alone, and is no error.
    pub(crate) skips_incomplete: bool,
}

/// The value of an attempt, or else a return with its exit.
macro_rules! attempt {
    ($attempt:expr) => {
        match $attempt? {
            Attempt::Done(value) => value,
            Attempt::Again(exit) => return Ok(Attempt::Again(exit)),
        }
    };
}

fn incomplete(action: &'static str, functor: Symbol) -> Fault {
    Fault::permission(action, "incomplete_table", Culprit::Indicator(functor))
}

impl Machine {
    /// For a built-in predicate, which then succeeds or fails as the errand does.
    pub(crate) fn leave_errand(&mut self, errand: Errand) -> Fallible<bool> {
        self.locals.errand = Some(Box::new(errand));
        Ok(true)
    }

    /// Goes on from the built-in predicate `id`, which has succeeded with effects.
    #[cold]
    pub(super) fn finish_effect(&mut self, around: &mut Surroundings, id: PredicateId) -> Step {
        let program = &around.runtime.program;
        let (attempt, again) = match self.locals.errand.take() {
            Some(errand) => (self.run_errand(around, *errand)?, id),
            None => (
                self.announce_loads(around)?.map(|()| true),
                around.scratch.predicate(program, program.atoms.no_effect),
            ),
        };
        match attempt {
            Attempt::Done(true) => Ok(Some(Next::Code)),
            Attempt::Done(false) => Ok(Some(Next::Backtrack)),
            Attempt::Again(exit) => self.exit(around, Next::Call(again), exit),
        }
    }

    fn change<'h>(&self, around: &mut Surroundings<'_, 'h>) -> Fallible<Attempt<Change<'h>>> {
        (around.host.change()).map_err(|error| fault_of(&self.heap.symbols, error))
    }

    /// Tells the evaluator of the watched predicates that have had clauses loaded.
    #[inline]
    pub(super) fn announce_loads(&mut self, around: &mut Surroundings) -> Fallible<Attempt<()>> {
        let program = &around.runtime.program;
        if program.has_loaded_watched() {
            let mut change = attempt!(self.change(around));
            program.take_loaded_watched(|head| change.fact(head))?;
        }
        Ok(Attempt::Done(()))
    }

    /// Names a clause that is about to come or go, unless a table that depends on it is being evaluated.
    fn announce(
        &self,
        around: &Surroundings,
        change: &mut Change,
        head: &[Symbol],
    ) -> Fallible<()> {
        let head = self.heap.symbols.view(head)?;
        let is_in_table = around.host.evaluating().is_some();
        match is_in_table
            .then(|| change.incomplete_reader(head))
            .flatten()
        {
            Some(functor) => Err(incomplete("update", functor)
                .saying("the table depends on the clause, and is still being evaluated")),
            None => {
                change.fact(head);
                Ok(())
            }
        }
    }

    fn run_errand(&mut self, around: &mut Surroundings, errand: Errand) -> Fallible<Attempt<bool>> {
        let program = &around.runtime.program;
        match errand {
            Errand::Assert(predicate, text, body, end) => {
                let mut change = attempt!(self.change(around));
                self.announce(around, &mut change, &predicate.head(&text))?;
                predicate.assert(program, &text, body, end)?;
            }
            Errand::Erase(predicate, serial) => {
                let mut change = attempt!(self.change(around));
                let Some((block, clause, head)) = predicate.find_clause(serial) else {
                    return Ok(Attempt::Done(false));
                };
                self.announce(around, &mut change, &head)?;
                return Ok(Attempt::Done(predicate.retract(&block, clause)?));
            }
            Errand::Invalidate(subgoals) => {
                Self::refuse_incomplete(around, "update", &subgoals)?;
                let mut change = attempt!(self.change(around));
                subgoals
                    .iter()
                    .for_each(|subgoal| change.invalidate(subgoal));
            }
            Errand::Evict(mut eviction) => {
                if eviction.skips_incomplete && around.host.evaluating().is_some() {
                    (eviction.subgoals).retain(|subgoal| !is_incomplete(subgoal));
                }
                Self::refuse_incomplete(around, "abolish", &eviction.subgoals)?;
                if eviction.is_incremental {
                    let mut change = attempt!(self.change(around));
                    (eviction.subgoals.iter()).for_each(|subgoal| change.invalidate(subgoal));
                }
                around.host.evict(&eviction.subgoals);
            }
            Errand::ListDependents => return self.list_dependents(around).map(Attempt::Done),
        }
        Ok(Attempt::Done(true))
    }

    /// Inside a table an incomplete subgoal may be a caller, which would then call itself anew for ever.
    fn refuse_incomplete(
        around: &Surroundings,
        action: &'static str,
        subgoals: &[Subgoal],
    ) -> Fallible<()> {
        let mut subgoals = subgoals
            .iter()
            .filter(|_| around.host.evaluating().is_some());
        match subgoals.find(|subgoal| is_incomplete(subgoal)) {
            Some(subgoal) => Err(incomplete(action, subgoal.shared_goal().functor())),
            None => Ok(()),
        }
    }

    fn list_dependents(&mut self, around: &mut Surroundings) -> Fallible<bool> {
        let (program, mut items) = (&around.runtime.program, Vec::new());
        for dependent in around.host.dependents() {
            let mut goals = Vec::new();
            for goal in [&dependent.goal].into_iter().chain(&dependent.reads) {
                goals.push(self.heap.load(&program.as_written(goal.symbols()))?);
            }
            let reads = [
                Cell::count(dependent.is_valid.into()),
                self.heap.list(&goals[1..])?,
            ];
            let pair = [goals[0], self.heap.structure(program.atoms.pair, &reads)?];
            items.push(self.heap.structure(program.atoms.pair, &pair)?);
        }
        let list = self.heap.list(&items)?;
        self.answer(0, list)
    }
}

fn is_incomplete(subgoal: &Subgoal) -> bool {
    subgoal.producer().state() == SubgoalState::Evaluating
}
