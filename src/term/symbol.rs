//! The 8-byte symbol.
//!
//! | Bits | 0..2 | 2..5 | 5..33 | 33..44 | 44..64 |
//! |---|---|---|---|---|---|
//! | integer | zero | tag | value | value | value |
//! | variable | zero | tag | number | number | zero |
//! | float, string, big integer, shared term | zero | tag | id | space mark | zero |
//! | atom, functor | zero | tag | id | space mark | arity |
//! | host atom or functor | zero | tag | id | id | arity |

use std::fmt;

use crate::Error;

const TAG_MASK: u64 = 0b11111;
const PAYLOAD_SHIFT: u32 = 5;
const ID_BITS: u32 = 28;
const MARK_SHIFT: u32 = PAYLOAD_SHIFT + ID_BITS;
const ARITY_SHIFT: u32 = 44;

/// How many constants one symbol table can hold.
pub(super) const IDS: usize = 1 << ID_BITS;
/// How many space marks there are. Mark 0 is for the names that all spaces share.
pub(super) const MARKS: usize = 1 << (ARITY_SHIFT - MARK_SHIFT);

/// The low five bits of a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Integer = 0,
    Variable = 1 << 2,
    Name = 2 << 2,
    Host = 3 << 2,
    Float = 4 << 2,
    String = 5 << 2,
    BigInteger = 6 << 2,
    Shared = 7 << 2,
}

/// One node of a term: a variable, a constant, or a functor with its arity.
///
/// Equal symbols mean equal values. Names, floats, strings and big integers come from a
/// [`SymbolTable`](crate::SymbolTable); the rest need none. The order of symbols is arbitrary.
///
/// ```
/// use retrotab::{Symbol, SymbolKind};
///
/// let edge = Symbol::host(7, 2)?; // a host engine's own functor number 7
/// assert_eq!(edge.arity(), 2);
/// assert_eq!(Symbol::from(-3).kind(), SymbolKind::Integer(-3));
/// # Ok::<(), retrotab::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Symbol(u64);

/// What a [`Symbol`] is, as far as that shows without its symbol table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A variable, with its number.
    Variable(u32),
    /// An integer from [`Symbol::MIN_INTEGER`] to [`Symbol::MAX_INTEGER`].
    Integer(i64),
    /// An atom (arity 0) or a functor, with an interned name.
    Name,
    /// An atom or a functor of a host engine, with its id.
    Host(u32),
    /// An interned float.
    Float,
    /// An interned string.
    String,
    /// An interned integer outside the range of [`SymbolKind::Integer`].
    BigInteger,
    /// Bits that are no symbol.
    Invalid,
    /// A whole ground compound term: see [`Symbol::is_shared`].
    Shared,
}

impl Symbol {
    /// The largest arity of a functor.
    pub const MAX_ARITY: usize = (1 << (64 - ARITY_SHIFT)) - 1;
    /// The smallest integer that needs no symbol table.
    pub const MIN_INTEGER: i64 = i64::MIN >> PAYLOAD_SHIFT;
    /// The largest integer that needs no symbol table.
    pub const MAX_INTEGER: i64 = i64::MAX >> PAYLOAD_SHIFT;
    /// The empty list `[]`, the same in every space.
    pub const NIL: Self = Self::interned(Tag::Name, 0, 0);
    /// The list constructor `'.'/2`, the same in every space.
    pub const CONS: Self = Self(Self::interned(Tag::Name, 1, 0).0 | 2 << ARITY_SHIFT);

    /// The variable with this number.
    #[inline]
    pub const fn variable(number: u32) -> Self {
        Self((number as u64) << PAYLOAD_SHIFT | Tag::Variable as u64)
    }

    /// This integer, unless it is so large that it needs
    /// [`SymbolTable::integer`](crate::SymbolTable::integer).
    #[inline]
    pub const fn integer(value: i64) -> Option<Self> {
        if Self::MIN_INTEGER <= value && value <= Self::MAX_INTEGER {
            Some(Self((value << PAYLOAD_SHIFT) as u64))
        } else {
            None
        }
    }

    /// A host engine's own atom (arity 0) or functor. It is valid in every space.
    ///
    /// # Errors
    /// [`Error::ArityTooLarge`].
    #[inline]
    pub fn host(id: u32, arity: usize) -> Result<Self, Error> {
        Self(u64::from(id) << PAYLOAD_SHIFT | Tag::Host as u64).with_arity(arity)
    }

    /// The atom or functor with this one's name and another arity.
    ///
    /// # Errors
    /// [`Error::ArityTooLarge`], or [`Error::Malformed`] if this symbol has no name.
    #[inline]
    pub fn with_arity(self, arity: usize) -> Result<Self, Error> {
        if !self.is_callable() {
            return Err(Error::Malformed {
                position: 0,
                reason: "only an atom or a functor has an arity",
            });
        }
        if arity > Self::MAX_ARITY {
            return Err(Error::ArityTooLarge(arity));
        }
        let name = self.0 & ((1 << ARITY_SHIFT) - 1);
        Ok(Self(name | (arity as u64) << ARITY_SHIFT))
    }

    /// How many arguments follow this symbol: 0 for all but functors.
    #[inline]
    pub const fn arity(self) -> usize {
        if self.is_callable() {
            (self.0 >> ARITY_SHIFT) as usize
        } else {
            0
        }
    }

