//! Adding a path.
//!
//! The missing part of a path is built unseen and published by one write. So every stored prefix
//! leads to a leaf, and an insertion that fails leaves nothing behind.

use super::summary::Summary;
use super::{Below, HashTable, Kept, Kind, Need, Node, NodeId, Put, Reached, Trie};
use crate::Error;
use crate::term::Symbol;

/// The first of some linked nodes that are not published.
type Top<'a, K> = (NodeId<K>, &'a Node<K>);

impl<K: Kind> Trie<K> {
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
                .allocate_run(1, wanted, &self.account, Need::Refusable)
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
    ) -> Result<bool, Error> {
        node.set_parent(reached.id);
        if reached.vacancy.is_some() && self.prepend(reached.node, reached.vacancy, top, node) {
            return Ok(true);
        }
        self.attach(reached.node, top, node)
    }

    /// Makes `child` the head of a chain, if `head` still is.
    #[inline(always)]
    fn prepend(
        &self,
        parent: &Node<K>,
        head: Option<NodeId<K>>,
        child: NodeId<K>,
        node: &Node<K>,
    ) -> bool {
        node.set_sibling(head);
        let summary = head.and_then(|head| Summary::of_chain(self.node(head)));
        Summary::store(summary.map(|summary| summary.with(node.symbol())), node);
        parent.replace_below(Below::Chain(head), Below::Chain(Some(child)))
    }

    /// Publishes `child`, unless another has its symbol.
    #[inline]
    fn attach(&self, parent: &Node<K>, child: NodeId<K>, node: &Node<K>) -> Result<bool, Error> {
        let symbol = node.symbol();
        loop {
            match parent.below() {
                Below::Hashed(table) => {
                    let mut writer = self.tables.get(table).writer(self, symbol);
                    match writer.vacancy(self, symbol, &Kept, |_| false)? {
                        Put::Done(vacancy) => {
                            writer.add_to_index(|index| K::adopt_new(self, index, child, node));
                            writer.fill(vacancy, child);
                            return Ok(true);
                        }
                        Put::Taken => return Ok(false),
                        Put::Elsewhere => {}
                    }
                }
                Below::Chain(head) => match self.scan(head, symbol) {
                    Ok(_) => return Ok(false),
                    Err(len) if len >= K::CHAIN => self.hash_chain(parent, head, len)?,
                    Err(_) if self.prepend(parent, head, child, node) => return Ok(true),
                    Err(_) => {}
                },
                Below::Leaf(_) => unreachable!("no path is a prefix of another"),
            }
        }
    }

    /// Turns the full chain from `head` into a hash table, unless another thread does so first.
    #[cold]
    fn hash_chain(
        &self,
        parent: &Node<K>,
        head: Option<NodeId<K>>,
        len: usize,
    ) -> Result<(), Error> {
        let children = self.chain(head).map(|(child, node)| (child, node.symbol()));
        let table = HashTable::of_children(self, len as u32, children, &Kept)?;
        // Held until every child is adopted, so that nobody sees the index half built.
        let mut locked = self.tables.get(table).lock_unseen();
        if parent.replace_below(Below::Chain(head), Below::Hashed(table)) {
            self.chain(head)
                .for_each(|(child, _)| K::adopt(self, &mut locked.index, child));
        }
        Ok(())
    }
}
