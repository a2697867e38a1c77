//! Evicting subgoals, so that their goals are evaluated again.
//!
//! Under subsumption a goal's answers are also in the more general subgoals, and in those that read
//! from them. They are all evicted with it.

use super::generation::{Generation, PathBuffer};
use super::turn::Turn;
use super::{Mode, Subgoal, Table};
use crate::Error;
use crate::answer::{FrameId, Matcher, State};
use crate::subgoal::{Gate, InEval};
use crate::term::{Symbol, TermRef};
use crate::trie::{Generalisations, Instances, NodeId};

impl Subgoal {
    /// Takes it out of its table, so that the next call of its goal gets a new generator. Returns
    /// false, and does nothing, if it [was evicted](Self::is_evicted) already.
    ///
    /// Its handles, its consumers and open snapshots keep what they have. If it is evaluating, its
    /// generator goes on and feeds those consumers, and no later call prunes it.
    ///
    /// Under subsumption, the more general subgoals of its table are evicted with it, since they
    /// would answer that call, and so are all that consume from any of these. A subgoal whose
    /// producer was abandoned takes no others with it.
    ///
    /// ```
    /// use retrotab::{Call, Mode, Next, TableSpace, syntax};
    ///
    /// let space = TableSpace::new();
    /// let term = |text| syntax::parse(space.symbols(), text);
    /// let price = space.table("price", 2, Mode::Variant)?;
    /// let Call::Generator(generator) = price.call(&term("price(tea, P)")?)? else { unreachable!() };
    /// generator.add_answer(&term("price(tea, 3)")?)?;
    /// let mut consumer = generator.consumer();
    /// generator.complete();
    /// assert!(consumer.subgoal().evict());
    /// assert!(matches!(price.call(&term("price(tea, P)")?)?, Call::Generator(_)));
    /// assert_eq!(consumer.poll()?, Next::Ready(term("price(tea, 3)")?));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn evict(&self) -> bool {
        let (goal, id) = (self.path(), self.id());
        self.generation.clone().take_turn(|turn| {
            let found = turn.locate(&goal, id);
            let Some(Subgoal { generation, frame }) = found.filter(|_| !turn.is_abolished()) else {
                return false;
            };
            if generation.entry.subgoals.serving_producer(frame).is_some() {
                turn.evict_covering(&goal);
            }
            turn.evict_from(&generation, frame);
            turn.compact_if_wasteful();
            true
        })
    }

    /// Whether no later call can reach it: it has been [evicted](Self::evict), or consumes from a
    /// subgoal that has, or its table has been abolished or dropped. It takes no lock, unless the table
    /// has been [compacted](Table::compact) since the handle was made.
    pub fn is_evicted(&self) -> bool {
        let Self { generation, frame } = self;
        if generation.entry.subgoals.gate() != Gate::Closed {
            return generation.is_abolished() || !generation.entry.subgoals.is_live(*frame);
        }
        let (goal, id) = (self.path(), self.id());
        (generation.clone())
            .take_turn(|turn| turn.is_abolished() || turn.locate(&goal, id).is_none())
    }
}

impl Table {
    /// [Evicts](Subgoal::evict) the subgoal that is a variant of `goal`, and under subsumption the more
    /// general ones. Returns whether there was any. The next call of `goal` gets a generator.
    ///
    /// # Errors
    /// [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`].
    pub fn evict<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<bool, Error> {
        let mut buffer = PathBuffer::default();
        let goal = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        Ok(self.lease().take_turn(|turn| {
            let has_evicted = turn.evict_covering(goal);
            turn.compact_if_wasteful();
            has_evicted
        }))
    }

