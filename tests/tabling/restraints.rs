//! The flags and the table options that restrain subgoals and answers.

use std::sync::{Arc, Mutex};

use retrotab::Mode;
use retrotab::engine::Engine;

use crate::support::{SPIN, THREADS, engine, error, expect, once_everywhere, solve};

#[test]
fn a_subgoal_that_is_too_large_is_a_resource_error() {
    let program = ":- set_prolog_flag(max_table_subgoal_size, 2).
        :- table p/1, q/2.  p(X) :- p(f(X)).  q(_, _).";
    let caught = "catch(p(a), error(resource_error(E), _), true)";
    expect(
        program,
        &[
            (caught, "E = tripwire(max_table_subgoal_size,user:p(_A))"),
            ("q(f(g(1)), [1,2])", "true"),
            ("catch(q(f(g(1), g(2)), 1), _, X = stopped)", "X = stopped"),
            (
                "set_prolog_flag(max_table_subgoal_size, infinite), q([1,2,3], 1)",
                "true",
            ),
        ],
    );
    let said = error(&engine(program, None, 1), "p(a)");
    assert!(
        said.starts_with("p/1 has a subgoal that is larger"),
        "{said}"
    );
}

#[test]
fn an_abstracted_subgoal_has_the_same_answers() {
    let rules = "p(X) :- p(f(X)).  p(f(f(f(1)))).  p(f(f(g(2)))).
        :- table cost(min, _) as subgoal_abstract(1).
        cost(C, Route) :- member(C-Route, [3-[a,b], 2-[a,b], 1-[a,c]]).";
    let action = ":- set_prolog_flag(max_table_subgoal_size_action, abstract).";
    for declaration in [
        ":- table p/1 as subgoal_abstract(2).",
        ":- set_prolog_flag(max_table_subgoal_size, 2).  :- table p/1.",
    ] {
        expect(
            &format!("{action} {declaration} {rules}"),
            &[
                ("p(f(f(X)))", "X = 1 ; X = f(1) ; X = g(2)"),
                ("p(1), p(g(2)), \\+ p(f(f(f(2))))", "true"),
                ("cost(C, [a,b])", "C = 2"),
                ("cost(2, [a,X])", "X = b"),
                (
                    "catch(tnot(p(f(f(f(2))))), error(E, _), true), E = resource_error(_)",
                    "E = resource_error(tripwire(max_table_subgoal_size,user:p(_A)))",
                ),
            ],
        );
    }
}

#[test]
fn a_modules_table_is_restrained_and_named_with_its_module() {
    let program = ":- module(deep, [p/1]).  :- table q/1 as subgoal_abstract(1).
        p(X) :- q(X).  q(X) :- q(f(X)).  q(f(f(1))).";
    let engine = engine(program, None, 1);
    assert!(error(&engine, "p(1)").starts_with("deep:q/1 has a subgoal"));
    let goal = "set_prolog_flag(max_table_subgoal_size_action, abstract), p(f(X))";
    assert_eq!(solve(&engine, goal), ["X = 1", "X = f(1)"]);
}

#[test]
fn long_terms_are_measured_and_cut_inside_their_shared_parts() {
    let program = ":- set_prolog_flag(max_table_subgoal_size_action, abstract).
        :- set_prolog_flag(max_table_answer_size_action, bounded_rationality).
        :- table known/2 as subgoal_abstract(300), list/2 as answer_abstract(299).
        known(List, Count) :- cells(List, 0, Count).
        list(Length, List) :- numlist(1, Length, List).
        cells(List, Sum, Count) :-
            ( nonvar(List), List = [_|Rest] -> Next is Sum+1, cells(Rest, Next, Count) ; Count = Sum ).";
    let engine = engine(program, None, 2);
    for (length, kept, mark) in [(299, 299, ""), (300, 300, ""), (5000, 300, " (undefined)")] {
        let goal = format!("numlist(1, {length}, _L), known(_L, N)");
        assert_eq!(solve(&engine, &goal), [format!("N = {kept}")]);
        let goal = format!("list({length}, _L), cells(_L, 0, N)");
        assert_eq!(solve(&engine, &goal), [format!("N = {kept}{mark}")]);
    }
}

