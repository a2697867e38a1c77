//! Finding components that can get no more answers.
//!
//! A set of nodes is done when none has a task and every edge from one leads to another: then
//! nothing can wake it. The search is Tarjan's, from a node that has gone quiet, and stops at the
//! first strongly connected component, or at a node that is busy or a placeholder. Nothing is lost
//! by stopping: what was in the way becomes a candidate in its turn, and its end wakes its readers.

use super::edge::Waiter;
use super::node::Node;
use super::{EdgeKey, Graph};
use crate::evaluate::Machine;
use crate::evaluate::source::Sense;
use crate::evaluate::strand::{NodeKey, Rank};
use crate::evaluate::tuning::pause_after;
use crate::{Generator, Next};

/// What the last search to meet a node made of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    search: u64,
    /// Its place in that search's stack, while it is there.
    place: Option<u32>,
}

#[derive(Default)]
pub(super) struct Search {
    /// Quiet nodes that wait for nothing, and those that need a search.
    finished: Vec<NodeKey>,
    candidates: Vec<NodeKey>,
    number: u64,
    stack: Vec<NodeKey>,
    path: Vec<Step>,
    pub(super) cost: usize,
    /// The time from which the last search is paid for.
    pub(super) searches_at: u64,
    /// Edges that have come since, between nodes of a component that has been stuck.
    pub(super) undecided: Vec<EdgeKey>,
}

struct Step {
    place: u32,
    lowest: u32,
    /// How many of its node's edges have been followed.
    followed: usize,
}

impl Search {
    /// Whether some node has gone quiet since the last look.
    pub(super) fn is_pending(&self) -> bool {
        !self.candidates.is_empty() || !self.finished.is_empty()
    }
}

impl<M: Machine> Graph<M> {
    pub(super) fn note_if_quiet(&mut self, key: NodeKey) {
        match self.nodes.get_mut(key).filter(|node| node.tasks == 0) {
            Some(node) if node.edges.is_empty() => self.search.finished.push(key),
            Some(node) if !node.is_candidate => {
                node.is_candidate = true;
                self.search.candidates.push(key);
            }
            _ => {}
        }
    }

    /// Returns whether it did anything. All edges have been looked at.
    pub(super) fn complete_if_due(&mut self) -> bool {
        let had_finished = !self.search.finished.is_empty();
        while let Some(key) = self.search.finished.pop() {
            let node = self.nodes.get(key);
            if node.is_some_and(|node| node.tasks == 0 && node.edges.is_empty()) {
                self.end_node(key);
            }
        }
        had_finished || (self.clock >= self.search.searches_at && self.search_candidates())
    }

    /// For a worker that has nothing else to do. Returns whether there was a search.
    pub(in crate::evaluate) fn search_if_all_idle(&mut self) -> bool {
        self.note_idle_serial_strands();
        let has_searched = self.crew.running == 0
            && (self.serial.is_empty() && self.release_round(None)
                || self.delay_unsearched()
                || self.search_candidates()
                || self.refuse_if_idle());
        self.settle();
        has_searched
    }

    pub(super) fn search_candidates(&mut self) -> bool {
        let candidates = std::mem::take(&mut self.search.candidates);
        if candidates.is_empty() {
            return false;
        }
        (self.search.number, self.search.cost) = (self.search.number + 1, 0);
        self.search.undecided.clear();
        for &key in &candidates {
            self.nodes
                .get_mut(key)
                .into_iter()
                .for_each(|node| node.is_candidate = false);
        }
        // The youngest first, since the older ones tend to wait for them.
        for &key in candidates.iter().rev() {
            let start = self.first_component(key);
            let mut stack = std::mem::take(&mut self.search.stack);
            stack
                .iter()
                .for_each(|&key| self.nodes[key].visit.place = None);
            start.inspect(|&start| self.conclude(&stack[start..]));
            stack.clear();
            self.search.stack = stack;
        }
        self.search.searches_at = self.clock + pause_after(self.search.cost);
        true
    }

