//! What the tests of several topics share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Wake, Waker};

use retrotab::Mode;

pub const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];

/// A waker that runs `action`.
pub fn waker(action: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Action<F>(F);
    impl<F: Fn()> Wake for Action<F> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }
    Arc::new(Action(action)).into()
}

/// Counts how often its wakers are called.
#[derive(Default)]
pub struct Alarm(Arc<AtomicUsize>);

impl Alarm {
    pub fn waker(&self) -> Waker {
        let rings = Arc::clone(&self.0);
        waker(move || {
            rings.fetch_add(1, SeqCst);
        })
    }

    pub fn rings(&self) -> usize {
        self.0.load(SeqCst)
    }
}
