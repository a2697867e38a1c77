//! The evaluator as an engine's author sees it, in every mode and on 1, 2 and 8 threads.
#![cfg(feature = "evaluate")]

mod completion;
#[path = "../../examples/datalog.rs"]
mod datalog;
mod depth;
mod failures;
mod incremental;
mod moded;
mod negation;
#[expect(dead_code, reason = "the engine's tests use its Prolog")]
#[path = "../tabling/random/normal.rs"]
mod normal;
mod own_machine;
#[expect(dead_code, reason = "the engine's tests use its Prolog")]
#[path = "../tabling/random/program.rs"]
mod program;
mod random;
mod restraints;
mod script;
mod shared_terms;
mod sharing;
mod stopping;

use std::time::{Duration, Instant};

use retrotab::Mode;

const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];
const THREADS: [usize; 3] = [1, 2, 8];

/// Each mode with each number of threads.
fn settings() -> impl Iterator<Item = (Mode, usize)> {
    let all = MODES
        .into_iter()
        .flat_map(|mode| THREADS.map(|threads| (mode, threads)));
    all.inspect(|(mode, threads)| println!("{mode:?} on {threads} threads"))
}

/// With it a query that hangs fails its test, instead of stalling it.
fn distant_deadline() -> Instant {
    Instant::now() + Duration::from_secs(120)
}
