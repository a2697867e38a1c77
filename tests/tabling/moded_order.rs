//! `first`, `last` and `sum` give the result of one thread, whatever they read.

use crate::support::{MODES, SPIN, THREADS, engine, solve};

/// The earlier alternatives of `slow/1` take longer, so other threads would overtake them.
const PROGRAM: &str = "
    :- table slow/1, reach/1, dist(_, min), named(_, min).
    slow(X) :- between(1, 6, X), N is (7 - X) * 3000, spin(N).
    step(X, Y, C) :- member(C, [7, 3, 1]), Y is (X * C + C) mod 1009.
    reach(0).
    reach(Y) :- reach(X), step(X, Y, _).
    dist(0, 0).
    dist(Y, D) :- dist(X, A), step(X, Y, C), D is A + C.
    named(K, D) :- dist(X, D), atom_concat(n, X, K).

    :- table ends(_, first, last, sum), earliest(_, first), latest(_, last), tree(_, first).
    source(slow, X) :- slow(X).
    source(reach, X) :- reach(X).
    source(dist, X) :- dist(X, _).
    source(named, X) :- named(K, _), atom_concat(n, A, K), atom_number(A, X).
    ends(S, X, X, Share) :- source(S, X), Share is 1 / (X + 0.3).
    earliest(S-K, X) :- source(S, X), K is X mod 5.
    latest(S-K, X) :- source(S, X), K is X mod 5.
    tree(0, root).
    tree(Y, X) :- tree(X, _), step(X, Y, _).";

/// `before` is a query that comes first.
fn check(before: &str, goals: &[&str]) {
    for mode in MODES {
        let results = THREADS.map(|threads| {
            let engine = engine(&format!("{SPIN}{PROGRAM}"), Some(mode), threads);
            assert!(!solve(&engine, before).is_empty());
            Vec::from_iter(goals.iter().map(|goal| solve(&engine, goal)))
        });
        assert!(results[0].iter().all(|solutions| !solutions.is_empty()));
        assert_eq!(results[1], results[0], "{mode:?} on 2 threads");
        assert_eq!(results[2], results[0], "{mode:?} on 8 threads");
    }
}

const READERS: [&str; 3] = ["ends(S, F, L, T)", "earliest(K, X)", "latest(K, X)"];

#[test]
fn they_follow_the_order_of_the_clauses_of_a_table_that_they_read() {
    for mode in MODES {
        for threads in THREADS {
            let engine = engine(&format!("{SPIN}{PROGRAM}"), Some(mode), threads);
            assert_eq!(solve(&engine, "ends(slow, F, L, _)"), ["F = 1, L = 6"]);
        }
    }
}

#[test]
fn they_read_large_tables_in_the_order_of_one_thread() {
    check("true", &READERS);
}

#[test]
fn they_read_tables_that_an_earlier_query_completed_in_the_order_of_one_thread() {
    check("slow(_) ; reach(_) ; dist(_, _) ; named(_, _)", &READERS);
}

#[test]
fn a_cycle_through_first_keeps_the_values_of_one_thread() {
    check("true", &["tree(Y, X)"]);
}

#[test]
fn a_table_that_only_a_goal_argument_names_is_read_in_order() {
    let program = "
        :- table ends(_, first, last), slow/1.
        slow(X) :- between(1, 6, X), N is (7 - X) * 30000, spin(N).
        ends(G, X, X) :- call(G, X).";
    for mode in MODES {
        for threads in THREADS {
            let engine = engine(&format!("{SPIN}{program}"), Some(mode), threads);
            assert_eq!(solve(&engine, "ends(slow, F, L)"), ["F = 1, L = 6"]);
        }
    }
}
