//! Cuts, conditions and `catch/3` around a call in a positive cycle. The call fails where it is made,
//! and each answer resumes the rest by itself. The results are those of SWI-Prolog 9, unless a test
//! says otherwise.

use crate::support::expect;

/// Checks the answers of `p/1`, given as a sorted list.
fn answers(clauses: &str, expected: &str) {
    let case = (
        "findall(_X, p(_X), _L), msort(_L, L)",
        &*format!("L = {expected}"),
    );
    expect(&format!(":- table p/1, q/1. {clauses}"), &[case]);
}

#[test]
fn a_cut_after_a_recursive_call_removes_neither_its_answers_nor_later_clauses() {
    answers(
        "p(0).  p(Y) :- p(X), X < 3, !, Y is X+1.  p(9).",
        "[0,1,2,3,9]",
    );
    answers("p(Y) :- p(X), !, Y is X+1.", "[]");
}

#[test]
fn a_cut_removes_the_choices_that_one_answer_has_made() {
    answers(
        "p(Y) :- p(X), X < 3, member(D,[1,10]), !, member(E,[0,20]), Y is X+D+E.  p(0).",
        "[0,1,2,3,21,22,23]",
    );
}

#[test]
fn a_cut_in_an_untabled_predicate_stays_inside_it() {
    answers(
        "p(Y) :- step(X), Y is X+1.  p(0).  q(X) :- p(X).
        step(X) :- member(K,[1,2]), q(X), X < K*2, !.  step(7).",
        "[0,1,2,3,4,8]",
    );
}

#[test]
fn once_and_ignore_take_every_answer_of_a_recursive_call() {
    answers("p(Y) :- once(p(X)), X < 3, Y is X+1.  p(0).", "[0,1,2,3]");
    answers(
        "p(Y) :- ignore(p(X)), ( var(X) -> Y = 0 ; X < 2, Y is X+1 ).",
        "[0,1,2]",
    );
}

#[test]
fn a_condition_takes_its_else_branch_once_and_its_then_branch_for_each_answer() {
    answers("p(Y) :- ( p(X), X < 3 -> Y is X+1 ; Y = 0 ).", "[0,1,2,3]");
    answers(
        "p(Y) :- ( ( p(X), member(D,[1,5]) -> true ), X < 3, member(E,[0,20])
            -> member(F,[0,100]), Y is X+D+E+F ; Y = 0 ).",
        "[0,1,2,3,101,102,103]",
    );
}

/// SWI-Prolog stops after the first answer that passes the condition.
#[test]
fn a_soft_cut_keeps_the_choices_of_its_condition_for_each_answer() {
    answers(
        "p(Y) :- ( p(X), X < 3, member(D,[1,10]) *-> Y is X+D ; Y = 0 ).",
        "[0,1,2,3,10,11,12]",
    );
}

/// SWI-Prolog raises an existence error for the choice point.
#[test]
fn a_cut_in_a_called_term_is_local_to_it() {
    answers(
        "p(Y) :- G = (p(X), X < 3, member(D,[1,5]), !), call(G), member(E,[0,10]), Y is X+D+E.  p(0).",
        "[0,1,2,3,11,12,13]",
    );
}

#[test]
fn a_ball_from_the_resumed_rest_reaches_the_handler_around_the_call() {
    let rest = "p(X), integer(X), ( X < 2 -> Y is X+1 ; throw(big(X)) )";
    for goal in [
        format!("({rest})"),
        format!("catch(({rest}), small, Y = no)"),
    ] {
        answers(
            &format!("p(Y) :- catch({goal}, big(Z), Y = caught(Z)).  p(0)."),
            "[0,1,2,caught(2)]",
        );
    }
}

/// SWI-Prolog drops the goals after the `catch/3`, and so the answer 6.
#[test]
fn a_handler_goes_on_with_the_rest_of_its_clause() {
    answers(
        "p(Y) :- catch((p(X), ( X == 2 -> throw(b) ; true )), b, X = 5), Y is (X+1) mod 7.  p(1).",
        "[0,1,2,6]",
    );
}

#[test]
fn a_ball_from_after_the_catch_passes_its_handler_by() {
    expect(
        ":- table p/1.  p(0).
        p(Y) :- catch(p(X), _, Y = caught), ( X < 2 -> Y is X+1 ; throw(big(X)) ).",
        &[("catch(findall(_X, p(_X), _), E, true)", "E = big(2)")],
    );
}

#[test]
fn a_cycle_whose_calls_outlast_heartbeats_has_the_same_answers() {
    answers(
        "p(Y) :- catch(once(q(X)), _, fail), spin(5000), X < 3, Y is X+1.  p(0) :- spin(5000).
        q(X) :- spin(5000), ( p(X) -> true ).",
        "[0,1,2,3]",
    );
}

#[test]
fn a_late_error_of_the_call_reaches_its_catch() {
    for steps in [0, 50_000] {
        let rules = format!(
            "p(X) :- catch(q(X), _, X = c).  q(X) :- p(X).  q(_) :- spin({steps}), throw(x)."
        );
        answers(&rules, "[c]");
    }
}

#[test]
fn a_cut_waits_to_know_whether_a_slow_call_comes_back() {
    answers(
        "p(X) :- q(X), !.  q(1).  q(2).  q(X) :- spin(50000), p(X).",
        "[1,2]",
    );
    let forked = "p(3).  p(Y) :- q(X), X >= 3, !, Y is (X+1) mod 7.
        q(Y) :- spin(20000), p(X), X >= 2, !, Y is (X+2) mod 7.  q(3).  q(2).";
    answers(forked, "[0,3,4,6]");
}

#[test]
fn a_cut_leaves_an_infinite_call_that_might_have_come_back() {
    answers(
        "p(X) :- q(X), X > 40, !.  q(0).  q(Y) :- q(X), ( X < 0 -> p(Y) ; Y is X+1 ).",
        "[41]",
    );
}
