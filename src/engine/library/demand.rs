//! Loading a file of `autoload/` when a program first names one of its exports.
//!
//! One lock covers a load and those that it leads to. A name that no file exports never takes it.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::add_text;
use super::catalog::{self, AUTOLOADED};
use crate::Symbol;
use crate::engine::database::{Autoloader, LibraryText, Namespace, Program};
use crate::engine::heap::Fallible;
use crate::sync::Mutex;

/// The place in [`AUTOLOADED`] of the file that exports each name and arity.
static EXPORTERS: LazyLock<HashMap<(&str, usize), usize>> = LazyLock::new(|| {
    let files = AUTOLOADED.iter().enumerate();
    let each = files.flat_map(|(file, text)| exports(text).map(move |export| (export, file)));
    let mut exporters = HashMap::with_capacity(AUTOLOADED.len() * 24);
    exporters.extend(each);
    exporters
});

/// The indicators of a text's `export/1` directive, which is found without parsing the text.
pub(super) fn exports(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let list = text.split_once('[').map_or("", |(_, rest)| rest);
    let list = list.split_once(']').map_or("", |(list, _)| list);
    list.split(',').filter_map(|indicator| {
        let (name, arity) = indicator.trim_ascii().rsplit_once('/')?;
        Some((name.trim_matches(['\'', '(', ')']), arity.parse().ok()?))
    })
}

fn exporter(program: &Program, functor: Symbol) -> Option<usize> {
    let indicator = (program.name(functor), functor.arity());
    EXPORTERS.get(&indicator).copied()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Absent,
    Loaded,
    /// Memory ran out while it, or a file that it needs, was loaded. Its predicates stay unknown.
    Partial,
}

/// What one engine has of each file.
pub(super) struct Demand(Mutex<[State; AUTOLOADED.len()]>);

impl Demand {
    pub(super) fn new() -> Self {
        Self(Mutex::new([State::Absent; _]))
    }
}

/// Loads a file, and lists the files whose exports it calls.
fn load_file(program: &Program, file: usize) -> Fallible<Vec<usize>> {
    let known = program.predicates().count();
    add_text(program, AUTOLOADED[file])?;
    let called = (program.predicates().skip(known))
        .filter(|predicate| predicate.namespace == Namespace::Library)
        .filter_map(|predicate| exporter(program, predicate.functor));
    Ok(called.collect())
}

impl Autoloader for Demand {
    fn load(&self, program: &Program, functor: Symbol) -> bool {
        let Some(wanted) = exporter(program, functor) else {
            return true;
        };
        let states = &mut *self.0.lock();
        // Once one load has failed, any other might call what that left behind.
        let mut outcome = match states.contains(&State::Partial) {
            true => State::Partial,
            false => State::Loaded,
        };
        let (mut pending, mut begun) = (vec![wanted], Vec::new());
        while let Some(file) = pending.pop() {
            if states[file] == State::Absent && !begun.contains(&file) {
                begun.push(file);
                match load_file(program, file) {
                    Ok(called) => pending.extend(called),
                    Err(_) => outcome = State::Partial,
                }
            }
        }
        begun.into_iter().for_each(|file| states[file] = outcome);
        states[wanted] == State::Loaded
    }

    fn exports(&self) -> Vec<(&'static str, usize)> {
        EXPORTERS.keys().copied().collect()
    }

    fn library(&self, name: &str) -> Option<LibraryText> {
        catalog::library(name)
    }
}
