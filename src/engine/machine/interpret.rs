//! Running compiled code up to its next call, failure or answer.

use std::cmp::Ordering;

use super::choice::Alternative;
use super::run::{Step, Surroundings};
use super::{HEADER, Machine, Next};
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, EMIT, Instruction, Op, Site, TypeTest};
use crate::engine::database::{PredicateId, Program};
use crate::engine::heap::{Cell, Fallible, Number, reserve};
use crate::evaluate::Exit;
use crate::sync::{Relaxed, Word};

impl Machine {
    #[inline(always)]
    pub(super) fn interpret(&mut self, around: &mut Surroundings) -> Step {
        loop {
            if let Some(next) = self.run_straight(around.code) {
                return Ok(Some(next));
            }
            if self.point == EMIT {
                return self.emit(around);
            }
            match self.run_instruction(around)? {
                Some(Next::Code) => {}
                step => return Ok(step),
            }
        }
    }

    /// Runs one instruction of any kind, on any operands.
    #[inline(never)]
    fn run_instruction(&mut self, around: &mut Surroundings) -> Step {
        let (code, mut point) = (around.code, self.point);
        let (here, slots) = (point, self.frame + HEADER);
        let instruction = Instruction(code[point].load(Relaxed));
        point += 1;
        let passed = match instruction.op() {
            Op::Enter => {
                self.size_frame(instruction.b())?;
                true
            }
            op @ (Op::Call | Op::Execute) => {
                point = self.put_arguments(code, point, instruction.a())?;
                if op == Op::Call {
                    self.point = point + Site::WORDS;
                } else {
                    (self.frame, self.point) = self.frames[self.frame].halves();
                }
                return Ok(Some(Next::Call(PredicateId::new(instruction.b()))));
            }
            Op::Proceed => {
                (self.frame, point) = self.frames[self.frame].halves();
                true
            }
            Op::Set => {
                self.frames[slots + instruction.b()] = self.operand(code, &mut point, slots)?;
                true
            }
            Op::Unify => {
                let left = self.operand(code, &mut point, slots)?;
                let right = self.operand(code, &mut point, slots)?;
                self.heap.unify(left, right)?
            }
            Op::Test => {
                let term = self.operand(code, &mut point, slots)?;
                TypeTest(instruction.a()).passes(&self.heap, self.heap.deref(term))
            }
            Op::Compare => {
                let (left, right) = self.two_operands(code, &mut point, slots)?;
                let comparison = Comparison(instruction.a());
                match (left.as_integer(), right.as_integer()) {
                    (Some(left), Some(right)) => comparison.accepts(left.cmp(&right)),
                    _ => self.compare(&around.runtime.program, comparison, left, right)?,
                }
            }
            Op::Apply | Op::Add | Op::Subtract => {
                let (left, right) = self.two_operands(code, &mut point, slots)?;
                let function = Function::ALL[instruction.a()];
                let small = left.as_integer().zip(right.as_integer());
                let value = match small
                    .and_then(|(a, b)| function.on_integers(a, b))
                    .and_then(Symbol::integer)
                {
                    Some(value) => value.into(),
                    None => self.apply(&around.runtime.program, function, left, right)?,
                };
                self.frames[slots + instruction.b()] = value;
                true
            }
            Op::Try => {
                self.push_branch(here + instruction.b());
                true
            }
            Op::Jump => false,
            Op::Mark => {
                // From the frame's own barrier, so that it holds wherever the frame is moved.
                let above = (self.choices.len() as u32).wrapping_sub(self.barrier());
                self.frames[slots + instruction.b()] = Cell::pair(above as usize, 0);
                true
            }
            op @ (Op::Cut | Op::CutTo) => {
                let height = if op == Op::Cut {
                    self.barrier() as usize
                } else {
                    self.marked_height(instruction.b())
                };
                let cleanups = self.cut(height + instruction.a());
                point += Site::WORDS;
                if !cleanups.is_empty() {
                    self.point = point;
                    return self.call_cleanups(around, &cleanups);
                }
                true
            }
            Op::SoftCut => {
                let height = self.marked_height(instruction.b());
                self.choices[height].alternative = Alternative::Spent;
                if height + 1 == self.choices.len() {
                    self.pop_choice();
                }
                true
            }
            Op::Emit => return self.emit(around),
            Op::Solved => match &mut self.counted {
                Some(count) => {
                    *count += 1;
                    false
                }
                None => {
                    return self.exit(around, Next::Backtrack, Exit::Solution);
                }
            },
            Op::Fail => false,
        };
        if !passed {
            if instruction.b() == 0 {
                return Ok(Some(Next::Backtrack));
            }
            point = here + instruction.b();
        }
        self.point = point;
        Ok(Some(Next::Code))
    }

