//! How much memory an engine allows itself.

use super::system::{address_space, system_memory};

const DEFAULT_TABLES: u64 = 4 << 30;
const DEFAULT_STACK: u64 = 1 << 30;
/// Heap addresses must fit in 32 bits, with room to spare.
const MAX_STACK: u64 = 16 << 30;

/// In bytes.
pub(super) struct MemoryLimits {
    /// And as much again for the symbols.
    pub(super) tables: usize,
    /// For the stacks of one machine.
    pub(super) stack: usize,
}

impl MemoryLimits {
    pub(super) fn new(chosen: Option<usize>) -> Self {
        // Most allocations cannot fail gracefully, so the limits must come well before the system's.
        let room = address_space().map_or(u64::MAX, |bytes| bytes / 8);
        let system = system_memory().map_or(u64::MAX, |bytes| bytes / 4 * 3);
        let limit = |default: u64, most: u64| {
            let bytes = chosen
                .map_or(default.min(system), |bytes| bytes as u64)
                .min(most)
                .min(room);
            usize::try_from(bytes).unwrap_or(usize::MAX)
        };
        Self {
            tables: limit(DEFAULT_TABLES, u64::MAX),
            stack: limit(DEFAULT_STACK, MAX_STACK),
        }
    }

    /// Shared terms are never freed, so an engine that abolishes its tables must not keep many.
    pub(super) fn shared_terms(&self) -> usize {
        (self.tables / 4).min(256 << 20)
    }
}
