//! Cutting a machine in two at a level.
//!
//! The upper part refers to nothing in the lower, so it only has to have its addresses lowered. Any
//! word of a frame that is no header is taken for a term: one that is dead is never read.

use super::choice::{Alternative, Choice, Reading, Remainders};
use super::delays::{Kind, count_delays};
use super::level::Level;
use super::rows::Batch;
use super::{HEADER, Machine, Next, Source};
use crate::engine::heap::Cell;
use crate::evaluate::split_off;

/// How far each stack of the upper part moves down.
#[derive(Clone, Copy)]
struct Shift {
    heap: u32,
    trail: u32,
    frames: u32,
    choices: u32,
    levels: u32,
}

impl Shift {
    fn term(self, cell: &mut Cell) {
        if !cell.is_symbol() {
            *cell = cell.moved_down(self.heap as usize);
        }
    }

    /// Frame 0 stands for none, in every machine.
    fn frame(self, frame: usize) -> usize {
        if frame == 0 {
            0
        } else {
            frame - self.frames as usize
        }
    }
}

impl Machine {
    pub(super) fn level(&self, number: usize) -> Option<Level> {
        let top = (number == self.lower_levels.len()).then_some(self.level);
        self.lower_levels.get(number).copied().or(top)
    }

    pub(super) fn split_at(&mut self, number: usize, source: Source) -> Self {
        if let Next::Backtrack = self.next {
            // It is about to be replaced, and may be that of the level's caller.
            self.frame = 0;
        }
        self.frames.truncate(self.free_frame());
        self.lower_levels.push(self.level);
        let level = self.lower_levels[number];
        let call = self.choices[level.choice as usize];
        let mut upper = Self::empty(self.heap.symbols.clone(), self.heap.limit);
        upper.lower_levels = split_off(&mut self.lower_levels, number);
        upper.choices = split_off(&mut self.choices, level.choice as usize);
        upper.remainders = self.remainders.split(&upper.choices);
        upper.heap.cells = split_off(&mut self.heap.cells, level.start as usize);
        upper.heap.trail = split_off(&mut self.heap.trail, call.trail as usize);
        upper.frames = split_off(&mut self.frames, call.protected as usize);
        upper
            .frames
            .splice(..0, self.frames[..HEADER].iter().copied());
        upper.locals = self.locals.split(level.choice as usize);
        upper.arguments = std::mem::take(&mut self.arguments);
        (upper.frame, upper.point, upper.next) = (self.frame, self.point, self.next);
        upper.caught = self.caught.take();
        upper.shift_down(Shift {
            heap: level.start,
            trail: call.trail,
            frames: call.protected - HEADER as u32,
            choices: level.choice,
            levels: number as u32,
        });

        self.level = self.lower_levels.pop().unwrap_or_default();
        self.choices.push(Choice {
            heap: level.start,
            alternative: Alternative::Table,
            ..call
        });
        self.remainders.readings.push(Reading {
            source: Some(source),
            batch: Batch::default(),
        });
        self.protect_for_newest_choice();
        self.restore();
        self.next = Next::Backtrack;
        upper
    }

    fn shift_down(&mut self, shift: Shift) {
        let terms = [
            &mut self.heap.cells,
            &mut self.arguments,
            &mut self.remainders.cleanups,
        ];
        terms
            .into_iter()
            .flatten()
            .for_each(|cell| shift.term(cell));
        for delay in &mut self.remainders.delays {
            delay.level -= shift.levels;
            if let Kind::Literal(_, Some(term)) = &mut delay.kind {
                shift.term(term);
            }
        }
        self.heap
            .trail
            .iter_mut()
            .for_each(|address| *address -= shift.heap);
        self.choices[0] = Choice {
            heap: self.choices[0].heap - shift.heap,
            ..Choice::BOTTOM
        };
        for choice in &mut self.choices[1..] {
            (choice.heap, choice.trail) = (choice.heap - shift.heap, choice.trail - shift.trail);
            choice.saved -= shift.frames;
            choice.protected -= shift.frames;
            choice.frame = shift.frame(choice.frame as usize) as u32;
        }
        for level in &mut self.lower_levels {
            (level.choice, level.start) = (level.choice - shift.choices, level.start - shift.heap);
        }
        self.level = self.lower_levels.pop().unwrap_or_default();
        self.frame = shift.frame(self.frame);
        if let Next::Meta(barrier) = &mut self.next {
            *barrier -= shift.choices;
        }
        self.shift_frames(shift);
        self.protect_for_newest_choice();
    }

    fn shift_frames(&mut self, shift: Shift) {
        let mut is_header = vec![false; self.frames.len()];
        is_header[..HEADER].fill(true);
        let choices = self.choices.iter().map(|choice| choice.frame as usize);
        for mut frame in choices.chain([self.frame]) {
            while !is_header[frame] {
                is_header[frame..frame + HEADER].fill(true);
                let [(caller, point), (barrier, end)] =
                    [0, 1].map(|word| self.frames[frame + word].halves());
                let barrier = (barrier as u32).wrapping_sub(shift.choices);
                self.frames[frame] = Cell::pair(shift.frame(caller), point);
                self.frames[frame + 1] = Cell::pair(barrier as usize, shift.frame(end));
                frame = shift.frame(caller);
            }
        }
        let words = self.frames.iter_mut().zip(is_header);
        words
            .filter(|(_, is_header)| !is_header)
            .for_each(|(cell, _)| shift.term(cell));
    }
}

impl Remainders {
    /// Gives away those of the newest `choices`.
    fn split(&mut self, choices: &[Choice]) -> Self {
        fn newest<T>(stack: &mut Vec<T>, choices: &[Choice], kind: Alternative) -> Vec<T> {
            let count = choices
                .iter()
                .filter(|choice| choice.alternative == kind)
                .count();
            split_off(stack, stack.len() - count)
        }
        let kept = self.delays.len() - count_delays(choices);
        Self {
            delays: split_off(&mut self.delays, kept),
            clauses: newest(&mut self.clauses, choices, Alternative::Clauses),
            readings: newest(&mut self.readings, choices, Alternative::Table),
            ranges: newest(&mut self.ranges, choices, Alternative::Between),
            cleanups: newest(&mut self.cleanups, choices, Alternative::Cleanup),
        }
    }
}
