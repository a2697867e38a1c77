//! A caller's place in the answers of one call, and how it learns of the call's failure.

use std::fmt;
use std::num::NonZeroU64;
use std::ops::Range;

use super::Error;
use super::strand::Policy;
use super::tuning::{BATCH, FIRST_READ};
use crate::sync::{Arc, Mutex};
use crate::{Consumer, Generator, Literal, Next, SubgoalId, Symbol};

/// A subgoal that several strands may add to, and that outlives its node so as to tell its failure.
pub(super) struct Evaluation<E> {
    pub(super) generator: Generator,
    failure: Mutex<Option<Error<E>>>,
}

impl<E: Clone> Evaluation<E> {
    pub(super) fn new(generator: Generator) -> Arc<Self> {
        Arc::new(Self {
            generator,
            failure: Mutex::new(None),
        })
    }

    /// The error is in place before the abandonment shows, so whoever sees that finds it.
    pub(super) fn fail(&self, error: Error<E>) {
        *self.failure.lock() = Some(error);
        self.generator.abandon_shared();
    }
}

/// What a source gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sense {
    Answers,
    /// One empty row, unless the goal has a true answer.
    Negation,
    /// Nothing, since it has given that row early. Its caller still depends on the goal.
    Delayed,
    /// Nothing: the negation is decided.
    Settled,
}

/// What a source has to do with incremental tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tracking {
    None,
    Incremental,
    /// Its caller only waits to compare the answers with the old ones, and can do without.
    Doubted,
}

/// A row that is resumed by itself, since it may come with a delay.
pub(super) struct LoneRow {
    pub(super) row: Vec<Symbol>,
    pub(super) delay: Option<Literal>,
}

/// The answers of one call, which a machine [reads](super::Host::read) or
/// [suspends](super::Host::suspend) on. Dropping it is how a machine cuts the call.
pub struct Source<E> {
    pub(super) consumer: Consumer,
    evaluation: Option<Arc<Evaluation<E>>>,
    /// When its caller may stop waiting and go on to its next alternative, on the graph's clock.
    /// The least means at once.
    pub(super) deadline: Option<NonZeroU64>,
    /// Where its producer is on the completion stack, if that is known to depend on the caller.
    pub(super) cycle: Option<u32>,
    /// How many variables the goal has.
    pub(super) width: u32,
    /// How many answers the next read takes, or how far the last resumption could look ahead.
    pub(super) batch: u16,
    /// Whether it had all its answers at the last look.
    pub(super) is_complete: bool,
    pub(super) suspends: bool,
    pub(super) sense: Sense,
    /// Its producer is in its caller's component, which is stuck. So it takes improvements and conditional answers,
    /// and a negation is delayed.
    pub(super) is_inner: bool,
    /// Its subgoal depended on its caller when it left the caller's stacks.
    pub(super) is_cyclic: bool,
    pub(super) tracking: Tracking,
}

impl<E: Clone> Source<E> {
    #[inline]
    pub(super) fn new(consumer: Consumer, width: u32) -> Self {
        Self {
            consumer,
            evaluation: None,
            deadline: None,
            cycle: None,
            width,
            batch: FIRST_READ as u16,
            is_complete: false,
            suspends: false,
            sense: Sense::Answers,
            is_inner: false,
            is_cyclic: false,
            tracking: Tracking::None,
        }
    }

    /// That of a generator's own caller.
    #[inline]
    pub(super) fn of(generator: &Generator, policy: Policy) -> Self {
        Self {
            tracking: policy
                .node
                .map_or(Tracking::None, |_| Tracking::Incremental),
            ..Self::new(generator.consumer(), policy.width)
        }
    }

    pub(super) fn negate(&mut self) {
        (self.sense, self.suspends) = (Sense::Negation, false);
    }

    #[inline]
    pub(super) fn is_negative(&self) -> bool {
        self.sense != Sense::Answers
    }

    /// Whether an unguarded caller should [suspend](super::Host::suspend) without reading first.
    /// It is a short cut, and reading is always right.
    #[inline]
    pub fn suspends_at_once(&self) -> bool {
        self.suspends
    }

    /// The name and arity of its goal.
    pub fn functor(&self) -> Symbol {
        self.consumer.subgoal().functor()
    }

    /// Another, at the same place, with which the graph watches for a parked strand.
    pub(super) fn twin(&self) -> Self {
        Self {
            deadline: self.deadline,
            tracking: self.tracking,
            sense: match self.sense {
                Sense::Delayed => Sense::Negation,
                sense => sense,
            },
            ..Self::new(self.consumer.twin(), self.width)
        }
    }

    pub(super) fn id(&self) -> SubgoalId {
        self.consumer.subgoal().id()
    }

    /// Whether its producer at the last look was a more general subgoal.
    #[inline]
    pub(super) fn is_subsumed(&self) -> bool {
        self.consumer.last_producer() != self.id()
    }

    /// Whether it is a decided negation, or a ground goal that has had its answer, whatever its producer goes on to do.
    #[inline]
    pub(super) fn is_answered(&self) -> bool {
        self.width == 0 && self.consumer.position() > 0 || self.sense == Sense::Settled
    }

