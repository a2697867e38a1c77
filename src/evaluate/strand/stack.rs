//! The completion stack: the incomplete subgoals that only one strand knows of, oldest first.
//!
//! Each frame knows the oldest frame that it depends on. A frame that depends on none older than
//! itself is a *leader*, and its component is everything above it. Frame 0 stands for the strand's
//! root, so a frame that depends on the root's component is never in one that completes here.
//!
//! A level's frames and suspensions lie above those of all lower levels, so the stack can be cut at
//! any level.

use hashbrown::HashMap;

use super::bests::Bests;
use crate::evaluate::incremental::NodeId;
use crate::evaluate::tuning::FEW;
use crate::evaluate::{Machine, Source};
use crate::{Generator, SubgoalId};

/// The place of a piece of work in its subgoal's sequential order. An error cancels the work of its
/// own rank and later, and waits for the earlier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::evaluate) struct Rank(pub(in crate::evaluate) u32);

impl Rank {
    pub(in crate::evaluate) const FIRST: Self = Self(0);
    pub(in crate::evaluate) const LAST_OF_RULES: Self = Self(u32::MAX - 1);
    /// That of a suspension inside its own component, which is resumed after all rules are tried.
    pub(in crate::evaluate) const LAST: Self = Self(u32::MAX);
}

/// How a subgoal is to be evaluated, wherever that happens.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(2))]
pub(in crate::evaluate) struct Policy {
    /// How many variables its goal has. With none it ends at its first answer.
    pub(in crate::evaluate) width: u32,
    /// Its work has effects, and so keeps its order and stays on the thread of a query.
    pub(in crate::evaluate) is_serial: bool,
    /// It has left a subsumer, and its calls wait for none either.
    pub(in crate::evaluate) is_alone: bool,
    /// For an incremental one, where its reads are entered.
    pub(in crate::evaluate) node: Option<NodeId>,
}

impl Policy {
    /// Whether a later alternative may run before an earlier one has finished.
    pub(in crate::evaluate) fn allows_reordering(self) -> bool {
        self.width > 0 && !self.is_serial
    }
}

#[derive(Default)]
pub(in crate::evaluate) struct Frame {
    /// `None` for the root.
    pub(in crate::evaluate) generator: Option<Generator>,
    pub(in crate::evaluate) policy: Policy,
    /// The oldest frame that it is known to depend on, itself included.
    pub(in crate::evaluate) leader: u32,
    /// How many suspensions there were when it began.
    pub(in crate::evaluate) base: u32,
    /// How many answers it has been given.
    pub(in crate::evaluate) answers: u32,
    /// For a serial one, its answers and resumptions so far.
    pub(in crate::evaluate) turn: u16,
    pub(in crate::evaluate) has_suspended: bool,
    /// Its caller wants to know that it has no answer.
    pub(in crate::evaluate) is_negated: bool,
    /// This strand has seen that it is complete or pruned, and completes the others without it.
    pub(in crate::evaluate) has_ended: bool,
    /// For a leader: whether this pass over the suspensions has resumed any.
    pub(in crate::evaluate) has_resumed: bool,
}

/// A level of the machine: a frame whose call has not returned.
#[derive(Clone, Copy, Default)]
pub(in crate::evaluate) struct Level {
    pub(in crate::evaluate) frame: u32,
    /// The frame that gets the answers. A leader lends its level to its members' continuations.
    pub(in crate::evaluate) owner: u32,
    pub(in crate::evaluate) rank: Rank,
    /// Once a leader's rules are tried: 1 more than the place of the suspension that is next.
    pub(in crate::evaluate) cursor: Option<std::num::NonZeroU32>,
}

pub(in crate::evaluate) struct Suspension<M: Machine> {
    pub(in crate::evaluate) source: Source<M::Error>,
    pub(in crate::evaluate) continuation: M::Continuation,
    pub(in crate::evaluate) owner: u32,
    pub(in crate::evaluate) rank: Rank,
    /// That of its source's error. Where ranks allow, it follows the work on the source's answers.
    pub(in crate::evaluate) error_rank: Rank,
    /// If its producer is on this stack: how many answers that had when the source last had none.
    pub(in crate::evaluate) seen: u32,
}

