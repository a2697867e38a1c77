//! A leader's passes over the suspensions of its component.
//!
//! A leader passes over its component's suspensions until none has an answer to take. If they all
//! wait for members, nothing else can feed them, since only this strand adds to a member. One that
//! another thread prunes meanwhile makes the completion fail, and there is another pass. So a pass
//! asks the store only about a suspension whose producer has had answers since, or has ended.
//!
//! A component that is stuck on negations or conditional answers goes to the graph, which finds the
//! smaller components that early completion has left in it. A large one would cost too much there. Its
//! leader takes it for one, delays all its negations, and simplifies it. A cycle with values always
//! goes to the graph, which follows up the best ones first.

use std::num::NonZeroU32;
use std::ops::Range;

use super::Host;
use crate::evaluate::source::{LoneRow, Sense};
use crate::evaluate::strand::Frame;
use crate::evaluate::tuning::{BATCH, LARGE_COMPONENT, STEPS_TO_DELAY};
use crate::evaluate::{Machine, Resume, Rows, Step};
use crate::{Generator, Next};

/// What a leader finds among its suspensions.
pub(super) enum Pass {
    /// The one at this place is to have these answers.
    Resume(usize, Due),
    Completed,
    /// The component needs something that is not on this stack.
    Open,
}

pub(super) enum Due {
    Answers(Range<usize>),
    Lone(LoneRow),
}

/// What one pass has found in the suspensions that had nothing to take.
#[derive(Clone, Copy)]
struct Survey {
    /// They all wait for members.
    is_closed: bool,
    /// None waits for a more general subgoal.
    is_exact: bool,
    has_negation: bool,
    /// Some do not take conditional answers yet.
    has_outer: bool,
}

impl Survey {
    const EMPTY: Self = Self {
        is_closed: true,
        is_exact: true,
        has_negation: false,
        has_outer: false,
    };
}

