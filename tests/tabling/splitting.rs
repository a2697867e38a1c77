//! A generator that runs for long is moved off its caller's stacks, whatever is on them.
//!
//! Each program is compared with itself untabled. Its generators have an answer early and then work
//! for several heartbeats, so they are moved even on one thread.

use crate::support::{MODES, SPIN, THREADS, engine, solve};

/// `slow(K, X)` has three answers. `data/2` is a term with every kind of cell.
const COMMON: &str = "
    slow(_, X) :- between(1, 3, X), spin(9000).
    data(N, d(F, B, \"text\", [N, g(F)|T], T)) :- F is N / 7.0, B is 7 ** (30 + N), T = [end].
    garbage(0) :- !.
    garbage(N) :- numlist(1, 50, L), data(1, D), keep(L, D), M is N-1, garbage(M).
    keep(_, _).\n";

/// A generator is moved only once, so each definition has a program of its own.
#[track_caller]
fn check_each(definitions: &[&str]) {
    definitions.iter().copied().for_each(check);
}

/// The clauses define `inner/2`. It is called below two other tables, with live data in each.
#[track_caller]
fn check(clauses: &str) {
    let program = format!(
        "{SPIN}{COMMON}
        top(first).
        top(r(A, X, Y)) :- data(1, A), X = f(A, 1.5), middle(X, Y).
        middle(_, first).
        middle(K, m(B, Y)) :- data(2, B), catch(inner(k(K, B), Y), never, true).
        inner(_, first).
        {clauses}"
    );
    let expected = solve(&engine(&program, None, 1), "top(R)");
    assert!(expected.len() > 3, "{expected:?}");
    // A cleanup counts as an effect, and a serial generator would stay in place.
    let tables = ["top/1", "middle/2", "inner/2", "slow/2"];
    let program = tables
        .map(|name| format!(":- table {name} as parallel.\n"))
        .concat()
        + &program;
    for mode in MODES {
        for threads in THREADS {
            let engine = engine(&program, Some(mode), threads);
            assert_eq!(
                solve(&engine, "top(R)"),
                expected,
                "{mode:?} on {threads} threads: {clauses}"
            );
            let statistics = engine.statistics();
            assert_eq!(statistics.serial, []);
            assert!(statistics.shared > 0, "nothing was moved: {statistics:?}");
        }
    }
}

#[test]
fn floats_big_integers_and_compound_terms_survive() {
    check(
        "inner(K, t(K, D, X, E)) :- between(1, 3, N), data(N, D), spin(9000), slow(D, X), data(X, E).",
    );
}

#[test]
fn bindings_are_undone_on_backtracking() {
    check(
        "inner(K, T) :- T = t(A, B), member(A, [K, 2.5]), spin(9000), (B = A ; slow(A, B) ; B = z), spin(5000).",
    );
}

#[test]
fn a_catch_still_catches() {
    check_each(&[
        "inner(K, c(X, B)) :- data(3, D), catch((member(X, [1, 2]), spin(9000), B = none), _, B = D), keep(K, D).",
        "inner(K, c(B, D)) :- data(4, D), catch(catch((spin(20000), throw(ball(K, D))), other, true), ball(B, _), spin(9000)).",
        "inner(K, X) :- catch((slow(K, X), X > 2, throw(late(X))), late(Y), X = caught(Y)).",
    ]);
}

#[test]
fn a_findall_keeps_what_it_has_collected() {
    check(
        "inner(K, L) :- findall(D-M, (between(1, 3, N), data(N, D), spin(6000),
             findall(X-K, (slow(N, X), spin(2000)), U), msort(U, M)), L).",
    );
}

#[test]
fn conditions_and_cuts_still_commit() {
    check_each(&[
        "inner(K, i(N, R)) :- between(1, 4, N),
             ( member(X, [1, 2, 3]), spin(5000), X >= N -> spin(5000), R = X ; R = K ).",
        "inner(K, n(N)) :- between(2, 4, N), \\+ (slow(K, X), spin(3000), X =:= N).",
        "inner(K, o(X)) :- call((member(X, [a, b, c]), spin(9000), slow(K, _), X \\== a, !)).",
        "inner(_, s(X)) :- ( member(X, [1, 2]), spin(9000) *-> true ; X = none ).",
        "inner(_, cut(X)) :- member(X, [1, 2, 3]), spin(9000), X > 1, !.
         inner(_, unreachable).",
    ]);
}

#[test]
fn a_cleanup_still_runs_with_its_bindings() {
    check_each(&[
        "inner(K, exit(R)) :- setup_call_cleanup(data(1, D), spin(20000), R = K-D).",
        "inner(K, many(X, D)) :- setup_call_cleanup(data(2, D), (slow(K, X), spin(5000)), keep(K, D)).",
        "inner(K, cut(B)) :- catch((setup_call_cleanup(data(5, D), (member(_, [1, 2]), spin(20000)), throw(c(K, D))), !), B, true).",
        "inner(K, failed(B)) :- catch(setup_call_cleanup(data(3, D), (spin(20000), fail), throw(c(K, D))), B, true).",
        "inner(K, thrown(B)) :- catch(setup_call_cleanup(data(4, D), (spin(20000), throw(D)), keep(K, D)), B, true).",
    ]);
}

#[test]
fn garbage_is_collected_before_and_after() {
    check(
        "inner(K, g(K, D, X, E)) :- data(5, D), garbage(1500), member(X, [1, 2]), data(X, E), garbage(1500).",
    );
}
