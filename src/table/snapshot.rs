//! The read snapshot.

use std::fmt;

use super::generation::{Lease, PathBuffer};
use super::turn::Turn;
use super::{Subgoal, SubgoalState};
use crate::Error;
use crate::answer::{FrameId, Matcher};
use crate::subgoal::{Gate, Instant};
use crate::term::{TermRef, scratch};

/// A table's evaluating subgoals as of one instant, with any that were [evicted](Subgoal::evict) but
/// had not ended.
///
/// It gives the same results however often it is asked and whatever writers do. Holding one blocks
/// no writer, but until it is dropped, retrievals still visit its subgoals that have ended.
///
/// ```
/// use retrotab::{Call, Mode, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let term = |text| syntax::parse(space.symbols(), text);
/// let p = space.table("p", 2, Mode::Variant)?;
/// let Call::Generator(generator) = p.call(&term("p(5, 5)")?)? else { unreachable!() };
/// let snapshot = p.snapshot();
/// generator.complete();
/// assert_eq!(snapshot.instances_of(&term("p(X, X)")?)?.len(), 1);
/// assert_eq!(p.snapshot().instances_of(&term("p(X, X)")?)?.len(), 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Snapshot {
    generation: Lease,
    instant: Instant,
    /// Those that were evaluating in elders.
    residents: Vec<Subgoal>,
}

#[derive(Default)]
struct Found(Vec<FrameId>);

scratch!(Found);

impl Snapshot {
    pub(super) fn open(generation: Lease) -> Self {
        if generation.entry.subgoals.gate() != Gate::Open {
            return generation.take_turn(Self::open_in_turn);
        }
        let snapshot = Self::of(generation, Vec::new());
        match snapshot.generation.entry.subgoals.gate() {
            Gate::Closed => snapshot.generation.clone().take_turn(Self::open_in_turn),
            _ => snapshot,
        }
    }

    fn of(generation: Lease, residents: Vec<Subgoal>) -> Self {
        Self {
            instant: generation.entry.subgoals.open_snapshot(),
            generation,
            residents,
        }
    }

    /// In an elder subgoals only end. So those that are evaluating both before and after the instant
    /// are all that were at it, if they are the same.
    fn open_in_turn(turn: &mut Turn) -> Self {
        loop {
            let snapshot = Self::of(turn.generation.clone(), turn.evaluating_in_elders());
            let is_evaluating = |subgoal: &Subgoal| subgoal.state() == SubgoalState::Evaluating;
            if snapshot.residents.iter().all(is_evaluating) {
                return snapshot;
            }
        }
    }

    /// The subgoals that were evaluating and are instances of `pattern`, variants included, once
    /// each and in the order of their ids. Branches with nothing evaluating are not visited.
    ///
    /// # Errors
    /// As for [`Table::call`](super::Table::call), for a pattern that is not the table's.
    pub fn instances_of<'a>(&self, pattern: impl Into<TermRef<'a>>) -> Result<Vec<Subgoal>, Error> {
        let (signature, mut buffer) = (&self.generation.signature, PathBuffer::default());
        let pattern = signature.stored_path(pattern.into(), &mut buffer)?;
        let subgoals = &self.generation.entry.subgoals;
        let is_instance = |resident: &Subgoal| {
            let (entry, goal) = (&resident.generation.entry, resident.path());
            Matcher::default().match_instance(entry.shared_terms(), pattern, &goal, &mut Vec::new())
        };
        Ok(self.handles(is_instance, |frames| {
            subgoals.for_each_instance(pattern, |leaf| {
                subgoals.evaluating_at(leaf, self.instant, frames)
            })
        }))
    }

    /// All subgoals that were evaluating, in the same order. It walks the whole trie and trusts no
    /// counter, so it serves to check [`instances_of`](Self::instances_of), which is faster.
    pub fn subgoals(&self) -> Vec<Subgoal> {
        let subgoals = &self.generation.entry.subgoals;
        let nodes = subgoals.trie.walk(subgoals.root.get());
        self.handles(
            |_| true,
            |frames| nodes.for_each(|(node, _)| subgoals.evaluating_at(node, self.instant, frames)),
        )
    }

    /// Of the wanted residents and the frames that `find` lists, in the order of their ids.
    fn handles(
        &self,
        is_wanted: impl Fn(&Subgoal) -> bool,
        find: impl FnOnce(&mut Vec<FrameId>),
    ) -> Vec<Subgoal> {
        Found::with(|Found(frames)| {
            find(frames);
            frames.sort_unstable_by_key(|frame| frame.word());
            let handle = |frame| Subgoal {
                generation: self.generation.clone(),
                frame,
            };
            let mut handles = Vec::with_capacity(frames.len());
            handles.extend(self.residents.iter().filter(|at| is_wanted(at)).cloned());
            handles.extend(frames.drain(..).map(handle));
            handles
        })
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.generation.entry.subgoals.close_snapshot(self.instant);
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot").field(&self.instant).finish()
    }
}
