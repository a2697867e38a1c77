//! The stock machine for `Rules`, with more threads and longer programs than loom can take.

#[allow(dead_code, reason = "the loom models use more of it")]
#[path = "../../../tests/models/program.rs"]
mod program;

use retrotab_shuttle::evaluate::Error;
use shuttle::thread;

use crate::bursts::Bursts;
use crate::explore::{ALL, check, factor};
use program::Body::{self, Copy, Count, Fact, Spin, Throw};
use program::{Goal, Outcome, Program, of, values};

/// Asks each goal on a thread of its own, in each mode.
fn explore(clauses: &'static [(i32, Body)], queries: fn() -> [(Goal, Outcome); 2]) {
    for (threads, &mode) in [1, 3]
        .into_iter()
        .flat_map(|threads| std::iter::repeat(threads).zip(ALL))
    {
        check(Bursts::new(threads as u64, 40 * factor()), move || {
            let program = Program::new(mode, threads, clauses);
            let askers = queries().map(|(goal, expected)| {
                let mut answers = program.ask(goal);
                thread::spawn(move || assert_eq!(values(&mut answers), expected, "{goal:?}"))
            });
            askers.into_iter().for_each(|asker| asker.join().unwrap());
        });
    }
}

/// Guards: a strand that parks gives up what others wait for (`parked-is-at-rest`), and one that only
/// waited to keep its order suspends in a deadlock (`deadlock-suspends`).
#[test]
fn an_aggregate_over_a_cycle_counts_every_answer() {
    const CLAUSES: &[(i32, Body)] = &[
        (1, Copy(2)),
        (1, Fact(1)),
        (2, Copy(3)),
        (2, Spin(5)),
        (2, Fact(2)),
        (3, Copy(1)),
        (3, Fact(3)),
        (11, Count(3)),
        (11, Count(2)),
    ];
    explore(CLAUSES, || {
        [
            (of(11), Ok(vec![3])),
            ([None; 2], Ok(vec![1, 1, 1, 2, 2, 2, 3, 3, 3])),
        ]
    });
}

/// Guards: a fork gets later ranks than its strand keeps (`fork-ranks-later`), and an error cancels
/// no work of an earlier rank (`error-waits`).
#[test]
fn the_first_error_among_offered_alternatives_wins() {
    const CLAUSES: &[(i32, Body)] = &[
        (1, Fact(0)),
        (1, Spin(30)),
        (1, Throw(1)),
        (1, Throw(2)),
        (1, Throw(3)),
        (2, Copy(1)),
    ];
    explore(CLAUSES, || {
        [1, 2].map(|key| (of(key), Err(Error::Engine(1))))
    });
}
