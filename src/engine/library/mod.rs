//! The predicates that every engine starts with: those in Rust, and those in the `.pl` files here.
//!
//! A program may define its own version of any but the reserved ones. The library's direct calls
//! still reach the library's version. Its meta-calls would not, so they use only reserved names.

use super::builtins;
use super::database::{Namespace, Program};
use super::heap::{Fallible, Fault};
use super::load::Clause;
use crate::syntax::{Cursor, ReadOptions};

const SOURCES: [&str; 11] = [
    include_str!("control.pl"),
    include_str!("solutions.pl"),
    include_str!("negation.pl"),
    include_str!("moded.pl"),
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
    for functor in [program.atoms.own_undefined, program.atoms.own_tabled_call] {
        program
            .predicate(Namespace::Library, functor)
            .define_tabled();
    }
    Ok(())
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
            .map(|p| (program.name(p.functor), p.functor.arity()))
            .collect();
        assert_eq!(names, []);
    }
}
