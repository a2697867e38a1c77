//! The end of a level: completing its subgoal in place, resuming its component, or giving that up
//! to the graph.

use super::Host;
use super::pass::Pass;
use crate::evaluate::source::Evaluation;
use crate::evaluate::strand::{Agenda, Frame, Rank};
use crate::evaluate::tuning::STORE_STEPS;
use crate::evaluate::{Called, Error, Machine, Resume, Rows, Source, Step};
use crate::{Completion, Generator, Next};

type Outcome<M> = Result<Called<<M as Machine>::Error>, Error<<M as Machine>::Error>>;

impl<M: Machine> Host<'_, M> {
    /// Tells the machine what to do, now that its top level has no alternatives left.
    #[inline(always)]
    #[expect(clippy::should_implement_trait, reason = "its items borrow the host")]
    pub fn next(&mut self) -> Step<'_, M> {
        let stack = &self.state.stack;
        let (level, top) = (stack.top(), stack.frames.len() - 1);
        if level.frame == 0 {
            return self.next_at_root();
        }
        let frame = &stack.frames[top];
        let is_plain = level.frame as usize == top
            && frame.base as usize == stack.suspensions.len()
            && frame.answers == 0
            && stack.bests.of(stack.levels.len() - 1).is_none()
            && !(self.state.has_conditions && frame.is_provisional());
        let is_negated = frame.is_negated;
        let count = self.buffers.derived.count;
        if !(is_plain
            && count <= 1
            && self.state.failure.is_none()
            && self.admits_only_answer()
            && self.complete_alone())
        {
            return self.next_in_component();
        }
        self.state.stack.pop_alone();
        self.set_limit();
        if self.is_stopped() {
            Step::Return(Ok(Called::Stop))
        } else if (count == 0) != is_negated {
            Step::Return(Ok(Called::Fails))
        } else {
            if is_negated {
                self.buffers.rows.clear();
            }
            Step::Return(Ok(Called::Once))
        }
    }

    /// Ends the top level with an error that nothing in it has handled. The machine has dropped its
    /// alternatives, and asks for the [next](Self::next) step.
    pub fn fail(&mut self, error: Error<M::Error>) {
        self.add_derived();
        self.state.failure.get_or_insert(error);
    }

    /// The common case: the subgoal waits for nothing, and has at most one answer. Returns false,
    /// with nothing changed, if it is pruned or the store refuses.
    #[inline(always)]
    fn complete_alone(&mut self) -> bool {
        let derived = &mut self.buffers.derived;
        let Some(Frame {
            generator: Some(generator),
            policy,
            ..
        }) = self.state.stack.frames.last()
        else {
            return false;
        };
        if derived.count == 0 {
            self.state.age += STORE_STEPS;
            return generator.complete_shared() == Completion::Completed;
        }
        let completion = generator.complete_with_row(policy.width as usize, &derived.rows);
        if !matches!(completion, Ok(Completion::Completed)) {
            return false;
        }
        std::mem::swap(&mut derived.rows, &mut self.buffers.rows);
        derived.clear();
        self.record.answers.add(1);
        self.spend_on_store(self.buffers.rows.len());
        true
    }

    #[inline(always)]
    pub(super) fn return_to_caller(
        &mut self,
        outcome: Outcome<M>,
        is_negated: bool,
    ) -> Step<'_, M> {
        self.set_limit();
        Step::Return(match outcome {
            _ if self.is_stopped() => Ok(Called::Stop),
            Ok(called) if is_negated => Ok(self.negation_of(called)),
            outcome => outcome,
        })
    }

    fn source_of_top(&self) -> Source<M::Error> {
        let frame = &self.state.stack.frames[self.state.stack.top().frame as usize];
        let generator = frame.generator.as_ref().expect("only the root has none");
        Source::of(generator, frame.policy)
    }

    #[inline(never)]
    fn next_at_root(&mut self) -> Step<'_, M> {
        if self.buffers.derived.room() == 0 {
            self.add_derived();
        }
        if let Err(error) = self.store_best() {
            self.state.failure.get_or_insert(error.into());
        }
        let is_stopped = self.is_stopped();
        if let (&Agenda::Release(shard, until), Some(root)) =
            (&self.state.agenda, &mut self.state.root)
        {
            (root.released, root.unreleased) =
                root.evaluation.generator.release(Some(shard), until);
            self.state.age += root.released.keys as u64;
            self.state.agenda = Agenda::Nothing;
        }
        if let (Agenda::Start, Some(root), false) =
            (&self.state.agenda, &self.state.root, is_stopped)
        {
            let goal = root.evaluation.generator.subgoal().shared_goal();
            self.state.agenda = Agenda::Nothing;
            // It was taken for serial if its caller was. Now the machine says whether it is.
            self.state.stack.frames[0].policy.is_serial = false;
            self.record.generators.add(1);
            self.set_limit();
            self.serialise_if_restrained();
            return Step::Start(goal);
        }
        let state = &mut *self.state;
        let node = state.stack.owner().policy.node;
        let jobs = match (&mut state.agenda, is_stopped) {
            (Agenda::Jobs(jobs), false) => jobs,
            (Agenda::Raise(raising), false) if raising.1.is_some() => {
                return Step::Resume(Resume {
                    error: raising.1.take(),
                    continuation: &raising.0,
                    rows: Rows::new(&[], 0, 0),
                    derived: &mut self.buffers.derived,
                    lookahead: 0,
                    delay: None,
                    reading: self
                        .shared
                        .incremental
                        .reading(&mut self.buffers.reads, node),
                });
            }
            _ => return Step::Exhausted,
        };
        match jobs.next(&mut state.rows, M::takes_one_row) {
            Ok(Some(pairing)) => Step::Resume(Resume {
                continuation: pairing.continuation,
                rows: pairing.rows,
                derived: &mut self.buffers.derived,
                lookahead: pairing.lookahead,
                delay: pairing.delay,
                error: None,
                reading: self
                    .shared
                    .incremental
                    .reading(&mut self.buffers.reads, node),
            }),
            Ok(None) => Step::Exhausted,
            Err(error) => {
                state.failure = Some(error.into());
                Step::Exhausted
            }
        }
    }

    #[inline(never)]
    fn next_in_component(&mut self) -> Step<'_, M> {
        self.add_derived();
        // A serial level's turn matters only if it is resumed below, which counts it again.
        self.state.due_level = None;
        let level = self.state.stack.top();
        let is_negated = self.state.stack.frames[level.frame as usize].is_negated;
        if let Some(called) = self.complete_with_best() {
            return self.return_to_caller(Ok(called), is_negated);
        }
        if let Err(error) = self.store_best() {
            self.state.failure.get_or_insert(error.into());
        }
        let has_ended = self.state.has_ended(self.state.stack.levels.len() - 1);
        let position = level.frame as usize;
        let frame = &self.state.stack.frames[position];
        let mut failure = self.state.failure.take();
        if failure.is_none() && !frame.has_suspended && level.cursor.is_none() && !has_ended {
            match Generator::simplify(&frame.generator) {
                Ok(()) => _ = frame.generator.as_ref().map(Generator::complete_shared),
                Err(error) => failure = Some(error.into()),
            }
        }
        if let Some(error) = failure.filter(|_| !has_ended) {
            let outcome = self.fail_level(error);
            return self.return_to_caller(outcome, is_negated);
        }
        let stack = &mut self.state.stack;
        let is_top = position + 1 == stack.frames.len();
        let frame = &mut stack.frames[position];
        frame.has_ended |= frame.generator.as_ref().is_some_and(Generator::has_ended);
        let (leader, is_done) = (frame.leader, is_top && frame.has_ended);
        let pass = match leader {
            _ if is_done => Pass::Completed,
            _ if leader == level.frame => self.pass(),
            _ => {
                let outcome = self.leave_incomplete(leader);
                return self.return_to_caller(outcome, is_negated);
            }
        };
        let outcome = match pass {
            Pass::Resume(place, due) => return self.resume(place, due),
            Pass::Completed => {
                let outcome = self.outcome_of_top();
                self.state.stack.truncate(position);
                self.state.stack.close_level();
                outcome
            }
            Pass::Open => Ok(self.hand_over(None)),
        };
        self.return_to_caller(outcome, is_negated)
    }

    /// What the top level's call comes to, as far as the store can tell.
    fn outcome_of_top(&mut self) -> Outcome<M> {
        let mut source = self.source_of_top();
        self.buffers.rows.clear();
        Ok(match source.consumer.peek()? {
            Next::Complete if !source.consumer.subgoal().may_be_undefined() => Called::Fails,
            Next::Ready(_) if source.width == 0 => Called::Once,
            next => {
                let state = source.consumer.subgoal().producer_state();
                source.is_complete = state == crate::SubgoalState::Complete;
                source.suspends = next == Next::Pending && !source.is_subsumed();
                Called::Read(source)
            }
        })
    }

    /// The frame stays on the stack, as a member of an older leader's component.
    fn leave_incomplete(&mut self, leader: u32) -> Outcome<M> {
        let (mut outcome, position) = (self.outcome_of_top(), self.state.stack.top().frame);
        if let Ok(Called::Read(source)) = &mut outcome {
            source.cycle = source.suspends.then_some(position);
        }
        self.state.stack.close_level();
        self.state.stack.depend_on(leader);
        outcome
    }

    /// Gives the top level's frames to the graph, with an error of the level's owner if it has one.
    #[cold]
    pub(super) fn hand_over(&mut self, failure: Option<Error<M::Error>>) -> Called<M::Error> {
        self.has_shared = true;
        let mut graph = self.shared.lock();
        Called::Read(graph.adopt_top_level(self.state, self.record.number, failure))
    }

    #[cold]
    fn fail_level(&mut self, error: Error<M::Error>) -> Outcome<M> {
        let level = self.state.stack.top();
        if level.rank > Rank::FIRST || level.cursor.is_some() {
            return Ok(self.hand_over(Some(error)));
        }
        let mut source = self.source_of_top();
        let stack = &mut self.state.stack;
        let frame = &mut stack.frames[level.frame as usize];
        let has_answers = frame.answers > 0;
        let outcome = match frame.generator.take_if(|_| has_answers) {
            Some(generator) => {
                let evaluation = Evaluation::new(generator);
                evaluation.fail(error);
                source.link(&evaluation);
                stack.forget_positions();
                Ok(Called::Read(source))
            }
            None => Err(error),
        };
        stack.truncate(level.frame as usize);
        stack.close_level();
        outcome
    }
}
