//! Deciding whether a call generates or consumes.
//!
//! Of calls to one goal, the one that puts its frame on the leaf wins. A general and a specific
//! call each publish, pass a `fence(SeqCst)` and then look for the other, so at least one of them
//! prunes the specific one.

use super::shapes::Shape;
use super::{Frame, FrameId, InEval, State, SubgoalTrie};
use crate::Error;
use crate::sync::fence_after_exchange;
use crate::term::Symbol;
use crate::trie::{Below, Hashing, Id, Need, NodeId, Reached};

/// With which other goals a call shares its evaluation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    Variants,
    /// As `Variants`, among calls that may share more.
    Alone,
    Subsumers,
    SubsumersAndInstances,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Generator,
    Consumer,
}

impl<A> SubgoalTrie<A> {
    /// Adds each frame that it prunes to `pruned`, and the caller wakes their consumers. That can
    /// be the call's own frame, if a more general call began meanwhile.
    #[inline(always)]
    pub(crate) fn call(
        &self,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<(FrameId<A>, Role), Error> {
        self.call_at(&self.descend(goal)?, goal, sharing, pruned)
    }

    /// Follows a goal as far as it is stored.
    #[inline(always)]
    pub(crate) fn descend(&self, goal: &[Symbol]) -> Result<Reached<'_, InEval>, Error> {
        Ok(self.trie.descend(self.trie.root(&self.root)?, goal))
    }

    /// Apart, since in a loop every call would pay for what the compiler prepares for the next turn.
    #[cold]
    #[inline(never)]
    fn call_again(
        &self,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<(FrameId<A>, Role), Error> {
        loop {
            if let Some(called) = self.try_call(&self.descend(goal)?, goal, sharing, pruned)? {
                return Ok(called);
            }
        }
    }

    /// As [`call`](Self::call), from where a descent along the goal has ended.
    #[inline(always)]
    pub(crate) fn call_at(
        &self,
        reached: &Reached<InEval>,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<(FrameId<A>, Role), Error> {
        match self.try_call(reached, goal, sharing, pruned)? {
            Some(called) => Ok(called),
            None => self.call_again(goal, sharing, pruned),
        }
    }

    #[inline(always)]
    pub(crate) fn newest_at(reached: &Reached<InEval>, goal: &[Symbol]) -> Option<FrameId<A>> {
        (reached.depth == goal.len()).then(|| Id::from_word(reached.node.value()))?
    }

    /// `None`, with nothing changed, if another call was faster.
    #[inline(always)]
    fn try_call(
        &self,
        reached: &Reached<InEval>,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<Option<(FrameId<A>, Role)>, Error> {
        let newest = Self::newest_at(reached, goal);
        if let Some(frame) = newest
            && self.serves(frame, sharing)
        {
            return Ok(Some((frame, Role::Consumer)));
        }
        let shape = match sharing {
            Sharing::Variants => Shape::among_variants(goal),
            _ => Shape::of(goal),
        };
        let state = match sharing {
            Sharing::Variants => State::Evaluating,
            Sharing::Alone => State::Alone,
            _ => self
                .find_subsumer(goal, shape, reached)
                .map_or(State::Evaluating, State::Subsumed),
        };
        if state.is_evaluating() {
            self.shapes.note(shape);
        }
        if shape.has_shared {
            self.trie.shared.note();
        }
        let id = self.frames.allocate(self.trie.account(), Need::Refusable)?;
        let frame = self.frame(id);
        if !self.publish((id, frame), state, newest, &goal[reached.depth..], reached)? {
            return Ok(None);
        }
        if !state.is_evaluating() {
            return Ok(Some((id, Role::Consumer)));
        }
        // SeqCst: pairs with this fence in a racing call, and with the one in `open_snapshot`.
        // Publishing ended with an exchange: on the parent, or to unlock its hash table.
        fence_after_exchange();
        self.clock.set(&frame.began);
        let may_meet = sharing == Sharing::SubsumersAndInstances
            && (self.shapes.forks_to_subsumers(shape) != 0 || self.may_have_instances(shape));
        let role = if may_meet {
            self.meet_others(id, goal, shape, pruned)
        } else {
            Role::Generator
        };
        Ok(Some((id, role)))
    }

    #[inline]
    fn may_have_instances(&self, shape: Shape) -> bool {
        self.shapes.may_have_instances(shape)
            || shape.has_variables() && self.trie.shared.stored().is_some()
    }

    /// Whether a new call of the same goal can consume from this frame.
    #[inline]
    fn serves(&self, frame: FrameId<A>, sharing: Sharing) -> bool {
        if sharing == Sharing::Alone {
            if !self.is_live(frame) {
                return false;
            }
            let claimed = self.claim(frame, State::Alone);
            self.state(frame);
            matches!(claimed, Ok(()) | Err(State::Alone | State::Complete))
        } else {
            self.serving_producer(frame).is_some()
        }
    }

    /// Puts a new frame on top of `newest`, with the `rest` of its path if there is any. Returns
    /// false, with nothing changed, if another call was faster.
    #[inline(always)]
    fn publish(
        &self,
        (id, frame): (FrameId<A>, &Frame<A>),
        state: State<A>,
        newest: Option<FrameId<A>>,
        rest: &[Symbol],
        reached: &Reached<InEval>,
    ) -> Result<bool, Error> {
        let counts = state.is_evaluating();
        // New nodes are published with their frame and their count.
        let prepare = |in_eval: &InEval| {
            if counts {
                in_eval.raise_unseen()
            }
        };
        let built = match rest {
            [] => None,
            _ => Some(self.trie.build(rest, id.word(), prepare)?),
        };
        frame.prepare(built.map_or(reached.id, |(_, leaf)| leaf), newest, state);
        if counts {
            self.raise(reached.id, reached.node);
        }
        let published = match built {
            Some((top, _)) => self.trie.attach_at(reached, top),
            None => Ok(reached
                .node
                .replace_below(Below::Leaf(Id::word_of(newest)), Below::Leaf(id.word()))),
        };
        if counts && !matches!(published, Ok(true)) {
            self.take_back(reached.id);
        }
        published
    }

    #[cold]
    fn take_back(&self, node: NodeId<InEval>) {
        self.lower(node);
    }

    /// A new generator looks for a subsumer that began meanwhile, and then for its instances.
    #[inline(never)]
    fn meet_others(
        &self,
        id: FrameId<A>,
        goal: &[Symbol],
        shape: Shape,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Role {
        let leaf = self.frame(id).leaf();
        let reached = Reached::end((leaf, self.trie.node(leaf)), goal);
        if let Some(general) = self.find_subsumer(goal, shape, &reached)
            // The frame stays a generator only if `Sharing::Alone` has claimed it meanwhile.
            && (self.prune(id, general) || !self.state(id).is_evaluating())
        {
            pruned.push(id);
            return Role::Consumer;
        }
        if self.may_have_instances(shape) {
            self.for_each_instance_of_call(leaf, goal, |instance| {
                let frame = self.newest_frame(instance).filter(|_| instance != leaf);
                let frame = frame.filter(|&frame| !self.frame(frame).is_withdrawn());
                pruned.extend(frame.filter(|&frame| self.prune(frame, id)));
            });
        }
        Role::Generator
    }
}
