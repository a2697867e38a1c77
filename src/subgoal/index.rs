//! The evaluation index: the children of one hash table that have evaluating subgoals below them.
//!
//! It is a doubly linked list, read and written only under the table's lock. It departs from the
//! paper in having no index nodes: the links are in the trie nodes, so upkeep allocates nothing.

use super::InEval;
use crate::sync::{AtomicU32, Relaxed};
use crate::trie::{Id, Node, NodeId, Trie};

#[derive(Default)]
pub(crate) struct EvaluationIndex {
    first: Option<NodeId<InEval>>,
}

/// A node's place in an index. Atomic only so that nodes can be shared: the lock orders all uses.
/// Until the node is hashed, the trie borrows `previous`.
#[derive(Default)]
pub(super) struct Links {
    pub(super) previous: AtomicU32,
    next: AtomicU32,
}

impl EvaluationIndex {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    #[inline]
    pub(super) fn link(&mut self, trie: &Trie<InEval>, id: NodeId<InEval>, node: &Node<InEval>) {
        let links = &node.data.links;
        links.previous.store(0, Relaxed);
        links.next.store(Id::word_of(self.first), Relaxed);
        if let Some(next) = self.first.replace(id) {
            trie.node(next)
                .data
                .links
                .previous
                .store(id.word(), Relaxed);
        }
    }

    #[inline]
    pub(super) fn unlink(&mut self, trie: &Trie<InEval>, node: &Node<InEval>) {
        let links = &node.data.links;
        let (previous, next) = (links.previous.load(Relaxed), links.next.load(Relaxed));
        match Id::from_word(previous) {
            Some(previous) => trie.node(previous).data.links.next.store(next, Relaxed),
            None => self.first = Id::from_word(next),
        }
        if let Some(next) = Id::from_word(next) {
            trie.node(next).data.links.previous.store(previous, Relaxed);
        }
    }

    #[inline]
    pub(super) fn iter(&self, trie: &Trie<InEval>) -> impl Iterator<Item = NodeId<InEval>> {
        std::iter::successors(self.first, |&id| {
            Id::from_word(trie.node(id).data.links.next.load(Relaxed))
        })
    }
}
