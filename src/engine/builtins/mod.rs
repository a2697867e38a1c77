//! The predicates that are written in Rust.
//!
//! Each succeeds at most once. Those whose names start with `$` serve the library, which adds the
//! modes and the alternatives.

mod control;
mod database;
mod files;
mod format;
mod input;
mod integers;
mod loading;
mod modules;
mod negation;
mod output;
mod restraints;
mod sort;
mod system;
mod tables;
mod terms;
mod text;

use super::database::Native;
use super::machine::{Builtin, Builtins};

/// What runs when a predicate is called.
#[derive(Clone, Copy)]
enum Implementation {
    Pure(Builtin),
    /// It reads or changes something outside its machine.
    Effect(Builtin),
    /// The machine runs it by itself.
    Intrinsic(Native),
}

type Table = &'static [(&'static str, usize, Implementation)];

/// Every name, arity and implementation, always in the same order.
fn all() -> impl Iterator<Item = (&'static str, usize, Implementation)> {
    /// `call/N` goes up to this arity.
    const MAX_CALL: usize = 12;
    let tables = [
        control::ALL,
        database::ALL,
        files::ALL,
        input::ALL,
        integers::ALL,
        loading::ALL,
        modules::ALL,
        negation::ALL,
        output::ALL,
        restraints::ALL,
        sort::ALL,
        system::ALL,
        tables::ALL,
        terms::ALL,
        text::ALL,
    ];
    let calls =
        (1..=MAX_CALL).map(|arity| ("call", arity, Implementation::Intrinsic(Native::Call)));
    tables.into_iter().flatten().copied().chain(calls)
}

/// Every name, arity and descriptor. The numbers are places in [`functions`].
pub(crate) fn natives() -> impl Iterator<Item = (&'static str, usize, Native)> {
    let mut next = 0;
    all().map(move |(name, arity, implementation)| {
        let native = match implementation {
            Implementation::Pure(_) => Native::Pure(next),
            Implementation::Effect(_) => Native::Effect(next),
            Implementation::Intrinsic(native) => return (name, arity, native),
        };
        next += 1;
        (name, arity, native)
    })
}

/// The functions that [`natives`] numbers.
pub(crate) fn functions() -> Builtins {
    all()
        .filter_map(|(_, _, implementation)| match implementation {
            Implementation::Pure(function) | Implementation::Effect(function) => Some(function),
            Implementation::Intrinsic(_) => None,
        })
        .collect()
}
