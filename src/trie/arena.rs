//! An append-only arena with 32-bit ids, and no lock.
//!
//! Values are made a chunk at a time, with their default, and neither move nor are freed before
//! the arena. Each stripe of threads hands out the ids of a chunk of its own.
//!
//! A chunk is added in three exchanges: a larger directory if this one is full, the next entry, and
//! `end`. Whoever finds one made does the rest, so no thread waits for another.
//!
//! The first chunks are short, so that a small table stays small. Each has only the last of its `CHUNK`
//! ids, and its entry has the mask that makes those places. So finding a value takes no branch.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::block::Block;
use super::stripes::Stripes;
use super::{Account, ID_BITS, Id, Need};
use crate::Error;
use crate::sync::{AcqRel, Acquire, AtomicU32, Pointer, Relaxed, Release, Tenure, avoid_stripe};

/// An arena of `T` in chunks that grow from `FIRST` to `CHUNK`, both powers of two. The value with id 0
/// is never handed out.
pub(crate) struct Arena<T, const CHUNK: u32, const FIRST: u32 = CHUNK> {
    /// The largest so far. Outgrown ones stay, since a reader may be in one. Together they are smaller.
    directory: Pointer<Entry<T>>,
    /// Where the ids of the last chunk end.
    end: AtomicU32,
    /// The next id of each stripe. A multiple of `CHUNK` means that its chunk is used up.
    cursors: Stripes<AtomicU32>,
    max_chunks: u32,
    /// The arena owns its values, and shares them between threads.
    values: PhantomData<(T, *const T)>,
}

/// A directory has one for each chunk, after its *head*. That has the outgrown directory in place of a
/// chunk, and the length of its own in place of a mask.
struct Entry<T> {
    /// Set once, before `end` passes its ids, to a block of `mask + 1` values.
    chunk: Pointer<T>,
    mask: u32,
}

impl<T> Entry<T> {
    fn new(chunk: *mut T, mask: u32) -> Self {
        let chunk = Pointer::new(chunk);
        Self { chunk, mask }
    }
}

/// Where an id is in its arena, from which the others of its chunk are quickly found.
pub(crate) struct Place<'a, T> {
    /// The start of `mask + 1` values, which live as long as the arena and are only shared.
    chunk: *const T,
    mask: u32,
    id: Id<T>,
    values: PhantomData<&'a [T]>,
}

impl<T> Clone for Place<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<'_, T> {}

impl<'a, T> Place<'a, T> {
    #[inline(always)]
    pub(crate) fn id(self) -> Id<T> {
        self.id
    }

    /// The value so many places further on. It wraps round the chunk, which spares a bounds check.
    #[inline(always)]
    pub(crate) fn at(self, offset: u32) -> &'a T {
        let index = self.id.word().wrapping_add(offset) & self.mask;
        // SAFETY: the index is at most the mask, so it is among the chunk's values.
        unsafe { &*self.chunk.wrapping_add(index as usize) }
    }

    /// The place so much further on in the same chunk.
    #[inline(always)]
    pub(crate) fn plus(self, offset: u32) -> Self {
        let id = self.id.plus(offset);
        Self { id, ..self }
    }
}

// SAFETY: the arena owns its values as a `Vec<T>` does.
unsafe impl<T: Send, const CHUNK: u32, const FIRST: u32> Send for Arena<T, CHUNK, FIRST> {}
// SAFETY: through a shared arena, threads share values and make some that another thread drops.
unsafe impl<T: Send + Sync, const CHUNK: u32, const FIRST: u32> Sync for Arena<T, CHUNK, FIRST> {}

#[cold]
fn foreign_id() -> ! {
    panic!("an id of another arena")
}

/// Puts a block into a place that holds `old`, and leaves it to the arena. Otherwise it hands it back.
fn offer<T>(place: &Pointer<T>, old: *mut T, block: Block<T>) -> Result<(), Block<T>> {
    // AcqRel: pairs with the Acquire of whoever finds the place taken, here or in a directory's reader.
    match place.compare_exchange(old, block.start(), AcqRel, Acquire) {
        Ok(_) => {
            std::mem::forget(block);
            Ok(())
        }
        Err(_) => Err(block),
    }
}

impl<T: Default, const CHUNK: u32, const FIRST: u32> Arena<T, CHUNK, FIRST> {
    pub(crate) fn new() -> Self {
        const { assert!(CHUNK.is_power_of_two() && CHUNK >= 2) };
        const { assert!(FIRST.is_power_of_two() && FIRST <= CHUNK) };
        Self {
            directory: Pointer::default(),
            end: AtomicU32::new(0),
            cursors: Stripes::default(),
            max_chunks: (1 << ID_BITS) / CHUNK,
            values: PhantomData,
        }
    }

