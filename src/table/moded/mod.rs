//! Mode-directed tables, which keep for each key only the join of its values.
//!
//! While a subgoal is evaluated its keys and values lie beside its return list, in [shards](shard).
//! The consumers in its component read those that have been *released*, from a [log]. Just before it
//! completes, the final values are added as ordinary answers. So everyone else gets each key once, and
//! a complete subgoal is like any other.
//!
//! Lock order: a subgoal's slot, then one of its shards, then its logs.

mod improve;
mod join;
mod log;
mod places;
mod publish;
mod release;
mod shard;

pub use join::Join;
#[cfg(feature = "evaluate")]
pub(crate) use {join::Priority, log::Improvements, release::Released};

use hashbrown::HashMap;

use super::generation::{Generation, Lease, Signature};
use super::{Generator, Subgoal, Table};
use crate::Error;
use crate::answer::{FrameId, State};
use crate::sync::{Arc, CachePadded, MODEL, Mutex, Relaxed, Tally, fence_after_exchange};
use crate::term::{Symbol, Term, TermRef, term_end};
use crate::trie::{Arena, Id, Need};
use log::Log;
use shard::Shard;

/// How many shards a subgoal gets if few others of its table have values, by the terms in its key: with
/// more of those it tends to have more keys. Otherwise the threads are likely to be at different
/// subgoals, and it gets one.
const SHARDS: [usize; 3] = if MODEL { [1, 2, 2] } else { [1, 8, 32] };
const FEW_SUBGOALS: usize = 4;

/// How often a key's value has changed, as [`Generator::value_of`] tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Version(u32);

impl Version {
    /// That of a key which has no value.
    pub const NONE: Self = Self(0);

    fn next(self) -> Self {
        Self(self.0.checked_add(1).unwrap_or(1))
    }

    /// It as a number, for an engine that keeps it among its own terms.
    pub fn to_bits(self) -> u32 {
        self.0
    }

    /// The inverse of [`to_bits`](Self::to_bits).
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

/// What a generation of a mode-directed table has beside its tries.
pub(super) struct Moded {
    slots: Arena<Mutex<Option<Arc<Values>>>, { if MODEL { 4 } else { 64 } }, 4>,
    /// How many of them are full.
    live: Tally,
    /// The key that has changed most often, of a subgoal that has not completed.
    most_improved: Mutex<Option<(FrameId, Version, Vec<Symbol>)>>,
    /// The same among the abandoned subgoals of earlier generations, as a goal.
    inherited: Mutex<Option<(Term, u32)>>,
}

/// The keys of one subgoal that is being evaluated.
struct Values {
    /// How many terms of a row are its key, and how many its value.
    shape: (usize, usize),
    shards: Box<[CachePadded<Mutex<Shard>>]>,
    logs: Mutex<Logs>,
}

#[derive(Default)]
struct Logs {
    own: Log,
    /// Those of the subsumed and pruned frames that have asked, in their own rows.
    subscribers: HashMap<u32, Log, foldhash::fast::FixedState>,
    is_closed: bool,
    /// What the account has been charged.
    bytes: usize,
}

impl Moded {
    pub(super) fn new() -> Self {
        Self {
            slots: Arena::new(),
            live: Tally::new(0),
            most_improved: Mutex::new(None),
            inherited: Mutex::new(None),
        }
    }
}

impl Values {
    #[inline(always)]
    fn shard_of(&self, hash: u64) -> usize {
        // A shard's own table uses the lowest bits, and if it is large the highest.
        (hash >> 40) as usize & (self.shards.len() - 1)
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.shards)
    }
}

impl Signature {
    /// Fails for the arguments of a goal whose value is not all new variables.
    #[inline]
    pub(super) fn check_value_is_free(&self, arguments: &[Symbol]) -> Result<(), Error> {
        let Some(join) = &self.join else {
            return Ok(());
        };
        let (key, value) = self.split_arguments(join, arguments);
        let is_free = value.iter().copied().eq(free_value(key, join));
        is_free.then_some(()).ok_or(Error::BoundValue)
    }

