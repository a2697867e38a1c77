//! Taking turns at a table: to evict, to compact, and to call while it has elders.
//!
//! An *elder* is a generation that [compaction](super::compaction) has closed, and in which some
//! subgoals are still evaluating. Those and the subgoals that consume from them are its *residents*.
//! They move to the current generation in the first turn after the last has ended. Until then a call
//! that finds nothing there takes a turn, and looks among the residents.

use std::any::Any;
use std::collections::BTreeSet;

use super::generation::{Lease, new_generation};
use super::{Call, Subgoal, SubgoalId, Table};
use crate::Error;
use crate::answer::{FrameId, State, path_of};
use crate::subgoal::{Gate, InEval, Role, Sharing};
use crate::term::Symbol;
use crate::trie::NodeId;

/// What a generation's lock guards.
#[derive(Default)]
pub(super) struct Upkeep {
    /// Oldest first. The generation is guarded exactly while there are any, until it closes.
    pub(super) elders: Vec<Elder>,
    /// Where the consumers of a closed generation take over, once its table has been dropped.
    heir: Option<Lease>,
}

pub(super) struct Elder {
    pub(super) generation: Lease,
    /// The words of their frames. Its other frames are dead, or have copies that are evicted with them.
    pub(super) residents: BTreeSet<u32>,
    /// Those that were evaluating at the last look, evicted or not.
    pub(super) evaluating: Vec<FrameId>,
}

/// The right to change a generation that has not closed, and its elders.
pub(super) struct Turn<'a> {
    pub(super) generation: &'a Lease,
    /// `None` if it has been dropped.
    pub(super) table: Option<&'a Table>,
    pub(super) elders: &'a mut Vec<Elder>,
    /// What may run the engine's code when it is dropped, and so waits for the end of the turn.
    pub(super) discarded: &'a mut Vec<Box<dyn Any>>,
}

/// One of the generations in which a table has subgoals.
#[derive(Clone, Copy)]
pub(super) struct Home<'a> {
    pub(super) generation: &'a Lease,
    /// `None` for the current one.
    residents: Option<&'a BTreeSet<u32>>,
}

impl<'a> Home<'a> {
    fn current(generation: &'a Lease) -> Self {
        Self {
            generation,
            residents: None,
        }
    }

    /// Whether a frame is live, and is the one that stands for its subgoal.
    #[inline]
    pub(super) fn has(self, frame: FrameId) -> bool {
        (self.residents).is_none_or(|residents| residents.contains(&frame.word()))
            && self.generation.entry.subgoals.is_live(frame)
    }

    /// Those that it has of a frame and the earlier ones of its goal.
    #[inline]
    pub(super) fn frames_from(self, frame: Option<FrameId>) -> impl Iterator<Item = FrameId> + 'a {
        (self.generation.entry.subgoals.unmarked_from(frame)).filter(move |&frame| self.has(frame))
    }

    pub(super) fn frames_at(self, node: NodeId<InEval>) -> impl Iterator<Item = FrameId> + 'a {
        self.frames_from(self.generation.entry.subgoals.frames_at(node).next())
    }

    #[inline]
    pub(super) fn frames_of(self, goal: &[Symbol]) -> impl Iterator<Item = FrameId> + use<'a> {
        self.frames_from(self.generation.entry.subgoals.find(goal))
    }

    #[inline]
    pub(super) fn subgoal(self, frame: FrameId) -> Subgoal {
        let generation = self.generation.clone();
        Subgoal { generation, frame }
    }
}

impl Table {
    /// Shows `look` the table's homes, the newest first. It takes no lock if there is only one.
    #[inline]
    pub(super) fn look<T>(&self, look: impl FnOnce(&[Home]) -> T) -> T {
        let generation = self.lease();
        match generation.entry.subgoals.gate() {
            Gate::Open => look(&[Home::current(&generation)]),
            _ => generation.take_turn(|turn| look(&turn.homes())),
        }
    }
}

impl Lease {
    /// Runs `work` in a turn at this generation, or if that has closed, at its table's current one.
    #[inline(never)]
    pub(super) fn take_turn<T>(mut self, work: impl FnOnce(&mut Turn) -> T) -> T {
        let (table, mut discarded) = (self.table.upgrade(), Vec::new());
        loop {
            let mut upkeep = self.upkeep.lock();
            if self.entry.subgoals.gate() != Gate::Closed {
                let mut turn = Turn {
                    generation: &self,
                    table: table.as_ref(),
                    elders: &mut upkeep.elders,
                    discarded: &mut discarded,
                };
                turn.release_elders();
                return work(&mut turn);
            }
            let heir = || new_generation(&self.signature, &self.table, self.budget(), false);
            let next = match &table {
                Some(table) => table.lease(),
                None => upkeep.heir.get_or_insert_with(heir).clone(),
            };
            drop(upkeep);
            self = next;
        }
    }