    /// Where in the search's stack a quiet, closed component starts.
    fn first_component(&mut self, start: NodeKey) -> Option<usize> {
        self.search.path.clear();
        self.enter(start)?;
        loop {
            self.search.cost += 1;
            let Search {
                path,
                stack,
                number,
                ..
            } = &mut self.search;
            let step = path.last_mut()?;
            if let Some(&(_, producer)) = self.nodes[stack[step.place as usize]]
                .edges
                .get(step.followed)
            {
                step.followed += 1;
                match self.nodes.get(producer)?.visit {
                    visit if visit.search != *number => self.enter(producer)?,
                    visit => step.lowest = step.lowest.min(visit.place?),
                }
            } else if step.lowest == step.place {
                return Some(step.place as usize);
            } else {
                let lowest = path.pop()?.lowest;
                let parent = path.last_mut()?;
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }

    fn enter(&mut self, key: NodeKey) -> Option<()> {
        let (node, search) = (self.nodes.get_mut(key)?, &mut self.search);
        let is_quiet = node.tasks == 0 && node.evaluation.is_some();
        (is_quiet && node.visit.search != search.number).then_some(())?;
        let place = search.stack.len() as u32;
        node.visit = Visit {
            search: search.number,
            place: Some(place),
        };
        search.stack.push(key);
        search.path.push(Step {
            place,
            lowest: place,
            followed: 0,
        });
        Some(())
    }

    fn conclude(&mut self, members: &[NodeKey]) {
        let nodes = || members.iter().map(|&key| &self.nodes[key]);
        let has_ended =
            |node: &Node<M>| (node.evaluation.iter()).any(|own| own.generator.has_ended());
        let (are_evaluating, woken, mut parked) =
            (!nodes().any(has_ended), self.woken.len(), Vec::new());
        let (mut negations, mut is_exact) = (Vec::new(), true);
        for key in nodes().flat_map(Node::edge_keys) {
            let edge = &mut self.edges[key];
            // A thread that has no task here, such as a pruner, may have taken an edge's waker and
            // not yet called it. A reader of a member that is still evaluating has missed nothing.
            let is_sure = edge.is_listed && are_evaluating;
            if !is_sure && edge.source.consumer.peek() != Ok(Next::Pending) {
                self.woken.push(key);
            } else if matches!(edge.waiter, Waiter::Parked { .. }) {
                parked.push(key);
            } else if edge.source.sense == Sense::Negation {
                negations.push(key);
            }
            is_exact &= !edge.source.is_subsumed();
        }
        if self.woken.len() > woken {
            return;
        }
        if !parked.is_empty() {
            if self.stop_verifying(&parked) {
                return;
            }
            self.label(members, is_exact);
            return self.break_deadlock(members, parked);
        }
        if are_evaluating
            && nodes().all(|node| node.failure.is_none())
            && (self.improve(members, is_exact)
                || self.delay(members, negations, is_exact)
                || self.complete(members))
        {
            return;
        }
        // Those that have failed or are pruned go, and the others hear of it.
        for &key in members {
            let node = &self.nodes[key];
            if has_ended(node) || node.failure.is_some() {
                self.end_node(key);
            }
        }
    }

    /// Returns false if a member has been pruned, or has just been made to fail.
    fn complete(&mut self, members: &[NodeKey]) -> bool {
        let evaluations = members.iter().flat_map(|&key| &self.nodes[key].evaluation);
        let generators = evaluations.map(|evaluation| &evaluation.generator);
        let simplified = Generator::simplify(generators.clone());
        if simplified.is_ok() && Generator::complete_set(generators) {
            self.remove_component(members);
            return true;
        }
        for &key in members {
            match simplified.clone() {
                // Simplifying may have added answers.
                Ok(()) => self.wake_readers(key),
                Err(error) => self.nodes[key].failure = Some(Box::new((Rank::FIRST, error.into()))),
            }
        }
        false
    }
}
