//! What calling a term comes to, one level at a time.
//!
//! This mirrors the machine's meta-call, and the library's lambdas and grammar bodies. Whatever would
//! only raise an error is pure.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::GoalArgument;
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::{Namespace, Program};

/// The most arguments that are followed as they are added to a closure. A recursion can add more at
/// each turn, so this is what ends the analysis.
const MAX_ADDED: usize = 32;

/// How a term is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Role {
    /// With this many more arguments.
    Closure(usize),
    /// Without any `Variables^` before it.
    Quantified,
    /// As the body of a grammar rule.
    Grammar,
}

/// Flat terms, in which any argument is found without a walk over those before it.
pub(super) struct Terms<'a> {
    pub(super) symbols: Cow<'a, [Symbol]>,
    ends: OnceCell<Vec<usize>>,
}

impl<'a> Terms<'a> {
    pub(super) fn new(symbols: Cow<'a, [Symbol]>) -> Self {
        Self {
            symbols,
            ends: OnceCell::new(),
        }
    }

    /// Where the term that starts here ends.
    pub(super) fn end(&self, at: usize) -> usize {
        self.ends.get_or_init(|| {
            let mut ends = vec![0; self.symbols.len()];
            for (at, symbol) in self.symbols.iter().enumerate().rev() {
                ends[at] = (0..symbol.arity()).fold(at + 1, |end, _| ends[end]);
            }
            ends
        })[at]
    }

    /// Where an argument of the term at `at` starts.
    pub(super) fn argument(&self, at: usize, index: usize) -> usize {
        (0..index).fold(at + 1, |start, _| self.end(start))
    }

    /// What a closure has for an argument that is called, unless its caller adds that one.
    pub(super) fn goal_argument(&self, closure: Goal, argument: GoalArgument) -> Option<Goal> {
        let (at, namespace) = (closure.at, argument.namespace.unwrap_or(closure.namespace));
        (argument.index < self.symbols[at].arity())
            .then(|| Goal::meta(self.argument(at, argument.index), argument.role, namespace))
    }

    /// The length of the term at `at`, if it is a list with a known end.
    pub(super) fn list_length(&self, mut at: usize) -> Option<usize> {
        let mut length = 0;
        while self.symbols[at] == Symbol::CONS {
            (at, length) = (self.argument(at, 1), length + 1);
        }
        (self.symbols[at] == Symbol::NIL).then_some(length)
    }
}

/// A term that is called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub(super) at: usize,
    pub(super) role: Role,
    pub(super) namespace: Namespace,
}

pub(super) enum Meaning {
    /// It does no more than the goals that were pushed for it, if any.
    Parts,
    /// It calls the predicate of this functor.
    Calls(Symbol),
    Variable(u32),
    Unknown,
}

impl Goal {
    /// A meta-call looks its names up in the program, even where the library makes it.
    pub(super) fn meta(at: usize, role: Role, from: Namespace) -> Self {
        Self {
            at,
            role,
            namespace: from.of_meta_calls(),
        }
    }

    /// Pushes the goals that this one consists of, with the first on top.
    pub(super) fn meaning(
        self,
        program: &Program,
        terms: &Terms,
        parts: &mut Vec<Self>,
    ) -> Meaning {
        let symbol = terms.symbols[self.at];
        if matches!(self.role, Role::Closure(added) if added > MAX_ADDED) {
            return Meaning::Unknown;
        }
        if let Some(number) = symbol.as_variable() {
            return Meaning::Variable(number);
        }
        if !symbol.is_callable() {
            return Meaning::Parts;
        }
        let qualified = symbol == program.atoms.qualified;
        let part = |index, role| Self {
            at: terms.argument(self.at, index),
            role,
            ..self
        };
        let whole = |role| Self { role, ..self };
        match self.role {
            role if qualified => match program.qualifier(terms.symbols[self.at + 1]) {
                Some(namespace) => parts.push(Self {
                    namespace,
                    ..part(1, role)
                }),
                None => return Meaning::Unknown,
            },
            Role::Grammar => match (program.name(symbol), symbol.arity()) {
                _ if symbol == Symbol::NIL || symbol == Symbol::CONS => {}
                ("," | ";" | "|" | "->" | "*->", 2) => {
                    parts.extend([part(1, Role::Grammar), part(0, Role::Grammar)]);
                }
                ("\\+", 1) => parts.push(part(0, Role::Grammar)),
                ("{}", 1) => parts.push(part(0, Role::Closure(0))),
                ("{}" | "!", 0) => {}
                _ => parts.push(whole(Role::Closure(2))),
            },
            Role::Quantified if (program.name(symbol), symbol.arity()) == ("^", 2) => {
                parts.push(part(1, Role::Quantified));
            }
            Role::Quantified => parts.push(whole(Role::Closure(0))),
            Role::Closure(added) => return self.call(program, terms, added, parts),
        }
        Meaning::Parts
    }

    fn call(
        self,
        program: &Program,
        terms: &Terms,
        added: usize,
        parts: &mut Vec<Self>,
    ) -> Meaning {
        let symbol = terms.symbols[self.at];
        let Ok(functor) = symbol.with_arity(symbol.arity() + added) else {
            return Meaning::Unknown;
        };
        // With only some of the added arguments this may be `Module:Goal`, which passes the rest on.
        if added > 0 && symbol.with_arity(2) == Ok(program.atoms.qualified) {
            return Meaning::Unknown;
        }
        match program.inlines.get(functor).map(Inline::is_control) {
            Some(true) if added > 0 => return Meaning::Unknown,
            Some(true) => parts.extend((0..symbol.arity()).rev().map(|index| Self {
                at: terms.argument(self.at, index),
                ..self
            })),
            Some(false) => {}
            None => return self.call_predicate(program, terms, functor, parts),
        }
        Meaning::Parts
    }

    /// Knows the predicates of the library whose effects depend on the form of an argument.
    fn call_predicate(
        self,
        program: &Program,
        terms: &Terms,
        functor: Symbol,
        parts: &mut Vec<Self>,
    ) -> Meaning {
        let given = terms.symbols[self.at].arity();
        let argument = |index| terms.argument(self.at, index);
        let is_built_in = || program.runs_in_library(self.namespace, functor);
        let is = |at: usize, names: &[&str], arity| {
            terms.symbols[at].arity() == arity && names.contains(&program.name(terms.symbols[at]))
        };
        let (closure, added) = match (program.name(functor), functor.arity(), given) {
            ("format", 3, 1..)
                if is(argument(0), &["atom", "string", "codes", "chars"], 1) && is_built_in() =>
            {
                return Meaning::Parts;
            }
            ("apply", 2, 2) if is_built_in() => (argument(0), terms.list_length(argument(1))),
            (">>", arity, 2..) if is_built_in() => {
                let mut parameters = argument(0);
                if is(parameters, &["/"], 2) {
                    parameters = terms.argument(parameters, 1);
                }
                let taken = terms.list_length(parameters);
                (
                    argument(1),
                    taken.map(|taken| (arity - 2).saturating_sub(taken)),
                )
            }
            _ => return Meaning::Calls(functor),
        };
        let Some(added) = added else {
            return Meaning::Unknown;
        };
        parts.push(Self::meta(closure, Role::Closure(added), self.namespace));
        Meaning::Parts
    }
}
