//! The kinds of program that have broken other tabling engines.

use std::collections::BTreeSet;

use retrotab::Mode;
use retrotab::engine::Error;

use crate::support::{THREADS, engine, error, everywhere, query, solve, together};

#[test]
fn non_ground_answers_are_not_repeated() {
    everywhere(":- table r/2. r(X,X). r(_,_). r(Y,Y).", |engine, _| {
        assert_eq!(
            solve(engine, "r(A,B)"),
            ["A = _A, B = _A", "A = _A, B = _B"]
        );
        assert_eq!(solve(engine, "r(1,1)"), ["true"]);
    });
}

#[test]
fn a_result_does_not_depend_on_earlier_queries() {
    let program = ":- table c/1, all/1. c(1). c(2). all(L) :- setof(X,c(X),L).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "all(L)"), ["L = [1,2]"])
    });
    for first in ["c(_)", "once(c(_))", "c(2)"] {
        everywhere(program, |engine, _| {
            assert!(!solve(engine, first).is_empty());
            assert_eq!(solve(engine, "all(L)"), ["L = [1,2]"]);
        });
    }
}

#[test]
fn aggregation_works_inside_recursion() {
    let program = ":- table h/2. h(0,0).
        h(N,H) :- N>0, M is N-1, findall(X,h(M,X),L), max_list(L,K), H is K+2.";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "h(3,H)"), ["H = 6"])
    });
    for threads in THREADS {
        assert_eq!(
            solve(&engine(program, None, threads), "h(20000,H)"),
            ["H = 40000"]
        );
    }
}

#[test]
fn an_exception_leaves_no_half_full_table() {
    everywhere(":- table e/1. e(1). e(_) :- throw(oops).", |engine, _| {
        for _ in 0..2 {
            assert_eq!(
                solve(engine, "catch(findall(_X,e(_X),_),E,true)"),
                ["E = oops"]
            );
        }
    });
}

#[test]
fn an_infinite_table_yields_its_answers() {
    everywhere(
        ":- table n/1. n(0). n(Y) :- n(X), Y is X+1.",
        |engine, _| {
            assert_eq!(solve(engine, "once((n(X), X>5))"), ["X = 6"]);
            assert_eq!(solve(engine, "n(X), X > 3000, !"), ["X = 3001"]);
        },
    );
}

#[test]
fn threads_that_create_one_table_share_one_generator() {
    everywhere(":- table v/1. v(1). v(2).", |engine, _| {
        let before = engine.statistics().generators;
        assert_eq!(together(engine, ["v(X)"; 2]), [["X = 1", "X = 2"]; 2]);
        assert_eq!(engine.statistics().generators - before, 1);
    });
}

#[test]
fn a_cycle_can_be_entered_at_several_points() {
    let program = ":- table a/1, b/1, c/1.
        a(1). a(X) :- b(X). b(X) :- c(X). b(X) :- a(X). c(2). c(X) :- b(X).";
    everywhere(program, |engine, _| {
        assert_eq!(
            together(engine, ["a(X)", "b(X)", "c(X)"]),
            [["X = 1", "X = 2"]; 3]
        );
    });
}

#[test]
fn an_error_that_races_with_completion_reaches_everyone() {
    let program = ":- table a/1, b/1. a(X) :- b(X). b(X) :- a(X). b(_) :- throw(oops).";
    everywhere(program, |engine, _| {
        assert_eq!(
            together(engine, ["catch(a(_),E,true)", "catch(b(_),E,true)"]),
            [["E = oops"]; 2]
        );
    });
}

#[test]
fn recursion_through_negation_is_an_error_that_names_the_predicate() {
    everywhere(":- table p/0. p :- \\+ p.", |engine, _| {
        let message = error(engine, "p");
        assert!(message.contains("p/0"), "{message}");
    });
}

#[test]
fn a_pruned_goals_helper_goes_on_for_its_other_consumers() {
    let program = ":- table p/2 as retroactive. :- table t/2.
        p(X,Y) :- t(X,Y). p(9,9). t(1,2). t(X,Y) :- t(Y,X).";
    let check = |engine: &_| {
        let expected = ["C = 1, D = 2", "C = 2, D = 1", "C = 9, D = 9"]
            .map(|end| format!("A = 2, B = 2, {end}"));
        assert_eq!(solve(engine, "p(1,A), t(1,B), p(C,D)"), expected);
    };
    everywhere(program, |engine, _| check(engine));
    THREADS
        .iter()
        .for_each(|&threads| check(&engine(program, None, threads)));
}

#[test]
fn a_general_call_that_throws_spares_the_specific_ones() {
    everywhere(":- table q/1. q(0). q(X) :- X > 0.", |engine, _| {
        assert_eq!(
            solve(engine, "q(0), catch(findall(_X,q(_X),_),_,true), q(5)"),
            ["true"]
        );
    });
}

#[test]
fn a_goal_outlives_the_error_of_the_call_that_pruned_it() {
    let program = ":- table q/2. q(1,a). q(1,b) :- catch(q(_,_),_,true). q(X,c) :- X > 0.";
    for threads in THREADS {
        let engine = engine(program, Some(Mode::Retroactive), threads);
        assert_eq!(solve(&engine, "q(1,Y)"), ["Y = a", "Y = b", "Y = c"]);
    }
}

/// Under another table, answers go in batches, and a fact's last argument is copied into them.
#[test]
fn a_fact_that_ends_a_clause_gives_the_answers_that_it_gives_untabled() {
    let facts = "f(A, g(A, B, B)). f(h(A), k(_, A)). f(1, 2). f(A, A). f([A|B], p(B, 1.5, A)).";
    let bodies = [
        "f(X, Y)",
        "X = h(_), f(X, Y)",
        "f(h(X), Y)",
        "f(h(Y), Y), X = 0",
        "X = s(Y), f(_, Y)",
        "X is 10 ** 30, f(X, Y)",
        "Y = g(_, 1, X), f(0, Y)",
        "X = 1, f([Y], Y)",
    ];
    for body in bodies {
        let program = format!(
            ":- table t/2, u/2. u(X, Y) :- t(X, Y). t(X, Y) :- {body}. plain(X, Y) :- {body}. {facts}"
        );
        let engine = engine(&program, Some(Mode::Variant), 1);
        let outcome = |goal| {
            let solutions = query(&engine, goal).map(|solution| Ok(solution?.to_string()));
            let solutions: Result<BTreeSet<_>, Error> = solutions.collect();
            solutions.map_err(|error| error.to_string().contains("cycl"))
        };
        assert_eq!(outcome("u(X, Y)"), outcome("plain(X, Y)"), "{body}");
    }
}

/// Each worker follows a block of the answers for many generations.
#[test]
fn a_wide_recursion_has_every_answer() {
    let edges: String = (1..700).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    let program = format!(":- table p/2. p(X, Z) :- p(X, Y), e(Y, Z). p(X, Z) :- e(X, Z). {edges}");
    for threads in THREADS {
        let engine = engine(&program, None, threads);
        assert_eq!(query(&engine, "p(_, _)").total().unwrap(), 700 * 699 / 2);
    }
}
