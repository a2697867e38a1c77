//! Asking an engine that is given by its rules.

use std::iter::FusedIterator;
use std::time::Instant;
use std::{fmt, io};

use super::Rules;
use super::machine::{Agenda, width_of};
use crate::answer::substitute;
use crate::evaluate::{
    Builder, CancelHandle, Change, Dependent, Error, Query, Scheduler, Statistics,
};
use crate::sync::Arc;
use crate::term::term_end;
use crate::{Subgoal, SymbolTable, Table, TableSpace, Term, TermRef, Truth};

/// Evaluates the goals of some [`Rules`] in parallel. Clones share everything, and any number of
/// threads can ask at once.
pub struct Evaluator<R: Rules> {
    rules: Arc<R>,
    scheduler: Scheduler<Agenda<R>>,
}

impl Builder {
    /// Starts the threads for an engine that is given by its rules.
    ///
    /// # Errors
    /// If a thread cannot be started.
    pub fn build<R: Rules>(self, rules: R) -> io::Result<Evaluator<R>> {
        let rules = Arc::new(rules);
        let context = Arc::clone(&rules);
        let scheduler = self.build_scheduler(move || Arc::clone(&context))?;
        Ok(Evaluator { rules, scheduler })
    }
}

impl<R: Rules> Evaluator<R> {
    /// The answers of a goal, which is evaluated as they are asked for.
    pub fn solve<'a>(&self, table: &Table, goal: impl Into<TermRef<'a>>) -> Answers<R> {
        let (mut query, goal) = (self.scheduler.query(), goal.into().to_term());
        query.machine().ask(table, goal.clone());
        Answers {
            query,
            width: width_of(&goal),
            goal,
            position: 0,
            left: 0,
            symbols: self.space().symbols().clone(),
            is_over: false,
        }
    }

    /// The rules that it was built with.
    pub fn rules(&self) -> &R {
        &self.rules
    }

    /// The tables that it fills.
    pub fn space(&self) -> &TableSpace {
        self.scheduler.space()
    }

    /// As [`Scheduler::cancel_all`].
    pub fn cancel_all(&self) {
        self.scheduler.cancel_all();
    }

    /// As [`Scheduler::abolish_all_tables`].
    pub fn abolish_all_tables(&self) {
        self.scheduler.abolish_all_tables();
    }

    /// As [`Scheduler::change`]. A query of an incremental table has all its answers before it gives the
    /// first, and holds up no change from then on.
    pub fn change<T>(&self, change: impl FnOnce(&mut Change<'_>) -> T) -> T {
        self.scheduler.change(change)
    }

    /// As [`Scheduler::evict`].
    pub fn evict(&self, subgoals: &[Subgoal]) {
        self.scheduler.evict(subgoals);
    }

    /// As [`Scheduler::dependents`].
    pub fn dependents(&self) -> Vec<Dependent> {
        self.scheduler.dependents()
    }

    /// What the workers have done so far.
    pub fn statistics(&self) -> Statistics {
        self.scheduler.statistics()
    }
}

impl<R: Rules> Clone for Evaluator<R> {
    fn clone(&self) -> Self {
        Self {
            rules: Arc::clone(&self.rules),
            scheduler: self.scheduler.clone(),
        }
    }
}

impl<R: Rules> fmt::Debug for Evaluator<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Evaluator").field(self.space()).finish()
    }
}

/// The true answers of one goal, each once, as instances of it. An error is the last item. Dropping it
/// pauses the work that no other query wants, so the table may be infinite.
#[must_use = "a goal is evaluated only as its answers are asked for"]
pub struct Answers<R: Rules> {
    query: Query<Agenda<R>>,
    goal: Term,
    width: usize,
    /// Where the machine's next row starts, and how many it has left.
    position: usize,
    left: usize,
    symbols: SymbolTable,
    /// It has met an answer that is too large to expand.
    is_over: bool,
}

impl<R: Rules> Answers<R> {
    /// A handle with which any thread can end the query.
    pub fn cancel_handle(&self) -> CancelHandle {
        self.query.cancel_handle()
    }

    /// Ends the query with [`Error::TimedOut`] if it still runs at this time.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.query.set_deadline(deadline);
        self
    }

    /// Also gives the undefined answers, which come last. The goal's
    /// [subgoal](Table::find) then has the [residual program](crate::Subgoal::residual).
    pub fn with_undefined(self) -> WithUndefined<R> {
        WithUndefined(self)
    }

    fn next_with_truth(&mut self) -> Option<<WithUndefined<R> as Iterator>::Item> {
        if self.is_over {
            return None;
        }
        if self.left == 0 {
            match self.query.advance() {
                Ok(true) => self.query.stop_observing(),
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
            (self.position, self.left) = (0, self.query.machine().count);
        }
        let (rows, start) = (&self.query.machine().rows, self.position);
        self.position = (0..self.width).fold(start, |at, _| term_end(rows, at));
        self.left -= 1;
        let (goal, mut answer) = (TermRef::from(&self.goal), Vec::new());
        substitute(goal.symbols(), &rows[start..self.position], &mut answer);
        if let Err(error) = self.symbols.expand(&mut answer) {
            self.is_over = true;
            return Some(Err(error.into()));
        }
        let answer = Term::trusted(goal.space(), answer);
        Some(Ok((answer, self.query.machine().truth)))
    }
}

impl<R: Rules> Iterator for Answers<R> {
    type Item = Result<Term, Error<R::Error>>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.next_with_truth()? {
            Ok((answer, Truth::True)) => Some(Ok(answer)),
            Ok((_, Truth::Undefined)) => None,
            Err(error) => Some(Err(error)),
        }
    }
}

/// [`Answers`] and then the undefined ones, each with its truth value.
#[must_use = "a goal is evaluated only as its answers are asked for"]
pub struct WithUndefined<R: Rules>(Answers<R>);

impl<R: Rules> Iterator for WithUndefined<R> {
    type Item = Result<(Term, Truth), Error<R::Error>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next_with_truth()
    }
}

impl<R: Rules> FusedIterator for WithUndefined<R> {}

impl<R: Rules> fmt::Debug for WithUndefined<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WithUndefined").field(&self.0).finish()
    }
}

impl<R: Rules> FusedIterator for Answers<R> {}

impl<R: Rules> fmt::Debug for Answers<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Answers").field(&self.goal).finish()
    }
}
