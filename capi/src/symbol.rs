//! Making symbols, and reading their values.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use retrotab::{Error, Symbol, SymbolKind, SymbolTable, Value};

use crate::boundary::{self, require};
use crate::space::retrotab_space;
use crate::status::{Failure, Outcome, guard, retrotab_status};

use retrotab_kind::*;

/// One node of a term: a variable, a constant, or a functor with its arity. Equal symbols mean equal values.
/// Its two lowest bits are zero, and so free for your tags. The others mean nothing outside the process.
pub type retrotab_symbol = u64;

/// What a symbol is.
#[repr(i32)]
pub enum retrotab_kind {
    /// Bits that are no symbol.
    RETROTAB_KIND_INVALID = 0,
    /// A variable.
    RETROTAB_KIND_VARIABLE = 1,
    /// An integer that needs no space, as all of 59 bits are.
    RETROTAB_KIND_INTEGER = 2,
    /// Any other integer.
    RETROTAB_KIND_BIG_INTEGER = 3,
    /// A float.
    RETROTAB_KIND_FLOAT = 4,
    /// A string.
    RETROTAB_KIND_STRING = 5,
    /// An atom or a functor with a name.
    RETROTAB_KIND_NAME = 6,
    /// An atom or a functor with an id of yours.
    RETROTAB_KIND_HOST = 7,
    /// A whole ground compound term: see retrotab_terms_share.
    RETROTAB_KIND_SHARED = 8,
}

/// The variable with this number. It is valid in every space.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_variable(number: u32) -> retrotab_symbol {
    Symbol::variable(number).to_bits()
}

/// This integer. It is valid in every space.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_int32(value: i32) -> retrotab_symbol {
    Symbol::from(value).to_bits()
}

/// What a symbol is.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_kind_of(symbol: retrotab_symbol) -> retrotab_kind {
    match Symbol::from_bits(symbol).kind() {
        SymbolKind::Variable(_) => RETROTAB_KIND_VARIABLE,
        SymbolKind::Integer(_) => RETROTAB_KIND_INTEGER,
        SymbolKind::BigInteger => RETROTAB_KIND_BIG_INTEGER,
        SymbolKind::Float => RETROTAB_KIND_FLOAT,
        SymbolKind::String => RETROTAB_KIND_STRING,
        SymbolKind::Name => RETROTAB_KIND_NAME,
        SymbolKind::Host(_) => RETROTAB_KIND_HOST,
        SymbolKind::Shared => RETROTAB_KIND_SHARED,
        _ => RETROTAB_KIND_INVALID,
    }
}

/// How many arguments follow a symbol: 0 for all but functors.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_arity_of(symbol: retrotab_symbol) -> usize {
    Symbol::from_bits(symbol).arity()
}

/// An atom (arity 0) or a functor of your own atom table. It interns nothing, and is valid in every space.
/// An arity is below 2^20.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_host(
    id: u32,
    arity: usize,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| {
        require!(symbol);
        symbol.write(Symbol::host(id, arity)?.to_bits());
        Ok(())
    })
}

#[inline]
fn intern(
    space: Option<&retrotab_space>,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
    make: impl FnOnce(&SymbolTable) -> Result<Symbol, Error>,
) -> Outcome {
    require!(space, symbol);
    symbol.write(make(space.0.symbols())?.to_bits());
    Ok(())
}

/// The atom (arity 0) or the functor with this UTF-8 name. Lists are made of "." and "[]". Like all that is
/// interned, it stays as long as the space, outside its budget.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_name(
    space: Option<&retrotab_space>,
    name: *const c_char,
    length: usize,
    arity: usize,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller's text.
        let name = unsafe { boundary::text(name, length, "name") }?;
        intern(space, symbol, |symbols| symbols.functor(name, arity))
    })
}

/// The string with this UTF-8 text. It differs from the atom.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_string(
    space: Option<&retrotab_space>,
    text: *const c_char,
    length: usize,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller's text.
        let text = unsafe { boundary::text(text, length, "text") }?;
        intern(space, symbol, |symbols| symbols.string(text))
    })
}