    /// Keeps hold of an evaluation, if it is that of its own subgoal.
    pub(super) fn link(&mut self, evaluation: &Arc<Evaluation<E>>) {
        if self.evaluation.is_none() && evaluation.generator.subgoal().id() == self.id() {
            self.evaluation = Some(Arc::clone(evaluation));
        }
    }

    pub(super) fn evaluation(&self) -> Option<Arc<Evaluation<E>>> {
        self.evaluation.clone()
    }

    /// The error of its own subgoal. That of a more general one is not this goal's.
    pub(super) fn failure(&self) -> Option<Error<E>> {
        let own = self.evaluation.as_ref().filter(|_| !self.is_subsumed())?;
        own.failure.lock().clone()
    }

    /// Calls the goal again. One that was subsumed goes alone, or it would meet the same subsumer.
    pub(super) fn take_over(&mut self, alone: bool) -> Result<Option<Generator>, crate::Error> {
        self.evaluation = None;
        if alone {
            self.consumer.take_over_alone()
        } else {
            self.consumer.take_over()
        }
    }

    /// The places of the next true answers for continuations. A negation has none.
    pub(super) fn claim(&mut self, most: usize) -> Result<Next<Range<usize>>, crate::Error> {
        if self.is_answered() {
            return Ok(Next::Complete);
        }
        let next = self.consumer.claim(most)?;
        if self.is_negative() && matches!(next, Next::Ready(_)) {
            self.sense = Sense::Settled;
            return Ok(Next::Complete);
        }
        Ok(next)
    }

    /// What continuations make of what the consumer has found: whether there is anything to resume
    /// them on. If that cannot be told, claiming says why.
    #[inline]
    pub(super) fn outlook(&mut self, found: Next<usize>) -> Next<usize> {
        let is_due = self.is_due(found);
        match (self.sense, found) {
            (Sense::Answers, _) if is_due && self.has_provisional() => Next::Ready(1),
            (Sense::Answers, _) => found,
            (Sense::Settled, _) | (_, Next::Ready(_)) => Next::Complete,
            (Sense::Negation, _) if is_due => Next::Ready(1),
            _ => found,
        }
    }

    /// Whether it is time for what is no true answer, now that the consumer has found this.
    #[inline]
    pub(super) fn is_due(&self, found: Next<usize>) -> bool {
        (found == Next::Complete || found == Next::Pending && self.is_inner) && !self.is_answered()
    }

    /// How many terms its rows have.
    #[inline]
    pub(super) fn row_width(&self) -> u32 {
        if self.is_negative() { 0 } else { self.width }
    }

    fn has_provisional(&mut self) -> bool {
        match self.consumer.subgoal().join() {
            Some(_) => self.consumer.has_improvements() != Ok(false),
            None => self.consumer.peek_conditional(&mut Vec::new()) != Ok(None),
        }
    }

    /// The next row that is no true answer: a conditional one, or that of a negation. `found` is what
    /// the consumer has just found, and makes it [due](Self::is_due).
    pub(super) fn next_lone_row(
        &mut self,
        found: Next<usize>,
    ) -> Result<Option<LoneRow>, crate::Error> {
        let mut row = Vec::new();
        let delay = match self.sense {
            Sense::Answers => match self.consumer.peek_conditional(&mut row)? {
                None => return Ok(None),
                delay => delay.inspect(|_| self.consumer.pass_conditional()),
            },
            Sense::Negation if found == Next::Complete => {
                let undefined = self.consumer.peek_conditional(&mut Vec::new())?;
                self.sense = Sense::Settled;
                undefined.map(|_| self.consumer.subgoal().negation())
            }
            Sense::Negation => {
                self.sense = Sense::Delayed;
                Some(self.consumer.subgoal().negation())
            }
            Sense::Delayed | Sense::Settled => return Ok(None),
        };
        Ok(Some(LoneRow { row, delay }))
    }

    /// A batch of such rows for continuations, if any are due.
    pub(super) fn claim_lone_rows(&mut self) -> Result<Vec<LoneRow>, crate::Error> {
        let (found, mut rows) = (self.consumer.peek()?, Vec::new());
        if self.is_due(found) {
            while rows.len() < BATCH
                && let Some(row) = self.next_lone_row(found)?
            {
                rows.reserve_exact(usize::from(rows.is_empty()));
                rows.push(row);
            }
        }
        Ok(rows)
    }

    /// How many generations a recursion may derive ahead of its table, now that `claimed` answers
    /// have come back. It doubles while all that the last run found was new, and little else was.
    pub(super) fn next_lookahead(&mut self, claimed: usize) -> usize {
        let last = usize::from(self.batch);
        let is_narrow = (last + 1..=last + FIRST_READ).contains(&claimed);
        let next = if is_narrow { 2 * last + 3 } else { 0 };
        self.batch = ((next + 1).min(BATCH) - 1) as u16;
        self.batch.into()
    }
}

impl<E> fmt::Debug for Source<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.consumer).finish()
    }
}
