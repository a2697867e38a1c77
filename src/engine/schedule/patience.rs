//! Holding a machine back when its ground calls have overtaken their more general producer.
//!
//! A call that comes after its answer costs a tenth of one that suspends, and each suspended one
//! slows the producer further. So the machine sits out some rounds, until the call that it has just
//! suspended is answered. Waits that come to nothing get rarer.

use std::time::{Duration, Instant};

use super::edge::Edge;
use super::node::Node;
use crate::sync::{Arc, MODEL};

/// A new producer needs a few rounds to get going.
const ROUNDS: u32 = 4;
/// Rounds are short while the producer has a thread of its own, so time counts too.
const MOMENT: Duration = Duration::from_micros(if MODEL { 0 } else { 1000 });
/// So many waits with no good end count as one that failed. Each holds a whole machine.
const MOST_BEGUN: u32 = 128;
const MOST_PAUSE: u32 = 1 << 20;

/// One worker's experience with waiting.
#[derive(Default)]
pub(super) struct Patience {
    /// How many chances to wait are yet to be passed over, and how many the last failure cost.
    skip: u32,
    pause: u32,
    begun: u32,
}

impl Patience {
    /// Whether to use this chance to wait.
    pub(super) fn begin(&mut self) -> bool {
        if self.skip > 0 {
            self.skip -= 1;
            return false;
        }
        self.begun += 1;
        if self.begun == MOST_BEGUN {
            self.fail();
        }
        true
    }

    fn succeed(&mut self) {
        (self.pause, self.begun) = (self.pause / 2, 0);
    }

    /// Waits that fail together count once.
    fn fail(&mut self) {
        if self.skip == 0 {
            self.pause = (4 * self.pause + 4).min(MOST_PAUSE);
            (self.skip, self.begun) = (self.pause, 0);
        }
    }
}

/// One machine's wait.
pub(super) struct Delay {
    edge: Arc<Edge>,
    producer: Arc<Node>,
    rounds: u32,
    /// `None` on one thread, whose order of work never depends on the clock.
    start: Option<Instant>,
}

impl Delay {
    pub(super) fn new(edge: Arc<Edge>, producer: Arc<Node>, threads: usize) -> Self {
        Self {
            edge,
            producer,
            rounds: 0,
            start: (threads > 1).then(Instant::now),
        }
    }

    /// Called once a round.
    pub(super) fn is_over(&mut self, patience: &mut Patience) -> bool {
        // Read first: a producer that has gone quiet has given all the answers that it can.
        let is_busy = self.producer.quiet().is_none() && !self.producer.is_finished();
        if !self.edge.is_unanswered() {
            patience.succeed();
            return true;
        }
        self.rounds += 1;
        let has_time =
            self.rounds < ROUNDS || self.start.is_some_and(|start| start.elapsed() < MOMENT);
        if is_busy && has_time {
            return false;
        }
        patience.fail();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waits(mut end: impl FnMut(&mut Patience)) -> usize {
        let mut patience = Patience::default();
        let wait = |_: &_| patience.begin().then(|| end(&mut patience)).is_some();
        (0..100_000).filter(wait).count()
    }

    #[test]
    fn only_waits_that_succeed_stay_common() {
        assert_eq!(waits(Patience::succeed), 100_000);
        // With pauses of 4, 20, 84, 340, 1,364, 5,460, 21,844 and 87,380 between them.
        assert_eq!(waits(Patience::fail), 8);
        assert_eq!(waits(|_| ()), 8 * MOST_BEGUN as usize);
    }
}
