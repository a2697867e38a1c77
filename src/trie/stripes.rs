//! Stripes that are made only once a table is in real use. They take a kilobyte or more, and a table
//! has a dozen sets of them.

use crate::sync::{MODEL, OnceLock, Relaxed, Striped, Tally, Tenure};

/// One `T` that all threads share, and after [`spread`](Self::spread) a [`Striped`] beside it.
#[derive(Default)]
pub(crate) struct Stripes<T> {
    first: T,
    spread: OnceLock<Striped<T>>,
}

impl<T: Default> Stripes<T> {
    /// As [`Striped::local`].
    #[inline(always)]
    pub(crate) fn local(&self) -> (&T, Tenure) {
        (self.spread.get()).map_or((&self.first, Tenure::Shared), Striped::local)
    }

    /// A model checker has one stripe anyway.
    pub(crate) fn spread(&self) {
        if !MODEL {
            self.spread.get_or_init(Striped::default);
        }
    }
}

/// Counts that spread when they have been added to a few times. Only their sums mean anything.
#[derive(Default)]
pub(crate) struct Counters<T> {
    stripes: Stripes<T>,
    uses: Tally,
}

impl<T: Default> Counters<T> {
    /// As [`Striped::add`].
    #[inline(always)]
    pub(crate) fn add(&self, count: impl FnOnce(&T) -> &Tally, amount: usize) {
        match self.stripes.spread.get() {
            Some(stripes) => stripes.add(count, amount),
            None => self.add_to_first(count(&self.stripes.first), amount),
        }
    }

    #[cold]
    fn add_to_first(&self, count: &Tally, amount: usize) {
        const FEW_USES: usize = 8;
        count.fetch_add(amount, Relaxed);
        if self.uses.fetch_add(1, Relaxed) == FEW_USES {
            self.stripes.spread();
        }
    }

    pub(crate) fn total(&self, count: impl Fn(&T) -> &Tally) -> usize {
        let spread = self
            .stripes
            .spread
            .get()
            .into_iter()
            .flat_map(Striped::iter);
        (spread.chain([&self.stripes.first]))
            .map(|stripe| count(stripe).load(Relaxed))
            .fold(0, usize::wrapping_add)
    }
}
