//! `tnot/1` and its kin, and the predicates that tell why an answer is undefined.

use crate::support::{error, expect, once_everywhere, query, solve, together};

/// `p(1)` is true, and `p(2)`, `q(2)` and `u` are undefined. The last three have no tables.
const PROGRAM: &str = ":- table p/1, q/1, u/0, none/1.
    u :- tnot(u).  p(1).  p(2) :- u.  q(2) :- u.  none(_) :- fail.
    fact(1).  perhaps(X) :- q(X).  later(X) :- q(X) ; X = 3.";

#[test]
fn tnot_turns_true_and_false_round_and_keeps_undefined() {
    let cases = [
        ("tnot(p(1))", ""),
        ("tnot(p(2))", "undefined"),
        ("tnot(p(3))", "true"),
    ];
    expect(PROGRAM, &cases);
}

#[test]
fn tnot_of_a_goal_with_variables_says_that_it_has_no_answer_and_binds_none() {
    expect(
        PROGRAM,
        &[
            ("tnot(p(X))", ""),
            ("tnot(q(X))", "X = _A (undefined)"),
            ("tnot(none(X))", "X = _A"),
        ],
    );
}

#[test]
fn tnot_of_a_goal_with_no_table_has_three_values_too() {
    expect(
        PROGRAM,
        &[
            ("tnot(fact(1))", ""),
            ("tnot(fact(2))", "true"),
            ("tnot(perhaps(2))", "undefined"),
            ("tnot(later(_))", ""),
            ("sk_not(perhaps(_))", "undefined"),
            (
                "catch(tnot(_), error(E, _), true)",
                "E = instantiation_error",
            ),
            (
                "catch(tnot(1), error(E, _), true)",
                "E = type_error(callable,1)",
            ),
        ],
    );
}

#[test]
fn not_exists_negates_any_goal_and_may_recurse() {
    let program = format!(
        "{PROGRAM} :- table a/0, b/0, won/1.
        a :- not_exists((member(_, [1,2]), b)).  b :- not_exists(a).
        won(X) :- not_exists((member(X-Y, [1-2, 2-1, 2-3]), won(Y)))."
    );
    expect(
        &program,
        &[
            ("not_exists(later(_))", ""),
            ("not_exists((p(X), X > 5))", "X = _A"),
            ("not_exists((p(X), X > 1))", "X = _A (undefined)"),
            ("a", "undefined"),
            ("member(X, [1,2,3]), won(X)", "X = 1 ; X = 3"),
        ],
    );
}

#[test]
fn undefined_is_its_own_reason_and_a_program_may_define_its_own() {
    expect(
        ":- table p/0.  p :- undefined.",
        &[
            ("undefined", "undefined"),
            ("tnot(p)", "undefined"),
            ("undefined, fail", ""),
            ("call_delays(undefined, D)", "D = undefined"),
            ("call_residual_program(p, P)", "P = [(p:-undefined)]"),
        ],
    );
    expect("undefined :- fail.", &[("undefined", "")]);
}

#[test]
fn a_query_gives_and_counts_undefined_solutions_only_if_asked() {
    once_everywhere(PROGRAM, |engine| {
        let solutions = query(engine, "p(X)").map(|solution| solution.unwrap().to_string());
        assert_eq!(Vec::from_iter(solutions), ["X = 1"]);
        assert_eq!(query(engine, "p(_), p(_)").total().unwrap(), 1);
        assert_eq!(
            query(engine, "p(_), p(_)")
                .with_undefined()
                .total()
                .unwrap(),
            4
        );
        let totals = query(engine, "p(_), between(1, 5, _), p(_)")
            .totals()
            .unwrap();
        assert_eq!((totals.proved, totals.undefined), (5, 15));
    });
}

#[test]
fn call_delays_gives_the_literals_of_its_own_goal_and_takes_them_off_the_solution() {
    expect(
        PROGRAM,
        &[
            ("call_delays(p(X), D)", "X = 1, D = true ; X = 2, D = p(2)"),
            ("call_delays((u, tnot(q(2)), p(1)), D)", "D = (u,tnot q(2))"),
            ("u, call_delays(p(1), D)", "D = true (undefined)"),
            ("call_delays(u, D), q(2)", "D = u (undefined)"),
            (
                "call_delays((call_delays(u, A), q(2)), B)",
                "A = u, B = (u,q(2))",
            ),
            ("call_tv(p(X), V)", "X = 1, V = true ; X = 2, V = undefined"),
        ],
    );
}

