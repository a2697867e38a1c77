//! The machine's main loop.
//!
//! The inner loop borrows the worker's context, and leaves it for whatever must change that context
//! or is too slow to check at each step.

use super::context::Scratch;
use super::emulator::Untried;
use super::{Builtin, Context, Failure, Host, Machine, Next, Purpose};
use crate::engine::database::{PredicateId, Tree, View};
use crate::engine::heap::{Fallible, Fault};
use crate::engine::runtime::Runtime;
use crate::evaluate::Exit;
use crate::sync::{Arc, MODEL, Word};

/// The most steps between two looks at the stacks' sizes.
const SLICE: isize = if MODEL { 4 } else { 1024 };
/// How far backtracking may overrun a slice, so that most slices end at a call.
pub(super) const OVERRUN: isize = 64;

/// What the inner loop works with.
pub(super) struct Surroundings<'a, 'h> {
    pub(super) runtime: &'a Runtime,
    pub(super) builtins: &'a [Builtin],
    pub(super) code: &'a [Word],
    pub(super) views: &'a [Option<Arc<View>>],
    pub(super) trees: &'a [Option<Box<Tree>>],
    pub(super) scratch: &'a mut Scratch,
    pub(super) host: &'a mut Host<'h>,
    pub(super) fuel: isize,
    pub(super) pause: Pause,
}

/// Why the inner loop ended.
pub(super) enum Pause {
    /// The slice is over, or the code has grown.
    Breath,
    Exit(Exit),
    Refresh(PredicateId),
    Plan(PredicateId, u64),
    Freeze(PredicateId),
    /// A call has come to this bud of a tree.
    Grow(PredicateId, u32),
}

/// The next step, or `None` once the machine has stored it and noted a [`Pause`].
pub(super) type Step = Fallible<Option<Next>>;

impl Machine {
    pub(super) fn run_slices(&mut self, context: &mut Context, host: &mut Host) -> Exit {
        if host.is_stopped() {
            self.next = self.stop_level();
        } else if let Some(fault) = self.stillborn.take() {
            self.raise(fault, &context.runtime, host);
        }
        loop {
            context.runtime.program.refresh_code(&mut context.code);
            let mut around = Surroundings {
                runtime: &context.runtime,
                builtins: &context.builtins,
                code: &context.code,
                views: &context.views,
                trees: &context.trees,
                scratch: &mut context.scratch,
                host,
                fuel: SLICE,
                pause: Pause::Breath,
            };
            let result = self.execute(&mut around);
            let Surroundings {
                fuel: left, pause, ..
            } = around;
            let goes_on = host.spend((SLICE - left) as u64);
            let result = match (result, pause) {
                (Ok(()), Pause::Exit(exit)) if exit != Exit::Yielded => return exit,
                (Ok(()), Pause::Breath | Pause::Exit(_)) => self.tend_memory(&context.code),
                (Ok(()), Pause::Refresh(id)) => context.refresh(id),
                (Ok(()), Pause::Plan(id, bound)) => {
                    context.with_view(id, |view, _, _| view.predicate.plan(view, bound))
                }
                (Ok(()), Pause::Freeze(id)) => {
                    context.with_view(id, |view, _, _| view.predicate.freeze(view))
                }
                (Ok(()), Pause::Grow(id, bud)) => {
                    context.with_view(id, |view, tree, program| tree.grow(program, view, bud))
                }
                (fault, _) => fault,
            };
            if let Err(fault) = result {
                self.raise(fault, &context.runtime, host);
            }
            if !goes_on {
                return Exit::Yielded;
            }
        }
    }

    #[cold]
    fn raise(&mut self, fault: Fault, runtime: &Runtime, host: &mut Host) {
        self.untried = Untried::NONE;
        self.protect_for_newest_choice();
        let unhandled = match fault.into_ball(&mut self.heap) {
            Ok(ball) => {
                let fatal = ball.term() == [runtime.program.atoms.output_closed];
                self.unwind(ball, fatal).err().map(Failure::Thrown)
            }
            Err(code) => Some(Failure::Halted(code)),
        };
        if let Some(failure) = unhandled {
            self.fail_level(host, failure);
        }
    }

    /// Goes on with `next`, now or after the host has had its turn.
    #[inline(always)]
    pub(super) fn go_on(&mut self, around: &mut Surroundings, next: Next) -> Step {
        if around.host.spend(0) {
            return Ok(Some(next));
        }
        self.exit(around, next, Exit::Yielded)
    }

    #[inline]
    pub(super) fn exit(&mut self, around: &mut Surroundings, next: Next, exit: Exit) -> Step {
        self.pause(around, next, Pause::Exit(exit))
    }

    /// Leaves the inner loop, to go on with `next` later.
    #[inline]
    pub(super) fn pause(&mut self, around: &mut Surroundings, next: Next, pause: Pause) -> Step {
        (self.next, around.pause) = (next, pause);
        Ok(None)
    }

    fn execute(&mut self, around: &mut Surroundings) -> Fallible<()> {
        let mut next = self.next;
        macro_rules! take {
            ($step:expr) => {
                match $step? {
                    Some(step) => next = step,
                    None => return Ok(()),
                }
            };
        }
        // The steps stand in their usual order, so that one falls through to the next.
        loop {
            if let Next::Code = next {
                take!(self.emulate(around, None));
            }
            if let Next::Call(id) = next {
                if around.fuel <= 0 || self.heap.cells.len() >= self.collect_at {
                    break;
                }
                around.fuel -= 1;
                take!(self.call(around, id, None));
            }
            match next {
                Next::Code | Next::Call(_) => {}
                Next::Backtrack if around.fuel <= -OVERRUN => break,
                Next::Backtrack => {
                    around.fuel -= 1;
                    take!(self.backtrack(around));
                }
                Next::Clauses(id, purpose) => take!(self.call_for(around, id, purpose)),
                Next::Meta(barrier) => take!(self.meta_call(around, barrier as usize)),
            }
        }
        self.next = next;
        Ok(())
    }

    #[inline(never)]
    fn call_for(&mut self, around: &mut Surroundings, id: PredicateId, purpose: Purpose) -> Step {
        self.call(around, id, Some(purpose))
    }
}
