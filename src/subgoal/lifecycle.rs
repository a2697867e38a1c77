//! Reading and ending a frame's evaluation.
//!
//! One compare-and-swap on the state decides between completing, abandoning and each pruner. The
//! winner alone calls [`SubgoalTrie::retire`].

use super::snapshots::Clock;
use super::{Frame, FrameId, State, StateWord, SubgoalTrie};
use crate::sync::{fence_after_exchange, thread};

impl<A> Frame<A> {
    /// Whether its end is stamped, so that every later snapshot agrees that it has ended.
    #[inline(always)]
    pub(crate) fn has_its_end(&self) -> bool {
        Clock::<A>::is_set(&self.ended)
    }
}

impl<A> SubgoalTrie<A> {
    /// The state, with its stamps set, so that every later snapshot agrees with it.
    #[inline]
    pub(crate) fn state(&self, id: FrameId<A>) -> State<A> {
        self.state_of(self.frame(id))
    }

    #[inline(always)]
    pub(super) fn state_of(&self, frame: &Frame<A>) -> State<A> {
        let state = frame.unstamped_state();
        if !matches!(state, State::Subsumed(_)) {
            self.clock.read(&frame.began);
            if !state.is_evaluating() {
                self.clock.read(&frame.ended);
            }
        }
        state
    }

    /// Whether a frame that was a generator has ended, and if so with its stamps set.
    #[inline(always)]
    pub(crate) fn has_ended(&self, id: FrameId<A>) -> bool {
        let frame = self.frame(id);
        !frame.is_evaluating() && (frame.has_its_end() || !self.state(id).is_evaluating())
    }

    /// The generator that feeds this frame, perhaps itself, and its state: evaluating, complete or
    /// abandoned. Each step leads to a more general goal, so there is no cycle.
    #[inline]
    pub(crate) fn producer(&self, mut id: FrameId<A>) -> (FrameId<A>, State<A>) {
        loop {
            match self.state(id) {
                State::Pruned(by) | State::Subsumed(by) => id = by,
                state => return (id, state),
            }
        }
    }

    /// Moves a frame from `Evaluating` to `new`, or tells what it is instead. It waits out
    /// `Completing`, which lasts while the owner ends the rest of its set. That takes locks, so the
    /// caller must hold none.
    #[inline]
    pub(crate) fn claim(&self, id: FrameId<A>, new: State<A>) -> Result<(), State<A>> {
        let frame = self.frame(id);
        let mut state = frame.unstamped_state();
        loop {
            state = match state {
                State::Evaluating => match frame.change(state, new.into()) {
                    Ok(()) => return Ok(()),
                    Err(now) => now,
                },
                State::Completing => {
                    thread::yield_now();
                    frame.unstamped_state()
                }
                _ => return Err(self.state(id)),
            };
        }
    }

    /// The owner moves its frame to `new`, unless it has ended.
    #[inline]
    pub(crate) fn move_own(&self, frame: &Frame<A>, new: StateWord) -> bool {
        let mut state = frame.unstamped_state();
        while state.is_evaluating() {
            match frame.change(state, new) {
                Ok(()) => return true,
                Err(now) => state = now,
            }
        }
        false
    }

    /// Stamps the end of a frame that the caller has just ended by an exchange, and sees to its `in_eval`.
    #[inline(always)]
    pub(crate) fn retire(&self, id: FrameId<A>, frame: &Frame<A>) {
        // SeqCst: pairs with the fence in `open_snapshot`, and with the one in
        // `Consumer::register`, since the caller goes on to look for consumers to wake, and with
        // the one before answers are listed.
        fence_after_exchange();
        let began = self.clock.read(&frame.began);
        self.lower_or_keep(id, frame, began, self.clock.set(&frame.ended));
    }

    /// Prunes an evaluating frame in favour of `by`, and tells whether this call did.
    pub(super) fn prune(&self, id: FrameId<A>, by: FrameId<A>) -> bool {
        let claimed = self.claim(id, State::Pruned(by)).is_ok();
        if claimed {
            self.retire(id, self.frame(id));
        }
        claimed
    }
}
