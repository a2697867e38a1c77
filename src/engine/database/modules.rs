//! Modules: which predicate a name means in each.
//!
//! Each namespace has a predicate of its own for each name that it mentions. Until that is defined,
//! it [stands for](super::predicate) an import, or for the same name in the parent namespace.
//!
//! A module's predicate also has a *key*, the functor `'$module:name'`, which names its tables and
//! means that predicate in [`Namespace::User`]. So tables need know nothing of modules.

use super::{Import, Namespace, Predicate, PredicateId, Program};
use crate::Symbol;
use crate::engine::heap::{key_of, parts_of_key};
use crate::sync::Arc;

impl Program {
    /// The namespace of the module with this name.
    #[inline]
    pub(crate) fn namespace(&self, module: Symbol) -> Namespace {
        match module == self.atoms.user {
            true => Namespace::User,
            false => Namespace::Module(module),
        }
    }

    /// The name of the module in which a namespace makes its meta-calls.
    pub(crate) fn module(&self, namespace: Namespace) -> Symbol {
        match namespace {
            Namespace::Module(module) => module,
            Namespace::User | Namespace::Library => self.atoms.user,
        }
    }

    /// The namespace of `Module:`, if the symbol is an atom.
    #[inline]
    pub(crate) fn qualifier(&self, symbol: Symbol) -> Option<Namespace> {
        (symbol.is_callable() && symbol.arity() == 0).then(|| self.namespace(symbol))
    }

    /// `name/arity` for a message, after the module if the functor is a key.
    pub(crate) fn indicator(&self, functor: Symbol) -> String {
        let name = match parts_of_key(&self.symbols, functor) {
            Some([module, written]) => format!("{}:{}", self.name(module), self.name(written)),
            None => self.name(functor).into(),
        };
        format!("{name}/{}", functor.arity())
    }

    /// Says where a module looks for the names that it has not mentioned yet. Only the first parent
    /// counts, and none that descends from the module.
    pub(crate) fn set_parent(&self, module: Symbol, parent: Namespace) {
        let _numbering = self.numbering.lock();
        let mut ancestors = std::iter::successors(Some(parent), |namespace| match namespace {
            Namespace::Module(module) => self.parents.get(module),
            _ => None,
        });
        if ancestors.all(|ancestor| ancestor != Namespace::Module(module)) {
            let first = || Ok::<_, std::convert::Infallible>(parent);
            let Ok(_) = self.parents.get_or_try_insert(module, first);
        }
    }

    /// Where a module looks next. The library's modules come to the program's predicates last.
    fn parent(&self, module: Symbol) -> Namespace {
        self.parents.get(&module).unwrap_or_else(|| {
            let name = self.name(module);
            match name == "system" || self.library(name).is_some() {
                true => Namespace::Library,
                false => Namespace::User,
            }
        })
    }

    /// Makes the predicate of a name that a module has not mentioned before.
    pub(super) fn mention(&self, module: Symbol, written: Symbol) -> Arc<Predicate> {
        let library = self.autoload(written);
        let is_reserved = library.is_some() && self.is_reserved(written);
        let fallback = match (library, self.parent(module)) {
            (Some(library), parent) if is_reserved || parent == Namespace::Library => library,
            (_, Namespace::Library) => self.predicate(Namespace::User, written),
            (_, parent) => self.predicate(parent, written),
        };
        let is_shared = is_reserved && self.goal_arguments(&fallback) == 0;
        let key = key_of(&self.symbols, self.name(module), written);
        let (namespace, _numbering) = (Namespace::Module(module), self.numbering.lock());
        self.named((namespace, written), || match key {
            Ok(key) if !is_shared => {
                let names = (namespace, written, key);
                let predicate = self.number(names, Some(fallback), is_reserved);
                self.named((Namespace::User, key), || predicate.clone());
                predicate
            }
            // With the symbol table full, the module gets no predicate of its own.
            _ => fallback,
        })
    }

    /// The predicate whose definition a call of this one runs. If there is none, it is this one.
    pub(crate) fn definer(&self, id: PredicateId) -> &Arc<Predicate> {
        self.get(self.get(id).resolve(self, &mut Vec::new()).unwrap_or(id))
    }

    /// A module that calls a dynamic predicate which it inherits imports that, as in SWI-Prolog. Its
    /// asserts then change the same predicate.
    #[cold]
    pub(crate) fn adopt(&self, id: PredicateId) {
        let called = self.get(id);
        if let Namespace::Module(_) = called.namespace
            && let definer = self.definer(id)
            && definer.properties().dynamic
        {
            called.link(definer.id, Import::Implicit);
        }
    }

    /// The predicate that a change of this name changes: the namespace's own, or one that it imports.
    pub(crate) fn target(&self, namespace: Namespace, functor: Symbol) -> Arc<Predicate> {
        let (mut predicate, mut seen) = (self.predicate(namespace, functor), Vec::new());
        while let Some(import) = predicate.import().filter(|id| !seen.contains(id)) {
            seen.push(import);
            predicate = self.get(import).clone();
        }
        predicate
    }
}
