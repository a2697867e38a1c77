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
            self.build_structure(symbol, words, position, values, base)
        } else if Cell::of(symbol).is_boxed() {
            self.build_box(symbol, words, position)
        } else {
            Ok(symbol.into())
        }
    }

    #[cold]
    fn build_box(
        &mut self,
        marker: Symbol,
        words: impl Words,
        position: &mut usize,
    ) -> Fallible<Cell> {
        let (cell, length) = (Cell::boxed(self.cells.len()), Cell::of(marker).address());
        self.reserve(length)?;
        self.cells
            .extend((*position..*position + length).map(|at| Cell::of(words.at(at))));
        *position += length;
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

    #[inline]
    fn build_structure(
        &mut self,
        functor: Symbol,
        words: impl Words,
        position: &mut usize,
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<Cell> {
        let (root, floor) = (Cell::structure(self.cells.len()), self.spans.len());
        let (mut span, mut at) = (self.open(functor)?, *position);
        loop {
            let (symbol, hole) = (words.at(at), span.next);
            at += 1;
            span.next += 1;
            self.cells[hole] = if let Some(number) = symbol.as_variable() {
                values
                    .get(base + number as usize)
                    .copied()
                    .unwrap_or_else(|| {
                        values.push(Cell::reference(hole));
                        Cell::reference(hole)
                    })
            } else if symbol.arity() > 0 {
                if span.next < span.end {
                    self.spans.push(span);
                }
                span = self.open(symbol)?;
                Cell::structure(span.next - 1)
            } else if Cell::of(symbol).is_boxed() {
                let mut after = at;
                let boxed = self.build_box(symbol, words, &mut after)?;
                at = after;
                boxed
            } else {
                symbol.into()
            };
            if span.next == span.end {
                if self.spans.len() == floor {
                    break;
                }
                span = self.spans.pop().unwrap_or(span);
            }
        }
        *position = at;
        Ok(root)
    }

    /// Unifies a heap term with the flat term at `position`, and on success moves past that. It
    /// builds only the parts that meet a variable.
    #[inline(always)]
    pub(crate) fn unify_flat(
        &mut self,
        mut cell: Cell,
        words: impl Words,
        position: &mut usize,
        values: &mut Vec<Cell>,
        base: usize,
    ) -> Fallible<bool> {
        self.spans.clear();
        let mut span = Span { next: 0, end: 0 };
        loop {
            let symbol = words.at(*position);
            *position += 1;
            if let Some(number) = symbol.as_variable() {
                match values.get(base + number as usize) {
                    None => values.push(cell),
                    Some(&value) if self.unify(value, cell)? => {}
                    Some(_) => return Ok(false),
                }
            } else {
                cell = self.deref(cell);
                if symbol.arity() == 0 {
                    if !self.unify_constant(cell, symbol) {
                        return Ok(false);
                    }
                } else if cell.is_reference() {
                    let built = self.build_structure(symbol, words, position, values, base)?;
                    self.bind(cell, built);
                } else if self.principal(cell) == symbol {
                    if span.next < span.end {
                        self.spans.push(span);
                    }
                    let next = cell.address() + 1;
                    span = Span {
                        next,
                        end: next + symbol.arity(),
                    };
                } else {
                    return Ok(false);
                }
            }
            if span.next == span.end {
                let Some(outer) = self.spans.pop() else {
                    return Ok(true);
                };
                span = outer;
            }
            cell = self.cells[span.next];
            span.next += 1;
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
