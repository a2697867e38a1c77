//! Eviction and compaction against a call, a snapshot, a consumer and completion.

use std::sync::Arc;

use retrotab_loom::{Mode, Next, Subgoal, Symbol, TableSpace};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, generates, subgoal};

impl Predicate {
    fn completed(&self, goal: &[i32], answer: &[i32]) -> Subgoal {
        let generator = self.generator(goal);
        self.add(&generator, answer);
        let subgoal = generator.subgoal().clone();
        generator.complete();
        subgoal
    }

    fn evict(&self, goal: &[i32]) -> bool {
        self.table.evict(&self.term(goal)).unwrap()
    }
}

/// Guard: a call passes over an evicted frame (`evicted-serves-nobody`).
#[test]
fn a_call_against_an_eviction_gets_the_old_subgoal_or_the_only_new_generator() {
    explore(All, [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        let old = p.completed(&[X], &[1]);
        let (has_evicted, call) = p.race(|p| p.evict(&[X]), |p| p.call(&[X]));
        assert!(has_evicted && old.is_evicted());
        assert_eq!(generates(&call), *subgoal(&call) != old);
        assert_ne!(generates(&p.call(&[X])), generates(&call));
        generates(&call)
    });
}

/// The evicter's search for the subgoals that consume may pass before this one is there.
///
/// Guard: a call looks at each frame on the way to the producer (`evicted-producer`).
#[test]
fn a_subsumed_call_against_the_eviction_of_its_producer_is_evicted_or_generates() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Subsumptive);
        p.completed(&[X], &[1]);
        let (_, call) = p.race(|p| p.evict(&[X]), |p| p.call(&[1]));
        assert_ne!(generates(&call), subgoal(&call).is_evicted());
        assert_ne!(generates(&call), generates(&p.call(&[1])));
        generates(&call)
    });
}

/// Guard: the mark that the evicter puts in a stamp is not read as part of the time (`mark-is-no-time`).
#[test]
fn evicting_a_subgoal_that_is_beginning_changes_no_open_snapshot() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::with_room(1, Mode::Variant);
        let before = p.table.snapshot();
        let (has_evicted, generator) = p.race(|p| p.evict(&[1]), |p| p.generator(&[1]));
        assert!(p.retrieve(&before).is_empty());
        assert_eq!(generator.subgoal().is_evicted(), has_evicted);
        drop(before);
        p.assert_at_rest(&[[1]]);
        has_evicted
    });
}

/// Guard: a snapshot looks below a goal's newest frame (`evicted-evaluating`).
#[test]
fn a_snapshot_keeps_an_evicted_subgoal_that_is_still_evaluating() {
    explore(Preemptions(2), [1, 2], || {
        let p = Predicate::new(1, Mode::Variant);
        let old = p.generator(&[1]);
        let (_new, listed) = p.race(
            |p| p.evict(&[1]).then(|| p.generator(&[1])),
            |p| p.table.snapshot().instances_of(&p.term(&[X])).unwrap(),
        );
        assert!(listed.contains(old.subgoal()));
        listed.len()
    });
}

/// Guard: a more general call spares an evicted frame (`evicted-is-not-pruned`).
#[test]
fn an_eviction_against_completion_leaves_a_consumer_all_its_answers() {
    explore(Preemptions(1), [()], || {
        let p = Predicate::with_room(2, Mode::Retroactive);
        let generator = p.generator(&[1, X]);
        let mut reader = Reader::new(generator.consumer());
        let (_, reader) = p.race(
            move |p| {
                p.add(&generator, &[1, 2]);
                generator.complete()
            },
            move |p| {
                assert!(reader.consumer.subgoal().evict());
                p.generator(&[X, -2]).complete();
                assert_eq!(reader.wait_for_the_end(), Next::Complete);
                reader
            },
        );
        reader.assert_completes_with(&[[1, 2]]);
        assert!(!p.table.is_known(&p.term(&[1, 2])).unwrap());
    });
}

/// Guard: whoever attaches looks again afterwards (`attach-second-look`).
#[test]
fn a_value_that_is_attached_against_an_eviction_is_dropped() {
    explore(Preemptions(2), [false, true], || {
        let (p, value) = (Predicate::new(1, Mode::Variant), Arc::new(()));
        let (subgoal, share) = (p.completed(&[1], &[1]), Arc::clone(&value));
        let (_, is_attached) = p.race(|p| p.evict(&[1]), move |_| subgoal.attach(share).is_ok());
        assert_eq!(Arc::strong_count(&value), 1);
        is_attached
    });
}

