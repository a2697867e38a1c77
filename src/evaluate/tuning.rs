//! Every tuning constant of the evaluator. No answer depends on them.
//!
//! Time is counted in *steps*, each about one call of a machine, and never read from a clock. Under
//! a model checker they shrink, so that a program of a few answers takes every path.

use std::time::Duration;

use crate::sync::MODEL;

/// The steps that a strand runs before it reports to the graph. It is long enough, at about 100 µs,
/// to pay for taking the graph's lock and for waking a thread.
pub(super) const HEARTBEAT: u64 = if MODEL { 8 } else { 4096 };

/// What one operation on the store counts as, beside the symbols that it handles.
pub(super) const STORE_STEPS: u64 = 4;

/// How many symbols are copied in the time of one step.
pub(super) const SYMBOLS_PER_STEP: usize = 8;

/// How many answers go to the store, or to one continuation, at a time. Fewer pay more often for a
/// lock, and more leave the first level of cache.
pub(super) const BATCH: usize = if MODEL { 1 } else { 256 };

/// How much larger a batch gets where its memory is hardly touched, or is used several times: when
/// nearly all its answers are repeats, or when it goes to many continuations.
pub(super) const WIDENING: usize = if MODEL { 1 } else { 4 };

/// How many values go to the store at a time. They are spread over up to 32 shards, and each shard's
/// share pays for a lock, and overlaps its cache misses.
pub(super) const BATCH_OF_VALUES: usize = if MODEL { 1 } else { 4096 };

/// How many runs of rows, and words of 64 rows, a worker [remembers](super::repeats). Together they
/// take about a quarter of the second level of cache.
pub(super) const RECENT_RUNS: usize = 512;
pub(super) const RECENT_WORDS: usize = 4096;

/// The first batch that a caller reads in place, which is small since it may stop after one answer.
pub(super) const FIRST_READ: usize = if MODEL { 1 } else { 16 };

/// The most pairs of an answer and a continuation in one task: about a heartbeat of the cheapest.
pub(super) const MOST_PAIRS: usize = if MODEL { 1 } else { 1 << 15 };

/// The most edges that one task takes. It shares the cost of a task among them, and holds the graph's
/// lock while it claims their answers.
pub(super) const MOST_EDGES: usize = if MODEL { 2 } else { 64 };

/// With so many edges to a subgoal, copying its rows once costs less than each reading the store.
pub(super) const MANY_READERS: u32 = if MODEL { 2 } else { 4 };

/// So many frames or edges are compared one by one, which is faster than keeping an index of them.
pub(super) const FEW: usize = if MODEL { 1 } else { 8 };

/// The graph lists the subgoals of a strand at rest if it has at most so many. One that has more is
/// asked for each placeholder, so that parking never takes time in proportion to its depth.
pub(super) const MOST_LISTED: usize = if MODEL { 2 } else { 256 };

/// A component on a completion stack that has more subgoals than this delays its negations there.
pub(super) const LARGE_COMPONENT: usize = if MODEL { 2 } else { 64 };

/// The steps that it is given for each suspension to do that. It polls them all in each pass, so one
/// that needs many passes is better off in the graph.
pub(super) const STEPS_TO_DELAY: u64 = 64;

/// Releasing so many keys of a node is worth tasks, which any worker runs without the graph's lock.
pub(super) const LARGE_RELEASE: usize = if MODEL { 1 } else { 128 };

/// Best first is given up once the keys have come round again so many times each, on average.
pub(super) const FUTILE_REPEATS: usize = 4;

/// A caller under a cut waits for a subgoal to complete or to call back, unless that has so many
/// answers, or takes so many steps, that it may be infinite.
pub(super) const ANSWERS_BEFORE_A_CUT: usize = 4096;
pub(super) const STEPS_BEFORE_A_CUT: u64 = 1 << 24;

/// For how long a refusal waits for the work that could make it moot, which may be endless.
pub(super) const STEPS_BEFORE_A_REFUSAL: u64 = 1 << 24;

/// A search that visits more nodes and edges than this is not repeated for each delay.
pub(super) const COSTLY_SEARCH: usize = 1024;

/// For how long a worker runs the task that its last one woke, ahead of the queue. That task's
/// answers are in this core's cache, but the queue must not starve.
pub(super) const CHASE: u64 = 4 * HEARTBEAT;

/// How far the background workers run ahead while no query waits. It keeps them from filling memory
/// with an infinite table that is read slowly, or no more.
pub(super) const RUN_AHEAD: u64 = if MODEL { 32 } else { 64 * HEARTBEAT };

/// After so many answers or resumptions a serial subgoal lets its caller read, in case it is
/// infinite. Heartbeats cannot decide that, since other threads change when they fall.
pub(super) const SERIAL_TURN: u16 = if MODEL { 2 } else { 4096 };

/// How often a worker yields its core while the graph is locked, before it sleeps. Waking a
/// thousand edges keeps the lock for less time than waking a thread takes.
pub(super) const LOCK_TRIES: usize = if MODEL { 0 } else { 256 };

/// How long a query sleeps before it looks at its cancel flag and its deadline again.
pub(super) const NAP: Duration = Duration::from_millis(10);

/// How long a change waits for a query that stands at a solution, whose thread may be waiting for
/// the change.
pub(super) const PATIENCE_WITH_A_QUERY: Duration = Duration::from_millis(200);

/// How long a change inside a table waits for other queries, which may be waiting for the table.
pub(super) const PATIENCE_IN_A_TABLE: Duration = Duration::from_secs(2);

/// So many calls and edges of incremental tables are not worth compacting. They are also compacted
/// when they have grown so many times over, which costs their making a small share.
pub(super) const FEW_DEPENDENCIES: usize = if MODEL { 1 } else { 1 << 13 };
pub(super) const GROWTH_OF_DEPENDENCIES: usize = 16;

/// How long a strand of this age lets one call hold up the alternatives after it. It grows, so that
/// a long evaluation is disturbed ever less often, but slowly, so that many endless calls are passed.
pub(super) fn patience(age: u64) -> u64 {
    HEARTBEAT + age.saturating_mul(HEARTBEAT).isqrt()
}

/// The steps to let pass after a walk over so many frames, nodes or edges, which then takes a small
/// share of the time.
pub(super) fn pause_after(walked: usize) -> u64 {
    if MODEL { 0 } else { 8 * walked as u64 }
}

#[cfg(any(loom, shuttle))]
std::thread_local! {
    /// A checker runs all threads of a model on one of the system's.
    static UNDISTURBED: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// Has heartbeats leave strands alone until they are so old, in this thread's models from now on.
/// Otherwise a heartbeat is so short that hardly any component completes in place.
#[cfg(any(loom, shuttle))]
pub fn leave_undisturbed(age: u64) {
    UNDISTURBED.set(age);
}

/// Whether a model has asked that a strand of this age be left alone.
#[cfg(any(loom, shuttle))]
pub(super) fn is_undisturbed(age: u64) -> bool {
    age < UNDISTURBED.get()
}

#[cfg(not(any(loom, shuttle)))]
pub(super) fn is_undisturbed(_age: u64) -> bool {
    false
}
