//! `findall/3` is compiled with its clause, and must behave as it does when it is meta-called.

use crate::support::{engine, solve};

const PROGRAM: &str = ":- table t/1.  t(1). t(2).  n(1). n(2). n(3).
    meta(Template, Goal, List) :- G =.. [findall, Template, Goal, List], call(G).
    outcome(G, R, Out) :- catch((call(G, R) *-> Out = R ; Out = no), Ball, formal(Ball, Out)).
    formal(error(Formal, _), Formal) :- !.  formal(Ball, ball(Ball)).\n";

/// Each body binds `R`. It runs as written, and with `meta` for `findall`, tabled and not.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        for (name, table) in [("findall", ""), ("meta", ""), ("findall", ":- table c/1.")] {
            let clause = format!("{table} c(R) :- {}.", body.replace("findall", name));
            let engine = engine(&format!("{PROGRAM}{clause}"), None, 2);
            let found = solve(&engine, "outcome(c, _, Out)").join(" ; ");
            assert_eq!(found.replace("Out = ", ""), *expected, "{clause}");
        }
    }
}

#[test]
fn it_collects_copies_and_binds_nothing_else() {
    check(&[
        ("findall(X, n(X), R)", "[1,2,3]"),
        ("findall(X, t(X), L), msort(L, R)", "[1,2]"),
        ("findall(_, fail, R)", "[]"),
        ("findall(X, n(X), L), X = free, R = X-L", "free-[1,2,3]"),
        (
            "findall(Y, n(_), [A, B|_]), A = 1, B = 2, Y = 3, R = A-B-Y",
            "1-2-3",
        ),
        (
            "findall(X, (X = 1 ; X = 2.5 ; X is 2**70), R)",
            "[1,2.5,1180591620717411303424]",
        ),
        ("findall(R, n(R), R)", "[1,2,3]"),
        ("findall(X, n(X), [R])", "no"),
    ]);
}

#[test]
fn it_nests() {
    check(&[
        (
            "findall(X-L, (n(X), findall(Y, (n(Y), Y < X), L)), R)",
            "[1-[],2-[1],3-[1,2]]",
        ),
        ("n(X), findall(Y, (n(Y), Y > X), R)", "[2,3] ; [3] ; []"),
        (
            "( findall(X, n(X), []) -> R = empty ; \\+ findall(X, t(X), []), R = full )",
            "full",
        ),
        (
            "findall(X, (n(X), catch(findall(Y, (n(Y), Y > 1, throw(x)), _), x, true)), R)",
            "[1,2,3]",
        ),
        (
            "findall(X, (n(X), catch(findall(Y, (n(Y) ; throw(x)), _), x, true)), R)",
            "[1,2,3]",
        ),
        ("findall(X, (n(X) ; throw(x)), R)", "ball(x)"),
    ]);
}

#[test]
fn a_cut_in_its_goal_is_local() {
    check(&[
        (
            "n(A), findall(X, (n(X), !), L), R = A-L",
            "1-[1] ; 2-[1] ; 3-[1]",
        ),
        ("findall(X, (n(X), X > 1, ! ; X = 9), R)", "[2]"),
        ("findall(X, (n(X), (X > 1 -> ! ; true)), R)", "[1,2]"),
        ("( findall(a, !, R) ; R = other )", "[a] ; other"),
        ("G = !, findall(X, (n(X), call(G)), R)", "[1,2,3]"),
        ("G = (n(X), !), findall(X, G, R)", "[1]"),
    ]);
}

#[test]
fn a_bad_list_is_a_type_error() {
    check(&[
        ("findall(R, n(R), foo)", "type_error(list,foo)"),
        ("findall(R, n(R), [1|foo])", "type_error(list,[1|foo])"),
        (
            "T = foo, findall(R, throw(ran), [1|T])",
            "type_error(list,[1|foo])",
        ),
        ("L = 3, findall(R, n(R), L)", "type_error(list,3)"),
    ]);
}

#[test]
fn a_goal_that_is_not_callable_is_an_error_only_when_it_is_reached() {
    check(&[
        ("findall(_, _, R)", "instantiation_error"),
        ("findall(_, 3, R)", "type_error(callable,3)"),
        ("findall(_, (fail, 3), R)", "type_error(callable,(fail,3))"),
        ("G = 3, findall(_, G, R)", "type_error(callable,3)"),
        ("( true -> R = fine ; findall(_, 3, R) )", "fine"),
    ]);
}

#[test]
fn the_goal_may_have_a_module() {
    check(&[
        ("findall(X, user:n(X), R)", "[1,2,3]"),
        ("user:findall(X, lists:member(X, [a, b]), R)", "[a,b]"),
        ("findall(X, user:(n(X), !), R)", "[1]"),
        ("M = user, findall(X, M:n(X), R)", "[1,2,3]"),
    ]);
}

#[test]
fn a_cut_that_a_variable_brings_into_the_goal_cuts_it() {
    let engine = crate::support::engine(
        "first(X, L) :- findall(Y, (member(Y, [1,2]), X), L).",
        None,
        1,
    );
    assert_eq!(crate::support::solve(&engine, "first(!, L)"), ["L = [1]"]);
}