    fn split_arguments<'a>(
        &self,
        join: &Join,
        arguments: &'a [Symbol],
    ) -> (&'a [Symbol], &'a [Symbol]) {
        let keys = self.functor.arity() - join.arguments();
        arguments.split_at((0..keys).fold(0, |at, _| term_end(arguments, at)))
    }
}

fn free_value(key: &[Symbol], join: &Join) -> impl Iterator<Item = Symbol> + use<> {
    let last = key.iter().filter_map(|symbol| symbol.as_variable()).max();
    (last.map_or(0, |last| last + 1)..)
        .map(Symbol::variable)
        .take(join.arguments())
}

impl Generation {
    #[inline]
    fn slot_of(&self, frame: FrameId) -> Option<&Mutex<Option<Arc<Values>>>> {
        let moded = self.moded.as_ref()?;
        Some(
            moded
                .slots
                .get(self.entry.feed(frame)?.provisional.get()?.cast()),
        )
    }

    fn values_of(&self, frame: FrameId) -> Option<Arc<Values>> {
        self.slot_of(frame)?.lock().clone()
    }

    /// `None` if the frame has ended.
    fn values_or_new(&self, frame: FrameId) -> Result<Option<Arc<Values>>, Error> {
        self.values_or_new_in(frame, usize::MAX)
    }

    /// The same, with at most so many shards if they are new.
    fn values_or_new_in(&self, frame: FrameId, most: usize) -> Result<Option<Arc<Values>>, Error> {
        let (Some(moded), Some(join)) = (&self.moded, &self.signature.join) else {
            return Err(Error::NotModed);
        };
        let (account, subgoals) = (self.entry.account(), &self.entry.subgoals);
        let slot = &self.entry.feed_or_new(frame, Need::Refusable)?.provisional;
        let make = || moded.slots.allocate(account, Need::Refusable).map(Id::cast);
        let mut slot = moded.slots.get(slot.get_or_try_set(make)?.cast()).lock();
        // SeqCst: pairs with the fence in `SubgoalTrie::retire`. Either an end is seen below, or
        // whoever ends the frame finds this slot, and empties it. Locking was an exchange.
        fence_after_exchange();
        if subgoals.has_ended(frame) {
            return Ok(None);
        }
        let values = slot.get_or_insert_with(|| {
            let keys = subgoals.width(frame) - join.arguments();
            let is_rare = moded.live.fetch_add(1, Relaxed) < FEW_SUBGOALS;
            // The order of an ordered table's answers must not depend on what else is evaluated.
            let shards = if is_rare && !join.is_ordered() {
                SHARDS[keys.min(SHARDS.len() - 1)].min(most)
            } else {
                1
            };
            let values = Values {
                shape: (keys, join.arguments()),
                shards: (0..shards).map(|_| Default::default()).collect(),
                logs: Mutex::default(),
            };
            account.charge(values.bytes());
            Arc::new(values)
        });
        Ok(Some(Arc::clone(values)))
    }

    /// For a frame that has just been retired.
    #[inline]
    pub(super) fn free_values(&self, frame: FrameId) {
        let values = self.slot_of(frame).and_then(|slot| slot.lock().take());
        let (Some(values), Some(moded)) = (values, &self.moded) else {
            return;
        };
        let account = self.entry.account();
        (values.shards.iter()).for_each(|shard| shard.lock().close(account));
        let closed = Logs {
            is_closed: true,
            ..Logs::default()
        };
        account.refund(std::mem::replace(&mut *values.logs.lock(), closed).bytes + values.bytes());
        moded.live.fetch_sub(1, Relaxed);
        if !matches!(self.entry.subgoals.state(frame), State::Abandoned) {
            (moded.most_improved.lock()).take_if(|(owner, ..)| *owner == frame);
        }
    }

