//! The answer return list: appended to by one thread at a time, and read with no lock.

use super::AnswerId;
use crate::Error;
use crate::sync::{AcqRel, Acquire, AtomicU32, Guard, MODEL, Relaxed};
use crate::trie::{Account, Growable, Id, Need};

const INLINE: usize = if MODEL { 1 } else { 4 };
const SEALED: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct ReturnList {
    /// Entries below this are set, and never change. With `SEALED` it is final.
    len: AtomicU32,
    entries: Growable<AtomicU32, Guard, [AtomicU32; INLINE]>,
}

/// How long a list was at one time.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) len: usize,
    pub(super) is_sealed: bool,
}

/// What became of answers that were offered to a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    Listed,
    Sealed,
}

impl ReturnList {
    #[inline]
    pub(super) fn extent(&self) -> Extent {
        // Acquire: pairs with the exchange in `extend`, for the entries and their paths.
        let word = self.len.load(Acquire);
        Extent {
            len: (word & !SEALED) as usize,
            is_sealed: word & SEALED != 0,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.extent().len
    }

    /// Keeps the list from growing, even by an `extend` that is under way, and returns its length.
    pub(super) fn seal(&self) -> usize {
        // AcqRel: pairs with the exchange in `extend`, and with the Acquire in `extent`.
        (self.len.fetch_or(SEALED, AcqRel) & !SEALED) as usize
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
    ) -> Result<Listing, Error> {
        let before = self.len.load(Relaxed) & !SEALED;
        let mut len = before as usize;
        let mut entries = self.entries.load(guard);
        if len + most > entries.len() {
            self.grow(len, len + most, account, need, guard)?;
            entries = self.entries.load(guard);
        }
        for answer in answers {
            entries[len].store(answer.word(), Relaxed);
            len += 1;
        }
        // AcqRel: pairs with the Acquire in `extent`, and with `seal`.
        Ok(
            match self
                .len
                .compare_exchange(before, len as u32, AcqRel, Acquire)
            {
                Ok(_) => Listing::Listed,
                Err(_) => Listing::Sealed,
            },
        )
    }

    #[cold]
    fn grow(
        &self,
        len: usize,
        room: usize,
        account: &Account,
        need: Need,
        guard: &Guard,
    ) -> Result<(), Error> {
        let old = &self.entries.load(guard)[..len];
        let copy = |new: &[AtomicU32]| {
            for (new, old) in new.iter().zip(old) {
                new.store(old.load(Relaxed), Relaxed);
            }
        };
        self.entries
            .grow(room.max(INLINE * 4), account, need, guard, copy)
    }
}
