//! The concurrent trie of subgoals, and the parts that the answer trie shares with it: arenas, hash
//! tables and the matching search.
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
mod search;
mod selection;
mod shared;
mod slots;
mod stripes;
mod summary;

pub(crate) use arena::{Arena, Place};
pub(crate) use budget::{Account, Budget, Need};
pub(crate) use growable::{Growable, Kept, Reclaim};
pub(crate) use hash_table::{Children, HashTable, Hashing, Put, Tables, Writer};
pub(crate) use id::{ID_BITS, Id, Slot};
pub(crate) use node::{Below, Node, NodeId};
pub(crate) use search::{Search, search};
pub(crate) use selection::{Generalisations, Instances, Selection, Unifiable};
pub(crate) use shared::SharedSymbols;
#[cfg(test)]
pub(crate) use slots::collision_with;
pub(crate) use slots::{Home, Marks, are_one_family};
pub(crate) use stripes::Counters;

use std::cell::OnceCell;

use crate::Error;
use crate::sync::{Arc, AtomicU32, AtomicU64, MODEL, Relaxed};
use crate::term::Symbol;
use summary::Summary;

/// Whether thresholds are so small that a few keys reach every path: under a model checker, and
/// in the crate's own tests.
pub(crate) const TINY: bool = MODEL || cfg!(test);
const NODE_CHUNK: u32 = if MODEL { 8 } else { 128 };
/// The root, and one short goal.
const FIRST_NODES: u32 = if MODEL { NODE_CHUNK } else { 4 };

/// What a kind of trie adds to each node, and to each hash table.
pub(crate) trait Kind: Default + Send + Sync + 'static {
    /// Kept in each hash table, under its lock.
    type Index: Default + Send;

    /// The longest sibling chain.
    const CHAIN: usize;

    /// How many children make a hash table split.
    const SPLIT: u32;
    /// The same, once its lock has been fought over.
    const SPLIT_CONTENDED: u32;

    /// A word that the trie may use until the node is adopted. Afterwards it holds only ids, or 0.
    fn spare(&self) -> &AtomicU32;

    fn is_empty(index: &Self::Index) -> bool;

    /// A published child has moved here, from a chain or from a table that split.
    fn adopt(trie: &Trie<Self>, index: &mut Self::Index, child: NodeId<Self>);

    /// A child is about to be published here.
    fn adopt_new(
        trie: &Trie<Self>,
        index: &mut Self::Index,
        child: NodeId<Self>,
        node: &Node<Self>,
    );
}

/// Any number of tries that share their arenas.
pub(crate) struct Trie<K: Kind> {
    nodes: Arena<Node<K>, NODE_CHUNK, FIRST_NODES>,
    tables: Tables<Self>,
    account: Arc<Account>,
    pub(crate) shared: SharedSymbols,
}

