//! Getting back the memory of dead subgoals, by copying the live ones to a new generation.
//!
//! Arenas only grow, which is what lets readers go without locks and reference counts. So a table is
//! copied once a third of it is dead. It is then half as large again as its live subgoals, and two and
//! a half times as large while the copy is made. Each dead byte pays for copying two.
//!
//! A copy keeps its subgoal's id, and its answers their places. Old handles go on reading the old
//! generation. A subgoal that is evaluating cannot move, and stays there as a [resident](super::turn).

use std::collections::BTreeSet;

use super::generation::{Generation, Lease, new_generation};
use super::turn::{Elder, Turn};
use super::{Generator, Mode, Subgoal, Table};
use crate::Error;
use crate::answer::{FrameId, State};
use crate::subgoal::{Gate, StateWord};
use crate::sync::{Relaxed, Tally};
use crate::term::Symbol;

/// Fewer dead bytes than this are not worth a new generation, whose first chunks take about as many.
const LEAST_DEAD: usize = 1 << 15;
/// The same while a retroactive table has evaluating subgoals, which later calls could no longer prune.
const LEAST_DEAD_AT_WORK: usize = 1 << 20;
/// And for each evaluating subgoal, so that a deep stack which is being abandoned is not left half way.
const DEAD_PER_RESIDENT: usize = 1 << 10;
/// So many answers are copied at a time.
const BATCH: usize = 1024;

/// How much of a generation is dead. It only decides when to compact.
#[derive(Default)]
pub(super) struct Waste {
    /// An estimate that errs on the high side.
    bytes: Tally,
    /// The size at which the dead are counted again, if some may have been missed.
    next_census: Tally,
    /// The size of its elders.
    in_elders: Tally,
}

impl Waste {
    fn note_elders(&self, elders: &[Elder]) {
        let sizes = elders.iter().map(|elder| elder.generation.size());
        self.in_elders.store(sizes.sum(), Relaxed);
    }
}

impl Table {
    /// Frees the memory of its evicted and abandoned subgoals now, by copying the others. Evicting and
    /// abandoning do this by themselves once a third of the table is dead.
    ///
    /// Abandoned subgoals count as evicted afterwards, and so do those that [`find`](Self::find) no
    /// longer gives because their goal has a newer one. Those that are evaluating go on, but no later
    /// call prunes them. The old memory is freed with the last handle that was made before.
    ///
    /// Calls of stored goals do not wait for it. Other calls of this table do.
    pub fn compact(&self) {
        self.lease().take_turn(|turn| turn.compact());
    }
}

impl Lease {
    /// For a frame that its generator has just abandoned.
    #[cold]
    pub(super) fn note_abandoned(&self, frame: FrameId) {
        let subgoals = &self.entry.subgoals;
        let is_due = if subgoals.gate() == Gate::Closed {
            subgoals.evaluating() == 0
        } else {
            self.note_dead(frame);
            // The frames that consumed from it are dead too.
            self.is_wasteful(self.may_subsume(frame))
        };
        if is_due {
            self.clone().take_turn(|turn| turn.compact_if_wasteful());
        }
    }
}

impl Generation {
    pub(super) fn note_dead(&self, frame: FrameId) {
        self.waste.bytes.fetch_add(self.weight(frame), Relaxed);
    }

    /// Whether other frames may consume from this one.
    pub(super) fn may_subsume(&self, frame: FrameId) -> bool {
        self.signature.mode != Mode::Variant && self.entry.subgoals.width(frame) > 0
    }

    fn weight(&self, frame: FrameId) -> usize {
        self.entry.weight(frame) + self.weight_of_conditions(frame)
    }

    fn size(&self) -> usize {
        let shared = self.entry.shared_terms();
        self.entry.account().used() + shared.map_or(0, |terms| terms.bytes_held())
    }

