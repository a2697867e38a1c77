//! Memory accounting: one budget for a space, one account for each generation of a table.
//!
//! The budget's total is the sum of its live accounts. Nothing is published through these counts.

use crate::Error;
use crate::sync::{Arc, Relaxed, Tally};

/// The bytes that a space may use, and does use.
pub(crate) struct Budget {
    limit: usize,
    used: Tally,
}

impl Budget {
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            limit,
            used: Tally::new(0),
        }
    }

    pub(crate) fn used(&self) -> usize {
        self.used.load(Relaxed)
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
}

impl Account {
    pub(crate) fn new(budget: Arc<Budget>) -> Self {
        Self {
            budget,
            used: Tally::new(0),
        }
    }

    /// Fails if `bytes` more would pass the budget.
    #[inline]
    pub(crate) fn check(&self, bytes: usize) -> Result<(), Error> {
        if self.budget.used().saturating_add(bytes) > self.budget.limit {
            return Err(Error::OverBudget {
                budget: self.budget.limit,
            });
        }
        Ok(())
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

impl Drop for Account {
    fn drop(&mut self) {
        self.refund(self.used());
    }
}
