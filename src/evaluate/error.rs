//! Why an evaluation ended early.

use super::Tripwire;
use crate::{Symbol, Term};

/// Why a subgoal or a query ended early. `E` is the engine's own error.
///
/// A subgoal that fails is abandoned, so its table never passes for complete. Its callers get the
/// answers that it had, and then the error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E> {
    /// The engine raised it.
    #[error("{0}")]
    Engine(E),
    /// The store refused a goal or an answer, or the memory limit is reached.
    #[error(transparent)]
    Store(#[from] crate::Error),
    /// Subgoals of the predicates with these functors need each other's complete answers.
    #[error("the program recurses through aggregation, or a negation that needs complete tables")]
    NotStratified(Vec<Symbol>),
    /// A call or an answer is over the limit of a [restraint](super::Restraints).
    #[error("{0}")]
    Restrained(Tripwire),
    /// Only [`Host::call`](super::Host::call) gives this, under [`Action::Abstract`](super::Action::Abstract).
    /// The machine is to call this more general goal instead, and unify its answers with the goal that was meant.
    #[error("the goal is too large, and a more general one is to be called")]
    Abstracted(Term),
    /// The facts were changed while the query stood at a solution, and it has asked for something of
    /// its own version that is gone. Asking the query again gives the new version.
    #[error("the facts that the query has read were changed while it stood at a solution")]
    Outdated,
    /// A subgoal's rules tried to change facts, which other queries kept reading.
    #[error("a table cannot change facts while other queries read them")]
    Contended,
    /// The engine panicked, with this message.
    #[error("the engine panicked: {0}")]
    Panicked(String),
    /// The query was cancelled.
    #[error("cancelled")]
    Cancelled,
    /// The query's deadline has passed.
    #[error("the time limit is reached")]
    TimedOut,
}

impl<E> Error<E> {
    pub(super) fn of_panic(panic: &(dyn std::any::Any + Send)) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Self::Panicked(text.unwrap_or("no message").into())
    }
}
