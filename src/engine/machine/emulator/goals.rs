//! `call/N` without leaving the emulator.

use super::Window;
use crate::Symbol;
use crate::engine::code::SMALL;
use crate::engine::database::PredicateId;
use crate::engine::heap::{Cell, Heap};
use crate::engine::machine::HEADER;

/// A cache of the predicates that meta-calls have meant, by module and functor. It has no control construct.
pub(in crate::engine::machine) struct Goals {
    known: [Option<([Symbol; 2], PredicateId)>; 256],
    colon: Symbol,
}

impl Goals {
    pub(in crate::engine::machine) fn new(colon: Symbol) -> Self {
        Self {
            known: [None; _],
            colon,
        }
    }

    #[inline(always)]
    fn place([module, functor]: [Symbol; 2]) -> usize {
        let bits = functor.to_bits() ^ module.to_bits() << 16;
        (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
    }

    pub(in crate::engine::machine) fn insert(&mut self, name: [Symbol; 2], predicate: PredicateId) {
        self.known[Self::place(name)] = Some((name, predicate));
    }

    /// Turns the frame of a call of `call/N` in a module into that of its goal, if the cache has the
    /// goal's predicate. Returns that and its arity.
    #[inline(never)]
    pub(super) fn unwrap(
        &self,
        heap: &Heap,
        frame: &Window,
        mut module: Symbol,
        arity: usize,
    ) -> Option<(PredicateId, usize)> {
        let slots = &frame[HEADER..];
        let parts = |goal: Cell| match goal.is_structure() {
            true => (heap.arguments(goal), heap.principal(goal)),
            false => (&[][..], goal.symbol()),
        };
        let (mut own, mut name) = parts(heap.deref(slots[0].get()));
        if name == self.colon
            && let &[qualifier, goal] = own
        {
            (module, (own, name)) = (heap.deref(qualifier).symbol(), parts(heap.deref(goal)));
        }
        let (extra, total) = (arity - 1, own.len() + arity - 1);
        if !name.is_callable() || total >= SMALL {
            return None;
        }
        let name = [module, name.with_arity(total).ok()?];
        let (_, predicate) = self.known[Self::place(name)].filter(|known| known.0 == name)?;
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
