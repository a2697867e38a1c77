//! Bringing the start of many paths into the cache at once.
//!
//! One look-up misses the cache at each step, and must wait for each miss to know the next address.
//! Here a group of paths takes each step together, in loops so short that their misses overlap.

use std::hint::black_box;

use super::{AnswerTrie, Branch, Junction, Place};
use crate::sync::Guard;
use crate::term::Symbol;
use crate::trie::Home;

/// A few times as many misses as a core keeps in flight.
pub(in crate::answer) const GROUP: usize = 64;

impl AnswerTrie {
    /// Reads what looking up these paths from `start` will probably read, for two steps. It follows
    /// only a symbol's first slot, and does not check that it has the right child.
    #[inline(never)]
    pub(in crate::answer) fn warm<'a>(
        &self,
        start: &Junction,
        paths: impl Iterator<Item = &'a [Symbol]> + Clone,
        guard: &Guard,
    ) {
        let (mut homes, mut records) = ([None; GROUP], [None; GROUP]);
        let steps = paths.map(|path| &path[start.cursor.depth..]);
        for (home, path) in homes.iter_mut().zip(steps.clone()) {
            *home = Some(start.children.home(self, path[0], guard));
        }
        self.visit(&homes, &mut records);
        for ((home, record), path) in homes.iter_mut().zip(records).zip(steps) {
            *home = record.zip(path.get(1)).and_then(|(record, &symbol)| {
                // A record of one symbol is a leaf, and what follows it is not the trie's.
                let record =
                    Some(self.record(record)).filter(|record| record.header().len() > 1)?;
                let next = self.junction(start.cursor.past(Branch::Off(record)), guard)?;
                Some(next.children.home(self, symbol, guard))
            });
        }
        self.visit(&homes, &mut records);
    }

    /// Reads each slot, and then the record that it names.
    #[inline(always)]
    fn visit(&self, homes: &[Option<Home>; GROUP], records: &mut [Option<Place>; GROUP]) {
        for (record, home) in records.iter_mut().zip(homes) {
            *record = home.and_then(Home::child);
        }
        let lens = records
            .iter()
            .flatten()
            .map(|&id| self.record(id).header().len());
        black_box(lens.sum::<u32>());
    }
}
