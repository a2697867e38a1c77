//! Or-parallelism: handing some of level 0's alternatives to a second machine.
//!
//! A choice point is shared only if nothing can cut it or wait for its end. The two machines then
//! emit between them exactly the answers that one would have. The second gets the last alternatives
//! in Prolog's order: the later half of one choice point's, and all those of the older ones.

use super::choice::{Alternative, Choice, Clauses, Reading};
use super::delays::count_delays;
use super::{Machine, Purpose};
use crate::engine::database::Link;
use crate::engine::heap::Cell;
use crate::sync::{Relaxed, Word};

/// How many of the oldest choice points are considered.
const DEPTH: usize = 32;

/// How much of a choice point is given away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Share {
    Half,
    /// As much as can be, however little or new it is.
    All,
}

impl Machine {
    /// The choice points of a level, but for the one that it starts with.
    fn choices_of(&self, level: usize) -> std::ops::Range<usize> {
        let start = |level| Some(self.level(level)?.choice as usize);
        start(level).map_or(0, |start| start + 1)..start(level + 1).unwrap_or(self.choices.len())
    }

    pub(super) fn may_be_overtaken(&self, code: &[Word], level: usize) -> bool {
        let choices = self.choices_of(level);
        match self.choices.get(choices.end) {
            Some(call) => !choices.is_empty() && self.is_unguarded_at(code, call),
            None => (self.choices[choices].iter().take(DEPTH))
                .any(|choice| self.may_share(code, choice)),
        }
    }

    fn is_unguarded_at(&self, code: &[Word], choice: &Choice) -> bool {
        self.is_unguarded(code, choice.frame as usize, choice.point as usize)
    }

    /// Whether its alternatives can be divided, and nothing can cut them or wait for their end.
    fn may_share(&self, code: &[Word], choice: &Choice) -> bool {
        use Alternative::{Between, Chain, Clauses, Table};
        matches!(choice.alternative, Chain | Clauses | Between | Table)
            && self.is_unguarded_at(code, choice)
    }

    /// Gives away some of the oldest alternatives that can be shared.
    pub(super) fn fork_oldest(&mut self, code: &[Word], share: Share) -> Option<Self> {
        let mut other = Self::empty(self.heap.symbols.clone(), self.heap.limit);
        for at in self.choices_of(0).take(if share == Share::All {
            usize::MAX
        } else {
            DEPTH
        }) {
            let choice = self.choices[at];
            // Its goal must run once, after all that follows it.
            (choice.alternative != Alternative::Cleanup).then_some(())?;
            if self.may_share(code, &choice) && self.divide(code, (at, share), &mut other).is_some()
            {
                self.copy_state(at, &mut other);
                match (choice.alternative, share) {
                    (Alternative::Chain, _) => self.divide_chain(at, &mut other),
                    (Alternative::Between | Alternative::Table, Share::All) => {
                        self.choices[at].alternative = Alternative::Spent;
                    }
                    _ => {}
                }
                self.give_older(at, &mut other);
                return Some(other);
            }
        }
        None
    }

    fn divide(
        &mut self,
        code: &[Word],
        (at, share): (usize, Share),
        other: &mut Self,
    ) -> Option<()> {
        let choice = self.choices[at];
        let place = self.count_older(at, choice.alternative);
        let (own, given) = (&mut self.remainders, &mut other.remainders);
        match choice.alternative {
            Alternative::Chain => {
                (!Link(code[choice.chain.start as usize].load(Relaxed)).cuts()).then_some(())?;
            }
            Alternative::Clauses => {
                let Clauses {
                    view,
                    cursor,
                    purpose,
                } = &mut own.clauses[place];
                (*purpose == Purpose::Run && !view.cuts && !cursor.is_empty()).then_some(())?;
                given.clauses.push(Clauses {
                    cursor: cursor.split(view),
                    view: view.clone(),
                    purpose: Purpose::Run,
                });
            }
            Alternative::Between if share == Share::All => {
                given.ranges.push(own.ranges.remove(place));
            }
            Alternative::Table if share == Share::All => {
                given.readings.push(own.readings.remove(place));
            }
            Alternative::Between => {
                // An endless range is shared from its near end only by running it.
                let (next, last) = &mut own.ranges[place];
                (*next < *last && *last < i64::MAX).then_some(())?;
                let middle = *next + (last.abs_diff(*next) / 2) as i64;
                given
                    .ranges
                    .push((middle + 1, std::mem::replace(last, middle)));
            }
            _ => {
                let Reading { source, batch } = &mut own.readings[place];
                (batch.remaining > 1).then_some(())?;
                given.readings.push(Reading {
                    source: source.take(),
                    batch: batch.split((choice.protected - choice.saved) as usize),
                });
            }
        }
        Some(())
    }

    fn divide_chain(&mut self, at: usize, other: &mut Self) {
        let own = &mut self.choices[at];
        other.choices[at].chain = own.chain.split();
        if own.chain.is_empty() {
            own.alternative = Alternative::Spent;
        }
    }

    fn count_older(&self, at: usize, kind: Alternative) -> usize {
        let is_alike = |older: &&Choice| older.alternative == kind;
        self.choices[..at].iter().filter(is_alike).count()
    }

    /// Nothing that stays can cut back to before the choice point `at`, so the older ones can go.
    fn give_older(&mut self, at: usize, other: &mut Self) {
        let [clauses, ranges, readings] = [
            Alternative::Clauses,
            Alternative::Between,
            Alternative::Table,
        ]
        .map(|kind| self.count_older(at, kind));
        let (own, given) = (&mut self.remainders, &mut other.remainders);
        given.clauses.splice(..0, own.clauses.drain(..clauses));
        given.ranges.splice(..0, own.ranges.drain(..ranges));
        given.readings.splice(..0, own.readings.drain(..readings));
        given.delays = own.delays[..count_delays(&self.choices[..at])].to_vec();
        for choice in &mut self.choices[1..at] {
            if choice.alternative != Alternative::Delay {
                choice.alternative = Alternative::Spent;
            }
        }
    }

    /// Puts `other` in the state of the choice point `at`.
    fn copy_state(&self, at: usize, other: &mut Self) {
        let (choice, cells) = (self.choices[at], &mut other.heap.cells);
        cells.extend_from_slice(&self.heap.cells[..choice.heap as usize]);
        for &address in &self.heap.trail[choice.trail as usize..] {
            if let Some(cell) = cells.get_mut(address as usize) {
                *cell = Cell::reference(address as usize);
            }
        }
        self.frames[..choice.protected as usize].clone_into(&mut other.frames);
        self.heap.trail[..choice.trail as usize].clone_into(&mut other.heap.trail);
        self.choices[..=at].clone_into(&mut other.choices);
        other.level = self.level(0).unwrap_or_default();
        other.protect_for_newest_choice();
    }
}
