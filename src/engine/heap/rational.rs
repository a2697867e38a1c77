//! Unifying terms that have turned out to be cyclic.
//!
//! With no occurs check, two finite terms can become cyclic halfway through their unification. Its
//! result may be finite again, or be thrown away, so this must end with a yes or a no.

use hashbrown::HashMap;

use super::{Cell, Fallible, Heap, reserve};

/// Sets of structures that are taken to be equal. Each but one of a set links to another.
#[derive(Default)]
struct Classes(HashMap<Cell, Cell>);

impl Classes {
    fn leader(&mut self, mut member: Cell) -> Cell {
        let mut leader = member;
        while let Some(&next) = self.0.get(&leader) {
            leader = next;
        }
        while let Some(link) = self.0.get_mut(&member) {
            member = std::mem::replace(link, leader);
        }
        leader
    }

    /// Returns whether they were apart.
    fn join(&mut self, a: Cell, b: Cell) -> bool {
        let (a, b) = (self.leader(a), self.leader(b));
        if a != b {
            self.0.insert(a, b);
        }
        a != b
    }
}

impl Heap {
    /// It goes into a pair of structures only when that joins two classes, so it ends.
    #[cold]
    pub(super) fn unify_rational(&mut self, a: Cell, b: Cell) -> Fallible<bool> {
        let (mut pending, mut classes) = (vec![(a, b)], Classes::default());
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.deref(a), self.deref(b));
            if !(a.is_structure() && b.is_structure()) {
                if !self.unify_leaf(a, b) {
                    return Ok(false);
                }
            } else if self.principal(a) != self.principal(b) {
                return Ok(false);
            } else if classes.join(a, b) {
                let (left, right) = (self.arguments(a), self.arguments(b));
                reserve(&mut pending, left.len(), self.limit / 2)?;
                pending.extend(left.iter().copied().zip(right.iter().copied()));
            }
        }
        Ok(true)
    }
}
