//! Counting what the workers do.

use std::time::Duration;

use crate::sync::{Relaxed, Tally};

/// What an evaluator has done since it was built.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Calls that were evaluated against their rules.
    pub generators: u64,
    /// Calls that read the answers of another.
    pub consumers: u64,
    /// Answers that were new to their generators.
    pub answers: u64,
    /// Generators that did not complete in place, and became nodes of the shared graph.
    pub shared: u64,
    /// Negations that were delayed, since their components were stuck.
    pub delayed: u64,
    /// Each worker's share: the background threads, then those that queries have brought.
    pub workers: Vec<WorkerStatistics>,
}

/// One worker's share of the tabled evaluation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkerStatistics {
    /// The tasks that it ran. A long one counts once for each heartbeat.
    pub tasks: u64,
    /// How many of them another worker had made.
    pub steals: u64,
    /// The time that it spent on them.
    pub busy: Duration,
}

/// A count that only its worker writes.
#[derive(Default)]
pub(super) struct Count(Tally);

impl Count {
    #[inline(always)]
    pub(super) fn add(&self, amount: u64) {
        let sum = self.0.load(Relaxed).wrapping_add(amount as usize);
        self.0.store(sum, Relaxed);
    }

    #[inline]
    pub(super) fn get(&self) -> u64 {
        self.0.load(Relaxed) as u64
    }
}

/// The number of a worker, in the order of their making.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct WorkerId(pub(super) usize);

#[derive(Default)]
#[repr(align(128))]
pub(super) struct Record {
    pub(super) number: WorkerId,
    pub(super) generators: Count,
    pub(super) consumers: Count,
    pub(super) answers: Count,
    pub(super) delayed: Count,
    /// How often its query has begun or ceased to advance: odd while it does.
    pub(super) advances: Count,
    pub(super) tasks: Count,
    pub(super) steals: Count,
    pub(super) busy_nanoseconds: Count,
}

impl Statistics {
    pub(super) fn add(&mut self, record: &Record) {
        self.generators += record.generators.get();
        self.consumers += record.consumers.get();
        self.answers += record.answers.get();
        self.delayed += record.delayed.get();
        self.workers.push(WorkerStatistics {
            tasks: record.tasks.get(),
            steals: record.steals.get(),
            busy: Duration::from_nanos(record.busy_nanoseconds.get()),
        });
    }
}
