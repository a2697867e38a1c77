#![cfg_attr(
    all(any(loom, shuttle, probe), test),
    doc = "Empty: the checkers and the benchmarks do not run the tests again."
)]
#![cfg(not(all(any(loom, shuttle, probe), any(test, doctest))))]
//! A table space that many threads share, for engines that evaluate logic programs with tabling.
//!
//! It stores calls and their answers in tries, and tells each call whether to evaluate its goal or
//! to read the answers of a variant, of a more general goal that came earlier, or of one that comes
//! later (retroactive call subsumption, after Cruz and Rocha). The store starts at [`TableSpace`].
//!
//! Most engines should start at the module `evaluate`, under the feature of that name. It adds
//! parallel scheduling and completion, so that an engine gives only its rules. The feature `engine`
//! adds a Prolog that is built on both. This is the store by itself:
//!
//! ```
//! use retrotab::{Call, Mode, Next, TableSpace, syntax};
//!
//! let space = TableSpace::new();
//! let term = |text| syntax::parse(space.symbols(), text);
//! let path = space.table("path", 2, Mode::Retroactive)?;
//! let Call::Generator(specific) = path.call(&term("path(a, Y)")?)? else { unreachable!() };
//! let mut consumer = specific.consumer();
//! let Call::Generator(general) = path.call(&term("path(X, Y)")?)? else { unreachable!() };
//! assert!(specific.is_pruned());
//! general.add_answer(&term("path(a, b)")?)?;
//! assert_eq!(consumer.poll()?, Next::Ready(term("path(a, b)")?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Glossary
//! | Word | Meaning |
//! |---|---|
//! | variant | The same term up to the names of its variables. |
//! | instance, subsumes | `p(a, Y)` is an instance of `p(X, Y)`, which subsumes it. |
//! | [subgoal](Subgoal) | A goal that has been called, with its frame in the subgoal trie. |
//! | [generator](Generator) | The call that evaluates a subgoal and adds its answers. |
//! | [consumer](Consumer) | A call that reads answers instead. |
//! | producer | The generator that feeds a consumer at present. |
//! | pruned | Stopped by a more general generator, which takes over its consumers. |
//! | abandoned | Stopped without completing, and with nobody to take over. |
//! | [literal](Literal), delay list | What a derivation has taken on trust, and all those of one derivation. |
//! | conditional answer | One that has only derivations with delay lists. It ends as true, false or undefined. |
//! | mode-directed | Of a table that keeps for each key only the [join](Join) of its values. |
//! | `in_eval` | How many evaluating subgoals are below a trie node. |
//! | evaluation index | The children in one hash table whose `in_eval` is not zero. |
//!
//! # Rows
//! Answers can be passed as whole terms, or faster as rows. A row is the bindings of the goal's
//! variables, in the order in which those first occur, each in preorder. Its own variables are
//! numbered from 0 by first occurrence. For the goal `p(X, a, Y, X)`, the answer
//! `p(1, a, f(Z), 1)` is the row `1, f/1, variable 0`. Rows lie back to back in one slice, and come
//! with a count, since those of a ground goal are empty.

mod sync;

mod term;

mod answer;
mod subgoal;
mod table;
mod trie;

pub mod syntax;

#[cfg(feature = "evaluate")]
pub mod evaluate;

#[cfg(feature = "engine")]
pub mod engine;

// Only in the benchmarks' own build of this source.
#[cfg(probe)]
#[path = "../benches/probe.rs"]
pub mod probe;

pub use table::{
    Added, Call, Clause, Completion, Consumer, Generator, Inconsistency, Join, Literal, Mode, Next,
    Snapshot, Statistics, Subgoal, SubgoalId, SubgoalState, Table, TableSpace, Truth, Version,
};
pub use term::{
    Error, SharedTerm, Symbol, SymbolKind, SymbolTable, Term, TermBuilder, TermRef, Value,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

// The store's public tests run here a second time, with the tiny thresholds of `cfg(test)`.
#[cfg(test)]
extern crate self as retrotab;
#[cfg(test)]
#[path = "../tests/store/main.rs"]
mod store_tests;
