//! A strand: one machine, with the completion stack of the subgoals that it evaluates in place.
//!
//! One thread runs a strand at a time, so nothing here is synchronised. Its *root* is the work of
//! its level 0: a query, or a piece of the work of a subgoal that is in the graph.

mod bests;
mod job;
mod stack;
mod transcript;

pub(super) use job::{Job, Jobs, Origin};
pub use stack::split_off;
pub(super) use stack::{CompletionStack, Frame, Policy, Rank, Suspension};
pub(super) use transcript::Transcript;

use super::incremental::{Request, Verification};
use super::source::Evaluation;
use super::tuning::{HEARTBEAT, patience};
use super::{Error, Guard, Machine, Source};
use crate::sync::Arc;
use crate::table::{Priority, Released};
use crate::{Generator, Symbol};

slotmap::new_key_type! {
    /// A subgoal in the graph. The key of one that has left it finds nothing.
    pub(super) struct NodeKey;
}

pub(super) struct Strand<M: Machine> {
    pub(super) machine: M,
    pub(super) state: State<M>,
}

/// The part of a strand that its machine reaches through the host.
pub(super) struct State<M: Machine> {
    pub(super) stack: CompletionStack<M>,
    /// `None` for a query.
    pub(super) root: Option<Root<M>>,
    pub(super) agenda: Agenda<M>,
    /// Those of the job that it is at.
    pub(super) rows: Vec<Symbol>,
    /// An error that ends the top level, and that nothing in it may catch.
    pub(super) failure: Option<Error<M::Error>>,
    /// What it waits for, between a read and its parking.
    pub(super) awaited: Option<Awaited<M::Error>>,
    /// What the graph has to say to the read that it waited in.
    pub(super) advice: Advice<M::Error>,
    /// How far it has got with its call of a suspect, and what it needs before its next run.
    pub(super) verification: Option<Box<Verification>>,
    pub(super) request: Request,
    /// A serial level whose caller is to have its answers now.
    pub(super) due_level: Option<usize>,
    /// It has been part of a deadlock, and so suspends wherever it can.
    pub(super) never_waits: bool,
    /// It waits for a deadlock where it cannot suspend, and so gives away its alternatives before it waits.
    pub(super) sheds: bool,
    /// Some subgoal on its stack may have conditional answers, or values in the store.
    pub(super) has_conditions: bool,
    /// Some suspension on its stack may be a negation.
    pub(super) has_negations: bool,
    /// The age until which a leader that may have negations to delay is left to do that in place.
    pub(super) delays_until: u64,
    /// The steps that it and the strands that it came from have run.
    pub(super) age: u64,
    /// The ages at which it next looks for answers to hand over, and for alternatives.
    pub(super) streams_at: u64,
    pub(super) shares_at: u64,
    /// The bytes that the graph counts for it.
    pub(super) charge: usize,
}

pub(super) struct Root<M: Machine> {
    pub(super) node: NodeKey,
    pub(super) evaluation: Arc<Evaluation<M::Error>>,
    /// The ranks from its level's own up to this one are the strand's to hand out.
    pub(super) last_rank: Rank,
    /// Whether it has added answers that the graph has not been told of.
    pub(super) has_news: bool,
    pub(super) has_conditional_news: bool,
    /// For a mode-directed one: the same for improvements, and the keys that it has released.
    pub(super) has_improved: bool,
    pub(super) released: Released,
    /// The priority of the best key that it has left unreleased.
    pub(super) unreleased: Option<Priority>,
    /// It is serial, and a caller waits: each answer is handed over before more is done.
    pub(super) is_awaited: bool,
}

/// What level 0 does when it has no alternatives.
pub(super) enum Agenda<M: Machine> {
    Nothing,
    Start,
    Jobs(Jobs<M::Continuation>),
    Raise(Box<Raising<M>>),
    /// Release the improvements of one shard, up to a priority.
    Release(usize, Priority),
}

/// A continuation, and until it has been resumed on it, the error of its call.
pub(super) type Raising<M> = (
    <M as Machine>::Continuation,
    Option<Error<<M as Machine>::Error>>,
);

pub(super) struct Awaited<E> {
    pub(super) source: Source<E>,
    pub(super) guard: Guard,
}

pub(super) enum Advice<E> {
    None,
    /// This is the evaluation that it waited for.
    Link(Arc<Evaluation<E>>),
    /// Its subsumer, or what its suspect doubts, waits for it. So it must evaluate its goal alone.
    GoAlone,
}

