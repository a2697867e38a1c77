//! Whether a predicate is free of side effects, so that its alternatives may run in any order.
//!
//! The answer errs towards "no": a goal that is not known before it runs counts as a side effect.

use hashbrown::{HashMap, HashSet};

use super::{Namespace, Native, PredicateId, Program};
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::heap::{Words, term_end};
use crate::sync::{Mutex, Relaxed, Tally, Word};

/// Verdicts, and the number of rules that had been added when they were reached.
pub(super) struct Cache {
    rules: Tally,
    verdicts: Mutex<(usize, HashMap<PredicateId, bool>)>,
}

impl Cache {
    pub(super) fn new() -> Self {
        Self {
            rules: Tally::new(0),
            verdicts: Mutex::new((0, HashMap::new())),
        }
    }

    pub(super) fn invalidate(&self) {
        self.rules.fetch_add(1, Relaxed);
    }
}

impl Program {
    pub(crate) fn is_pure(&self, root: PredicateId) -> bool {
        let (rules, verdicts) = &mut *self.purity.verdicts.lock();
        let now = self.purity.rules.load(Relaxed);
        if std::mem::replace(rules, now) != now {
            verdicts.clear();
        }
        if let Some(&verdict) = verdicts.get(&root) {
            return verdict;
        }
        let (mut seen, mut pending) = (HashSet::<_>::from_iter([root]), vec![root]);
        while let Some(id) = pending.pop() {
            let mut callees = Vec::new();
            if verdicts.get(&id) == Some(&false)
                || (verdicts.get(&id).is_none() && !self.callees(id, &mut callees))
            {
                verdicts.insert(root, false);
                return false;
            }
            pending.extend(callees.into_iter().filter(|&callee| seen.insert(callee)));
        }
        verdicts.extend(seen.into_iter().map(|id| (id, true)));
        true
    }

    /// Collects what a predicate calls. Returns false if it has a side effect of its own.
    fn callees(&self, id: PredicateId, callees: &mut Vec<PredicateId>) -> bool {
        let predicate = self.get(id);
        if let Some(fallback) = predicate
            .fallback
            .as_ref()
            .filter(|_| !predicate.properties().defined)
        {
            callees.push(fallback.id);
            return true;
        }
        match predicate.native_and_block() {
            (Some(native), _) => {
                matches!(native, Native::Pure(_) | Native::Between | Native::Clause)
            }
            (None, None) => true,
            (None, Some(block)) => block.living().all(|clause| {
                let (words, body) = block.clause(clause);
                !body.is_rule()
                    || self.goals(
                        predicate.namespace,
                        words,
                        term_end(words, 0, block.arity),
                        callees,
                    )
            }),
        }
    }

    fn goals(
        &self,
        namespace: Namespace,
        words: &[Word],
        body: usize,
        callees: &mut Vec<PredicateId>,
    ) -> bool {
        // Each goal's position, and how many arguments a meta-call adds to it.
        let mut goals = vec![(body, 0)];
        while let Some((at, extra)) = goals.pop() {
            let symbol = words.at(at);
            let Ok(functor) = symbol.with_arity(symbol.arity() + extra) else {
                return false;
            };
            let argument = |number| term_end(words, at + 1, number);
            match self.inlines.get(functor) {
                Some(inline) if inline.is_control() && extra > 0 => return false,
                Some(Inline::Qualified) => goals.push((argument(1), 0)),
                Some(inline) if inline.is_control() => {
                    goals.extend((0..symbol.arity()).map(|n| (argument(n), 0)))
                }
                Some(_) => {}
                None => {
                    let callee = self.predicate(namespace, functor);
                    let built_in =
                        callee.namespace == Namespace::Library || !callee.properties().defined;
                    match goal_arguments(self, functor).filter(|_| built_in && extra == 0) {
                        Some(arguments) => goals
                            .extend(arguments.into_iter().map(|(n, extra)| (argument(n), extra))),
                        None => callees.push(callee.id),
                    }
                }
            }
        }
        true
    }
}

/// For a meta-predicate with no side effect of its own, the arguments that it calls, each with the
/// number of arguments that it adds.
fn goal_arguments(program: &Program, functor: Symbol) -> Option<Vec<(usize, usize)>> {
    Some(match (program.name(functor), functor.arity()) {
        ("call", arity @ 1..) | ("maplist", arity @ 2..=5) | ("foldl", arity @ 4..=6) => {
            vec![(0, arity - 1)]
        }
        ("not" | "tnot" | "ignore", 1) => vec![(0, 0)],
        ("forall", 2) => vec![(0, 0), (1, 0)],
        ("catch", 3) => vec![(0, 0), (2, 0)],
        ("findall", 3 | 4) | ("bagof" | "setof" | "aggregate_all", 3) | ("^", 2) => vec![(1, 0)],
        ("include" | "exclude", 3) | ("partition", 4) => vec![(0, 1)],
        ("predsort", 3) => vec![(0, 3)],
        _ => return None,
    })
}
