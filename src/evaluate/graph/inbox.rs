//! Where the store's wakers leave word for the graph.
//!
//! A waker runs on the thread that adds or completes, which may hold the graph's lock, so it only
//! lists its edge. That thread looks for mail when its run ends, unless another has taken it.

use std::task::{Wake, Waker};

use super::EdgeKey;
use crate::sync::{Arc, AtomicBool, Mutex, Relaxed};

pub(super) struct Inbox {
    edges: Mutex<Vec<EdgeKey>>,
    /// Written under the lock. Relaxed throughout: only the thread that set it must see it set.
    has_mail: AtomicBool,
}

struct Letter(Arc<Inbox>, EdgeKey);

impl Inbox {
    pub(super) fn new() -> Self {
        Self {
            edges: Mutex::new(Vec::new()),
            has_mail: AtomicBool::new(false),
        }
    }

    pub(super) fn waker(self: &Arc<Self>, edge: EdgeKey) -> Waker {
        Arc::new(Letter(Arc::clone(self), edge)).into()
    }

    pub(super) fn has_mail(&self) -> bool {
        self.has_mail.load(Relaxed)
    }

    pub(super) fn take(&self, woken: &mut Vec<EdgeKey>) {
        if self.has_mail() {
            let mut edges = self.edges.lock();
            self.has_mail.store(false, Relaxed);
            woken.append(&mut edges);
        }
    }
}

impl Wake for Letter {
    fn wake(self: Arc<Self>) {
        let mut edges = self.0.edges.lock();
        edges.push(self.1);
        self.0.has_mail.store(true, Relaxed);
    }
}
