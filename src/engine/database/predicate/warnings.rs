//! What the warnings about tabled predicates ask of them.

use super::Predicate;
use crate::Mode;

/// Each is given once for a predicate.
#[derive(Clone, Copy)]
pub(crate) enum Warning {
    NoClauses,
    /// Its answers depend on its mode.
    Impure,
}

impl Predicate {
    /// Notes a warning, and tells whether it is new.
    pub(crate) fn is_first(&self, warning: Warning) -> bool {
        !std::mem::replace(&mut self.state.lock().warned[warning as usize], true)
    }

    /// Whether a call may read the answers of a more general one. A mode-directed table is left out,
    /// since its values are free in every mode.
    pub(crate) fn shares_answers(&self) -> bool {
        let state = self.state.lock();
        state.mode.is_some_and(|mode| mode != Mode::Variant) && state.moded.is_none()
    }

    /// Whether it has no clauses, and no declaration that promises some later.
    pub(crate) fn lacks_clauses(&self) -> bool {
        let state = self.state.lock();
        let is_empty = state.block.as_ref().is_none_or(|block| block.count() == 0);
        is_empty && !state.dynamic && !state.multifile
    }
}
