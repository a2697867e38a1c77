//! A private cache in front of the shared atom interner, whose look-ups take a lock.
//!
//! A hit is confirmed against the symbol table, so a stale slot, or one filled from another table,
//! is only a miss.

use std::hash::Hasher;

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

use crate::{Error, Symbol, SymbolTable, Value};

const MAX_SLOTS: usize = 1 << 12;
/// Text this long pays for one slot, so that reading a single short term allocates none.
const BYTES_PER_SLOT: usize = 64;

/// Direct-mapped. The number of slots is zero or a power of two.
#[derive(Debug, Default)]
pub(super) struct AtomCache(Vec<Symbol>);

impl AtomCache {
    /// Makes the cache large enough for a text of this length.
    #[inline]
    pub(super) fn fit(&mut self, text_length: usize) {
        let slots = (text_length / BYTES_PER_SLOT).min(MAX_SLOTS);
        if self.0.len() < slots {
            self.0.resize(slots.next_power_of_two(), Symbol::NIL);
        }
    }

    #[inline]
    pub(super) fn atom(&mut self, symbols: &SymbolTable, name: &str) -> Result<Symbol, Error> {
        let mut hasher = FoldHasher::with_seed(0, SharedSeed::global_fixed());
        hasher.write(name.as_bytes());
        let index = hasher.finish() as usize & self.0.len().wrapping_sub(1);
        let Some(slot) = self.0.get_mut(index) else {
            return symbols.atom(name);
        };
        if !matches!(symbols.value(*slot), Ok(Value::Name(cached)) if cached == name) {
            *slot = symbols.atom(name)?;
        }
        Ok(*slot)
    }
}
