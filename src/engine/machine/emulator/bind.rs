//! The emulator's own variables, bindings and unification.
//!
//! They do what [`Heap`]'s do, but make each call a cold one. The compiler then saves no registers
//! for it on the common path.

use super::spare::push_within_capacity;
use crate::engine::heap::{Cell, Fallible, Heap, reserve};

/// Takes a step that is rare, or slow anyway, in a function of its own.
#[cold]
#[inline(never)]
pub(super) fn aside<T>(step: impl FnOnce() -> T) -> T {
    step()
}

#[inline(always)]
pub(super) fn push<T: Copy, const N: usize>(
    stack: &mut Vec<T>,
    items: [T; N],
    limit: usize,
) -> Fallible<()> {
    if push_within_capacity(stack, items) {
        return Ok(());
    }
    aside(move || reserve(stack, N, limit).map(|()| stack.extend(items)))
}

#[inline(always)]
pub(super) fn variable(heap: &mut Heap) -> Fallible<Cell> {
    let variable = Cell::reference(heap.cells.len());
    push(&mut heap.cells, [variable], heap.limit)?;
    Ok(variable)
}

#[inline(always)]
pub(super) fn bind(heap: &mut Heap, variable: Cell, value: Cell) -> Fallible<()> {
    let address = variable.address();
    if address < heap.mark {
        // The limit is in cells, and an entry is half of one.
        push(&mut heap.trail, [address as u32], 2 * heap.limit)?;
    }
    heap.cells[address] = value;
    Ok(())
}

#[inline(always)]
pub(super) fn unify(heap: &mut Heap, left: Cell, right: Cell) -> Fallible<bool> {
    let (left, right) = (heap.deref(left), heap.deref(right));
    if left == right {
        return Ok(true);
    }
    // The younger of two variables is bound.
    let (variable, value) = match (left.is_reference(), right.is_reference()) {
        (true, true) if left.address() > right.address() => (left, right),
        (_, true) => (right, left),
        (true, false) => (left, right),
        _ if left.is_symbol() && right.is_symbol() => return Ok(false),
        _ => return aside(move || heap.unify(left, right)),
    };
    bind(heap, variable, value).map(|()| true)
}

/// The same with a constant from the code.
#[inline(always)]
pub(super) fn unify_constant(heap: &mut Heap, term: Cell, constant: Cell) -> Fallible<bool> {
    let term = heap.deref(term);
    if term.is_reference() {
        bind(heap, term, constant).map(|()| true)
    } else if term.is_boxed() {
        aside(move || heap.unify(term, constant))
    } else {
        Ok(term == constant)
    }
}
