//! The dependency graph: which generators are evaluating, and which of them a query wants.
//!
//! Its lock is taken when a generator starts or ends, never for an answer. Lock order: the graph,
//! a node's links, an edge, and last the store's locks. Wakers take none of these.
//!
//! A generator that no query depends on is paused and not abandoned, so that nothing is evaluated
//! twice and nothing infinite runs on unasked.

use foldhash::{HashMap, HashSet};

use super::allowance::Charge;
use super::node::Node;
use super::{Failure, Shared};
use crate::sync::{Arc, Relaxed};
use crate::{Generator, SubgoalId};

/// A graph no larger than this is swept as soon as it may have changed.
const SMALL: u64 = 64;

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: HashMap<SubgoalId, Arc<Node>>,
    /// Why each abandoned generator stopped. Set before its consumers are woken.
    pub(super) failures: HashMap<SubgoalId, (Failure, Charge)>,
    /// What each query last waited for, by its worker's number.
    roots: HashMap<usize, SubgoalId>,
}

impl Graph {
    /// Marks all that `id` depends on as wanted, which gives them back their tasks.
    fn revive(&self, id: SubgoalId) {
        let mut stack = vec![id];
        while let Some(id) = stack.pop() {
            if let Some(node) = self.nodes.get(&id).filter(|node| !node.is_wanted()) {
                node.set_wanted(true);
                node.list_producers(&mut stack);
            }
        }
    }
}

impl Shared {
    /// Adds a node, and stops those that its call pruned. The node already has its first task.
    pub(super) fn add_node(
        &self,
        node: &Arc<Node>,
        pruned: &[SubgoalId],
        caller: Option<&Arc<Node>>,
    ) {
        let mut graph = self.graph.lock();
        // Its pruner may have looked for it before it was here.
        let is_pruned = node
            .generator
            .read()
            .as_ref()
            .is_none_or(Generator::is_pruned);
        // The last steps of a generator that was abolished must not start filling the new tables.
        if is_pruned || caller.is_some_and(|caller| caller.is_finished()) {
            node.finish();
        } else {
            graph.nodes.insert(node.id, Arc::clone(node));
        }
        for &id in pruned {
            self.remove_node(&mut graph, id);
        }
    }

    fn remove_node(&self, graph: &mut Graph, id: SubgoalId) {
        if graph.nodes.remove(&id).is_some_and(|node| node.finish()) {
            self.sweep_is_due.store(true, Relaxed);
        }
    }

    /// Completes a ground goal that has its answer, whatever it is still waiting for.
    pub(super) fn complete_early(&self, node: &Node) {
        let mut graph = self.graph.lock();
        let generator = node.generator.write().take();
        generator.map(Generator::complete);
        self.remove_node(&mut graph, node.id);
    }

    /// Abandons a generator. Those that wait for it raise the same.
    pub(super) fn fail(&self, node: &Node, failure: Failure) {
        let mut graph = self.graph.lock();
        if !node.is_finished() {
            let ball = match &failure {
                Failure::Thrown(ball) => size_of_val(ball.term()),
                Failure::Halted(_) => 0,
            };
            let charge = self
                .allowance
                .charge(ball + 2 * size_of::<(SubgoalId, Failure, Charge)>());
            graph.failures.insert(node.id, (failure, charge));
            self.remove_node(&mut graph, node.id);
        }
    }

    /// Called once a node's links have recorded a new producer.
    pub(super) fn want(&self, producer: SubgoalId) {
        // A sweep sets this flag before it reads any node's links under their lock. So either it has
        // seen the producer, or the flag is seen here.
        if self.has_paused.load(Relaxed) {
            self.graph.lock().revive(producer);
        }
    }

    /// Sets or clears what a query waits for.
    pub(super) fn set_root(&self, query: usize, root: Option<SubgoalId>) {
        let mut graph = self.graph.lock();
        let old = match root {
            Some(id) => {
                graph.revive(id);
                graph.roots.insert(query, id)
            }
            None => graph.roots.remove(&query),
        };
        if old.is_some_and(|old| graph.nodes.contains_key(&old)) {
            self.sweep_is_due.store(true, Relaxed);
        }
    }

    /// Pauses every generator that no query depends on, if that is due and `effort` has paid for
    /// it. Returns whether it did.
    pub(super) fn sweep(&self, effort: u64) -> bool {
        if !self.sweep_is_due.load(Relaxed) {
            return false;
        }
        let cost = self.sweep_cost.load(Relaxed);
        if cost > SMALL && effort < cost * 4 {
            return false;
        }
        self.pause_unwanted(&self.graph.lock());
        true
    }

    fn pause_unwanted(&self, graph: &Graph) {
        self.sweep_is_due.store(false, Relaxed);
        self.has_paused.store(true, Relaxed);
        let mut reached = HashSet::default();
        let mut stack: Vec<_> = graph.roots.values().copied().collect();
        let mut cost = graph.nodes.len() as u64;
        while let Some(id) = stack.pop() {
            cost += 1;
            if let Some(node) = graph.nodes.get(&id).filter(|_| reached.insert(id)) {
                node.list_producers(&mut stack);
            }
        }
        for node in graph.nodes.values() {
            if node.is_wanted() && !reached.contains(&node.id) {
                node.set_wanted(false);
            }
        }
        // This reads a paused node's edges again, since its last task may have added one meanwhile.
        for &id in &reached {
            graph.revive(id);
        }
        self.has_paused
            .store(reached.len() < graph.nodes.len(), Relaxed);
        self.sweep_cost.store(cost, Relaxed);
    }

    /// Frees what is paused, for when the tables are abolished. A query that comes back to one of
    /// those generators finds it abandoned, and starts it again.
    pub(super) fn forget_unwanted(&self) {
        let mut graph = self.graph.lock();
        self.pause_unwanted(&graph);
        graph.failures.clear();
        graph.nodes.retain(|_, node| {
            node.is_wanted() || {
                node.finish();
                false
            }
        });
    }
}
