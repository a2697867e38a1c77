//! loom's atomics and fence, with two gaps in its search closed, and a check for use after free.
//!
//! loom tries another schedule only where two steps conflict, and it remembers only the last access
//! to each atomic. So when a thread loads a word and then writes it, its own load hides every other
//! thread's, and the schedules in which the write comes before those are never tried. Fences are
//! not steps at all, although their order decides what each thread sees.
//!
//! Both get a marker here: a condition variable that nobody waits on. Notifying it is a step that
//! conflicts with the last notification, and orders no memory.
//!
//! An atomic that is dropped is marked as freed, and any later use panics. While a thread is in an
//! epoch, the drop is a step that conflicts with the loads before it, so loom also tries them after.

use std::ops::Deref;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
use std::sync::{Mutex, MutexGuard};

use loom::sync::{Condvar, atomic};

use super::{epoch, execution};
use crate::sync::Tally;

pub(crate) type AtomicBool = Watched<atomic::AtomicBool>;
pub(crate) type AtomicU32 = Watched<atomic::AtomicU32>;
pub(crate) type AtomicU64 = Watched<atomic::AtomicU64>;

/// Neither a drop nor an allocator leaves this word in freed memory.
const ALIVE: usize = 0x600d_ce11;

pub(crate) struct Watched<A> {
    atomic: A,
    life: Tally,
    /// A marker for each thread's last load since the last write, oldest first. The lock is never
    /// held across a step.
    loads: Mutex<Vec<(usize, Condvar)>>,
}

/// A number for the calling thread. loom's `thread::current` panics in a thread that is ending.
fn me() -> usize {
    static NEXT: Tally = Tally::new(1);
    loom::thread_local!(static ME: usize = NEXT.fetch_add(1, Relaxed));
    ME.try_with(|&me| me).unwrap_or(0)
}

impl<A> Watched<A> {
    fn of(atomic: A) -> Self {
        Self {
            atomic,
            life: Tally::new(ALIVE),
            loads: Mutex::default(),
        }
    }

    fn loads(&self) -> MutexGuard<'_, Vec<(usize, Condvar)>> {
        self.alive();
        self.loads.lock().expect("nothing panics under this lock")
    }

    /// Another thread may have run at any step, so this comes after each.
    fn alive(&self) -> &A {
        assert!(
            self.life.load(SeqCst) == ALIVE,
            "an atomic was used after it was freed"
        );
        &self.atomic
    }

    fn marked<T>(&self, load: impl FnOnce(&A) -> T) -> T {
        let me = me();
        let earlier = self.loads().extract_if(.., |(id, _)| *id == me).next();
        let marker = earlier.map_or_else(Condvar::new, |(_, marker)| marker);
        marker.notify_one();
        let value = load(self.alive());
        self.loads().push((me, marker));
        value
    }
}

fn conflict_with(loads: Vec<(usize, Condvar)>) {
    for (id, marker) in loads {
        if id != me() {
            marker.notify_one();
        }
    }
}

impl<A: Default> Default for Watched<A> {
    fn default() -> Self {
        Self::of(A::default())
    }
}

/// Every operation but `load` comes through here, and counts as a write.
impl<A> Deref for Watched<A> {
    type Target = A;

    fn deref(&self) -> &A {
        let mut hidden = std::mem::take(&mut *self.loads());
        // loom knows of the last one.
        hidden.pop();
        conflict_with(hidden);
        self.alive()
    }
}

impl<A> Drop for Watched<A> {
    fn drop(&mut self) {
        let loads = std::mem::take(&mut *self.loads());
        if !loads.is_empty() && epoch::is_in_use() {
            conflict_with(loads);
        }
        self.life.store(0, SeqCst);
    }
}

macro_rules! new_and_load {
    ($name:ident, $value:ty) => {
        impl $name {
            pub(crate) fn new(value: $value) -> Self {
                Self::of(atomic::$name::new(value))
            }

            pub(crate) fn load(&self, order: Ordering) -> $value {
                self.marked(|atomic| atomic.load(order))
            }
        }
    };
}

new_and_load!(AtomicBool, bool);
new_and_load!(AtomicU32, u32);
new_and_load!(AtomicU64, u64);

/// It has `get_mut`, for destructors. loom does not see that the last drop of an `Arc` comes after
/// the others, so a load there could give a pointer that has been replaced.
pub(crate) struct AtomicPtr<T> {
    watched: Watched<atomic::AtomicPtr<T>>,
    latest: std::sync::atomic::AtomicPtr<T>,
}

impl<T> AtomicPtr<T> {
    pub(crate) fn new(value: *mut T) -> Self {
        Self {
            watched: Watched::of(atomic::AtomicPtr::new(value)),
            latest: value.into(),
        }
    }

    pub(crate) fn load(&self, order: Ordering) -> *mut T {
        self.watched.marked(|atomic| atomic.load(order))
    }

    pub(crate) fn swap(&self, value: *mut T, order: Ordering) -> *mut T {
        let old = self.watched.swap(value, order);
        self.latest.store(value, Relaxed);
        old
    }

    pub(crate) fn get_mut(&mut self) -> &mut *mut T {
        self.latest.get_mut()
    }
}

pub(crate) fn fence(order: Ordering) {
    execution::current().fences.notify_one();
    atomic::fence(order);
}
