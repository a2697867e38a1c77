//! A generation: what a table holds until it is abolished or [compacted](super::compaction).
//!
//! Handles keep their generation alive, so abolishing never disturbs them. They do so through a
//! lease for each stripe of threads, since one reference count would be fought over by every call.

use std::cell::RefCell;
use std::ops::Deref;

use super::compaction::Waste;
use super::conditional::ConditionsArena;
use super::moded::Moded;
use super::predicate::WeakTable;
use super::turn::Upkeep;
use super::{Join, Mode, SubgoalId, Table};
use crate::Error;
use crate::answer::{Feed, FrameId, TableEntry, Wakeups, path_of};
use crate::subgoal::{Called, Sharing, StateWord};
use crate::sync::{
    Arc, ArcSwap, AtomicBool, AtomicU64, Mutex, MutexGuard, OnceLock, Relaxed, Tally, Weak,
    per_thread, stripe, stripes,
};
use crate::term::{Missing, Symbol, SymbolTable, Term, TermRef};
use crate::trie::{Account, Budget};

/// What all generations of a table have in common.
#[derive(Clone)]
pub(super) struct Signature {
    pub(super) functor: Symbol,
    pub(super) mode: Mode,
    pub(super) join: Option<Join>,
    pub(super) symbols: SymbolTable,
}

/// A path that is being looked up.
#[derive(Default)]
pub(super) struct PathBuffer {
    symbols: Vec<Symbol>,
    /// The tables that have its shared terms may let go of them meanwhile.
    holder: Option<SymbolTable>,
}

impl Signature {
    /// The arguments of a goal or an answer of this predicate.
    #[inline]
    pub(super) fn arguments<'a>(&self, term: TermRef<'a>) -> Result<&'a [Symbol], Error> {
        match term.symbols() {
            [functor, arguments @ ..]
                if *functor == self.functor && term.space() == self.symbols.id() =>
            {
                Ok(arguments)
            }
            _ => Err(self.mismatch(term)),
        }
    }

    /// The path under which a goal or an answer would be stored, in `buffer` if need be. It stores
    /// nothing.
    #[inline]
    pub(super) fn stored_path<'a>(
        &self,
        term: TermRef<'a>,
        buffer: &'a mut PathBuffer,
    ) -> Result<&'a [Symbol], Error> {
        let arguments = self.arguments(term)?;
        if self.symbols.is_plainly_compact(arguments) {
            return Ok(path_of(arguments));
        }
        let holder = buffer.holder.insert(self.symbols.new_holder());
        let compact = holder.compact_into(arguments, &mut buffer.symbols, Missing::Leave)?;
        Ok(path_of(compact))
    }

    #[cold]
    fn mismatch(&self, term: TermRef<'_>) -> Error {
        let (functor, expected) = (term.symbols()[0], self.functor.arity());
        if term.space() != self.symbols.id() {
            Error::ForeignSpace
        } else if functor.with_arity(expected) == Ok(self.functor) {
            Error::WrongArity {
                expected,
                found: functor.arity(),
            }
        } else {
            Error::WrongPredicate
        }
    }

    /// The term whose path `append` gives.
    pub(super) fn term(&self, append: impl FnOnce(&mut Vec<Symbol>)) -> Term {
        let mut symbols = vec![self.functor];
        if self.functor.arity() > 0 {
            append(&mut symbols);
        }
        Term::trusted(self.symbols.id(), symbols)
    }
}

pub(super) struct Generation {
    /// Its symbol table is the holder of this generation's shared terms.
    pub(super) signature: Signature,
    pub(super) entry: TableEntry,
    pub(super) conditions: ConditionsArena,
    pub(super) moded: Option<Box<Moded>>,
    pub(super) table: WeakTable,
    /// Held for a [turn](super::turn).
    pub(super) upkeep: Mutex<Upkeep>,
    pub(super) waste: Waste,
    pub(super) has_copies: bool,
    is_abolished: AtomicBool,
}

/// How its owner's ending of a frame went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// It has no consumer that waits.
    Unnoticed,
    /// It may have some, which the owner is to wake.
    Awaited,
    /// It had been pruned.
    TooLate,
}

/// A share in a generation.
#[derive(Clone)]
pub(super) struct Lease(Arc<Share>);

/// Aligned so that its reference count has a cache line to itself.
#[repr(align(64))]
struct Share(Arc<Generation>);

/// A [`Lease`] that does not keep its generation alive.
#[derive(Clone)]
pub(super) struct WeakLease(Weak<Generation>);

impl Lease {
    fn new(generation: Arc<Generation>) -> Self {
        Self(Arc::new(Share(generation)))
    }

    pub(super) fn downgrade(&self) -> WeakLease {
        WeakLease(Arc::downgrade(&self.0.0))
    }
}

impl WeakLease {
    pub(super) fn upgrade(&self) -> Option<Lease> {
        self.0.upgrade().map(Lease::new)
    }

    pub(super) fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }
}

