//! The machine word.
//!
//! A cell whose two low bits are zero is a [`Symbol`] as it stands. Any other holds a heap address.

use crate::Symbol;

const TAG: u64 = 0b11;
const REFERENCE: u64 = 1;
const STRUCTURE: u64 = 2;
const BOXED: u64 = 3;

/// A constant, a functor, or the address of a variable, a structure or a boxed number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell(u64);

impl Cell {
    pub(crate) const NIL: Self = Self::of(Symbol::NIL);
    pub(crate) const CONS: Self = Self::of(Symbol::CONS);
    pub(crate) const ZERO: Self = Self(0);

    #[inline]
    pub(crate) const fn of(symbol: Symbol) -> Self {
        Self(symbol.to_bits())
    }

    /// A count or a position, which is always far below the largest small integer.
    #[inline]
    pub(crate) fn count(count: usize) -> Self {
        Symbol::integer(count as i64).map_or(Self::ZERO, Self::of)
    }

    #[inline]
    pub(crate) const fn reference(address: usize) -> Self {
        Self((address as u64) << 2 | REFERENCE)
    }

    #[inline]
    pub(crate) const fn structure(address: usize) -> Self {
        Self((address as u64) << 2 | STRUCTURE)
    }

    #[inline]
    pub(crate) const fn boxed(address: usize) -> Self {
        Self((address as u64) << 2 | BOXED)
    }

    /// Two numbers in one word of a frame's header. It is no term.
    #[inline]
    pub(crate) const fn pair(high: usize, low: usize) -> Self {
        Self((high as u64) << 32 | low as u64)
    }

    #[inline]
    pub(crate) const fn halves(self) -> (usize, usize) {
        ((self.0 >> 32) as usize, self.0 as u32 as usize)
    }

    #[inline]
    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline]
    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) const fn is_symbol(self) -> bool {
        self.0 & TAG == 0
    }

    /// After dereferencing, this means an unbound variable.
    #[inline]
    pub(crate) const fn is_reference(self) -> bool {
        self.0 & TAG == REFERENCE
    }

    #[inline]
    pub(crate) const fn is_structure(self) -> bool {
        self.0 & TAG == STRUCTURE
    }

    #[inline]
    pub(crate) const fn is_boxed(self) -> bool {
        self.0 & TAG == BOXED
    }

    /// Whether this is a ground compound term in the store. Such a cell is a symbol too, and two
    /// different symbols are different terms.
    #[inline]
    pub(crate) const fn is_shared(self) -> bool {
        self.symbol().is_shared()
    }

    /// Whether this is a structure or a shared term.
    #[inline]
    pub(crate) const fn is_compound(self) -> bool {
        self.is_structure() || self.is_shared()
    }

    #[inline]
    pub(crate) const fn is_atom(self) -> bool {
        self.symbol().is_callable()
    }

    #[inline]
    pub(crate) const fn address(self) -> usize {
        (self.0 >> 2) as usize
    }

    /// The same kind of cell, `offset` further down. A dead cell may point anywhere, and so wraps.
    #[inline]
    pub(crate) const fn moved_down(self, offset: usize) -> Self {
        Self(self.0.wrapping_sub((offset as u64) << 2))
    }

    /// The bits as a symbol. Those of an address are no integer, variable or name.
    #[inline]
    pub(crate) const fn symbol(self) -> Symbol {
        Symbol::from_bits(self.0)
    }

    /// The bits of two small integers, which add and compare as the integers do, and overflow just
    /// when the result is not small.
    #[inline(always)]
    pub(crate) const fn integer_bits(self, other: Self) -> Option<(i64, i64)> {
        match Self(self.0 | other.0).as_integer() {
            Some(_) => Some((self.0 as i64, other.0 as i64)),
            None => None,
        }
    }

    #[inline]
    pub(crate) const fn as_integer(self) -> Option<i64> {
        self.symbol().as_integer()
    }
}

impl From<Symbol> for Cell {
    #[inline]
    fn from(symbol: Symbol) -> Self {
        Self::of(symbol)
    }
}
