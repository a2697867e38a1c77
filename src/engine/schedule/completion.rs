//! Finding sets of generators that can get no more answers.
//!
//! A set is done when no member has a task and every edge from a member leads to a member: then
//! nothing can wake it. The search is Tarjan's, from a node that has just gone quiet, and stops at
//! the first strongly connected component or the first node with a task. Nothing is lost by
//! stopping, since whatever was in the way becomes a candidate itself when it goes quiet, and its
//! completion wakes those that wait for it.
//!
//! Workers run on during the search, so each member's activity is read again afterwards. If none
//! has changed, all were quiet at one instant.

use foldhash::{HashMap, HashSet};

use super::Shared;
use super::edge::Edge;
use super::graph::Graph;
use super::host::Verdict;
use super::node::{Node, Quiet};
use crate::engine::heap::Ball;
use crate::sync::{AcqRel, Arc};
use crate::{Generator, SubgoalId};

/// One run of the search, over any number of candidates.
#[derive(Default)]
pub(super) struct Search {
    /// The place in `stack` of each node that has been met. `None` once it has left the stack.
    places: HashMap<SubgoalId, Option<usize>>,
    stack: Vec<(Arc<Node>, Quiet)>,
    path: Vec<Step>,
    /// The producers that the nodes on `path` have yet to follow.
    unfollowed: Vec<SubgoalId>,
    cost: u64,
}

struct Step {
    place: usize,
    lowest: usize,
    /// Where its producers start in `unfollowed`.
    base: usize,
}

impl Search {
    /// Where in `stack` a quiet, closed component starts.
    fn first_component(&mut self, graph: &Graph, start: SubgoalId) -> Option<usize> {
        self.path.clear();
        self.unfollowed.clear();
        self.enter(graph, start)?;
        loop {
            self.cost += 1;
            let step = self.path.last_mut()?;
            if self.unfollowed.len() > step.base {
                let producer = self.unfollowed.pop()?;
                match self.places.get(&producer) {
                    Some(&place) => step.lowest = step.lowest.min(place?),
                    None => self.enter(graph, producer)?,
                }
            } else if step.lowest == step.place {
                return Some(step.place);
            } else {
                let lowest = self.path.pop()?.lowest;
                let parent = self.path.last_mut()?;
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }

    /// A producer that is not in the graph is about to be, or is about to wake its consumers.
    fn enter(&mut self, graph: &Graph, id: SubgoalId) -> Option<()> {
        let node = graph.nodes.get(&id)?;
        let quiet = node.quiet()?;
        let place = self.stack.len();
        self.places.insert(id, Some(place));
        self.stack.push((Arc::clone(node), quiet));
        self.path.push(Step {
            place,
            lowest: place,
            base: self.unfollowed.len(),
        });
        node.list_producers(&mut self.unfollowed);
        Some(())
    }
}

impl Shared {
    /// Completes what can be completed from these candidates. Returns how many steps it took.
    pub(super) fn check(
        &self,
        candidates: impl Iterator<Item = Arc<Node>> + Clone,
        search: &mut Search,
    ) -> u64 {
        // Cleared before any activity is read, so that a node that goes quiet later is listed anew.
        // AcqRel: pairs with the swap in `Worker::finish_task`.
        candidates
            .clone()
            .for_each(|node| _ = node.is_candidate.swap(false, AcqRel));
        let mut graph = self.graph.lock();
        search.cost = 0;
        for candidate in candidates {
            if search.places.contains_key(&candidate.id) {
                continue;
            }
            if let Some(start) = search.first_component(&graph, candidate.id) {
                self.conclude(&mut graph, &search.stack[start..]);
            }
            for (node, _) in search.stack.drain(..) {
                search.places.insert(node.id, None);
            }
        }
        search.places.clear();
        // Clearing costs as much as the capacity.
        search.places.shrink_to(64);
        search.cost
    }

    fn conclude(&self, graph: &mut Graph, members: &[(Arc<Node>, Quiet)]) {
        let mut edges = Vec::new();
        for (node, _) in members {
            edges.extend(node.links.lock().edges().cloned());
        }
        // A pruner outside the set may have taken an edge's waker and not yet called it.
        if edges.iter().any(|edge| edge.wake_if_due()) {
            return;
        }
        // Last, so that no edge can have been attended to while it was being looked at.
        if !members
            .iter()
            .all(|(node, quiet)| node.quiet() == Some(*quiet))
        {
            return;
        }
        let parked = Vec::from_iter(edges.iter().filter(|edge| edge.is_parked()).cloned());
        if !parked.is_empty() {
            return self.break_deadlock(graph, parked);
        }
        // Completing wakes them all, and their tasks would only be dropped.
        edges.retain(|edge| edge.take_duty());
        // Held throughout: if one has just been pruned, the others go on, and must find their
        // generators in place.
        let mut slots: Vec<_> = members
            .iter()
            .map(|(node, _)| node.generator.write())
            .collect();
        match Generator::complete_all(slots.iter_mut().filter_map(|slot| slot.take()).collect()) {
            Err(generators) => {
                (slots.iter_mut().zip(generators))
                    .for_each(|(slot, generator)| **slot = Some(generator));
                edges.iter().for_each(Edge::make_task);
            }
            Ok(()) => {
                drop((slots, edges));
                for (node, _) in members {
                    graph.nodes.remove(&node.id);
                    node.finish();
                }
            }
        }
    }

    /// The component waits for itself through negation, aggregation or a cut. If subsumption made
    /// that cycle, the subsumed calls on it are evaluated alone. Otherwise the program is at fault.
    fn break_deadlock(&self, graph: &Graph, parked: Vec<Arc<Edge>>) {
        let (mut subsumed, mut functors) = (Vec::new(), Vec::new());
        let mut reached = HashSet::default();
        let mut edges = parked.clone();
        while let Some(edge) = edges.pop() {
            if edge.is_subsumed() {
                subsumed.push(edge);
            } else if let Some(node) = edge
                .producer()
                .filter(|&id| reached.insert(id))
                .and_then(|id| graph.nodes.get(&id))
            {
                functors.push(node.functor);
                edges.extend(node.links.lock().edges().cloned());
            }
        }
        if subsumed.is_empty() {
            functors.sort_unstable();
            functors.dedup();
            let ball = Ball::not_stratified(self.space.symbols(), &functors);
            parked
                .iter()
                .for_each(|edge| edge.decide(Err(ball.clone())));
        } else {
            subsumed
                .iter()
                .for_each(|edge| edge.decide(Ok(Verdict::GoAlone)));
        }
    }
}
