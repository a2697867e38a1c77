//! The consumer handle: a place in a subgoal's answer return list.
//!
//! The list only grows, and goes on through a handover, so a place is all that a consumer needs.
//! Only taking over moves it to another list.

use std::fmt;
use std::ops::Range;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use super::conditional::Cursor;
use super::had::Had;
use super::{Call, Generator, Subgoal, SubgoalId};
use crate::Error;
use crate::answer::{FrameId, Progress, State, Ticket};
use crate::subgoal::Gate;
use crate::sync::{Arc, Condvar, Mutex};
use crate::term::{Symbol, Term};

/// What a consumer finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub enum Next<T> {
    /// Answers that it has not had.
    Ready(T),
    /// None for now. The producer is still evaluating.
    Pending,
    /// It has had them all.
    Complete,
    /// The producer stopped without completing. See [`Consumer::take_over`].
    Abandoned,
}

impl<T> Next<T> {
    /// What is ready, or else the same status for another kind of result.
    #[inline]
    fn ready<U>(self) -> Result<T, Next<U>> {
        match self {
            Self::Ready(ready) => Ok(ready),
            Self::Pending => Err(Next::Pending),
            Self::Complete => Err(Next::Complete),
            Self::Abandoned => Err(Next::Abandoned),
        }
    }
}

/// Reads the answers that unify with a goal, while they are still being derived or afterwards.
///
/// Each comes as an instance of the goal, and no instance comes twice, whichever generators
/// supply them. They are all true: [`poll_conditional`](Self::poll_conditional) gives the undefined.
///
/// ```
/// use retrotab::{Call, Mode, Next, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let term = |text| syntax::parse(space.symbols(), text);
/// let same = space.table("same", 2, Mode::Subsumptive)?;
/// let Call::Generator(generator) = same.call(&term("same(X, Y)")?)? else { unreachable!() };
/// let Call::Consumer(mut consumer) = same.call(&term("same(1, Y)")?)? else { unreachable!() };
/// assert_eq!(consumer.poll()?, Next::Pending);
/// generator.add_answer(&term("same(X, X)")?)?;
/// generator.complete();
/// assert_eq!(consumer.poll()?, Next::Ready(term("same(1, 1)")?));
/// assert_eq!(consumer.poll()?, Next::Complete);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Consumer {
    subgoal: Subgoal,
    /// The place of the next answer.
    position: usize,
    /// The producer at the last look.
    producer: FrameId,
    ticket: Option<Ticket>,
    /// What it had from the subgoals that it left, if anything.
    had: Option<Box<Had>>,
}

impl Consumer {
    #[inline]
    pub(super) fn new(subgoal: Subgoal) -> Self {
        Self {
            producer: subgoal.frame,
            subgoal,
            position: 0,
            ticket: None,
            had: None,
        }
    }

    /// The subgoal that it reads.
    #[inline]
    pub fn subgoal(&self) -> &Subgoal {
        &self.subgoal
    }

    /// Another at the same place, which leaves out no answer from there on.
    #[cfg(feature = "evaluate")]
    pub(crate) fn twin(&self) -> Self {
        let mut twin = Self::new(self.subgoal.clone());
        (twin.position, twin.producer) = (self.position, self.producer);
        twin
    }

    /// Whether it has had no answer, from this subgoal or from one that it left.
    #[cfg(feature = "evaluate")]
    pub(crate) fn has_had_none(&self) -> bool {
        self.position == 0 && self.had.is_none()
    }

    pub(super) fn had(&self) -> Option<&Had> {
        self.had.as_deref()
    }

    pub(super) fn had_or_new(&mut self) -> &mut Had {
        self.had.get_or_insert_default()
    }

    pub(super) fn parts_for_conditions(&mut self) -> (&Subgoal, &mut Option<Cursor>) {
        (
            &self.subgoal,
            &mut self.had.get_or_insert_default().conditional,
        )
    }

    /// The place of the next answer.
    #[cfg_attr(not(feature = "evaluate"), allow(dead_code))]
    #[inline]
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// The generator that the last result spoke of: the one that it is [`Next::Pending`] on, or
    /// that completed or was abandoned. An engine's dependency graph is made of these.
    #[inline]
    pub fn last_producer(&self) -> SubgoalId {
        self.subgoal.id_of(self.producer)
    }

    /// The next answer, without waiting.
    ///
    /// # Errors
    /// [`Error::Full`] if memory runs out, or if unifying the goal with an answer would give over
    /// 2^24 symbols more than the two have, or if a shared term is too large to
    /// [expand](crate::SymbolTable::expand). The budget never refuses a read.
    pub fn poll(&mut self) -> Result<Next<Term>, Error> {
        let (position, mut row) = (self.position, Vec::new());
        if let Err(status) = self.poll_compact_rows(1, &mut row)?.ready() {
            return Ok(status);
        }
        let answer = self.subgoal.instance(&row);
        Ok(Next::Ready(
            answer.inspect_err(|_| self.position = position)?,
        ))
    }

