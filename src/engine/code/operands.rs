//! Compiling terms to operands, and arithmetic to instructions on frame slots.
//!
//! A variable's slot is its number. The first 64 are set at their first use on each path through
//! the clause. The rest are set on entry, which keeps every set of variables in one word.

use super::{Instruction, Op};
use crate::Symbol;
use crate::engine::arithmetic::{Function, Functions};
use crate::engine::heap::Cell;

/// The set of one variable, which is empty for those that need no tracking.
pub(super) fn bit(variable: usize) -> u64 {
    if variable < 64 { 1 << variable } else { 0 }
}

pub(super) struct Assembler<'a> {
    /// The head's arguments, and then the body.
    pub(super) text: &'a [Symbol],
    /// Where the term at each position of the text ends.
    pub(super) ends: Vec<usize>,
    pub(super) code: Vec<u64>,
    /// Where each instruction starts.
    pub(super) starts: Vec<usize>,
    /// The tracked variables whose slots are set at this point.
    pub(super) known: u64,
    pub(super) slots: usize,
    /// The slots for intermediate results, by depth.
    pub(super) temporaries: Vec<usize>,
    pub(super) functions: &'a Functions,
}

/// An arithmetic operand.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The term at this position of the text.
    Term(usize),
    Slot(usize),
    Unused,
}

impl Assembler<'_> {
    pub(super) fn emit(&mut self, op: Op, a: usize, b: usize) {
        self.starts.push(self.code.len());
        self.code.push(Instruction::new(op, a, b).0);
    }

    pub(super) fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    /// The variable at a position, if its slot is not yet set.
    pub(super) fn unset(&self, at: usize) -> Option<usize> {
        let variable = self.text[at].as_variable()? as usize;
        (bit(variable) & !self.known != 0).then_some(variable)
    }

    pub(super) fn set_fresh(&mut self, variable: usize) {
        self.emit(Op::Set, 0, variable);
        self.code.push(Cell::boxed(variable).bits());
        self.known |= bit(variable);
    }

    pub(super) fn leaf(&mut self, symbol: Symbol) -> Cell {
        let Some(variable) = symbol.as_variable().map(|number| number as usize) else {
            return symbol.into();
        };
        let fresh = bit(variable) & !self.known != 0;
        self.known |= bit(variable);
        if fresh {
            Cell::boxed(variable)
        } else {
            Cell::reference(variable)
        }
    }

    pub(super) fn operand(&mut self, at: usize) {
        if self.text[at].arity() == 0 {
            let leaf = self.leaf(self.text[at]);
            self.code.push(leaf.bits());
            return;
        }
        // Structures are laid out breadth first, so each one's offset is known when it is met.
        let (header, mut size) = (self.code.len(), self.text[at].arity() + 1);
        self.code.push(0);
        let mut queue = std::collections::VecDeque::from([at]);
        while let Some(structure) = queue.pop_front() {
            self.code.push(self.text[structure].to_bits());
            let mut argument = structure + 1;
            while argument < self.ends[structure] {
                let symbol = self.text[argument];
                let cell = if symbol.arity() == 0 {
                    self.leaf(symbol)
                } else {
                    queue.push_back(argument);
                    size += symbol.arity() + 1;
                    Cell::structure(size - symbol.arity() - 1)
                };
                self.code.push(cell.bits());
                argument = self.ends[argument];
            }
        }
        self.code[header] = Cell::structure(size).bits();
    }

    pub(super) fn source(&mut self, source: Source) {
        match source {
            Source::Term(at) => self.operand(at),
            Source::Slot(slot) => self.code.push(Cell::reference(slot).bits()),
            Source::Unused => self.code.push(Cell::ZERO.bits()),
        }
    }

    pub(super) fn temporary(&mut self, depth: usize) -> usize {
        while self.temporaries.len() <= depth {
            let slot = self.new_slot();
            self.temporaries.push(slot);
        }
        self.temporaries[depth]
    }

    /// Compiles the functions of an expression, and leaves the temporaries below `depth` alone.
    /// What is no known function stays a term, which the instruction that meets it evaluates.
    pub(super) fn expression(&mut self, start: usize, depth: usize) -> Source {
        self.expression_into(start, depth, None)
    }

    /// Compiles an expression so that its value ends up in `target`, or else in a temporary.
    pub(super) fn value(&mut self, start: usize, target: Option<usize>) -> usize {
        match self.expression_into(start, 0, target) {
            Source::Slot(slot) => slot,
            term => {
                let slot = target.unwrap_or_else(|| self.temporary(0));
                self.apply(Function::Identity, slot, term, Source::Unused);
                slot
            }
        }
    }

    fn apply(&mut self, function: Function, slot: usize, first: Source, second: Source) {
        let op = match function {
            Function::Add => Op::Add,
            Function::Subtract => Op::Subtract,
            _ => Op::Apply,
        };
        self.emit(op, function as usize, slot);
        self.source(first);
        self.source(second);
    }

    fn expression_into(
        &mut self,
        mut at: usize,
        mut depth: usize,
        target: Option<usize>,
    ) -> Source {
        let mut open: Vec<(Function, Option<Source>)> = Vec::new();
        loop {
            let symbol = self.text[at];
            if let Some(function) = self.functions.get(symbol).filter(|_| symbol.arity() > 0) {
                open.push((function, None));
                at += 1;
                continue;
            }
            let mut value = Source::Term(at);
            at = self.ends[at];
            loop {
                let (function, first, second) = match open.pop() {
                    None => return value,
                    Some((function, None)) if function.arity() == 2 => {
                        open.push((function, Some(value)));
                        break;
                    }
                    Some((function, None)) => (function, value, Source::Unused),
                    Some((function, Some(first))) => (function, first, value),
                };
                depth -= [first, second]
                    .iter()
                    .filter(|s| matches!(s, Source::Slot(_)))
                    .count();
                let slot = target
                    .filter(|_| open.is_empty())
                    .unwrap_or_else(|| self.temporary(depth));
                depth += 1;
                self.apply(function, slot, first, second);
                value = Source::Slot(slot);
            }
        }
    }
}
