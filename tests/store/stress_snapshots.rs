//! Threads call, complete, abandon and take snapshots, and log when each operation starts and ends.
//!
//! The log bounds when each subgoal began and when it ended. One instant within a snapshot's own
//! operation must then explain both all that it has and all that it lacks.
//!
//! ```text
//! subgoal     |--call--|==== surely evaluating ====|--complete--|
//! snapshot          |------ some one instant ------|
//! ```

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use fastrand::Rng;
use retrotab::{Call, Generator, Mode, Snapshot, Subgoal, SubgoalState, Table, TableSpace};

use super::stress::{jitter, rounds, together};
use super::tree::{Tree, Vocabulary};

/// Two readings of the shared clock, between which something happened.
#[derive(Clone, Copy, Debug)]
struct Span {
    start: u64,
    end: u64,
}

enum Event {
    Generated {
        subgoal: Subgoal,
        pruned: Vec<Subgoal>,
    },
    Consumed(Subgoal),
    /// The owner completed or abandoned it, unless it was pruned before.
    Ended(Subgoal),
    Saw(Vec<Subgoal>),
}

#[derive(Clone, Copy, Debug)]
struct Life {
    began: Span,
    ended: Span,
}

/// Whether, at some instant of `taken`, exactly the lives marked `true` can have been evaluating.
fn has_one_instant(taken: Span, lives: impl Iterator<Item = (Life, bool)>) -> bool {
    // Instant `t` lies between the clock's readings `t` and `t + 1`.
    let Span { mut start, mut end } = taken;
    let mut excluded = Vec::new();
    for (Life { began, ended }, is_seen) in lives {
        if is_seen {
            (start, end) = (start.max(began.start), end.min(ended.end));
        } else if began.end < taken.end && ended.start > taken.start {
            excluded.push(began.end..ended.start);
        }
    }
    (start..end).any(|instant| !excluded.iter().any(|span| span.contains(&instant)))
}

struct Stage {
    space: TableSpace,
    table: Table,
    vocabulary: Vocabulary,
    clock: AtomicU64,
}

impl Stage {
    fn timed<T>(&self, operation: impl FnOnce() -> T) -> (Span, T) {
        let start = self.clock.fetch_add(1, SeqCst);
        let result = operation();
        let end = self.clock.fetch_add(1, SeqCst);
        (Span { start, end }, result)
    }

    fn work(&self, steps: usize, rng: &mut Rng) -> Vec<(Span, Event)> {
        let (mut log, mut generators, mut held) = (Vec::new(), Vec::new(), None);
        for _ in 0..steps {
            jitter(rng);
            match rng.u32(..10) {
                0..4 => log.push(self.call(&mut generators, rng)),
                4..8 if !generators.is_empty() => {
                    let generator = generators.swap_remove(rng.usize(..generators.len()));
                    log.push(self.end(generator, rng));
                }
                4..8 => {}
                _ => {
                    let (span, snapshot) = self.timed(|| self.table.snapshot());
                    let listed = snapshot.subgoals();
                    self.check_retrieval(&snapshot, &listed, rng);
                    log.push((span, Event::Saw(listed.clone())));
                    let kept = rng.bool().then_some((snapshot, listed));
                    if let Some((older, listed)) = std::mem::replace(&mut held, kept) {
                        assert_eq!(older.subgoals(), listed);
                        self.check_retrieval(&older, &listed, rng);
                    }
                }
            }
        }
        log.extend(
            generators
                .into_iter()
                .map(|generator| self.end(generator, rng)),
        );
        log
    }

    fn call(&self, generators: &mut Vec<Generator>, rng: &mut Rng) -> (Span, Event) {
        let goal = self.vocabulary.goal(rng).preorder();
        let goal = self.space.symbols().view(&goal).unwrap();
        match self.timed(|| self.table.call(goal).unwrap()) {
            (span, Call::Consumer(consumer)) => (span, Event::Consumed(consumer.subgoal().clone())),
            (span, Call::Generator(generator)) => {
                let (subgoal, pruned) = (generator.subgoal().clone(), generator.pruned().collect());
                generators.push(generator);
                (span, Event::Generated { subgoal, pruned })
            }
        }
    }

    /// Mostly abandons, and never completes a goal with variables, which would cover later calls.
    fn end(&self, generator: Generator, rng: &mut Rng) -> (Span, Event) {
        let subgoal = generator.subgoal().clone();
        let completes = rng.u32(..8) == 0 && subgoal.goal().is_ground();
        let (span, _) = self.timed(|| completes.then(move || generator.complete()));
        (span, Event::Ended(subgoal))
    }

    fn check_retrieval(&self, snapshot: &Snapshot, listed: &[Subgoal], rng: &mut Rng) {
        let pattern = Vocabulary {
            variables_per_mille: 750,
            ..self.vocabulary
        }
        .goal(rng);
        let mut expected = listed.to_vec();
        expected.retain(|subgoal| pattern.subsumes(&goal_of(subgoal)));
        let pattern = self.space.symbols().term(&pattern.preorder()).unwrap();
        assert_eq!(snapshot.instances_of(&pattern).unwrap(), expected);
    }
}

fn goal_of(subgoal: &Subgoal) -> Tree {
    Tree::read(subgoal.goal().symbols())
}

