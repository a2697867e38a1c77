//! Whose answer a leaf is, and where each generator has its timestamp for it.
//!
//! A leaf is stamped by the generator that stored it. Any other that derives the same answer stamps
//! a claim, in a small trie of its own.

use std::convert::Infallible;

use super::store::Storer;
use super::trie::{AnswerTrie, Inserter, Owner, Record, Spot};
use super::{AnswerId, Feed, FrameId, TableEntry};
use crate::Error;
use crate::sync::{Guard, pin};
use crate::term::Symbol;
use crate::trie::Slot;

impl<'a> Storer<'a> {
    /// The leaf that holds this generator's timestamp for an answer.
    #[inline(always)]
    pub(super) fn own_leaf(&self, leaf: Record<'a>) -> Result<Record<'a>, Error> {
        if leaf.owner() == self.owner {
            Ok(leaf)
        } else {
            claim(self.trie, self.feed, leaf.id(), self.guard)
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

    /// Whether the shared trie has this path, stamped by the generator that stored it, or it is a
    /// ground goal with an inline answer.
    pub(crate) fn is_known(&self, path: &[Symbol]) -> bool {
        let is_inline = |frame| self.inline_row(frame).is_some() && self.subgoals.is_live(frame);
        self.is_in_shared_trie(path)
            || self.shared_root.is_some() && self.subgoals.find(path).is_some_and(is_inline)
    }

    /// Whether the shared trie has this path, stamped by the generator that stored it.
    pub(crate) fn is_in_shared_trie(&self, path: &[Symbol]) -> bool {
        let root = self
            .shared_root
            .as_ref()
            .filter(|root| root.get().is_some());
        root.is_some_and(|root| {
            let guard = &pin();
            (self.leaf_of(root, path, guard)).is_some_and(|leaf| {
                leaf.stamp() != 0 && (!self.subgoals.has_evicted() || self.is_vouched_for(leaf))
            })
        })
    }

    /// Whether the generator that stored a leaf still serves calls. An abandoned one does not count,
    /// since nobody would think of evicting it when its answers go out of date.
    #[cold]
    fn is_vouched_for(&self, leaf: Record) -> bool {
        let frame = match leaf.owner() {
            Owner::UNNAMED => self.unnamed.get(),
            Owner(frame) => FrameId::from_word(frame),
        };
        frame.is_some_and(|frame| self.subgoals.serving_producer(frame).is_some())
    }

    /// How a generator's leaves name it. The first with a most general goal goes unnamed, since it
    /// tends to have the most. In variant mode no generator meets another's leaves.
    #[inline]
    pub(super) fn choose_owner(&self, frame: FrameId, is_most_general: bool) -> Owner {
        if is_most_general {
            let Ok(_) = self.unnamed.get_or_try_set(|| Ok::<_, Infallible>(frame));
        }
        self.owner(frame)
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
        (self.leaf_of(&feed.own_root, &claim_key(leaf.id()), guard)).map_or(0, Record::stamp)
    }
}
