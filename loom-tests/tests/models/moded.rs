//! The values of a mode-directed table: against each other, a consumer's wait, and the subgoal's end.
//!
//! ```text
//! improver                          consumer                 ender
//! --------                          --------                 -----
//! make a slot, fence, see no end    leave a waker            make each shard final, list it
//! read a value and its version      read the log             end, fence, empty the slot
//! join, store if the version holds  sleep
//! append to the logs, take wakers
//! ```

use std::sync::Arc;
use std::task::{Wake, Waker};

use loom::sync::{Condvar, Mutex};
use retrotab_loom::{Added, Consumer, Generator, Join, Mode, Next, Symbol, TableSpace};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// A table of one key and one value.
fn moded(mode: Mode, join: Join) -> Predicate {
    let space = TableSpace::new();
    let functor = Symbol::host(0, 2).unwrap();
    let table = space.moded_table(functor, mode, join).unwrap();
    Predicate { space, table }
}

fn integer(value: &[Symbol]) -> i32 {
    value[0].as_integer().unwrap().try_into().unwrap()
}

fn bitwise_or() -> Join {
    Join::lattice(|old, new| Ok(vec![(integer(old) | integer(new)).into()]))
}

#[track_caller]
fn assert_ends_with(generator: Arc<Generator>, answer: [i32; 2]) {
    let reader = Reader::new(generator.consumer());
    Arc::into_inner(generator).unwrap().complete();
    reader.assert_completes_with(&[answer]);
}

/// Guards: a joined value is stored only if the key still has the version that was read
/// (`value-version`), and storing changes the version (`version-moves`).
#[test]
fn racing_lattice_joins_lose_no_update() {
    explore(All, [()], || {
        let p = moded(Mode::Variant, bitwise_or());
        let generator = Arc::new(p.generator(&[X, Y]));
        p.add(&generator, &[1, 1]);
        let other = Arc::clone(&generator);
        let added = p.race_alike(
            move |p| p.add(&other, &[1, 2]),
            |p| p.add(&generator, &[1, 4]),
        );
        assert_eq!(added, (Added::New, Added::New));
        assert_ends_with(generator, [1, 7]);
    });
}

/// Adds 1 to the value of the key 1, and tells how often it had to look again.
fn increment(generator: &Generator) -> usize {
    let is_stored = |_: &usize| {
        let (key, mut value) = ([1.into()], Vec::new());
        let version = generator.value_of(&key, &mut value).unwrap();
        let next = value.first().map_or(1, |_| integer(&value) + 1);
        let added = generator.replace_value(&key, version, &[next.into()]);
        added.unwrap().is_some()
    };
    (0..).find(is_stored).unwrap()
}

/// Guard: the version is compared also for a key that had no value (`value-version`).
#[test]
fn racing_replacements_of_a_first_value_lose_no_update() {
    explore(Preemptions(3), [0, 1], || {
        let p = moded(Mode::Variant, Join::external());
        let generator = Arc::new(p.generator(&[X, Y]));
        // That makes the shards. Races to make them are in the models of waking.
        generator.value_of(&[1.into()], &mut Vec::new()).unwrap();
        let other = Arc::clone(&generator);
        let retries = p.race_alike(move |_| increment(&other), |_| increment(&generator));
        assert_ends_with(generator, [1, 2]);
        retries.0 + retries.1
    });
}

/// A sleep that never times out, so that a lost wake-up is a deadlock.
#[derive(Default)]
struct Bell(Mutex<bool>, Condvar);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        *self.0.lock().unwrap() = true;
        self.1.notify_one();
    }
}

impl Bell {
    fn sleep(&self) {
        let mut has_rung = self.0.lock().unwrap();
        while !std::mem::take(&mut *has_rung) {
            has_rung = self.1.wait(has_rung).unwrap();
        }
    }
}

/// The first rows that it gets, and whether it slept for them.
fn wait_for_improvements(consumer: &mut Consumer) -> (Vec<Symbol>, bool) {
    let (bell, mut rows, mut has_slept) = (Arc::<Bell>::default(), Vec::new(), false);
    loop {
        let next = consumer.register(&Waker::from(Arc::clone(&bell)));
        assert_eq!(next, Ok(Next::Pending));
        if consumer.poll_improvements(&mut rows).unwrap() > 0 {
            return (rows, has_slept);
        }
        bell.sleep();
        has_slept = true;
    }
}

