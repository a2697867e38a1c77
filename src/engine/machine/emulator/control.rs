//! Calls, choice points and cuts.
//!
//! A call writes its arguments straight into the new frame. A call that has several clauses makes
//! no choice point at first: while a head and its guards run, the other clauses are only noted as
//! [`Untried`]. That note becomes a choice point at the first instruction that needs one, and a cut
//! before that just drops it. This is Carlsson's shallow backtracking.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Emulator, Stop, Terms};
use crate::engine::code::{Instruction, Op, Site};
use crate::engine::database::{Leaf, Link, Tree};
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::HEADER;
use crate::engine::machine::choice::{Alternative, Chain, Choice};
use crate::engine::machine::run::OVERRUN;
use crate::sync::Relaxed;

/// The other clauses of the current frame's call, while it has no choice point. The heap's mark is
/// then where its heap starts.
#[derive(Clone, Copy)]
pub(super) struct Untried {
    chain: Chain,
    trail: u32,
    arity: u32,
}

impl Untried {
    pub(super) const NONE: Self = Self {
        chain: Chain::EMPTY,
        trail: 0,
        arity: 0,
    };
}

impl<'a> Emulator<'a> {
    #[inline(always)]
    pub(super) fn barrier(&self) -> usize {
        self.frames[self.frame + 1].halves().0
    }

    #[inline(always)]
    fn free_frame(&self) -> usize {
        self.frames[self.frame + 1].halves().1.max(self.protected)
    }

