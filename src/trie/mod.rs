//! The concurrent trie under both subgoals and answers.
//!
//! Paths are only ever added. Siblings form a chain that grows at its head by compare-and-swap,
//! until it is long enough to become a hash table with a lock of its own. Looking up takes no lock
//! and writes nothing. All paths from one root hold the same number of terms, so none is a prefix
//! of another.

#[expect(
    unsafe_code,
    reason = "an id becomes a reference at every step of every walk"
)]
mod arena;
#[expect(unsafe_code, reason = "the raw storage of the other two")]
mod block;
mod budget;
#[expect(unsafe_code, reason = "readers meet arrays that a writer replaces")]
mod growable;
mod hash_table;
mod id;
mod insert;
mod node;
mod scratch;
mod search;
mod warm;

pub(crate) use arena::Arena;
pub(crate) use budget::{Account, Budget, Need};
pub(crate) use growable::{Growable, Kept, Reclaim};
pub(crate) use hash_table::Children;
pub(crate) use id::{ID_BITS, Id, Slot};
pub(crate) use node::{Below, Node, NodeId};
pub(crate) use scratch::scratch;
pub(crate) use search::{Search, Unifiable};

use crate::Error;
use crate::sync::{Arc, MODEL};
use crate::term::Symbol;
use hash_table::{HashTable, SHARDS};

/// Whether thresholds are so small that a few keys reach every path: under a model checker, and
/// in the crate's own tests.
pub(crate) const TINY: bool = MODEL || cfg!(test);
const NODE_CHUNK: u32 = if MODEL { 8 } else { 256 };

/// What a kind of trie adds to each node, and to each hash table.
pub(crate) trait Kind: Default + Send + Sync + 'static {
    /// Kept in each hash table, under its lock.
    type Index: Default + Send;

    /// What protects a reader from the freeing of slots that have been outgrown.
    type Guard: Reclaim;

    /// The longest sibling chain.
    const CHAIN: usize;

    /// How many children make a hash table split.
    const SPLIT: u32;
    /// The same, once its lock has been fought over.
    const SPLIT_CONTENDED: u32 = Self::SPLIT;

    /// A published child has moved here, from a chain or from a table that split.
    fn adopt(_trie: &Trie<Self>, _index: &mut Self::Index, _child: NodeId<Self>) {}

    /// A child is about to be published here.
    fn adopt_new(
        _trie: &Trie<Self>,
        _index: &mut Self::Index,
        _child: NodeId<Self>,
        _node: &Node<Self>,
    ) {
    }
}

/// Any number of tries that share their arenas.
pub(crate) struct Trie<K: Kind> {
    nodes: Arena<Node<K>, NODE_CHUNK>,
    /// A chunk is one table's sub-tables.
    tables: Arena<HashTable<K>, SHARDS>,
    account: Arc<Account>,
}

/// How far a path is stored: its first `depth` symbols lead to `node`.
pub(crate) struct Reached<'a, K> {
    pub(crate) id: NodeId<K>,
    pub(crate) node: &'a Node<K>,
    pub(crate) depth: usize,
    /// The head of a chain below `node` that had room and lacked the next symbol, which spares
    /// `attach` a second look at it.
    vacancy: Option<NodeId<K>>,
}

impl<'a, K> Reached<'a, K> {
    #[inline]
    pub(crate) fn end((id, node): (NodeId<K>, &'a Node<K>), path: &[Symbol]) -> Self {
        Self {
            id,
            node,
            depth: path.len(),
            vacancy: None,
        }
    }
}

impl<K: Kind> Trie<K> {
    pub(crate) fn new(account: Arc<Account>) -> Self {
        Self {
            nodes: Arena::new(),
            tables: Arena::new(),
            account,
        }
    }

    pub(crate) fn account(&self) -> &Account {
        &self.account
    }

    /// The root that `slot` holds, which is made on first use.
    #[inline(always)]
    pub(crate) fn root(&self, slot: &Slot<Node<K>>) -> Result<NodeId<K>, Error> {
        slot.get().map_or_else(|| self.make_root(slot), Ok)
    }

    #[cold]
    fn make_root(&self, slot: &Slot<Node<K>>) -> Result<NodeId<K>, Error> {
        slot.get_or_try_set(|| self.nodes.allocate(&self.account, Need::Refusable))
    }

    #[inline]
    pub(crate) fn node(&self, id: NodeId<K>) -> &Node<K> {
        self.nodes.get(id)
    }

    /// Whether its nodes are more than a processor's caches hold.
    #[inline]
    pub(crate) fn is_large(&self) -> bool {
        self.nodes.capacity() > if TINY { 64 } else { 1 << 17 }
    }

