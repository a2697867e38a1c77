//! The inline answer: a subgoal's only answer, kept with no answer trie, return list or feed.
//!
//! The exchange that completes the frame publishes it, so it exists only in a complete frame, whose
//! list is empty for good. Subscribers are fed with leaves of the answer trie, so only a frame that
//! can have none gets an inline answer: one in variant mode, or one whose goal is ground.

use super::{FrameId, TableEntry};
use crate::Error;
use crate::subgoal::InlineRow;
use crate::sync::{AtomicU64, MODEL, Relaxed};
use crate::term::Symbol;
use crate::trie::{Arena, Need};

/// The most symbols in an inline row. A row lies in one chunk, so this bounds a chunk's unused end.
const LONGEST: usize = 16;
const CHUNK: u32 = if MODEL { 32 } else { 256 };

/// Rows, each as its length and then its symbols.
pub(super) type Rows = Arena<AtomicU64, CHUNK, { if MODEL { CHUNK } else { 8 } }>;

impl TableEntry {
    /// Whether a generator whose goal has `width` variables can complete with `row` inline.
    #[inline(always)]
    pub(crate) fn fits_inline(&self, frame: FrameId, width: usize, row: &[Symbol]) -> bool {
        row.len() <= LONGEST
            && (self.shared_root.is_none() || width == 0)
            && self.list_len(frame) == 0
    }

    /// Stores a row that [fits](Self::fits_inline), unseen.
    #[inline(always)]
    pub(crate) fn store_inline(&self, row: &[Symbol]) -> Result<InlineRow, Error> {
        if let Some(immediate) = InlineRow::immediate(row) {
            return Ok(immediate);
        }
        let size = row.len() + 1;
        let (id, _) =
            (self.inline_rows).allocate_run(size as u32, size, self.account(), Need::Refusable)?;
        let words = self.inline_rows.place(id);
        // Relaxed: the exchange in `Frame::change` publishes them.
        words.at(0).store(row.len() as u64, Relaxed);
        for (offset, symbol) in (1..).zip(row) {
            words.at(offset).store(symbol.to_bits(), Relaxed);
        }
        Ok(InlineRow::Stored(id))
    }

    #[inline(always)]
    pub(super) fn append_inline(&self, row: InlineRow, rows: &mut Vec<Symbol>) {
        match row {
            InlineRow::Empty => {}
            InlineRow::Natural(number) => rows.push(Symbol::from(number.cast_signed())),
            InlineRow::Stored(id) => {
                let words = self.inline_rows.place(id);
                // Relaxed: they were acquired with the state, in `Frame::inline_row`.
                let symbols = (1..words.at(0).load(Relaxed) as u32 + 1).map(|at| words.at(at));
                rows.extend(symbols.map(|word| Symbol::from_bits(word.load(Relaxed))));
            }
        }
    }

    #[inline(always)]
    pub(super) fn inline_row(&self, frame: FrameId) -> Option<InlineRow> {
        self.subgoals.frame(frame).inline_row()
    }

    /// If the frame is live, and complete with an empty list and no conditional answer, and every later
    /// snapshot agrees, appends its inline answer if it has one, and tells whether it has.
    #[cfg(feature = "evaluate")]
    #[inline(always)]
    pub(crate) fn read_if_unlisted(&self, frame: FrameId, row: &mut Vec<Symbol>) -> Option<bool> {
        let own = self.subgoals.frame(frame);
        if !own.has_its_end() || own.is_withdrawn() {
            return None;
        }
        let Some(inline) = own.inline_row() else {
            let is_complete = matches!(own.unstamped_state(), super::State::Complete);
            let is_empty = |feed: &super::Feed| feed.provisional.get().is_none();
            let has_none = || self.list_len(frame) == 0 && self.feed(frame).is_none_or(is_empty);
            return (is_complete && has_none()).then_some(false);
        };
        self.append_inline(inline, row);
        Some(true)
    }
}
