use super::catalog::AUTOLOADED;
use super::demand::exports;
use super::*;
use crate::TableSpace;
use crate::engine::database::Effects;

fn installed() -> Program {
    let program = Program::new(TableSpace::new(), None).unwrap();
    install(&program).unwrap();
    program
}

fn undefined(program: &Program) -> Vec<(&str, usize)> {
    (program.predicates())
        .filter(|predicate| predicate.namespace == Namespace::Library)
        .filter(|predicate| !predicate.properties().defined)
        .map(|predicate| (program.name(predicate.functor), predicate.functor.arity()))
        .collect()
}

#[test]
fn the_library_defines_all_that_it_calls() {
    assert_eq!(undefined(&installed()), []);
}

#[test]
fn a_file_that_is_loaded_first_brings_all_that_it_exports_and_calls() {
    for text in AUTOLOADED {
        let program = installed();
        let functor = |(name, arity)| program.symbols.functor(name, arity).unwrap();
        assert!(exports(text).count() > 0, "{text}");
        for export in exports(text) {
            let early = program.find(Namespace::Library, functor(export));
            assert!(early.is_none(), "{export:?} is there at start-up");
        }
        for export in exports(text) {
            assert!(program.autoload(functor(export)).is_some(), "{export:?}");
        }
        assert_eq!(undefined(&program), []);
    }
}

#[test]
fn a_predicate_is_in_one_file_and_is_exported_or_reserved() {
    let (program, options) = (installed(), ReadOptions::default());
    let mut homes = hashbrown::HashMap::new();
    for (file, text) in AUTOLOADED.iter().enumerate() {
        let mut cursor = Cursor::default();
        while let Some(sentence) = cursor.read(text, &program.symbols, &options) {
            let sentence = sentence.unwrap();
            let clause =
                Clause::new(&program, Namespace::Library, sentence.term().symbols()).unwrap();
            let head @ (name, _) = (program.name(clause.functor), clause.functor.arity());
            if name != ":-" {
                assert!(
                    name.starts_with('$') || exports(text).any(|export| export == head),
                    "{head:?}"
                );
                assert!(
                    program.find(Namespace::Library, clause.functor).is_none(),
                    "{head:?}"
                );
                assert_eq!(*homes.entry(head).or_insert(file), file, "{head:?}");
            }
        }
    }
}

#[test]
fn the_libraries_of_data_structures_have_no_effects_but_those_of_their_closures() {
    let program = installed();
    let first = [
        "empty_assoc",
        "rb_new",
        "empty_heap",
        "proper_length",
        "list_to_ord_set",
        "char_type",
        "vertices_edges_to_ugraph",
        "option",
        "sub_term",
        "dif",
    ];
    for name in first {
        let is_it = |text: &&&str| exports(text).next().is_some_and(|(own, _)| own == name);
        for (name, arity) in exports(AUTOLOADED.iter().find(is_it).unwrap()) {
            let predicate = program
                .autoload(program.symbols.functor(name, arity).unwrap())
                .unwrap();
            let has_closure = program.goal_arguments(&predicate) != 0;
            match program.effects(predicate.id) {
                Effects::Pure => assert!(!has_closure, "{name}/{arity}"),
                Effects::OfArguments(_) => assert!(has_closure, "{name}/{arity}"),
                Effects::Serial(reason) => panic!("{name}/{arity}: {reason:?}"),
            }
        }
    }
}
