//! The primitives that ship.

use std::borrow::Borrow;
use std::cell::Cell;
use std::hash::Hash;
use std::sync::LazyLock;

#[cfg(test)]
pub(crate) use super::counted::Mutex;
use super::{Acquire, Relaxed, Release, Tally, Tenure};

pub(crate) use arc_swap::ArcSwap;
pub(crate) use crossbeam_epoch::{Guard, pin};
#[cfg(not(test))]
pub(crate) use parking_lot::Mutex;
pub(crate) use parking_lot::{Condvar, MutexGuard};
pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use std::{thread, thread_local as per_thread};

/// A number that no other call in this process gets.
pub(crate) fn fresh_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

/// How many stripes a [`Striped`](super::Striped) has. Each of the first half belongs to one thread
/// at a time, and the threads that are left share the rest.
pub(crate) fn stripes() -> usize {
    static STRIPES: LazyLock<usize> = LazyLock::new(|| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        2 * (cores + 1).clamp(4, MOST_OWNED)
    });
    *STRIPES
}

const MOST_OWNED: usize = 128;

/// Which of the first half have an owner.
static OWNED: [AtomicBool; MOST_OWNED] = [const { AtomicBool::new(false) }; MOST_OWNED];

thread_local! {
    static STRIPE: Cell<Option<(u16, Tenure)>> = const { Cell::new(None) };
    static LEAVING: Leaving = const { Leaving };
}

/// Gives up its thread's stripe when the thread ends.
struct Leaving;

impl Drop for Leaving {
    fn drop(&mut self) {
        if let Some((stripe, Tenure::Sole)) = STRIPE.replace(Some(shared_stripe())) {
            // Release: pairs with the Acquire in `choose_stripe`, for this owner's writes.
            OWNED[usize::from(stripe)].store(false, Release);
        }
    }
}

fn shared_stripe() -> (u16, Tenure) {
    static NEXT: Tally = Tally::new(0);
    let half = stripes() / 2;
    (
        (half + NEXT.fetch_add(1, Relaxed) % half) as u16,
        Tenure::Shared,
    )
}

/// Moves the calling thread, which has met another on a stripe that they share, to the next in turn.
/// So the threads that are running at one time come to have different ones.
#[cold]
pub(crate) fn avoid_stripe() {
    if let (_, Tenure::Shared) = stripe() {
        STRIPE.set(Some(shared_stripe()));
    }
}

/// The calling thread's stripe.
#[inline(always)]
pub(crate) fn stripe() -> (u16, Tenure) {
    match STRIPE.get() {
        Some(stripe) => stripe,
        None => choose_stripe(),
    }
}

#[cold]
fn choose_stripe() -> (u16, Tenure) {
    let will_leave = LEAVING.try_with(|_| ()).is_ok();
    // Acquire: pairs with the Release of the last owner's `Leaving`.
    let take = |owned: &AtomicBool| will_leave && !owned.swap(true, Acquire);
    let free = OWNED[..stripes() / 2].iter().position(take);
    let chosen = free.map_or_else(shared_stripe, |free| (free as u16, Tenure::Sole));
    STRIPE.set(Some(chosen));
    chosen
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

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn only_threads_that_share_a_stripe_move() {
        // More than can own one, and all alive at once.
        let (threads, half) = (stripes(), stripes() / 2);
        let all_have_one = Barrier::new(threads);
        let run = || {
            let first = stripe();
            all_have_one.wait();
            let later = (0..1000).map(|_| {
                avoid_stripe();
                assert!(stripe().1 == first.1);
                assert_eq!(usize::from(stripe().0) < half, first.1 == Tenure::Sole);
                stripe().0
            });
            let moves = later.filter(|&later| later != first.0).count();
            assert_eq!(moves > 0, first.1 == Tenure::Shared);
            moves > 0
        };
        let moved = thread::scope(|scope| {
            let running = Vec::from_iter((0..threads).map(|_| scope.spawn(run)));
            let results = running.into_iter().map(|thread| thread.join().unwrap());
            results.filter(|&moved| moved).count()
        });
        assert!(moved >= threads - half);
    }
}
