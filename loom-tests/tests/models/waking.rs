//! A consumer that goes to sleep against what should wake it (guarantees 5 and 6).
//!
//! ```text
//! producer                        consumer
//! --------                        --------
//! list an answer, take wakers     find nothing
//! end, fence, take wakers         leave a waker, fence, look again
//! call the wakers                 sleep
//! ```
//!
//! A sleep never times out here, so a lost wake-up is a deadlock.

use retrotab_loom::{Mode, Next};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X};

/// The consumer of `goal` waits for an answer that is followed by nothing.
fn answer_against_sleep(goal: i32) {
    let p = Predicate::new(1, Mode::Subsumptive);
    let generator = p.generator(&[X]);
    let mut reader = Reader::new(p.consumer(&[goal]));
    let (_generator, answers) = p.race(
        |p| {
            p.add(&generator, &[1]);
            generator
        },
        move |_| {
            reader.wait_for_an_answer();
            reader.answers
        },
    );
    assert_eq!(answers, [[1]]);
}

/// The consumer of `goal`, which has polled before, waits through the last answer and completion.
fn completion_against_sleep(goal: i32) {
    let p = Predicate::new(1, Mode::Subsumptive);
    let generator = p.generator(&[X]);
    let mut reader = Reader::new(p.consumer(&[goal])).drained();
    let (_, (status, answers)) = p.race(
        |p| {
            p.add(&generator, &[1]);
            generator.complete()
        },
        move |_| (reader.wait_for_the_end(), reader.answers),
    );
    assert_eq!((status, answers), (Next::Complete, vec![vec![1]]));
}

/// The consumer of `goal` waits for a generator that has no answers, and so no feed yet.
fn abandonment_against_sleep(goal: i32) {
    let p = Predicate::new(1, Mode::Subsumptive);
    let generator = p.generator(&[X]);
    let mut reader = Reader::new(p.consumer(&[goal]));
    let ((), status) = p.race(|_| drop(generator), move |_| reader.wait_for_the_end());
    assert_eq!(status, Next::Abandoned);
}

/// Guards: an adder takes the wakers (`answer-wakes`), and a consumer looks again after leaving its
/// waker (`look-after-register`).
#[test]
fn an_answer_wakes_a_variant_consumer() {
    explore(Preemptions(3), [()], || answer_against_sleep(X));
}

/// Guard: handing an answer over takes the subscriber's wakers (`hand-out-wakes`).
#[test]
fn an_answer_wakes_a_subsumed_consumer() {
    explore(Preemptions(2), [()], || answer_against_sleep(1));
}

/// Guard: ending takes the wakers (`end-wakes`).
#[test]
fn a_sleeping_variant_consumer_gets_the_last_answer_and_the_end() {
    explore(Preemptions(2), [()], || completion_against_sleep(X));
}

/// Guard: ending takes the subscribers' wakers (`end-wakes-subscribers`).
#[test]
fn a_sleeping_subsumed_consumer_gets_the_last_answer_and_the_end() {
    explore(Preemptions(2), [()], || completion_against_sleep(1));
}

/// Guards: the fence after leaving a waker (`register-fence`), and dropping a generator abandons it
/// (`drop-abandons`).
#[test]
fn abandoning_wakes_a_variant_consumer() {
    explore(All, [()], || abandonment_against_sleep(X));
}

/// Guard: the fence after leaving a waker, here for the producer's feed (`register-fence`).
#[test]
fn abandoning_wakes_a_subsumed_consumer() {
    explore(All, [()], || abandonment_against_sleep(1));
}

/// Guard: a pruner wakes the consumers of what it pruned, so that they subscribe (`prune-wakes`).
#[test]
fn a_consumer_that_sleeps_through_a_pruning_sees_the_pruner_end() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let mut reader = Reader::new(specific.consumer());
        let ((), status) = p.race(
            |p| p.generator(&[X]).abandon(),
            move |_| reader.wait_for_the_end(),
        );
        assert_eq!(status, Next::Abandoned);
    });
}
