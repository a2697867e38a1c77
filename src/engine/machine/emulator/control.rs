//! Calls, choice points and cuts.
//!
//! A call writes its arguments straight into the new frame. A call that has several clauses makes
//! no choice point at first: while a head and its guards run, the other clauses are only noted as
//! [`Untried`]. That note becomes a choice point at the first instruction that needs one, and a cut
//! before that just drops it. This is Carlsson's shallow backtracking.

use std::ops::ControlFlow::{self, Break, Continue};

use super::bind::{push, variable};
use super::{Control, Emulator, Slot, Stop, Window, cell, operand, small};
use crate::engine::code::{Entry, FAIL, Instruction, Op, SHORT, SMALL, Site, WINDOW};
use crate::engine::database::{Leaf, Link, PredicateId, Tree};
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::HEADER;
use crate::engine::machine::choice::{Alternative, Chain, Choice};
use crate::engine::machine::run::OVERRUN;
use crate::sync::{Relaxed, Word};

/// The other clauses of the current frame's call, while it has no choice point. The heap's mark is
/// then where its heap starts.
#[derive(Clone, Copy)]
pub(in crate::engine::machine) struct Untried {
    chain: Chain,
    trail: u32,
    arity: u32,
}

impl Untried {
    pub(in crate::engine::machine) const NONE: Self = Self {
        chain: Chain::EMPTY,
        trail: 0,
        arity: 0,
    };
}

impl<'a> Control<'a> {
    #[inline(always)]
    pub(super) fn tree(&self, id: PredicateId) -> Option<&'a Tree> {
        self.trees.get(id.index())?.as_deref()
    }

    /// The current frame's slots, and whatever lies above them.
    #[inline(always)]
    pub(super) fn slots(&self) -> &'a [Slot] {
        &self.frames[self.frame + HEADER..]
    }

    #[inline(always)]
    pub(super) fn window(&self, frame: usize) -> ControlFlow<Stop, &'a Window> {
        // A frame's number is small, and saying so spares a test for overflow.
        let start = frame as u32 as usize;
        let end = start + size_of::<Window>() / size_of::<Slot>();
        match self.frames.get(start..end).and_then(<[_]>::first_chunk) {
            Some(window) => Continue(window),
            None => Break(Stop::Grow(end as u32)),
        }
    }
}

/// The outcome of a step that can stop the emulator.
type Step = Fallible<ControlFlow<Stop>>;

macro_rules! or_stop {
    ($step:expr) => {
        match $step {
            Continue(value) => value,
            Break(stop) => return Ok(Break(stop)),
        }
    };
}

