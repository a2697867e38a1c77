//! Adding answers against other adders and against consumers that poll (guarantee 5).
//!
//! ```text
//! adder                            other
//! -----                            -----
//! store the path                   add the same answer,
//! lock: stamp it and list it       or read the return list,
//! hand it to the subscribers       or subscribe: take the timestamp, retrieve up to it
//! ```

use std::sync::Arc;
use std::task::Waker;

use retrotab_loom::{Added, Generator, Mode, Next, Symbol};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// They also race for the generator's feed, or in variant mode for its root.
///
/// Guard: the second look at the timestamp, under the feed's lock (`stamp-under-lock`).
#[test]
fn one_answer_from_two_threads_is_new_to_one() {
    [Mode::Subsumptive, Mode::Variant]
        .into_iter()
        .for_each(add_one_answer_twice);
}

fn add_one_answer_twice(mode: Mode) {
    explore(Preemptions(2), [(true, false), (false, true)], move || {
        let p = Predicate::with_room(1, mode);
        let generator = Arc::new(p.generator(&[X]));
        if mode == Mode::Variant {
            assert_eq!(
                generator.consumer().register(Waker::noop()),
                Ok(Next::Pending)
            );
        }
        let adder = || {
            let generator = Arc::clone(&generator);
            move |p: &Predicate| p.add(&generator, &[1]) == Added::New
        };
        let new = p.race_alike(adder(), adder());
        let reader = Reader::new(generator.consumer());
        Arc::into_inner(generator).unwrap().complete();
        reader.assert_completes_with(&[[1]]);
        new
    });
}

/// Guard: a generator stamps its own claim on a leaf that another stored (`claim-foreign-leaf`).
#[test]
fn one_answer_from_two_generators_is_new_to_both() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::with_room(2, Mode::Subsumptive);
        let adder = |goal: [i32; 2]| {
            let generator = p.generator(&goal);
            move |p: &Predicate| (p.add(&generator, &[1, 1]), generator)
        };
        for (added, generator) in <[_; 2]>::from(p.race_alike(adder([1, X]), adder([X, 1]))) {
            assert_eq!(added, Added::New);
            assert_eq!(p.add(&generator, &[1, 1]), Added::Repeated);
            let reader = Reader::new(generator.consumer());
            generator.complete();
            reader.assert_completes_with(&[[1, 1]]);
        }
    });
}

/// The consumer searches the trie for an earlier answer, and so may meet the new one half added.
///
/// Guards: the timestamp is read in the step that subscribes (`subscribe-in-one-step`), and
/// retrieval stops at it (`retrieve-up-to-stamp`).
#[test]
fn an_answer_added_as_a_consumer_subscribes_arrives_once() {
    explore(Preemptions(2), [1, 2], || {
        let p = Predicate::new(2, Mode::Subsumptive);
        let generator = p.generator(&[X, Y]);
        p.add(&generator, &[1, 1]);
        let reader = Reader::new(p.consumer(&[1, X]));
        let (generator, reader) = p.race(
            |p| {
                p.add(&generator, &[1, 2]);
                generator
            },
            |_| reader.drained(),
        );
        let early = reader.answers.len();
        generator.complete();
        reader.assert_completes_with(&[[1, 1], [1, 2]]);
        early
    });
}

/// Another subscriber makes the adder hand out its answer whatever the racing one has done.
///
/// Guard: an answer is handed only to those that subscribed before its stamp (`hand-out-later`).
#[test]
fn an_answer_that_was_retrieved_is_not_handed_over_too() {
    explore(Preemptions(2), [0, 1], || {
        let p = Predicate::new(1, Mode::Subsumptive);
        let generator = p.generator(&[X]);
        let other = Reader::new(p.consumer(&[2])).drained();
        let reader = Reader::new(p.consumer(&[1]));
        let (generator, reader) = p.race(
            |p| {
                p.add(&generator, &[1]);
                generator
            },
            |_| reader.drained(),
        );
        let early = reader.answers.len();
        generator.complete();
        reader.assert_completes_with(&[[1]]);
        other.assert_completes_with::<1>(&[]);
        early
    });
}

