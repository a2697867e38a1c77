//! Taking subgoals and work from strands. This is where sharing is paid for.
//!
//! A strand gives up a subgoal when it cannot complete it, when it has been at it for a heartbeat
//! and somebody may want its answers or its caller's alternatives, and when the strand is at rest
//! while an edge waits for that [hidden](super::hidden) subgoal.

use std::cmp::Reverse;
use std::num::NonZeroU64;

use super::Graph;
use super::edge::Waiter;
use super::node::Component;
use super::queue::Work;
use crate::evaluate::incremental::Request;
use crate::evaluate::source::Evaluation;
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::{
    Advice, Agenda, Awaited, CompletionStack, NodeKey, Rank, Root, State, Strand,
};
use crate::evaluate::tuning::{HEARTBEAT, is_undisturbed, patience, pause_after};
use crate::evaluate::{Error, Exit, Machine, Source};

/// What the subgoals that a strand gives up inherit.
#[derive(Clone, Copy)]
struct Heritage {
    wanted_by: Option<WorkerId>,
    /// The label of its root's component.
    component: Option<Component>,
}

impl<M: Machine> Graph<M> {
    fn heritage(&self, state: &State<M>) -> Heritage {
        let root = state.root.as_ref().map(|root| root.node);
        Heritage {
            wanted_by: root.map_or(Some(self.crew.current), |root| self.wanted_by(root)),
            component: root.and_then(|root| Some(self.nodes.get(root)?.component)),
        }
    }

    /// Makes nodes and edges of level 0 of a stack. If its frame is not a root yet, this gives the
    /// root that it has become, and a source of its answers.
    fn adopt_bottom(
        &mut self,
        stack: &mut CompletionStack<M>,
        root: NodeKey,
        heritage: Heritage,
    ) -> Option<(Root<M>, Source<M::Error>)> {
        let (level, mut frames, mut suspensions) = (stack.levels[0], Vec::new(), Vec::new());
        let mut component = heritage.component.unwrap_or_else(|| self.new_component());
        component.is_exact &= stack.subsumed_until == 0 && !stack.doubts_root;
        stack.take_bottom(&mut frames, &mut suspensions);
        let (mut keys, mut owner, mut source) = (Vec::with_capacity(frames.len()), None, None);
        for (position, frame) in (0..).zip(frames) {
            let Some(generator) = frame.generator else {
                keys.push(root);
                continue;
            };
            let evaluation = Evaluation::new(generator);
            let key = self.add_node(&evaluation, frame.policy, component);
            keys.push(key);
            if position == 0 {
                let source = source.insert(Source::of(&evaluation.generator, frame.policy));
                source.link(&evaluation);
                if frame.is_negated {
                    source.negate();
                }
            }
            if position == level.owner {
                let last = level.cursor.map_or(Rank::LAST_OF_RULES, |_| level.rank);
                owner = Some(Root::new(key, evaluation, last.max(level.rank)));
            }
        }
        for suspension in suspensions {
            self.add_suspension(keys[suspension.owner as usize], suspension);
        }
        for key in keys {
            self.want(key, heritage.wanted_by);
            self.note_if_quiet(key);
        }
        owner.zip(source)
    }

    /// Takes the finished subgoals and the suspensions of a strand's own level 0.
    pub(super) fn hand_in(&mut self, state: &mut State<M>) {
        if state.stack.end_of(0) != (1, 0) {
            let (heritage, root) = (self.heritage(state), state.piece().0);
            self.adopt_bottom(&mut state.stack, root, heritage);
        }
    }

