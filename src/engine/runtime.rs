//! What all the machines of one engine share.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};

use super::database::{Namespace, Program, Reason};
use super::restraints::Declared;
use super::streams::Streams;
use crate::Symbol;
use crate::sync::{Arc, Mutex, Relaxed, Tally};
use crate::syntax::{DoubleQuotes, OperatorError, OperatorKind, ReadOptions};

pub(crate) type WarningSink = Box<dyn Fn(&str) + Send + Sync>;

/// Flat terms by kind and key.
type Values = HashMap<(Symbol, Symbol), Arc<[Symbol]>>;

/// How text is read and written at one time.
#[derive(Clone, Default)]
pub(crate) struct Syntax {
    pub(crate) options: ReadOptions,
    /// A hash of the changes so far. Equal histories mean equal options.
    pub(crate) history: u64,
}

impl Syntax {
    fn record(&mut self, change: impl Hash) {
        let mut hasher = DefaultHasher::new();
        (self.history, change).hash(&mut hasher);
        self.history = hasher.finish();
    }

    pub(crate) fn define(
        &mut self,
        priority: u16,
        kind: OperatorKind,
        name: &str,
    ) -> Result<(), OperatorError> {
        self.options.operators.define(priority, kind, name)?;
        self.record((priority, kind.name(), name));
        Ok(())
    }

    /// Returns whether the flag can have this value.
    pub(crate) fn set_double_quotes(&mut self, value: &str) -> bool {
        self.options.double_quotes = match value {
            "codes" => DoubleQuotes::Codes,
            "chars" => DoubleQuotes::Chars,
            "atom" => DoubleQuotes::Atom,
            "string" => DoubleQuotes::String,
            _ => return false,
        };
        self.record(value);
        true
    }
}

pub(crate) struct Runtime {
    pub(crate) program: Program,
    /// The most bytes that one machine's stacks may take.
    pub(crate) stack_limit: usize,
    /// The most bytes of atoms, strings and large numbers.
    pub(crate) symbol_limit: usize,
    pub(crate) streams: Streams,
    pub(crate) restraints: Declared,
    /// Prolog flags, global variables and counters.
    pub(crate) values: Mutex<Values>,
    /// The canonical path of each file that is loaded, and where to. A module counts as loaded in `user`.
    pub(crate) loaded: Mutex<HashSet<(PathBuf, Namespace)>>,
    /// The tabled predicates that have run serially, by functor.
    pub(crate) serial: Mutex<HashMap<Symbol, Reason>>,
    /// How many loads have begun.
    pub(crate) loads: Tally,
    pub(crate) started: Instant,
    syntax: Mutex<Arc<Syntax>>,
    unknown_fails: Tally,
    warnings: WarningSink,
}

impl Runtime {
    pub(crate) fn new(
        program: Program,
        stack_limit: usize,
        symbol_limit: usize,
        streams: Streams,
        warnings: WarningSink,
    ) -> Self {
        Self {
            program,
            stack_limit,
            symbol_limit,
            streams,
            restraints: Declared::new(),
            values: Mutex::new(HashMap::new()),
            loaded: Mutex::new(HashSet::new()),
            serial: Mutex::new(HashMap::new()),
            loads: Tally::new(0),
            started: Instant::now(),
            syntax: Mutex::new(Arc::default()),
            unknown_fails: Tally::new(0),
            warnings,
        }
    }

    pub(crate) fn syntax(&self) -> Arc<Syntax> {
        self.syntax.lock().clone()
    }

    pub(crate) fn change_syntax<T>(&self, change: impl FnOnce(&mut Syntax) -> T) -> T {
        change(Arc::make_mut(&mut self.syntax.lock()))
    }

    pub(crate) fn unknown_fails(&self) -> bool {
        self.unknown_fails.load(Relaxed) != 0
    }

    pub(crate) fn set_unknown_fails(&self, fails: bool) {
        self.unknown_fails.store(fails.into(), Relaxed);
    }

    pub(crate) fn warn(&self, message: &str) {
        (self.warnings)(message);
    }
}
