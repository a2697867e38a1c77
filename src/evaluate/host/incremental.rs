//! Incremental tables as a machine sees them: its calls, its reads of facts, and its changes.

use super::Host;
use crate::evaluate::incremental::{
    Change, Changer, Dependent, Finding, Ledger, NodeId, Reader, Reading, Request, Status,
    Verification,
};
use crate::evaluate::source::Tracking;
use crate::evaluate::strand::{Advice, Policy};
use crate::evaluate::{Attempt, Called, Derived, Error, Exit, Guard, Machine, Read, Source};
use crate::table::Found;
use crate::term::count_variables;
use crate::{Call, Consumer, Generator, Mode, Next, Subgoal, Symbol, Table};

type Outcome<M, T> = Result<Attempt<T>, Error<<M as Machine>::Error>>;

impl<'a, M: Machine> Host<'a, M> {
    /// As [`call`](Self::call), for an *incremental* table, which must always be called so. The goal's
    /// answers are those of the present facts, and an incremental caller comes to depend on it. A query's
    /// own level reads them only once they are complete.
    ///
    /// # Errors
    /// As for [`call`](Self::call), [`crate::Error::ModeConflict`] unless the table is in variant mode,
    /// or [`Error::Outdated`].
    pub fn call_incremental(
        &mut self,
        table: &Table,
        goal: &[Symbol],
    ) -> Outcome<M, Called<M::Error>> {
        self.call_tracked(table, goal, false)
    }

    /// As [`negate`](Self::negate), for an incremental table.
    ///
    /// # Errors
    /// As for [`call_incremental`](Self::call_incremental).
    pub fn negate_incremental(
        &mut self,
        table: &Table,
        goal: &[Symbol],
    ) -> Outcome<M, Called<M::Error>> {
        let attempt = self.call_tracked(table, goal, true)?;
        Ok(attempt.map(|called| self.negation_of(called)))
    }

    /// Declares that the top level is about to read the facts that unify with a term. They then stay as
    /// they are until this run ends. The term's symbols may stop short, and the rest is then anything.
    ///
    /// # Errors
    /// [`Error::Outdated`], in a query's own level.
    #[inline]
    pub fn depend_on(&mut self, facts: &[Symbol]) -> Outcome<M, ()> {
        if !self.state.is_query() {
            self.lend().1.depend_on(facts);
        } else {
            let mut ledger = self.shared.incremental.enter(&mut self.buffers.reads);
            let worker = self.record.number;
            if !self.observe(&mut ledger) {
                return Ok(self.yield_for_now());
            }
            if (facts.first()).is_some_and(|&functor| !ledger.has_facts_for(worker, functor)) {
                return Err(Error::Outdated);
            }
            ledger.dependencies.read_facts(Reader::query(worker), facts);
        }
        Ok(Attempt::Done(()))
    }

