//! A component that is quiet but for strands that wait for its own members.
//!
//! These are tried in turn, and the first that applies gives the component more work:
//! 1. A strand that only waited to keep its order suspends instead.
//! 2. A strand gives up the subgoals and suspensions that it hides, unless it waits under a cut.
//! 3. A call that waits for a subsumer is evaluated alone.
//! 4. A strand that waits under a cut suspends.
//! 5. A strand gives away the alternatives that another thread might have taken.
//!
//! If none does, the program recurses through an aggregation, and is [refused](super::refusal).

use super::edge::Waiter;
use super::{EdgeKey, Graph, HashSet, StrandKey};
use crate::Symbol;
use crate::evaluate::source::Tracking;
use crate::evaluate::strand::{Advice, NodeKey, State};
use crate::evaluate::{Guard, Machine};

impl<M: Machine> Graph<M> {
    pub(super) fn break_deadlock(&mut self, members: &[NodeKey], parked: Vec<EdgeKey>) {
        let strands = parked
            .iter()
            .filter_map(|&key| match self.edges[key].waiter {
                Waiter::Parked {
                    strand,
                    guard: Guard::Shallow,
                } => Some((key, strand, Guard::Cut)),
                Waiter::Parked { strand, guard } => Some((key, strand, guard)),
                _ => None,
            });
        let mut strands: Vec<(EdgeKey, StrandKey, Guard)> = strands.collect();
        let least = (strands.iter().map(|&(.., guard)| guard).min()).unwrap_or(Guard::Whole);
        strands.retain(|&(.., guard)| guard == least);
        let hides_work = |strand: &StrandKey| self.strands[*strand].0.state.stack.hides_work();
        let hiding = Vec::from_iter(strands.iter().map(|waiter| waiter.1).filter(hides_work));
        let advise: fn(&mut State<M>) = match least {
            Guard::None => |state| state.never_waits = true,
            Guard::Whole if !hiding.is_empty() => {
                hiding.into_iter().for_each(|strand| self.dissolve(strand));
                return members.iter().for_each(|&key| self.note_if_quiet(key));
            }
            _ if self.leave_subsumers(parked.clone()) => return,
            // It asks for the new label, which tells it that the cycle is the program's own.
            Guard::Shallow | Guard::Cut => |state| {
                state.stack.forget_positions();
                state.stack.doubts_root = false;
            },
            Guard::Whole => {
                strands.retain(|&(_, strand, _)| self.strands[strand].0.state.may_shed());
                if strands.is_empty() {
                    self.condemn(members[0], parked);
                }
                |state| state.sheds = true
            }
        };
        for (edge, strand, _) in strands {
            advise(&mut self.strands[strand].0.state);
            self.close_edge(edge);
        }
    }

    /// Has the strands that only wait to verify a suspect evaluate it instead. They may close a cycle that
    /// the program does not have, so this comes before all else. Returns whether there were any.
    pub(super) fn stop_verifying(&mut self, parked: &[EdgeKey]) -> bool {
        let mut has_stopped = false;
        for &key in parked {
            if let (Tracking::Doubted, &Waiter::Parked { strand, .. }) =
                (self.edges[key].source.tracking, &self.edges[key].waiter)
            {
                self.strands[strand].0.state.advice = Advice::GoAlone;
                self.close_edge(key);
                has_stopped = true;
            }
        }
        has_stopped
    }

    /// The subsumed edges that some edges lead to, and the predicates on the way there.
    pub(super) fn reach(&self, mut edges: Vec<EdgeKey>) -> (Vec<EdgeKey>, Vec<Symbol>) {
        let (mut subsumed, mut functors) = (Vec::new(), Vec::new());
        let mut reached = HashSet::default();
        while let Some(key) = edges.pop() {
            let edge = &self.edges[key];
            if edge.source.is_subsumed() {
                subsumed.push(key);
            } else if reached.insert(edge.producer) {
                functors.push(edge.source.consumer.subgoal().functor());
                edges.extend(self.nodes[edge.producer].edge_keys());
            }
        }
        subsumed.sort_unstable();
        subsumed.dedup();
        (subsumed, functors)
    }

    /// Has the subsumed calls that some edges of a component lead to evaluated alone. Returns whether
    /// there were any.
    pub(super) fn leave_subsumers(&mut self, edges: Vec<EdgeKey>) -> bool {
        let (subsumed, _) = self.reach(edges);
        for &key in &subsumed {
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
        !subsumed.is_empty()
    }
}
