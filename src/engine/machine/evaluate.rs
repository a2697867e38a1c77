//! The machine as the evaluator sees it.

use super::continuation::Captured;
use super::fork::Share;
use super::{Context, Failure, Host, Machine, Source};
use crate::engine::heap::Cell;
use crate::evaluate::{self, Exit};

impl evaluate::Machine for Machine {
    type Context = Context;
    type Continuation = Captured;
    type Error = Failure;

    fn new(context: &Context) -> Self {
        let runtime = &context.runtime;
        let limit = runtime.stack_limit / size_of::<Cell>();
        let mut machine = Self::empty(runtime.program.symbols.clone(), limit);
        machine.reset();
        machine
    }

    fn run(&mut self, context: &mut Context, host: &mut Host) -> Exit {
        if std::mem::take(&mut self.is_new_query) {
            context.captures.clear();
        }
        std::mem::swap(&mut self.locals.thread_captures, &mut context.captures);
        let exit = self.run_slices(context, host);
        std::mem::swap(&mut self.locals.thread_captures, &mut context.captures);
        exit
    }

    fn split(&mut self, level: usize, source: Source) -> Self {
        self.split_at(level, source)
    }

    fn has_alternatives(&self, context: &Context, level: usize) -> bool {
        self.may_be_overtaken(&context.code, level)
    }

    fn fork(&mut self, context: &Context) -> Option<Self> {
        self.fork_oldest(&context.code, Share::Half)
    }

    fn shed(&mut self, context: &Context) -> Option<Self> {
        self.fork_oldest(&context.code, Share::All)
    }

    #[inline(always)]
    fn takes_one_row(continuation: &Captured) -> bool {
        continuation.is_guarded()
    }

    fn catches(continuation: &Captured) -> bool {
        continuation.catches()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.held_bytes()
    }

    fn continuation_bytes(continuation: &Captured) -> usize {
        continuation.bytes()
    }
}
