//! The only place that names atomics, locks and concurrent containers.
//!
//! A model checker builds this same crate, with its feature and its cfg: `loom` or `shuttle`. Either
//! alone changes nothing. The checkers cannot see into parking_lot, dashmap, arc-swap or
//! crossbeam-epoch, so [`model`] puts stand-ins with the same interface in their place.

#[cfg(all(loom, feature = "loom", shuttle, feature = "shuttle"))]
compile_error!("retrotab runs under one checker at a time: pass `--cfg loom` or `--cfg shuttle`");

#[cfg(loom)]
mod append_vec;
#[cfg(test)]
pub(crate) mod counted;
#[cfg(any(all(loom, feature = "loom"), all(shuttle, feature = "shuttle")))]
mod model;
#[cfg(not(any(all(loom, feature = "loom"), all(shuttle, feature = "shuttle"))))]
mod real;

#[cfg(any(all(loom, feature = "loom"), all(shuttle, feature = "shuttle")))]
pub(crate) use model::*;
#[cfg(not(any(all(loom, feature = "loom"), all(shuttle, feature = "shuttle"))))]
pub(crate) use real::*;

#[cfg(loom)]
pub(crate) use append_vec::AppendVec;
#[cfg(not(loom))]
pub(crate) use boxcar::Vec as AppendVec;
pub(crate) use crossbeam_utils::CachePadded;
pub(crate) use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
pub(crate) use std::sync::{Arc, OnceLock, Weak};

/// A counter that no protocol depends on, and that the model checkers therefore need not see.
pub(crate) type Tally = std::sync::atomic::AtomicUsize;

/// An arena's directory, or an entry in it. The model checkers do not see these, which every step of
/// every walk reads. They do see the count that publishes them.
pub(crate) type Pointer<T> = std::sync::atomic::AtomicPtr<T>;

/// A word of the engine's program. The model checkers need not see it: their scenarios load the
/// program before their threads start.
#[cfg(feature = "engine")]
pub(crate) type Word = std::sync::atomic::AtomicU64;
/// As [`Word`], in 32 bits.
#[cfg(feature = "engine")]
pub(crate) type HalfWord = std::sync::atomic::AtomicU32;

/// Whether a model checker runs this code. Thresholds and block sizes shrink under one.
pub(crate) const MODEL: bool = cfg!(any(
    all(loom, feature = "loom"),
    all(shuttle, feature = "shuttle")
));

/// `fence(SeqCst)`, for a thread whose last write to shared memory was a read-modify-write. On x86
/// that instruction was a full barrier already, and only the compiler has to be held back.
#[inline(always)]
pub(crate) fn fence_after_exchange() {
    if cfg!(target_arch = "x86_64") && !MODEL {
        std::sync::atomic::compiler_fence(SeqCst);
    } else {
        fence(SeqCst);
    }
}

/// Whether other threads may write a stripe too. If none can, it needs no read-modify-write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tenure {
    Sole,
    Shared,
}

/// One `T` for each group of threads, each on a cache line of its own.
pub(crate) struct Striped<T>(Box<[CachePadded<T>]>);

impl<T> Striped<T> {
    pub(crate) fn new(mut make: impl FnMut() -> T) -> Self {
        Self((0..stripes()).map(|_| CachePadded::new(make())).collect())
    }

    /// The calling thread's stripe. One that is shared may be another the next time.
    #[inline(always)]
    pub(crate) fn local(&self) -> (&T, Tenure) {
        let (stripe, tenure) = stripe();
        (&self.0[usize::from(stripe)], tenure)
    }

    /// Adds to a count in the calling thread's stripe. It wraps.
    #[inline]
    pub(crate) fn add(&self, count: impl FnOnce(&T) -> &Tally, amount: usize) {
        let (stripe, tenure) = self.local();
        let count = count(stripe);
        if tenure == Tenure::Sole {
            count.store(count.load(Relaxed).wrapping_add(amount), Relaxed);
        } else {
            count.fetch_add(amount, Relaxed);
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|stripe| &**stripe)
    }
}

impl<T: Default> Default for Striped<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}