    /// The place of an id in its chunk.
    ///
    /// # Panics
    /// If `id` is from another arena and beyond this one.
    #[inline(always)]
    pub(crate) fn place(&self, id: Id<T>) -> Place<'_, T> {
        #[cfg(test)]
        crate::sync::counted::note_visit();
        // Acquire: pairs with the Release on `end` in `add_chunk`.
        if id.word() >= self.end.load(Acquire) {
            foreign_id()
        }
        // Acquire: pairs with the exchange in `offer`, for the copied entries.
        let directory = self.directory.load(Acquire);
        // SAFETY: this directory is no older than the end above, so it has the entry. No directory
        // is freed before the arena.
        let entry = unsafe { &*directory.wrapping_add((id.word() / CHUNK) as usize + 1) };
        // The entry was set before that end.
        Place {
            chunk: entry.chunk.load(Relaxed),
            mask: if FIRST == CHUNK {
                CHUNK - 1
            } else {
                entry.mask
            },
            id,
            values: PhantomData,
        }
    }

    /// # Panics
    /// As for [`place`](Self::place).
    #[inline(always)]
    pub(crate) fn get(&self, id: Id<T>) -> &T {
        self.place(id).at(0)
    }

    /// A value that nobody else has been given.
    #[inline]
    pub(crate) fn allocate(&self, account: &Account, need: Need) -> Result<Id<T>, Error> {
        Ok(self.allocate_run(1, 1, account, need)?.0)
    }

    /// From `least` to `most` consecutive values of one chunk: the first, and how many. `least` is
    /// less than `CHUNK`.
    #[inline(always)]
    pub(crate) fn allocate_run(
        &self,
        least: u32,
        most: usize,
        account: &Account,
        need: Need,
    ) -> Result<(Id<T>, u32), Error> {
        let (cursor, tenure) = self.cursors.local();
        // Acquire: pairs with the Release in `refill`, so that `place` finds the chunk.
        let mut next = cursor.load(Acquire);
        loop {
            let left = next.wrapping_neg() % CHUNK;
            let Some(id) = Id::from_word(next).filter(|_| left >= least) else {
                return Ok((self.refill(least, account, need)?, least));
            };
            let count = if most == least as usize {
                least
            } else {
                most.min(left as usize) as u32
            };
            if tenure == Tenure::Sole {
                cursor.store(next + count, Relaxed);
                return Ok((id, count));
            }
            match cursor.compare_exchange(next, next + count, Acquire, Acquire) {
                Ok(_) => return Ok((id, count)),
                Err(now) => {
                    avoid_stripe();
                    next = now;
                }
            }
        }
    }

    /// `CHUNK` consecutive values.
    pub(crate) fn allocate_chunk(&self, account: &Account) -> Result<Id<T>, Error> {
        self.add_chunk_for(CHUNK, account, Need::Refusable)
    }

    /// At least how many values its chunks hold.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.end.load(Relaxed) as usize
    }

    /// Gives the stripe a new chunk, and takes its first `count` values. When two threads of one
    /// stripe do so at once, the rest of one chunk stays unused.
    #[cold]
    fn refill(&self, count: u32, account: &Account, need: Need) -> Result<Id<T>, Error> {
        let first = self.add_chunk_for(count, account, need)?;
        if first.word().is_multiple_of(CHUNK) {
            self.cursors.spread();
        }
        let cursor = self.cursors.local().0;
        // Release: pairs with the Acquire in `allocate_run`.
        cursor.swap(first.word() + count, Release);
        Ok(first)
    }

    /// The first id of a new chunk that has at least `count`.
    fn add_chunk_for(&self, count: u32, account: &Account, need: Need) -> Result<Id<T>, Error> {
        loop {
            let first = Id::from_word(self.add_chunk(account, need)?).unwrap_or(Id::FIRST);
            if first.word() % CHUNK + count <= CHUNK {
                return Ok(first);
            }
        }
    }

    /// Returns where the new chunk's ids start.
    fn add_chunk(&self, account: &Account, need: Need) -> Result<u32, Error> {
        let mut spare: Option<Block<T>> = None;
        loop {
            // Acquire: pairs with the Release below, for the entries that a new directory copies.
            let end = self.end.load(Acquire);
            let (entry, len) = (
                self.entry(end / CHUNK, account, need),
                Self::len_of(end / CHUNK),
            );
            let fits = |block: &Block<T>| entry.is_ok() && block.values().len() == len as usize;
            if let Some(useless) = spare.take_if(|block| !fits(block)) {
                account.refund(size_of_val(useless.values()));
            }
            let make = || Block::new(len as usize, T::default, account, need);
            let offered = offer(entry?, ptr::null_mut(), spare.take().map_or_else(make, Ok)?);
            // Release: pairs with the Acquire on `end` in `place`, and above. If the exchange fails,
            // another thread has made it, and Acquire puts its steps before this one's.
            let _ = (self.end).compare_exchange(end, end + CHUNK, AcqRel, Acquire);
            match offered {
                Ok(()) => return Ok(end + CHUNK - len),
                Err(again) => spare = Some(again),
            }
        }
    }

    /// The entry of chunk `number`, all earlier ones being set, in a directory that readers have.
    fn entry(&self, number: u32, account: &Account, need: Need) -> Result<&Pointer<T>, Error> {
        if number >= self.max_chunks {
            return Err(Error::Full("entries in one table"));
        }
        loop {
            let (old, full) = self.largest_directory();
            if let Some(entry) = full.get(number as usize + 1) {
                return Ok(&entry.chunk);
            }
            let len = (2 * full.len()).max(2);
            let mut places = 0..;
            let entry = || match places.next().unwrap_or(0) {
                0 => Entry::new(old.cast(), len as u32),
                at => Entry::new(
                    (full.get(at)).map_or(ptr::null_mut(), |old| old.chunk.load(Relaxed)),
                    Self::len_of(at as u32 - 1) - 1,
                ),
            };
            if let Err(spare) = offer(&self.directory, old, Block::new(len, entry, account, need)?)
            {
                account.refund(size_of_val(spare.values()));
            }
        }
    }

    /// How many values chunk `number` has: four times as many as the one before, up to `CHUNK`.
    fn len_of(number: u32) -> u32 {
        (u64::from(FIRST) << (2 * number.min(16))).min(u64::from(CHUNK)) as u32
    }
}

