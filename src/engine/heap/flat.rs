//! Between heap terms and flat terms: flattening, building, and unifying without building.
//!
//! Flat variables are numbered by first occurrence, so their values are kept on a stack: a
//! variable is new exactly when its number is the count of values so far.

use std::ops::Range;

use super::{Cell, Fallible, Heap, Span, Watch, reserve};
use crate::Symbol;
use crate::sync::{Relaxed, Word};

/// Symbols in preorder, in a slice of a machine's own or in shared memory.
pub(crate) trait Words: Copy {
    fn at(self, position: usize) -> Symbol;
}

impl Words for &[Symbol] {
    #[inline(always)]
    fn at(self, position: usize) -> Symbol {
        self[position]
    }
}

impl Words for &[Word] {
    #[inline(always)]
    fn at(self, position: usize) -> Symbol {
        Symbol::from_bits(self[position].load(Relaxed))
    }
}

/// Where the `count` terms that start at `position` end.
#[inline]
pub(crate) fn term_end(words: impl Words, mut position: usize, mut count: usize) -> usize {
    while count > 0 {
        count = count - 1 + words.at(position).arity();
        position += 1;
    }
    position
}

/// What flattening does with a boxed number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbers {
    /// It becomes a symbol, and the result is a term that the store accepts.
    Interned,
    /// Its cells follow a marker that holds their count. Only [`Heap::build`] reads this form.
    Inline,
}

