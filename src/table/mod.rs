//! The public face of the store: spaces, tables, the call protocol and its handles.

#[cfg(feature = "evaluate")]
mod caller;
mod compaction;
mod conditional;
mod consumer;
mod eviction;
mod generation;
mod generator;
mod had;
mod inspect;
mod look_up;
mod moded;
mod predicate;
mod registry;
mod snapshot;
mod space;
mod subgoal;
#[cfg(test)]
mod tests;
mod turn;

pub use crate::answer::Added;
#[cfg(feature = "evaluate")]
pub(crate) use caller::{Caller, Found};
pub use conditional::{Clause, Literal, Truth};
pub use consumer::{Consumer, Next};
pub use generator::{Completion, Generator};
pub use inspect::{Inconsistency, Statistics};
#[cfg(feature = "evaluate")]
pub(crate) use moded::{Improvements, Priority, Released};
pub use moded::{Join, Version};
pub use predicate::{Call, Mode, Table};
pub use snapshot::Snapshot;
pub use space::TableSpace;
pub use subgoal::{Subgoal, SubgoalId, SubgoalState};
