//! Adding answers.
//!
//! Paths go into the trie first, under no lock but those of its hash tables. An answer exists for
//! its generator only once it is stamped and listed, which happens for a whole batch under the
//! feed's lock. So a repeated answer takes no lock, and a batch that fails adds nothing.

use super::batch::{Batch, Candidate};
use super::{AnswerId, Feed, FrameId, TableEntry, Timestamp, Wakeups};
use crate::Error;
use crate::sync::{Guard, Relaxed, pin};
use crate::term::Symbol;
use crate::trie::{Children, Need, Node};

pub(crate) enum Outcome {
    /// [`Batch::new_answers`] tells which were new.
    Added,
    Pruned,
}

impl TableEntry {
    /// Adds a batch to a generator, whose owner the caller has borrowed. So the generator may be
    /// pruned meanwhile, but cannot complete before its subscribers have the batch.
    pub(crate) fn add(
        &self,
        frame: FrameId,
        batch: &mut Batch,
        wakeups: &mut Wakeups,
    ) -> Result<Outcome, Error> {
        let is_pruned = || !self.subgoals.state(frame).is_evaluating();
        if is_pruned() {
            return Ok(Outcome::Pruned);
        }
        let guard = &pin();
        let feed = self.feed_or_new(frame, Need::Refusable)?;
        self.store_paths(frame, feed, batch, guard)?;
        if batch.candidates.is_empty() {
            return Ok(Outcome::Added);
        }
        self.account().check(0)?;

        let mut locked = feed.locked.lock();
        // A handover runs under this lock, and must be the list's only source from then on.
        if is_pruned() {
            return Ok(Outcome::Pruned);
        }
        let before = feed.list.len() as u32;
        let mut now = before;
        let most = batch.candidates.len();
        let new = batch.candidates.iter_mut().filter_map(|candidate| {
            let Timestamp(stamp) = &self.answers.node(candidate.stamped).data;
            if stamp.load(Relaxed) != 0 {
                candidate.index = usize::MAX;
                return None;
            }
            now += 1;
            stamp.store(now, Relaxed);
            Some(candidate.leaf)
        });
        feed.list
            .extend(most, new, self.account(), Need::Refusable, guard)?;
        if now > before {
            locked.wakers.take(wakeups);
        }
        let has_subscribers = !locked.subscribers.is_empty();
        drop(locked);

        if (now - before) as usize != most {
            batch
                .candidates
                .retain(|candidate| candidate.index != usize::MAX);
        }
        if has_subscribers {
            let new = (before + 1..).zip(&batch.candidates);
            let new = new.map(|(stamp, candidate)| {
                (
                    stamp,
                    candidate.leaf,
                    &batch.paths[Batch::span(&batch.ends, candidate.index)],
                )
            });
            self.hand_out(frame, new, wakeups, guard);
        }
        Ok(Outcome::Added)
    }

    /// Stores the batch's paths, and makes a candidate of each that has no timestamp.
    fn store_paths(
        &self,
        frame: FrameId,
        feed: &Feed,
        batch: &mut Batch,
        guard: &Guard,
    ) -> Result<(), Error> {
        let Batch {
            paths,
            ends,
            trail,
            candidates,
            ..
        } = batch;
        trail.clear();
        trail.push(
            self.answers
                .root(self.shared_root.as_ref().unwrap_or(&feed.own_root))?,
        );
        let (mut previous, mut start): (&[Symbol], _) = (&[], 0);
        // The children of the last node of `trail`.
        let mut children = self.answers.children(self.answers.node(trail[0]), guard);
        for (index, &end) in ends.iter().enumerate() {
            let (path, depth) = (&paths[start..end], trail.len() - 1);
            let mut shared = 0;
            while shared < depth && path[shared] == previous[shared] {
                shared += 1;
            }
            if shared < depth {
                trail.truncate(shared + 1);
                children = self
                    .answers
                    .children(self.answers.node(trail[shared]), guard);
            }
            let (leaf, node) =
                self.store_rest(trail, &mut children, &path[shared..], frame, guard)?;
            let (stamped, node) = if node.value() == frame.word() {
                (leaf, node)
            } else {
                self.claim(feed, leaf, guard)?
            };
            if node.data.0.load(Relaxed) == 0 {
                candidates.push(Candidate {
                    index,
                    leaf,
                    stamped,
                });
            }
            (previous, start) = (path, end);
        }
        Ok(())
    }

    /// Finds or stores `rest` below the end of `trail`, and adds the inner nodes found to it.
    #[inline(always)]
    fn store_rest<'a>(
        &'a self,
        trail: &mut Vec<AnswerId>,
        children: &mut Children<'a, Timestamp>,
        mut rest: &[Symbol],
        frame: FrameId,
        guard: &'a Guard,
    ) -> Result<(AnswerId, &'a Node<Timestamp>), Error> {
        while let Some((id, node)) = self.answers.find(children, rest[0], guard) {
            rest = &rest[1..];
            if rest.is_empty() {
                return Ok((id, node));
            }
            trail.push(id);
            *children = self.answers.children(node, guard);
        }
        let parent = trail[trail.len() - 1];
        let leaf = self.answers.insert(parent, rest, frame.word(), guard)?;
        *children = self.answers.children(self.answers.node(parent), guard);
        Ok((leaf, self.answers.node(leaf)))
    }

    /// This generator's claim on an answer that another stored, to which it is still new.
    fn claim(
        &self,
        feed: &Feed,
        leaf: AnswerId,
        guard: &Guard,
    ) -> Result<(AnswerId, &Node<Timestamp>), Error> {
        let (root, key) = (self.answers.root(&feed.own_root)?, claim_key(leaf));
        if let Some(claim) = self.answers.child(self.answers.node(root), key, guard) {
            return Ok(claim);
        }
        let claim = self.answers.insert(root, &[key], 0, guard)?;
        Ok((claim, self.answers.node(claim)))
    }

    /// The timestamp that an answer has for a generator, or 0 if it has none.
    #[inline]
    pub(super) fn timestamp(
        &self,
        frame: FrameId,
        feed: &Feed,
        leaf: AnswerId,
        guard: &Guard,
    ) -> u32 {
        let node = self.answers.node(leaf);
        let stamped = if node.value() == frame.word() {
            Some(node)
        } else {
            let claim = |root| {
                self.answers
                    .child(self.answers.node(root), claim_key(leaf), guard)
            };
            feed.own_root.get().and_then(claim).map(|(_, claim)| claim)
        };
        stamped.map_or(0, |node| node.data.0.load(Relaxed))
    }
}

fn claim_key(leaf: AnswerId) -> Symbol {
    Symbol::from(leaf.word().cast_signed())
}
