//! Which predicates can reach a side effect, and so must run in Prolog's order on one thread.
//!
//! A verdict errs towards serial: a goal that cannot be worked out counts as an effect. It holds for
//! as long as [`Program::rules_version`] stays the same. Reading facts is no effect.

mod analysis;
mod cache;
mod goal;
mod reach;
mod rule;
#[cfg(test)]
mod tests;

pub(super) use cache::Cache;
use goal::{Goal, Meaning, Role, Terms};
use hashbrown::HashSet;

use super::{Namespace, PredicateId, Program};
use crate::Symbol;
use crate::engine::heap::term_end;
use crate::sync::{Arc, Relaxed};

/// What a call of a predicate can do besides giving answers and raising errors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Effects {
    Pure,
    Serial(Reason),
    /// Whatever these arguments do when they are called, and nothing else.
    OfArguments(Arc<[GoalArgument]>),
}

/// Why a predicate must run serially. Where there are several reasons, it is any one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
    /// The functor of the built-in predicate with an effect, as the program calls it.
    Reaches(Symbol),
    /// It meta-calls a goal that cannot be worked out before it runs.
    UnknownGoal,
    /// It is, calls or feeds the table of this functor, whose result depends on the order of derivations.
    Ordered(Symbol),
}

/// An argument that its predicate calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GoalArgument {
    /// From 0.
    index: usize,
    role: Role,
    /// Where its names are looked up, unless the call qualifies it with its own module.
    namespace: Option<Namespace>,
}

impl Program {
    /// A number that changes whenever a verdict may have. Read it before the verdict that it dates.
    #[inline]
    pub(crate) fn rules_version(&self) -> usize {
        self.rules_version.load(Relaxed)
    }

    /// The effects of a predicate's own evaluation. One that is declared `parallel` has none here,
    /// but its callers still have what it reaches.
    pub(crate) fn effects(&self, id: PredicateId) -> Effects {
        if self.get(id).is_parallel() {
            return Effects::Pure;
        }
        match (self.verdict(id), self.fed_by(id)) {
            (effects @ Effects::Serial(_), _) | (effects, None) => effects,
            (_, Some(table)) => Effects::Serial(Reason::Ordered(table)),
        }
    }

    /// Why this flat goal must run serially, if it must, given the effects of its predicate.
    pub(crate) fn reason_to_serialise(&self, effects: &Effects, goal: &[Symbol]) -> Option<Reason> {
        match effects {
            Effects::Pure => None,
            Effects::Serial(reason) => Some(*reason),
            Effects::OfArguments(arguments) => arguments.iter().find_map(|argument| {
                let start = term_end(goal, 1, argument.index);
                self.reason_in(&goal[start..term_end(goal, start, 1)], *argument)
            }),
        }
    }

    /// An effect of calling a term. A pure closure takes no lock and allocates nothing.
    fn reason_in(&self, term: &[Symbol], argument: GoalArgument) -> Option<Reason> {
        let terms = Terms::new(term.into());
        let (mut pending, mut seen) = (Vec::new(), HashSet::new());
        let mut goal = Goal::meta(
            0,
            argument.role,
            argument.namespace.unwrap_or(Namespace::User),
        );
        loop {
            match goal.meaning(self, &terms, &mut pending) {
                Meaning::Parts => {}
                Meaning::Variable(_) | Meaning::Unknown => return Some(Reason::UnknownGoal),
                Meaning::Calls(functor) => match self.verdict_of_meta_call(goal.namespace, functor)
                {
                    Effects::Pure => {}
                    Effects::Serial(reason) => return Some(reason),
                    Effects::OfArguments(arguments) => {
                        for &argument in arguments.iter() {
                            let Some(inner) = terms.goal_argument(goal, argument) else {
                                return Some(Reason::UnknownGoal);
                            };
                            pending.push(inner);
                        }
                    }
                },
            }
            goal = std::iter::from_fn(|| pending.pop()).find(|&goal| seen.insert(goal))?;
        }
    }

    fn runs_in_library(&self, namespace: Namespace, functor: Symbol) -> bool {
        let definer = self.definer(self.predicate(namespace, functor).id);
        definer.namespace == Namespace::Library
    }
}
