//! Evicting and compacting while other threads call, retrieve and read.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::time::Duration;

use fastrand::Rng;
use retrotab::{Added, Call, Consumer, Generator, Next, Symbol, TableSpace, Term};

use super::stress::{jitter, rounds, together};
use super::support::Fixture;

const KEYS: usize = 6;
const ITEMS: i32 = 5;

/// The answers are `p(Key, Version, Item, List)`. The list tells the version too, and is long enough
/// to be shared under the crate's own thresholds, or for item 0 under any.
struct Facts {
    p: Fixture,
    versions: [AtomicI32; KEYS],
    /// The versions whose eviction has returned.
    settled: [AtomicI32; KEYS],
}

impl Facts {
    fn answer(&self, key: usize, version: i32, item: i32) -> Term {
        let mut symbols = vec![self.p.table.functor()];
        symbols.extend([key as i32, version, item].map(Symbol::from));
        for _ in 0..if item == 0 { 130 } else { item } {
            symbols.extend([Symbol::CONS, version.into()]);
        }
        symbols.push(Symbol::NIL);
        self.p.space.symbols().term(&symbols).unwrap()
    }

    fn change(&self, key: usize, rng: &mut Rng) {
        let version = self.versions[key].fetch_add(1, SeqCst) + 1;
        let own = self.p.term(&format!("p({key}, V, I, L)"));
        self.p.table.evict_instances(&own).unwrap();
        let general = self.p.term("p(K, V, I, L)");
        if rng.bool() {
            self.p.table.evict(&general).unwrap();
        } else if let Some(subgoal) = self.p.table.find(&general).unwrap() {
            subgoal.evict();
            assert!(subgoal.is_evicted());
        }
        self.settled[key].fetch_max(version, SeqCst);
    }

    fn evaluate(&self, generator: Generator, wanted: &[(usize, i32)], rng: &mut Rng) {
        let versions = self.versions.each_ref().map(|version| version.load(SeqCst));
        for &(key, item) in wanted {
            jitter(rng);
            let added = generator.add_answer(&self.answer(key, versions[key], item));
            if added.unwrap() == Added::Pruned || rng.u32(..60) == 0 {
                return;
            }
        }
        generator.complete();
    }

    /// Checks that it gets each answer, whole, and none from before an eviction that had returned.
    fn query(&self, key: usize, rng: &mut Rng) {
        let (goal, keys, items) = match rng.u32(..5) {
            0 => ("p(K, V, I, L)".into(), 0..KEYS, 0..ITEMS),
            1 | 2 => (format!("p({key}, V, I, L)"), key..key + 1, 0..ITEMS),
            _ => (format!("p({key}, V, 1, L)"), key..key + 1, 1..2),
        };
        let wanted = Vec::from_iter(keys.flat_map(|key| items.clone().map(move |at| (key, at))));
        let floors = self.settled.each_ref().map(|version| version.load(SeqCst));
        if floors[key] > 0 {
            let stale = self.answer(key, floors[key] - 1, 1);
            assert_eq!(self.p.table.is_known(&stale), Ok(false));
        }
        let (mut consumer, mut generator): (Consumer, _) =
            match self.p.table.call(&self.p.term(&goal)).unwrap() {
                Call::Generator(generator) => (generator.consumer(), Some(generator)),
                Call::Consumer(consumer) => (consumer, None),
            };
        let mut had = HashSet::new();
        loop {
            if let Some(generator) = generator.take() {
                self.evaluate(generator, &wanted, rng);
            }
            match consumer.wait(Duration::MAX).unwrap() {
                Next::Ready(answer) => {
                    let number = |at: usize| answer.symbols()[at].as_integer().unwrap() as i32;
                    let (key, version, item) = (number(1) as usize, number(2), number(3));
                    assert!(version >= floors[key], "{goal} has a stale answer");
                    assert_eq!(answer, self.answer(key, version, item));
                    had.insert((key, item));
                }
                Next::Abandoned => generator = consumer.take_over().unwrap(),
                _ => return assert_eq!(had, HashSet::from_iter(wanted)),
            }
        }
    }
}

#[test]
fn no_call_gets_an_answer_from_before_an_eviction() {
    rounds(|mode, threads, seed| {
        let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
        let facts = Facts {
            p: Fixture::within(space, 4, mode),
            versions: Default::default(),
            settled: Default::default(),
        };
        together(threads, seed, |rng| {
            for _ in 0..800 / threads {
                match rng.u32(..12) {
                    0 => facts.p.table.compact(),
                    1 | 2 => facts.change(rng.usize(..KEYS), rng),
                    _ => facts.query(rng.usize(..KEYS), rng),
                }
            }
        });
        assert_eq!(facts.p.instances("p(K, V, I, L)"), []);
        assert_eq!(facts.p.table.audit(), Ok(()));
        assert_eq!(facts.p.space.bytes(), facts.p.table.statistics().bytes);
    });
}

#[test]
fn compaction_loses_no_subgoal_and_makes_no_second_generator() {
    rounds(|mode, threads, seed| {
        let (p, next, token) = (Fixture::new(2, mode), AtomicI32::new(0), Arc::new(()));
        let calls = together(threads, seed, |rng| {
            let (mut calls, mut held) = (Vec::new(), Vec::<Generator>::new());
            for _ in 0..1600 / threads {
                // Three calls in a row race for one goal, and some come back to an earlier one.
                let newest = next.fetch_add(1, SeqCst) / 3;
                let key = if rng.u32(..4) == 0 {
                    rng.i32(0..=newest)
                } else {
                    newest
                };
                match p.table.call(&p.term(&format!("p({key}, X)"))).unwrap() {
                    Call::Generator(generator) => {
                        calls.push((key, generator.subgoal().id(), true));
                        assert!(generator.subgoal().attach(Arc::clone(&token)).is_ok());
                        p.add(&generator, &format!("p({key}, {key})"));
                        held.push(generator);
                    }
                    Call::Consumer(consumer) => {
                        assert!(!consumer.subgoal().is_evicted());
                        calls.push((key, consumer.subgoal().id(), false));
                    }
                }
                jitter(rng);
                match rng.u32(..40) {
                    0 => p.table.compact(),
                    1..4 => {
                        let listed = p.table.snapshot().subgoals();
                        assert!(listed.is_sorted_by(|a, b| a.id() < b.id()));
                        assert!(held.iter().all(|own| listed.contains(own.subgoal())));
                    }
                    _ => Generator::complete_all(held.split_off(rng.usize(..=held.len()))).unwrap(),
                }
            }
            Generator::complete_all(held).unwrap();
            calls
        });
        let mut ids = HashMap::new();
        for &(key, id, _) in calls.iter().flatten().filter(|call| call.2) {
            assert_eq!(ids.insert(key, id), None, "{key} had two generators");
        }
        assert!((calls.iter().flatten()).all(|(key, id, _)| ids[key] == *id));
        for (key, id) in &ids {
            let mut consumer = p.consumer(&format!("p({key}, X)"));
            assert_eq!(consumer.subgoal().id(), *id);
            p.expect(
                &mut consumer,
                &[&format!("p({key}, {key})")],
                Next::Complete,
            );
        }
        assert_eq!(p.table.subgoals().len(), ids.len());
        assert_eq!(Arc::strong_count(&token), 1 + ids.len());
        assert_eq!(p.table.audit(), Ok(()));
    });
}
