//! Keeping the threads of a replay together.
//!
//! A short trace is over before a second thread gets a core. So each writer stops at a few
//! checkpoints, until a reader has taken a snapshot since the last one and, in a race, until the
//! other writers are there too.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

/// The most checkpoints that a writer passes, besides the one before its first step.
const CHECKPOINTS: usize = 16;

/// What writers and readers know of each other. Relaxed throughout: it guards no data, and must
/// not lend the store an ordering that the store lacks.
#[derive(Default)]
pub struct Pace {
    has_readers: bool,
    /// How many writers meet at each checkpoint. 0 unless they race.
    racers: usize,
    arrivals: AtomicUsize,
    snapshots: AtomicUsize,
    /// The step at which a writer last stopped.
    focus: AtomicUsize,
    over: AtomicBool,
}

/// Ends all waiting when it is dropped, also by a panic.
pub struct EndOnDrop<'a>(pub &'a Pace);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.over.store(true, Relaxed);
    }
}

impl Pace {
    pub fn new(has_readers: bool, racers: usize) -> Self {
        Self {
            has_readers,
            racers,
            ..Self::default()
        }
    }

    /// Runs a writer's steps in order, up to the first that fails.
    pub fn run<E>(
        &self,
        steps: &[usize],
        mut apply: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut seen = 0;
        let stretches = steps.chunks(steps.len().div_ceil(CHECKPOINTS).max(1));
        for (passed, stretch) in stretches.enumerate() {
            self.focus.store(stretch[0], Relaxed);
            if self.has_readers {
                self.wait_until(|| self.snapshots.load(Relaxed) > seen);
                seen = self.snapshots.load(Relaxed);
            }
            self.arrivals.fetch_add(1, Relaxed);
            self.wait_until(|| self.arrivals.load(Relaxed) >= (passed + 1) * self.racers);
            stretch.iter().try_for_each(|&step| apply(step))?;
        }
        Ok(())
    }

    /// A step that a writer is near.
    pub fn focus(&self) -> usize {
        self.focus.load(Relaxed)
    }

    pub fn note_snapshot(&self) {
        self.snapshots.fetch_add(1, Relaxed);
    }

    /// Whether the writers have finished, or some thread has given up.
    pub fn is_over(&self) -> bool {
        self.over.load(Relaxed)
    }

    fn wait_until(&self, ready: impl Fn() -> bool) {
        while !ready() && !self.is_over() {
            thread::yield_now();
        }
    }
}
