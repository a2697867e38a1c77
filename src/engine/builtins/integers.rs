//! The quick way for `library(clpfd)`, whose expressions are mostly small sums and products.

use super::Implementation::Pure;
use super::Table;
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::heap::{Cell, Fallible};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[("$small_value", 2, Pure(small_value))];

/// What is deeper, or cyclic, is left to the library.
const MAX_DEPTH: usize = 8;

/// `'$small_value'(Expression, Value)` fails unless all its numbers and results are small integers.
fn small_value(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    match value(m, runtime, m.argument(0), MAX_DEPTH).and_then(Symbol::integer) {
        Some(small) => m.answer(1, small.into()),
        None => Ok(false),
    }
}

fn value(m: &Machine, runtime: &Runtime, term: Cell, depth: usize) -> Option<i64> {
    use Function::{Add, FloorQuotient, Max, Min, Modulo, Multiply, Quotient, Remainder, Subtract};
    if let Some(integer) = term.as_integer() {
        return Some(integer);
    }
    let function @ (Add | Subtract | Multiply | Quotient | FloorQuotient | Modulo | Remainder | Min
    | Max) = runtime.program.functions.get(m.heap.principal(term))?
    else {
        return None;
    };
    let operand = |index| {
        value(
            m,
            runtime,
            m.heap.argument(term, index),
            depth.checked_sub(1)?,
        )
    };
    function.on_integers(operand(0)?, operand(1)?)
}