#[test]
fn call_delays_in_a_table_leaves_its_answer_undefined() {
    expect(
        ":- table why/1.  why(D) :- call_delays(undefined, D).",
        &[("why(D)", "D = undefined (undefined)")],
    );
}

#[test]
fn call_residual_program_gives_the_clauses_that_an_answer_depends_on() {
    let program = format!(
        "{PROGRAM} :- table either/0, any/1, pair/2.
        either :- tnot(q(2)), p(1).  either :- p(2).  either :- u, p(3).
        any(_) :- u.  pair(X, Y) :- any(X), any(Y), X = f(Y)."
    );
    expect(
        &program,
        &[
            (
                "call_residual_program(p(X), P)",
                "X = 1, P = [] ; X = 2, P = [(p(2):-u),(u:-tnot u)]",
            ),
            (
                "call_residual_program(tnot(q(_)), P)",
                "P = [(q(2):-u),(u:-tnot u)]",
            ),
            (
                "call_residual_program(either, [(either :- _A ; _B)|_P]), msort([_A,_B|_P], L)",
                "L = [p(2),tnot q(2),(u:-tnot u),(p(2):-u),(q(2):-u)]",
            ),
            (
                "call_residual_program(pair(_,_), [C|_])",
                "C = (pair(f(_A),_A):-any(f(_A)),any(_A))",
            ),
        ],
    );
}

#[test]
fn get_residual_and_get_returns_read_tables_and_call_nothing() {
    once_everywhere(PROGRAM, |engine| {
        assert_eq!(
            solve(engine, "get_residual(p(_), _) ; get_calls(p(_), _, _)"),
            [""; 0]
        );
        assert_eq!(solve(engine, "once(p(_))"), ["true"]);
        let returns = "get_calls(p(_), _T, R), get_returns";
        for (goal, expected) in [
            ("get_residual(p(X), D)", "X = 1, D = [] ; X = 2, D = [u]"),
            ("get_residual(u, D)", "D = [tnot u]"),
            ("answer_residual(p(2), D)", "D = u"),
            (&format!("{returns}(_T, R)"), "R = ret(1) ; R = ret(2)"),
            (
                &format!("{returns}_and_tvs(_T, R, V)"),
                "R = ret(1), V = t ; R = ret(2), V = u",
            ),
            (
                &format!("{returns}_and_dls(_T, R, L)"),
                "R = ret(1), L = [] ; R = ret(2), L = [[u]]",
            ),
            ("get_call(p(_), _, R)", "R = ret(_A)"),
            ("get_call(p(1), _, _)", ""),
        ] {
            assert_eq!(solve(engine, goal).join(" ; "), expected, "{goal}");
        }
        assert!(error(engine, "get_residual(fact(_), _)").contains("fact/1"));
        assert!(error(engine, "get_returns(x, _)").contains("expected table"));
    });
}

#[test]
fn an_error_in_a_negative_cycle_reaches_every_caller() {
    expect(
        ":- table p/0, q/0.  p :- tnot(q).  q :- tnot(p), throw(late).",
        &[("catch(p, A, true), catch(q, B, true)", "A = late, B = late")],
    );
}

#[test]
fn a_negative_cycle_of_20000_positions_is_undefined_and_has_as_many_clauses() {
    let program = ":- table win/1.  win(X) :- Y is (X+1) mod 20000, tnot(win(Y)).";
    let goals = [0, 10000].map(|at| format!("call_residual_program(win({at}), _P), length(_P, N)"));
    once_everywhere(program, |engine| {
        assert_eq!(together(engine, [&goals[0], &goals[1]]), [["N = 20000"]; 2]);
    });
}

#[test]
fn one_late_way_out_decides_a_negative_cycle_of_20000_positions() {
    expect(
        ":- table win/1, stuck/0.  win(X) :- Y is (X+1) mod 20000, tnot(win(Y)).
        win(0) :- tnot(stuck).  stuck :- tnot(win(1)), fail.",
        &[(
            "win(0), aggregate_all(count, (between(0, 19999, _X), call_tv(win(_X), _)), N), tnot(win(1))",
            "N = 10000",
        )],
    );
}

#[test]
fn a_residual_program_reads_back_although_its_atoms_are_operators() {
    let engine = crate::support::engine(":- table (+)/0.  (+) :- tnot(+), (+) \\== a.", None, 1);
    let mut solutions = crate::support::query(&engine, "call(+)").with_undefined();
    let solution = solutions.next().unwrap().unwrap();
    assert_eq!(
        engine.residual_program(solution.delays()).unwrap(),
        ["(+) :- tnot(+)."]
    );
}
