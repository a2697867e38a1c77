//! Choice points: making them, cutting them, and unwinding them for an exception.
//!
//! The oldest is always that of level 0. What some kinds need beside the common fields lies on
//! stacks of its own, in the same order, so that a deep recursion pays only for what it uses.

use std::ops::Range;

use super::delays::Delay;
use super::rows::Batch;
use super::{Machine, Next, Purpose, Source, copy_few};
use crate::engine::database::{Cursor, View};
use crate::engine::heap::{Ball, Cell, Heap};
use crate::sync::Arc;

/// What to do on backtracking.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alternative {
    /// Run the code at the choice point's `point`.
    Branch,
    /// Run the next clause of the choice point's chain, in the frame whose arguments it protects.
    Chain,
    /// Nothing, but a ball that is thrown while `frame` is a caller goes to the code at `point`.
    Catch,
    /// As a branch, which any ball takes too. A cut runs the newest cleanup goal instead.
    Cleanup,
    /// Nothing: a soft cut has disabled it.
    Spent,
    /// Try the next of the newest clauses.
    Clauses,
    /// Bind the saved variable to the next integer of the newest range.
    Between,
    /// Bind the saved variables to the next row of the newest reading.
    Table,
    /// Nothing, but it owns the newest delays. Its chain's start tells how many.
    Delay,
    /// The level that starts here has no alternatives left. The saved variables are its call's.
    Level,
}

impl Alternative {
    /// Whether the emulator takes it by itself.
    #[inline(always)]
    pub(super) fn is_compiled(self) -> bool {
        matches!(self, Self::Branch | Self::Chain)
    }

    #[inline(always)]
    pub(super) fn has_remainder(self) -> bool {
        matches!(
            self,
            Self::Cleanup | Self::Clauses | Self::Between | Self::Table | Self::Delay
        )
    }
}

/// Some [`Link`](crate::engine::database::Link)s in the code.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct Chain {
    pub(super) start: u32,
    pub(super) length: u16,
}

impl Chain {
    pub(super) const EMPTY: Self = Self {
        start: 0,
        length: 0,
    };

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Removes the first link, and returns its code point.
    #[inline(always)]
    pub(super) fn take(&mut self) -> usize {
        (self.start, self.length) = (self.start + 1, self.length - 1);
        self.start as usize - 1
    }

    /// Gives away the later half of the links, rounded up.
    pub(super) fn split(&mut self) -> Self {
        let given = self.length.div_ceil(2);
        self.length -= given;
        Self {
            start: self.start + u32::from(self.length),
            length: given,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) heap: u32,
    pub(super) trail: u32,
    /// The arguments are in `frames[saved..protected]`.
    pub(super) saved: u32,
    pub(super) protected: u32,
    pub(super) frame: u32,
    pub(super) point: u32,
    pub(super) chain: Chain,
    pub(super) alternative: Alternative,
}

impl Choice {
    /// One that goes back to the heap as it is now.
    #[inline(always)]
    pub(super) fn new(
        heap: &Heap,
        saved: Range<usize>,
        (frame, point): (usize, usize),
        alternative: Alternative,
    ) -> Self {
        Self {
            heap: heap.cells.len() as u32,
            trail: heap.trail.len() as u32,
            saved: saved.start as u32,
            protected: saved.end as u32,
            frame: frame as u32,
            point: point as u32,
            chain: Chain::EMPTY,
            alternative,
        }
    }
}

/// The clauses that a call has yet to try.
pub(super) struct Clauses {
    pub(super) view: Arc<View>,
    pub(super) cursor: Cursor,
    pub(super) purpose: Purpose,
}

/// Answers that a choice point gives in turn.
pub(super) struct Reading {
    /// `None` once the last rows are in the batch.
    pub(super) source: Option<Source>,
    pub(super) batch: Batch,
}

/// What the choice points of each kind have beside their common fields.
#[derive(Default)]
pub(super) struct Remainders {
    pub(super) clauses: Vec<Clauses>,
    pub(super) readings: Vec<Reading>,
    /// The next integer and the last.
    pub(super) ranges: Vec<(i64, i64)>,
    pub(super) cleanups: Vec<Cell>,
    pub(super) delays: Vec<Delay>,
}

impl Machine {
    /// Pushes a choice point that saves the arguments and the continuation.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, alternative: Alternative) {
        let saved = self.free_frame();
        self.protected = saved + self.arguments.len();
        if self.frames.len() < self.protected {
            self.frames.resize(self.protected, Cell::ZERO);
        }
        copy_few(&mut self.frames[saved..], &self.arguments);
        let place = (self.frame, self.point);
        self.heap.mark = self.heap.cells.len();
        let choice = Choice::new(&self.heap, saved..self.protected, place, alternative);
        self.choices.push(choice);
    }

