//! The hash table of one node's children, with its own lock.
//!
//! Slots are filled under the lock and never emptied, so look-ups probe them without it. A table
//! that reaches [`Kind::SPLIT`] children passes them on to [`SHARDS`] sub-tables, each with its own
//! lock and index, and is not written again.

use super::{Growable, Id, Kind, Need, Node, NodeId, Trie};
use crate::Error;
use crate::sync::{
    Acquire, AtomicBool, AtomicU32, AtomicU64, Guard, MODEL, Mutex, MutexGuard, Relaxed, Release,
};
use crate::term::Symbol;

pub(super) const SHARDS: u32 = if MODEL { 2 } else { 32 };
/// Slots inside the table itself, so that a small one needs no allocation of its own.
const INLINE_SLOTS: usize = if MODEL { 2 } else { 16 };

/// Each slot is 0, or a hash above a node's id. The hash spares probes and growth a visit to nodes.
type Slots = [AtomicU64];

pub(crate) struct HashTable<K: Kind> {
    /// The first sub-table, once there are any.
    shards: AtomicU32,
    /// Whether any child is a variable. Kept in the table that the node points to.
    has_variables: AtomicBool,
    locked: Mutex<Locked<K>>,
    slots: Growable<AtomicU64, INLINE_SLOTS>,
}

/// What a hash table's lock guards.
pub(crate) struct Locked<K: Kind> {
    len: u32,
    pub(crate) index: K::Index,
}

impl<K: Kind> Default for HashTable<K> {
    fn default() -> Self {
        Self {
            shards: AtomicU32::new(0),
            has_variables: AtomicBool::new(false),
            locked: Mutex::new(Locked {
                len: 0,
                index: K::Index::default(),
            }),
            slots: Growable::default(),
        }
    }
}

impl<K: Kind> HashTable<K> {
    #[inline]
    fn shards(&self) -> Option<Id<Self>> {
        // Acquire: pairs with the Release in `split`, for the sub-tables' contents.
        Id::from_word(self.shards.load(Acquire))
    }

    #[inline]
    pub(super) fn has_variables(&self) -> bool {
        self.has_variables.load(Relaxed)
    }

    /// Called before the child is published, so whoever must see the child sees the flag.
    #[inline]
    fn note(&self, symbol: Symbol) {
        if symbol.as_variable().is_some() {
            self.has_variables.store(true, Relaxed);
        }
    }
}

/// A symbol's hash. The top bits choose a cache line of slots and the low three a slot in it.
/// Runs of eight consecutive integers or atoms share a line, since programs meet them together.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Hash(u32);

impl Hash {
    #[inline]
    fn of(symbol: Symbol) -> Self {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let ordinal = symbol.ordinal();
        let mixed = ((ordinal >> 3).wrapping_mul(GOLDEN_RATIO) >> 32) as u32;
        Self(mixed & !7 | mixed.wrapping_add(ordinal as u32) & 7)
    }

    #[inline]
    fn shard(self) -> u32 {
        self.0 >> (32 - SHARDS.ilog2())
    }

    /// The hash within a sub-table, where all share the bits that chose it.
    #[inline]
    fn within_shard(self) -> Self {
        Self((self.0 & !7) << SHARDS.ilog2() | self.0 & 7)
    }

    #[inline]
    fn first_slot(self, slots: &Slots) -> usize {
        let line = ((u64::from(self.0) * slots.len() as u64) >> 32) as usize;
        (line & !7 | self.0 as usize & 7) & (slots.len() - 1)
    }

    #[inline]
    fn with<K>(self, child: NodeId<K>) -> u64 {
        u64::from(self.0) << 32 | u64::from(child.word())
    }
}

#[inline]
fn entry<K>(slot: &AtomicU64) -> Option<(Hash, NodeId<K>)> {
    // Acquire: pairs with the Release in `add_to_table`, for the child's fields.
    let word = slot.load(Acquire);
    Some((Hash((word >> 32) as u32), Id::from_word(word as u32)?))
}