    /// Calls a goal for which [`Generation::call`](super::generation::Generation::call) needs a turn.
    #[cold]
    pub(super) fn call_in_turn(self, arguments: &[Symbol], alone: bool) -> Result<Call, Error> {
        let mut pruned = Vec::new();
        let (subgoal, role) = self.find_role_in_turn(arguments, alone, &mut pruned)?;
        Ok(Call::new(subgoal, role, pruned))
    }

    #[cold]
    pub(super) fn find_role_in_turn(
        self,
        arguments: &[Symbol],
        alone: bool,
        pruned: &mut Vec<FrameId>,
    ) -> Result<(Subgoal, Role), Error> {
        self.take_turn(|turn| {
            let generation = turn.generation;
            let call = |goal: &[_]| turn.call(path_of(goal), generation.sharing(alone), pruned);
            generation.signature.symbols.with_compact(arguments, call)
        })
    }
}

impl Elder {
    fn home(&self) -> Home<'_> {
        Home {
            generation: &self.generation,
            residents: Some(&self.residents),
        }
    }

    /// The resident that a call of `goal` consumes from, if there is one.
    fn variant(&self, goal: &[Symbol], sharing: Sharing) -> Option<FrameId> {
        let subgoals = &self.generation.entry.subgoals;
        let frame = self.home().frames_of(goal).next();
        frame.filter(|&frame| subgoals.serves(frame, sharing))
    }

    /// A new resident for `goal`, if a more general one can feed it.
    fn subsume(&mut self, goal: &[Symbol]) -> Result<Option<FrameId>, Error> {
        let subgoals = &self.generation.entry.subgoals;
        let producer = subgoals.subsumer(goal)?;
        let Some(producer) = producer.filter(|&producer| self.home().has(producer)) else {
            return Ok(None);
        };
        let frame = subgoals.put(goal, State::Subsumed(producer), |_| ())?;
        self.generation.retain_shared(goal)?;
        self.residents.insert(frame.word());
        Ok(Some(frame))
    }

    /// Whether none of its subgoals is evaluating. All looks together cost about their number.
    pub(super) fn is_idle(&mut self) -> bool {
        let subgoals = &self.generation.entry.subgoals;
        while (self.evaluating.pop_if(|last| subgoals.has_ended(*last))).is_some() {}
        self.evaluating.is_empty()
    }
}

impl Turn<'_> {
    /// The newest first.
    pub(super) fn homes(&self) -> Vec<Home<'_>> {
        let elders = self.elders.iter().rev().map(Elder::home);
        std::iter::once(Home::current(self.generation))
            .chain(elders)
            .collect()
    }

    /// The live subgoal that has this goal and id, wherever it is now.
    pub(super) fn locate(&self, goal: &[Symbol], id: SubgoalId) -> Option<Subgoal> {
        self.homes().into_iter().find_map(|home| {
            let is_it = |&frame: &FrameId| home.generation.id_of(frame) == id;
            Some(home.subgoal(home.frames_of(goal).find(is_it)?))
        })
    }

    fn call(
        &mut self,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId>,
    ) -> Result<(Subgoal, Role), Error> {
        if let Some(resident) = self.call_resident(goal, sharing)? {
            return Ok((resident, Role::Consumer));
        }
        let subgoals = &self.generation.entry.subgoals;
        let (frame, role) = subgoals.call_in_turn(goal, sharing, pruned)?;
        Ok((Home::current(self.generation).subgoal(frame), role))
    }

    /// A variant comes before a subsumer, and the current generation before an elder.
    fn call_resident(
        &mut self,
        goal: &[Symbol],
        sharing: Sharing,
    ) -> Result<Option<Subgoal>, Error> {
        let own = &self.generation.entry.subgoals;
        if self.elders.is_empty() || (own.find(goal)).is_some_and(|at| own.serves(at, sharing)) {
            return Ok(None);
        }
        for elder in self.elders.iter().rev() {
            if let Some(frame) = elder.variant(goal, sharing) {
                return Ok(Some(elder.home().subgoal(frame)));
            }
        }
        if matches!(sharing, Sharing::Variants | Sharing::Alone) || own.subsumer(goal)?.is_some() {
            return Ok(None);
        }
        for elder in self.elders.iter_mut().rev() {
            if let Some(frame) = elder.subsume(goal)? {
                return Ok(Some(elder.home().subgoal(frame)));
            }
        }
        Ok(None)
    }

    /// The elders' subgoals that are evaluating, in the order of their ids.
    pub(super) fn evaluating_in_elders(&self) -> Vec<Subgoal> {
        let mut found = Vec::new();
        for elder in self.elders.iter() {
            let subgoals = &elder.generation.entry.subgoals;
            let frames = elder
                .evaluating
                .iter()
                .filter(|&&at| !subgoals.has_ended(at));
            found.extend(frames.map(|&frame| elder.home().subgoal(frame)));
        }
        found.sort_unstable_by_key(Subgoal::id);
        found
    }
}
