//! The hash table of one node's children, with its own lock.
//!
//! Slots are filled under the lock and never emptied, so look-ups probe them without it. A table
//! that reaches [`Hashing::SPLIT`] children, or fewer once its lock has been fought over, passes
//! them on to [`SHARDS`] sub-tables, each with its own lock and index, and is not written again.

use super::slots::{Hash, Home, Marks, SHARDS, Slots, entry, first_empty, fits, needed_for, place};
use super::{Account, Arena, Growable, Id, Need, Reclaim};
use crate::Error;
use crate::sync::{Acquire, AtomicBool, AtomicU32, AtomicU64, Mutex, MutexGuard, Relaxed, Release};
use crate::term::Symbol;

/// A chunk is one table's sub-tables.
pub(crate) type Tables<T> = Arena<HashTable<T>, SHARDS>;

/// A trie, as its hash tables see it.
pub(crate) trait Hashing: Sized {
    /// What the id in a slot names.
    type Child;
    /// A child that has been looked up.
    type Found<'a>: Copy
    where
        Self: 'a;
    /// Kept in each hash table, under its lock.
    type Index: Default;
    /// Kept in each hash table, outside its lock.
    type Note: Default;
    /// Slots inside the table itself, so that a small one needs no allocation of its own.
    type Inline: Default + AsRef<Slots>;
    /// What protects a reader from the freeing of slots that have been outgrown.
    type Guard: Reclaim;

    /// How many children make a hash table split.
    const SPLIT: u32;
    /// The same, once its lock has been fought over.
    const SPLIT_CONTENDED: u32;

    fn tables(&self) -> &Tables<Self>;

    fn account(&self) -> &Account;

    /// The child, if it has this symbol.
    fn matching(&self, child: Id<Self::Child>, symbol: Symbol) -> Option<Self::Found<'_>>;

    /// A published child has moved here, from a table that split.
    fn adopt(&self, _index: &mut Self::Index, _child: Id<Self::Child>) {}

    /// The index of a sub-table may have grown. It is still locked, or not published.
    #[inline(always)]
    fn note_index(_note: &Self::Note, _shard: u32, _index: &Self::Index) {}
}

/// In this order, the inline slots part what every look-up reads from the lock, which writers write.
#[repr(C)]
pub(crate) struct HashTable<T: Hashing> {
    /// The first sub-table, once there are any.
    shards: AtomicU32,
    /// Whether any child is a variable. Kept in the table that the node points to, as is `note`.
    has_variables: AtomicBool,
    pub(crate) note: T::Note,
    slots: Growable<AtomicU64, T::Guard, T::Inline>,
    locked: Mutex<Locked<T>>,
}

/// What a hash table's lock guards.
pub(crate) struct Locked<T: Hashing> {
    len: u32,
    /// Whether a thread has had to wait for the lock.
    contended: bool,
    pub(crate) index: T::Index,
}

impl<T: Hashing> Default for HashTable<T> {
    fn default() -> Self {
        Self {
            shards: AtomicU32::new(0),
            has_variables: AtomicBool::new(false),
            note: T::Note::default(),
            locked: Mutex::new(Locked {
                len: 0,
                contended: false,
                index: T::Index::default(),
            }),
            slots: Growable::default(),
        }
    }
}

/// Where a table's children were at one time. Those added since may be missing.
pub(crate) enum Children<'a, T: Hashing> {
    Slots(&'a Slots),
    /// The first sub-table.
    Shards(Id<HashTable<T>>),
}

impl<T: Hashing> Clone for Children<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Hashing> Copy for Children<'_, T> {}

/// The child with `symbol`, or else the empty slot where it belongs.
#[inline(always)]
fn probe<'a, 'b, T: Hashing>(
    trie: &'a T,
    slots: &'b Slots,
    hash: Hash,
    symbol: Symbol,
) -> Result<T::Found<'a>, &'b AtomicU64> {
    let mut at = hash.first_slot(slots);
    loop {
        let (other, child) = entry(&slots[at]).ok_or(&slots[at])?;
        if other == hash
            && let Some(found) = trie.matching(child, symbol)
        {
            return Ok(found);
        }
        at = hash.next_slot(at, slots);
    }
}

