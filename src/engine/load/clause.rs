//! From a clause as it is written to a clause as it is stored.

use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::{Facts, Namespace, Predicate, Program};
use crate::engine::heap::{Culprit, Fallible, Fault, term_end};

pub(crate) struct Clause<'a> {
    pub(crate) namespace: Namespace,
    pub(crate) functor: Symbol,
    /// The head's arguments and then, in a rule, the body.
    pub(crate) text: std::borrow::Cow<'a, [Symbol]>,
    pub(crate) is_rule: bool,
}

/// The term inside any `Module:` prefixes, and its namespace.
fn qualified<'a>(
    program: &Program,
    mut namespace: Namespace,
    mut term: &'a [Symbol],
) -> (Namespace, &'a [Symbol]) {
    while term[0] == program.atoms.qualified
        && let Some(inner) = program.qualifier(term[1])
    {
        (namespace, term) = (inner, &term[2..]);
    }
    (namespace, term)
}

impl<'a> Clause<'a> {
    /// Checks a flat term that stands in a namespace, and puts `call/1` around each variable that is
    /// a goal. If the head has a module of its own, the body keeps the clause's.
    pub(crate) fn new(program: &Program, within: Namespace, term: &'a [Symbol]) -> Fallible<Self> {
        let (outer, term) = qualified(program, within, term);
        let has_body = term[0] == program.atoms.rule;
        let (namespace, rest) = qualified(program, outer, &term[usize::from(has_body)..]);
        let (functor, head) = (
            rest[0],
            if has_body {
                term_end(rest, 0, 1)
            } else {
                rest.len()
            },
        );
        if functor.as_variable().is_some() || functor == program.atoms.qualified {
            return Err(Fault::instantiation());
        }
        if !functor.is_callable() {
            return Err(Fault::wrong_type("callable", Culprit::Flat(vec![functor])));
        }
        let body = &rest[head..];
        if body.is_empty() || body == [program.atoms.truth] {
            return Ok(Self {
                namespace,
                functor,
                text: rest[1..head].into(),
                is_rule: false,
            });
        }
        let (mut text, mut at) = (rest[1..head].to_vec(), 0);
        if outer != namespace {
            text.extend([program.atoms.qualified, program.module(outer)]);
        }
        while let Some(&goal) = body.get(at) {
            let end = match program.inlines.get(goal) {
                Some(Inline::Qualified) if program.qualifier(body[at + 1]).is_some() => at + 2,
                Some(Inline::Qualified) => term_end(body, at, 1),
                Some(inline) if inline.is_control() => at + 1,
                _ => term_end(body, at, 1),
            };
            if goal.as_variable().is_some() {
                text.push(program.atoms.call);
            } else if !goal.is_callable() {
                return Err(Fault::wrong_type("callable", Culprit::Flat(body.to_vec())));
            }
            text.extend_from_slice(&body[at..end]);
            at = end;
        }
        Ok(Self {
            namespace,
            functor,
            text: text.into(),
            is_rule: true,
        })
    }

    /// Adds it as a loaded clause.
    pub(crate) fn add_to(&self, program: &Program, predicate: &Predicate) -> Fallible<()> {
        if self.is_rule {
            predicate.add_rule(program, &self.text)
        } else {
            predicate.add_facts(program, Facts::one(self.functor, &self.text))
        }
    }
}
