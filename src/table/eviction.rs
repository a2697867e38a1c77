//! Evicting subgoals, so that their goals are evaluated again.
//!
//! Under subsumption a goal's answers are also in the more general subgoals, and in those that read
//! from them. They are all evicted with it.

use super::generation::{Generation, Lease};
use super::{Mode, Subgoal, Table};
use crate::Error;
use crate::answer::{FrameId, Matcher};
use crate::subgoal::InEval;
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
        let (generation, mut goal) = (&self.generation, Vec::new());
        let _turn = generation.evicting.lock();
        let subgoals = &generation.entry.subgoals;
        if !subgoals.is_live(self.frame) {
            return false;
        }
        subgoals.append_goal(self.frame, &mut goal);
        if subgoals.serving_producer(self.frame).is_some() {
            generation.evict_covering(&goal);
        }
        generation.evict_from(Some(self.frame));
        true
    }

    /// Whether it has been [evicted](Self::evict), or consumes from a subgoal that has.
    pub fn is_evicted(&self) -> bool {
        !self.generation.entry.subgoals.is_live(self.frame)
    }
}

impl Table {
    /// [Evicts](Subgoal::evict) the subgoal that is a variant of `goal`, and under subsumption the more
    /// general ones. Returns whether there was any. The next call of `goal` gets a generator.
    ///
    /// # Errors
    /// [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`].
    pub fn evict<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<bool, Error> {
        let (generation, mut buffer): (Lease, _) = (self.lease(), Vec::new());
        let goal = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        let _turn = generation.evicting.lock();
        Ok(generation.evict_covering(goal) > 0)
    }

    /// [Evicts](Subgoal::evict) each subgoal that is an instance of `goal`, variants included, and
    /// returns how many there were. Under subsumption the subgoals that are more general than one of
    /// them, or than `goal`, go too, and are not counted.
    ///
    /// # Errors
    /// As for [`evict`](Self::evict).
    pub fn evict_instances<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<usize, Error> {
        let (generation, mut buffer) = (self.lease(), Vec::new());
        let pattern = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        let _turn = generation.evicting.lock();
        let subgoals = &generation.entry.subgoals;
        let leaves = generation.instances(pattern).into_iter();
        let frames = Vec::from_iter(leaves.flat_map(|leaf| subgoals.live_frames_at(leaf)));
        generation.evict_covering(pattern);
        let mut goal = Vec::new();
        for &frame in &frames {
            goal.clear();
            subgoals.append_goal(frame, &mut goal);
            generation.evict_covering(&goal);
        }
        Ok(frames.len())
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

    /// Evicts the frames that could serve a call of `goal`, and returns how many were live.
    fn evict_covering(&self, goal: &[Symbol]) -> usize {
        let subgoals = &self.entry.subgoals;
        if self.signature.mode == Mode::Variant {
            return self.evict_from(subgoals.find(goal));
        }
        let (mut matcher, mut leaves, row) = (Matcher::default(), Vec::new(), &mut Vec::new());
        if let Some(root) = subgoals.root.get() {
            (subgoals.trie).search::<Generalisations>(root, goal, |leaf, general| {
                if matcher.match_instance(self.entry.shared_terms(), general, goal, row) {
                    leaves.push(leaf);
                }
            });
        }
        let evict = |leaf| self.evict_from(subgoals.frames_at(leaf).next());
        leaves.into_iter().map(evict).sum()
    }

    /// Evicts a frame and the earlier ones of its goal, and returns how many were live.
    fn evict_from(&self, frame: Option<FrameId>) -> usize {
        let (subgoals, mut count) = (&self.entry.subgoals, 0);
        for frame in subgoals.unmarked_from(frame) {
            count += usize::from(subgoals.is_live(frame));
            subgoals.evict(frame);
        }
        count
    }
}