impl<M: Machine> Suspension<M> {
    pub(in crate::evaluate) fn bytes(&self) -> usize {
        size_of::<Self>() + M::continuation_bytes(&self.continuation)
    }
}

pub(in crate::evaluate) struct CompletionStack<M: Machine> {
    pub(in crate::evaluate) frames: Vec<Frame>,
    /// Never empty.
    pub(in crate::evaluate) levels: Vec<Level>,
    pub(in crate::evaluate) suspensions: Vec<Suspension<M>>,
    pub(in crate::evaluate) bests: Bests,
    /// The memory of the suspensions.
    pub(in crate::evaluate) bytes: usize,
    /// So many levels have been open since the strand last looked for some to share.
    pub(in crate::evaluate) survivors: usize,
    /// No suspension from this place on waits for a more general subgoal.
    pub(in crate::evaluate) subsumed_until: usize,
    /// Some subgoal was taken for a member of the root's component that may be one only by subsumption.
    pub(in crate::evaluate) doubts_root: bool,
    /// The frames below `indexed`, and at 0 any other subgoals known to be in the root's component.
    /// It is filled on demand, so a recursion with no cycle never hashes.
    positions: HashMap<SubgoalId, u32, foldhash::fast::FixedState>,
    indexed: usize,
}

impl Frame {
    #[inline]
    pub(in crate::evaluate) fn is_provisional(&self) -> bool {
        (self.generator.as_ref()).is_some_and(Generator::is_provisional)
    }

    fn id(&self) -> Option<SubgoalId> {
        Some(self.generator.as_ref()?.subgoal().id())
    }
}

impl<M: Machine> CompletionStack<M> {
    pub(in crate::evaluate) fn new() -> Self {
        Self::of(vec![Frame::default()], vec![Level::default()], Vec::new())
    }

    fn of(frames: Vec<Frame>, levels: Vec<Level>, suspensions: Vec<Suspension<M>>) -> Self {
        Self {
            frames,
            levels,
            bytes: suspensions.iter().map(Suspension::bytes).sum(),
            suspensions,
            bests: Bests::default(),
            survivors: 1,
            subsumed_until: 0,
            doubts_root: false,
            positions: HashMap::default(),
            indexed: 0,
        }
    }

    /// All its memory. Spare room is much of that for the many small stacks that wait.
    pub(in crate::evaluate) fn held_bytes(&self) -> usize {
        fn spare<T>(stack: &Vec<T>) -> usize {
            /// Room for more than so many is untouched, and takes no memory.
            const TOUCHED: usize = 1 << 10;
            (stack.capacity() - stack.len()).min(TOUCHED) * size_of::<T>()
        }
        let used = size_of_val(&*self.frames) + size_of_val(&*self.levels) + self.bytes;
        let room = spare(&self.frames) + spare(&self.levels) + spare(&self.suspensions);
        used + room + self.positions.allocation_size()
    }

    /// Gives a stack that has nothing but its root another root.
    pub(in crate::evaluate) fn reuse(&mut self, policy: Policy, rank: Rank) {
        self.frames[0] = Frame {
            policy,
            ..Frame::default()
        };
        self.levels[0].rank = rank;
        self.bests.remove(0);
        (self.subsumed_until, self.doubts_root) = (0, false);
        self.forget_positions();
    }

    pub(in crate::evaluate) fn forget_positions(&mut self) {
        if !self.positions.is_empty() {
            self.positions = HashMap::default();
        }
        self.indexed = 0;
    }

    #[inline(always)]
    pub(in crate::evaluate) fn top(&self) -> Level {
        self.levels[self.levels.len() - 1]
    }

    #[inline(always)]
    pub(in crate::evaluate) fn top_mut(&mut self) -> &mut Level {
        let top = self.levels.len() - 1;
        &mut self.levels[top]
    }

    /// The frame that gets the answers now.
    #[inline(always)]
    pub(in crate::evaluate) fn owner(&self) -> &Frame {
        &self.frames[self.top().owner as usize]
    }

