//! The values of mode-directed subgoals whose keys are all bound, while their rules are tried.
//!
//! Nobody reads a value before its subgoal's rules have been tried. So it stays here, and a subgoal that
//! meets no cycle completes with it as its only answer, at the cost of an ordinary memoised call.

use super::split_off;
use crate::{Error, Join, Symbol, SymbolTable};

#[derive(Default)]
pub(in crate::evaluate) struct Bests {
    /// The number of each level that has a value, and where that starts.
    owners: Vec<(u32, u32)>,
    symbols: Vec<Symbol>,
}

impl Bests {
    /// The value of a level, above which none has one.
    #[inline(always)]
    pub(in crate::evaluate) fn of(&self, level: usize) -> Option<&[Symbol]> {
        let &(_, start) = self
            .owners
            .last()
            .filter(|owner| owner.0 as usize == level)?;
        Some(&self.symbols[start as usize..])
    }

    /// Joins a value into that of the top level.
    #[inline]
    pub(in crate::evaluate) fn improve(
        &mut self,
        level: usize,
        (join, symbols): (&Join, &SymbolTable),
        value: &[Symbol],
    ) -> Result<(), Error> {
        if let Some(&(_, start)) = self.owners.last().filter(|owner| owner.0 as usize == level) {
            return join
                .combine(symbols, &mut self.symbols, start as usize, value)
                .map(drop);
        }
        let start = u32::try_from(self.symbols.len()).map_err(|_| Error::Full("values"))?;
        self.owners.push((level as u32, start));
        self.symbols.extend_from_slice(value);
        Ok(())
    }

    #[inline]
    pub(in crate::evaluate) fn remove(&mut self, level: usize) {
        if let Some((_, start)) = self.owners.pop_if(|owner| owner.0 as usize == level) {
            self.symbols.truncate(start as usize);
        }
    }

    /// Gives away those of `level` and above, which become levels 0 and up.
    pub(super) fn split(&mut self, level: usize) -> Self {
        let kept = self
            .owners
            .partition_point(|owner| (owner.0 as usize) < level);
        let mut owners = split_off(&mut self.owners, kept);
        let start = owners
            .first()
            .map_or(self.symbols.len(), |owner| owner.1 as usize);
        for owner in &mut owners {
            *owner = (owner.0 - level as u32, owner.1 - start as u32);
        }
        let symbols = split_off(&mut self.symbols, start);
        Self { owners, symbols }
    }
}
