//! Bringing the start of many paths into the cache at once.
//!
//! One look-up misses the cache at each step, and must wait for each miss to know the next address.
//! Here a group of paths takes each step together, in loops so short that their misses overlap.

use std::hint::black_box;

use super::{Children, Id, Kind, NodeId, Trie};
use crate::sync::{Acquire, AtomicU64};
use crate::term::Symbol;

/// About as many misses as a core keeps in flight.
const GROUP: usize = 32;

impl<K: Kind> Trie<K> {
    /// Reads what looking up these paths of `len` symbols will probably read. It follows only a
    /// symbol's first slot and a chain's head, and does not check that they are the right child.
    pub(crate) fn warm(&self, root: NodeId<K>, paths: &[Symbol], len: usize, guard: &K::Guard) {
        for group in paths.chunks(GROUP * len) {
            let mut ids = [root; GROUP];
            let ids = &mut ids[..group.len() / len];
            for depth in 0..len {
                let mut slots: [Option<&AtomicU64>; GROUP] = [None; GROUP];
                for ((id, slot), path) in
                    ids.iter_mut().zip(&mut slots).zip(group.chunks_exact(len))
                {
                    match self.children(self.node(*id), guard) {
                        Children::Chain(head) => *id = head.unwrap_or(root),
                        hashed => *slot = self.first_slot(&hashed, path[depth], guard),
                    }
                }
                for (id, slot) in ids.iter_mut().zip(slots) {
                    // Acquire: as in `hash_table::entry`.
                    let word = slot.map_or(id.word(), |slot| slot.load(Acquire) as u32);
                    *id = Id::from_word(word).unwrap_or(root);
                }
                black_box(
                    ids.iter()
                        .fold(0, |sum, &id| sum ^ self.node(id).symbol().to_bits()),
                );
            }
        }
    }
}
