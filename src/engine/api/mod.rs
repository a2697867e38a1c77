//! The engine as its users see it.

mod builder;
mod error;
mod memory;
mod residual;
mod solution;
mod solutions;
mod statistics;
mod system;

use std::fmt;
use std::path::Path;

pub use super::machine::Totals;
pub use builder::Builder;
pub use error::{Error, Exception, SyntaxErrors};
pub use solution::Solution;
pub use solutions::Solutions;
pub use statistics::{SerialPredicate, Statistics};
pub use system::system_memory;

use super::database::Namespace;
use super::heap::Fault;
use super::load::{self, Source};
use super::machine::Machine;
use super::runtime::Runtime;
use super::{message, names};
use crate::evaluate::Scheduler;
use crate::sync::{Arc, Relaxed, Tally};
use crate::syntax::Cursor;
use crate::{Literal, TableSpace};

/// A Prolog program, its tables, and the threads that fill them. Clones share everything, and any
/// number of threads can load and query at once.
///
/// ```
/// let engine = retrotab::engine::Engine::new()?;
/// engine.load("square(X, Y) :- Y is X * X.")?;
/// std::thread::scope(|scope| {
///     for _ in 0..2 {
///         scope.spawn(|| {
///             let query = engine.query("between(1, 9, X), square(X, Y), Y > 50");
///             assert_eq!(query.unwrap().total().unwrap(), 2);
///         });
///     }
/// });
/// # Ok::<(), retrotab::engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Engine {
    runtime: Arc<Runtime>,
    scheduler: Scheduler<Machine>,
    /// How many loads had begun when the tables were last abolished for one.
    settled_loads: Arc<Tally>,
}

impl Engine {
    /// An engine with the default settings of [`Builder`].
    ///
    /// # Errors
    /// As [`Builder::build`].
    pub fn new() -> Result<Self, Error> {
        Self::builder().build()
    }

    /// Starts on an engine with other settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Adds the clauses of a program text and runs its directives. A static predicate that an
    /// earlier load defined is replaced, and all tables are abolished.
    ///
    /// # Errors
    /// [`Error::Syntax`], and then nothing was added or run. Any other error comes from a clause or
    /// a directive, and what came before that stays loaded.
    pub fn load(&self, text: &str) -> Result<(), Error> {
        self.consult(Source::text(text))
    }