    /// Whether this is an atom or a functor, interned or a host's.
    #[inline]
    pub const fn is_callable(self) -> bool {
        // The two tags differ in one bit.
        self.0 & (TAG_MASK ^ (Tag::Name as u64 ^ Tag::Host as u64)) == Tag::Name as u64
    }

    /// Whether this stands for a whole ground compound term, which
    /// [`SymbolTable::open`](crate::SymbolTable::open) shows. Its own arity is 0. Only a space
    /// [with shared terms](crate::TableSpace::with_shared_terms) has such symbols.
    #[inline]
    pub const fn is_shared(self) -> bool {
        self.has(Tag::Shared)
    }

    /// The number of a variable.
    #[inline]
    pub const fn as_variable(self) -> Option<u32> {
        if self.has(Tag::Variable) {
            Some((self.0 >> PAYLOAD_SHIFT) as u32)
        } else {
            None
        }
    }

    /// The value of an integer that needs no symbol table.
    #[inline]
    pub const fn as_integer(self) -> Option<i64> {
        if self.has(Tag::Integer) {
            Some(self.0 as i64 >> PAYLOAD_SHIFT)
        } else {
            None
        }
    }

    /// What this symbol is.
    #[inline]
    pub const fn kind(self) -> SymbolKind {
        let number = (self.0 >> PAYLOAD_SHIFT) as u32;
        match self.0 & TAG_MASK {
            tag if tag == Tag::Integer as u64 => {
                SymbolKind::Integer(self.0 as i64 >> PAYLOAD_SHIFT)
            }
            tag if tag == Tag::Name as u64 => SymbolKind::Name,
            tag if tag == Tag::Host as u64 => SymbolKind::Host(number),
            tag if tag == Tag::Float as u64 => SymbolKind::Float,
            tag if tag == Tag::String as u64 => SymbolKind::String,
            tag if tag == Tag::BigInteger as u64 => SymbolKind::BigInteger,
            _ if self.mark() != 0
                && self.0 == Self::interned(Tag::Shared, self.id(), self.mark()).0 =>
            {
                SymbolKind::Shared
            }
            _ if self.0 == Self::variable(number).0 => SymbolKind::Variable(number),
            _ => SymbolKind::Invalid,
        }
    }

    /// The symbol as a machine word, for an engine's own heap cells. The two lowest bits are zero,
    /// and so free for the engine's tags. The others mean nothing outside this process.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`to_bits`](Self::to_bits). Other bits are safe to pass too: they give some
    /// symbol, or one that the store refuses.
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub(super) const fn interned(tag: Tag, id: usize, mark: usize) -> Self {
        Self((mark as u64) << MARK_SHIFT | (id as u64) << PAYLOAD_SHIFT | tag as u64)
    }

    #[inline]
    pub(super) const fn has(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == tag as u64
    }

    #[inline]
    pub(super) const fn id(self) -> usize {
        (self.0 >> PAYLOAD_SHIFT) as usize & (IDS - 1)
    }

    #[inline]
    pub(super) const fn mark(self) -> usize {
        (self.0 >> MARK_SHIFT) as usize & (MARKS - 1)
    }

    /// The arity, if this is an atom or a functor with this mark.
    #[inline]
    pub(super) fn arity_of_name_with(self, mark: usize) -> Option<usize> {
        const MASK: u64 = TAG_MASK | (MARKS as u64 - 1) << MARK_SHIFT;
        (self.0 & MASK == Self::interned(Tag::Name, 0, mark).0)
            .then_some((self.0 >> ARITY_SHIFT) as usize)
    }

    /// Whether all are small integers, whose tag has no bit set.
    #[inline]
    pub(crate) fn are_integers(symbols: &[Self]) -> bool {
        Self(symbols.iter().fold(0, |bits, symbol| bits | symbol.0)).has(Tag::Integer)
    }

    /// False if none is shared. It takes one instruction for several symbols, since only rare ones
    /// have the highest bit of the tag.
    #[inline]
    pub(crate) fn may_be_shared(symbols: &[Self]) -> bool {
        const ALL: u64 = Tag::Shared as u64;
        symbols.iter().fold(0, |bits, symbol| bits | symbol.0) & ALL == ALL
    }

    /// Whether this is a small integer, or an atom with this mark.
    #[inline]
    pub(super) const fn is_constant_with(self, mark: usize) -> bool {
        const ID_MASK: u64 = (IDS as u64 - 1) << PAYLOAD_SHIFT;
        self.has(Tag::Integer) | (self.0 & !ID_MASK == Self::interned(Tag::Name, 0, mark).0)
    }

    /// The bits turned so that consecutive integers, ids and variables are consecutive numbers.
    #[inline]
    pub(crate) const fn ordinal(self) -> u64 {
        self.0.rotate_right(PAYLOAD_SHIFT)
    }
}

impl From<i32> for Symbol {
    #[inline]
    fn from(value: i32) -> Self {
        Self((i64::from(value) << PAYLOAD_SHIFT) as u64)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            SymbolKind::Variable(number) => write!(f, "_{number}"),
            SymbolKind::Integer(value) => write!(f, "{value}"),
            SymbolKind::Name => write!(f, "name#{}/{}", self.id(), self.arity()),
            SymbolKind::Host(id) => write!(f, "host#{id}/{}", self.arity()),
            SymbolKind::Invalid => write!(f, "invalid#{:x}", self.0),
            kind => write!(f, "{kind:?}#{}", self.id()),
        }
    }
}
