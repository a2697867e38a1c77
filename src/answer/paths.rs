//! The paths of a batch of answers, in the forms for which adding is compiled.

use crate::term::Symbol;

pub(super) trait Paths {
    fn count(&self) -> usize;

    fn path(&self, index: usize) -> &[Symbol];
}

/// With the length known, loops over a path unroll.
impl<const LEN: usize> Paths for &[[Symbol; LEN]] {
    #[inline(always)]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn path(&self, index: usize) -> &[Symbol] {
        &self[index]
    }
}

pub(super) struct Single<'a>(pub(super) &'a [Symbol]);

impl Paths for Single<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[inline(always)]
    fn path(&self, _: usize) -> &[Symbol] {
        self.0
    }
}

/// Paths of any lengths, back to back.
pub(super) struct Ragged<'a> {
    pub(super) symbols: &'a [Symbol],
    /// Where each starts, and where the last ends.
    pub(super) bounds: &'a [usize],
}

impl Paths for Ragged<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    fn path(&self, index: usize) -> &[Symbol] {
        &self.symbols[self.bounds[index]..self.bounds[index + 1]]
    }
}
