//! Calling a term.
//!
//! A goal with control constructs runs as compiled code for its *shape*: the same goal with a
//! variable for each argument of each plain goal. Goals of one shape share that code.

use super::choice::Alternative;
use super::run::{Pause, Step, Surroundings};
use super::{Machine, Next};
use crate::Symbol;
use crate::engine::code::Inline;
use crate::engine::database::{Namespace, Predicate, Program, Wrapped};
use crate::engine::heap::{Cell, Fallible, Fault, Heap, Watch, reserve};
use crate::sync::Arc;

impl Machine {
    /// The dereferenced term inside any `Module:` prefixes, and the last of them that is an atom.
    pub(crate) fn qualified(&self, program: &Program, root: Cell) -> Fallible<(Namespace, Cell)> {
        let (mut term, mut watch) = (self.heap.deref(root), Watch::new());
        let mut namespace = Namespace::User;
        while self.heap.principal(term) == program.atoms.qualified {
            watch.enter(&self.heap, root)?;
            let module = self.heap.argument(term, 0);
            if module.is_atom() {
                namespace = program.namespace(module.symbol());
            }
            term = self.heap.argument(term, 1);
        }
        Ok((namespace, term))
    }

    /// The dereferenced term inside any `Module:` prefixes.
    pub(crate) fn unqualified(&self, program: &Program, root: Cell) -> Fallible<Cell> {
        self.qualified(program, root).map(|(_, term)| term)
    }

    /// The predicate whose definition a goal runs, and the goal without its module.
    pub(crate) fn resolve<'p>(
        &self,
        program: &'p Program,
        root: Cell,
    ) -> Fallible<(&'p Arc<Predicate>, Cell)> {
        let (namespace, goal) = self.qualified(program, root)?;
        let called = program.predicate(namespace, self.heap.callable(goal)?);
        Ok((program.definer(called.id), goal))
    }

    /// Gives each meta-argument one module: its own innermost, or else that of the call.
    pub(super) fn qualify(&mut self, program: &Program, wrapped: &Wrapped) -> Fallible<()> {
        let (colon, mut goals) = (program.atoms.qualified, wrapped.goals);
        let has_module = |heap: &Heap, term: Cell| {
            heap.principal(term) == colon && heap.argument(term, 0).is_atom()
        };
        while goals != 0 {
            let at = goals.trailing_zeros() as usize;
            let (mut term, mut watch) = (self.argument(at), Watch::new());
            while has_module(&self.heap, term)
                && self.heap.principal(self.heap.argument(term, 1)) == colon
            {
                watch.enter(&self.heap, self.arguments[at])?;
                term = self.heap.argument(term, 1);
            }
            if self.heap.principal(term) != colon {
                term = self.heap.structure(colon, &[wrapped.module.into(), term])?;
            }
            (self.arguments[at], goals) = (term, goals & (goals - 1));
        }
        Ok(())
    }

    /// Whether any but the oldest `mark` choice points is known to have an alternative.
    pub(crate) fn has_alternatives(&self, mark: usize) -> bool {
        use Alternative::{Between, Branch, Chain, Clauses, Table};
        let mut readings = self.remainders.readings.iter().rev();
        let newer = self.choices.get(mark..).unwrap_or_default();
        newer.iter().rev().any(|choice| match choice.alternative {
            Table => (readings.next()).is_some_and(|reading| reading.batch.remaining > 0),
            kind => matches!(kind, Branch | Chain | Clauses | Between),
        })
    }

    /// Calls the first argument, with the others added to its own.
    #[inline(never)]
    pub(super) fn meta_call(&mut self, around: &mut Surroundings, barrier: usize) -> Step {
        let program = &around.runtime.program;
        let (namespace, goal) = self.qualified(program, self.arguments[0])?;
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
            let predicate = around.scratch.predicate_in(program, namespace, functor);
            // A module is stripped from a whole goal, so `:` must come here each time.
            if functor.with_arity(2)? != program.atoms.qualified {
                (around.scratch.goals).insert([program.module(namespace), functor], predicate);
            }
            return Ok(Some(Next::Call(predicate)));
        }
        if extra > 0 {
            goal = self.heap.structure(functor, &self.arguments)?;
        }

        let scratch = &mut *around.scratch;
        scratch.symbols.clear();
        if let Namespace::Module(module) = namespace {
            scratch.symbols.extend([program.atoms.qualified, module]);
        }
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

    /// Appends a goal's shape, and leaves the value of each of its variables in `values`.
    fn shape(&mut self, program: &Program, goal: Cell, shape: &mut Vec<Symbol>) -> Fallible<()> {
        let mut watch = Watch::new();
        self.values.clear();
        self.arguments.clear();
        self.arguments.push(goal);
        while let Some(part) = self.arguments.pop() {
            watch.enter(&self.heap, goal)?;
            let part = self.heap.open_shared(self.heap.deref(part))?;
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
            match program.inlines.get(functor) {
                Some(Inline::Qualified) => {
                    let module = self.heap.deref(values[0]);
                    if module.is_atom() {
                        shape.push(module.symbol());
                        self.arguments.push(values[1]);
                        continue;
                    }
                }
                Some(inline) if inline.is_control() => {
                    self.arguments.extend(values.iter().rev());
                    continue;
                }
                _ => {}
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
