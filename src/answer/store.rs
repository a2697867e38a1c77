//! Putting a batch's paths into the answer trie, once they have been [looked up](super::look_up).

use super::paths::Paths;
use super::trie::{AnswerTrie, Cursor, Inserter, Owner, Record, Spot};
use super::{AnswerId, Feed, TableEntry};
use crate::Error;
use crate::sync::Guard;
use crate::term::Symbol;
use crate::trie::Put;

/// An answer that its generator may not have yet.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// Its place in the batch.
    pub(super) index: usize,
    /// Where the look-up ended. Once the path is stored, its record is the leaf.
    spot: Spot,
    /// The leaf with its timestamp: its own, or this generator's claim on it.
    pub(super) stamped: AnswerId,
}

impl Candidate {
    #[inline(always)]
    pub(super) fn new(index: usize, end: Cursor, stamped: Record) -> Self {
        Self {
            index,
            spot: end.spot(),
            stamped: stamped.id(),
        }
    }

    /// Its generator has just stored this leaf for it.
    #[inline(always)]
    fn store(&mut self, leaf: AnswerId) {
        (self.spot.record, self.stamped) = (leaf, leaf);
    }

    #[inline(always)]
    pub(super) fn leaf(&self) -> AnswerId {
        self.spot.record
    }
}

/// Stores the paths of one generator.
#[derive(Clone, Copy)]
pub(super) struct Storer<'a> {
    pub(super) trie: &'a AnswerTrie,
    pub(super) feed: &'a Feed,
    pub(super) root: Spot,
    pub(super) owner: Owner,
    pub(super) guard: &'a Guard,
}

#[inline(always)]
pub(super) fn are_equal(one: &[Symbol], other: &[Symbol]) -> bool {
    // Paths are short, and differ early.
    one.iter().zip(other).all(|(a, b)| a == b)
}

impl<'a> Storer<'a> {
    #[inline(always)]
    pub(super) fn new(
        entry: &'a TableEntry,
        feed: &'a Feed,
        owner: Owner,
        guard: &'a Guard,
    ) -> Result<Self, Error> {
        let trie = &entry.answers;
        Ok(Self {
            trie,
            feed,
            root: trie.root(entry.shared_root.as_ref().unwrap_or(&feed.own_root))?,
            owner,
            guard,
        })
    }

    /// Stores what the look-up did not find.
    #[inline(always)]
    pub(super) fn insert(
        &self,
        paths: &impl Paths,
        candidates: &mut [Candidate],
    ) -> Result<(), Error> {
        let mut inserter = Inserter::new(self.trie, self.owner, self.guard);
        let mut at = 0;
        while let Some(&Candidate { index, spot, .. }) = candidates.get(at) {
            let Some(rest @ [_, ..]) = paths.path(index).get(spot.depth..) else {
                at += 1;
                continue;
            };
            let stored = if candidates.get(at + 1).is_some_and(|next| next.spot == spot) {
                Self::insert_siblings(&mut inserter, paths, &mut candidates[at..])?
            } else if let Some(leaf) = inserter.put_alone(spot, rest)? {
                candidates[at].store(leaf);
                1
            } else {
                0
            };
            if stored == 0 {
                self.insert_first(paths, &mut candidates[at..])?;
            }
            at += stored.max(1);
        }
        Ok(())
    }

    /// Stores the first candidates that go to one hash table, under one lock, and tells how many.
    #[inline(never)]
    fn insert_siblings(
        inserter: &mut Inserter<'a>,
        paths: &impl Paths,
        candidates: &mut [Candidate],
    ) -> Result<usize, Error> {
        let Candidate { index, spot, .. } = candidates[0];
        let Some(mut branches) = inserter.lock(spot, paths.path(index)[spot.depth]) else {
            return Ok(0);
        };
        let mut at = 0;
        while let Some(next) = candidates.get(at).filter(|next| next.spot == spot) {
            let are_coming =
                |count: usize| candidates.get(at + count).is_some_and(|c| c.spot == spot);
            let rest = &paths.path(next.index)[spot.depth..];
            let Put::Done(leaf) = inserter.put(&mut branches, rest, are_coming)? else {
                break;
            };
            candidates[at].store(leaf);
            at += 1;
        }
        Ok(at)
    }

    /// Stores the first candidate's path wherever it has come to belong, and brings the next ones
    /// as far along it as they go too.
    #[inline(never)]
    fn insert_first(self, paths: &impl Paths, candidates: &mut [Candidate]) -> Result<(), Error> {
        let Some((first, later)) = candidates.split_first_mut() else {
            return Ok(());
        };
        let (trie, path, from) = (self.trie, paths.path(first.index), first.spot);
        let (mut inserter, mut spot) = (Inserter::new(trie, self.owner, self.guard), from);
        (first.spot.record, first.stamped) = loop {
            if let Some(leaf) = inserter.insert(spot, &path[spot.depth..])? {
                break (leaf, leaf);
            }
            let end = trie.walk(trie.cursor(spot), path, self.guard);
            if end.depth == path.len() {
                break (end.record.id(), self.own_leaf(end.record)?.id());
            }
            spot = end.spot();
        };
        if spot != from {
            let way = &path[from.depth..spot.depth];
            let follows = |other: &&mut Candidate| {
                other.spot == from && are_equal(way, &paths.path(other.index)[from.depth..])
            };
            (later.iter_mut().take_while(follows)).for_each(|other| other.spot = spot);
        }
        Ok(())
    }
}