/// A generation's lease for each stripe, made when one of its threads first asks.
struct Leases {
    first: Lease,
    /// 1 more than the stripe that has `first`, or 0.
    holder: Tally,
    others: OnceLock<Box<[OnceLock<Lease>]>>,
}

impl Leases {
    fn new(first: Lease) -> Self {
        Self {
            first,
            holder: Tally::new(0),
            others: OnceLock::new(),
        }
    }

    fn local(&self) -> &Lease {
        let stripe = usize::from(stripe().0);
        let claim = |holder| (holder == 0).then_some(stripe + 1);
        let holder = self.holder.fetch_update(Relaxed, Relaxed, claim).err();
        if holder.is_none_or(|holder| holder == stripe + 1) {
            return &self.first;
        }
        let others =
            (self.others).get_or_init(|| (0..stripes()).map(|_| OnceLock::new()).collect());
        others[stripe].get_or_init(|| Lease::new(Arc::clone(&self.first.0.0)))
    }
}

/// What the tables of a space have in common.
pub(super) struct Commons {
    pub(super) budget: Arc<Budget>,
    /// Held to replace generations, and to add a table.
    pub(super) replacing: Mutex<()>,
}

/// A table's current generation.
pub(super) struct Current {
    commons: Arc<Commons>,
    leases: ArcSwap<Leases>,
    /// The serial number of that generation, or of the one that is about to replace it.
    serial: AtomicU64,
}

/// How many generations a thread remembers its lease on.
const REMEMBERED: usize = 16;
/// Each with its generation's serial number, and the stripe that it was for.
type Remembered = [((u64, u16), Weak<Share>); REMEMBERED];

per_thread! {
    /// Weak, so that a thread that has gone idle keeps no generation alive.
    static RECENT: RefCell<Remembered> = RefCell::default();
}

/// `has_copies` tells whether it is to receive the subgoals of another.
pub(super) fn new_generation(
    signature: &Signature,
    table: &WeakTable,
    budget: &Arc<Budget>,
    has_copies: bool,
) -> Lease {
    let signature = Signature {
        symbols: signature.symbols.new_holder(),
        ..signature.clone()
    };
    let entry = TableEntry::new(
        Arc::new(Account::new(Arc::clone(budget))),
        signature.mode != Mode::Variant,
        signature.symbols.shared_terms(),
    );
    Lease::new(Arc::new(Generation {
        entry,
        conditions: ConditionsArena::new(),
        moded: (signature.join.is_some()).then(|| Box::new(Moded::new())),
        signature,
        table: table.clone(),
        upkeep: Mutex::default(),
        waste: Waste::default(),
        has_copies,
        is_abolished: AtomicBool::new(false),
    }))
}

impl Current {
    pub(super) fn new(signature: &Signature, table: &WeakTable, commons: Arc<Commons>) -> Self {
        let first = new_generation(signature, table, &commons.budget, false);
        Self {
            commons,
            serial: AtomicU64::new(first.entry.serial),
            leases: ArcSwap::from_pointee(Leases::new(first)),
        }
    }

    /// The serial number of the generation that a call is to use.
    #[inline(always)]
    pub(super) fn serial(&self) -> u64 {
        // Relaxed: whoever has seen the new generation has seen its serial number, which is stored
        // first. A remembered generation is one that this thread has already acquired.
        self.serial.load(Relaxed)
    }

    /// A remembered lease costs one uncontended write, where the `ArcSwap` costs three.
    #[inline(always)]
    pub(super) fn lease(&self) -> Lease {
        let (serial, (stripe, _)) = (self.serial(), stripe());
        let recall = |recent: &RefCell<Remembered>| {
            let (known, lease) = &recent.borrow()[serial as usize % REMEMBERED];
            (*known == (serial, stripe))
                .then(|| lease.upgrade())
                .flatten()
        };
        RECENT
            .try_with(recall)
            .ok()
            .flatten()
            .map_or_else(|| self.look_up(), Lease)
    }

    #[inline(never)]
    fn look_up(&self) -> Lease {
        let current = || self.leases.load().local().clone();
        let mut lease = current();
        // Relaxed: as in `serial`.
        if lease.entry.serial != self.serial.load(Relaxed) {
            let _replaced = self.commons.replacing.lock();
            lease = current();
        }
        let entry = ((lease.entry.serial, stripe().0), Arc::downgrade(&lease.0));
        // A thread that is ending has nowhere to remember it.
        let _ = RECENT.try_with(|recent| {
            recent.borrow_mut()[lease.entry.serial as usize % REMEMBERED] = entry
        });
        lease
    }

    pub(super) fn commons(&self) -> &Commons {
        &self.commons
    }

