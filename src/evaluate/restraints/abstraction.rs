//! The size of terms, and cutting them down to one.
//!
//! A goal, and each term of a row, keeps its own functor, and in each of its arguments the first so
//! many compound terms in preorder. The terms must be well formed. Shared terms are opened only as far
//! as they are kept.

use hashbrown::HashMap;

use crate::term::term_end;
use crate::{Symbol, SymbolTable};

/// Whether no argument of any of the terms has more than `most` compound terms.
pub(in crate::evaluate) fn is_within(symbols: &SymbolTable, terms: &[Symbol], most: usize) -> bool {
    let size = |&symbol: &Symbol| match symbols.open(symbol).map(|shared| shared.size()) {
        Some(crate::SharedTerm::MAX_SIZE) => usize::MAX,
        size => size.unwrap_or(usize::from(symbol.arity() > 0)),
    };
    terms.iter().map(size).fold(0, usize::saturating_add) <= most
        || walk(symbols, terms, most, |kept| kept.map(drop)).is_some()
}

/// The terms, with a new variable for each compound term that is past that size.
pub(in crate::evaluate) fn abstracted(
    symbols: &SymbolTable,
    terms: &[Symbol],
    most: usize,
) -> Vec<Symbol> {
    let (mut general, mut numbers, mut count) = (Vec::new(), HashMap::new(), 0);
    let mut new_variable = || {
        count += 1;
        Symbol::variable(count - 1)
    };
    walk(symbols, terms, most, |kept| {
        general.push(match kept {
            None => new_variable(),
            Some(symbol) if symbol.as_variable().is_none() => symbol,
            Some(variable) => *numbers.entry(variable).or_insert_with(&mut new_variable),
        });
        Some(())
    });
    general
}

/// Visits each symbol that is kept, and `None` for each term that is not, until a visit gives `None`.
fn walk(
    symbols: &SymbolTable,
    terms: &[Symbol],
    most: usize,
    mut visit: impl FnMut(Option<Symbol>) -> Option<()>,
) -> Option<()> {
    let mut cursor = Cursor {
        symbols,
        rest: terms,
        opened: Vec::new(),
    };
    while let Some(top) = cursor.next() {
        let functor = cursor.open(top);
        visit(Some(functor))?;
        for _ in 0..functor.arity() {
            let (mut missing, mut left) = (1, most);
            while missing > 0 {
                let mut symbol = cursor.next()?;
                missing -= 1;
                if symbol.arity() > 0 || symbol.is_shared() {
                    if left == 0 {
                        cursor.skip(symbol.arity());
                        visit(None)?;
                        continue;
                    }
                    symbol = cursor.open(symbol);
                    (missing, left) = (missing + symbol.arity(), left - 1);
                }
                visit(Some(symbol))?;
            }
        }
    }
    Some(())
}

struct Cursor<'a> {
    symbols: &'a SymbolTable,
    rest: &'a [Symbol],
    /// The arguments of shared terms that come before the rest, the next one last.
    opened: Vec<Symbol>,
}

impl Cursor<'_> {
    fn next(&mut self) -> Option<Symbol> {
        (self.opened.pop()).or_else(|| self.rest.split_off_first().copied())
    }

    /// The functor of the symbol that was just read. Its arguments are next.
    fn open(&mut self, symbol: Symbol) -> Symbol {
        let Some(shared) = self.symbols.open(symbol) else {
            return symbol;
        };
        self.opened.extend(shared.arguments().rev());
        shared.functor()
    }

    /// Passes the arguments of a flat term.
    fn skip(&mut self, arguments: usize) {
        let end = (0..arguments).fold(0, |at, _| term_end(self.rest, at));
        self.rest = &self.rest[end..];
    }
}
