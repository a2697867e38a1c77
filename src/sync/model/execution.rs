//! What is one to a process in the shipping code, and here one to an execution of a model.
//!
//! A checker runs a model many times, and needs the same steps from the same schedule. So nothing
//! may be left from an earlier execution, or be shared with a model that another test is running.
//! All threads of a model run on one of the system's, which therefore keeps this state.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::epoch::Collector;

#[derive(Default)]
pub(super) struct Execution {
    serials: Cell<u64>,
    pub(super) collector: Collector,
    /// The marker that all fences notify.
    #[cfg(all(loom, feature = "loom"))]
    pub(super) fences: loom::sync::Condvar,
}

std::thread_local! {
    static CURRENT: RefCell<Option<Rc<Execution>>> = const { RefCell::new(None) };
}

fn begin() {
    CURRENT.set(Some(Rc::default()));
}

/// Begins anew, if this is the first call in an execution.
///
/// The state is no `lazy_static` itself, since each use of one orders memory, and loom drops them
/// when the first thread ends, although others may still run.
#[cfg(all(loom, feature = "loom"))]
pub(super) fn enter() {
    loom::lazy_static! {
        static ref BEGUN: () = begin();
    }
    *BEGUN
}

/// Begins anew, if this is the first call in an execution. shuttle clears its labels after each.
#[cfg(not(all(loom, feature = "loom")))]
pub(super) fn enter() {
    #[derive(Clone, Debug)]
    struct Begun;

    if shuttle::current::set_label_for_task(0.into(), Begun).is_none() {
        begin();
    }
}

/// `None` on a thread of the system's that has run no model, or is ending.
pub(super) fn try_current() -> Option<Rc<Execution>> {
    CURRENT.try_with(|current| current.borrow().clone()).ok()?
}

pub(super) fn current() -> Rc<Execution> {
    try_current().expect("under a model checker, retrotab works only on the model's own threads")
}

/// A number that no other call in this execution gets.
pub(crate) fn fresh_serial() -> u64 {
    let serials = &current().serials;
    serials.replace(serials.get() + 1)
}
