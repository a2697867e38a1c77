//! Adding a path.
//!
//! The missing part of a path is built unseen and published by one write. So every stored prefix
//! leads to a leaf, and an insertion that fails leaves nothing behind.

use super::{Below, Kind, Need, Node, NodeId, Reached, Trie};
use crate::Error;
use crate::term::Symbol;

/// The first of some linked nodes that are not published.
type Top<'a, K> = (NodeId<K>, &'a Node<K>);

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
        let ((mut top, _), leaf) = self.build(rest, value, |_| ())?;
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

    /// As `insert` for many leaves of one parent, each given as its symbol and a place for its id.
    /// A hash table takes them all under one lock.
    #[inline]
    pub(crate) fn insert_leaves<'a>(
        &self,
        parent: NodeId<K>,
        mut leaves: impl ExactSizeIterator<Item = (Symbol, &'a mut NodeId<K>)>,
        value: u32,
        guard: &K::Guard,
    ) -> Result<(), Error> {
        loop {
            let head = match self.node(parent).below() {
                Below::Hashed(table) => {
                    let make = |symbol| {
                        let id = self.nodes.allocate(&self.account, Need::Refusable)?;
                        let node = self.node(id);
                        node.set_symbol(symbol);
                        node.set_parent(parent);
                        node.set_below(Below::Leaf(value));
                        Ok((id, node))
                    };
                    return self.add_to_table(table, leaves, make, guard);
                }
                Below::Chain(head) => head,
                Below::Leaf(_) => unreachable!("no path is a prefix of another"),
            };
            let Some((symbol, leaf)) = leaves.next() else {
                return Ok(());
            };
            *leaf = match self.scan(head, symbol) {
                Ok((sibling, _)) => sibling,
                Err(_) => self.insert(parent, &[symbol], value, guard)?,
            };
        }
    }

    /// Links unpublished nodes for `symbols`, and returns the first and the last.
    #[inline(always)]
    pub(crate) fn build(
        &self,
        symbols: &[Symbol],
        value: u32,
        prepare: impl Fn(&K),
    ) -> Result<(Top<'_, K>, NodeId<K>), Error> {
        let run = |wanted| {
            self.nodes
                .allocate_run(wanted, &self.account, Need::Refusable)
        };
        let (mut id, mut left) = run(symbols.len())?;
        let mut node = self.node(id);
        let top = (id, node);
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
        (top, node): Top<K>,
        guard: &K::Guard,
    ) -> Result<bool, Error> {
        if reached.vacancy.is_some() {
            node.set_parent(reached.id);
            if Self::prepend(reached.node, reached.vacancy, top, node) {
                return Ok(true);
            }
        }
        Ok(self.attach(reached.id, top, guard)? == top)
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
                    let (mut there, make) = (child, |_| Ok((child, node)));
                    self.add_to_table(table, std::iter::once((symbol, &mut there)), make, guard)?;
                    return Ok(there);
                }
                Below::Chain(head) => head,
                Below::Leaf(_) => unreachable!("no path is a prefix of another"),
            };
            match self.scan(head, symbol) {
                Ok((sibling, _)) => return Ok(sibling),
                Err(len) if len >= K::CHAIN => self.hash_chain(parent, head, guard)?,
                Err(_) if Self::prepend(parent, head, child, node) => return Ok(child),
                Err(_) => {}
            }
        }
    }
}
