//! A handle on a subgoal frame, which gives no right to change it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::Consumer;
use super::generation::Lease;
use crate::Error;
use crate::answer::{FrameId, State};
use crate::subgoal::Origin;
use crate::term::{Symbol, SymbolTable, Term};

/// One call of a goal and all that shared it. A goal that is called again after it was abandoned,
/// evicted or abolished is another subgoal.
///
/// A handle keeps its table's memory as it was before any later [compaction](super::Table::compact).
/// To name a subgoal for long, keep its [id](Self::id) or its goal.
#[derive(Clone)]
pub struct Subgoal {
    pub(super) generation: Lease,
    pub(super) frame: FrameId,
}

/// Names a [`Subgoal`] without keeping its table alive. No two in a process have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SubgoalId {
    generation: u64,
    frame: u32,
}

impl SubgoalId {
    #[inline(always)]
    pub(super) fn of((generation, frame): Origin) -> Self {
        Self { generation, frame }
    }

    pub(super) fn origin(self) -> Origin {
        (self.generation, self.frame)
    }

    /// It as a number, for an engine that keeps it among its own terms. Different ids have different
    /// numbers, which mean nothing outside this process.
    #[inline]
    pub fn to_bits(self) -> u128 {
        u128::from(self.generation) << 64 | u128::from(self.frame)
    }
}

/// Where a subgoal stands. Only `Evaluating` ever changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SubgoalState {
    /// Its generator is at work.
    Evaluating,
    /// Its generator has added all its answers.
    Complete,
    /// Its generator stopped without completing.
    Abandoned,
    /// It was evaluating, and now consumes from a more general subgoal.
    Pruned,
    /// It has consumed from a more general subgoal from the start.
    Subsumed,
}

impl SubgoalState {
    pub(super) fn of(state: State) -> Self {
        match state {
            State::Evaluating | State::Alone | State::Completing => Self::Evaluating,
            State::Complete => Self::Complete,
            State::Abandoned => Self::Abandoned,
            State::Pruned(_) => Self::Pruned,
            State::Subsumed(_) => Self::Subsumed,
        }
    }
}

impl Subgoal {
    /// Its identity.
    #[inline]
    pub fn id(&self) -> SubgoalId {
        self.id_of(self.frame)
    }

    /// The symbol table of its space.
    #[inline]
    pub fn symbols(&self) -> &SymbolTable {
        &self.generation.signature.symbols
    }

    /// The goal that was called. It has shared symbols only if it was called with some that are too
    /// large to [expand](crate::SymbolTable::expand).
    pub fn goal(&self) -> Term {
        let signature = &self.generation.signature;
        signature.term(|path| {
            self.generation.entry.subgoals.append_goal(self.frame, path);
            if signature.symbols.expand(path).is_err() {
                signature.symbols.give_away(path);
            }
        })
    }

    /// The goal in [compact form](crate::SymbolTable::share), as it is stored.
    pub fn shared_goal(&self) -> Term {
        let goal = self.compact_goal();
        self.symbols().give_away(goal.symbols());
        goal
    }

    /// The same, for a caller that is done with it before it drops this handle.
    fn compact_goal(&self) -> Term {
        self.generation
            .signature
            .term(|path| self.generation.entry.subgoals.append_goal(self.frame, path))
    }

    /// The path of its goal in the subgoal trie.
    pub(super) fn path(&self) -> Vec<Symbol> {
        let mut path = Vec::new();
        (self.generation.entry.subgoals).append_goal(self.frame, &mut path);
        path
    }

    /// Its predicate's name and arity.
    #[cfg_attr(not(feature = "evaluate"), allow(dead_code))]
    #[inline]
    pub(crate) fn functor(&self) -> Symbol {
        self.generation.signature.functor
    }

    /// Its state now.
    #[inline]
    pub fn state(&self) -> SubgoalState {
        SubgoalState::of(self.generation.entry.subgoals.state(self.frame))
    }

