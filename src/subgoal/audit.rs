//! Checking `in_eval` and the evaluation indexes against the frames, on a trie at rest.

use super::{InEval, SubgoalTrie};
use crate::trie::{Below, Node, NodeId};

impl<A> SubgoalTrie<A> {
    /// The first node that is wrong, and how. Each count is checked against those just below it.
    pub(crate) fn audit(&self) -> Result<(), (NodeId<InEval>, String)> {
        self.trie
            .walk(self.root.get())
            .try_for_each(|(id, node)| self.audit_node(id, node).map_err(|fault| (id, fault)))
    }

    fn audit_node(&self, id: NodeId<InEval>, node: &Node<InEval>) -> Result<(), String> {
        let mut below = self
            .frames_at(id)
            .filter(|&frame| self.state(frame).is_evaluating())
            .count();
        let mut non_zero = Vec::new();
        self.trie.for_each_child(node, |child| {
            let count = self.in_eval(self.trie.node(child));
            below += count;
            non_zero.extend((count > 0).then_some(child.word()));
        });
        let count = self.in_eval(node);
        if count != below {
            return Err(format!("in_eval is {count}, with {below} evaluating below"));
        }
        if let Below::Hashed(table) = node.below() {
            let mut listed = Vec::new();
            // One more than expected is enough to tell, and ends a list that has a cycle.
            self.trie.for_each_index(table, |index| {
                listed.extend(
                    index
                        .iter(&self.trie)
                        .take(non_zero.len() + 1)
                        .map(NodeId::word),
                )
            });
            listed.sort_unstable();
            non_zero.sort_unstable();
            if listed != non_zero {
                return Err(format!(
                    "the evaluation index lists nodes {listed:?} instead of {non_zero:?}"
                ));
            }
        }
        Ok(())
    }
}
