//! Queries that stay open, are dropped or are cancelled, beside others that need their subgoals.

use retrotab_shuttle::Mode;
use retrotab_shuttle::engine::{Engine, Error, Solutions};
use shuttle::thread;

use crate::explore::{ALL, race, repeat, solve};

/// A query that has had one solution.
fn open(engine: &Engine, goal: &str) -> Solutions {
    let mut solutions = engine.query(goal).unwrap();
    assert!(solutions.advance().unwrap(), "{goal}");
    solutions
}

/// Guard: serial work goes to a query that waits for it (`waiter-takes-serial`).
#[test]
fn an_idle_query_does_not_hold_up_a_serial_table_that_another_reaches() {
    let program = ":- table s/1, t/1.
        s(X) :- member(X, [1, 2, 3]), nb_setval(last, X).
        t(X) :- s(X).";
    repeat(5, Mode::Variant, &[1, 3], program, |engine| {
        let idle = open(engine, "s(X)");
        assert_eq!(solve(engine, "t(X)"), ["X = 1", "X = 2", "X = 3"]);
        assert_eq!(idle.total().unwrap(), 2);
    });
}

/// Guard: the serial strand of a query that does not wait is at rest (`idle-serial-rests`).
#[test]
fn an_idle_query_does_not_hide_a_member_of_its_serial_component() {
    let program = ":- table s/1, t/1.
        s(1).
        s(X) :- t(X), X > 3.
        s(X) :- member(X, [2, 3]), nb_setval(last, X).
        t(X) :- s(X).";
    repeat(5, Mode::Variant, &[1, 3], program, |engine| {
        let idle = open(engine, "s(X), X > 1");
        assert_eq!(solve(engine, "t(X)"), ["X = 1", "X = 2", "X = 3"]);
        assert_eq!(idle.total().unwrap(), 1);
    });
}

/// Guards: a strand that is paused gives up a subgoal that an edge waits for (`paused-is-at-rest`),
/// also if it has too many to list (`deep-is-asked`).
#[test]
fn a_paused_strand_gives_up_a_subgoal_that_another_query_wants() {
    let program = ":- table top/1, g/0, slow/1.
        top(0).
        top(1) :- g.
        g :- \\+ \\+ slow(_).
        slow(X) :- between(1, 200, X), X == 200.";
    repeat(10, Mode::Variant, &[1, 3], program, |engine| {
        drop(open(engine, "top(X)"));
        assert_eq!(solve(engine, "slow(X)"), ["X = 200"]);
    });
}

/// Guard: a caller takes over a subgoal that was abandoned with no error (`take-over-starts`).
#[test]
fn a_cancelled_query_leaves_its_subgoals_to_another() {
    let program = ":- table a/1, b/1, c/1.
        a(X) :- b(X). a(1). b(X) :- c(X). b(X) :- a(X). c(2). c(3).";
    const EACH: &[&str] = &["X = 1", "X = 2", "X = 3"];
    for &mode in ALL {
        repeat(60, mode, &[1, 3], program, |engine| {
            let cancelled = engine.query("a(X)").unwrap();
            let handle = cancelled.cancel_handle();
            let first = thread::spawn(move || cancelled.total());
            let engine = engine.clone();
            let second = thread::spawn(move || solve(&engine, "b(X)"));
            thread::yield_now();
            handle.cancel();
            assert_eq!(second.join().unwrap(), EACH);
            assert!(matches!(
                first.join().unwrap(),
                Ok(3) | Err(Error::Cancelled)
            ));
        });
    }
}

/// Guard: a subgoal that is discarded does not pass for complete (`discard-abandons`).
#[test]
fn abolishing_costs_an_open_query_no_answer() {
    let program = ":- table a/1, b/1.
        a(0). a(Y) :- b(X), X < 6, Y is X + 1. b(X) :- a(X).";
    for &mode in ALL {
        repeat(15, mode, &[1, 3], program, |engine| {
            let reader = open(engine, "a(X)");
            solve(engine, "abolish_all_tables");
            assert_eq!(reader.total().unwrap(), 6);
            let own = "aggregate_all(count, (a(_), abolish_all_tables), N)";
            assert_eq!(solve(engine, own), ["N = 7"]);
            race(
                engine,
                &[
                    ("aggregate_all(count, a(_), N)", &["N = 7"]),
                    ("once(b(_)), abolish_all_tables, b(6)", &["true"]),
                ],
            );
        });
    }
}