/// The consumer of `key` waits for an improvement that is followed by nothing.
fn improvement_against_sleep(goal: [i32; 2], row: &[i32]) -> bool {
    let p = moded(Mode::Subsumptive, Join::min());
    let generator = p.generator(&[X, Y]);
    let mut consumer = p.consumer(&goal);
    let (_generator, (rows, has_slept)) = p.race(
        |p| {
            p.add(&generator, &[1, 5]);
            generator.release_improvements();
            generator
        },
        move |_| wait_for_improvements(&mut consumer),
    );
    assert_eq!(rows, Vec::from_iter(row.iter().copied().map(Symbol::from)));
    has_slept
}

/// Guard: releasing takes the wakers (`release-wakes`).
#[test]
fn an_improvement_wakes_a_variant_consumer() {
    explore(Preemptions(2), [false, true], || {
        improvement_against_sleep([X, Y], &[1, 5])
    });
}

/// Guards: feeding a subscriber's log takes its wakers (`release-wakes-subscribers`), and a new
/// subscriber is given what was released before (`subscriber-catches-up`).
#[test]
fn an_improvement_wakes_a_subsumed_consumer() {
    explore(Preemptions(2), [false, true], || {
        improvement_against_sleep([1, X], &[5])
    });
}

/// The consumer of `goal` reads through a last improvement and completion. Returns whether it saw
/// the value that was overtaken.
fn completion_against_reading(goal: [i32; 2]) -> bool {
    let p = moded(Mode::Subsumptive, Join::min());
    let generator = p.generator(&[X, Y]);
    let mut reader = Reader::new(p.consumer(&goal));
    p.add(&generator, &[1, 5]);
    generator.release_improvements();
    let (_, (improvements, status, answers)) = p.race(
        |p| {
            p.add(&generator, &[1, 3]);
            generator.complete()
        },
        move |_| {
            let improvements = reader.consumer.poll_improvements(&mut Vec::new());
            (improvements, reader.wait_for_the_end(), reader.answers)
        },
    );
    assert_eq!((status, answers), (Next::Complete, vec![vec![1, 3]]));
    improvements.unwrap() > 0
}

/// Guard: the final values are listed before the subgoal ends (`values-before-end`).
#[test]
fn a_variant_reader_that_sees_the_end_has_only_the_final_value() {
    explore(Preemptions(2), [false, true], || {
        completion_against_reading([X, Y])
    });
}

/// Guard: the same, for one that subscribes meanwhile (`values-before-end`).
#[test]
fn a_subsumed_reader_that_sees_the_end_has_only_the_final_value() {
    explore(Preemptions(2), [false, true], || {
        completion_against_reading([1, X])
    });
}

/// The key has 4, and is offered a value that would make it `better`. Returns whether that counted.
fn improvement_against_simplifying(join: Join, offer: i32, better: i32) -> bool {
    let p = moded(Mode::Variant, join);
    let generator = Arc::new(p.generator(&[X, Y]));
    p.add(&generator, &[1, 4]);
    let (adder, simplifier) = (Arc::clone(&generator), Arc::clone(&generator));
    let (added, ()) = p.race(
        move |p| p.add(&adder, &[1, offer]),
        move |_| Generator::simplify([&*simplifier]).unwrap(),
    );
    assert_ne!(added, Added::Repeated);
    assert_ends_with(generator, [1, if added == Added::New { better } else { 4 }]);
    added == Added::New
}

/// Guard: a final shard takes no value that is joined under its lock (`final-refuses`).
#[test]
fn a_minimum_that_races_simplifying_is_in_the_result_or_refused() {
    explore(All, [false, true], || {
        improvement_against_simplifying(Join::min(), 3, 3)
    });
}

/// Guard: it is looked at again after a join with no lock (`final-refuses-joined`).
#[test]
fn a_lattice_join_that_races_simplifying_is_in_the_result_or_refused() {
    explore(All, [false, true], || {
        improvement_against_simplifying(bitwise_or(), 1, 5)
    });
}

/// Guards: the fence after making a slot (`values-fence`), the look for an end after that
/// (`values-after-end`), and a shard that has been freed stays shut (`closed-is-final`).
#[test]
fn a_first_value_that_races_a_pruner_leaves_no_memory() {
    /// So many symbols outweigh all else that the race allocates.
    const LONG: usize = 4000;
    explore(Preemptions(2), [false, true], || {
        let p = moded(Mode::Retroactive, Join::min());
        let specific = p.generator(&[1, X]);
        let mut value = vec![Symbol::from(0); LONG];
        value[0] = Symbol::host(1, LONG - 1).unwrap();
        let before = p.bytes();
        let ((added, specific), _general) = p.race(
            move |_| (specific.add_rows(&value, 1, |_| ()).unwrap(), specific),
            |p| p.generator(&[X, Y]),
        );
        assert!(specific.is_pruned() && added != Added::Repeated);
        assert!(p.bytes() < before + LONG * size_of::<Symbol>());
        added == Added::New
    });
}
