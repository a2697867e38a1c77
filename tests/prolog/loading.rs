//! Loading text and files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use retrotab::engine::{Engine, Error};

use crate::{check_on, engine};

/// A fresh directory with these files in it.
pub(crate) fn directory(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("prolog loading")
        .join(name);
    for (file, text) in files {
        let path = root.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}

pub(crate) fn refusal(program: &str) -> String {
    engine("").load(program).unwrap_err().to_string()
}

#[test]
fn files_are_found_beside_the_loading_file_with_or_without_an_extension() {
    let root = directory(
        "relative",
        &[
            (
                "main.pl",
                "p(1). :- include(sub/part). p(3). :- ['sub/ops']. r(a ~> b). :- ensure_loaded('sub/ops.P').",
            ),
            ("sub/part.pl", "p(2). :- consult(leaf)."),
            ("sub/leaf.pl", ":- module(leaf, [q/1]). q(leaf)."),
            (
                "sub/ops.P",
                ":- op(700, xfx, ~>). :- flag(loads, N, N + 1).",
            ),
        ],
    );
    let engine = engine("");
    engine.load_file(root.join("main")).unwrap();
    check_on(
        &engine,
        &[
            ("p(X)", "X = 1 ; X = 2 ; X = 3"),
            (
                "leaf:q(X), r(Y), flag(loads, N, N)",
                "X = leaf, Y = (a~>b), N = 1",
            ),
        ],
    );
}

#[test]
fn a_goal_can_write_a_file_and_consult_it_again_and_again() {
    let path = directory("goal", &[("made.pl", "")]).join("made.pl");
    let goal = format!(
        "_F = {:?}, member(N, [1, 2]), atom_string(_A, _F), tell(_A), portray_clause((made(_X) :- _X = N)), told, [_A], made(M)",
        path.display().to_string()
    );
    check_on(&engine(""), &[(&goal, "N = 1, M = 1 ; N = 2, M = 2")]);
}

#[test]
fn all_syntax_errors_are_reported_and_nothing_runs() {
    let root = directory(
        "errors",
        &[
            (
                "main.pl",
                ":- assertz(ran).\n:- op(200, xfy, ++).\nfine(a ++ b).\nbad(.\n:- include(part).\nbad x.\n",
            ),
            ("part.pl", "fine(c ++ d).\nbad).\n"),
        ],
    );
    let engine = engine("");
    let Err(Error::Syntax(errors)) = engine.load_file(root.join("main.pl")) else {
        panic!("the load went through")
    };
    assert_eq!(
        errors
            .errors()
            .iter()
            .map(|error| error.line())
            .collect::<Vec<_>>(),
        [4, 2, 6]
    );
    assert!(errors.to_string().contains("part.pl:2:4"), "{errors}");
    check_on(
        &engine,
        &[("current_predicate(_) ; current_op(_, _, ++)", "false")],
    );
}

#[test]
fn the_report_stops_at_twenty_syntax_errors_and_says_so() {
    let Err(Error::Syntax(errors)) = engine("").load(&"bad(. ".repeat(50)) else {
        panic!("the load went through")
    };
    assert_eq!(errors.errors().len(), 20);
    assert!(
        errors
            .to_string()
            .ends_with("only the first 20 syntax errors are shown")
    );
}

#[test]
fn conditions_choose_clauses_operators_and_errors() {
    let engine = engine(
        "known.
         :- if(current_prolog_flag(version_data, _)). not Prolog at all. :- op(200, xfx, :=:).
           :- if(true). p(nested). :- else. p(nested). :- endif.
         :- elif(known). p(second). :- op(200, yfx, :=:).
         :- else. p(last). :- op(200, xfy, :=:).
         :- endif.
         q(a :=: b :=: c).",
    );
    check_on(
        &engine,
        &[("p(X), q(_T), arg(2, _T, Y)", "X = second, Y = c")],
    );
    assert!(refusal(":- if(true). bad(. :- endif.").contains("syntax error"));
    assert!(refusal(":- if(true).").contains("has no `:- endif`"));
    assert!(refusal(":- else.").contains("has no `:- if`"));
}

#[test]
fn syntax_that_a_goal_changes_applies_to_what_follows() {
    let engine = engine(
        r#"setup :- op(700, xfx, ===>). :- setup. r(a ===> b).
           s("ab"). :- set_prolog_flag(double_quotes, codes). s("ab")."#,
    );
    check_on(
        &engine,
        &[
            ("r(_T), _T =.. L", "L = [===>,a,b]"),
            ("s(X)", r#"X = "ab" ; X = [97,98]"#),
        ],
    );
}

#[test]
fn files_that_include_each_other_or_nest_too_deep_are_refused() {
    let chain: Vec<_> = (0..200)
        .map(|n| (format!("{n}.pl"), format!(":- include('{}').", n + 1)))
        .collect();
    let mut files = vec![
        ("a.pl", ":- include(b)."),
        ("b.pl", ":- include(a)."),
        ("c.pl", ":- ensure_loaded(c)."),
    ];
    files.extend(
        chain
            .iter()
            .map(|(name, text)| (name.as_str(), text.as_str())),
    );
    let (root, engine) = (directory("cycle", &files), engine(""));
    let message = |file| engine.load_file(root.join(file)).unwrap_err().to_string();
    assert!(message("a").contains("these files load each other"));
    assert!(message("0").contains("nested more than 128 deep"));
    engine.load_file(root.join("c")).unwrap();
    assert!(matches!(
        engine.load_file(root.join("absent")),
        Err(Error::Io { .. })
    ));
}

#[test]
fn initialization_waits_for_the_end_of_the_file() {
    let engine = engine(":- initialization((late(X), assertz(saw(X)))). late(1).");
    check_on(&engine, &[("saw(X)", "X = 1")]);
    assert!(matches!(
        engine.load(":- initialization(main, main). main."),
        Err(Error::Halted(0))
    ));
}

#[test]
fn hints_to_other_systems_do_no_harm() {
    let engine = engine(
        ":- import append/3 from basics. :- export p/1. :- index(p/1, trie). :- mode(p(+)).
         :- use_module(library(lists)). :- style_check(-singleton). :- compiler_options([spec_off]).
         :- dynamic f(_, _), g/1. :- dynamic([h/0]). :- discontiguous p/1.
         p(1). q. p(2).",
    );
    check_on(
        &engine,
        &[
            ("p(X) ; f(_, _) ; g(_) ; h", "X = 1 ; X = 2"),
            ("assertz((:- index(a, b, c)))", "true"),
        ],
    );
}

#[test]
fn parallel_is_a_table_option_alone_or_among_others() {
    let engine = engine(
        ":- table a/1 as parallel, b/1 as (subsumptive, parallel), c/1 as [parallel, retroactive].
         a(1). a(1). b(X) :- b(X) ; a(X). c(X) :- c(X) ; b(X).",
    );
    check_on(&engine, &[("a(X)", "X = 1"), ("c(X)", "X = 1")]);
}

#[test]
fn every_form_of_table_declaration_is_understood() {
    let engine = engine(
        ":- table a/1, b//1. :- table a/1. :- table c/1 as subsumptive, (d/1, e/1) as (retroactive, shared).
         :- use_variant_tabling f/1. :- use_subsumptive_tabling(g/1). :- use_retroactive_tabling [h/1].
         :- table i(_, _). :- table j/0 as dynamic.",
    );
    let goal = "setof(_N/_A, _H^(predicate_property(_H, tabled), functor(_H, _N, _A)), L)";
    check_on(
        &engine,
        &[(goal, "L = [a/1,b/3,c/1,d/1,e/1,f/1,g/1,h/1,i/2,j/0]")],
    );
}

#[test]
fn unsupported_features_are_refused_by_name() {
    for (program, feature) in [
        (":- thread_local p/1.", "thread-local predicates"),
        (
            ":- use_module(library(clpb)). p(X) :- sat(~X).",
            "constraints",
        ),
    ] {
        assert!(
            refusal(program).contains(&format!("not supported: {feature}")),
            "{program}"
        );
    }
}

#[test]
fn a_faulty_clause_or_directive_is_reported_with_its_line() {
    assert_eq!(
        refusal("a.\n:- missing."),
        "line 2: unknown predicate missing/0"
    );
    assert_eq!(
        refusal("a.\n\natom(x)."),
        "line 3: no permission to modify static procedure atom/1"
    );
    assert_eq!(
        refusal("a :- 1."),
        "line 1: type error: expected callable, found 1"
    );
}

#[test]
fn a_programs_own_definition_wins_and_the_library_keeps_its_own() {
    let engine =
        engine("uses(X) :- append(a, b, X). append(_, _, mine). member(mine, _). length(_, mine).");
    check_on(
        &engine,
        &[
            (
                "uses(X), member(Y, []), call(length, a, Z)",
                "X = mine, Y = mine, Z = mine",
            ),
            (
                "union([a], [b], U), setof(_X, between(1, 2, _X), L), aggregate_all(max(_X), between(1, 2, _X), M)",
                "U = [a,b], L = [1,2], M = 2",
            ),
        ],
    );
}

#[test]
fn a_later_load_replaces_static_clauses_and_adds_to_dynamic_and_multifile_ones() {
    let (sender, warnings) = mpsc::channel();
    let engine = Engine::builder()
        .warnings(move |text| sender.send(text.to_string()).unwrap())
        .build()
        .unwrap();
    engine
        .load(":- dynamic d/1. :- multifile m/1. s(1). d(1). m(1).")
        .unwrap();
    engine.load("s(2). d(2). m(2). :- fail.").unwrap();
    check_on(
        &engine,
        &[
            ("s(X)", "X = 2"),
            ("d(X)", "X = 1 ; X = 2"),
            ("m(X)", "X = 1 ; X = 2"),
        ],
    );
    assert_eq!(
        warnings.try_iter().collect::<Vec<_>>(),
        ["line 1: the goal fail failed"]
    );
}

#[test]
fn term_expansion_sees_each_later_clause() {
    let engine =
        engine("term_expansion(twice(X), [once_(X), once_(X)]). twice(a). twice(b). plain.");
    check_on(
        &engine,
        &[("findall(_X, once_(_X), L), plain", "L = [a,a,b,b]")],
    );
}

/// The first run of a predicate's facts becomes its storage, whatever then happens to it.
#[test]
fn a_run_of_facts_can_be_added_to_and_made_dynamic() {
    let engine = engine(
        "a(1, x). a(2, y). z. z. s(f(1), _). s(b, c). s([X], X).
         a(N, rule) :- N = 3. a(4, w). z. s(d, e).
         d(1, x). d(2, y). d(3, z). :- dynamic(d/2).",
    );
    check_on(
        &engine,
        &[
            ("findall(_N-_V, a(_N, _V), L)", "L = [1-x,2-y,3-rule,4-w]"),
            ("z", "true ; true ; true"),
            ("s(A, c)", "A = f(1) ; A = b ; A = [c]"),
            ("s(d, E)", "E = e"),
            ("retract(d(2, V)), asserta(d(0, v))", "V = y"),
            ("findall(_N-_V, d(_N, _V), L)", "L = [0-v,1-x,3-z]"),
        ],
    );
}

#[test]
fn term_expansion_gets_the_facts_of_a_run_one_by_one() {
    let engine = engine(
        "term_expansion(n(f(X)), n(X)). term_expansion(z, y).
         n(f(1)). n(2). n(f(g(3))). z. z.",
    );
    check_on(
        &engine,
        &[("n(X)", "X = 1 ; X = 2 ; X = g(3)"), ("y", "true ; true")],
    );
}

#[test]
fn goals_and_the_end_of_a_file_are_expanded() {
    let engine = engine(
        "goal_expansion(twice(X, Y), Y is 2 * X).  goal_expansion(q(X), (q(X), X > 1)).
         term_expansion(end_of_file, [last, end_of_file]).
         q(1). q(2).  p(L) :- findall(Y, (q(X), twice(X, Y)), L).  g(Y) --> { twice(4, Y) }.",
    );
    check_on(
        &engine,
        &[
            ("p(L), phrase(g(Y), []), last", "L = [4], Y = 8"),
            ("expand_goal(\\+ twice(1, 2), G)", "G = (\\+2 is 2*1)"),
            ("current_predicate(end_of_file/0)", "false"),
        ],
    );
}

#[test]
fn the_main_goal_runs_last_and_halts() {
    let program =
        ":- initialization(main, main). :- initialization(assertz(ready)). main :- ready.";
    let outcome = engine("").load(program);
    assert!(matches!(outcome, Err(Error::Halted(0))), "{outcome:?}");
    let outcome = engine("").load(":- initialization(fail, main).");
    assert!(matches!(outcome, Err(Error::Halted(1))), "{outcome:?}");
    let goal =
        "current_prolog_flag(argv, A), set_prolog_flag(argv, [x]), current_prolog_flag(argv, B)";
    check_on(&engine(""), &[(goal, "A = [], B = [x]")]);
}