impl Heap {
    /// Appends one term. Its variables keep their numbers until [`Heap::forget_numbers`], which
    /// must come before anything else is done with the heap, also after an error.
    #[inline(always)]
    pub(crate) fn flatten_part(
        &mut self,
        term: Cell,
        out: &mut Vec<Symbol>,
        numbers: Numbers,
    ) -> Fallible<()> {
        let cell = self.deref(term);
        if cell.is_symbol() {
            out.push(cell.symbol());
        } else if cell.is_reference() {
            out.push(self.number_variable(cell));
        } else {
            self.flatten_deep(cell, out, numbers)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn number_variable(&mut self, variable: Cell) -> Symbol {
        let number = Symbol::variable(self.numbered.len() as u32);
        self.cells[variable.address()] = number.into();
        self.numbered.push(variable);
        number
    }

    #[inline(always)]
    pub(crate) fn forget_numbers(&mut self) {
        while let Some(variable) = self.numbered.pop() {
            self.cells[variable.address()] = variable;
        }
    }

    /// As [`Heap::forget_numbers`], and leaves the variables in `variables`, in order.
    #[inline(always)]
    pub(crate) fn take_numbered(&mut self, variables: &mut Vec<Cell>) {
        variables.clear();
        for &variable in &self.numbered {
            self.cells[variable.address()] = variable;
            variables.push(variable);
        }
        self.numbered.clear();
    }

    fn flatten_deep(
        &mut self,
        root: Cell,
        out: &mut Vec<Symbol>,
        numbers: Numbers,
    ) -> Fallible<()> {
        self.spans.clear();
        let (mut cell, mut watch) = (root, Watch::new());
        loop {
            // Down the first arguments. A functor with only one leaves nothing to come back to.
            while cell.is_structure() {
                let (at, cells) = (cell.address(), &self.cells[..]);
                let (first, functor) = (cells[at + 1], cells[at].symbol());
                watch.enter(self, root)?;
                cell = self.deref(first);
                let arity = functor.arity();
                if arity > 1 || out.len() == out.capacity() {
                    reserve(out, arity + 1 + self.spans.len(), self.limit)?;
                    self.leave_for_later(at + 2..at + 1 + arity)?;
                }
                out.push(functor);
            }
            if cell.is_symbol() {
                out.push(cell.symbol());
            } else if cell.is_reference() {
                out.push(self.number_variable(cell));
            } else if numbers == Numbers::Interned {
                out.push(self.intern(cell)?);
            } else {
                let cells = self.box_cells(cell);
                reserve(out, cells.len() + 1, self.limit)?;
                out.push(Cell::boxed(cells.len()).symbol());
                out.extend(cells.iter().map(|cell| cell.symbol()));
            }
            let Some(next) = self.take_next(0) else {
                return Ok(());
            };
            cell = self.deref(self.cells[next]);
        }
    }

    /// Notes the addresses of arguments that a walk is to come back to.
    #[inline(always)]
    fn leave_for_later(&mut self, Range { start: next, end }: Range<usize>) -> Fallible<()> {
        if next < end {
            reserve(&mut self.spans, 1, self.limit)?;
            self.spans.push(Span { next, end });
        }
        Ok(())
    }

    /// The next of those, unless only `floor` spans are left.
    #[inline(always)]
    fn take_next(&mut self, floor: usize) -> Option<usize> {
        let span = self.spans.get_mut(floor..)?.last_mut()?;
        let next = span.next;
        span.next += 1;
        if span.next == span.end {
            self.spans.pop();
        }
        Some(next)
    }

    /// As [`Heap::flatten_part`], for the term that [`Heap::build`] would make of `words`.
    pub(crate) fn flatten_instance(
        &mut self,
        words: &[Word],
        values: &mut Vec<Cell>,
        base: usize,
        out: &mut Vec<Symbol>,
    ) -> Fallible<()> {
        let mut missing = 1;
        for word in words {
            let symbol = Symbol::from_bits(word.load(Relaxed));
            if let Some(number) = symbol.as_variable() {
                if values.len() == base + number as usize {
                    values.push(self.variable());
                }
                self.flatten_part(values[base + number as usize], out, Numbers::Interned)?;
            } else {
                reserve(out, 1, self.limit)?;
                out.push(symbol);
                missing += symbol.arity();
            }
            missing -= 1;
            if missing == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Appends terms, with their variables numbered together from 0.
    pub(crate) fn flatten_into(
        &mut self,
        terms: &[Cell],
        out: &mut Vec<Symbol>,
        numbers: Numbers,
    ) -> Fallible<()> {
        let result = terms
            .iter()
            .try_for_each(|&term| self.flatten_part(term, out, numbers));
        self.forget_numbers();
        result
    }

    /// One term, with no shared symbol in it.
    pub(crate) fn flatten(&mut self, term: Cell, numbers: Numbers) -> Fallible<Vec<Symbol>> {
        let mut out = Vec::new();
        self.flatten_into(&[term], &mut out, numbers)?;
        self.expand(&mut out)?;
        Ok(out)
    }

    /// Builds a whole flat term with fresh variables.
    pub(crate) fn load(&mut self, term: &[Symbol]) -> Fallible<Cell> {
        self.build(term, &mut 0, &mut Vec::new(), 0)
    }

    /// Builds a list of `count` flat terms, each with variables of its own, that ends in `tail`.
    pub(crate) fn load_list(
        &mut self,
        terms: &[Symbol],
        count: usize,
        tail: Cell,
    ) -> Fallible<Cell> {
        let (start, mut position, mut variables) = (self.cells.len(), 0, Vec::new());
        self.reserve(3 * count)?;
        for item in 1..=count {
            let rest = if item == count {
                tail
            } else {
                Cell::structure(start + 3 * item)
            };
            self.cells.extend([Cell::CONS, Cell::NIL, rest]);
        }
        for item in 0..count {
            variables.clear();
            self.reserve(1)?;
            self.cells[start + 3 * item + 1] =
                self.build(terms, &mut position, &mut variables, 0)?;
        }
        Ok(if count == 0 {
            tail
        } else {
            Cell::structure(start)
        })
    }

    /// Builds the term at `position` and moves past it. `values[base..]` are its variables.
    #[inline(always)]
    pub(crate) fn build(
        &mut self,
        words: impl Words,
        position: &mut usize,
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<Cell> {
        let symbol = words.at(*position);
        *position += 1;
        if let Some(number) = symbol.as_variable() {
            if let Some(&value) = values.get(base + number as usize) {
                return Ok(value);
            }
            let variable = self.variable();
            values.push(variable);
            Ok(variable)
        } else if symbol.arity() > 0 {
            let built = Cell::structure(self.cells.len());
            *position = self.build_apart(symbol, words, *position, values, base)?;
            Ok(built)
        } else if Cell::of(symbol).is_boxed() {
            let built = self.build_box(symbol, words, *position);
            *position += Cell::of(symbol).address();
            built
        } else {
            Ok(symbol.into())
        }
    }

    /// [`Heap::build_structure`] as a call, for all but head unification.
    #[inline(never)]
    fn build_apart(
        &mut self,
        functor: Symbol,
        words: impl Words,
        at: usize,
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<usize> {
        self.build_structure(functor, words, at, values, base)
    }

    #[cold]
    fn build_box(&mut self, marker: Symbol, words: impl Words, at: usize) -> Fallible<Cell> {
        let (cell, length) = (Cell::boxed(self.cells.len()), Cell::of(marker).address());
        self.reserve(length)?;
        self.cells
            .extend((at..at + length).map(|at| Cell::of(words.at(at))));
        Ok(cell)
    }

    /// Adds a structure, and returns its address. Its first argument is a structure that comes right
    /// after it, until that is corrected. The others are still to be filled in.
    #[inline(always)]
    fn open(&mut self, functor: Symbol, arity: usize) -> Fallible<usize> {
        let start = self.cells.len();
        let (functor, first) = (functor.into(), Cell::structure(start + 1 + arity));
        if arity == 1 {
            self.reserve(2)?;
            self.cells.extend_from_slice(&[functor, first]);
            return Ok(start);
        }
        self.reserve(arity + 1)?;
        self.cells.extend_from_slice(&[functor, first, first]);
        if arity > 2 {
            self.cells.resize(start + 1 + arity, first);
        }
        self.leave_for_later(start + 2..start + 1 + arity)?;
        Ok(start)
    }

    /// Builds a structure at the top of the heap from the arguments at `at`, and returns their end.
    #[inline(always)]
    fn build_structure(
        &mut self,
        functor: Symbol,
        words: impl Words,
        mut at: usize,
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<usize> {
        let floor = self.spans.len();
        let mut hole = self.open(functor, functor.arity())? + 1;
        loop {
            let mut symbol = words.at(at);
            at += 1;
            if symbol.arity() > 0 {
                self.cells[hole] = Cell::structure(self.cells.len());
                while let arity @ 1.. = symbol.arity() {
                    hole = self.open(symbol, arity)? + 1;
                    symbol = words.at(at);
                    at += 1;
                }
            }
            self.cells[hole] = if let Some(number) = symbol.as_variable() {
                let known = values.get(base + number as usize).copied();
                known.unwrap_or_else(|| {
                    values.push(Cell::reference(hole));
                    Cell::reference(hole)
                })
            } else if Cell::of(symbol).is_boxed() {
                at += Cell::of(symbol).address();
                self.build_box(symbol, words, at - Cell::of(symbol).address())?
            } else {
                symbol.into()
            };
            match self.take_next(floor) {
                Some(next) => hole = next,
                None => return Ok(at),
            }
        }
    }

    /// Unifies heap terms with as many flat terms, and on success returns where those end. It builds
    /// only the parts that meet a variable.
    #[inline(never)]
    pub(crate) fn unify_flat(
        &mut self,
        terms: &[Cell],
        words: &[Word],
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<Option<usize>> {
        self.spans.clear();
        let (mut terms, mut position) = (terms.iter(), 0);
        loop {
            let mut cell = match self.take_next(0) {
                Some(next) => self.cells[next],
                None => match terms.next() {
                    Some(&term) => term,
                    None => return Ok(Some(position)),
                },
            };
            let mut symbol = words.at(position);
            position += 1;
            // Down the first arguments, for as long as the functors agree.
            loop {
                cell = self.deref(cell);
                if cell.is_shared() && symbol.arity() > 0 {
                    cell = self.open_shared(cell)?;
                }
                let at = cell.address();
                if !cell.is_structure() || self.cells[at] != symbol.into() {
                    break;
                }
                self.leave_for_later(at + 2..at + 1 + symbol.arity())?;
                (cell, symbol) = (self.cells[at + 1], words.at(position));
                position += 1;
            }
            if let Some(number) = symbol.as_variable() {
                match values.get(base + number as usize) {
                    None => values.push(cell),
                    Some(&value) if self.unify(value, cell)? => {}
                    Some(_) => return Ok(None),
                }
            } else if symbol.arity() > 0 && cell.is_reference() {
                let built = Cell::structure(self.cells.len());
                position = self.build_structure(symbol, words, position, values, base)?;
                self.bind(cell, built);
            } else if cell.is_structure() || !self.unify_constant(cell, symbol) {
                return Ok(None);
            }
        }
    }

    /// Unifies a dereferenced cell with a constant.
    #[inline(always)]
    pub(crate) fn unify_constant(&mut self, cell: Cell, constant: Symbol) -> bool {
        if cell.is_reference() {
            self.bind(cell, constant.into());
            return true;
        }
        cell == constant.into() || self.same_number(cell, constant.into())
    }
}
