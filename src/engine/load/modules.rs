//! Which module a load adds to, and the modules of the library.
//!
//! Operators belong to the engine. A module's own are made local by bringing the syntax back at the end
//! of its file, and its importers then define those that it exports.

use std::path::PathBuf;

use super::scan::Scan;
use super::{Kind, Load, Loader, Manner, Phase, Source};
use crate::Symbol;
use crate::engine::database::Namespace;
use crate::engine::heap::Fallible;
use crate::engine::runtime::{Runtime, Syntax};

impl Load {
    pub(super) fn restore_syntax(&mut self, runtime: &Runtime) {
        if let Some(outer) = self.outer_syntax.take() {
            runtime.change_syntax(|syntax| syntax.clone_from(&outer));
        }
    }
}

impl Loader {
    pub(crate) fn namespace(&self) -> Namespace {
        (self.loads.last()).map_or(Namespace::User, |load| load.namespace)
    }

    pub(crate) fn set_namespace(&mut self, namespace: Namespace) {
        if let Some(load) = self.loads.last_mut() {
            load.namespace = namespace;
        }
    }

    /// Returns false if nothing is being loaded.
    pub(crate) fn begin_module(&mut self, runtime: &Runtime, namespace: Namespace) -> bool {
        let Some(load) = self.loads.last_mut() else {
            return false;
        };
        (load.namespace, load.is_module) = (namespace, true);
        match (load.kind, namespace) {
            (Kind::Library, Namespace::Module(module)) => {
                runtime.program.set_parent(module, Namespace::Library);
            }
            (Kind::Named, _) if load.outer_syntax.is_none() => {
                load.outer_syntax = Some(runtime.syntax());
            }
            // Queries are read with the operators of a module that the engine was given.
            _ => {}
        }
        true
    }

    /// The namespace of the innermost load, if that is a module.
    pub(crate) fn module(&self) -> Option<Namespace> {
        let load = self.loads.last().filter(|load| load.is_module);
        load.map(|load| load.namespace)
    }

    /// As [`Loader::open`], for a module of the library. It is read in the standard syntax.
    pub(crate) fn open_library(
        &mut self,
        runtime: &Runtime,
        name: &str,
        text: &str,
    ) -> Fallible<(PathBuf, bool)> {
        let source = Source::library(name, text);
        let path = source.path.clone().unwrap_or_default();
        if self.has(runtime, &path, Namespace::User) {
            return Ok((path, false));
        }
        let outer = runtime.syntax();
        runtime.change_syntax(|syntax| *syntax = Syntax::default());
        let phase = Phase::Scanning(Box::new(Scan::new(runtime, source, 0, 0)));
        let how = (Manner::Once, Namespace::User, Kind::Library);
        let pushed = self.push(runtime, Some(path.clone()), phase, how);
        match self.loads.last_mut().filter(|_| pushed.is_ok()) {
            Some(load) => load.outer_syntax = Some(outer),
            None => runtime.change_syntax(|syntax| syntax.clone_from(&outer)),
        }
        Ok((path, pushed?))
    }

    /// The namespaces whose hook of this functor applies to what is being loaded, in turn.
    pub(crate) fn expanders(&self, runtime: &Runtime, hook: Symbol) -> Vec<Namespace> {
        let (program, own) = (&runtime.program, self.namespace());
        let mut namespaces = vec![own];
        if (self.loads.last()).is_none_or(|load| load.kind != Kind::Library) {
            let shared = [Namespace::User, Namespace::Module(program.atoms.system)];
            namespaces.extend(shared.into_iter().filter(|&other| other != own));
        }
        namespaces.retain(|&namespace| {
            let hook = program.find(namespace, hook);
            hook.is_some_and(|hook| hook.properties().clauses > 0)
        });
        namespaces
    }
}
