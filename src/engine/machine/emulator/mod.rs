//! The emulator: the loop that runs compiled clauses, calls them, and backtracks into them.
//!
//! It [stops](Stop) for built-in and tabled predicates, and to let the stacks grow.

mod bind;
mod control;
mod data;
mod goals;
#[expect(unsafe_code, reason = "a push that calls nothing")]
mod spare;
mod stop;

use std::ops::ControlFlow::{Break, Continue};

use super::HEADER;
use super::choice::Choice;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Instruction, Op, Operand, SMALL, Site, TypeTest, WINDOW};
use crate::engine::database::{Parents, PredicateId, Program, Tree};
use crate::engine::heap::{Cell, Fallible, Heap};
use crate::sync::{Relaxed, Word};
use bind::{unify, unify_constant};
pub(super) use control::Untried;
use data::{apply, compare, get, get_fresh, get_pair, operand, order};
pub(super) use goals::Goals;

/// A word of a frame. Several windows on the frames can overlap.
type Slot = std::cell::Cell<Cell>;
/// The header of a frame, and room for the slots of a small clause.
type Window = [Slot; HEADER + SMALL];

/// Why the emulator has stopped. Its code point is that of the instruction to go on with.
#[derive(Clone, Copy)]
enum Stop {
    /// For the newest choice point, which is not one of its own, or because its fuel is spent.
    Backtrack,
    /// In a call that it cannot make, with so many arguments in the frame.
    Call(PredicateId, u32),
    /// In a call with so many arguments, at this bud of the predicate's tree.
    Bud(PredicateId, u32, u32),
    /// The frames must reach this far.
    Grow(u32),
    /// After a cut, to this height, that has come to a choice point with a remainder.
    Cut(u32),
    Emit,
    Solved,
}

/// What the emulator needs only for calls and choice points.
struct Control<'a> {
    code: &'a [Word],
    frames: &'a [Slot],
    choices: &'a mut Vec<Choice>,
    trees: &'a [Option<Box<Tree>>],
    parents: &'a mut Parents,
    goals: &'a Goals,
    program: &'a Program,
    frame: usize,
    protected: usize,
    fuel: isize,
    collect_at: usize,
    untried: Untried,
}

struct Emulator<'a, 'c> {
    heap: &'c mut Heap,
    /// The code from the next instruction on.
    ahead: &'a [Word],
    /// The window on `control.frame`.
    window: &'a Window,
    control: &'c mut Control<'a>,
}

#[inline(always)]
fn as_slots(frames: &mut [Cell]) -> &[Slot] {
    std::cell::Cell::from_mut(frames).as_slice_of_cells()
}

#[inline(always)]
fn cell(word: &Word) -> Cell {
    Cell::from_bits(word.load(Relaxed))
}

/// The slot that an operand word of a special instruction names. A remainder by [`SMALL`] changes no
/// such slot, and spares a bounds check.
#[inline(always)]
fn small(word: &Word) -> usize {
    cell(word).address() % SMALL
}

