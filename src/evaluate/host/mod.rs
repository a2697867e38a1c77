//! The evaluator as a running machine sees it.
//!
//! The host takes the graph's lock only when the machine meets a subgoal that is not on its own
//! completion stack, or leaves one incomplete that cannot complete there.

mod call;
mod complete;
mod improve;
mod incremental;
mod pass;
mod read;
mod restrain;

use super::graph::Shared;
use super::incremental::Reads;
use super::repeats::Repeats;
use super::restraints::LimitCache;
use super::statistics::Record;
use super::strand::{Policy, State};
use super::tuning::{BATCH, FIRST_READ, SERIAL_TURN, STORE_STEPS, SYMBOLS_PER_STEP, WIDENING};
use super::{Derived, Error, Flow, Machine};
use crate::sync::Arc;
use crate::table::Caller;
use crate::{Added, Literal, Symbol, SymbolTable};

/// What a worker lends to each machine that it runs.
#[derive(Default)]
pub(super) struct Buffers {
    caller: Caller,
    derived: Derived,
    rows: Vec<Symbol>,
    /// That of the row, if it is one that a leader has resumed by itself.
    delay: Option<Literal>,
    repeats: Repeats,
    limits: LimitCache,
    /// Whether the last long batch had many repeats, and many new answers. Where nearly all are
    /// repeats, the store drops them as fast.
    is_mixed: bool,
    pub(super) reads: Reads,
    /// Whether the worker has the turn to change facts, and whether beyond this run.
    pub(super) has_turn: bool,
    pub(super) keeps_turn: bool,
    /// Whether its query may be among the observers.
    pub(super) has_observed: bool,
}

/// One run of one [`Machine`]: its tabled calls, its answers and its steps.
pub struct Host<'a, M: Machine> {
    shared: &'a Shared<M>,
    state: &'a mut State<M>,
    buffers: &'a mut Buffers,
    record: &'a Arc<Record>,
    /// The strand's age at which the run should end.
    until: u64,
    /// Whether it has changed the graph, which is then to be settled.
    has_shared: bool,
}

impl<'a, M: Machine> Host<'a, M> {
    pub(super) fn new(
        shared: &'a Shared<M>,
        state: &'a mut State<M>,
        (buffers, record): (&'a mut Buffers, &'a Arc<Record>),
        until: u64,
    ) -> Self {
        let mut host = Self {
            shared,
            state,
            buffers,
            record,
            until,
            has_shared: false,
        };
        host.buffers.derived.clear();
        host.set_limit();
        host
    }

