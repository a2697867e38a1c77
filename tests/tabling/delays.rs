//! A derivation keeps its delays until it backtracks, whatever the machine does meanwhile.

use crate::support::{SPIN, engine, expect, solve};

/// Checks each body as a query, and as the clause of a table. `u` is undefined.
fn as_query_and_clause(cases: &[(&str, &str)]) {
    let (mut program, mut goals) = (String::from(":- table u/0.  u :- tnot(u).\n"), Vec::new());
    for (number, (body, _)) in cases.iter().enumerate() {
        program += &format!(":- table t{number}/1.  t{number}(X) :- {body}.\n");
        goals.push(format!("t{number}(X)"));
    }
    let tabled = goals
        .iter()
        .zip(cases)
        .map(|(goal, case)| (&**goal, case.1));
    expect(
        &program,
        &Vec::from_iter(tabled.chain(cases.iter().copied())),
    );
}

#[test]
fn a_cut_keeps_the_delays_before_it() {
    as_query_and_clause(&[
        ("member(X, [1,2]), u, !", "X = 1 (undefined)"),
        ("u, member(X, [1,2]), !", "X = 1 (undefined)"),
        ("( u -> X = 1 ; X = 2 )", "X = 1 (undefined)"),
        ("( u *-> X = 1 ; X = 2 )", "X = 1 (undefined)"),
        ("once((once(u), once(tnot(u)))), X = 1", "X = 1 (undefined)"),
        (
            "setup_call_cleanup(true, (u ; true), true), !, X = 1",
            "X = 1 (undefined)",
        ),
    ]);
}

#[test]
fn backtracking_drops_the_delays_after_its_choice_point() {
    as_query_and_clause(&[
        ("( once(u), X = 1 ; X = 2 )", "X = 1 (undefined) ; X = 2"),
        ("( u, fail -> X = 1 ; X = 2 )", "X = 2"),
        (
            "member(X, [1,2,3]), ( X == 2 -> u ; true )",
            "X = 1 ; X = 2 (undefined) ; X = 3",
        ),
        (
            "u, member(X, [1,2])",
            "X = 1 (undefined) ; X = 2 (undefined)",
        ),
    ]);
}

/// As in SWI-Prolog, these take an undefined solution of their goal for a solution.
#[test]
fn findall_and_plain_negation_drop_the_delays_of_their_goal_and_keep_those_outside() {
    as_query_and_clause(&[
        ("findall(a, u, X)", "X = [a]"),
        (
            "findall(_D, call_delays((true ; u), _D), X)",
            "X = [true,u]",
        ),
        ("u, findall(a, true, X)", "X = [a] (undefined)"),
        ("\\+ u, X = 1", ""),
        ("\\+ \\+ u, X = 1", "X = 1"),
        ("u, \\+ fail, X = 1", "X = 1 (undefined)"),
    ]);
}

#[test]
fn a_ball_drops_the_delays_inside_its_catch() {
    as_query_and_clause(&[
        ("catch(u, _, true), X = 1", "X = 1 (undefined)"),
        ("catch((u, throw(1)), X, true)", "X = 1"),
        ("u, catch(throw(1), X, true)", "X = 1 (undefined)"),
    ]);
}

#[test]
fn a_new_subgoal_does_not_inherit_the_delays_of_its_caller() {
    expect(
        ":- table p/1, q/1.  p(X) :- undefined, q(X).  q(1).",
        &[("p(X), call_tv(q(_), V)", "X = 1, V = true (undefined)")],
    );
}

#[test]
fn a_cut_or_a_handler_in_a_negative_cycle_keeps_its_delays() {
    expect(
        ":- table p/1, q/0.  q :- tnot(p(1)), !.  p(1) :- ( tnot(q) -> true ).
        p(Y) :- catch(once(p(X)), _, fail), X < 3, Y is X+1.",
        &[(
            "p(X)",
            "X = 1 (undefined) ; X = 2 (undefined) ; X = 3 (undefined)",
        )],
    );
}

/// Only the delay refers to the term `f(g(_))` while the garbage is made.
#[test]
fn the_instance_of_a_delayed_answer_survives_garbage_collection() {
    let program = ":- table open/1, p/1.  open(f(_)) :- undefined.
        junk(0) :- !.  junk(N) :- length(_, 200), M is N-1, junk(M).
        work(Y) :- junk(100), open(X), X = f(g(Y)), junk(10000), Y = 1.
        p(Y) :- work(Y).";
    let engine = engine(program, None, 1);
    assert_eq!(
        solve(&engine, "call_delays(work(_), D)"),
        ["D = open(f(g(1)))"]
    );
    assert_eq!(
        solve(&engine, "call_residual_program(p(_), [C|_])"),
        ["C = (p(1):-open(f(g(1))))"]
    );
}

#[test]
fn alternatives_that_are_forked_take_their_delays_along() {
    expect(
        ":- table open/1, p/1.  open(_) :- undefined.
        p(X) :- open(Z), between(1, 8, X), ( X mod 2 =:= 0 -> undefined ; true ), spin(9000), Z = X.
        p(9).",
        &[(
            "forall(p(_), true), findall(_X-_D, get_residual(p(_X), _D), _L), msort(_L, L)",
            "L = [1-[open(1)],2-[open(2),undefined],3-[open(3)],4-[open(4),undefined],\
            5-[open(5)],6-[open(6),undefined],7-[open(7)],8-[open(8),undefined],9-[]]",
        )],
    );
}

#[test]
fn a_level_that_is_split_off_takes_its_own_delays_and_leaves_its_callers() {
    let program = ":- table open/1, p/1, r/1.  open(_) :- undefined.
        p(X) :- open(W), r(X), W = g(X).
        r(0).  r(X) :- open(Z), between(1, 2, X), spin(20000), Z = f(X).";
    expect(
        program,
        &[
            (
                "forall(p(_), true), get_residual(p(X), D)",
                "X = 0, D = [open(g(0))] ; X = 1, D = [open(g(1)),r(1)] ; X = 2, D = [open(g(2)),r(2)]",
            ),
            (
                "forall(p(_), true), get_residual(r(X), D)",
                "X = 0, D = [] ; X = 1, D = [open(f(1))] ; X = 2, D = [open(f(2))]",
            ),
        ],
    );
    let engine = engine(&format!("{SPIN}{program}"), None, 1);
    solve(&engine, "open(_)");
    let before = engine.statistics().shared;
    solve(&engine, "p(_)");
    assert!(engine.statistics().shared > before, "nothing was split");
}

#[test]
fn a_join_on_many_rows_notices_the_few_that_are_undefined() {
    let program = ":- table key/1, some/1, few/1, join/1, anti/1.  key(X) :- between(1, 300, X).
        some(X) :- key(X), ( X mod 100 =:= 0 -> undefined ; true ).
        few(X) :- key(X), X mod 100 =:= 0, undefined.
        join(X) :- key(X), some(X).  anti(X) :- key(X), tnot(few(X)).
        check(P, L, N) :- forall((key(X), (some(X) ; few(X))), true),
            setof(Y, call_tv(call(P, Y), undefined), L), aggregate_all(count, call(P, _), N).";
    let expected = "L = [100,200,300], N = 300";
    expect(
        program,
        &[
            ("check(join, L, N)", expected),
            ("check(anti, L, N)", expected),
        ],
    );
}