    /// Makes the callee's frame, and returns its tree. `op` is the instruction's, as a constant.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        instruction: Instruction,
        op: Op,
    ) -> Fallible<ControlFlow<Stop, &'a Tree>> {
        self.push_untried();
        let tree = match self.trees.get(instruction.b()) {
            Some(tree) if tree.is_direct() && self.fuel > 0 => tree,
            _ => return Ok(Break(Stop::Call)),
        };
        let (is_free, arity) = (
            op != Op::Call && self.frame >= self.protected,
            instruction.a(),
        );
        let (code, mut point) = (self.code, self.point + 1);
        self.fuel -= 1;
        if op == Op::ExecuteInPlace && is_free {
            let slots = &mut self.frames[self.frame + HEADER..];
            if slots.len() < arity {
                return Ok(Break(Stop::Grow(self.frame + HEADER + arity)));
            }
            let mut terms = Terms {
                heap: self.heap,
                slots,
            };
            for slot in 0..arity {
                terms.slots[slot] = terms.operand(code, &mut point)?;
            }
            return Ok(Continue(tree));
        }
        let base = self.free_frame();
        let Some(frames) = self.frames.get_mut(self.frame..base + HEADER + arity) else {
            return Ok(Break(Stop::Grow(base + HEADER + arity)));
        };
        let (old, new) = frames.split_at_mut(base - self.frame);
        let (Some(([caller, _], slots)), Some(([header, _], arguments))) =
            (old.split_first_chunk_mut(), new.split_first_chunk_mut())
        else {
            unreachable!("a frame starts with its header");
        };
        let mut terms = Terms {
            heap: self.heap,
            slots,
        };
        for argument in &mut *arguments {
            *argument = terms.operand(code, &mut point)?;
        }
        if is_free {
            for slot in 0..arity {
                frames[HEADER + slot] = frames[base - self.frame + HEADER + slot];
            }
        } else {
            *header = match op {
                Op::Call => Cell::pair(self.frame, point + Site::WORDS),
                _ => *caller,
            };
            self.frame = base;
        }
        Ok(Continue(tree))
    }

    #[inline(always)]
    pub(super) fn proceed(&mut self) {
        self.push_untried();
        (self.frame, self.point) = self.frames[self.frame].halves();
    }

    /// Starts the first clause that the frame's arguments may match, and tells if there is one.
    #[inline(always)]
    pub(super) fn select(&mut self, tree: &Tree) -> ControlFlow<Stop, bool> {
        let arguments = &self.frames[self.frame + HEADER..];
        let entry = match tree.select(self.heap, arguments, self.parents) {
            Leaf::Clause(entry) => entry,
            Leaf::Chain { start, length } => {
                self.heap.mark = self.heap.cells.len();
                self.untried = Untried {
                    chain: Chain { start, length },
                    trail: self.heap.trail.len() as u32,
                    arity: tree.arity(),
                };
                Link(self.code[self.untried.chain.take()].load(Relaxed)).entry()
            }
            Leaf::Bud(bud) => return Break(Stop::Bud(tree.predicate(), bud)),
            Leaf::Fail => return Continue(false),
        };
        self.enter(entry, self.choices.len())?;
        Continue(true)
    }

    /// Completes the frame for the clause at `entry`, and goes on after its [`Op::Enter`].
    #[inline(always)]
    pub(super) fn enter(&mut self, entry: usize, barrier: usize) -> ControlFlow<Stop> {
        let instruction = Instruction(self.code[entry].load(Relaxed));
        let end = self.frame + HEADER + instruction.b();
        self.frames[self.frame + 1] = Cell::pair(barrier, end);
        if end + instruction.a() > self.frames.len() {
            self.point = entry;
            return Break(Stop::Grow(end + instruction.a()));
        }
        self.point = entry + 1;
        Continue(())
    }

    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> ControlFlow<Stop> {
        self.fuel -= 1;
        let (link, barrier) = if !self.untried.chain.is_empty() {
            self.heap.undo(self.untried.trail as usize);
            self.heap.cells.truncate(self.heap.mark);
            let link = self.untried.chain.take();
            if self.untried.chain.is_empty() {
                self.protect_for_newest_choice();
            }
            (link, self.choices.len())
        } else {
            let newest = self.choices.len() - 1;
            let choice = &mut self.choices[newest];
            if !choice.alternative.is_compiled() || self.fuel <= -OVERRUN {
                self.frame = choice.frame as usize;
                return Break(Stop::Backtrack);
            }
            self.heap.undo(choice.trail as usize);
            self.heap.cells.truncate(choice.heap as usize);
            if choice.alternative == Alternative::Branch {
                (self.frame, self.point) = (choice.frame as usize, choice.point as usize);
                self.pop_choice();
                return Continue(());
            }
            self.frame = choice.saved as usize - HEADER;
            self.frames[self.frame] = Cell::pair(choice.frame as usize, choice.point as usize);
            let link = choice.chain.take();
            if choice.chain.is_empty() {
                self.pop_choice();
            }
            (link, newest)
        };
        let entry = Link(self.code[link].load(Relaxed)).entry();
        self.enter(entry, barrier)
    }

    /// Makes the choice point for the untried clauses, if there are any.
    #[inline(always)]
    pub(super) fn push_untried(&mut self) {
        let Untried {
            chain,
            trail,
            arity,
        } = self.untried;
        if chain.is_empty() {
            return;
        }
        let (saved, (frame, point)) = (self.frame + HEADER, self.frames[self.frame].halves());
        (self.protected, self.untried.chain) = (saved + arity as usize, Chain::EMPTY);
        self.choices.push(Choice {
            heap: self.heap.mark as u32,
            trail,
            saved: saved as u32,
            protected: self.protected as u32,
            frame: frame as u32,
            point: point as u32,
            chain,
            alternative: Alternative::Chain,
        });
    }

    #[inline(always)]
    pub(super) fn push_branch(&mut self, point: usize) {
        self.push_untried();
        self.protected = self.free_frame();
        let saved = self.protected..self.protected;
        let choice = Choice::new(self.heap, saved, (self.frame, point), Alternative::Branch);
        self.choices.push(choice);
    }

    #[inline(always)]
    fn pop_choice(&mut self) {
        self.choices.pop();
        self.protect_for_newest_choice();
    }

    #[inline(always)]
    fn protect_for_newest_choice(&mut self) {
        let choice = &self.choices[self.choices.len() - 1];
        (self.heap.mark, self.protected) = (choice.heap as usize, choice.protected as usize);
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, slot: usize) {
        self.push_untried();
        // From the frame's own barrier, so that it holds wherever the frame is moved.
        let above = (self.choices.len() as u32).wrapping_sub(self.barrier() as u32);
        self.frames[self.frame + HEADER + slot] = Cell::pair(above as usize, 0);
    }

    /// The number of choice points that [`Op::Mark`] put in a slot.
    #[inline(always)]
    pub(super) fn marked_height(&self, slot: usize) -> usize {
        (self.barrier() as u32)
            .wrapping_add(self.frames[self.frame + HEADER + slot].halves().0 as u32)
            as usize
    }

    /// Removes the choice points above `height`.
    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) -> ControlFlow<Stop> {
        self.untried.chain = Chain::EMPTY;
        while let Some([.., newest]) = self.choices.get(height..) {
            if newest.alternative.has_remainder() {
                return Break(Stop::Cut(height));
            }
            self.choices.pop();
        }
        self.protect_for_newest_choice();
        Continue(())
    }

    #[inline(always)]
    pub(super) fn soft_cut(&mut self, height: usize) {
        self.choices[height].alternative = Alternative::Spent;
        if height + 1 == self.choices.len() {
            self.pop_choice();
        }
    }
}
