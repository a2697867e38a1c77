//! The predicates that every engine starts with: those in Rust, and those in the `.pl` files here.
//!
//! A program may define its own version of any but the reserved ones. The library's direct calls
//! still reach the library's version. Its meta-calls would not, so they use only reserved names.

use super::builtins;
use super::database::{Namespace, Program};
use super::fault::{Fallible, Fault};
use super::load::Clause;
use crate::syntax::{Cursor, ReadOptions};
use crate::{Symbol, Value};

const SOURCES: [&str; 9] = [
    include_str!("control.pl"),
    include_str!("solutions.pl"),
    include_str!("terms.pl"),
    include_str!("lists.pl"),
    include_str!("text.pl"),
    include_str!("streams.pl"),
    include_str!("program.pl"),
    include_str!("loading.pl"),
    include_str!("grammar.pl"),
];

pub(crate) fn install(program: &Program) -> Fallible<()> {
    for (name, arity, native) in builtins::all() {
        program
            .predicate(Namespace::Library, program.symbols.functor(name, arity)?)
            .define_native(native);
    }
    let options = ReadOptions::default();
    for text in SOURCES {
        let mut cursor = Cursor::default();
        while let Some(sentence) = cursor.read(text, &program.symbols, &options) {
            let sentence =
                sentence.map_err(|error| Fault::worded("syntax_error", error.to_string()))?;
            let term = sentence.term().symbols();
            let clause = Clause::new(program, term)?;
            let predicate = program.predicate(Namespace::Library, clause.functor);
            clause.add_to(program, &predicate)?;
        }
    }
    Ok(())
}

fn name(program: &Program, functor: Symbol) -> &str {
    match program.symbols.value(functor) {
        Ok(Value::Name(name)) => name,
        _ => "",
    }
}

/// Whether a program is barred from redefining this predicate of the library: the control
/// constructs, the core of ISO Prolog, and the library's own helpers.
pub(crate) fn is_reserved(program: &Program, functor: Symbol) -> bool {
    let name = name(program, functor);
    let is_core = matches!(
        (name, functor.arity()),
        ("call", _)
            | ("repeat" | "nl" | "halt", 0)
            | (
                "throw"
                    | "halt"
                    | "asserta"
                    | "assertz"
                    | "retract"
                    | "retractall"
                    | "write"
                    | "writeq",
                1
            )
            | (
                "=.." | "copy_term" | "clause" | "sort" | "keysort" | "term_variables",
                2
            )
            | (
                "atom_length"
                    | "atom_chars"
                    | "atom_codes"
                    | "char_code"
                    | "number_codes"
                    | "number_chars",
                2
            )
            | (
                "catch"
                    | "findall"
                    | "bagof"
                    | "setof"
                    | "functor"
                    | "arg"
                    | "compare"
                    | "op"
                    | "atom_concat",
                3
            )
    );
    is_core || name.starts_with('$') || program.inlines.get(functor).is_some()
}

/// For a meta-predicate with no side effect of its own, the arguments that it calls, each with the
/// number of arguments that it adds.
pub(crate) fn goal_arguments(program: &Program, functor: Symbol) -> Option<Vec<(usize, usize)>> {
    Some(match (name(program, functor), functor.arity()) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TableSpace;

    #[test]
    fn the_library_defines_all_that_it_calls() {
        let program = Program::new(TableSpace::new(), None).unwrap();
        install(&program).unwrap();
        let undefined = program
            .predicates()
            .filter(|predicate| !predicate.properties().defined);
        let names: Vec<_> = undefined
            .map(|p| (name(&program, p.functor), p.functor.arity()))
            .collect();
        assert_eq!(names, []);
    }
}
