//! Matching a pattern against terms that are in part shared.

use std::ops::Range;

use super::SharedTerms;
use crate::term::{Symbol, scratch, term_end};

/// The arguments of opened terms that are yet to be met, the next last.
#[derive(Default)]
struct Pending(Vec<Symbol>);

scratch!(Pending);

#[derive(Default)]
struct Bindings {
    aligned: Vec<Symbol>,
    spans: Vec<Range<usize>>,
}

scratch!(Bindings);

impl SharedTerms {
    /// Rewrites compact `terms` so that flat matching works: each shared symbol is opened where
    /// the compact `pattern` has a functor. What stands opposite a variable of the pattern is in
    /// compact form. It returns false, with only a part in `out`, if their symbols clash.
    pub(crate) fn align(
        &self,
        pattern: &[Symbol],
        terms: &[Symbol],
        out: &mut Vec<Symbol>,
    ) -> bool {
        out.clear();
        Pending::with(|Pending(pending)| {
            pending.clear();
            let (mut position, mut at) = (0, 0);
            while let Some(&wanted) = pattern.get(position) {
                let is_free = wanted.as_variable().is_some();
                let symbol = match pending.pop() {
                    Some(argument) if is_free => {
                        self.append_argument(argument, out);
                        position += 1;
                        continue;
                    }
                    Some(argument) => argument,
                    None if is_free || terms[at].as_variable().is_some() => {
                        let end = term_end(terms, at);
                        out.extend_from_slice(&terms[at..end]);
                        (position, at) = (term_end(pattern, position), end);
                        continue;
                    }
                    None => {
                        at += 1;
                        terms[at - 1]
                    }
                };
                if symbol != wanted {
                    match self.open(symbol) {
                        Some(term) if term.functor == wanted => {
                            pending.extend(term.arguments().rev())
                        }
                        _ => return false,
                    }
                }
                out.push(wanted);
                position += 1;
            }
            true
        })
    }

    /// Whether `specific` is an instance of `general`. Each is the same number of compact terms,
    /// and the first has its variables numbered from 0 by first occurrence.
    pub(crate) fn subsumes(&self, general: &[Symbol], specific: &[Symbol]) -> bool {
        Bindings::with(|Bindings { aligned, spans }| {
            self.align(general, specific, aligned) && match_flat(general, aligned, spans)
        })
    }
}

/// Whether `terms` are an instance of `pattern` symbol for symbol. If so, `spans` has the binding of
/// each variable.
#[inline]
pub(crate) fn match_flat(
    pattern: &[Symbol],
    terms: &[Symbol],
    spans: &mut Vec<Range<usize>>,
) -> bool {
    spans.clear();
    let mut at = 0;
    for &symbol in pattern {
        let Some(number) = symbol.as_variable() else {
            if terms[at] != symbol {
                return false;
            }
            at += 1;
            continue;
        };
        let span = at..term_end(terms, at);
        at = span.end;
        match spans.get(number as usize) {
            None => spans.push(span),
            Some(first) if terms[first.clone()] == terms[span] => {}
            Some(_) => return false,
        }
    }
    true
}
