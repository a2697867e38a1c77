//! The memory that evaluation holds outside the tables: nodes, continuations and parked machines.
//! A recursion through ever new subgoals takes more of that than of the tables' own.

use crate::sync::{Arc, Relaxed, Tally};

/// About how many bytes are held.
#[derive(Default)]
pub(super) struct Allowance(Tally);

/// Bytes that count until this is dropped.
pub(super) struct Charge {
    allowance: Arc<Allowance>,
    bytes: usize,
}

impl Allowance {
    pub(super) fn charge(self: &Arc<Self>, bytes: usize) -> Charge {
        let mut charge = Charge {
            allowance: Arc::clone(self),
            bytes: 0,
        };
        charge.set(bytes);
        charge
    }

    pub(super) fn used(&self) -> usize {
        self.0.load(Relaxed)
    }
}

impl Charge {
    #[inline]
    pub(super) fn set(&mut self, bytes: usize) {
        let change = bytes.wrapping_sub(std::mem::replace(&mut self.bytes, bytes));
        if change != 0 {
            self.allowance.0.fetch_add(change, Relaxed);
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.allowance.0.fetch_sub(self.bytes, Relaxed);
    }
}
