//! Flat terms. A [`Term`] or [`TermRef`] is always well formed and canonically numbered.

use std::fmt;

use hashbrown::HashMap;

use super::{SpaceId, Symbol, SymbolKind};
use crate::Error;

/// A term: its symbols in preorder, with variables numbered by first occurrence.
///
/// Two terms are equal exactly when they are variants of one space. Nothing that handles a term
/// recurses, so only memory limits its depth. One that has [shared](Symbol::is_shared) symbols
/// differs from its expanded form, though to a table the two are the same.
///
/// ```
/// let symbols = retrotab::SymbolTable::new();
/// let a = symbols.build().functor("p", 2).variable(7).variable(7).finish()?;
/// let b = symbols.build().functor("p", 2).variable(1).variable(1).finish()?;
/// assert_eq!(a, b);
/// # Ok::<(), retrotab::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Term {
    symbols: Box<[Symbol]>,
    space: SpaceId,
}

/// A borrowed [`Term`], from [`SymbolTable::view`](crate::SymbolTable::view) or from `&Term`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TermRef<'a> {
    symbols: &'a [Symbol],
    space: SpaceId,
}

impl Term {
    /// The symbols, in preorder.
    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The first symbol: the principal functor of a compound term.
    #[inline]
    pub fn functor(&self) -> Symbol {
        self.symbols[0]
    }

    /// The arguments, as parts of [`symbols`](Self::symbols). Their variables keep the numbers
    /// that they have in the whole term.
    pub fn arguments(&self) -> impl Iterator<Item = &[Symbol]> {
        let mut rest = &self.symbols[1..];
        std::iter::from_fn(move || {
            let end = (!rest.is_empty()).then(|| term_end(rest, 0))?;
            rest.split_off(..end)
        })
    }

    /// Whether the term has no variables.
    pub fn is_ground(&self) -> bool {
        self.symbols
            .iter()
            .all(|symbol| symbol.as_variable().is_none())
    }

    /// For symbols that are known to be a canonical term of `space`.
    pub(crate) fn trusted(space: SpaceId, symbols: impl Into<Box<[Symbol]>>) -> Self {
        let symbols = symbols.into();
        debug_assert_eq!(TermRef::checked(space, &symbols).err(), None);
        Self { symbols, space }
    }

    pub(super) fn renumbered(space: SpaceId, mut symbols: Vec<Symbol>) -> Result<Self, Error> {
        if TermRef::checked(space, &symbols).is_err() {
            let mut numbers = HashMap::new();
            for symbol in &mut symbols {
                if let SymbolKind::Variable(old) = symbol.kind() {
                    let next = numbers.len() as u32;
                    *symbol = Symbol::variable(*numbers.entry(old).or_insert(next));
                }
            }
            TermRef::checked(space, &symbols)?;
        }
        Ok(Self {
            symbols: symbols.into(),
            space,
        })
    }
}

impl<'a> TermRef<'a> {
    /// The symbols, in preorder.
    #[inline]
    pub fn symbols(self) -> &'a [Symbol] {
        self.symbols
    }

    /// An owned copy.
    pub fn to_term(self) -> Term {
        Term {
            symbols: self.symbols.into(),
            space: self.space,
        }
    }

    #[inline]
    pub(crate) fn space(self) -> SpaceId {
        self.space
    }

    #[inline]
    pub(super) fn checked(space: SpaceId, symbols: &'a [Symbol]) -> Result<Self, Error> {
        match check_terms(space, symbols, 0, 1)? {
            end if end == symbols.len() => Ok(Self { symbols, space }),
            position => Err(Error::Malformed {
                position,
                reason: "symbols follow the end of the term",
            }),
        }
    }
}

impl<'a> From<&'a Term> for TermRef<'a> {
    #[inline]
    fn from(term: &'a Term) -> Self {
        Self {
            symbols: &term.symbols,
            space: term.space,
        }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TermRef::from(self).fmt(f)
    }
}

impl fmt::Debug for TermRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Term{:?}", self.symbols)
    }
}

/// Checks that `count` terms of `space` start at `start`, with their variables numbered together
/// by first occurrence. Returns where they end.
#[inline]
pub(crate) fn check_terms(
    space: SpaceId,
    symbols: &[Symbol],
    start: usize,
    count: usize,
) -> Result<usize, Error> {
    let (mut position, mut missing, mut variables) = (start, count, 0);
    while missing > 0 {
        let malformed = |reason| Err(Error::Malformed { position, reason });
        let Some(&symbol) = symbols.get(position) else {
            return malformed("the sequence ends inside a term");
        };
        if let Some(arity) = symbol.arity_of_name_with(space.mark()) {
            missing += arity;
        } else if symbol == Symbol::CONS {
            missing += 2;
        } else if symbol != Symbol::NIL && symbol.as_integer().is_none() {
            match symbol.kind() {
                SymbolKind::Variable(number) if number > variables => {
                    return malformed("variables are not numbered by first occurrence");
                }
                SymbolKind::Variable(number) => variables += u32::from(number == variables),
                SymbolKind::Shared if space.shares() && space.made(symbol) => {}
                SymbolKind::Shared if space.shares() => return Err(Error::ForeignSpace),
                SymbolKind::Shared | SymbolKind::Invalid => {
                    return malformed("these bits are no symbol");
                }
                SymbolKind::Host(_) => {}
                _ if space.made(symbol) => {}
                _ => return Err(Error::ForeignSpace),
            }
            missing += symbol.arity();
        }
        missing -= 1;
        position += 1;
    }
    Ok(position)
}

/// How many different variables `symbols` have, if they are just `count` terms of `space`, and
/// whether those are plainly in compact form.
#[cfg(feature = "evaluate")]
#[inline(always)]
pub(crate) fn count_variables(
    space: SpaceId,
    symbols: &[Symbol],
    count: usize,
) -> Option<(u32, bool)> {
    #[inline(never)]
    fn in_any_terms(space: SpaceId, symbols: &[Symbol], count: usize) -> Option<(u32, bool)> {
        (check_terms(space, symbols, 0, count).ok()? == symbols.len()).then_some(())?;
        let numbers = symbols.iter().filter_map(|symbol| symbol.as_variable());
        let variables = numbers.fold(0, |count, number| count.max(number + 1));
        Some((
            variables,
            !space.shares() || super::are_short_and_flat(symbols),
        ))
    }
    let mut variables = 0;
    for &symbol in symbols {
        if symbol == Symbol::variable(variables) {
            variables += 1;
        } else if symbol.as_integer().is_none() && !symbol.is_constant_with(space.mark()) {
            return in_any_terms(space, symbols, count);
        }
    }
    (symbols.len() == count).then_some((variables, true))
}

/// Whether each symbol is a whole ground term of `space`. It errs only towards `false`, and has no
/// branch, so it makes the common case of [`check_terms`] cheap.
#[inline]
pub(crate) fn are_constants(space: SpaceId, symbols: &[Symbol]) -> bool {
    let is_constant = |all, symbol: &Symbol| all & symbol.is_constant_with(space.mark());
    Symbol::are_integers(symbols) || symbols.iter().fold(true, is_constant)
}

/// Where the term that starts at `start` ends, in a well-formed sequence.
#[inline]
pub(crate) fn term_end(symbols: &[Symbol], start: usize) -> usize {
    let (mut position, mut missing) = (start, 1);
    while missing > 0 {
        missing = missing - 1 + symbols[position].arity();
        position += 1;
    }
    position
}
