//! The trie node.
//!
//! `symbol`, `parent` and `sibling` are written before the node is published and never after, so
//! whoever has reached a node reads them relaxed. A chain stays walkable after it is hashed.

use super::{HashTable, ID_BITS, Id, Kind, Trie};
use crate::sync::{AcqRel, Acquire, AtomicU32, AtomicU64, Relaxed};
use crate::term::Symbol;

pub(crate) type NodeId<K> = Id<Node<K>>;

#[derive(Default)]
pub(crate) struct Node<K> {
    symbol: AtomicU64,
    parent: AtomicU32,
    sibling: AtomicU32,
    below: AtomicU32,
    pub(crate) data: K,
}

/// What hangs from a node. A chain only gains heads or becomes a hash table, which is final.
pub(crate) enum Below<K: Kind> {
    /// The newest child, from which `sibling` leads to the others.
    Chain(Option<NodeId<K>>),
    Hashed(Id<HashTable<Trie<K>>>),
    /// The node ends a path, and holds a word of its user's, of at most [`ID_BITS`] bits.
    Leaf(u32),
}

const HASHED: u32 = 1 << ID_BITS;
const LEAF: u32 = 2 << ID_BITS;

impl<K: Kind> Below<K> {
    #[inline]
    fn word(&self) -> u32 {
        match *self {
            Self::Chain(head) => Id::word_of(head),
            Self::Hashed(table) => HASHED | table.word(),
            Self::Leaf(value) => LEAF | value,
        }
    }
}

impl<K: Kind> Node<K> {
    #[inline]
    pub(crate) fn symbol(&self) -> Symbol {
        Symbol::from_bits(self.symbol.load(Relaxed))
    }

    /// `None` for a root.
    #[inline]
    pub(crate) fn parent(&self) -> Option<NodeId<K>> {
        Id::from_word(self.parent.load(Relaxed))
    }

    #[inline]
    pub(super) fn sibling(&self) -> Option<NodeId<K>> {
        Id::from_word(self.sibling.load(Relaxed))
    }

    #[inline]
    pub(crate) fn below(&self) -> Below<K> {
        // Acquire: pairs with the Release in `replace_below`, for all that the word leads to.
        let word = self.below.load(Acquire);
        if word < HASHED {
            return Below::Chain(Id::from_word(word));
        }
        match Id::from_word(word - HASHED) {
            Some(table) if word < LEAF => Below::Hashed(table),
            _ => Below::Leaf(word & !LEAF),
        }
    }

    /// A leaf's word.
    #[inline]
    pub(crate) fn value(&self) -> u32 {
        // Acquire: as in `below`.
        self.below.load(Acquire) & !LEAF
    }

    /// Publishes `new`, if `old` is still there.
    #[inline]
    pub(crate) fn replace_below(&self, old: Below<K>, new: Below<K>) -> bool {
        // AcqRel: pairs with the Acquire in `below`, and with the exchange that published `old`.
        self.below
            .compare_exchange(old.word(), new.word(), AcqRel, Relaxed)
            .is_ok()
    }

    /// For a node that is not published yet, as are the setters below.
    #[inline]
    pub(super) fn set_symbol(&self, symbol: Symbol) {
        self.symbol.store(symbol.to_bits(), Relaxed);
    }

    #[inline]
    pub(super) fn set_parent(&self, parent: NodeId<K>) {
        self.parent.store(parent.word(), Relaxed);
    }

    #[inline]
    pub(super) fn set_sibling(&self, sibling: Option<NodeId<K>>) {
        self.sibling.store(Id::word_of(sibling), Relaxed);
    }

    #[inline]
    pub(super) fn set_below(&self, below: Below<K>) {
        self.below.store(below.word(), Relaxed);
    }
}
