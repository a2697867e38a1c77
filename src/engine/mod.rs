//! A parallel Prolog with variant, subsumptive and retroactive tabling.
//!
//! ```
//! use retrotab::engine::Engine;
//!
//! let engine = Engine::new()?;
//! engine.load("
//!     ancestor(X, Y) :- parent(X, Y).
//!     ancestor(X, Z) :- parent(X, Y), ancestor(Y, Z).
//!     parent(ada, ben).  parent(ben, cleo).
//! ")?;
//! let mut found = Vec::new();
//! for solution in engine.query("ancestor(ada, Who)")? {
//!     found.push(solution?.to_string());
//! }
//! assert_eq!(found, ["Who = ben", "Who = cleo"]);
//! # Ok::<(), retrotab::engine::Error>(())
//! ```

mod api;
mod arithmetic;
mod atoms;
mod builtins;
mod code;
mod database;
mod heap;
mod library;
mod load;
mod machine;
mod message;
mod names;
mod restraints;
mod runtime;
mod streams;

pub use crate::evaluate::{CancelHandle, WorkerStatistics};
pub use api::{Builder, Engine, Error, Exception, Solution, Solutions, SyntaxErrors, Totals};
pub use api::{SerialPredicate, Statistics, system_memory};
