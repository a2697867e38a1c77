//! Puts symbols that arrive in text order into preorder, in linear time.
//!
//! Only infix and postfix operators come after their place in preorder. They wait in `late` until
//! the term is whole, so an index into `symbols` stays valid all through a parse.

use crate::Symbol;

#[derive(Debug, Default)]
pub(super) struct Preorder {
    symbols: Vec<Symbol>,
    /// Each operator with the index of its left operand. Of two with one index, the later one is
    /// the outer.
    late: Vec<(usize, Symbol)>,
    /// For each of `symbols`, the lowest place in the result that it and its operators have filled.
    places: Vec<usize>,
}

impl Preorder {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.symbols.clear();
        self.late.clear();
    }

    /// The index of the next symbol.
    #[inline]
    pub(super) fn end(&self) -> usize {
        self.symbols.len()
    }

    #[inline]
    pub(super) fn push(&mut self, symbol: Symbol) {
        self.symbols.push(symbol);
    }

    /// Gives the name at `index` its arity.
    #[inline]
    pub(super) fn set_arity(&mut self, index: usize, arity: usize) -> Result<(), crate::Error> {
        self.symbols[index] = self.symbols[index].with_arity(arity)?;
        Ok(())
    }

    /// Makes the term that starts at `index` the first argument of `functor`.
    pub(super) fn wrap(&mut self, index: usize, functor: Symbol) {
        self.late.push((index, functor));
    }

    #[inline]
    pub(super) fn finish(&mut self) -> Box<[Symbol]> {
        if self.late.is_empty() {
            return self.symbols.as_slice().into();
        }
        self.places.clear();
        self.places.resize(self.symbols.len(), 0);
        for &(index, _) in &self.late {
            self.places[index] += 1;
        }
        let mut result = vec![Symbol::NIL; self.symbols.len() + self.late.len()];
        let mut next = 0;
        for (place, &symbol) in self.places.iter_mut().zip(&self.symbols) {
            *place += next;
            result[*place] = symbol;
            next = *place + 1;
        }
        for &(index, functor) in &self.late {
            self.places[index] -= 1;
            result[self.places[index]] = functor;
        }
        result.into()
    }
}
