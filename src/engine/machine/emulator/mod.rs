//! The emulator: the loop that runs compiled clauses, calls them, and backtracks into them.
//!
//! It borrows the parts of a machine that it changes, so that they can stay in the processor's
//! registers. It [stops](Stop) for built-in and tabled predicates, and for all that is rare.

mod control;
mod data;
mod stop;

use std::ops::ControlFlow::{Break, Continue};

use super::choice::Choice;
use super::{HEADER, Machine};
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Instruction, Op, Operand, Site, TypeTest, WINDOW};
use crate::engine::database::{Parents, PredicateId, Program, Tree};
use crate::engine::heap::{Cell, Fallible, Heap};
use crate::sync::{Relaxed, Word};
use control::Untried;
pub(super) use data::Terms;

/// Why the emulator has stopped. Its code point is that of the instruction that it could not run.
#[derive(Clone, Copy)]
enum Stop {
    /// For the newest choice point, which is not one of its own, or because its fuel is spent.
    Backtrack,
    /// At a call that it cannot make.
    Call,
    /// In a call whose arguments are in the frame, at a bud of the predicate's tree.
    Bud(PredicateId, u32),
    /// The frames must reach this far.
    Grow(usize),
    /// At a cut, to this height, of a choice point that has a remainder.
    Cut(usize),
    Emit,
    Solved,
}

struct Emulator<'a> {
    heap: &'a mut Heap,
    frames: &'a mut [Cell],
    choices: &'a mut Vec<Choice>,
    code: &'a [Word],
    trees: &'a [Tree],
    parents: &'a mut Parents,
    program: &'a Program,
    frame: usize,
    point: usize,
    protected: usize,
    fuel: isize,
    untried: Untried,
}

#[inline(always)]
fn cell(word: &Word) -> Cell {
    Cell::from_bits(word.load(Relaxed))
}

