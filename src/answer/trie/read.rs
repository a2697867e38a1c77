//! Reading an answer's path, from its leaf up.

use super::{AnswerTrie, Place, Record};
use crate::term::Symbol;

impl Record<'_> {
    #[inline(always)]
    fn only_symbol(self) -> Option<Symbol> {
        self.word(1).symbol().filter(|_| self.header().len() == 1)
    }
}

impl AnswerTrie {
    /// Appends the symbols from the root down to the end of `leaf`.
    #[inline(always)]
    pub(in crate::answer) fn append_path(&self, leaf: Place, path: &mut Vec<Symbol>) {
        let record = self.record(leaf);
        if let Some(pair) = self.pair(record) {
            path.extend(pair);
        } else if let Some(only) = record
            .only_symbol()
            .filter(|_| record.header().parent().is_none())
        {
            path.push(only);
        } else {
            self.append_any_path(record, path);
        }
    }

    /// The path, if it has two symbols and only the second is the leaf's own. Most of a large binary
    /// relation is like that.
    #[inline(always)]
    pub(in crate::answer) fn pair(&self, leaf: Record) -> Option<[Symbol; 2]> {
        let (second, above) = (leaf.only_symbol()?, self.record(leaf.header().parent()?));
        let top = above.word(2u32.wrapping_neg()).header()?;
        let first = above.word(1u32.wrapping_neg()).symbol()?;
        (top.parent().is_none()).then_some([first, second])
    }

    fn append_any_path<'a>(&'a self, mut record: Record<'a>, path: &mut Vec<Symbol>) {
        let start = path.len();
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
}
