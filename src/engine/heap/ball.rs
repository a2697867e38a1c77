//! A thrown term, apart from any machine.

use super::fault::{Culprit, Fault, indicator};
use crate::sync::Arc;
use crate::{Symbol, SymbolTable};

/// A flat term with its variables numbered by first occurrence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ball(Arc<[Symbol]>);

impl Ball {
    pub(crate) fn new(term: &[Symbol]) -> Self {
        Self(term.into())
    }

    /// With the symbol table full not even an error can be spelled, and `[]` stands in for it.
    pub(super) fn or_plain(term: Result<Vec<Symbol>, crate::Error>) -> Self {
        Self::new(term.as_deref().unwrap_or(&[Symbol::NIL]))
    }

    pub(crate) fn term(&self) -> &[Symbol] {
        &self.0
    }

    /// `error(resource_error(What), context(_, Message))`.
    pub(crate) fn resource(symbols: &SymbolTable, what: &'static str, message: &str) -> Self {
        Fault::resource(what, message).detached(symbols)
    }

    /// A resource error for a full store, and a system error for its other refusals.
    pub(crate) fn store(symbols: &SymbolTable, error: crate::Error) -> Self {
        Fault::from(error).detached(symbols)
    }

    /// A permission error: the generator of this predicate would abolish its own table.
    pub(crate) fn abolishing_while_evaluating(symbols: &SymbolTable, functor: Symbol) -> Self {
        Fault::permission("abolish", "incomplete_table", Culprit::Indicator(functor))
            .detached(symbols)
    }

    /// A system error for a task that panicked.
    pub(crate) fn panicked(symbols: &SymbolTable) -> Self {
        Fault::new("system_error", &[], None)
            .saying("a worker panicked")
            .detached(symbols)
    }

    /// `error(not_stratified([Name/Arity, ...]), _)`: these predicates, given by their functors,
    /// recurse through negation, aggregation or a cut.
    pub(crate) fn not_stratified(symbols: &SymbolTable, functors: &[Symbol]) -> Self {
        let mut list = Vec::new();
        for term in functors
            .iter()
            .flat_map(|&functor| indicator(symbols, functor))
        {
            list.push(Symbol::CONS);
            list.extend(term);
        }
        list.push(Symbol::NIL);
        Fault::new("not_stratified", &[], Some(Culprit::Flat(list))).detached(symbols)
    }
}