impl<'a> Emulator<'a> {
    #[inline(always)]
    fn run(&mut self, callee: Option<&'a Tree>) -> Fallible<Stop> {
        use Operand::{Fresh, Slot};
        macro_rules! or_stop {
            ($step:expr) => {
                match $step {
                    Continue(value) => value,
                    Break(stop) => return Ok(stop),
                }
            };
        }
        if let Some(tree) = callee
            && !or_stop!(self.select(tree))
        {
            or_stop!(self.backtrack());
        }
        let code = self.code;
        'frame: loop {
            let mut terms = Terms {
                heap: self.heap,
                slots: &mut self.frames[self.frame + HEADER..],
            };
            // Runs up to a call, or else to a failure.
            let callee = loop {
                // A code point is small, and saying so spares a test for overflow.
                let here = self.point as u32 as usize;
                let [first, one, two, three] = &code[here..here + WINDOW] else {
                    unreachable!("a window has four words");
                };
                let instruction = Instruction(first.load(Relaxed));
                macro_rules! or_fail {
                    ($length:expr, $succeeds:expr) => {{
                        self.point += $length;
                        if !$succeeds {
                            break None;
                        }
                    }};
                }
                macro_rules! get_pair {
                    ($left:ident, $right:ident) => {{
                        let operands = [$left(cell(two).address()), $right(cell(three).address())];
                        or_fail!(4, terms.get_pair(instruction.b(), cell(one), operands)?)
                    }};
                }
                macro_rules! sum {
                    ($method:ident, $right:expr) => {{
                        let (left, right) = (terms.value(one), $right);
                        let bits = left.integer_bits(right).and_then(|(a, b)| a.$method(b));
                        terms.slots[instruction.b()] = match bits {
                            Some(bits) => Cell::from_bits(bits as u64),
                            None => terms.apply(self.program, instruction, left, right)?,
                        };
                        self.point += 3;
                    }};
                }
                macro_rules! or_jump {
                    ($passes:expr) => {
                        match ($passes, instruction.b()) {
                            (true, _) => {}
                            (false, 0) => break None,
                            (false, distance) => self.point = here + distance,
                        }
                    };
                }
                macro_rules! compare {
                    ($length:expr, $operands:expr) => {{
                        let ((left, right), comparison) = ($operands, Comparison(instruction.a()));
                        self.point += $length;
                        or_jump!(terms.compare(self.program, comparison, left, right)?)
                    }};
                }
                macro_rules! call {
                    ($op:ident) => {
                        break Some(or_stop!(self.call(instruction, Op::$op)?))
                    };
                }
                macro_rules! control {
                    ($length:expr, $step:expr) => {{
                        self.point += $length;
                        $step;
                        continue 'frame;
                    }};
                }
                match instruction.special_op() {
                    Op::Enter => control!(0, or_stop!(self.enter(here, self.barrier()))),
                    Op::GetFreshFresh => get_pair!(Fresh, Fresh),
                    Op::GetSlotFresh => get_pair!(Slot, Fresh),
                    Op::GetFreshSlot => get_pair!(Fresh, Slot),
                    Op::GetSlotSlot => get_pair!(Slot, Slot),
                    Op::Get => {
                        let operands = &code[here + 2..here + 2 + instruction.a()];
                        or_fail!(
                            2 + operands.len(),
                            terms.get(instruction.b(), cell(one), operands)?
                        )
                    }
                    Op::Call => call!(Call),
                    Op::Execute => call!(Execute),
                    Op::ExecuteInPlace => call!(ExecuteInPlace),
                    Op::Proceed => control!(0, self.proceed()),
                    Op::Set => {
                        self.point += 1;
                        terms.slots[instruction.b()] = terms.operand(code, &mut self.point)?;
                    }
                    Op::UnifySlots => {
                        or_fail!(3, terms.heap.unify(terms.slot(one), terms.slot(two))?)
                    }
                    Op::UnifyConstant => {
                        or_fail!(
                            3,
                            terms
                                .heap
                                .unify_constant(terms.value(one), cell(two).symbol())
                        )
                    }
                    Op::Unify => {
                        let (left, right) = terms.two_operands(code, &mut self.point)?;
                        or_fail!(0, terms.heap.unify(left, right)?)
                    }
                    Op::Test => {
                        self.point += 1;
                        let term = terms.operand(code, &mut self.point)?;
                        or_jump!(
                            TypeTest(instruction.a()).passes(terms.heap, terms.heap.deref(term))
                        )
                    }
                    Op::CompareSlots => compare!(3, (terms.value(one), terms.value(two))),
                    Op::CompareInteger => compare!(3, (terms.value(one), cell(two))),
                    Op::Compare => compare!(0, terms.two_operands(code, &mut self.point)?),
                    Op::AddSlots => sum!(checked_add, terms.value(two)),
                    Op::AddInteger => sum!(checked_add, cell(two)),
                    Op::SubtractSlots => sum!(checked_sub, terms.value(two)),
                    Op::SubtractInteger => sum!(checked_sub, cell(two)),
                    Op::Apply | Op::Add | Op::Subtract => {
                        let (left, right) = terms.two_operands(code, &mut self.point)?;
                        let function = Function::ALL[instruction.a()];
                        terms.slots[instruction.b()] =
                            match data::on_integers(function, left, right) {
                                Some(value) => value,
                                None => terms.apply(self.program, instruction, left, right)?,
                            };
                    }
                    Op::Try => control!(1, self.push_branch(here + instruction.b())),
                    Op::Jump => self.point += instruction.b(),
                    Op::Mark => control!(1, self.mark(instruction.b())),
                    Op::Cut => control!(1 + Site::WORDS, or_stop!(self.cut(self.barrier()))),
                    Op::CutTo => {
                        let height = self.marked_height(instruction.b()) + instruction.a();
                        control!(1 + Site::WORDS, or_stop!(self.cut(height)))
                    }
                    Op::SoftCut => control!(1, self.soft_cut(self.marked_height(instruction.b()))),
                    Op::Emit => return Ok(Stop::Emit),
                    Op::Solved => return Ok(Stop::Solved),
                    Op::Fail => break None,
                }
            };
            if let Some(tree) = callee
                && or_stop!(self.select(tree))
            {
                continue;
            }
            or_stop!(self.backtrack());
        }
    }
}

impl Machine {
    /// Runs the code at the machine's point, or else the clauses of a predicate that has a tree, on
    /// the arguments in the machine's frame.
    #[inline(never)]
    fn run_emulator(
        &mut self,
        around: &mut super::run::Surroundings,
        callee: Option<PredicateId>,
    ) -> Fallible<Stop> {
        let mut emulator = Emulator {
            heap: &mut self.heap,
            frames: &mut self.frames,
            choices: &mut self.choices,
            code: around.code,
            trees: around.trees,
            parents: &mut around.scratch.parents,
            program: &around.runtime.program,
            frame: self.frame,
            point: self.point,
            protected: self.protected,
            fuel: around.fuel,
            untried: Untried::NONE,
        };
        let stop = emulator.run(callee.map(|id| &around.trees[id.index()]));
        emulator.push_untried();
        (self.frame, self.point) = (emulator.frame, emulator.point);
        (self.protected, around.fuel) = (emulator.protected, emulator.fuel);
        stop
    }
}
