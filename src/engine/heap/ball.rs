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
