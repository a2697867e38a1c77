//! The subgoal trie: frames, `in_eval`, evaluation indexes, snapshots and retrieval.
//!
//! A leaf leads to its goal's frames, newest first, of which only the newest can be evaluating,
//! unless it has been [evicted](eviction).
//! `in_eval` is raised before a frame is published and lowered after it has ended, so a zero count
//! proves that nothing below is evaluating. The counts only prune: frames decide.

mod audit;
mod call;
mod closing;
mod eviction;
mod frame;
mod in_eval;
mod index;
mod instances;
mod lifecycle;
mod shapes;
mod snapshots;
mod subsumer;

pub(crate) use call::{Called, Role, Sharing};
pub(crate) use closing::{Gate, Origin};
pub(crate) use frame::{Frame, FrameId, InlineRow, State, StateWord};
pub(crate) use in_eval::InEval;
pub(crate) use snapshots::Instant;

use crate::sync::{Arc, AtomicBool, AtomicU32, MODEL, Tally};
use crate::term::Symbol;
use crate::trie::{Account, Arena, Below, Counters, Id, Node, NodeId, Slot, Trie};
use shapes::Shapes;
use snapshots::Clock;

const FRAME_CHUNK: u32 = if MODEL { 4 } else { 128 };

/// The subgoals of one predicate. `A` is what a frame's answers are kept in.
pub(crate) struct SubgoalTrie<A> {
    pub(crate) trie: Trie<InEval>,
    pub(crate) root: Slot<Node<InEval>>,
    frames: Arena<Frame<A>, FRAME_CHUNK, { if MODEL { FRAME_CHUNK } else { 2 } }>,
    counts: Counters<Counts>,
    shapes: Shapes,
    clock: Clock<A>,
    /// A [`Gate`].
    gate: AtomicU32,
    has_evicted: AtomicBool,
    has_evicted_evaluating: AtomicBool,
}

/// One stripe of counts that every call would otherwise fight over. They wrap, and only their sums
/// mean anything.
#[derive(Default)]
struct Counts {
    /// The root's `in_eval`. No search looks at it.
    in_eval: Tally,
    retrievals: Tally,
    nodes_visited: Tally,
}

impl<A> SubgoalTrie<A> {
    pub(crate) fn new(account: Arc<Account>) -> Self {
        Self {
            trie: Trie::new(account),
            root: Slot::default(),
            frames: Arena::new(),
            counts: Counters::default(),
            shapes: Shapes::default(),
            clock: Clock::new(),
            gate: AtomicU32::new(Gate::Open as u32),
            has_evicted: AtomicBool::new(false),
            has_evicted_evaluating: AtomicBool::new(false),
        }
    }

    #[inline]
    pub(crate) fn frame(&self, id: FrameId<A>) -> &Frame<A> {
        self.frames.get(id)
    }

    /// Appends the path of a frame's goal.
    #[inline]
    pub(crate) fn append_goal(&self, id: FrameId<A>, path: &mut Vec<Symbol>) {
        self.trie.append_path(self.frame(id).leaf(), path);
    }

    /// How many different variables a frame's goal has.
    #[inline]
    pub(crate) fn width(&self, id: FrameId<A>) -> usize {
        let (mut node, mut width) = (self.trie.node(self.frame(id).leaf()), 0);
        while let Some(parent) = node.parent() {
            if let Some(number) = node.symbol().as_variable() {
                width = width.max(number as usize + 1);
            }
            node = self.trie.node(parent);
        }
        width
    }

    /// The newest frame of a goal. It writes nothing.
    #[inline]
    pub(crate) fn find(&self, goal: &[Symbol]) -> Option<FrameId<A>> {
        let reached = self.trie.descend(self.root.get()?, goal);
        (reached.depth == goal.len()).then(|| self.newest_frame(reached.id))?
    }

    #[inline]
    fn newest_frame(&self, leaf: NodeId<InEval>) -> Option<FrameId<A>> {
        Id::from_word(self.trie.node(leaf).value())
    }

    /// The frames of a node, newest first. Only a leaf has any.
    #[inline]
    pub(crate) fn frames_at(&self, node: NodeId<InEval>) -> impl Iterator<Item = FrameId<A>> {
        let newest = match self.trie.node(node).below() {
            Below::Leaf(frame) => Id::from_word(frame),
            _ => None,
        };
        std::iter::successors(newest, |&id| self.frame(id).previous())
    }

    /// The root's `in_eval`.
    pub(crate) fn evaluating(&self) -> usize {
        (self.root.get()).map_or(0, |root| self.in_eval(self.trie.node(root)))
    }

    /// How many instance retrievals there have been, and how many nodes they visited.
    pub(crate) fn retrieval_totals(&self) -> (usize, usize) {
        (
            self.total(|counts| &counts.retrievals),
            self.total(|counts| &counts.nodes_visited),
        )
    }

    fn total(&self, count: impl Fn(&Counts) -> &Tally) -> usize {
        self.counts.total(count)
    }
}
