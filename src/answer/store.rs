//! Putting a batch's paths into the answer trie.
//!
//! All are looked up before any is inserted. Look-ups have no atomic write between them, so the
//! processor overlaps their cache misses, and the insertions then find what they need in the cache.

use super::paths::Paths;
use super::trie::{AnswerTrie, Cursor, Inserter, Junction, Owner, Record, Spot};
use super::{AnswerId, Feed, FrameId, TableEntry};
use crate::Error;
use crate::sync::{Guard, pin};
use crate::term::Symbol;
use crate::trie::{Put, Slot};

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
    pub(super) fn leaf(&self) -> AnswerId {
        self.spot.record
    }
}

/// Stores the paths of one generator.
#[derive(Clone, Copy)]
pub(super) struct Storer<'a> {
    trie: &'a AnswerTrie,
    feed: &'a Feed,
    root: Spot,
    owner: Owner,
    guard: &'a Guard,
}

#[inline(always)]
fn are_equal(one: &[Symbol], other: &[Symbol]) -> bool {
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

    #[inline(always)]
    pub(super) fn look_up_single(&self, path: &[Symbol]) -> Result<Option<Candidate>, Error> {
        let end = (self.trie).walk(self.trie.cursor(self.root), path, self.guard);
        self.candidate(0, end, path)
    }

    /// Makes a candidate of each path that has no timestamp. All start with `common` symbols.
    #[inline(always)]
    pub(super) fn look_up(
        &self,
        paths: &impl Paths,
        common: usize,
        candidates: &mut Vec<Candidate>,
    ) -> Result<(), Error> {
        let (trie, guard) = (self.trie, self.guard);
        let start = trie.walk(trie.cursor(self.root), &paths.path(0)[..common], guard);
        let junction = trie.junction(start, guard);
        let mut index = 0;
        while index < paths.count() {
            let path = paths.path(index);
            let stem = &path[..path.len() - 1];
            let is_sibling = |index| {
                let other = (index < paths.count()).then(|| paths.path(index));
                other.is_some_and(|other| {
                    let mut pairs = stem.iter().zip(other).skip(common);
                    other.len() == path.len() && pairs.all(|(a, b)| a == b)
                })
            };
            if is_sibling(index + 1) {
                let end = trie.walk(start, stem, guard);
                let last = (end.depth == stem.len()).then(|| trie.junction(end, guard));
                let last = last.flatten();
                while is_sibling(index) {
                    self.look_up_from(end, last.as_ref(), index, paths.path(index), candidates)?;
                    index += 1;
                }
            } else {
                self.look_up_from(start, junction.as_ref(), index, path, candidates)?;
                index += 1;
            }
        }
        Ok(())
    }

    /// `junction` is the one at `start`, if there is one.
    #[inline(always)]
    fn look_up_from(
        &self,
        start: Cursor<'a>,
        junction: Option<&Junction<'a>>,
        index: usize,
        path: &[Symbol],
        candidates: &mut Vec<Candidate>,
    ) -> Result<(), Error> {
        let (trie, guard) = (self.trie, self.guard);
        let next = match junction {
            Some(junction) => trie.cross(junction, path[start.depth], guard),
            None => Some(start),
        };
        let end = match next {
            Some(next) => trie.walk(next, path, guard),
            None => start,
        };
        if let Some(candidate) = self.candidate(index, end, path)? {
            candidates.push(candidate);
        }
        Ok(())
    }

    #[inline(always)]
    fn candidate(
        &self,
        index: usize,
        end: Cursor<'a>,
        path: &[Symbol],
    ) -> Result<Option<Candidate>, Error> {
        let mut stamped = end.record;
        if end.depth == path.len() {
            stamped = self.own_leaf(stamped)?;
            if stamped.stamp() != 0 {
                return Ok(None);
            }
        }
        Ok(Some(Candidate {
            index,
            spot: end.spot(),
            stamped: stamped.id,
        }))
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
            let (start, mut path) = (at, paths.path(index));
            let Some(&symbol) = path.get(spot.depth) else {
                at += 1;
                continue;
            };
            // Those that go to one hash table take its lock once.
            if let Some(mut branches) = inserter.lock(spot, symbol) {
                loop {
                    let are_coming =
                        |count: usize| candidates.get(at + count).is_some_and(|c| c.spot == spot);
                    let Put::Done(leaf) =
                        inserter.put(&mut branches, &path[spot.depth..], are_coming)?
                    else {
                        break;
                    };
                    (candidates[at].spot.record, candidates[at].stamped) = (leaf, leaf);
                    at += 1;
                    match candidates.get(at) {
                        Some(next) if next.spot == spot => path = paths.path(next.index),
                        _ => break,
                    }
                }
            }
            if at == start {
                self.insert_first(paths, &mut candidates[at..])?;
                at += 1;
            }
        }
        Ok(())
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
                break (end.record.id, self.own_leaf(end.record)?.id);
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

    /// The leaf that holds this generator's timestamp for an answer.
    #[inline(always)]
    fn own_leaf(&self, leaf: Record<'a>) -> Result<Record<'a>, Error> {
        if leaf.owner() == self.owner {
            Ok(leaf)
        } else {
            claim(self.trie, self.feed, leaf.id, self.guard)
        }
    }
}

/// A generator's claim on an answer that another stored, to which it is still new.
#[inline(never)]
fn claim<'a>(
    trie: &'a AnswerTrie,
    feed: &Feed,
    leaf: AnswerId,
    guard: &'a Guard,
) -> Result<Record<'a>, Error> {
    let (root, key) = (trie.root(&feed.own_root)?, &claim_key(leaf));
    loop {
        let end = trie.walk(trie.cursor(root), key, guard);
        if end.depth == key.len() {
            return Ok(end.record);
        }
        if let Some(claim) = Inserter::new(trie, Owner::UNNAMED, guard).insert(root, key)? {
            return Ok(trie.record(claim));
        }
    }
}