/// Guards: a generator that begins after the closing is void (`void-call`), and the closer finds one
/// that began before (`close-fence`).
#[test]
fn a_new_call_against_compaction_is_its_goals_only_generator() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::with_room(1, Mode::Variant);
        let ((), generator) = p.race(|p| p.table.compact(), |p| p.generator(&[1]));
        assert_eq!(p.consumer(&[1]).subgoal(), generator.subgoal());
        p.assert_at_rest(&[[1]]);
    });
}

/// Guard: a call that is subsumed looks at the gate again (`subsumed-second-look`).
#[test]
fn a_subsumed_call_against_compaction_is_not_lost() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Subsumptive);
        p.generator(&[X]).complete();
        let ((), consumer) = p.race(|p| p.table.compact(), |p| p.consumer(&[1]));
        assert_eq!(p.consumer(&[1]).subgoal(), consumer.subgoal());
    });
}

/// Guard: a call that finds nothing in a guarded generation looks among the residents (`guarded-call`).
#[test]
fn completion_against_compaction_loses_no_answer() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[X]);
        p.add(&generator, &[1]);
        let finish = move |p: &Predicate| {
            p.add(&generator, &[2]);
            generator.complete()
        };
        p.race(|p| p.table.compact(), finish);
        Reader::new(p.consumer(&[X])).assert_completes_with(&[[1], [2]]);
    });
}

/// Guard: a turn that finds its generation closed goes on to the next (`turn-second-look`).
#[test]
fn an_eviction_against_compaction_is_not_undone() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let old = p.completed(&[1], &[1]);
        let ((), has_evicted) = p.race(|p| p.table.compact(), move |_| old.evict());
        assert!(has_evicted && generates(&p.call(&[1])));
    });
}

/// Guards: a call looks again at a frame that may have been a hidden copy (`copy-second-look`). It gets
/// a copy's state with it (`reveal`) (`see-revealed`), and all copies with the open gate (`open-gate`)
/// (`see-gate`).
#[test]
fn a_call_against_the_move_of_its_subgoal_finds_it_complete() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(1, Mode::Variant);
        let generator = p.generator(&[1]);
        p.table.compact();
        generator.complete();
        let (_, status) = p.race(|p| p.table.subgoals(), |p| p.consumer(&[1]).peek());
        assert_eq!(status, Ok(Next::Complete));
    });
}

/// Guard: a table that finds a term which another has stored counts as its holder (`hold-found-term`).
#[test]
fn a_shared_term_that_is_found_as_it_is_freed_stays_whole() {
    explore(Preemptions(2), [()], || {
        let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
        let table = space.table_of(Symbol::host(0, 1).unwrap(), Mode::Variant);
        let table = table.unwrap();
        let p = Predicate { space, table };
        let goal = |p: &Predicate| {
            let (head, f) = (p.table.functor(), Symbol::host(2, 3).unwrap());
            let symbols = [head, f, 1.into(), 2.into(), 3.into()];
            p.space.symbols().term(&symbols).unwrap()
        };
        let q = p.beside();
        drop(q.table.call(&goal(&q)).unwrap());
        let call = move |p: &Predicate| p.table.call(&goal(p)).unwrap();
        let ((), call) = p.race(move |_| q.table.abolish(), call);
        assert_eq!(subgoal(&call).goal(), goal(&p));
    });
}

/// ```text
/// writer   compacts   calls 2   completes 1
/// reader   |--------- takes a snapshot ---------|
/// ```
///
/// Guards: a snapshot looks at the gate before it opens (`snapshot-first-look`), and again afterwards
/// (`snapshot-second-look`).
#[test]
fn a_snapshot_against_compaction_is_of_one_instant() {
    explore(Preemptions(2), [vec![1], vec![1, 2], vec![2]], || {
        let p = Predicate::new(1, Mode::Variant);
        let first = p.generator(&[1]);
        let write = move |p: &Predicate| {
            p.table.compact();
            let second = p.generator(&[2]);
            first.complete();
            second
        };
        p.race(write, Predicate::evaluating).1.concat()
    });
}

/// Guard: it looks at the elders both before its instant and after (`residents-second-look`).
#[test]
fn a_snapshot_has_the_residents_of_one_instant() {
    explore(Preemptions(2), [vec![], vec![1, 2], vec![2]], || {
        let p = Predicate::new(1, Mode::Variant);
        let first = p.generator(&[1]);
        p.table.compact();
        let second = p.generator(&[2]);
        p.table.compact();
        let write = move |_: &Predicate| (first.complete(), second.complete());
        p.race(write, Predicate::evaluating).1.concat()
    });
}
