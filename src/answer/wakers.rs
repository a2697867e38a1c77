//! Waking consumers.
//!
//! A waker is registered under its feed's lock, before a last look at the list. Whoever lengthens
//! the list or ends the producer takes the wakers under that lock, and calls them with none held.

use std::num::NonZeroU32;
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
    places: Vec<Place>,
    /// The first of the list of free places, which ends at `places.len()`.
    free: usize,
    /// How often `places` has been taken.
    round: u64,
}

enum Place {
    Waiting(Waker),
    /// With the next free place.
    Free(usize),
}

impl Place {
    fn into_waker(self) -> Option<Waker> {
        match self {
            Self::Waiting(waker) => Some(waker),
            Self::Free(_) => None,
        }
    }
}

/// Where a consumer's waker is, so that it is replaced and not added again.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(crate) struct Ticket {
    round: u64,
    /// Counted from 1, so that a consumer is no larger for having none.
    place: NonZeroU32,
}

impl Wakers {
    #[inline(always)]
    pub(super) fn take(&mut self, wakeups: &mut Wakeups) {
        if !self.places.is_empty() {
            (self.round, self.free) = (self.round + 1, 0);
            wakeups
                .0
                .extend(self.places.drain(..).filter_map(Place::into_waker));
        }
    }

    /// Returns the waker that this one replaces.
    fn put(&mut self, ticket: &mut Option<Ticket>, waker: Waker) -> Option<Waker> {
        let old = self.remove(ticket);
        let (round, place) = (self.round, self.free);
        if let Some(&Place::Free(next)) = self.places.get(place) {
            (self.places[place], self.free) = (Place::Waiting(waker), next);
        } else {
            // Most subgoals have one consumer that waits.
            self.places.reserve_exact(usize::from(place == 0));
            self.places.push(Place::Waiting(waker));
            self.free += 1;
        }
        *ticket = NonZeroU32::new(place as u32 + 1).map(|place| Ticket { round, place });
        old
    }

    fn remove(&mut self, ticket: &mut Option<Ticket>) -> Option<Waker> {
        let Ticket { place, .. } = ticket
            .take()
            .filter(|ticket| { ticket.round } == self.round)?;
        let place = place.get() as usize - 1;
        let next = std::mem::replace(&mut self.free, place);
        std::mem::replace(&mut self.places[place], Place::Free(next)).into_waker()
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
            if progress.answers > position || !progress.state.is_evaluating() {
                if registered_with.is_some() {
                    // The producer's end may have come for the wakers before this one was there.
                    self.remove_waker(frame, ticket);
                }
                return Ok(progress);
            }
            if registered_with == Some(progress.producer) {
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

    /// `producer` is any that the frame has had. It takes no lock if the last one has ended, since
    /// whoever ended it takes the wakers.
    #[inline(always)]
    pub(crate) fn unregister(
        &self,
        frame: FrameId,
        producer: FrameId,
        ticket: &mut Option<Ticket>,
    ) {
        if ticket.is_some() && self.subgoals.producer(producer).1.is_evaluating() {
            self.remove_waker(frame, ticket);
        }
        *ticket = None;
    }

    fn remove_waker(&self, frame: FrameId, ticket: &mut Option<Ticket>) {
        if let Some(feed) = self.feed(frame) {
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
        for subscriber in subscribers {
            self.take_wakers(subscriber, wakeups);
        }
    }

    pub(crate) fn take_wakers(&self, frame: FrameId, wakeups: &mut Wakeups) {
        if let Some(feed) = self.feed(frame) {
            feed.locked.lock().wakers.take(wakeups);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consumers_that_come_and_go_in_turn_reuse_their_places() {
        let (mut wakers, mut tickets) = (Wakers::default(), [None; 3]);
        for turn in 0..1000 {
            if turn % 2 == 0 {
                wakers.remove(&mut tickets[turn % 3]);
            }
            wakers.put(&mut tickets[turn % 3], Waker::noop().clone());
        }
        assert_eq!(wakers.places.len(), 3);
        let mut wakeups = Wakeups::default();
        wakers.take(&mut wakeups);
        assert_eq!(wakeups.0.len(), 3);
    }
}
