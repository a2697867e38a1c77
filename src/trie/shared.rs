//! What a trie knows of shared terms: where to open them, and whether it may hold any.

use crate::sync::{Arc, AtomicBool, Relaxed};
use crate::term::SharedTerms;

/// A functor in a pattern can match any child that is a shared symbol, and no hash finds those.
/// Searches look through the children only in a trie that has been given one.
///
/// Relaxed: it is noted before the path is published. A search that must find a subgoal's path
/// comes after the `fence(SeqCst)` of that call, as for its shape, or after the lock under which it
/// subscribed. One that must find an answer has acquired its timestamp.
#[derive(Default)]
pub(crate) struct SharedSymbols {
    terms: Option<Arc<SharedTerms>>,
    are_stored: AtomicBool,
}

impl SharedSymbols {
    pub(crate) fn new(terms: Option<Arc<SharedTerms>>) -> Self {
        Self {
            terms,
            are_stored: AtomicBool::new(false),
        }
    }

    /// `None` in a space that shares nothing.
    #[inline]
    pub(crate) fn terms(&self) -> Option<&SharedTerms> {
        self.terms.as_deref()
    }

    /// A path with a shared symbol is about to be stored.
    #[inline]
    pub(crate) fn note(&self) {
        if !self.are_stored.load(Relaxed) {
            self.are_stored.store(true, Relaxed);
        }
    }

    /// The terms, if the trie may hold one.
    #[inline]
    pub(crate) fn stored(&self) -> Option<&SharedTerms> {
        self.terms().filter(|_| self.are_stored.load(Relaxed))
    }
}
