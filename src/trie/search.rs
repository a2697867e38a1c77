//! Matching a pattern against every path at once: the paper's `collect_subsumed_subgoals`.
//!
//! It is iterative, with a choice point wherever a variable meets several children. It departs
//! from the paper in needing no heap, trail or term log: the pattern is flat, so the term stack is
//! a position in it, and a variable's binding is a span of the current path, which a later
//! occurrence must meet again.

use super::{Id, Kind, Node, NodeId, Trie, scratch};
use crate::term::{Symbol, term_end};

/// Which paths a search is after.
pub(crate) trait Search<K: Kind> {
    /// Whether a variable of the trie may stand for a term of the pattern. If not, exactly the
    /// pattern's instances are found. If so, all that unify are found, and perhaps some others
    /// that have variables.
    const UNIFIES: bool;

    /// Whether anything below this node may be wanted.
    fn admits(node: &Node<K>) -> bool;

    /// Visits the children that are admitted.
    fn for_each_admitted(
        trie: &Trie<K>,
        parent: &Node<K>,
        guard: &K::Guard,
        visit: impl FnMut(NodeId<K>),
    );
}

/// The search for all paths that may unify with the pattern.
pub(crate) struct Unifiable;

impl<K: Kind> Search<K> for Unifiable {
    const UNIFIES: bool = true;

    #[inline]
    fn admits(_: &Node<K>) -> bool {
        true
    }

    #[inline]
    fn for_each_admitted(
        trie: &Trie<K>,
        parent: &Node<K>,
        guard: &K::Guard,
        visit: impl FnMut(NodeId<K>),
    ) {
        trie.for_each_child(parent, guard, visit);
    }
}

/// What is left to match, in this order: `free`, then `again`, then the pattern from `position`.
#[derive(Clone, Copy, Default)]
struct Remaining {
    /// How many terms of the trie a variable has yet to take in.
    free: usize,
    /// The rest of a binding that a repeated variable must meet, as a span of the path.
    again: usize,
    again_end: usize,
    position: usize,
    /// How many different variables the pattern has before `position`, and the path so far.
    pattern_variables: u32,
    path_variables: u32,
}

struct ChoicePoint {
    remaining: Remaining,
    depth: usize,
    /// Where its untried children start in `alternatives`.
    base: usize,
}

#[derive(Default)]
struct Stacks {
    path: Vec<Symbol>,
    /// Where in `path` each pattern variable's binding starts. `None` if its first occurrence lies
    /// in a term that a variable of the trie stands for.
    bindings: Vec<Option<usize>>,
    choice_points: Vec<ChoicePoint>,
    alternatives: Vec<u32>,
}

scratch!(Stacks);

impl Stacks {
    /// Starts on the pattern's variable `number`: `try_variable_matching`.
    #[inline]
    fn meet_variable(&mut self, left: &mut Remaining, number: u32, unifies: bool) {
        left.position += 1;
        left.free = 1;
        if number == left.pattern_variables {
            self.bind(left, Some(self.path.len()));
        } else if let Some(start) = self.bindings[number as usize] {
            let end = term_end(&self.path, start);
            if !unifies
                || self.path[start..end]
                    .iter()
                    .all(|symbol| symbol.as_variable().is_none())
            {
                (left.free, left.again, left.again_end) = (0, start, end);
            }
        }
    }

    #[inline]
    fn bind(&mut self, left: &mut Remaining, start: Option<usize>) {
        self.bindings.truncate(left.pattern_variables as usize);
        self.bindings.push(start);
        left.pattern_variables += 1;
    }

    /// Passes over the next term, for which a variable of the trie stands.
    fn pass_term(&mut self, left: &mut Remaining, pattern: &[Symbol]) {
        if left.again < left.again_end {
            left.again = term_end(&self.path, left.again);
            return;
        }
        let end = term_end(pattern, left.position);
        for symbol in &pattern[left.position..end] {
            if symbol.as_variable() == Some(left.pattern_variables) {
                self.bind(left, None);
            }
        }
        left.position = end;
    }

