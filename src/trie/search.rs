//! Matching a pattern against every path at once: the paper's `collect_subsumed_subgoals`.
//!
//! It is iterative, with a choice point wherever a variable meets several children. It departs
//! from the paper in needing no heap, trail or term log: the pattern is flat, so the term stack is
//! a position in it, and a variable's binding is a span of the current path, which a later
//! occurrence must meet again.
//!
//! A shared symbol of the pattern is opened where the trie has its functor. A shared symbol of the
//! trie is matched as a whole against a term of the pattern that has variables, and binds none of
//! them. A path that has passed one is therefore checked at its leaf, if the search is to be exact.

use super::SharedSymbols;
use crate::term::{SharedTerms, Symbol, scratch, term_end};

/// The part of a trie that a search may enter. A choice point keeps nodes as 32-bit words.
pub(crate) trait Search {
    type Node: Copy;

    /// Whether a variable of the trie may stand for a term of the pattern. If not, exactly the
    /// pattern's instances are found. If so, all that unify are found, and perhaps some others
    /// that have variables or shared symbols.
    const UNIFIES: bool;

    /// Whether a variable of the pattern may stand for a term of the trie. If not, the pattern's
    /// generalisations are found, and perhaps some other paths that repeat a variable.
    const BINDS: bool = true;

    fn shared(&self) -> &SharedSymbols;

    fn word(node: Self::Node) -> u32;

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

/// What is left to match, in this order: `free`, `opened`, `again`, and then the pattern from `position`.
#[derive(Clone, Copy, Default)]
struct Remaining {
    /// How many terms of the trie a variable has yet to take in.
    free: usize,
    /// The arguments of opened shared terms, as the head of a list in `Stacks::opened`.
    opened: Link,
    /// The rest of a binding that a repeated variable must meet, as a span of the path.
    again: usize,
    again_end: usize,
    position: usize,
    /// How many different variables the pattern has before `position`, and the path so far.
    pattern_variables: u32,
    path_variables: u32,
    /// Whether a shared symbol of the path has been taken for a term of the pattern.
    has_passed_shared: bool,
}

/// An index plus one, or 0 for the end of a list.
type Link = u32;

impl Remaining {
    /// Whether the next thing to match is the pattern's at `position`.
    #[inline]
    fn is_in_pattern(&self) -> bool {
        self.free == 0 && self.opened == 0 && self.again == self.again_end
    }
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
    /// in a term that one symbol of the trie stands for.
    bindings: Vec<Option<usize>>,
    choice_points: Vec<ChoicePoint>,
    alternatives: Vec<u32>,
    /// Lists that share their tails, so that a choice point keeps one as a link.
    opened: Vec<(Symbol, Link)>,
    /// For each position of the pattern, where its term ends and whether that is ground. It is
    /// empty until it is needed.
    terms: Vec<(usize, bool)>,
    aligned: Vec<Symbol>,
    /// How many children have been looked at and not entered.
    sifted: usize,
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

    /// Passes over the next symbol.
    #[inline]
    fn take_symbol(&self, left: &mut Remaining, pattern: &[Symbol]) -> Symbol {
        let symbol;
        if left.opened != 0 {
            (symbol, left.opened) = self.opened[left.opened as usize - 1];
        } else if left.again < left.again_end {
            (symbol, left.again) = (self.path[left.again], left.again + 1);
        } else {
            (symbol, left.position) = (pattern[left.position], left.position + 1);
        }
        symbol
    }