    /// Notes a key that has reached a version, now and then.
    #[inline]
    fn note_version(&self, frame: FrameId, version: Version, key: &[Symbol]) {
        const FIRST_NOTED: u32 = 8;
        if let Some(moded) = self
            .moded
            .as_ref()
            .filter(|_| version.0 >= FIRST_NOTED && version.0.is_power_of_two())
        {
            let mut most = moded.most_improved.lock();
            if most.as_ref().is_none_or(|(_, most, _)| most.0 < version.0) {
                *most = Some((frame, version, key.to_vec()));
            }
        }
    }
}

impl Table {
    /// The join that a mode-directed table was made with.
    pub fn join(&self) -> Option<&Join> {
        self.parts().1.join.as_ref()
    }

    /// The goal with new variables for its value, as a mode-directed table must be called. Its
    /// answers are then to be unified with `goal`.
    ///
    /// # Errors
    /// [`Error::NotModed`], [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`].
    pub fn with_free_value<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<Term, Error> {
        let (signature, join) = (self.parts().1, self.join().ok_or(Error::NotModed)?);
        let (key, _) = signature.split_arguments(join, signature.arguments(goal.into())?);
        Ok(signature.term(|goal| goal.extend(key.iter().copied().chain(free_value(key, join)))))
    }

    /// Of the keys whose subgoals have not completed, one whose value has changed about the most
    /// often, and at least how often. It is a goal with its value free. If a join does not converge,
    /// this tells where.
    pub fn most_improved(&self) -> Option<(Term, u32)> {
        self.look(|homes| {
            let each = homes
                .iter()
                .map(|home| home.generation.most_improved(|_| true));
            each.flatten().max_by_key(|(_, count)| *count)
        })
    }
}

impl Lease {
    /// Its own, if its subgoal's state `counts`, or the one that it has inherited.
    fn most_improved(&self, counts: impl Fn(State) -> bool) -> Option<(Term, u32)> {
        let (moded, join) = (self.moded.as_ref()?, self.signature.join.as_ref()?);
        let own = moded.most_improved.lock().clone();
        let own = own.filter(|(frame, ..)| counts(self.entry.subgoals.state(*frame)));
        let own = own.and_then(|(frame, version, mut row)| {
            row.extend(free_value(&row, join));
            let generation = self.clone();
            Some((
                Subgoal { generation, frame }.instance(&row).ok()?,
                version.0,
            ))
        });
        let inherited = moded.inherited.lock().clone();
        own.into_iter()
            .chain(inherited)
            .max_by_key(|(_, count)| *count)
    }

    /// A join that does not converge ends in an abandonment, and is asked about only afterwards.
    pub(super) fn inherit_most_improved(&self, old: &Self) {
        let most = old.most_improved(|state| matches!(state, State::Abandoned));
        if let (Some(moded), Some(most)) = (&self.moded, most) {
            let mut inherited = moded.inherited.lock();
            if inherited.as_ref().is_none_or(|(_, count)| *count < most.1) {
                *inherited = Some(most);
            }
        }
    }
}

impl Generator {
    #[inline(always)]
    pub(crate) fn join(&self) -> Option<&Join> {
        self.subgoal().join()
    }

    /// Before its first value: keeps its keys in the order in which they come. Across shards that
    /// would depend on their hashes, and so on when their atoms were interned.
    #[cfg(feature = "evaluate")]
    pub(crate) fn keep_order_of_keys(&self) -> Result<(), Error> {
        let Subgoal { generation, frame } = self.subgoal();
        generation.values_or_new_in(*frame, 1).map(drop)
    }

    /// Whether it is mode-directed, and has been given a value that is no answer yet.
    #[cfg(feature = "evaluate")]
    #[inline]
    #[cfg(feature = "evaluate")]
    pub(crate) fn has_values(&self) -> bool {
        let Subgoal { generation, frame } = self.subgoal();
        generation.slot_of(*frame).is_some()
    }
}

impl Subgoal {
    #[inline(always)]
    pub(crate) fn join(&self) -> Option<&Join> {
        self.generation.signature.join.as_ref()
    }
}
