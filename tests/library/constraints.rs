//! Constraints that are decided at once, and the error for all others.

use crate::Prolog;

const CLPFD: &str = ":- use_module(library(clpfd)).";

#[test]
fn a_goal_that_would_leave_a_constraint_raises_an_error() {
    let prolog = Prolog::with(1, CLPFD);
    for goal in [
        "X #= Y",
        "X #= X",
        "X #= Y + 1",
        "X * X #= 4",
        "abs(X) #= 1",
        "X // 2 #= 3",
        "X mod 2 #= 0",
        "0 * X #= 0",
        "1 ^ X #= 1",
        "X #> 0",
        "X #\\= 0",
        "X in 1..2",
        "X in 1 \\/ 2",
        "[X] ins 0..sup",
        "all_different([1, X])",
        "sum([X, Y], #=, 1)",
        "X #= 1 #\\/ X #= 2",
        "X #<==> Y #= 1",
        "X #==> 1 #= 1",
        "zcompare(_, X, 1)",
        "element(X, [1, 1], 1)",
        "tuples_in([[X]], [[1], [2]])",
        "circuit([X])",
        "dif(X, a)",
        "freeze(X, true)",
        "when(nonvar(X), true)",
    ] {
        let found = prolog.solve(goal).concat();
        assert!(
            found.contains("not supported: constraints"),
            "{goal}: {found}"
        );
    }
    let found = prolog.solve("X #> 0").concat();
    assert!(found.contains("A#>0 needs a solver"), "{found}");
}

fn expression(random: &mut fastrand::Rng, depth: usize) -> String {
    let operators = ["+", "-", "*", "+", "-", "*", "//", "div", "mod", "xor"];
    match random.usize(..if depth == 0 { 2 } else { 8 }) {
        0 => "X".into(),
        1 | 2 => format!("({})", random.i32(-3..=4)),
        3 => format!("abs({})", expression(random, depth - 1)),
        4 => format!("({} ^ {})", expression(random, depth - 1), random.u8(..4)),
        _ => {
            let (left, right) = (expression(random, depth - 1), expression(random, depth - 1));
            format!("({left} {} {right})", random.choice(operators).unwrap())
        }
    }
}

/// The reference tries each value in a range with `is/2`.
#[test]
fn an_equation_is_never_answered_wrongly() {
    let program = format!(
        "{CLPFD}
        holds(L, R) :- catch(L =:= R, error(evaluation_error(_), _), fail).
        check(X, L, R, Outcome) :-
            findall(X, ( between(-40, 40, X), holds(L, R) ), Near),
            (   catch(L #= R, error(unsupported(_), _), Outcome = refused)
            ->  ( Outcome == refused -> true ; holds(L, R), subtract(Near, [X], []), Outcome = solved )
            ;   Near == [], Outcome = impossible
            )."
    );
    let (prolog, mut random) = (Prolog::with(1, &program), fastrand::Rng::with_seed(1));
    let mut outcomes = Vec::new();
    while outcomes.len() < 600 {
        let (left, right) = (expression(&mut random, 3), expression(&mut random, 1));
        if left.contains('X') {
            let goal = format!("check(X, {left}, {right}, O)").replace('X', "_X");
            let found = prolog.solve(&goal).concat();
            assert!(found.starts_with("O = "), "{goal}: {found}");
            outcomes.push(found);
        }
    }
    for outcome in ["O = solved", "O = impossible", "O = refused"] {
        let count = outcomes.iter().filter(|found| *found == outcome).count();
        assert!(count > 50, "{outcome}: {count}");
    }
}

#[test]
fn a_table_that_uses_constraints_as_arithmetic_is_parallel() {
    let prolog = Prolog::with(2, include_str!("programs/constraint_in_table.pl"));
    assert_eq!(prolog.solve("tri(100, T)"), ["T = 5050"]);
    assert_eq!(prolog.engine.statistics().serial, []);
}
