//! The emulator's two paces, which are compiled from one source.
//!
//! The fast one calls no function, so that its registers stay in the processor's. Where it would
//! have to, it gives up, and the careful one runs that one instruction from its start. So whatever an
//! instruction does before a rare step must bear being done twice.

use super::spare::push_within_capacity;
use crate::engine::heap::{Cell, Fallible, Fault, Heap, reserve};

pub(super) trait Pace {
    const IS_FAST: bool;
    type Error;

    /// Takes a rare step, or gives up.
    fn rarely<T>(step: impl FnOnce() -> Fallible<T>) -> Result<T, Self::Error>;

    /// Takes a step that is less rare, in a function of its own.
    fn aside<T>(step: impl FnOnce() -> Fallible<T>) -> Result<T, Self::Error>;

    #[inline(always)]
    fn push<T: Copy, const N: usize>(
        stack: &mut Vec<T>,
        items: [T; N],
        limit: usize,
    ) -> Result<(), Self::Error> {
        while !push_within_capacity(stack, items) {
            Self::rarely(|| reserve(stack, N, limit))?;
        }
        Ok(())
    }

    /// As [`Heap::variable`].
    #[inline(always)]
    fn variable(heap: &mut Heap) -> Result<Cell, Self::Error> {
        let variable = Cell::reference(heap.cells.len());
        Self::push(&mut heap.cells, [variable], heap.limit)?;
        Ok(variable)
    }

    /// As [`Heap::bind`].
    #[inline(always)]
    fn bind(heap: &mut Heap, variable: Cell, value: Cell) -> Result<(), Self::Error> {
        let address = variable.address();
        if address < heap.mark {
            Self::push(&mut heap.trail, [address as u32], 2 * heap.limit)?;
        }
        heap.cells[address] = value;
        Ok(())
    }

    /// As [`Heap::unify`].
    #[inline(always)]
    fn unify(heap: &mut Heap, left: Cell, right: Cell) -> Result<bool, Self::Error> {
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
            _ => return Self::aside(move || heap.unify(left, right)),
        };
        Self::bind(heap, variable, value).map(|()| true)
    }

    /// The same with a constant from the code.
    #[inline(always)]
    fn unify_constant(heap: &mut Heap, term: Cell, constant: Cell) -> Result<bool, Self::Error> {
        let term = heap.deref(term);
        if term.is_reference() {
            Self::bind(heap, term, constant).map(|()| true)
        } else if term.is_boxed() {
            Self::rarely(|| heap.unify(term, constant))
        } else {
            Ok(term == constant)
        }
    }
}

pub(super) struct Fast;

/// The fast pace has met a rare step.
pub(super) struct Rare;

impl Pace for Fast {
    const IS_FAST: bool = true;
    type Error = Rare;

    #[inline(always)]
    fn rarely<T>(_: impl FnOnce() -> Fallible<T>) -> Result<T, Rare> {
        Err(Rare)
    }

    #[cold]
    #[inline(never)]
    fn aside<T>(step: impl FnOnce() -> Fallible<T>) -> Result<T, Rare> {
        step().map_err(|_| Rare)
    }
}

pub(super) struct Careful;

impl Pace for Careful {
    const IS_FAST: bool = false;
    type Error = Fault;

    #[inline(always)]
    fn rarely<T>(step: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
        step()
    }

    #[inline(always)]
    fn aside<T>(step: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
        step()
    }
}
