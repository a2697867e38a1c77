//! About how much memory a frame accounts for, which tells when a table is worth compacting.

use super::{Feed, FrameId, State, TableEntry};
use crate::subgoal::{Frame, InEval};
use crate::term::Symbol;
use crate::trie::Node;

/// A record's header, owner and chain, its slot in a hash table, and its place in the return list.
const PER_ANSWER: usize = 40;
/// A place in a return list that may be half empty.
const PER_PLACE: usize = 8;
const BATCH: usize = 256;

impl TableEntry {
    /// The bytes of its goal and answers if they shared no prefix with others. It reads them all.
    pub(crate) fn weight(&self, frame: FrameId) -> usize {
        let (mut symbols, len) = (Vec::new(), self.list_len(frame));
        self.subgoals.append_goal(frame, &mut symbols);
        let goal = symbols.len();
        let mut bytes = size_of::<Frame<Feed>>()
            + (goal + 1) * size_of::<Node<InEval>>()
            + self.feed(frame).map_or(0, |_| size_of::<Feed>())
            + self.weight_of_shared(&symbols);
        if matches!(self.subgoals.state(frame), State::Subsumed(_)) {
            return bytes + len * PER_PLACE;
        }
        // In the shared trie a path is the whole answer.
        let around = self
            .shared_root
            .as_ref()
            .map_or(0, |_| goal - self.subgoals.width(frame));
        bytes += len * (PER_ANSWER + around * size_of::<Symbol>());
        for first in (0..len.max(1)).step_by(BATCH) {
            symbols.clear();
            let _as_far_as_they_go = self.read(frame, first..first + BATCH, &mut symbols);
            bytes += size_of_val(&*symbols) + self.weight_of_shared(&symbols);
        }
        bytes
    }

    fn weight_of_shared(&self, symbols: &[Symbol]) -> usize {
        self.shared_terms().map_or(0, |terms| terms.weight(symbols))
    }
}
