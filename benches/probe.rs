//! The paper's three ways to retrieve instances, over the store's own subgoal trie.
//!
//! This is a module of the library, in the benchmarks' build of it only. EIRS is the shipping
//! code. The baselines share its nodes, hash tables and test for an evaluating leaf, and SIRS also
//! starts where it does.

use std::ops::Range;

use crate::Error;
use crate::answer::path_of;
use crate::subgoal::{InEval, SubgoalTrie};
use crate::sync::Arc;
use crate::term::{Symbol, term_end};
use crate::trie::{Account, Budget, NodeId, Selection};

/// A way to find the evaluating instances of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retrieval {
    /// Backtracking through the trie, where `in_eval` is not zero.
    Eirs,
    /// Going through a list of all leaves, and matching each that is evaluating on its own.
    Nirs,
    /// Backtracking through the whole trie.
    Sirs,
}

/// SIRS: the search for instances that never looks at `in_eval`.
struct Everywhere;

impl Selection<InEval> for Everywhere {
    const UNIFIES: bool = false;
}

/// One predicate's subgoal trie, on one thread. Subgoals are numbered in the order of insertion,
/// and each leaf holds its subgoal's number.
pub struct Probe {
    subgoals: SubgoalTrie<()>,
    leaves: Vec<NodeId<InEval>>,
    evaluating: Vec<bool>,
    baseline_visits: usize,
    path: Vec<Symbol>,
    bindings: Vec<Range<usize>>,
}

impl Default for Probe {
    fn default() -> Self {
        let account = Account::new(Arc::new(Budget::new(usize::MAX)));
        Self {
            subgoals: SubgoalTrie::new(Arc::new(account)),
            leaves: Vec::new(),
            evaluating: Vec::new(),
            baseline_visits: 0,
            path: Vec::with_capacity(64),
            bindings: Vec::with_capacity(64),
        }
    }
}

impl Probe {
    /// The number of the subgoal with these arguments, which is stored if it is new.
    pub fn insert(&mut self, arguments: &[Symbol]) -> Result<usize, Error> {
        let (trie, path) = (&self.subgoals.trie, path_of(arguments));
        let reached = trie.descend(trie.root(&self.subgoals.root)?, path);
        if reached.depth == path.len() {
            return Ok(reached.node.value() as usize);
        }
        let (number, rest) = (self.leaves.len(), &path[reached.depth..]);
        let (top, leaf) = trie.build(rest, number as u32, |_| ())?;
        trie.attach_at(&reached, top)?;
        self.leaves.push(leaf);
        self.evaluating.push(false);
        Ok(number)
    }

    /// Changes a subgoal's state, which all three methods need, and not its `in_eval`.
    pub fn set_evaluating(&mut self, subgoal: usize, evaluating: bool) {
        self.evaluating[subgoal] = evaluating;
    }

    /// The upkeep of `in_eval` when a subgoal begins.
    #[inline]
    pub fn raise(&self, subgoal: usize) {
        let leaf = self.leaves[subgoal];
        self.subgoals.raise(leaf, self.subgoals.trie.node(leaf));
    }

    /// The upkeep of `in_eval` when a subgoal ends.
    #[inline]
    pub fn lower(&self, subgoal: usize) {
        self.subgoals.lower(self.leaves[subgoal]);
    }

    /// Appends the evaluating instances of a subgoal that has not been marked as evaluating itself.
    /// For EIRS it has been raised.
    #[inline]
    pub fn retrieve(
        &mut self,
        method: Retrieval,
        subgoal: usize,
        arguments: &[Symbol],
        found: &mut Vec<usize>,
    ) {
        let (trie, pattern) = (&self.subgoals.trie, path_of(arguments));
        let evaluating = |leaf| {
            let number = trie.node(leaf).value() as usize;
            self.evaluating[number].then_some(number)
        };
        match method {
            Retrieval::Eirs => {
                let visit = |leaf| found.extend(evaluating(leaf));
                self.subgoals
                    .for_each_instance_of_call(self.leaves[subgoal], pattern, visit);
            }
            Retrieval::Sirs => {
                let visit = |leaf, _: &[Symbol]| found.extend(evaluating(leaf));
                let root = self.subgoals.root.get().map(|root| (root, pattern));
                let below = self
                    .subgoals
                    .before_first_variable(self.leaves[subgoal], pattern);
                let search = |(start, rest)| trie.search::<Everywhere>(start, rest, visit);
                self.baseline_visits += below.map_or(0, |(_, rest)| rest.len());
                self.baseline_visits += below.or(root).map_or(0, search);
            }
            Retrieval::Nirs => {
                let mut visited = self.leaves.len();
                for &leaf in &self.leaves {
                    if let Some(number) = evaluating(leaf) {
                        self.path.clear();
                        trie.append_path(leaf, &mut self.path);
                        visited += self.path.len() - 1;
                        if subsumes(pattern, &self.path, &mut self.bindings) {
                            found.push(number);
                        }
                    }
                }
                self.baseline_visits += visited;
            }
        }
    }

    /// The nodes that all retrievals so far have visited.
    pub fn nodes_visited(&self) -> usize {
        self.baseline_visits + self.subgoals.retrieval_totals().1
    }
}

/// Matches one path, and stops at the first symbol that differs.
#[inline]
fn subsumes(pattern: &[Symbol], path: &[Symbol], bindings: &mut Vec<Range<usize>>) -> bool {
    bindings.clear();
    let mut position = 0;
    pattern.iter().all(|&symbol| {
        let start = position;
        let Some(number) = symbol.as_variable() else {
            position += 1;
            return path[start] == symbol;
        };
        position = term_end(path, start);
        match bindings.get(number as usize) {
            Some(earlier) => path[earlier.clone()] == path[start..position],
            None => {
                bindings.push(start..position);
                true
            }
        }
    })
}
