//! Rows that leave the batch path, and facts that change under its plans.

use crate::support::{engine, error, once_everywhere, query, solve};

const NUMBERS: &str = ":- table n/1.  n(X) :- between(1, 40, X).\n";

fn count(engine: &retrotab::engine::Engine, goal: &str) -> u64 {
    query(engine, goal).total().unwrap()
}

#[test]
fn an_error_in_one_row_is_raised() {
    let rules = ":- table p/1, q/1.
        p(Y) :- n(X), Y is 100 // (X - 30).
        q(X) :- n(X), label(X, L), L > 0.
        label(1, 1).  label(30, none).";
    once_everywhere(&format!("{NUMBERS}{rules}"), |engine| {
        assert!(error(engine, "p(_)").contains("zero"));
        assert!(error(engine, "q(_)").contains("none"));
    });
}

#[test]
fn a_row_that_overflows_is_exact() {
    let rules = ":- table p/1.  p(Y) :- n(X), Y is 3 ^ X, X > 38.";
    once_everywhere(&format!("{NUMBERS}{rules}"), |engine| {
        let powers = ["Y = 12157665459056928801", "Y = 4052555153018976267"];
        assert_eq!(solve(engine, "p(Y)"), powers);
    });
}

#[test]
fn answers_may_have_structures_and_variables() {
    let rules =
        ":- table p/3.  p(f(X, A), B, A) :- n(X), X mod 20 =:= 0, ( X < 30 -> B = A ; true ).";
    once_everywhere(&format!("{NUMBERS}{rules}"), |engine| {
        assert_eq!(
            solve(engine, "p(f(X, _A), _B, _C), _A == _C, _A == _B"),
            ["X = 20"]
        );
        assert_eq!(
            solve(engine, "p(f(X, _A), _B, _C), _A == _C, _A \\== _B"),
            ["X = 40"]
        );
    });
}

#[test]
fn rules_and_variables_among_facts_are_tried() {
    let rules = ":- table p/2, q/2.
        p(X, Y) :- n(X), keyed(X, Y).
        q(X, Y) :- n(X), unkeyed(X, Y).
        keyed(20, a).  keyed(30, Y) :- n(Y).  keyed(30, b).  keyed(35, f(c)).
        unkeyed(20, a).  unkeyed(_, b).";
    for declaration in ["", ":- dynamic keyed/2, unkeyed/2.\n"] {
        once_everywhere(&format!("{NUMBERS}{declaration}{rules}"), |engine| {
            assert_eq!(
                [count(engine, "p(_, _)"), count(engine, "q(_, _)")],
                [43, 41]
            );
        });
    }
}

#[test]
fn a_plan_sees_facts_that_have_changed() {
    let rules = ":- dynamic e/2.  :- table p/1.  p(Y) :- n(X), e(X, Y).";
    once_everywhere(&format!("{NUMBERS}{rules}"), |engine| {
        for (change, answers) in [
            ("forall(between(20, 29, X), assertz(e(X, X)))", 10),
            ("assertz(e(35, a))", 11),
            ("asserta(e(36, b))", 12),
            ("asserta(e(37, c))", 13),
            ("retract(e(25, _))", 12),
            ("retractall(e(_, _))", 0),
        ] {
            solve(engine, &format!("{change}, abolish_all_tables"));
            for _ in 0..4 {
                assert_eq!(
                    count(engine, "abolish_all_tables, p(_)"),
                    answers,
                    "{change}"
                );
            }
        }
    });
}

#[test]
fn one_row_with_a_vast_join_can_be_stopped() {
    let facts: String = (0..1000).map(|n| format!("d({n}).\n")).collect();
    let rules = ":- table p/1.  p(X) :- n(X), X > 35, d(A), d(B), d(C), d(D), A + B + C + D < 0.\n";
    let engine = engine(&format!("{NUMBERS}{rules}{facts}"), None, 1);
    solve(&engine, "d(0)");
    let soon = std::time::Instant::now() + std::time::Duration::from_millis(100);
    assert!(query(&engine, "p(_)").deadline(soon).total().is_err());
}