    /// Makes a choice point for the children that `list` adds, if it adds any.
    #[inline]
    fn offer(&mut self, remaining: Remaining, list: impl FnOnce(&mut Vec<u32>)) {
        let base = self.alternatives.len();
        list(&mut self.alternatives);
        if self.alternatives.len() > base {
            self.choice_points.push(ChoicePoint {
                remaining,
                depth: self.path.len(),
                base,
            });
        }
    }

    #[inline]
    fn backtrack<K>(&mut self) -> Option<(NodeId<K>, Remaining)> {
        let child = Id::from_word(self.alternatives.pop()?)?;
        let &ChoicePoint {
            remaining,
            depth,
            base,
        } = self.choice_points.last()?;
        if self.alternatives.len() == base {
            self.choice_points.pop();
        }
        self.path.truncate(depth);
        Some((child, remaining))
    }
}

impl<K: Kind> Trie<K> {
    /// Gives `found` each leaf that `S` is after, with its path. No lock is held meanwhile. Returns
    /// how many nodes were visited, or `None` if the search gave up after `patience` of them.
    pub(crate) fn search<S: Search<K>>(
        &self,
        root: NodeId<K>,
        pattern: &[Symbol],
        patience: usize,
        guard: &K::Guard,
        mut found: impl FnMut(NodeId<K>, &[Symbol]),
    ) -> Option<usize> {
        Stacks::with(|stacks| {
            stacks.path.clear();
            stacks.choice_points.clear();
            stacks.alternatives.clear();
            let (mut id, mut node) = (root, self.node(root));
            let mut left = Remaining::default();
            for visited in 1..=patience {
                let matched = if left.free == 0
                    && left.again == left.again_end
                    && left.position == pattern.len()
                {
                    found(id, &stacks.path);
                    None
                } else {
                    self.expand::<S>(node, pattern, &mut left, stacks, guard)
                };
                if let Some(child) = matched {
                    (id, node) = child;
                } else {
                    let Some(alternative) = stacks.backtrack() else {
                        return Some(visited);
                    };
                    (id, left) = alternative;
                    node = self.node(id);
                    if left.free > 0 {
                        left.free = left.free - 1 + node.symbol().arity();
                    } else {
                        stacks.pass_term(&mut left, pattern);
                    }
                }
                let symbol = node.symbol();
                left.path_variables += u32::from(symbol.as_variable() == Some(left.path_variables));
                stacks.path.push(symbol);
            }
            None
        })
    }

    /// Matches one step below `node`. Children that a variable matches become a choice point
    /// (`try_variable_term`). A child with the very symbol is returned (`try_structured_term`).
    #[inline]
    fn expand<S: Search<K>>(
        &self,
        node: &Node<K>,
        pattern: &[Symbol],
        left: &mut Remaining,
        stacks: &mut Stacks,
        guard: &K::Guard,
    ) -> Option<(NodeId<K>, &Node<K>)> {
        if left.free == 0
            && left.again == left.again_end
            && let Some(number) = pattern[left.position].as_variable()
        {
            stacks.meet_variable(left, number, S::UNIFIES);
        }
        if left.free > 0 {
            stacks.offer(*left, |list| {
                S::for_each_admitted(self, node, guard, |child| list.push(child.word()))
            });
            return None;
        }
        if S::UNIFIES {
            let variables = left.path_variables;
            stacks.offer(*left, |list| {
                self.for_each_variable(node, variables, guard, |child| list.push(child.word()))
            });
        }
        let (symbols, next) = if left.again < left.again_end {
            (&stacks.path[..], &mut left.again)
        } else {
            (pattern, &mut left.position)
        };
        let wanted = symbols[*next];
        *next += 1;
        self.child(node, wanted, guard)
            .filter(|(_, child)| S::admits(child))
    }
}
