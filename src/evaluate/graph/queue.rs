//! Tasks, and the order in which they run.
//!
//! They run first in, first out, so that none starves and answers gather into batches. Serial tasks
//! have a queue of their own, in which a strand that was interrupted keeps its place.

use super::{EdgeKey, Graph, StrandKey};
use crate::evaluate::Machine;
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::{
    Advice, Agenda, Job, Jobs, NodeKey, Policy, Raising, Rank, Root, Strand,
};
use crate::evaluate::tuning::{MOST_EDGES, MOST_PAIRS};
use crate::table::Priority;

pub(super) struct Task<M: Machine> {
    pub(super) node: NodeKey,
    rank: Rank,
    maker: WorkerId,
    pub(super) work: Work<M>,
}

pub(super) enum Work<M: Machine> {
    /// Try the rules of the node's goal.
    Start,
    Edge(EdgeKey),
    /// The node's edges that are due.
    Due,
    /// The next is the last.
    Jobs(Vec<Job<M::Continuation>>),
    Raise(Box<Raising<M>>),
    Strand(StrandKey),
    /// Release the improvements of one shard, up to a priority.
    Release(usize, Priority),
}

/// What a worker is to run.
pub(in crate::evaluate) enum Assignment<M: Machine> {
    Strand(Box<Strand<M>>),
    Fresh(Root<M>, (Policy, Rank), Agenda<M>),
}

impl<M: Machine> Graph<M> {
    /// The place that the next task will have in the queue.
    pub(in crate::evaluate) fn queue_length(&self) -> usize {
        self.ready.len()
    }

    pub(super) fn push_task(&mut self, node: NodeKey, rank: Rank, work: Work<M>) {
        self.nodes
            .get_mut(node)
            .into_iter()
            .for_each(|node| node.tasks += 1);
        self.requeue(Task {
            node,
            rank,
            maker: self.crew.current,
            work,
        });
    }

    pub(super) fn requeue(&mut self, task: Task<M>) {
        if let Work::Strand(key) = task.work
            && let Some((strand, _)) = self.strands.get(key)
        {
            self.hidden.remove_strand(key, &strand.state.stack);
        }
        if !(self.nodes.get(task.node)).is_some_and(|node| node.policy.is_serial) {
            return self.ready.push_back(task);
        }
        self.wanted_by(task.node)
            .inspect(|&query| self.rouse(query));
        match task.work {
            Work::Strand(_) => self.serial.push_front(task),
            _ => self.serial.push_back(task),
        }
    }

    /// Keeps a strand that no worker is to have.
    pub(super) fn store(&mut self, mut strand: Box<Strand<M>>) -> StrandKey {
        strand.state.charge = strand.bytes();
        self.bytes += strand.state.charge;
        self.strands.insert((strand, None))
    }

    pub(super) fn fetch(&mut self, key: StrandKey) -> Option<Box<Strand<M>>> {
        let (strand, _) = self.strands.remove(key)?;
        self.bytes -= strand.state.charge;
        self.hidden.remove_strand(key, &strand.state.stack);
        Some(strand)
    }

    pub(super) fn push_strand(&mut self, strand: Box<Strand<M>>) {
        let (node, rank) = strand.state.piece();
        let key = self.store(strand);
        self.push_task(node, rank, Work::Strand(key));
    }

    pub(super) fn unpark(&mut self, key: StrandKey, advice: Advice<M::Error>) {
        let (strand, edge) = &mut self.strands[key];
        *edge = None;
        if !matches!(strand.state.advice, Advice::GoAlone) {
            strand.state.advice = advice;
        }
        let (node, rank) = strand.state.piece();
        self.push_task(node, rank, Work::Strand(key));
    }

    /// The next task that is wanted, and whether another worker made it. It is the one at the place
    /// `chased` in the queue, if any. The graph is settled before and after.
    pub(in crate::evaluate) fn take_task(
        &mut self,
        mut chased: Option<usize>,
    ) -> Option<(Assignment<M>, bool)> {
        loop {
            // Serial work is done only if it is wanted at this very moment.
            self.sweep_if_due(
                self.seats[self.crew.current.0].is_waiting && !self.serial.is_empty(),
            );
            let chased = chased.take().and_then(|at| self.ready.remove(at));
            let is_chased = chased.is_some();
            let task = chased
                .or_else(|| self.serial.remove(self.next_serial(self.crew.current)?))
                .or_else(|| self.ready.pop_front())?;
            let is_stolen = task.maker != self.crew.current;
            let assignment = self.assign(task, is_chased);
            self.settle();
            if let Some(assignment) = assignment {
                self.crew.running += 1;
                return Some((assignment, is_stolen));
            }
        }
    }

    /// Notes that the serial strands of queries that do not wait are at rest, if an edge may be
    /// waiting for one of their subgoals.
    pub(super) fn note_idle_serial_strands(&mut self) {
        if self.hidden.placeholders.is_empty() {
            return;
        }
        for place in 0..self.serial.len() {
            let task = &self.serial[place];
            if let (&Work::Strand(strand), Some(query)) = (&task.work, self.wanted_by(task.node))
                && !self.seats[query.0].is_waiting
            {
                self.note_at_rest(strand);
            }
        }
    }

