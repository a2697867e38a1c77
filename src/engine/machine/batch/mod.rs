//! The batch path: running the rest of a clause on many rows of constants, without the heap.
//!
//! What follows a tabled call, up to the answer, is [translated](translate) to a [plan] of
//! tests, arithmetic, and look-ups in facts and in complete tables, with calls of small rules
//! unfolded. Its constants are parameters, so
//! one plan serves every continuation of its shape. It emits just what the general path would, in
//! the same order, and leaves to that path each row that needs anything else.

mod execute;
mod plan;
mod select;
mod state;
mod translate;

use std::ops::Range;

use hashbrown::HashMap;

use super::continuation::Continuation;
use super::run::{Step, Surroundings};
use super::{HEADER, Machine, Next, callers};
use crate::Symbol;
use crate::engine::code::{EMIT, Site};
use crate::engine::database::View;
use crate::engine::heap::Heap;
use crate::evaluate::Derived;
use crate::sync::{Arc, Word};
use plan::Plan;

/// The most frames in a continuation that has a plan, and the most plans for one return point.
const MOST_FRAMES: usize = 6;
const MOST_PLANS: usize = 8;
/// So many rows pay for entering the batch path from a machine's stacks.
pub(super) const WORTHWHILE: usize = 4;
/// A row on the general path takes about as long as copying this many facts into a relation, and
/// many more rows tend to follow.
const FACTS_PER_ROW: usize = 64;
/// The most rows that go to the general path untried are 2 to this power.
const MOST_MISSES: u32 = 10;

/// One worker's plans, by the return point of the tabled call.
#[derive(Default)]
pub(super) struct Plans {
    entries: HashMap<usize, Entry>,
    buffers: Vec<Vec<Symbol>>,
}

#[derive(Default)]
struct Entry {
    /// Each with the count of rows at which it is made anew, if it is provisional.
    plans: Vec<(Plan, usize)>,
    /// How many rows there have been since a plan's facts last changed.
    rows: usize,
    /// How often it has lately left a row before it had paid for itself.
    misses: u32,
    /// How many more rows go to the general path untried. It doubles with each miss.
    untried: usize,
}

/// What a plan is made from, and what it works on.
pub(super) struct Setting<'a> {
    pub(super) code: &'a [Word],
    pub(super) views: &'a [Option<Arc<View>>],
    pub(super) heap: &'a mut Heap,
    pub(super) derived: &'a mut Derived,
    pub(super) fuel: &'a mut isize,
}

/// How many rows the batch path has used, and how many after those are for the general path.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub(super) used: usize,
    pub(super) left: usize,
}

/// Whether each answer is flushed at once, as those of a ground or a serial subgoal are.
#[inline(always)]
fn is_eager(derived: &Derived) -> bool {
    derived.count + derived.room() <= 1
}

impl Entry {
    #[inline(always)]
    fn untried(&mut self, count: usize) -> Option<Shares> {
        let left = self.untried.min(count);
        (self.untried, self.rows) = (self.untried - left, self.rows + left);
        (left > 0).then_some(Shares { used: 0, left })
    }

    /// Notes that a row is left, after so many were used.
    fn miss(&mut self, used: usize) -> Shares {
        self.misses = if used < WORTHWHILE {
            MOST_MISSES.min(self.misses + 1)
        } else {
            0
        };
        (self.untried, self.rows) = ((1 << self.misses) / 2, self.rows + 1);
        Shares { used, left: 1 }
    }

    /// The plan for a continuation, with its constants loaded.
    #[inline(always)]
    fn plan(
        &mut self,
        continuation: Continuation,
        count: usize,
        setting: &Setting,
    ) -> Option<&mut Plan> {
        let found = (self.plans.iter_mut()).position(|(plan, _)| plan.load(continuation.words()));
        match found {
            Some(at) if self.rows < self.plans[at].1 && self.plans[at].0.is_current() => {
                Some(&mut self.plans[at].0)
            }
            _ => self.renew(found, continuation, count, setting),
        }
    }

