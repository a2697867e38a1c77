//! Guarantee 10: a query sees one version of the facts, while other queries change them.

use std::thread;

use crate::support::{THREADS, engine, once_everywhere, query, solve};

const BANK: &str =
    ":- table (holds/2, total/1) as incremental.  :- dynamic account/2 as incremental.
    holds(K, N) :- account(K, N).
    total(T) :- aggregate_all(sum(N), (member(K, [a, b, c]), holds(K, N)), T).
    account(a, 50).  account(b, 30).  account(c, 20).
    move(From, To) :- retract(account(From, F)), !, retract(account(To, T)), !,
        G is F - 1, U is T + 1, assertz(account(From, G)), spin(3000), assertz(account(To, U)).";

#[test]
fn readers_never_see_half_a_transfer() {
    for threads in THREADS {
        let engine = &engine(&format!("{}{BANK}", crate::support::SPIN), None, threads);
        let repeat = |goal, expected: &'static [&str]| {
            move || (0..60).for_each(|_| assert_eq!(solve(engine, goal), expected, "{goal}"))
        };
        thread::scope(|scope| {
            scope.spawn(repeat("move(a, b)", &["true"]));
            scope.spawn(repeat("total(_), move(b, c), total(T)", &["T = 100"]));
            scope.spawn(repeat("total(T)", &["T = 100"]));
            scope.spawn(repeat(
                "holds(a, _A), spin(5000), account(b, _B), holds(c, _C), T is _A + _B + _C",
                &["T = 100"],
            ));
        });
        assert_eq!(
            solve(engine, "holds(K, N)"),
            ["K = a, N = -10", "K = b, N = 30", "K = c, N = 80"]
        );
    }
}

#[test]
fn a_query_that_stands_at_a_solution_keeps_its_version() {
    once_everywhere(BANK, |engine| {
        assert_eq!(solve(engine, "total(T)"), ["T = 100"]);
        let mut open = query(engine, "member(K, [a, b, c, d]), holds(K, N)");
        let mut next = || open.next().unwrap().map(|solution| solution.to_string());
        assert_eq!(next().unwrap(), "K = a, N = 50");
        assert_eq!(solve(engine, "move(a, b), holds(b, N)"), ["N = 31"]);
        assert_eq!(next().unwrap(), "K = b, N = 30");
        assert_eq!(next().unwrap(), "K = c, N = 20");
        // Its version never had this subgoal, and the facts to evaluate it on are gone.
        let message = next().unwrap_err().to_string();
        assert!(message.contains("changed while it stood"), "{message}");
    });
}

#[test]
fn one_whose_reads_still_hold_moves_on_to_the_new_version() {
    once_everywhere(BANK, |engine| {
        let mut open = query(engine, "member(K, [a, b, c]), holds(K, N)");
        assert_eq!(open.next().unwrap().unwrap().to_string(), "K = a, N = 50");
        assert_eq!(solve(engine, "move(b, c)"), ["true"]);
        let rest = Vec::from_iter(open.map(|solution| solution.unwrap().to_string()));
        assert_eq!(rest, ["K = b, N = 29", "K = c, N = 21"]);
    });
}

#[test]
fn a_change_does_not_wait_for_ever_for_a_thread_that_waits_for_it() {
    let engine = engine(&format!("{}{BANK}", crate::support::SPIN), None, 2);
    assert_eq!(solve(&engine, "total(T)"), ["T = 100"]);
    let mut open = query(&engine, "member(K, [a, b]), holds(K, N)");
    assert_eq!(open.next().unwrap().unwrap().to_string(), "K = a, N = 50");
    thread::scope(|scope| _ = scope.spawn(|| assert_eq!(solve(&engine, "move(a, b)"), ["true"])));
    assert_eq!(open.next().unwrap().unwrap().to_string(), "K = b, N = 30");
}
