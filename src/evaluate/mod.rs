//! Scheduling and completion for any tabling engine, on any number of threads.
//!
//! An engine gives its [`Rules`] to an [`Evaluator`], and gets all three modes, exact completion,
//! well-founded negation, incremental tables, stratified aggregation, streamed answers, cancellation, and errors that leave no
//! partial table. One that has stacks of its own implements [`Machine`] for a [`Scheduler`] instead.
//!
//! A subgoal completes when nothing that it depends on can give it another answer, and never
//! earlier. Threads change only speed and the order of a table's answers, provided that goals with
//! effects are declared [serial](Rules::is_serial). `docs/guarantees.md` has the limits of that, and
//! `examples/datalog.rs` is a whole engine.
//!
//! ```
//! use retrotab::evaluate::{Builder, Error, Rows, Rules, Work};
//! use retrotab::{Mode, Symbol, Table, TableSpace, TermRef, syntax};
//!
//! /// `n(0).  n(Y) :- n(X), Y is X + 1.`
//! struct Naturals(Table);
//!
//! impl Rules for Naturals {
//!     type Continuation = ();
//!     type Error = String;
//!
//!     fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<String>> {
//!         work.answer(&[0.into()]);
//!         work.call(&self.0, goal, ());
//!         Ok(())
//!     }
//!
//!     fn resume(&self, _: &(), answers: Rows, work: &mut Work<Self>) -> Result<(), Error<String>> {
//!         for row in answers.iter() {
//!             let next = row[0].as_integer().and_then(|number| Symbol::integer(number + 1));
//!             work.answer(&[next.ok_or_else(|| Error::Engine("too large".into()))?]);
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let space = TableSpace::new();
//! let term = |text| syntax::parse(space.symbols(), text);
//! let n = space.table("n", 1, Mode::Variant)?;
//! let evaluator = Builder::new(&space).threads(2).build(Naturals(n.clone()))?;
//! let mut answers = evaluator.solve(&n, &term("n(X)")?);
//! assert_eq!(answers.nth(5000), Some(Ok(term("n(5000)")?)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Glossary
//! | Word | Meaning |
//! |---|---|
//! | in place | On the stacks of the caller, which is how every new subgoal starts. |
//! | level | The part of a machine's stacks that evaluates one subgoal. |
//! | strand | A machine with its completion stack. One thread runs it at a time. |
//! | component, leader | Subgoals that depend on each other, and the oldest of them. |
//! | suspension | A continuation that waits for the answers of a call. |
//! | [guarded](Guard) | Under a cut or an aggregation, so that the caller waits instead of suspending. |
//! | stuck | Of a component: it can get no more true answers, unless negations are delayed. |
//! | step, heartbeat | About one call of a rule; the few thousand after which a strand may share. |
//! | stale, suspect | Of an incremental subgoal: a fact that it read has changed; or one that it called may have. |
//! | serial | With effects, and so kept in order on the thread of its query. |

mod error;
mod graph;
mod host;
mod incremental;
mod machine;
mod query;
mod repeats;
mod restraints;
mod rows;
mod rules;
mod scheduler;
mod source;
mod statistics;
mod strand;
mod tuning;
mod worker;

pub use error::Error;
pub use host::Host;
pub use incremental::{Change, Dependent};
pub use machine::{Attempt, Called, Exit, Flow, Guard, Machine, Read, Resume, Step};
pub use query::{CancelHandle, Query};
pub use restraints::{Action, Measure, Restraints, Tripwire};
pub use rows::{Derived, Rows};
pub use rules::{Answers, Evaluator, Rules, WithUndefined, Work};
pub use scheduler::{Builder, Scheduler};
pub use source::Source;
pub use statistics::{Statistics, WorkerStatistics};
pub use strand::split_off;
#[cfg(any(loom, shuttle))]
pub use tuning::leave_undisturbed;
