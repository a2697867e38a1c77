//! The program: predicates, their clauses, and the indexes on them.
//!
//! A writer holds one predicate's lock. A reader holds none: it keeps a [`View`] for as long as the
//! predicate's version stays the same, and calling through it writes no shared memory.

mod autoload;
mod block;
mod cursor;
mod effects;
mod facts;
mod functional;
mod index;
mod meta;
mod moded;
mod modules;
mod native;
mod paths;
mod predicate;
mod relation;
mod reserved;
mod sieve;
mod tree;
mod view;

pub(crate) use autoload::{Autoloader, LibraryText};
pub(crate) use block::{Block, Body, End};
pub(crate) use cursor::Cursor;
pub(crate) use effects::{Effects, Reason};
pub(crate) use facts::Facts;
pub(crate) use moded::{ArgumentMode, Moded};
pub(crate) use native::{Native, Negation};
pub(crate) use predicate::{Import, Origin, Predicate, PredicateId, Serial, Warning};
pub(crate) use relation::{Refusal, Relation};
pub(crate) use tree::{Leaf, Link, Parents, Tree};
pub(crate) use view::{Definition, Probe, Tabled, Unplanned, View, Wrapped};

use super::arithmetic::Functions;
use super::atoms::Atoms;
use super::code::{CodeArea, Inlines, Names, compile};
use super::heap::Fallible;
use crate::sync::{Acquire, AppendVec, Arc, Map, Mutex, Release, Tally, Word};
use crate::{Error, Mode, Symbol, SymbolTable, TableSpace, Value};

/// Where a name is looked up. The library's clauses call the library's predicates, whatever the
/// program defines. The program's calls fall back on the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Namespace {
    Library,
    User,
    /// The module of this atom, which is not `user`.
    Module(Symbol),
}

impl Namespace {
    /// Where its clauses look up the goals that they meta-call.
    pub(crate) fn of_meta_calls(self) -> Self {
        match self {
            Self::Library => Self::User,
            _ => self,
        }
    }
}

pub(crate) struct Program {
    pub(crate) space: TableSpace,
    pub(crate) symbols: SymbolTable,
    pub(crate) atoms: Atoms,
    pub(crate) inlines: Inlines,
    pub(crate) functions: Functions,
    /// The mode of every table, whatever its declaration says.
    mode_override: Option<Mode>,
    names: Map<(Namespace, Symbol), Arc<Predicate>>,
    predicates: AppendVec<Arc<Predicate>>,
    /// The modules that have a parent of their own choice.
    parents: Map<Symbol, Namespace>,
    /// Held while a predicate is numbered, or a module is given its parent.
    numbering: Mutex<()>,
    code: Mutex<CodeArea>,
    /// The size of the code area, which changes exactly when the area moves.
    code_size: Word,
    /// The code of each shape of meta-called body.
    shapes: Map<Box<[Symbol]>, usize>,
    /// Where each chain of clauses is in the code.
    chains: Map<Box<[u64]>, usize>,
    /// Shared with every predicate, which moves it. It is never 0.
    rules_version: Arc<Tally>,
    effects: effects::Cache,
    /// The watched predicates whose clauses have changed unannounced, and 1 if there may be any.
    loaded_watched: Mutex<Vec<Symbol>>,
    has_loaded_watched: Tally,
    autoloader: std::sync::OnceLock<Box<dyn Autoloader>>,
}

impl Program {
    pub(crate) fn new(space: TableSpace, mode_override: Option<Mode>) -> Result<Self, Error> {
        let symbols = space.symbols().clone();
        Ok(Self {
            atoms: Atoms::new(&symbols)?,
            inlines: Inlines::new(&symbols)?,
            functions: Functions::new(&symbols)?,
            space,
            symbols,
            mode_override,
            names: Map::new(),
            predicates: AppendVec::new(),
            parents: Map::new(),
            numbering: Mutex::new(()),
            code: Mutex::new(CodeArea::new()),
            code_size: Word::new(0),
            shapes: Map::new(),
            chains: Map::new(),
            rules_version: Arc::new(Tally::new(1)),
            effects: effects::Cache::new(),
            loaded_watched: Mutex::default(),
            has_loaded_watched: Tally::new(0),
            autoloader: std::sync::OnceLock::new(),
        })
    }

    /// The predicate that a name means, if anything has mentioned it.
    pub(crate) fn find(&self, namespace: Namespace, functor: Symbol) -> Option<Arc<Predicate>> {
        self.names.get(&(namespace, functor))
    }