    /// Appends up to `most` answers (at least one) as [rows](crate#rows), and tells how many. This
    /// is the fastest way to read.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll). Then it has not moved.
    #[inline]
    pub fn poll_rows(&mut self, most: usize, rows: &mut Vec<Symbol>) -> Result<Next<usize>, Error> {
        let (position, start) = (self.position, rows.len());
        let next = self.poll_compact_rows(most, rows)?;
        (self.subgoal.expand(rows, start)).inspect_err(|_| self.position = position)?;
        Ok(next)
    }

    /// As [`poll_rows`](Self::poll_rows), in [compact form](crate::SymbolTable::share).
    ///
    /// # Errors
    /// As for [`poll`](Self::poll). Then it has not moved.
    #[inline]
    pub fn poll_shared_rows(
        &mut self,
        most: usize,
        rows: &mut Vec<Symbol>,
    ) -> Result<Next<usize>, Error> {
        let start = rows.len();
        let next = self.poll_compact_rows(most, rows)?;
        self.subgoal.symbols().give_away(&rows[start..]);
        Ok(next)
    }

    #[inline]
    fn poll_compact_rows(
        &mut self,
        most: usize,
        rows: &mut Vec<Symbol>,
    ) -> Result<Next<usize>, Error> {
        loop {
            let places = match self.unread(most)?.ready() {
                Ok(places) => places,
                Err(status) => return Ok(status),
            };
            let count = match &mut self.had {
                None => self.subgoal.read_compact_rows(places.clone(), rows)?,
                Some(had) => had.read_new(&self.subgoal, places.clone(), rows)?,
            };
            self.position = places.end;
            if count > 0 {
                return Ok(Next::Ready(count));
            }
        }
    }

    /// Moves past up to `most` answers (at least one) without reading them, and gives their places
    /// for [`Subgoal::read_rows`]. After [`take_over`](Self::take_over) places start again from 0,
    /// and answers from before are not left out. So it has places whenever [`peek`](Self::peek)
    /// says that an answer is ready, and those that it has at other times hold only such repeats.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    #[inline]
    pub fn claim(&mut self, most: usize) -> Result<Next<Range<usize>>, Error> {
        let next = self.unread(most)?;
        if let Next::Ready(places) = &next {
            self.position = places.end;
        }
        Ok(next)
    }

    /// Tells what a poll would find, with the number of answers if there are any. Like a poll, it
    /// leaves out those that it had before [`take_over`](Self::take_over). It does not move.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    #[inline]
    pub fn peek(&mut self) -> Result<Next<usize>, Error> {
        let progress = self.progress()?;
        Ok(self.foretell(&progress))
    }

