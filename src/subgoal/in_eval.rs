//! The `in_eval` counter: the paper's `increment_in_eval` and `decrement_in_eval`.
//!
//! The count shares one word with the paper's `status` bits. Every change to a published word is a
//! read-modify-write, so of a thread that bumps the count and one that hashes or unlists the node,
//! the second sees what the first did. No fence is needed, and no lock unless the count of a hashed
//! node leaves or reaches zero.

use super::SubgoalTrie;
use super::index::{EvaluationIndex, Links};
use crate::sync::{AcqRel, Acquire, AtomicU32, MODEL, Relaxed};
use crate::trie::{Kind, Node, NodeId, TINY, Trie};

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
    /// Counts one subgoal in a node that is not published yet.
    #[inline]
    pub(super) fn raise_unseen(&self) {
        self.word.store(1, Relaxed);
    }

    /// Relaxed: a search relies only on raises that its `fence(SeqCst)` has put before it.
    #[inline]
    pub(super) fn count(&self) -> u32 {
        self.word.load(Relaxed) & COUNT
    }
}

impl Kind for InEval {
    type Index = EvaluationIndex;

    // A hashed node costs a lock whenever its count leaves or reaches zero. So a chain is as long
    // as it can be if it is to fit in a hash table's inline slots, with the child that ends it.
    const CHAIN: usize = match (cfg!(shuttle), TINY) {
        (true, true) => 2,
        (_, true) => 1,
        _ => 11,
    };
    const SPLIT: u32 = match (MODEL, TINY) {
        (true, _) => 3,
        (_, true) => 14,
        _ => 1 << 12,
    };
    const SPLIT_CONTENDED: u32 = if TINY { Self::SPLIT } else { 128 };

    #[inline(always)]
    fn spare(&self) -> &AtomicU32 {
        &self.links.previous
    }

    #[inline]
    fn is_empty(index: &EvaluationIndex) -> bool {
        index.is_empty()
    }

    fn adopt(trie: &Trie<Self>, index: &mut EvaluationIndex, child: NodeId<Self>) {
        let node = trie.node(child);
        let word = &node.data.word;
        // AcqRel: pairs with the bumps in `raise` and `lower`, which then find the hash table.
        if word.fetch_or(HASHED, AcqRel) & (COUNT | LISTED) != 0 {
            index.link(trie, child, node);
            // AcqRel: as in `raise_hashed`.
            word.fetch_or(LISTED, AcqRel);
        }
    }

    #[inline]
    fn adopt_new(
        trie: &Trie<Self>,
        index: &mut EvaluationIndex,
        child: NodeId<Self>,
        node: &Node<Self>,
    ) {
        let count = node.data.count();
        if count > 0 {
            index.link(trie, child, node);
        }
        node.data.word.store(
            if count > 0 {
                HASHED | LISTED | count
            } else {
                HASHED
            },
            Relaxed,
        );
    }
}

impl<A> SubgoalTrie<A> {
    /// Counts one more subgoal from `id` up. On return each hashed node on the way is listed, even
    /// if the thread that took it from 0 to 1 has not come to that yet.
    #[inline(always)]
    pub(crate) fn raise(&self, id: NodeId<InEval>, node: &Node<InEval>) {
        self.up_from(id, node, |parent, id, node| {
            let word = &node.data.word;
            // Acquire, here and in `lower`: pairs with `adopt`, for the hash table.
            if word.load(Acquire) == HASHED {
                self.raise_hashed(parent, id, node, 1);
            // AcqRel: pairs with `adopt` and `raise_hashed`.
            } else if word.fetch_add(1, AcqRel) & (HASHED | LISTED) == HASHED {
                self.raise_hashed(parent, id, node, 0);
            }
        });
        self.counts.add(|counts| &counts.in_eval, 1);
    }

    /// Undoes one `raise`.
    #[inline(always)]
    pub(crate) fn lower(&self, id: NodeId<InEval>) {
        self.up_from(id, self.trie.node(id), |parent, _, node| {
            let word = &node.data.word;
            if word.load(Acquire) == HASHED | LISTED | 1 {
                self.lower_hashed(parent, node, 1);
            // AcqRel: pairs with `adopt`. `LISTED` is ignored, since `adopt` may be about to set it.
            } else if word.fetch_sub(1, AcqRel) & (HASHED | COUNT) == HASHED | 1 {
                self.lower_hashed(parent, node, 0);
            }
        });
        self.counts
            .add(|counts| &counts.in_eval, 1usize.wrapping_neg());
    }

    /// Visits each node from `id` to just below the root, with its parent.
    #[inline(always)]
    fn up_from<'a>(
        &'a self,
        mut id: NodeId<InEval>,
        mut node: &'a Node<InEval>,
        visit: impl Fn(&Node<InEval>, NodeId<InEval>, &Node<InEval>),
    ) {
        while let Some(parent_id) = node.parent() {
            let parent = self.trie.node(parent_id);
            visit(parent, id, node);
            (id, node) = (parent_id, parent);
        }
    }

    /// Adds `owed` to the count of a hashed node, and lists it. A thread that expects to take the
    /// count from zero leaves its 1 owed, so that one write does both.
    #[inline(never)]
    fn raise_hashed(
        &self,
        parent: &Node<InEval>,
        id: NodeId<InEval>,
        node: &Node<InEval>,
        mut owed: u32,
    ) {
        let mut writer = self.trie.lock(parent, node.symbol());
        let word = &node.data.word;
        if word.load(Relaxed) & LISTED == 0 {
            writer.add_to_index(|index| index.link(&self.trie, id, node));
            owed += LISTED;
        }
        // AcqRel: pairs with the bump in `raise`, which takes `LISTED` as proof of the link.
        word.fetch_add(owed, AcqRel);
    }

    /// Takes `owed` from the count of a hashed node, and unlists it if that leaves none.
    #[inline(never)]
    fn lower_hashed(&self, parent: &Node<InEval>, node: &Node<InEval>, owed: u32) {
        let mut writer = self.trie.lock(parent, node.symbol());
        let word = &node.data.word;
        let lowered = |now: u32| {
            Some(if now & COUNT == owed {
                HASHED
            } else {
                now - owed
            })
        };
        // One exchange, which fails if a `raise` has seen `LISTED` meanwhile and relies on it.
        // AcqRel: pairs with the bump in `raise`.
        if word.fetch_update(AcqRel, Acquire, lowered) == Ok(HASHED | LISTED | owed) {
            writer.locked.index.unlink(&self.trie, node);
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
