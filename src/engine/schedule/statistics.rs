//! Counting what the workers do.

use std::time::Duration;

use super::Shared;
use crate::sync::{Relaxed, Tally};

/// What an engine has done since it was built.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Tabled calls that were evaluated against their clauses.
    pub generators: u64,
    /// Tabled calls that read the answers of another.
    pub consumers: u64,
    /// Searches for the evaluating instances of a call, in the tables that have not been abolished.
    pub retrievals: u64,
    /// Generators that a more general call stopped, in the same tables.
    pub prunings: u64,
    /// Answers that were new to their generators.
    pub answers: u64,
    /// The memory of the tables now.
    pub table_bytes: usize,
    /// Each worker's share: the background threads, then those that queries have brought.
    pub workers: Vec<WorkerStatistics>,
}

/// One worker's share of the tabled evaluation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkerStatistics {
    /// The tasks that it ran.
    pub tasks: u64,
    /// How many it took from other workers, for want of its own.
    pub steals: u64,
    /// The time that it spent on them, up to the last time that it had none.
    pub busy: Duration,
}

/// A count that only its worker writes.
#[derive(Default)]
pub(super) struct Count(Tally);

impl Count {
    pub(super) fn add(&self, amount: u64) {
        self.0
            .store(self.0.load(Relaxed).wrapping_add(amount as usize), Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Relaxed) as u64
    }
}

#[derive(Default)]
#[repr(align(128))]
pub(super) struct Record {
    pub(super) generators: Count,
    pub(super) consumers: Count,
    pub(super) answers: Count,
    pub(super) tasks: Count,
    pub(super) steals: Count,
    pub(super) busy_nanoseconds: Count,
}

impl Shared {
    pub(super) fn statistics(&self) -> Statistics {
        let records = || self.records.iter().map(|(_, record)| record);
        let total =
            |count: fn(&Record) -> &Count| records().map(|record| count(record).get()).sum();
        let tables = self.space.statistics();
        let worker = |record: &Record| WorkerStatistics {
            tasks: record.tasks.get(),
            steals: record.steals.get(),
            busy: Duration::from_nanos(record.busy_nanoseconds.get()),
        };
        Statistics {
            generators: total(|record| &record.generators),
            consumers: total(|record| &record.consumers),
            retrievals: tables.retrievals as u64,
            prunings: tables.pruned as u64,
            answers: total(|record| &record.answers),
            table_bytes: self.space.bytes(),
            workers: records().map(|record| worker(record)).collect(),
        }
    }
}