    #[inline(always)]
    pub(in crate::evaluate) fn owner_mut(&mut self) -> &mut Frame {
        let owner = self.top().owner;
        &mut self.frames[owner as usize]
    }

    #[inline(always)]
    pub(in crate::evaluate) fn open_level(
        &mut self,
        generator: Generator,
        policy: Policy,
        is_negated: bool,
    ) {
        let position = self.frames.len() as u32;
        self.frames.push(Frame {
            generator: Some(generator),
            policy,
            is_negated,
            leader: position,
            base: self.suspensions.len() as u32,
            ..Frame::default()
        });
        self.levels.push(Level {
            frame: position,
            owner: position,
            ..Level::default()
        });
    }

    #[inline(always)]
    pub(in crate::evaluate) fn close_level(&mut self) {
        self.levels.pop();
        self.survivors = self.survivors.min(self.levels.len());
    }

    /// Notes that the top level depends on the frame at `position`.
    #[inline]
    pub(in crate::evaluate) fn depend_on(&mut self, position: u32) {
        let frame = self.top().frame;
        let leader = &mut self.frames[frame as usize].leader;
        *leader = position.min(*leader);
    }

    /// Drops the frames from `position` on, which abandons those that have not ended.
    #[inline]
    pub(in crate::evaluate) fn truncate(&mut self, position: usize) {
        let base = self.frames[position].base as usize;
        if base < self.suspensions.len() {
            self.subsumed_until = self.subsumed_until.min(base);
            let dropped = self.suspensions.drain(base..);
            self.bytes -= dropped.map(|suspension| suspension.bytes()).sum::<usize>();
        }
        if position < self.indexed {
            self.unindex(position);
        }
        self.frames.truncate(position);
    }

    /// Drops the top frame and closes its level, which has made no suspension.
    #[inline(always)]
    pub(in crate::evaluate) fn pop_alone(&mut self) {
        if self.frames.len() <= self.indexed {
            self.unindex(self.frames.len() - 1);
        }
        self.frames.pop();
        self.close_level();
    }

    fn unindex(&mut self, position: usize) {
        if position <= self.indexed / 2 {
            return self.forget_positions();
        }
        for id in self.frames[position..self.indexed]
            .iter()
            .flat_map(Frame::id)
        {
            self.positions.remove(&id);
        }
        self.indexed = position;
    }

    pub(in crate::evaluate) fn position_of(&mut self, id: SubgoalId) -> Option<u32> {
        if self.frames.len() > self.indexed + FEW {
            self.index();
        }
        let recent = &self.frames[self.indexed..];
        if let Some(at) = recent.iter().rposition(|frame| frame.id() == Some(id)) {
            return Some((self.indexed + at) as u32);
        }
        self.positions.get(&id).copied()
    }

    #[inline(never)]
    fn index(&mut self) {
        for (position, frame) in (self.indexed as u32..).zip(&self.frames[self.indexed..]) {
            self.positions.extend(frame.id().map(|id| (id, position)));
        }
        self.indexed = self.frames.len();
    }

    /// The subgoals that it has.
    pub(in crate::evaluate) fn ids(&self) -> impl Iterator<Item = SubgoalId> {
        self.frames.iter().flat_map(Frame::id)
    }

    pub(in crate::evaluate) fn note_in_component_of_root(&mut self, id: SubgoalId) {
        self.positions.insert(id, 0);
    }

    /// The level whose frames include the one at `position`.
    pub(in crate::evaluate) fn level_of(&self, position: u32) -> usize {
        self.levels.partition_point(|level| level.frame <= position) - 1
    }

    /// Whether the frame at `position` would depend on the top level in variant mode too. Waiting for
    /// a more general subgoal can close a cycle that the program does not have.
    pub(in crate::evaluate) fn is_surely_cyclic(&self, position: u32) -> bool {
        if self.subsumed_until == 0 && !self.doubts_root {
            return true;
        }
        let mut oldest = position;
        while self.levels[self.level_of(oldest)].frame < oldest
            && self.frames[oldest as usize].leader < oldest
        {
            oldest = self.frames[oldest as usize].leader;
        }
        let is_plain = self.subsumed_until <= self.frames[oldest as usize].base as usize;
        (oldest == position || is_plain) && (oldest > 0 || !self.doubts_root)
    }

