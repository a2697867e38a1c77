//! Between any form of some terms and their compact or their expanded form. Nothing recurses.

use std::ops::Range;

use super::{LONGEST_FLAT, Missing, SharedTerm, SharedTerms, has_shared};
use crate::Error;
use crate::term::{Symbol, scratch, term_end};

/// The size of a term that has a variable.
const OPEN: u32 = u32::MAX;
const MAX_SIZE: u32 = SharedTerm::MAX_SIZE as u32;
/// Buffers that one long term has grown beyond this are not kept.
const KEPT: usize = 1 << 16;

#[derive(Default)]
struct Stacks {
    /// The expanded size of the term that starts at each position, or `OPEN`.
    sizes: Vec<u32>,
    /// The sizes of the terms whose functor is yet to come.
    finished: Vec<u32>,
    symbols: Vec<Symbol>,
    /// For each position of one long term, the symbol of the subterm there, if it has one.
    interned: Vec<Option<Symbol>>,
}

scratch!(Stacks);

impl SharedTerms {
    /// Appends the compact form of some terms. On an error it may have appended a part.
    pub(crate) fn compact(
        &self,
        terms: &[Symbol],
        out: &mut Vec<Symbol>,
        missing: Missing,
    ) -> Result<(), Error> {
        Stacks::with(|stacks| {
            let outcome = self.compact_with(terms, out, missing, stacks);
            if terms.len() > KEPT {
                *stacks = Stacks::default();
            }
            outcome
        })
    }

    fn compact_with(
        &self,
        terms: &[Symbol],
        out: &mut Vec<Symbol>,
        missing: Missing,
        stacks: &mut Stacks,
    ) -> Result<(), Error> {
        self.measure(terms, stacks)?;
        let mut at = 0;
        while let Some(&symbol) = terms.get(at) {
            let (size, mut end) = (stacks.sizes[at], at + 1);
            let is_long = size as usize > LONGEST_FLAT && size != OPEN;
            if is_long && !symbol.is_shared() {
                end = term_end(terms, at);
                self.intern_all(terms, at..end, missing, stacks)?;
                self.append_interned(terms, at..end, stacks, out);
            } else if !is_long && symbol.is_shared() {
                self.append_expanded(symbol, out, &mut stacks.symbols);
            } else {
                out.push(symbol);
            }
            at = end;
        }
        Ok(())
    }

    /// Fills `stacks.sizes`, and holds the shared terms. It goes backwards, so that each functor comes after its arguments.
    fn measure(&self, terms: &[Symbol], stacks: &mut Stacks) -> Result<(), Error> {
        let Stacks {
            sizes, finished, ..
        } = stacks;
        sizes.clear();
        (sizes.try_reserve(terms.len())).map_err(|_| Error::Full("memory"))?;
        sizes.resize(terms.len(), 0);
        finished.clear();
        for (&symbol, size) in terms.iter().zip(sizes).rev() {
            let malformed = |position, reason| Err(Error::Malformed { position, reason });
            *size = if let arity @ 1.. = symbol.arity() {
                let Some(first) = finished.len().checked_sub(arity) else {
                    return malformed(terms.len(), "the sequence ends inside a term");
                };
                let add = |sum: u32, size: u32| match sum.max(size) {
                    OPEN => OPEN,
                    _ => (sum + size).min(MAX_SIZE),
                };
                finished.drain(first..).fold(1, add)
            } else if symbol.is_shared() {
                let size = self.open(symbol).ok_or(Error::ForeignSpace)?.size;
                self.hold(symbol);
                size
            } else if symbol.as_variable().is_some() {
                OPEN
            } else if symbol.to_bits() & 0b11 != 0 {
                let position = terms.iter().position(|&other| other == symbol);
                return malformed(position.unwrap_or(0), "these bits are no symbol");
            } else {
                1
            };
            finished.push(*size);
        }
        Ok(())
    }

    /// Fills `stacks.interned` for the ground compound term at `span`.
    fn intern_all(
        &self,
        terms: &[Symbol],
        span: Range<usize>,
        missing: Missing,
        stacks: &mut Stacks,
    ) -> Result<(), Error> {
        // A variable stands for an argument that has no symbol.
        const FLAT: Symbol = Symbol::variable(0);
        let (stack, interned) = (&mut stacks.symbols, &mut stacks.interned);
        stack.clear();
        interned.clear();
        (interned.try_reserve(span.len())).map_err(|_| Error::Full("memory"))?;
        for at in span.rev() {
            stack.push(terms[at]);
            let mut symbol = Some(terms[at]);
            if let arity @ 1.. = terms[at].arity() {
                let first = stack.len() - arity - 1;
                stack[first..].reverse();
                symbol = match stack[first..].contains(&FLAT) {
                    true => None,
                    false => self.intern(&stack[first..], stacks.sizes[at], missing)?,
                };
                stack.truncate(first);
                stack.push(symbol.unwrap_or(FLAT));
            }
            interned.push(symbol);
        }
        interned.reverse();
        Ok(())
    }

    /// Appends that term, with each of its longest subterms that has a symbol as that symbol.
    fn append_interned(
        &self,
        terms: &[Symbol],
        span: Range<usize>,
        stacks: &mut Stacks,
        out: &mut Vec<Symbol>,
    ) {
        let mut at = span.start;
        while at < span.end {
            match stacks.interned[at - span.start] {
                Some(shared) if stacks.sizes[at] as usize > LONGEST_FLAT => {
                    out.push(shared);
                    at = term_end(terms, at);
                }
                _ => {
                    self.append_expanded(terms[at], out, &mut stacks.symbols);
                    at += 1;
                }
            }
        }
    }

    /// Replaces the symbols from `start` on by their expanded form. On an error nothing changes.
    #[inline]
    pub(crate) fn expand(&self, symbols: &mut Vec<Symbol>, start: usize) -> Result<(), Error> {
        match has_shared(&symbols[start..]) {
            true => self.expand_some(symbols, start),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn expand_some(&self, symbols: &mut Vec<Symbol>, start: usize) -> Result<(), Error> {
        let mut growth = 0usize;
        for &symbol in symbols[start..].iter().filter(|symbol| symbol.is_shared()) {
            match self.open(symbol).ok_or(Error::ForeignSpace)?.size {
                MAX_SIZE => return Err(Error::Full("symbols in one term")),
                size => growth = growth.saturating_add(size as usize - 1),
            }
        }
        (symbols.try_reserve(growth)).map_err(|_| Error::Full("memory"))?;
        let (compact, mut stack) = (symbols[start..].to_vec(), Vec::new());
        symbols.truncate(start);
        for symbol in compact {
            self.append_expanded(symbol, symbols, &mut stack);
        }
        Ok(())
    }

    /// Appends the compact form of an argument of a shared term.
    pub(super) fn append_argument(&self, argument: Symbol, out: &mut Vec<Symbol>) {
        match self.open(argument) {
            Some(term) if term.size() <= LONGEST_FLAT => {
                Stacks::with(|stacks| self.append_expanded(argument, out, &mut stacks.symbols))
            }
            _ => out.push(argument),
        }
    }

    fn append_expanded(&self, symbol: Symbol, out: &mut Vec<Symbol>, stack: &mut Vec<Symbol>) {
        stack.clear();
        let mut next = Some(symbol);
        while let Some(symbol) = next {
            match self.open(symbol) {
                Some(term) => {
                    out.push(term.functor);
                    stack.extend(term.arguments().rev());
                }
                None => out.push(symbol),
            }
            next = stack.pop();
        }
    }
}
