//! The machine's main loop.
//!
//! The inner loop borrows the worker's context, and leaves it for whatever must change that context
//! or is too slow to check at each step.

use super::context::Scratch;
use super::{Builtin, Context, Exit, Host, Machine, Next, Purpose};
use crate::engine::database::{PredicateId, View};
use crate::engine::heap::{Fallible, Fault};
use crate::engine::runtime::Runtime;
use crate::sync::{Arc, Word};

/// The most steps between two looks at the stacks' sizes.
const SLICE: usize = 1024;
/// How far backtracking may overrun a slice, so that most slices end at a call.
const OVERRUN: isize = 64;

/// What the inner loop works with.
pub(super) struct Surroundings<'a> {
    pub(super) runtime: &'a Runtime,
    pub(super) builtins: &'a [Builtin],
    pub(super) code: &'a [Word],
    pub(super) views: &'a [Option<Arc<View>>],
    pub(super) scratch: &'a mut Scratch,
    pub(super) host: &'a mut dyn Host,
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
}

/// The next step, or `None` once the machine has stored it and noted a [`Pause`].
pub(super) type Step = Fallible<Option<Next>>;

impl Machine {
    /// Runs for about `fuel` calls and backtracks. After [`Exit::Thrown`] and [`Exit::Halted`] the
    /// machine holds no source, and is exhausted.
    pub(crate) fn run(
        &mut self,
        context: &mut Context,
        host: &mut dyn Host,
        mut fuel: usize,
    ) -> Exit {
        if let Some(exit) = self
            .stillborn
            .take()
            .and_then(|fault| self.raise(fault, &context.runtime))
        {
            return exit;
        }
        loop {
            context.runtime.program.refresh_code(&mut context.code);
            let slice = fuel.clamp(1, SLICE) as isize;
            let mut around = Surroundings {
                runtime: &context.runtime,
                builtins: &context.builtins,
                code: &context.code,
                views: &context.views,
                scratch: &mut context.scratch,
                host,
                fuel: slice,
                pause: Pause::Breath,
            };
            let result = self.execute(&mut around);
            let Surroundings {
                fuel: left, pause, ..
            } = around;
            fuel = fuel.saturating_sub((slice - left) as usize);
            let result = match (result, pause) {
                (Ok(()), Pause::Exit(exit)) => return exit,
                (Ok(()), Pause::Breath) => self.tend_memory(&context.code),
                (Ok(()), Pause::Refresh(id)) => context.refresh(id),
                (Ok(()), Pause::Plan(id, bound)) => match &context.views[id.index()] {
                    Some(view) => view.predicate.plan(view, bound),
                    None => Ok(()),
                },
                (fault, _) => fault,
            };
            if let Some(exit) = result
                .err()
                .and_then(|fault| self.raise(fault, &context.runtime))
            {
                return exit;
            }
            if fuel == 0 {
                return Exit::Yielded;
            }
        }
    }

    #[cold]
    fn raise(&mut self, fault: Fault, runtime: &Runtime) -> Option<Exit> {
        let exit = match fault.into_ball(&mut self.heap) {
            Ok(ball) => {
                let fatal = ball.term() == [runtime.program.atoms.output_closed];
                Exit::Thrown(self.unwind(ball, fatal).err()?)
            }
            Err(code) => Exit::Halted(code),
        };
        self.abandon();
        Some(exit)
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
                take!(self.interpret(around));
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