impl<'a> Emulator<'a, '_> {
    #[inline(always)]
    pub(super) fn point(&self) -> usize {
        self.control.code.len() - self.ahead.len()
    }

    #[inline(always)]
    fn jump(&mut self, point: usize) {
        self.ahead = &self.control.code[point..];
    }

    #[inline(always)]
    pub(super) fn barrier(&self) -> usize {
        self.window[1].get().halves().0
    }

    #[inline(always)]
    fn free_frame(&self) -> usize {
        self.window[1].get().halves().1.max(self.control.protected)
    }

    /// Goes to a code point in a frame.
    #[inline(always)]
    fn go_to(&mut self, (frame, point): (usize, usize)) -> ControlFlow<Stop> {
        self.control.frame = frame;
        self.jump(point);
        self.window = self.control.window(frame)?;
        Continue(())
    }

    /// Starts the predicate that an instruction has made a frame for. Returns false if it fails at once.
    #[inline(always)]
    pub(super) fn start_callee(&mut self, instruction: Instruction) -> ControlFlow<Stop, bool> {
        self.control.fuel -= 1;
        let (mut id, mut arity) = (PredicateId::new(instruction.b()), instruction.a());
        if self.control.fuel < 0 || self.heap.cells.len() >= self.control.collect_at {
            return Break(Stop::Call(id, arity as u32));
        }
        let tree = match self.control.tree(id) {
            Some(tree) if tree.is_direct() => tree,
            Some(tree) if tree.is_meta_call() => {
                let goal = self
                    .control
                    .goals
                    .unwrap(self.heap, self.window, tree.module(), arity);
                (id, arity) = goal.unwrap_or((id, arity));
                match self.control.tree(id) {
                    Some(tree) if tree.is_direct() => tree,
                    _ => return Break(Stop::Call(id, arity as u32)),
                }
            }
            Some(tree) => {
                let window = self.window;
                return match tree.look_up(self.heap, move |at| window[HEADER + at].get()) {
                    Some(true) => self.go_to(window[0].get().halves()).map_continue(|()| true),
                    Some(false) => Continue(false),
                    None => Break(Stop::Call(id, arity as u32)),
                };
            }
            None => return Break(Stop::Call(id, arity as u32)),
        };
        self.select(tree)
    }

    /// Makes the callee's frame, and goes into it.
    #[inline(always)]
    pub(super) fn call(&mut self, instruction: Instruction) -> Step {
        self.push_untried()?;
        let (base, mut rest) = (self.free_frame(), &self.ahead[1..]);
        let (window, end) = (
            or_stop!(self.control.window(base)),
            base + HEADER + instruction.a(),
        );
        let Some(arguments) = self.control.frames.get(base + HEADER..end) else {
            return Ok(Break(Stop::Grow(end as u32)));
        };
        let slots = self.control.slots();
        for argument in arguments {
            argument.set(operand(self.heap, slots, &mut rest)?);
        }
        if instruction.special_op() == Op::Call {
            let point = self.control.code.len() - rest.len();
            self.link(
                base,
                window,
                Cell::pair(self.control.frame, point + Site::WORDS),
            );
        } else if self.control.frame < self.control.protected {
            self.link(base, window, self.window[0].get());
        } else {
            slots
                .iter()
                .zip(arguments)
                .for_each(|(slot, argument)| slot.set(argument.get()));
        }
        Ok(Continue(()))
    }

    /// The same for a short call. `op` is the instruction's, as a constant.
    #[inline(always)]
    pub(super) fn call_short(
        &mut self,
        op: Op,
        instruction: Instruction,
        [_, operands @ ..]: &[Word; WINDOW],
    ) -> Step {
        self.push_untried()?;
        let arity = instruction.a();
        let (slots, is_free) = (
            &self.window[HEADER..],
            self.control.frame >= self.control.protected,
        );
        // Written out, since a loop would take as many instructions again.
        macro_rules! each_argument {
            (|$at:ident| $step:expr) => { each_argument!($at, $step, 0 1 2 3 4 5 6 7) };
            ($at:ident, $step:expr, $($number:literal)*) => {
                'all: { $(
                    let $at = $number;
                    if $at >= arity {
                        break 'all;
                    }
                    $step;
                )* }
            };
        }
        const { assert!(SHORT == 8) };
        if op == Op::ExecuteInPlace && is_free {
            each_argument!(|at| slots[at].set(slots[small(&operands[at])].get()));
            return Ok(Continue(()));
        }
        let base = self.free_frame();
        let window = or_stop!(self.control.window(base));
        each_argument!(|at| {
            let word = cell(&operands[at]);
            let slot = &slots[word.address() % SMALL];
            window[HEADER + at].set(match op == Op::ExecuteInPlace || word.is_reference() {
                true => slot.get(),
                false if word.bits() & 1 == 0 => word,
                false => {
                    slot.set(variable(self.heap)?);
                    slot.get()
                }
            })
        });
        if op == Op::CallShort {
            let point = self.point() + 1 + arity + Site::WORDS;
            self.link(base, window, Cell::pair(self.control.frame, point));
        } else if is_free {
            each_argument!(|at| slots[at].set(window[HEADER + at].get()));
        } else {
            self.link(base, window, self.window[0].get());
        }
        Ok(Continue(()))
    }

    /// Goes into the new frame at `base`, which is to return to `caller`.
    #[inline(always)]
    fn link(&mut self, base: usize, window: &'a Window, caller: Cell) {
        window[0].set(caller);
        (self.control.frame, self.window) = (base, window);
    }

    #[inline(always)]
    pub(super) fn proceed(&mut self) -> Step {
        self.push_untried()?;
        Ok(self.go_to(self.window[0].get().halves()))
    }

    /// Starts the first clause that the frame's arguments may match, and tells if there is one.
    #[inline(always)]
    pub(super) fn select(&mut self, tree: &Tree) -> ControlFlow<Stop, bool> {
        let (window, parents) = (self.window, &mut *self.control.parents);
        let entry = match tree.select(self.heap, move |at| window[HEADER + at].get(), parents) {
            Leaf::Clause(entry) => entry,
            Leaf::Chain { start, length } => {
                let mut chain = Chain { start, length };
                let first = chain.take();
                self.heap.mark = self.heap.cells.len();
                self.control.untried = Untried {
                    chain,
                    trail: self.heap.trail.len() as u32,
                    arity: tree.arity(),
                };
                Link(self.control.code[first].load(Relaxed)).entry()
            }
            Leaf::Fail => return Continue(false),
            Leaf::Bud(bud) => return Break(Stop::Bud(tree.predicate(), tree.arity(), bud)),
        };
        self.enter(entry, self.control.choices.len());
        Continue(true)
    }

    #[inline(always)]
    fn enter(&mut self, entry: Entry, barrier: usize) {
        self.window[1].set(Cell::pair(
            barrier,
            self.control.frame + HEADER + entry.slots(),
        ));
        self.jump(entry.point());
    }

    /// Runs an [`Op::Enter`].
    #[inline(always)]
    pub(super) fn size_frame(&mut self, instruction: Instruction) -> ControlFlow<Stop> {
        let end = self.control.frame + HEADER + instruction.b();
        self.window[1].set(Cell::pair(self.barrier(), end));
        match end + instruction.a() {
            reach if reach > self.control.frames.len() => Break(Stop::Grow(reach as u32)),
            _ => Continue(()),
        }
    }

    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> ControlFlow<Stop> {
        let (control, heap) = (&mut *self.control, &mut *self.heap);
        control.fuel -= 1;
        let (link, barrier) = if !control.untried.chain.is_empty() {
            heap.undo(control.untried.trail as usize);
            heap.cells.truncate(heap.mark);
            let link = control.untried.chain.take();
            if control.untried.chain.is_empty() {
                self.protect_for_newest_choice();
            }
            (link, self.control.choices.len())
        } else {
            let newest = control.choices.len() - 1;
            let choice = &control.choices[newest];
            let (kind, place) = (
                choice.alternative,
                (choice.frame as usize, choice.point as usize),
            );
            control.frame = place.0;
            if !kind.is_compiled() || control.fuel <= -OVERRUN {
                return Break(Stop::Backtrack);
            }
            heap.undo(choice.trail as usize);
            heap.cells.truncate(choice.heap as usize);
            if kind == Alternative::Branch {
                self.pop_choice();
                return self.go_to(place);
            }
            self.go_to_retry(newest)?;
            let chain = &mut self.control.choices[newest].chain;
            let link = chain.take();
            if chain.is_empty() {
                self.pop_choice();
            }
            (link, newest)
        };
        self.enter(Link(self.control.code[link].load(Relaxed)).entry(), barrier);
        Continue(())
    }

    /// Goes into the frame whose arguments a choice point protects.
    #[inline(always)]
    fn go_to_retry(&mut self, choice: usize) -> ControlFlow<Stop> {
        let choice = &self.control.choices[choice];
        let (base, caller) = (
            choice.saved as usize - HEADER,
            Cell::pair(choice.frame as usize, choice.point as usize),
        );
        // If the frames have to grow first, the emulator then backtracks again.
        let window = self.control.window(base).map_break(|stop| {
            self.jump(FAIL);
            stop
        })?;
        self.link(base, window, caller);
        Continue(())
    }

    #[inline(always)]
    fn push_untried(&mut self) -> Fallible<()> {
        if self.control.untried.chain.is_empty() {
            return Ok(());
        }
        let Untried {
            chain,
            trail,
            arity,
        } = self.control.untried;
        let ((frame, point), saved) = (
            self.window[0].get().halves(),
            (self.control.frame + HEADER) as u32,
        );
        self.push(Choice {
            heap: self.heap.mark as u32,
            trail,
            saved,
            protected: saved + arity,
            frame: frame as u32,
            point: point as u32,
            chain,
            alternative: Alternative::Chain,
        })?;
        self.control.untried.chain.length = 0;
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, choice: Choice) -> Fallible<()> {
        push(self.control.choices, [choice], self.heap.limit)?;
        self.control.protected = choice.protected as usize;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push_branch(&mut self, point: usize) -> Fallible<()> {
        self.push_untried()?;
        let (top, place) = (self.free_frame(), (self.control.frame, point));
        self.push(Choice::new(self.heap, top..top, place, Alternative::Branch))?;
        self.heap.mark = self.heap.cells.len();
        Ok(())
    }

    #[inline(always)]
    fn pop_choice(&mut self) {
        self.control.choices.pop();
        self.protect_for_newest_choice();
    }

    #[inline(always)]
    fn protect_for_newest_choice(&mut self) {
        let choice = &self.control.choices[self.control.choices.len() - 1];
        (self.heap.mark, self.control.protected) =
            (choice.heap as usize, choice.protected as usize);
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, slot: usize) -> Fallible<()> {
        self.push_untried()?;
        // From the frame's own barrier, so that it holds wherever the frame is moved.
        let above = (self.control.choices.len() as u32).wrapping_sub(self.barrier() as u32);
        self.control.slots()[slot].set(Cell::pair(above as usize, 0));
        Ok(())
    }

    /// The number of choice points that [`Op::Mark`] put in a slot.
    #[inline(always)]
    pub(super) fn marked_height(&self, slot: usize) -> usize {
        let above = self.control.slots()[slot].get().halves().0;
        (self.barrier() as u32).wrapping_add(above as u32) as usize
    }

    /// Removes the choice points above `height`.
    #[inline(always)]
    pub(super) fn cut(&mut self, height: usize) -> ControlFlow<Stop> {
        self.control.untried.chain.length = 0;
        while let Some([.., newest]) = self.control.choices.get(height..) {
            if newest.alternative.has_remainder() {
                self.ahead = &self.ahead[1 + Site::WORDS..];
                return Break(Stop::Cut(height as u32));
            }
            self.control.choices.pop();
        }
        self.protect_for_newest_choice();
        Continue(())
    }

    #[inline(always)]
    pub(super) fn soft_cut(&mut self, height: usize) {
        self.control.choices[height].alternative = Alternative::Spent;
        if height + 1 == self.control.choices.len() {
            self.pop_choice();
        }
    }
}