    pub(super) fn symbols(&self) -> &'a SymbolTable {
        self.shared.space.symbols()
    }

    /// Ends the run, and tells whether it has changed the graph.
    pub(super) fn finish(mut self) -> bool {
        self.add_derived();
        self.buffers.caller.release();
        self.buffers.delay = None;
        self.has_shared
    }

    /// Counts steps of the machine's own, each about as long as calling a rule. Returns whether
    /// the run may go on. Sharing, fairness and cancellation all wait for a run to end.
    #[inline]
    #[must_use]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.state.age += steps;
        self.state.age < self.until
    }

    #[inline(always)]
    fn spend_on_store(&mut self, symbols: usize) {
        self.state.age += STORE_STEPS + (symbols / SYMBOLS_PER_STEP) as u64;
    }

    /// The functor of the subgoal that the top level works for, or `None` in a query's own level.
    pub fn evaluating(&self) -> Option<Symbol> {
        let generator = self.state.generator(self.state.stack.top().owner)?;
        Some(generator.subgoal().functor())
    }

    /// Where the machine puts the answers of its top level.
    #[inline(always)]
    pub fn derived(&mut self) -> &mut Derived {
        &mut self.buffers.derived
    }

    /// The only answer of the last call that came to [`Called::Once`](super::Called::Once).
    #[inline(always)]
    pub fn row(&self) -> &[Symbol] {
        &self.buffers.rows
    }

    /// Whether the top level's alternatives are of no more use: its subgoal is ground and has its
    /// answer, is pruned, or has failed. The machine must then drop them all, and ask
    /// [`next`](Self::next).
    #[inline(always)]
    pub fn is_stopped(&self) -> bool {
        self.state.failure.is_some() || self.state.has_ended(self.state.stack.levels.len() - 1)
    }

    /// Adds the derived answers to the table. A machine calls it when they have no
    /// [room](Derived::room) left, unless it has no alternatives either and asks for the
    /// [next](Self::next) step.
    pub fn flush(&mut self) -> Flow {
        self.add_derived();
        if self.is_stopped() {
            Flow::Stop
        } else if self.state.age >= self.until {
            Flow::Yield
        } else {
            Flow::Continue
        }
    }

    /// Adds an answer of the top level that holds if all of `delays` do, as
    /// [`Generator::add_conditional`](crate::Generator::add_conditional) does, and then
    /// [flushes](Self::flush). A ground subgoal goes on after such an answer.
    pub fn add_conditional(&mut self, terms: &[Symbol], delays: &[Literal]) -> Flow {
        if delays.is_empty() {
            self.buffers.derived.rows.extend_from_slice(terms);
            self.buffers.derived.count += 1;
            return self.flush();
        }
        self.spend_on_store(terms.len() + delays.len());
        if let Some(limits) = self.answer_limits() {
            self.add_derived();
            self.add_restrained(limits, (terms, 1), delays);
        } else if let Err(error) = self.store_conditional(terms, delays) {
            self.fail(error.into());
        }
        self.flush()
    }

    fn store_conditional(
        &mut self,
        terms: &[Symbol],
        delays: &[Literal],
    ) -> Result<(), crate::Error> {
        let (owner, state) = (self.state.stack.top().owner, &mut *self.state);
        state.has_conditions = true;
        match (state.generator(owner)).map(|generator| generator.add_conditional(terms, delays)) {
            Some(Ok(Added::New)) if owner == 0 => {
                (state.root.iter_mut()).for_each(|root| root.has_conditional_news = true);
            }
            Some(Err(error)) => return Err(error),
            _ => {}
        }
        Ok(())
    }

    /// Declares that the subgoal of a new level, or of [`Step::Start`](super::Step::Start), has
    /// effects. Its work then keeps its sequential order, runs only on the thread of a query that
    /// waits for it, and gives a query each answer before it looks for the next.
    pub fn serialise(&mut self) {
        self.state.stack.owner_mut().policy.is_serial = true;
        self.set_limit();
    }

    /// Abolishes all tables, and drops the paused work that no query waits for. Only a query's own
    /// level may do this: anywhere else it does nothing, and returns false.
    #[must_use]
    pub fn abolish_all_tables(&mut self) -> bool {
        let is_query = self.evaluating().is_none();
        if is_query {
            self.buffers.caller.release();
            self.shared.incremental.stop_observing(self.record.number);
            self.shared.abolish_all_tables(Some(self.record.number));
        }
        is_query
    }

    #[inline(always)]
    fn set_limit(&mut self) {
        self.set_limit_for(self.state.stack.owner().policy);
    }

    #[inline(always)]
    fn set_limit_for(&mut self, policy: Policy) {
        self.buffers.derived.limit = if policy.allows_reordering() { BATCH } else { 1 };
        self.buffers.derived.width = policy.width;
    }

    #[inline(always)]
    fn add_derived(&mut self) {
        if self.buffers.derived.count > 0 {
            self.add_rows();
        }
    }

    #[inline(never)]
    fn add_rows(&mut self) {
        self.spend_on_store(self.buffers.derived.rows.len());
        if let Some(limits) = self.answer_limits() {
            return self.add_restrained_rows(limits);
        }
        let stored = match self.join() {
            Some(_) => self.improve().map(|()| 0),
            None => self.store_rows(),
        };
        match stored {
            Ok(0) => {}
            Ok(new) => self.note_answers(new),
            Err(error) => self.state.failure = Some(Error::Store(error)),
        }
        self.buffers.derived.clear();
    }

    /// Returns how many were new.
    fn store_rows(&mut self) -> Result<usize, crate::Error> {
        let Derived {
            rows,
            count,
            limit,
            width,
        } = &mut self.buffers.derived;
        let (owner, mut new) = (self.state.stack.top().owner, 0);
        let is_ground = self.state.stack.owner().policy.width == 0;
        let Some(generator) = self.state.generator(owner) else {
            return Ok(0);
        };
        if is_ground && owner > 0 {
            let is_new = !generator.has_ended();
            generator.complete_with_row(0, rows)?;
            return Ok(is_new.into());
        }
        let (repeats, is_long) = (&mut self.buffers.repeats, *count >= FIRST_READ.max(2));
        let left = match is_long && self.buffers.is_mixed {
            true => repeats.drop_from(generator.subgoal().id(), rows, *count, *width as usize),
            false => *count,
        };
        // Of strands that add a ground goal's answer together, only the one that is told so has
        // seen it listed.
        let added = generator.add_rows(rows, left, |_| new += 1);
        if added.inspect_err(|_| repeats.forget())? == Added::New && is_ground {
            generator.complete_shared();
        }
        if is_long {
            self.buffers.is_mixed = (*count / 32..*count - *count / 8).contains(&new);
        }
        if *limit > 1 {
            *limit = if new <= *count / 8 {
                WIDENING * BATCH
            } else {
                BATCH
            };
        }
        Ok(new)
    }

    fn note_answers(&mut self, new: usize) {
        self.record.answers.add(new as u64);
        let (level, stack) = (self.state.stack.top(), &mut self.state.stack);
        let owner = stack.owner_mut();
        owner.answers = owner.answers.saturating_add(new as u32);
        if !owner.policy.is_serial || owner.policy.width == 0 {
            // Nothing is handed over before the next heartbeat.
        } else if level.frame > 0 {
            let is_for_query = self.state.root.is_none() && stack.levels.len() == 2;
            self.take_turn(if is_for_query { SERIAL_TURN } else { 1 });
        } else if self.state.root.as_ref().is_some_and(|root| root.is_awaited) {
            self.until = 0;
        }
        if let (0, Some(root)) = (level.owner, &mut self.state.root) {
            root.has_news = true;
        }
    }

    /// Counts work of a serial top level. Once its turn is over, its caller is to have its answers.
    fn take_turn(&mut self, work: u16) {
        let stack = &mut self.state.stack;
        let frame = stack.top().frame as usize;
        let turn = &mut stack.frames[frame].turn;
        *turn = turn.saturating_add(work);
        if *turn >= SERIAL_TURN {
            (self.state.due_level, self.until) = (Some(stack.levels.len() - 1), 0);
        }
    }
}

impl<M: Machine> std::fmt::Debug for Host<'_, M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Host")
            .field("evaluating", &self.evaluating())
            .finish_non_exhaustive()
    }
}
