//! Random bits. Until a program sets a seed, drawing them writes no shared memory.

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};
use std::sync::atomic::AtomicU64;

use crate::sync::Relaxed;

/// The seed in the high half and the number of draws in the low, for the whole process. With no seed, 0.
static STATE: AtomicU64 = AtomicU64::new(0);

/// The same seed gives the same draws from here on, and 0 gives unforeseeable ones.
pub(crate) fn seed(seed: u64) {
    STATE.store(seed.rotate_left(32), Relaxed);
}

pub(super) fn random_bits() -> u64 {
    if STATE.load(Relaxed) == 0 {
        return RandomState::new().hash_one(());
    }
    let mut hasher = DefaultHasher::new();
    STATE.fetch_add(1, Relaxed).hash(&mut hasher);
    hasher.finish()
}