    /// [Evicts](Subgoal::evict) each subgoal that is an instance of `goal`, variants included, and
    /// returns how many there were. Under subsumption the subgoals that are more general than one of
    /// them, or than `goal`, go too, and are not counted.
    ///
    /// # Errors
    /// As for [`evict`](Self::evict).
    pub fn evict_instances<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<usize, Error> {
        let mut buffer = PathBuffer::default();
        let pattern = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        Ok(self.lease().take_turn(|turn| {
            let mut instances = Vec::new();
            for home in turn.homes() {
                let leaves = home.generation.instances(pattern).into_iter();
                let frames = leaves.flat_map(|leaf| home.frames_at(leaf));
                instances.extend(frames.map(|frame| home.subgoal(frame)));
            }
            turn.evict_covering(pattern);
            for instance in &instances {
                turn.evict_covering(&instance.path());
            }
            turn.compact_if_wasteful();
            instances.len()
        }))
    }
}

impl Generation {
    /// The leaves of the goals that are instances of `pattern`.
    fn instances(&self, pattern: &[Symbol]) -> Vec<NodeId<InEval>> {
        let (subgoals, mut leaves) = (&self.entry.subgoals, Vec::new());
        if let Some(root) = subgoals.root.get() {
            (subgoals.trie).search::<Instances>(root, pattern, |leaf, _| leaves.push(leaf));
        }
        leaves
    }

    /// The newest frame of each goal that could serve a call of `goal`.
    fn covering(&self, goal: &[Symbol]) -> Vec<FrameId> {
        let (subgoals, mut frames) = (&self.entry.subgoals, Vec::new());
        let Some(root) = (subgoals.root.get()).filter(|_| self.signature.mode != Mode::Variant)
        else {
            return Vec::from_iter(subgoals.find(goal));
        };
        let (mut matcher, row) = (Matcher::default(), &mut Vec::new());
        (subgoals.trie).search::<Generalisations>(root, goal, |leaf, general| {
            if matcher.match_instance(self.entry.shared_terms(), general, goal, row) {
                frames.extend(subgoals.frames_at(leaf).next());
            }
        });
        frames
    }
}

impl Turn<'_> {
    fn is_abolished(&self) -> bool {
        self.generation.is_abolished()
    }

    /// Evicts all that could serve a call of `goal`, and tells whether any was live. What an elder
    /// has of a subgoal that has moved goes too, since its residents may consume from that.
    fn evict_covering(&mut self, goal: &[Symbol]) -> bool {
        let (mut covering, mut is_any_live) = (Vec::new(), false);
        for home in self.homes() {
            for frame in home.generation.covering(goal) {
                is_any_live |= home.frames_from(Some(frame)).next().is_some();
                covering.push(home.subgoal(frame));
            }
        }
        for Subgoal { generation, frame } in covering {
            self.evict_from(&generation, frame);
        }
        is_any_live
    }

    /// Evicts a frame, the earlier ones of its goal, and all that consume from them.
    fn evict_from(&mut self, generation: &Generation, frame: FrameId) {
        let subgoals = &generation.entry.subgoals;
        if !self.mark_from(generation, frame) {
            return;
        }
        // Calls already take those for evicted. Marking them counts their memory as dead.
        if generation.may_subsume(frame) {
            let mut goal = Vec::new();
            subgoals.append_goal(frame, &mut goal);
            for leaf in generation.instances(&goal) {
                let is_orphan = |&at: &FrameId| subgoals.is_unmarked(at) && !subgoals.is_live(at);
                let mut frames = subgoals.unmarked_from(subgoals.frames_at(leaf).next());
                if let Some(orphan) = frames.find(is_orphan) {
                    self.mark_from(generation, orphan);
                }
            }
        }
    }

    /// Marks a frame and the earlier ones of its goal, and tells whether it was not marked yet.
    fn mark_from(&mut self, generation: &Generation, frame: FrameId) -> bool {
        let (subgoals, mut has_marked) = (&generation.entry.subgoals, false);
        for frame in subgoals.unmarked_from(Some(frame)) {
            subgoals.evict(frame);
            // An abandoned one has been counted.
            if !matches!(subgoals.state(frame), State::Abandoned) {
                generation.note_dead(frame);
            }
            self.detach(generation, frame);
            has_marked = true;
        }
        has_marked
    }
}