    /// Gives these tables new generations, as one step: whoever has met one of the new ones meets
    /// no old one afterwards. It frees the old ones only after it has let go of the lock.
    pub(super) fn replace<'a>(
        replacing: MutexGuard<'_, ()>,
        tables: impl Iterator<Item = &'a Table>,
    ) {
        let announce = |table: &'a Table| {
            let ((current, signature), weak) = (table.parts(), &table.downgrade());
            let new = new_generation(signature, weak, &current.commons.budget, false);
            current.serial.store(new.entry.serial, Relaxed);
            (table, new)
        };
        let install = |(table, new): (&Table, Lease)| {
            let (current, serial) = (table.parts().0, new.entry.serial);
            let old = Arc::clone(&current.leases.load());
            // Relaxed: whoever attaches a value looks at it after the registry's lock.
            old.first.is_abolished.store(true, Relaxed);
            current.leases.store(Arc::new(Leases::new(new)));
            (old, table.registry().detach_before(serial))
        };
        let announced: Vec<_> = tables.map(announce).collect();
        let old: Vec<_> = announced.into_iter().map(install).collect();
        drop((replacing, old));
    }

    /// Puts a copy in the place of `old`, unless that has been abolished.
    pub(super) fn succeed(&self, old: &Lease, new: &Lease) {
        let _replacing = self.commons.replacing.lock();
        if !old.is_abolished() {
            self.serial.store(new.entry.serial, Relaxed);
            self.leases.store(Arc::new(Leases::new(new.clone())));
        }
    }
}

impl Deref for Lease {
    type Target = Generation;

    #[inline]
    fn deref(&self) -> &Generation {
        &self.0.0
    }
}

impl Generation {
    pub(super) fn budget(&self) -> &Arc<Budget> {
        self.entry.account().budget()
    }

    /// Whether its table has been abolished while it was current, or has been dropped.
    pub(super) fn is_abolished(&self) -> bool {
        self.is_abolished.load(Relaxed) || !self.table.is_alive()
    }

    #[inline(always)]
    pub(super) fn id_of(&self, frame: FrameId) -> SubgoalId {
        match self.has_copies {
            false => SubgoalId::of((self.entry.serial, frame.word())),
            true => self.id_among_copies(frame),
        }
    }

    #[inline(never)]
    fn id_among_copies(&self, frame: FrameId) -> SubgoalId {
        let origin = self.entry.subgoals.frame(frame).origin();
        SubgoalId::of(origin.unwrap_or((self.entry.serial, frame.word())))
    }

    /// Keeps alive the shared terms among some symbols that have come from another generation.
    pub(super) fn hold_shared(&self, symbols: &[Symbol]) {
        if let Some(terms) = self.entry.shared_terms() {
            symbols.iter().for_each(|&symbol| terms.hold(symbol));
        }
    }

    /// The same for terms that it is to store. It also holds the parts of a term that was refused,
    /// which would otherwise get new symbols, and perhaps be shared after all.
    pub(super) fn retain_shared(&self, terms: &[Symbol]) -> Result<(), Error> {
        self.signature.symbols.with_compact(terms, |_| Ok(()))
    }

    /// Calls a goal. If that fills `pruned`, the caller passes it to [`wake`](Self::wake), once it
    /// has a handle that would abandon the frame if a waker panicked.
    #[inline(never)]
    pub(super) fn call(
        &self,
        arguments: &[Symbol],
        alone: bool,
        pruned: &mut Vec<FrameId>,
    ) -> Result<Called<Feed>, Error> {
        self.signature.check_value_is_free(arguments)?;
        self.signature.symbols.with_compact(arguments, |arguments| {
            (self.entry.subgoals).call(path_of(arguments), self.sharing(alone), pruned)
        })
    }

    #[inline(always)]
    pub(super) fn sharing(&self, alone: bool) -> Sharing {
        match self.signature.mode {
            Mode::Variant => Sharing::Variants,
            _ if alone => Sharing::Alone,
            Mode::Subsumptive => Sharing::Subsumers,
            Mode::Retroactive => Sharing::SubsumersAndInstances,
        }
    }

    /// The owner ends its frame, unless that has been pruned.
    #[inline(always)]
    pub(super) fn end(&self, id: FrameId, state: StateWord) -> Ending {
        let subgoals = &self.entry.subgoals;
        let frame = subgoals.frame(id);
        if !subgoals.move_own(frame, state) {
            // The pruner may not have stamped it yet, and later snapshots must agree with us.
            subgoals.state(id);
            return Ending::TooLate;
        }
        subgoals.retire(id, frame);
        match frame.answers.get() {
            Some(_) => Ending::Awaited,
            None => Ending::Unnoticed,
        }
    }

    #[inline(never)]
    pub(super) fn end_and_wake(&self, frame: FrameId, state: StateWord) -> Ending {
        let ending = self.end(frame, state);
        if ending == Ending::Awaited {
            self.wake(&[frame]);
        }
        ending
    }

    /// Wakes the consumers of frames that have been retired.
    #[inline(never)]
    pub(super) fn wake(&self, frames: &[FrameId]) {
        let mut wakeups = Wakeups::default();
        frames
            .iter()
            .for_each(|&frame| self.ended(frame, &mut wakeups));
    }

    /// Frees what a retired frame needs no more, and takes the wakers of its consumers.
    pub(super) fn ended(&self, frame: FrameId, wakeups: &mut Wakeups) {
        self.release_conditions(frame);
        self.free_values(frame);
        self.entry.ended(frame, wakeups);
    }
}