impl<'a> Emulator<'a, '_> {
    /// With a callee, it starts by selecting the clauses for the arguments in the frame.
    #[inline(always)]
    fn run(&mut self, callee: Option<&'a Tree>) -> Fallible<Stop> {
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
        'instructions: loop {
            let here = self.ahead;
            let Some(words) = here.first_chunk::<WINDOW>() else {
                unreachable!("the code ends in a window's worth of room");
            };
            let instruction = Instruction(words[0].load(Relaxed));
            // What is worked out here is paid for by every instruction, so the rest are macros.
            macro_rules! slot {
                ($slot:expr) => {
                    self.window[HEADER + $slot % SMALL]
                };
            }
            macro_rules! two_slots {
                () => {
                    (slot!(small(&words[1])).get(), slot!(small(&words[2])).get())
                };
            }
            macro_rules! slot_and_constant {
                () => {
                    (slot!(small(&words[1])).get(), cell(&words[2]))
                };
            }
            macro_rules! next {
                ($ahead:expr) => {{
                    self.ahead = $ahead;
                    continue 'instructions;
                }};
            }
            // The operands of a general instruction, and what follows them.
            macro_rules! operands {
                ($($name:ident),*) => {{
                    let mut rest = &here[1..];
                    $(let $name = operand(self.heap, self.control.slots(), &mut rest)?;)*
                    (($($name),*), rest)
                }};
            }
            'failure: {
                macro_rules! or_fail {
                    ($succeeds:expr, $end:expr) => {{
                        if !$succeeds? {
                            break 'failure;
                        }
                        next!($end)
                    }};
                }
                macro_rules! or_jump {
                    ($passes:expr, $end:expr) => {
                        match ($passes, instruction.b()) {
                            (true, _) => next!($end),
                            (false, 0) => break 'failure,
                            (false, distance) => next!(&here[distance..]),
                        }
                    };
                }
                macro_rules! get_pair {
                    ($left:ident, $right:ident) => {{
                        let (term, slots) = (slot!(instruction.b()).get(), &self.window[HEADER..]);
                        let operands = |number| match number {
                            0 => Operand::$left(small(&words[2])),
                            _ => Operand::$right(small(&words[3])),
                        };
                        let unifies = get_pair(self.heap, slots, term, cell(&words[1]), operands);
                        or_fail!(unifies, &here[4..])
                    }};
                }
                macro_rules! compare {
                    ($terms:expr, $end:expr) => {{
                        let (terms, comparison) = ($terms, Comparison(instruction.a()));
                        or_jump!(
                            compare(self.heap, self.control.program, comparison, terms)?,
                            $end
                        )
                    }};
                }
                macro_rules! apply {
                    ($function:expr, $terms:expr) => {{
                        let value = apply(self.heap, self.control.program, $function, $terms)?;
                        slot!(instruction.b()).set(value);
                        next!(&here[3..])
                    }};
                }
                macro_rules! set {
                    ($value:expr, $rest:expr) => {{
                        self.control.slots()[instruction.b()].set($value);
                        next!($rest)
                    }};
                }
                macro_rules! control {
                    ($step:expr, $length:expr) => {{
                        $step;
                        next!(&here[$length..])
                    }};
                }
                match instruction.special_op() {
                    Op::Call | Op::Execute => or_stop!(self.call(instruction)?),
                    Op::CallShort => {
                        or_stop!(self.call_short(Op::CallShort, instruction, words)?)
                    }
                    Op::ExecuteShort => {
                        or_stop!(self.call_short(Op::ExecuteShort, instruction, words)?)
                    }
                    Op::ExecuteInPlace => {
                        or_stop!(self.call_short(Op::ExecuteInPlace, instruction, words)?)
                    }
                    Op::Proceed => {
                        or_stop!(self.proceed()?);
                        continue 'instructions;
                    }
                    Op::Enter => control!(or_stop!(self.size_frame(instruction)), 1),
                    Op::GetFreshFresh => get_pair!(Fresh, Fresh),
                    Op::GetSlotFresh => get_pair!(Slot, Fresh),
                    Op::GetFreshSlot => get_pair!(Fresh, Slot),
                    Op::GetSlotSlot => get_pair!(Slot, Slot),
                    Op::GetFresh => {
                        let (words, rest) = here[1..].split_at(1 + instruction.a());
                        let (term, slots) = (slot!(instruction.b()).get(), &self.window[HEADER..]);
                        or_fail!(get_fresh(self.heap, slots, term, words), rest)
                    }
                    Op::Get => {
                        let (words, rest) = here[1..].split_at(1 + instruction.a());
                        let slots = self.control.slots();
                        or_fail!(
                            get(self.heap, slots, slots[instruction.b()].get(), words),
                            rest
                        )
                    }
                    Op::Set => {
                        let (value, rest) = operands!(value);
                        set!(value, rest)
                    }
                    Op::UnifySlots => {
                        or_fail!(unify(self.heap, two_slots!().0, two_slots!().1), &here[3..])
                    }
                    Op::UnifyConstant => {
                        let (term, constant) = slot_and_constant!();
                        or_fail!(unify_constant(self.heap, term, constant), &here[3..])
                    }
                    Op::Unify => {
                        let ((left, right), rest) = operands!(left, right);
                        or_fail!(unify(self.heap, left, right), rest)
                    }
                    Op::Test => {
                        let (term, rest) = operands!(term);
                        or_jump!(
                            TypeTest(instruction.a()).passes(self.heap, self.heap.deref(term)),
                            rest
                        )
                    }
                    Op::CompareSlots => compare!(two_slots!(), &here[3..]),
                    Op::CompareInteger => compare!(slot_and_constant!(), &here[3..]),
                    Op::Compare => {
                        let (terms, rest) = operands!(left, right);
                        compare!(terms, rest)
                    }
                    Op::Order => {
                        let (terms, rest) = operands!(left, right);
                        set!(order(self.heap, self.control.program, terms)?, rest)
                    }
                    Op::AddSlots => apply!(Function::Add, two_slots!()),
                    Op::AddInteger => apply!(Function::Add, slot_and_constant!()),
                    Op::SubtractSlots => apply!(Function::Subtract, two_slots!()),
                    Op::SubtractInteger => apply!(Function::Subtract, slot_and_constant!()),
                    Op::ApplySlots => apply!(Function::ALL[instruction.a()], two_slots!()),
                    Op::ApplyInteger => {
                        apply!(Function::ALL[instruction.a()], slot_and_constant!())
                    }
                    Op::Apply | Op::Add | Op::Subtract => {
                        let ((terms, rest), program) =
                            (operands!(left, right), self.control.program);
                        set!(
                            apply(self.heap, program, Function::ALL[instruction.a()], terms)?,
                            rest
                        )
                    }
                    Op::Try => control!(self.push_branch(self.point() + instruction.b())?, 1),
                    Op::Jump => next!(&here[instruction.b()..]),
                    Op::Mark => control!(self.mark(instruction.b())?, 1),
                    Op::Cut => control!(or_stop!(self.cut(self.barrier())), 1 + Site::WORDS),
                    Op::CutTo => {
                        let height = self.marked_height(instruction.b()) + instruction.a();
                        control!(or_stop!(self.cut(height)), 1 + Site::WORDS)
                    }
                    Op::SoftCut => control!(self.soft_cut(self.marked_height(instruction.b())), 1),
                    Op::Emit => return Ok(Stop::Emit),
                    Op::Solved => return Ok(Stop::Solved),
                    Op::Fail => break 'failure,
                }
                if or_stop!(self.start_callee(instruction)) {
                    continue 'instructions;
                }
            }
            or_stop!(self.backtrack());
        }
    }
}
