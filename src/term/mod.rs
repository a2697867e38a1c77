//! Symbols, flat terms and the symbol table.
//!
//! A term is the preorder sequence of its symbols, with variables numbered by first occurrence.
//! Two terms are therefore variants exactly when their sequences are equal.

mod builder;
mod error;
mod flat;
mod order;
mod scratch;
mod shared;
mod symbol;
mod symbol_table;

pub use builder::TermBuilder;
pub use error::Error;
#[cfg(feature = "evaluate")]
pub(crate) use flat::count_variables;
pub use flat::{Term, TermRef};
pub(crate) use flat::{are_constants, check_terms, term_end};
pub(crate) use scratch::scratch;
pub use shared::SharedTerm;
pub(crate) use shared::{
    Missing, SharedTerms, are_all_short_and_flat, are_short_and_flat, has_shared, match_flat,
};
pub use symbol::{Symbol, SymbolKind};
pub(crate) use symbol_table::SpaceId;
pub use symbol_table::{SymbolTable, Value};
