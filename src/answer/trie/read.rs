//! Reading an answer's path, from its leaf up.

use super::{AnswerTrie, Place};
use crate::term::Symbol;

impl AnswerTrie {
    /// Appends the symbols from the root down to the end of `leaf`.
    pub(in crate::answer) fn append_path(&self, leaf: Place, path: &mut Vec<Symbol>) {
        let (start, mut record) = (path.len(), self.record(leaf));
        let mut offset = record.header().len();
        loop {
            let word = record.word(offset);
            offset = offset.wrapping_sub(1);
            match word.header().map(|header| header.parent()) {
                None => path.extend(self.own_symbol(word)),
                Some(Some(parent)) => (record, offset) = (self.record(parent), 1u32.wrapping_neg()),
                Some(None) => return path[start..].reverse(),
            }
        }
    }

    /// Gives `short` each path that has two symbols or one, of which only the last is the leaf's own,
    /// for as long as they are such and it returns true. Most of a large relation is like that.
    /// Returns the leaf that it stopped at.
    #[inline(always)]
    pub(in crate::answer) fn read_short(
        &self,
        leaves: impl Iterator<Item = Place>,
        mut short: impl FnMut(Option<Symbol>, Symbol) -> bool,
    ) -> Option<Place> {
        let (mut last_parent, mut first) = (None, None);
        for leaf in leaves {
            let record = self.record(leaf);
            let header = record.header();
            let Some(last) = record.word(1).symbol().filter(|_| header.len() == 1) else {
                return Some(leaf);
            };
            if header.parent() != last_parent {
                last_parent = header.parent();
                first = last_parent.and_then(|parent| self.only_symbol_before(parent));
                if first.is_some() != last_parent.is_some() {
                    return Some(leaf);
                }
            }
            if !short(first, last) {
                return Some(leaf);
            }
        }
        None
    }

    /// The path that leads to `place`, if it is one symbol.
    #[inline(always)]
    fn only_symbol_before(&self, place: Place) -> Option<Symbol> {
        let place = self.record(place);
        let top = place.word(2u32.wrapping_neg()).header()?;
        (place.word(1u32.wrapping_neg()).symbol()).filter(|_| top.parent().is_none())
    }
}
