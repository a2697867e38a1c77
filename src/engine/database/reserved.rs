//! The predicates of the library that a program cannot replace.
//!
//! A reserved name means the same predicate in every namespace.

use super::Program;
use crate::Symbol;

impl Program {
    /// Whether a program is barred from redefining this predicate of the library: the control
    /// constructs, the core of ISO Prolog, and the library's own helpers.
    pub(super) fn is_reserved(&self, functor: Symbol) -> bool {
        let name = self.name(functor);
        let is_core = matches!(
            (name, functor.arity()),
            ("call", _)
                | ("repeat" | "nl" | "halt", 0)
                | (
                    "throw"
                        | "halt"
                        | "asserta"
                        | "assertz"
                        | "retract"
                        | "retractall"
                        | "write"
                        | "writeq",
                    1
                )
                | (
                    "=.." | "copy_term" | "clause" | "sort" | "keysort" | "term_variables",
                    2
                )
                | (
                    "atom_length"
                        | "atom_chars"
                        | "atom_codes"
                        | "char_code"
                        | "number_codes"
                        | "number_chars",
                    2
                )
                | (
                    "catch"
                        | "findall"
                        | "bagof"
                        | "setof"
                        | "functor"
                        | "arg"
                        | "compare"
                        | "op"
                        | "atom_concat",
                    3
                )
        );
        is_core || (name.starts_with('$') && name != "$") || self.inlines.get(functor).is_some()
    }
}
