//! Putting a batch's paths into the answer trie.
//!
//! All are looked up before any is inserted. Look-ups have no atomic write between them, so the
//! processor overlaps their cache misses, and the insertions then find what they need in the cache.
//!
//! The first time that an answer is repeated, its slot is marked, if it is the unnamed owner
//! that repeats it, alone or among siblings. Such look-ups then end at the slot, and leave the leaf alone.

use super::paths::Paths;
use super::trie::{AnswerTrie, Cursor, GROUP, Inserter, Junction, Owner, Record, Spot};
use super::{AnswerId, Feed, FrameId, TableEntry};
use crate::Error;
use crate::sync::{Guard, pin};
use crate::term::Symbol;
use crate::trie::{Home, Put, Slot, TINY};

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
    fn new(index: usize, end: Cursor, stamped: Record) -> Self {
        Self {
            index,
            spot: end.spot(),
            stamped: stamped.id,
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

/// Whether there is such a path, and it is `stem` and one more symbol. All start with `common` ones.
#[inline(always)]
fn is_sibling(paths: &impl Paths, index: usize, stem: &[Symbol], common: usize) -> bool {
    index < paths.count() && {
        let path = paths.path(index);
        // For short paths the comparison unrolls, and skipping would cost more.
        let skip = if stem.len() > 2 { common } else { 0 };
        path.len() == stem.len() + 1 && are_equal(&stem[skip..], &path[skip..])
    }
}

/// Whether the paths are short from `depth` on, and a sample shows that neighbours go to slots that
/// are far apart.
#[inline]
fn are_scattered(paths: &impl Paths, depth: usize) -> bool {
    const SAMPLE: usize = 8;
    const NEAR: u64 = if TINY { 0 } else { 8 };
    let is_far = |at: usize| {
        let [one, other] = [at - 1, at].map(|at| &paths.path(at)[depth..]);
        one.len() <= 3 && one[0].ordinal().abs_diff(other[0].ordinal()) > NEAR
    };
    paths.count() >= SAMPLE && (1..SAMPLE).filter(|&at| is_far(at)).count() > SAMPLE / 2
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
        let stem = &path[..path.len() - 1];
        let end = (self.trie).walk(self.trie.cursor(self.root), stem, self.guard);
        self.look_up_last(end, self.junction_at(end, stem).as_ref(), 0, path)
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
        let first = trie.junction(start, guard);
        let is_cold = first.is_some() && are_scattered(paths, start.depth) && trie.is_large();
        let (mut index, mut warm) = (0, if is_cold { 0 } else { usize::MAX });
        while index < paths.count() {
            if index >= warm
                && let Some(first) = &first
            {
                warm = paths.count().min(index + GROUP);
                trie.warm(first, (index..warm).map(|at| paths.path(at)), guard);
            }
            let path = paths.path(index);
            let stem = &path[..path.len() - 1];
            if is_sibling(paths, index + 1, stem, common) {
                index = self.look_up_siblings(paths, index, common, start, candidates)?;
                continue;
            }
            let next = match &first {
                Some(first) => trie.cross(first, path[start.depth], guard),
                None => Some(start),
            };
            let end = match next {
                Some(next) => trie.walk(next, path, guard),
                None => start,
            };
            if let Some(candidate) = self.candidate(index, end, path)? {
                candidates.push(candidate);
            }
            index += 1;
        }
        Ok(())
    }

    /// Looks up the paths from `index` on that differ only in their last symbols, and tells where
    /// they end. All pass `start`.
    #[inline(never)]
    fn look_up_siblings(
        self,
        paths: &impl Paths,
        mut index: usize,
        common: usize,
        start: Cursor<'a>,
        candidates: &mut Vec<Candidate>,
    ) -> Result<usize, Error> {
        let stem = paths.path(index);
        let stem = &stem[..stem.len() - 1];
        let end = self.trie.walk(start, stem, self.guard);
        let last = self.junction_at(end, stem);
        while is_sibling(paths, index, stem, common) {
            if let Some(candidate) =
                self.look_up_last(end, last.as_ref(), index, paths.path(index))?
            {
                candidates.push(candidate);
            }
            index += 1;
        }
        Ok(index)
    }

    /// The junction at the end of `stem`, if a walk got there and it is one.
    #[inline(always)]
    fn junction_at(&self, end: Cursor<'a>, stem: &[Symbol]) -> Option<Junction<'a>> {
        if end.depth == stem.len() {
            self.trie.junction(end, self.guard)
        } else {
            None
        }
    }

    /// Goes on from `end`, where a walk along all of `path` but its last symbol ended.
    #[inline(always)]
    fn look_up_last(
        &self,
        end: Cursor<'a>,
        junction: Option<&Junction<'a>>,
        index: usize,
        path: &[Symbol],
    ) -> Result<Option<Candidate>, Error> {
        let (trie, guard, symbol) = (self.trie, self.guard, path[path.len() - 1]);
        let Some(junction) = junction else {
            let is_last = end.depth + 1 == path.len();
            let end = if is_last {
                trie.walk(end, path, guard)
            } else {
                end
            };
            return self.candidate(index, end, path);
        };
        let home = trie
            .home(junction, symbol, guard)
            .filter(|_| self.owner == Owner::UNNAMED);
        if home.is_some_and(Home::is_marked) {
            return Ok(None);
        }
        let Some(leaf) = trie.cross(junction, symbol, guard) else {
            return Ok(Some(Candidate::new(index, end, end.record)));
        };
        let candidate = self.candidate(index, leaf, path)?;
        if let Some(home) = home.filter(|_| candidate.is_none()) {
            home.mark(leaf.record.id);
        }
        Ok(candidate)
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
        Ok(Some(Candidate::new(index, end, stamped)))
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
