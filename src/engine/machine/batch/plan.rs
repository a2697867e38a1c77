//! A plan: the rest of a clause, as steps over registers that hold constants.
//!
//! The steps form a tree, so on the way to each it is known which variables are bound. A step goes
//! on with the one after it, and nothing is undone on failure, since no register is written twice
//! on one way.

use std::ops::{Index, IndexMut};

use crate::engine::arithmetic::Function;
use crate::engine::code::TypeTest;
use crate::engine::database::{Relation, View};
use crate::sync::Arc;
use crate::{Symbol, Table};

pub(super) const REGISTERS: usize = 1 << u8::BITS;
/// The step that fails, in every plan.
pub(super) const FAIL: usize = 0;
/// The step that each row starts at.
pub(super) const START: usize = 1;
/// In a shape, any constant. It is no symbol.
pub(super) const ANY: Symbol = Symbol::from_bits(u64::MAX);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Register(pub(super) u8);

pub(super) struct Registers(pub(super) [Symbol; REGISTERS]);

impl Index<Register> for Registers {
    type Output = Symbol;

    #[inline(always)]
    fn index(&self, register: Register) -> &Symbol {
        &self.0[usize::from(register.0)]
    }
}

impl IndexMut<Register> for Registers {
    #[inline(always)]
    fn index_mut(&mut self, register: Register) -> &mut Symbol {
        &mut self.0[usize::from(register.0)]
    }
}

/// Consecutive registers, which take a row.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub(super) first: Register,
    pub(super) width: usize,
}

impl Columns {
    /// Which of them a register is.
    #[inline(always)]
    pub(super) fn column(self, register: Register) -> Option<usize> {
        Some(usize::from(register.0.wrapping_sub(self.first.0))).filter(|&at| at < self.width)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Identical,
    /// In the standard order of terms.
    Precedes,
    /// As numbers.
    Equal,
    Less,
    /// Of the left operand.
    Type(TypeTest),
}

#[derive(Clone, Copy)]
pub(super) struct Test {
    pub(super) condition: Condition,
    pub(super) left: Register,
    pub(super) right: Register,
    /// Whether it passes when the condition holds, or when it does not.
    pub(super) expected: bool,
}

impl Test {
    /// The column and the other register, if it passes only where those are identical.
    #[inline(always)]
    pub(super) fn fixes(self, columns: Columns) -> Option<(usize, Register)> {
        (matches!(self.condition, Condition::Identical) && self.expected).then_some(())?;
        match [self.left, self.right].map(|register| columns.column(register)) {
            [Some(column), None] => Some((column, self.right)),
            [None, Some(column)] => Some((column, self.left)),
            _ => None,
        }
    }
}

/// Going on with each of some rows.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub(super) columns: Columns,
    /// How many choices are open inside it. Choice 1 is among the batch's own rows.
    pub(super) depth: usize,
}

#[repr(u8)]
pub(super) enum Step {
    Fail,
    /// Leaves the row to the general path.
    Leave,
    Test {
        test: Test,
        otherwise: usize,
    },
    /// A function of small integers.
    Apply {
        function: Function,
        operands: [Register; 2],
        result: Register,
    },
    Facts {
        relation: Arc<Relation>,
        key: Box<[Register]>,
        each: Loop,
    },
    /// Reads the answers of a flat goal, if its subgoal is complete.
    Answers {
        table: Table,
        goal: Box<[Register]>,
        each: Loop,
    },
    /// Opens choice number `depth`, between the next step and `otherwise`.
    Try {
        otherwise: usize,
        depth: usize,
    },
    /// Leaves so many choices open.
    Cut {
        depth: usize,
    },
    Emit {
        answer: Box<[Register]>,
    },
}

pub(super) struct Plan {
    /// The words of the continuations that it is for. They go to the first registers.
    pub(super) shape: Box<[Symbol]>,
    /// The last ones hold the constants of the code.
    pub(super) registers: Box<Registers>,
    pub(super) row: Columns,
    pub(super) steps: Vec<Step>,
    /// The predicates that it reads, each with the relation that it has of it.
    pub(super) sources: Vec<(Arc<View>, Option<Arc<Relation>>)>,
    /// Each answer is as many constants as a row.
    pub(super) emits_rows: bool,
    /// It may read, after one answer of a row, what the receiver of that answer could change.
    pub(super) reads_ahead: bool,
    /// It leaves rows at a predicate that it may be able to read later.
    pub(super) is_provisional: bool,
}

#[inline(always)]
pub(super) fn is_constant(symbol: Symbol) -> bool {
    crate::engine::heap::Cell::of(symbol).is_symbol()
        && symbol.arity() == 0
        && !symbol.is_shared()
        && symbol.as_variable().is_none()
}

impl Plan {
    /// Takes the constants of a continuation, if that has the plan's shape.
    #[inline(always)]
    pub(super) fn load(&mut self, words: &[Symbol]) -> bool {
        let mut places = self.shape.iter().zip(words).zip(&mut self.registers.0);
        self.shape.len() == words.len()
            && places.all(|((&expected, &word), register)| {
                *register = word;
                if expected == ANY {
                    is_constant(word)
                } else {
                    word == expected
                }
            })
    }

    #[inline(always)]
    pub(super) fn is_current(&self) -> bool {
        self.sources.iter().all(|(view, relation)| {
            view.is_current()
                && relation
                    .as_ref()
                    .is_none_or(|relation| relation.is_of(view))
        })
    }
}
