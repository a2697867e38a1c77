//! Listing one answer for a subscriber, unless it gives a row that the subscriber has.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::feed::Locked;
use super::goal::Goal;
use super::retrieve::Earlier;
use super::unify::{Fit, Matcher};
use super::{AnswerId, Feed, TableEntry};
use crate::Error;
use crate::sync::Guard;
use crate::term::{Symbol, scratch};
use crate::trie::Need;

#[derive(Default)]
pub(super) struct Buffers {
    pub(super) goal: Goal,
    pub(super) backlog: Vec<Earlier>,
    pub(super) offered: Row,
    pub(super) listed: Row,
}

scratch!(Buffers);

/// The row that one answer gives to one goal.
#[derive(Default)]
pub(super) struct Row {
    symbols: Vec<Symbol>,
    path: Vec<Symbol>,
    matcher: Matcher,
}

impl Row {
    pub(super) fn of_path(&mut self, entry: &TableEntry, goal: &[Symbol], path: &[Symbol]) -> Fit {
        self.symbols.clear();
        self.matcher
            .unify(entry.shared_terms(), goal, path, &mut self.symbols)
    }

    pub(super) fn of_leaf(&mut self, entry: &TableEntry, goal: &[Symbol], leaf: AnswerId) -> Fit {
        self.path.clear();
        entry.answers.append_path(leaf, &mut self.path);
        self.symbols.clear();
        self.matcher
            .unify(entry.shared_terms(), goal, &self.path, &mut self.symbols)
    }

    fn hash(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one(&self.symbols)
    }
}

/// One subscriber, locked.
pub(super) struct Subscriber<'a> {
    pub(super) feed: &'a Feed,
    pub(super) locked: &'a mut Locked,
    pub(super) goal: &'a [Symbol],
}

impl TableEntry {
    /// Lists an answer that gives the row `offered`, unless it does not fit or the row is there.
    pub(super) fn deliver(
        &self,
        subscriber: &mut Subscriber<'_>,
        leaf: AnswerId,
        fit: Fit,
        offered: &Row,
        listed: &mut Row,
        guard: &Guard,
    ) -> Result<bool, Error> {
        match fit {
            Fit::No => return Ok(false),
            Fit::Unifies => self.remember_rows(subscriber, listed, guard),
            Fit::Instance | Fit::TooLarge => {}
        }
        // A row that is too large is listed regardless, so that reading it gives the error.
        let mut seen = subscriber
            .locked
            .seen
            .as_mut()
            .filter(|_| fit != Fit::TooLarge)
            .map(|seen| (seen, offered.hash()));
        if let Some((seen, hash)) = &seen {
            let same_row = |&(other_hash, other): &(u64, AnswerId)| {
                other_hash == *hash
                    && listed.of_leaf(self, subscriber.goal, other) != Fit::TooLarge
                    && listed.symbols == offered.symbols
            };
            if seen.find(*hash, same_row).is_some() {
                return Ok(false);
            }
        }
        subscriber.feed.list.extend(
            1,
            std::iter::once(leaf),
            self.account(),
            Need::Essential,
            guard,
        )?;
        if let Some((seen, hash)) = &mut seen {
            self.remember(seen, *hash, leaf);
        }
        Ok(true)
    }

    /// Starts keeping track of which rows the list has.
    pub(super) fn remember_rows(
        &self,
        subscriber: &mut Subscriber<'_>,
        listed: &mut Row,
        guard: &Guard,
    ) {
        let list = &subscriber.feed.list;
        subscriber.locked.seen.get_or_insert_with(|| {
            let mut seen = Box::default();
            for leaf in list.get(0..list.len(), guard) {
                listed.of_leaf(self, subscriber.goal, leaf);
                self.remember(&mut seen, listed.hash(), leaf);
            }
            seen
        });
    }

    fn remember(&self, seen: &mut HashTable<(u64, AnswerId)>, hash: u64, leaf: AnswerId) {
        let before = seen.allocation_size();
        seen.insert_unique(hash, (hash, leaf), |&(hash, _)| hash);
        if seen.allocation_size() > before {
            self.account().charge(seen.allocation_size() - before);
        }
    }
}
