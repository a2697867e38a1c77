//! Adding answers.
//!
//! Paths go into the trie first, under no lock but those of its hash tables. An answer exists for
//! its generator only once it is stamped and listed, which happens for a whole batch under the
//! feed's lock. So a repeated answer takes no lock, and a batch that fails adds nothing.

use std::ops::Range;

use super::unify::{Matcher, is_most_general, substitute};
use super::{AnswerId, Feed, FrameId, TableEntry, Timestamp, Wakeups, path_of};
use crate::Error;
use crate::sync::{Guard, Relaxed, pin};
use crate::term::{SpaceId, Symbol, check_terms};
use crate::trie::{Need, Node, scratch};

pub(crate) enum Outcome {
    /// [`Batch::new_answers`] tells which were new.
    Added,
    Pruned,
}

/// An answer that its generator may not have yet.
pub(super) struct Candidate {
    /// Its place in the batch.
    pub(super) index: usize,
    pub(super) leaf: AnswerId,
    /// The node with its timestamp: the leaf, or this generator's claim on it.
    stamped: AnswerId,
}

/// Answers on their way into the trie, as paths.
#[derive(Default)]
pub(crate) struct Batch {
    goal: Vec<Symbol>,
    paths: Vec<Symbol>,
    /// Where each path ends.
    ends: Vec<usize>,
    /// The nodes along the start of the last path, so that a shared prefix is walked once.
    trail: Vec<AnswerId>,
    candidates: Vec<Candidate>,
    matcher: Matcher,
}

scratch!(Batch);

impl Batch {
    #[inline]
    pub(crate) fn start(&mut self, entry: &TableEntry, frame: FrameId) {
        self.goal.clear();
        self.paths.clear();
        self.ends.clear();
        self.candidates.clear();
        entry.subgoals.append_goal(frame, &mut self.goal);
    }

    /// Adds an answer that is given by its arguments.
    #[inline]
    pub(crate) fn push_answer(
        &mut self,
        entry: &TableEntry,
        arguments: &[Symbol],
    ) -> Result<(), Error> {
        let (answer, start) = (path_of(arguments), self.paths.len());
        if is_most_general(&self.goal) {
            self.paths.extend_from_slice(answer);
        } else if !self
            .matcher
            .match_instance(&self.goal, answer, &mut self.paths)
        {
            return Err(Error::NotAnInstance);
        } else if entry.shared_root.is_some() || self.paths.len() == start {
            self.paths.truncate(start);
            self.paths
                .extend_from_slice(if entry.shared_root.is_some() {
                    answer
                } else {
                    path_of(&[])
                });
        }
        self.ends.push(self.paths.len());
        Ok(())
    }

    /// Fills the batch with `count` answers that are given as rows.
    #[inline]
    pub(crate) fn fill_from_rows(
        &mut self,
        entry: &TableEntry,
        space: SpaceId,
        rows: &[Symbol],
        count: usize,
    ) -> Result<(), Error> {
        let width = self
            .goal
            .iter()
            .filter_map(|symbol| symbol.as_variable())
            .max()
            .map_or(0, |last| last as usize + 1);
        let rows_are_paths = width > 0 && (entry.shared_root.is_none() || width == self.goal.len());
        // Rows of no width are all one answer, however many are claimed.
        let count = if width == 0 { count.min(1) } else { count };
        let mut start = 0;
        for _ in 0..count {
            let end = check_terms(space, rows, start, width)?;
            if rows_are_paths {
                self.ends.push(end);
            } else {
                match entry.shared_root {
                    Some(_) => substitute(&self.goal, &rows[start..end], &mut self.paths),
                    None => self.paths.extend_from_slice(path_of(&[])),
                }
                self.ends.push(self.paths.len());
            }
            start = end;
        }
        if start < rows.len() {
            return Err(Error::Malformed {
                position: start,
                reason: "symbols follow the last row",
            });
        }
        if rows_are_paths {
            self.paths.extend_from_slice(rows);
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// After [`TableEntry::add`], the places of the answers that were new, in order.
    pub(crate) fn new_answers(&self) -> impl Iterator<Item = usize> {
        self.candidates.iter().map(|candidate| candidate.index)
    }

    fn span(ends: &[usize], index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]
    }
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
        for (index, &end) in ends.iter().enumerate() {
            let path = &paths[start..end];
            let shared = path
                .iter()
                .zip(&previous[..trail.len() - 1])
                .take_while(|(new, old)| new == old)
                .count();
            trail.truncate(shared + 1);
            let (leaf, node) = self.store_rest(trail, &path[shared..], frame, guard)?;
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
    #[inline]
    fn store_rest(
        &self,
        trail: &mut Vec<AnswerId>,
        rest: &[Symbol],
        frame: FrameId,
        guard: &Guard,
    ) -> Result<(AnswerId, &Node<Timestamp>), Error> {
        let mut id = trail[trail.len() - 1];
        let mut node = self.answers.node(id);
        for (depth, &symbol) in rest.iter().enumerate() {
            let Some(child) = self.answers.child(node, symbol, guard) else {
                let leaf = self
                    .answers
                    .insert(id, &rest[depth..], frame.word(), guard)?;
                return Ok((leaf, self.answers.node(leaf)));
            };
            (id, node) = child;
            if depth + 1 < rest.len() {
                trail.push(id);
            }
        }
        Ok((id, node))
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
