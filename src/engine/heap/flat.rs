//! Between heap terms and flat terms: flattening, building, and unifying without building.
//!
//! Flat variables are numbered by first occurrence, so their values are kept on a stack: a
//! variable is new exactly when its number is the count of values so far.

use super::{Cell, Heap, Span, Watch, reserve};
use crate::Symbol;
use crate::engine::fault::Fallible;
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

    fn flatten_deep(
        &mut self,
        root: Cell,
        out: &mut Vec<Symbol>,
        numbers: Numbers,
    ) -> Fallible<()> {
        self.spans.clear();
        let (mut cell, mut watch) = (root, Watch::new());
        let mut span = Span { next: 0, end: 0 };
        loop {
            if cell.is_symbol() {
                out.push(cell.symbol());
            } else if cell.is_structure() {
                watch.enter(self, root)?;
                if span.next < span.end {
                    reserve(&mut self.spans, 1, self.limit)?;
                    self.spans.push(span);
                }
                span = self.span(cell);
                reserve(out, span.end - span.next + 1 + self.spans.len(), self.limit)?;
                out.push(self.principal(cell));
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
            if span.next == span.end {
                let Some(outer) = self.spans.pop() else {
                    return Ok(());
                };
                span = outer;
            }
            cell = self.deref(self.cells[span.next]);
            span.next += 1;
        }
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

    pub(crate) fn flatten(&mut self, term: Cell, numbers: Numbers) -> Fallible<Vec<Symbol>> {
        let mut out = Vec::new();
        self.flatten_into(&[term], &mut out, numbers)?;
        Ok(out)
    }

    /// Builds a whole flat term with fresh variables.
    pub(crate) fn load(&mut self, term: &[Symbol]) -> Fallible<Cell> {
        self.build(term, &mut 0, &mut Vec::new(), 0)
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

    /// Adds a structure whose arguments are still to be filled in.
    #[inline(always)]
    fn open(&mut self, functor: Symbol) -> Fallible<Span> {
        const SHORT: usize = 4;
        let (start, size) = (self.cells.len(), functor.arity() + 1);
        self.reserve(size.max(SHORT))?;
        if size <= SHORT {
            // A fixed length compiles to two stores, where `resize` is a loop.
            self.cells.extend_from_slice(&[functor.into(); SHORT]);
            self.cells.truncate(start + size);
        } else {
            self.cells.resize(start + size, functor.into());
        }
        Ok(Span {
            next: start + 1,
            end: start + size,
        })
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
        let mut span = self.open(functor)?;
        loop {
            let (symbol, hole) = (words.at(at), span.next);
            at += 1;
            span.next += 1;
            if let Some(number) = symbol.as_variable() {
                self.cells[hole] =
                    values
                        .get(base + number as usize)
                        .copied()
                        .unwrap_or_else(|| {
                            values.push(Cell::reference(hole));
                            Cell::reference(hole)
                        });
            } else if symbol.arity() > 0 {
                if span.next < span.end {
                    self.spans.push(span);
                }
                self.cells[hole] = Cell::structure(self.cells.len());
                span = self.open(symbol)?;
                continue;
            } else if Cell::of(symbol).is_boxed() {
                self.cells[hole] = self.build_box(symbol, words, at)?;
                at += Cell::of(symbol).address();
            } else {
                self.cells[hole] = symbol.into();
            }
            if span.next == span.end {
                if self.spans.len() == floor {
                    return Ok(at);
                }
                span = self.spans.pop().unwrap_or(span);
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
        let mut span = Span { next: 0, end: 0 };
        loop {
            let cell = if span.next < span.end {
                span.next += 1;
                self.cells[span.next - 1]
            } else if let Some(outer) = self.spans.pop() {
                span = outer;
                continue;
            } else if let Some(&term) = terms.next() {
                term
            } else {
                return Ok(Some(position));
            };
            let symbol = words.at(position);
            position += 1;
            if let Some(number) = symbol.as_variable() {
                match values.get(base + number as usize) {
                    None => values.push(cell),
                    Some(&value) if self.unify(value, cell)? => {}
                    Some(_) => return Ok(None),
                }
                continue;
            }
            let cell = self.deref(cell);
            if cell.is_structure() {
                if self.cells[cell.address()] != symbol.into() {
                    return Ok(None);
                }
                if span.next < span.end {
                    self.spans.push(span);
                }
                let next = cell.address() + 1;
                span = Span {
                    next,
                    end: next + symbol.arity(),
                };
            } else if symbol.arity() > 0 && cell.is_reference() {
                let built = Cell::structure(self.cells.len());
                position = self.build_structure(symbol, words, position, values, base)?;
                self.bind(cell, built);
            } else if !self.unify_constant(cell, symbol) {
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
