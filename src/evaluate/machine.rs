//! What the evaluator asks of an engine's own machine, and what it tells it.

use super::incremental::Reading;
use super::{Derived, Error, Host, Rows, Source};
use crate::{Literal, Term};

/// An engine's stacks: a thread of evaluation that can stop, move to another thread, and be cut in
/// two. It keeps nothing on the native stack between two runs.
///
/// The stacks are divided into *levels*. Level 0 is the machine's own work: a query, or whatever
/// [`Host::next`] gives an empty machine. Each [`Called::Evaluate`] opens a level on top, which tries
/// the rules of that subgoal, and which [`Step::Return`] closes. Answers are always for the top level.
pub trait Machine: Send + Sized + 'static {
    /// What one worker keeps for all the machines that it runs, such as the program and caches.
    type Context: Send + 'static;
    /// The rest of a rule after a tabled call, up to the end of its level, apart from any machine.
    type Continuation: Clone + Send + Sync + 'static;
    /// The engine's own error.
    type Error: Clone + Send + Sync + 'static;

    /// A machine whose level 0 has no alternatives, so that it starts by asking [`Host::next`].
    fn new(context: &Self::Context) -> Self;

    /// Runs until the host's steps are [spent](Host::spend), or for another reason of [`Exit`]. It
    /// must begin by asking [`Host::is_stopped`]. After [`Exit::Exhausted`] it is as good as new.
    fn run(&mut self, context: &mut Self::Context, host: &mut Host<'_, Self>) -> Exit;

    /// Moves `level`, which is at least 1, and those above it to a new machine, whose level 0 it
    /// becomes. This machine goes on as if that level's call had given [`Called::Read`] of `source`.
    fn split(&mut self, level: usize, source: Source<Self::Error>) -> Self;

    /// Whether `level` has alternatives that could run before its present one has finished: none
    /// is [guarded](Guard). It may err either way, at the cost of speed or of fairness.
    fn has_alternatives(&self, context: &Self::Context, level: usize) -> bool;

    /// Moves the last of level 0's alternatives, about half, to a new machine. Nothing that stays
    /// may be able to cut them.
    fn fork(&mut self, _context: &Self::Context) -> Option<Self> {
        None
    }

    /// As [`fork`](Self::fork), for a machine that waits for its own component. It is asked until it
    /// has nothing left to give, so that the outcome does not depend on what was forked by chance.
    fn shed(&mut self, context: &Self::Context) -> Option<Self> {
        self.fork(context)
    }

    /// Whether a continuation must be resumed on one row at a time, as one with a cut in it must.
    fn takes_one_row(_continuation: &Self::Continuation) -> bool {
        false
    }

    /// Whether a continuation can handle an error of its call. It is then resumed on that, after the
    /// call's answers. Otherwise the error ends the continuation's subgoal.
    fn catches(_continuation: &Self::Continuation) -> bool {
        false
    }

    /// About how much memory it holds, which counts towards the limit while it waits.
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }

    /// The same for what a continuation holds beside itself.
    fn continuation_bytes(_continuation: &Self::Continuation) -> usize {
        0
    }
}

/// Why [`Machine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exit {
    /// The query has a solution, at level 0. Running again looks for the next.
    Solution,
    /// It was told [`Step::Exhausted`].
    Exhausted,
    /// Its steps are spent, or it was told [`Flow::Yield`].
    Yielded,
    /// It was told [`Read::Wait`]. Running again reads the same source again.
    Waiting,
}

/// What a tabled call comes to. A machine must handle every case to be right.
#[derive(Debug)]
#[must_use]
pub enum Called<E> {
    /// The subgoal is new. Open a level, and try its rules there.
    Evaluate,
    /// It has no answer.
    Fails,
    /// It has exactly one, which is [`Host::row`].
    Once,
    /// Its answers are to be read from this.
    Read(Source<E>),
    /// The caller's level is [stopped](Host::is_stopped).
    Stop,
}

/// The outcome of something that may have to wait for other threads.
#[derive(Debug)]
#[must_use]
pub enum Attempt<T> {
    /// It is done, with this result.
    Done(T),
    /// Return this from [`Machine::run`], and ask the same again when the run goes on.
    Again(Exit),
}

impl<T> Attempt<T> {
    /// Makes something else of its result, if it has one.
    pub fn map<U>(self, make: impl FnOnce(T) -> U) -> Attempt<U> {
        match self {
            Self::Done(result) => Attempt::Done(make(result)),
            Self::Again(exit) => Attempt::Again(exit),
        }
    }
}

/// What a machine does when its top level has no alternatives left.
#[must_use]
pub enum Step<'a, M: Machine> {
    /// Try the rules of this goal, at level 0.
    Start(Term),
    /// Run a continuation on some answers, at the same level.
    Resume(Resume<'a, M>),
    /// Close the level. This is what its call comes to, which is never [`Called::Evaluate`].
    Return(Result<Called<M::Error>, Error<M::Error>>),
    /// Level 0 is finished. Return [`Exit::Exhausted`].
    Exhausted,
}

/// A continuation, and answers that it has not had.
pub struct Resume<'a, M: Machine> {
    /// What was [suspended](Host::suspend).
    pub continuation: &'a M::Continuation,
    /// The answers of the call that it was suspended on.
    pub rows: Rows<'a>,
    /// As [`Host::derived`].
    pub derived: &'a mut Derived,
    /// Above 0 for a subgoal that reads its own answers a few at a time. The machine may then take
    /// its last answer as a row, up to so many times over, and so visit the table less often.
    pub lookahead: usize,
    /// If there is one, there is one row, and this joins the continuation's delay list.
    pub delay: Option<&'a Literal>,
    /// If there is one, there is no row, and the continuation is to [catch](Machine::catches) it.
    pub error: Option<Error<M::Error>>,
    pub(super) reading: Reading<'a>,
}

/// What the rest of a rule can do to the call that it follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guard {
    /// Nothing. It can suspend whenever that helps.
    None,
    /// As [`Cut`](Self::Cut), where the machine knows that the goal cannot call back, or only catches
    /// its error. It reads each answer as soon as there is one.
    Shallow,
    /// It can cut the call. It suspends only on a subgoal that depends on it, and its alternatives are
    /// then tried as if the call had failed. So that the threads do not decide which of the two happens,
    /// it reads no answer of a subgoal that may still turn out to be such a one, within a limit.
    Cut,
    /// It needs all the answers, on its own stacks, and never suspends. If the subgoal depends on it,
    /// that is [`Error::NotStratified`].
    Whole,
}

/// What reading a [`Source`] came to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Read {
    /// So many rows were appended, and more may follow.
    Rows(usize),
    /// So many were appended, perhaps none, and they are the last.
    Last(usize),
    /// One row was appended, and more may follow. It is undefined, so this joins the delay list of
    /// what is derived from it. Such rows come after all the true ones.
    Undefined(Literal),
    /// Give the source and the rest of the rule to [`Host::suspend`], and backtrack.
    Suspend,
    /// Return [`Exit::Waiting`].
    Wait,
}

/// What a machine does after a [flush](Host::flush).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Flow {
    /// Go on.
    Continue,
    /// Return [`Exit::Yielded`].
    Yield,
    /// The level is [stopped](Host::is_stopped).
    Stop,
}
