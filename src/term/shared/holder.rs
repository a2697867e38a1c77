//! Who keeps a shared term alive.
//!
//! A symbol is plain bits, which an engine may have put anywhere. So a term whose symbol an engine has
//! been given stays for ever, with all its parts. The others are *mortal*. Each generation of a table
//! *holds* those that it has met, and every part of them, and a term is freed with its last holder.

use hashbrown::HashSet;

use super::intern::{Hold, Pool};
use super::{Missing, SharedTerm, has_shared};
use crate::Error;
use crate::sync::{Arc, Mutex, Relaxed, Tally};
use crate::term::{SpaceId, Symbol};

/// About what a mortal term takes for each symbol that it expands to.
const BYTES_PER_SYMBOL: usize = 32;

/// The shared terms of a space, as one holder has them.
pub(crate) struct SharedTerms {
    pool: Arc<Pool>,
    /// The ids of the terms that it holds, or `None` if what it meets stays for ever. A shard's lock
    /// comes before this one.
    held: Mutex<Option<HashSet<u32, foldhash::fast::FixedState>>>,
    /// About what those take. It is 0 if there are none.
    bytes: Tally,
    /// 1 until `held` is `None`. It only spares the lock.
    lets_go: Tally,
}

impl SharedTerms {
    /// The symbol table's own, which lets go of nothing.
    pub(in crate::term) fn new(space: SpaceId, limit: usize) -> Self {
        Self {
            pool: Arc::new(Pool::new(space, limit)),
            held: Mutex::new(None),
            lets_go: Tally::new(0),
            bytes: Tally::new(0),
        }
    }

    pub(in crate::term) fn new_holder(&self) -> Self {
        Self {
            pool: Arc::clone(&self.pool),
            held: Mutex::new(Some(HashSet::default())),
            lets_go: Tally::new(1),
            bytes: Tally::new(0),
        }
    }

    /// Those of all holders.
    pub(in crate::term) fn bytes(&self) -> usize {
        self.pool.bytes_in_use()
    }

    pub(crate) fn bytes_held(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// About what would be freed with these symbols, if they shared no part with others.
    pub(crate) fn weight(&self, symbols: &[Symbol]) -> usize {
        let held = self.bytes_held();
        if held == 0 {
            return 0;
        }
        let mortal = symbols
            .iter()
            .filter_map(|&symbol| self.pool.open_mortal(symbol));
        let weight = |term: SharedTerm| term.size().saturating_mul(BYTES_PER_SYMBOL);
        mortal.map(weight).fold(0, usize::saturating_add).min(held)
    }

    /// `None` unless this space made the symbol.
    #[inline]
    pub(crate) fn open(&self, symbol: Symbol) -> Option<SharedTerm<'_>> {
        self.pool.open(symbol)
    }

    /// The symbol of the term whose functor and arguments are `parts`, and which expands to `size`
    /// symbols. It is `None` if the term is missing, and is not added. Its arguments are held already.
    #[inline]
    pub(super) fn intern(
        &self,
        parts: &[Symbol],
        size: u32,
        missing: Missing,
    ) -> Result<Option<Symbol>, Error> {
        self.pool.intern(parts, size, missing, self)
    }

    /// Holds a term that another holder has, and its parts.
    #[inline]
    pub(crate) fn hold(&self, symbol: Symbol) {
        if self.pool.has_mortals() {
            self.pool.hold_all(symbol, Some(self));
        }
    }

    /// Some terms that it holds are about to be given to an engine.
    #[inline]
    pub(crate) fn give_away(&self, symbols: &[Symbol]) {
        // Relaxed: it is raised before the symbol of a term that it holds is stored anywhere.
        if self.bytes_held() > 0 && has_shared(symbols) {
            (symbols.iter()).for_each(|&symbol| self.pool.hold_all(symbol, None));
        }
    }

    /// An engine may be given any term that it holds, or meets from now on.
    #[cfg(feature = "evaluate")]
    pub(crate) fn give_all_away(&self) {
        if self.lets_go() {
            let mut held = self.held.lock();
            *held = None;
            self.bytes.store(0, Relaxed);
            self.lets_go.store(0, Relaxed);
        }
    }

    pub(super) fn lets_go(&self) -> bool {
        self.lets_go.load(Relaxed) != 0
    }

    /// Notes a mortal term of so many bytes, under its shard's lock.
    pub(super) fn note(&self, id: u32, bytes: usize) -> Hold {
        match self.held.lock().as_mut().map(|held| held.insert(id)) {
            None => Hold::ForEver,
            Some(false) => Hold::Already,
            Some(true) => {
                self.bytes.fetch_add(bytes, Relaxed);
                Hold::New
            }
        }
    }
}

impl Drop for SharedTerms {
    fn drop(&mut self) {
        // The last holder takes the pool with it.
        if self.bytes_held() > 0 && Arc::strong_count(&self.pool) > 1 {
            let held = self.held.lock().take();
            held.into_iter()
                .flatten()
                .for_each(|id| self.pool.release(id));
        }
    }
}
