//! An append-only arena with 32-bit ids.
//!
//! Values are made a chunk at a time, with their default, and neither move nor are freed before
//! the arena. Each stripe of threads hands out the ids of a chunk of its own.

use std::marker::PhantomData;
use std::ptr;

use super::block::Block;
use super::{Account, ID_BITS, Id, Need};
use crate::Error;
use crate::sync::{Acquire, AtomicPtr, AtomicU32, Mutex, Relaxed, Release, Striped, Tenure};

/// An arena of `T` in chunks of `CHUNK`, a power of two. Chunk 0 does not exist, so no id is 0.
pub(crate) struct Arena<T, const CHUNK: u32> {
    /// For each chunk, where id 0 would be if the chunk reached back that far. An entry is written
    /// once, before `end` passes its ids. Entry 0 leads into chunk 1, so that no id is unsafe.
    directory: AtomicPtr<*const T>,
    /// Where the ids of the last chunk end, or 0 while there is none.
    end: AtomicU32,
    /// The next id of each stripe. A multiple of `CHUNK` means that its chunk is used up.
    cursors: Striped<AtomicU32>,
    owner: Mutex<Owner<T>>,
    max_chunks: u32,
    /// `get` shares values between threads, so the arena is `Sync` only if they are.
    values: PhantomData<T>,
}

struct Owner<T> {
    chunks: Vec<Block<T>>,
    /// Outgrown directories stay, since a reader may be in one. Together they are smaller than
    /// the last.
    directories: Vec<Block<*const T>>,
}

// SAFETY: the directories' pointers only lead into `chunks`, which move with them.
unsafe impl<T: Send> Send for Owner<T> {}

#[cold]
fn foreign_id() -> ! {
    panic!("an id of another arena")
}

impl<T: Default, const CHUNK: u32> Arena<T, CHUNK> {
    pub(crate) fn new() -> Self {
        Self {
            directory: AtomicPtr::new(ptr::null_mut()),
            end: AtomicU32::new(0),
            cursors: Striped::default(),
            owner: Mutex::new(Owner {
                chunks: Vec::new(),
                directories: Vec::new(),
            }),
            max_chunks: (1 << ID_BITS) / CHUNK - 1,
            values: PhantomData,
        }
    }

    /// # Panics
    /// If `id` is from another arena and beyond this one.
    #[inline]
    pub(crate) fn get(&self, id: Id<T>) -> &T {
        // Acquire: pairs with the Release on `end` in `add_chunk`.
        if id.word() >= self.end.load(Acquire) {
            foreign_id()
        }
        // Acquire: pairs with the Release on `directory` in `add_chunk`, for the copied entries.
        let (directory, id) = (self.directory.load(Acquire), id.word() as usize);
        // SAFETY: this directory is no older than the end above, so it has the entry, which is
        // never written again. No directory is freed before the arena.
        let origin = unsafe { *directory.wrapping_add(id / CHUNK as usize) };
        // SAFETY: the sum is `id % CHUNK` places into a chunk, which holds `CHUNK` values, lives as
        // long as the arena, and is only shared.
        unsafe { &*origin.wrapping_add(id) }
    }

    /// A value that nobody else has been given.
    #[inline]
    pub(crate) fn allocate(&self, account: &Account, need: Need) -> Result<Id<T>, Error> {
        Ok(self.allocate_run(1, account, need)?.0)
    }

    /// From 1 to `wanted` consecutive values: the first, and how many.
    #[inline(always)]
    pub(crate) fn allocate_run(
        &self,
        wanted: usize,
        account: &Account,
        need: Need,
    ) -> Result<(Id<T>, u32), Error> {
        let (cursor, tenure) = self.cursors.local();
        // Acquire: pairs with the Release in `refill`, so that `get` finds the chunk.
        let mut next = cursor.load(Acquire);
        loop {
            let Some(id) = Id::from_word(next).filter(|_| !next.is_multiple_of(CHUNK)) else {
                if let Some(first) = self.refill(cursor, account, need)? {
                    return Ok((first, 1));
                }
                next = cursor.load(Acquire);
                continue;
            };
            let count = wanted.min((CHUNK - next % CHUNK) as usize) as u32;
            if tenure == Tenure::Sole {
                cursor.store(next + count, Relaxed);
                return Ok((id, count));
            }
            match cursor.compare_exchange(next, next + count, Acquire, Acquire) {
                Ok(_) => return Ok((id, count)),
                Err(now) => next = now,
            }
        }
    }