    /// As [`load`](Self::load), from a file. The path may lack its `.pl` or `.P`.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be read as text, or as for [`load`](Self::load).
    pub fn load_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let source = Source::file(&load::locate(path, None).unwrap_or_else(|| path.into()));
        self.consult(source.map_err(|source| Error::Io {
            path: Some(path.into()),
            source,
        })?)
    }

    fn consult(&self, source: Source) -> Result<(), Error> {
        let goal = self.runtime.program.symbols.atom("$load_given")?;
        self.scheduler.abolish_all_tables();
        let mut solutions = Solutions::new(self, &[goal], Vec::new());
        solutions.query.machine().locals.loader.give(source);
        let outcome = solutions.next().transpose();
        drop(solutions);
        self.forget_tables();
        outcome.map(drop)
    }

    /// Abolishes the tables, which may be those of clauses that a load has replaced.
    fn forget_tables(&self) {
        let loads = self.runtime.loads.load(Relaxed);
        self.scheduler.abolish_all_tables();
        self.settled_loads.store(loads, Relaxed);
    }

    /// Prepares a query, with or without its final dot. It runs as its solutions are asked for.
    /// If an earlier query has loaded a file, all tables are abolished first.
    ///
    /// # Errors
    /// [`Error::Syntax`] if the text is not exactly one term.
    pub fn query(&self, text: &str) -> Result<Solutions, Error> {
        let sentence = load::read_one(&self.runtime, text)
            .map_err(|error| Error::Syntax(SyntaxErrors::one(error)))?;
        let names = sentence
            .variable_names()
            .filter(|(name, _)| !name.starts_with('_'));
        let names = names
            .map(|(name, number)| (name.into(), number as usize))
            .collect();
        if self.settled_loads.load(Relaxed) != self.runtime.loads.load(Relaxed) {
            self.forget_tables();
        }
        Ok(Solutions::new(self, sentence.term().symbols(), names))
    }

    /// For a toplevel: the first query of a text, up to its dot, and the rest. It is `None` if that dot
    /// has not come yet. The query is empty if the text has only spaces and comments.
    ///
    /// ```
    /// let engine = retrotab::engine::Engine::new()?;
    /// assert_eq!(engine.split_query("X = 'a. b'. fail."), Some(("X = 'a. b'.", " fail.")));
    /// assert_eq!(engine.split_query("X = 1.5, % more.\n"), None);
    /// assert_eq!(engine.split_query(" % nothing."), Some(("", "")));
    /// # Ok::<(), retrotab::engine::Error>(())
    /// ```
    pub fn split_query<'a>(&self, text: &'a str) -> Option<(&'a str, &'a str)> {
        let (symbols, syntax) = (self.space().symbols(), self.runtime.syntax());
        let length = |text: &str| {
            let mut cursor = Cursor::default();
            (cursor.read(text, symbols, &syntax.options)).map(|_| cursor.offset())
        };
        if length(text).is_none() {
            return Some(("", ""));
        }
        // A query without its dot runs on into whatever follows.
        text.split_at_checked(length(&format!("{text}\n more"))?)
    }

    /// The name and arity of each predicate that a query can call, the built-in ones too, in order.
    pub fn predicates(&self) -> Vec<(String, usize)> {
        let all = names::predicates(&self.runtime.program).into_iter();
        let plain = all.filter(|own| own.module.is_none());
        plain.map(|own| (own.name.to_owned(), own.arity)).collect()
    }

    /// The residual program behind some [delays](Solution::delays), as Prolog clauses with their dots.
    ///
    /// ```
    /// let engine = retrotab::engine::Engine::new()?;
    /// engine.load(":- table p/0, q/0.  p :- tnot(q).  q :- tnot(p).")?;
    /// assert_eq!(engine.query("p")?.total()?, 0);
    /// let solution = engine.query("p")?.with_undefined().next().unwrap()?;
    /// assert_eq!(solution.to_string(), "undefined");
    /// assert_eq!(engine.residual_program(solution.delays())?, ["p :- tnot(q).", "q :- tnot(p)."]);
    /// # Ok::<(), retrotab::engine::Error>(())
    /// ```
    ///
    /// # Errors
    /// A resource error, if an answer is too large to write out.
    pub fn residual_program(&self, delays: &[Literal]) -> Result<Vec<String>, Error> {
        let (program, syntax) = (&self.runtime.program, self.runtime.syntax());
        let clauses = Literal::residual_program(delays).map_err(|error| {
            Error::uncaught(
                &self.runtime,
                &Fault::from(error).detached(&program.symbols),
                None,
            )
        })?;
        let text = |clause: Vec<_>| residual::clause_text(program, &syntax, &clause);
        Ok(program.atoms.clauses_as_shown(&clauses).map(text).collect())
    }

    /// After a query that has hit a limit: a sentence that names the unfinished mode-directed table, and
    /// the key, whose value has changed most often.
    pub fn unconverged(&self) -> Option<String> {
        let (program, tables) = (&self.runtime.program, self.space().tables());
        let keys = tables.iter().filter_map(crate::Table::most_improved);
        let (goal, changes) = keys.max_by_key(|&(_, changes)| changes)?;
        let functor = goal.functor();
        let moded = program.predicate(Namespace::User, functor).moded()?;
        Some(format!(
            "the table {}/{} kept improving: {} had changed its value at least {changes} times",
            program.name(functor),
            functor.arity(),
            message::show(&self.runtime, &moded.as_written(goal.symbols())),
        ))
    }

    /// Ends every load and query that has begun with [`Error::Cancelled`]. Later ones run as usual.
    pub fn cancel_all(&self) {
        self.scheduler.cancel_all();
    }

    /// What the workers have done so far. It walks the subgoal tries.
    pub fn statistics(&self) -> Statistics {
        Statistics::new(&self.runtime, self.scheduler.statistics())
    }

    /// The tables, and the symbols of all the engine's terms.
    pub fn space(&self) -> &TableSpace {
        &self.runtime.program.space
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("space", self.space())
            .finish_non_exhaustive()
    }
}
