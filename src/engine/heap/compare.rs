//! Walks over heap terms: unification, the standard order, and the search for cycles.

use std::cmp::Ordering;

use hashbrown::{HashMap, HashSet};

use super::{Cell, Fallible, Fault, Heap, Span};
use crate::Value;

/// Counts the structures that a walk enters, and looks for a cycle at growing intervals. A short
/// walk pays only for the count.
pub(crate) struct Watch {
    steps: usize,
    next_check: usize,
}

impl Watch {
    #[inline]
    pub(crate) fn new() -> Self {
        Self {
            steps: 0,
            next_check: 1 << 14,
        }
    }

    /// Notes one more step of a walk over `root`. A search gives up after a fraction of the steps
    /// so far, which keeps the walk linear.
    #[inline(always)]
    pub(crate) fn enter(&mut self, heap: &Heap, root: Cell) -> Fallible<()> {
        self.steps += 1;
        if self.steps == self.next_check {
            self.next_check *= 2;
            if heap.finds_cycle(root, self.steps / 8) {
                return Err(Fault::cyclic());
            }
        }
        Ok(())
    }

    /// Whether the walk has been at this pair of structures before. It starts to remember only
    /// after more steps than a term without shared parts could take, which bounds a walk over one
    /// that doubles at each level.
    #[inline(always)]
    fn repeats(&self, heap: &Heap, seen: &mut Option<HashSet<[Cell; 2]>>, pair: [Cell; 2]) -> bool {
        const PATIENCE: usize = 1 << 20;
        self.steps > PATIENCE
            && self.steps > heap.cells.len()
            && !seen.get_or_insert_default().insert(pair)
    }
}

impl Heap {
    #[inline(always)]
    pub(crate) fn unify(&mut self, a: Cell, b: Cell) -> Fallible<bool> {
        let (a, b) = (self.deref(a), self.deref(b));
        if a.is_structure() && b.is_structure() {
            self.unify_structures(a, b)
        } else {
            Ok(self.unify_leaf(a, b))
        }
    }

    /// Unifies dereferenced cells of which at most one is a structure.
    #[inline(always)]
    pub(crate) fn unify_leaf(&mut self, a: Cell, b: Cell) -> bool {
        if a == b {
            return true;
        }
        // The younger of two variables is bound, since it less often needs a trail entry.
        if a.is_reference() && !(b.is_reference() && b.address() > a.address()) {
            self.bind(a, b);
        } else if b.is_reference() {
            self.bind(b, a);
        } else if a.is_structure() || b.is_structure() {
            return (a.is_shared() || b.is_shared()) && self.unify_shared(a, b);
        } else {
            return self.same_number(a, b);
        }
        true
    }

    fn unify_structures(&mut self, a: Cell, b: Cell) -> Fallible<bool> {
        let differ = |heap: &mut Self, a, b| {
            if heap.unify_leaf(a, b) {
                Ordering::Equal
            } else {
                Ordering::Less
            }
        };
        match self.zip(a, b, differ, |_, _, _| Ordering::Less) {
            Ok(order) => Ok(order.is_eq()),
            // The bindings made so far are all needed, so they stay.
            Err(_) => self.unify_rational(a, b),
        }
    }

    /// Whether two terms would unify. It leaves no binding.
    pub(crate) fn unifiable(&mut self, a: Cell, b: Cell) -> Fallible<bool> {
        let (mark, trail) = (self.mark, self.trail.len());
        self.mark = self.cells.len();
        let unified = self.unify(a, b);
        self.undo(trail);
        self.mark = mark;
        unified
    }

    /// Whether two terms are identical.
    #[inline]
    pub(crate) fn identical(&mut self, a: Cell, b: Cell) -> Fallible<bool> {
        let (a, b) = (self.deref(a), self.deref(b));
        if a.is_structure() && b.is_compound() || a.is_shared() && b.is_structure() {
            Ok(self.compare(a, b)?.is_eq())
        } else {
            Ok(a == b || self.same_number(a, b))
        }
    }