    pub(super) fn has_serial_task(&self, query: WorkerId) -> bool {
        self.next_serial(query).is_some()
    }

    /// The place of the first serial task that a worker may take.
    fn next_serial(&self, me: WorkerId) -> Option<usize> {
        // Once its wait is over, the query reads before there are more effects.
        self.seats[me.0].is_unanswered().then_some(())?;
        // While one of its serial strands waits for a parallel subgoal, no other may take its turn.
        // That is given up only if nothing else could end the wait.
        let turn = self.edges.get(self.seats[me.0].turn);
        let is_taken = turn.is_some_and(|edge| self.wanted_by(edge.owner) == Some(me));
        if is_taken && (self.crew.running > 0 || !self.ready.is_empty()) {
            return None;
        }
        let is_mine = |task: &Task<M>| self.wanted_by(task.node).is_none_or(|query| query == me);
        self.serial.iter().position(is_mine)
    }

    fn assign(&mut self, task: Task<M>, is_chased: bool) -> Option<Assignment<M>> {
        let (key, rank) = (task.node, task.rank);
        if !self.is_live(key, rank) {
            match task.work {
                Work::Strand(strand) => drop(self.fetch(strand).map(|strand| self.retire(strand))),
                Work::Due => {
                    self.nodes
                        .get_mut(key)
                        .into_iter()
                        .for_each(|node| node.due.clear());
                    self.task_done(key);
                }
                _ => self.task_done(key),
            }
            return None;
        }
        if self.wanted_by(key).is_none() {
            self.pause(task);
            return None;
        }
        let jobs = match task.work {
            Work::Strand(strand) => {
                let mut strand = self.fetch(strand)?;
                strand.state.root.as_mut()?.is_awaited = self.nodes[key].callers > 0;
                return Some(Assignment::Strand(strand));
            }
            Work::Start => return self.fresh(key, rank, Agenda::Start, Rank::LAST_OF_RULES),
            Work::Release(shard, until) => {
                return self.fresh(key, rank, Agenda::Release(shard, until), rank);
            }
            Work::Raise(raising) => return self.fresh(key, rank, Agenda::Raise(raising), rank),
            Work::Jobs(jobs) => jobs,
            Work::Edge(edge) => Vec::from_iter(self.attend(edge)),
            Work::Due => self.attend_due(key, rank, is_chased),
        };
        let Some(jobs) = self.cut_to_size(key, rank, jobs, is_chased) else {
            self.task_done(key);
            return None;
        };
        self.fresh(key, rank, Agenda::Jobs(jobs), rank)
    }

    fn fresh(
        &self,
        key: NodeKey,
        rank: Rank,
        agenda: Agenda<M>,
        last: Rank,
    ) -> Option<Assignment<M>> {
        let node = &self.nodes[key];
        let mut root = Root::new(key, node.evaluation.clone()?, last);
        root.is_awaited = node.callers > 0;
        Some(Assignment::Fresh(root, (node.policy, rank), agenda))
    }

    /// The jobs of a task's worth of a node's due edges. Only the last can be large.
    fn attend_due(
        &mut self,
        node: NodeKey,
        rank: Rank,
        is_chased: bool,
    ) -> Vec<Job<M::Continuation>> {
        let (mut jobs, mut pairs) = (Vec::new(), 0);
        jobs.reserve(self.nodes[node].due.len().min(MOST_EDGES));
        // An edge that calls its goal again may end the node, or add to its edges that are due.
        while let Some(due) = self.nodes.get_mut(node).map(|node| &mut node.due) {
            if jobs.len() == MOST_EDGES || pairs > MOST_PAIRS {
                self.push_rest(node, rank, Work::Due, is_chased);
                break;
            }
            let (edge, is_last) = (due.pop(), due.is_empty());
            if let Some(job) = edge.and_then(|edge| self.attend(edge)) {
                pairs += job.pairs();
                jobs.push(job);
            }
            if is_last {
                break;
            }
        }
        jobs
    }

    /// `None` if there is nothing to do.
    fn cut_to_size(
        &mut self,
        node: NodeKey,
        rank: Rank,
        mut jobs: Vec<Job<M::Continuation>>,
        is_chased: bool,
    ) -> Option<Jobs<M::Continuation>> {
        let mut job = jobs.pop().filter(|_| self.is_live(node, rank))?;
        while let Some(later) = job.split() {
            self.push_rest(node, rank, Work::Jobs(vec![later]), is_chased);
        }
        Some(Jobs::new(job, jobs))
    }

    /// The rest of a large task keeps the task's place in the queue, unless that was taken out of turn.
    fn push_rest(&mut self, node: NodeKey, rank: Rank, rest: Work<M>, is_chased: bool) {
        self.push_task(node, rank, rest);
        match self.nodes[node].policy.is_serial {
            true => self.serial.rotate_right(1),
            false if is_chased => {}
            false => self.ready.rotate_right(1),
        }
    }
}
