//! `call/N` without leaving the emulator.

use super::Window;
use crate::Symbol;
use crate::engine::code::SMALL;
use crate::engine::database::PredicateId;
use crate::engine::heap::Heap;
use crate::engine::machine::HEADER;

/// A cache of the predicates that meta-calls have meant. It has no control construct.
pub(in crate::engine::machine) struct Goals([Option<(Symbol, PredicateId)>; 256]);

impl Goals {
    pub(in crate::engine::machine) fn new() -> Self {
        Self([None; _])
    }

    #[inline(always)]
    fn place(functor: Symbol) -> usize {
        (functor.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
    }

    pub(in crate::engine::machine) fn insert(&mut self, functor: Symbol, predicate: PredicateId) {
        self.0[Self::place(functor)] = Some((functor, predicate));
    }

    /// Turns the frame of a call of `call/N` into that of its goal, if the cache has the goal's
    /// predicate. Returns that and its arity.
    #[inline(never)]
    pub(super) fn unwrap(
        &self,
        heap: &Heap,
        frame: &Window,
        arity: usize,
    ) -> Option<(PredicateId, usize)> {
        let slots = &frame[HEADER..];
        let goal = heap.deref(slots[0].get());
        let (own, name) = match goal.is_structure() {
            true => (heap.arguments(goal), heap.principal(goal)),
            false => (&[][..], goal.symbol()),
        };
        let (extra, total) = (arity - 1, own.len() + arity - 1);
        if !name.is_callable() || total >= SMALL {
            return None;
        }
        let functor = name.with_arity(total).ok()?;
        let (_, predicate) = self.0[Self::place(functor)].filter(|known| known.0 == functor)?;
        let shift = |at: usize| slots[own.len() + at].set(slots[1 + at].get());
        match own.len() {
            0 => (0..extra).for_each(shift),
            _ => (0..extra).rev().for_each(shift),
        }
        slots
            .iter()
            .zip(own)
            .for_each(|(slot, &argument)| slot.set(argument));
        Some((predicate, total))
    }
}
