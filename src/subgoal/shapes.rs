//! A summary of where generators have had variables, which spares most calls both searches.
//!
//! If one goal properly subsumes another, then at the first position where their paths differ the
//! general one has a variable and the specific one has anything but a new variable. A table whose
//! generators all have new variables in the same places therefore has no such pair. The summary
//! only gains bits, so it is soon read-only.
//!
//! The exception is a specific goal that has a shared symbol there, opposite a functor. The summary
//! says nothing of such goals.

use crate::sync::{AtomicU64, Relaxed};
use crate::term::{Symbol, has_shared};

/// Two sets of positions in a path. Bit 63 stands for all from there on.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    variable: u64,
    /// Anything but the first occurrence of a variable.
    bound: u64,
    pub(super) has_shared: bool,
}

#[inline]
pub(super) fn bit(position: usize) -> u64 {
    1 << position.min(63)
}

impl Shape {
    #[inline]
    pub(super) fn of(path: &[Symbol]) -> Self {
        let (mut variable, mut new, mut variables, mut is_any_shared) = (0, 0, 0, false);
        let (start, rest) = path.split_at(path.len().min(63));
        for (position, &symbol) in start.iter().enumerate() {
            if let Some(number) = symbol.as_variable() {
                variable |= 1 << position;
                new |= u64::from(number == variables) << position;
                variables += u32::from(number == variables);
            }
            is_any_shared |= symbol.is_shared();
        }
        let has_more = rest.iter().any(|symbol| symbol.as_variable().is_some());
        Self {
            variable: variable | u64::from(has_more) << 63,
            bound: !(u64::MAX << start.len()) & !new | u64::from(!rest.is_empty()) << 63,
            has_shared: is_any_shared || !rest.is_empty() && has_shared(rest),
        }
    }

    /// For a table whose calls never look for a subsumer or an instance.
    #[inline]
    pub(super) fn among_variants(path: &[Symbol]) -> Self {
        Self {
            variable: 0,
            bound: 0,
            has_shared: has_shared(path),
        }
    }

    #[inline]
    pub(super) fn has_variables(self) -> bool {
        self.variable != 0
    }
}

/// The union of the shapes of all generators so far.
///
/// Relaxed throughout: a call notes its shape before the `fence(SeqCst)` in `SubgoalTrie::call`
/// and asks after it, so of two racing calls the later sees the earlier one's shape.
#[derive(Default)]
pub(super) struct Shapes {
    variable: AtomicU64,
    bound: AtomicU64,
}

impl Shapes {
    #[inline]
    pub(super) fn note(&self, shape: Shape) {
        for (all, own) in [(&self.variable, shape.variable), (&self.bound, shape.bound)] {
            if own & !all.load(Relaxed) != 0 {
                all.fetch_or(own, Relaxed);
            }
        }
    }

    /// The positions at which a more general generator's path could leave this goal's. For a goal
    /// with a shared symbol, it only counts whether there are any.
    #[inline]
    pub(super) fn forks_to_subsumers(&self, shape: Shape) -> u64 {
        self.variable.load(Relaxed)
            & if shape.has_shared {
                u64::MAX
            } else {
                shape.bound
            }
    }

    #[inline]
    pub(super) fn may_have_instances(&self, shape: Shape) -> bool {
        self.bound.load(Relaxed) & shape.variable != 0
    }
}
