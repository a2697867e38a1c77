//! Indexes on a generator's answers, one for each shape of goal that the trie served badly.
//!
//! An index never changes. It is a few sorted segments, each for a range of timestamps, and a later
//! one shares most of them. Threads that publish at once lose each other's work, but each has a true
//! index of some of the list, so no lock is needed.

use super::TableEntry;
use super::retrieve::{Earlier, Past};
use super::shape::{Key, Shape};
use crate::sync::{Arc, ArcSwap, Guard, Relaxed, Tally};
use crate::term::{Symbol, has_shared};
use crate::trie::{Account, TINY};

/// So many answers past an index's end are scanned. More get a segment.
const LOOSE: u32 = if TINY { 1 } else { 16 };
/// Indexing an answer costs about as much as so many steps of a search.
const PRICE: usize = if TINY { 1 } else { 4 };
/// A generator has at most so many. The oldest makes room.
const MOST_INDEXES: usize = if TINY { 2 } else { 16 };

/// Those of one generator.
pub(crate) struct Indexes {
    current: ArcSwap<Vec<Arc<Index>>>,
    /// The steps that retrievals have wasted since the last new shape.
    waste: Tally,
}

impl Default for Indexes {
    fn default() -> Self {
        Self {
            current: ArcSwap::from_pointee(Vec::new()),
            waste: Tally::new(0),
        }
    }
}

struct Index {
    shape: Shape,
    /// In the order of their timestamps, each more than twice as long as the next.
    segments: Vec<Arc<Segment>>,
}

/// The answers with timestamps after `since`, up to `until`.
struct Segment {
    since: u32,
    until: u32,
    /// Each is a key's hash and a timestamp. Sorted.
    keyed: Box<[(u32, u32)]>,
    /// The timestamps of those whose key is [`Key::Any`].
    open: Box<[u32]>,
    /// Each is charged for the shape too, so that it counts for as long as any index has it.
    shape_bytes: usize,
    account: Arc<Account>,
}

impl Segment {
    fn new(
        since: u32,
        until: u32,
        mut keyed: Vec<(u32, u32)>,
        open: Vec<u32>,
        shape: &Shape,
        entry: &TableEntry,
    ) -> Self {
        // Stable, so that it merges what is sorted already.
        keyed.sort();
        let segment = Self {
            since,
            until,
            keyed: keyed.into(),
            open: open.into(),
            shape_bytes: shape.bytes(),
            account: Arc::clone(entry.answers.shared_account()),
        };
        segment.account.charge(segment.bytes());
        segment
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.keyed) + size_of_val(&*self.open) + self.shape_bytes
    }

    fn stamps(&self, hash: u32) -> impl Iterator<Item = u32> {
        let from = &self.keyed[self.keyed.partition_point(|&(other, _)| other < hash)..];
        let keyed = from.iter().take_while(move |&&(other, _)| other == hash);
        keyed
            .map(|&(_, stamp)| stamp)
            .chain(self.open.iter().copied())
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        self.account.refund(self.bytes());
    }
}

impl Index {
    fn until(&self) -> u32 {
        self.segments.last().map_or(0, |segment| segment.until)
    }

