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
        charge.add(bytes);
        charge
    }

    pub(super) fn used(&self) -> usize {
        self.0.load(Relaxed)
    }
}

impl Charge {
    pub(super) fn add(&mut self, bytes: usize) {
        self.bytes += bytes;
        self.allowance.0.fetch_add(bytes, Relaxed);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.allowance.0.fetch_sub(self.bytes, Relaxed);
    }
}
