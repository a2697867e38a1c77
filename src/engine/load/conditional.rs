//! Conditional loading: `:- if`, `elif`, `else` and `endif`.

use crate::engine::heap::{Fallible, Fault};
use crate::engine::runtime::Runtime;
use crate::{Symbol, Value};

/// The state of one `:- if`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Branch {
    Taken,
    Sought,
    Passed,
}

pub(super) fn malformed(message: &str) -> Fault {
    Fault::worded("syntax_error", format!("syntax error: {message}"))
}

/// Acts on a term if it is one of the directives of conditional loading, and then says whether its
/// condition must be run.
pub(super) fn conditional(
    runtime: &Runtime,
    term: &[Symbol],
    branches: &mut Vec<Branch>,
) -> Fallible<Option<bool>> {
    let directive = term
        .get(1)
        .filter(|_| term[0] == runtime.program.atoms.directive);
    let Some((Ok(Value::Name(name)), arity)) =
        directive.map(|&goal| (runtime.program.symbols.value(goal), goal.arity()))
    else {
        return Ok(None);
    };
    let next = match (name, arity, branches.last()) {
        ("if", 1, None | Some(Branch::Taken)) => Branch::Sought,
        ("if", 1, _) => Branch::Passed,
        ("elif", 1, None) | ("else" | "endif", 0, None) => {
            return Err(malformed(&format!("`:- {name}` has no `:- if`")));
        }
        ("elif", 1, Some(Branch::Sought)) => Branch::Sought,
        ("else", 0, Some(Branch::Sought)) => Branch::Taken,
        ("elif", 1, _) | ("else" | "endif", 0, _) => Branch::Passed,
        _ => return Ok(None),
    };
    if name != "if" {
        branches.pop();
    }
    if name != "endif" {
        branches.push(next);
    }
    Ok(Some(next == Branch::Sought))
}
