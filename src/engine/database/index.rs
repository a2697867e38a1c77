//! A hash index on a set of paths, which one writer keeps up while readers use it.
//!
//! Each clause is on one chain, in clause order: that of its keys' hash, or the open chain if it has
//! a variable at one of the paths. Links are only added, so a reader's place stays good. A chain's
//! first clause moves past the dead, which keeps queues and stacks of facts at constant cost.

use super::block::Moment;
use super::paths::{Keys, MAX_PATHS, Paths, hash};
use super::{Block, End};
use crate::engine::code::filled;
use crate::engine::heap::{Cell, Fallible};
use crate::sync::{Acquire, HalfWord, Relaxed, Release};

/// The end of a chain. It is past every position.
pub(super) const NONE: u32 = u32::MAX;

struct Chain {
    /// 0 in a free slot.
    hash: HalfWord,
    first: HalfWord,
    last: HalfWord,
}

impl Chain {
    fn new() -> Self {
        Self {
            hash: HalfWord::new(0),
            first: HalfWord::new(NONE),
            last: HalfWord::new(NONE),
        }
    }

    #[inline(always)]
    fn first(&self) -> u32 {
        // Acquire: pairs with the Releases in `Index::add` and `Index::trim`.
        self.first.load(Acquire)
    }
}

pub(super) struct Index {
    /// With no paths, every clause is on the open chain.
    pub(super) paths: u64,
    /// Open addressing, with more slots than the block has room for clauses.
    slots: Box<[Chain]>,
    /// What makes consecutive hashes go to consecutive slots.
    stride: u32,
    open: Chain,
    next: Box<[HalfWord]>,
    /// Whether each clause was on a chain of its own when it was made.
    pub(super) is_unique: bool,
}

impl Index {
    pub(super) fn new(block: &Block, all: Option<&Paths>, paths: u64) -> Fallible<Self> {
        let capacity = block.capacity();
        let slots = if paths == 0 {
            0
        } else {
            capacity + capacity / 2 + 1
        };
        let mut index = Self {
            paths,
            slots: filled(slots, Chain::new)?,
            stride: (u32::MAX / slots.max(1) as u32).wrapping_add(1),
            open: Chain::new(),
            next: filled(capacity, || HalfWord::new(NONE))?,
            is_unique: false,
        };
        let mut keys = [Cell::ZERO; MAX_PATHS];
        for clause in block.living() {
            let bound = all.map_or(0, |all| all.of_head(block.clause(clause).0, &mut keys));
            index.add(clause, End::Back, bound, &keys);
        }
        index.is_unique =
            index.open.first() == NONE && block.living().all(|clause| index.next(clause) == NONE);
        Ok(index)
    }

    /// The slot that holds this hash, or the free one where it belongs. After the first, probes are
    /// scattered by a generator that comes to every 32-bit number.
    #[inline(always)]
    fn slot(&self, hash: u32) -> (&Chain, bool) {
        let mut place = hash.wrapping_mul(self.stride);
        let mut seed = hash;
        loop {
            let slot = &self.slots[((u64::from(place) * self.slots.len() as u64) >> 32) as usize];
            match slot.hash.load(Relaxed) {
                found if found == hash => return (slot, true),
                0 => return (slot, false),
                _ => {
                    seed = seed.wrapping_mul(0x9e37_79b9).wrapping_add(1);
                    place = seed;
                }
            }
        }
    }

    /// The first clauses of the chain for this hash and of the open chain, at one moment.
    #[inline(always)]
    pub(super) fn start(&self, block: &Block, hash: u32) -> ([u32; 2], Moment) {
        loop {
            let moment = block.now();
            let keyed = match (self.paths != 0).then(|| self.slot(hash)) {
                Some((chain, true)) => chain.first(),
                _ => NONE,
            };
            let firsts = [keyed, self.open.first()];
            if block.now().deaths == moment.deaths {
                return (firsts, moment);
            }
        }
    }

    #[inline(always)]
    pub(super) fn next(&self, clause: u32) -> u32 {
        self.next[clause as usize].load(Relaxed)
    }

    fn chain(&self, bound: u64, keys: &Keys) -> &Chain {
        if self.paths == 0 || self.paths & !bound != 0 {
            return &self.open;
        }
        let hash = hash(keys, self.paths);
        let (slot, _) = self.slot(hash);
        slot.hash.store(hash, Relaxed);
        slot
    }

    /// Links a clause that has keys at the `bound` paths.
    pub(super) fn add(&self, clause: u32, end: End, bound: u64, keys: &Keys) {
        let chain = self.chain(bound, keys);
        let first = chain.first();
        if first == NONE || end == End::Front {
            self.next[clause as usize].store(first, Relaxed);
            // Release: pairs with the Acquire in `Chain::first`, which then sees the clause.
            chain.first.store(clause, Release);
        } else {
            self.next[chain.last.load(Relaxed) as usize].store(clause, Relaxed);
        }
        if first == NONE || end == End::Back {
            chain.last.store(clause, Relaxed);
        }
    }

    /// Drops the dead from the front of the chain for these keys.
    pub(super) fn trim(&self, block: &Block, bound: u64, keys: &Keys) {
        let (chain, now) = (self.chain(bound, keys), block.now());
        let mut first = chain.first();
        while first != NONE && !block.lives(first, now) {
            first = self.next(first);
        }
        // Release: pairs with the Acquire in `Chain::first`. A reader that misses a dead clause
        // here also sees that the block's moment has moved on, and looks again.
        chain.first.store(first, Release);
    }
}
