//! How the database knows a predicate that is written in Rust: by its kind and a number.
//!
//! The numbers index the one table of functions that every machine of an engine is given.

/// A predicate that is written in Rust.
#[derive(Clone, Copy)]
pub(crate) enum Native {
    /// The function of this number, which changes nothing outside its machine.
    Pure(u16),
    /// The function of this number, which reads or changes something outside its machine.
    Effect(u16),
    Call,
    Between,
    Clause,
    Retract,
    AbolishTables,
    Negate(Negation),
    /// Goes to the clauses of a predicate whose determinism is being checked.
    PastCheck,
    /// The steps of a join that is written in Prolog.
    PastTable,
    ValueOfKey,
    ReplaceValue,
}

/// They differ in what they do with a goal that has no table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Negation {
    /// It must not depend on its caller.
    Tnot,
    /// It is given a table.
    NotExists,
}
