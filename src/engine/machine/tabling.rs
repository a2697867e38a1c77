//! The machine's side of tabling: calling a table, reading its rows, and emitting answers.

use std::ops::Range;

use super::choice::Alternative;
use super::rows::Batch;
use super::run::{Pause, Step, Surroundings};
use super::{Called, Continuation, Exit, Flow, Machine, Next, Read};
use crate::engine::code::{EMIT, SOLVED};
use crate::engine::database::Tabled;
use crate::engine::heap::Numbers;
use crate::engine::schedule::Source;

/// Rows that are copied in bulk cost one unit of fuel for this many.
const ROWS_PER_STEP: usize = 8;

/// A table that a choice point reads.
pub(super) struct Reading {
    /// `None` once the last rows are in the batch.
    pub(super) source: Option<Source>,
    pub(super) batch: Batch,
}

impl Machine {
    /// After [`Exit::Waiting`], the source that had no rows.
    pub(crate) fn waiting_source(&mut self) -> Option<&mut Source> {
        self.readings.last_mut()?.source.as_mut()
    }

    #[inline(never)]
    pub(super) fn call_tabled(&mut self, around: &mut Surroundings, tabled: &Tabled) -> Step {
        let (goal, heap) = (&mut around.scratch.symbols, &mut self.heap);
        goal.clear();
        goal.push(tabled.functor());
        let flattened = self
            .arguments
            .iter()
            .try_for_each(|&term| heap.flatten_part(term, goal, Numbers::Interned));
        self.arguments.clear();
        self.arguments.extend(heap.numbered.iter().copied());
        heap.forget_numbers();
        flattened?;
        around.fuel -= (goal.len() / ROWS_PER_STEP) as isize + 4;
        let (code, host, rest) = (
            around.code,
            &mut *around.host,
            &mut around.scratch.continuation,
        );
        let may_suspend = |machine: &Self| {
            machine.generator.is_some() && machine.is_unguarded(code, machine.frame, machine.point)
        };
        // A continuation that cannot be captured is an error only if the call has to wait.
        if let Some(earlier) = host.awaited(tabled, goal)
            && may_suspend(self)
            && self.capture(code, rest).is_ok()
            && let Some(flow) = host.suspend_again(earlier, Continuation::first_of(rest))?
        {
            return self.after_suspending(around, flow);
        }
        let source = match host.call(tabled, goal)? {
            Called::Holds => return Ok(Some(Next::Code)),
            Called::Fails => return Ok(Some(Next::Backtrack)),
            Called::Source(source) => source,
        };
        if !host.is_complete(&source) && may_suspend(self) {
            self.capture(code, rest)?;
            let flow = host.suspend(source, goal, Continuation::first_of(rest));
            return self.after_suspending(around, flow);
        }
        let batch = Batch {
            rows: around.scratch.take_buffer(),
            ..Batch::default()
        };
        self.readings.push(Reading {
            source: Some(source),
            batch,
        });
        self.push_choice(Alternative::Table);
        Ok(Some(Next::Backtrack))
    }

    #[inline]
    fn after_suspending(&mut self, around: &mut Surroundings, flow: Flow) -> Step {
        match flow {
            Flow::Continue => Ok(Some(Next::Backtrack)),
            Flow::Yield => self.pause(around, Next::Backtrack, Pause::Exit(Exit::Yielded)),
        }
    }

    /// The choice point's variables are in `frames[saved]`.
    #[inline(always)]
    pub(super) fn next_table_row(
        &mut self,
        around: &mut Surroundings,
        saved: Range<usize>,
    ) -> Step {
        match self.readings.last_mut() {
            Some(reading) if reading.batch.remaining > 0 => {
                if reading.batch.may_join {
                    return self.join(around, saved);
                }
                reading
                    .batch
                    .bind(&mut self.heap, &self.frames[saved], &mut self.arguments)?;
                if reading.batch.remaining == 0 && reading.source.is_none() {
                    self.end_reading(around);
                }
                Ok(Some(Next::Code))
            }
            _ => self.refill(around, saved),
        }
    }

    fn end_reading(&mut self, around: &mut Surroundings) {
        self.pop_choice();
        if let Some(reading) = self.readings.pop() {
            around.scratch.return_buffer(reading.batch.rows);
        }
    }

