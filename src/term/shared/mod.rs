//! Shared terms: long ground terms that are hash-consed, so that each is one symbol.
//!
//! A shared term is a functor and one symbol for each argument, so all its compound arguments are
//! shared terms too, however short. Each has one symbol, whichever thread asks for it.
//!
//! In the *compact form* of a term, every ground subterm of more than [`LONGEST_FLAT`] symbols is
//! one shared symbol, unless it was refused for lack of room. All else is flat. A subterm has the
//! same compact form wherever it stands, and tables hold only that form, so variants are still equal sequences.

mod align;
mod compact;
mod holder;
mod intern;

use std::fmt;

pub(crate) use align::match_flat;
pub(crate) use holder::SharedTerms;
pub(crate) use intern::Missing;

use super::Symbol;
use crate::sync::{AtomicU64, MODEL, Relaxed};

/// A ground term with no more symbols than this is not shared. A flat symbol costs a fraction of a
/// shared one, so sharing pays only where it spares many. A model checker's states, which are rebuilt
/// at each step, mostly stay below it.
const LONGEST_FLAT: usize = if MODEL || cfg!(test) { 3 } else { 256 };

/// The ground compound term that a [shared](Symbol::is_shared) symbol stands for.
///
/// ```
/// use retrotab::{Symbol, TableSpace, syntax};
///
/// let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
/// let list = syntax::parse(space.symbols(), &format!("{:?}", Vec::from_iter(0..1000)))?;
/// let mut symbols = list.symbols().to_vec();
/// space.symbols().share(&mut symbols, 0)?;
/// let [shared] = symbols[..] else { unreachable!() };
///
/// let cell = space.symbols().open(shared).unwrap();
/// assert_eq!((cell.functor(), cell.size()), (Symbol::CONS, 2001));
/// assert_eq!(cell.argument(0), Some(0.into()));
/// assert!(cell.argument(1).unwrap().is_shared());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct SharedTerm<'a> {
    functor: Symbol,
    size: u32,
    arguments: &'a [AtomicU64],
}

/// Relaxed: a shared term's words do not change while it lives, and whoever has its symbol has acquired them.
#[inline]
fn read(word: &AtomicU64) -> Symbol {
    Symbol::from_bits(word.load(Relaxed))
}

impl<'a> SharedTerm<'a> {
    /// The most that [`size`](Self::size) tells. No term that large is expanded.
    pub const MAX_SIZE: usize = 1 << 28;

    /// Its principal functor.
    #[inline]
    pub fn functor(self) -> Symbol {
        self.functor
    }

    /// The argument at `index`, counted from 0: a constant or another shared symbol.
    #[inline]
    pub fn argument(self, index: usize) -> Option<Symbol> {
        self.arguments.get(index).map(read)
    }

    /// One symbol for each argument.
    #[inline]
    pub fn arguments(self) -> impl DoubleEndedIterator<Item = Symbol> + ExactSizeIterator + 'a {
        self.arguments.iter().map(read)
    }

    /// How many symbols it has when it is expanded, up to [`MAX_SIZE`](Self::MAX_SIZE).
    #[inline]
    pub fn size(self) -> usize {
        self.size as usize
    }
}

impl fmt::Debug for SharedTerm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SharedTerm")
            .field(&self.functor)
            .field(&Vec::from_iter(self.arguments()))
            .finish()
    }
}

/// Whether any symbol is shared.
#[inline]
pub(crate) fn has_shared(symbols: &[Symbol]) -> bool {
    #[inline(never)]
    fn search(symbols: &[Symbol]) -> bool {
        symbols.iter().any(|symbol| symbol.is_shared())
    }
    Symbol::may_be_shared(symbols) && search(symbols)
}

/// As [`are_short_and_flat`], for each of some paths. `bounds` has their starts and the last end.
#[inline]
pub(crate) fn are_all_short_and_flat(symbols: &[Symbol], bounds: &[usize]) -> bool {
    let are_short = || {
        bounds
            .windows(2)
            .all(|pair| pair[1] - pair[0] <= LONGEST_FLAT)
    };
    (symbols.len() <= LONGEST_FLAT || are_short()) && !has_shared(symbols)
}

/// Whether some terms are in compact form because they are short and flat.
#[inline]
pub(crate) fn are_short_and_flat(symbols: &[Symbol]) -> bool {
    symbols.len() <= LONGEST_FLAT && !has_shared(symbols)
}