impl<'a, T: Hashing> Children<'a, T> {
    /// The slots among which `symbol` belongs.
    #[inline(always)]
    fn slots_for(self, trie: &'a T, symbol: Symbol, guard: &'a T::Guard) -> (&'a Slots, Hash) {
        let hash = Hash::of(symbol);
        match self {
            Self::Slots(slots) => (slots, hash),
            Self::Shards(first) => {
                let shard = trie.tables().get(first.plus(hash.shard()));
                (shard.slots.load(guard), hash.within_shard())
            }
        }
    }

    #[inline(always)]
    pub(crate) fn home(self, trie: &'a T, symbol: Symbol, guard: &'a T::Guard) -> Home<'a> {
        let (slots, hash) = self.slots_for(trie, symbol, guard);
        let slot = &slots[hash.first_slot(slots)];
        Home { slot, hash }
    }

    /// `None` if the table is split.
    #[inline(always)]
    pub(crate) fn marks(self, family: Symbol) -> Option<Marks<'a>> {
        match self {
            Self::Slots(slots) => Some(Marks { slots, family }),
            Self::Shards(_) => None,
        }
    }

    /// The child with this symbol.
    #[inline(always)]
    pub(crate) fn find(
        self,
        trie: &'a T,
        symbol: Symbol,
        guard: &'a T::Guard,
    ) -> Option<T::Found<'a>> {
        let (slots, hash) = self.slots_for(trie, symbol, guard);
        probe(trie, slots, hash, symbol).ok()
    }

    fn for_each_part(self, trie: &T, guard: &T::Guard, mut visit: impl FnMut(&Slots)) {
        match self {
            Self::Slots(slots) => visit(slots),
            Self::Shards(first) => (0..SHARDS)
                .for_each(|shard| visit(trie.tables().get(first.plus(shard)).slots.load(guard))),
        }
    }

    pub(crate) fn for_each(self, trie: &T, guard: &T::Guard, mut visit: impl FnMut(Id<T::Child>)) {
        self.for_each_part(trie, guard, |slots| {
            let children = slots.iter().filter_map(entry);
            #[cfg(test)]
            slots
                .iter()
                .for_each(|_| crate::sync::counted::note_visit());
            children.for_each(|(_, child)| visit(child))
        });
    }

    /// A low estimate of how many there are.
    pub(crate) fn at_least(self, trie: &T, guard: &T::Guard) -> usize {
        let mut count = 0;
        self.for_each_part(trie, guard, |slots| count += slots.len() / 4);
        count
    }
}

impl<T: Hashing> HashTable<T> {
    /// A table with `len` children, which is not published yet.
    pub(crate) fn of_children(
        trie: &T,
        len: u32,
        children: impl Iterator<Item = (Id<T::Child>, Symbol)>,
        guard: &T::Guard,
    ) -> Result<Id<Self>, Error> {
        let id = trie.tables().allocate(trie.account(), Need::Refusable)?;
        let table = trie.tables().get(id);
        let slots = table.make_room(trie, len, guard)?;
        for (child, symbol) in children {
            table.note_symbol(symbol);
            place(slots, Hash::of(symbol), child);
        }
        Ok(id)
    }