    /// How many nodes have been made, with the few that lost a race and were never published.
    pub(crate) fn nodes_made(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(crate) fn chain(
        &self,
        head: Option<NodeId<K>>,
    ) -> impl Iterator<Item = (NodeId<K>, &Node<K>)> {
        let mut next = head;
        std::iter::from_fn(move || {
            let id = next?;
            let node = self.node(id);
            next = node.sibling();
            Some((id, node))
        })
    }

    #[inline(always)]
    pub(crate) fn children<'a>(&'a self, parent: &Node<K>, guard: &'a K::Guard) -> Children<'a, K> {
        match parent.below() {
            Below::Chain(head) => Children::Chain(head),
            Below::Hashed(table) => self.children_in(self.tables.get(table), guard),
            Below::Leaf(_) => Children::Chain(None),
        }
    }

    /// The child with this symbol.
    #[inline(always)]
    pub(crate) fn child(
        &self,
        parent: &Node<K>,
        symbol: Symbol,
        guard: &K::Guard,
    ) -> Option<(NodeId<K>, &Node<K>)> {
        self.find(&self.children(parent, guard), symbol, guard)
    }

    /// Visits the children that are variables, below a path that has `variables` different ones.
    #[inline]
    pub(crate) fn for_each_variable(
        &self,
        parent: &Node<K>,
        variables: u32,
        guard: &K::Guard,
        mut visit: impl FnMut(NodeId<K>),
    ) {
        match parent.below() {
            Below::Chain(head) => self
                .chain(head)
                .filter(|(_, node)| node.symbol().as_variable().is_some())
                .for_each(|(child, _)| visit(child)),
            Below::Hashed(table) => {
                let table = self.tables.get(table);
                if table.has_variables() {
                    let children = self.children_in(table, guard);
                    (0..=variables)
                        .filter_map(|number| self.find(&children, Symbol::variable(number), guard))
                        .for_each(|(child, _)| visit(child));
                }
            }
            Below::Leaf(_) => {}
        }
    }

    /// Follows `path` from `root` as far as it is stored.
    #[inline(always)]
    pub(crate) fn descend(
        &self,
        root: NodeId<K>,
        path: &[Symbol],
        guard: &K::Guard,
    ) -> Reached<'_, K> {
        let (mut id, mut node) = (root, self.node(root));
        for (depth, &symbol) in path.iter().enumerate() {
            let mut vacancy = None;
            let child = match self.children(node, guard) {
                Children::Chain(head) => {
                    let found = self.scan(head, symbol);
                    vacancy = head.filter(|_| found.is_err_and(|len| len < K::CHAIN));
                    found.ok()
                }
                hashed => self.find(&hashed, symbol, guard),
            };
            match child {
                Some(child) => (id, node) = child,
                None => {
                    return Reached {
                        id,
                        node,
                        depth,
                        vacancy,
                    };
                }
            }
        }
        Reached::end((id, node), path)
    }

    /// The node of a chain with this symbol, or else the chain's length.
    #[inline(always)]
    fn scan(
        &self,
        head: Option<NodeId<K>>,
        symbol: Symbol,
    ) -> Result<(NodeId<K>, &Node<K>), usize> {
        let (mut next, mut len) = (head, 0);
        while let Some(id) = next {
            let node = self.node(id);
            if node.symbol() == symbol {
                return Ok((id, node));
            }
            (next, len) = (node.sibling(), len + 1);
        }
        Err(len)
    }

    /// Appends the symbols from below the root down to `id`.
    #[inline]
    pub(crate) fn append_path(&self, id: NodeId<K>, path: &mut Vec<Symbol>) {
        let start = path.len();
        let mut node = self.node(id);
        while let Some(parent) = node.parent() {
            path.push(node.symbol());
            node = self.node(parent);
        }
        path[start..].reverse();
    }

    /// As `append_path`, in place of what `path` holds. Short paths need no loop.
    #[inline(always)]
    pub(crate) fn copy_path(&self, id: NodeId<K>, path: &mut Vec<Symbol>) {
        path.clear();
        let node = self.node(id);
        match node.parent().map(|parent| self.node(parent).parent()) {
            None => {}
            Some(None) => path.push(node.symbol()),
            Some(Some(_)) => self.append_path(id, path),
        }
    }

    /// Every node from `root` down, parents first.
    pub(crate) fn walk(
        &self,
        root: Option<NodeId<K>>,
        guard: &K::Guard,
    ) -> impl Iterator<Item = (NodeId<K>, &Node<K>)> {
        let mut stack = Vec::from_iter(root);
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            let node = self.node(id);
            self.for_each_child(node, guard, |child| stack.push(child));
            Some((id, node))
        })
    }
}
