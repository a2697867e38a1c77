//! A run of facts on its way into a predicate.
//!
//! Their arguments lie as a [`Block`](super::Block) keeps them, so a new one needs no copy.

use crate::Symbol;
use crate::engine::heap::{Fallible, reserve, term_end};

pub(crate) struct Facts {
    functor: Symbol,
    len: usize,
    arguments: Vec<Symbol>,
    /// How many of `arguments` are of facts that have been taken.
    taken: usize,
}

impl Facts {
    pub(crate) fn one(functor: Symbol, arguments: &[Symbol]) -> Self {
        Self {
            functor,
            len: 1,
            arguments: arguments.into(),
            taken: 0,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, arguments: &[Symbol]) -> Fallible<()> {
        reserve(&mut self.arguments, arguments.len(), usize::MAX / 2)?;
        self.arguments.extend_from_slice(arguments);
        self.len += 1;
        Ok(())
    }

    pub(crate) fn functor(&self) -> Symbol {
        self.functor
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The arguments of all that are left, back to back.
    pub(super) fn arguments(&self) -> &[Symbol] {
        &self.arguments[self.taken..]
    }

    pub(super) fn into_arguments(mut self) -> Vec<Symbol> {
        self.arguments.drain(..self.taken);
        self.arguments
    }

    /// The arguments of the first that is left.
    #[inline]
    pub(crate) fn take(&mut self) -> Option<&[Symbol]> {
        self.len = self.len.checked_sub(1)?;
        let start = self.taken;
        self.taken = term_end(self.arguments.as_slice(), start, self.functor.arity());
        Some(&self.arguments[start..self.taken])
    }
}
