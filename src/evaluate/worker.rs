//! A worker: one thread's part in evaluation, whether a background thread's or a query's own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::graph::{Assignment, Graph, Shared};
use super::host::Buffers;
use super::incremental::{Changer, Request};
use super::statistics::Record;
use super::strand::{CompletionStack, Rank, Strand};
use super::tuning::{CHASE, HEARTBEAT, PATIENCE_IN_A_TABLE};
use super::{Error, Exit, Host, Machine};
use crate::sync::{Arc, MODEL, MutexGuard};

pub(super) struct Worker<M: Machine> {
    pub(super) context: M::Context,
    pub(super) record: Arc<Record>,
    buffers: Buffers,
    spare: Option<Box<Strand<M>>>,
    /// The place in the queue of the first task that its last one made.
    chased: Option<usize>,
    /// The steps that it has run since it last took a task in turn.
    chase: u64,
}

/// How a run of a strand ended.
pub(super) struct Run<E> {
    /// An error if the machine panicked. The strand then has no subgoals left.
    pub(super) exit: Result<Exit, Error<E>>,
    pub(super) has_shared: bool,
}

type Guard<'a, M> = MutexGuard<'a, Graph<M>>;

impl<M: Machine> Worker<M> {
    pub(super) fn new(shared: &Shared<M>, context: M::Context) -> Self {
        Self {
            context,
            record: shared.new_worker(),
            buffers: Buffers::default(),
            spare: None,
            chased: None,
            chase: 0,
        }
    }

