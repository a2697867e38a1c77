//! Consumers that change producer while answers are being added (guarantees 5 and 6).
//!
//! ```text
//! adder                               consumer
//! -----                               --------
//! add to the old or the new           see that the producer is pruned
//!   producer, under its feed's lock   lock its own feed, subscribe to the new one
//! hand the answer to subscribers      list the earlier answers that it has not had
//! ```

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Wake, Waker};

use retrotab_loom::{Added, Mode, Next};

use crate::explore::Schedules::Preemptions;
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// Guard: the adder looks for a pruning again, under the feed's lock (`pruned-under-lock`).
#[test]
fn an_answer_added_to_a_generator_as_it_is_pruned_arrives_once() {
    explore(Preemptions(2), ["added", "refused"], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let reader = Reader::new(specific.consumer());
        let ((added, _specific), (general, reader)) = p.race(
            |p| (p.add(&specific, &[1]), specific),
            |p| (p.generator(&[X]), reader.drained()),
        );
        p.add(&general, &[1]);
        general.complete();
        reader.assert_completes_with(&[[1]]);
        match added {
            Added::New => "added",
            Added::Pruned => "refused",
            Added::Repeated => panic!("the answer was new to this generator"),
        }
    });
}

/// Guard: a list that changes source remembers its rows (`remember-rows`).
#[test]
fn a_handover_against_the_pruners_answers_loses_and_repeats_none() {
    explore(Preemptions(2), [1, 2], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let specific = p.generator(&[1, X]);
        p.add(&specific, &[1, 1]);
        let reader = Reader::new(specific.consumer()).drained();
        let general = p.generator(&[X, Y]);
        let (general, reader) = p.race(
            |p| {
                let answers = [p.term(&[1, 1]), p.term(&[1, 2])];
                assert_eq!(general.add_answers(&answers), Ok(vec![Added::New; 2]));
                general
            },
            |_| reader.drained(),
        );
        let early = reader.answers.len();
        general.complete();
        reader.assert_completes_with(&[[1, 1], [1, 2]]);
        early
    });
}

/// `p(1, 1)` follows `p(1, X)`, whose answer is still on its way when `p(X, Y)` takes over. The new
/// producer gets that answer only afterwards.
///
/// Guard: an answer is handed only to frames that still follow its generator (`hand-out-own`).
#[test]
fn an_answer_on_its_way_through_a_second_handover_arrives_once() {
    explore(Preemptions(2), ["added", "refused"], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let middle = p.generator(&[1, X]);
        let reader = Reader::new(p.consumer(&[1, 1])).drained();
        let ((added, _middle), (general, reader)) = p.race(
            |p| (p.add(&middle, &[1, 1]), middle),
            |p| (p.generator(&[X, Y]), reader.drained()),
        );
        p.add(&general, &[1, 1]);
        general.complete();
        reader.assert_completes_with(&[[1, 1]]);
        if added == Added::New {
            "added"
        } else {
            "refused"
        }
    });
}

/// The consumers' subgoal was pruned, and its pruner abandoned.
///
/// Guards: the exchange that puts a frame on the leaf (`one-frame`), and a consumer's memory of the
/// rows that it had (`remember-had`).
#[test]
fn of_two_consumers_one_takes_over_and_neither_repeats_an_answer() {
    explore(Preemptions(2), [(true, false), (false, true)], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let specific = p.generator(&[1, X]);
        p.add(&specific, &[1, 1]);
        p.generator(&[X, Y]).abandon();
        let heir = || {
            let mut reader = Reader::new(specific.consumer());
            assert_eq!(reader.drain(), Next::Abandoned);
            move |_: &Predicate| (reader.consumer.take_over().unwrap(), reader)
        };
        let (first, second) = p.race_alike(heir(), heir());
        let winners = (first.0.is_some(), second.0.is_some());
        p.assert_at_rest(&[[1, X]]);
        let generator = first.0.xor(second.0).expect("exactly one takes over");
        p.add(&generator, &[1, 1]);
        p.add(&generator, &[1, 2]);
        generator.complete();
        for reader in [first.1, second.1] {
            reader.assert_completes_with(&[[1, 1], [1, 2]]);
        }
        winners
    });
}

/// Notes that it was called. It is read only once the threads are joined.
#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

/// The consumer had `p(1)`, and takes over while another's new generator adds that again and then
/// `p(2)`. It registers once: `Ready` must bring an answer, and `Pending` a wake-up.
///
/// Guards: repeats do not count as ready (`repeats-are-not-ready`), and a consumer that finds only
/// repeats leaves its waker past them (`register-past-repeats`).
#[test]
fn a_consumer_that_trusts_register_after_taking_over_neither_spins_nor_sleeps_on() {
    explore(Preemptions(2), ["ready", "woken"], || {
        let p = Predicate::new(1, Mode::Variant);
        let first = p.generator(&[X]);
        p.add(&first, &[1]);
        let mut reader = Reader::new(first.consumer()).drained();
        first.abandon();
        let (heir, woken) = (p.generator(&[X]), Arc::new(Woken::default()));
        let waker = Waker::from(Arc::clone(&woken));
        let (heir, (told, reader)) = p.race(
            |p| {
                p.add(&heir, &[1]);
                p.add(&heir, &[2]);
                heir
            },
            move |_| {
                assert!(reader.consumer.take_over().unwrap().is_none());
                let told = reader.consumer.register(&waker).unwrap();
                if told != Next::Pending {
                    reader = reader.drained();
                    assert_eq!((told, reader.answers.len()), (Next::Ready(1), 2));
                }
                (told, reader)
            },
        );
        let sleeps = told == Next::Pending;
        assert!(!sleeps || woken.0.load(Relaxed), "its wake-up was lost");
        heir.complete();
        reader.assert_completes_with(&[[1], [2]]);
        if sleeps { "woken" } else { "ready" }
    });
}
