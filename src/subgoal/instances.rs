//! Efficient instance retrieval of subgoals (EIRS).

use super::{InEval, SubgoalTrie};
use crate::term::Symbol;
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
        let search = |root| {
            self.trie
                .search::<InEvaluation>(root, pattern, |leaf, _| visit(leaf))
        };
        let visited = self.root.get().map_or(0, search);
        self.counts.add(|counts| &counts.retrievals, 1);
        self.counts.add(|counts| &counts.nodes_visited, visited);
    }
}