    /// `CHUNK` consecutive values.
    pub(crate) fn allocate_chunk(&self, account: &Account) -> Result<Id<T>, Error> {
        self.add_chunk(&mut self.owner.lock(), account, Need::Refusable)
    }

    /// How many values its chunks hold.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.end.load(Relaxed).saturating_sub(CHUNK) as usize
    }

    /// How many values have been handed out.
    pub(crate) fn len(&self) -> usize {
        let unused = |cursor: &AtomicU32| cursor.load(Relaxed).wrapping_neg() % CHUNK;
        let unused: u32 = self.cursors.iter().map(unused).sum();
        self.capacity().saturating_sub(unused as usize)
    }

    /// Gives the stripe a new chunk and takes its first value, unless another thread refilled it.
    #[cold]
    fn refill(
        &self,
        cursor: &AtomicU32,
        account: &Account,
        need: Need,
    ) -> Result<Option<Id<T>>, Error> {
        let mut owner = self.owner.lock();
        if !cursor.load(Relaxed).is_multiple_of(CHUNK) {
            return Ok(None);
        }
        let first = self.add_chunk(&mut owner, account, need)?;
        // Release: pairs with the Acquire in `allocate_run`.
        cursor.swap(first.word() + 1, Release);
        Ok(Some(first))
    }

    fn add_chunk(
        &self,
        owner: &mut Owner<T>,
        account: &Account,
        need: Need,
    ) -> Result<Id<T>, Error> {
        let number = owner.chunks.len() + 1;
        let first =
            Id::from_word(number as u32 * CHUNK).filter(|_| number <= self.max_chunks as usize);
        let first = first.ok_or(Error::Full("entries in one table"))?;
        let origin = |chunk: &Block<T>, number: usize| {
            chunk
                .start()
                .cast_const()
                .wrapping_sub(number * CHUNK as usize)
        };
        if (owner.directories.last()).is_none_or(|directory| directory.values().len() == number) {
            let chunks = owner.chunks.first().into_iter().chain(&owner.chunks);
            let mut origins = chunks.zip(0..).map(|(chunk, number)| origin(chunk, number));
            let entry = || origins.next().unwrap_or(ptr::null());
            let directory = Block::new(number * 2, entry, account, need)?;
            // Release: pairs with the Acquire on `directory` in `get`.
            self.directory.store(directory.start(), Release);
            owner.directories.push(directory);
        }
        let chunk = Block::new(CHUNK as usize, T::default, account, need)?;
        for number in if number == 1 { 0 } else { number }..=number {
            let entry = self.directory.load(Relaxed).wrapping_add(number);
            // SAFETY: the current directory has more than `number` entries. No reader looks at this
            // one before `end` passes its ids, and the lock keeps other writers out.
            unsafe { entry.write(origin(&chunk, number)) };
        }
        owner.chunks.push(chunk);
        // Release: pairs with the Acquire on `end` in `get`.
        self.end.store(first.word() + CHUNK, Release);
        Ok(first)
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
        let arena = Arena::<AtomicU32, 4> {
            max_chunks: 5,
            ..Arena::new()
        };
        let allocate = || arena.allocate(&account, Need::Refusable);
        let ids: Vec<_> = (0..20).map(|_| allocate().unwrap()).collect();
        for (value, &id) in (0..).zip(&ids) {
            arena.get(id).store(value, Relaxed);
        }
        assert!(matches!(allocate(), Err(Error::Full(_))));
        assert_eq!(arena.len(), 20);
        assert!(ids.iter().map(|&id| arena.get(id).load(Relaxed)).eq(0..20));
    }
}
