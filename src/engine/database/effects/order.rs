//! The predicates that feed a table whose result depends on the order of its derivations.
//!
//! Their answers must come in the order of one thread, whoever calls them first. The search errs
//! towards serial: any name in a rule may be called, with any arguments added.

use hashbrown::HashMap;

use crate::Symbol;
use crate::engine::database::{Namespace, PredicateId, Program};

/// Each such predicate, with the functor of one table that it feeds.
pub(super) fn feeders(program: &Program) -> HashMap<PredicateId, Symbol> {
    let (mut by_name, mut pending) = (HashMap::<_, Vec<_>>::new(), Vec::new());
    for predicate in program
        .predicates()
        .filter(|own| own.namespace == Namespace::User)
    {
        let functor = predicate.functor;
        by_name
            .entry(functor.with_arity(0).ok())
            .or_default()
            .push(predicate);
        if predicate.moded().is_some_and(|moded| moded.is_ordered) && !predicate.is_parallel() {
            pending.push((predicate, functor));
        }
    }
    let mut feeders = HashMap::new();
    while let Some((predicate, fed)) = pending.pop() {
        if feeders.try_insert(predicate.id, fed).is_err() {
            continue;
        }
        for name in predicate
            .native_and_rules()
            .1
            .concat()
            .into_iter()
            .filter(|name| name.is_callable())
        {
            let named = by_name.get(&name.with_arity(0).ok()).into_iter().flatten();
            let callees = named.filter(|callee| callee.functor.arity() >= name.arity());
            pending.extend(callees.map(|&callee| (callee, fed)));
        }
    }
    feeders
}
