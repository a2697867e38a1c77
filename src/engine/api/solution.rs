//! One solution of a query, which outlives the query and the engine.

use std::fmt;

use crate::engine::heap::term_end;
use crate::engine::runtime::Syntax;
use crate::sync::Arc;
use crate::syntax::{WriteOptions, write_term};
use crate::{Literal, Symbol, SymbolTable, Term, Truth};

/// What the solutions of one query share.
pub(super) struct Legend {
    /// The name and number of each variable that is reported.
    pub(super) names: Vec<(Box<str>, usize)>,
    pub(super) symbols: SymbolTable,
    pub(super) syntax: Arc<Syntax>,
}

/// The bindings of a query's variables, but for those whose names start with `_`. It displays as
/// `X = 1, Y = f(_A)`, or as `true` if there are none. One that is [undefined](Self::truth) has
/// ` (undefined)` after that, or is just `undefined`.
///
/// ```
/// let engine = retrotab::engine::Engine::new()?;
/// let solution = engine.query("X is 6 * 7, Y = f(_)")?.next().unwrap()?;
/// assert_eq!(solution.to_string(), "X = 42, Y = f(_A)");
/// assert_eq!(solution.text("Y").unwrap(), "f(_A)");
/// assert_eq!(solution.term("X").unwrap().functor().as_integer(), Some(42));
/// # Ok::<(), retrotab::engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Solution {
    pub(super) legend: Arc<Legend>,
    pub(super) row: Vec<Symbol>,
    pub(super) delays: Vec<Literal>,
}

impl Solution {
    /// It is true, unless the query was asked [with undefined](super::Solutions::with_undefined) ones.
    pub fn truth(&self) -> Truth {
        match self.delays.is_empty() {
            true => Truth::True,
            false => Truth::Undefined,
        }
    }

    /// The undefined literals that it rests on, which
    /// [`Engine::residual_program`](super::Engine::residual_program) explains.
    pub fn delays(&self) -> &[Literal] {
        &self.delays
    }

    /// The variables' names, in order of first occurrence.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.legend.names.iter().map(|(name, _)| &**name)
    }

    /// Each name with its binding in preorder. Variables are numbered across all the bindings, so
    /// that it shows which are shared.
    pub fn bindings(&self) -> impl ExactSizeIterator<Item = (&str, &[Symbol])> {
        let mut rest = self.row.as_slice();
        self.names().map(move |name| {
            (
                name,
                rest.split_off(..term_end(rest, 0, 1)).unwrap_or_default(),
            )
        })
    }

    /// A variable's binding, as a term of the engine's [space](super::Engine::space).
    pub fn term(&self, name: &str) -> Option<Term> {
        self.legend.symbols.term(self.binding(name)?).ok()
    }

    /// A variable's binding, as Prolog text that reads back. Its variables have the same names in
    /// all the bindings.
    pub fn text(&self, name: &str) -> Option<String> {
        let mut text = String::new();
        self.write(&mut text, self.binding(name)?, 1200);
        Some(text)
    }

    fn binding(&self, wanted: &str) -> Option<&[Symbol]> {
        self.bindings()
            .find(|&(name, _)| name == wanted)
            .map(|(_, binding)| binding)
    }

    fn write(&self, text: &mut String, term: &[Symbol], priority: u16) {
        let options = WriteOptions {
            priority,
            ..WriteOptions::new(&self.legend.syntax.options.operators)
        };
        write_term(text, &self.legend.symbols, term, &options);
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The highest priority of an operand of `=`.
        const OPERAND: u16 = 699;
        let mut text = String::new();
        for (name, binding) in self.bindings() {
            text.extend([if text.is_empty() { "" } else { ", " }, name, " = "]);
            self.write(&mut text, binding, OPERAND);
        }
        text += match (self.truth(), text.is_empty()) {
            (Truth::True, true) => "true",
            (Truth::True, false) => "",
            (Truth::Undefined, true) => "undefined",
            (Truth::Undefined, false) => " (undefined)",
        };
        f.pad(&text)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Solution({self})")
    }
}
