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
/// While other waits end well, the producer is on its way, and a wait may last this long.
const LONGEST: Duration = MOMENT.saturating_mul(8);
/// A look at the edge takes the producer's lists out of its core's cache, so it is this rare.
const LOOK_EVERY: Duration = Duration::from_micros(if MODEL { 0 } else { 100 });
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
    succeeded_at: Option<Instant>,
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

    fn succeed(&mut self, now: Option<Instant>) {
        (self.pause, self.begun, self.succeeded_at) = (self.pause / 2, 0, now);
    }

    /// Whether a wait that began at `start` may go on.
    fn has_time(&self, start: Instant, now: Instant) -> bool {
        let news = self.succeeded_at.map_or(start, |at| at.max(start));
        now - news < MOMENT && now - start < LONGEST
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
    clock: Option<Clock>,
}

struct Clock {
    start: Instant,
    next_look: Instant,
}

impl Delay {
    pub(super) fn new(edge: Arc<Edge>, producer: Arc<Node>, threads: usize) -> Self {
        Self {
            edge,
            producer,
            rounds: 0,
            clock: (threads > 1).then(Instant::now).map(|start| Clock {
                start,
                next_look: start + LOOK_EVERY,
            }),
        }
    }

    /// Called once a round.
    pub(super) fn is_over(&mut self, patience: &mut Patience) -> bool {
        // Read first: a producer that has gone quiet has given all the answers that it can.
        let is_busy = self.producer.quiet().is_none() && !self.producer.is_finished();
        self.rounds += 1;
        let (mut has_time, mut time) = (self.rounds < ROUNDS, None);
        if let Some(Clock { start, next_look }) = &mut self.clock {
            let now = *time.insert(Instant::now());
            if is_busy && now < *next_look {
                return false;
            }
            *next_look = now + LOOK_EVERY;
            has_time |= patience.has_time(*start, now);
        }
        if !self.edge.is_unanswered() {
            patience.succeed(time);
            return true;
        }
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
        assert_eq!(waits(|patience| patience.succeed(None)), 100_000);
        // With pauses of 4, 20, 84, 340, 1,364, 5,460, 21,844 and 87,380 between them.
        assert_eq!(waits(Patience::fail), 8);
        assert_eq!(waits(|_| ()), 8 * MOST_BEGUN as usize);
    }

    #[test]
    fn the_success_of_others_lengthens_a_wait_but_not_for_ever() {
        let (mut patience, start) = (Patience::default(), Instant::now());
        assert!(patience.has_time(start, start + MOMENT / 2));
        assert!(!patience.has_time(start, start + MOMENT));
        patience.succeed(Some(start + MOMENT));
        assert!(patience.has_time(start, start + MOMENT * 3 / 2));
        assert!(!patience.has_time(start, start + MOMENT * 2));
        patience.succeed(Some(start + LONGEST));
        assert!(!patience.has_time(start, start + LONGEST));
        assert!(patience.has_time(start + LONGEST * 2, start + LONGEST * 2));
    }
}