    fn is_wasteful(&self, may_have_missed_some: bool) -> bool {
        let (subgoals, size) = (&self.entry.subgoals, self.size());
        if size < LEAST_DEAD {
            return false;
        }
        // An evicted generator goes on adding answers.
        if may_have_missed_some || subgoals.has_evicted_evaluating() {
            self.take_census(size);
        }
        let dead = self.waste.bytes.load(Relaxed);
        // A table that the budget will soon stop cannot wait for a third.
        let room = self.budget().room();
        let share = if room < size / 2 { 16 } else { 3 };
        // With the elders counted, a recursion that leaves one after another makes each larger.
        if dead < LEAST_DEAD.max((size + self.waste.in_elders.load(Relaxed)) / share) {
            return false;
        }
        // An evaluating subgoal keeps the old memory, so the copy needs room of its own.
        let least = match (subgoals.evaluating(), self.signature.mode) {
            (0, _) => return true,
            (count, Mode::Retroactive) => LEAST_DEAD_AT_WORK.max(count * DEAD_PER_RESIDENT),
            (count, _) => count * DEAD_PER_RESIDENT,
        };
        room >= size && dead >= least
    }

    /// Weighs all dead frames, if it has grown by an eighth since that was last done.
    fn take_census(&self, size: usize) {
        let postpone = |next| (size >= next).then_some(size + size / 8);
        if (self
            .waste
            .next_census
            .fetch_update(Relaxed, Relaxed, postpone))
        .is_ok()
        {
            let subgoals = &self.entry.subgoals;
            let dead = (subgoals.trie.walk(subgoals.root.get()))
                .flat_map(|(node, _)| subgoals.frames_at(node))
                .filter(|&frame| subgoals.serving_producer(frame).is_none());
            let bytes = dead.map(|frame| self.weight(frame)).sum();
            self.waste.bytes.fetch_max(bytes, Relaxed);
        }
    }
}

impl Turn<'_> {
    pub(super) fn compact_if_wasteful(&mut self) {
        if self.generation.is_wasteful(false) {
            self.compact();
        }
    }

    /// It is the last thing that a turn does, since it closes the turn's generation.
    fn compact(&mut self) {
        let old = self.generation;
        let Some(table) = self.table.filter(|_| !old.is_abolished()) else {
            return;
        };
        let new = new_generation(&old.signature, &old.table, old.budget(), true);
        let subgoals = &old.entry.subgoals;
        subgoals.close();
        new.entry.subgoals.inherit_totals(subgoals);

        let (mut frames, mut evaluating) = (Vec::new(), Vec::new());
        for (node, _) in subgoals.trie.walk(subgoals.root.get()) {
            evaluating.extend((subgoals.frames_at(node)).filter(|&at| subgoals.is_at_work(at)));
            let foremost = subgoals.foremost(node);
            frames.extend(foremost);
            let unmarked = subgoals.unmarked_from(subgoals.frames_at(node).next());
            for superseded in unmarked.filter(|&frame| Some(frame) != foremost) {
                self.detach(old, superseded);
            }
        }
        let residents = self.move_all(old, frames, &new);
        let mut elders = std::mem::take(self.elders);
        if !(residents.is_empty() && evaluating.is_empty()) {
            elders.push(Elder {
                generation: old.clone(),
                residents,
                evaluating,
            });
        }
        if !elders.is_empty() {
            new.waste.note_elders(&elders);
            new.entry.subgoals.set_gate(Gate::Guarded);
            new.upkeep.lock().elders = elders;
        }
        let size = new.size();
        new.waste.next_census.store(size + size / 8, Relaxed);
        table.parts().0.succeed(old, &new);
        table.tidy_registry();
        self.discarded.push(Box::new(new));
    }

    /// Moves the residents of the elders that have nothing evaluating, and lets go of those.
    pub(super) fn release_elders(&mut self) {
        let idle = Vec::from_iter(self.elders.extract_if(.., Elder::is_idle));
        if idle.is_empty() {
            return;
        }
        for elder in &idle {
            let frames = elder
                .residents
                .iter()
                .filter_map(|&word| FrameId::from_word(word));
            // Those that are left had a producer that could not be copied.
            let left = self.move_all(&elder.generation, frames.collect(), self.generation);
            for frame in left.into_iter().filter_map(FrameId::from_word) {
                self.detach(&elder.generation, frame);
            }
        }
        self.generation.waste.note_elders(self.elders);
        if self.elders.is_empty() {
            self.generation.entry.subgoals.set_gate(Gate::Open);
        }
        self.discarded.push(Box::new(idle));
    }

    /// Copies those of some frames that have a complete producer, and evicts the dead. It returns the
    /// rest, whose producers have not moved.
    fn move_all(&mut self, old: &Lease, mut frames: Vec<FrameId>, new: &Lease) -> BTreeSet<u32> {
        let _allowance = new.entry.account().succeeding(old.entry.account());
        let (subgoals, mut staying) = (&old.entry.subgoals, BTreeSet::new());
        let mut copier = Copier {
            old,
            new,
            goal: Vec::new(),
            rows: Vec::new(),
        };
        // Producers go first.
        let consumes = |&frame: &FrameId| subgoals.producer(frame).0 != frame;
        let consumers = Vec::from_iter(frames.extract_if(.., |frame| consumes(frame)));
        for frame in frames.into_iter().chain(consumers) {
            let outcome = match subgoals.serving_producer(frame) {
                Some((producer, State::Complete)) => copier.copy(frame, producer),
                Some(_) => Outcome::Stays,
                None => Outcome::Dropped,
            };
            match outcome {
                Outcome::Moved => {}
                Outcome::Stays => drop(staying.insert(frame.word())),
                Outcome::Dropped => self.detach(old, frame),
            }
        }
        new.inherit_most_improved(old);
        staying
    }
}

