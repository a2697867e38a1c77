//! The clauses that a call has yet to try.
//!
//! A cursor always stands on a clause that its call can see, so an empty one needs no choice point.

use super::View;
use super::block::Moment;
use super::index::NONE;

#[derive(Clone, Debug)]
pub(crate) enum Cursor {
    /// A bit for each position.
    Bits(u64),
    /// A place on each of two chains of one of the view's indexes.
    Chains {
        index: u8,
        places: [u32; 2],
        moment: Moment,
    },
    /// Positions, the next one last.
    Listed(Vec<u32>),
}

/// The first clause from `clause` on along its chain that lives at `moment`.
#[inline(always)]
pub(super) fn visible(view: &View, index: u8, mut clause: u32, moment: Moment) -> u32 {
    while clause < moment.end {
        if view.block.lives(clause, moment) {
            return clause;
        }
        clause = view.indexes[index as usize].next(clause);
    }
    NONE
}

impl Cursor {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        match self {
            Self::Bits(bits) => *bits == 0,
            Self::Chains { places, .. } => places[0] & places[1] == NONE,
            Self::Listed(clauses) => clauses.is_empty(),
        }
    }

    #[inline(always)]
    pub(crate) fn next(&mut self, view: &View) -> Option<u32> {
        match self {
            Self::Bits(0) => None,
            Self::Bits(bits) => {
                let clause = bits.trailing_zeros();
                *bits &= *bits - 1;
                Some(clause)
            }
            Self::Chains {
                index,
                places: [keyed, open],
                moment,
            } => {
                let place = if *keyed < *open { keyed } else { open };
                let clause = Some(*place).filter(|&clause| clause != NONE)?;
                *place = visible(
                    view,
                    *index,
                    view.indexes[*index as usize].next(clause),
                    *moment,
                );
                Some(clause)
            }
            Self::Listed(clauses) => clauses.pop(),
        }
    }

    /// Gives away the later half of the clauses, rounded up.
    pub(crate) fn split(&mut self, view: &View) -> Self {
        let mut clauses: Vec<_> = std::iter::from_fn(|| self.next(view)).collect();
        clauses.reverse();
        *self = Self::Listed(clauses.split_off(clauses.len().div_ceil(2)));
        Self::Listed(clauses)
    }
}