    /// The predicate that a name means, defined or not.
    pub(crate) fn predicate(&self, namespace: Namespace, functor: Symbol) -> Arc<Predicate> {
        if let Some(predicate) = self.find(namespace, functor) {
            return predicate;
        }
        let library = match namespace {
            Namespace::Module(module) => return self.mention(module, functor),
            Namespace::User => self.autoload(functor),
            Namespace::Library => None,
        };
        let _numbering = self.numbering.lock();
        self.named((namespace, functor), || match library {
            Some(library) if self.is_reserved(functor) => library,
            fallback => {
                let is_closed = namespace == Namespace::Library;
                self.number((namespace, functor, functor), fallback, is_closed)
            }
        })
    }

    /// The predicate of a name, which is made if there is none. `numbering` must be held.
    fn named(
        &self,
        name: (Namespace, Symbol),
        make: impl FnOnce() -> Arc<Predicate>,
    ) -> Arc<Predicate> {
        self.names.get(&name).unwrap_or_else(|| {
            let made = Ok::<_, std::convert::Infallible>(make());
            let Ok(predicate) = self.names.get_or_try_insert(name, || made);
            predicate
        })
    }

    /// Makes a predicate of a namespace, a written functor and a key. `numbering` must be held.
    fn number(
        &self,
        names: (Namespace, Symbol, Symbol),
        fallback: Option<Arc<Predicate>>,
        is_closed: bool,
    ) -> Arc<Predicate> {
        let (id, version) = (
            PredicateId::new(self.predicates.count()),
            self.rules_version.clone(),
        );
        let predicate = Arc::new(Predicate::new(id, names, fallback, is_closed, version));
        self.predicates.push(predicate.clone());
        predicate
    }

    /// A functor's name, which is empty for any other symbol.
    pub(crate) fn name(&self, functor: Symbol) -> &str {
        match self.symbols.value(functor) {
            Ok(Value::Name(name)) => name,
            _ => "",
        }
    }

    pub(crate) fn get(&self, id: PredicateId) -> &Arc<Predicate> {
        &self.predicates[id.index()]
    }

    pub(crate) fn try_get(&self, id: PredicateId) -> Option<&Arc<Predicate>> {
        self.predicates.get(id.index())
    }

    pub(crate) fn predicates(&self) -> impl Iterator<Item = &Arc<Predicate>> {
        self.predicates.iter().map(|(_, predicate)| predicate)
    }

    /// Compiles the arguments of a head and a body, which a fact lacks, and returns the code point.
    fn add_code(&self, namespace: Namespace, head: &[Symbol], body: &[Symbol]) -> Fallible<usize> {
        let names = Names {
            symbols: &self.symbols,
            atoms: &self.atoms,
            inlines: &self.inlines,
            functions: &self.functions,
            predicate: &|module, functor| {
                let namespace = module.map_or(namespace, |module| self.namespace(module));
                self.predicate(namespace, functor).id.index()
            },
        };
        self.append(&compile(&names, head, body)?)
    }

    fn append(&self, words: &[u64]) -> Fallible<usize> {
        let mut code = self.code.lock();
        let entry = code.append(words)?;
        // Release: pairs with the Acquire in `refresh_code`.
        self.code_size.store(code.words().len() as u64, Release);
        Ok(entry)
    }

    /// The code for a meta-called body, all of whose `variables` are set on entry.
    pub(crate) fn shape(&self, body: &[Symbol], variables: usize) -> Fallible<usize> {
        if let Some(entry) = self.shapes.get(body) {
            return Ok(entry);
        }
        let head: Vec<_> = (0..variables as u32).map(Symbol::variable).collect();
        let entry = self.add_code(Namespace::User, &head, body)?;
        self.shapes.get_or_try_insert(body.into(), || Ok(entry))
    }

    /// The code point of a chain of clauses, which all workers' trees share.
    fn chain(&self, links: &[u64]) -> Fallible<usize> {
        if let Some(start) = self.chains.get(links) {
            return Ok(start);
        }
        let start = self.append(links)?;
        self.chains.get_or_try_insert(links.into(), || Ok(start))
    }

    pub(crate) fn code(&self) -> Arc<Box<[Word]>> {
        self.code.lock().words().clone()
    }

    /// Makes `code` cover every code point that the calling thread has learnt of.
    #[inline]
    pub(crate) fn refresh_code(&self, code: &mut Arc<Box<[Word]>>) {
        // Acquire: pairs with the Release in `append`, which comes before its code point is known.
        if self.code_size.load(Acquire) != code.len() as u64 {
            *code = self.code();
        }
    }
}
