//! Storage that changes shape while another thread is in it (guarantees 1, 2, 3 and 7).
//!
//! ```text
//! reshaper                          other
//! --------                          -----
//! call a goal, whose node makes     call another goal,
//!   a chain into a hash table,      or complete p(0),
//!   or a hash table grow or split   or read the index, or look up p(0)
//! ```
//!
//! Under loom a chain holds one node, a table splits in two at its fourth child, and the keys
//! below 8 go to one sub-table and the next 8 to the other.

use std::sync::Arc;

use retrotab_loom::{Added, Generator, Mode};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// What the call of `p(3)` does to the root's children.
#[derive(Clone, Copy)]
enum Change {
    Hashing,
    Growth,
    Split,
}

/// A table in which `p(0)` is evaluating, one child short of a change.
struct Brink {
    p: Predicate,
    change: Change,
    bytes: usize,
}

impl Brink {
    fn new(change: Change) -> (Self, Generator) {
        let p = Predicate::new(1, Mode::Variant);
        let completed: &[i32] = match change {
            Change::Hashing => &[],
            Change::Growth => &[1, 8, 9, 2],
            Change::Split => &[1, 8],
        };
        for &key in completed {
            p.generator(&[key]).complete();
        }
        // Last, so that an outgrown inline array does not have it.
        let generator = p.generator(&[0]);
        let bytes = p.bytes();
        (Self { p, change, bytes }, generator)
    }

    /// Checks the table, and that it did change: the arenas of nodes and frames have room for
    /// `p(3)`, so only the change can have taken memory for it.
    fn assert_changed(&self, evaluating: &[[i32; 1]]) {
        self.p.assert_at_rest(evaluating);
        assert!(self.p.bytes() > self.bytes);
        if matches!(self.change, Change::Hashing) {
            assert_eq!(self.p.table.statistics().hash_tables, 1);
        }
    }
}

fn under_an_insert(change: Change) {
    let (brink, generator) = Brink::new(change);
    let _generators = brink
        .p
        .race_alike(|p| p.generator(&[3]), |p| p.generator(&[4]));
    // Unlinking follows the index's backward links, which the audit does not.
    generator.complete();
    brink.assert_changed(&[[3], [4]]);
}

fn under_a_completion(change: Change) {
    let (brink, generator) = Brink::new(change);
    let _generator = brink
        .p
        .race(|p| p.generator(&[3]), |_| generator.complete());
    brink.assert_changed(&[[3]]);
}

fn under_a_reader(change: Change) {
    let (brink, _generator) = Brink::new(change);
    let snapshot = brink.p.table.snapshot();
    let (_generator, ()) = brink.p.race(
        |p| p.generator(&[3]),
        move |p| assert_eq!(p.retrieve(&snapshot), [[0]]),
    );
    brink.assert_changed(&[[0], [3]]);
}

/// A call that misses its goal would find it under the lock, so the look-up is a retrieval by key.
fn under_a_look_up(change: Change) {
    let (brink, _generator) = Brink::new(change);
    let snapshot = brink.p.table.snapshot();
    let (_generator, ()) = brink.p.race(
        |p| p.generator(&[3]),
        move |p| assert_eq!(snapshot.instances_of(&p.term(&[0])).unwrap().len(), 1),
    );
    brink.assert_changed(&[[0], [3]]);
}

/// Guard: only the thread whose hash table was published adopts the chain (`winner-adopts`).
#[test]
fn hashing_keeps_a_racing_insert() {
    explore(Preemptions(2), [()], || under_an_insert(Change::Hashing));
}

/// Guard: `lower` settles a node that is hashed but not listed yet (`lower-ignores-listed`).
/// It also needs the Release that marks a node as hashed (`publish-hashed`), and the Acquire of the
/// load (`lower-sees-table`) and of the bump (`lower-acquires`) that find the mark.
#[test]
fn hashing_unlists_a_racing_completion() {
    explore(All, [()], || under_a_completion(Change::Hashing));
}

/// Guard: `adopt` marks the node and reads its count in one step (`adopt-in-one-step`).
/// It also needs the Acquire of the load (`raise-sees-table`) and of the bump (`raise-acquires`)
/// that find the mark.
#[test]
fn hashing_lists_a_racing_start() {
    explore(Preemptions(2), [()], || {
        let (brink, generator) = Brink::new(Change::Hashing);
        generator.abandon();
        let _generators = brink.p.race(|p| p.generator(&[3]), |p| p.generator(&[0]));
        brink.assert_changed(&[[0], [3]]);
    });
}

