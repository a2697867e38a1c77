//! A private cache in front of the shared atom interner.
//!
//! A look-up in the interner takes a lock and follows a pointer to the name. Here short names lie
//! in the table itself. Every cached symbol belongs to `space`.

use hashbrown::HashMap;

use crate::term::SpaceId;
use crate::{Error, Symbol, SymbolTable};

/// The cache starts afresh at this size, where it takes about 17 MB.
const MAX_NAMES: usize = 400_000;
/// A shorter text repeats too few names to pay for a cache.
const MIN_TEXT_LENGTH: usize = 1024;

/// A name's bytes, padded with zeros, and its length in the last byte.
type Key = [u8; 24];

#[derive(Debug, Default)]
pub(super) struct AtomCache {
    /// `None` while the cache is off.
    space: Option<SpaceId>,
    atoms: HashMap<Key, Symbol>,
}

impl AtomCache {
    /// Gets ready for a text of this length, to be read with `symbols`.
    #[inline]
    pub(super) fn prepare(&mut self, symbols: &SymbolTable, text_length: usize) {
        if text_length >= MIN_TEXT_LENGTH && self.space != Some(symbols.id()) {
            self.space = Some(symbols.id());
            self.atoms.clear();
        }
    }

    #[inline]
    pub(super) fn atom(&mut self, symbols: &SymbolTable, name: &str) -> Result<Symbol, Error> {
        let mut key = Key::default();
        let [bytes @ .., length] = &mut key;
        if name.len() > bytes.len() || self.space != Some(symbols.id()) {
            return symbols.atom(name);
        }
        bytes[..name.len()].copy_from_slice(name.as_bytes());
        *length = name.len() as u8;
        if let Some(&atom) = self.atoms.get(&key) {
            return Ok(atom);
        }
        if self.atoms.len() == MAX_NAMES {
            self.atoms.clear();
        }
        let atom = symbols.atom(name)?;
        self.atoms.insert(key, atom);
        Ok(atom)
    }
}