/// Bounds the life of each subgoal that ever evaluated.
fn lives(log: &[(Span, Event)]) -> Vec<(&Subgoal, Life)> {
    let (mut calls, mut generated) = (HashMap::new(), HashMap::new());
    let (mut prunings, mut ends) = (HashMap::new(), HashMap::new());
    for (span, event) in log {
        match event {
            Event::Generated { subgoal, pruned } => {
                assert!(
                    generated.insert(subgoal.id(), *span).is_none(),
                    "two generators"
                );
                calls.entry(subgoal.id()).or_insert((subgoal, *span));
                for instance in pruned {
                    assert!(goal_of(subgoal).subsumes(&goal_of(instance)));
                    assert!(
                        prunings.insert(instance.id(), *span).is_none(),
                        "pruned twice"
                    );
                }
            }
            Event::Consumed(subgoal) => {
                let (_, all) = calls.entry(subgoal.id()).or_insert((subgoal, *span));
                (all.start, all.end) = (all.start.min(span.start), all.end.max(span.end));
            }
            Event::Ended(subgoal) => assert!(ends.insert(subgoal.id(), *span).is_none()),
            Event::Saw(_) => {}
        }
    }
    calls.retain(|_, (subgoal, _)| subgoal.state() != SubgoalState::Subsumed);
    let life = |(id, (subgoal, calls)): (_, (&Subgoal, Span))| {
        // A call that was pruned before it returned has no generator, and is one of `calls`.
        let began = generated.get(&id).copied().unwrap_or(calls);
        let was_pruned = prunings.contains_key(&id) || !generated.contains_key(&id);
        assert_eq!(subgoal.state() == SubgoalState::Pruned, was_pruned);
        let own_end = ends.get(&id).copied().unwrap_or(calls);
        let ended = prunings.get(&id).map_or(own_end, |pruning| Span {
            start: pruning.start,
            end: pruning.end.min(own_end.end),
        });
        Life { began, ended }
    };
    calls
        .into_iter()
        .map(|entry| (entry.1.0, life(entry)))
        .collect()
}

/// No two variants surely evaluate at once, nor in retroactive mode a goal and its instance.
fn check_pairs(mode: Mode, lives: &[(&Subgoal, Life)]) {
    let goals: Vec<_> = lives
        .iter()
        .map(|(subgoal, life)| (goal_of(subgoal), life))
        .collect();
    for (index, (a, first)) in goals.iter().enumerate() {
        for (b, second) in &goals[..index] {
            if first.began.end.max(second.began.end) < first.ended.start.min(second.ended.start) {
                let related =
                    a == b || mode == Mode::Retroactive && (a.subsumes(b) || b.subsumes(a));
                assert!(
                    !related,
                    "{a:?} during {first:?}, and {b:?} during {second:?}"
                );
            }
        }
    }
}

fn round(mode: Mode, threads: usize, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let vocabulary = Vocabulary {
        arity: rng.usize(2..4),
        depth: rng.u32(..2),
        integers: [3, 12, 40, 1000][rng.usize(..4)],
        variables_per_mille: rng.u32(50..250),
        padding: 0,
        shared_leaves: None,
    };
    let space = TableSpace::new();
    let table = space.table_of(vocabulary.functor(), mode).unwrap();
    let stage = Stage {
        space,
        table,
        vocabulary,
        clock: AtomicU64::new(0),
    };
    let logs = together(threads, seed, |rng| stage.work(2400 / threads, rng));
    let log: Vec<_> = logs.into_iter().flatten().collect();
    assert_eq!(stage.table.audit(), Ok(()));
    assert_eq!(stage.table.statistics().evaluating, 0);

    let lives = lives(&log);
    check_pairs(mode, &lives);
    for (taken, event) in &log {
        let Event::Saw(listed) = event else { continue };
        let seen: HashSet<_> = listed.iter().map(Subgoal::id).collect();
        let marked = lives
            .iter()
            .map(|(subgoal, life)| (*life, seen.contains(&subgoal.id())));
        let marked: Vec<_> = marked.collect();
        assert_eq!(
            marked.iter().filter(|(_, is_seen)| *is_seen).count(),
            listed.len()
        );
        assert!(
            has_one_instant(*taken, marked.into_iter()),
            "no instant of {taken:?} had {listed:?}"
        );
    }
}

#[test]
fn one_instant_explains_each_snapshot_and_no_racing_pair_is_missed() {
    rounds(round);
}

#[test]
fn the_history_check_rejects_a_torn_snapshot() {
    let span = |start| Span {
        start,
        end: start + 1,
    };
    let life = |began, ended| Life {
        began: span(began),
        ended: span(ended),
    };
    let taken = Span { start: 10, end: 30 };
    let explains =
        |lives: [_; 2], seen: [_; 2]| has_one_instant(taken, lives.into_iter().zip(seen));
    let in_turn = [life(0, 12), life(20, 40)];
    assert!(explains(in_turn, [false, false]));
    assert!(!explains(in_turn, [true, true]));
    let overlapping = [life(0, 20), life(12, 40)];
    assert!(explains(overlapping, [true, true]));
    assert!(!explains(overlapping, [false, false]));
}
