//! Evicting frames.
//!
//! An evicted frame keeps its state, its answers and its count in `in_eval`, but serves no later call.
//! Nor does any frame that consumes from it. The frames before an evicted one at its leaf are evicted
//! too, so a walk along them stops there. The caller lets one thread evict at a time.

use super::closing::CLOSED;
use super::{Frame, FrameId, State, SubgoalTrie};
use crate::sync::{Acquire, Relaxed, Release};

/// A bit of a frame's `began`, which every call that meets the frame reads anyway.
pub(super) const EVICTED: u64 = 1 << 63;

impl<A> Frame<A> {
    /// Whether it is itself evicted, or [void](super::closing). Its stamp must be set.
    #[inline(always)]
    pub(crate) fn is_withdrawn(&self) -> bool {
        // Acquire: pairs with the exchange in `evict`, and with the Release in `reveal`.
        self.began.load(Acquire) >= CLOSED
    }
}

impl<A> SubgoalTrie<A> {
    /// As [`producer`](Self::producer), unless a frame on the way is withdrawn.
    #[inline]
    pub(crate) fn live_producer(&self, mut id: FrameId<A>) -> Option<(FrameId<A>, State<A>)> {
        loop {
            let frame = self.frame(id);
            match self.state_of(frame) {
                _ if frame.is_withdrawn() => return None,
                State::Pruned(by) | State::Subsumed(by) => id = by,
                state => return Some((id, state)),
            }
        }
    }

    /// Whether it is not itself evicted or void.
    #[inline]
    pub(crate) fn is_unmarked(&self, id: FrameId<A>) -> bool {
        let frame = self.frame(id);
        self.state_of(frame);
        !frame.is_withdrawn()
    }

    /// Whether it is not evicted, and consumes from no frame that is.
    #[inline]
    pub(crate) fn is_live(&self, id: FrameId<A>) -> bool {
        self.live_producer(id).is_some()
    }

    /// The producer that a call which meets this frame would consume from.
    #[inline]
    pub(crate) fn serving_producer(&self, id: FrameId<A>) -> Option<(FrameId<A>, State<A>)> {
        (self.live_producer(id)).filter(|(_, state)| !matches!(state, State::Abandoned))
    }

    /// This frame and the earlier ones of its goal, up to the first that has been marked as evicted.
    pub(crate) fn unmarked_from(&self, id: Option<FrameId<A>>) -> impl Iterator<Item = FrameId<A>> {
        std::iter::successors(id, |&id| self.frame(id).previous())
            .take_while(|&id| self.frame(id).began.load(Relaxed) & EVICTED == 0)
    }

    /// Marks one frame as evicted.
    pub(crate) fn evict(&self, id: FrameId<A>) {
        self.has_evicted.store(true, Relaxed);
        // This also sets the stamp, which the mark would otherwise be taken for.
        if self.state(id).is_evaluating() {
            self.has_evicted_evaluating.store(true, Relaxed);
        }
        // Release: pairs with the Acquire in `is_withdrawn`. Whoever meets a frame that has come in
        // this one's place therefore sees both flags.
        self.frame(id).began.fetch_or(EVICTED, Release);
    }

    #[inline]
    pub(crate) fn has_evicted(&self) -> bool {
        self.has_evicted.load(Relaxed)
    }

    /// Whether a frame that is not its goal's newest may be evaluating.
    #[inline]
    pub(crate) fn has_evicted_evaluating(&self) -> bool {
        self.has_evicted_evaluating.load(Relaxed)
    }
}
