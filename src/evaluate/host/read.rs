//! Reading the answers of a call: in place, after a wait, or by suspending the rest of the rule.
//!
//! A caller suspends on a subgoal that depends on it, and waits for any other, so that its
//! alternatives keep their sequential order. One whose order does not matter *overtakes* a call that
//! has held it up for long: it suspends there too, and goes on.

use std::num::NonZeroU64;

use super::Host;
use crate::evaluate::source::{LoneRow, Sense};
use crate::evaluate::strand::{Advice, Awaited, Policy, Rank, Suspension};
use crate::evaluate::tuning::{
    ANSWERS_BEFORE_A_CUT, BATCH, STEPS_BEFORE_A_CUT, WIDENING, patience,
};
use crate::evaluate::{Error, Guard, Machine, Read, Source};
use crate::{Next, SubgoalState, Symbol};

impl<M: Machine> Host<'_, M> {
    /// Appends the source's next rows.
    ///
    /// `guard` tells what the rest of the rule can do to the call. It is seldom asked if the subgoal is
    /// complete.
    ///
    /// # Errors
    /// The error of the subgoal, after its answers, or one of the store. The machine may handle it,
    /// or pass it to [`fail`](Self::fail).
    pub fn read(
        &mut self,
        source: &mut Source<M::Error>,
        rows: &mut Vec<Symbol>,
        guard: impl Fn() -> Guard,
    ) -> Result<Read, Error<M::Error>> {
        match std::mem::replace(&mut self.state.advice, Advice::None) {
            Advice::None => {}
            Advice::Link(evaluation) => source.link(&evaluation),
            Advice::GoAlone => self.take_over(source, true)?,
        }
        if !source.is_complete
            && let Some(read) = self.before_reading(source, &guard)?
        {
            return Ok(read);
        }
        if self.is_cut_left_recursion(source, &guard) {
            return Ok(Read::Suspend);
        }
        loop {
            let (most, start) = (usize::from(source.batch), rows.len());
            let next = match source.sense {
                Sense::Answers => source.consumer.poll_shared_rows(most, rows)?,
                Sense::Negation => source.consumer.peek()?,
                Sense::Delayed | Sense::Settled => return Ok(Read::Last(0)),
            };
            match next {
                Next::Ready(_) if source.is_negative() => return Ok(Read::Last(0)),
                Next::Ready(count) => {
                    self.spend_on_store(rows.len() - start);
                    source.batch = (most * WIDENING).min(BATCH * WIDENING) as u16;
                    let is_last = source.width == 0
                        || (source.is_complete && count < most)
                            && !source.consumer.subgoal().may_be_undefined();
                    return Ok(if is_last {
                        Read::Last(count)
                    } else {
                        Read::Rows(count)
                    });
                }
                Next::Complete => {
                    source.is_complete = true;
                    let Some(LoneRow { row, delay }) = source.next_lone_row(next)? else {
                        return Ok(Read::Last(0));
                    };
                    self.spend_on_store(row.len());
                    rows.extend(row);
                    return Ok(delay.map_or(Read::Last(1), Read::Undefined));
                }
                Next::Abandoned => match source.failure() {
                    Some(error) => return Err(error),
                    None => {
                        self.take_over(source, source.is_subsumed())?;
                        if let Some(read) = self.await_completion(source)? {
                            return Ok(read);
                        }
                    }
                },
                Next::Pending => {
                    let is_cyclic = self.is_surely_cyclic(source);
                    let keeps_order = !self.state.stack.owner().policy.allows_reordering();
                    let guard = match self.evaluating().map_or(Guard::Whole, |_| guard()) {
                        // A value is no answer until its table is complete.
                        _ if source.is_negative() && source.consumer.subgoal().join().is_some() => {
                            Guard::Whole
                        }
                        // Its later clauses must run just when they would in variant mode.
                        Guard::None if source.is_negative() && keeps_order => Guard::Cut,
                        guard => guard,
                    };
                    let suspends = match guard {
                        Guard::None => source.cycle.is_some() || self.state.never_waits,
                        Guard::Shallow | Guard::Cut => is_cyclic,
                        Guard::Whole => false,
                    };
                    if suspends {
                        return Ok(Read::Suspend);
                    }
                    if source.cycle.is_none() || !source.is_subsumed() {
                        let mut watched = source.twin();
                        watched.deadline.take_if(|_| guard != Guard::None);
                        return self.wait(watched, guard);
                    }
                    self.take_over(source, true)?;
                }
            }
        }
    }

    /// What a caller does instead of reading what an incomplete subgoal has, if anything.
    fn before_reading(
        &mut self,
        source: &mut Source<M::Error>,
        guard: impl Fn() -> Guard,
    ) -> Result<Option<Read>, Error<M::Error>> {
        if source.is_negative() && source.consumer.subgoal().join().is_some() {
            return Ok(None);
        }
        if let Some(read) = self.await_completion(source)? {
            return Ok(Some(read));
        }
        let is_unread = source.width > 0 && !source.is_negative() && source.consumer.has_had_none();
        if is_unread && self.evaluating().is_some() && guard() == Guard::Cut {
            return self.before_cutting(source);
        }
        let overtakes = self.is_overdue(source) && guard() == Guard::None;
        if overtakes {
            source.cycle = self.find_cycle(source.consumer.last_producer());
        }
        Ok(overtakes.then_some(Read::Suspend))
    }

    /// In a cycle a cut keeps every answer, and elsewhere the first. So the caller waits to know which.
    fn before_cutting(
        &mut self,
        source: &mut Source<M::Error>,
    ) -> Result<Option<Read>, Error<M::Error>> {
        let (found, now) = (source.consumer.peek()?, self.shared.clock());
        if source.consumer.subgoal().producer_state() != SubgoalState::Evaluating {
            return Ok(None);
        }
        if self.is_surely_cyclic(source) {
            if self.evaluating() == Some(source.functor()) {
                self.shared.note_cut_cycle(source.functor());
            }
            return Ok(Some(Read::Suspend));
        }
        if source.cycle.is_some() && source.is_subsumed() {
            self.take_over(source, true)?;
            return self.before_cutting(source);
        }
        let limit = NonZeroU64::MIN.saturating_add(now + STEPS_BEFORE_A_CUT);
        let deadline = *source.deadline.get_or_insert(limit);
        let mut watched = source.twin();
        match found {
            Next::Ready(count) if count < ANSWERS_BEFORE_A_CUT && now < deadline.get() => {
                let _seen = watched.consumer.claim(count)?;
            }
            Next::Pending => watched.deadline = None,
            _ => return Ok(None),
        }
        self.wait(watched, Guard::Cut).map(Some)
    }

    /// Whether the caller is an instance of the goal that it calls under a cut, in a predicate that
    /// recurses through one. It is then doing a part of that goal's work, in which the cut keeps every
    /// answer. So it must do the same, as it does in retroactive mode, where it is pruned.
    #[inline]
    fn is_cut_left_recursion(&self, source: &Source<M::Error>, guard: impl Fn() -> Guard) -> bool {
        let callee = source.consumer.subgoal();
        self.shared.has_cut_cycle(|| callee.functor())
            && !source.is_negative()
            && source.consumer.has_had_none()
            && (self.state.generator(self.state.stack.top().owner)).is_some_and(|caller| {
                caller.subgoal() != callee && callee.subsumes(caller.subgoal())
            })
            && guard() == Guard::Cut
    }

    /// Takes the rest of a rule, to be resumed on each answer that the source has not given yet.
    /// The machine calls it in the same run in which it was told to.
    ///
    /// # Errors
    /// [`crate::Error::OverBudget`] if the tables and all that waits for them are over the limit.
    #[inline]
    pub fn suspend(
        &mut self,
        mut source: Source<M::Error>,
        continuation: M::Continuation,
    ) -> Result<(), Error<M::Error>> {
        self.shared.check_memory(self.state.stack.bytes)?;
        let top = self.state.stack.top();
        let last = match &self.state.root {
            // The later ranks are those of the alternatives after the call that is resumed.
            _ if top.cursor.is_some() => top.rank,
            Some(root) if self.state.stack.levels.len() == 1 => root.last_rank,
            _ => Rank::LAST,
        };
        let stack = &mut self.state.stack;
        let level = stack.top_mut();
        let (owner, rank) = (level.owner, level.rank);
        let later = |by| Rank(rank.0.saturating_add(by)).min(last);
        let (rank, error_rank) = match source.cycle {
            Some(position) => {
                stack.depend_on(position);
                (Rank::LAST, Rank::LAST)
            }
            None => {
                level.rank = later(2);
                (rank, later(1))
            }
        };
        stack.owner_mut().has_suspended = true;
        source.batch = 0;
        if source.is_subsumed() {
            stack.subsumed_until = stack.suspensions.len() + 1;
        }
        self.state.has_negations |= source.is_negative();
        let suspension = Suspension {
            // A pruned goal may have answers of its own.
            seen: if source.is_subsumed() { u32::MAX } else { 0 },
            source,
            continuation,
            owner,
            rank,
            error_rank,
        };
        let bytes = suspension.bytes();
        stack.suspensions.push(suspension);
        stack.bytes += bytes;
        self.spend_on_store(bytes / size_of::<Symbol>());
        Ok(())
    }

    /// Whether the caller may overtake, and has been held up for long enough.
    fn is_overdue(&self, source: &mut Source<M::Error>) -> bool {
        if !self.state.stack.owner().policy.allows_reordering() {
            source.deadline = None;
            return false;
        }
        let now = self.shared.clock();
        let later = || NonZeroU64::MIN.saturating_add(now + patience(self.state.age));
        let deadline = *source.deadline.get_or_insert_with(later);
        deadline == NonZeroU64::MIN || now >= deadline.get()
    }

    pub(super) fn wait(
        &mut self,
        source: Source<M::Error>,
        guard: Guard,
    ) -> Result<Read, Error<M::Error>> {
        self.shared.check_memory(self.state.stack.bytes)?;
        self.state.awaited = Some(Awaited { source, guard });
        Ok(Read::Wait)
    }

    /// Calls the goal again. If that makes a generator, it starts on a strand of its own.
    #[cold]
    fn take_over(
        &mut self,
        source: &mut Source<M::Error>,
        alone: bool,
    ) -> Result<(), crate::Error> {
        let caller = self.state.stack.owner().policy;
        let policy = Policy {
            width: source.width,
            is_serial: caller.is_serial || self.evaluating().is_none(),
            is_alone: alone,
            node: None,
        };
        self.has_shared = true;
        self.shared.lock().take_over(source, policy)
    }
}
