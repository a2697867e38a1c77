//! Finds where a rule's answers depend on how its call is instantiated.
//!
//! Outside variant mode a call may read the answers of a more general one, so any argument may be free
//! when the rule runs. A goal that mentions a variable is taken to bind it.

use std::ops::Range;

use hashbrown::HashMap;

use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::Program;
use crate::engine::heap::term_end;

/// What a rule applies to a head argument that may be free. The text is the head's arguments and the body.
pub(super) fn impurity<'p>(program: &'p Program, text: &[Symbol], arity: usize) -> Option<&'p str> {
    let mut ends = vec![0; text.len()];
    for (at, symbol) in text.iter().enumerate().rev() {
        ends[at] = (0..symbol.arity()).fold(at + 1, |end, _| ends[end]);
    }
    let variables = |range: Range<usize>| text[range].iter().filter_map(|s| s.as_variable());
    let body = term_end(text, 0, arity);
    // For each variable of the head, the position up to which it is bound.
    let mut bound: HashMap<u32, usize> = variables(0..body).map(|head| (head, 0)).collect();
    // Whether a cut would commit to a binding of the call's variables.
    let mut has_bound = bound.len() < body;
    // Each goal, with the end of the goals that run only after it.
    let mut goals = vec![(body, text.len())];
    while let Some((at, until)) = goals.pop() {
        let is_free = |range| variables(range).any(|v| bound.get(&v).is_some_and(|&end| end <= at));
        let (first, whole, name) = (at + 1, at..*ends.get(at)?, program.name(text[at]));
        match program.inlines.get(text[at]) {
            Some(Inline::And) => goals.extend([(ends[first], until), (first, until)]),
            Some(Inline::Or) => goals.extend([(ends[first], until), (first, ends[first])]),
            Some(Inline::Qualified) => goals.push((ends[first], until)),
            Some(Inline::If | Inline::SoftIf) if is_free(first..ends[first]) => {
                return Some("an if-then-else");
            }
            Some(Inline::If | Inline::SoftIf) => goals.push((ends[first], until)),
            Some(Inline::Cut) if has_bound => return Some("a cut"),
            Some(Inline::Unify)
                if is_free(first..ends[first]) && is_free(ends[first]..whole.end) =>
            {
                has_bound = true;
            }
            inline if is_free(whole.clone()) => {
                let is_test = match inline {
                    Some(Inline::Not | Inline::Once | Inline::Test(_)) => true,
                    Some(Inline::Compare(comparison)) => !comparison.is_arithmetic(),
                    _ => (name, text[at].arity()) == ("not", 1),
                };
                if is_test {
                    return Some(name);
                }
                has_bound = true;
                for variable in variables(whole) {
                    bound
                        .entry(variable)
                        .and_modify(|end| *end = until.max(*end));
                }
            }
            _ => {}
        }
    }
    None
}
