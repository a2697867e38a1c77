//! Driving one query on its caller's thread, which works for the graph while the query waits.

use std::fmt;
use std::time::Instant;

use super::incremental::Request;
use super::scheduler::Pool;
use super::strand::{Advice, CompletionStack, Strand};
use super::tuning::HEARTBEAT;
use super::worker::Worker;
use super::{Error, Exit, Machine, Source};
use crate::sync::{Arc, Relaxed, Tally};

/// Ends one query from any thread.
#[derive(Clone, Debug)]
pub struct CancelHandle(Arc<Tally>);

impl CancelHandle {
    /// Makes the query end soon with [`Error::Cancelled`], unless it has ended already.
    pub fn cancel(&self) {
        self.0.store(1, Relaxed);
    }
}

/// A [`Machine`] whose level 0 is a query. It runs only inside [`advance`](Self::advance). Dropping
/// it pauses the work that no other query wants.
pub struct Query<M: Machine> {
    strand: Box<Strand<M>>,
    /// `None` only while it is dropped.
    worker: Option<Worker<M>>,
    limits: Limits<M>,
    /// The strand's age when it last reported to the graph.
    reported: u64,
    is_finished: bool,
}

/// What can stop a query.
struct Limits<M: Machine> {
    pool: Arc<Pool<M>>,
    handle: CancelHandle,
    cancellations: usize,
    deadline: Option<Instant>,
}

impl<M: Machine> Limits<M> {
    fn check(&self) -> Result<(), Error<M::Error>> {
        let are_all_cancelled = self.pool.cancellations.load(Relaxed) != self.cancellations;
        if are_all_cancelled || self.handle.0.load(Relaxed) != 0 {
            Err(Error::Cancelled)
        } else if (self.deadline).is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::TimedOut)
        } else {
            Ok(())
        }
    }
}

impl<M: Machine> Query<M> {
    pub(super) fn new(pool: Arc<Pool<M>>) -> Self {
        let worker = pool.worker();
        Self {
            strand: Strand::new(M::new(&worker.context), CompletionStack::new(), 0),
            worker: Some(worker),
            limits: Limits {
                cancellations: pool.cancellations.load(Relaxed),
                pool,
                handle: CancelHandle(Arc::default()),
                deadline: None,
            },
            reported: 0,
            is_finished: false,
        }
    }

    /// Its machine, to give it the query and to take each solution from.
    pub fn machine(&mut self) -> &mut M {
        &mut self.strand.machine
    }

    /// A handle with which any thread can end it.
    pub fn cancel_handle(&self) -> CancelHandle {
        self.limits.handle.clone()
    }

    /// Ends it with [`Error::TimedOut`] if it still runs at this time.
    pub fn set_deadline(&mut self, deadline: Instant) {
        self.limits.deadline = Some(deadline);
    }

    /// Runs to the next [solution](Exit::Solution), and tells whether there was one.
    ///
    /// # Errors
    /// Whatever ends the query early. After that it has no more solutions.
    pub fn advance(&mut self) -> Result<bool, Error<M::Error>> {
        if self.is_finished {
            return Ok(false);
        }
        let worker = self.worker.as_mut().ok_or(Error::Cancelled)?;
        worker.record.advances.add(1);
        let outcome = Self::drive(worker, &self.limits, &mut self.strand, &mut self.reported);
        worker.end_advance(&self.limits.pool.shared);
        if !matches!(outcome, Ok(true)) {
            self.finish();
        }
        outcome
    }

    /// It will call no more tables, so that no change need wait for it.
    pub(super) fn stop_observing(&mut self) {
        (self.worker.iter_mut()).for_each(|worker| worker.stop_observing(&self.limits.pool.shared));
    }

    fn drive(
        worker: &mut Worker<M>,
        limits: &Limits<M>,
        strand: &mut Strand<M>,
        reported: &mut u64,
    ) -> Result<bool, Error<M::Error>> {
        let shared = &*limits.pool.shared;
        loop {
            if strand.state.request != Request::None && strand.state.is_query() {
                let request = std::mem::replace(&mut strand.state.request, Request::None);
                worker.grant(shared, request, || limits.check().is_err());
            }
            limits.check()?;
            let run = worker.run_query(shared, strand, *reported + HEARTBEAT);
            let exit = run.exit?;
            if let Some(error) = (strand.state.failure).take_if(|_| exit == Exit::Exhausted) {
                return Err(error);
            }
            let steps = strand.state.age - *reported;
            let goes_on = matches!(exit, Exit::Yielded | Exit::Waiting);
            if goes_on || steps >= HEARTBEAT || run.has_shared || shared.has_mail() {
                let mut graph = worker.lock(shared, steps);
                *reported = strand.state.age;
                let (awaited, depth) =
                    (strand.state.awaited.take(), strand.state.stack.levels.len());
                if depth > 1 {
                    graph.renew_credit();
                }
                match awaited {
                    // Its subgoals go to a strand that any worker can run.
                    Some(_) if depth > 1 => graph.split(strand, 1, false),
                    Some(awaited) => {
                        drop(graph);
                        strand.state.advice = worker.wait(limits, awaited.source)?;
                        continue;
                    }
                    None => graph.heartbeat(strand, &worker.context),
                }
                graph.settle();
                graph.call_for_help();
                // After a split it is likely to wait next, and then to run those tasks itself.
                if steps >= HEARTBEAT && depth == strand.state.stack.levels.len() {
                    graph.recruit();
                }
            }
            if !goes_on {
                return Ok(exit == Exit::Solution);
            }
        }
    }

    /// Abandons the subgoals that it evaluates in place, and lets go of the others.
    fn finish(&mut self) {
        self.stop_observing();
        if let (Some(worker), false) = (&self.worker, self.is_finished) {
            self.is_finished = true;
            self.strand.state.stack = CompletionStack::new();
            let mut graph = worker.lock(&self.limits.pool.shared, 0);
            graph.release_root(worker.record.number);
            graph.settle();
            graph.call_for_help();
        }
    }
}

impl<M: Machine> Worker<M> {
    /// Works until the source has something to say, or the query is stopped.
    fn wait(
        &mut self,
        limits: &Limits<M>,
        source: Source<M::Error>,
    ) -> Result<Advice<M::Error>, Error<M::Error>> {
        let shared = &*limits.pool.shared;
        let mut graph = self.lock(shared, 0);
        graph.begin_wait(source);
        let (mut outcome, mut unchecked) = (Ok(()), 0);
        // A chase is seen through, since its answers are in this core's cache.
        while outcome.is_ok() && (!graph.is_wait_over() || self.is_chasing()) {
            let steps;
            (graph, steps) = self.work(shared, graph);
            unchecked += steps;
            if steps == 0 || unchecked >= HEARTBEAT {
                (outcome, unchecked) = (limits.check(), 0);
            }
        }
        self.end_chase();
        let advice = graph.end_wait();
        outcome.map(|()| advice)
    }
}

impl<M: Machine> Drop for Query<M> {
    fn drop(&mut self) {
        self.finish();
        self.limits.pool.spare.lock().extend(self.worker.take());
    }
}

impl<M: Machine> fmt::Debug for Query<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("is_finished", &self.is_finished)
            .finish_non_exhaustive()
    }
}