    /// The subgoal whose generator feeds this one now: itself, unless it is pruned or subsumed.
    #[inline]
    pub fn producer(&self) -> Subgoal {
        self.beside(self.generation.entry.subgoals.producer(self.frame).0)
    }

    /// The state of its [producer](Self::producer), with no handle made.
    #[cfg(feature = "evaluate")]
    #[inline]
    pub(crate) fn producer_state(&self) -> SubgoalState {
        SubgoalState::of(self.generation.entry.subgoals.producer(self.frame).1)
    }

    /// Whether the other's goal is an instance of its own.
    #[cfg(feature = "evaluate")]
    pub(crate) fn subsumes(&self, other: &Self) -> bool {
        let (own, other) = (self.compact_goal(), other.compact_goal());
        let (shared, row) = (self.generation.entry.shared_terms(), &mut Vec::new());
        crate::answer::Matcher::default().match_instance(
            shared,
            own.symbols(),
            other.symbols(),
            row,
        )
    }

    /// The subgoals of its table whose goals are answers of it, as far as those can be read.
    #[cfg(feature = "evaluate")]
    pub(crate) fn calls_among_answers(&self) -> Vec<SubgoalId> {
        let (subgoals, mut found) = (&self.generation.entry.subgoals, Vec::new());
        let (mut goal, mut answer) = (Vec::new(), Vec::new());
        subgoals.append_goal(self.frame, &mut goal);
        let _so_far = self.for_each_true_row(|row| {
            answer.clear();
            crate::answer::substitute(&goal, row, &mut answer);
            found.extend(subgoals.find(&answer).map(|frame| self.id_of(frame)));
        });
        found
    }

    /// A new consumer, which starts at the first answer.
    #[inline]
    pub fn consumer(&self) -> Consumer {
        Consumer::new(self.clone())
    }

    /// Appends the [rows](crate#rows) of the answers at these places, as [`Consumer::claim`] gives
    /// them, and returns how many there were. It takes no lock, so threads can share out one
    /// consumer's answers. Places that no consumer has been told of may be left out.
    ///
    /// # Errors
    /// As for [`Consumer::poll`].
    #[inline]
    pub fn read_rows(&self, places: Range<usize>, rows: &mut Vec<Symbol>) -> Result<usize, Error> {
        let start = rows.len();
        let count = self.read_compact_rows(places, rows)?;
        self.expand(rows, start)?;
        Ok(count)
    }

    /// As [`read_rows`](Self::read_rows), in [compact form](crate::SymbolTable::share).
    ///
    /// # Errors
    /// As for [`Consumer::poll`].
    #[inline]
    pub fn read_shared_rows(
        &self,
        places: Range<usize>,
        rows: &mut Vec<Symbol>,
    ) -> Result<usize, Error> {
        let start = rows.len();
        let count = self.read_compact_rows(places, rows)?;
        self.symbols().give_away(&rows[start..]);
        Ok(count)
    }

    /// The same, for a caller that is done with them before it drops this handle.
    #[inline]
    pub(super) fn read_compact_rows(
        &self,
        places: Range<usize>,
        rows: &mut Vec<Symbol>,
    ) -> Result<usize, Error> {
        self.generation.entry.read(self.frame, places, rows)
    }

    /// Expands the symbols from `start` on, or else drops them.
    #[inline]
    pub(super) fn expand(&self, rows: &mut Vec<Symbol>, start: usize) -> Result<(), Error> {
        let symbols = &self.generation.signature.symbols;
        (symbols.expand_from(rows, start)).inspect_err(|_| rows.truncate(start))
    }

    /// Another subgoal of the same generation.
    #[inline]
    pub(super) fn beside(&self, frame: FrameId) -> Self {
        Self {
            generation: self.generation.clone(),
            frame,
        }
    }

    #[inline]
    pub(super) fn id_of(&self, frame: FrameId) -> SubgoalId {
        self.generation.id_of(frame)
    }
}

impl PartialEq for Subgoal {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Subgoal {}

impl Hash for Subgoal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Subgoal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subgoal")
            .field("goal", &self.compact_goal())
            .field("state", &self.state())
            .finish()
    }
}
