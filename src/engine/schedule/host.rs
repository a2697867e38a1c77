//! The scheduler as a machine sees it: calling tables, reading them and adding to them.

use super::Failure;
use super::edge::{Edge, Suspension};
use super::node::{Node, is_ground};
use super::patience::Delay;
use super::task::Work;
use super::worker::Desk;
use crate::engine::database::{PredicateId, Tabled};
use crate::engine::heap::Ball;
use crate::engine::machine::{Answers, Called, Continuation, Exit, Flow, Host, Read};
use crate::sync::{Arc, Relaxed};
use crate::{Added, Call, Consumer, Generator, Mode, Next, SubgoalId, SubgoalState, Symbol};

/// A source is read in batches that grow from the first size to the last, since a cut may come.
const FIRST_BATCH: usize = 16;
const LAST_BATCH: usize = 1024;

/// The answers of one tabled call.
pub(crate) struct Source {
    pub(super) consumer: Consumer,
    predicate: PredicateId,
    /// Whether it had all its answers at the call.
    complete: bool,
    /// Its first answer is its last, whatever its producer goes on to do.
    pub(super) ground: bool,
    batch: usize,
    /// What to do before the next read.
    pub(super) verdict: Option<Verdict>,
}

impl Source {
    pub(super) fn is_subsumed_and_ground(&self) -> bool {
        self.ground && self.consumer.last_producer() != self.consumer.subgoal().id()
    }
}

/// The edge on which a generator waits for a goal that it calls again.
pub(crate) struct Awaited {
    edge: Arc<Edge>,
    predicate: PredicateId,
}

/// What a consumer must do because waiting will not help it.
pub(super) enum Verdict {
    /// Its producer is abandoned.
    Recover,
    /// Its more general producer waits for it.
    GoAlone,
}

/// One run of one machine.
pub(super) struct Errand<'a> {
    desk: &'a mut Desk,
    /// The generator that the machine works for, or none in a query.
    node: Option<&'a Arc<Node>>,
    /// A producer called `halt`, which the machine must not be able to catch.
    halted: Option<i32>,
    /// Whether the machine should let a generator that it has just started go first.
    gives_way: bool,
    /// Whether the machine has been asked to stop before its slice was over.
    pub(super) cut_short: bool,
    /// What it is then to wait for.
    pub(super) delay: Option<Delay>,
}

impl<'a> Errand<'a> {
    pub(super) fn new(desk: &'a mut Desk, node: Option<&'a Arc<Node>>) -> Self {
        Self {
            desk,
            node,
            halted: None,
            gives_way: false,
            cut_short: false,
            delay: None,
        }
    }

    pub(super) fn outcome(&self, exit: Exit) -> Exit {
        self.halted.map_or(exit, Exit::Halted)
    }

    /// Holds the machine back for the producer of a ground call, if that may pay.
    fn delay_for(&mut self, edge: Arc<Edge>, producer: SubgoalId) {
        if self.desk.patience.begin() {
            let shared = &self.desk.shared;
            let producer = shared.graph.lock().nodes.get(&producer).cloned();
            self.delay = producer.map(|producer| Delay::new(edge, producer, shared.threads));
        }
    }

    fn flow(&mut self) -> Flow {
        self.cut_short = self.gives_way
            || self.delay.is_some()
            || self.node.is_some_and(|node| self.desk.should_pause(node));
        if self.cut_short {
            Flow::Yield
        } else {
            Flow::Continue
        }
    }
}

