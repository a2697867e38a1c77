//! Which of the program's predicates another may call, at any depth.
//!
//! It errs towards more: any name in a rule may be called, with any arguments added. It misses a goal
//! that the rules take from data.

use hashbrown::{HashMap, HashSet};

use super::analysis::is_pure_but_for_order;
use crate::Symbol;
use crate::engine::database::{Namespace, PredicateId, Program};

/// What is known for one version of the rules.
#[derive(Default)]
pub(super) struct Reach {
    pub(super) version: usize,
    by_name: HashMap<Symbol, Vec<PredicateId>>,
    callees: HashMap<Symbol, HashSet<Symbol>>,
    /// The tables whose result depends on the order of their derivations.
    ordered: Vec<Symbol>,
    /// One of those that may call a goal that its rules do not name, and so any table.
    open: Option<Symbol>,
}

impl Reach {
    pub(super) fn new(program: &Program, version: usize) -> Self {
        let mut reach = Self {
            version,
            ..Self::default()
        };
        for predicate in program
            .predicates()
            .filter(|own| own.namespace != Namespace::Library)
        {
            let name = predicate.written.with_arity(0).unwrap_or(predicate.written);
            let meant = program.target(predicate.namespace, predicate.written);
            reach.by_name.entry(name).or_default().push(meant.id);
            if predicate.is_ordered() && !predicate.is_parallel() {
                reach.ordered.push(predicate.functor);
                if reach.open.is_none() && !is_pure_but_for_order(program, predicate.id) {
                    reach.open = Some(predicate.functor);
                }
            }
        }
        reach
    }

    /// Whether a goal of one predicate is, or may lead to, one of another.
    pub(super) fn leads(&mut self, program: &Program, from: Symbol, to: Symbol) -> bool {
        let callees = self.callees.entry(from).or_insert_with(|| {
            let (mut reached, mut pending) = (
                HashSet::from_iter([from]),
                Vec::from_iter(program.find(Namespace::User, from)),
            );
            while let Some(predicate) = pending.pop() {
                for name in predicate.native_and_rules().1.concat() {
                    let named = name
                        .with_arity(0)
                        .ok()
                        .and_then(|name| self.by_name.get(&name));
                    let callees = named.into_iter().flatten().map(|&id| program.get(id));
                    let callees = callees.filter(|callee| callee.functor.arity() >= name.arity());
                    pending.extend(
                        callees
                            .filter(|callee| reached.insert(callee.functor))
                            .cloned(),
                    );
                }
            }
            reached
        });
        callees.contains(&to)
    }

    /// An ordered table that a predicate may feed. Its answers must then come in the order of one thread,
    /// whoever calls it first.
    pub(super) fn fed_by(&mut self, program: &Program, feeder: Symbol) -> Option<Symbol> {
        let mut tables = self.ordered.clone().into_iter();
        (tables.find(|&table| self.leads(program, table, feeder))).or(self.open)
    }
}
