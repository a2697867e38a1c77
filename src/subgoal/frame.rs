//! The subgoal frame: one life of one goal.
//!
//! A goal that is called again after it was abandoned gets a new frame, so a state that has ended
//! never changes, and older snapshots and handles keep their view.

use super::InEval;
use crate::sync::{AcqRel, Acquire, AtomicU32, AtomicU64, Relaxed};
use crate::term::Symbol;
use crate::trie::{ID_BITS, Id, NodeId, Slot};

pub(crate) type FrameId<A> = Id<Frame<A>>;

pub(crate) struct Frame<A> {
    /// The clock when it began evaluating, or 0 until somebody has read the clock for it.
    pub(super) began: AtomicU64,
    /// The same for its end.
    pub(super) ended: AtomicU64,
    /// A [`StateWord`].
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

/// The row of a complete frame's only answer, as the frame's state holds it.
#[derive(Clone, Copy)]
pub(crate) enum InlineRow {
    /// A ground goal's.
    Empty,
    /// One integer, below `1 << ID_BITS`.
    Natural(u32),
    /// Any other, by its place in an arena.
    Stored(Id<AtomicU64>),
}

impl InlineRow {
    /// The row, if it needs no place in an arena.
    #[inline(always)]
    pub(crate) fn immediate(row: &[Symbol]) -> Option<Self> {
        match row {
            [] => Some(Self::Empty),
            [only] => (only.as_integer())
                .filter(|number| (0..1 << ID_BITS).contains(number))
                .map(|number| Self::Natural(number as u32)),
            _ => None,
        }
    }
}

/// A [`State`], or `Complete` with an [`InlineRow`]: a tag above `ID_BITS` bits of payload.
#[derive(Clone, Copy)]
pub(crate) struct StateWord(u32);

const PAYLOAD: u32 = (1 << ID_BITS) - 1;
const PRUNED: u32 = 1;
const SUBSUMED: u32 = 2;
/// With the row's id, or with 0 for the empty row.
const COMPLETE_WITH_ROW: u32 = 3;
const COMPLETE_WITH_NATURAL: u32 = 4;

impl StateWord {
    #[inline(always)]
    pub(crate) fn complete_with(row: InlineRow) -> Self {
        Self(match row {
            InlineRow::Empty => COMPLETE_WITH_ROW << ID_BITS,
            InlineRow::Stored(id) => COMPLETE_WITH_ROW << ID_BITS | id.word(),
            InlineRow::Natural(number) => COMPLETE_WITH_NATURAL << ID_BITS | number,
        })
    }
}

impl<A> From<State<A>> for StateWord {
    #[inline(always)]
    fn from(state: State<A>) -> Self {
        Self(state.word())
    }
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
            Self::Pruned(by) => PRUNED << ID_BITS | by.word(),
            Self::Subsumed(by) => SUBSUMED << ID_BITS | by.word(),
        }
    }

    #[inline]
    fn from_word(word: u32) -> Self {
        match (word, word >> ID_BITS, Id::from_word(word & PAYLOAD)) {
            (0, ..) => Self::Evaluating,
            (1, ..) => Self::Alone,
            (2, ..) => Self::Completing,
            (3, ..) | (_, COMPLETE_WITH_ROW | COMPLETE_WITH_NATURAL, _) => Self::Complete,
            (_, PRUNED, Some(by)) => Self::Pruned(by),
            (_, SUBSUMED, Some(by)) => Self::Subsumed(by),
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

    /// The row that it completed with, if that is inline.
    #[inline(always)]
    pub(crate) fn inline_row(&self) -> Option<InlineRow> {
        // Acquire: pairs with the exchange in `change`, for the words of a stored row.
        let word = self.state.load(Acquire);
        match word >> ID_BITS {
            COMPLETE_WITH_NATURAL => Some(InlineRow::Natural(word & PAYLOAD)),
            COMPLETE_WITH_ROW => {
                Some(Id::from_word(word & PAYLOAD).map_or(InlineRow::Empty, InlineRow::Stored))
            }
            _ => None,
        }
    }

    /// Moves from `old` to `new`, or tells what the state is instead.
    #[inline]
    pub(super) fn change(&self, old: State<A>, new: StateWord) -> Result<(), State<A>> {
        // AcqRel: pairs with the Acquire in `unstamped_state` and `inline_row`, and with other
        // exchanges here.
        match self
            .state
            .compare_exchange(old.word(), new.0, AcqRel, Acquire)
        {
            Ok(_) => Ok(()),
            Err(word) => Err(State::from_word(word)),
        }
    }
}