fn claim_key(leaf: AnswerId) -> [Symbol; 1] {
    [Symbol::from(leaf.word().cast_signed())]
}

impl TableEntry {
    /// The leaf of a path from the root in `slot`, if it has one.
    #[inline]
    fn leaf_of<'a>(
        &'a self,
        root: &Slot<crate::sync::AtomicU64>,
        path: &[Symbol],
        guard: &'a Guard,
    ) -> Option<Record<'a>> {
        let trie = &self.answers;
        let end = trie.walk(trie.cursor(Spot::root(root.get()?)), path, guard);
        (end.depth == path.len()).then_some(end.record)
    }

    /// Whether the shared trie has this path, stamped by the generator that stored it.
    pub(crate) fn is_known(&self, path: &[Symbol]) -> bool {
        self.shared_root.as_ref().is_some_and(|root| {
            let guard = &pin();
            (self.leaf_of(root, path, guard)).is_some_and(|leaf| leaf.stamp() != 0)
        })
    }

    /// How a generator's leaves name it. The first with a most general goal goes unnamed, since it
    /// tends to have the most. In variant mode no generator meets another's leaves.
    #[inline]
    pub(super) fn choose_owner(
        &self,
        frame: FrameId,
        is_most_general: bool,
    ) -> Result<Owner, Error> {
        if is_most_general {
            self.unnamed.get_or_try_set(|| Ok(frame))?;
        }
        Ok(self.owner(frame))
    }

    #[inline]
    pub(super) fn owner(&self, frame: FrameId) -> Owner {
        if self.shared_root.is_none() || self.unnamed.get() == Some(frame) {
            Owner::UNNAMED
        } else {
            Owner(frame.word())
        }
    }

    /// The timestamp that an answer has for a generator, or 0 if it has none.
    #[inline]
    pub(super) fn timestamp(&self, owner: Owner, feed: &Feed, leaf: Record, guard: &Guard) -> u32 {
        if leaf.owner() == owner {
            return leaf.stamp();
        }
        (self.leaf_of(&feed.own_root, &claim_key(leaf.id), guard)).map_or(0, Record::stamp)
    }
}
