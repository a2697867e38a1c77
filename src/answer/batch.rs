//! Checking answers, and turning them into the paths that the answer trie stores.

use super::goal::Goal;
use super::unify::{Matcher, substitute};
use super::{AnswerId, FrameId, TableEntry, path_of};
use crate::Error;
use crate::term::{SpaceId, Symbol, are_constants, check_terms};
use crate::trie::scratch;

/// An answer that its generator may not have yet.
pub(super) struct Candidate {
    /// Its place in the batch.
    pub(super) index: usize,
    /// The last symbol of its path.
    pub(super) last: Symbol,
    /// How many symbols of its path the look-up did not find.
    pub(super) missing: usize,
    /// Until those are inserted, the node at which the look-up ended.
    pub(super) leaf: AnswerId,
    /// The node with its timestamp: the leaf, or this generator's claim on it.
    pub(super) stamped: AnswerId,
}

/// Answers on their way into the trie, as paths.
#[derive(Default)]
pub(crate) struct Batch {
    goal: Goal,
    pub(super) paths: Vec<Symbol>,
    /// Where each path ends.
    pub(super) ends: Vec<usize>,
    /// The nodes along the start of the last path, so that a shared prefix is walked once.
    pub(super) trail: Vec<AnswerId>,
    pub(super) candidates: Vec<Candidate>,
    matcher: Matcher,
}

scratch!(Batch);

impl Batch {
    #[inline]
    pub(crate) fn start(&mut self, entry: &TableEntry, frame: FrameId) {
        self.paths.clear();
        self.ends.clear();
        self.candidates.clear();
        self.goal.load(entry, frame);
    }

    /// Adds an answer that is given by its arguments.
    #[inline]
    pub(crate) fn push_answer(
        &mut self,
        entry: &TableEntry,
        arguments: &[Symbol],
    ) -> Result<(), Error> {
        let (answer, start) = (path_of(arguments), self.paths.len());
        if self.goal.is_most_general() {
            self.paths.extend_from_slice(answer);
        } else if !self
            .matcher
            .match_instance(&self.goal.path, answer, &mut self.paths)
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
        let (goal, width) = (&self.goal.path, self.goal.variables.len());
        let rows_are_paths = width > 0 && (entry.shared_root.is_none() || width == goal.len());
        // Rows of no width are all one answer, however many are claimed.
        let count = if width == 0 { count.min(1) } else { count };
        let are_flat = count.checked_mul(width) == Some(rows.len()) && are_constants(space, rows);
        if are_flat && rows_are_paths {
            self.ends.extend((1..count + 1).map(|rows| rows * width));
            self.paths.extend_from_slice(rows);
            return Ok(());
        }
        let mut start = 0;
        for _ in 0..count {
            let end = if are_flat {
                start + width
            } else {
                check_terms(space, rows, start, width)?
            };
            if rows_are_paths {
                self.ends.push(end);
            } else {
                match entry.shared_root {
                    Some(_) => substitute(goal, &rows[start..end], &mut self.paths),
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

    #[inline]
    pub(super) fn path(&self, candidate: &Candidate) -> &[Symbol] {
        let start = candidate
            .index
            .checked_sub(1)
            .map_or(0, |before| self.ends[before]);
        &self.paths[start..self.ends[candidate.index]]
    }
}