    /// Takes the graph's lock, and reports so many steps.
    pub(super) fn lock<'a>(&self, shared: &'a Shared<M>, steps: u64) -> Guard<'a, M> {
        let mut graph = shared.lock();
        graph.advance(self.record.number, steps);
        graph
    }

    /// Runs a strand until it is so old, or stops by itself.
    pub(super) fn run(
        &mut self,
        shared: &Shared<M>,
        strand: &mut Strand<M>,
        until: u64,
    ) -> Run<M::Error> {
        let Strand { machine, state } = strand;
        state.awaited = None;
        if state.request == Request::ToChange && !state.is_query() {
            state.request = self.wait_in_table(shared);
        }
        let lent = (&mut self.buffers, &self.record);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut host = Host::new(shared, state, lent, until);
            (machine.run(&mut self.context, &mut host), host.finish())
        }));
        shared.incremental.leave(&mut self.buffers.reads);
        if !self.buffers.keeps_turn {
            self.end_turn(shared);
        }
        if outcome.is_err() {
            let policy = state.stack.frames[0].policy;
            state.stack = CompletionStack::new();
            state.stack.reuse(policy, Rank::FIRST);
        }
        Run {
            has_shared: outcome.as_ref().map_or(true, |&(_, has_shared)| has_shared),
            exit: (outcome.map(|(exit, _)| exit)).map_err(|panic| Error::of_panic(&*panic)),
        }
    }

    /// Waits for the turn to change facts, for a while.
    #[cold]
    fn wait_in_table(&mut self, shared: &Shared<M>) -> Request {
        let (changer, start) = (Changer::Worker(self.record.number), Instant::now());
        let gives_up = || !MODEL && start.elapsed() >= PATIENCE_IN_A_TABLE;
        self.buffers.has_turn = shared.incremental.wait_for_turn(changer, gives_up);
        if self.buffers.has_turn {
            Request::None
        } else {
            Request::Refused
        }
    }

    /// Waits for what its query's own level has asked for.
    #[cold]
    pub(super) fn grant(
        &mut self,
        shared: &Shared<M>,
        request: Request,
        gives_up: impl Fn() -> bool,
    ) {
        if request == Request::ToObserve {
            shared.incremental.wait_to_observe(&self.record, gives_up);
        } else {
            let changer = Changer::Worker(self.record.number);
            self.buffers.has_turn = shared.incremental.wait_for_turn(changer, gives_up);
            self.buffers.keeps_turn = self.buffers.has_turn;
        }
    }

    #[inline]
    pub(super) fn end_advance(&mut self, shared: &Shared<M>) {
        self.record.advances.add(1);
        self.end_turn(shared);
        if self.buffers.has_observed {
            shared.incremental.note_standing();
        }
    }

    #[inline]
    fn end_turn(&mut self, shared: &Shared<M>) {
        if std::mem::take(&mut self.buffers.has_turn) {
            self.buffers.keeps_turn = false;
            shared
                .incremental
                .end_turn(Changer::Worker(self.record.number));
        }
    }

    #[inline]
    pub(super) fn stop_observing(&mut self, shared: &Shared<M>) {
        if std::mem::take(&mut self.buffers.has_observed) {
            shared.incremental.stop_observing(self.record.number);
        }
    }

    /// As [`run`](Self::run) for a query's own strand. A whole heartbeat in which it evaluates
    /// subgoals counts as a task.
    pub(super) fn run_query(
        &mut self,
        shared: &Shared<M>,
        strand: &mut Strand<M>,
        until: u64,
    ) -> Run<M::Error> {
        let (age, generators) = (strand.state.age, self.record.generators.get());
        let start = (age + HEARTBEAT == until).then(Instant::now);
        let run = self.run(shared, strand, until);
        let has_worked =
            self.record.generators.get() > generators || strand.state.stack.hides_work();
        if let Some(start) = start.filter(|_| has_worked) {
            self.record.tasks.add(1);
            (self.record.busy_nanoseconds).add(start.elapsed().as_nanos() as u64);
        }
        run
    }

    /// Whether the task that it would take next is one that its last one made.
    pub(super) fn is_chasing(&self) -> bool {
        self.chased.is_some()
    }

    pub(super) fn end_chase(&mut self) {
        (self.chased, self.chase) = (None, 0);
    }

    /// Runs one task, and tells its steps. If there is none, it looks for what can be completed or
    /// else sleeps. The graph is settled before and after.
    pub(super) fn work<'a>(
        &mut self,
        shared: &'a Shared<M>,
        mut graph: Guard<'a, M>,
    ) -> (Guard<'a, M>, u64) {
        let chased = self.chased.take();
        self.chase *= u64::from(chased.is_some());
        let Some((assignment, is_stolen)) = graph.take_task(chased) else {
            if !graph.search_if_all_idle() && !graph.has_news() {
                Graph::sleep(&mut graph);
            }
            return (graph, 0);
        };
        graph.recruit();
        drop(graph);
        self.record.tasks.add(1);
        self.record.steals.add(is_stolen.into());
        let mut strand = self.strand_for(assignment);
        let (start, age) = (Instant::now(), strand.state.age);
        let exit = (self.run(shared, &mut strand, age + HEARTBEAT).exit).unwrap_or_else(|error| {
            strand.state.failure = Some(error);
            Exit::Yielded
        });
        // Each task moves the clock, so that every deadline comes.
        let steps = strand.state.age - age + 1;
        (self.record.busy_nanoseconds).add(start.elapsed().as_nanos() as u64);
        let mut graph = self.lock(shared, steps);
        let first_made = graph.queue_length();
        if let Some(spare) = graph.report(strand, exit, &self.context) {
            self.spare = Some(spare);
        }
        graph.settle();
        self.chase += steps;
        self.chased =
            Some(first_made).filter(|&at| at < graph.queue_length() && self.chase < CHASE);
        (graph, steps)
    }

    fn strand_for(&mut self, assignment: Assignment<M>) -> Box<Strand<M>> {
        match assignment {
            Assignment::Strand(strand) => strand,
            Assignment::Fresh(root, piece, agenda) => {
                let new = || Strand::new(M::new(&self.context), CompletionStack::new(), 0);
                let mut strand = self.spare.take().unwrap_or_else(new);
                strand.state.assign(root, piece, agenda);
                strand
            }
        }
    }

    /// The life of a background thread.
    pub(super) fn serve(mut self, shared: &Shared<M>) {
        let mut graph = self.lock(shared, 0);
        while !graph.is_stopping() {
            if graph.has_credit() {
                (graph, _) = self.work(shared, graph);
            } else {
                self.end_chase();
                Graph::sleep(&mut graph);
            }
        }
    }
}
