//! Memory accounting: one budget for a space, one account for each generation of a table.
//!
//! The budget's total is the sum of its live accounts. Nothing is published through these counts.

use crate::Error;
use crate::sync::{Arc, Relaxed, Tally};

/// The bytes that a space may use, and does use.
pub(crate) struct Budget {
    limit: usize,
    used: Tally,
    /// The part of that which is being copied, and will then be freed.
    uncounted: Tally,
}

impl Budget {
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            limit,
            used: Tally::new(0),
            uncounted: Tally::new(0),
        }
    }

    pub(crate) fn used(&self) -> usize {
        (self.used.load(Relaxed)).saturating_sub(self.uncounted.load(Relaxed))
    }

    pub(crate) fn room(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }
}

/// Whether an allocation may be refused for the budget's sake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// It stores something new.
    Refusable,
    /// It is needed to read or deliver what is already stored.
    Essential,
}

/// One owner's share of a [`Budget`], given back when it is dropped.
pub(crate) struct Account {
    budget: Arc<Budget>,
    used: Tally,
    /// 1 while it has an [`Allowance`].
    is_exempt: Tally,
}

impl Account {
    pub(crate) fn new(budget: Arc<Budget>) -> Self {
        Self {
            budget,
            used: Tally::new(0),
            is_exempt: Tally::new(0),
        }
    }

    pub(crate) fn budget(&self) -> &Arc<Budget> {
        &self.budget
    }

    /// For copying what `old` holds, which is about to be freed. Until the result is dropped nothing
    /// is refused to this account, and the budget does not count `old` against the others.
    pub(crate) fn succeeding(&self, old: &Self) -> Allowance<'_> {
        let bytes = old.used();
        self.is_exempt.store(1, Relaxed);
        self.budget.uncounted.fetch_add(bytes, Relaxed);
        Allowance(self, bytes)
    }

    /// Fails if `bytes` more would pass the budget.
    #[inline]
    pub(crate) fn check(&self, bytes: usize) -> Result<(), Error> {
        if self.budget.used.load(Relaxed).saturating_add(bytes) > self.budget.limit {
            return self.check_allowances(bytes);
        }
        Ok(())
    }

    #[cold]
    fn check_allowances(&self, bytes: usize) -> Result<(), Error> {
        let budget = self.budget.limit;
        let fits = self.budget.used().saturating_add(bytes) <= budget;
        (fits || self.is_exempt.load(Relaxed) != 0)
            .then_some(())
            .ok_or(Error::OverBudget { budget })
    }

    pub(crate) fn charge(&self, bytes: usize) {
        self.used.fetch_add(bytes, Relaxed);
        self.budget.used.fetch_add(bytes, Relaxed);
    }

    pub(crate) fn refund(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
        self.budget.used.fetch_sub(bytes, Relaxed);
    }

    /// Charges or refunds the change in something's size.
    #[inline]
    pub(crate) fn settle(&self, charged: &mut usize, bytes: usize) {
        match std::mem::replace(charged, bytes) {
            before if before < bytes => self.charge(bytes - before),
            before if before > bytes => self.refund(before - bytes),
            _ => {}
        }
    }

    pub(crate) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }
}

/// See [`Account::succeeding`].
pub(crate) struct Allowance<'a>(&'a Account, usize);

impl Drop for Allowance<'_> {
    fn drop(&mut self) {
        self.0.budget.uncounted.fetch_sub(self.1, Relaxed);
        self.0.is_exempt.store(0, Relaxed);
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.refund(self.used());
    }
}
