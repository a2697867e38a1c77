//! Who waits for whom, so that each query sees one version of the facts.
//!
//! There are two readers-writer locks here, both plain data under the ledger's lock.
//!
//! The *turn* to change facts excludes [observing](super::observers) queries. A query has it from its
//! first change to its next solution, so others see all its changes or none. Queries and changers
//! alternate: no query starts to observe while a changer waits, and those that wait do when a turn ends.
//! Nobody waits for the turn inside a run, which others may be waiting for.
//!
//! One change, within a turn, *shuts out* the runs that read facts or incremental tables. That covers
//! the work that no observing query waits for, and has their reads entered before it marks.

use std::time::Instant;

use super::dependencies::{NodeId, Reads, Revision};
use super::{Incremental, Ledger};
use crate::Symbol;
use crate::evaluate::statistics::{Record, WorkerId};
use crate::evaluate::tuning::{NAP, PATIENCE_WITH_A_QUERY};
use crate::sync::{Arc, MODEL, MutexGuard, Relaxed, thread};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::evaluate) enum Changer {
    Worker(WorkerId),
    /// A thread of the engine's, outside any query.
    Outsider,
}

/// What a strand needs before its machine can go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::evaluate) enum Request {
    None,
    ToObserve,
    ToChange,
    /// It has waited inside a table for as long as it may.
    Refused,
}

#[derive(Default)]
pub(super) struct Turns {
    holder: Option<Changer>,
    waiting_changers: usize,
    waiting_queries: Vec<(Arc<Record>, thread::ThreadId)>,
    /// How many runs have entered, and whether no more may.
    runs: usize,
    is_shut: bool,
    /// The changer, if it was observing. It does so again afterwards, from the new version on.
    returning: Option<(Arc<Record>, thread::ThreadId)>,
}

/// Where the top level of a run declares what it reads.
pub(in crate::evaluate) struct Reading<'a> {
    incremental: &'a Incremental,
    reads: &'a mut Reads,
    /// `None` unless it works for an incremental subgoal.
    reader: Option<NodeId>,
}

impl Reading<'_> {
    #[inline]
    pub(in crate::evaluate) fn depend_on(&mut self, facts: &[Symbol]) {
        if let Some(reader) = self.reader {
            if !self.reads.has_entered {
                drop(self.incremental.enter(self.reads));
            }
            self.reads.push(reader, facts);
        }
    }
}

impl Ledger {
    /// Whether a query may read now. It then observes.
    pub(in crate::evaluate) fn try_to_observe(&mut self, record: &Arc<Record>) -> bool {
        let (turns, observers) = (&self.turns, &mut self.observers);
        let is_holder = turns.holder == Some(Changer::Worker(record.number));
        if turns.holder.is_some() && !is_holder {
            return false;
        }
        if observers.get(record.number).is_none() {
            let thread = thread::current().id();
            // The changer waits for the query that this one runs inside.
            let is_nested = || observers.0.iter().any(|other| other.thread == thread);
            if turns.waiting_changers > 0 && !is_holder && !is_nested() {
                return false;
            }
            observers.add(record, thread, self.dependencies.revision);
        }
        true
    }

    /// Whether a changer has the turn now.
    fn try_for_turn(&mut self, changer: Changer) -> bool {
        if let Some(holder) = self.turns.holder {
            return holder == changer && changer != Changer::Outsider;
        }
        let is_clear = self.observers.0.iter().all(|other| {
            let advances = other.record.advances.get();
            let is_left = || {
                MODEL
                    || other.dormant_at == Some(advances)
                    || other.thread == thread::current().id()
            };
            changer == Changer::Worker(other.record.number)
                || other.is_outdated()
                || advances.is_multiple_of(2) && is_left()
        });
        self.turns.holder = is_clear.then_some(changer);
        is_clear
    }

    fn admit_queries(&mut self) {
        for (record, thread) in std::mem::take(&mut self.turns.waiting_queries) {
            if self.observers.get(record.number).is_none() {
                self.observers
                    .add(&record, thread, self.dependencies.revision);
            }
        }
    }
}

