//! A component that is quiet but for strands that wait for its own members.
//!
//! These are tried in turn, and the first that applies gives the component more work:
//! 1. A strand that only waited to keep its order suspends instead.
//! 2. A strand gives up the subgoals and suspensions that it hides.
//! 3. A call that waits for a subsumer is evaluated alone.
//!
//! If none does, the program recurses through a guard, and the subgoals that wait fail.

use super::edge::Waiter;
use super::{EdgeKey, Graph, HashSet, StrandKey};
use crate::evaluate::strand::{Advice, NodeKey, Rank};
use crate::evaluate::{Error, Machine};

impl<M: Machine> Graph<M> {
    pub(super) fn break_deadlock(&mut self, members: &[NodeKey], parked: Vec<EdgeKey>) {
        let component = self.new_component();
        members
            .iter()
            .for_each(|&key| self.nodes[key].component = component);
        let strands = parked
            .iter()
            .filter_map(|&key| match self.edges[key].waiter {
                Waiter::Parked { strand, is_guarded } => Some((key, strand, is_guarded)),
                _ => None,
            });
        let strands: Vec<(EdgeKey, StrandKey, bool)> = strands.collect();
        if strands.iter().any(|&(.., is_guarded)| !is_guarded) {
            for &(edge, strand, _) in strands.iter().filter(|&&(.., is_guarded)| !is_guarded) {
                self.strands[strand].0.state.never_waits = true;
                self.close_edge(edge);
            }
            return;
        }
        let mut hiding = Vec::from_iter(strands.iter().map(|&(_, strand, _)| strand));
        hiding.retain(|&strand| self.strands[strand].0.state.stack.hides_work());
        if hiding.is_empty() {
            return self.leave_subsumers_or_fail(parked);
        }
        hiding.into_iter().for_each(|strand| self.dissolve(strand));
        members.iter().for_each(|&key| self.note_if_quiet(key));
    }

    fn leave_subsumers_or_fail(&mut self, parked: Vec<EdgeKey>) {
        let (mut subsumed, mut functors) = (Vec::new(), Vec::new());
        let (mut reached, mut edges) = (HashSet::default(), parked.clone());
        let mut seen = HashSet::from_iter(parked.iter().copied());
        while let Some(key) = edges.pop() {
            let edge = &self.edges[key];
            if edge.source.is_subsumed() {
                subsumed.push(key);
            } else if reached.insert(edge.producer) {
                functors.push(edge.source.consumer.subgoal().functor());
                let next = self.nodes[edge.producer].edge_keys();
                edges.extend(next.filter(|&next| seen.insert(next)));
            }
        }
        if subsumed.is_empty() {
            functors.sort_unstable();
            functors.dedup();
            // It is not raised in the machines, where a handler would leave a partial table.
            for owner in Vec::from_iter(parked.iter().map(|&edge| self.edges[edge].owner)) {
                self.fail(owner, Rank::FIRST, Error::NotStratified(functors.clone()));
            }
        }
        for key in subsumed {
            match &mut self.edges[key].waiter {
                Waiter::Suspended(suspended) => {
                    suspended.goes_alone = true;
                    self.give_task(key);
                }
                &mut Waiter::Parked { strand, .. } => {
                    self.strands[strand].0.state.advice = Advice::GoAlone;
                    self.close_edge(key);
                }
                Waiter::Query(_) => {}
            }
        }
    }
}