impl Desk {
    /// Starts evaluating a generator that `caller` got.
    fn spawn(
        &mut self,
        generator: Generator,
        predicate: PredicateId,
        goal: &[Symbol],
        alone: bool,
        caller: Option<&Arc<Node>>,
    ) {
        let shared = &self.shared;
        let pruned: Vec<_> = generator.pruned().map(|subgoal| subgoal.id()).collect();
        self.record.generators.add(1);
        let node = Arc::new(Node::new(
            predicate,
            generator,
            goal,
            alone,
            Arc::clone(&shared.queue),
            &shared.allowance,
        ));
        let task = node.task(Work::Start(goal.into()));
        shared.add_node(&node, &pruned, caller);
        // No edge may come to lead to it.
        if caller.is_none_or(|caller| !caller.is_wanted()) {
            shared.sweep_is_due.store(true, Relaxed);
        }
        self.deque.push(task);
    }

    pub(super) fn obey(
        &mut self,
        verdict: Verdict,
        source: &mut Source,
        caller: Option<&Arc<Node>>,
    ) -> Result<(), Failure> {
        let consumer = &mut source.consumer;
        let alone = match verdict {
            Verdict::GoAlone => true,
            Verdict::Recover => {
                let producer = consumer.last_producer();
                match self.shared.graph.lock().failures.get(&producer) {
                    Some((failure, _)) if producer == consumer.subgoal().id() => {
                        return Err(failure.clone());
                    }
                    // The error was a more general goal's. This one may be fine, if nothing prunes
                    // it again.
                    failure => failure.is_some(),
                }
            }
        };
        let generator = if alone {
            consumer.take_over_alone()
        } else {
            consumer.take_over()
        };
        if let Some(generator) = generator.map_err(|error| self.shared.failure(error))? {
            let goal = generator.subgoal().goal();
            self.spawn(generator, source.predicate, goal.symbols(), alone, caller);
        }
        Ok(())
    }
}

