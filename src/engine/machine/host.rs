//! What a machine asks of the scheduler that runs it.
//!
//! A *row* is the bindings of a goal's variables, in order of first occurrence, as flat terms back
//! to back, with their own variables numbered from 0 across the row.

use super::Continuation;
use crate::Symbol;
use crate::engine::database::Tabled;
use crate::engine::heap::Ball;
use crate::engine::schedule::{Awaited, Source};

/// Why [`Machine::run`](super::Machine::run) returned.
#[derive(Debug)]
pub(crate) enum Exit {
    /// The query has a solution. Running again looks for the next.
    Solution,
    /// No alternative is left.
    Exhausted,
    /// Nothing caught this ball.
    Thrown(Ball),
    /// The fuel is used up, or the host asked for a pause.
    Yielded,
    /// A source has no rows yet. Running again reads it again.
    Waiting,
    /// The program called `halt` with this code.
    Halted(i32),
}

/// The rows that a generator has emitted and the host has not yet taken.
#[derive(Debug)]
pub(crate) struct Answers {
    pub(crate) rows: Vec<Symbol>,
    pub(crate) count: usize,
    /// The machine calls [`Host::flush`] once `count` has reached this. Rows that are copied in
    /// bulk can overshoot it by one batch.
    pub(crate) limit: usize,
}

/// What the machine does after a flush or a suspension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Yield,
}

/// The outcome of a tabled call.
pub(crate) enum Called {
    /// The goal is ground, and has its answer.
    Holds,
    /// The goal is complete, and has no answer.
    Fails,
    Source(Source),
}

/// The outcome of reading a source.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Read {
    /// This many rows were appended. With `last`, no more will follow.
    Rows {
        count: usize,
        last: bool,
    },
    Done,
    Pending,
}

/// A ball from [`Host::flush`] ends the machine. Any other is thrown at the goal in question.
pub(crate) trait Host {
    /// Calls a tabled goal, given flat with its functor first.
    fn call(&mut self, tabled: &Tabled, goal: &[Symbol]) -> Result<Called, Ball>;

    fn is_complete(&mut self, source: &Source) -> bool;

    /// Takes over the rest of a generator's clause, to be resumed on each row of the source.
    fn suspend(&mut self, source: Source, goal: &[Symbol], continuation: Continuation) -> Flow;

    /// Finds the generator's earlier call of a variant of the goal, if that is still suspended and
    /// likely to be. It is a shorter way than [`call`](Self::call).
    fn awaited(&mut self, tabled: &Tabled, goal: &[Symbol]) -> Option<Awaited>;

    /// Suspends beside that call, unless it has ended meanwhile.
    fn suspend_again(
        &mut self,
        earlier: Awaited,
        continuation: Continuation,
    ) -> Result<Option<Flow>, Ball>;

    /// Appends the source's next rows to `rows`, which is empty.
    fn read(&mut self, source: &mut Source, rows: &mut Vec<Symbol>) -> Result<Read, Ball>;

    /// Takes the emitted rows, and leaves `rows` empty and `count` zero.
    fn flush(&mut self, answers: &mut Answers) -> Result<Flow, Ball>;

    fn abolish_all_tables(&mut self) -> Result<(), Ball>;
}
