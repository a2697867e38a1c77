//! Terms: their ends, their text, and their compact form.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;

use retrotab::{Error, Symbol, SymbolTable, TermRef, syntax};

use crate::boundary::{self, cleared, require};
use crate::buffer::retrotab_buffer;
use crate::space::retrotab_space;
use crate::status::retrotab_status::RETROTAB_ERROR_MALFORMED;
use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::symbol::retrotab_symbol;

/// How to give the long ground terms of a space that shares them. In other spaces the two are the same.
#[repr(i32)]
pub enum retrotab_form {
    /// With all their symbols.
    RETROTAB_EXPANDED = 0,
    /// As one shared symbol each.
    RETROTAB_COMPACT = 1,
}

pub type RawForm = i32;

#[inline(always)]
pub(crate) fn is_compact(form: RawForm) -> Outcome<bool> {
    match form {
        _ if form == retrotab_form::RETROTAB_EXPANDED as RawForm => Ok(false),
        _ if form == retrotab_form::RETROTAB_COMPACT as RawForm => Ok(true),
        _ => Err(Failure::unknown("form", form)),
    }
}

/// Checks that an array of C's is one term.
///
/// # Safety
/// As for [`boundary::array`].
#[inline(always)]
pub(crate) unsafe fn view<'a>(
    symbols: &SymbolTable,
    (start, length): (*const retrotab_symbol, usize),
    name: &str,
) -> Outcome<TermRef<'a>> {
    // SAFETY: the caller's promise.
    Ok(symbols.view(unsafe { boundary::symbols(start, length, name) }?)?)
}

/// A text for [`retrotab_text_free`].
pub(crate) fn owned_text(text: String) -> Outcome<*mut c_char> {
    Ok(CString::new(text).map_err(Failure::argument)?.into_raw())
}

/// How many symbols the first `count` terms have. With the number of a goal's variables, that is the length
/// of a row.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_terms_end(
    terms: *const retrotab_symbol,
    length: usize,
    count: usize,
    end: Option<&mut MaybeUninit<usize>>,
) -> retrotab_status {
    guard(|| {
        require!(end);
        // SAFETY: the caller's array.
        let mut rest = unsafe { boundary::symbols(terms, length, "terms") }?.iter();
        let mut missing = count;
        while missing > 0 {
            let too_few = || Failure::new(RETROTAB_ERROR_MALFORMED, "there are too few terms");
            missing = (missing - 1).saturating_add(rest.next().ok_or_else(too_few)?.arity());
        }
        end.write(length - rest.len());
        Ok(())
    })
}

/// Gives a term, whose variables may have any numbers, with them numbered by first occurrence.
///
/// Ownership: unchanged. Threads: any, one at a time for `result`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_term_renumber(
    space: Option<&retrotab_space>,
    term: *const retrotab_symbol,
    length: usize,
    result: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(space, result);
        // SAFETY: the caller's array.
        let term = result.apart(unsafe { boundary::symbols(term, length, "term") }?)?;
        result.set(Some(space.0.symbols().term(term)?.symbols()))
    })
}

/// Reads one term in Prolog's syntax.
///
/// Ownership: unchanged. Threads: any, one at a time for `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_term_parse(
    space: Option<&retrotab_space>,
    text: *const c_char,
    length: usize,
    term: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(space, term);
        // SAFETY: the caller's text.
        let text = unsafe { boundary::text(text, length, "text") }?;
        let parsed = syntax::parse(space.0.symbols(), text);
        let parsed = parsed.map_err(|error| Failure::new(RETROTAB_ERROR_MALFORMED, error))?;
        term.set(Some(parsed.symbols()))
    })
}

/// Writes a term in Prolog's syntax, as a C string that is yours to give to retrotab_text_free.
///
/// Ownership: `*text` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_term_format(
    space: Option<&retrotab_space>,
    term: *const retrotab_symbol,
    length: usize,
    text: Option<&mut MaybeUninit<*mut c_char>>,
) -> retrotab_status {
    guard(|| {
        let text = cleared(text);
        require!(space, text);
        // SAFETY: the caller's array.
        let term = unsafe { view(space.0.symbols(), (term, length), "term") }?;
        *text = owned_text(syntax::display(space.0.symbols(), term)?.to_string())?;
        Ok(())
    })
}

/// Frees a C string from this library, which must still have its length.
///
/// Ownership: consumes `text`. Threads: any, one at a time for `text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_text_free(text: *mut c_char) -> retrotab_status {
    guard(|| {
        // SAFETY: it is from `owned_text`.
        drop((!text.is_null()).then(|| unsafe { CString::from_raw(text) }));
        Ok(())
    })
}

/// Changes the form of a copy of some terms.
///
/// # Safety
/// As for [`boundary::array`].
unsafe fn convert(
    space: Option<&retrotab_space>,
    (terms, length): (*const retrotab_symbol, usize),
    result: Option<&mut retrotab_buffer>,
    change: impl FnOnce(&SymbolTable, &mut Vec<Symbol>) -> Result<(), Error>,
) -> Outcome {
    require!(space, result);
    // SAFETY: the caller's promise.
    let terms = result.apart(unsafe { boundary::symbols(terms, length, "terms") }?)?;
    result.fill(|result| {
        result.extend_from_slice(terms);
        change(space.0.symbols(), result)?;
        Ok(1)
    })
}

/// Gives the compact form of some terms, in which each ground subterm of more than 256 symbols is one shared
/// symbol, if the space shares terms. For a goal, give its arguments. Every function takes either form, but
/// this one costs nothing for a term's length. The result's count is 1.
///
/// Ownership: unchanged. Threads: any, one at a time for `result`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_terms_share(
    space: Option<&retrotab_space>,
    terms: *const retrotab_symbol,
    length: usize,
    result: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    let share = |symbols: &SymbolTable, terms: &mut _| symbols.share(terms, 0).map(drop);
    // SAFETY: the caller's array.
    guard(|| unsafe { convert(space, (terms, length), result, share) })
}

/// The inverse of retrotab_terms_share.
///
/// Ownership: unchanged. Threads: any, one at a time for `result`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_terms_expand(
    space: Option<&retrotab_space>,
    terms: *const retrotab_symbol,
    length: usize,
    result: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    // SAFETY: the caller's array.
    guard(|| unsafe { convert(space, (terms, length), result, SymbolTable::expand) })
}

/// Gives the term of a shared symbol, one level deep: its functor, and one symbol for each argument.
///
/// Ownership: unchanged. Threads: any, one at a time for `term`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_get_shared(
    space: Option<&retrotab_space>,
    symbol: retrotab_symbol,
    term: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(space, term);
        let shared = space.0.symbols().open(Symbol::from_bits(symbol));
        let shared = shared.ok_or_else(|| Failure::argument("the space shares no such term"))?;
        term.fill(|term| {
            term.push(shared.functor());
            term.extend(shared.arguments());
            Ok(1)
        })
    })
}
