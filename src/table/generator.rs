//! The generator handle: the one right to add to a subgoal and to end it.
//!
//! Adding borrows the handle and ending takes it, so no answer can be on its way at completion.

use std::fmt;

use super::generation::Ending;
use super::{Consumer, Subgoal};
use crate::Error;
use crate::answer::{Added, Batch, FrameId, State, TableEntry, Wakeups, path_of};
use crate::subgoal::StateWord;
use crate::term::{Symbol, TermRef, are_constants, check_terms};

/// How [`Generator::complete`] went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Completion {
    /// The subgoal is complete.
    Completed,
    /// A more general call came first, and the subgoal consumes from that.
    Pruned,
}

/// The right and the duty to evaluate a subgoal. Threads may add answers through it at once.
/// Dropping it abandons the subgoal.
///
/// ```
/// use retrotab::{Added, Call, Mode, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let term = |text| syntax::parse(space.symbols(), text);
/// let edge = space.table("edge", 2, Mode::Subsumptive)?;
/// let Call::Generator(generator) = edge.call(&term("edge(a, X)")?)? else { unreachable!() };
/// assert_eq!(generator.add_answer(&term("edge(a, b)")?)?, Added::New);
/// assert_eq!(generator.add_answer(&term("edge(a, b)")?)?, Added::Repeated);
/// assert!(generator.add_answer(&term("edge(c, d)")?).is_err());
/// generator.complete();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "dropping a generator abandons its subgoal"]
pub struct Generator {
    subgoal: Subgoal,
    pruned: Option<Box<Pruned>>,
}

/// Behind a thin pointer, so that a generator is three words and moves in registers.
struct Pruned(Vec<FrameId>);

impl Generator {
    #[inline(always)]
    pub(super) fn new(subgoal: Subgoal) -> Self {
        Self {
            subgoal,
            pruned: None,
        }
    }

    /// Notes what its call pruned, and wakes their consumers.
    pub(super) fn having_pruned(mut self, frames: Vec<FrameId>) -> Self {
        self.subgoal.generation.wake(&frames);
        self.pruned = Some(Box::new(Pruned(frames)));
        self
    }

    /// The subgoal that it evaluates.
    #[inline]
    pub fn subgoal(&self) -> &Subgoal {
        &self.subgoal
    }

    /// A consumer of its answers.
    #[inline]
    pub fn consumer(&self) -> Consumer {
        self.subgoal.consumer()
    }

    /// The evaluating subgoals that this call pruned. No other call lists them.
    pub fn pruned(&self) -> impl ExactSizeIterator<Item = Subgoal> {
        self.pruned
            .as_ref()
            .map_or(&[][..], |pruned| &pruned.0)
            .iter()
            .map(|&frame| self.subgoal.beside(frame))
    }

    /// Whether a more general call has taken over. Until one has, it is one load of the frame's
    /// state.
    #[inline]
    pub fn is_pruned(&self) -> bool {
        self.has_ended()
    }

    /// Whether it is pruned, or has been ended through a shared borrow.
    #[inline(always)]
    pub(crate) fn has_ended(&self) -> bool {
        // The pruner may not have stamped the end yet, and later snapshots must agree with us.
        self.subgoal
            .generation
            .entry
            .subgoals
            .has_ended(self.subgoal.frame)
    }

