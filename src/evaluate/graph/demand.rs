//! Which nodes some query wants. The tasks of the others are paused until one does.
//!
//! A new edge spreads the demand at once. An edge that goes only makes it stale: a sweep then marks
//! what the queries can still reach, as often as its cost allows.

use super::Graph;
use super::node::Node;
use super::queue::{Task, Work};
use crate::evaluate::Machine;
use crate::evaluate::source::Evaluation;
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::NodeKey;
use crate::evaluate::tuning::pause_after;
use crate::sync::Arc;

pub(super) struct Demand {
    epoch: u64,
    /// Some node that is marked may not be wanted, or by another query.
    pub(super) is_stale: bool,
    /// The time from which the last sweep is paid for.
    sweeps_at: u64,
    unvisited: Vec<NodeKey>,
    visits: usize,
}

impl Default for Demand {
    fn default() -> Self {
        Self {
            epoch: 1,
            is_stale: false,
            sweeps_at: 0,
            unvisited: Vec::new(),
            visits: 0,
        }
    }
}

impl<M: Machine> Graph<M> {
    pub(super) fn wanted_by(&self, node: NodeKey) -> Option<WorkerId> {
        let (epoch, query) = self.nodes.get(node)?.wanted;
        (epoch == self.demand.epoch).then_some(query)
    }

    /// Marks a node and all that it waits for.
    pub(super) fn want(&mut self, start: NodeKey, query: Option<WorkerId>) {
        let Some(query) = query else { return };
        self.demand.unvisited.push(start);
        while let Some(key) = self.demand.unvisited.pop() {
            self.demand.visits += 1;
            let epoch = self.demand.epoch;
            // Its serial tasks would wait for a query that may never ask again.
            let is_idle = |other: WorkerId| !self.seats[other.0].is_waiting;
            self.demand.is_stale |= !is_idle(query) && self.wanted_by(key).is_some_and(is_idle);
            if let Some(node) = self
                .nodes
                .get_mut(key)
                .filter(|node| node.wanted.0 != epoch)
            {
                node.wanted = (epoch, query);
                let producers = node.edges.iter().map(|&(_, producer)| producer);
                self.demand.unvisited.extend(producers);
                self.unpause(key);
            }
        }
    }

    pub(super) fn pause(&mut self, task: Task<M>) {
        if let Work::Strand(strand) = task.work {
            self.note_at_rest(strand);
        }
        self.nodes[task.node].paused.push(task);
    }

    pub(super) fn unpause(&mut self, key: NodeKey) {
        for task in std::mem::take(&mut self.nodes[key].paused) {
            self.requeue(task);
        }
    }

    /// A query wants what it last waited for, until it waits for something else or ends.
    pub(super) fn set_root(&mut self, query: WorkerId, root: NodeKey) {
        let before = std::mem::replace(&mut self.seats[query.0].root, root);
        self.demand.is_stale |= before != root && self.nodes.contains_key(before);
        self.want(root, Some(query));
    }

    pub(in crate::evaluate) fn release_root(&mut self, query: WorkerId) {
        self.set_root(query, NodeKey::default());
        self.sweep_if_due(true);
    }

    /// With `now`, whatever it costs.
    pub(super) fn sweep_if_due(&mut self, now: bool) {
        if self.demand.is_stale && (now || self.clock >= self.demand.sweeps_at) {
            self.sweep();
        }
    }

    fn sweep(&mut self) {
        let demand = &mut self.demand;
        (demand.epoch, demand.is_stale, demand.visits) = (demand.epoch + 1, false, 0);
        // Those that wait come first, since they have to run the serial tasks.
        for is_waiting in [true, false] {
            for number in 0..self.seats.len() {
                if self.seats[number].is_waiting == is_waiting {
                    self.want(self.seats[number].root, Some(WorkerId(number)));
                }
            }
        }
        // Nearly each visit is a cache miss, with the lock held.
        self.demand.sweeps_at = self.clock + 8 * pause_after(self.demand.visits);
        if !self.serial.is_empty() {
            self.rouse_other_queries();
        }
    }

    /// Abandons every subgoal that no query wants, and drops its work.
    pub(in crate::evaluate) fn discard_unwanted(&mut self) {
        self.discard(|_| true);
    }

    /// The same for those that are incremental or evicted.
    pub(super) fn discard_outdated(&mut self) {
        self.discard(|node| {
            let is_evicted = |own: &Arc<Evaluation<_>>| own.generator.subgoal().is_evicted();
            { node.policy.node }.is_some() || node.evaluation.as_ref().is_some_and(is_evicted)
        });
    }

    fn discard(&mut self, is_meant: impl Fn(&Node<M>) -> bool) {
        self.sweep();
        let is_unwanted =
            |key: &NodeKey| self.wanted_by(*key).is_none() && is_meant(&self.nodes[*key]);
        for key in Vec::from_iter(self.nodes.keys().filter(is_unwanted)) {
            let evaluation = self
                .nodes
                .get(key)
                .and_then(|node| node.evaluation.as_ref());
            if let Some(evaluation) = evaluation {
                evaluation.generator.abandon_shared();
                self.remove_node(key);
            }
        }
        let tasks = [&mut self.serial, &mut self.ready].map(std::mem::take);
        for (tasks, is_serial) in tasks.into_iter().zip([true, false]) {
            for task in tasks {
                match (self.nodes.contains_key(task.node), &task.work) {
                    (true, _) if is_serial => self.serial.push_back(task),
                    (true, _) => self.ready.push_back(task),
                    (false, &Work::Strand(strand)) => drop(self.fetch(strand)),
                    (false, _) => {}
                }
            }
        }
        self.settle();
        self.call_for_help();
    }
}
