//! Letting one batch of answers catch up with the others.
//!
//! A round moves each batch one edge on. Along a chain of subgoals, batches that are apart would so
//! stay apart, and each would cost a task at every edge. So while a round's tasks wake only a few
//! edges each, those go before the rest of the round. Their batch soon comes to an edge that has a
//! task, and joins the one there.

use super::task::{STREAK_BYTES, Work};
use super::worker::Desk;
use crate::sync::MODEL;

/// Where more edges wake at once, answers gather better by waiting for the next round.
const MOST_WOKEN: usize = 4;
/// The most effort for which the rest of a round is kept waiting.
const EFFORT: u64 = if MODEL { 8 } else { 1024 };

/// The effort and the stored bytes at which a round's chase ends.
#[derive(Clone, Copy)]
pub(super) struct Chase {
    effort: u64,
    stored: usize,
}

impl Chase {
    pub(super) fn begin(desk: &Desk) -> Self {
        Self {
            effort: desk.effort() + EFFORT,
            stored: desk.stored() + STREAK_BYTES,
        }
    }

    /// Brings the edges that have just been woken into this round. Returns whether it goes on.
    pub(super) fn advance(&self, desk: &Desk) -> bool {
        let queue = &desk.shared.queue;
        let woken = queue.deferred();
        if woken == 0 {
            return true;
        }
        if woken > MOST_WOKEN || desk.effort() >= self.effort || desk.stored() >= self.stored {
            return false;
        }
        let mut goes_on = true;
        for task in queue.take_deferred(woken) {
            if matches!(task.work, Work::Attend(_)) {
                desk.deque.push(task);
            } else {
                queue.defer(task);
                goes_on = false;
            }
        }
        goes_on
    }
}
