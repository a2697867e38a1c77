//! Many calls of one table of facts, all with the same arguments bound to constants.

use super::block::Moment;
use super::index::Index;
use super::paths::hash_of;
use super::view::Selector;
use super::{Block, Body, View};
use crate::engine::heap::Cell;
use crate::sync::Word;

pub(crate) struct Lookup<'a> {
    block: &'a Block,
    index: &'a Index,
    /// The arguments that the index hashes.
    hashed: u64,
}

impl View {
    pub(crate) fn is_hashed(&self) -> bool {
        matches!(self.selector, Selector::Hash(..))
    }

    /// The lookup for this set of bound arguments, once an ordinary call has had an index chosen.
    pub(crate) fn lookup(&self, bound: u64) -> Option<Lookup<'_>> {
        let Selector::Hash(paths, plans) = &self.selector else {
            return None;
        };
        let bound = paths.of_arguments(bound)?;
        let &(_, index) = plans.iter().find(|&&(planned, _)| planned == bound)?;
        let index = &self.indexes[index as usize];
        Some(Lookup {
            block: &self.block,
            index,
            hashed: paths.arguments(index.paths),
        })
    }
}

impl Lookup<'_> {
    pub(crate) fn hashes(&self, argument: u32) -> bool {
        self.hashed >> argument & 1 != 0
    }

    /// `keys` are the arguments that it hashes, in order.
    #[inline(always)]
    pub(crate) fn start(&self, keys: impl Iterator<Item = Cell>) -> ([u32; 2], Moment) {
        self.index.start(self.block, hash_of(keys))
    }

    /// Visits each candidate in order, as its words from the first on. Returns false at a clause that is not a fact of
    /// constants.
    #[inline(always)]
    pub(crate) fn for_each_fact(
        &self,
        ([mut clause, open], moment): ([u32; 2], Moment),
        mut visit: impl FnMut(&[Word]),
    ) -> bool {
        if self.hashed == 0 {
            clause = open;
        } else if open < moment.end {
            return false;
        }
        while clause < moment.end {
            if self.block.lives(clause, moment) {
                let (words, Body::Constants) = self.block.clause(clause) else {
                    return false;
                };
                visit(words);
            }
            clause = self.index.next(clause);
        }
        true
    }
}
