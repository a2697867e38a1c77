//! Waking consumers.
//!
//! A waker is registered under its feed's lock, before a last look at the list. Whoever lengthens
//! the list or ends the producer takes the wakers under that lock, and calls them with none held.

use std::panic::{catch_unwind, resume_unwind};
use std::task::Waker;

use super::{FrameId, Progress, State, TableEntry};
use crate::Error;
use crate::sync::{SeqCst, fence};
use crate::trie::Need;

/// Wakers to be called when this is dropped. All are called even if some panic. The first panic
/// then goes on, unless the thread is already unwinding, where it would abort the process.
#[derive(Default)]
pub(crate) struct Wakeups(Vec<Waker>);

impl Wakeups {
    #[inline(never)]
    fn wake_all(&mut self) {
        let mut first_panic = None;
        for waker in self.0.drain(..) {
            first_panic = first_panic.or(catch_unwind(|| waker.wake()).err());
        }
        if let Some(panic) = first_panic.filter(|_| !std::thread::panicking()) {
            resume_unwind(panic);
        }
    }
}

impl Drop for Wakeups {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty() {
            self.wake_all();
        }
    }
}

#[derive(Default)]
pub(super) struct Wakers {
    waiting: Vec<Option<Waker>>,
    /// How often `waiting` has been taken.
    round: u64,
}

/// Where a consumer's waker is, so that it is replaced and not added again.
#[derive(Clone, Copy)]
pub(crate) struct Ticket {
    round: u64,
    place: usize,
}

impl Wakers {
    #[inline]
    pub(super) fn take(&mut self, wakeups: &mut Wakeups) {
        if !self.waiting.is_empty() {
            self.round += 1;
            wakeups.0.extend(self.waiting.drain(..).flatten());
        }
    }

    /// Returns the waker that this one replaces.
    fn put(&mut self, ticket: &mut Option<Ticket>, waker: Waker) -> Option<Waker> {
        let old = self.remove(ticket);
        *ticket = Some(Ticket {
            round: self.round,
            place: self.waiting.len(),
        });
        self.waiting.push(Some(waker));
        old
    }

    fn remove(&mut self, ticket: &mut Option<Ticket>) -> Option<Waker> {
        let ticket = ticket.take().filter(|ticket| ticket.round == self.round)?;
        let old = self.waiting[ticket.place].take();
        while self.waiting.pop_if(|waker| waker.is_none()).is_some() {}
        old
    }
}

impl TableEntry {
    /// As `progress`, but if there is nothing past `position` and the producer is evaluating,
    /// `waker` is called when either changes.
    pub(crate) fn register(
        &self,
        frame: FrameId,
        position: usize,
        ticket: &mut Option<Ticket>,
        waker: &Waker,
    ) -> Result<Progress, Error> {
        let mut registered_with = None;
        loop {
            let progress = self.progress(frame)?;
            if progress.answers > position
                || !progress.state.is_evaluating()
                || registered_with == Some(progress.producer)
            {
                return Ok(progress);
            }
            let feed = self.feed_or_new(frame, Need::Essential)?;
            // Wakers are the user's code, so they are cloned and dropped outside the lock.
            let waker = waker.clone();
            let replaced = feed.locked.lock().wakers.put(ticket, waker);
            drop(replaced);
            // SeqCst: pairs with the fence in `SubgoalTrie::retire`. Either the next look sees the
            // producer's end, or the thread that ends it sees the feeds that were just made.
            fence(SeqCst);
            registered_with = Some(progress.producer);
        }
    }

    pub(crate) fn unregister(&self, frame: FrameId, ticket: &mut Option<Ticket>) {
        if let Some(feed) = ticket.and_then(|_| self.feed(frame)) {
            let removed = feed.locked.lock().wakers.remove(ticket);
            drop(removed);
        }
    }

    /// Collects the wakers of all that consume from a frame that has been retired.
    #[inline]
    pub(crate) fn ended(&self, frame: FrameId, wakeups: &mut Wakeups) {
        debug_assert!(!State::is_evaluating(
            self.subgoals.frame(frame).unstamped_state()
        ));
        let Some(feed) = self.feed(frame) else { return };
        let mut locked = feed.locked.lock();
        locked.wakers.take(wakeups);
        let subscribers = std::mem::take(&mut locked.subscribers);
        drop(locked);
        for feed in subscribers
            .into_iter()
            .filter_map(|subscriber| self.feed(subscriber))
        {
            feed.locked.lock().wakers.take(wakeups);
        }
    }
}
