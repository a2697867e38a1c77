//! The scheduler as a machine sees it: calling tables, reading them and adding to them.

use super::Failure;
use super::edge::Edge;
use super::node::Node;
use super::task::Work;
use super::worker::Desk;
use crate::engine::ball::Ball;
use crate::engine::database::Tabled;
use crate::engine::machine::{Answers, Continuation, Exit, Flow, Host, Read};
use crate::sync::{Arc, Relaxed};
use crate::{Added, Call, Consumer, Generator, Next, SubgoalState, Symbol};

/// A source is read in batches that grow from the first size to the last, since a cut may come.
const FIRST_BATCH: usize = 16;
const LAST_BATCH: usize = 1024;

/// The answers of one tabled call.
pub(crate) struct Source {
    pub(super) consumer: Consumer,
    tabled: Tabled,
    /// Whether it had all its answers at the call.
    complete: bool,
    /// Its first answer is its last, whatever its producer goes on to do.
    pub(super) ground: bool,
    batch: usize,
    /// What to do before the next read.
    pub(super) verdict: Option<Verdict>,
}

/// What a consumer must do because waiting will not help it.
pub(super) enum Verdict {
    /// Its producer is abandoned.
    Recover,
    /// Its more general producer waits for it.
    GoAlone,
    /// It waits for itself, and its generator ends with this error.
    Fail(Ball),
}

/// One run of one machine.
pub(super) struct Errand<'a> {
    desk: &'a mut Desk,
    /// The generator that the machine works for, or none in a query.
    node: Option<&'a Arc<Node>>,
    /// A producer called `halt`, which the machine must not be able to catch.
    halted: Option<i32>,
}

impl<'a> Errand<'a> {
    pub(super) fn new(desk: &'a mut Desk, node: Option<&'a Arc<Node>>) -> Self {
        Self {
            desk,
            node,
            halted: None,
        }
    }

    pub(super) fn outcome(&self, exit: Exit) -> Exit {
        self.halted.map_or(exit, Exit::Halted)
    }

    fn flow(&self) -> Flow {
        if self.node.is_some_and(|node| self.desk.should_pause(node)) {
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
        tabled: &Tabled,
        goal: &[Symbol],
        alone: bool,
        caller: Option<&Arc<Node>>,
    ) {
        let shared = &self.shared;
        let pruned: Vec<_> = generator.pruned().map(|subgoal| subgoal.id()).collect();
        self.record.generators.add(1);
        let node = Arc::new(Node::new(
            tabled.clone(),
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
            Verdict::Fail(ball) => return Err(Failure::Thrown(ball)),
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
            self.spawn(generator, &source.tabled, goal.symbols(), alone, caller);
        }
        Ok(())
    }
}

impl Host for Errand<'_> {
    fn call(&mut self, tabled: &Tabled, goal: &[Symbol]) -> Result<Source, Ball> {
        let shared = &self.desk.shared;
        let call = shared
            .space
            .symbols()
            .view(goal)
            .and_then(|goal| tabled.table().call(goal));
        let alone = self.node.is_some_and(|node| node.alone);
        let ground = goal.iter().all(|symbol| symbol.as_variable().is_none());
        let source = |consumer, complete, verdict| Source {
            consumer,
            ground,
            tabled: tabled.clone(),
            complete,
            batch: FIRST_BATCH,
            verdict,
        };
        match call.map_err(|error| shared.ball(error))? {
            Call::Generator(generator) => {
                let consumer = generator.consumer();
                self.desk.spawn(generator, tabled, goal, alone, self.node);
                self.desk.shared.check_memory()?;
                Ok(source(consumer, false, None))
            }
            Call::Consumer(consumer) => {
                self.desk.record.consumers.add(1);
                let subgoal = consumer.subgoal();
                let state = subgoal.state();
                let is_subsumed = matches!(state, SubgoalState::Subsumed | SubgoalState::Pruned);
                if (if is_subsumed {
                    subgoal.producer().state()
                } else {
                    state
                }) == SubgoalState::Complete
                {
                    return Ok(source(consumer, true, None));
                }
                shared.check_memory()?;
                Ok(source(
                    consumer,
                    false,
                    (alone && is_subsumed).then_some(Verdict::GoAlone),
                ))
            }
        }
    }

    fn is_complete(&mut self, source: &Source) -> bool {
        source.complete
    }

    fn suspend(&mut self, source: Source, continuation: Continuation) -> Flow {
        if let Some(node) = self.node {
            Edge::suspend(node, source, continuation, &self.desk.shared);
        }
        self.flow()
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
        answers.limit = self.desk.batch_limit(node);
        Ok(self.flow())
    }

    fn abolish_all_tables(&mut self) -> Result<(), Ball> {
        let shared = &self.desk.shared;
        if let Some(node) = self.node {
            return Err(Ball::abolishing_while_evaluating(
                shared.space.symbols(),
                node.tabled.functor(),
            ));
        }
        self.desk.set_interest(None);
        self.desk.shared.abolish();
        Ok(())
    }
}