    /// Gives a table that is empty and unseen the length `len`, and slots for that many children.
    fn make_room<'a>(
        &'a self,
        trie: &T,
        len: u32,
        guard: &'a T::Guard,
    ) -> Result<&'a Slots, Error> {
        self.locked.lock().len = len;
        if self.slots.load(guard).len() < needed_for(len) {
            self.grow(trie, needed_for(len), guard)?;
        }
        Ok(self.slots.load(guard))
    }

    #[inline]
    fn shards(&self) -> Option<Id<Self>> {
        // Acquire: pairs with the Release in `split`, for the sub-tables' contents.
        Id::from_word(self.shards.load(Acquire))
    }

    #[inline(always)]
    pub(crate) fn children<'a>(&'a self, guard: &'a T::Guard) -> Children<'a, T> {
        // Slots first: a split releases them only after it has published the sub-tables.
        let slots = self.slots.load(guard);
        self.shards()
            .map_or(Children::Slots(slots), Children::Shards)
    }

    /// Visits the children that are variables, below a path that has `variables` different ones.
    #[inline]
    pub(crate) fn for_each_variable<'a>(
        &'a self,
        trie: &'a T,
        variables: u32,
        guard: &'a T::Guard,
        visit: impl FnMut(T::Found<'a>),
    ) {
        if self.has_variables.load(Relaxed) {
            let children = self.children(guard);
            (0..=variables)
                .filter_map(|number| children.find(trie, Symbol::variable(number), guard))
                .for_each(visit);
        }
    }

    /// Called before the child is published, so whoever must see the child sees the flag.
    #[inline]
    fn note_symbol(&self, symbol: Symbol) {
        if symbol.as_variable().is_some() {
            self.has_variables.store(true, Relaxed);
        }
    }

    /// Locks the table or sub-table in which `symbol` belongs.
    #[inline(always)]
    pub(crate) fn writer<'a>(&'a self, trie: &'a T, symbol: Symbol) -> Writer<'a, T> {
        let (part, shard, locked) = match self.lock_unsplit() {
            Ok(locked) => (self, None, locked),
            Err(first) => {
                let shard = Hash::of(symbol).shard();
                let part = trie.tables().get(first.plus(shard));
                (part, Some(shard), part.locked.lock())
            }
        };
        Writer {
            table: self,
            part,
            shard,
            locked,
        }
    }

    /// Locks the table, or else gives the first of its sub-tables.
    #[inline(always)]
    fn lock_unsplit(&self) -> Result<MutexGuard<'_, Locked<T>>, Id<Self>> {
        if let Some(first) = self.shards() {
            return Err(first);
        }
        let locked = (self.locked.try_lock()).unwrap_or_else(|| self.wait_for_lock());
        // It may have split while this thread waited.
        self.shards().map_or(Ok(locked), Err)
    }

    #[cold]
    fn wait_for_lock(&self) -> MutexGuard<'_, Locked<T>> {
        let mut locked = self.locked.lock();
        locked.contended = true;
        locked
    }

    /// Locks a table that is not published yet.
    pub(super) fn lock_unseen(&self) -> MutexGuard<'_, Locked<T>> {
        self.locked.lock()
    }

    /// Visits the table's index, or those of the wanted sub-tables, each under its lock.
    pub(crate) fn for_each_index(
        &self,
        trie: &T,
        is_wanted: impl Fn(&u32) -> bool,
        mut visit: impl FnMut(&T::Index),
    ) {
        match self.lock_unsplit() {
            Ok(locked) => visit(&locked.index),
            Err(first) => (0..SHARDS)
                .filter(is_wanted)
                .for_each(|shard| visit(&trie.tables().get(first.plus(shard)).locked.lock().index)),
        }
    }

    /// The caller holds the table's lock, or has not published it.
    #[cold]
    fn grow(&self, trie: &T, len: usize, guard: &T::Guard) -> Result<(), Error> {
        let old = self.slots.load(guard).iter().filter_map(entry::<T::Child>);
        let fill = |new: &Slots| old.for_each(|(hash, child)| place(new, hash, child));
        self.slots
            .grow(len, trie.account(), Need::Refusable, guard, fill)
    }

    /// The caller holds the table's lock.
    #[cold]
    fn split(&self, trie: &T, guard: &T::Guard) -> Result<(), Error> {
        let first = trie.tables().allocate_chunk(trie.account())?;
        let shard = |number| trie.tables().get(first.plus(number));
        let children = || self.slots.load(guard).iter().filter_map(entry);
        let mut lens = [0; SHARDS as usize];
        children().for_each(|(hash, _)| lens[hash.shard() as usize] += 1);
        // All that can fail comes before the old index is taken apart.
        let mut slots: [&Slots; SHARDS as usize] = [&[]; _];
        for (number, (slots, len)) in (0..).zip(slots.iter_mut().zip(lens)) {
            *slots = shard(number).make_room(trie, len, guard)?;
        }
        for (hash, child) in children() {
            place(slots[hash.shard() as usize], hash.within_shard(), child);
        }
        for (hash, child) in children().filter(|_| size_of::<T::Index>() > 0) {
            let index = &mut shard(hash.shard()).locked.lock().index;
            trie.adopt(index, child);
            T::note_index(&self.note, hash.shard(), index);
        }
        // Release: pairs with the Acquire in `shards`.
        self.shards.store(first.word(), Release);
        self.slots.release(trie.account(), guard);
        Ok(())
    }
}