    /// An index that goes up to `past.until`, unless the budget has no room for it.
    fn extended(&self, entry: &TableEntry, past: Past, guard: &Guard) -> Option<Self> {
        let (mut since, mut segments) = (self.until(), self.segments.clone());
        let mut merged = Vec::new();
        while let Some(last) =
            segments.pop_if(|last| last.until - last.since <= 2 * (past.until - since))
        {
            since = last.since;
            merged.push(last);
        }
        let most = (past.until - since) as usize * size_of::<(u32, u32)>();
        (entry
            .account()
            .check(most + size_of::<Segment>() + self.shape.bytes()))
        .ok()?;
        let (mut keyed, mut open, mut path) = (Vec::new(), Vec::new(), Vec::new());
        let mut aligned = Vec::new();
        for segment in merged.iter().rev() {
            keyed.extend_from_slice(&segment.keyed);
            open.extend_from_slice(&segment.open);
        }
        let leaves = past
            .feed
            .list
            .get(self.until() as usize..past.until as usize, guard);
        for (stamp, leaf) in (self.until() + 1..).zip(leaves) {
            path.clear();
            entry.answers.append_path(leaf, &mut path);
            let key = match entry.shared_terms().filter(|_| has_shared(&path)) {
                Some(shared) => self.shape.key_opening(shared, &path, &mut aligned),
                None => self.shape.key(&path),
            };
            match key {
                Key::Clash => {}
                Key::Hash(hash) => keyed.push((hash, stamp)),
                Key::Any => open.push(stamp),
            }
        }
        segments.push(Arc::new(Segment::new(
            since,
            past.until,
            keyed,
            open,
            &self.shape,
            entry,
        )));
        Some(Self {
            shape: self.shape.clone(),
            segments,
        })
    }
}

/// The part of an index that concerns one goal.
pub(super) struct Entry {
    index: Arc<Index>,
    hash: u32,
}

impl Entry {
    /// How many of its answers are there only because they have a variable in their key.
    pub(super) fn open(&self) -> usize {
        self.index
            .segments
            .iter()
            .map(|segment| segment.open.len())
            .sum()
    }

    /// As [`TableEntry::retrieve`].
    pub(super) fn retrieve(&self, past: Past, backlog: &mut Vec<Earlier>, guard: &Guard) {
        let Self { index, hash } = self;
        let indexed = index
            .segments
            .iter()
            .flat_map(|segment| segment.stamps(*hash));
        for stamp in indexed.chain(index.until() + 1..=past.until) {
            // A later subscriber may have extended it.
            if stamp <= past.until {
                past.scan(stamp - 1..stamp, backlog, guard);
            }
        }
        backlog.sort_unstable_by_key(|earlier| earlier.stamp);
    }
}

impl Indexes {
    /// The goal's entry, if its shape has an index, which is first brought up to date.
    pub(super) fn entry(
        &self,
        table: &TableEntry,
        past: Past,
        goal: &[Symbol],
        guard: &Guard,
    ) -> Option<Entry> {
        let current = self.current.load();
        let shape = (!current.is_empty()).then(|| Shape::of(goal))?;
        let index = current.iter().find(|index| index.shape == shape)?;
        let Key::Hash(hash) = shape.key(goal) else {
            return None;
        };
        let is_behind = past.until > index.until() + LOOSE;
        let extended = is_behind.then(|| self.extend(index, table, past, guard));
        let index = extended.flatten().unwrap_or_else(|| Arc::clone(index));
        Some(Entry { index, hash })
    }

    /// Counts the steps that a retrieval with no index wasted, and makes one when that is due.
    pub(super) fn note_waste(
        &self,
        entry: &TableEntry,
        past: Past,
        goal: &[Symbol],
        steps: usize,
        guard: &Guard,
    ) {
        if self.waste.fetch_add(steps, Relaxed) + steps < past.until as usize * PRICE {
            return;
        }
        let (shape, segments) = (Shape::of(goal), Vec::new());
        if !shape.decides_nothing() {
            self.waste.store(0, Relaxed);
            self.extend(&Index { shape, segments }, entry, past, guard);
        }
    }

    /// Publishes an extension of `index` in the place of any of its shape.
    fn extend(
        &self,
        index: &Index,
        entry: &TableEntry,
        past: Past,
        guard: &Guard,
    ) -> Option<Arc<Index>> {
        let index = Arc::new(index.extended(entry, past, guard)?);
        let current = self.current.load();
        let others = current.iter().filter(|other| other.shape != index.shape);
        let all = std::iter::once(&index).chain(others).take(MOST_INDEXES);
        let all = Arc::new(all.cloned().collect());
        drop(current);
        self.current.store(all);
        Some(index)
    }
}
