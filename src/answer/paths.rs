//! The paths of a batch of answers, in the forms for which adding is compiled.

use crate::term::Symbol;

pub(super) trait Paths {
    fn count(&self) -> usize;

    /// Whether every symbol is known to be a whole ground term.
    #[inline(always)]
    fn are_constants(&self) -> bool {
        false
    }

    fn path(&self, index: usize) -> &[Symbol];
}

/// Paths of constants. With their length known, loops over one unroll.
pub(super) struct Flat<'a, const LEN: usize>(pub(super) &'a [[Symbol; LEN]]);

impl<const LEN: usize> Paths for Flat<'_, LEN> {
    #[inline(always)]
    fn are_constants(&self) -> bool {
        true
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn path(&self, index: usize) -> &[Symbol] {
        &self.0[index]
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

impl Ragged<'_> {
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = &[Symbol]> {
        (0..self.count()).map(|index| self.path(index))
    }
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
