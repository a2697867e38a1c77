//! A running query.

use std::fmt;
use std::iter::FusedIterator;
use std::time::Instant;

use super::solution::Legend;
use super::{Engine, Error, Solution, Totals};
use crate::engine::machine::{Failure, Machine, fault_of};
use crate::evaluate::{self, CancelHandle, Query};
use crate::sync::Arc;
use crate::{Symbol, Truth};

/// The true solutions of a query, each computed when it is asked for. An error is the last item.
/// Dropping it ends the query.
///
/// ```
/// let engine = retrotab::engine::Engine::new()?;
/// let odd = engine.query("between(1, inf, N), N mod 2 =:= 1")?;
/// let third = odd.skip(2).next().unwrap()?;
/// assert_eq!(third.to_string(), "N = 5");
/// # Ok::<(), retrotab::engine::Error>(())
/// ```
#[must_use = "a query runs only as its solutions are asked for"]
pub struct Solutions {
    pub(super) query: Query<Machine>,
    engine: Engine,
    legend: Arc<Legend>,
    finished: bool,
    has_undefined: bool,
}

impl Solutions {
    pub(super) fn new(engine: &Engine, goal: &[Symbol], names: Vec<(Box<str>, usize)>) -> Self {
        let mut query = engine.scheduler.query();
        query.machine().start_query(goal);
        let legend = Legend {
            names,
            symbols: engine.space().symbols().clone(),
            syntax: engine.runtime.syntax(),
        };
        Self {
            query,
            engine: engine.clone(),
            legend: Arc::new(legend),
            finished: false,
            has_undefined: false,
        }
    }

    /// The names of the variables that each solution binds.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.legend.names.iter().map(|(name, _)| &**name)
    }

    /// A handle with which any thread can end this query, with [`Error::Cancelled`].
    ///
    /// ```
    /// use retrotab::engine::{Engine, Error};
    ///
    /// let endless = Engine::new()?.query("repeat, fail")?;
    /// let handle = endless.cancel_handle();
    /// std::thread::spawn(move || handle.cancel());
    /// assert!(matches!(endless.total(), Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn cancel_handle(&self) -> CancelHandle {
        self.query.cancel_handle()
    }

    /// Ends the query with [`Error::TimedOut`] if it still runs at this time.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.query.set_deadline(deadline);
        self
    }

    /// Also gives and counts the solutions that are undefined in the well-founded model.
    pub fn with_undefined(mut self) -> Self {
        self.has_undefined = true;
        self
    }

    /// Counts the remaining solutions without building them.
    ///
    /// # Errors
    /// Whatever ends the query early.
    pub fn total(self) -> Result<u64, Error> {
        let has_undefined = self.has_undefined;
        let totals = self.totals()?;
        Ok(totals.proved + if has_undefined { totals.undefined } else { 0 })
    }

    /// Counts the remaining solutions of each truth value without building them.
    ///
    /// # Errors
    /// Whatever ends the query early.
    pub fn totals(mut self) -> Result<Totals, Error> {
        self.query.machine().count_solutions();
        self.advance()?;
        Ok(self.query.machine().counted())
    }

    /// Finds the next solution without building it. Returns whether there was one.
    ///
    /// # Errors
    /// Whatever ends the query early.
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.advance_to_any()? {
            if self.has_undefined || self.truth() == Truth::True {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// That of the solution that [`advance`](Self::advance) has just found.
    pub fn truth(&mut self) -> Truth {
        self.query.machine().truth()
    }

    /// After a solution, whether the query has alternatives left. They may all fail.
    pub fn may_have_more(&mut self) -> bool {
        !self.finished && self.query.machine().may_have_more()
    }

    fn advance_to_any(&mut self) -> Result<bool, Error> {
        if self.finished {
            return Ok(false);
        }
        let outcome = self.query.advance().map_err(|error| self.error_of(error));
        let runtime = &self.engine.runtime;
        let flushed = runtime.streams.flush_all().map_err(Error::flushing);
        let outcome = outcome.and_then(|found| flushed.map(|()| found));
        if outcome.is_err() {
            self.query.machine().reset();
        }
        self.finished = !matches!(outcome, Ok(true));
        outcome
    }

    fn error_of(&mut self, error: evaluate::Error<Failure>) -> Error {
        let runtime = &self.engine.runtime;
        let ball = match error {
            evaluate::Error::Cancelled => return Error::Cancelled,
            evaluate::Error::TimedOut => return Error::TimedOut,
            evaluate::Error::Engine(Failure::Halted(code)) => return Error::Halted(code),
            // Outside any table a sink's panic is its owner's, as if it had been called directly.
            evaluate::Error::Panicked(message) => std::panic::resume_unwind(Box::new(message)),
            error => fault_of(&runtime.program.symbols, error).detached(&runtime.program.symbols),
        };
        Error::uncaught(
            runtime,
            &ball,
            self.query.machine().locals.loader.take_failure(),
        )
    }

    fn current(&mut self) -> Result<Solution, Error> {
        let mut row = Vec::with_capacity(self.legend.names.len());
        match self.query.machine().solution(
            self.legend.names.iter().map(|&(_, number)| number),
            &mut row,
        ) {
            Ok(()) => Ok(Solution {
                legend: self.legend.clone(),
                row,
                delays: self.query.machine().open_delays().cloned().collect(),
            }),
            Err(ball) => {
                self.query.machine().reset();
                self.finished = true;
                Err(Error::uncaught(&self.engine.runtime, &ball, None))
            }
        }
    }
}

impl Iterator for Solutions {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.advance() {
            Ok(true) => Some(self.current()),
            Ok(false) => None,
            Err(error) => Some(Err(error)),
        }
    }
}

impl FusedIterator for Solutions {}

impl fmt::Debug for Solutions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions")
            .field("finished", &self.finished)
            .finish_non_exhaustive()
    }
}
