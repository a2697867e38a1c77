//! Calling a term.
//!
//! A goal with control constructs runs as compiled code for its *shape*: the same goal with a
//! variable for each argument of each plain goal. Goals of one shape share that code.

use super::run::{Pause, Step, Surroundings};
use super::{Machine, Next};
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::Program;
use crate::engine::heap::{Cell, Fallible, Fault, Watch, reserve};

impl Machine {
    /// The dereferenced term inside any `Module:` prefixes.
    pub(crate) fn unqualified(&self, program: &Program, root: Cell) -> Fallible<Cell> {
        let (mut term, mut watch) = (self.heap.deref(root), Watch::new());
        while self.heap.principal(term) == program.atoms.qualified {
            watch.enter(&self.heap, root)?;
            term = self.heap.argument(term, 1);
        }
        Ok(term)
    }

    /// Calls the first argument, with the others added to its own.
    #[inline(never)]
    pub(super) fn meta_call(&mut self, around: &mut Surroundings, barrier: usize) -> Step {
        let program = &around.runtime.program;
        let goal = self.unqualified(program, self.arguments[0])?;
        let mut goal = self.heap.open_shared(goal)?;
        let mut functor = self.heap.callable(goal)?;
        let extra = self.arguments.len() - 1;
        if extra > 0 {
            functor = functor.with_arity(functor.arity() + extra)?;
        }
        self.arguments
            .splice(..1, self.heap.arguments(goal).iter().copied());
        if !program
            .inlines
            .get(functor)
            .is_some_and(|inline| inline.is_control() || inline == Inline::Cut)
        {
            let predicate = around.scratch.predicate(program, functor);
            // A module is stripped from a whole goal, so `:` must come here each time.
            if functor.with_arity(2)? != program.atoms.qualified {
                around.scratch.goals.insert(functor, predicate);
            }
            return Ok(Some(Next::Call(predicate)));
        }
        if extra > 0 {
            goal = self.heap.structure(functor, &self.arguments)?;
        }

        let scratch = &mut *around.scratch;
        self.shape(program, goal, &mut scratch.symbols)?;
        let known = scratch.shapes.get(scratch.symbols.as_slice()).copied();
        let entry = match known {
            Some(entry) => entry,
            None => program.shape(&scratch.symbols, self.values.len())?,
        };
        std::mem::swap(&mut self.arguments, &mut self.values);
        self.push_frame(self.free_frame(), barrier)?;
        self.point = entry;
        if known.is_some() {
            return Ok(Some(Next::Code));
        }
        scratch
            .shapes
            .insert(scratch.symbols.as_slice().into(), entry);
        self.pause(around, Next::Code, Pause::Breath)
    }

    /// Writes a goal's shape, and leaves the value of each of its variables in `values`.
    fn shape(&mut self, program: &Program, goal: Cell, shape: &mut Vec<Symbol>) -> Fallible<()> {
        let mut watch = Watch::new();
        self.values.clear();
        shape.clear();
        self.arguments.clear();
        self.arguments.push(goal);
        while let Some(part) = self.arguments.pop() {
            watch.enter(&self.heap, goal)?;
            let part = self.unqualified(program, part)?;
            let part = self.heap.open_shared(part)?;
            let functor = self.heap.principal(part);
            let values = if part.is_reference() {
                std::slice::from_ref(&part)
            } else if functor.is_callable() {
                shape.push(functor);
                self.heap.arguments(part)
            } else {
                return Err(Fault::wrong_type("callable", goal));
            };
            reserve(shape, values.len() + 1, self.heap.limit)?;
            if program.inlines.get(functor).is_some_and(Inline::is_control) {
                self.arguments.extend(values.iter().rev());
                continue;
            }
            reserve(&mut self.values, values.len(), self.heap.limit)?;
            for &value in values {
                shape.push(Symbol::variable(self.values.len() as u32));
                self.values.push(value);
            }
        }
        Ok(())
    }
}