impl Host for Errand<'_> {
    fn call(&mut self, tabled: &Tabled, goal: &[Symbol]) -> Result<Called, Ball> {
        let (shared, table) = (&self.desk.shared, tabled.table());
        let alone = self.node.is_some_and(|node| node.alone);
        let ground = is_ground(goal);
        let term = shared
            .space
            .symbols()
            .view(goal)
            .map_err(|error| shared.ball(error))?;
        if ground && table.is_known(term) == Ok(true) {
            self.desk.record.consumers.add(1);
            return Ok(Called::Holds);
        }
        let call = table.call(term).map_err(|error| shared.ball(error))?;
        let source = |consumer, complete, verdict| {
            Called::Source(Source {
                consumer,
                ground,
                predicate: tabled.id(),
                complete,
                batch: FIRST_BATCH,
                verdict,
            })
        };
        let mut consumer = match call {
            Call::Consumer(consumer) => consumer,
            Call::Generator(generator) => {
                let consumer = generator.consumer();
                self.desk
                    .spawn(generator, tabled.id(), goal, alone, self.node);
                self.desk.shared.check_memory()?;
                // Its first calls may subsume those that this machine is about to make.
                self.gives_way = table.mode() != Mode::Variant
                    && self
                        .node
                        .is_some_and(|node| node.count_start().is_power_of_two());
                return Ok(source(consumer, false, None));
            }
        };
        self.desk.record.consumers.add(1);
        let next = consumer.peek().map_err(|error| shared.ball(error))?;
        let subgoal = consumer.subgoal();
        let is_subsumed = consumer.last_producer() != subgoal.id();
        let is_complete = match next {
            Next::Complete => return Ok(Called::Fails),
            Next::Ready(_) if ground => return Ok(Called::Holds),
            Next::Ready(_) if is_subsumed => subgoal.producer().state() == SubgoalState::Complete,
            Next::Ready(_) => subgoal.state() == SubgoalState::Complete,
            Next::Pending | Next::Abandoned => false,
        };
        if !is_complete {
            shared.check_memory()?;
        }
        let goes_alone = alone && is_subsumed && !is_complete;
        Ok(source(
            consumer,
            is_complete,
            goes_alone.then_some(Verdict::GoAlone),
        ))
    }

    fn is_complete(&mut self, source: &Source) -> bool {
        source.complete
    }

    fn suspend(&mut self, source: Source, goal: &[Symbol], continuation: Continuation) -> Flow {
        let Some(node) = self.node else {
            return self.flow();
        };
        let (predicate, producer) = (source.predicate, source.consumer.last_producer());
        let is_early = source.is_subsumed_and_ground() && producer != node.id;
        match Edge::suspend(node, source, goal, continuation, self.desk) {
            Suspension::First(edge) if is_early => self.delay_for(edge, producer),
            Suspension::Repeated => self.desk.repeats.note_repeat(predicate),
            Suspension::First(_) | Suspension::Dropped => {}
        }
        self.flow()
    }

    fn awaited(&mut self, tabled: &Tabled, goal: &[Symbol]) -> Option<Awaited> {
        let (repeats, predicate) = (&mut self.desk.repeats, tabled.id());
        let node = self.node.filter(|_| repeats.are_likely(predicate))?;
        repeats.note_look(predicate);
        Edge::find(node, goal, &self.desk.shared).map(|edge| Awaited { edge, predicate })
    }

    fn suspend_again(
        &mut self,
        earlier: Awaited,
        continuation: Continuation,
    ) -> Result<Option<Flow>, Ball> {
        self.desk.shared.check_memory()?;
        if !earlier.edge.add(continuation) {
            return Ok(None);
        }
        self.desk.repeats.note_repeat(earlier.predicate);
        self.desk.record.consumers.add(1);
        Ok(Some(self.flow()))
    }

    fn read(&mut self, source: &mut Source, rows: &mut Vec<Symbol>) -> Result<Read, Ball> {
        loop {
            match source
                .verdict
                .take()
                .map(|verdict| self.desk.obey(verdict, source, self.node))
            {
                Some(Err(Failure::Thrown(ball))) => return Err(ball),
                Some(Err(Failure::Halted(code))) => {
                    self.halted = Some(code);
                    return Ok(Read::Pending);
                }
                _ => {}
            }
            let most = source.batch;
            return Ok(
                match source
                    .consumer
                    .poll_rows(most, rows)
                    .map_err(|error| self.desk.shared.ball(error))?
                {
                    Next::Ready(count) => {
                        source.batch = (most * 4).min(LAST_BATCH);
                        Read::Rows {
                            count,
                            last: source.ground || (source.complete && count < most),
                        }
                    }
                    Next::Pending => Read::Pending,
                    Next::Complete => Read::Done,
                    // Whatever it started again would be abandoned in its turn.
                    Next::Abandoned if self.node.is_some_and(|node| node.is_finished()) => {
                        Read::Pending
                    }
                    Next::Abandoned => {
                        source.verdict = Some(Verdict::Recover);
                        continue;
                    }
                },
            );
        }
    }

    fn flush(&mut self, answers: &mut Answers) -> Result<Flow, Ball> {
        let count = std::mem::take(&mut answers.count);
        let Some(node) = self.node.filter(|_| count > 0) else {
            return Ok(Flow::Continue);
        };
        let mut new = 0;
        let added = node
            .generator
            .read()
            .as_ref()
            .map(|generator| generator.add_rows(&answers.rows, count, |_| new += 1));
        answers.rows.clear();
        let shared = &self.desk.shared;
        if matches!(
            added.transpose().map_err(|error| shared.ball(error))?,
            None | Some(Added::Pruned)
        ) {
            return Ok(Flow::Yield);
        }
        if node.ground {
            shared.complete_early(node);
        }
        self.desk.count_answers(node, new);
        answers.limit = self.desk.next_batch_limit(node, count, new);
        Ok(self.flow())
    }

    fn abolish_all_tables(&mut self) -> Result<(), Ball> {
        let shared = &self.desk.shared;
        if let Some(node) = self.node {
            return Err(Ball::abolishing_while_evaluating(
                shared.space.symbols(),
                node.functor,
            ));
        }
        self.desk.set_interest(None);
        self.desk.shared.abolish();
        Ok(())
    }
}
