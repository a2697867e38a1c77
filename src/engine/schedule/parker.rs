//! Putting a worker to sleep, and waking it.

use std::time::Duration;

use crate::sync::{AcqRel, AtomicU32, Condvar, MODEL, Mutex, Relaxed, thread};

/// Lets one thread sleep. An `unpark` that comes first is kept for the next `park`.
#[derive(Default)]
pub(super) struct Parker {
    state: AtomicU32,
    lock: Mutex<()>,
    woken: Condvar,
}

const AWAKE: u32 = 0;
const ASLEEP: u32 = 1;
const NOTIFIED: u32 = 2;

/// How often a thread yields before it sleeps: about as long as being woken would take.
const YIELDS: u32 = if MODEL { 0 } else { 128 };

impl Parker {
    // AcqRel throughout: `unpark` passes what it has seen to the `park` that takes its notice.
    pub(super) fn park(&self, timeout: Option<Duration>) {
        for _ in (0..YIELDS).take_while(|_| self.state.load(Relaxed) != NOTIFIED) {
            thread::yield_now();
        }
        let mut lock = self.lock.lock();
        if self
            .state
            .compare_exchange(AWAKE, ASLEEP, AcqRel, Relaxed)
            .is_ok()
        {
            match timeout {
                Some(timeout) => _ = self.woken.wait_for(&mut lock, timeout),
                None => self.woken.wait(&mut lock),
            }
        }
        self.state.swap(AWAKE, AcqRel);
    }

    pub(super) fn unpark(&self) {
        if self.state.swap(NOTIFIED, AcqRel) == ASLEEP {
            // The sleeper holds the lock until it is waiting.
            drop(self.lock.lock());
            self.woken.notify_all();
        }
    }
}
