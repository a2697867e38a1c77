//! Keeping the stacks within their limit, and collecting the heap's garbage.
//!
//! Large allocations ask for their room. Small pushes do not, and live on the slack that is added
//! here between two slices of work.

use super::{HEADER, Machine, Next, callers};
use crate::engine::code::Site;
use crate::engine::heap::{Cell, Fallible, Fault, reserve};
use crate::sync::Word;

/// How many cells the heap grows by between two collections, at the least.
pub(super) const NURSERY: usize = 1 << 17;
/// A stack shorter than this grows as any vector does.
const SMALL: usize = 1 << 14;

/// How far ahead of their use the frames are cleared. Memory beyond that stays untouched.
const FRAME_STEP: usize = 1 << 10;

/// The rows of so many calls are counted, so that counting takes a bounded time.
const FEW_READINGS: usize = 16;

fn add_slack<T>(stack: &mut Vec<T>, bytes: usize) -> Fallible<()> {
    if stack.len() < SMALL {
        return Ok(());
    }
    reserve(stack, stack.len() / 16, bytes / size_of::<T>())
}

fn release<T>(stack: &mut Vec<T>) {
    if stack.capacity() > SMALL {
        stack.shrink_to_fit();
    }
}

impl Machine {
    pub(super) fn tend_memory(&mut self, code: &[Word]) -> Fallible<()> {
        if self.heap.cells.len() >= self.collect_at && matches!(self.next, Next::Call(_)) {
            if self.heap.cells.len() - self.heap.mark >= NURSERY / 2 {
                self.collect(code);
            }
            let work = 2 * (self.heap.cells.len() - self.heap.mark) + self.free_frame();
            self.collect_at = self.heap.cells.len() + work.max(NURSERY);
        }
        let limit = self.heap.limit * size_of::<Cell>();
        if self.stack_bytes() > limit {
            return Err(Fault::stack_overflow());
        }
        add_slack(&mut self.heap.cells, limit)?;
        add_slack(&mut self.heap.trail, limit)?;
        add_slack(&mut self.frames, limit)?;
        add_slack(&mut self.choices, limit)
    }

    /// Lengthens the frames to at least `end`.
    #[cold]
    pub(super) fn grow_frames(&mut self, end: usize) -> Fallible<()> {
        let missing = end - self.frames.len();
        reserve(&mut self.frames, missing, self.heap.limit)?;
        let length = self.frames.capacity().min(end + FRAME_STEP);
        self.frames.resize(length, Cell::ZERO);
        Ok(())
    }

    /// At a call, the roots are its arguments and the live slots of its callers.
    fn collect(&mut self, code: &[Word]) -> Option<()> {
        let (mut slots, mut roots) = (Vec::new(), self.arguments.clone());
        for (frame, point) in callers(&self.frames, (self.frame, self.point)) {
            for slot in Site::before(code, point)
                .slots()
                .map(|slot| frame + HEADER + slot)
            {
                let cell = self.frames[slot];
                if !cell.is_symbol() && cell.address() >= self.heap.mark {
                    slots.try_reserve(1).and(roots.try_reserve(1)).ok()?;
                    slots.push(slot);
                    roots.push(cell);
                }
            }
        }
        let trail = self.newest_choice().trail as usize;
        let survivors = self.heap.collect(roots, trail)?;
        for slot in slots {
            self.frames[slot] = survivors.forward(self.frames[slot]);
        }
        for argument in &mut self.arguments {
            *argument = survivors.forward(*argument);
        }
        Some(())
    }

    /// How much of its stacks is in use.
    pub(super) fn stack_bytes(&self) -> usize {
        size_of_val(&*self.heap.cells)
            + size_of_val(&*self.heap.trail)
            + self.free_frame() * size_of::<Cell>()
            + size_of_val(&*self.choices)
            + size_of_val(&*self.remainders.clauses)
            + size_of_val(&*self.remainders.readings)
            + size_of_val(&*self.remainders.delays)
    }

    /// How much memory it holds. Small stacks count with their spare room, which is most of what a
    /// waiting machine has. That of a large one is untouched, and takes none.
    pub(super) fn held_bytes(&self) -> usize {
        fn held<T>(stack: &Vec<T>) -> usize {
            stack.capacity().min(stack.len() + SMALL) * size_of::<T>()
        }
        let remainders = &self.remainders;
        let rows = (remainders.readings.iter().rev().take(FEW_READINGS))
            .map(|reading| held(&reading.batch.rows));
        held(&self.heap.cells)
            + held(&self.heap.trail)
            + held(&self.frames)
            + held(&self.choices)
            + held(&self.arguments)
            + held(&self.values)
            + held(&self.lower_levels)
            + held(&self.locals.solutions)
            + held(&remainders.clauses)
            + held(&remainders.readings)
            + held(&remainders.delays)
            + rows.sum::<usize>()
    }

    /// For a machine that is exhausted.
    pub(super) fn release_memory(&mut self) {
        self.frames.truncate(HEADER);
        release(&mut self.heap.cells);
        release(&mut self.heap.trail);
        release(&mut self.frames);
        release(&mut self.choices);
        release(&mut self.lower_levels);
        release(&mut self.remainders.clauses);
        release(&mut self.locals.solutions);
        self.collect_at = NURSERY;
    }
}
