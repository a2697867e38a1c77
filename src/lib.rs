#![cfg(not(all(any(loom, shuttle), any(test, doctest))))]
//! A table space that many threads share.

mod sync;

mod error;
mod term;

pub mod syntax;

pub use error::Error;
pub use term::{Symbol, SymbolKind, SymbolTable, Term, TermBuilder, TermRef, Value};
