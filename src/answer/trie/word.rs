//! The words of the answer trie, which its two lowest bits tell apart.
//!
//! | Word | Bits 0..2 | The rest, from the lowest up |
//! |---|---|---|
//! | symbol | `00` | the symbol's own |
//! | header | `o1` | length (5 bits), parent (29), timestamp (28). `o` says that an owner follows the symbols |
//! | chain | `10` | `0`, its length (from bit 8), where its head keeps the older word (16), its head (32) |
//! | hash table | `10` | `1`, the table (from bit 32) |

use super::{AnswerTrie, Place};
use crate::sync::{AcqRel, Acquire, AtomicU64, Relaxed};
use crate::term::Symbol;
use crate::trie::{HashTable, ID_BITS, Id, TINY};

/// The most symbols in one record.
pub(super) const LONGEST: usize = if TINY { 3 } else { 31 };

const HEADER: u64 = 0b1;
const OWNED: u64 = 0b10;
const CHAIN: u64 = 0b010;
const HASHED: u64 = 0b110;
const PARENT_SHIFT: u32 = 7;
/// A leaf takes two words or more, so its timestamp is below half the number of ids.
const STAMP_SHIFT: u32 = PARENT_SHIFT + ID_BITS;

/// What stands in a record's place for a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Word(u64);

/// The records that branch off at one place, newest first.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub(super) head: Place,
    /// The offset at which the head keeps the word that this one replaced.
    pub(super) older: u32,
    pub(super) len: u32,
}

impl Word {
    /// No symbol and no branch: a new root, or the end of a chain that replaced no symbol.
    pub(super) const VACANT: Self = Self(CHAIN);

    #[inline]
    pub(super) const fn of_symbol(symbol: Symbol) -> Self {
        Self(symbol.to_bits())
    }

    #[inline]
    pub(super) fn of_chain(Chain { head, older, len }: Chain) -> Self {
        Self(u64::from(head.word()) << 32 | u64::from(older << 16 | len << 8) | CHAIN)
    }

    pub(super) fn of_table(table: Id<HashTable<AnswerTrie>>) -> Self {
        Self(u64::from(table.word()) << 32 | HASHED)
    }

    #[inline]
    pub(super) fn load(place: &AtomicU64) -> Self {
        // Acquire: pairs with the Release in `replace`, for all that the word leads to.
        Self(place.load(Acquire))
    }

    /// For a place that is not published yet.
    #[inline]
    pub(super) fn store(self, place: &AtomicU64) {
        place.store(self.0, Relaxed);
    }

    /// Publishes `new`, if this word is still there.
    #[inline]
    pub(super) fn replace(self, place: &AtomicU64, new: Self) -> bool {
        // AcqRel: pairs with the Acquire in `load`, and with the exchange that published this word.
        (place.compare_exchange(self.0, new.0, AcqRel, Relaxed)).is_ok()
    }

    #[inline]
    pub(super) fn symbol(self) -> Option<Symbol> {
        (self.0 & 0b11 == 0).then_some(Symbol::from_bits(self.0))
    }

    #[inline]
    pub(super) fn chain(self) -> Option<Chain> {
        let head = Id::from_word((self.0 >> 32) as u32).filter(|_| self.0 & 0b111 == CHAIN)?;
        Some(Chain {
            head,
            older: u32::from((self.0 >> 16) as u8),
            len: u32::from((self.0 >> 8) as u8),
        })
    }

    #[inline]
    pub(super) fn table(self) -> Option<Id<HashTable<AnswerTrie>>> {
        (self.0 & 0b111 == HASHED).then(|| Id::from_word((self.0 >> 32) as u32))?
    }

    /// The header, when reading a record backwards has come to it.
    #[inline]
    pub(super) fn header(self) -> Option<Header> {
        (self.0 & HEADER != 0).then_some(Header(self.0))
    }
}

/// A record's first word. Only its timestamp ever changes, once, under its owner's feed's lock,
/// which also orders it for subscribers.
#[derive(Clone, Copy)]
pub(super) struct Header(u64);

impl Header {
    #[inline]
    pub(super) fn new(parent: Option<Place>, len: usize, is_owned: bool) -> Self {
        let parent = u64::from(Id::word_of(parent)) << PARENT_SHIFT;
        Self(parent | (len as u64) << 2 | if is_owned { OWNED | HEADER } else { HEADER })
    }

    #[inline]
    pub(super) fn load(place: &AtomicU64) -> Self {
        Self(place.load(Relaxed))
    }

    #[inline]
    pub(super) fn store(self, place: &AtomicU64) {
        place.store(self.0, Relaxed);
    }

    /// The place at which the record branches off. `None` for a root's.
    #[inline]
    pub(super) fn parent(self) -> Option<Place> {
        Id::from_word((self.0 >> PARENT_SHIFT) as u32 & ((1 << ID_BITS) - 1))
    }

    /// How many symbols the record has.
    #[inline]
    pub(super) fn len(self) -> u32 {
        self.0 as u32 >> 2 & 31
    }

    #[inline]
    pub(super) fn is_owned(self) -> bool {
        self.0 & OWNED != 0
    }

    #[inline]
    pub(super) fn stamp(self) -> u32 {
        (self.0 >> STAMP_SHIFT) as u32
    }

    /// For a header that has no timestamp.
    #[inline]
    pub(super) fn stamped(self, stamp: u32) -> Self {
        Self(self.0 | u64::from(stamp) << STAMP_SHIFT)
    }
}
