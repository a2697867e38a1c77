//! The predicates that every engine starts with: those in Rust, and those in the `.pl` files here.
//! The files of `autoload/` join them on demand, and those of `modules/` are for `use_module`.
//!
//! A program may define its own version of any but the reserved ones. The library's direct calls
//! still reach the library's version. Its meta-calls would not, so they use only reserved names.

mod catalog;
mod demand;
#[cfg(test)]
mod tests;

use demand::Demand;

use super::builtins;
use super::database::{Namespace, Program};
use super::heap::{Fallible, Fault};
use super::load::Clause;
use crate::syntax::{Cursor, ReadOptions};

const SOURCES: [&str; 10] = [
    include_str!("control.pl"),
    include_str!("solutions.pl"),
    include_str!("negation.pl"),
    include_str!("terms.pl"),
    include_str!("lists.pl"),
    include_str!("text.pl"),
    include_str!("streams.pl"),
    include_str!("program.pl"),
    include_str!("loading.pl"),
    include_str!("grammar.pl"),
];

pub(crate) fn install(program: &Program) -> Fallible<()> {
    for (name, arity, native) in builtins::natives() {
        program
            .predicate(Namespace::Library, program.symbols.functor(name, arity)?)
            .define_native(native);
    }
    for text in SOURCES {
        add_text(program, text)?;
    }
    for functor in [program.atoms.own_undefined, program.atoms.own_tabled_call] {
        program
            .predicate(Namespace::Library, functor)
            .define_tabled(false);
    }
    (program.predicate(Namespace::Library, program.atoms.own_incremental_call)).define_tabled(true);
    program.set_autoloader(Box::new(Demand::new()));
    Ok(())
}

/// Adds the clauses of a text to the library.
fn add_text(program: &Program, text: &str) -> Fallible<()> {
    let (options, mut cursor) = (ReadOptions::default(), Cursor::default());
    while let Some(sentence) = cursor.read(text, &program.symbols, &options) {
        let sentence =
            sentence.map_err(|error| Fault::worded("syntax_error", error.to_string()))?;
        let term = sentence.term().symbols();
        if term[0].arity() == 1 && program.name(term[0]) == ":-" {
            if program.name(term[1]) == "meta_predicate" {
                program.declare_meta(Namespace::Library, &term[2..])?;
            }
            continue;
        }
        let clause = Clause::new(program, Namespace::Library, term)?;
        let predicate = program.predicate(Namespace::Library, clause.functor);
        clause.add_to(program, &predicate)?;
    }
    Ok(())
}