enum Outcome {
    Moved,
    Stays,
    Dropped,
}

struct Copier<'a> {
    old: &'a Lease,
    new: &'a Lease,
    goal: Vec<Symbol>,
    rows: Vec<Symbol>,
}

impl Copier<'_> {
    /// A frame is dropped if its goal has been called alone meanwhile, or if memory runs out.
    fn copy(&mut self, frame: FrameId, producer: FrameId) -> Outcome {
        let (old, new) = (&self.old.entry.subgoals, &self.new.entry.subgoals);
        let state = match old.state(frame) {
            State::Complete => Some(State::Complete),
            State::Subsumed(_) => self.copy_of(producer).map(State::Subsumed),
            _ => self.copy_of(producer).map(State::Pruned),
        };
        let Some(state) = state else {
            return Outcome::Stays;
        };
        let rival = self.newest_for(frame);
        if rival.is_some_and(|rival| self.new.entry.subgoals.serving_producer(rival).is_some()) {
            return Outcome::Dropped;
        }
        let Ok(copy) = new.begin_copy(&self.goal, self.old.id_of(frame).origin()) else {
            return Outcome::Dropped;
        };
        let generator = Generator::new(Subgoal {
            generation: self.new.clone(),
            frame: copy,
        });
        match self.fill(frame, producer, &generator, state) {
            Ok(state) => {
                new.reveal(copy, state);
                if self.old.weight_of_conditions(producer) > 0 {
                    generator.subgoal().register_copy();
                }
                Outcome::Moved
            }
            Err(_) => {
                new.move_own(new.frame(copy), State::Abandoned.into());
                Outcome::Dropped
            }
        }
    }

    /// The newest frame that the new generation has for the goal of an old one, which it leaves in `goal`.
    fn newest_for(&mut self, frame: FrameId) -> Option<FrameId> {
        self.goal.clear();
        self.old.entry.subgoals.append_goal(frame, &mut self.goal);
        self.new.entry.subgoals.find(&self.goal)
    }

    fn copy_of(&mut self, frame: FrameId) -> Option<FrameId> {
        let newest = self.newest_for(frame);
        newest.filter(|&newest| self.new.id_of(newest) == self.old.id_of(frame))
    }

    /// Gives a copy its answers, and returns the word for its state.
    fn fill(
        &mut self,
        frame: FrameId,
        producer: FrameId,
        copy: &Generator,
        state: State,
    ) -> Result<StateWord, Error> {
        let (old, new, rows) = (&self.old.entry, &self.new.entry, &mut self.rows);
        self.new.retain_shared(&self.goal)?;
        if frame == producer {
            self.old.copy_conditions(frame, copy.subgoal())?;
            if self.new.signature.mode != Mode::Variant {
                new.subgoals.note_generator(&self.goal);
            }
        }
        if old.subgoals.frame(frame).inline_row().is_some() {
            rows.clear();
            old.read(frame, 0..1, rows)?;
            self.new.retain_shared(rows)?;
            return new.store_inline(rows).map(StateWord::complete_with);
        }
        // A frame that has had one producer only will retrieve its answers again, in the same order.
        let len = match old.subgoals.state(frame) {
            State::Subsumed(first) if first == producer => 0,
            _ => old.list_len(frame),
        };
        for first in (0..len).step_by(BATCH) {
            rows.clear();
            let count = old.read(frame, first..len.min(first + BATCH), rows)?;
            copy.list_rows(rows, count, |_| ())?;
        }
        Ok(state.into())
    }
}
