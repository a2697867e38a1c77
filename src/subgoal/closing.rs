//! Closing a trie whose live subgoals are to move to another, and receiving them there.
//!
//! Closing advances the clock as opening a snapshot does, but by [`CLOSED`]. So every thread agrees
//! on which generators began before it, and the closer finds them all. One that begins later is
//! *void*: it serves nobody, and its caller ends it and calls again in the next trie.
//!
//! That one is *guarded* while subgoals that were evaluating are still in the closed one. A call that
//! would add a frame to a guarded or closed trie needs a turn, which the table gives out.

use super::eviction::EVICTED;
use super::shapes::Shape;
use super::{Frame, FrameId, InEval, State, StateWord, SubgoalTrie};
use crate::Error;
use crate::sync::{Acquire, Relaxed, Release};
use crate::term::Symbol;
use crate::trie::{Hashing, Need, NodeId};

/// A bit of the clock, and so of every stamp that is set after the trie has closed.
pub(super) const CLOSED: u64 = 1 << 62;
/// Set in the `began` of a copy. No snapshot is that late, so its stamps are free to hold its origin.
const COPY: u64 = 1 << 61;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gate {
    Open = 0,
    Guarded = 1,
    Closed = 2,
}

/// The serial number of the table entry in which a subgoal was called, and its frame there.
pub(crate) type Origin = (u64, u32);

impl<A> Frame<A> {
    /// `None` unless it is a copy.
    #[inline]
    pub(crate) fn origin(&self) -> Option<Origin> {
        // Relaxed: both were written before the frame was published.
        let began = self.began.load(Relaxed);
        (began & COPY != 0).then(|| (self.ended.load(Relaxed) - 1, began as u32))
    }
}

impl<A> SubgoalTrie<A> {
    #[inline(always)]
    pub(crate) fn gate(&self) -> Gate {
        // Acquire: pairs with the Release in `set_gate`, for the copies that came before it opened.
        match self.gate.load(Acquire) {
            0 => Gate::Open,
            1 => Gate::Guarded,
            _ => Gate::Closed,
        }
    }

    pub(crate) fn set_gate(&self, gate: Gate) {
        // Release: pairs with the Acquire in `gate`.
        self.gate.store(gate as u32, Release);
    }

    pub(crate) fn close(&self) {
        self.set_gate(Gate::Closed);
        self.clock.close();
    }

    /// Whether it is evaluating, and not void.
    pub(crate) fn is_at_work(&self, id: FrameId<A>) -> bool {
        let frame = self.frame(id);
        self.state_of(frame).is_evaluating() && self.clock.read(&frame.began) < CLOSED
    }

    /// The newest frame of a node that is not void, unless that is marked as evicted.
    pub(crate) fn foremost(&self, node: NodeId<InEval>) -> Option<FrameId<A>> {
        self.unmarked_from(self.frames_at(node).next())
            .find(|&id| self.is_unmarked(id))
    }

    /// Ends a void frame, unless its trie closed only after it began. Returns whether it was void.
    #[inline(always)]
    pub(super) fn end_if_void(&self, id: FrameId<A>, began: u64) -> bool {
        #[cold]
        fn end<A>(trie: &SubgoalTrie<A>, id: FrameId<A>) {
            if trie.move_own(trie.frame(id), State::<A>::Abandoned.into()) {
                trie.retire(id, trie.frame(id));
            }
        }
        let is_void = began >= CLOSED;
        if is_void {
            end(self, id);
        }
        is_void
    }

    /// Gives a goal a new frame that has ended, whatever the gate. `stamp` may set its stamps.
    pub(crate) fn put(
        &self,
        goal: &[Symbol],
        state: State<A>,
        stamp: impl FnOnce(&Frame<A>),
    ) -> Result<FrameId<A>, Error> {
        if Shape::among_variants(goal).has_shared {
            self.trie.shared.note();
        }
        let id = self.frames.allocate(self.trie.account(), Need::Refusable)?;
        stamp(self.frame(id));
        loop {
            let reached = self.descend(goal)?;
            let (newest, rest) = (Self::newest_at(&reached, goal), &goal[reached.depth..]);
            if self.publish((id, self.frame(id)), state, newest, rest, &reached)? {
                return Ok(id);
            }
        }
    }

    /// A frame that can be given answers, but that counts as evicted until it is
    /// [revealed](Self::reveal), and never in `in_eval`.
    pub(crate) fn begin_copy(&self, goal: &[Symbol], origin: Origin) -> Result<FrameId<A>, Error> {
        let id = self.put(goal, State::Abandoned, |frame| {
            (frame.began).store(EVICTED | COPY | u64::from(origin.1), Relaxed);
            frame.ended.store(origin.0 + 1, Relaxed);
        })?;
        let _unrivalled = (self.frame(id)).change(State::Abandoned, State::<A>::Alone.into());
        Ok(id)
    }

    /// Lets the search for subsumers find a goal.
    pub(crate) fn note_generator(&self, goal: &[Symbol]) {
        self.shapes.note(Shape::of(goal));
    }

    /// Ends a copy, and lets calls have it.
    pub(crate) fn reveal(&self, id: FrameId<A>, state: StateWord) {
        let frame = self.frame(id);
        self.move_own(frame, state);
        // Release: pairs with the Acquire in `is_withdrawn`, for that state.
        (frame.began).store(frame.began.load(Relaxed) & !EVICTED, Release);
    }

    /// Goes on counting retrievals from where an earlier trie has come to.
    pub(crate) fn inherit_totals(&self, earlier: &Self) {
        let (retrievals, visited) = earlier.retrieval_totals();
        self.counts.add(|counts| &counts.retrievals, retrievals);
        self.counts.add(|counts| &counts.nodes_visited, visited);
    }
}