    /// Where the frames and the suspensions of a level end.
    pub(in crate::evaluate) fn end_of(&self, level: usize) -> (usize, usize) {
        match self.levels.get(level + 1) {
            Some(next) => (
                next.frame as usize,
                self.frames[next.frame as usize].base as usize,
            ),
            None => (self.frames.len(), self.suspensions.len()),
        }
    }

    pub(in crate::evaluate) fn has_suspensions(&self, level: usize) -> bool {
        self.end_of(level).1 > self.frames[self.levels[level].frame as usize].base as usize
    }

    /// Whether it holds a subgoal or a suspension that the graph does not know of.
    pub(in crate::evaluate) fn hides_work(&self) -> bool {
        self.frames.len() > 1 || !self.suspensions.is_empty()
    }

    /// Moves `level` and those above it to a new stack, whose level 0 is then to be
    /// [taken](Self::take_bottom).
    pub(in crate::evaluate) fn split(&mut self, level: usize) -> Self {
        let position = self.levels[level].frame as usize;
        let base = self.frames[position].base as usize;
        if position < self.indexed {
            self.unindex(position);
        }
        let mut upper = Self::of(
            split_off(&mut self.frames, position),
            split_off(&mut self.levels, level),
            split_off(&mut self.suspensions, base),
        );
        (upper.subsumed_until, upper.doubts_root) = (self.subsumed_until, self.doubts_root);
        self.subsumed_until = self.subsumed_until.min(base);
        upper.bests = self.bests.split(level);
        upper.shift_down(0, position, base);
        upper.survivors = self.survivors.saturating_sub(level).max(1);
        self.survivors = self.survivors.min(level);
        self.bytes -= upper.bytes;
        upper
    }

    /// Takes the frames and the suspensions of level 0, and leaves a root in their place.
    pub(in crate::evaluate) fn take_bottom(
        &mut self,
        frames: &mut Vec<Frame>,
        suspensions: &mut Vec<Suspension<M>>,
    ) {
        let (end, base) = self.end_of(0);
        let root = Frame {
            policy: self.frames[self.levels[0].owner as usize].policy,
            ..Frame::default()
        };
        frames.extend(self.frames.splice(..end, [root]));
        suspensions.extend(self.suspensions.drain(..base));
        self.bytes -= suspensions.iter().map(Suspension::bytes).sum::<usize>();
        (self.levels[0].owner, self.levels[0].cursor) = (0, None);
        self.shift_down(1, end - 1, base);
        if end > 1 {
            self.forget_positions();
        }
    }

    /// Renumbers all from `first` on, now that so many frames and suspensions below them have gone.
    fn shift_down(&mut self, first: usize, frames: usize, suspensions: usize) {
        self.subsumed_until = self.subsumed_until.saturating_sub(suspensions);
        let (frames, suspensions) = (frames as u32, suspensions as u32);
        for frame in &mut self.frames[first..] {
            frame.leader = frame.leader.saturating_sub(frames);
            frame.base -= suspensions;
        }
        for level in &mut self.levels[first..] {
            (level.frame, level.owner) = (level.frame - frames, level.owner - frames);
            let cursor = level.cursor.map(|cursor| cursor.get() - suspensions);
            level.cursor = cursor.and_then(std::num::NonZeroU32::new);
        }
        for suspension in &mut self.suspensions {
            suspension.owner -= frames;
            let cycle = &mut suspension.source.cycle;
            *cycle = cycle.map(|position| position.saturating_sub(frames));
        }
    }
}

/// As [`Vec::split_off`], but the longer part keeps the memory, so a deep stack is never there twice.
pub fn split_off<T>(stack: &mut Vec<T>, at: usize) -> Vec<T> {
    if at >= stack.len() / 2 {
        return stack.split_off(at);
    }
    let lower = stack.drain(..at).collect();
    std::mem::replace(stack, lower)
}
