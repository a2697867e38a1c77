//! Shared terms on the heap.
//!
//! A shared symbol is a cell as it stands: a ground compound term whose parts are in the store. Two
//! different ones are different terms, but one may equal a structure. Whatever stores a term apart
//! from tables, or shows it, expands it first.

use std::cmp::Ordering;

use hashbrown::HashSet;

use super::{Cell, Fallible, Fault, Heap, reserve};
use crate::{SharedTerm, Symbol};

/// A walk remembers the pairs that it has met only after so many, which bounds one over a term that
/// doubles at each level.
const PATIENCE: usize = 1 << 16;

impl Heap {
    #[inline]
    pub(super) fn shared(&self, cell: Cell) -> Option<SharedTerm<'_>> {
        self.symbols.open(cell.symbol())
    }

    #[inline(never)]
    pub(super) fn shared_functor(&self, cell: Cell) -> Symbol {
        self.shared(cell).map_or(cell.symbol(), SharedTerm::functor)
    }

    #[inline(never)]
    pub(super) fn shared_argument(&self, cell: Cell, index: usize) -> Cell {
        let argument = self.shared(cell).and_then(|term| term.argument(index));
        argument.map_or(cell, Cell::of)
    }

    /// Copies the functor and the arguments of a shared term to the top of the heap, and returns
    /// that structure. Its compound arguments are shared terms. Any other cell is returned as it is.
    #[inline]
    pub(crate) fn open_shared(&mut self, cell: Cell) -> Fallible<Cell> {
        if cell.is_shared() {
            self.copy_shared(cell)
        } else {
            Ok(cell)
        }
    }

    #[inline(never)]
    fn copy_shared(&mut self, cell: Cell) -> Fallible<Cell> {
        let Some(term) = self.symbols.open(cell.symbol()) else {
            return Err(crate::Error::ForeignSpace.into());
        };
        reserve(&mut self.cells, term.functor().arity() + 1, self.limit)?;
        let structure = Cell::structure(self.cells.len());
        self.cells.push(term.functor().into());
        self.cells.extend(term.arguments().map(Cell::of));
        Ok(structure)
    }

    /// Replaces each shared symbol of some flat terms by all its symbols.
    pub(crate) fn expand(&self, flat: &mut Vec<Symbol>) -> Fallible<()> {
        let shared = flat.iter().filter(|symbol| symbol.is_shared());
        let sizes = shared.filter_map(|&symbol| Some(self.symbols.open(symbol)?.size()));
        match sizes.fold(0, usize::saturating_add) {
            0 => Ok(()),
            size if size > self.limit => Err(Fault::stack_overflow()),
            _ => Ok(self.symbols.expand(flat)?),
        }
    }

    /// As [`Heap::zip`], for two different compound terms of which at least one is shared. That one
    /// is finite, so no cycle matters. It goes into a pair of compound terms unless `functors`
    /// decides their order.
    pub(super) fn zip_shared(
        &mut self,
        pair: [Cell; 2],
        leaves: impl Fn(&mut Self, Cell, Cell) -> Ordering,
        functors: impl Fn(&Self, Cell, Cell) -> Option<Ordering>,
    ) -> Ordering {
        let mut pending = std::mem::take(&mut self.shared_pairs);
        pending.clear();
        pending.push(pair);
        let (mut steps, mut seen, mut order) = (0, HashSet::new(), Ordering::Equal);
        while order.is_eq()
            && let Some(pair) = pending.pop()
        {
            let [a, b] = pair.map(|cell| self.deref(cell));
            if a == b {
            } else if !(a.is_compound() && b.is_compound()) {
                order = leaves(self, a, b);
            } else if let Some(decided) = functors(self, a, b) {
                order = decided;
            } else {
                steps += 1;
                if steps < PATIENCE || seen.insert([a, b]) {
                    self.push_argument_pairs([a, b], &mut pending);
                }
            }
        }
        self.shared_pairs = pending;
        order
    }

    /// Of two compound terms with one functor, so that the first pair is on top.
    fn push_argument_pairs(&self, terms: [Cell; 2], pending: &mut Vec<[Cell; 2]>) {
        let start = pending.len();
        pending.resize(start + self.principal(terms[0]).arity(), terms);
        for (side, term) in terms.into_iter().enumerate() {
            let pairs = pending[start..].iter_mut().rev();
            match self.shared(term) {
                Some(term) => (pairs.zip(term.arguments()))
                    .for_each(|(pair, argument)| pair[side] = argument.into()),
                None => (pairs.zip(self.arguments(term)))
                    .for_each(|(pair, &argument)| pair[side] = argument),
            }
        }
    }

    /// Unifies a structure with a shared term, in either order.
    #[inline(never)]
    pub(super) fn unify_shared(&mut self, a: Cell, b: Cell) -> bool {
        let leaves = |heap: &mut Self, a, b| match heap.unify_leaf(a, b) {
            true => Ordering::Equal,
            false => Ordering::Less,
        };
        let functors = |heap: &Self, a: Cell, b: Cell| {
            let differ = a.is_shared() && b.is_shared() || heap.principal(a) != heap.principal(b);
            differ.then_some(Ordering::Less)
        };
        self.zip_shared([a, b], leaves, functors).is_eq()
    }
}
