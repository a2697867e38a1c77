//! The slots of a hash table, and where a symbol belongs among them.

use super::{ID_BITS, Id};
use crate::sync::{Acquire, AtomicU64, MODEL, Relaxed, Release};
use crate::term::Symbol;

/// How many sub-tables a hash table splits into.
pub(crate) const SHARDS: u32 = if MODEL { 2 } else { 32 };

/// Each slot is 0, or a hash above a child's id. The hash spares probes and growth a visit to the
/// child. There are a power of two.
pub(super) type Slots = [AtomicU64];

/// A bit beside the id, which the table's user may set. Growth may lose it.
const MARK: u64 = 1 << ID_BITS;

/// The slot in which a probe for one symbol starts.
#[derive(Clone, Copy)]
pub(crate) struct Home<'a> {
    pub(super) slot: &'a AtomicU64,
    pub(super) hash: Hash,
}

impl Home<'_> {
    /// Whether a marked child with that hash is here. It visits no child, so it proves that the
    /// symbols are equal only if they are [of one family](are_one_family).
    #[inline(always)]
    pub(crate) fn is_marked(self) -> bool {
        // Relaxed: nothing is read on the strength of it.
        self.slot.load(Relaxed) >> ID_BITS == (u64::from(self.hash.0) << 32 | MARK) >> ID_BITS
    }

    /// Whichever child is here.
    #[inline(always)]
    pub(crate) fn child<T>(self) -> Option<Id<T>> {
        entry(self.slot).map(|(_, child)| child)
    }

    /// Marks the child, if it is here. It needs no lock, since nothing else changes a full slot.
    #[inline(always)]
    pub(crate) fn mark<T>(self, child: Id<T>) {
        // Acquire and Release: they pass on what the Release in `Writer::fill` published, to the
        // Acquire in `entry`.
        if self.slot.load(Acquire) == self.hash.with(child) {
            self.slot.store(self.hash.with(child) | MARK, Release);
        }
    }
}

/// One table's slots, ready to be asked about many symbols of one family.
#[derive(Clone, Copy)]
pub(crate) struct Marks<'a> {
    pub(super) slots: &'a Slots,
    pub(super) family: Symbol,
}

impl Marks<'_> {
    /// Whether the symbol is of the family, and its [`Home`] is marked.
    #[inline(always)]
    pub(crate) fn has(self, symbol: Symbol) -> bool {
        let hash = Hash::in_family(symbol, self.family);
        are_one_family(self.family, symbol)
            && (self.slots.get(hash.first_slot(self.slots)))
                .is_some_and(|slot| Home { slot, hash }.is_marked())
    }
}

/// Whether they differ only in the bits that a hash keeps, as small natural numbers do, or atoms.
#[inline(always)]
pub(crate) fn are_one_family(one: Symbol, other: Symbol) -> bool {
    (one.ordinal() ^ other.ordinal()) >> 32 == 0
}

/// A symbol's hash. Programs tend to meet consecutive integers or atoms together, so those get
/// consecutive slots, with no collision and few cache misses. Whatever does collide is scattered by
/// double hashing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Hash(u32);

/// Fibonacci hashing: the top bits are well mixed.
#[inline]
fn scatter(bits: u32) -> u32 {
    bits.wrapping_mul(0x9e37_79b9)
}

impl Hash {
    const SHARD_BITS: u32 = SHARDS.ilog2();

    #[inline]
    pub(super) fn of(symbol: Symbol) -> Self {
        Self::in_family(symbol, symbol)
    }

    /// With any symbol of the same family, whose part a loop then works out once.
    #[inline(always)]
    fn in_family(symbol: Symbol, family: Symbol) -> Self {
        let offset = scatter((family.ordinal() >> 32) as u32).swap_bytes();
        Self((symbol.ordinal() as u32).wrapping_add(offset))
    }

    /// Runs of eight, a cache line of slots, are dealt out to the sub-tables in turn.
    #[inline]
    pub(super) fn shard(self) -> u32 {
        let first = scatter(self.0 >> (3 + Self::SHARD_BITS)) >> (32 - Self::SHARD_BITS);
        ((self.0 >> 3) + first) % SHARDS
    }

    /// The hash without the bits that chose the sub-table.
    #[inline]
    pub(super) fn within_shard(self) -> Self {
        Self(self.0 >> Self::SHARD_BITS & !7 | self.0 & 7)
    }

    #[inline]
    pub(super) fn first_slot(self, slots: &Slots) -> usize {
        self.0 as usize & slots.len().wrapping_sub(1)
    }

    /// The step is odd, so it visits every slot.
    #[inline]
    pub(super) fn next_slot(self, at: usize, slots: &Slots) -> usize {
        let step = (u64::from(scatter(self.0)) * slots.len() as u64) >> 32;
        (at + (step as usize | 1)) & (slots.len() - 1)
    }

    #[inline]
    pub(super) fn with<T>(self, child: Id<T>) -> u64 {
        u64::from(self.0) << 32 | u64::from(child.word())
    }
}

#[inline]
pub(super) fn entry<T>(slot: &AtomicU64) -> Option<(Hash, Id<T>)> {
    // Acquire: pairs with the Release in `Writer::fill`, for the child's fields.
    let word = slot.load(Acquire);
    Some((
        Hash((word >> 32) as u32),
        Id::from_word((word % MARK) as u32)?,
    ))
}

/// For slots that no other thread is filling.
#[inline]
pub(super) fn first_empty(slots: &Slots, hash: Hash) -> &AtomicU64 {
    let mut at = hash.first_slot(slots);
    while slots[at].load(Relaxed) != 0 {
        at = hash.next_slot(at, slots);
    }
    &slots[at]
}

/// Puts a child into slots that are not published yet.
#[inline]
pub(super) fn place<T>(slots: &Slots, hash: Hash, child: Id<T>) {
    first_empty(slots, hash).store(hash.with(child), Relaxed);
}

/// How many slots `len` children need. One always stays empty, to end probes.
#[inline]
pub(super) fn needed_for(len: u32) -> usize {
    (len as usize * 4).div_ceil(3).max(1)
}

/// Whether there is room for `len` children, of which the last belongs in `empty`. A table in which
/// children still get their first slots may fill further, since its probes stay short.
#[inline(always)]
pub(super) fn fits(len: u32, slots: &Slots, hash: Hash, empty: &AtomicU64) -> bool {
    let is_first = || std::ptr::eq(empty, &slots[hash.first_slot(slots)]);
    len as usize * 4 <= slots.len() * 3 || (len as usize * 16 <= slots.len() * 15 && is_first())
}

/// An integer of another family with the hash of a small natural number.
#[cfg(test)]
pub(crate) fn collision_with(symbol: Symbol) -> Symbol {
    let low = Hash::of(symbol).0.wrapping_sub(scatter(1).swap_bytes());
    let other = Symbol::integer(1 << 32 | i64::from(low)).unwrap();
    assert!(Hash::of(other) == Hash::of(symbol));
    other
}
