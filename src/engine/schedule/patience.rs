//! Whether to wait a moment for a ground goal that another worker may be about to derive.
//!
//! A call that comes after its answer costs a tenth of one that suspends. So a worker that has
//! overtaken a producer does better to let it get ahead. Waits that come to nothing get rarer.

use std::time::{Duration, Instant};

use crate::sync::{MODEL, thread};

/// A few times as long as a batch of answers takes.
const MOMENT: Duration = Duration::from_micros(if MODEL { 0 } else { 100 });
const MOST_PAUSE: u32 = 1 << 20;

#[derive(Default)]
pub(super) struct Patience {
    /// The ground calls that have suspended since a wait last failed.
    suspended: u32,
    /// So many must suspend before the next wait.
    pause: u32,
}

impl Patience {
    pub(super) fn note_suspension(&mut self) {
        self.suspended = self.suspended.saturating_add(1);
    }

    pub(super) fn is_due(&self) -> bool {
        !MOMENT.is_zero() && self.suspended > self.pause
    }

    /// Returns whether the goal came to hold.
    #[cold]
    pub(super) fn wait(&mut self, holds: impl Fn() -> bool) -> bool {
        let start = Instant::now();
        while start.elapsed() < MOMENT {
            thread::yield_now();
            if holds() {
                self.pause /= 2;
                return true;
            }
        }
        (self.suspended, self.pause) = (0, (4 * self.pause + 4).min(MOST_PAUSE));
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_that_fail_become_rare() {
        let (mut patience, mut waits) = (Patience::default(), 0);
        for _ in 0..100_000 {
            waits += usize::from(patience.is_due() && !patience.wait(|| false));
            patience.note_suspension();
        }
        // After 1, 6, 27, 112, 453, 1,818, 7,279 and 29,124 suspensions.
        assert_eq!(waits, 8);
    }
}
