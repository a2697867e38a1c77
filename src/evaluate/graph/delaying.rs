//! A component that is stuck: quiet, but for negations of its own members or their conditional answers.
//!
//! All its edges then become *inner*. An inner negation goes on with its literal delayed, and any other
//! inner edge takes conditional answers. Nobody outside sees those before they are simplified.
//!
//! What follows has delays, so the members get no more true answers, and a later edge to one of them
//! is inner at once. A subgoal that joins later may still get some, and waits to be stuck in its turn.

use super::edge::Waiter;
use super::node::Component;
use super::{EdgeKey, Graph};
use crate::Next;
use crate::evaluate::Machine;
use crate::evaluate::source::Sense;
use crate::evaluate::strand::NodeKey;
use crate::evaluate::tuning::COSTLY_SEARCH;

impl<M: Machine> Graph<M> {
    /// Returns whether the component has more work. `negations` are its edges that are not delayed.
    pub(super) fn delay(
        &mut self,
        members: &[NodeKey],
        negations: Vec<EdgeKey>,
        is_exact: bool,
    ) -> bool {
        let mut evaluations = members.iter().flat_map(|&key| &self.nodes[key].evaluation);
        if negations.is_empty() && !evaluations.any(|own| own.generator.has_conditions()) {
            return false;
        }
        // What subsumption has made a cycle may be none, and then needs no delay.
        if !is_exact && self.leave_subsumers(negations) {
            return true;
        }
        let component = Component {
            is_exact,
            is_delaying: true,
            is_improving: (members.iter()).any(|&key| self.nodes[key].component.is_improving),
            ..self.new_component()
        };
        let mut has_work = false;
        for &member in members {
            let node = &mut self.nodes[member];
            (node.component, node.is_stuck) = (component, true);
            for place in 0..node.edges.len() {
                has_work |= self.make_inner(self.nodes[member].edges[place].0);
            }
        }
        has_work
    }

    /// For an edge of continuations that has had all true answers. Returns whether that gives it work.
    pub(super) fn make_inner(&mut self, key: EdgeKey) -> bool {
        let Some(edge) = self.edges.get_mut(key) else {
            return false;
        };
        edge.source.is_inner = true;
        let has_work = edge.source.outlook(Next::Pending) != Next::Pending;
        if has_work {
            self.give_task(key);
        }
        has_work
    }

    /// For an edge that waits, and has just been led to its producer.
    #[inline]
    pub(super) fn delay_if_inner(&mut self, key: EdgeKey) {
        let edge = &mut self.edges[key];
        let producer = self.nodes.get(edge.producer);
        let Some(producer) =
            producer.filter(|node| node.component.is_delaying || node.component.is_improving)
        else {
            return;
        };
        let owner = self.nodes.get(edge.owner);
        if matches!(edge.waiter, Waiter::Suspended(_))
            && !edge.source.is_inner
            && owner.is_some_and(|owner| owner.component.number == producer.component.number)
        {
            let has_values = edge.source.consumer.subgoal().join().is_some();
            edge.source.is_inner = producer.is_stuck || has_values;
            if !edge.source.is_inner && producer.component.is_delaying {
                self.search.undecided.push(key);
            }
        }
    }

    /// While no worker has anything to do. A large component that gains a subgoal each time that it is
    /// stuck would be searched once for each, so its labels are trusted until a search is paid for.
    pub(super) fn delay_unsearched(&mut self) -> bool {
        let mut has_work = false;
        if self.search.cost > COSTLY_SEARCH && self.clock < self.search.searches_at {
            for key in std::mem::take(&mut self.search.undecided) {
                has_work |= self.make_inner(key);
            }
        }
        has_work
    }

    /// A node has new conditional answers, or has released improvements.
    pub(super) fn announce_provisional(&mut self, key: NodeKey) {
        let Some(node) = self
            .nodes
            .get(key)
            .filter(|node| node.component.is_delaying || node.component.is_improving)
        else {
            return;
        };
        for place in 0..node.readers.len() {
            let reader = self.nodes[key].readers[place];
            let source = self.edges.get(reader).map(|edge| &edge.source);
            if source.is_some_and(|source| source.is_inner && source.sense == Sense::Answers) {
                self.give_task(reader);
            }
        }
    }
}
