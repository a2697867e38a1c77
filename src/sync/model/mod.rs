//! Stand-ins that loom and shuttle can see into.

mod epoch;
mod execution;
#[cfg(all(loom, feature = "loom"))]
mod watched;

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::ops::{Deref, DerefMut};
use std::sync::TryLockError;
use std::time::Duration;

#[cfg(all(loom, feature = "loom"))]
pub(crate) use loom as checker;
#[cfg(not(all(loom, feature = "loom")))]
pub(crate) use shuttle as checker;

use super::{AcqRel, Acquire, Arc, Tenure, Weak};

#[cfg(not(all(loom, feature = "loom")))]
pub(crate) use checker::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use epoch::{Guard, pin};
pub(crate) use execution::fresh_serial;
#[cfg(all(loom, feature = "loom"))]
pub(crate) use watched::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};

/// The checker's `thread_local!`. loom's takes a `const` block only once it is an expression.
macro_rules! per_thread {
    ($($(#[$attribute:meta])* static $name:ident: $type:ty = $value:expr;)*) => {
        $crate::sync::checker::thread_local! { $($(#[$attribute])* static $name: $type = $value;)* }
    };
}

pub(crate) use per_thread;

#[cfg_attr(not(feature = "evaluate"), allow(dead_code))]
pub(crate) mod thread {
    use std::num::NonZeroUsize;

    pub(crate) use super::checker::thread::*;

    /// The same on every machine, and within loom's limit of five threads.
    pub(crate) fn available_parallelism() -> std::io::Result<NonZeroUsize> {
        Ok(NonZeroUsize::MIN.saturating_add(1))
    }

    /// Gives a worker more stack than loom's 32 KB. shuttle takes the size from its `Config`.
    #[cfg(all(loom, feature = "loom"))]
    pub(crate) struct Builder;

    #[cfg(all(loom, feature = "loom"))]
    impl Builder {
        #[allow(clippy::new_ret_no_self, reason = "it stands for `std`'s")]
        pub(crate) fn new() -> loom::thread::Builder {
            const WORDS: usize = 1 << 16;
            loom::thread::Builder::new().stack_size(WORDS)
        }
    }
}

/// All threads share one stripe, which is the case with the most races.
pub(crate) fn stripes() -> usize {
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

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        match self.0.try_lock() {
            Ok(held) => Some(MutexGuard(Some(held))),
            Err(TryLockError::WouldBlock) => None,
            Err(TryLockError::Poisoned(_)) => panic!("a model thread panicked"),
        }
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

/// Swaps an index, since a lock would order readers among themselves, which the real one does not.
/// A value is freed once it is replaced and its readers are done.
pub(crate) struct ArcSwap<T> {
    current: AtomicU64,
    /// Never locked across a step.
    values: std::sync::Mutex<Vec<Stored<T>>>,
}

struct Stored<T> {
    value: Weak<T>,
    /// Until it is replaced.
    owner: Option<Arc<T>>,
}

impl<T> Stored<T> {
    fn new(value: Arc<T>) -> Self {
        Self {
            value: Arc::downgrade(&value),
            owner: Some(value),
        }
    }
}

impl<T> ArcSwap<T> {
    pub(crate) fn from_pointee(value: T) -> Self {
        Self {
            current: AtomicU64::new(0),
            values: vec![Stored::new(Arc::new(value))].into(),
        }
    }

    fn values(&self) -> std::sync::MutexGuard<'_, Vec<Stored<T>>> {
        self.values.lock().expect("nothing panics under this lock")
    }

    /// It may give a value that has been replaced, but only one that is still alive.
    pub(crate) fn load(&self) -> Arc<T> {
        let at = |index: u64| self.values()[index as usize].value.upgrade();
        // Acquire, twice: pairs with the swap in `store`. The exchange reads the latest index.
        (at(self.current.load(Acquire)).or_else(|| at(self.current.fetch_add(0, Acquire))))
            .expect("the latest value has its owner")
    }

    pub(crate) fn store(&self, value: Arc<T>) {
        let index = self.values().len();
        self.values().push(Stored::new(value));
        // AcqRel: pairs with the Acquire in `load`.
        let old = self.current.swap(index as u64, AcqRel);
        let owner = self.values()[old as usize].owner.take();
        drop(owner);
    }
}

/// Its order is the same in every execution, as the checkers need.
pub(crate) struct Map<K, V>(Mutex<HashMap<K, V, foldhash::fast::FixedState>>);

impl<K: Hash + Eq, V: Clone> Map<K, V> {
    pub(crate) fn new() -> Self {
        // A symbol table has one, and everything else in the store needs a symbol table.
        execution::enter();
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
