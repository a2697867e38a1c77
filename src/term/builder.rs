//! Building a term in code.

use super::{Symbol, SymbolTable, Term};
use crate::Error;

/// Builds a [`Term`] in preorder: each functor, then its arguments. The first error is kept until
/// [`finish`](Self::finish).
///
/// ```
/// let symbols = retrotab::SymbolTable::new();
/// // p([1, two], X)
/// let term = symbols
///     .build()
///     .functor("p", 2)
///     .cons().integer(1).cons().atom("two").nil()
///     .variable(0)
///     .finish()?;
/// assert_eq!(term.arguments().count(), 2);
/// # Ok::<(), retrotab::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TermBuilder<'a> {
    table: &'a SymbolTable,
    symbols: Result<Vec<Symbol>, Error>,
}

impl<'a> TermBuilder<'a> {
    pub(super) fn new(table: &'a SymbolTable) -> Self {
        Self {
            table,
            symbols: Ok(Vec::new()),
        }
    }

    /// Adds any symbol.
    pub fn symbol(self, symbol: Symbol) -> Self {
        self.push(|_| Ok(symbol))
    }

    /// Adds a functor. The next `arity` terms are its arguments.
    pub fn functor(self, name: &str, arity: usize) -> Self {
        self.push(|table| table.functor(name, arity))
    }

    /// Adds an atom.
    pub fn atom(self, name: &str) -> Self {
        self.push(|table| table.atom(name))
    }

    /// Adds an integer.
    pub fn integer(self, value: i64) -> Self {
        self.push(|table| table.integer(value))
    }

    /// Adds a float.
    pub fn float(self, value: f64) -> Self {
        self.push(|table| table.float(value))
    }

    /// Adds a string.
    pub fn string(self, text: &str) -> Self {
        self.push(|table| table.string(text))
    }

    /// Adds a variable. Equal numbers mean one variable.
    pub fn variable(self, number: u32) -> Self {
        self.symbol(Symbol::variable(number))
    }

    /// Adds a list cell. The next two terms are its head and its tail.
    pub fn cons(self) -> Self {
        self.symbol(Symbol::CONS)
    }

    /// Adds the empty list.
    pub fn nil(self) -> Self {
        self.symbol(Symbol::NIL)
    }

    /// The finished term.
    ///
    /// # Errors
    /// [`Error::Malformed`] if arguments are missing or left over, or the first error of a step.
    pub fn finish(self) -> Result<Term, Error> {
        Term::renumbered(self.table.id(), self.symbols?)
    }

    fn push(mut self, make: impl FnOnce(&SymbolTable) -> Result<Symbol, Error>) -> Self {
        self.symbols = self.symbols.and_then(|mut symbols| {
            symbols.push(make(self.table)?);
            Ok(symbols)
        });
        self
    }
}
