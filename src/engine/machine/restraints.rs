//! What the machine makes of a call or an answer that a restraint has stopped.

use super::run::{Step, Surroundings};
use super::{Machine, Next};
use crate::engine::database::Tabled;
use crate::engine::heap::{Culprit, Fallible, Fault, parts_of_key};
use crate::engine::restraints::flag_of;
use crate::evaluate::Tripwire;
use crate::{Symbol, SymbolTable, Term};

/// `resource_error(tripwire(Flag, Module:Head))`.
pub(crate) fn tripped(symbols: &SymbolTable, tripwire: Tripwire) -> Fault {
    let culprit = || -> Fallible<_> {
        let plain = [symbols.atom("user")?, tripwire.functor];
        let [module, functor] = parts_of_key(symbols, tripwire.functor).unwrap_or(plain);
        let mut term = vec![
            symbols.functor("tripwire", 2)?,
            symbols.atom(flag_of(tripwire.measure))?,
            symbols.functor(":", 2)?,
            module,
            functor,
        ];
        term.extend((0..functor.arity() as u32).map(Symbol::variable));
        Ok(Culprit::Flat(term))
    };
    culprit().map_or_else(
        |fault| fault,
        |term| Fault::new("resource_error", &[], Some(term)),
    )
}

impl Machine {
    /// Calls `general`, and then unifies it with the flat goal in the scratch symbols, whose variables
    /// are the arguments.
    #[cold]
    pub(super) fn call_abstracted(
        &mut self,
        around: &mut Surroundings,
        tabled: &Tabled,
        general: &Term,
    ) -> Step {
        let [general, meant] = [general.symbols(), &around.scratch.symbols].map(|goal| {
            (tabled.moded.as_ref()).map_or_else(|| goal.to_vec(), |moded| moded.as_written(goal))
        });
        // As written, its variables may not come in the order of their numbers.
        let last = (general.iter().filter_map(|symbol| symbol.as_variable())).max();
        let count = last.map_or(0, |last| last + 1);
        let mut variables = Vec::from_iter((0..count).map(|_| self.heap.variable()));
        let general = self.heap.build(&general[..], &mut 0, &mut variables, 0)?;
        let meant = (self.heap).build(&meant[..], &mut 0, &mut self.arguments, 0)?;
        self.arguments = vec![general, meant];
        let program = &around.runtime.program;
        let unifier = around.scratch.predicate(program, program.atoms.moded_call);
        Ok(Some(Next::Call(unifier)))
    }
}