impl<M: Machine> Host<'_, M> {
    /// Goes on with the leader's pass over its suspensions.
    pub(super) fn pass(&mut self) -> Pass {
        let (level, stack) = (self.state.stack.top(), &mut self.state.stack);
        let position = level.frame as usize;
        let base = stack.frames[position].base as usize;
        let mut start = level
            .cursor
            .map_or(base, |cursor| cursor.get() as usize - 1);
        let is_large = stack.frames.len() - position > LARGE_COMPONENT;
        if is_large && self.state.has_negations && level.cursor.is_none() {
            let suspensions = (stack.suspensions.len() - base) as u64;
            self.state.delays_until = self.state.age + STEPS_TO_DELAY * suspensions;
        }
        loop {
            let mut survey = Survey::EMPTY;
            for place in start..self.state.stack.suspensions.len() {
                self.state.age += 1;
                if let Some(due) = self.poll(place, level.frame, &mut survey) {
                    return Pass::Resume(place, due);
                }
            }
            start = base;
            let stack = &mut self.state.stack;
            if std::mem::take(&mut stack.frames[position].has_resumed) {
                continue;
            }
            let members = stack.frames[position..]
                .iter()
                .filter(|frame| !frame.has_ended);
            let is_stuck = survey.has_negation
                || self.state.has_conditions && members.clone().any(Frame::is_provisional);
            let has_values = |frame: &Frame| frame.generator.iter().any(Generator::has_values);
            let may_delay = || is_large && survey.is_exact && !members.clone().any(has_values);
            if !survey.is_closed || is_stuck && !may_delay() {
                return Pass::Open;
            }
            if is_stuck && survey.has_outer {
                for suspension in &mut stack.suspensions[base..] {
                    suspension.source.is_inner = true;
                }
                continue;
            }
            let generators = members.flat_map(|frame| &frame.generator);
            if is_stuck && Generator::simplify(generators.clone()).is_err() {
                return Pass::Open;
            }
            if Generator::complete_set(generators) {
                return Pass::Completed;
            }
            for frame in &mut stack.frames[position..] {
                frame.has_ended |= frame.generator.as_ref().is_some_and(Generator::has_ended);
            }
        }
    }

    /// What the suspension at `place` is to be resumed on, if anything.
    #[inline(always)]
    fn poll(&mut self, place: usize, leader: u32, survey: &mut Survey) -> Option<Due> {
        let stack = &mut self.state.stack;
        let suspension = &mut stack.suspensions[place];
        let source = &mut suspension.source;
        let producer = source.cycle.filter(|&producer| producer > 0);
        let producer = producer.and_then(|producer| stack.frames.get(producer as usize));
        let answers = producer
            .filter(|frame| !frame.has_ended)
            .map(|frame| frame.answers);
        survey.has_outer |= !source.is_inner;
        let has_no_news = answers == Some(suspension.seen);
        let is_idle = match source.sense {
            Sense::Answers => has_no_news && !source.is_inner,
            Sense::Negation => false,
            Sense::Delayed => has_no_news,
            Sense::Settled => true,
        };
        if is_idle {
            return None;
        }
        let owner = &stack.frames[suspension.owner as usize];
        if owner.has_ended || owner.generator.as_ref().is_some_and(Generator::has_ended) {
            return None;
        }
        let is_lone = M::takes_one_row(&suspension.continuation);
        let found = match source.sense {
            // If it has been pruned meanwhile, the completion fails.
            Sense::Negation if has_no_news => Ok(Next::Pending),
            _ => source.claim(if is_lone { 1 } else { BATCH }),
        };
        let found = match found {
            Ok(Next::Ready(places)) => return Some(Due::Answers(places)),
            Ok(Next::Complete) => Next::Complete,
            Ok(Next::Pending) => Next::Pending,
            Ok(Next::Abandoned) | Err(_) => {
                survey.is_closed = false;
                return None;
            }
        };
        if source.is_due(found) {
            match source.next_lone_row(found) {
                Ok(Some(row)) => return Some(Due::Lone(row)),
                Ok(None) => {}
                Err(_) => survey.is_closed = false,
            }
        }
        if found == Next::Pending {
            suspension.seen = answers.unwrap_or(suspension.seen);
            survey.has_negation |= source.sense == Sense::Negation;
            survey.is_exact &= !source.is_subsumed();
            let (producer, cycle) = (source.consumer.last_producer(), source.cycle);
            survey.is_closed &= match source.is_subsumed() {
                false => cycle.is_some(),
                true => stack.position_of(producer) >= Some(leader),
            };
        }
        None
    }

    /// Lends the leader's level to the continuation at `place`.
    pub(super) fn resume(&mut self, place: usize, due: Due) -> Step<'_, M> {
        let stack = &mut self.state.stack;
        let suspension = &stack.suspensions[place];
        self.buffers.rows.clear();
        let subgoal = suspension.source.consumer.subgoal();
        let is_lone = matches!(due, Due::Lone(_));
        let read = match due {
            Due::Answers(places) => subgoal.read_shared_rows(places, &mut self.buffers.rows),
            Due::Lone(LoneRow { row, delay }) => {
                self.buffers.rows.extend(row);
                self.buffers.delay = delay;
                (self.record.delayed).add((suspension.source.sense == Sense::Delayed).into());
                Ok(1)
            }
        };
        let (owner, rank) = (suspension.owner, suspension.rank);
        let generator = stack.frames[owner as usize].generator.as_ref();
        let is_loop = generator.is_some_and(|generator| generator.subgoal() == subgoal);
        let level = stack.top_mut();
        (level.owner, level.rank) = (owner, rank);
        level.cursor = NonZeroU32::new(place as u32 + 1);
        let leader = level.frame as usize;
        stack.frames[leader].has_resumed = true;
        let count = match read {
            Ok(count) => count,
            Err(error) => {
                let is_negated = stack.frames[leader].is_negated;
                let called = self.hand_over(Some(error.into()));
                return self.return_to_caller(Ok(called), is_negated);
            }
        };
        if stack.frames[leader].policy.is_serial {
            self.take_turn(1);
        }
        self.set_limit();
        self.spend_on_store(self.buffers.rows.len());
        let node = self.state.stack.owner().policy.node;
        let suspension = &mut self.state.stack.suspensions[place];
        let source = &mut suspension.source;
        Step::Resume(Resume {
            lookahead: if is_loop && !is_lone {
                source.next_lookahead(count)
            } else {
                0
            },
            continuation: &suspension.continuation,
            rows: Rows::new(&self.buffers.rows, count, source.row_width() as usize),
            derived: &mut self.buffers.derived,
            delay: self.buffers.delay.as_ref().filter(|_| is_lone),
            error: None,
            reading: self
                .shared
                .incremental
                .reading(&mut self.buffers.reads, node),
        })
    }
}
