//! Mode-directed tables: calls whose values are bound, and joins that are Prolog goals.

use super::run::{Step, Surroundings};
use super::{Machine, Next, Purpose};
use crate::engine::database::{Moded, PredicateId};
use crate::engine::heap::{Cell, Fallible, Numbers, term_end};
use crate::{Symbol, Version};

impl Machine {
    /// Calls the flat goal in the scratch symbols with new variables for its values, and then unifies
    /// those. Its variables are the arguments.
    #[cold]
    pub(super) fn call_with_free_value(
        &mut self,
        around: &mut Surroundings,
        moded: &Moded,
        is_negated: bool,
    ) -> Step {
        let (program, meant) = (&around.runtime.program, &around.scratch.symbols);
        let (width, values) = (self.arguments.len() as u32, moded.join.arguments());
        let mut free = meant[..term_end(&meant[..], 1, meant[0].arity() - values)].to_vec();
        free.extend((width..).map(Symbol::variable).take(values));
        self.arguments
            .extend((0..values).map(|_| self.heap.variable()));
        let [free, meant] = [&free, meant].map(|goal| moded.as_written(goal));
        let free = self.heap.build(&free[..], &mut 0, &mut self.arguments, 0)?;
        let meant = self
            .heap
            .build(&meant[..], &mut 0, &mut self.arguments, 0)?;
        let mut functor = program.atoms.moded_call;
        self.arguments = vec![free, meant];
        if is_negated {
            self.arguments = vec![self.heap.structure(functor, &self.arguments)?];
            functor = program.atoms.not_untabled;
        }
        Ok(Some(Next::Call(around.scratch.predicate(program, functor))))
    }

    /// Has the library try a goal's clauses and join their values. Its arguments have been built.
    #[inline(never)]
    pub(super) fn join_in_prolog(
        &mut self,
        around: &mut Surroundings,
        functor: Symbol,
        moded: &Moded,
    ) -> Step {
        let (program, modes) = (
            &around.runtime.program,
            moded.modes.as_deref().unwrap_or(&[]),
        );
        let values = self
            .level
            .template()
            .skip(self.level.width as usize - moded.join.arguments());
        let values = self
            .heap
            .list(&Vec::from_iter(values.map(Cell::reference)))?;
        let goal = self.heap.structure(functor, &self.arguments)?;
        self.arguments.clear();
        self.arguments
            .extend([goal, self.heap.load(modes)?, values]);
        let joiner = around
            .scratch
            .predicate(program, program.atoms.join_answers);
        self.go_on(around, Next::Call(joiner))
    }

    /// `'$past_table'(Goal)`.
    pub(super) fn call_past_table(&mut self, around: &mut Surroundings) -> Step {
        let goal = self.heap.open_shared(self.argument(0))?;
        let id: PredicateId =
            (around.scratch).predicate(&around.runtime.program, self.heap.callable(goal)?);
        self.arguments.clear();
        self.arguments.extend_from_slice(self.heap.arguments(goal));
        Ok(Some(Next::Clauses(id, Purpose::Run)))
    }

    /// The flat key of the top level's present answer. The caller must have the heap forget the numbers.
    fn flatten_key(&mut self, around: &mut Surroundings, out: &mut Vec<Symbol>) -> Fallible<usize> {
        let values = around
            .host
            .join()
            .ok_or(crate::Error::NotModed)?
            .arguments();
        if self.has_delays() {
            return Err(crate::Error::ConditionalValue.into());
        }
        let mut keys = self
            .level
            .template()
            .take(self.level.width as usize - values);
        keys.try_for_each(|at| {
            self.heap
                .flatten_part(Cell::reference(at), out, Numbers::Interned)
        })?;
        Ok(values)
    }

    /// `'$value_of_key'(Version, Members)`: the values of the present answer's key, each as a list.
    pub(super) fn value_of_key(&mut self, around: &mut Surroundings) -> Fallible<bool> {
        let (mut key, mut stored, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        let width = self.flatten_key(around, &mut key);
        self.heap.take_numbered(&mut variables);
        let (width, shared) = (width?, variables.len());
        let version = around.host.value_of(&key, &mut stored);
        let version = version.map_err(|error| super::fault_of(&self.heap.symbols, error))?;
        let (mut position, mut members) = (0, Vec::new());
        while position < stored.len() {
            variables.truncate(shared);
            let terms = (0..width).map(|_| {
                self.heap
                    .build(&stored[..], &mut position, &mut variables, 0)
            });
            let terms = terms.collect::<Fallible<Vec<_>>>()?;
            members.push(self.heap.list(&terms)?);
        }
        let members = self.heap.list(&members)?;
        Ok(self.answer(0, Cell::count(version.to_bits() as usize))? && self.answer(1, members)?)
    }

    /// `'$replace_value'(Version, Members)` fails if another thread has changed the key.
    pub(super) fn replace_value(&mut self, around: &mut Surroundings) -> Fallible<bool> {
        let version = Version::from_bits(self.integer(self.argument(0))? as u32);
        let (mut key, mut values) = (Vec::new(), Vec::new());
        for member in self.heap.items(self.argument(1))? {
            let terms = self.heap.items(member)?;
            key.clear();
            let flattened = self.flatten_key(around, &mut key).and_then(|_| {
                (terms.into_iter()).try_for_each(|term| {
                    self.heap.flatten_part(term, &mut values, Numbers::Interned)
                })
            });
            self.heap.forget_numbers();
            flattened?;
        }
        let replaced = around.host.replace_value(&key, version, &values);
        replaced.map_err(|error| super::fault_of(&self.heap.symbols, error))
    }
}
