//! A call that is evaluated as a more general one, whose answers are unified with the goal that was meant:
//! that of a mode-directed table whose value is bound, or one that a restraint abstracts.

use super::machine::width_of;
use crate::answer::{Fit, Matcher};
use crate::evaluate::Rows;
use crate::{Error, Symbol, SymbolTable, Term};

pub(super) struct Narrowing {
    /// The goal that was meant, as a row of the one that is called.
    pattern: Vec<Symbol>,
    /// How many variables the goal that was meant has.
    pub(super) width: usize,
    /// The rule wants to know that it has no answer.
    pub(super) is_negated: bool,
}

impl Narrowing {
    /// Both goals are in compact form.
    pub(super) fn new(symbols: &SymbolTable, [meant, free]: [&Term; 2], is_negated: bool) -> Self {
        let (shared, mut pattern) = (symbols.shared_terms().map(|terms| &**terms), Vec::new());
        Matcher::default().match_instance(shared, free.symbols(), meant.symbols(), &mut pattern);
        Self {
            pattern,
            width: width_of(meant),
            is_negated,
        }
    }

    /// The rows of the goal that was meant, and their count.
    pub(super) fn apply(
        &self,
        symbols: &SymbolTable,
        rows: Rows,
    ) -> Result<(Vec<Symbol>, usize), Error> {
        let (shared, mut matcher) = (
            symbols.shared_terms().map(|terms| &**terms),
            Matcher::default(),
        );
        let (mut narrowed, mut count) = (Vec::new(), 0);
        for row in rows.iter() {
            let unify =
                |row: &[Symbol]| Ok(matcher.unify(shared, &self.pattern, row, &mut narrowed));
            match symbols.with_compact(row, unify)? {
                Fit::No => {}
                Fit::TooLarge => return Err(Error::Full("symbols in one answer")),
                Fit::Instance | Fit::Unifies => count += 1,
            }
        }
        Ok((narrowed, count))
    }
}