    #[inline(always)]
    pub(super) fn newest_choice(&self) -> &Choice {
        &self.choices[self.choices.len() - 1]
    }

    /// Removes the newest choice point, but not its remainder.
    #[inline(always)]
    pub(super) fn pop_choice(&mut self) {
        self.choices.pop();
        self.protect_for_newest_choice();
    }

    #[inline(always)]
    pub(super) fn protect_for_newest_choice(&mut self) {
        let &Choice {
            heap, protected, ..
        } = self.newest_choice();
        (self.heap.mark, self.protected) = (heap as usize, protected as usize);
    }

    /// Makes the newest choice point keep all that is on the heap now, and keep it from moving.
    #[inline(always)]
    pub(super) fn protect_heap(&mut self) {
        let newest = self.choices.len() - 1;
        self.heap.mark = self.heap.cells.len();
        self.choices[newest].heap = self.heap.mark as u32;
    }

    /// Removes the choice points above `height`, and returns the cleanup goals among them.
    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) -> Vec<Cell> {
        let mut cleanups = Vec::new();
        while self.choices.len() > height {
            let (remainders, newest) =
                (&mut self.remainders, &self.choices[self.choices.len() - 1]);
            match newest.alternative {
                Alternative::Delay => (remainders.delays)
                    .truncate(remainders.delays.len() - newest.chain.start as usize),
                Alternative::Clauses => drop(remainders.clauses.pop()),
                Alternative::Table => drop(remainders.readings.pop()),
                Alternative::Between => drop(remainders.ranges.pop()),
                Alternative::Cleanup => cleanups.extend(remainders.cleanups.pop()),
                _ => {}
            }
            self.pop_choice();
        }
        cleanups
    }

    /// Goes back to the state of the newest choice point, which stays.
    #[inline(always)]
    pub(super) fn restore(&mut self) -> Choice {
        let choice = *self.newest_choice();
        self.heap.undo(choice.trail as usize);
        self.heap.cells.truncate(choice.heap as usize);
        (self.frame, self.point) = (choice.frame as usize, choice.point as usize);
        choice
    }

    /// Sends a ball to the innermost handler of the top level, or gives it back. With `fatal`, only
    /// cleanups see it.
    pub(super) fn unwind(&mut self, ball: Ball, fatal: bool) -> Result<(), Ball> {
        let mut caller = self.frame;
        loop {
            let choice = *self.newest_choice();
            let handles = match choice.alternative {
                Alternative::Level => return Err(ball),
                Alternative::Catch if !fatal => {
                    // Catch frames lie in the order of their choice points, so one walk serves all.
                    while caller > choice.frame as usize {
                        caller = self.frames[caller].halves().0;
                    }
                    caller == choice.frame as usize
                }
                alternative => alternative == Alternative::Cleanup,
            };
            if handles {
                self.restore();
            }
            self.cut(self.choices.len() - 1);
            if handles {
                self.locals.unwind(self.choices.len());
                (self.caught, self.next) = (Some(ball), Next::Code);
                return Ok(());
            }
        }
    }

    pub(crate) fn choice_count(&self) -> usize {
        self.choices.len()
    }

    /// At a query's solution, whether backtracking has anything to try.
    pub(crate) fn may_have_more(&self) -> bool {
        use Alternative::{Catch, Delay, Spent};
        let mut own = self.choices.iter().skip(1);
        own.any(|choice| !matches!(choice.alternative, Catch | Delay | Spent))
    }

    /// Turns the disjunction that the caller has just entered into a scope. Its second branch
    /// becomes the handler of a `catch/3`, or with a goal, of a `setup_call_cleanup/3`.
    pub(crate) fn enter_scope(&mut self, cleanup: Option<Cell>) {
        if let Some(choice) = self.choices.last_mut()
            && choice.alternative == Alternative::Branch
        {
            choice.alternative = cleanup.map_or(Alternative::Catch, |_| Alternative::Cleanup);
            self.remainders.cleanups.extend(cleanup);
            // The goal must not be collected or moved while the choice point holds it.
            self.protect_heap();
        }
    }

    /// Ends the caller's scope if its goal has left no choice point. Returns whether it did.
    pub(crate) fn leave_scope(&mut self) -> bool {
        let choice = self.newest_choice();
        let is_scope = matches!(
            choice.alternative,
            Alternative::Catch | Alternative::Cleanup
        );
        let finished = is_scope && choice.frame as usize == self.frame;
        if finished {
            self.cut(self.choices.len() - 1);
        }
        finished
    }
}
