//! The primitives that ship.

use std::borrow::Borrow;
use std::cell::Cell;
use std::hash::Hash;
use std::sync::LazyLock;

pub(crate) use arc_swap::ArcSwap;
pub(crate) use crossbeam_epoch::{Guard, pin};
#[cfg(feature = "engine")]
pub(crate) use parking_lot::RwLock;
pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard};
pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use std::thread;

/// How many stripes a [`Striped`](super::Striped) has: a power of two.
pub(super) fn stripes() -> usize {
    static STRIPES: LazyLock<usize> = LazyLock::new(|| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        (cores * 2).next_power_of_two().clamp(8, 128)
    });
    *STRIPES
}

/// A number for the calling thread. Threads get consecutive ones as they first ask.
#[inline]
pub(super) fn thread_number() -> usize {
    static NEXT: super::Tally = super::Tally::new(1);
    thread_local!(static NUMBER: Cell<usize> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(NEXT.fetch_add(1, super::Relaxed));
    }
    NUMBER.get()
}

/// A concurrent map that hands out clones, so that no caller can hold a shard's lock.
pub(crate) struct Map<K, V>(dashmap::DashMap<K, V, foldhash::fast::RandomState>);

impl<K: Hash + Eq, V: Clone> Map<K, V> {
    pub(crate) fn new() -> Self {
        Self(dashmap::DashMap::default())
    }

    pub(crate) fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.0.get(key).map(|value| value.clone())
    }

    /// `make` runs under a shard's lock, and must not use this map.
    pub(crate) fn get_or_try_insert<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let entry = self.0.entry(key).or_try_insert_with(make)?;
        Ok(entry.clone())
    }

    pub(crate) fn values(&self) -> Vec<V> {
        self.0.iter().map(|entry| entry.value().clone()).collect()
    }
}
