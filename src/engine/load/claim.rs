//! Adding loaded clauses to their predicates, and the warnings about them.

use super::instantiation::impurity;
use super::{Clause, Loader};
use crate::engine::database::{Import, Namespace, Predicate, Warning};
use crate::engine::heap::{Culprit, Fallible, Fault};
use crate::engine::runtime::Runtime;
use crate::sync::Arc;
use crate::{Symbol, Value};

impl Loader {
    /// Adds a clause as part of the innermost load.
    pub(crate) fn add(&self, runtime: &Runtime, term: &[Symbol]) -> Fallible<()> {
        let program = &runtime.program;
        let clause = Clause::new(program, self.namespace(), term)?;
        let predicate = self.extend(runtime, clause.namespace, clause.functor)?;
        clause.add_to(program, &predicate)?;
        if clause.is_rule && predicate.shares_answers() {
            self.check_rule(runtime, &predicate, &clause.text);
        }
        Ok(())
    }

    /// Checks the rules that a predicate had before its table was declared.
    pub(crate) fn check_rules(&self, runtime: &Runtime, predicate: &Predicate) {
        if predicate.shares_answers() {
            for rule in predicate.native_and_rules().1 {
                self.check_rule(runtime, predicate, &rule);
            }
        }
    }

    /// Warns, once for a predicate, if its mode may change its answers.
    fn check_rule(&self, runtime: &Runtime, predicate: &Predicate, text: &[Symbol]) {
        let (program, arity) = (&runtime.program, predicate.functor.arity());
        if let Some(test) = impurity(program, text, arity)
            && let Some(place) = self.place()
            && predicate.is_first(Warning::Impure)
        {
            runtime.warn(&format!(
                "{place}: {} applies {test} to an argument that may be free, so its answers may \
                differ from those in variant mode",
                program.indicator(predicate.functor)
            ));
        }
    }

    /// Claims a predicate that is about to get ordinary clauses.
    pub(super) fn extend(
        &self,
        runtime: &Runtime,
        namespace: Namespace,
        functor: Symbol,
    ) -> Fallible<Arc<Predicate>> {
        let predicate = self.claim(runtime, namespace, functor)?;
        if predicate.properties().is_single_sided {
            let culprit = Culprit::Indicator(predicate.functor);
            return Err(Fault::permission("mix", "single_sided_rules", culprit));
        }
        Ok(predicate)
    }

    /// The predicate, cleared of what another load gave it.
    pub(crate) fn claim(
        &self,
        runtime: &Runtime,
        namespace: Namespace,
        functor: Symbol,
    ) -> Fallible<Arc<Predicate>> {
        let program = &runtime.program;
        let predicate = program.predicate(namespace, functor);
        if let Some((import, Import::Exported)) = predicate.import_and_kind()
            && let Some(place) = self.place()
        {
            runtime.warn(&format!(
                "{place}: this hides the {}/{} that is imported from {}",
                program.name(functor),
                functor.arity(),
                program.name(program.module(program.get(import).namespace))
            ));
        }
        if let Some(load) = self.loads.last()
            && let Some(old) = predicate.claim(load.origin)?
            && old.file != load.origin.file
            && let (Some(place), Ok(Value::Name(name))) =
                (self.place(), runtime.program.symbols.value(functor))
        {
            runtime.warn(&format!(
                "{place}: this replaces the clauses of {name}/{} from an earlier load",
                functor.arity()
            ));
        }
        Ok(predicate)
    }
}
