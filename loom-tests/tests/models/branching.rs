//! A place in the answer trie that changes while another thread is at it (guarantees 5 and 7).
//!
//! ```text
//! adder                                  other
//! -----                                  -----
//! exchange a symbol for a chain,         branch off at the same place,
//!   or a full chain for a hash table     or read a path through it, or search it
//! ```
//!
//! Under loom a chain holds one record, and a record three symbols. A hash table splits when it has
//! 14 children, or 8 once its lock has been fought over.

use std::sync::Arc;

use retrotab_loom::{Added, Generator, Mode};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// A generator with the first `count` of the answers `p(1, 1)`, `p(1, 2)` and so on.
fn siblings(count: i32) -> (Predicate, Generator, Vec<[i32; 2]>) {
    let p = Predicate::new(2, Mode::Subsumptive);
    let generator = p.generator(&[X, Y]);
    let answers = Vec::from_iter((1..=count).map(|second| [1, second]));
    for answer in &answers {
        p.add(&generator, answer);
    }
    (p, generator, answers)
}

fn add_two_more(count: i32) {
    let (p, generator, mut answers) = siblings(count);
    let generator = Arc::new(generator);
    if count == 0 {
        // So that the race is for the prefix, and not for the feed and the root.
        p.add(&generator, &[9, 9]);
    }
    let nodes = p.table.statistics().answer_nodes;
    let adder = |answer: [i32; 2]| {
        let generator = Arc::clone(&generator);
        move |p: &Predicate| p.add(&generator, &answer)
    };
    let added = p.race_alike(adder([1, 5]), adder([1, 6]));
    assert_eq!(added, (Added::New, Added::New));
    answers.extend([[1, 5], [1, 6]]);
    for answer in &answers {
        assert_eq!(p.add(&generator, answer), Added::Repeated);
    }
    assert_eq!(
        p.table.statistics().answer_nodes,
        nodes + 2 + usize::from(count == 0)
    );
}

/// Guard: the loser finds the symbol under the lock, and follows that path (`probe-under-lock`).
#[test]
fn answers_with_one_new_prefix_share_it() {
    explore(Preemptions(2), [()], || add_two_more(0));
}

/// Guard: the loser of an exchange looks again (`branch-retry`).
#[test]
fn two_answers_that_leave_a_record_at_one_place_are_both_kept() {
    explore(Preemptions(2), [()], || add_two_more(1));
}

/// Guard: a hash table takes the place of the chain that it copied, or of nothing (`one-table`).
#[test]
fn hashing_a_chain_of_answers_keeps_a_racing_one() {
    explore(Preemptions(2), [()], || add_two_more(2));
}

fn read_while_adding(count: i32, goal: [i32; 2]) -> usize {
    let (p, generator, mut answers) = siblings(count);
    let reader = Reader::new(p.consumer(&goal));
    let add = |p: &Predicate| (p.add(&generator, &[1, 5]), generator).1;
    let (generator, reader) = p.race(add, |_| reader.drained());
    let early = reader.answers.len() - answers.len();
    generator.complete();
    answers.push([1, 5]);
    reader.assert_completes_with(&answers);
    early
}

/// Guard: the Release that publishes a chain, with the symbol that it replaces (`publish-branch`).
/// It also needs the Acquire that reads the word (`acquire-branch`).
#[test]
fn a_symbol_that_is_exchanged_under_a_reader_is_still_read() {
    explore(Preemptions(2), [0, 1], || read_while_adding(1, [X, Y]));
}

/// Guards: the same Release (`publish-branch`), and the hash table keeps the symbol (`keep-symbol`).
#[test]
fn hashing_a_chain_of_answers_hides_none_from_a_search() {
    explore(Preemptions(2), [0, 1], || read_while_adding(2, [1, X]));
}

/// The second `add` marks the slot, with no lock. The search is for another generator's answers.
///
/// Guard: marking a slot publishes its leaf again (`publish-mark`).
#[test]
fn a_slot_that_is_marked_under_a_search_still_leads_to_its_leaf() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::with_room(3, Mode::Subsumptive);
        let (specific, answers) = (p.generator(&[1, X, Y]), [1, 2, 3].map(|last| [1, 1, last]));
        let reader = Reader::new(p.consumer(&[1, 1, X]));
        let general = p.generator(&[X, Y, -3]);
        p.add(&general, &[9, 9, 9]);
        // Last, so that a reader who misses the new leaf's header takes it for one of these.
        for answer in &answers {
            p.add(&specific, answer);
        }
        // Another thread stores it, since the fence in doing so would publish the mark too.
        let add = move |p: &Predicate| {
            let store = p.spawn(move |p| (p.add(&general, &[1, 1, 4]), general));
            let (first, general) = store.join().unwrap();
            ([first, p.add(&general, &[1, 1, 4])], general)
        };
        let ((added, _general), reader) = p.race(add, |_| reader.drained());
        assert_eq!(added, [Added::New, Added::Repeated]);
        specific.complete();
        reader.assert_completes_with(&answers);
    });
}

/// A generator of `p(X)` with the answers from `p(0)` on, which are in one hash table.
fn hashed(count: i32) -> (Predicate, Generator, Vec<[i32; 1]>) {
    let p = Predicate::new(1, Mode::Subsumptive);
    let generator = p.generator(&[X]);
    let answers = Vec::from_iter((0..count).map(|key| [key]));
    for answer in &answers {
        p.add(&generator, answer);
    }
    (p, generator, answers)
}

/// There is room for both answers, so only a split takes memory.
///
/// Guard: a thread that has had to wait for the lock splits the table (`contention-splits`).
#[test]
fn answers_that_fight_over_a_hash_table_split_it_and_are_both_kept() {
    explore(Preemptions(2), ["split", "whole"], || {
        let (p, generator, mut answers) = hashed(9);
        let (generator, bytes) = (Arc::new(generator), p.bytes());
        let adder = |key| {
            let generator = Arc::clone(&generator);
            move |p: &Predicate| p.add(&generator, &[key])
        };
        assert_eq!(p.race_alike(adder(9), adder(10)), (Added::New, Added::New));
        let outcome = if p.bytes() > bytes { "split" } else { "whole" };
        answers.extend([[9], [10]]);
        for answer in &answers {
            assert_eq!(p.add(&generator, answer), Added::Repeated);
        }
        outcome
    });
}

fn look_up_while_adding(count: i32) {
    let (p, generator, _) = hashed(count);
    let bytes = p.bytes();
    let (_generator, ()) = p.race(
        move |p| (p.add(&generator, &[count]), generator).1,
        |p| assert!(p.table.is_known(&p.term(&[1])).unwrap()),
    );
    assert!(p.bytes() > bytes);
}

/// Guards: the old slots are given up after the sub-tables are published (`shards-before-release`),
/// and freed when the reader has left its epoch (`free-after-epoch`).
#[test]
fn splitting_a_hash_table_of_answers_hides_none_from_a_look_up() {
    explore(Preemptions(2), [()], || look_up_while_adding(14));
}

/// Guards: the old slots outlive the adder's epoch (`free-after-epoch`) for as long as a look-up is
/// in its own (`look-up-is-pinned`).
#[test]
fn slots_that_are_outgrown_stay_until_their_reader_is_done() {
    explore(All, [()], || look_up_while_adding(3));
}
