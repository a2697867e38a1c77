//! Or-parallelism: handing some of level 0's alternatives to a second machine.
//!
//! A choice point is shared only if nothing can cut it or wait for its end. The two machines then
//! emit between them exactly the answers that one would have.

use super::choice::{Alternative, Choice, Clauses, Reading};
use super::{Machine, Purpose};
use crate::engine::heap::Cell;
use crate::sync::Word;

/// How many of the oldest choice points are considered.
const DEPTH: usize = 32;

impl Machine {
    /// The choice points of a level, but for the one that it starts with.
    fn choices_of(&self, level: usize) -> std::ops::Range<usize> {
        let start = |level| Some(self.level(level)?.choice as usize);
        start(level).map_or(0, |start| start + 1)..start(level + 1).unwrap_or(self.choices.len())
    }

    pub(super) fn may_be_overtaken(&self, code: &[Word], level: usize) -> bool {
        let choices = self.choices_of(level);
        let is_unguarded =
            |choice: &Choice| self.is_unguarded(code, choice.frame as usize, choice.point as usize);
        match self.choices.get(choices.end) {
            Some(call) => !choices.is_empty() && is_unguarded(call),
            None => (self.choices[choices].iter().take(DEPTH))
                .any(|choice| choice.alternative.is_divisible() && is_unguarded(choice)),
        }
    }

    /// Gives away about half of the oldest alternatives that can be shared.
    pub(super) fn fork_oldest(&mut self, code: &[Word]) -> Option<Self> {
        let mut other = Self::empty(self.heap.symbols.clone(), self.heap.limit);
        for at in self.choices_of(0).take(DEPTH) {
            let choice = self.choices[at];
            if choice.alternative.is_divisible()
                && self.is_unguarded(code, choice.frame as usize, choice.point as usize)
                && self.divide(at, &mut other).is_some()
            {
                self.copy_state(choice, &mut other);
                return Some(other);
            }
        }
        None
    }

    fn divide(&mut self, at: usize, other: &mut Self) -> Option<()> {
        let choice = self.choices[at];
        let is_alike = |older: &&Choice| older.alternative == choice.alternative;
        let place = self.choices[..at].iter().filter(is_alike).count();
        let (own, given) = (&mut self.remainders, &mut other.remainders);
        match choice.alternative {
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
                let batch = &mut own.readings[place].batch;
                (batch.remaining > 1).then_some(())?;
                given.readings.push(Reading {
                    source: None,
                    batch: batch.split((choice.protected - choice.saved) as usize),
                });
            }
        }
        Some(())
    }

    /// Puts `other` in the state of a choice point, with that as its only alternative.
    fn copy_state(&self, choice: Choice, other: &mut Self) {
        let cells = &mut other.heap.cells;
        cells.extend_from_slice(&self.heap.cells[..choice.heap as usize]);
        for &address in &self.heap.trail[choice.trail as usize..] {
            if let Some(cell) = cells.get_mut(address as usize) {
                *cell = Cell::reference(address as usize);
            }
        }
        self.frames[..choice.protected as usize].clone_into(&mut other.frames);
        // The other's trail starts empty, so nothing that is there now may be collected.
        let bottom = Choice {
            heap: choice.heap,
            ..Choice::BOTTOM
        };
        other.choices = vec![bottom, Choice { trail: 0, ..choice }];
        other.level = self.level(0).unwrap_or_default();
        other.protect_for_newest_choice();
    }
}

impl Alternative {
    fn is_divisible(self) -> bool {
        matches!(self, Self::Clauses | Self::Between | Self::Table)
    }
}
