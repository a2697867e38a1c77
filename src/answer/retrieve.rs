//! Finding the answers that a producer already has for a more specific goal.
//!
//! The trie finds those that start as the goal does. It is little help with what comes after a
//! variable, and it also holds other generators' answers. So the work that retrievals waste is
//! counted, and once it would have paid for an index, the goal's shape gets one.

use std::ops::Range;

use super::index::Indexes;
use super::{AnswerId, Feed, FrameId, TableEntry};
use crate::sync::Guard;
use crate::term::Symbol;
use crate::trie::{Need, TINY};

/// A producer with fewer answers than this is scanned, not searched.
const FEW_ANSWERS: u32 = if TINY { 1 } else { 9 };
/// A retrieval that wastes no more steps than this would gain nothing from an index.
const LITTLE_WASTE: usize = if TINY { 0 } else { 64 };

/// An earlier answer that may unify with the goal.
#[derive(Clone, Copy)]
pub(super) struct Earlier {
    pub(super) stamp: u32,
    pub(super) leaf: AnswerId,
    /// It is known to be an instance of the goal.
    pub(super) is_instance: bool,
}

/// The answers of a generator up to a timestamp.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    pub(super) frame: FrameId,
    pub(super) feed: &'a Feed,
    pub(super) until: u32,
}

impl Past<'_> {
    /// Appends the answers at these places of the return list, unexamined.
    pub(super) fn scan(self, places: Range<u32>, backlog: &mut Vec<Earlier>, guard: &Guard) {
        let list = &self.feed.list;
        let leaves = list.get(places.start as usize..places.end as usize, guard);
        backlog.extend(places.zip(leaves).map(|(place, leaf)| Earlier {
            stamp: place + 1,
            leaf,
            is_instance: false,
        }));
    }
}

impl TableEntry {
    /// Fills `backlog` with those that may unify with `goal`, in order.
    pub(super) fn retrieve(
        &self,
        past: Past,
        goal: &[Symbol],
        backlog: &mut Vec<Earlier>,
        guard: &Guard,
    ) {
        backlog.clear();
        if past.until < FEW_ANSWERS {
            return past.scan(0..past.until, backlog, guard);
        }
        let steps_for = |answers: usize| answers.saturating_mul(goal.len() + 1) + 64;
        let indexes = past.feed.indexes.get().map(|id| self.indexes.get(id));
        if let Some(entry) = indexes.and_then(|indexes| indexes.entry(self, past, goal, guard)) {
            // The index gives every answer that has a variable in its key. The trie may do better.
            let open = entry.open();
            if open < FEW_ANSWERS as usize
                || self
                    .search(past, goal, steps_for(open), backlog, guard)
                    .is_none()
            {
                backlog.clear();
                entry.retrieve(past, backlog, guard);
            }
            return;
        }
        // When searching would cost more than scanning, the answers are scanned.
        let patience = steps_for(past.until as usize);
        let waste = match self.search(past, goal, patience, backlog, guard) {
            Some((visited, useful)) => visited.saturating_sub(useful + goal.len()),
            None => {
                backlog.clear();
                past.scan(0..past.until, backlog, guard);
                patience
            }
        };
        if waste > LITTLE_WASTE
            && let Some(indexes) = self.indexes_of(past.feed)
        {
            indexes.note_waste(self, past, goal, waste, guard);
        }
    }

    /// Returns how many symbols it visited, and how many the answers that it found have.
    fn search(
        &self,
        past: Past,
        goal: &[Symbol],
        patience: usize,
        backlog: &mut Vec<Earlier>,
        guard: &Guard,
    ) -> Option<(usize, usize)> {
        let (root, owner) = (self.shared_root.as_ref()?.get()?, self.owner(past.frame));
        let mut useful = 0;
        let visited =
            (self.answers).search_unifiable(root, goal, patience, guard, |leaf, path| {
                let stamp = self.timestamp(owner, past.feed, leaf, guard);
                if (1..=past.until).contains(&stamp) {
                    useful += path.len();
                    backlog.push(Earlier {
                        stamp,
                        leaf: leaf.id(),
                        is_instance: (path.iter())
                            .all(|symbol| symbol.as_variable().is_none() && !symbol.is_shared()),
                    });
                }
            })?;
        backlog.sort_unstable_by_key(|earlier| earlier.stamp);
        Some((visited, useful))
    }

    /// `None` if the budget has no room for them.
    fn indexes_of(&self, feed: &Feed) -> Option<&Indexes> {
        let make = || self.indexes.allocate(self.account(), Need::Refusable);
        Some(self.indexes.get(feed.indexes.get_or_try_set(make).ok()?))
    }
}
