//! Checking answers, and turning them into the paths that the answer trie stores.

use super::add::{Added, Adder};
use super::goal::Goal;
use super::paths::{Flat, Ragged};
use super::store::Candidate;
use super::unify::{Matcher, substitute};
use super::{FrameId, TableEntry, Wakeups, path_of};
use crate::Error;
use crate::term::{
    Missing, SharedTerms, SpaceId, Symbol, are_all_short_and_flat, are_constants, check_terms,
    has_shared, scratch,
};

/// Answers on their way into the trie, as paths.
#[derive(Default)]
pub(crate) struct Batch {
    goal: Goal,
    paths: Vec<Symbol>,
    /// Where each path starts, and where the last ends.
    bounds: Vec<usize>,
    candidates: Vec<Candidate>,
    matcher: Matcher,
    compact: Compact,
}

/// The compact form of a batch's paths.
#[derive(Default)]
struct Compact {
    symbols: Vec<Symbol>,
    bounds: Vec<usize>,
}

impl Compact {
    /// Adds paths that may be in any form.
    #[inline]
    fn add(
        &mut self,
        adder: Adder,
        shared: Option<&SharedTerms>,
        paths: Ragged,
        candidates: &mut Vec<Candidate>,
        wakeups: &mut Wakeups,
    ) -> Result<Added, Error> {
        let are_compact = || are_all_short_and_flat(paths.symbols, paths.bounds);
        let Some(shared) = shared.filter(|_| !are_compact()) else {
            return adder.add(&paths, candidates, wakeups);
        };
        self.symbols.clear();
        self.bounds.clear();
        self.bounds.push(0);
        for path in paths.iter() {
            shared.compact(path, &mut self.symbols, Missing::Add)?;
            self.bounds.push(self.symbols.len());
        }
        let (symbols, bounds) = (&self.symbols, &self.bounds);
        let adder = match has_shared(symbols) {
            true => adder.for_shared_symbols(),
            false => adder,
        };
        adder.add(&Ragged { symbols, bounds }, candidates, wakeups)
    }
}

scratch!(Batch);

impl Batch {
    #[inline]
    pub(crate) fn start(&mut self, entry: &TableEntry, frame: FrameId) {
        self.paths.clear();
        self.bounds.clear();
        self.bounds.push(0);
        self.candidates.clear();
        self.goal.load(entry, frame);
    }

    /// Adds an answer that is given by its arguments, in compact form.
    #[inline]
    pub(crate) fn push_answer(
        &mut self,
        entry: &TableEntry,
        arguments: &[Symbol],
    ) -> Result<(), Error> {
        let (answer, start) = (path_of(arguments), self.paths.len());
        if self.goal.is_most_general() {
            self.paths.extend_from_slice(answer);
        } else if !self.matcher.match_instance(
            entry.shared_terms(),
            &self.goal.path,
            answer,
            &mut self.paths,
        ) {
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
        self.bounds.push(self.paths.len());
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Adds the answers that have been pushed.
    pub(crate) fn add_pushed(
        &mut self,
        entry: &TableEntry,
        frame: FrameId,
        wakeups: &mut Wakeups,
    ) -> Result<Added, Error> {
        let paths = Ragged {
            symbols: &self.paths,
            bounds: &self.bounds,
        };
        let (adder, candidates) = (Adder::new(entry, frame, &self.goal), &mut self.candidates);
        (self.compact).add(adder, entry.shared_terms(), paths, candidates, wakeups)
    }

    /// Adds `count` answers that are given as rows.
    pub(crate) fn add_rows(
        &mut self,
        (entry, frame): (&TableEntry, FrameId),
        space: SpaceId,
        (rows, count): (&[Symbol], usize),
        wakeups: &mut Wakeups,
    ) -> Result<Added, Error> {
        let (goal, width) = (&self.goal, self.goal.variables.len());
        let rows_are_paths = width > 0 && (entry.shared_root.is_none() || goal.is_most_general());
        // Rows of no width are all one answer, however many are claimed.
        let count = if width == 0 { count.min(1) } else { count };
        let are_flat = count.checked_mul(width) == Some(rows.len()) && are_constants(space, rows);
        let (adder, candidates) = (Adder::new(entry, frame, goal), &mut self.candidates);
        match (goal.path.as_slice(), width) {
            _ if !are_flat => {}
            (_, 1) if rows_are_paths => {
                return adder.add(&Flat::<1>(rows.as_chunks().0), candidates, wakeups);
            }
            (_, 2) if rows_are_paths => {
                return adder.add(&Flat::<2>(rows.as_chunks().0), candidates, wakeups);
            }
            (&[first, second], 1) if first.arity() == 0 => {
                let bind = |symbol: Symbol, value| symbol.as_variable().map_or(symbol, |_| value);
                self.paths.resize(2 * count, first);
                let pairs = self.paths.as_chunks_mut::<2>().0;
                for (pair, &value) in pairs.iter_mut().zip(rows) {
                    *pair = [bind(first, value), bind(second, value)];
                }
                return adder.add(&Flat(pairs), candidates, wakeups);
            }
            _ => {}
        }
        let mut start = 0;
        for _ in 0..count {
            let end = if are_flat {
                start + width
            } else {
                check_terms(space, rows, start, width)?
            };
            match entry.shared_root {
                _ if rows_are_paths => {}
                None => self.paths.extend_from_slice(path_of(&[])),
                Some(_) if goal.ends_in_its_variables() => {
                    self.paths.extend_from_slice(goal.ground_prefix());
                    self.paths.extend_from_slice(&rows[start..end]);
                }
                Some(_) => substitute(&goal.path, &rows[start..end], &mut self.paths),
            }
            self.bounds.push(if rows_are_paths {
                end
            } else {
                self.paths.len()
            });
            start = end;
        }
        if start < rows.len() {
            return Err(Error::Malformed {
                position: start,
                reason: "symbols follow the last row",
            });
        }
        let paths = Ragged {
            symbols: if rows_are_paths { rows } else { &self.paths },
            bounds: &self.bounds,
        };
        (self.compact).add(adder, entry.shared_terms(), paths, candidates, wakeups)
    }

    /// After [`Added::New`], the places of the answers that were new, in order.
    pub(crate) fn new_answers(&self) -> impl Iterator<Item = usize> {
        self.candidates.iter().map(|candidate| candidate.index)
    }
}
