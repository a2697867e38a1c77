//! Searching a [`Trie`], or only some of its nodes.

use std::marker::PhantomData;

use super::{Id, Kind, Node, NodeId, Search, SharedSymbols, Trie, search};
use crate::term::Symbol;

/// Which paths of a [`Trie`] a search is after.
pub(crate) trait Selection<K: Kind> {
    /// As [`Search::UNIFIES`].
    const UNIFIES: bool;
    /// As [`Search::BINDS`].
    const BINDS: bool = true;

    /// Whether anything below this node may be wanted.
    #[inline]
    fn admits(_: &Node<K>) -> bool {
        true
    }

    /// Visits the children that are admitted.
    #[inline]
    fn for_each_admitted(trie: &Trie<K>, parent: &Node<K>, visit: impl FnMut(NodeId<K>)) {
        trie.for_each_child(parent, visit);
    }
}

/// All paths that may unify with the pattern.
pub(crate) struct Unifiable;

impl<K: Kind> Selection<K> for Unifiable {
    const UNIFIES: bool = true;
}

/// All paths that are instances of the pattern.
pub(crate) struct Instances;

impl<K: Kind> Selection<K> for Instances {
    const UNIFIES: bool = false;
}

/// All paths that subsume the pattern.
pub(crate) struct Generalisations;

impl<K: Kind> Selection<K> for Generalisations {
    const UNIFIES: bool = true;
    const BINDS: bool = false;
}

struct Selected<'a, K: Kind, S>(&'a Trie<K>, PhantomData<S>);

impl<'a, K: Kind, S: Selection<K>> Search for Selected<'a, K, S> {
    type Node = (NodeId<K>, &'a Node<K>);

    const UNIFIES: bool = S::UNIFIES;
    const BINDS: bool = S::BINDS;

    #[inline]
    fn shared(&self) -> &SharedSymbols {
        &self.0.shared
    }

    #[inline]
    fn word((id, _): Self::Node) -> u32 {
        id.word()
    }

    #[inline]
    fn node(&self, word: u32) -> Option<(Self::Node, Symbol)> {
        let id = Id::from_word(word)?;
        let node = self.0.node(id);
        Some(((id, node), node.symbol()))
    }

    #[inline]
    fn child(&self, (_, parent): Self::Node, symbol: Symbol) -> Option<Self::Node> {
        (self.0.child(parent, symbol)).filter(|(_, child)| S::admits(child))
    }

    #[inline]
    fn list_children(&self, (_, parent): Self::Node, list: &mut Vec<u32>) {
        S::for_each_admitted(self.0, parent, |child| list.push(child.word()));
    }

    #[inline]
    fn list_variables(&self, (_, parent): Self::Node, variables: u32, list: &mut Vec<u32>) {
        (self.0).for_each_variable(parent, variables, |child| list.push(child.word()));
    }
}

impl<K: Kind> Trie<K> {
    /// Gives `found` each leaf that `S` is after, with its path, and returns how many nodes were
    /// visited.
    #[inline]
    pub(crate) fn search<S: Selection<K>>(
        &self,
        root: NodeId<K>,
        pattern: &[Symbol],
        mut found: impl FnMut(NodeId<K>, &[Symbol]),
    ) -> usize {
        let (selected, root) = (Selected(self, PhantomData::<S>), (root, self.node(root)));
        let found = |(leaf, _), path: &[Symbol]| found(leaf, path);
        search(&selected, root, pattern, usize::MAX, found).unwrap_or(usize::MAX)
    }
}
