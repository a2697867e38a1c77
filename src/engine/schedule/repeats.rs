//! For which predicates a worker's calls have lately repeated goals that were being waited for.
//!
//! Looking for the edge before the table is a gain for those, and for others a lock taken for nothing.

use crate::engine::database::PredicateId;

pub(super) struct Repeats([u8; 64]);

impl Repeats {
    /// So many misses in a row end the looking.
    const TRIES: u8 = 3;

    pub(super) fn new() -> Self {
        Self([0; _])
    }

    fn place(&self, predicate: PredicateId) -> usize {
        predicate.index() % self.0.len()
    }

    pub(super) fn are_likely(&self, predicate: PredicateId) -> bool {
        self.0[self.place(predicate)] > 0
    }

    /// Counts a look as a miss, until it proves otherwise.
    pub(super) fn note_look(&mut self, predicate: PredicateId) {
        let tries = &mut self.0[self.place(predicate)];
        *tries = tries.saturating_sub(1);
    }

    pub(super) fn note_repeat(&mut self, predicate: PredicateId) {
        self.0[self.place(predicate)] = Self::TRIES;
    }
}
