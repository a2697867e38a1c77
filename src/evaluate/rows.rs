//! Answers on their way to an engine, and from it, as [rows](crate#rows).

use crate::Symbol;
use crate::term::term_end;

/// Some answers of one goal. Each row binds the goal's variables, in order of first occurrence.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    symbols: &'a [Symbol],
    count: usize,
    width: usize,
    /// If it has been worked out, since several continuations get these rows.
    are_constants: Option<bool>,
}

impl<'a> Rows<'a> {
    /// `symbols` must be exactly `count` rows of `width` terms.
    pub(super) fn new(symbols: &'a [Symbol], count: usize, width: usize) -> Self {
        Self {
            symbols,
            count,
            width,
            are_constants: None,
        }
    }

    pub(super) fn knowing(self, are_constants: bool) -> Self {
        Self {
            are_constants: Some(are_constants),
            ..self
        }
    }

    /// Whether every binding is a constant, so that each row is one symbol for each variable. A
    /// [shared](Symbol::is_shared) term is none.
    #[inline]
    pub fn are_constants(self) -> bool {
        let is_constant = |symbol: &Symbol| {
            (symbol.arity() == 0) & symbol.as_variable().is_none() & !symbol.is_shared()
        };
        (self.are_constants).unwrap_or_else(|| {
            Symbol::are_integers(self.symbols)
                || (self.symbols.iter()).fold(true, |all, symbol| all & is_constant(symbol))
        })
    }

    /// How many rows there are.
    #[inline]
    pub fn len(self) -> usize {
        self.count
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.count == 0
    }

    /// All rows, back to back.
    #[inline]
    pub fn symbols(self) -> &'a [Symbol] {
        self.symbols
    }

    /// Each row. A ground goal's is empty.
    pub fn iter(self) -> impl ExactSizeIterator<Item = &'a [Symbol]> {
        let mut rest = self.symbols;
        (0..self.count).map(move |_| {
            let end = (0..self.width).fold(0, |at, _| term_end(rest, at));
            rest.split_off(..end).unwrap_or_default()
        })
    }
}

/// The answers that a machine has derived for its current subgoal, and the store does not have yet.
#[derive(Debug, Default)]
pub struct Derived {
    /// Their rows, back to back. The machine appends to it.
    pub rows: Vec<Symbol>,
    /// How many rows there are. The machine keeps it true.
    pub count: usize,
    pub(super) limit: usize,
    /// How many terms each row has.
    pub(super) width: u32,
}

impl Derived {
    /// How many more may be appended before it is time for a [flush](super::Host::flush). Going
    /// past that does no harm, but for a ground or a serial subgoal, for which it is at most 1.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.count)
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.rows.clear();
        self.count = 0;
    }
}
