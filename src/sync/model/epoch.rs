//! Epochs that free as early as crossbeam's may: once the guards that were pinned when a thing was
//! retired are gone.
//!
//! They order only what they must, so that they hide no missing ordering elsewhere. A thread that
//! pins after a retirement sees what came before it, and whoever frees sees what those guards did.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::checker::sync::atomic::AtomicU64;
use super::execution::{self, Execution};
use crate::sync::{AcqRel, Acquire, Release};

/// No cell is borrowed across a step.
#[derive(Default)]
pub(super) struct Collector {
    /// How many guards there have been, and the numbers of those that are pinned.
    guards: Cell<u64>,
    pinned: RefCell<Vec<u64>>,
    garbage: RefCell<Vec<Garbage>>,
    retirements: Cell<u64>,
    /// The same count, for the checker to see.
    published: AtomicU64,
}

struct Garbage {
    /// It waits for the guards with lower numbers.
    before: u64,
    /// What a failed execution leaves is leaked, since no later one can drop it.
    free: ManuallyDrop<Box<dyn FnOnce()>>,
}

pub(crate) struct Guard {
    execution: Rc<Execution>,
    number: u64,
}

pub(crate) fn pin() -> Guard {
    let execution = execution::current();
    let collector = &execution.collector;
    let number = collector.guards.replace(collector.guards.get() + 1);
    collector.pinned.borrow_mut().push(number);
    let retirements = collector.retirements.get();
    // Acquire, twice: pairs with the Release in `defer`. The exchange reads the latest count.
    if retirements > 0 && collector.published.load(Acquire) < retirements {
        collector.published.fetch_add(0, Acquire);
    }
    Guard { execution, number }
}

/// Whether a thread is pinned or is freeing garbage, in an execution that has not failed.
#[cfg(all(loom, feature = "loom"))]
pub(super) fn is_in_use() -> bool {
    let is_pinned = |execution: Rc<Execution>| !execution.collector.pinned.borrow().is_empty();
    !std::thread::panicking() && execution::try_current().is_some_and(is_pinned)
}

impl Guard {
    pub(crate) fn defer(&self, free: impl FnOnce() + Send + 'static) {
        let collector = &self.execution.collector;
        // Release: pairs with the Acquire in `pin` and in `leave`.
        let earlier = collector.published.fetch_add(1, Release);
        collector.retirements.set(earlier + 1);
        collector.garbage.borrow_mut().push(Garbage {
            before: collector.guards.get(),
            free: ManuallyDrop::new(Box::new(free)),
        });
    }

    pub(crate) fn flush(&self) {}

    /// Unpins, and frees what waited for this guard alone.
    pub(crate) fn leave(&self) {
        let collector = &self.execution.collector;
        let is_due = |garbage: &mut Garbage| {
            let pinned = collector.pinned.borrow();
            (pinned.iter()).all(|&other| other == self.number || other >= garbage.before)
        };
        while !std::thread::panicking() && self.is_awaited() {
            // AcqRel: pairs with the Release in `defer`, and with the other guards that leave.
            collector.published.fetch_add(0, AcqRel);
            let due = collector.garbage.borrow_mut().extract_if(.., is_due).next();
            let Some(Garbage { free, .. }) = due else {
                break;
            };
            ManuallyDrop::into_inner(free)();
        }
        (collector.pinned.borrow_mut()).retain(|&other| other != self.number);
    }

    fn is_awaited(&self) -> bool {
        let garbage = self.execution.collector.garbage.borrow();
        garbage.iter().any(|garbage| self.number < garbage.before)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.leave();
    }
}