    /// The number of choice points that [`Op::Mark`] put in a slot.
    #[inline(always)]
    fn marked_height(&self, slot: usize) -> usize {
        let above = self.frames[self.frame + HEADER + slot].halves().0 as u32;
        self.barrier().wrapping_add(above) as usize
    }

    /// Loads the arguments from the operands at `point`, and returns where those end.
    #[inline(always)]
    fn put_arguments(&mut self, code: &[Word], mut point: usize, count: usize) -> Fallible<usize> {
        self.arguments.resize(count, Cell::ZERO);
        let slots = self.frame + HEADER;
        for argument in 0..count {
            self.arguments[argument] = self.operand(code, &mut point, slots)?;
        }
        Ok(point)
    }

    /// Completes the newest frame, whose header and head variables are in place.
    #[inline(always)]
    fn size_frame(&mut self, slots: usize) -> Fallible<()> {
        let end = self.frame + HEADER + slots;
        if self.frames.len() < end {
            let missing = end - self.frames.len();
            reserve(&mut self.frames, missing, self.heap.limit)?;
            while self.frames.len() < end {
                self.frames.push(Cell::ZERO);
            }
        }
        let header = &mut self.frames[self.frame + 1];
        *header = Cell::pair(header.halves().0, end);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn operand(
        &mut self,
        code: &[Word],
        point: &mut usize,
        slots: usize,
    ) -> Fallible<Cell> {
        let word = Cell::from_bits(code[*point].load(Relaxed));
        *point += 1;
        if word.is_reference() {
            Ok(self.frames[slots + word.address()])
        } else if word.is_symbol() {
            Ok(word)
        } else {
            let start = *point;
            *point += if word.is_structure() {
                word.address()
            } else {
                0
            };
            self.new_operand(word, &code[start..*point], slots)
        }
    }

    /// A fresh variable, or a copy of a structure's image.
    #[inline(never)]
    fn new_operand(&mut self, word: Cell, image: &[Word], slots: usize) -> Fallible<Cell> {
        if word.is_structure() {
            self.heap.reserve(image.len())?;
            return Ok(self.heap.copy_image(image, &mut self.frames[slots..]));
        }
        let variable = self.heap.variable();
        self.frames[slots + word.address()] = variable;
        Ok(variable)
    }

    #[inline(always)]
    fn two_operands(
        &mut self,
        code: &[Word],
        point: &mut usize,
        slots: usize,
    ) -> Fallible<(Cell, Cell)> {
        let left = self.operand(code, point, slots)?;
        let right = self.operand(code, point, slots)?;
        Ok((self.heap.deref(left), self.heap.deref(right)))
    }

    #[inline(never)]
    fn compare(
        &mut self,
        program: &Program,
        comparison: Comparison,
        left: Cell,
        right: Cell,
    ) -> Fallible<bool> {
        let heap = &mut self.heap;
        let sameness = |same| {
            if same {
                Ordering::Equal
            } else {
                Ordering::Less
            }
        };
        let order = if comparison.is_arithmetic() {
            let left = program.functions.evaluate(heap, left)?;
            match left.compare(&program.functions.evaluate(heap, right)?) {
                Some(order) => order,
                None => return Ok(comparison.is_symmetric() && comparison.accepts(Ordering::Less)),
            }
        } else if comparison.unifies() {
            sameness(heap.unifiable(left, right)?)
        } else if comparison.is_symmetric() {
            sameness(heap.identical(left, right)?)
        } else {
            heap.compare(left, right)?
        };
        Ok(comparison.accepts(order))
    }

    #[inline(never)]
    fn apply(
        &mut self,
        program: &Program,
        function: Function,
        left: Cell,
        right: Cell,
    ) -> Fallible<Cell> {
        let left = program.functions.evaluate(&mut self.heap, left)?;
        let right = program.functions.evaluate(&mut self.heap, right)?;
        let value: Number = function.apply(&mut self.heap, left, right)?;
        self.heap.put_number(&value)
    }

    #[cold]
    fn call_cleanups(&mut self, around: &mut Surroundings, goals: &[Cell]) -> Step {
        let program = &around.runtime.program;
        self.arguments = vec![self.heap.list(goals)?];
        Ok(Some(Next::Call(
            around.scratch.predicate(program, program.atoms.cleanups),
        )))
    }
}
