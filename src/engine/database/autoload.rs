//! The libraries that an engine loads only once its program needs them.
//!
//! A library is loaded before a name of the program is linked to one of its predicates. So whoever
//! holds such a predicate, be it a worker or the analysis of effects, sees all its clauses.

use super::{Namespace, Predicate, Program};
use crate::Symbol;
use crate::sync::Arc;

/// How a library reaches a program.
#[derive(Clone, Copy)]
pub(crate) enum LibraryText {
    /// Its predicates are there without `use_module`.
    Autoloaded,
    /// It is the module with this text.
    Module(&'static str),
}

pub(crate) trait Autoloader: Send + Sync {
    /// Loads the library that exports this predicate, if there is one, or waits for the thread that
    /// does. Returns whether the library's predicate of this name, if any, is whole.
    ///
    /// It may be called under the lock of any predicate of the program, so it takes none of those.
    fn load(&self, program: &Program, functor: Symbol) -> bool;

    /// The library of a name such as `dcg/basics`.
    fn library(&self, name: &str) -> Option<LibraryText>;

    /// The name and arity of all that it can load.
    fn exports(&self) -> Vec<(&'static str, usize)>;
}

impl Program {
    pub(crate) fn set_autoloader(&self, autoloader: Box<dyn Autoloader>) {
        self.autoloader.get_or_init(|| autoloader);
    }

    /// The library's predicate of this name, which is loaded now if need be.
    pub(crate) fn autoload(&self, functor: Symbol) -> Option<Arc<Predicate>> {
        let is_whole = (self.autoloader.get()).is_none_or(|loader| loader.load(self, functor));
        self.find(Namespace::Library, functor).filter(|_| is_whole)
    }

    pub(crate) fn autoloadable(&self) -> Vec<(&str, usize)> {
        (self.autoloader.get()).map_or_else(Vec::new, |loader| loader.exports())
    }

    /// What `library(Name)` means, unless we lack it.
    pub(crate) fn library(&self, name: &str) -> Option<LibraryText> {
        self.autoloader.get()?.library(name)
    }
}