/// Puts a child into slots that are not published yet.
#[inline]
fn place<K>(slots: &Slots, hash: Hash, child: NodeId<K>) {
    let mut at = hash.first_slot(slots);
    while slots[at].load(Relaxed) != 0 {
        at = (at + 1) & (slots.len() - 1);
    }
    slots[at].store(hash.with(child), Relaxed);
}

/// Whether `len` children may share so many slots. One always stays empty, to end probes.
#[inline]
fn fits(len: u32, slots: usize) -> bool {
    len as usize * 4 <= slots * 3
}

impl<K: Kind> Trie<K> {
    /// The child with `symbol`, or else the empty slot where it belongs.
    #[inline]
    fn probe<'a>(
        &self,
        slots: &'a Slots,
        hash: Hash,
        symbol: Symbol,
    ) -> Result<(NodeId<K>, &Node<K>), &'a AtomicU64> {
        let mut at = hash.first_slot(slots);
        loop {
            let (found, child) = entry(&slots[at]).ok_or(&slots[at])?;
            if found == hash {
                let node = self.node(child);
                if node.symbol() == symbol {
                    return Ok((child, node));
                }
            }
            at = (at + 1) & (slots.len() - 1);
        }
    }

    #[inline]
    pub(super) fn find_in_table(
        &self,
        table: &HashTable<K>,
        symbol: Symbol,
        guard: &Guard,
    ) -> Option<(NodeId<K>, &Node<K>)> {
        let mut hash = Hash::of(symbol);
        // Slots first: a split releases them only after it has published the sub-tables.
        let mut slots = table.slots.load(guard);
        if let Some(first) = table.shards() {
            slots = self.tables.get(first.plus(hash.shard())).slots.load(guard);
            hash = hash.within_shard();
        }
        self.probe(slots, hash, symbol).ok()
    }

    pub(super) fn for_each_in_table(
        &self,
        table: &HashTable<K>,
        guard: &Guard,
        mut visit: impl FnMut(NodeId<K>),
    ) {
        let mut scan = |slots: &Slots| {
            slots
                .iter()
                .filter_map(entry)
                .for_each(|(_, child)| visit(child))
        };
        // Slots first, as in `find_in_table`.
        let slots = table.slots.load(guard);
        match table.shards() {
            None => scan(slots),
            Some(first) => (0..SHARDS)
                .for_each(|shard| scan(self.tables.get(first.plus(shard)).slots.load(guard))),
        }
    }

    /// Locks the table or sub-table to which `symbol` belongs.
    #[inline]
    pub(crate) fn lock(
        &self,
        table: Id<HashTable<K>>,
        symbol: Symbol,
    ) -> MutexGuard<'_, Locked<K>> {
        self.lock_part(self.tables.get(table), symbol).2
    }

    #[inline]
    fn lock_part<'a>(
        &'a self,
        table: &'a HashTable<K>,
        symbol: Symbol,
    ) -> (&'a HashTable<K>, Hash, MutexGuard<'a, Locked<K>>) {
        let hash = Hash::of(symbol);
        match Self::lock_unsplit(table) {
            Ok(locked) => (table, hash, locked),
            Err(first) => {
                let shard = self.tables.get(first.plus(hash.shard()));
                (shard, hash.within_shard(), shard.locked.lock())
            }
        }
    }

    /// Locks the table, or else gives the first of its sub-tables.
    #[inline]
    fn lock_unsplit(table: &HashTable<K>) -> Result<MutexGuard<'_, Locked<K>>, Id<HashTable<K>>> {
        if let Some(first) = table.shards() {
            return Err(first);
        }
        let locked = table.locked.lock();
        // It may have split while this thread waited.
        table.shards().map_or(Ok(locked), Err)
    }

    /// Visits the table's index, or those of its sub-tables, each under its lock.
    pub(crate) fn for_each_index(&self, table: Id<HashTable<K>>, mut visit: impl FnMut(&K::Index)) {
        match Self::lock_unsplit(self.tables.get(table)) {
            Ok(locked) => visit(&locked.index),
            Err(first) => (0..SHARDS)
                .for_each(|shard| visit(&self.tables.get(first.plus(shard)).locked.lock().index)),
        }
    }

    /// Publishes `child`, unless another has its symbol. Returns the one that is there now.
    #[inline]
    pub(super) fn add_to_table(
        &self,
        table: &HashTable<K>,
        child: NodeId<K>,
        symbol: Symbol,
        guard: &Guard,
    ) -> Result<NodeId<K>, Error> {
        table.note(symbol);
        loop {
            let (part, hash, mut locked) = self.lock_part(table, symbol);
            let slots = part.slots.load(guard);
            let empty = match self.probe(slots, hash, symbol) {
                Ok((existing, _)) => return Ok(existing),
                Err(empty) => empty,
            };
            if locked.len >= K::SPLIT && std::ptr::eq(part, table) {
                self.split(table, guard)?;
            } else if !fits(locked.len + 1, slots.len()) {
                self.grow(part, guard)?;
            } else {
                locked.len += 1;
                K::adopt_new(self, &mut locked.index, child);
                // Release: pairs with the Acquire in `entry`.
                empty.store(hash.with(child), Release);
                return Ok(child);
            }
        }
    }

    /// The caller holds the table's lock, or has not published it.
    #[cold]
    fn grow(&self, table: &HashTable<K>, guard: &Guard) -> Result<(), Error> {
        let old = table.slots.load(guard);
        table.slots.grow(
            old.len() * 2,
            &self.account,
            Need::Refusable,
            guard,
            |new| {
                old.iter()
                    .filter_map(entry::<K>)
                    .for_each(|(hash, child)| place(new, hash, child));
            },
        )
    }

    /// The caller holds the table's lock.
    #[cold]
    fn split(&self, table: &HashTable<K>, guard: &Guard) -> Result<(), Error> {
        let first = self.tables.allocate_chunk(&self.account)?;
        let shard_of = |hash: Hash| self.tables.get(first.plus(hash.shard()));
        let children = || table.slots.load(guard).iter().filter_map(entry::<K>);
        // All that can fail comes before the old index is taken apart.
        for (hash, child) in children() {
            let shard = shard_of(hash);
            let mut locked = shard.locked.lock();
            locked.len += 1;
            if !fits(locked.len, shard.slots.load(guard).len()) {
                self.grow(shard, guard)?;
            }
            place(shard.slots.load(guard), hash.within_shard(), child);
        }
        for (hash, child) in children() {
            K::adopt(self, &mut shard_of(hash).locked.lock().index, child);
        }
        // Release: pairs with the Acquire in `shards`.
        table.shards.store(first.word(), Release);
        table.slots.release(&self.account, guard);
        Ok(())
    }

    /// Turns the full chain from `head` into a hash table, unless another thread does so first.
    #[cold]
    pub(super) fn hash_chain(
        &self,
        parent: &Node<K>,
        head: Option<NodeId<K>>,
        guard: &Guard,
    ) -> Result<(), Error> {
        let id = self.tables.allocate(&self.account, Need::Refusable)?;
        let table = self.tables.get(id);
        // Held until every child is adopted, so that nobody sees the index half built.
        let mut locked = table.locked.lock();
        for (child, node) in self.chain(head) {
            table.note(node.symbol());
            place(table.slots.load(guard), Hash::of(node.symbol()), child);
            locked.len += 1;
        }
        if parent.replace_below(super::Below::Chain(head), super::Below::Hashed(id)) {
            self.chain(head)
                .for_each(|(child, _)| K::adopt(self, &mut locked.index, child));
        }
        Ok(())
    }
}