impl<K: Kind> Hashing for Trie<K> {
    type Child = Node<K>;
    type Found<'a> = (NodeId<K>, &'a Node<K>);
    type Index = K::Index;
    /// The sub-tables whose indexes have ever had an entry. It only gains bits, so it is soon
    /// read-only. Relaxed throughout: a bit is set under the lock that the entry is made under, or
    /// before the split is published, so whoever must see the entry sees the bit.
    type Note = AtomicU32;
    type Inline = [AtomicU64; if MODEL { 2 } else { 16 }];
    // A look-up is short, and entering an epoch would be a large part of it.
    type Guard = Kept;

    const SPLIT: u32 = K::SPLIT;
    const SPLIT_CONTENDED: u32 = K::SPLIT_CONTENDED;

    #[inline]
    fn tables(&self) -> &Tables<Self> {
        &self.tables
    }

    #[inline]
    fn account(&self) -> &Account {
        &self.account
    }

    #[inline(always)]
    fn matching(&self, child: NodeId<K>, symbol: Symbol) -> Option<Self::Found<'_>> {
        let node = self.node(child);
        (node.symbol() == symbol).then_some((child, node))
    }

    fn adopt(&self, index: &mut K::Index, child: NodeId<K>) {
        K::adopt(self, index, child);
    }

    #[inline(always)]
    fn note_index(used: &AtomicU32, shard: u32, index: &K::Index) {
        if used.load(Relaxed) >> shard & 1 == 0 && !K::is_empty(index) {
            used.fetch_or(1 << shard, Relaxed);
        }
    }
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
            shared: SharedSymbols::default(),
        }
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

    /// The child with this symbol.
    #[inline(always)]
    pub(crate) fn child(&self, parent: &Node<K>, symbol: Symbol) -> Option<(NodeId<K>, &Node<K>)> {
        match parent.below() {
            Below::Chain(head) => self.scan(head, symbol).ok(),
            Below::Hashed(table) => self.hashed(table).find(self, symbol, &Kept),
            Below::Leaf(_) => None,
        }
    }

    #[inline(always)]
    fn hashed(&self, table: Id<HashTable<Self>>) -> Children<'_, Self> {
        self.tables.get(table).children(&Kept)
    }

    pub(crate) fn for_each_child(&self, parent: &Node<K>, mut visit: impl FnMut(NodeId<K>)) {
        match parent.below() {
            Below::Chain(head) => self.chain(head).for_each(|(child, _)| visit(child)),
            Below::Hashed(table) => self.hashed(table).for_each(self, &Kept, visit),
            Below::Leaf(_) => {}
        }
    }

    /// Visits the children that are variables, below a path that has `variables` different ones.
    #[inline]
    pub(crate) fn for_each_variable(
        &self,
        parent: &Node<K>,
        variables: u32,
        mut visit: impl FnMut(NodeId<K>),
    ) {
        match parent.below() {
            Below::Chain(head) => self
                .chain(head)
                .filter(|(_, node)| node.symbol().as_variable().is_some())
                .for_each(|(child, _)| visit(child)),
            Below::Hashed(table) => {
                (self.tables.get(table))
                    .for_each_variable(self, variables, &Kept, |(child, _)| visit(child))
            }
            Below::Leaf(_) => {}
        }
    }

    /// Visits a hash table's index, or those of its sub-tables that may have entries, each under
    /// its lock.
    pub(crate) fn for_each_index(&self, table: Id<HashTable<Self>>, visit: impl FnMut(&K::Index)) {
        let (table, used) = (self.tables.get(table), OnceCell::new());
        // Read once the split has been seen.
        let is_used = |shard: &u32| used.get_or_init(|| table.note.load(Relaxed)) >> shard & 1 == 1;
        table.for_each_index(self, is_used, visit);
    }

    /// Locks the table or sub-table that holds the child with `symbol`, which is known to be hashed.
    #[inline(always)]
    pub(crate) fn lock(&self, parent: &Node<K>, symbol: Symbol) -> Writer<'_, Self> {
        let Below::Hashed(table) = parent.below() else {
            unreachable!("a hash table is published before its children are adopted");
        };
        self.tables.get(table).writer(self, symbol)
    }

    /// Follows `path` from `root` as far as it is stored.
    #[inline(always)]
    pub(crate) fn descend(&self, root: NodeId<K>, path: &[Symbol]) -> Reached<'_, K> {
        let (mut id, mut node) = (root, self.node(root));
        for (depth, &symbol) in path.iter().enumerate() {
            let mut vacancy = None;
            let child = match node.below() {
                Below::Chain(head) => {
                    let found = self.scan(head, symbol);
                    vacancy = head.filter(|_| found.is_err_and(|len| len < K::CHAIN));
                    found.ok()
                }
                Below::Hashed(table) => self.hashed(table).find(self, symbol, &Kept),
                Below::Leaf(_) => None,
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
        let Some(mut id) = head else { return Err(0) };
        let (mut node, mut len) = (self.node(id), 1usize);
        while node.symbol() != symbol {
            id = node.sibling().ok_or(len)?;
            if len == 1
                && let Some(len) = Summary::of_chain(node).and_then(|all| all.len_without(symbol))
            {
                return Err(len);
            }
            (node, len) = (self.node(id), len + 1);
        }
        Ok((id, node))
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

    /// Every node from `root` down, parents first.
    pub(crate) fn walk(
        &self,
        root: Option<NodeId<K>>,
    ) -> impl Iterator<Item = (NodeId<K>, &Node<K>)> {
        let mut stack = Vec::from_iter(root);
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            let node = self.node(id);
            self.for_each_child(node, |child| stack.push(child));
            Some((id, node))
        })
    }
}
