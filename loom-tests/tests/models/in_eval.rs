//! Two threads that move one hashed node's `in_eval` (guarantees 2 and 3).
//!
//! ```text
//! first                           second
//! -----                           ------
//! complete or start p(1, 1)       start p(1, 2)
//!   node 1 goes to or from 0        node 1 goes up
//!   lock, and settle the index      lock and settle, unless it is listed
//!                                 take a snapshot, which must have p(1, 2)
//! ```

use retrotab_loom::{Generator, Mode};

use crate::explore::Schedules::Preemptions;
use crate::explore::explore;
use crate::fixture::{Predicate, X};

/// Node 1 is hashed and all paths are stored, so only the counters race.
fn table() -> Predicate {
    let p = Predicate::new(2, Mode::Variant);
    for goal in [[1, 1], [1, 2], [2, 1]] {
        p.generator(&goal).abandon();
    }
    assert_eq!(p.table.statistics().hash_tables, 2);
    p
}

/// Starts `p(1, 2)`, and tells whether the snapshot that follows also has `p(1, 1)`.
fn start_and_look(p: &Predicate) -> (Generator, bool) {
    let generator = p.generator(&[1, 2]);
    let evaluating = p.evaluating();
    assert!(evaluating.contains(&vec![1, 2]), "{evaluating:?}");
    (generator, evaluating.len() == 2)
}

/// Guard: a node is unlisted by an exchange that fails if its count has risen (`unlist-exchange`).
#[test]
fn a_node_that_rises_as_it_falls_stays_listed() {
    explore(Preemptions(2), [false, true], || {
        let p = table();
        let generator = p.generator(&[1, 1]);
        let (_, (_generator, both)) = p.race(|_| generator.complete(), start_and_look);
        p.assert_at_rest(&[[1, 2]]);
        both
    });
}

/// The first start finds the node listed, and it is unlisted before that start's count arrives.
///
/// Guard: whoever raises an unlisted node lists it, not only the first (`every-raiser-lists`).
#[test]
fn a_start_lists_a_node_that_another_start_has_raised_but_not_listed() {
    explore(Preemptions(2), [()], || {
        let p = table();
        let old = p.generator(&[1, 2]);
        let _generators = p.race(
            |p| p.generator(&[1, 1]),
            |p| {
                old.abandon();
                // The race needs a third switch, which is always here.
                loom::thread::yield_now();
                let generator = p.generator(&[1, 2]);
                // One goal is retrieved in fewer steps than all are, through the same index.
                let found = p.table.snapshot().instances_of(&p.term(&[X, 2])).unwrap();
                assert_eq!(found, [generator.subgoal().clone()]);
                generator
            },
        );
        p.table.audit().unwrap();
    });
}

/// Guard: a start that has waited for the lock links the node only if it is still unlisted
/// (`link-once`).
#[test]
fn a_second_start_need_not_wait_for_the_first_to_list_their_node() {
    explore(Preemptions(2), [false, true], || {
        let p = table();
        let (_first, (_second, both)) = p.race(|p| p.generator(&[1, 1]), start_and_look);
        p.assert_at_rest(&[[1, 1], [1, 2]]);
        both
    });
}

/// Node 9 is in a sub-table whose index has never had an entry, which a retrieval would pass over.
///
/// Guard: the Release that lists a node also publishes the note on its sub-table (`publish-listed`).
#[test]
fn a_start_that_finds_its_node_listed_finds_its_sub_table_too() {
    explore(Preemptions(1), [()], || {
        let p = Predicate::new(2, Mode::Variant);
        for goal in [[9, 1], [9, 2], [1, 1], [2, 1], [3, 1]] {
            p.generator(&goal).abandon();
        }
        let _generators = p.race(
            |p| p.generator(&[9, 1]),
            |p| {
                let generator = p.generator(&[9, 2]);
                assert!(p.evaluating().contains(&vec![9, 2]));
                generator
            },
        );
    });
}
