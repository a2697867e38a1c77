//! The answer return list: appended to under its feed's lock, and read with none.

use super::AnswerId;
use crate::Error;
use crate::sync::{Acquire, AtomicU32, Guard, MODEL, Relaxed, Release};
use crate::trie::{Account, Growable, Id, Need};

const INLINE: usize = if MODEL { 1 } else { 4 };

#[derive(Default)]
pub(super) struct ReturnList {
    /// Entries below this are set, and never change.
    len: AtomicU32,
    entries: Growable<AtomicU32, Guard, INLINE>,
}

impl ReturnList {
    #[inline]
    pub(super) fn len(&self) -> usize {
        // Acquire: pairs with the Release in `extend`, for the entries and their paths.
        self.len.load(Acquire) as usize
    }

    /// The entries of `range`, whose end is no more than a length that the caller has seen.
    #[inline]
    pub(super) fn get<'a>(
        &'a self,
        range: std::ops::Range<usize>,
        guard: &'a Guard,
    ) -> impl Iterator<Item = AnswerId> + 'a {
        self.entries.load(guard)[range]
            .iter()
            .filter_map(|entry| Id::from_word(entry.load(Relaxed)))
    }

    /// Appends up to `most` answers at once. If it fails, it has not started on `answers`.
    #[inline(always)]
    pub(super) fn extend(
        &self,
        most: usize,
        answers: impl Iterator<Item = AnswerId>,
        account: &Account,
        need: Need,
        guard: &Guard,
    ) -> Result<(), Error> {
        let mut len = self.len.load(Relaxed) as usize;
        let mut entries = self.entries.load(guard);
        if len + most > entries.len() {
            self.grow(len + most, account, need, guard)?;
            entries = self.entries.load(guard);
        }
        for answer in answers {
            entries[len].store(answer.word(), Relaxed);
            len += 1;
        }
        // Release: pairs with the Acquire in `len`.
        self.len.store(len as u32, Release);
        Ok(())
    }

    #[cold]
    fn grow(&self, len: usize, account: &Account, need: Need, guard: &Guard) -> Result<(), Error> {
        let old = &self.entries.load(guard)[..self.len.load(Relaxed) as usize];
        let copy = |new: &[AtomicU32]| {
            for (new, old) in new.iter().zip(old) {
                new.store(old.load(Relaxed), Relaxed);
            }
        };
        self.entries
            .grow(len.max(INLINE * 4), account, need, guard, copy)
    }
}