    /// As [`peek`](Self::peek), and if the result is [`Next::Pending`], `waker` is called once:
    /// when an answer arrives, or when the producer completes, is abandoned or is pruned. It
    /// replaces this consumer's earlier waker, and may also be called for nothing.
    ///
    /// The waker runs on the thread that made the change, before that thread's call to the store
    /// returns, with no lock of the store held. If it panics, so does that call, once the change is
    /// made and the other wakers have run.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    pub fn register(&mut self, waker: &Waker) -> Result<Next<usize>, Error> {
        let mut seen = self.position;
        loop {
            let entry = &self.subgoal.generation.entry;
            let progress = entry.register(self.subgoal.frame, seen, &mut self.ticket, waker)?;
            let next = self.foretell(&progress);
            if next != Next::Pending || progress.answers <= seen {
                return Ok(next);
            }
            // It found only repeats, and left no waker. Each row that it had comes at most once.
            seen = progress.answers;
        }
    }

    /// The next answer, blocking for up to `timeout`. [`Next::Pending`] means that the time ran
    /// out. [`Duration::MAX`] never does.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    pub fn wait(&mut self, timeout: Duration) -> Result<Next<Term>, Error> {
        self.block_on(timeout, Self::poll)
    }

    /// As [`wait`](Self::wait), but it only [peeks](Self::peek), so that the answers can then be
    /// read as rows.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    pub fn wait_ready(&mut self, timeout: Duration) -> Result<Next<usize>, Error> {
        self.block_on(timeout, Self::peek)
    }

    fn block_on<T>(
        &mut self,
        timeout: Duration,
        look: impl Fn(&mut Self) -> Result<Next<T>, Error>,
    ) -> Result<Next<T>, Error> {
        let mut sleeper = None;
        loop {
            let next = look(self)?;
            if !matches!(next, Next::Pending) {
                return Ok(next);
            }
            let (signal, start) =
                sleeper.get_or_insert_with(|| (Arc::new(Signal::default()), Instant::now()));
            let left = timeout.saturating_sub(start.elapsed());
            if left.is_zero() {
                return Ok(next);
            }
            if self.register(&Waker::from(Arc::clone(signal)))? == Next::Pending {
                signal.sleep(left);
            }
        }
    }

    /// Calls the goal again, as after [`Next::Abandoned`], and goes on reading with no answer
    /// repeated. Of consumers that do so together, at most one is given the new generator.
    ///
    /// # Errors
    /// As for [`Table::call`](super::Table::call). Then nothing has changed.
    pub fn take_over(&mut self) -> Result<Option<Generator>, Error> {
        self.call_again(false)
    }

    /// As [`take_over`](Self::take_over), with [`Table::call_alone`](super::Table::call_alone). It
    /// also serves to leave a more general producer that is still evaluating.
    ///
    /// # Errors
    /// As for [`take_over`](Self::take_over).
    pub fn take_over_alone(&mut self) -> Result<Option<Generator>, Error> {
        self.call_again(true)
    }

    fn call_again(&mut self, alone: bool) -> Result<Option<Generator>, Error> {
        let Self { subgoal, .. } = self;
        let had = (0..self.position).map(|place| {
            let mut row = Vec::new();
            subgoal
                .read_compact_rows(place..place + 1, &mut row)
                .map(|_| row.into_boxed_slice())
        });
        let had = had.collect::<Result<Vec<_>, _>>()?;
        let (generation, goal, mut pruned) = (&subgoal.generation, subgoal.path(), Vec::new());
        // What a closed generation has may have been evicted from the next.
        let called = match generation.entry.subgoals.gate() {
            Gate::Closed => None,
            _ => generation.call(&goal, alone, &mut pruned)?,
        };
        let (new, role) = match called {
            Some((frame, role)) => (subgoal.beside(frame), role),
            None => (generation.clone()).find_role_in_turn(&goal, alone, &mut pruned)?,
        };
        // A copy has the same answers at the same places.
        if new != *subgoal {
            if new.generation.entry.serial != generation.entry.serial {
                let earlier = self.had.iter().flat_map(|had| had.rows());
                for row in earlier.chain(had.iter().map(|row| &**row)) {
                    new.generation.hold_shared(row);
                }
            }
            (generation.entry).unregister(subgoal.frame, self.producer, &mut self.ticket);
            (self.producer, self.position, *subgoal) = (new.frame, 0, new);
            if !had.is_empty() || self.had.is_some() {
                self.had.get_or_insert_default().move_on(had);
            }
        }
        Ok(match Call::new(self.subgoal.clone(), role, pruned) {
            Call::Generator(generator) => Some(generator),
            Call::Consumer(_) => None,
        })
    }

    #[inline]
    fn progress(&self) -> Result<Progress, Error> {
        self.subgoal.generation.entry.progress(self.subgoal.frame)
    }

    /// The next places, repeats or not.
    #[inline]
    fn unread(&mut self, most: usize) -> Result<Next<Range<usize>>, Error> {
        let progress = self.progress()?;
        let count = progress.answers.saturating_sub(self.position);
        let unread = self.interpret(&progress, count).ready();
        Ok(unread.map_or_else(
            |status| status,
            |count| Next::Ready(self.position..self.position + count.min(most.max(1))),
        ))
    }

    /// What a poll for all answers would find.
    #[inline]
    fn foretell(&mut self, progress: &Progress) -> Next<usize> {
        let places = self.position..progress.answers.max(self.position);
        let count = match &mut self.had {
            None => places.len(),
            Some(had) => had.count_new(&self.subgoal, places),
        };
        self.interpret(progress, count)
    }

    #[inline]
    fn interpret(&mut self, progress: &Progress, count: usize) -> Next<usize> {
        self.producer = progress.producer;
        match progress.state {
            _ if count > 0 => Next::Ready(count),
            State::Complete => Next::Complete,
            State::Abandoned => Next::Abandoned,
            _ => Next::Pending,
        }
    }
}

impl Drop for Consumer {
    #[inline]
    fn drop(&mut self) {
        self.subgoal.generation.entry.unregister(
            self.subgoal.frame,
            self.producer,
            &mut self.ticket,
        );
    }
}

impl fmt::Debug for Consumer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer")
            .field("subgoal", &self.subgoal)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

/// The waker of a thread that blocks.
#[derive(Default)]
struct Signal {
    raised: Mutex<bool>,
    changed: Condvar,
}

impl Signal {
    fn sleep(&self, timeout: Duration) {
        let mut raised = self.raised.lock();
        if !*raised {
            self.changed.wait_for(&mut raised, timeout);
        }
        *raised = false;
    }
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        *self.raised.lock() = true;
        self.changed.notify_all();
    }
}