    /// The right to change facts. A query's own level keeps other queries from reading incremental
    /// tables until its next solution or its end, and sees the newest facts from here on.
    ///
    /// # Errors
    /// [`Error::Contended`], inside a table.
    pub fn change(&mut self) -> Outcome<M, Change<'a>> {
        let (incremental, worker) = (&self.shared.incremental, self.record.number);
        if std::mem::replace(&mut self.state.request, Request::None) == Request::Refused {
            return Err(Error::Contended);
        }
        incremental.leave(&mut self.buffers.reads);
        let is_query = self.state.is_query();
        if !self.buffers.has_turn && !incremental.try_for_turn(Changer::Worker(worker)) {
            // Two queries that have both read would wait for each other.
            if is_query {
                incremental.stop_observing(worker);
            }
            self.state.request = Request::ToChange;
            return Ok(self.yield_for_now());
        }
        self.buffers.has_turn = true;
        self.buffers.keeps_turn |= is_query;
        Ok(match incremental.shut_out(Changer::Worker(worker)) {
            true => Attempt::Done(Change::new(incremental, self.shared)),
            false => self.yield_for_now(),
        })
    }

    /// As [`Scheduler::evict`](crate::evaluate::Scheduler::evict).
    pub fn evict(&mut self, subgoals: &[Subgoal]) {
        self.has_shared = true;
        self.buffers.caller.release();
        self.shared.evict(subgoals);
    }

    /// As [`Scheduler::dependents`](crate::evaluate::Scheduler::dependents).
    pub fn dependents(&mut self) -> Vec<Dependent> {
        let mut ledger = self.shared.incremental.lock();
        ledger.record(&mut self.buffers.reads);
        ledger.dependencies.dependents()
    }

    /// What the top level's rules derive to, and where they declare what they read.
    #[inline(always)]
    pub(in crate::evaluate) fn lend(&mut self) -> (&mut Derived, Reading<'_>) {
        let node = self.state.stack.owner().policy.node;
        let reading = self
            .shared
            .incremental
            .reading(&mut self.buffers.reads, node);
        (&mut self.buffers.derived, reading)
    }

    /// Also spends the run's steps, for a machine that goes by those.
    fn yield_for_now<T>(&mut self) -> Attempt<T> {
        self.until = 0;
        Attempt::Again(Exit::Yielded)
    }

    /// Whether the query may read now. If not, it waits before its next run.
    fn observe(&mut self, ledger: &mut Ledger) -> bool {
        self.buffers.has_observed = true;
        let may_read = ledger.try_to_observe(self.record);
        if !may_read {
            self.state.request = Request::ToObserve;
        }
        may_read
    }

    fn call_tracked(
        &mut self,
        table: &Table,
        goal: &[Symbol],
        is_negated: bool,
    ) -> Outcome<M, Called<M::Error>> {
        let (shared, symbols) = (self.shared, self.symbols());
        if table.space() != symbols.id() {
            return Err(crate::Error::ForeignSpace.into());
        } else if table.mode() != Mode::Variant {
            return Err(crate::Error::ModeConflict.into());
        }
        if self.has_restraints()
            && let Some(called) = self.restrain_call(table, goal, is_negated)?
        {
            return Ok(Attempt::Done(called));
        }
        let checked = (goal
            .split_first()
            .filter(|(functor, _)| **functor == table.functor()))
        .and_then(|(functor, arguments)| count_variables(symbols.id(), arguments, functor.arity()));
        let (mut compact, mut goal) = (Vec::new(), goal);
        let Some((width, is_compact)) = checked else {
            return self.call(table, goal).map(Attempt::Done);
        };
        if !is_compact {
            compact.extend_from_slice(goal);
            symbols.share(&mut compact, 1)?;
            goal = &compact;
        }
        self.spend_on_store(2 * goal.len());
        let has_deadlocked = matches!(
            std::mem::replace(&mut self.state.advice, Advice::None),
            Advice::GoAlone
        );
        loop {
            let mut ledger = shared.incremental.enter(&mut self.buffers.reads);
            let mut reader = self.state.stack.owner().policy.node.map(Reader::Subgoal);
            if self.state.is_query() {
                if !self.observe(&mut ledger) {
                    return Ok(self.yield_for_now());
                }
                let kept = ledger.subgoal_for(self.record.number, goal);
                if let Some(subgoal) = kept.map_err(|_| Error::Outdated)? {
                    self.buffers.rows.clear();
                    return self
                        .consume(subgoal.consumer(), width, is_negated)
                        .map(Attempt::Done);
                }
                reader = Some(Reader::query(self.record.number));
            }
            let (node, is_new) = ledger.dependencies.node_of(table, goal);
            if ledger.dependencies.status(node) == Status::Suspect {
                let mut search =
                    (ledger.dependencies).verification(node, self.state.verification.take());
                if has_deadlocked {
                    ledger.dependencies.give_up(&mut search);
                } else if let Some(watched) = search.awaited.take().and_then(unless_ended) {
                    drop(ledger);
                    return self.wait_for_doubt(search, watched);
                }
                if let Finding::Stale(doubt) = ledger.dependencies.verify(&mut search) {
                    let called = ledger.dependencies.call_again(doubt);
                    drop(ledger);
                    search.awaited =
                        called.map(|(generator, width)| self.start(generator, width, doubt));
                    self.state.verification = Some(search);
                    continue;
                }
            }
            if ledger.dependencies.status(node) == Status::Stale {
                ledger.dependencies.renew(node);
            }
            reader.inspect(|&reader| ledger.dependencies.read_goal(reader, node));
            let (caller, rows) = (&mut self.buffers.caller, &mut self.buffers.rows);
            rows.clear();
            // Under the lock, so that no other thread meets an old subgoal behind a valid node.
            let found = caller.call(table, goal, rows)?;
            if is_new && !matches!(found, Found::Call(Call::Generator(_), _)) {
                // It was not evaluated as an incremental one, so nobody knows what it has read.
                ledger.dependencies.renew(node);
                continue;
            }
            drop(ledger);
            return self.follow(found, node, is_negated).map(Attempt::Done);
        }
    }

    fn follow(
        &mut self,
        found: Found,
        node: NodeId,
        is_negated: bool,
    ) -> Result<Called<M::Error>, Error<M::Error>> {
        let mut called = match found {
            Found::Call(Call::Generator(generator), width) => {
                self.shared.check_memory(0)?;
                let called = self.evaluate(generator, (width, false), is_negated);
                if matches!(called, Called::Evaluate) {
                    self.state.stack.owner_mut().policy.node = Some(node);
                }
                return Ok(called);
            }
            Found::Call(Call::Consumer(consumer), width) => {
                self.consume(consumer, width, is_negated)?
            }
            Found::NoAnswer | Found::OnlyAnswer => {
                self.record.consumers.add(1);
                return Ok(if matches!(found, Found::NoAnswer) {
                    Called::Fails
                } else {
                    Called::Once
                });
            }
        };
        if let Called::Read(source) = &mut called {
            source.tracking = Tracking::Incremental;
        }
        Ok(called)
    }

    /// Has a doubted subgoal evaluated on a strand of its own.
    fn start(&mut self, generator: Generator, width: u32, node: NodeId) -> Consumer {
        let policy = Policy {
            width,
            is_serial: self.state.stack.owner().policy.is_serial || self.state.is_query(),
            is_alone: false,
            node: Some(node),
        };
        let consumer = generator.consumer();
        self.has_shared = true;
        self.shared.lock().start(generator, policy);
        consumer
    }

    fn wait_for_doubt<T>(
        &mut self,
        mut search: Box<Verification>,
        consumer: Consumer,
    ) -> Outcome<M, T> {
        // With no variables, it would be woken by the answer that it has seen.
        let mut watched = Source::new(consumer.twin(), 1);
        watched.tracking = Tracking::Doubted;
        search.awaited = Some(consumer);
        self.state.verification = Some(search);
        self.wait(watched, Guard::Whole)
            .map(|_| Attempt::Again(Exit::Waiting))
    }

    /// What a query does instead of reading an incomplete incremental subgoal. It could not change the
    /// facts under that, nor be overtaken.
    pub(super) fn await_completion(
        &mut self,
        source: &Source<M::Error>,
    ) -> Result<Option<Read>, Error<M::Error>> {
        if source.tracking == Tracking::None || !self.state.is_query() || source.is_negative() {
            return Ok(None);
        }
        let watched = unless_ended(source.consumer.twin()).map(|consumer| Source::new(consumer, 1));
        watched
            .map(|watched| self.wait(watched, Guard::Whole))
            .transpose()
    }
}

/// Passes over a consumer's answers, and gives it back if more may come.
fn unless_ended(mut consumer: Consumer) -> Option<Consumer> {
    loop {
        match consumer.claim(usize::MAX).ok()? {
            Next::Ready(_) => {}
            Next::Pending => return Some(consumer),
            Next::Complete | Next::Abandoned => return None,
        }
    }
}
