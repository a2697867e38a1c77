//! Snapshots against writers (guarantees 2 and 3).
//!
//! ```text
//! writer                               reader
//! ------                               ------
//! change one subgoal, fence, stamp     advance the clock, fence
//! change another, fence, stamp         retrieve, or close
//! ```
//!
//! A model's outcomes are the views that its reader gets. Any view but the states that the writer
//! passes through would be torn.

use retrotab_loom::{Mode, Snapshot};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Arguments, Predicate, X, goals};

fn look(p: &Predicate) -> (Snapshot, Vec<Arguments>) {
    let snapshot = p.table.snapshot();
    let view = p.retrieve(&snapshot);
    (snapshot, view)
}

/// Checks that the snapshot says the same now that the writer is done, and closes it.
fn confirmed(p: &Predicate, (snapshot, view): (Snapshot, Vec<Arguments>)) -> Vec<i32> {
    assert_eq!(p.retrieve(&snapshot), view);
    assert_eq!(goals(snapshot.subgoals()), view);
    view.concat()
}

/// Guards: the fences after publishing a frame (`call-fence`) and after advancing the clock
/// (`snapshot-fence`), and that the first stamp stands (`one-stamp`).
#[test]
fn a_snapshot_sees_two_starts_in_their_order() {
    explore(Preemptions(2), [vec![], vec![1], vec![1, 2]], || {
        let p = Predicate::new(1, Mode::Variant);
        p.generator(&[1]).abandon();
        p.generator(&[2]).abandon();
        let (_generators, seen) = p.race(|p| (p.generator(&[1]), p.generator(&[2])), look);
        let view = confirmed(&p, seen);
        p.assert_at_rest(&[[1], [2]]);
        view
    });
}

/// Guards: the fence after ending a frame (`retire-fence`), and keeping its `in_eval` for an open
/// snapshot (`keep-for-snapshot`).
/// It also needs the orderings that bring the count of open snapshots along with the clock: of
/// advancing it (`publish-clock`), of reading it (`acquire-clock`), and of losing to another stamp
/// (`loser-acquires-stamp`).
#[test]
fn a_snapshot_sees_two_completions_in_their_order() {
    explore(Preemptions(2), [vec![1, 2], vec![2], vec![]], || {
        let p = Predicate::new(1, Mode::Variant);
        let generators = [p.generator(&[1]), p.generator(&[2])];
        let (_, seen) = p.race(|_| generators.map(|generator| generator.complete()), look);
        let view = confirmed(&p, seen);
        p.assert_at_rest::<1>(&[]);
        view
    });
}

/// Guard: a frame that has ended counts if its stamp is later than the snapshot (`ended-later`).
#[test]
fn a_snapshot_has_the_pruned_subgoal_or_its_pruner() {
    explore(Preemptions(2), [vec![1], vec![X, 1], vec![X]], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let _specific = p.generator(&[1]);
        let (_general, seen) = p.race(|p| p.generator(&[X]), look);
        let view = confirmed(&p, seen);
        p.assert_at_rest(&[[X]]);
        view
    });
}

/// Guard: `is_pruned` stamps the end before it reports it (`is-pruned-stamps`).
#[test]
fn a_snapshot_leaves_out_a_subgoal_that_was_seen_to_be_pruned() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let (_general, (_specific, pruned)) = p.race(
            |p| p.generator(&[X]),
            |p| {
                let pruned = specific.is_pruned();
                if pruned {
                    assert_eq!(p.evaluating(), [[X]]);
                }
                (specific, pruned)
            },
        );
        pruned
    });
}

/// Guard: dropping a generator stamps an end that its pruner has not (`is-pruned-stamps`).
#[test]
fn a_snapshot_leaves_out_a_subgoal_whose_generator_was_dropped() {
    explore(Preemptions(2), [vec![], vec![X]], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let (_general, view) = p.race(
            |p| p.generator(&[X]),
            |p| {
                drop(specific);
                p.evaluating().concat()
            },
        );
        p.assert_at_rest(&[[X]]);
        view
    });
}

/// Guard: a closing snapshot lowers what was kept for it (`close-lowers`).
#[test]
fn a_completion_against_a_closing_snapshot_is_lowered_once() {
    explore(All, [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let (generator, _other) = (p.generator(&[1]), p.generator(&[2]));
        let snapshot = p.table.snapshot();
        p.race(|_| generator.complete(), |_| drop(snapshot));
        p.assert_at_rest(&[[2]]);
    });
}

/// Guard: a closing snapshot passes what it kept to the next that needs it (`close-passes-on`).
#[test]
fn closing_one_snapshot_takes_nothing_from_another() {
    explore(All, [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[1]);
        let (older, newer) = (p.table.snapshot(), p.table.snapshot());
        p.race(|_| generator.complete(), |_| drop(older));
        assert_eq!(p.retrieve(&newer), [[1]]);
        drop(newer);
        p.assert_at_rest::<1>(&[]);
    });
}

/// The third thread sees the completion before its owner has passed a fence, and stamps it. With an
/// old reading of the clock it would end the subgoal before a snapshot that has retrieved it.
///
/// Guard: the fence before stamping another thread's change (`helper-fence`).
#[test]
fn an_end_that_a_third_thread_stamps_changes_no_snapshot() {
    explore(Preemptions(1), [vec![], vec![1]], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[1]);
        let subgoal = generator.subgoal().clone();
        let reader = p.spawn(look);
        p.race(|_| generator.complete(), move |_| subgoal.state());
        let view = confirmed(&p, reader.join().unwrap());
        p.assert_at_rest::<1>(&[]);
        view
    });
}

/// The owner takes the third thread's stamp, and must then count the snapshot that came before it.
///
/// Guard: a stamp passes on what its setter has seen of the clock (`publish-stamp`).
#[test]
fn an_owner_that_loses_to_a_third_thread_keeps_its_subgoal_for_the_snapshot() {
    explore(Preemptions(2), [vec![], vec![1]], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[1]);
        let subgoal = generator.subgoal().clone();
        let reader = p.spawn(|p| p.table.snapshot());
        p.race(|_| generator.complete(), move |_| subgoal.state());
        let snapshot = reader.join().unwrap();
        let view = goals(snapshot.subgoals());
        confirmed(&p, (snapshot, view))
    });
}
