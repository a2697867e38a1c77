//! Reading a completed table with no lock, while others still hold one (guarantee 5).
//!
//! ```text
//! reader                                 other, under the feed's lock
//! ------                                 ----------------------------
//! see that the producer is complete      add an answer to the pruned generator,
//! seal the list                          or subscribe and list earlier answers
//! publish a longer copy of it
//! ```

use std::sync::Arc;
use std::task::{Wake, Waker};

use retrotab_loom::{Added, Mode, Next, SubgoalState};

use crate::explore::Schedules::Preemptions;
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// Calls the general goal, completes it with no answer, and reads all that the pruned one has.
fn read_through_a_pruner(p: &Predicate, mut reader: Reader) -> usize {
    p.generator(&[X, Y]).complete();
    assert_eq!(reader.drain(), Next::Complete);
    reader.answers.len()
}

/// Guard: an adder whose new feed the reader has missed sees the pruning (`adder-fence`).
/// It also needs the fence that stands for all those after an exchange (`fence-after-exchange`).
#[test]
fn a_first_answer_that_races_its_pruners_completion_is_read_or_refused() {
    explore(Preemptions(1), [false, true], || {
        let p = Predicate::with_room(2, Mode::Retroactive);
        let specific = p.generator(&[1, 1]);
        let reader = Reader::new(specific.consumer());
        let ((added, _specific), read) = p.race(
            |p| (p.add(&specific, &[1, 1]) == Added::New, specific),
            |p| read_through_a_pruner(p, reader),
        );
        assert_eq!(read, usize::from(added));
        added
    });
}

/// It takes three threads, since a pruner waits for the adder's lock. The third goes on only if it
/// finds the pruning done: it then takes over from that pruner, and completes.
///
/// Guards: the reader seals the list (`seal-list`), and the adder is then refused (`refuse-sealed`).
/// It also needs the Acquire of the seal (`seal-acquires`), and of a refusal (`refused-acquires`).
#[test]
fn an_answer_that_races_a_second_pruners_completion_is_read_or_refused() {
    explore(Preemptions(2), [None, Some(false), Some(true)], || {
        let p = Predicate::with_room(2, Mode::Retroactive);
        let specific = p.generator(&[1, 1]);
        let mut reader = Reader::new(specific.consumer());
        assert_eq!(reader.consumer.register(Waker::noop()), Ok(Next::Pending));
        let middle = p.spawn(|p| p.call(&[1, X]));
        let read = p.spawn(|p| {
            let is_pruned = reader.consumer.subgoal().state() == SubgoalState::Pruned;
            is_pruned.then(|| read_through_a_pruner(p, reader))
        });
        let added = p.add(&specific, &[1, 1]) == Added::New;
        assert!(added || specific.is_pruned());
        let (_middle, read) = (middle.join().unwrap(), read.join().unwrap());
        assert!(read.is_none_or(|read| read == usize::from(added)));
        read.map(|_| added)
    });
}

/// Guard: a list that follows the producer is whole only if it is not sealed (`sealed-is-partial`).
#[test]
fn a_subscriber_whose_list_is_sealed_under_it_still_gets_every_answer() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Subsumptive);
        let generator = p.generator(&[X]);
        p.add(&generator, &[1]);
        let [first, second] = [(); 2].map(|()| Reader::new(p.consumer(&[1])));
        let read = |mut reader: Reader| {
            let _ = reader.drain();
            if reader.drain() == Next::Complete {
                assert_eq!(reader.answers, [[1]]);
            }
            reader
        };
        let (first, second) = p.race(
            move |_| read(first),
            move |_| (generator.complete(), second.drained()).1,
        );
        first.assert_completes_with(&[[1]]);
        second.assert_completes_with(&[[1]]);
    });
}

/// A consumer of an ended producer takes no lock when it is dropped.
///
/// Guard: a waker that came too late for the end is taken back at once (`late-waker`).
#[test]
fn a_waker_that_races_completion_is_not_kept() {
    struct Idle;
    impl Wake for Idle {
        fn wake(self: Arc<Self>) {
            drop(self);
        }
    }
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[X]);
        let (mut consumer, idle) = (generator.consumer(), Arc::new(Idle));
        let waker = Waker::from(Arc::clone(&idle));
        let (_, waits) = p.race(
            |_| generator.complete(),
            move |_| consumer.register(&waker) == Ok(Next::Pending),
        );
        assert_eq!(Arc::strong_count(&idle), 1);
        waits
    });
}
