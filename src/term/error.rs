//! What the store refuses, and why.

use super::Symbol;

/// An operation that the store refused. What was stored before it is still whole and readable.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The symbols are not the preorder of the expected number of terms.
    #[error("malformed symbol sequence at position {position}: {reason}")]
    #[non_exhaustive]
    Malformed {
        /// The index of the first symbol that is wrong or missing.
        position: usize,
        /// What is wrong there.
        reason: &'static str,
    },
    /// A term, symbol or handle was made by another space.
    #[error("the term or symbol belongs to another table space")]
    ForeignSpace,
    /// A goal or an answer has another arity than its table.
    #[error("the table has arity {expected}, but the term has arity {found}")]
    #[non_exhaustive]
    WrongArity {
        /// The table's arity.
        expected: usize,
        /// The term's arity.
        found: usize,
    },
    /// A goal or an answer has another name than its table, or no name at all.
    #[error("the term is not a goal of the table's predicate")]
    WrongPredicate,
    /// An arity is above [`Symbol::MAX_ARITY`].
    #[error("arity {0} is above the limit of {max}", max = Symbol::MAX_ARITY)]
    ArityTooLarge(usize),
    /// The predicate already has a table in another mode, or with another join.
    #[error("the predicate already has a table in another mode")]
    ModeConflict,
    /// An answer is no instance of its subgoal.
    #[error("the answer is not an instance of the subgoal")]
    NotAnInstance,
    /// A goal of a mode-directed table has anything but new variables for its value.
    #[error("a mode-directed table must be called with its value free")]
    BoundValue,
    /// Only a mode-directed table can do this.
    #[error("the table is not mode-directed")]
    NotModed,
    /// A mode-directed table was given a conditional answer.
    #[error("a mode-directed table cannot have an answer that may be undefined")]
    ConditionalValue,
    /// The join of a mode-directed table failed or panicked, with this message.
    #[error("the join failed: {0}")]
    Join(String),
    /// The space has used up its memory budget.
    #[error("the table space is over its memory budget of {budget} bytes")]
    #[non_exhaustive]
    OverBudget {
        /// The budget, in bytes.
        budget: usize,
    },
    /// An arena or the symbol table has no ids left, or the allocator has no memory left.
    #[error("no room is left for more {0}")]
    Full(&'static str),
}
