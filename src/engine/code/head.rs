//! Compiling a clause's head, and unifications in its body.
//!
//! A call puts its arguments in the first slots of the new frame, where they stay. So a variable
//! that is a whole argument needs no instruction, and the next clause finds the arguments unchanged.

use super::Op;
use super::operands::Assembler;
use crate::Symbol;
use crate::engine::heap::{Cell, term_end};

/// Stands for each variable that occurs once, inside an argument of the head. It has no slot.
const VOID: Symbol = Symbol::variable(u32::MAX);

/// Numbers the variables of a clause by their slots. The head's arguments are `text[..head]`.
/// Returns the arity, and the number of slots that arguments and variables take.
pub(super) fn assign_slots(text: &mut [Symbol], head: usize) -> (usize, usize) {
    let number = |symbol: Symbol| symbol.as_variable().map(|number| number as usize);
    let mut occurrences = Vec::new();
    for variable in text.iter().copied().filter_map(number) {
        occurrences.resize(occurrences.len().max(variable + 1), 0usize);
        occurrences[variable] += 1;
    }
    let (mut homes, mut arity, mut at) = (vec![None; occurrences.len()], 0, 0);
    while at < head {
        if let Some(variable) = number(text[at]) {
            homes[variable].get_or_insert(Symbol::variable(arity));
        }
        (arity, at) = (arity + 1, term_end(&*text, at, 1));
    }
    let mut slots = arity;
    for (at, symbol) in text.iter_mut().enumerate() {
        let Some(variable) = number(*symbol) else {
            continue;
        };
        *symbol = *homes[variable].get_or_insert_with(|| {
            if at < head && occurrences[variable] == 1 {
                return VOID;
            }
            slots += 1;
            Symbol::variable(slots - 1)
        });
    }
    (arity as usize, slots as usize)
}

impl Assembler<'_> {
    pub(super) fn head(&mut self, arity: usize) {
        let mut at = 0;
        for slot in 0..arity {
            if self.text[at] != Symbol::variable(slot as u32) {
                self.get(slot, at);
            }
            at = self.ends[at];
        }
    }

    /// Unifies the terms at two positions.
    pub(super) fn unify(&mut self, first: usize, second: usize) {
        for (variable, term) in [(first, second), (second, first)] {
            if let (Some(slot), None) = (self.text[variable].as_variable(), self.unset(variable)) {
                return self.get(slot as usize, term);
            }
        }
        self.emit(Op::Unify, 0, 0);
        self.operand(first);
        self.operand(second);
    }

    /// Unifies a slot with the term at a position, and builds only the parts that meet a variable.
    fn get(&mut self, slot: usize, at: usize) {
        if self.text[at].arity() == 0 {
            self.emit(Op::Unify, 0, 0);
            self.code.push(Cell::reference(slot).bits());
            return self.operand(at);
        }
        // The structures that wait in temporaries, and the temporaries that are free again.
        let (mut waiting, mut free, mut used) = (vec![(slot, at)], Vec::new(), 0);
        while let Some((source, at)) = waiting.pop() {
            let functor = self.text[at];
            self.emit(Op::Get, functor.arity(), source);
            self.code.push(functor.to_bits());
            let (first, mut argument) = (waiting.len(), at + 1);
            while argument < self.ends[at] {
                let symbol = self.text[argument];
                let operand = if symbol == VOID || symbol.arity() > 0 {
                    let temporary = free.pop().unwrap_or_else(|| {
                        used += 1;
                        self.temporary(used - 1)
                    });
                    match symbol {
                        VOID => free.push(temporary),
                        _ => waiting.push((temporary, argument)),
                    }
                    Cell::boxed(temporary)
                } else {
                    self.leaf(symbol)
                };
                self.code.push(operand.bits());
                argument = self.ends[argument];
            }
            waiting[first..].reverse();
            free.extend(Some(source).filter(|&source| source != slot));
        }
    }
}
