//! The upper level: an engine gives its rules, and a stock machine runs them.

mod evaluator;
mod machine;
mod narrowing;
mod receive;

use std::fmt;

pub use evaluator::{Answers, Evaluator, WithUndefined};

use narrowing::Narrowing;

use super::incremental::Reading;
use super::{Derived, Error, Rows, Source};
use crate::sync::Arc;
use crate::{Literal, Symbol, Table, Term, TermRef};

/// What an engine does to derive answers. Any thread may call it, several at once.
///
/// Neither method recurses or waits. Each tells its [`Work`] what it has found and what is to follow,
/// and returns. What is to follow is then done in the order in which it was asked for.
///
/// In a space [with shared terms](crate::TableSpace::with_shared_terms), goals and rows come in
/// [compact form](crate::SymbolTable::share), and may be given in any.
pub trait Rules: Send + Sync + Sized + 'static {
    /// The rest of a rule, as the engine's own plain data.
    type Continuation: Clone + Send + Sync + 'static;
    /// The engine's own error.
    type Error: Clone + Send + Sync + 'static;

    /// Tries the rules of a new subgoal.
    ///
    /// # Errors
    /// Any error ends the subgoal, after the work that was asked for before it.
    fn start(&self, goal: TermRef<'_>, work: &mut Work<'_, Self>)
    -> Result<(), Error<Self::Error>>;

    /// Goes on with a rule, given answers of its last call.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    fn resume(
        &self,
        rest: &Self::Continuation,
        answers: Rows<'_>,
        work: &mut Work<'_, Self>,
    ) -> Result<(), Error<Self::Error>>;

    /// Whether the rules of this goal have effects, or call some that have. They then run in their
    /// order, on the thread of the query. So do those of a table whose join is
    /// [ordered](crate::Join::is_ordered), whose result is the same on any number of threads if the goals
    /// that it calls are serial too.
    fn is_serial(&self, _goal: TermRef<'_>) -> bool {
        false
    }

    /// Whether a table is *incremental*: its subgoals are brought up to date after a
    /// [change](Evaluator::change) of the facts that they [depend on](Work::depend_on), themselves or
    /// through other incremental tables. It must be in variant mode, and the result must never change.
    fn is_incremental(&self, _table: &Table) -> bool {
        false
    }
}

/// What [`Rules`] can do for the subgoal that they are working on.
pub struct Work<'a, R: Rules> {
    derived: &'a mut Derived,
    items: &'a mut Vec<Item<R>>,
    delays: &'a Delays,
    reading: Reading<'a>,
}

/// What a derivation has taken on trust so far. The rules never see it.
#[derive(Clone, Default)]
struct Delays(Option<Arc<Vec<Literal>>>);

impl Delays {
    fn and(&self, literal: Literal) -> Self {
        let earlier = self.0.iter().flat_map(|literals| literals.iter().cloned());
        Self(Some(Arc::new(earlier.chain([literal]).collect())))
    }
}

/// The rest of a rule.
#[derive(Clone)]
struct Rest<C> {
    continuation: C,
    delays: Delays,
    narrowing: Option<Arc<Narrowing>>,
}

impl<C: Clone> Rest<C> {
    fn delayed(&self, literal: Literal) -> Self {
        Self {
            delays: self.delays.and(literal),
            ..self.clone()
        }
    }
}

/// Something that a level has yet to do.
enum Item<R: Rules> {
    Call(Table, Term, Then<R::Continuation>),
    /// The call whose subgoal the next level evaluates, and how many variables its goal has.
    Evaluating(usize, Then<R::Continuation>),
    Read(Source<R::Error>, usize, Then<R::Continuation>),
    /// The only answer of a call that returned as the run ended.
    Row(Vec<Symbol>, usize, Then<R::Continuation>),
    Offer(Rest<R::Continuation>),
    Conditional(Vec<Symbol>, Arc<Vec<Literal>>),
    Raise(Error<R::Error>),
}

/// What becomes of a call's answers.
enum Then<C> {
    Each(Rest<C>),
    /// There are to be none.
    Not(Rest<C>),
    /// With the rows so far, and their count.
    All(Rest<C>, Vec<Symbol>, usize),
    /// They are the query's.
    Report(Option<Arc<Narrowing>>),
}

