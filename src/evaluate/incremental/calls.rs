//! A trie of calls. Those of facts are kept with one symbol for every variable, and so that a path
//! which stops short stands for all its continuations.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::Symbol;
use crate::term::term_end;

/// A call of facts is known by so many of its first symbols.
const LONGEST: usize = 32;

/// The index that ends a list, and the entry of a place that has none.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place(u32);

impl Place {
    pub(super) const FACTS: Self = Self(0);
    pub(super) const GOALS: Self = Self(1);
}

struct Node {
    symbol: Symbol,
    parent: u32,
    /// The oldest child, which is not hashed. So a path that never branches needs no hashing.
    child: u32,
    sibling: u32,
    entry: u32,
}

pub(super) struct Calls {
    nodes: Vec<Node>,
    /// Each with its hash, so that growing visits no node.
    children: HashTable<(u32, u32)>,
}

const ANY: Symbol = Symbol::variable(0);

/// A shared term is not opened, and may equal a flat one.
fn is_open(symbol: Symbol) -> bool {
    symbol.as_variable().is_some() || symbol.is_shared()
}

/// Appends the path of a call of facts.
#[inline]
pub(super) fn append_pattern(call: &[Symbol], paths: &mut Vec<Symbol>) {
    let mut call = &call[..call.len().min(LONGEST)];
    while let [before @ .., last] = call
        && is_open(*last)
    {
        call = before;
    }
    paths.extend((call.iter()).map(|&symbol| if is_open(symbol) { ANY } else { symbol }));
}

/// The path of a goal. A short one leaves out the new variables at its end.
#[inline]
pub(super) fn stem(goal: &[Symbol]) -> &[Symbol] {
    let mut stem = goal;
    while let [before @ .., last] = stem
        && before.len() < LONGEST
        && last.as_variable().is_some()
        && !before.contains(last)
    {
        stem = before;
    }
    stem
}

/// Gives a path a new variable for each term that it lacks.
pub(super) fn fill(path: &mut Vec<Symbol>) {
    let missing = (path.iter()).fold(1, |terms: usize, symbol| {
        terms.saturating_sub(1) + symbol.arity()
    });
    let first = width_of(path);
    path.extend((first..).map(Symbol::variable).take(missing));
}

pub(super) fn width_of(goal: &[Symbol]) -> u32 {
    let numbers = goal.iter().filter_map(|symbol| symbol.as_variable());
    numbers.max().map_or(0, |most| most + 1)
}

fn hash(parent: u32, symbol: Symbol) -> u32 {
    FixedState::default().hash_one((symbol.to_bits(), parent)) as u32
}

/// The table takes bits from both ends.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Calls {
    pub(super) fn new() -> Self {
        let root = || Node {
            symbol: ANY,
            parent: NONE,
            child: NONE,
            sibling: NONE,
            entry: NONE,
        };
        Self {
            nodes: vec![root(), root()],
            children: HashTable::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + self.children.allocation_size()
    }

    #[inline]
    fn child(&self, parent: u32, symbol: Symbol) -> Option<u32> {
        let oldest = self.nodes[parent as usize].child;
        let node = self.nodes.get(oldest as usize)?;
        if node.symbol == symbol {
            return Some(oldest);
        } else if node.sibling == NONE {
            return None;
        }
        let wanted = hash(parent, symbol);
        let is_it = |&(hash, child): &(u32, u32)| {
            hash == wanted && {
                let node = &self.nodes[child as usize];
                (node.parent, node.symbol) == (parent, symbol)
            }
        };
        Some(self.children.find(spread(wanted), is_it)?.1)
    }

    #[inline]
    fn add_child(&mut self, parent: u32, symbol: Symbol) -> u32 {
        let (new, oldest) = (self.nodes.len() as u32, self.nodes[parent as usize].child);
        let link = match oldest {
            NONE => &mut self.nodes[parent as usize].child,
            _ => {
                let hash = hash(parent, symbol);
                (self.children).insert_unique(spread(hash), (hash, new), |old| spread(old.0));
                &mut self.nodes[oldest as usize].sibling
            }
        };
        let sibling = std::mem::replace(link, new);
        self.nodes.push(Node {
            symbol,
            parent,
            child: NONE,
            sibling,
            entry: NONE,
        });
        new
    }

    #[inline]
    pub(super) fn insert(&mut self, root: Place, path: &[Symbol]) -> Place {
        let mut at = root.0;
        for &symbol in path {
            at = match self.child(at, symbol) {
                Some(child) => child,
                None => self.add_child(at, symbol),
            };
        }
        Place(at)
    }

    pub(super) fn find(&self, root: Place, path: &[Symbol]) -> Option<Place> {
        let step = |at, &symbol| self.child(at, symbol);
        path.iter().try_fold(root.0, step).map(Place)
    }

    #[inline]
    pub(super) fn entry(&self, place: Place) -> u32 {
        self.nodes[place.0 as usize].entry
    }

    #[inline]
    pub(super) fn entry_mut(&mut self, place: Place) -> &mut u32 {
        &mut self.nodes[place.0 as usize].entry
    }

    pub(super) fn path(&self, place: Place) -> Vec<Symbol> {
        let mut path = Vec::new();
        self.read_path(place, &mut path);
        path
    }

    pub(super) fn read_path(&self, place: Place, path: &mut Vec<Symbol>) {
        let mut node = &self.nodes[place.0 as usize];
        path.clear();
        while node.parent != NONE {
            path.push(node.symbol);
            node = &self.nodes[node.parent as usize];
        }
        path.reverse();
    }

    /// The calls of facts that have an entry and may unify with a term. Variables that repeat are
    /// taken for different ones.
    pub(super) fn matching(&self, term: &[Symbol]) -> Vec<Place> {
        // Each with the position in the term, and how many terms of the path a variable has yet to take.
        let (mut open, mut found) = (vec![(Place::FACTS.0, 0, 0)], Vec::new());
        while let Some((at, position, free)) = open.pop() {
            let node = &self.nodes[at as usize];
            if node.entry != NONE {
                found.push(Place(at));
            }
            let (position, free) = match term.get(position) {
                _ if free > 0 => (position, free),
                Some(&symbol) if is_open(symbol) => (position + 1, 1),
                Some(&symbol) => {
                    open.extend(self.child(at, symbol).map(|child| (child, position + 1, 0)));
                    open.extend(
                        (self.child(at, ANY)).map(|any| (any, term_end(term, position), 0)),
                    );
                    continue;
                }
                None => continue,
            };
            let mut child = node.child;
            while let Some(node) = self.nodes.get(child as usize) {
                open.push((child, position, free - 1 + node.symbol.arity()));
                child = node.sibling;
            }
        }
        found
    }

    /// All calls of facts that have an entry.
    pub(super) fn facts(&self) -> Vec<Place> {
        self.matching(&[ANY])
    }
}
