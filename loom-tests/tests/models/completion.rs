//! The evaluator's completion protocol, through its `Rules` (guarantee 8).
//!
//! ```text
//! strand that has the subgoal            strand that calls it
//! ---------------------------            --------------------
//! evaluate in place, with no lock        find no answer, and park under the graph's lock:
//! complete or abandon, take wakers         make a placeholder, leave a waker, look again
//! a waker leaves mail in the inbox       sleep
//! take the lock if there is mail, settle ──► wake, and read
//! ```
//!
//! An early completion shows as a missing answer, and a lost wake-up as a deadlock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use retrotab_loom::evaluate::{Error, leave_undisturbed};
use retrotab_loom::{Call, Mode};

use crate::explore::Schedules::Preemptions;
use crate::explore::{explore, spawn};
use crate::program::Body::{self, Copy, Count, Fact, Holds, Meet, Spin, Throw};
use crate::program::{Goal, Outcome, Program, of, values};

type Clauses = &'static [(i32, Body)];

/// Runs two queries on an evaluator that has no threads of its own. The second begins when the
/// first has come to a `Meet`. They are made before the race and dropped after it.
fn race(clauses: Clauses, goals: [Goal; 2]) -> (Program, [Outcome; 2]) {
    // Making a table takes more stack than loom gives its first thread.
    let program = spawn(move || Program::new(Mode::Variant, 1, clauses));
    let program = program.join().unwrap();
    let [mut first, mut second] = goals.map(|goal| program.ask(goal));
    let first = spawn(move || (values(&mut first), first));
    let gate = program.evaluator().rules().gate.clone();
    let second = spawn(move || {
        gate.pass(0, 1);
        (values(&mut second), second)
    });
    let ended = [first, second].map(|thread| thread.join().unwrap());
    (program, ended.map(|(outcome, _)| outcome))
}

/// Runs one query beside a background worker. `observe` tells how the race went.
fn with_worker<T: Send + 'static>(
    clauses: Clauses,
    goal: Goal,
    observe: fn(&Program) -> T,
) -> (Outcome, T) {
    let run = move || {
        let program = Program::new(Mode::Variant, 2, clauses);
        (values(&mut program.ask(goal)), observe(&program))
    };
    spawn(run).join().unwrap()
}

/// Each query has one member on its own stack when they call each other's.
///
/// Guard: a strand that only waited to keep its order suspends in a deadlock (`deadlock-suspends`).
#[test]
fn a_cycle_that_two_queries_enter_at_two_points_completes_with_every_answer() {
    const CYCLE: Clauses = &[
        (1, Meet(2)),
        (1, Copy(2)),
        (1, Fact(10)),
        (2, Meet(2)),
        (2, Copy(1)),
    ];
    explore(Preemptions(2), [2], || {
        let (p, outcomes) = race(CYCLE, [of(1), of(2)]);
        assert_eq!(outcomes, [Ok(vec![10]), Ok(vec![10])]);
        p.evaluator().statistics().shared
    });
}

/// `p(1, _)` leads a component with `p(11, _)`, which the general call does not prune. That
/// call is made on the store, since a whole query there has too many schedules.
///
/// Guard: a component is open while it waits for a subsumer outside it (`subsumer-is-outside`).
#[test]
fn a_leader_that_is_pruned_as_it_completes_in_place_costs_its_member_no_answer() {
    const CYCLE: Clauses = &[(1, Meet(1)), (1, Copy(11)), (1, Fact(10)), (11, Copy(1))];
    explore(Preemptions(1), [0, 1], || {
        leave_undisturbed(4096);
        let p = Arc::new(Program::new(Mode::Retroactive, 1, CYCLE));
        let (own, mut leader, idle) = (Arc::clone(&p), p.ask(of(1)), p.ask(of(2)));
        let leader = spawn(move || values(&mut leader));
        let pruner = spawn(move || {
            let rules = own.evaluator().rules();
            rules.gate.pass(0, 1);
            let call = rules.table([None; 2]).call(&rules.term([None; 2]));
            let Ok(Call::Generator(general)) = call else {
                panic!("nothing subsumes the general goal");
            };
            let pruned = general.pruned().len();
            loom::thread::yield_now();
            general.complete_with(&[1.into(), 10.into()]).unwrap();
            // As a query that ends, this looks for mail.
            drop(idle);
            pruned
        });
        assert_eq!(leader.join().unwrap(), Ok(vec![10]));
        let pruned = pruner.join().unwrap();
        let member = spawn(move || values(&mut p.ask(of(11))));
        assert_eq!(member.join().unwrap(), Ok(vec![10]));
        leave_undisturbed(0);
        pruned
    });
}

