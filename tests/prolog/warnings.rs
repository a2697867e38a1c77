//! What is legal and probably a mistake.

use std::sync::mpsc;

use retrotab::Mode;
use retrotab::engine::{Builder, Engine};

use crate::check_on;

/// An engine, and a function that takes its warnings so far.
pub(crate) fn watched(builder: Builder) -> (Engine, impl Fn() -> Vec<String>) {
    let (sender, warnings) = mpsc::channel();
    let builder = builder.warnings(move |warning| sender.send(warning.to_owned()).unwrap());
    let engine = builder.threads(1).build().unwrap();
    (engine, move || warnings.try_iter().collect())
}

#[test]
fn a_library_that_we_lack_is_reported_at_its_line() {
    let (engine, warnings) = watched(Engine::builder());
    let program = ":- use_module(library(lists)).\n:- use_module(library(http/json)).\np.";
    engine.load(program).unwrap();
    assert_eq!(
        warnings(),
        ["line 2: library(http/json) does not exist, so its predicates stay unknown"]
    );
    check_on(&engine, &[("p", "true")]);
}

#[test]
fn a_table_with_no_clauses_warns_at_its_first_call() {
    let (engine, warnings) = watched(Engine::builder());
    let program = ":- table pth/1, path/1, d/1 as dynamic. path(1).";
    engine.load(program).unwrap();
    assert_eq!(warnings(), [""; 0]);
    let goal = "path(2) ; d(_) ; pth(1) ; assertz((a :- b)), pth(2)";
    check_on(&engine, &[(goal, "false")]);
    assert_eq!(
        warnings(),
        ["pth/1 is tabled and has no clauses, so every call of it fails"]
    );
}

#[test]
fn a_test_of_an_argument_that_may_be_free_warns_outside_variant_mode() {
    for (clause, test) in [
        ("p(X, Y) :- X \\= Y, e(X, Y).", Some("\\=")),
        ("p(X, Y) :- e(X, _), \\+ e(Y, _).", Some("\\+")),
        ("p(X, _) :- ( e(X, _) ; var(X) ).", Some("var")),
        ("p(X, Y) :- X = Y, X == a.", Some("==")),
        (
            "p(X, Y) :- ( X = a -> Y = 1 ; Y = 2 ).",
            Some("an if-then-else"),
        ),
        ("p(0, _) :- !.", Some("a cut")),
        ("p(X, X) :- !.", Some("a cut")),
        ("p(X, Y) :- e(X, Y), !.", Some("a cut")),
        ("p(X, Y) :- e(X, Y), X \\= Y, \\+ e(Y, X).", None),
        ("p(X, Y) :- ( e(X, Y) ; e(Y, X) ), X \\== Y.", None),
        ("p(X, Y) :- e(X, Z), ( Z = X -> Y = 1 ; Y = 2 ).", None),
        ("p(X, Y) :- e(a, b), !, e(X, Y).", None),
        ("p(X, Y) :- X > 0, X \\= 1, tnot(p(Y, Y)).", None),
    ] {
        let warning = |line| {
            Vec::from_iter(test.map(|test| {
                format!(
                    "line {line}: p/2 applies {test} to an argument that may be free, so its answers \
                    may differ from those in variant mode"
                )
            }))
        };
        let load = |builder, program: String| {
            let (engine, warnings) = watched(builder);
            engine.load(&program).unwrap();
            warnings()
        };
        let before = |mode| format!(":- table p/2 as {mode}.\n{clause}\n{clause}");
        let after = format!("{clause}\n\n:- table p/2 as retroactive.");
        let (plain, forced) = (Engine::builder, Engine::builder().mode(Mode::Retroactive));
        assert_eq!(load(plain(), before("subsumptive")), warning(2), "{clause}");
        assert_eq!(load(forced, before("variant")), warning(2), "{clause}");
        assert_eq!(load(plain(), after), warning(3), "{clause}");
        assert_eq!(load(plain(), before("variant")), [""; 0], "{clause}");
    }
}

#[test]
fn a_main_goal_that_fails_says_so() {
    let (engine, warnings) = watched(Engine::builder());
    assert!(engine.load(":- initialization(1 = 2, main).").is_err());
    assert_eq!(warnings(), ["the goal 1=2 failed"]);
}