#[test]
fn an_answer_that_is_too_large_follows_its_action() {
    let program = |action| {
        format!(
            ":- set_prolog_flag(max_table_answer_size_action, {action}).
            :- table n/1 as answer_abstract(1).  n(0).  n(s(X)) :- n(X)."
        )
    };
    let small = "X = 0 ; X = s(0) ; X = s(s(0))";
    expect(&program("fail"), &[("n(X)", small)]);
    expect(
        &program("bounded_rationality"),
        &[
            ("n(X)", &format!("{small} ; X = s(s(_A)) (undefined)")),
            ("n(_), get_residual(n(_), [radial_restraint]), !", "true"),
        ],
    );
    once_everywhere(&program("error"), |engine| {
        assert!(error(engine, "n(X)").starts_with("n/1 has an answer that is larger"));
    });
}

#[test]
fn max_answers_keeps_the_first_and_leaves_the_rest_undefined() {
    let program = ":- table (p/1, few/1, n/1) as max_answers(3).
        p(X) :- between(1, inf, X).
        few(X) :- member(X, [1, 2, 3, 3, 1]).
        n(0).  n(s(X)) :- n(X).
        :- table other/0.  other :- tnot(nine).
        :- table nine/0.  nine :- p(X), X = 9.";
    expect(
        program,
        &[
            ("p(X)", "X = 1 ; X = 2 ; X = 3 ; X = _A (undefined)"),
            ("few(X)", "X = 1 ; X = 2 ; X = 3"),
            (
                "n(X)",
                "X = 0 ; X = _A (undefined) ; X = s(0) ; X = s(s(0))",
            ),
            ("other", "undefined"),
            (
                "\\+ (p(_), fail), get_residual(p(_), [D])",
                "D = answer_count_restraint",
            ),
        ],
    );
}

#[test]
fn the_tables_that_feed_max_answers_keep_their_order() {
    let program = format!(
        "{SPIN} :- table first/1 as max_answers(2).  :- table slow/1.
        first(X) :- slow(X).
        slow(X) :- member(X-Work, [1-60000, 2-30000, 3-0, 4-0]), spin(Work)."
    );
    for threads in THREADS {
        let engine = engine(&program, Some(Mode::Variant), threads);
        assert_eq!(
            solve(&engine, "first(X)"),
            ["X = 1", "X = 2", "X = _A (undefined)"]
        );
        let serial = engine.statistics().serial;
        assert!(serial.iter().any(|own| own.predicate == "slow/1"));
    }
}

#[test]
fn the_flag_for_the_number_of_answers_warns_or_raises_an_error() {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&warnings);
    let builder =
        Engine::builder().warnings(move |text| sink.lock().unwrap().push(text.to_owned()));
    let engine = builder.build().unwrap();
    let program = ":- set_prolog_flag(max_answers_for_subgoal, 3).
        :- table p/2.  p(N, X) :- between(1, N, X).";
    engine.load(program).unwrap();
    assert_eq!(solve(&engine, "p(3, X)").len(), 3);
    let said = error(&engine, "p(4, X)");
    assert!(
        said.starts_with("p/2 has a subgoal with more answers"),
        "{said}"
    );
    let goal =
        "set_prolog_flag(max_answers_for_subgoal_action, warning), between(4, 5, N), p(N, _)";
    assert_eq!(solve(&engine, goal).len(), 9);
    assert_eq!(*warnings.lock().unwrap(), [said]);
}

#[test]
fn bad_settings_are_refused_and_change_nothing() {
    let engine = engine("", None, 1);
    for (goal, expected) in [
        (
            "set_prolog_flag(max_table_answer_size, -1)",
            "domain_error(not_less_than_zero,-1)",
        ),
        (
            "set_prolog_flag(max_table_answer_size, a)",
            "type_error(integer,a)",
        ),
        (
            "set_prolog_flag(max_table_answer_size_action, abstract)",
            "domain_error(restraint_action,abstract)",
        ),
        (
            "set_prolog_flag(max_answers_for_subgoal_action, fail)",
            "domain_error(restraint_action,fail)",
        ),
        ("table(p/1 as max_answers(_))", "instantiation_error"),
    ] {
        let found = solve(&engine, &format!("catch({goal}, error(E, _), true)"));
        assert_eq!(found, [format!("E = {expected}")]);
    }
    let flag = "current_prolog_flag(max_table_answer_size_action, A)";
    assert_eq!(solve(&engine, flag), ["A = error"]);
}
