//! Stand-ins that loom and shuttle can see into.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

#[cfg(loom)]
use loom as checker;
#[cfg(shuttle)]
use shuttle as checker;

use super::{AcqRel, Acquire, AppendVec, Arc, Tenure};

#[cfg(loom)]
pub(crate) use super::watched::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
#[cfg(shuttle)]
pub(crate) use checker::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use checker::{thread, thread_local as per_thread};

/// All threads share one stripe, which is the case with the most races.
pub(super) fn stripes() -> usize {
    1
}

pub(crate) fn stripe() -> (u16, Tenure) {
    (0, Tenure::Shared)
}

pub(crate) fn avoid_stripe() {}

/// parking_lot's interface over the checker's mutex.
#[derive(Default)]
pub(crate) struct Mutex<T>(checker::sync::Mutex<T>);

pub(crate) struct MutexGuard<'a, T>(Option<checker::sync::MutexGuard<'a, T>>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(checker::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        MutexGuard(Some(self.0.lock().expect("a model thread panicked")))
    }

    /// Its callers take the lock whatever this says, so waiting here leaves no schedule out.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        Some(self.lock())
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("empty only inside `wait`")
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("empty only inside `wait`")
    }
}

#[derive(Default)]
pub(crate) struct Condvar(checker::sync::Condvar);

impl Condvar {
    pub(crate) fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        let held = guard.0.take().expect("empty only inside `wait`");
        guard.0 = Some(self.0.wait(held).expect("a model thread panicked"));
    }

    /// Never times out, so that a lost wake-up shows as a deadlock. Returns whether it did.
    pub(crate) fn wait_for<T>(&self, guard: &mut MutexGuard<'_, T>, _timeout: Duration) -> bool {
        self.wait(guard);
        false
    }

    pub(crate) fn notify_all(&self) {
        self.0.notify_all();
    }
}

/// Keeps every value, and swaps an index: a lock here would order readers among themselves, which
/// the real one does not.
pub(crate) struct ArcSwap<T> {
    values: AppendVec<Arc<T>>,
    current: AtomicU64,
}

impl<T> ArcSwap<T> {
    pub(crate) fn from_pointee(value: T) -> Self {
        Self {
            values: AppendVec::from_iter([Arc::new(value)]),
            current: AtomicU64::new(0),
        }
    }

    pub(crate) fn load(&self) -> Arc<T> {
        // Acquire: pairs with the swap in `store`.
        Arc::clone(&self.values[self.current.load(Acquire) as usize])
    }

    pub(crate) fn store(&self, value: Arc<T>) {
        // AcqRel: pairs with the Acquire in `load`.
        self.current.swap(self.values.push(value) as u64, AcqRel);
    }
}

/// An epoch that never ends: what is retired under it is leaked.
pub(crate) struct Guard;

pub(crate) fn pin() -> Guard {
    Guard
}

impl Guard {
    pub(crate) fn defer(&self, free: impl FnOnce() + Send + 'static) {
        std::mem::forget(free);
    }

    pub(crate) fn flush(&self) {}
}

/// Its order is the same in every execution, as the checkers need.
pub(crate) struct Map<K, V>(Mutex<HashMap<K, V, foldhash::fast::FixedState>>);

impl<K: Hash + Eq, V: Clone> Map<K, V> {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(HashMap::default()))
    }

    pub(crate) fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.0.lock().get(key).cloned()
    }

    pub(crate) fn get_or_try_insert<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let mut map = self.0.lock();
        if let Some(value) = map.get(&key) {
            return Ok(value.clone());
        }
        Ok(map.entry(key).or_insert(make()?).clone())
    }

    pub(crate) fn values(&self) -> Vec<V> {
        self.0.lock().values().cloned().collect()
    }
}
