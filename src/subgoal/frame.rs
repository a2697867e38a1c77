//! The subgoal frame: one life of one goal.
//!
//! A goal that is called again after it was abandoned gets a new frame, so a state that has ended
//! never changes, and older snapshots and handles keep their view.

use super::InEval;
use crate::sync::{AcqRel, Acquire, AtomicU32, AtomicU64, Relaxed};
use crate::trie::{ID_BITS, Id, NodeId, Slot};

pub(crate) type FrameId<A> = Id<Frame<A>>;

pub(crate) struct Frame<A> {
    /// The clock when it began evaluating, or 0 until somebody has read the clock for it.
    pub(super) began: AtomicU64,
    /// The same for its end.
    pub(super) ended: AtomicU64,
    state: AtomicU32,
    /// Written before the frame is published, as is `previous`.
    leaf: AtomicU32,
    previous: AtomicU32,
    pub(crate) answers: Slot<A>,
}

pub(crate) enum State<A> {
    Evaluating,
    /// Evaluating, and not to be pruned.
    Alone,
    /// Evaluating, while its owner tries to complete a set. Whoever would change it waits.
    Completing,
    Complete,
    Abandoned,
    /// It was evaluating, and now consumes from a more general frame.
    Pruned(FrameId<A>),
    /// It has consumed from a more general frame from the start.
    Subsumed(FrameId<A>),
}

impl<A> Clone for State<A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for State<A> {}

impl<A> State<A> {
    #[inline]
    pub(crate) fn is_evaluating(self) -> bool {
        matches!(self, Self::Evaluating | Self::Alone | Self::Completing)
    }

    #[inline]
    fn word(self) -> u32 {
        match self {
            Self::Evaluating => 0,
            Self::Alone => 1,
            Self::Completing => 2,
            Self::Complete => 3,
            Self::Abandoned => 4,
            Self::Pruned(by) => 1 << ID_BITS | by.word(),
            Self::Subsumed(by) => 2 << ID_BITS | by.word(),
        }
    }

    #[inline]
    fn from_word(word: u32) -> Self {
        match (
            word,
            word >> ID_BITS,
            Id::from_word(word & ((1 << ID_BITS) - 1)),
        ) {
            (0, ..) => Self::Evaluating,
            (1, ..) => Self::Alone,
            (2, ..) => Self::Completing,
            (3, ..) => Self::Complete,
            (_, 1, Some(by)) => Self::Pruned(by),
            (_, 2, Some(by)) => Self::Subsumed(by),
            _ => Self::Abandoned,
        }
    }
}

impl<A> Default for Frame<A> {
    fn default() -> Self {
        Self {
            began: AtomicU64::new(0),
            ended: AtomicU64::new(0),
            state: AtomicU32::new(0),
            leaf: AtomicU32::new(0),
            previous: AtomicU32::new(0),
            answers: Slot::default(),
        }
    }
}

impl<A> Frame<A> {
    /// Sets up a frame that is not published yet.
    #[inline]
    pub(super) fn prepare(
        &self,
        leaf: NodeId<InEval>,
        previous: Option<FrameId<A>>,
        state: State<A>,
    ) {
        self.leaf.store(leaf.word(), Relaxed);
        self.previous.store(Id::word_of(previous), Relaxed);
        self.state.store(state.word(), Relaxed);
    }

    #[inline]
    pub(super) fn leaf(&self) -> NodeId<InEval> {
        Id::from_word(self.leaf.load(Relaxed)).expect("a published frame has a leaf")
    }

    #[inline]
    pub(super) fn previous(&self) -> Option<FrameId<A>> {
        Id::from_word(self.previous.load(Relaxed))
    }

    /// The state, whose stamp may not be set yet. What a caller reports comes from
    /// [`SubgoalTrie::state`](super::SubgoalTrie::state).
    #[inline]
    pub(crate) fn unstamped_state(&self) -> State<A> {
        // Acquire: pairs with the exchange in `change`. `Complete` brings all the answers with it,
        // and `Pruned` the frame that it names.
        State::from_word(self.state.load(Acquire))
    }

    /// As `unstamped_state().is_evaluating()`.
    #[inline(always)]
    pub(crate) fn is_evaluating(&self) -> bool {
        // Acquire: as in `unstamped_state`.
        self.state.load(Acquire) <= State::<A>::Completing.word()
    }

    /// Moves from `old` to `new`, or tells what the state is instead.
    #[inline]
    pub(super) fn change(&self, old: State<A>, new: State<A>) -> Result<(), State<A>> {
        // AcqRel: pairs with the Acquire in `unstamped_state`, and with other exchanges here.
        match self
            .state
            .compare_exchange(old.word(), new.word(), AcqRel, Acquire)
        {
            Ok(_) => Ok(()),
            Err(word) => Err(State::from_word(word)),
        }
    }
}
