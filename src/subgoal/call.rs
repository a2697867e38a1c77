//! Deciding whether a call generates or consumes.
//!
//! Of calls to one goal, the one that puts its frame on the leaf wins. A general and a specific
//! call each publish, pass a `fence(SeqCst)` and then look for the other, so at least one of them
//! prunes the specific one.

use super::shapes::Shape;
use super::{Frame, FrameId, Gate, InEval, State, SubgoalTrie};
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

/// A call's frame and role, or `None` if it needs a [turn](super::closing) and has changed nothing.
pub(crate) type Called<A> = Option<(FrameId<A>, Role)>;

impl<A> SubgoalTrie<A> {
    /// Adds each frame that it prunes to `pruned`, and the caller wakes their consumers. That can
    /// be the call's own frame, if a more general call began meanwhile.
    #[inline(always)]
    pub(crate) fn call(
        &self,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<Called<A>, Error> {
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
        (sharing, has_turn): (Sharing, bool),
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<Called<A>, Error> {
        while has_turn || self.gate() == Gate::Open {
            let called = self.try_call(&self.descend(goal)?, goal, sharing, has_turn, pruned)?;
            if called.is_some() {
                return Ok(called);
            }
        }
        Ok(None)
    }

    /// As [`call`](Self::call), for a caller that has a turn at a trie that has not closed.
    pub(crate) fn call_in_turn(
        &self,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<(FrameId<A>, Role), Error> {
        let called = self.call_again(goal, (sharing, true), pruned)?;
        Ok(called.expect("a call that has a turn needs none"))
    }

    /// As [`call`](Self::call), from where a descent along the goal has ended.
    #[inline(always)]
    pub(crate) fn call_at(
        &self,
        reached: &Reached<InEval>,
        goal: &[Symbol],
        sharing: Sharing,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<Called<A>, Error> {
        match self.try_call(reached, goal, sharing, false, pruned)? {
            None => self.call_again(goal, (sharing, false), pruned),
            called => Ok(called),
        }
    }

    #[inline(always)]
    pub(crate) fn newest_at(reached: &Reached<InEval>, goal: &[Symbol]) -> Option<FrameId<A>> {
        (reached.depth == goal.len()).then(|| Id::from_word(reached.node.value()))?
    }

    /// `None`, with nothing changed, if another call was faster or the gate is not open.
    #[inline(always)]
    fn try_call(
        &self,
        reached: &Reached<InEval>,
        goal: &[Symbol],
        sharing: Sharing,
        has_turn: bool,
        pruned: &mut Vec<FrameId<A>>,
    ) -> Result<Called<A>, Error> {
        let newest = Self::newest_at(reached, goal);
        if let Some(frame) = newest
            && self.serves(frame, sharing)
        {
            return Ok(Some((frame, Role::Consumer)));
        }
        let is_barred = || !has_turn && self.gate() != Gate::Open;
        // The frame may have been a copy, and revealed just before the gate opened.
        if is_barred() || newest.is_some_and(|frame| self.serves_after_all(frame, sharing)) {
            return Ok(None);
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
        // SeqCst: pairs with this fence in a racing call, and with those in `open_snapshot` and `close`.
        // Publishing ended with an exchange: on the parent, or to unlock its hash table.
        fence_after_exchange();
        if !state.is_evaluating() {
            return Ok((!is_barred()).then_some((id, Role::Consumer)));
        }
        if self.end_if_void(id, self.clock.set(&frame.began)) {
            return Ok(None);
        }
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
    pub(crate) fn serves(&self, frame: FrameId<A>, sharing: Sharing) -> bool {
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

    #[cold]
    fn serves_after_all(&self, frame: FrameId<A>, sharing: Sharing) -> bool {
        self.serves(frame, sharing)
    }

    /// Puts a new frame on top of `newest`, with the `rest` of its path if there is any. Returns
    /// false, with nothing changed, if another call was faster.
    #[inline(always)]
    pub(super) fn publish(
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
                let frame = frame.filter(|&frame| self.is_unmarked(frame));
                pruned.extend(frame.filter(|&frame| self.prune(frame, id)));
            });
        }
        Role::Generator
    }
}
