//! Interning: one symbol for each name, float, string and big integer.
//!
//! A constant is in `constants` before its symbol is in a map, so whoever holds a symbol can read
//! its value without a lock. Constants stay until the symbol table is dropped.

use std::fmt;

use super::symbol::{IDS, MARKS, Tag};
use super::{
    Missing, SharedTerm, SharedTerms, Symbol, SymbolKind, Term, TermBuilder, TermRef,
    are_short_and_flat,
};
use crate::Error;
use crate::sync::{AppendVec, Arc, MODEL, Map, Relaxed, Tally};

/// The identity of a symbol table, and so of its space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SpaceId(usize);

impl SpaceId {
    /// Set in the identity of a space with shared terms.
    const SHARES: usize = 1 << (usize::BITS - 1);

    #[inline]
    pub(crate) fn shares(self) -> bool {
        self.0 & Self::SHARES != 0
    }

    /// The short form that interned symbols carry.
    #[inline]
    pub(super) fn mark(self) -> usize {
        self.0 & (MARKS - 1)
    }

    /// Whether an interned symbol bears this space's mark, or is one that all spaces share.
    #[inline]
    pub(super) fn made(self, symbol: Symbol) -> bool {
        symbol.mark() == self.mark()
            || (symbol.mark() == 0 && symbol.has(Tag::Name) && symbol.id() < SHARED_NAMES.len())
    }

    fn fresh() -> Self {
        static NEXT: Tally = Tally::new(1);
        loop {
            // A model checker needs the same symbols in every execution.
            let id = Self(NEXT.fetch_add(if MODEL { MARKS } else { 1 }, Relaxed));
            if id.mark() != 0 {
                return id;
            }
        }
    }
}

/// The names of [`Symbol::NIL`] and [`Symbol::CONS`], in the order of their ids.
const SHARED_NAMES: [&str; 2] = ["[]", "."];

enum Constant {
    Text(Arc<str>),
    Float(f64),
    BigInteger(Arc<[u8]>),
}

