//! What a thread has done, counted in the crate's own tests, so that they can bound it untimed.

use std::cell::Cell;

use parking_lot::MutexGuard;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    /// Locks taken or tried.
    pub(crate) locks: usize,
    /// Slots scanned, and look-ups in an arena: one for each step to a node, a frame or a hash table.
    pub(crate) visits: usize,
}

thread_local! {
    static LOCKS: Cell<usize> = const { Cell::new(0) };
    static VISITS: Cell<usize> = const { Cell::new(0) };
}

pub(crate) fn note_visit() {
    VISITS.set(VISITS.get() + 1);
}

/// What `work` does on this thread.
pub(crate) fn work_of(work: impl FnOnce()) -> Work {
    let before = (LOCKS.get(), VISITS.get());
    work();
    Work {
        locks: LOCKS.get() - before.0,
        visits: VISITS.get() - before.1,
    }
}

#[derive(Default)]
pub(crate) struct Mutex<T>(parking_lot::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(parking_lot::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        LOCKS.set(LOCKS.get() + 1);
        self.0.lock()
    }

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        LOCKS.set(LOCKS.get() + 1);
        self.0.try_lock()
    }
}
