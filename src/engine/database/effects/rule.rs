//! What a rule's text tells of the variables that it calls.
//!
//! A variable only ever becomes more instantiated, so one that was unified with a term calls what
//! that term calls. A unification counts only for the goals that cannot run unless it has succeeded.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::GoalArgument;
use super::goal::{Goal, Role, Terms};
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::Program;

pub(super) struct Rule {
    /// The head's arguments and then the body.
    pub(super) terms: Terms<'static>,
    pub(super) body: usize,
    /// For each variable that is a whole argument of the head, which one.
    arguments: HashMap<u32, usize>,
    /// By variable and the position from which it holds.
    bindings: BTreeMap<(u32, usize), Binding>,
}

struct Binding {
    /// The position of the term.
    term: usize,
    /// How many arguments `=..` gives the term.
    added: usize,
    /// The position up to which it holds.
    until: usize,
}

/// Where a variable that is called gets its value.
pub(super) enum Source {
    Head(GoalArgument),
    Body(Goal),
}

impl Rule {
    pub(super) fn new(program: &Program, text: Vec<Symbol>, arity: usize) -> Self {
        let terms = Terms::new(text.into());
        let (mut arguments, mut body) = (HashMap::new(), 0);
        for index in 0..arity {
            if let Some(variable) = terms.symbols[body].as_variable() {
                arguments.entry(variable).or_insert(index);
            }
            body = terms.end(body);
        }
        let bindings = bindings(program, &terms, body);
        Self {
            terms,
            body,
            arguments,
            bindings,
        }
    }

    /// The source of the variable at which this goal stands, if the text tells.
    pub(super) fn source(&self, variable: u32, goal: Goal) -> Option<Source> {
        let latest = self
            .bindings
            .range((variable, 0)..=(variable, goal.at))
            .next_back();
        let bound = latest
            .filter(|(_, binding)| goal.at < binding.until)
            .and_then(|(_, binding)| {
                let role = match (goal.role, binding.added) {
                    (role, 0) => role,
                    (Role::Closure(added), more) => Role::Closure(added + more),
                    _ => return None,
                };
                Some(Source::Body(Goal::meta(binding.term, role, goal.namespace)))
            });
        bound.or_else(|| {
            let (index, role) = (*self.arguments.get(&variable)?, goal.role);
            let namespace = Some(goal.namespace.of_meta_calls());
            Some(Source::Head(GoalArgument {
                index,
                role,
                namespace,
            }))
        })
    }
}

/// Finds each `Variable = Term` and `Variable =.. [Name, ...]` among the goals of a body.
fn bindings(program: &Program, terms: &Terms, body: usize) -> BTreeMap<(u32, usize), Binding> {
    let mut bindings = BTreeMap::new();
    // Each goal, with the end of the goals that run only once it has succeeded.
    let mut goals = vec![(body, terms.end(body))];
    while let Some((at, until)) = goals.pop() {
        let symbol = terms.symbols[at];
        let parts = (0..symbol.arity()).map(|index| terms.argument(at, index));
        let variable = |at: usize| terms.symbols[at].as_variable();
        let mut bind = |target, term, added| {
            if let Some(variable) = variable(target) {
                bindings.insert((variable, terms.end(at)), Binding { term, added, until });
            }
        };
        match program.inlines.get(symbol) {
            Some(Inline::And | Inline::If | Inline::SoftIf | Inline::Once) => {
                goals.extend(parts.map(|part| (part, until)));
            }
            Some(Inline::Or | Inline::Not) => {
                goals.extend(parts.map(|part| (part, terms.end(part))))
            }
            Some(Inline::Unify) => {
                let (left, right) = (at + 1, terms.end(at + 1));
                for (target, term) in [(left, right), (right, left)] {
                    if variable(term).is_none() {
                        bind(target, term, 0);
                    }
                }
            }
            None if symbol.arity() == 2 && program.name(symbol) == "=.." => {
                let list = terms.end(at + 1);
                if let Some(length @ 1..) = terms.list_length(list) {
                    bind(at + 1, list + 1, length - 1);
                }
            }
            _ => {}
        }
    }
    bindings
}
