//! One predicate's table, and the call that starts everything else.

use std::fmt;

use super::generation::{Commons, Current, Lease, PathBuffer, Signature};
use super::registry::Registry;
use super::{Consumer, Generator, Snapshot, Subgoal};
use crate::Error;
use crate::answer::FrameId;
use crate::subgoal::Role;
use crate::sync::{Arc, Weak};
use crate::term::{Symbol, SymbolTable, TermRef};

/// When one call consumes the answers of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// When they are the same up to the names of variables.
    Variant,
    /// Also when an earlier call is more general.
    Subsumptive,
    /// Also when a more general call comes later, while this one is evaluating.
    Retroactive,
}

/// The role of a call.
#[derive(Debug)]
#[must_use = "dropping a generator abandons its subgoal"]
pub enum Call {
    /// Nothing covers the goal: the caller evaluates it.
    Generator(Generator),
    /// A variant or a more general goal is evaluating or complete: the caller reads its answers.
    Consumer(Consumer),
}

impl Call {
    /// The handle for a role, once the consumers of what the call pruned have been woken.
    #[inline(always)]
    pub(super) fn new(subgoal: Subgoal, role: Role, pruned: Vec<FrameId>) -> Self {
        match role {
            _ if !pruned.is_empty() => Self::after_pruning(subgoal, role, pruned),
            Role::Generator => Self::Generator(Generator::new(subgoal)),
            Role::Consumer => Self::Consumer(Consumer::new(subgoal)),
        }
    }

    #[cold]
    fn after_pruning(subgoal: Subgoal, role: Role, pruned: Vec<FrameId>) -> Self {
        if role == Role::Generator {
            return Self::Generator(Generator::new(subgoal).having_pruned(pruned));
        }
        subgoal.generation.wake(&pruned);
        Self::Consumer(Consumer::new(subgoal))
    }
}

/// The subgoals and answers of one predicate. Clones share everything.
///
/// ```
/// use retrotab::{Call, Mode, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let term = |text| syntax::parse(space.symbols(), text);
/// let path = space.table("path", 2, Mode::Retroactive)?;
/// let Call::Generator(specific) = path.call(&term("path(a, Y)")?)? else { unreachable!() };
/// let Call::Generator(general) = path.call(&term("path(X, Y)")?)? else { unreachable!() };
/// assert!(specific.is_pruned());
/// assert_eq!(general.pruned().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Table(Arc<Shared>);

struct Shared {
    signature: Signature,
    current: Current,
    registry: Registry,
}

/// A [`Table`] that is not kept alive.
#[derive(Clone)]
pub(super) struct WeakTable(Weak<Shared>);

impl WeakTable {
    pub(super) fn upgrade(&self) -> Option<Table> {
        self.0.upgrade().map(Table)
    }

    pub(super) fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl Table {
    pub(super) fn new(signature: Signature, commons: Arc<Commons>) -> Self {
        Self(Arc::new_cyclic(|table| Shared {
            current: Current::new(&signature, &WeakTable(table.clone()), commons),
            signature,
            registry: Registry::default(),
        }))
    }

    pub(super) fn downgrade(&self) -> WeakTable {
        WeakTable(Arc::downgrade(&self.0))
    }

    pub(super) fn registry(&self) -> &Registry {
        &self.0.registry
    }

    pub(super) fn parts(&self) -> (&Current, &Signature) {
        (&self.0.current, &self.0.signature)
    }

    #[inline(always)]
    pub(super) fn lease(&self) -> Lease {
        self.0.current.lease()
    }

    /// The predicate's name and arity.
    #[inline]
    pub fn functor(&self) -> Symbol {
        self.0.signature.functor
    }

    /// The symbol table of its space.
    #[inline]
    pub fn symbols(&self) -> &SymbolTable {
        &self.0.signature.symbols
    }

    /// The mode that the table was made with.
    #[inline]
    pub fn mode(&self) -> Mode {
        self.0.signature.mode
    }

    /// Calls a goal. Of threads that call variants of it together, at most one becomes its
    /// generator. A goal that has been called before, and is still covered, takes no lock.
    ///
    /// # Errors
    /// [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`] for a goal that
    /// is not this table's, or [`Error::BoundValue`]. [`Error::OverBudget`] or [`Error::Full`] if there is
    /// no room for it.
    #[inline(always)]
    pub fn call<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<Call, Error> {
        self.call_as(goal.into(), false)
    }

    /// Calls a goal that is to be evaluated on its own, as in variant mode: it consumes from no
    /// more general goal, prunes nothing and is never pruned. If a variant is evaluating, the
    /// caller consumes from that, which can then no longer be pruned.
    ///
    /// An engine needs this where waiting for a more general goal would close a cycle through
    /// negation, or where that goal raises an error and this one might not.
    ///
    /// # Errors
    /// As for [`call`](Self::call).
    #[inline]
    pub fn call_alone<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<Call, Error> {
        self.call_as(goal.into(), true)
    }

    /// Whether some generator is known to have added a variant of `answer`. It stores nothing and
    /// takes no lock, so it is the cheap way to settle a ground goal that has been derived.
    ///
    /// `false` proves nothing: call the goal. It is always the result in variant mode, where
    /// generators share no answers. An answer that raced its generator's pruning may give either.
    ///
    /// # Errors
    /// [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`].
    #[inline]
    pub fn is_known<'a>(&self, answer: impl Into<TermRef<'a>>) -> Result<bool, Error> {
        let mut buffer = PathBuffer::default();
        let path = self.0.signature.stored_path(answer.into(), &mut buffer)?;
        Ok(self.mode() != Mode::Variant && self.lease().entry.is_known(path))
    }

    /// Inlined, so that the handle is built where the caller wants it and not copied there.
    #[inline(always)]
    fn call_as(&self, goal: TermRef<'_>, alone: bool) -> Result<Call, Error> {
        let arguments = self.0.signature.arguments(goal)?;
        let (generation, mut pruned) = (self.lease(), Vec::new());
        let Some((frame, role)) = generation.call(arguments, alone, &mut pruned)? else {
            return generation.call_in_turn(arguments, alone);
        };
        Ok(Call::new(Subgoal { generation, frame }, role, pruned))
    }

    /// The subgoals that are evaluating, as of one instant during this call. It copies no trie.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::open(self.lease())
    }

    /// Empties the table for later calls. Open handles and snapshots go on working with the old
    /// contents, whose memory is freed with the last of them.
    pub fn abolish(&self) {
        let replacing = self.0.current.commons().replacing.lock();
        Current::replace(replacing, std::iter::once(self));
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("functor", &self.functor())
            .field("mode", &self.mode())
            .finish_non_exhaustive()
    }
}