    /// The standard order of terms.
    pub(crate) fn compare(&mut self, a: Cell, b: Cell) -> Fallible<Ordering> {
        let (a, b) = (self.deref(a), self.deref(b));
        if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) {
            return Ok(a.cmp(&b));
        }
        if !a.is_compound() || !b.is_compound() {
            return Ok(self.compare_leaf(a, b));
        }
        self.zip(
            a,
            b,
            |heap, a, b| match a.is_compound() && b.is_compound() {
                true => heap.compare_shared(a, b),
                false => heap.compare_leaf(a, b),
            },
            Self::compare_functors,
        )
    }

    fn compare_functors(&self, a: Cell, b: Cell) -> Ordering {
        let key = |cell| (self.principal(cell).arity(), self.name(cell));
        key(a).cmp(&key(b))
    }

    #[inline(never)]
    fn compare_shared(&mut self, a: Cell, b: Cell) -> Ordering {
        self.zip_shared(
            [a, b],
            |heap, a, b| heap.compare_leaf(a, b),
            |heap, a, b| {
                (heap.principal(a) != heap.principal(b)).then(|| heap.compare_functors(a, b))
            },
        )
    }

    /// Walks two dereferenced terms in step until `leaves` or `functors` tells them apart. Its only
    /// error is a cycle.
    #[inline(always)]
    fn zip(
        &mut self,
        mut a: Cell,
        mut b: Cell,
        leaves: impl Fn(&mut Self, Cell, Cell) -> Ordering,
        functors: impl Fn(&Self, Cell, Cell) -> Ordering,
    ) -> Fallible<Ordering> {
        self.pairs.clear();
        let (root, mut watch, mut seen) = (a, Watch::new(), None);
        let (mut span, mut other) = (Span { next: 0, end: 0 }, 0);
        loop {
            if a == b {
            } else if a.is_structure() && b.is_structure() {
                if self.principal(a) != self.principal(b) {
                    return Ok(functors(self, a, b));
                }
                watch.enter(self, root)?;
                if !watch.repeats(self, &mut seen, [a, b]) {
                    if span.next < span.end {
                        self.pairs.push((span, other));
                    }
                    (span, other) = (self.span(a), b.address() + 1);
                }
            } else {
                let order = leaves(self, a, b);
                if order.is_ne() {
                    return Ok(order);
                }
            }
            if span.next == span.end {
                let Some(outer) = self.pairs.pop() else {
                    return Ok(Ordering::Equal);
                };
                (span, other) = outer;
            }
            (a, b) = (
                self.deref(self.cells[span.next]),
                self.deref(self.cells[other]),
            );
            span.next += 1;
            other += 1;
        }
    }

    #[inline(always)]
    fn compare_leaf(&self, a: Cell, b: Cell) -> Ordering {
        match a.integer_bits(b) {
            Some((a, b)) => a.cmp(&b),
            None => self.compare_ranked(a, b),
        }
    }

    fn compare_ranked(&self, a: Cell, b: Cell) -> Ordering {
        let rank = |cell: Cell| match cell {
            _ if cell.is_reference() => 0,
            _ if cell.is_compound() => 4,
            _ if cell.is_atom() => 3,
            _ if Self::is_string(cell) => 2,
            _ => 1,
        };
        let text = |cell: Cell| match self.symbols.value(cell.symbol()) {
            Ok(Value::Name(text) | Value::String(text)) => text,
            _ => "",
        };
        rank(a).cmp(&rank(b)).then_with(|| match rank(a) {
            0 => a.address().cmp(&b.address()),
            1 => match (self.number(a), self.number(b)) {
                (Some(a), Some(b)) => a.standard_order(&b),
                _ => Ordering::Equal,
            },
            _ => text(a).cmp(text(b)),
        })
    }

    /// Whether a cycle shows among the first `budget` structures of a term.
    #[cold]
    pub(crate) fn finds_cycle(&self, term: Cell, budget: usize) -> bool {
        let term = self.deref(term);
        if !term.is_structure() {
            return false;
        }
        // True for the structures on the path from the root, and false for finished ones.
        let mut open = HashMap::<_, _>::from_iter([(term, true)]);
        let mut path = vec![(term, self.span(term))];
        while let Some((structure, span)) = path.last_mut() {
            if span.next == span.end {
                open.insert(*structure, false);
                path.pop();
                continue;
            }
            let child = self.deref(self.cells[span.next]);
            span.next += 1;
            if child.is_structure() {
                match open.get(&child) {
                    Some(true) => return true,
                    Some(false) => {}
                    None if open.len() >= budget => return false,
                    None => {
                        open.insert(child, true);
                        path.push((child, self.span(child)));
                    }
                }
            }
        }
        false
    }

    /// Calls `visit` at least once on each variable, from the left, while it returns true.
    /// Returns whether it always did.
    pub(crate) fn all_variables(
        &mut self,
        term: Cell,
        mut visit: impl FnMut(Cell) -> bool,
    ) -> Fallible<bool> {
        self.spans.clear();
        let (mut cell, mut watch, mut seen) = (self.deref(term), Watch::new(), None);
        let mut span = Span { next: 0, end: 0 };
        loop {
            if cell.is_structure() {
                watch.enter(self, term)?;
                if !watch.repeats(self, &mut seen, [cell; 2]) {
                    if span.next < span.end {
                        self.spans.push(span);
                    }
                    span = self.span(cell);
                }
            } else if cell.is_reference() && !visit(cell) {
                return Ok(false);
            }
            if span.next == span.end {
                let Some(outer) = self.spans.pop() else {
                    return Ok(true);
                };
                span = outer;
            }
            cell = self.deref(self.cells[span.next]);
            span.next += 1;
        }
    }
}
