//! The hash table of one node's children, with its own lock.
//!
//! Slots are filled under the lock and never emptied, so look-ups probe them without it. A table
//! that reaches [`Kind::SPLIT`] children, or fewer once its lock has been fought over, passes them
//! on to [`SHARDS`] sub-tables, each with its own lock and index, and is not written again.

use super::{Growable, Id, Kind, Need, Node, NodeId, Trie};
use crate::Error;
use crate::sync::{
    Acquire, AtomicBool, AtomicU32, AtomicU64, MODEL, Mutex, MutexGuard, Relaxed, Release,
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
    slots: Growable<AtomicU64, K::Guard, INLINE_SLOTS>,
}

/// Where a node's children were at one time. Those added since may be missing.
pub(crate) enum Children<'a, K: Kind> {
    Chain(Option<NodeId<K>>),
    Slots(&'a Slots),
    /// The first sub-table.
    Shards(Id<HashTable<K>>),
}

impl<K: Kind> Clone for Children<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Kind> Copy for Children<'_, K> {}

/// What a hash table's lock guards.
pub(crate) struct Locked<K: Kind> {
    len: u32,
    /// Whether a thread has had to wait for the lock.
    contended: bool,
    pub(crate) index: K::Index,
}

impl<K: Kind> Default for HashTable<K> {
    fn default() -> Self {
        Self {
            shards: AtomicU32::new(0),
            has_variables: AtomicBool::new(false),
            locked: Mutex::new(Locked {
                len: 0,
                contended: false,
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

    #[cold]
    fn wait_for_lock(&self) -> MutexGuard<'_, Locked<K>> {
        let mut locked = self.locked.lock();
        locked.contended = true;
        locked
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

/// A symbol's hash. Programs tend to meet consecutive integers or atoms together, so those get
/// consecutive slots, with no collision and few cache misses. Whatever does collide is scattered by
/// double hashing.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Hash(u32);

/// Fibonacci hashing: the top bits are well mixed.
#[inline]
fn scatter(bits: u32) -> u32 {
    bits.wrapping_mul(0x9e37_79b9)
}

impl Hash {
    const SHARD_BITS: u32 = SHARDS.ilog2();

    #[inline]
    fn of(symbol: Symbol) -> Self {
        let ordinal = symbol.ordinal();
        Self((ordinal as u32).wrapping_add(scatter((ordinal >> 32) as u32).swap_bytes()))
    }

    /// Runs of eight, a cache line of slots, are dealt out to the sub-tables in turn.
    #[inline]
    fn shard(self) -> u32 {
        let first = scatter(self.0 >> (3 + Self::SHARD_BITS)) >> (32 - Self::SHARD_BITS);
        ((self.0 >> 3) + first) % SHARDS
    }

    /// The hash without the bits that chose the sub-table.
    #[inline]
    fn within_shard(self) -> Self {
        Self(self.0 >> Self::SHARD_BITS & !7 | self.0 & 7)
    }

    #[inline]
    fn first_slot(self, slots: &Slots) -> usize {
        self.0 as usize & (slots.len() - 1)
    }

    /// The step is odd, so it visits every slot.
    #[inline]
    fn next_slot(self, at: usize, slots: &Slots) -> usize {
        let step = (u64::from(scatter(self.0)) * slots.len() as u64) >> 32;
        (at + (step as usize | 1)) & (slots.len() - 1)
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
        at = hash.next_slot(at, slots);
    }
    slots[at].store(hash.with(child), Relaxed);
}

/// Whether `len` children may share so many slots. One always stays empty, to end probes.
#[inline]
fn fits(len: u32, slots: usize) -> bool {
    len as usize * 4 <= slots * 3
}

/// The same, for a child that belongs in `empty`. A table in which children still get their first
/// slots may fill further, since its probes stay short.
#[inline]
fn fits_in(len: u32, slots: &Slots, hash: Hash, empty: &AtomicU64) -> bool {
    let is_first = || std::ptr::eq(empty, &slots[hash.first_slot(slots)]);
    fits(len, slots.len()) || (len as usize * 16 <= slots.len() * 15 && is_first())
}

impl<K: Kind> Trie<K> {
    /// The child with `symbol`, or else the empty slot where it belongs.
    #[inline(always)]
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
            at = hash.next_slot(at, slots);
        }
    }

    #[inline(always)]
    pub(super) fn children_in<'a>(
        &self,
        table: &'a HashTable<K>,
        guard: &'a K::Guard,
    ) -> Children<'a, K> {
        // Slots first: a split releases them only after it has published the sub-tables.
        let slots = table.slots.load(guard);
        table
            .shards()
            .map_or(Children::Slots(slots), Children::Shards)
    }

    /// The child with this symbol.
    #[inline(always)]
    pub(crate) fn find(
        &self,
        children: &Children<'_, K>,
        symbol: Symbol,
        guard: &K::Guard,
    ) -> Option<(NodeId<K>, &Node<K>)> {
        match self.slots_for(children, symbol, guard) {
            Ok((slots, hash)) => self.probe(slots, hash, symbol).ok(),
            Err(head) => self.scan(head, symbol).ok(),
        }
    }

    /// Where a probe for `symbol` starts. The low half of a slot is its child's id.
    #[inline(always)]
    pub(super) fn first_slot<'a>(
        &'a self,
        children: &Children<'a, K>,
        symbol: Symbol,
        guard: &'a K::Guard,
    ) -> Option<&'a AtomicU64> {
        let (slots, hash) = self.slots_for(children, symbol, guard).ok()?;
        slots.get(hash.first_slot(slots))
    }

    /// The slots among which `symbol` belongs, or else the head of the chain.
    #[inline(always)]
    fn slots_for<'a>(
        &'a self,
        children: &Children<'a, K>,
        symbol: Symbol,
        guard: &'a K::Guard,
    ) -> Result<(&'a Slots, Hash), Option<NodeId<K>>> {
        let hash = Hash::of(symbol);
        match *children {
            Children::Chain(head) => Err(head),
            Children::Slots(slots) => Ok((slots, hash)),
            Children::Shards(first) => {
                let shard = self.tables.get(first.plus(hash.shard()));
                Ok((shard.slots.load(guard), hash.within_shard()))
            }
        }
    }

    pub(crate) fn for_each_child(
        &self,
        parent: &Node<K>,
        guard: &K::Guard,
        mut visit: impl FnMut(NodeId<K>),
    ) {
        let mut scan = |slots: &Slots| {
            slots
                .iter()
                .filter_map(entry)
                .for_each(|(_, child)| visit(child))
        };
        match self.children(parent, guard) {
            Children::Chain(head) => self.chain(head).for_each(|(child, _)| visit(child)),
            Children::Slots(slots) => scan(slots),
            Children::Shards(first) => (0..SHARDS)
                .for_each(|shard| scan(self.tables.get(first.plus(shard)).slots.load(guard))),
        }
    }

    /// Locks the table or sub-table that holds the child with `symbol`, which is known to be hashed.
    #[inline(always)]
    pub(crate) fn lock(&self, parent: &Node<K>, symbol: Symbol) -> MutexGuard<'_, Locked<K>> {
        let super::Below::Hashed(table) = parent.below() else {
            unreachable!("a hash table is published before its children are adopted");
        };
        self.lock_part(self.tables.get(table), symbol).1
    }

    #[inline(always)]
    fn lock_part<'a>(
        &'a self,
        table: &'a HashTable<K>,
        symbol: Symbol,
    ) -> (&'a HashTable<K>, MutexGuard<'a, Locked<K>>) {
        match Self::lock_unsplit(table) {
            Ok(locked) => (table, locked),
            Err(first) => {
                let shard = self.tables.get(first.plus(Hash::of(symbol).shard()));
                (shard, shard.locked.lock())
            }
        }
    }

    /// Locks the table, or else gives the first of its sub-tables.
    #[inline(always)]
    fn lock_unsplit(table: &HashTable<K>) -> Result<MutexGuard<'_, Locked<K>>, Id<HashTable<K>>> {
        if let Some(first) = table.shards() {
            return Err(first);
        }
        let locked = table
            .locked
            .try_lock()
            .unwrap_or_else(|| table.wait_for_lock());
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

    /// Finds the child with each symbol, or publishes the one that `make` gives, and puts its id in
    /// the place that comes with the symbol.
    #[inline]
    pub(super) fn add_to_table<'a, 'b>(
        &'a self,
        table: Id<HashTable<K>>,
        mut wanted: impl ExactSizeIterator<Item = (Symbol, &'b mut NodeId<K>)>,
        make: impl Fn(Symbol) -> Result<(NodeId<K>, &'a Node<K>), Error>,
        guard: &K::Guard,
    ) -> Result<(), Error> {
        let table = self.tables.get(table);
        let mut next = wanted.next();
        while let Some((first, _)) = next {
            let (part, mut locked) = self.lock_part(table, first);
            let shard = (!std::ptr::eq(part, table)).then(|| Hash::of(first).shard());
            let mut slots = part.slots.load(guard);
            while let Some((symbol, ref mut place)) = next {
                let hash = match (Hash::of(symbol), shard) {
                    (hash, None) => hash,
                    (hash, Some(shard)) if hash.shard() == shard => hash.within_shard(),
                    _ => break,
                };
                let most = if locked.contended {
                    K::SPLIT_CONTENDED
                } else {
                    K::SPLIT
                };
                **place = match self.probe(slots, hash, symbol) {
                    Ok((existing, _)) => existing,
                    Err(_) if locked.len >= most && shard.is_none() => {
                        self.split(table, guard)?;
                        break;
                    }
                    Err(empty) if !fits_in(locked.len + 1, slots, hash, empty) => {
                        let will_fill = shard.is_none() && wanted.len() >= locked.len as usize;
                        self.grow(part, if will_fill { 4 } else { 2 }, guard)?;
                        slots = part.slots.load(guard);
                        continue;
                    }
                    Err(empty) => {
                        let (child, node) = make(symbol)?;
                        table.note(symbol);
                        locked.len += 1;
                        K::adopt_new(self, &mut locked.index, child, node);
                        // Release: pairs with the Acquire in `entry`.
                        empty.store(hash.with(child), Release);
                        child
                    }
                };
                next = wanted.next();
            }
        }
        Ok(())
    }

    /// The caller holds the table's lock, or has not published it.
    #[cold]
    fn grow(&self, table: &HashTable<K>, factor: usize, guard: &K::Guard) -> Result<(), Error> {
        let old = table.slots.load(guard);
        table.slots.grow(
            old.len() * factor,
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
    fn split(&self, table: &HashTable<K>, guard: &K::Guard) -> Result<(), Error> {
        let first = self.tables.allocate_chunk(&self.account)?;
        let shard_of = |hash: Hash| self.tables.get(first.plus(hash.shard()));
        let children = || table.slots.load(guard).iter().filter_map(entry::<K>);
        // All that can fail comes before the old index is taken apart.
        for (hash, child) in children() {
            let shard = shard_of(hash);
            let mut locked = shard.locked.lock();
            locked.len += 1;
            if !fits(locked.len, shard.slots.load(guard).len()) {
                self.grow(shard, 2, guard)?;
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
        guard: &K::Guard,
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