/// Guard: the new table stays locked until its index is built (`locked-until-adopted`).
#[test]
fn hashing_hides_nothing_from_a_reader() {
    explore(All, [()], || under_a_reader(Change::Hashing));
}

/// Guard: the Release that publishes the hash table (`publish-node`).
/// It also needs the Acquire that finds it (`acquire-node`).
#[test]
fn hashing_hides_nothing_from_a_look_up() {
    explore(All, [()], || under_a_look_up(Change::Hashing));
}

/// Guard: the children are copied under the table's lock (`grow-under-lock`).
#[test]
fn growth_keeps_a_racing_insert() {
    explore(Preemptions(2), [()], || under_an_insert(Change::Growth));
}

/// Guard: a node whose count reaches zero is unlinked, under the table's lock (`unlink-at-zero`).
#[test]
fn growth_unlists_a_racing_completion() {
    explore(All, [()], || under_a_completion(Change::Growth));
}

/// Guard: the larger array is published with Release, once it is filled (`publish-array`).
/// It also needs the Acquire that reads it (`acquire-array`).
#[test]
fn growth_hides_nothing_from_a_look_up() {
    explore(All, [()], || under_a_look_up(Change::Growth));
}

/// Guard: a thread that waited for the lock looks for sub-tables again (`split-recheck`).
#[test]
fn a_split_keeps_a_racing_insert() {
    explore(Preemptions(2), [()], || under_an_insert(Change::Split));
}

/// Guard: as for an insert (`split-recheck`).
#[test]
fn a_split_unlists_a_racing_completion() {
    explore(All, [()], || under_a_completion(Change::Split));
}

/// Guards: the sub-tables are published only when their indexes are built (`adopt-before-split`),
/// and noted as having entries (`note-at-split`).
#[test]
fn a_split_hides_nothing_from_a_reader() {
    explore(Preemptions(3), [()], || under_a_reader(Change::Split));
}

/// Guard: the sub-tables are published with Release (`publish-shards`), before the old slots are
/// given up (`shards-before-release`).
/// It also needs the Acquire that finds the sub-tables (`acquire-shards`).
#[test]
fn a_split_hides_nothing_from_a_look_up() {
    explore(All, [()], || under_a_look_up(Change::Split));
}

/// The reader may find `p(9)` by its key, and must then find it through the index too.
///
/// Guard: a sub-table is noted as having entries before its first is published (`note-sub-table`).
#[test]
fn the_first_entry_of_a_sub_table_is_not_passed_over() {
    explore(Preemptions(2), [false, true], || {
        let (Brink { p, .. }, _generator) = Brink::new(Change::Split);
        p.generator(&[3]).complete();
        let (_generator, is_seen) = p.race(
            |p| p.generator(&[9]),
            |p| {
                let snapshot = p.table.snapshot();
                let by_key = snapshot.instances_of(&p.term(&[9])).unwrap().len();
                assert_eq!(p.retrieve(&snapshot).len(), 1 + by_key);
                by_key == 1
            },
        );
        is_seen
    });
}

/// Two chunks of the answer trie's words are full, so the next leaf needs a chunk and a larger
/// directory. Each thread's leaf goes to a place of its own.
///
/// Guards: a thread whose entry was taken offers its chunk again (`chunk-retry`) and moves the end
/// on for the winner (`help-end`), and the Release that hands a chunk to the stripe (`publish-cursor`).
#[test]
fn a_growing_arena_gives_each_thread_its_own_words() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(2, Mode::Variant);
        let generator = Arc::new(p.generator(&[X, Y]));
        let mut answers = Vec::from_iter((0..8).map(|first| [first, 0]));
        for answer in &answers {
            p.add(&generator, answer);
        }
        // It makes room in the return list for the last two.
        answers.extend([[2, 1], [0, 1], [1, 1]]);
        p.add(&generator, &answers[8]);
        let bytes = p.bytes();
        let adder = |answer: [i32; 2]| {
            let generator = Arc::clone(&generator);
            move |p: &Predicate| p.add(&generator, &answer)
        };
        let added = p.race_alike(adder(answers[9]), adder(answers[10]));
        assert_eq!(added, (Added::New, Added::New));
        let reader = Reader::new(generator.consumer());
        Arc::into_inner(generator).unwrap().complete();
        reader.assert_completes_with(&answers);
        assert!(p.bytes() > bytes);
    });
}
