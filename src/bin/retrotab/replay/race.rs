//! A writer that runs the whole trace while others do, and notes what it won and when.
//!
//! Times come from one counter, which only a call that has won a generator advances. A win whose
//! tick is below a reading had therefore returned before that reading.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use hashbrown::HashMap;
use retrotab::{Call, Completion, Generator, Subgoal, SubgoalState, Term};

use super::Written;
use super::trace::{Action, Step, Trace};
use crate::failure::Failure;

/// A call that became a generator.
pub struct Win {
    pub step: usize,
    pub subgoal: Subgoal,
    pub pruned: Vec<Subgoal>,
    /// The reading before the call.
    pub called: u64,
    /// The tick after it.
    pub returned: u64,
    /// The reading before its owner tried to end it.
    pub ending: Option<u64>,
}

pub struct Writer<'a> {
    trace: &'a Trace,
    clock: &'a AtomicU64,
    /// The generators that it has won and not ended, with their places in `written.wins`.
    held: HashMap<&'a Term, (Generator, usize)>,
    written: Written,
}

impl<'a> Writer<'a> {
    pub fn new(trace: &'a Trace, clock: &'a AtomicU64) -> Self {
        Self {
            trace,
            clock,
            held: HashMap::new(),
            written: Written::default(),
        }
    }

    pub fn apply(&mut self, index: usize) -> Result<(), Failure> {
        let step = &self.trace.steps[index];
        match step.action {
            Action::Generator(_) | Action::Consumer => self.call(index, step)?,
            Action::Complete | Action::Abandon => self.end(step),
        }
        Ok(())
    }

    pub fn finish(mut self) -> Written {
        let held = self.held.into_values().map(|(generator, _)| generator);
        self.written.generators.extend(held);
        self.written
    }

    fn call(&mut self, index: usize, step: &'a Step) -> Result<(), Failure> {
        let (called, written) = (self.now(), &mut self.written);
        match self.trace.tables[step.table].call(&step.goal)? {
            Call::Consumer(consumer) => {
                written.counts.consumers += 1;
                written.consumers.push((index, consumer.subgoal().clone()));
            }
            Call::Generator(generator) => {
                // AcqRel: pairs with the Acquire in `now`, and with the other wins' ticks.
                let returned = self.clock.fetch_add(1, AcqRel);
                written.counts.generators += 1;
                written.counts.pruned += generator.pruned().len();
                written.wins.push(Win {
                    step: index,
                    subgoal: generator.subgoal().clone(),
                    pruned: generator.pruned().collect(),
                    called,
                    returned,
                    ending: None,
                });
                // Dropping an earlier generator of this goal would abandon it, and hide the fault
                // if it were still evaluating.
                let place = written.wins.len() - 1;
                let earlier = self.held.insert(&step.goal, (generator, place));
                written.generators.extend(earlier.map(|(held, _)| held));
            }
        }
        Ok(())
    }

    fn end(&mut self, step: &Step) {
        let Some((generator, place)) = self.held.remove(&step.goal) else {
            return;
        };
        let now = self.now();
        let (win, counts) = (&mut self.written.wins[place], &mut self.written.counts);
        win.ending = Some(now);
        if matches!(step.action, Action::Complete) {
            counts.completed += usize::from(generator.complete() == Completion::Completed);
        } else {
            generator.abandon();
            counts.abandoned += usize::from(win.subgoal.state() == SubgoalState::Abandoned);
        }
    }

    fn now(&self) -> u64 {
        // Acquire: pairs with the tick in `call`.
        self.clock.load(Acquire)
    }
}