impl Incremental {
    #[inline(always)]
    pub(in crate::evaluate) fn reading<'a>(
        &'a self,
        reads: &'a mut Reads,
        reader: Option<NodeId>,
    ) -> Reading<'a> {
        Reading {
            incremental: self,
            reads,
            reader,
        }
    }

    /// Takes the lock for a run that is about to read. From then until it [leaves](Self::leave), the
    /// facts stay as they are.
    pub(in crate::evaluate) fn enter(&self, reads: &mut Reads) -> MutexGuard<'_, Ledger> {
        let mut ledger = self.lock();
        if !std::mem::replace(&mut reads.has_entered, true) {
            while ledger.turns.is_shut {
                self.bell.wait(&mut ledger);
            }
            ledger.turns.runs += 1;
        }
        ledger
    }

    #[inline]
    pub(in crate::evaluate) fn leave(&self, reads: &mut Reads) {
        if std::mem::take(&mut reads.has_entered) {
            let mut ledger = self.lock();
            ledger.record(reads);
            ledger.dependencies.compact_if_due();
            self.bytes.store(ledger.dependencies.bytes(), Relaxed);
            ledger.turns.runs -= 1;
            if ledger.turns.is_shut {
                self.bell.notify_all();
            }
        }
    }

    /// For the holder of the turn, which is in no run that has entered. Returns false, with nothing
    /// shut, if a run takes long: it may be waiting for one that is shut out.
    pub(in crate::evaluate) fn shut_out(&self, changer: Changer) -> bool {
        let mut ledger = self.lock();
        ledger.turns.is_shut = true;
        while ledger.turns.runs > 0 {
            if self.nap(&mut ledger) {
                drop(ledger);
                self.let_in();
                return false;
            }
        }
        if let Changer::Worker(worker) = changer {
            let own = ledger.observers.get(worker);
            ledger.turns.returning = own.map(|own| (Arc::clone(&own.record), own.thread));
            ledger.forget(worker);
        }
        ledger.dependencies.revision = Revision(ledger.dependencies.revision.0 + 1);
        true
    }

    pub(super) fn let_in(&self) {
        let ledger = &mut *self.lock();
        ledger.turns.is_shut = false;
        if let Some((record, thread)) = ledger.turns.returning.take() {
            (ledger.observers).add(&record, thread, ledger.dependencies.revision);
        }
        self.bell.notify_all();
    }

    /// Returns whether nobody rang.
    fn nap(&self, ledger: &mut MutexGuard<'_, Ledger>) -> bool {
        let start = Instant::now();
        self.bell.wait_for(ledger, NAP);
        !MODEL && start.elapsed() >= NAP
    }

    pub(in crate::evaluate) fn try_for_turn(&self, changer: Changer) -> bool {
        self.lock().try_for_turn(changer)
    }

    /// Returns false if it `gives_up` first.
    pub(in crate::evaluate) fn wait_for_turn(
        &self,
        changer: Changer,
        gives_up: impl Fn() -> bool,
    ) -> bool {
        let (mut ledger, mut standing) = (self.lock(), Vec::new());
        let mut since = Instant::now();
        ledger.turns.waiting_changers += 1;
        let has_turn = loop {
            if ledger.try_for_turn(changer) {
                break true;
            } else if gives_up() {
                break false;
            }
            let advances = |record: &Record| (record.number, record.advances.get());
            if standing.is_empty() {
                standing.extend(
                    ledger
                        .observers
                        .0
                        .iter()
                        .map(|other| advances(&other.record)),
                );
                since = Instant::now();
            } else if !MODEL && since.elapsed() >= PATIENCE_WITH_A_QUERY {
                for other in &mut ledger.observers.0 {
                    let now = advances(&other.record);
                    other.dormant_at = standing.contains(&now).then_some(now.1);
                }
                standing.clear();
                continue;
            }
            self.nap(&mut ledger);
        };
        ledger.turns.waiting_changers -= 1;
        if ledger.turns.holder.is_none() {
            ledger.admit_queries();
            self.bell.notify_all();
        }
        has_turn
    }

    /// Ends a turn, if it is this changer's.
    pub(in crate::evaluate) fn end_turn(&self, changer: Changer) {
        let ledger = &mut *self.lock();
        if ledger
            .turns
            .holder
            .take_if(|holder| *holder == changer)
            .is_some()
        {
            ledger.observers.catch_up(ledger.dependencies.revision);
            ledger.admit_queries();
        }
        self.bell.notify_all();
    }

    pub(in crate::evaluate) fn wait_to_observe(
        &self,
        record: &Arc<Record>,
        gives_up: impl Fn() -> bool,
    ) {
        let mut ledger = self.lock();
        let is_other = |other: &(Arc<Record>, _)| other.0.number != record.number;
        while !ledger.try_to_observe(record) && !gives_up() {
            if ledger.turns.waiting_queries.iter().all(is_other) {
                (ledger.turns.waiting_queries).push((Arc::clone(record), thread::current().id()));
            }
            self.nap(&mut ledger);
        }
        ledger.turns.waiting_queries.retain(is_other);
    }

    /// An observing query has come to a solution. Only a model's changer is not about to look again.
    #[inline]
    pub(in crate::evaluate) fn note_standing(&self) {
        if MODEL {
            drop(self.lock());
            self.bell.notify_all();
        }
    }

    /// A query needs its version no more.
    pub(in crate::evaluate) fn stop_observing(&self, worker: WorkerId) {
        self.lock().forget(worker);
        self.bell.notify_all();
    }
}
