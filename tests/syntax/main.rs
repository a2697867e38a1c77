//! Prolog text to terms and back, through the public API.

mod deep;
mod errors;
mod files;
mod reading;
mod round_trip;
mod writing;

use retrotab::{SymbolTable, Term, syntax};

#[track_caller]
fn read(symbols: &SymbolTable, text: &str) -> Term {
    syntax::parse(symbols, text).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn show(symbols: &SymbolTable, term: &Term) -> String {
    syntax::display(symbols, term).unwrap().to_string()
}