    /// Takes `level` and those above it off a strand's completion stack, and makes it a root.
    fn detach(
        &mut self,
        state: &mut State<M>,
        level: usize,
    ) -> (CompletionStack<M>, Root<M>, Source<M::Error>) {
        let mut heritage = self.heritage(state);
        let position = state.stack.levels[level].frame;
        let leader = state.stack.frames[position as usize].leader;
        let is_cyclic =
            leader < position && state.stack.subsumed_until == 0 && !state.stack.doubts_root;
        heritage.component = heritage.component.filter(|_| leader == 0);
        let mut upper = state.stack.split(level);
        let (root, mut source) = (self.adopt_bottom(&mut upper, NodeKey::default(), heritage))
            .expect("only level 0 is a root");
        source.is_cyclic = is_cyclic;
        // Its caller may never wait for it.
        self.demand.is_stale = true;
        if state.root.is_none() {
            self.set_root(self.crew.current, root.node);
        }
        (upper, root, source)
    }

    /// Takes the top level of a running strand, whose machine has no alternatives there.
    pub(in crate::evaluate) fn adopt_top_level(
        &mut self,
        state: &mut State<M>,
        worker: WorkerId,
        failure: Option<Error<M::Error>>,
    ) -> Source<M::Error> {
        self.crew.current = worker;
        let rank = state.stack.top().rank;
        let (_, root, source) = self.detach(state, state.stack.levels.len() - 1);
        failure
            .into_iter()
            .for_each(|error| self.fail(root.node, rank, error));
        source
    }

    /// Makes a task of `level` and those above it. With `overtakes`, their caller need not wait.
    pub(in crate::evaluate) fn split(
        &mut self,
        strand: &mut Strand<M>,
        level: usize,
        overtakes: bool,
    ) {
        let state = &mut strand.state;
        let (stack, root, mut source) = self.detach(state, level);
        source.deadline = overtakes.then_some(NonZeroU64::MIN);
        let mut upper = Strand::new(strand.machine.split(level, source), stack, state.age);
        upper.state.root = Some(root);
        upper.state.failure = state.failure.take();
        upper.state.advice = std::mem::replace(&mut state.advice, Advice::None);
        upper.state.verification = state.verification.take();
        upper.state.request = std::mem::replace(&mut state.request, Request::None);
        upper.state.never_waits = state.never_waits;
        upper.state.has_conditions = state.has_conditions;
        upper.state.has_negations = state.has_negations;
        self.push_strand(upper);
    }

    /// Takes back a strand whose run has ended. Returns it if it is as good as new.
    pub(in crate::evaluate) fn report(
        &mut self,
        mut strand: Box<Strand<M>>,
        exit: Exit,
        context: &M::Context,
    ) -> Option<Box<Strand<M>>> {
        self.crew.running -= 1;
        let state = &mut strand.state;
        let (key, rank) = state.piece();
        let root = state.root.as_mut()?;
        if root.evaluation.generator.has_ended() {
            self.remove_node(key);
        } else if std::mem::take(&mut root.has_news) {
            self.announce_answers(key);
        }
        if std::mem::take(&mut root.has_conditional_news) {
            self.announce_provisional(key);
        }
        if std::mem::take(&mut root.has_improved) {
            self.note_improved(key);
        }
        self.note_release(
            key,
            std::mem::take(&mut root.released),
            root.unreleased.take(),
        );
        let is_serial = state.stack.frames[0].policy.is_serial;
        self.nodes
            .get_mut(key)
            .into_iter()
            .for_each(|node| node.policy.is_serial = is_serial);
        if let Some(error) = state.failure.take_if(|_| state.stack.levels.len() == 1) {
            self.fail(key, rank, error);
        }
        if exit == Exit::Exhausted || !self.is_live(key, rank) {
            return Some(self.retire(strand)).filter(|_| exit == Exit::Exhausted);
        }
        if let Agenda::Jobs(jobs) = &mut state.agenda {
            if !jobs.later.is_empty() {
                self.push_task(key, rank, Work::Jobs(std::mem::take(&mut jobs.later)));
            }
            // Many strands can be half done at once, and the machine has its own copy.
            if jobs.current.pending.is_empty() {
                state.rows = Vec::new();
            }
        }
        if state.stack.levels.len() == 1 && !is_serial {
            self.hand_in(state);
        }
        match state.awaited.take().filter(|_| state.failure.is_none()) {
            Some(awaited) => {
                if state.sheds {
                    self.shed(&mut strand, context);
                }
                self.park(strand, awaited);
            }
            None => {
                self.heartbeat(&mut strand, context);
                let fork = self.is_hungry().then(|| self.fork(&mut strand, context));
                self.push_strand(strand);
                fork.flatten()
                    .into_iter()
                    .for_each(|(rank, work)| self.push_task(key, rank, work));
            }
        }
        self.task_done(key);
        None
    }

