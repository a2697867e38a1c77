//! Deciding whether a call generates or consumes.
//!
//! Of calls to one goal, the one that puts its frame on the leaf wins. A general and a specific
//! call each publish, pass a `fence(SeqCst)` and then look for the other, so at least one of them
//! prunes the specific one.

use super::shapes::Shape;
use super::{FrameId, InEval, State, SubgoalTrie};
use crate::Error;
use crate::sync::{Guard, SeqCst, fence, pin};
use crate::term::Symbol;
use crate::trie::{Below, Id, Need, Reached};

/// With which other goals a call shares its evaluation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    Variants,
    /// As `Variants`, among calls that may share more.
    Alone,
    Subsumers,
    SubsumersAndInstances,
}

/// The caller wakes the consumers of each frame that was pruned.
pub(crate) enum Called<A> {
    Generator {
        frame: FrameId<A>,
        pruned: Vec<FrameId<A>>,
    },
    Consumer(FrameId<A>),
    /// A more general call began while this one did, and this one's frame is pruned.
    Overtaken(FrameId<A>),
}

impl<A> SubgoalTrie<A> {
    #[inline]
    pub(crate) fn call(&self, goal: &[Symbol], sharing: Sharing) -> Result<Called<A>, Error> {
        let guard = &pin();
        let mut reached = self.trie.descend(self.trie.root(&self.root)?, goal, guard);
        loop {
            let newest = (reached.depth == goal.len())
                .then(|| self.newest_frame(reached.node))
                .flatten();
            if let Some(frame) = newest.filter(|&frame| self.serves(frame, sharing)) {
                return Ok(Called::Consumer(frame));
            }
            if let Some(called) = self.start(goal, sharing, &mut reached, newest, guard)? {
                return Ok(called);
            }
        }
    }

    /// Whether a new call of the same goal can consume from this frame.
    #[inline]
    fn serves(&self, frame: FrameId<A>, sharing: Sharing) -> bool {
        if sharing == Sharing::Alone {
            let claimed = self.claim(frame, State::Alone);
            self.state(frame);
            matches!(claimed, Ok(()) | Err(State::Alone | State::Complete))
        } else {
            !matches!(self.producer(frame).1, State::Abandoned)
        }
    }

    /// Puts a new frame on top of `newest`. `None` if another call was faster.
    fn start(
        &self,
        goal: &[Symbol],
        sharing: Sharing,
        reached: &mut Reached<InEval>,
        newest: Option<FrameId<A>>,
        guard: &Guard,
    ) -> Result<Option<Called<A>>, Error> {
        let shape = Shape::of(goal);
        let state = match sharing {
            Sharing::Variants => State::Evaluating,
            Sharing::Alone => State::Alone,
            _ => self
                .find_subsumer(goal, shape, reached, guard)
                .map_or(State::Evaluating, State::Subsumed),
        };
        let id = self.frames.allocate(self.trie.account(), Need::Refusable)?;
        if reached.depth < goal.len() {
            let node = self
                .trie
                .insert(reached.node, &goal[reached.depth..], 0, guard)?;
            *reached = Reached {
                node,
                depth: goal.len(),
            };
        }
        let (frame, leaf) = (self.frame(id), reached.node);
        frame.prepare(leaf, newest, state);
        let publish = || {
            self.trie
                .node(leaf)
                .replace_below(Below::Leaf(Id::word_of(newest)), Below::Leaf(id.word()))
        };
        if !state.is_evaluating() {
            return Ok(publish().then_some(Called::Consumer(id)));
        }

        self.shapes.note(shape);
        self.raise(leaf);
        if !publish() {
            self.lower(leaf);
            return Ok(None);
        }
        // SeqCst: pairs with this fence in a racing call, and with the one in `open_snapshot`.
        fence(SeqCst);
        self.clock.set(&frame.began);

        let mut pruned = Vec::new();
        if sharing == Sharing::SubsumersAndInstances {
            if let Some(general) = self.find_subsumer(goal, shape, reached, guard)
                // The frame stays a generator only if `Sharing::Alone` has claimed it meanwhile.
                && (self.prune(id, general) || !self.state(id).is_evaluating())
            {
                return Ok(Some(Called::Overtaken(id)));
            }
            if self.shapes.may_have_instances(shape) {
                self.for_each_instance(goal, guard, |instance| {
                    let frame = self.newest_frame(instance).filter(|_| instance != leaf);
                    pruned.extend(frame.filter(|&frame| self.prune(frame, id)));
                });
            }
        }
        Ok(Some(Called::Generator { frame: id, pruned }))
    }
}
