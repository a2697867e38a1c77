//! Or-parallelism: handing some of a generator's alternatives to a second machine.
//!
//! A choice point is shared only if nothing can cut it or wait for its end, and the generator has no
//! side effects. The two machines then emit between them exactly the answers that one would have.

use super::choice::{Alternative, Choice};
use super::tabling::Reading;
use super::{Context, Machine, Purpose};
use crate::engine::heap::Cell;

/// How many of the oldest choice points are considered.
const DEPTH: usize = 32;

impl Machine {
    /// Gives away about half of the oldest alternatives that can be shared. The new machine emits
    /// for the same generator, and has the same limit.
    pub(crate) fn fork(&mut self, context: &Context) -> Option<Self> {
        let program = &context.runtime.program;
        let generator = self.generator.filter(|&id| program.is_pure(id))?;
        let mut other = Self::new(context);
        other.answers.limit = self.answers.limit;
        other.generator = self.generator;
        let resumption = &mut self.resumption;
        let busy = usize::from(!self.choices.is_empty());
        if let Some(waiting) = &mut resumption.continuations
            && let given @ 1.. = (waiting.len() + busy) / 2
        {
            let later = waiting.split_off(waiting.len() - given);
            other.resume(
                generator,
                later,
                &resumption.batch.rows,
                resumption.count,
                0,
            );
            return Some(other);
        }
        let (code, mut readings) = (program.code(), 0);
        for at in 0..self.choices.len().min(DEPTH) {
            let Choice {
                frame,
                point,
                ref alternative,
                ..
            } = self.choices[at];
            let reading = readings;
            readings += usize::from(matches!(alternative, Alternative::Table));
            let is_branch = matches!(
                alternative,
                Alternative::Branch
                    | Alternative::Catch
                    | Alternative::Cleanup(_)
                    | Alternative::Spent
            );
            if !is_branch
                && self.is_unguarded(&code, frame as usize, point as usize)
                && let Some(alternative) = self.split(at, reading, &mut other)
            {
                self.copy_state(at, alternative, &mut other);
                return Some(other);
            }
        }
        None
    }

    fn split(&mut self, at: usize, reading: usize, other: &mut Self) -> Option<Alternative> {
        let choice = &mut self.choices[at];
        let width = (choice.protected - choice.saved) as usize;
        match &mut choice.alternative {
            Alternative::Clauses {
                view,
                cursor,
                purpose: Purpose::Run,
            } if !view.cuts && !cursor.is_empty() => Some(Alternative::Clauses {
                cursor: cursor.split(view),
                view: view.clone(),
                purpose: Purpose::Run,
            }),
            // An endless range is shared from its near end only by running it.
            Alternative::Between { next, last } if *next < *last && *last < i64::MAX => {
                let middle = *next + (last.abs_diff(*next) / 2) as i64;
                Some(Alternative::Between {
                    next: middle + 1,
                    last: std::mem::replace(last, middle),
                })
            }
            Alternative::Resumed if self.resumption.batch.remaining > 1 => {
                other.resumption.batch = self.resumption.batch.split(width);
                Some(Alternative::Resumed)
            }
            Alternative::Table if self.readings[reading].batch.remaining > 1 => {
                other.readings.push(Reading {
                    source: None,
                    batch: self.readings[reading].batch.split(width),
                });
                Some(Alternative::Table)
            }
            _ => None,
        }
    }

    /// Puts `other` in the state of a choice point, with that as its only one.
    fn copy_state(&self, at: usize, alternative: Alternative, other: &mut Self) {
        let choice = &self.choices[at];
        let cells = &mut other.heap.cells;
        cells.extend_from_slice(&self.heap.cells[..choice.heap as usize]);
        for &address in &self.heap.trail[choice.trail as usize..] {
            if let Some(cell) = cells.get_mut(address as usize) {
                *cell = Cell::reference(address as usize);
            }
        }
        other
            .frames
            .extend_from_slice(&self.frames[..choice.protected as usize]);
        other.choices.push(Choice {
            trail: 0,
            alternative,
            ..*choice
        });
        (other.template, other.protected) = (self.template, choice.protected as usize);
        other.set_floor();
    }
}