    /// Ends the task of a strand whose level 0 is finished or of no more use. What it has begun
    /// above that may be of use to others.
    pub(super) fn retire(&mut self, mut strand: Box<Strand<M>>) -> Box<Strand<M>> {
        if strand.state.stack.levels.len() > 1 {
            self.split(&mut strand, 1, false);
        }
        self.hand_in(&mut strand.state);
        self.task_done(strand.state.piece().0);
        (strand.state.root, strand.state.agenda) = (None, Agenda::Nothing);
        strand
    }

    fn park(&mut self, strand: Box<Strand<M>>, awaited: Awaited<M::Error>) {
        let Awaited { source, guard } = awaited;
        let (piece, deadline) = (strand.state.piece(), source.deadline);
        let producer = self.keys.get(&source.consumer.last_producer());
        let keeps_turn = self.nodes[piece.0].policy.is_serial
            && producer.is_none_or(|&key| !self.nodes[key].policy.is_serial);
        let strand = self.store(strand);
        let edge = self.add_edge(piece, source, Waiter::Parked { strand, guard });
        self.strands[strand].1 = Some(edge);
        self.note_at_rest(strand);
        if let Some(deadline) = deadline {
            self.deadlines.push(Reverse((deadline.get(), edge)));
        }
        if keeps_turn {
            self.seats[self.crew.current.0].turn = edge;
        }
    }

    /// Shares those levels of a strand that have lasted since the last look, if that serves anybody.
    pub(in crate::evaluate) fn heartbeat(&mut self, strand: &mut Strand<M>, context: &M::Context) {
        let depth = strand.state.stack.levels.len();
        if let Some(level) = strand.state.due_level.take().filter(|&level| level < depth) {
            self.split(strand, level, false);
        }
        if strand.state.age < strand.state.streams_at || is_undisturbed(strand.state.age) {
            return;
        }
        for level in (1..strand.state.stack.survivors).rev() {
            if strand.state.holds_up_its_caller(level) {
                self.split(strand, level, false);
            }
        }
        let pause = pause_after(strand.state.stack.frames.len());
        if strand.state.age >= strand.state.shares_at {
            strand.state.shares_at = strand.state.age + patience(strand.state.age) + 4 * pause;
            self.share_alternatives(strand, context);
        }
        let state = &mut strand.state;
        if state.root.is_some() && !state.stack.frames[0].policy.is_serial {
            self.hand_in(state);
        }
        state.stack.survivors = state.stack.levels.len();
        state.streams_at = state.age + pause.max(HEARTBEAT / 2);
    }

    /// Lets the oldest level that has other work get on with it, beside its present call.
    fn share_alternatives(&mut self, strand: &mut Strand<M>, context: &M::Context) {
        let (stack, survivors) = (&strand.state.stack, strand.state.stack.survivors);
        let is_hungry = self.is_hungry();
        let policy = |level: usize| stack.frames[stack.levels[level].owner as usize].policy;
        let found = (0..survivors).find_map(|level| {
            let has_callee = level + 1 < survivors && !policy(level + 1).is_serial;
            let may_fork = is_hungry && level > 0;
            policy(level).allows_reordering().then_some(())?;
            (is_hungry || !strand.state.is_moded(level)).then_some(())?;
            if (has_callee || may_fork) && strand.machine.has_alternatives(context, level) {
                return Some((level, has_callee));
            }
            (level > 0 && stack.has_suspensions(level)).then_some((level, false))
        });
        let Some((level, overtakes)) = found else {
            return;
        };
        if overtakes {
            self.split(strand, level + 1, true);
        }
        if level > 0 {
            self.split(strand, level, false);
        }
    }
}
