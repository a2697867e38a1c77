//! Running a model under loom.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use loom::model::Builder;
use loom::thread;

use crate::fixture::Predicate;

/// Far above the steps of any model, so only a thread that spins for ever reaches it.
const MAX_STEPS: usize = 20_000;
const STACK_WORDS: usize = 1 << 14;

/// Which schedules a model is run under.
#[derive(Clone, Copy, Debug)]
pub enum Schedules {
    All,
    /// Those in which a thread that could go on is interrupted at most so often.
    Preemptions(usize),
}

/// Runs `model` under each schedule. It returns how its race went, and `outcomes` are exactly the
/// ways in which that must be seen to go, so a model fails if it stops reaching one of them.
pub fn explore<T: Ord + Debug + Send + 'static>(
    schedules: Schedules,
    outcomes: impl IntoIterator<Item = T>,
    model: impl Fn() -> T + Send + Sync + 'static,
) {
    let mut builder = Builder::new();
    builder.max_branches = MAX_STEPS;
    builder.preemption_bound = match schedules {
        Schedules::All => None,
        Schedules::Preemptions(bound) => Some(bound),
    };
    let seen = Arc::new(Mutex::new(BTreeMap::new()));
    let record = Arc::clone(&seen);
    // Boxed, here and in `spawn`, so that loom is not compiled again for each model.
    let run: Box<dyn Fn() + Send + Sync> = Box::new(move || {
        let outcome = model();
        *record.lock().unwrap().entry(outcome).or_insert(0usize) += 1;
    });
    builder.check(run);
    let seen = seen.lock().unwrap();
    println!("{schedules:?}: executions by outcome: {seen:?}");
    let mut outcomes = Vec::from_iter(outcomes);
    outcomes.sort();
    assert!(
        seen.keys().eq(&outcomes),
        "expected the outcomes {outcomes:?}, and saw {seen:?}"
    );
}

impl Predicate {
    /// Runs two threads on this table. Either may start without using up a preemption.
    pub fn race<A: Send + 'static, B: Send + 'static>(
        &self,
        first: impl FnOnce(&Self) -> A + Send + 'static,
        second: impl FnOnce(&Self) -> B + Send + 'static,
    ) -> (A, B) {
        let (first, second) = (self.spawn(first), self.spawn(second));
        (first.join().unwrap(), second.join().unwrap())
    }

    /// As `race`, for threads that mirror each other. `second` always starts, since the other half
    /// of the schedules would show nothing new.
    pub fn race_alike<T: Send + 'static>(
        &self,
        first: impl FnOnce(&Self) -> T + Send + 'static,
        second: impl FnOnce(&Self) -> T,
    ) -> (T, T) {
        let first = self.spawn(first);
        let second = second(self);
        (first.join().unwrap(), second)
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> thread::JoinHandle<T> {
        let predicate = self.clone();
        let work: Box<dyn FnOnce() -> T + Send> = Box::new(move || work(&predicate));
        thread::Builder::new()
            .stack_size(STACK_WORDS)
            .spawn(work)
            .unwrap()
    }
}
