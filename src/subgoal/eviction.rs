//! Evicting frames.
//!
//! An evicted frame keeps its state, its answers and its count in `in_eval`, but serves no later call.
//! Nor does any frame that consumes from it. The frames before an evicted one at its leaf are evicted
//! too, so a walk along them stops there. The caller lets one thread evict at a time.

use super::{Frame, FrameId, InEval, State, SubgoalTrie};
use crate::sync::{AcqRel, Acquire, Relaxed};
use crate::trie::NodeId;

/// A bit of a frame's `began`, which every call that meets the frame reads anyway.
pub(super) const EVICTED: u64 = 1 << 63;

impl<A> Frame<A> {
    /// Whether it is itself evicted.
    #[inline(always)]
    pub(crate) fn is_withdrawn(&self) -> bool {
        // Acquire: pairs with the exchange in `evict`.
        self.began.load(Acquire) >= EVICTED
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
            // Acquire: as in `is_withdrawn`.
            .take_while(|&id| self.frame(id).began.load(Acquire) & EVICTED == 0)
    }

    /// The live frames of a node, newest first.
    pub(crate) fn live_frames_at(&self, node: NodeId<InEval>) -> impl Iterator<Item = FrameId<A>> {
        (self.unmarked_from(self.frames_at(node).next())).filter(|&id| self.is_live(id))
    }

    /// Marks one frame as evicted.
    pub(crate) fn evict(&self, id: FrameId<A>) {
        self.has_evicted.store(true, Relaxed);
        // This also sets the stamp, which the mark would otherwise be taken for.
        if self.state(id).is_evaluating() {
            self.has_evicted_evaluating.store(true, Relaxed);
        }
        // AcqRel: pairs with the Acquire in `is_withdrawn`. Whoever meets a frame that has come in
        // this one's place therefore sees both flags.
        self.frame(id).began.fetch_or(EVICTED, AcqRel);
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