impl<R: Rules> Work<'_, R> {
    /// Adds an answer, as a [row](crate#rows) for the subgoal. A row that the store refuses ends the
    /// subgoal with that error. A ground subgoal ends here, and nothing more is done for it.
    ///
    /// The answer counts at once, and so comes before those of calls that were asked for earlier. It
    /// is conditional if the rule has been resumed on anything that may be undefined.
    #[inline]
    pub fn answer(&mut self, row: &[Symbol]) {
        // The store sees rows back to back, where a short one and a long one would pass for two.
        let missing = |terms: usize, symbol: &Symbol| Some(terms.checked_sub(1)? + symbol.arity());
        if row.iter().try_fold(self.derived.width as usize, missing) != Some(0) {
            let error = crate::Error::Malformed {
                position: row.len(),
                reason: "the row does not have one term for each variable of the goal",
            };
            return self.items.push(Item::Raise(error.into()));
        }
        if let Some(delays) = &self.delays.0 {
            return self
                .items
                .push(Item::Conditional(row.into(), Arc::clone(delays)));
        }
        self.derived.rows.extend_from_slice(row);
        self.derived.count += 1;
    }

    /// Calls a goal. `rest` is resumed on each of its answers once, in batches, now or later. Only
    /// if the goal's producer is abandoned, and it is evaluated anew, can an answer come again, or
    /// if it came as a conditional answer and is then found to be true.
    ///
    /// Of a [mode-directed](crate::TableSpace::moded_table) table it gets the final values, or if that
    /// depends on the caller, the improvements. A goal whose value is bound is evaluated with it free.
    pub fn call<'g>(&mut self, table: &Table, goal: impl Into<TermRef<'g>>, rest: R::Continuation) {
        let (goal, then) = (goal.into().to_term(), Then::Each(self.rest(rest)));
        self.items.push(Item::Call(table.clone(), goal, then));
    }

    /// Negates a goal, by the well-founded semantics. `rest` is resumed on one empty row, unless the
    /// goal has a true answer. The goal may depend on the caller. If it has variables, the negation
    /// says that it has no answer at all. One of a mode-directed table must not depend on the caller.
    ///
    /// In a cycle `rest` may be resumed before the truth is known. What it derives then is kept as
    /// conditional, and ends as true, false or undefined.
    pub fn negate<'g>(
        &mut self,
        table: &Table,
        goal: impl Into<TermRef<'g>>,
        rest: R::Continuation,
    ) {
        let (goal, then) = (goal.into().to_term(), Then::Not(self.rest(rest)));
        self.items.push(Item::Call(table.clone(), goal, then));
    }

    /// Calls a goal, for aggregation. `rest` is resumed once, on all its true answers, which may be
    /// none. If the goal also has an undefined answer, what `rest` derives is undefined. If it depends
    /// on the caller, that is [`Error::NotStratified`].
    pub fn call_complete<'g>(
        &mut self,
        table: &Table,
        goal: impl Into<TermRef<'g>>,
        rest: R::Continuation,
    ) {
        let (goal, then) = (
            goal.into().to_term(),
            Then::All(self.rest(rest), Vec::new(), 0),
        );
        self.items.push(Item::Call(table.clone(), goal, then));
    }

    /// Declares that the rule is about to read the facts that unify with a term. They then stay as they
    /// are until it returns. This may wait for a change, so call it before taking a lock on the facts.
    pub fn depend_on<'t>(&mut self, facts: impl Into<TermRef<'t>>) {
        self.reading.depend_on(facts.into().symbols());
    }

    /// Leaves an alternative for later, or for an idle thread. It is resumed on one empty row.
    pub fn offer(&mut self, rest: R::Continuation) {
        self.items.push(Item::Offer(self.rest(rest)));
    }

    fn rest(&self, rest: R::Continuation) -> Rest<R::Continuation> {
        Rest {
            continuation: rest,
            delays: self.delays.clone(),
            narrowing: None,
        }
    }
}

impl<R: Rules> fmt::Debug for Work<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Work").finish_non_exhaustive()
    }
}