impl<M: Machine> Root<M> {
    pub(super) fn new(node: NodeKey, evaluation: Arc<Evaluation<M::Error>>, last: Rank) -> Self {
        Self {
            node,
            evaluation,
            last_rank: last,
            has_news: false,
            has_conditional_news: false,
            has_improved: false,
            released: Released::default(),
            unreleased: None,
            is_awaited: false,
        }
    }
}

impl<M: Machine> Strand<M> {
    pub(super) fn new(machine: M, stack: CompletionStack<M>, age: u64) -> Box<Self> {
        let state = State {
            stack,
            root: None,
            agenda: Agenda::Nothing,
            rows: Vec::new(),
            failure: None,
            awaited: None,
            advice: Advice::None,
            verification: None,
            request: Request::None,
            due_level: None,
            never_waits: false,
            sheds: false,
            has_conditions: false,
            has_negations: false,
            delays_until: 0,
            age,
            streams_at: age + HEARTBEAT,
            shares_at: age + patience(age),
            charge: 0,
        };
        Box::new(Self { machine, state })
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<State<M>>() + self.machine.bytes() + self.state.stack.held_bytes()
    }
}

impl<M: Machine> State<M> {
    /// Gives a strand that is new or exhausted another piece of work.
    pub(super) fn assign(
        &mut self,
        root: Root<M>,
        (policy, rank): (Policy, Rank),
        agenda: Agenda<M>,
    ) {
        self.stack.reuse(policy, rank);
        (self.root, self.agenda) = (Some(root), agenda);
        (self.age, self.streams_at, self.shares_at) = (0, HEARTBEAT, patience(0));
        (self.never_waits, self.advice) = (false, Advice::None);
        (self.verification, self.request) = (None, Request::None);
        (self.sheds, self.has_conditions) = (false, false);
        (self.has_negations, self.delays_until) = (false, 0);
    }

    /// The node that its level 0 works for, and the rank of that work.
    pub(super) fn piece(&self) -> (NodeKey, Rank) {
        let node = self.root.as_ref().map(|root| root.node);
        (node.unwrap_or_default(), self.stack.levels[0].rank)
    }

    /// Whether the top level is a query's own.
    #[inline]
    pub(super) fn is_query(&self) -> bool {
        self.root.is_none() && self.stack.levels.len() == 1
    }

    /// Whether the top level runs a continuation. Those are in no order that waiting would keep.
    #[inline]
    pub(super) fn is_resuming(&self) -> bool {
        let level = self.stack.top();
        level.cursor.is_some() || (level.frame == 0 && matches!(self.agenda, Agenda::Jobs(_)))
    }

    /// Whether the caller of a level could go on if the level did not run in place: there are
    /// answers or a long search for more, or the caller has no more use for them.
    pub(super) fn holds_up_its_caller(&self, level: usize) -> bool {
        let frame = &self.stack.frames[self.stack.levels[level].frame as usize];
        let is_resuming =
            self.stack.levels[level].cursor.is_some() && self.age >= self.delays_until;
        !frame.policy.is_serial && (frame.answers > 0 || is_resuming || self.has_ended(level - 1))
    }

    /// Whether its level 0 may have alternatives that it has not been told to give away.
    pub(super) fn may_shed(&self) -> bool {
        !self.sheds && self.stack.frames[0].policy.allows_reordering()
    }

    /// The generator of the frame at `position`.
    #[inline(always)]
    pub(super) fn generator(&self, position: u32) -> Option<&Generator> {
        match &self.stack.frames[position as usize].generator {
            Some(generator) => Some(generator),
            None => Some(&self.root.as_ref()?.evaluation.generator),
        }
    }

    /// Whether the subgoal that a level works for is mode-directed. It then has no answer before all its
    /// work is done, so no alternative gains by overtaking another.
    pub(super) fn is_moded(&self, level: usize) -> bool {
        (self.generator(self.stack.levels[level].owner)).is_some_and(|own| own.join().is_some())
    }

    /// Whether the subgoal that a level works for is complete, pruned or abandoned.
    #[inline(always)]
    pub(super) fn has_ended(&self, level: usize) -> bool {
        let owner = self.stack.levels[level].owner;
        self.generator(owner).is_some_and(Generator::has_ended)
    }
}
