//! Hidden subgoals: those that are still on the completion stack of a strand at rest.
//!
//! Once the graph is settled, no placeholder stands for one. So every cycle of waits comes to lie in
//! the graph.

use std::cmp::Reverse;

use super::{Graph, HashMap, HashSet, StrandKey};
use crate::SubgoalId;
use crate::evaluate::Machine;
use crate::evaluate::strand::{CompletionStack, NodeKey};
use crate::evaluate::tuning::MOST_LISTED;

/// Placeholders, and the strands at rest that may have their subgoals.
#[derive(Default)]
pub(super) struct Hidden {
    pub(super) placeholders: HashSet<NodeKey>,
    /// The subgoals of the strands at rest that have few, and the strands that have many.
    listed: HashMap<SubgoalId, StrandKey>,
    deep: HashSet<StrandKey>,
    /// The placeholders and strands that have not been checked against all of the other.
    new_placeholders: Vec<NodeKey>,
    new_strands: Vec<StrandKey>,
}

impl Hidden {
    pub(super) fn bytes(&self) -> usize {
        self.listed.len() * size_of::<(SubgoalId, StrandKey)>()
    }

    pub(super) fn add_placeholder(&mut self, key: NodeKey) {
        self.placeholders.insert(key);
        self.new_placeholders.push(key);
    }

    fn add_strand<M: Machine>(&mut self, key: StrandKey, stack: &CompletionStack<M>) {
        if stack.frames.len() > MOST_LISTED {
            self.deep.insert(key);
        } else {
            self.listed.extend(stack.ids().map(|id| (id, key)));
        }
    }

    /// Called before a strand's stack changes or it is to run, whether or not it is at rest.
    pub(super) fn remove_strand<M: Machine>(&mut self, key: StrandKey, stack: &CompletionStack<M>) {
        if stack.frames.len() > MOST_LISTED {
            self.deep.remove(&key);
        } else if !self.listed.is_empty() {
            stack.ids().for_each(|id| _ = self.listed.remove(&id));
        }
    }
}

impl<M: Machine> Graph<M> {
    /// A strand is parked, paused or left by its query, and will not get on with its subgoals.
    pub(super) fn note_at_rest(&mut self, key: StrandKey) {
        let stack = &self.strands[key].0.state.stack;
        if stack.frames.len() > 1 {
            self.hidden.add_strand(key, stack);
            self.hidden.new_strands.push(key);
        }
    }

    /// Makes nodes of the placeholders that strands at rest have. Returns whether there were any.
    pub(super) fn expose_wanted(&mut self) -> bool {
        if self.hidden.new_placeholders.is_empty() && self.hidden.new_strands.is_empty() {
            return false;
        }
        let mut found = Vec::new();
        for (strand, id) in self.suspects() {
            let stack = &mut self.strands[strand].0.state.stack;
            let position = stack.position_of(id).filter(|&position| position > 0);
            found.extend(position.map(|position| (Reverse(stack.level_of(position)), strand)));
        }
        found.sort_unstable();
        found.dedup();
        found
            .iter()
            .for_each(|&(Reverse(level), strand)| self.expose(strand, level));
        !found.is_empty()
    }

    /// The strands at rest that may have a placeholder's subgoal, where one of the two is new.
    fn suspects(&mut self) -> Vec<(StrandKey, SubgoalId)> {
        let (hidden, mut suspects) = (&mut self.hidden, Vec::new());
        for key in hidden.new_placeholders.drain(..) {
            if hidden.placeholders.contains(&key) {
                let id = self.nodes[key].id;
                let strands = hidden.listed.get(&id).into_iter().chain(&hidden.deep);
                suspects.extend(strands.map(|&strand| (strand, id)));
            }
        }
        for key in hidden.new_strands.drain(..) {
            if hidden.deep.contains(&key) {
                let placeholders = hidden.placeholders.iter();
                suspects.extend(placeholders.map(|&node| (key, self.nodes[node].id)));
            } else if let Some((strand, _)) = self.strands.get(key)
                && !hidden.placeholders.is_empty()
                && strand.state.stack.frames.len() <= MOST_LISTED
            {
                let is_wanted =
                    |id: &SubgoalId| self.keys.contains_key(id) && hidden.listed.contains_key(id);
                suspects.extend(
                    strand
                        .state
                        .stack
                        .ids()
                        .filter(is_wanted)
                        .map(|id| (key, id)),
                );
            }
        }
        suspects
    }

    /// Makes a node of each subgoal of a strand at rest.
    pub(super) fn dissolve(&mut self, key: StrandKey) {
        let depth = self.strands[key].0.state.stack.levels.len();
        (0..depth).rev().for_each(|level| self.expose(key, level));
    }

    fn expose(&mut self, key: StrandKey, level: usize) {
        self.hidden
            .remove_strand(key, &self.strands[key].0.state.stack);
        let (mut strand, edge) = self.strands.detach(key).expect("it is at rest");
        if level == 0 {
            self.hand_in(&mut strand.state);
        } else {
            self.split(&mut strand, level, false);
        }
        let before = std::mem::replace(&mut strand.state.charge, 0);
        strand.state.charge = strand.bytes();
        self.bytes = self.bytes - before + strand.state.charge;
        self.strands.reattach(key, (strand, edge));
        self.hidden
            .add_strand(key, &self.strands[key].0.state.stack);
        // What it waited for is now the upper part's concern.
        edge.filter(|_| level > 0)
            .into_iter()
            .for_each(|edge| self.close_edge(edge));
    }
}