/// The value of a [`Symbol`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A variable, with its number.
    Variable(u32),
    /// An integer that fits in an `i64`.
    Integer(i64),
    /// Any other integer, as its shortest two's complement, lowest byte first.
    BigInteger(&'a [u8]),
    /// A float.
    Float(f64),
    /// A string.
    String(&'a str),
    /// The name of an atom or a functor. [`Symbol::arity`] tells which.
    Name(&'a str),
    /// The id of a host engine's atom or functor.
    Host(u32),
    /// A ground compound term, which [`SymbolTable::open`] shows.
    Shared,
}

/// Makes the symbols and terms of one table space. Clones share everything.
///
/// ```
/// use retrotab::{Symbol, SymbolTable, Value};
///
/// let symbols = SymbolTable::new();
/// let edge = symbols.functor("edge", 2)?;
/// let term = symbols.term(&[edge, symbols.atom("a")?, Symbol::variable(0)])?;
/// assert_eq!(symbols.value(term.functor())?, Value::Name("edge"));
/// # Ok::<(), retrotab::Error>(())
/// ```
#[derive(Clone)]
pub struct SymbolTable {
    id: SpaceId,
    shared: Arc<Shared>,
    terms: Option<Arc<SharedTerms>>,
}

struct Shared {
    constants: AppendVec<Constant>,
    atoms: Map<Arc<str>, Symbol>,
    strings: Map<Arc<str>, Symbol>,
    floats: Map<u64, Symbol>,
    big_integers: Map<Arc<[u8]>, Symbol>,
    bytes: Tally,
}

impl SymbolTable {
    /// A symbol table with an identity of its own.
    pub fn new() -> Self {
        Self::of(SpaceId::fresh(), None)
    }

    /// One whose shared terms may take so many bytes.
    pub(crate) fn with_shared_terms(bytes: usize) -> Self {
        let id = SpaceId(SpaceId::fresh().0 | SpaceId::SHARES);
        Self::of(id, Some(Arc::new(SharedTerms::new(id, bytes))))
    }

    fn of(id: SpaceId, terms: Option<Arc<SharedTerms>>) -> Self {
        let shared = Shared {
            constants: SHARED_NAMES
                .iter()
                .map(|&name| Constant::Text(name.into()))
                .collect(),
            atoms: Map::new(),
            strings: Map::new(),
            floats: Map::new(),
            big_integers: Map::new(),
            bytes: Tally::new(0),
        };
        Self {
            id,
            shared: Arc::new(shared),
            terms,
        }
    }

    /// A clone that holds the shared terms which it meets, and lets go of them when it is dropped.
    pub(crate) fn new_holder(&self) -> Self {
        Self {
            id: self.id,
            shared: Arc::clone(&self.shared),
            terms: (self.terms.as_ref()).map(|terms| Arc::new(terms.new_holder())),
        }
    }

    /// Keeps the shared terms among some symbols for ever, since an engine is to have them.
    #[inline]
    pub(crate) fn give_away(&self, symbols: &[Symbol]) {
        if let Some(terms) = &self.terms {
            terms.give_away(symbols);
        }
    }

    /// The atom with this name.
    ///
    /// # Errors
    /// [`Error::Full`] past 2^28 constants, as for every method that interns.
    pub fn atom(&self, name: &str) -> Result<Symbol, Error> {
        match SHARED_NAMES.iter().position(|&shared| shared == name) {
            Some(id) => Ok(Symbol::interned(Tag::Name, id, 0)),
            None => self.text(&self.shared.atoms, Tag::Name, name),
        }
    }

    /// The functor with this name and arity. With arity 0 it is the atom.
    ///
    /// # Errors
    /// [`Error::ArityTooLarge`] or [`Error::Full`].
    pub fn functor(&self, name: &str, arity: usize) -> Result<Symbol, Error> {
        self.atom(name)?.with_arity(arity)
    }

    /// The string with this text. It differs from the atom.
    ///
    /// # Errors
    /// [`Error::Full`].
    pub fn string(&self, text: &str) -> Result<Symbol, Error> {
        self.text(&self.shared.strings, Tag::String, text)
    }

    /// This float. `0.0` and `-0.0` differ, and all NaNs are one symbol.
    ///
    /// # Errors
    /// [`Error::Full`].
    pub fn float(&self, value: f64) -> Result<Symbol, Error> {
        let value = if value.is_nan() { f64::NAN } else { value };
        let add = || self.add(Tag::Float, Constant::Float(value), 0);
        self.shared.floats.get_or_try_insert(value.to_bits(), add)
    }

    /// This integer.
    ///
    /// # Errors
    /// [`Error::Full`].
    #[inline]
    pub fn integer(&self, value: i64) -> Result<Symbol, Error> {
        Symbol::integer(value).map_or_else(|| self.big_integer(&value.to_le_bytes()), Ok)
    }

    /// An integer of any size, given as its two's complement, lowest byte first. Equal integers
    /// get equal symbols, however they were made.
    ///
    /// # Errors
    /// [`Error::Full`].
    pub fn big_integer(&self, mut bytes: &[u8]) -> Result<Symbol, Error> {
        while let [.., 0..0x80, 0] | [.., 0x80..=0xff, 0xff] = bytes {
            bytes = &bytes[..bytes.len() - 1];
        }
        if let Some(symbol) = narrow(bytes).and_then(Symbol::integer) {
            return Ok(symbol);
        }
        let bytes: Arc<[u8]> = bytes.into();
        let add = || {
            self.add(
                Tag::BigInteger,
                Constant::BigInteger(bytes.clone()),
                bytes.len(),
            )
        };
        self.shared
            .big_integers
            .get_or_try_insert(bytes.clone(), add)
    }

    /// The value of a symbol. It takes no lock.
    ///
    /// # Errors
    /// [`Error::ForeignSpace`] for a symbol that this table did not make. A bare symbol has room
    /// for only 2,047 different marks, so one in 2,047 other spaces goes unnoticed here. A
    /// [`Term`] carries its space's full identity.
    pub fn value(&self, symbol: Symbol) -> Result<Value<'_>, Error> {
        let constant = || {
            self.shared
                .constants
                .get(symbol.id())
                .filter(|_| self.id.made(symbol))
        };
        Ok(match symbol.kind() {
            SymbolKind::Variable(number) => Value::Variable(number),
            SymbolKind::Integer(value) => Value::Integer(value),
            SymbolKind::Host(id) => Value::Host(id),
            SymbolKind::Shared if self.open(symbol).is_some() => Value::Shared,
            kind => match (kind, constant()) {
                (SymbolKind::Name, Some(Constant::Text(name))) => Value::Name(name),
                (SymbolKind::String, Some(Constant::Text(text))) => Value::String(text),
                (SymbolKind::Float, Some(Constant::Float(value))) => Value::Float(*value),
                (SymbolKind::BigInteger, Some(Constant::BigInteger(bytes))) => {
                    narrow(bytes).map_or(Value::BigInteger(bytes), Value::Integer)
                }
                _ => return Err(Error::ForeignSpace),
            },
        })
    }

    /// The term that a [shared](Symbol::is_shared) symbol of this table stands for, and `None` for
    /// any other symbol. It takes no lock.
    #[inline]
    pub fn open(&self, symbol: Symbol) -> Option<SharedTerm<'_>> {
        self.shared_terms()?.open(symbol)
    }

    /// Puts the terms in `symbols[start..]` into the compact form that tables hold: each long ground
    /// subterm becomes one shared symbol, and all else is flat. For a goal `start` is 1, since a
    /// table must see its functor. Returns whether that changed them. It does nothing unless the
    /// space has [shared terms](crate::TableSpace::with_shared_terms).
    ///
    /// Tables do this to whatever they are given. An engine that does it first can keep the symbol,
    /// and pass it or its [arguments](SharedTerm::arguments) again at no cost for their length. Such a
    /// term is never freed.
    ///
    /// # Errors
    /// [`Error::Malformed`], [`Error::ForeignSpace`] or [`Error::Full`].
    /// Then the terms are as they were.
    #[inline]
    pub fn share(&self, symbols: &mut Vec<Symbol>, start: usize) -> Result<bool, Error> {
        match symbols.get(start..) {
            Some(terms) if !self.is_plainly_compact(terms) => self.share_some(symbols, start),
            _ => Ok(false),
        }
    }

    #[inline(never)]
    fn share_some(&self, symbols: &mut Vec<Symbol>, start: usize) -> Result<bool, Error> {
        let mut compact = Vec::new();
        self.compact_into(&symbols[start..], &mut compact, Missing::Add)?;
        self.give_away(&compact);
        let is_changed = compact != symbols[start..];
        symbols.truncate(start);
        symbols.append(&mut compact);
        Ok(is_changed)
    }

    /// Replaces each shared symbol by all the symbols of its term.
    ///
    /// # Errors
    /// [`Error::ForeignSpace`], or [`Error::Full`] if memory runs out or a shared term has
    /// [`SharedTerm::MAX_SIZE`] symbols. Then the terms are as they were.
    #[inline]
    pub fn expand(&self, terms: &mut Vec<Symbol>) -> Result<(), Error> {
        self.expand_from(terms, 0)
    }

    #[inline]
    pub(crate) fn expand_from(&self, terms: &mut Vec<Symbol>, start: usize) -> Result<(), Error> {
        (self.shared_terms()).map_or(Ok(()), |shared| shared.expand(terms, start))
    }

    /// Whether terms are compact for a reason that is quick to see.
    #[inline]
    pub(crate) fn is_plainly_compact(&self, terms: &[Symbol]) -> bool {
        !self.id.shares() || are_short_and_flat(terms)
    }

    /// Runs `work` on the compact form of some terms, which is stored if it is new.
    #[inline(always)]
    pub(crate) fn with_compact<R>(
        &self,
        terms: &[Symbol],
        work: impl FnOnce(&[Symbol]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut buffer = Vec::new();
        work(self.compact_into(terms, &mut buffer, Missing::Add)?)
    }

    /// The compact form of some terms, in `buffer` if need be.
    #[inline(always)]
    pub(crate) fn compact_into<'a>(
        &self,
        terms: &'a [Symbol],
        buffer: &'a mut Vec<Symbol>,
        missing: Missing,
    ) -> Result<&'a [Symbol], Error> {
        match self.shared_terms() {
            Some(shared) if !are_short_and_flat(terms) => {
                buffer.clear();
                shared.compact(terms, buffer, missing)?;
                Ok(buffer)
            }
            _ => Ok(terms),
        }
    }

    #[inline]
    pub(crate) fn shared_terms(&self) -> Option<&Arc<SharedTerms>> {
        self.terms.as_ref()
    }

    /// The term with these symbols in preorder. Variables may have any numbers: they are
    /// renumbered by first occurrence.
    ///
    /// # Errors
    /// [`Error::Malformed`] or [`Error::ForeignSpace`].
    pub fn term(&self, preorder: &[Symbol]) -> Result<Term, Error> {
        Term::renumbered(self.id, preorder.to_vec())
    }

    /// Checks that these symbols are one term in preorder, with variables numbered from 0 by
    /// first occurrence, and borrows them as that term. It allocates nothing.
    ///
    /// # Errors
    /// [`Error::Malformed`] or [`Error::ForeignSpace`].
    #[inline]
    pub fn view<'a>(&self, preorder: &'a [Symbol]) -> Result<TermRef<'a>, Error> {
        TermRef::checked(self.id, preorder)
    }

    /// Starts building a term, symbol by symbol.
    pub fn build(&self) -> TermBuilder<'_> {
        TermBuilder::new(self)
    }

    /// About how many bytes the interned constants take. Abolishing tables does not free them.
    pub fn bytes(&self) -> usize {
        self.shared.bytes.load(Relaxed)
    }

    /// The bytes that the shared terms take. One whose symbol an engine has been given stays for ever.
    /// Any other leaves its room to later ones once no table has it.
    pub fn shared_bytes(&self) -> usize {
        self.shared_terms().map_or(0, |terms| terms.bytes())
    }

    #[inline]
    pub(crate) fn id(&self) -> SpaceId {
        self.id
    }

    fn text(&self, map: &Map<Arc<str>, Symbol>, tag: Tag, text: &str) -> Result<Symbol, Error> {
        if let Some(symbol) = map.get(text) {
            return Ok(symbol);
        }
        let text: Arc<str> = text.into();
        map.get_or_try_insert(text.clone(), || {
            self.add(tag, Constant::Text(text.clone()), text.len())
        })
    }

    fn add(&self, tag: Tag, constant: Constant, length: usize) -> Result<Symbol, Error> {
        /// A slot in `constants`, one in a map, and the reference counts.
        const OVERHEAD: usize = 96;
        let id = self.shared.constants.push(constant);
        if id >= IDS {
            return Err(Error::Full("constants"));
        }
        self.shared.bytes.fetch_add(OVERHEAD + length, Relaxed);
        Ok(Symbol::interned(tag, id, self.id.mark()))
    }
}

/// The value of a two's complement of at most eight bytes.
fn narrow(bytes: &[u8]) -> Option<i64> {
    let negative = bytes.last().is_some_and(|&top| top >= 0x80);
    let mut word = [if negative { 0xff } else { 0 }; 8];
    word.get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(i64::from_le_bytes(word))
}

impl Default for SymbolTable {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for SymbolTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SymbolTable")
            .field("constants", &self.shared.constants.count())
            .finish_non_exhaustive()
    }
}