impl<T, const CHUNK: u32, const FIRST: u32> Arena<T, CHUNK, FIRST> {
    /// Its start, and its entries with the head. There may be none.
    fn largest_directory(&self) -> (*mut Entry<T>, &[Entry<T>]) {
        // Acquire: pairs with the exchange in `offer`.
        let Some(start) = NonNull::new(self.directory.load(Acquire)) else {
            return (ptr::null_mut(), &[]);
        };
        // SAFETY: `entry` put a block here, which lives as long as the arena and is only shared.
        let head = unsafe { start.as_ref() };
        // SAFETY: the head has that block's length.
        let entries = unsafe { std::slice::from_raw_parts(start.as_ptr(), head.mask as usize) };
        (start.as_ptr(), entries)
    }
}

impl<T, const CHUNK: u32, const FIRST: u32> Drop for Arena<T, CHUNK, FIRST> {
    fn drop(&mut self) {
        for entry in self.largest_directory().1.iter().skip(1) {
            if let Some(start) = NonNull::new(entry.chunk.load(Relaxed)) {
                // SAFETY: `offer` forgot this block, and the largest directory has each chunk once.
                drop(unsafe { Block::from_raw(start, entry.mask as usize + 1) });
            }
        }
        while let (start, [head, ..]) = self.largest_directory()
            && let Some(start) = NonNull::new(start)
        {
            let (smaller, len) = (head.chunk.load(Relaxed), head.mask as usize);
            self.directory.store(smaller.cast(), Relaxed);
            // SAFETY: `offer` forgot this block, which has this length and is now named by nothing.
            drop(unsafe { Block::from_raw(start, len) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sync::Arc;
    use crate::trie::Budget;

    #[test]
    fn a_full_arena_refuses_and_keeps_its_values() {
        let account = Account::new(Arc::new(Budget::new(usize::MAX)));
        let mut arena = Arena::<AtomicU32, 4>::new();
        arena.max_chunks = 5;
        let allocate = || arena.allocate(&account, Need::Refusable);
        let ids: Vec<_> = (0..19).map(|_| allocate().unwrap()).collect();
        for (value, &id) in (0..).zip(&ids) {
            arena.get(id).store(value, Relaxed);
        }
        assert!(matches!(allocate(), Err(Error::Full(_))));
        assert_eq!(
            account.used(),
            20 * 4 + (2 + 4 + 8) * size_of::<Entry<u32>>()
        );
        assert!(ids.iter().map(|&id| arena.get(id).load(Relaxed)).eq(0..19));
    }

    #[test]
    fn runs_of_any_length_have_their_own_values_in_short_chunks_too() {
        let account = Account::new(Arc::new(Budget::new(usize::MAX)));
        for len in 1..32 {
            let arena = Arena::<AtomicU32, 32, 1>::new();
            let allocate = |_| arena.allocate_run(len, len as usize, &account, Need::Refusable);
            let places = Vec::from_iter((0..40).map(|n| arena.place(allocate(n).unwrap().0)));
            let values = || (places.iter()).flat_map(|place| (0..len).map(|at| place.at(at)));
            (values().zip(0..)).for_each(|(value, number)| value.store(number, Relaxed));
            assert!(values().map(|value| value.load(Relaxed)).eq(0..40 * len));
        }
    }
}
