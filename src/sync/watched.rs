//! loom's atomics and fence, with two gaps in its search closed.
//!
//! loom tries another schedule only where two steps conflict, and it remembers only the last access
//! to each atomic. So when a thread loads a word and then writes it, its own load hides every other
//! thread's, and the schedules in which the write comes before those are never tried. Fences are
//! not steps at all, although their order decides what each thread sees.
//!
//! Both get a marker here: a condition variable that nobody waits on. Notifying it is a step that
//! conflicts with the last notification, and orders no memory.

use std::ops::Deref;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard};

use loom::sync::{Condvar, atomic};
use loom::thread::{self, ThreadId};

pub(crate) type AtomicBool = Watched<atomic::AtomicBool>;
pub(crate) type AtomicU32 = Watched<atomic::AtomicU32>;
pub(crate) type AtomicU64 = Watched<atomic::AtomicU64>;
pub(crate) type AtomicPtr<T> = Watched<atomic::AtomicPtr<T>>;

#[derive(Default)]
pub(crate) struct Watched<A> {
    atomic: A,
    /// A marker for each thread's last load since the last write, oldest first. The lock is never
    /// held across a step.
    loads: Mutex<Vec<(ThreadId, Condvar)>>,
}

impl<A> Watched<A> {
    fn loads(&self) -> MutexGuard<'_, Vec<(ThreadId, Condvar)>> {
        self.loads.lock().expect("nothing panics under this lock")
    }

    fn marked<T>(&self, load: impl FnOnce(&A) -> T) -> T {
        let me = thread::current().id();
        let earlier = self.loads().extract_if(.., |(id, _)| *id == me).next();
        let marker = earlier.map_or_else(Condvar::new, |(_, marker)| marker);
        marker.notify_one();
        let value = load(&self.atomic);
        self.loads().push((me, marker));
        value
    }
}

/// Every operation but `load` comes through here, and counts as a write.
impl<A> Deref for Watched<A> {
    type Target = A;

    fn deref(&self) -> &A {
        let mut hidden = std::mem::take(&mut *self.loads());
        // loom knows of the last one.
        hidden.pop();
        for (id, marker) in hidden {
            if id != thread::current().id() {
                marker.notify_one();
            }
        }
        &self.atomic
    }
}

macro_rules! new_and_load {
    ($name:ident $(<$parameter:ident>)?, $value:ty) => {
        impl$(<$parameter>)? $name$(<$parameter>)? {
            pub(crate) fn new(value: $value) -> Self {
                Self {
                    atomic: atomic::$name::new(value),
                    loads: Mutex::default(),
                }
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
new_and_load!(AtomicPtr<T>, *mut T);

pub(crate) fn fence(order: Ordering) {
    loom::lazy_static! {
        static ref MARKER: Condvar = Condvar::new();
    }
    MARKER.notify_one();
    atomic::fence(order);
}
