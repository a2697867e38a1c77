//! Choice points: making them, cutting them, and unwinding them for an exception.

use super::{Machine, Next, Purpose};
use crate::engine::database::{Cursor, View};
use crate::engine::heap::{Ball, Cell};
use crate::sync::Arc;

/// What to do on backtracking.
pub(super) enum Alternative {
    /// Run the code at the choice point's `point`.
    Branch,
    /// Nothing, but a ball that is thrown while `frame` is a caller goes to the code at `point`.
    Catch,
    /// As a branch, which any ball takes too. A cut runs this goal instead.
    Cleanup(Cell),
    /// Nothing: a soft cut has disabled it.
    Spent,
    Clauses {
        view: Arc<View>,
        cursor: Cursor,
        purpose: Purpose,
    },
    /// Bind the saved variable to the next integer.
    Between { next: i64, last: i64 },
    /// Bind the saved variables to the next row of the newest reading.
    Table,
    /// Bind the saved variables to the next row of the resumption.
    Resumed,
}

pub(super) struct Choice {
    pub(super) heap: u32,
    pub(super) trail: u32,
    /// The arguments are in `frames[saved..protected]`.
    pub(super) saved: u32,
    pub(super) protected: u32,
    pub(super) frame: u32,
    pub(super) point: u32,
    pub(super) alternative: Alternative,
}

impl Machine {
    /// Pushes a choice point that saves no arguments.
    #[inline(always)]
    pub(super) fn push_branch(&mut self, point: usize) {
        let top = self.free_frame();
        self.push(top, top, point, Alternative::Branch);
    }

    /// Pushes a choice point that saves the arguments and the continuation.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, alternative: Alternative) {
        let saved = self.free_frame();
        self.frames.truncate(saved);
        self.frames.extend_from_slice(&self.arguments);
        self.push(saved, self.frames.len(), self.point, alternative);
    }

    #[inline(always)]
    fn push(&mut self, saved: usize, protected: usize, point: usize, alternative: Alternative) {
        self.heap.mark = self.heap.cells.len();
        self.protected = protected;
        self.choices.push(Choice {
            heap: self.heap.mark as u32,
            trail: self.heap.trail.len() as u32,
            saved: saved as u32,
            protected: protected as u32,
            frame: self.frame as u32,
            point: point as u32,
            alternative,
        });
    }

    #[inline(always)]
    pub(super) fn pop_choice(&mut self) -> Option<Alternative> {
        let choice = self.choices.pop()?;
        (self.heap.mark, self.protected) = match self.choices.last() {
            Some(older) => (older.heap as usize, older.protected as usize),
            None => (self.floor, 0),
        };
        Some(choice.alternative)
    }

    /// Removes the choice points above `height`, and returns the cleanup goals among them.
    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) -> Vec<Cell> {
        let mut cleanups = Vec::new();
        while self.choices.len() > height {
            match self.pop_choice() {
                Some(Alternative::Table) => drop(self.readings.pop()),
                Some(Alternative::Cleanup(goal)) => cleanups.push(goal),
                _ => {}
            }
        }
        cleanups
    }

    /// Goes back to the state of the newest choice point, which stays.
    #[inline(always)]
    pub(super) fn restore(&mut self) -> bool {
        let Some(choice) = self.choices.last() else {
            return false;
        };
        self.heap.undo(choice.trail as usize);
        self.heap.cells.truncate(choice.heap as usize);
        (self.frame, self.point) = (choice.frame as usize, choice.point as usize);
        true
    }

    /// Sends a ball to the innermost handler, or gives it back. With `fatal`, only cleanups see it.
    pub(super) fn unwind(&mut self, ball: Ball, fatal: bool) -> Result<(), Ball> {
        let mut caller = self.frame;
        while let Some(choice) = self.choices.last() {
            let handles = match choice.alternative {
                Alternative::Catch if !fatal => {
                    // Catch frames lie in the order of their choice points, so one walk serves all.
                    while caller > choice.frame as usize {
                        caller = self.frames[caller].halves().0;
                    }
                    caller == choice.frame as usize
                }
                Alternative::Cleanup(_) => true,
                _ => false,
            };
            if handles {
                self.restore();
                self.pop_choice();
                self.locals.unwind(self.choices.len());
                (self.caught, self.next) = (Some(ball), Next::Code);
                return Ok(());
            }
            self.cut(self.choices.len() - 1);
        }
        Err(ball)
    }

    pub(crate) fn choice_count(&self) -> usize {
        self.choices.len()
    }

    /// Turns the disjunction that the caller has just entered into a scope. Its second branch
    /// becomes the handler of a `catch/3`, or with a goal, of a `setup_call_cleanup/3`.
    pub(crate) fn enter_scope(&mut self, cleanup: Option<Cell>) {
        if let Some(choice) = self.choices.last_mut()
            && matches!(choice.alternative, Alternative::Branch)
        {
            choice.alternative = cleanup.map_or(Alternative::Catch, Alternative::Cleanup);
            // The goal must not be collected or moved while the choice point holds it.
            self.heap.mark = self.heap.cells.len();
            choice.heap = self.heap.mark as u32;
        }
    }

    /// Ends the caller's scope if its goal has left no choice point. Returns whether it did.
    pub(crate) fn leave_scope(&mut self) -> bool {
        let finished = self.choices.last().is_some_and(|choice| {
            matches!(
                choice.alternative,
                Alternative::Catch | Alternative::Cleanup(_)
            ) && choice.frame as usize == self.frame
        });
        if finished {
            self.pop_choice();
        }
        finished
    }
}