    #[cold]
    fn renew(
        &mut self,
        old: Option<usize>,
        continuation: Continuation,
        count: usize,
        setting: &Setting,
    ) -> Option<&mut Plan> {
        if old.is_some_and(|at| !self.plans.swap_remove(at).0.is_current()) {
            self.rows = 0;
        }
        (self.plans.len() < MOST_PLANS && continuation.points().len() <= MOST_FRAMES)
            .then_some(())?;
        let most_facts = (self.rows + count).saturating_mul(FACTS_PER_ROW);
        let mut plan = translate::translate(continuation, setting.code, setting.views, most_facts)?;
        plan.load(continuation.words());
        let expiry = if plan.is_provisional {
            2 * self.rows + 1
        } else {
            usize::MAX
        };
        self.plans.push((plan, expiry));
        self.plans.last_mut().map(|(plan, _)| plan)
    }

    #[inline(always)]
    fn run(
        &mut self,
        continuation: Continuation,
        rows @ (_, count): (&[Symbol], usize),
        lookahead: usize,
        setting: Setting,
        buffers: &mut Vec<Vec<Symbol>>,
    ) -> Shares {
        let plan = self.plan(continuation, count, &setting);
        let is_serial = is_eager(setting.derived) && continuation.answer_width() > 0;
        let Some(plan) = plan.filter(|plan| !(is_serial && plan.reads_ahead)) else {
            return self.miss(0);
        };
        let progress = plan.execute(rows, lookahead, setting.derived, setting.heap, buffers);
        *setting.fuel -= (progress.work / 4) as isize;
        self.rows += progress.used;
        if progress.has_left {
            return self.miss(progress.used);
        }
        self.misses = self.misses.saturating_sub(1);
        Shares {
            used: progress.used,
            left: 0,
        }
    }
}

impl Plans {
    /// Runs a suspended continuation on the first of some rows of constants.
    #[inline(never)]
    pub(super) fn resume(
        &mut self,
        continuation: Continuation,
        rows @ (_, count): (&[Symbol], usize),
        lookahead: usize,
        setting: Setting,
    ) -> Shares {
        let point = continuation.points().next().unwrap_or(EMIT);
        let entry = self.entries.entry(point).or_default();
        (entry.untried(count))
            .unwrap_or_else(|| entry.run(continuation, rows, lookahead, setting, &mut self.buffers))
    }
}

impl Machine {
    /// Uses some rows of the newest choice point, whose variables are in `frames[saved]`, or else
    /// marks some for the general path.
    #[inline(never)]
    pub(super) fn run_batch(&mut self, around: &mut Surroundings, saved: Range<usize>) -> Step {
        let scratch = &mut *around.scratch;
        let entry = scratch.plans.entries.entry(self.point).or_default();
        let count = self
            .remainders
            .readings
            .last()
            .map_or(0, |last| last.batch.remaining);
        let untried = entry.untried(count);
        let is_captured = untried.is_none()
            && !self.has_delays()
            && self.is_flat(around.code)
            && !saved.is_empty()
            && {
                self.arguments.clear();
                self.arguments
                    .extend_from_slice(&self.frames[saved.clone()]);
                self.capture(around.code, &mut scratch.symbols).is_ok()
            };
        let Some(reading) = self.remainders.readings.last_mut() else {
            return Ok(Some(Next::Backtrack));
        };
        let batch = &mut reading.batch;
        if !is_captured {
            batch.advance(untried.unwrap_or_else(|| entry.miss(0)), 0);
            return Ok(Some(Next::Backtrack));
        }
        let setting = Setting {
            code: around.code,
            views: around.views,
            heap: &mut self.heap,
            derived: around.host.derived(),
            fuel: &mut around.fuel,
        };
        let rows = (&batch.rows[batch.position..][..count * saved.len()], count);
        let (continuation, buffers) = (
            Continuation::of(&scratch.symbols),
            &mut scratch.plans.buffers,
        );
        let shares = entry.run(continuation, rows, batch.lookahead, setting, buffers);
        batch.advance(shares, saved.len());
        self.after_emitting(around)
    }

    /// Whether the continuation is a few frames of constants and variables, and ends in an answer.
    fn is_flat(&self, code: &[Word]) -> bool {
        let mut last = self.point;
        for (number, (frame, point)) in callers(&self.frames, (self.frame, self.point)).enumerate()
        {
            let is_flat = |slot| {
                let cell = self.heap.deref(self.frames[frame + HEADER + slot]);
                (cell.is_symbol() && !cell.is_shared()) || cell.is_reference()
            };
            if number == MOST_FRAMES || !Site::before(code, point).slots().all(is_flat) {
                return false;
            }
            last = self.frames[frame].halves().1;
        }
        last == EMIT
    }
}