/// Under loom a list holds one answer inline, so the second moves it to the heap.
///
/// Guards: the Releases that publish the larger array (`publish-array`) and the new length
/// (`publish-length`).
/// It also needs the Acquire that reads the length (`acquire-length`).
#[test]
fn a_return_list_that_grows_under_a_reader_keeps_its_answers() {
    explore(All, [1, 2], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[X]);
        p.add(&generator, &[1]);
        let reader = Reader::new(generator.consumer());
        let (generator, reader) = p.race(
            |p| {
                p.add(&generator, &[2]);
                generator
            },
            |_| reader.drained(),
        );
        let early = reader.answers.len();
        generator.complete();
        reader.assert_completes_with(&[[1], [2]]);
        early
    });
}

/// Guard: a consumer reads the state before the length (`state-before-length`).
#[test]
fn complete_is_seen_only_after_the_last_answer() {
    explore(All, [(false, 0), (false, 1), (true, 1)], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[X]);
        let mut reader = Reader::new(generator.consumer());
        let (_, outcome) = p.race(
            |p| {
                p.add(&generator, &[1]);
                generator.complete()
            },
            move |_| (reader.drain() == Next::Complete, reader.answers.len()),
        );
        outcome
    });
}

/// Races two consumers of `p(1, X)`, whose producer has one answer for them.
fn subscribe_twice(p: &Predicate) -> [Reader; 2] {
    let [first, second] = [(); 2].map(|()| Reader::new(p.consumer(&[1, X])));
    let readers = <[_; 2]>::from(p.race_alike(|_| first.drained(), |_| second.drained()));
    for reader in &readers {
        assert_eq!(reader.answers, [[1, 1]]);
    }
    readers
}

/// Guard: the source is set with Release, after the earlier answers are listed (`publish-source`).
/// It also needs the Acquire that reads the source (`acquire-source`).
#[test]
fn two_consumers_that_subscribe_together_both_get_the_earlier_answers() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(2, Mode::Subsumptive);
        let generator = p.generator(&[X, Y]);
        p.add(&generator, &[1, 1]);
        let readers = subscribe_twice(&p);
        p.add(&generator, &[1, 2]);
        generator.complete();
        for reader in readers {
            reader.assert_completes_with(&[[1, 1], [1, 2]]);
        }
    });
}

/// Guard: the feed that one of them filled unseen is published with Release (`publish-id`).
/// It also needs the Acquire that reads the id (`acquire-id`).
#[test]
fn two_consumers_of_a_completed_subsumer_both_get_its_answers() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(2, Mode::Subsumptive);
        let generator = p.generator(&[X, Y]);
        p.add(&generator, &[1, 1]);
        generator.complete();
        for reader in subscribe_twice(&p) {
            reader.assert_completes_with(&[[1, 1]]);
        }
    });
}

fn add_pairs(generator: &Generator, pairs: &[[i32; 2]]) -> usize {
    let rows = Vec::from_iter(pairs.as_flattened().iter().map(|&n| Symbol::from(n)));
    let mut new = 0;
    generator
        .add_rows(&rows, pairs.len(), |_| new += 1)
        .unwrap();
    new
}

/// Each batch's siblings go into the hash table under one lock, while it grows.
///
/// Guard: each symbol is probed for again under that lock (`probe-under-lock`).
#[test]
fn two_batches_of_the_same_siblings_add_each_once() {
    explore(Preemptions(2), [0, 2], || {
        let p = Predicate::new(2, Mode::Subsumptive);
        let generator = Arc::new(p.generator(&[X, Y]));
        add_pairs(&generator, &[[1, 1], [1, 2]]);
        let adder = |pairs: [[i32; 2]; 2]| {
            let generator = Arc::clone(&generator);
            move |_: &Predicate| add_pairs(&generator, &pairs)
        };
        let (first, second) = p.race_alike(adder([[1, 3], [1, 4]]), adder([[1, 4], [1, 3]]));
        assert_eq!(first + second, 2);
        first
    });
}

