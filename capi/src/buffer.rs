//! The array in which C gets symbols: the parts of a `Vec`, which C keeps between calls.

use std::mem::{self, ManuallyDrop};
use std::ptr;

use retrotab::Symbol;

use crate::boundary::{self, require};
use crate::status::retrotab_status::RETROTAB_ERROR_FULL;
use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::symbol::retrotab_symbol;

/// Symbols that the library gives you. Start with RETROTAB_BUFFER_INIT, use it for many calls, and end with
/// retrotab_buffer_free. Each call replaces its contents, and allocates only to grow it. Read its
/// fields, and set none. It will get no more.
#[repr(C)]
pub struct retrotab_buffer {
    /// The symbols, until the next call that is given the buffer.
    pub symbols: *mut retrotab_symbol,
    /// How many symbols there are.
    pub length: usize,
    /// How many rows or terms they are.
    pub count: usize,
    /// How many there is room for.
    pub capacity: usize,
}

/// A buffer's vector, which goes back to it however the loan ends.
struct Loan<'a> {
    buffer: &'a mut retrotab_buffer,
    vector: ManuallyDrop<Vec<Symbol>>,
}

impl Drop for Loan<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.buffer.symbols = self.vector.as_mut_ptr().cast();
        (self.buffer.length, self.buffer.capacity) = (self.vector.len(), self.vector.capacity());
    }
}

impl retrotab_buffer {
    pub(crate) const EMPTY: Self = Self {
        symbols: ptr::null_mut(),
        length: 0,
        count: 0,
        capacity: 0,
    };

    #[inline(always)]
    fn lend(&mut self) -> Loan<'_> {
        let vector = match self.capacity {
            0 => Vec::new(),
            // SAFETY: C sets no field, so these are the parts that the last loan left.
            _ => unsafe { Vec::from_raw_parts(self.symbols.cast(), self.length, self.capacity) },
        };
        Loan {
            buffer: self,
            vector: ManuallyDrop::new(vector),
        }
    }

    /// Replaces the contents by what `append` adds. It returns their count.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        append: impl FnOnce(&mut Vec<Symbol>) -> Outcome<usize>,
    ) -> Outcome {
        (self.length, self.count) = (0, 0);
        let mut loan = self.lend();
        loan.buffer.count = append(&mut loan.vector).inspect_err(|_| loan.vector.clear())?;
        Ok(())
    }

    /// Replaces the contents by one term, or by none.
    pub(crate) fn set(&mut self, term: Option<&[Symbol]>) -> Outcome {
        self.fill(|vector| {
            vector.extend_from_slice(term.unwrap_or_default());
            Ok(usize::from(term.is_some()))
        })
    }

    pub(crate) fn take(&mut self) -> Vec<Symbol> {
        self.count = 0;
        mem::take(&mut *self.lend().vector)
    }

    /// An input, unless it lies in this buffer, which is about to change.
    pub(crate) fn apart<'a>(&self, input: &'a [Symbol]) -> Outcome<&'a [Symbol]> {
        let own = self.symbols.cast_const()..self.symbols.wrapping_add(self.capacity);
        match !input.is_empty() && own.contains(&input.as_ptr().cast()) {
            true => Err(Failure::argument("an input lies in the output's buffer")),
            false => Ok(input),
        }
    }
}

/// Adds symbols at the end, and 1 to the count. A join gives its result so.
///
/// Ownership: unchanged. Threads: any, one at a time for `buffer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_buffer_append(
    buffer: Option<&mut retrotab_buffer>,
    symbols: *const retrotab_symbol,
    length: usize,
) -> retrotab_status {
    guard(|| {
        require!(buffer);
        // SAFETY: the caller's array.
        let symbols = buffer.apart(unsafe { boundary::symbols(symbols, length, "symbols") }?)?;
        let mut loan = buffer.lend();
        let reserved = loan.vector.try_reserve(length);
        reserved.map_err(|error| Failure::new(RETROTAB_ERROR_FULL, error))?;
        loan.vector.extend_from_slice(symbols);
        loan.buffer.count += 1;
        Ok(())
    })
}

/// Frees its memory, and leaves it empty and fit for use.
///
/// Ownership: frees the symbols of `buffer`. Threads: any, one at a time for `buffer`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_buffer_free(buffer: Option<&mut retrotab_buffer>) -> retrotab_status {
    guard(|| {
        if let Some(buffer) = buffer {
            drop(buffer.take());
            *buffer = retrotab_buffer::EMPTY;
        }
        Ok(())
    })
}
