//! What an engine has done.

use std::fmt;

use crate::engine::database::Reason;
use crate::engine::runtime::Runtime;
use crate::evaluate::{self, WorkerStatistics};

/// What an engine has done since it was built.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Tabled calls that were evaluated against their clauses.
    pub generators: u64,
    /// Tabled calls that read the answers of another.
    pub consumers: u64,
    /// Generators that did not complete on their callers' stacks.
    pub shared: u64,
    /// Searches for the evaluating instances of a call, in the tables that have not been abolished.
    pub retrievals: u64,
    /// Generators that a more general call stopped, in the same tables.
    pub prunings: u64,
    /// Answers that were new to their generators.
    pub answers: u64,
    /// The memory of the tables now.
    pub table_bytes: usize,
    /// The tabled predicates that have run serially, in the order of their names.
    pub serial: Vec<SerialPredicate>,
    /// Each worker's share: the background threads, then those that queries have brought.
    pub workers: Vec<WorkerStatistics>,
}

/// A tabled predicate that has run in Prolog's order on its caller's thread. It displays as its name
/// and the reason.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct SerialPredicate {
    /// As `name/arity`.
    pub predicate: String,
    /// A built-in predicate with an effect that it can reach, in the same form. `None` if it calls a
    /// goal that is not known before it runs, or is serial for the next reason.
    pub effect: Option<String>,
    /// A table with the mode `first`, `last` or `sum` that it is, calls or feeds, in the same form.
    pub ordered_table: Option<String>,
}

impl fmt::Display for SerialPredicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.effect, &self.ordered_table) {
            (Some(effect), _) => write!(f, "{} can reach {effect}", self.predicate),
            (_, Some(table)) => write!(
                f,
                "{} keeps the order of derivations for {table}",
                self.predicate
            ),
            _ => write!(
                f,
                "{} calls a goal that is not known before it runs",
                self.predicate
            ),
        }
    }
}

impl Statistics {
    pub(super) fn new(runtime: &Runtime, evaluator: evaluate::Statistics) -> Self {
        let program = &runtime.program;
        let indicator = |functor| program.indicator(functor);
        let describe = |(&functor, &reason)| SerialPredicate {
            predicate: indicator(functor),
            effect: match reason {
                Reason::Reaches(effect) => Some(indicator(effect)),
                Reason::UnknownGoal | Reason::Ordered(_) => None,
            },
            ordered_table: match reason {
                Reason::Ordered(table) => Some(indicator(table)),
                Reason::Reaches(_) | Reason::UnknownGoal => None,
            },
        };
        let mut serial = Vec::from_iter(runtime.serial.lock().iter().map(describe));
        serial.sort();
        let tables = program.space.statistics();
        Self {
            generators: evaluator.generators,
            consumers: evaluator.consumers,
            shared: evaluator.shared,
            retrievals: tables.retrievals as u64,
            prunings: tables.pruned as u64,
            answers: evaluator.answers,
            table_bytes: program.space.bytes(),
            serial,
            workers: evaluator.workers,
        }
    }
}
