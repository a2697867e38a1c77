//! Refusing a component that needs its own complete answers.
//!
//! Work outside it can make the refusal moot: a later alternative of a caller may settle a ground goal,
//! or a more general call may prove one. A fork would do that work by chance. So the component
//! is *condemned* first, and fails only when its callers have shed their alternatives and no worker has
//! anything left to do, or when that has taken so long that it may be endless.

use super::edge::Waiter;
use super::{EdgeKey, Graph, HashMap, HashSet, StrandKey};
use crate::Subgoal;
use crate::evaluate::strand::{NodeKey, Rank};
use crate::evaluate::tuning::STEPS_BEFORE_A_REFUSAL;
use crate::evaluate::{Error, Machine};

#[derive(Default)]
pub(super) struct Condemned {
    /// For each component, a member and the edges of its parked strands.
    components: Vec<(NodeKey, Vec<EdgeKey>)>,
    /// When the wait ends, on the graph's clock. Walks of the graph bring it nearer.
    until: Option<u64>,
}

impl Condemned {
    pub(super) fn is_empty(&self) -> bool {
        self.components.is_empty()
    }
}

impl<M: Machine> Graph<M> {
    pub(super) fn condemn(&mut self, member: NodeKey, parked: Vec<EdgeKey>) {
        let until = &mut self.condemned.until;
        if self.clock >= *until.get_or_insert(self.clock + STEPS_BEFORE_A_REFUSAL) {
            self.refuse(&parked);
        } else {
            self.condemned.components.push((member, parked));
        }
    }

    /// Has the condemned components searched again, since they may have changed.
    fn reconsider(&mut self) {
        for (member, _) in std::mem::take(&mut self.condemned.components) {
            self.note_if_quiet(member);
        }
    }

    /// Returns whether it did anything. All edges have been looked at.
    #[inline]
    pub(super) fn refuse_if_overdue(&mut self) -> bool {
        let is_overdue = self
            .condemned
            .until
            .is_some_and(|until| self.clock >= until);
        if is_overdue {
            self.reconsider();
            self.search_candidates();
            self.condemned.until = None;
        }
        is_overdue
    }

    /// While no worker has anything to do. Returns whether it did anything.
    pub(super) fn refuse_if_idle(&mut self) -> bool {
        // The callers that a running query has in place are not in the graph yet.
        if self.condemned.is_empty() || !self.seats.iter().any(|seat| seat.is_unanswered()) {
            return false;
        }
        let tasks = |graph: &Self| graph.ready.len() + graph.serial.len() + graph.woken.len();
        let before = tasks(self);
        self.reconsider();
        self.search_candidates();
        let until = &mut self.condemned.until;
        *until = until.map(|until| until.saturating_sub(self.edges.len() as u64));
        if tasks(self) == before && !self.search.is_pending() {
            let (callers, parked) = self.callers();
            if !self.prove_ground(&callers) && !self.shed_callers(parked) {
                let condemned = std::mem::take(&mut self.condemned).components;
                condemned.iter().for_each(|(_, parked)| self.refuse(parked));
            }
        }
        true
    }

    /// The nodes that wait for a condemned component, directly or not, and their parked strands.
    fn callers(&self) -> (HashSet<NodeKey>, Vec<(EdgeKey, StrandKey)>) {
        let mut incoming = HashMap::<NodeKey, Vec<EdgeKey>>::default();
        for (key, edge) in &self.edges {
            incoming.entry(edge.producer).or_default().push(key);
        }
        let members = self.condemned.components.iter().map(|&(member, _)| member);
        let (mut unvisited, mut parked) = (Vec::from_iter(members), Vec::new());
        let mut reached = HashSet::default();
        while let Some(node) = unvisited.pop() {
            let edges = incoming.get(&node).filter(|_| reached.insert(node));
            for &key in edges.into_iter().flatten() {
                let edge = &self.edges[key];
                match edge.waiter {
                    Waiter::Query(_) => continue,
                    Waiter::Parked { strand, .. } => parked.push((key, strand)),
                    Waiter::Suspended(_) => {}
                }
                unvisited.push(edge.owner);
            }
        }
        (reached, parked)
    }

    /// Completes the ground ones of some nodes that a more general subgoal has as answers, as
    /// subsumption would have. Returns whether there were any.
    fn prove_ground(&mut self, nodes: &HashSet<NodeKey>) -> bool {
        let mut ground = HashMap::default();
        for (&key, node) in nodes
            .iter()
            .filter_map(|key| Some((key, self.nodes.get(*key)?)))
        {
            let own = node.evaluation.as_ref().filter(|_| node.policy.width == 0);
            ground.extend(own.map(|own| (node.id, (key, &own.generator))));
        }
        let subgoals = ground.values().map(|(_, generator)| generator.subgoal());
        let tables = self.space.tables().into_iter();
        let tables = HashMap::from_iter(tables.map(|table| (table.functor(), table)));
        let generalisations = |own: &Subgoal| {
            let table = tables.get(&own.functor())?;
            table.subgoals_unifying(&own.shared_goal()).ok()
        };
        let mut generals = Vec::from_iter(subgoals.filter_map(generalisations).flatten());
        generals.sort_by_key(Subgoal::id);
        generals.dedup();
        let found = generals.iter().flat_map(Subgoal::calls_among_answers);
        let proved = found.filter_map(|id| {
            let (key, generator) = ground.remove(&id)?;
            generator.complete_with_row(0, &[]).ok().map(|_| key)
        });
        let proved = Vec::from_iter(proved);
        drop(ground);
        proved.iter().for_each(|&key| self.remove_node(key));
        !proved.is_empty()
    }

    /// Returns whether any had work that it had not given up yet.
    fn shed_callers(&mut self, parked: Vec<(EdgeKey, StrandKey)>) -> bool {
        let mut has_shed = false;
        for (edge, strand) in parked {
            let state = &mut self.strands[strand].0.state;
            if state.stack.hides_work() {
                self.dissolve(strand);
            } else if state.may_shed() {
                state.sheds = true;
                self.close_edge(edge);
            } else {
                continue;
            }
            has_shed = true;
        }
        has_shed
    }

    fn refuse(&mut self, parked: &[EdgeKey]) {
        let mut parked = parked.to_vec();
        parked.retain(|&edge| self.edges.contains_key(edge));
        let owners = Vec::from_iter(parked.iter().map(|&edge| self.edges[edge].owner));
        let (_, mut functors) = self.reach(parked);
        functors.sort_unstable();
        functors.dedup();
        // It is not raised in the machines, where a handler would leave a partial table.
        for owner in owners {
            self.fail(owner, Rank::FIRST, Error::NotStratified(functors.clone()));
        }
    }
}
