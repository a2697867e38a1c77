//! The instructions on terms: building, unifying with a structure, comparing and calculating.

use std::cmp::Ordering;

use super::cell;
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Instruction, Operand};
use crate::engine::database::Program;
use crate::engine::heap::{Cell, Fallible, Heap};
use crate::sync::Word;

/// The heap, and the slots of one frame with whatever lies above them.
pub(in crate::engine::machine) struct Terms<'a> {
    pub(in crate::engine::machine) heap: &'a mut Heap,
    pub(in crate::engine::machine) slots: &'a mut [Cell],
}

/// What a term turns out to be when it meets a functor.
enum Met {
    /// A structure with that functor, at this address.
    Structure(usize),
    Variable(Cell),
    Clash,
}

#[inline(always)]
fn meet(heap: &mut Heap, term: Cell, functor: Cell) -> Fallible<Met> {
    let term = heap.deref(term);
    Ok(if term.is_structure() {
        match heap.cells[term.address()] == functor {
            true => Met::Structure(term.address()),
            false => Met::Clash,
        }
    } else if term.is_reference() {
        Met::Variable(term)
    } else if term.is_shared() && heap.principal(term) == functor.symbol() {
        Met::Structure(heap.open_shared(term)?.address())
    } else {
        Met::Clash
    })
}

impl Terms<'_> {
    /// The term in the slot that an operand word names.
    #[inline(always)]
    pub(super) fn slot(&self, word: &Word) -> Cell {
        self.slots[cell(word).address()]
    }

    /// The same, dereferenced.
    #[inline(always)]
    pub(super) fn value(&self, word: &Word) -> Cell {
        self.heap.deref(self.slot(word))
    }

    /// Reads the operand at `point`, and moves past it.
    #[inline(always)]
    pub(in crate::engine::machine) fn operand(
        &mut self,
        code: &[Word],
        point: &mut usize,
    ) -> Fallible<Cell> {
        let word = cell(&code[*point]);
        *point += 1;
        Ok(match Operand::of(word) {
            Operand::Slot(slot) => self.slots[slot],
            Operand::Constant(constant) => constant,
            Operand::Fresh(slot) => {
                let variable = self.heap.variable();
                self.slots[slot] = variable;
                variable
            }
            Operand::Structure(length) => {
                self.heap.reserve(length)?;
                *point += length;
                self.heap
                    .copy_image(&code[*point - length..*point], self.slots)
            }
        })
    }

    /// The dereferenced operands of the instruction at `point`, which it moves past.
    #[inline(always)]
    pub(super) fn two_operands(
        &mut self,
        code: &[Word],
        point: &mut usize,
    ) -> Fallible<(Cell, Cell)> {
        *point += 1;
        let (left, right) = (self.operand(code, point)?, self.operand(code, point)?);
        Ok((self.heap.deref(left), self.heap.deref(right)))
    }

    /// Unifies an argument of a structure that is on the heap with an operand of one word.
    #[inline(always)]
    fn read(&mut self, argument: Cell, operand: Operand) -> Fallible<bool> {
        match operand {
            Operand::Fresh(slot) | Operand::Structure(slot) => self.slots[slot] = argument,
            Operand::Slot(slot) => return self.heap.unify(self.slots[slot], argument),
            Operand::Constant(constant) => {
                return Ok(self
                    .heap
                    .unify_constant(self.heap.deref(argument), constant.symbol()));
            }
        }
        Ok(true)
    }

    /// The argument at `address` of a structure that is being built.
    #[inline(always)]
    fn write(&mut self, address: usize, operand: Operand) -> Cell {
        match operand {
            Operand::Fresh(slot) | Operand::Structure(slot) => {
                self.slots[slot] = Cell::reference(address);
                Cell::reference(address)
            }
            Operand::Slot(slot) => self.slots[slot],
            Operand::Constant(constant) => constant,
        }
    }

    #[inline(always)]
    pub(super) fn get(&mut self, slot: usize, functor: Cell, operands: &[Word]) -> Fallible<bool> {
        match meet(self.heap, self.slots[slot], functor)? {
            Met::Structure(start) => {
                for (address, word) in (start + 1..).zip(operands) {
                    if !self.read(self.heap.cells[address], Operand::of(cell(word)))? {
                        return Ok(false);
                    }
                }
            }
            Met::Variable(variable) => {
                self.heap.reserve(1 + operands.len())?;
                let start = self.heap.cells.len();
                self.heap.cells.push(functor);
                for (address, word) in (start + 1..).zip(operands) {
                    let argument = self.write(address, Operand::of(cell(word)));
                    self.heap.cells.push(argument);
                }
                self.heap.bind(variable, Cell::structure(start));
            }
            Met::Clash => return Ok(false),
        }
        Ok(true)
    }

    /// [`Terms::get`] for two operands, whose kinds are constants.
    #[inline(always)]
    pub(super) fn get_pair(
        &mut self,
        slot: usize,
        functor: Cell,
        [left, right]: [Operand; 2],
    ) -> Fallible<bool> {
        match meet(self.heap, self.slots[slot], functor)? {
            Met::Structure(start) => {
                let (second, first) = (self.heap.cells[start + 2], self.heap.cells[start + 1]);
                Ok(self.read(first, left)? && self.read(second, right)?)
            }
            Met::Variable(variable) => {
                let start = self.heap.cells.len();
                let cells = [
                    functor,
                    self.write(start + 1, left),
                    self.write(start + 2, right),
                ];
                self.heap.cells.extend_from_slice(&cells);
                self.heap.bind(variable, Cell::structure(start));
                Ok(true)
            }
            Met::Clash => Ok(false),
        }
    }

    /// Compares two dereferenced terms.
    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        program: &Program,
        comparison: Comparison,
        left: Cell,
        right: Cell,
    ) -> Fallible<bool> {
        match left.integer_bits(right) {
            Some((left, right)) => Ok(comparison.accepts(left.cmp(&right))),
            None if comparison.is_identity() && left.is_symbol() && right.is_symbol() => {
                Ok(comparison.accepts(sameness(left == right)))
            }
            None => compare(self.heap, program, comparison, left, right),
        }
    }

    /// Applies an instruction's function to any two terms.
    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        program: &Program,
        instruction: Instruction,
        left: Cell,
        right: Cell,
    ) -> Fallible<Cell> {
        apply(self.heap, program, instruction.a(), left, right)
    }
}

/// The result of a function, if it and the operands are small integers.
#[inline(always)]
pub(super) fn on_integers(function: Function, left: Cell, right: Cell) -> Option<Cell> {
    let (left, right) = left.as_integer().zip(right.as_integer())?;
    Symbol::integer(function.on_integers(left, right)?).map(Cell::of)
}

#[inline(always)]
fn sameness(same: bool) -> Ordering {
    if same {
        Ordering::Equal
    } else {
        Ordering::Less
    }
}

#[inline(never)]
fn compare(
    heap: &mut Heap,
    program: &Program,
    comparison: Comparison,
    left: Cell,
    right: Cell,
) -> Fallible<bool> {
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
    heap: &mut Heap,
    program: &Program,
    function: usize,
    left: Cell,
    right: Cell,
) -> Fallible<Cell> {
    let left = program.functions.evaluate(heap, left)?;
    let right = program.functions.evaluate(heap, right)?;
    let value = Function::ALL[function].apply(heap, left, right)?;
    heap.put_number(&value)
}