/// A locked table or sub-table.
pub(crate) struct Writer<'a, T: Hashing> {
    table: &'a HashTable<T>,
    /// The one that is locked, and its number if it is a sub-table.
    part: &'a HashTable<T>,
    shard: Option<u32>,
    pub(crate) locked: MutexGuard<'a, Locked<T>>,
}

/// How far adding a child came.
pub(crate) enum Put<T> {
    Done(T),
    /// A child has the symbol.
    Taken,
    /// The symbol belongs in another sub-table. The writer is of no more use.
    Elsewhere,
}

/// The empty slot in which a symbol belongs.
pub(crate) struct Vacancy<'a> {
    slot: &'a AtomicU64,
    hash: Hash,
    symbol: Symbol,
}

impl<'a, T: Hashing> Writer<'a, T> {
    #[inline]
    pub(crate) fn note(&self) -> &T::Note {
        &self.table.note
    }

    #[inline(always)]
    pub(crate) fn add_to_index(&mut self, add: impl FnOnce(&mut T::Index)) {
        add(&mut self.locked.index);
        if let Some(shard) = self.shard {
            T::note_index(&self.table.note, shard, &self.locked.index);
        }
    }

    /// Makes room for a child with `symbol`. `are_coming` tells whether so many more children will
    /// follow, and is asked only when the slots must grow.
    #[inline(always)]
    pub(crate) fn vacancy(
        &mut self,
        trie: &T,
        symbol: Symbol,
        guard: &'a T::Guard,
        are_coming: impl Fn(usize) -> bool,
    ) -> Result<Put<Vacancy<'a>>, Error> {
        let hash = match (Hash::of(symbol), self.shard) {
            (hash, None) => hash,
            (hash, Some(shard)) if hash.shard() == shard => hash.within_shard(),
            _ => return Ok(Put::Elsewhere),
        };
        let (slots, len) = (self.part.slots.load(guard), self.locked.len);
        let Err(mut slot) = probe(trie, slots, hash, symbol) else {
            return Ok(Put::Taken);
        };
        if len >= T::SPLIT_CONTENDED
            && self.shard.is_none()
            && (len >= T::SPLIT || self.locked.contended)
        {
            self.table.split(trie, guard)?;
            return Ok(Put::Elsewhere);
        }
        if !fits(len + 1, slots, hash, slot) {
            let will_fill = self.shard.is_none() && are_coming(len as usize);
            let factor = if will_fill { 4 } else { 2 };
            self.part.grow(trie, slots.len() * factor, guard)?;
            slot = first_empty(self.part.slots.load(guard), hash);
        }
        Ok(Put::Done(Vacancy { slot, hash, symbol }))
    }

    /// Publishes a child in the last vacancy that this writer gave.
    #[inline(always)]
    pub(crate) fn fill(&mut self, vacancy: Vacancy, child: Id<T::Child>) {
        self.table.note_symbol(vacancy.symbol);
        self.locked.len += 1;
        // Release: pairs with the Acquire in `entry`.
        vacancy.slot.store(vacancy.hash.with(child), Release);
    }
}
