//! Reading a frame's answers, with no lock.

use std::ops::Range;

use super::goal::Goal;
use super::unify::{Fit, Matcher};
use super::{AnswerId, FrameId, State, TableEntry};
use crate::Error;
use crate::sync::pin;
use crate::term::{Symbol, scratch};

/// How far a frame has come.
pub(crate) struct Progress {
    pub(crate) producer: FrameId,
    /// The producer's state. It is read before `answers`, so if it has ended they are all.
    pub(crate) state: State,
    pub(crate) answers: usize,
}

#[derive(Default)]
struct Buffers {
    goal: Goal,
    path: Vec<Symbol>,
    matcher: Matcher,
}

scratch!(Buffers);

impl TableEntry {
    #[inline]
    pub(crate) fn progress(&self, frame: FrameId) -> Result<Progress, Error> {
        let (producer, state) = self.subgoals.producer(frame);
        if producer != frame {
            self.follow(frame, producer, state)?;
        }
        Ok(Progress {
            producer,
            state,
            answers: self.answer_count(frame, state),
        })
    }

    /// Appends the rows of those answers in `range` that the frame has, and returns how many. On an
    /// error it appends none.
    pub(crate) fn read(
        &self,
        frame: FrameId,
        range: Range<usize>,
        rows: &mut Vec<Symbol>,
    ) -> Result<usize, Error> {
        let Some((list, len)) = self.list_of(frame).filter(|&(_, len)| len > 0) else {
            let inline = self.inline_row(frame).filter(|_| range.contains(&0));
            return Ok(inline.map_or(0, |row| {
                self.append_inline(row, rows);
                1
            }));
        };
        let range = range.start..range.end.min(len);
        let (count, start) = (range.len(), rows.len());
        if count == 0 {
            return Ok(0);
        }
        Buffers::with(|buffers| {
            buffers.goal.load(self, frame);
            let goal = &buffers.goal;
            if goal.variables.is_empty() {
                return Ok(());
            }
            rows.reserve(count * goal.variables.len());
            let guard = &pin();
            let mut answers = list.get(range, guard);
            if self.shared_root.is_none() || goal.is_most_general() {
                self.read_paths(answers, rows);
                return Ok(());
            }
            while let Some(leaf) = self.read_pairs(&mut answers, &buffers.goal, rows) {
                self.read_bindings(leaf, buffers, rows)?;
            }
            Ok(())
        })
        .inspect_err(|_| rows.truncate(start))?;
        Ok(count)
    }

    /// For paths that are rows as they stand.
    fn read_paths(&self, mut leaves: impl Iterator<Item = AnswerId>, rows: &mut Vec<Symbol>) {
        while let Some(leaf) = self.answers.read_short(&mut leaves, |first, last| {
            match first {
                Some(first) => rows.extend([first, last]),
                None => rows.push(last),
            }
            true
        }) {
            self.answers.append_path(leaf, rows);
        }
    }

    /// Reads for as long as goal and answers are pairs, and returns the leaf that it stopped at.
    #[inline]
    fn read_pairs(
        &self,
        mut leaves: impl Iterator<Item = AnswerId>,
        goal: &Goal,
        rows: &mut Vec<Symbol>,
    ) -> Option<AnswerId> {
        let (&[position], 2) = (&goal.variables[..], goal.path.len()) else {
            return leaves.next();
        };
        self.answers.read_short(leaves, |first, last| {
            let first = first.filter(|first| first.as_variable().or(last.as_variable()).is_none());
            rows.extend(first.map(|first| if position == 0 { first } else { last }));
            first.is_some()
        })
    }

    /// For a path that is a whole answer, and is to be unified with the goal.
    fn read_bindings(
        &self,
        leaf: AnswerId,
        buffers: &mut Buffers,
        rows: &mut Vec<Symbol>,
    ) -> Result<(), Error> {
        let Buffers {
            goal,
            path,
            matcher,
        } = buffers;
        let is_flat = |symbol: &Symbol| symbol.as_variable().is_none() && !symbol.is_shared();
        path.clear();
        self.answers.append_path(leaf, path);
        // A flat ground instance as long as the goal binds each variable to one symbol.
        if path.len() == goal.path.len() && path.iter().all(is_flat) {
            rows.extend(goal.variables.iter().map(|&position| path[position]));
        } else if goal.ends_in_its_variables()
            && let Some(row) = path.strip_prefix(goal.ground_prefix())
        {
            rows.extend_from_slice(row);
        } else if matcher.unify(self.shared_terms(), &goal.path, path, rows) == Fit::TooLarge {
            return Err(Error::Full("symbols in one answer"));
        }
        Ok(())
    }
}
