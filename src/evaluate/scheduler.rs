//! The workers of one engine, and its settings.

use std::{fmt, io};

use super::graph::Shared;
use super::incremental::{Change, Changer, Dependent, Incremental};
use super::worker::Worker;
use super::{Machine, Query, Restraints, Statistics};
use crate::sync::{Arc, Mutex, Relaxed, Tally, thread};
use crate::{Subgoal, TableSpace};

/// The settings of an [`Evaluator`](super::Evaluator), or of a [`Scheduler`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    space: TableSpace,
    threads: Option<usize>,
    max_memory: usize,
    restraints: Restraints,
}

impl Builder {
    /// For the tables of `space`.
    pub fn new(space: &TableSpace) -> Self {
        Self {
            space: space.clone(),
            threads: None,
            max_memory: usize::MAX,
            restraints: Restraints::new(),
        }
    }

    /// How many threads evaluate, counting the one that runs a query. The default is the number of
    /// cores, and 0 is taken as 1.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The most bytes for the tables together with the work that waits for them. Past that, a call
    /// that would wait gets [`crate::Error::OverBudget`]. The tables alone are limited by
    /// [`TableSpace::with_budget`].
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.max_memory = bytes;
        self
    }

    /// The limits on subgoals and answers, which may be set before or after. By default there are none.
    pub fn restraints(mut self, restraints: &Restraints) -> Self {
        self.restraints = restraints.clone();
        self
    }

    /// Starts the threads for an engine with a machine of its own. `context` makes what each worker
    /// keeps.
    ///
    /// # Errors
    /// If a thread cannot be started.
    pub fn build_scheduler<M: Machine>(
        self,
        context: impl Fn() -> M::Context + Send + Sync + 'static,
    ) -> io::Result<Scheduler<M>> {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let mut pool = Pool {
            shared: Arc::new(Shared::new(self.space, self.max_memory, self.restraints)),
            context: Box::new(context),
            cancellations: Tally::new(0),
            spare: Mutex::new(Vec::new()),
            background: Vec::new(),
        };
        for number in 1..self.threads.unwrap_or_else(cores) {
            let (worker, shared) = (pool.worker(), Arc::clone(&pool.shared));
            let builder = thread::Builder::new().name(format!("retrotab-{number}"));
            (pool.background).push(builder.spawn(move || worker.serve(&shared))?);
        }
        Ok(Scheduler(Arc::new(pool)))
    }
}

/// Runs the queries of an engine that has a [`Machine`] of its own. Clones share everything, and the
/// threads end with the last clone or query.
pub struct Scheduler<M: Machine>(Arc<Pool<M>>);

pub(super) struct Pool<M: Machine> {
    pub(super) shared: Arc<Shared<M>>,
    context: Box<dyn Fn() -> M::Context + Send + Sync>,
    /// How often every query has been cancelled at once.
    pub(super) cancellations: Tally,
    /// The workers of queries that have ended, for the next ones.
    pub(super) spare: Mutex<Vec<Worker<M>>>,
    background: Vec<thread::JoinHandle<()>>,
}

impl<M: Machine> Pool<M> {
    pub(super) fn worker(&self) -> Worker<M> {
        let spare = self.spare.lock().pop();
        spare.unwrap_or_else(|| Worker::new(&self.shared, (self.context)()))
    }
}

impl<M: Machine> Scheduler<M> {
    /// A query with a new machine, to which the caller then gives its work.
    pub fn query(&self) -> Query<M> {
        Query::new(Arc::clone(&self.0))
    }

    /// The tables that it fills.
    pub fn space(&self) -> &TableSpace {
        &self.0.shared.space
    }

    /// Ends every query that exists now with [`Error::Cancelled`](super::Error::Cancelled).
    pub fn cancel_all(&self) {
        self.0.cancellations.fetch_add(1, Relaxed);
    }

    /// Abolishes all tables, and drops the paused work that no query waits for. Open queries go on
    /// with the old tables for the calls that they have made.
    pub fn abolish_all_tables(&self) {
        self.0.shared.abolish_all_tables(None);
    }

    /// Changes the facts that incremental tables read, as one step. `change` alters the engine's facts,
    /// and names each to the [`Change`].
    ///
    /// It first waits for the queries that have read an incremental table. One that stands at a solution
    /// is waited for only a moment, and not at all on this thread. That keeps the subgoals of its version,
    /// and gets [`Error::Outdated`](super::Error::Outdated) if it needs another.
    ///
    /// It would wait for ever if it were called from inside a run, or if `change` asked a query.
    pub fn change<T>(&self, change: impl FnOnce(&mut Change<'_>) -> T) -> T {
        /// Ends the turn, in a panic too.
        struct Turn<'a>(&'a Incremental);
        impl Drop for Turn<'_> {
            fn drop(&mut self) {
                self.0.end_turn(Changer::Outsider);
            }
        }
        let shared = &*self.0.shared;
        shared
            .incremental
            .wait_for_turn(Changer::Outsider, || false);
        let turn = Turn(&shared.incremental);
        while !turn.0.shut_out(Changer::Outsider) {
            thread::yield_now();
        }
        let mut own = Change::new(turn.0, shared);
        change(&mut own)
    }

    /// [Evicts](Subgoal::evict) subgoals, and drops the paused work of incomplete ones. The readers of an
    /// incremental subgoal must first be [told](Change::invalidate).
    pub fn evict(&self, subgoals: &[Subgoal]) {
        self.0.shared.evict(subgoals);
    }

    /// Every subgoal of the incremental tables, with what it has read. It is for tools, and takes time
    /// in proportion to them all.
    pub fn dependents(&self) -> Vec<Dependent> {
        self.0.shared.incremental.lock().dependencies.dependents()
    }

    /// What the workers have done so far.
    pub fn statistics(&self) -> Statistics {
        self.0.shared.statistics()
    }
}

impl<M: Machine> Clone for Scheduler<M> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<M: Machine> fmt::Debug for Scheduler<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scheduler").field(self.space()).finish()
    }
}

impl<M: Machine> Drop for Pool<M> {
    fn drop(&mut self) {
        self.shared.lock().stop();
        for thread in self.background.drain(..) {
            // An engine may drop its last handle on a worker, which cannot wait for itself.
            if thread.thread().id() != thread::current().id() {
                let _ = thread.join();
            }
        }
        // A source may hold a generator, so dropping the graph would not abandon them all.
        self.shared.lock().discard_unwanted();
    }
}
