//! An append-only arena with 32-bit ids, and no lock.
//!
//! Values are made a chunk at a time, with their default, and neither move nor are freed before
//! the arena. Each stripe of threads hands out the ids of a chunk of its own.
//!
//! A chunk is added in three exchanges: a larger directory if this one is full, the next entry, and
//! `end`. Whoever finds one made does the rest, so no thread waits for another.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::block::Block;
use super::{Account, ID_BITS, Id, Need};
use crate::Error;
use crate::sync::{
    AcqRel, Acquire, AtomicU32, Pointer, Relaxed, Release, Striped, Tenure, avoid_stripe,
};

/// Directory `n` has `2^n` entries, and a chunk has at least two values.
const DIRECTORIES: usize = ID_BITS as usize;

/// An arena of `T` in chunks of `CHUNK`, a power of two. The value with id 0 is never handed out.
pub(crate) struct Arena<T, const CHUNK: u32> {
    /// The last of `directories`. An entry is a chunk's start, and is set once, before `end` passes
    /// its ids.
    directory: Pointer<Pointer<T>>,
    /// Where the ids of the last chunk end.
    end: AtomicU32,
    /// The next id of each stripe. A multiple of `CHUNK` means that its chunk is used up.
    cursors: Striped<AtomicU32>,
    /// Outgrown ones stay, since a reader may be in one. Together they are smaller than the last.
    directories: [Pointer<Pointer<T>>; DIRECTORIES],
    max_chunks: u32,
    /// The arena owns its values, and shares them between threads.
    values: PhantomData<(T, *const T)>,
}

// SAFETY: the arena owns its values as a `Vec<T>` does.
unsafe impl<T: Send, const CHUNK: u32> Send for Arena<T, CHUNK> {}
// SAFETY: through a shared arena, threads share values and make some that another thread drops.
unsafe impl<T: Send + Sync, const CHUNK: u32> Sync for Arena<T, CHUNK> {}

#[cold]
fn foreign_id() -> ! {
    panic!("an id of another arena")
}

/// Puts a block into a place that is empty, and leaves it to the arena. Otherwise it hands it back.
fn offer<T>(place: &Pointer<T>, block: Block<T>) -> Result<(), Block<T>> {
    // AcqRel: pairs with the Acquire of whoever finds the place taken, here or in `directory_for`.
    match place.compare_exchange(ptr::null_mut(), block.start(), AcqRel, Acquire) {
        Ok(_) => {
            std::mem::forget(block);
            Ok(())
        }
        Err(_) => Err(block),
    }
}

impl<T: Default, const CHUNK: u32> Arena<T, CHUNK> {
    pub(crate) fn new() -> Self {
        const { assert!(CHUNK.is_power_of_two() && CHUNK >= 2) };
        Self {
            directory: Pointer::default(),
            end: AtomicU32::new(0),
            cursors: Striped::default(),
            directories: Default::default(),
            max_chunks: (1 << ID_BITS) / CHUNK,
            values: PhantomData,
        }
    }

    /// The `CHUNK` values among which `id` is.
    ///
    /// # Panics
    /// If `id` is from another arena and beyond this one.
    #[inline(always)]
    pub(crate) fn chunk(&self, id: Id<T>) -> &[T] {
        #[cfg(test)]
        crate::sync::counted::note_visit();
        // Acquire: pairs with the Release on `end` in `add_chunk`.
        if id.word() >= self.end.load(Acquire) {
            foreign_id()
        }
        // Acquire: pairs with the Release in `directory_for`, for the copied entries.
        let directory = self.directory.load(Acquire);
        // SAFETY: this directory is no older than the end above, so it has the entry. No directory
        // is freed before the arena.
        let entry = unsafe { &*directory.wrapping_add((id.word() / CHUNK) as usize) };
        // SAFETY: the entry was set before that end, to a chunk of `CHUNK` values, which lives as
        // long as the arena and is only shared.
        unsafe { std::slice::from_raw_parts(entry.load(Relaxed), CHUNK as usize) }
    }

