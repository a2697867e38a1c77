//! What a predicate stands for while it has no definition: its import, or else its fallback.
//!
//! A [`View`] follows the version of the definer. So each predicate that was passed on the way there
//! notes the definer, and moves that version once it no longer leads to it. No two locks are held at
//! once, since imports may form a cycle.

use super::{Predicate, PredicateId, State};
use crate::engine::database::{Definition, Namespace, Program, View, Wrapped};
use crate::engine::heap::Fallible;
use crate::sync::{Arc, Relaxed, Weak};

#[derive(Default)]
pub(super) struct Links {
    import: Option<(PredicateId, Import)>,
    /// The definers of the views that were made through this predicate.
    definers: Vec<Weak<Predicate>>,
    /// The arguments that `meta_predicate/1` has declared, as a set.
    pub(super) goals: u64,
    /// A call must succeed, and leave no choice point.
    is_deterministic: bool,
}

/// How firmly a name is imported. A firmer import replaces a weaker one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Import {
    /// It is private to a module that the engine was given, and queries may call it. Other modules
    /// come to it last.
    Private,
    /// It is the library's, or was not asked for. A definition hides it with no warning.
    Implicit,
    Exported,
}

impl Links {
    /// Ends the views that were made through the predicate. Returns whether it stood for an import.
    pub(super) fn recall(&mut self) -> bool {
        for definer in self.definers.drain(..).filter_map(|weak| weak.upgrade()) {
            definer.changed();
        }
        self.import.is_some()
    }
}

impl Predicate {
    /// The predicate that it imports, unless it has a definition of its own.
    pub(crate) fn import(&self) -> Option<PredicateId> {
        self.import_and_kind().map(|(id, _)| id)
    }

    pub(crate) fn import_and_kind(&self) -> Option<(PredicateId, Import)> {
        let state = self.state.lock();
        state.links.import.filter(|_| !state.defined)
    }

    /// Imports a predicate, unless this one is defined or has as firm an import.
    pub(crate) fn link(&self, source: PredicateId, kind: Import) {
        let State { defined, links, .. } = &mut *self.state.lock();
        let is_free = !*defined && links.import.is_none_or(|(_, old)| old < kind);
        if is_free && source != self.id && self.check_open().is_ok() {
            links.import = Some((source, kind));
            links.recall();
            self.changed();
            self.rules_changed();
        }
    }

    /// Declares the arguments that a call qualifies with its module.
    pub(crate) fn declare_goals(&self, goals: u64) {
        self.state.lock().links.goals = goals;
        self.changed();
        self.rules_changed();
    }

    pub(crate) fn declare_deterministic(&self) -> Fallible<()> {
        self.check_open()?;
        self.state.lock().links.is_deterministic = true;
        self.changed();
        Ok(())
    }

    /// Finds the definer, and lists the predicates that it passes, with their versions.
    pub(in crate::engine::database) fn resolve(
        &self,
        program: &Program,
        passed: &mut Vec<(PredicateId, u64)>,
    ) -> Option<PredicateId> {
        let (mut next, mut later) = (self, Vec::new());
        loop {
            if passed.iter().all(|&(id, _)| id != next.id) {
                let state = next.state.lock();
                if state.defined {
                    return Some(next.id);
                }
                passed.push((next.id, next.version.load(Relaxed)));
                later.extend(next.fallback.as_ref().map(|fallback| fallback.id));
                match state.links.import {
                    Some((id, Import::Private)) if next.id != self.id => later.insert(0, id),
                    import => later.extend(import.map(|(id, _)| id)),
                }
            }
            next = program.get(later.pop()?);
        }
    }

    /// Notes a definer. Returns false if the predicate has changed since it was passed.
    fn note(&self, version: u64, definer: &Arc<Self>) -> bool {
        let (definers, definer) = (
            &mut self.state.lock().links.definers,
            Arc::downgrade(definer),
        );
        if !definers.iter().any(|known| known.ptr_eq(&definer)) {
            definers.push(definer);
        }
        self.version.load(Relaxed) == version
    }

    /// What a call of this predicate does now.
    pub(crate) fn view(&self, program: &Program) -> Fallible<View> {
        loop {
            let mut passed = Vec::new();
            let found = self.resolve(program, &mut passed);
            let definer = program.get(found.unwrap_or(self.id));
            let mut view = definer.own_view(program)?;
            let holds =
                |&(id, version): &(PredicateId, u64)| program.get(id).note(version, definer);
            let is_unknown = matches!(view.definition, Definition::Unknown);
            if is_unknown == found.is_none() && passed.iter().all(holds) {
                view.called = self.id;
                if !is_unknown {
                    view.definition = self.wrap(program, definer, view.definition);
                }
                return Ok(view);
            }
        }
    }

    /// Adds what must be done before the definition runs. The library takes a goal with no module to be
    /// in `user`, so calls from there need nothing.
    fn wrap(&self, program: &Program, definer: &Self, definition: Definition) -> Definition {
        let goals = match (self.namespace, definer.namespace) {
            (Namespace::User | Namespace::Library, Namespace::Library) => 0,
            _ => program.goal_arguments(definer),
        };
        let is_deterministic = matches!(definition, Definition::Clauses)
            && definer.state.lock().links.is_deterministic;
        if goals == 0 && !is_deterministic {
            return definition;
        }
        Definition::Wrapped(Box::new(Wrapped {
            module: program.module(self.namespace),
            goals,
            is_deterministic,
            definition,
        }))
    }

    pub(in crate::engine::database) fn declared_goals(&self) -> u64 {
        self.state.lock().links.goals
    }
}