    #[inline(never)]
    fn refill(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let Some(Reading {
            source: source @ Some(_),
            batch,
        }) = self.readings.last_mut()
        else {
            self.end_reading(around);
            return Ok(Some(Next::Backtrack));
        };
        batch.rows.clear();
        let read = source.as_mut().map_or(Ok(Read::Done), |source| {
            around.host.read(source, &mut batch.rows)
        })?;
        let (count, last) = match read {
            Read::Rows { count, last } => (count, last),
            Read::Done => (0, true),
            Read::Pending => {
                return self.pause(around, Next::Backtrack, Pause::Exit(Exit::Waiting));
            }
        };
        if last {
            *source = None;
        }
        if let (SOLVED, Some(counted)) = (self.point, &mut self.counted) {
            *counted += count as u64;
            around.fuel -= (count / ROWS_PER_STEP) as isize;
            return Ok(Some(Next::Backtrack));
        }
        batch.filled(count);
        if self.point != EMIT || count == 0 {
            return Ok(Some(Next::Backtrack));
        }
        let template = &mut around.scratch.symbols;
        template.clear();
        self.arguments.clear();
        self.arguments.extend_from_slice(&self.frames[saved]);
        let flattened = self.flatten_template(template, Numbers::Interned);
        self.heap.forget_numbers();
        flattened?;
        if let Some(Reading { batch, .. }) = self.readings.last_mut() {
            around.scratch.projector.project(
                template,
                self.arguments.len(),
                batch,
                &mut self.answers,
            )?;
        }
        around.fuel -= (count / ROWS_PER_STEP) as isize;
        self.after_emitting(around)
    }

    #[inline(always)]
    pub(super) fn next_resumed_row(
        &mut self,
        around: &mut Surroundings,
        saved: Range<usize>,
    ) -> Step {
        let batch = &mut self.resumption.batch;
        if batch.may_join {
            return self.join(around, saved);
        }
        batch.bind(&mut self.heap, &self.frames[saved], &mut self.arguments)?;
        if batch.remaining == 0 {
            self.pop_choice();
        }
        Ok(Some(Next::Code))
    }

    /// With no choice point left, goes on to the next continuation.
    #[inline(never)]
    pub(super) fn next_continuation(&mut self, around: &mut Surroundings) -> Step {
        let resumption = &mut self.resumption;
        let mut continuations = resumption.continuations.take();
        let Some(continuation) = continuations.as_mut().and_then(|all| all.pop_first()) else {
            return self.pause(around, Next::Backtrack, Pause::Exit(Exit::Exhausted));
        };
        let batch = &mut resumption.batch;
        batch.rewind(resumption.count);
        batch.may_join |= batch.constants && resumption.probe > 0;
        let result = match continuation.only_template() {
            Some(template) => {
                around.fuel -= (resumption.count / ROWS_PER_STEP) as isize;
                around.scratch.projector.project(
                    template,
                    continuation.width(),
                    batch,
                    &mut self.answers,
                )
            }
            None => self.rebuild(around.code, continuation),
        };
        self.resumption.continuations = continuations;
        result?;
        self.after_emitting(around)
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, around: &mut Surroundings) -> Step {
        let (heap, rows) = (&mut self.heap, &mut self.answers.rows);
        let start = rows.len();
        let flattened = (0..self.template)
            .try_for_each(|at| heap.flatten_part(heap.cells[at], rows, Numbers::Interned));
        heap.forget_numbers();
        if let Err(fault) = flattened {
            rows.truncate(start);
            return Err(fault);
        }
        self.answers.count += 1;
        self.after_emitting(around)
    }

    #[inline(always)]
    pub(super) fn after_emitting(&mut self, around: &mut Surroundings) -> Step {
        if self.answers.count < self.answers.limit {
            Ok(Some(Next::Backtrack))
        } else {
            self.flush(around)
        }
    }

    #[inline(never)]
    fn flush(&mut self, around: &mut Surroundings) -> Step {
        let exit = match around.host.flush(&mut self.answers) {
            Ok(Flow::Continue) => return Ok(Some(Next::Backtrack)),
            Ok(Flow::Yield) => Exit::Yielded,
            Err(ball) => {
                self.abandon();
                Exit::Thrown(ball)
            }
        };
        self.pause(around, Next::Backtrack, Pause::Exit(exit))
    }
}