/// The first subscriber cannot tell the two answers apart, and the second can.
///
/// Guard: a subscriber's positions are noted in the step that subscribes (`note-decisive`).
#[test]
fn a_run_of_answers_is_split_for_a_subscriber_that_comes_meanwhile() {
    explore(Preemptions(2), [0, 1], || {
        let p = Predicate::new(2, Mode::Subsumptive);
        let generator = p.generator(&[X, Y]);
        let old = Reader::new(p.consumer(&[1, X])).drained();
        let new = Reader::new(p.consumer(&[X, 2]));
        let add = |_: &Predicate| {
            add_pairs(&generator, &[[1, 1], [1, 2]]);
            generator
        };
        let (generator, new) = p.race(add, |_| new.drained());
        let early = new.answers.len();
        generator.complete();
        old.assert_completes_with(&[[1, 1], [1, 2]]);
        new.assert_completes_with(&[[1, 2]]);
        early
    });
}

/// Guard: a path counts only once it has its timestamp (`known-when-stamped`).
#[test]
fn an_answer_that_was_refused_is_never_known() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let generator = p.generator(&[1, X]);
        let is_known = |p: &Predicate| p.table.is_known(&p.term(&[1, 1])).unwrap();
        let (added, (_general, early)) = p.race(
            move |p| p.add(&generator, &[1, 1]) == Added::New,
            move |p| (p.generator(&[X, Y]), is_known(p)),
        );
        assert!(added || !early);
        assert_eq!(is_known(&p), added);
        added
    });
}

/// A producer whose index for `p(X, c)` ends at its second answer.
fn indexed() -> (Predicate, Generator) {
    let p = Predicate::new(2, Mode::Subsumptive);
    let generator = p.generator(&[X, Y]);
    add_pairs(&generator, &[[1, 1], [2, 2]]);
    let waste = |second| {
        let mut reader = Reader::new(p.consumer(&[X, second]));
        assert_eq!(reader.drain(), Next::Pending);
    };
    (7..9).for_each(waste);
    (p, generator)
}

/// Guard: the answers past an index's end are scanned (`scan-past-index`).
#[test]
fn an_answer_added_as_a_consumer_uses_an_index_arrives_once() {
    explore(Preemptions(2), [1, 2], || {
        let (p, generator) = indexed();
        let reader = Reader::new(p.consumer(&[X, 1]));
        let add = |p: &Predicate| (p.add(&generator, &[3, 1]), generator).1;
        let (generator, reader) = p.race(add, |_| reader.drained());
        let early = reader.answers.len();
        generator.complete();
        reader.assert_completes_with(&[[1, 1], [3, 1]]);
        early
    });
}

/// It takes three threads: the adder waits for the first subscriber, while a second one extends the
/// index past the first one's timestamp.
///
/// Guard: retrieval through an index stops at the subscriber's timestamp (`index-up-to-stamp`).
#[test]
fn an_index_that_another_subscriber_extends_repeats_no_answer() {
    explore(Preemptions(1), [()], || {
        let (p, generator) = indexed();
        let [first, second] = [1, 2].map(|second| Reader::new(p.consumer(&[X, second])));
        let add = |_: &Predicate| (add_pairs(&generator, &[[3, 1], [4, 1]]), generator).1;
        let (adder, second) = (p.spawn(add), p.spawn(|_| second.drained()));
        let first = p.spawn(|_| first.drained()).join().unwrap();
        let (generator, second) = (adder.join().unwrap(), second.join().unwrap());
        generator.complete();
        first.assert_completes_with(&[[1, 1], [3, 1], [4, 1]]);
        second.assert_completes_with(&[[2, 2]]);
    });
}
