//! Adding a path.
//!
//! The missing part of a path is built unseen and published by one write. So every stored prefix
//! leads to a leaf, and an insertion that fails leaves nothing behind.

use super::{Below, Kind, MAX_CHAIN, Need, Node, NodeId, Reached, Trie};
use crate::Error;
use crate::term::Symbol;

impl<K: Kind> Trie<K> {
    /// Stores `rest`, which is not empty, below `parent`, and returns its leaf. The leaf holds
    /// `value` unless it was there before.
    #[inline]
    pub(crate) fn insert(
        &self,
        mut parent: NodeId<K>,
        rest: &[Symbol],
        value: u32,
        guard: &K::Guard,
    ) -> Result<NodeId<K>, Error> {
        let (mut top, leaf) = self.build(rest, value, |_| ())?;
        loop {
            let there = self.attach(parent, top, guard)?;
            if there == top {
                return Ok(leaf);
            }
            // Another thread stored this symbol first. Offer it the remainder.
            match self.node(top).below() {
                Below::Chain(Some(next)) => (parent, top) = (there, next),
                _ => return Ok(there),
            }
        }
    }

    /// Links unpublished nodes for `symbols`, and returns the first and the last.
    #[inline(always)]
    pub(crate) fn build(
        &self,
        symbols: &[Symbol],
        value: u32,
        prepare: impl Fn(&K),
    ) -> Result<(NodeId<K>, NodeId<K>), Error> {
        let run = |wanted| {
            self.nodes
                .allocate_run(wanted, &self.account, Need::Refusable)
        };
        let (top, mut left) = run(symbols.len())?;
        let (mut id, mut node) = (top, self.node(top));
        node.set_symbol(symbols[0]);
        prepare(&node.data);
        for (done, &symbol) in symbols.iter().enumerate().skip(1) {
            let next;
            (next, left) = if left > 1 {
                (id.plus(1), left - 1)
            } else {
                run(symbols.len() - done)?
            };
            node.set_below(Below::Chain(Some(next)));
            node = self.node(next);
            node.set_symbol(symbol);
            node.set_parent(id);
            prepare(&node.data);
            id = next;
        }
        node.set_below(Below::Leaf(value));
        Ok((top, id))
    }

    /// Publishes what `build` made where `descend` stopped, unless another thread has stored its
    /// first symbol there.
    #[inline(always)]
    pub(crate) fn attach_at(
        &self,
        reached: &Reached<K>,
        top: NodeId<K>,
        guard: &K::Guard,
    ) -> Result<bool, Error> {
        if reached.vacancy.is_some() {
            let node = self.node(top);
            node.set_parent(reached.node);
            if Self::prepend(self.node(reached.node), reached.vacancy, top, node) {
                return Ok(true);
            }
        }
        Ok(self.attach(reached.node, top, guard)? == top)
    }

    /// Makes `child` the head of a chain, if `head` still is.
    #[inline(always)]
    fn prepend(
        parent: &Node<K>,
        head: Option<NodeId<K>>,
        child: NodeId<K>,
        node: &Node<K>,
    ) -> bool {
        node.set_sibling(head);
        parent.replace_below(Below::Chain(head), Below::Chain(Some(child)))
    }

    /// Publishes `child`, unless another has its symbol. Returns the one that is there now.
    #[inline]
    fn attach(
        &self,
        parent: NodeId<K>,
        child: NodeId<K>,
        guard: &K::Guard,
    ) -> Result<NodeId<K>, Error> {
        let node = self.node(child);
        let symbol = node.symbol();
        node.set_parent(parent);
        let parent = self.node(parent);
        loop {
            let head = match parent.below() {
                Below::Hashed(table) => {
                    return self.add_to_table(self.tables.get(table), child, node, guard);
                }
                Below::Chain(head) => head,
                Below::Leaf(_) => unreachable!("no path is a prefix of another"),
            };
            match self.scan(head, symbol) {
                Ok((sibling, _)) => return Ok(sibling),
                Err(MAX_CHAIN..) => self.hash_chain(parent, head, guard)?,
                Err(_) if Self::prepend(parent, head, child, node) => return Ok(child),
                Err(_) => {}
            }
        }
    }
}
