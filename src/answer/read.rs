//! Reading a frame's answers, with no lock.

use std::ops::Range;

use super::goal::Goal;
use super::unify::{Fit, Matcher};
use super::{AnswerId, FrameId, State, TableEntry};
use crate::Error;
use crate::sync::pin;
use crate::term::Symbol;
use crate::trie::scratch;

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
            answers: self.answer_count(frame),
        })
    }

    /// Appends the rows of those answers in `range` that the list has, and returns how many. On an
    /// error it appends none.
    pub(crate) fn read(
        &self,
        frame: FrameId,
        range: Range<usize>,
        rows: &mut Vec<Symbol>,
    ) -> Result<usize, Error> {
        let Some(feed) = self.feed(frame) else {
            return Ok(0);
        };
        let range = range.start..range.end.min(feed.list.len());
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
            let answers = feed.list.get(range, guard);
            if self.shared_root.is_none() || goal.is_most_general() {
                self.read_paths(answers, &mut buffers.path, rows);
                Ok(())
            } else {
                self.read_bindings(answers, buffers, rows)
            }
        })
        .inspect_err(|_| rows.truncate(start))?;
        Ok(count)
    }

    /// For paths that are rows as they stand. Neighbours often differ only in their leaves.
    #[inline]
    fn read_paths(
        &self,
        answers: impl Iterator<Item = AnswerId>,
        prefix: &mut Vec<Symbol>,
        rows: &mut Vec<Symbol>,
    ) {
        let mut last_parent = None;
        for leaf in answers {
            let node = self.answers.node(leaf);
            if let Some(parent) = node.parent().filter(|&parent| Some(parent) != last_parent) {
                self.answers.copy_path(parent, prefix);
                last_parent = Some(parent);
            }
            match prefix[..] {
                [] => rows.push(node.symbol()),
                [first] => rows.extend([first, node.symbol()]),
                _ => rows.extend(prefix.iter().copied().chain([node.symbol()])),
            }
        }
    }

    /// For paths that are whole answers, and are to be unified with the goal.
    #[inline]
    fn read_bindings(
        &self,
        answers: impl Iterator<Item = AnswerId>,
        buffers: &mut Buffers,
        rows: &mut Vec<Symbol>,
    ) -> Result<(), Error> {
        let Buffers {
            goal:
                Goal {
                    path: goal,
                    variables,
                    ..
                },
            path,
            matcher,
        } = buffers;
        let (mut last_parent, mut aligned) = (None, false);
        for leaf in answers {
            let node = self.answers.node(leaf);
            if let Some(parent) = node.parent().filter(|&parent| Some(parent) != last_parent) {
                self.answers.copy_path(parent, path);
                path.push(Symbol::NIL);
                // A ground instance as long as the goal binds each variable to one symbol.
                aligned = path.len() == goal.len()
                    && path.iter().all(|symbol| symbol.as_variable().is_none());
                last_parent = Some(parent);
            }
            let (symbol, last) = (node.symbol(), path.len() - 1);
            path[last] = symbol;
            if aligned && symbol.as_variable().is_none() {
                variables
                    .iter()
                    .for_each(|&position| rows.push(path[position]));
            } else if matcher.unify(goal, path, rows) == Fit::TooLarge {
                return Err(Error::Full("symbols in one answer"));
            }
        }
        Ok(())
    }
}