/// This integer.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_integer(
    space: Option<&retrotab_space>,
    value: i64,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| intern(space, symbol, |symbols| symbols.integer(value)))
}

/// An integer of any size, given as its two's complement, lowest byte first.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_big_integer(
    space: Option<&retrotab_space>,
    bytes: *const u8,
    length: usize,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| {
        // SAFETY: the caller's array.
        let bytes = unsafe { boundary::array(bytes, length, "bytes") }?;
        intern(space, symbol, |symbols| symbols.big_integer(bytes))
    })
}

/// This float. 0.0 and -0.0 differ, and all NaNs are one symbol.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_float(
    space: Option<&retrotab_space>,
    value: f64,
    symbol: Option<&mut MaybeUninit<retrotab_symbol>>,
) -> retrotab_status {
    guard(|| intern(space, symbol, |symbols| symbols.float(value)))
}

#[inline]
fn value_of(space: Option<&retrotab_space>, symbol: retrotab_symbol) -> Outcome<Value<'_>> {
    require!(space);
    Ok(space.0.symbols().value(Symbol::from_bits(symbol))?)
}

fn is_not(expected: &str) -> Failure {
    Failure::argument(format_args!("the symbol is not {expected}"))
}

/// The number of a variable, or the id of a host symbol.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_id(
    symbol: retrotab_symbol,
    id: Option<&mut MaybeUninit<u32>>,
) -> retrotab_status {
    guard(|| {
        require!(id);
        let (SymbolKind::Variable(found) | SymbolKind::Host(found)) =
            Symbol::from_bits(symbol).kind()
        else {
            return Err(is_not("a variable or a host symbol"));
        };
        id.write(found);
        Ok(())
    })
}

/// The value of an integer that fits.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_integer(
    space: Option<&retrotab_space>,
    symbol: retrotab_symbol,
    value: Option<&mut MaybeUninit<i64>>,
) -> retrotab_status {
    guard(|| {
        require!(value);
        let Value::Integer(found) = value_of(space, symbol)? else {
            return Err(is_not("an integer of 64 bits"));
        };
        value.write(found);
        Ok(())
    })
}

/// The shortest two's complement, lowest byte first, of an integer that is too large for
/// retrotab_get_integer. It is borrowed until the space is freed.
///
/// Ownership: `*bytes` is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_big_integer(
    space: Option<&retrotab_space>,
    symbol: retrotab_symbol,
    bytes: Option<&mut MaybeUninit<*const u8>>,
    length: Option<&mut MaybeUninit<usize>>,
) -> retrotab_status {
    guard(|| {
        require!(bytes, length);
        let Value::BigInteger(found) = value_of(space, symbol)? else {
            return Err(is_not("an integer of more than 64 bits"));
        };
        bytes.write(found.as_ptr());
        length.write(found.len());
        Ok(())
    })
}

/// The value of a float.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_float(
    space: Option<&retrotab_space>,
    symbol: retrotab_symbol,
    value: Option<&mut MaybeUninit<f64>>,
) -> retrotab_status {
    guard(|| {
        require!(value);
        let Value::Float(found) = value_of(space, symbol)? else {
            return Err(is_not("a float"));
        };
        value.write(found);
        Ok(())
    })
}

/// The text of a name or a string, with no NUL after it. It is borrowed until the space is freed.
///
/// Ownership: `*text` is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_text(
    space: Option<&retrotab_space>,
    symbol: retrotab_symbol,
    text: Option<&mut MaybeUninit<*const c_char>>,
    length: Option<&mut MaybeUninit<usize>>,
) -> retrotab_status {
    guard(|| {
        require!(text, length);
        let (Value::Name(found) | Value::String(found)) = value_of(space, symbol)? else {
            return Err(is_not("a name or a string"));
        };
        text.write(found.as_ptr().cast());
        length.write(found.len());
        Ok(())
    })
}
