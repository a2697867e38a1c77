//! A clause of a residual program as text.

use crate::Symbol;
use crate::engine::database::Program;
use crate::engine::heap::{parts_of_key, term_end};
use crate::engine::runtime::Syntax;
use crate::syntax::{WriteOptions, write_term};

/// The highest priority of an argument.
const ARGUMENT: u16 = 999;

pub(super) fn clause_text(program: &Program, syntax: &Syntax, clause: &[Symbol]) -> String {
    let options = WriteOptions {
        priority: ARGUMENT,
        ..WriteOptions::new(&syntax.options.operators)
    };
    let is_operator = |atom: Symbol| {
        atom.arity() == 0
            && (syntax.options.operators.iter()).any(|(.., name)| name == program.name(atom))
    };
    let (mut text, mut rest, mut separator) = (String::new(), &clause[1..], " :- ");
    while let Some(mut goal) = rest.split_off(..term_end(rest, 0, 1)) {
        let is_negative = goal[0] == program.atoms.tnot;
        if is_negative {
            text.push_str("tnot");
            goal = &goal[1..];
        }
        let is_bracketed = is_negative || is_operator(goal[0]);
        text.extend(is_bracketed.then_some('('));
        let written = match parts_of_key(&program.symbols, goal[0]) {
            Some(parts) => [&[program.atoms.qualified], &parts[..], &goal[1..]].concat(),
            None => goal.to_vec(),
        };
        write_term(&mut text, &program.symbols, &written, &options);
        text.extend(is_bracketed.then_some(')'));
        if rest.is_empty() {
            break;
        }
        text.push_str(std::mem::replace(&mut separator, ", "));
        rest = rest.strip_prefix(&[program.atoms.and]).unwrap_or(rest);
    }
    let needs_space =
        text.ends_with(|last: char| !last.is_alphanumeric() && !")]}'\"_".contains(last));
    text + if needs_space { " ." } else { "." }
}
