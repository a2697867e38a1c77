//! Workers that have nothing to do, and waking them.
//!
//! A query that waits runs any task, so progress needs only this: a thread that stops working, or
//! changes the graph without working, wakes the queries that sleep. Background workers are woken
//! once a heartbeat or a large round of improvements at most, and only for tasks that are left over.

use super::edge::Waiter;
use super::{EdgeKey, Graph};
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::{Advice, NodeKey, Rank};
use crate::evaluate::tuning::{HEARTBEAT, NAP, RUN_AHEAD};
use crate::evaluate::{Machine, Source};
use crate::sync::{Arc, Condvar, MutexGuard};

/// What the graph knows of one worker.
pub(super) struct Seat<M: Machine> {
    bell: Arc<Condvar>,
    /// For a query: what it last waited for, and whether it is at work for that.
    pub(super) root: NodeKey,
    pub(super) is_waiting: bool,
    edge: EdgeKey,
    /// Set when that wait is over.
    advice: Option<Advice<M::Error>>,
    /// The edge on which its serial work last waited for a parallel subgoal.
    pub(super) turn: EdgeKey,
}

#[derive(Default)]
pub(super) struct Crew {
    /// The worker that holds the lock.
    pub(super) current: WorkerId,
    /// How many tasks are running.
    pub(super) running: usize,
    sleepers: Vec<WorkerId>,
    /// How many queries wait.
    waiting: usize,
    /// The steps that may still be run while none does.
    credit: u64,
    recruits_at: u64,
    is_stopping: bool,
}

impl<M: Machine> Seat<M> {
    pub(super) fn new() -> Self {
        Self {
            bell: Arc::default(),
            root: NodeKey::default(),
            is_waiting: false,
            edge: EdgeKey::default(),
            advice: None,
            turn: EdgeKey::default(),
        }
    }

    /// Whether it is a query that waits, and has nothing to read yet.
    pub(super) fn is_unanswered(&self) -> bool {
        self.is_waiting && self.advice.is_none()
    }
}

impl Crew {
    /// For tasks that pay for waking a worker by themselves.
    pub(super) fn recruit_at_once(&mut self) {
        self.recruits_at = 0;
    }

    pub(super) fn advance(&mut self, worker: WorkerId, steps: u64) {
        self.current = worker;
        if self.waiting == 0 {
            self.credit = self.credit.saturating_sub(steps);
        }
    }
}

impl<M: Machine> Graph<M> {
    /// Whether a background worker may take a task.
    pub(in crate::evaluate) fn has_credit(&self) -> bool {
        self.crew.credit > 0
    }

    /// A query that evaluates subgoals in place wants help as much as one that waits for them.
    pub(in crate::evaluate) fn renew_credit(&mut self) {
        self.crew.credit = RUN_AHEAD;
    }

    pub(in crate::evaluate) fn is_stopping(&self) -> bool {
        self.crew.is_stopping
    }

    pub(in crate::evaluate) fn stop(&mut self) {
        self.crew.is_stopping = true;
        (0..self.seats.len()).for_each(|number| self.rouse(WorkerId(number)));
    }

    /// Whether some worker would take a task, and has none to take.
    pub(super) fn is_hungry(&self) -> bool {
        !self.crew.sleepers.is_empty() && self.ready.is_empty() && self.has_credit()
    }

    /// Whether the current worker has a reason to stay awake, having found no task a moment ago.
    pub(in crate::evaluate) fn has_news(&self) -> bool {
        self.is_wait_over() || !self.ready.is_empty() || self.has_serial_task(self.crew.current)
    }

    pub(in crate::evaluate) fn sleep(graph: &mut MutexGuard<'_, Self>) {
        let me = graph.crew.current;
        if !graph.serial.is_empty() && graph.crew.running == 0 {
            // Two queries that woke each other for nothing would never sleep.
            let is_query = graph.seats[me.0].is_waiting;
            for other in (0..graph.seats.len()).map(WorkerId) {
                if graph.has_serial_task(other) || !is_query && graph.seats[other.0].is_waiting {
                    graph.rouse(other);
                }
            }
        }
        graph.crew.sleepers.push(me);
        let bell = Arc::clone(&graph.seats[me.0].bell);
        if graph.seats[me.0].is_waiting {
            bell.wait_for(graph, NAP);
        } else {
            bell.wait(graph);
        }
        graph.crew.sleepers.retain(|&sleeper| sleeper != me);
        graph.crew.current = me;
        graph.settle();
    }

    pub(super) fn rouse(&mut self, worker: WorkerId) {
        if let Some(place) = self.crew.sleepers.iter().position(|&other| other == worker) {
            self.crew.sleepers.remove(place);
            self.seats[worker.0].bell.notify_all();
        }
    }

    pub(super) fn rouse_other_queries(&mut self) {
        for number in 0..self.seats.len() {
            if self.seats[number].is_waiting {
                self.rouse(WorkerId(number));
            }
        }
    }

    /// Wakes one worker if tasks are left over, and the last waking has been paid for.
    pub(in crate::evaluate) fn recruit(&mut self) {
        if let Some(&sleeper) = self.crew.sleepers.last()
            && !self.ready.is_empty()
            && self.has_credit()
            && self.clock >= self.crew.recruits_at
        {
            self.crew.recruits_at = self.clock + HEARTBEAT;
            self.rouse(sleeper);
        }
    }

    /// For a thread that is not going to do the work that there may be.
    pub(in crate::evaluate) fn call_for_help(&mut self) {
        let has_tasks = !self.ready.is_empty() || !self.serial.is_empty();
        if self.crew.waiting > 0
            && (has_tasks || self.search.is_pending() || !self.condemned.is_empty())
        {
            self.rouse_other_queries();
        }
    }

    /// The current worker's query starts to wait for a source.
    pub(in crate::evaluate) fn begin_wait(&mut self, source: Source<M::Error>) {
        let (me, owner) = (self.crew.current, (NodeKey::default(), Rank::FIRST));
        (self.crew.waiting, self.crew.credit) = (self.crew.waiting + 1, RUN_AHEAD);
        self.seats[me.0].is_waiting = true;
        self.seats[me.0].edge = self.add_edge(owner, source, Waiter::Query(me));
        self.reassign_serial_work();
        self.settle();
    }

    pub(super) fn wake_query(&mut self, query: WorkerId, advice: Advice<M::Error>) {
        self.seats[query.0].advice = Some(advice);
        self.rouse(query);
    }

    pub(in crate::evaluate) fn is_wait_over(&self) -> bool {
        self.seats[self.crew.current.0].advice.is_some()
    }

    pub(in crate::evaluate) fn end_wait(&mut self) -> Advice<M::Error> {
        let me = self.crew.current;
        self.close_edge(self.seats[me.0].edge);
        self.crew.waiting -= 1;
        self.seats[me.0].is_waiting = false;
        self.reassign_serial_work();
        self.call_for_help();
        self.seats[me.0].advice.take().unwrap_or(Advice::None)
    }

    /// What two queries want belongs to one that waits.
    fn reassign_serial_work(&mut self) {
        let has_root = |seat: &&Seat<M>| seat.is_waiting || self.nodes.contains_key(seat.root);
        self.demand.is_stale |= self.seats.iter().filter(has_root).count() > 1;
    }
}
