//! The predicates that are written in Rust.
//!
//! Each succeeds at most once. Those whose names start with `$` serve the library, which adds the
//! modes and the alternatives.

mod control;
mod database;
mod format;
mod input;
mod loading;
mod output;
mod sort;
mod system;
mod terms;
mod text;

use super::load::Loader;
use super::machine::Native;
use crate::Symbol;

type Table = &'static [(&'static str, usize, Native)];

/// Every name, arity and definition.
pub(crate) fn all() -> impl Iterator<Item = (&'static str, usize, Native)> {
    /// `call/N` goes up to this arity.
    const MAX_CALL: usize = 12;
    let tables = [
        control::ALL,
        database::ALL,
        input::ALL,
        loading::ALL,
        output::ALL,
        sort::ALL,
        system::ALL,
        terms::ALL,
        text::ALL,
    ];
    let calls = (1..=MAX_CALL).map(|arity| ("call", arity, Native::Call));
    tables.into_iter().flatten().copied().chain(calls)
}

/// The solutions that one `findall/3` has so far.
struct Bag {
    /// How many choice points there were when it was opened.
    height: usize,
    symbols: Vec<Symbol>,
    count: usize,
}

/// The output that one `with_output_to/2` has so far.
struct Capture {
    height: usize,
    text: String,
}

/// What built-in predicates keep in a machine between calls.
#[derive(Default)]
pub(crate) struct Locals {
    bags: Vec<Bag>,
    captures: Vec<Capture>,
    pub(crate) loader: Loader,
}

impl Locals {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.bags.clear();
        self.captures.clear();
        self.loader.clear();
    }

    /// Drops what was opened inside a handler whose choice point had this many below it.
    pub(crate) fn unwind(&mut self, height: usize) {
        while self.bags.pop_if(|bag| bag.height > height).is_some() {}
        while self
            .captures
            .pop_if(|capture| capture.height > height)
            .is_some()
        {}
    }
}
