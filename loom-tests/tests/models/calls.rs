//! Calls that meet on one path of the subgoal trie (guarantees 1 and 7).
//!
//! ```text
//! first                          second
//! -----                          ------
//! descend, find nothing          descend, find nothing
//! attach the missing nodes       attach them too, or abandon, or abolish
//! put a frame on the leaf        put a frame on the leaf
//! ```

use retrotab_loom::{Call, Mode, Next, SubgoalState};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, generates, subgoal};

/// Races two calls of `p(1)`, and tells whether the first won.
fn call_twice(p: &Predicate) -> bool {
    let (first, second) = p.race_alike(|p| p.call(&[1]), |p| p.call(&[1]));
    assert_ne!(generates(&first), generates(&second));
    assert_eq!(subgoal(&first), subgoal(&second));
    p.assert_at_rest(&[[1]]);
    generates(&first)
}

/// Guards: the exchange that sets the root (`one-root`), the one that puts a frame on the leaf
/// (`one-frame`), and the loser's undoing of its `in_eval` (`loser-lowers`).
/// It also needs the Acquire with which a loser takes the winner's root (`loser-acquires-id`).
#[test]
fn two_calls_of_one_goal_make_one_generator() {
    explore(Preemptions(2), [false, true], || {
        call_twice(&Predicate::new(1, Mode::Variant))
    });
}

/// Guards: the second probe, under the hash table's lock (`probe-under-lock`), and the Release that
/// publishes a child in its slot (`publish-slot`).
/// It also needs the Acquire that reads the slot (`acquire-slot`).
#[test]
fn two_calls_of_one_goal_in_a_hash_table_make_one_generator() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        p.generator(&[2]).complete();
        p.generator(&[3]).complete();
        assert_eq!(p.table.statistics().hash_tables, 1);
        call_twice(&p)
    });
}

/// Guards: the retry when the head of the chain has changed (`chain-retry`), and the Release that
/// publishes a node (`publish-node`).
#[test]
fn siblings_inserted_together_are_both_kept() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let _generators = p.race_alike(|p| p.generator(&[1]), |p| p.generator(&[2]));
        p.assert_at_rest(&[[1], [2]]);
    });
}

/// Guard: the loser of a shared node starts again from the winner's (`one-frame`).
#[test]
fn goals_with_one_new_prefix_share_its_nodes() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(2, Mode::Variant);
        let _generators = p.race_alike(|p| p.generator(&[1, 1]), |p| p.generator(&[1, 2]));
        p.assert_at_rest(&[[1, 1], [1, 2]]);
        assert_eq!(p.table.statistics().subgoal_nodes, 4);
    });
}

/// Guard: an abandoned frame serves no new call (`abandoned-serves-nobody`).
#[test]
fn a_call_against_an_abandonment_generates_or_is_told() {
    explore(All, ["generates", "is told"], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[1]);
        let old = generator.subgoal().clone();
        let ((), call) = p.race(|_| generator.abandon(), |p| p.call(&[1]));
        assert_eq!(old.state(), SubgoalState::Abandoned);
        match call {
            Call::Generator(new) => {
                assert_ne!(new.subgoal(), &old);
                p.assert_at_rest(&[[1]]);
                "generates"
            }
            Call::Consumer(mut consumer) => {
                assert_eq!(consumer.poll(), Ok(Next::Abandoned));
                p.assert_at_rest::<1>(&[]);
                "is told"
            }
        }
    });
}

/// Guard: a call's handle keeps the generation in which the call was made (`one-lease`).
#[test]
fn a_call_against_abolishing_lives_wholly_in_one_generation() {
    explore(All, ["old", "new"], || {
        let p = Predicate::new(1, Mode::Variant);
        let ((), generator) = p.race(|p| p.table.abolish(), |p| p.generator(&[1]));
        let later = p.call(&[1]);
        assert_eq!(generates(&later), subgoal(&later) != generator.subgoal());
        p.assert_at_rest(&[[1]]);
        let reader = Reader::new(generator.consumer());
        p.add(&generator, &[1]);
        generator.complete();
        reader.assert_completes_with(&[[1]]);
        if generates(&later) { "old" } else { "new" }
    });
}

/// A thread remembers its lease on a generation, and must not use it once it has seen a newer one.
///
/// Guards: all serial numbers are stored before any generation (`announce-first`), and a call that
/// finds the two different waits (`wait-for-replacer`).
#[test]
fn whoever_has_seen_one_table_abolished_sees_them_all_abolished() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        let tables = [p.beside(), p.clone()];
        tables.iter().for_each(|q| _ = q.generator(&[1]).complete());
        let is_new = |q: &Predicate| q.table.statistics().subgoal_nodes == 0;
        let (_, seen) = p.race_alike(
            |p| {
                p.space.abolish_all();
                Vec::new()
            },
            |_| [0, 1, 0].map(|at| is_new(&tables[at])).to_vec(),
        );
        assert!(seen.is_sorted(), "{seen:?}");
        seen[0]
    });
}

/// Guard: two that abolish take turns (`one-replacer`).
#[test]
fn two_abolishings_leave_every_thread_with_one_generation() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let (_, _kept) = p.race_alike(
            |p| {
                p.table.abolish();
                None
            },
            |p| {
                p.table.abolish();
                Some(p.generator(&[2]))
            },
        );
        let _generator = p.generator(&[1]);
        let other = p.clone();
        let call = loom::thread::spawn(move || other.call(&[1]));
        assert!(!generates(&call.join().unwrap()));
    });
}

/// Guard: replacing a generation lets go of the old one (`old-generation-goes`).
#[test]
fn an_abolished_generation_is_freed_with_the_last_call_that_is_in_it() {
    explore(All, [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        let empty = p.bytes();
        p.generator(&[1]).complete();
        let ((), is_new) = p.race(|p| p.table.abolish(), |p| generates(&p.call(&[1])));
        assert_eq!(p.bytes() > empty, is_new);
        is_new
    });
}

/// Its next frame is the first of a new chunk.
///
/// Guard: a call acquires the frame that it finds in a leaf (`acquire-leaf`).
#[test]
fn an_abandoned_goal_that_is_called_again_by_two_gets_one_generator() {
    explore(Preemptions(1), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        (0..3).for_each(|_| p.generator(&[1]).abandon());
        let bytes = p.bytes();
        let (first, second) = p.race_alike(|p| p.call(&[1]), |p| p.call(&[1]));
        assert_ne!(generates(&first), generates(&second));
        assert_eq!(subgoal(&first), subgoal(&second));
        assert!(p.bytes() > bytes);
    });
}
