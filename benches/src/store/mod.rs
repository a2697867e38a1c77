//! The store's benchmarks, which run in this process.

mod answers;
mod calls;
mod goals;
mod scaling;
mod table1;
mod trace;

use crate::report::{Report, duration, number};
use crate::timing::Sample;

pub fn run(report: &mut Report) -> anyhow::Result<()> {
    table1::run(report)?;
    calls::run(report)?;
    scaling::run(report)?;
    answers::run(report)
}

/// The time for one of `count` operations.
fn each(sample: Sample, count: usize) -> String {
    duration(sample.wall / count as f64)
}

/// The same, with CPU time over wall time.
fn each_with_overlap(sample: Sample, count: usize) -> String {
    format!("{} ({})", each(sample, count), number(sample.overlap()))
}

/// One of `parts` nearly equal stretches of `items`.
fn share<T>(items: &[T], part: usize, parts: usize) -> &[T] {
    &items[items.len() * part / parts..items.len() * (part + 1) / parts]
}
