//! The variables of one sentence.
//!
//! They are numbered as they are met. Variables come in the same order in text and in preorder, so
//! the term needs no renumbering.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Up to so many names, a scan beats hashing.
const SCANNED: usize = 16;

/// Names with their numbers, in order of first occurrence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Names {
    /// The names, back to back.
    text: String,
    /// Where each name starts and ends, and its variable's number.
    entries: Vec<(usize, usize, u32)>,
}

impl Names {
    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, u32)> {
        (0..self.entries.len()).map(|index| self.get(index))
    }

    fn get(&self, index: usize) -> (&str, u32) {
        let (start, end, number) = self.entries[index];
        (&self.text[start..end], number)
    }
}

#[derive(Debug, Default)]
pub(super) struct Variables {
    pub(super) names: Names,
    /// The indexes of the names after the first [`SCANNED`].
    hashed: HashTable<usize>,
    hasher: RandomState,
    /// How many variables there are, with the anonymous ones.
    count: u32,
}

impl Variables {
    #[inline]
    pub(super) fn clear(&mut self) {
        if self.count > 0 {
            self.names.text.clear();
            self.names.entries.clear();
            self.hashed = HashTable::new();
            self.count = 0;
        }
    }

    /// The number of the variable with this name, unless the numbers have run out.
    pub(super) fn number(&mut self, name: &str) -> Option<u32> {
        let anonymous = name == "_";
        if !anonymous && let Some(number) = self.find(name) {
            return Some(number);
        }
        let number = self.count;
        self.count = number.checked_add(1)?;
        if !anonymous {
            let (index, start) = (self.names.entries.len(), self.names.text.len());
            self.names.text.push_str(name);
            self.names.entries.push((start, start + name.len(), number));
            if index >= SCANNED {
                let hash = |&index: &usize| self.hasher.hash_one(self.names.get(index).0);
                self.hashed.insert_unique(hash(&index), index, hash);
            }
        }
        Some(number)
    }

    fn find(&self, name: &str) -> Option<u32> {
        let is_named = |&index: &usize| self.names.get(index).0 == name;
        let index = (0..self.names.entries.len().min(SCANNED))
            .find(is_named)
            .or_else(|| {
                self.hashed
                    .find(self.hasher.hash_one(name), is_named)
                    .copied()
            })?;
        Some(self.names.get(index).1)
    }
}