/// Guards: an edge to a placeholder leaves a waker (`placeholder-registers`), the waker says that
/// there is mail (`mail-is-flagged`), and a query whose wait is over is woken (`wake-query`).
#[test]
fn a_query_that_waits_for_another_strand_wakes_when_it_completes() {
    const FACT: Clauses = &[(1, Meet(1)), (1, Fact(10))];
    explore(Preemptions(3), [1], || {
        let (p, outcomes) = race(FACT, [of(1), of(1)]);
        assert_eq!(outcomes, [Ok(vec![10]), Ok(vec![10])]);
        p.evaluator().statistics().generators
    });
}

/// The error of a subgoal that fails in place is not kept, so the waiter evaluates it again.
///
/// Guards: the waker says that there is mail (`mail-is-flagged`), and a caller that takes over
/// starts the new generator (`take-over-starts`).
#[test]
fn a_query_that_waits_for_another_strand_wakes_when_it_fails() {
    const THROW: Clauses = &[(1, Meet(1)), (1, Throw(7))];
    explore(Preemptions(2), [0, 1], || {
        let (p, outcomes) = race(THROW, [of(1), of(1)]);
        assert_eq!(outcomes, [Err(Error::Engine(7)), Err(Error::Engine(7))]);
        p.evaluator().statistics().shared
    });
}

/// Guard: a component that waits for itself is told (`break-deadlock`).
#[test]
fn a_loop_through_aggregation_that_two_queries_enter_is_an_error_for_both() {
    const LOOP: Clauses = &[(1, Meet(2)), (1, Count(2)), (2, Meet(2)), (2, Count(1))];
    explore(Preemptions(2), [2], || {
        let (p, outcomes) = race(LOOP, [of(1), of(2)]);
        for outcome in outcomes {
            assert!(
                matches!(outcome, Err(Error::NotStratified(_))),
                "{outcome:?}"
            );
        }
        p.evaluator().statistics().generators
    });
}

/// Guard: the search for a component stops at a node that has a task (`tasks-keep-open`).
#[test]
fn a_component_waits_for_the_last_answer_of_a_background_worker() {
    const CYCLE: Clauses = &[
        (1, Fact(10)),
        (1, Copy(2)),
        (2, Copy(1)),
        (2, Spin(8)),
        (2, Fact(11)),
    ];
    explore(Preemptions(1), [false, true], || {
        let has_helped = |p: &Program| p.evaluator().statistics().workers[0].tasks > 0;
        let (outcome, has_helped) = with_worker(CYCLE, of(1), has_helped);
        assert_eq!(outcome, Ok(vec![10, 11]));
        has_helped
    });
}

/// Waiting for `p(2, _)` brings `p(1, 10)` into the graph. It then suspends twice on `p(3, _)`, which
/// depends on it, and the one answer of that makes two jobs.
///
/// Guard: the search for a component stops at a node that has a task (`tasks-keep-open`).
#[test]
fn two_strands_that_answer_a_ground_goal_together_do_not_lose_the_answer() {
    const TWICE: Clauses = &[
        (1, Copy(2)),
        (1, Copy(3)),
        (1, Copy(3)),
        (2, Fact(11)),
        (2, Spin(6)),
        (3, Holds(1, 10)),
        (3, Spin(16)),
        (3, Fact(10)),
    ];
    explore(Preemptions(1), [1, 2], || {
        let proofs = |p: &Program| p.evaluator().rules().proofs.load(Relaxed);
        let (outcome, proofs) = with_worker(TWICE, [Some(1), Some(10)], proofs);
        assert_eq!(outcome, Ok(vec![10]));
        proofs
    });
}
