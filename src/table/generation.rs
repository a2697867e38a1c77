//! A generation: what a table holds between two abolishments.
//!
//! Handles keep their generation alive, so abolishing never disturbs them. They do so through a
//! lease for each stripe of threads, since one reference count would be fought over by every call.

use std::cell::RefCell;
use std::ops::Deref;

use super::conditional::ConditionsArena;
use super::moded::Moded;
use super::{Join, Mode};
use crate::Error;
use crate::answer::{FrameId, TableEntry, Wakeups, path_of};
use crate::subgoal::{Role, Sharing, StateWord};
use crate::sync::{
    Arc, ArcSwap, AtomicU64, CachePadded, Mutex, MutexGuard, Relaxed, Striped, Weak, per_thread,
    stripe,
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
        buffer: &'a mut Vec<Symbol>,
    ) -> Result<&'a [Symbol], Error> {
        let arguments = self.arguments(term)?;
        let compact = (self.symbols).compact_into(arguments, buffer, Missing::Leave)?;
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
    pub(super) signature: Signature,
    pub(super) entry: TableEntry,
    pub(super) conditions: ConditionsArena,
    pub(super) moded: Option<Box<Moded>>,
    pub(super) evicting: Mutex<()>,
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
pub(super) struct Lease(Arc<CachePadded<Arc<Generation>>>);

/// A [`Lease`] that does not keep its generation alive.
pub(super) struct WeakLease(Weak<CachePadded<Arc<Generation>>>);

impl Lease {
    pub(super) fn downgrade(&self) -> WeakLease {
        WeakLease(Arc::downgrade(&self.0))
    }
}

impl WeakLease {
    pub(super) fn upgrade(&self) -> Option<Lease> {
        self.0.upgrade().map(Lease)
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
    leases: ArcSwap<Striped<Lease>>,
    /// The serial number of that generation, or of the one that is about to replace it.
    serial: AtomicU64,
}

/// How many generations a thread remembers its lease on.
const REMEMBERED: usize = 16;
/// Each with its generation's serial number, and the stripe that it was for.
type Remembered = [((u64, u16), Weak<CachePadded<Arc<Generation>>>); REMEMBERED];

per_thread! {
    /// Weak, so that a thread that has gone idle keeps no generation alive.
    static RECENT: RefCell<Remembered> = RefCell::default();
}

fn new_generation(signature: &Signature, budget: &Arc<Budget>) -> (Striped<Lease>, u64) {
    let account = Arc::new(Account::new(Arc::clone(budget)));
    let entry = TableEntry::new(
        account,
        signature.mode != Mode::Variant,
        signature.symbols.shared_terms(),
    );
    let serial = entry.serial;
    let generation = Arc::new(Generation {
        signature: signature.clone(),
        entry,
        conditions: ConditionsArena::new(),
        moded: (signature.join.is_some()).then(|| Box::new(Moded::new())),
        evicting: Mutex::new(()),
    });
    (
        Striped::new(|| Lease(Arc::new(CachePadded::new(Arc::clone(&generation))))),
        serial,
    )
}

impl Current {
    pub(super) fn new(signature: &Signature, commons: Arc<Commons>) -> Self {
        let (leases, serial) = new_generation(signature, &commons.budget);
        Self {
            commons,
            leases: ArcSwap::from_pointee(leases),
            serial: AtomicU64::new(serial),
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
        let current = || self.leases.load().local().0.clone();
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
        tables: impl Iterator<Item = (&'a Self, &'a Signature)>,
    ) {
        let announce = |(current, signature): (&'a Self, _)| {
            let (leases, serial) = new_generation(signature, &current.commons.budget);
            current.serial.store(serial, Relaxed);
            (current, leases)
        };
        let install = |(current, leases): (&Self, _)| {
            let old = Arc::clone(&current.leases.load());
            current.leases.store(Arc::new(leases));
            old
        };
        let announced: Vec<_> = tables.map(announce).collect();
        let old: Vec<_> = announced.into_iter().map(install).collect();
        drop((replacing, old));
    }
}

impl Deref for Lease {
    type Target = Generation;

    #[inline]
    fn deref(&self) -> &Generation {
        &self.0
    }
}

impl Generation {
    /// Calls a goal. If that fills `pruned`, the caller passes it to [`wake`](Self::wake), once it
    /// has a handle that would abandon the frame if a waker panicked.
    #[inline(never)]
    pub(super) fn call(
        &self,
        arguments: &[Symbol],
        alone: bool,
        pruned: &mut Vec<FrameId>,
    ) -> Result<(FrameId, Role), Error> {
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
