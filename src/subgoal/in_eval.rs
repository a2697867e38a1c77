//! The `in_eval` counter: the paper's `increment_in_eval` and `decrement_in_eval`.
//!
//! The count shares one word with the paper's `status` bits. Every change to a published word is a
//! read-modify-write, so of a thread that bumps the count and one that hashes or unlists the node,
//! the second sees what the first did. No fence is needed, and no lock unless the count of a hashed
//! node leaves or reaches zero.

use super::SubgoalTrie;
use super::index::{EvaluationIndex, Links};
use crate::sync::{AcqRel, Acquire, AtomicU32, MODEL, Relaxed};
use crate::trie::{Below, Kind, Node, NodeId, TINY, Trie};

/// The node is in a hash table. Set once, under that table's lock.
const HASHED: u32 = 1 << 31;
/// The node is in its table's evaluation index. Changed only under that table's lock.
const LISTED: u32 = 1 << 30;
const COUNT: u32 = LISTED - 1;

/// What a subgoal trie adds to each node.
#[derive(Default)]
pub(crate) struct InEval {
    word: AtomicU32,
    pub(super) links: Links,
}

impl InEval {
    /// Relaxed: a search relies only on raises that its `fence(SeqCst)` has put before it.
    #[inline]
    pub(super) fn count(&self) -> u32 {
        self.word.load(Relaxed) & COUNT
    }
}

impl Kind for InEval {
    type Index = EvaluationIndex;

    const SPLIT: u32 = match (MODEL, TINY) {
        (true, _) => 3,
        (_, true) => 14,
        _ => 512,
    };

    fn adopt(trie: &Trie<Self>, index: &mut EvaluationIndex, child: NodeId<Self>) {
        let word = &trie.node(child).data.word;
        // AcqRel: pairs with the bumps in `raise` and `lower`, which then find the hash table.
        if word.fetch_or(HASHED, AcqRel) & (COUNT | LISTED) != 0 {
            list(trie, index, child, word);
        }
    }

    #[inline]
    fn adopt_new(trie: &Trie<Self>, _: &mut EvaluationIndex, child: NodeId<Self>) {
        trie.node(child).data.word.store(HASHED, Relaxed);
    }
}

#[inline]
fn list(trie: &Trie<InEval>, index: &mut EvaluationIndex, id: NodeId<InEval>, word: &AtomicU32) {
    index.link(trie, id);
    // AcqRel: pairs with the bump in `raise`, which takes this bit as proof of the link.
    word.fetch_or(LISTED, AcqRel);
}

impl<A> SubgoalTrie<A> {
    /// Counts one more subgoal from `leaf` up. On return each hashed node on the way is listed,
    /// even if the thread that took it from 0 to 1 has not come to that yet.
    #[inline]
    pub(crate) fn raise(&self, leaf: NodeId<InEval>) {
        // AcqRel: pairs with `adopt` and `list`.
        self.bump(leaf, |word| {
            word.fetch_add(1, AcqRel) & (HASHED | LISTED) == HASHED
        });
        self.counts.local().in_eval.fetch_add(1, Relaxed);
    }

    /// Undoes one `raise`.
    #[inline]
    pub(crate) fn lower(&self, leaf: NodeId<InEval>) {
        // AcqRel: pairs with `adopt`. `LISTED` is ignored, since `adopt` may be about to set it.
        self.bump(leaf, |word| {
            word.fetch_sub(1, AcqRel) & (HASHED | COUNT) == HASHED | 1
        });
        self.counts.local().in_eval.fetch_sub(1, Relaxed);
    }

    /// Applies `change` to each node below the root, and settles those for which it says so.
    #[inline]
    fn bump(&self, leaf: NodeId<InEval>, change: impl Fn(&AtomicU32) -> bool) {
        let (mut id, mut node) = (leaf, self.trie.node(leaf));
        while let Some(parent_id) = node.parent() {
            let parent = self.trie.node(parent_id);
            if change(&node.data.word) {
                self.settle(parent, id, node);
            }
            (id, node) = (parent_id, parent);
        }
    }

    /// Makes the evaluation index agree with a hashed node's count as it is now.
    #[inline]
    fn settle(&self, parent: &Node<InEval>, id: NodeId<InEval>, node: &Node<InEval>) {
        let Below::Hashed(table) = parent.below() else {
            unreachable!("a hash table is published before its children are marked");
        };
        let mut locked = self.trie.lock(table, node.symbol());
        let word = &node.data.word;
        let now = word.load(Relaxed);
        if now & LISTED == 0 {
            if now & COUNT != 0 {
                list(&self.trie, &mut locked.index, id, word);
            }
        } else if now & COUNT == 0
            // The exchange fails if a `raise` has seen `LISTED` meanwhile and relies on it.
            // AcqRel: pairs with the bump in `raise`.
            && word.compare_exchange(now, HASHED, AcqRel, Acquire).is_ok()
        {
            locked.index.unlink(&self.trie, id);
        }
    }

    /// A node's `in_eval`.
    pub(crate) fn in_eval(&self, node: &Node<InEval>) -> usize {
        match node.parent() {
            Some(_) => node.data.count() as usize,
            // The stripes are read one by one, so while threads work their sum can dip below zero.
            None => self
                .total(|counts| &counts.in_eval)
                .cast_signed()
                .max(0)
                .cast_unsigned(),
        }
    }
}