    /// # Panics
    /// As for [`chunk`](Self::chunk).
    #[inline(always)]
    pub(crate) fn get(&self, id: Id<T>) -> &T {
        &self.chunk(id)[(id.word() % CHUNK) as usize]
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
        // Acquire: pairs with the Release in `refill`, so that `chunk` finds the chunk.
        let mut next = cursor.load(Acquire);
        loop {
            let left = next.wrapping_neg() % CHUNK;
            let Some(id) = Id::from_word(next).filter(|_| left >= least) else {
                return Ok((self.refill(cursor, least, account, need)?, least));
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
        loop {
            if let Some(first) = Id::from_word(self.add_chunk(account, Need::Refusable)?) {
                return Ok(first);
            }
        }
    }

    /// How many values its chunks hold.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.end.load(Relaxed) as usize
    }

    /// Gives the stripe a new chunk, and takes its first `count` values. When two threads of one
    /// stripe do so at once, the rest of one chunk stays unused.
    #[cold]
    fn refill(
        &self,
        cursor: &AtomicU32,
        count: u32,
        account: &Account,
        need: Need,
    ) -> Result<Id<T>, Error> {
        let first = Id::from_word(self.add_chunk(account, need)?).unwrap_or(Id::FIRST);
        // Release: pairs with the Acquire in `allocate_run`.
        cursor.swap(first.word() + count, Release);
        Ok(first)
    }

    /// Returns where the new chunk's ids start.
    fn add_chunk(&self, account: &Account, need: Need) -> Result<u32, Error> {
        let mut chunk = Block::new(CHUNK as usize, T::default, account, need)?;
        loop {
            // Acquire: pairs with the Release below, for the entries that a new directory copies.
            let end = self.end.load(Acquire);
            let entry = match self.entry(end / CHUNK, account, need) {
                Ok(entry) => entry,
                Err(error) => {
                    account.refund(size_of_val(chunk.values()));
                    return Err(error);
                }
            };
            let offered = offer(entry, chunk);
            // Release: pairs with the Acquire on `end` in `chunk`, and above. If the exchange fails,
            // another thread has made it, and Acquire puts its steps before this one's.
            let _ = (self.end).compare_exchange(end, end + CHUNK, AcqRel, Acquire);
            match offered {
                Ok(()) => return Ok(end),
                Err(again) => chunk = again,
            }
        }
    }

    /// The entry of chunk `number`, all earlier ones being set, in a directory that readers have.
    fn entry(&self, number: u32, account: &Account, need: Need) -> Result<&Pointer<T>, Error> {
        if number >= self.max_chunks {
            return Err(Error::Full("entries in one table"));
        }
        let level = (number + 1).next_power_of_two().ilog2() as usize;
        Ok(&self.directory_for(level, account, need)?[number as usize])
    }

    /// Directory `level`, which is made the current one if the full one before it still is.
    fn directory_for(
        &self,
        level: usize,
        account: &Account,
        need: Need,
    ) -> Result<&[Pointer<T>], Error> {
        let smaller = (level.checked_sub(1)).and_then(|level| self.directory_at(level));
        let directory = loop {
            if let Some(directory) = self.directory_at(level) {
                break directory;
            }
            let mut chunks = smaller.into_iter().flatten().map(|old| old.load(Relaxed));
            let entry = || Pointer::new(chunks.next().unwrap_or(ptr::null_mut()));
            let directory = Block::new(1 << level, entry, account, need)?;
            if let Err(spare) = offer(&self.directories[level], directory) {
                account.refund(size_of_val(spare.values()));
            }
        };
        let old = smaller.map_or(ptr::null(), <[_]>::as_ptr).cast_mut();
        // Release: pairs with the Acquire on `directory` in `chunk`. Acquire: as for `end`.
        let _ =
            (self.directory).compare_exchange(old, directory.as_ptr().cast_mut(), AcqRel, Acquire);
        Ok(directory)
    }
}

impl<T, const CHUNK: u32> Arena<T, CHUNK> {
    fn directory_at(&self, level: usize) -> Option<&[Pointer<T>]> {
        // Acquire: pairs with the exchange in `offer`.
        let start = NonNull::new(self.directories[level].load(Acquire))?;
        // SAFETY: `directory_for` put a block of this length here, which lives as long as the arena.
        Some(unsafe { std::slice::from_raw_parts(start.as_ptr(), 1 << level) })
    }
}

impl<T, const CHUNK: u32> Drop for Arena<T, CHUNK> {
    fn drop(&mut self) {
        let last = (0..DIRECTORIES)
            .rev()
            .find_map(|level| self.directory_at(level));
        for entry in last.into_iter().flatten() {
            if let Some(start) = NonNull::new(entry.load(Relaxed)) {
                // SAFETY: `offer` forgot this block, and the last directory has each chunk once.
                drop(unsafe { Block::from_raw(start, CHUNK as usize) });
            }
        }
        for (level, directory) in self.directories.iter().enumerate() {
            if let Some(start) = NonNull::new(directory.load(Relaxed)) {
                // SAFETY: `offer` forgot this block, which has this length and is here alone.
                drop(unsafe { Block::from_raw(start, 1 << level) });
            }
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
            20 * 4 + (1 + 2 + 4 + 8) * size_of::<usize>()
        );
        assert!(ids.iter().map(|&id| arena.get(id).load(Relaxed)).eq(0..19));
    }
}
