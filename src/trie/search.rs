//! Matching a pattern against every path at once: the paper's `collect_subsumed_subgoals`.
//!
//! It is iterative, with a choice point wherever a variable meets several children. It departs
//! from the paper in needing no heap, trail or term log: the pattern is flat, so the term stack is
//! a position in it, and a variable's binding is a span of the current path, which a later
//! occurrence must meet again.

use super::scratch;
use crate::term::{Symbol, term_end};

/// The part of a trie that a search may enter. A choice point keeps nodes as 32-bit words.
pub(crate) trait Search {
    type Node: Copy;

    /// Whether a variable of the trie may stand for a term of the pattern. If not, exactly the
    /// pattern's instances are found. If so, all that unify are found, and perhaps some others
    /// that have variables.
    const UNIFIES: bool;

    /// The node that a word stands for, and its symbol.
    fn node(&self, word: u32) -> Option<(Self::Node, Symbol)>;

    fn child(&self, parent: Self::Node, symbol: Symbol) -> Option<Self::Node>;

    /// Whether listing the children would take more than so many steps.
    #[inline]
    fn is_wider_than(&self, _parent: Self::Node, _steps: usize) -> bool {
        false
    }

    fn list_children(&self, parent: Self::Node, list: &mut Vec<u32>);

    /// Lists the children that are variables, below a path that has `variables` different ones.
    fn list_variables(&self, parent: Self::Node, variables: u32, list: &mut Vec<u32>);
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
    fn backtrack<S: Search>(&mut self, trie: &S) -> Option<((S::Node, Symbol), Remaining)> {
        let child = trie.node(self.alternatives.pop()?)?;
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

/// Gives `found` each leaf that `trie` is after, with its path. No lock is held meanwhile. Returns
/// how many nodes were visited, or `None` if the search gave up after `patience` of them.
pub(crate) fn search<S: Search>(
    trie: &S,
    root: S::Node,
    pattern: &[Symbol],
    patience: usize,
    mut found: impl FnMut(S::Node, &[Symbol]),
) -> Option<usize> {
    Stacks::with(|stacks| {
        stacks.path.clear();
        stacks.choice_points.clear();
        stacks.alternatives.clear();
        let (mut node, mut left) = (root, Remaining::default());
        for visited in 1..=patience {
            let is_leaf =
                left.free == 0 && left.again == left.again_end && left.position == pattern.len();
            let step = if is_leaf {
                found(node, &stacks.path);
                Step::Backtrack
            } else {
                expand(trie, node, pattern, &mut left, stacks, patience - visited)
            };
            let symbol;
            match step {
                Step::Down(child, matched) => (node, symbol) = (child, matched),
                Step::TooWide => return None,
                Step::Backtrack => {
                    let Some(alternative) = stacks.backtrack(trie) else {
                        return Some(visited);
                    };
                    ((node, symbol), left) = alternative;
                    if left.free > 0 {
                        left.free = left.free - 1 + symbol.arity();
                    } else {
                        stacks.pass_term(&mut left, pattern);
                    }
                }
            }
            left.path_variables += u32::from(symbol.as_variable() == Some(left.path_variables));
            stacks.path.push(symbol);
        }
        None
    })
}

enum Step<N> {
    Down(N, Symbol),
    Backtrack,
    /// The node has more children than the search has patience for.
    TooWide,
}

/// Matches one step below `node`. Children that a variable matches become a choice point
/// (`try_variable_term`). A child with the very symbol is returned (`try_structured_term`).
#[inline(always)]
fn expand<S: Search>(
    trie: &S,
    node: S::Node,
    pattern: &[Symbol],
    left: &mut Remaining,
    stacks: &mut Stacks,
    patience: usize,
) -> Step<S::Node> {
    if left.free == 0
        && left.again == left.again_end
        && let Some(number) = pattern[left.position].as_variable()
    {
        stacks.meet_variable(left, number, S::UNIFIES);
    }
    if left.free > 0 {
        if trie.is_wider_than(node, patience.saturating_sub(stacks.alternatives.len())) {
            return Step::TooWide;
        }
        stacks.offer(*left, |list| trie.list_children(node, list));
        return Step::Backtrack;
    }
    if S::UNIFIES {
        let variables = left.path_variables;
        stacks.offer(*left, |list| trie.list_variables(node, variables, list));
    }
    let (symbols, next) = if left.again < left.again_end {
        (&stacks.path[..], &mut left.again)
    } else {
        (pattern, &mut left.position)
    };
    let wanted = symbols[*next];
    *next += 1;
    (trie.child(node, wanted)).map_or(Step::Backtrack, |child| Step::Down(child, wanted))
}
