//! Rewriting `findall/3` into the goals of its definition, before a body is compiled.
//!
//! Its goal is then compiled with the clause instead of being built and meta-called, and a recursion
//! through it keeps no frame of the library's.

use std::borrow::Cow;
use std::ops::Range;

use super::{Inline, Names};
use crate::Symbol;

enum Part {
    Goal(usize),
    Copy(Range<usize>),
    Symbol(Symbol),
}

/// Whether what stands before a `:` names a module. If not, the whole goal is meta-called.
pub(super) fn is_module(symbol: Symbol) -> bool {
    symbol.is_callable() && symbol.arity() == 0
}

/// For the term at each position, where it ends, and whether it can be compiled as a goal.
fn survey(names: &Names, body: &[Symbol]) -> Vec<(usize, bool)> {
    let mut terms = vec![(0, false); body.len()];
    for (at, &symbol) in body.iter().enumerate().rev() {
        let inline = names.inlines.get(symbol);
        let (mut end, mut is_goal) = (
            at + 1,
            symbol.is_callable() || symbol.as_variable().is_some(),
        );
        for argument in 0..symbol.arity() {
            let is_qualifier = inline == Some(Inline::Qualified) && argument == 0;
            // A variable in a control construct may turn out to be a cut, which `call/1` would hide.
            let is_known = terms[end].1 && body[end].as_variable().is_none();
            is_goal &= is_known || is_qualifier || !inline.is_some_and(Inline::is_control);
            end = terms[end].0;
        }
        terms[at] = (end, is_goal);
    }
    terms
}

pub(super) fn expand<'a>(names: &Names, body: &'a [Symbol]) -> Cow<'a, [Symbol]> {
    let atoms = names.atoms;
    if !body.contains(&atoms.findall) {
        return body.into();
    }
    let (terms, mut out, mut parts) = (survey(names, body), Vec::new(), vec![Part::Goal(0)]);
    let after = |at: usize| terms[at].0;
    let term = |at: usize| Part::Copy(at..after(at));
    while let Some(part) = parts.pop() {
        let at = match part {
            Part::Goal(at) => at,
            Part::Copy(range) => {
                out.extend_from_slice(&body[range]);
                continue;
            }
            Part::Symbol(symbol) => {
                out.push(symbol);
                continue;
            }
        };
        let (first, start, s) = (at + 1, parts.len(), Part::Symbol);
        match names
            .inlines
            .get(body[at])
            .filter(|inline| inline.is_control())
        {
            Some(Inline::Qualified) if is_module(body[first]) => {
                parts.extend([s(body[at]), term(first), Part::Goal(after(first))]);
            }
            Some(Inline::Qualified) => parts.push(term(at)),
            Some(_) => {
                let goals = std::iter::successors(Some(first), |&goal| {
                    Some(after(goal)).filter(|&next| next < after(at))
                });
                parts.extend(std::iter::once(s(body[at])).chain(goals.map(Part::Goal)));
            }
            None if body[at] == atoms.findall && terms[after(first)].1 => {
                let (goal, list) = (after(first), after(after(first)));
                let mut tail = list;
                while body[tail] == Symbol::CONS {
                    tail = after(tail + 1);
                }
                if body[tail] != Symbol::NIL {
                    parts.extend([
                        s(atoms.and),
                        s(atoms.or),
                        s(atoms.implies),
                        s(atoms.var),
                        term(list),
                    ]);
                    parts.extend([s(atoms.truth), s(atoms.check_bag), term(list)]);
                }
                parts.extend([s(atoms.and), s(atoms.open_bag), s(atoms.and), s(atoms.not)]);
                parts.extend([
                    s(atoms.and),
                    Part::Goal(goal),
                    s(atoms.add_to_bag),
                    term(first),
                ]);
                parts.extend([s(atoms.close_bag), term(list), s(Symbol::NIL)]);
            }
            None => parts.push(term(at)),
        }
        parts[start..].reverse();
    }
    out.into()
}
