//! Typed 32-bit ids.

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU32;

use crate::sync::{AcqRel, Acquire, AtomicU32};

/// Ids are below `1 << ID_BITS`, so a 32-bit word has room for one and a tag.
pub(crate) const ID_BITS: u32 = 29;

/// The place of a `T` in its arena. A word that holds an optional id uses 0 for none.
pub(crate) struct Id<T>(NonZeroU32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    pub(super) const FIRST: Self = Self(NonZeroU32::MIN, PhantomData);

    #[inline]
    pub(crate) const fn from_word(word: u32) -> Option<Self> {
        match NonZeroU32::new(word) {
            Some(word) => Some(Self(word, PhantomData)),
            None => None,
        }
    }

    #[inline]
    pub(crate) const fn word(self) -> u32 {
        self.0.get()
    }

    #[inline]
    pub(crate) fn word_of(id: Option<Self>) -> u32 {
        id.map_or(0, Self::word)
    }

    /// The same place in an arena of another type, for a layer that cannot name the one meant.
    #[inline]
    pub(crate) const fn cast<U>(self) -> Id<U> {
        Id(self.0, PhantomData)
    }

    /// The id `offset` places further on in the same run.
    #[inline]
    pub(crate) fn plus(self, offset: u32) -> Self {
        Self(self.0.saturating_add(offset), PhantomData)
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> fmt::Debug for Id<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// An id that is set at most once, by whichever thread needs it first.
pub(crate) struct Slot<T>(AtomicU32, PhantomData<fn() -> T>);

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(AtomicU32::new(0), PhantomData)
    }
}

impl<T> Slot<T> {
    #[inline]
    pub(crate) fn get(&self) -> Option<Id<T>> {
        // Acquire: pairs with the exchange in `get_or_try_set`, for the value's contents.
        Id::from_word(self.0.load(Acquire))
    }

    /// Racing threads may each run `make`. All get the winner's id.
    #[inline]
    pub(crate) fn get_or_try_set<E>(
        &self,
        make: impl FnOnce() -> Result<Id<T>, E>,
    ) -> Result<Id<T>, E> {
        if let Some(id) = self.get() {
            return Ok(id);
        }
        let made = make()?;
        // AcqRel: pairs with the Acquire in `get`, and with a loser's failed exchange.
        let winner = self
            .0
            .compare_exchange(0, made.word(), AcqRel, Acquire)
            .err();
        Ok(winner.and_then(Id::from_word).unwrap_or(made))
    }
}
