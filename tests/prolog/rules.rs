//! Single-sided unification rules, and checks of determinism. The errors are SWI-Prolog's.

use retrotab::engine::Engine;

use crate::loading::refusal;
use crate::{check_on, engine};

#[test]
fn a_rule_matches_without_binding_its_call_and_commits() {
    let engine = engine(
        "p(f(X, X), R) => R = same.
         p(f(_, [_|_]), R) => R = list.
         other.
         p(X, R), X = g(Y), Y > 0 => R = Y.
         p(X, R), atom(X) => member(R, [1, 2]).
         p(1, _) => fail.
         p(1, R) => R = never.
         :- catch(p(2, _), error(existence_error(matching_rule, _), _), assertz(seen)).
         p(2, R) => R = two.",
    );
    check_on(
        &engine,
        &[
            ("p(f(_A, _A), R)", "R = same"),
            ("p(f(_, [a]), R)", "R = list"),
            ("p(g(3), R)", "R = 3"),
            ("p(a, R)", "R = 1 ; R = 2"),
            ("p(1, _)", "false"),
            ("seen, p(2, R)", "R = two"),
            (
                "p(f(_, _), r)",
                "raises existence_error(matching_rule,p(f(_A,_B),r))",
            ),
            ("p(_, r)", "raises existence_error(matching_rule,p(_A,r))"),
            (
                "setof(_N, _A^current_predicate(_N/_A), L)",
                "L = [other,p,seen]",
            ),
        ],
    );
    engine.load("p(_, R) => R = new.").unwrap();
    check_on(&engine, &[("p(a, R)", "R = new")]);
}

#[test]
fn rules_recurse_through_tables_and_in_modules() {
    let engine = engine(
        ":- module(m, [size/2]). :- table size/2.
         size(T, N), compound(T) => T =.. [_|As], maplist(size, As, Ns), sum(Ns, 1, N).
         size(_, N) => N = 1.
         sum([], A, S) => S = A.
         sum([X|Xs], A, S) => B is A + X, sum(Xs, B, S).",
    );
    check_on(
        &engine,
        &[
            ("size(f(a, g(b)), N)", "N = 4"),
            (
                "m:sum(x, 0, s)",
                "raises existence_error(matching_rule,m:sum(x,0,s))",
            ),
        ],
    );
}

#[test]
fn the_two_kinds_of_clause_do_not_mix() {
    for program in [
        "p(1). p(2) => true.",
        "p(1) => true. p(2).",
        "p => true. p :- a.",
    ] {
        assert!(
            refusal(program).contains("no permission to mix"),
            "{program}"
        );
    }
}

#[test]
fn determinism_is_checked_where_it_is_declared() {
    let engine = engine(
        ":- det((d/1, e/0)). :- mode d(?), e. :- table t/1.
         d(1). d(2).  e :- t(_), catch(true, _, true), ( true *-> true ; true ), once(n(_)).
         n(1). n(2).  t(1).
         c(X) :- n(X), $, X > 0.
         f(X) :- $, n(X).
         f(3).",
    );
    check_on(
        &engine,
        &[
            ("d(1), d(2), e, e", "true"),
            ("d(_)", "raises determinism_error(d/1,det,nondet,property)"),
            ("d(3)", "raises determinism_error(d/1,det,fail,property)"),
            ("$n(2), c(X)", "X = 1"),
            ("$n(3)", "raises determinism_error(n(3),det,fail,goal)"),
            ("f(_)", "raises determinism_error(f/1,det,nondet,guard)"),
            ("f(3)", "raises determinism_error(f/1,det,fail,guard)"),
        ],
    );
}

#[test]
fn mode_is_an_operator_only_where_a_directive_starts() {
    let engine = engine(":- mode p(+, -). p(mode - 1, [mode, mode]). u($ - 1, $a). t((a ',' b)).");
    check_on(
        &engine,
        &[
            ("p(A, B)", "A = mode-1, B = [mode,mode]"),
            ("u(A - 1, $(B))", "A = ($), B = a"),
            ("t((A, B))", "A = a, B = b"),
        ],
    );
}

#[test]
fn a_checked_loop_runs_in_constant_space() {
    let engine = Engine::builder()
        .threads(1)
        .max_memory(4 << 20)
        .build()
        .unwrap();
    let program = ":- det((count/1, step/2, stuck/1)).
        count(N) :- ( N =:= 0 -> true ; step(N, M), count(M) ).  step(N, M) :- M is N - 1.
        stuck(N) :- N > 0, M is N - 1, stuck(M).
        rule(0) => true.  rule(N) => M is N - 1, rule(M).";
    engine.load(program).unwrap();
    let stuck = "raises determinism_error(stuck/1,det,fail,property)";
    check_on(
        &engine,
        &[("count(100000), rule(100000)", "true"), ("stuck(3)", stuck)],
    );
}

#[test]
fn the_errors_are_put_into_words() {
    for (program, words) in [
        ("p(a) => true. :- p(b).", "no rule matches p(b)"),
        (
            "m:(p :- $, fail). :- m:p.",
            "m:p/0 must succeed, and failed",
        ),
        (
            ":- $member(_, [a, b]).",
            "member(a,[a,b]) must be deterministic, and left a choice point",
        ),
    ] {
        assert!(refusal(program).ends_with(words), "{}", refusal(program));
    }
}