    /// Passes over the next term, for which a variable or a shared symbol of the trie stands.
    fn pass_term(&mut self, left: &mut Remaining, pattern: &[Symbol]) {
        if left.opened != 0 {
            left.opened = self.opened[left.opened as usize - 1].1;
            return;
        }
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

    /// Offers the shared children that may be instances of the pattern's next term. Returns false if
    /// there are more children than the search has patience for.
    #[inline(never)]
    fn offer_shared<S: Search>(
        &mut self,
        (trie, node): (&S, S::Node),
        shared: &SharedTerms,
        pattern: &[Symbol],
        left: Remaining,
        patience: usize,
    ) -> bool {
        if self.terms.is_empty() {
            self.terms.resize(pattern.len(), (0, true));
            for (position, symbol) in pattern.iter().enumerate().rev() {
                let own = (position + 1, symbol.as_variable().is_none());
                self.terms[position] = (0..symbol.arity()).fold(own, |(next, are_ground), _| {
                    (self.terms[next].0, are_ground && self.terms[next].1)
                });
            }
        }
        let (end, false) = self.terms[left.position] else {
            return true;
        };
        if trie.is_wider_than(node, patience.saturating_sub(self.sifted)) {
            return false;
        }
        let (term, mut aligned) = (
            &pattern[left.position..end],
            std::mem::take(&mut self.aligned),
        );
        let mut sifted = 0;
        self.offer(left, |list| {
            let mut fits =
                |symbol: Symbol| symbol.is_shared() && shared.align(term, &[symbol], &mut aligned);
            let first = list.len();
            trie.list_children(node, list);
            let misfits = list.extract_if(first.., |&mut child| {
                !trie.node(child).is_some_and(|(_, symbol)| fits(symbol))
            });
            sifted = misfits.count();
        });
        (self.aligned, self.sifted) = (aligned, self.sifted + sifted);
        true
    }

    /// Goes down to the functor of `wanted`, a shared symbol, and offers the child that is all of it.
    /// `before` and `left` are what was left before it was taken, and after.
    #[inline(never)]
    fn open<S: Search>(
        &mut self,
        (trie, node): (&S, S::Node),
        wanted: Symbol,
        before: Remaining,
        left: &mut Remaining,
    ) -> Option<Step<S::Node>> {
        let term = trie.shared().terms()?.open(wanted)?;
        let child = trie.child(node, term.functor())?;
        self.offer(before, |list| {
            list.extend(trie.child(node, wanted).map(S::word))
        });
        for argument in term.arguments().rev() {
            self.opened.push((argument, left.opened));
            left.opened = self.opened.len() as Link;
        }
        Some(Step::Down(child, term.functor()))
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
        stacks.opened.clear();
        stacks.terms.clear();
        stacks.sifted = 0;
        let (mut node, mut left) = (root, Remaining::default());
        for visited in 1..=patience {
            let step = if left.is_in_pattern() && left.position == pattern.len() {
                let is_instance = |shared: &SharedTerms| shared.subsumes(pattern, &stacks.path);
                if S::UNIFIES
                    || !left.has_passed_shared
                    || trie.shared().terms().is_some_and(is_instance)
                {
                    found(node, &stacks.path);
                }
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
                        return Some(visited + stacks.sifted);
                    };
                    ((node, symbol), left) = alternative;
                    if left.free > 0 {
                        left.free = left.free - 1 + symbol.arity();
                    } else {
                        left.has_passed_shared |= symbol.is_shared();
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
    if left.is_in_pattern() {
        let next = pattern[left.position];
        if let Some(number) = next.as_variable() {
            if S::BINDS {
                stacks.meet_variable(left, number, S::UNIFIES);
            }
        } else if S::BINDS
            && next.arity() > 0
            && let Some(shared) = trie.shared().stored()
            && !stacks.offer_shared((trie, node), shared, pattern, *left, patience)
        {
            return Step::TooWide;
        }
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
    let (before, wanted) = (*left, stacks.take_symbol(left, pattern));
    if !S::BINDS && wanted.as_variable().is_some() {
        return Step::Backtrack;
    }
    if S::UNIFIES
        && wanted.is_shared()
        && let Some(step) = stacks.open((trie, node), wanted, before, left)
    {
        return step;
    }
    (trie.child(node, wanted)).map_or(Step::Backtrack, |child| Step::Down(child, wanted))
}
