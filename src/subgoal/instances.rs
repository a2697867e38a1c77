//! Efficient instance retrieval of subgoals (EIRS).

use super::{InEval, SubgoalTrie};
use crate::term::{Symbol, term_end};
use crate::trie::{Below, Node, NodeId, Selection, Trie};

/// The search for instances that skips every branch whose `in_eval` is zero.
struct InEvaluation;

impl Selection<InEval> for InEvaluation {
    const UNIFIES: bool = false;

    #[inline]
    fn admits(node: &Node<InEval>) -> bool {
        node.data.count() > 0
    }

    #[inline]
    fn for_each_admitted(
        trie: &Trie<InEval>,
        parent: &Node<InEval>,
        mut visit: impl FnMut(NodeId<InEval>),
    ) {
        match parent.below() {
            Below::Chain(head) => trie
                .chain(head)
                .filter(|(_, node)| Self::admits(node))
                .for_each(|(id, _)| visit(id)),
            // The index is copied out, so that no lock is held while matching.
            Below::Hashed(table) => {
                trie.for_each_index(table, |index| index.iter(trie).for_each(&mut visit))
            }
            Below::Leaf(_) => {}
        }
    }
}

impl<A> SubgoalTrie<A> {
    /// Visits, once each, the leaves of all evaluating instances of `pattern`, and perhaps of
    /// other instances that are beginning, are ending, or are kept for a snapshot.
    pub(crate) fn for_each_instance(
        &self,
        pattern: &[Symbol],
        mut visit: impl FnMut(NodeId<InEval>),
    ) {
        let search =
            |root| (self.trie).search::<InEvaluation>(root, pattern, |leaf, _| visit(leaf));
        self.count_retrieval(self.root.get().map_or(0, search));
    }

    /// The same for a `goal` that has just been counted from its `leaf` up, which may be left out.
    #[inline]
    pub(crate) fn for_each_instance_of_call(
        &self,
        leaf: NodeId<InEval>,
        goal: &[Symbol],
        mut visit: impl FnMut(NodeId<InEval>),
    ) {
        let Some((start, rest)) = self.before_first_variable(leaf, goal) else {
            return self.for_each_instance(goal, visit);
        };
        // A count of 1 is the goal's own. If it is not, the goal has been pruned meanwhile, and its
        // instances are for its pruner to find.
        let visited = if self.trie.node(start).data.count() > 1 {
            (self.trie).search::<InEvaluation>(start, rest, |leaf, _| visit(leaf))
        } else {
            1
        };
        self.count_retrieval(rest.len() + visited);
    }

    /// The last node that all instances of a stored goal pass, unless that is the root, and the
    /// part of the goal below it.
    #[inline]
    pub(crate) fn before_first_variable<'a>(
        &self,
        leaf: NodeId<InEval>,
        goal: &'a [Symbol],
    ) -> Option<(NodeId<InEval>, &'a [Symbol])> {
        let is_bound = |symbol: &&Symbol| symbol.as_variable().is_none();
        let mut depth = goal.iter().take_while(is_bound).count();
        if self.trie.shared.stored().is_some() {
            // An instance may have one shared symbol for the argument that the variable is in.
            let next = |&end: &usize| (end < goal.len()).then(|| term_end(goal, end));
            let starts = std::iter::successors(Some(0), next);
            depth = starts.take_while(|&start| start <= depth).last()?;
        }
        let rest = goal.get(depth..).filter(|_| depth > 0)?;
        let up = |id, _| self.trie.node(id).parent();
        Some((rest.iter().try_fold(leaf, up)?, rest))
    }

    #[inline]
    fn count_retrieval(&self, visited: usize) {
        self.counts.add(|counts| &counts.retrievals, 1);
        self.counts.add(|counts| &counts.nodes_visited, visited);
    }
}