    /// Adds an answer, which may have variables, and wakes the consumers that it unifies with.
    ///
    /// A [mode-directed](super::TableSpace::moded_table) table joins it with the value that its key
    /// has, and it is new if that changes. Consumers get the final values when the subgoal completes.
    ///
    /// # Errors
    /// [`Error::NotAnInstance`], or those of [`Table::call`](super::Table::call).
    #[inline]
    pub fn add_answer<'a>(&self, answer: impl Into<TermRef<'a>>) -> Result<Added, Error> {
        let (generation, frame) = (&*self.subgoal.generation, self.subgoal.frame);
        if generation.moded.is_some() {
            return self.improve_by_answer(answer.into());
        }
        let arguments = generation.signature.arguments(answer.into())?;
        let symbols = &generation.signature.symbols;
        if symbols.is_plainly_compact(arguments)
            && let Some(outcome) = generation.entry.add_unchecked(frame, path_of(arguments))
        {
            return outcome;
        }
        let add = |batch: &mut Batch, entry: &_, wakeups: &mut _| {
            symbols.with_compact(arguments, |answer| batch.push_answer(entry, answer))?;
            batch.add_pushed(entry, frame, wakeups)
        };
        self.add(add, |_| ())
    }

    /// Adds answers for the price of one lock, and tells what became of each.
    ///
    /// # Errors
    /// As for [`add_answer`](Self::add_answer). Then none was added, unless the table is
    /// mode-directed.
    pub fn add_answers<'a, A: Into<TermRef<'a>>>(
        &self,
        answers: impl IntoIterator<Item = A>,
    ) -> Result<Vec<Added>, Error> {
        if self.join().is_some() {
            let improve = |answer: A| self.improve_by_answer(answer.into());
            return answers.into_iter().map(improve).collect();
        }
        let (mut count, mut new) = (0, Vec::new());
        let add = |batch: &mut Batch, entry: &_, wakeups: &mut _| {
            for answer in answers {
                let signature = &self.subgoal.generation.signature;
                let arguments = signature.arguments(answer.into())?;
                (signature.symbols)
                    .with_compact(arguments, |answer| batch.push_answer(entry, answer))?;
            }
            count = batch.len();
            batch.add_pushed(entry, self.subgoal.frame, wakeups)
        };
        let overall = self.add(add, |index| new.push(index))?;
        let mut each = vec![
            if overall == Added::Pruned {
                overall
            } else {
                Added::Repeated
            };
            count
        ];
        new.into_iter().for_each(|index| each[index] = Added::New);
        Ok(each)
    }

    /// Adds `count` answers that are given as [rows](crate#rows), and gives `on_new` the index of
    /// each new one. The result is [`Added::New`] if any was. This is the fastest way to add.
    ///
    /// # Errors
    /// [`Error::Malformed`], [`Error::ForeignSpace`], [`Error::OverBudget`] or [`Error::Full`].
    /// Then none was added. A mode-directed table may also give [`Error::Join`], and may have joined
    /// some rows before its error.
    #[inline]
    pub fn add_rows(
        &self,
        rows: &[Symbol],
        count: usize,
        on_new: impl FnMut(usize),
    ) -> Result<Added, Error> {
        match self.join() {
            Some(_) => self.improve(rows, count, on_new),
            None => self.list_rows(rows, count, on_new),
        }
    }

    /// Adds rows to the return list, whatever the table.
    #[inline]
    pub(super) fn list_rows(
        &self,
        rows: &[Symbol],
        count: usize,
        on_new: impl FnMut(usize),
    ) -> Result<Added, Error> {
        let space = self.subgoal.generation.signature.symbols.id();
        let add = |batch: &mut Batch, entry: &_, wakeups: &mut _| {
            batch.add_rows((entry, self.subgoal.frame), space, (rows, count), wakeups)
        };
        self.add(add, on_new)
    }

    #[inline]
    fn add(
        &self,
        add: impl FnOnce(&mut Batch, &TableEntry, &mut Wakeups) -> Result<Added, Error>,
        on_new: impl FnMut(usize),
    ) -> Result<Added, Error> {
        let entry = &self.subgoal.generation.entry;
        let mut wakeups = Wakeups::default();
        Batch::with(|batch| {
            batch.start(entry, self.subgoal.frame);
            let outcome = add(batch, entry, &mut wakeups)?;
            if outcome == Added::New {
                batch.new_answers().for_each(on_new);
            }
            Ok(outcome)
        })
    }

    /// Declares that the subgoal has all its answers, and wakes its consumers.
    ///
    /// It [simplifies](Self::simplify) any conditional answers. If there is no room for the true
    /// ones, the subgoal is abandoned, and the result is [`Completion::Pruned`].
    #[inline(always)]
    pub fn complete(self) -> Completion {
        if self.is_provisional() && Self::simplify([&self]).is_err() {
            return Completion::Pruned;
        }
        self.complete_shared()
    }

    /// Adds a last answer, given as a [row](crate#rows), and completes. It is the fastest way to
    /// end a subgoal that has one answer, as a ground goal or a memoised function does.
    ///
    /// The answer is kept inline, with no answer trie, if it is the first, the row has at most 16
    /// symbols, and the table is in variant mode or the goal is ground. Otherwise this costs what
    /// [`add_rows`](Self::add_rows) and [`complete`](Self::complete) do. Consumers get the same
    /// answers either way.
    ///
    /// ```
    /// use retrotab::{Call, Completion, Mode, Next, TableSpace, syntax};
    ///
    /// let space = TableSpace::new();
    /// let term = |text| syntax::parse(space.symbols(), text);
    /// let fib = space.table("fib", 2, Mode::Variant)?;
    /// let Call::Generator(generator) = fib.call(&term("fib(10, F)")?)? else { unreachable!() };
    /// let mut consumer = generator.consumer();
    /// let completion = generator.complete_with(&[55.into()]).map_err(|(_, error)| error)?;
    /// assert_eq!(completion, Completion::Completed);
    /// assert_eq!(consumer.poll()?, Next::Ready(term("fib(10, 55)")?));
    /// assert_eq!(fib.statistics().answer_nodes, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`add_rows`](Self::add_rows). Then the generator is handed back as it was.
    #[inline]
    pub fn complete_with(self, row: &[Symbol]) -> Result<Completion, (Generator, Error)> {
        let completion = match self.is_provisional() {
            false => self.complete_with_row(self.width(), row),
            true => (self.add_rows(row, 1, |_| ()))
                .and_then(|_| Self::simplify([&self]))
                .map(|()| self.complete_shared()),
        };
        completion.map_err(|error| (self, error))
    }

    /// As [`complete_with`](Self::complete_with), for a goal that has `width` different variables.
    /// No other thread may be adding, and only a ground goal may be [provisional](Self::is_provisional).
    #[inline(always)]
    pub(crate) fn complete_with_row(
        &self,
        width: usize,
        row: &[Symbol],
    ) -> Result<Completion, Error> {
        debug_assert_eq!(width, self.width());
        let space = self.subgoal.generation.signature.symbols.id();
        let is_constant = |&symbol: &Symbol| are_constants(space, &[symbol]);
        if row.len() == width && row.iter().all(is_constant) {
            self.complete_with_compact(width, row)
        } else {
            self.check_and_complete(width, row)
        }
    }

    #[inline(never)]
    fn check_and_complete(&self, width: usize, row: &[Symbol]) -> Result<Completion, Error> {
        let symbols = &self.subgoal.generation.signature.symbols;
        // A malformed row gets its error there.
        if !check_terms(symbols.id(), row, 0, width).is_ok_and(|end| end == row.len()) {
            return self.add_and_complete(row);
        }
        symbols.with_compact(row, |row| self.complete_with_compact(width, row))
    }

    #[inline(always)]
    fn complete_with_compact(&self, width: usize, row: &[Symbol]) -> Result<Completion, Error> {
        let (generation, frame) = (&*self.subgoal.generation, self.subgoal.frame);
        if !generation.entry.fits_inline(frame, width, row) {
            return self.add_and_complete(row);
        }
        let inline = generation.entry.store_inline(row)?;
        Ok(self.end_as(StateWord::complete_with(inline)))
    }

    #[inline(never)]
    fn add_and_complete(&self, row: &[Symbol]) -> Result<Completion, Error> {
        self.list_rows(row, 1, |_| ())?;
        Ok(self.complete_shared())
    }

    /// As [`complete`](Self::complete), for a caller that knows that no new answer is on its way,
    /// and that has simplified it unless it is ground and has its answer.
    /// If the subgoal has ended already, in whatever way, the result is [`Completion::Pruned`].
    #[inline(always)]
    pub(crate) fn complete_shared(&self) -> Completion {
        self.end_as(State::Complete.into())
    }

    /// As [`abandon`](Self::abandon). An answer that is on its way may still be listed.
    #[inline(always)]
    pub(crate) fn abandon_shared(&self) {
        if !self.has_ended() {
            self.end_abandoned();
        }
    }

    #[cold]
    fn end_abandoned(&self) {
        if self.end_as(State::Abandoned.into()) == Completion::Completed {
            self.subgoal.generation.note_abandoned(self.subgoal.frame);
        }
    }

    #[inline]
    pub(super) fn width(&self) -> usize {
        let subgoals = &self.subgoal.generation.entry.subgoals;
        subgoals.width(self.subgoal.frame)
    }

    #[inline(always)]
    fn end_as(&self, state: StateWord) -> Completion {
        match (self.subgoal.generation).end_and_wake(self.subgoal.frame, state) {
            Ending::Unnoticed | Ending::Awaited => Completion::Completed,
            Ending::TooLate => Completion::Pruned,
        }
    }

    /// Completes a set of mutually dependent generators, of any tables: all of them, or none. No
    /// consumer is told of that before all are complete. It [simplifies](Self::simplify) their
    /// conditional answers first.
    ///
    /// # Errors
    /// If one has been pruned, the others may lack what it would still have given them. Then all
    /// are handed back, still evaluating. So they are if simplifying fails.
    pub fn complete_all(generators: Vec<Generator>) -> Result<(), Vec<Generator>> {
        match Self::simplify(&generators).is_ok() && Self::complete_set(generators.iter()) {
            true => Ok(()),
            false => Err(generators),
        }
    }

    /// As [`complete_all`](Self::complete_all), for a caller that knows that no answer is on its
    /// way, and that has simplified them. Returns whether it completed them.
    pub(crate) fn complete_set<'a>(generators: impl Iterator<Item = &'a Self> + Clone) -> bool {
        if let Some(held) = generators.clone().position(|generator| !generator.hold()) {
            generators.take(held).for_each(Self::let_go);
            return false;
        }
        let mut wakeups = Wakeups::default();
        for generator in generators {
            let Subgoal { generation, frame } = &generator.subgoal;
            generation.end(*frame, State::Complete.into());
            generation.ended(*frame, &mut wakeups);
        }
        true
    }

    /// Stops without completing, as dropping does. Consumers are woken and told, the subgoal covers
    /// no later call, and its goal may be called again. Its memory comes back when the table is
    /// [compacted](super::Table::compact), which this may do.
    pub fn abandon(self) {}

    /// Keeps pruners waiting, unless one was first.
    fn hold(&self) -> bool {
        let subgoals = &self.subgoal.generation.entry.subgoals;
        matches!(
            subgoals.claim(self.subgoal.frame, State::Completing),
            Ok(()) | Err(State::Alone)
        )
    }

    fn let_go(&self) {
        let subgoals = &self.subgoal.generation.entry.subgoals;
        if matches!(subgoals.state(self.subgoal.frame), State::Completing) {
            subgoals.move_own(subgoals.frame(self.subgoal.frame), State::Evaluating.into());
        }
    }
}

impl Drop for Generator {
    #[inline(always)]
    fn drop(&mut self) {
        self.abandon_shared();
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Generator").field(&self.subgoal).finish()
    }
}
