//! Reading the answers of a call: in place, after a wait, or by suspending the rest of the rule.
//!
//! A caller suspends on a subgoal that depends on it, and waits for any other, so that its
//! alternatives keep their sequential order. One whose order does not matter *overtakes* a call that
//! has held it up for long: it suspends there too, and goes on.

use std::num::NonZeroU64;

use super::Host;
use crate::evaluate::strand::{Advice, Awaited, Policy, Rank, Suspension};
use crate::evaluate::tuning::{BATCH, WIDENING, patience};
use crate::evaluate::{Error, Machine, Read, Source};
use crate::{Next, Symbol};

impl<M: Machine> Host<'_, M> {
    /// Appends the source's next rows.
    ///
    /// `is_guarded` tells whether the caller must see the answers in turn, on its own stacks: under
    /// negation, aggregation or a cut. A guarded caller is never told to suspend.
    ///
    /// # Errors
    /// The error of the subgoal, after its answers, or one of the store. The machine may handle it,
    /// or pass it to [`fail`](Self::fail).
    pub fn read(
        &mut self,
        source: &mut Source<M::Error>,
        rows: &mut Vec<Symbol>,
        is_guarded: impl Fn() -> bool,
    ) -> Result<Read, Error<M::Error>> {
        match std::mem::replace(&mut self.state.advice, Advice::None) {
            Advice::None => {}
            Advice::Link(evaluation) => source.link(&evaluation),
            Advice::GoAlone => self.take_over(source, true)?,
        }
        if !source.is_complete && self.is_overdue(source) && !is_guarded() {
            source.cycle = self.find_cycle(source.consumer.last_producer());
            return Ok(Read::Suspend);
        }
        loop {
            let (most, start) = (usize::from(source.batch), rows.len());
            match source.consumer.poll_shared_rows(most, rows)? {
                Next::Ready(count) => {
                    self.spend_on_store(rows.len() - start);
                    source.batch = (most * WIDENING).min(BATCH * WIDENING) as u16;
                    let is_last = source.width == 0 || (source.is_complete && count < most);
                    return Ok(if is_last {
                        Read::Last(count)
                    } else {
                        Read::Rows(count)
                    });
                }
                Next::Complete => return Ok(Read::Last(0)),
                Next::Abandoned => match source.failure() {
                    Some(error) => return Err(error),
                    None => self.take_over(source, source.is_subsumed())?,
                },
                Next::Pending => {
                    source.cycle = self.find_cycle(source.consumer.last_producer());
                    let is_guarded = self.evaluating().is_none() || is_guarded();
                    if !is_guarded && (source.cycle.is_some() || self.state.never_waits) {
                        return Ok(Read::Suspend);
                    }
                    if source.cycle.is_none() || !source.is_subsumed() {
                        return self.wait(source, is_guarded);
                    }
                    self.take_over(source, true)?;
                }
            }
        }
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

    fn wait(
        &mut self,
        source: &Source<M::Error>,
        is_guarded: bool,
    ) -> Result<Read, Error<M::Error>> {
        self.shared.check_memory(self.state.stack.bytes)?;
        self.state.awaited = Some(Awaited {
            source: source.twin(),
            is_guarded,
        });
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
        };
        self.has_shared = true;
        self.shared.lock().take_over(source, policy)
    }
}
