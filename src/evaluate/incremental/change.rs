//! A change of the facts, and the marks that it leaves.

use std::fmt;

use hashbrown::HashSet;

use super::calls::NONE;
use super::dependencies::{Edge, NodeId, Reader, Status};
use super::{Incremental, Ledger};
use crate::{Subgoal, SubgoalState, Symbol, TermRef};

/// The work on incomplete subgoals that no query wants.
pub(in crate::evaluate) trait PausedWork {
    /// Drops that of incremental and of evicted subgoals.
    fn drop_outdated(&self);
}

/// The right to change the facts. While it lasts, no subgoal reads any.
///
/// The engine changes its facts, and names each one here, in either order.
pub struct Change<'a> {
    incremental: &'a Incremental,
    paused: &'a dyn PausedWork,
    /// It has evicted a subgoal that is being evaluated.
    has_left_work: bool,
}

impl<'a> Change<'a> {
    /// The caller has [shut out](Incremental::shut_out) the readers.
    pub(in crate::evaluate) fn new(
        incremental: &'a Incremental,
        paused: &'a dyn PausedWork,
    ) -> Self {
        Self {
            incremental,
            paused,
            has_left_work: false,
        }
    }

    /// Says that a fact comes or goes, or a rule with this head. The subgoals that have
    /// [read](super::super::Work::depend_on) facts which may unify with it are evaluated again when they
    /// are next needed.
    pub fn fact<'t>(&mut self, fact: impl Into<TermRef<'t>>) {
        let (fact, ledger) = (fact.into().symbols(), &mut *self.incremental.lock());
        ledger.observers.note_changed(fact[0]);
        let (dependencies, mut readers) = (&mut ledger.dependencies, Vec::new());
        for place in dependencies.calls.matching(fact) {
            // They all start over, and so do not need their edges.
            let first = std::mem::replace(dependencies.calls.entry_mut(place), NONE);
            readers.extend(dependencies.list(first).map(|edge| edge.reader));
            dependencies.dead += 1;
        }
        self.has_left_work |= ledger.mark(readers);
    }

    /// Has a subgoal of an incremental table evaluated again when it is next needed, as if a fact that
    /// it read had changed. Do so before evicting one, so that its readers learn of it.
    pub fn invalidate(&mut self, subgoal: &Subgoal) {
        let ledger = &mut *self.incremental.lock();
        let node = ledger.dependencies.find(subgoal.shared_goal().symbols());
        ledger.dependencies.dead += 1;
        self.has_left_work |= ledger.mark(Vec::from_iter(node.map(Reader::Subgoal)));
    }

    /// The functor of a subgoal that is being evaluated and depends on this fact, if there is one.
    ///
    /// If the fact is changed all the same, that subgoal is evicted, and goes on with a mixture of old
    /// and new facts. So a machine that changes facts from inside a table should refuse to.
    pub fn incomplete_reader<'t>(&mut self, fact: impl Into<TermRef<'t>>) -> Option<Symbol> {
        let fact = fact.into().symbols();
        self.incremental.lock().incomplete_reader(fact)?;
        self.paused.drop_outdated();
        self.incremental.lock().incomplete_reader(fact)
    }
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        self.incremental.let_in();
        if self.has_left_work {
            self.paused.drop_outdated();
        }
    }
}

impl fmt::Debug for Change<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Change").finish_non_exhaustive()
    }
}

impl Ledger {
    /// Makes some readers stale, and all that depend on them suspect. Returns whether any was being
    /// evaluated.
    fn mark(&mut self, stale: Vec<Reader>) -> bool {
        let (mut marked, mut has_left_work) = (Vec::new(), false);
        for reader in stale {
            self.mark_one(reader, None, &mut marked);
        }
        let mut edges: Vec<Edge> = Vec::new();
        while let Some(id) = marked.pop() {
            let subgoal = self.dependencies.subgoal(id);
            match subgoal.map(|subgoal| (subgoal.state(), subgoal)) {
                Some((SubgoalState::Complete, subgoal)) => {
                    (self.observers).keep(&subgoal, self.dependencies.node(id).verified_at);
                }
                // It has no answers that could be cleared.
                other => {
                    has_left_work |= other.is_some_and(|(state, own)| {
                        state == SubgoalState::Evaluating && own.evict()
                    });
                    self.dependencies.node_mut(id).status = Status::Stale;
                }
            }
            self.dependencies.collect_readers(id, &mut edges);
            for edge in edges.drain(..) {
                self.mark_one(edge.reader, Some((edge.order, id)), &mut marked);
                self.dependencies.node_mut(id).is_doubted |=
                    matches!(edge.reader, Reader::Subgoal(_));
            }
        }
        has_left_work
    }

    /// With no doubt, the reader is stale. It joins `marked` if it was valid.
    fn mark_one(&mut self, reader: Reader, doubt: Option<(u32, NodeId)>, marked: &mut Vec<NodeId>) {
        let id = match reader {
            Reader::Subgoal(id) => id,
            Reader::Query(worker) => return self.observers.mark(worker),
        };
        let node = self.dependencies.node_mut(id);
        if node.status == Status::Valid {
            marked.push(id);
        }
        match doubt {
            Some(doubt) if node.status != Status::Stale => {
                node.status = Status::Suspect;
                node.marks.get_or_insert_default().doubts.push(doubt);
            }
            _ => node.status = Status::Stale,
        }
    }

    fn incomplete_reader(&self, fact: &[Symbol]) -> Option<Symbol> {
        let (dependencies, mut reached) = (&self.dependencies, HashSet::new());
        let places = dependencies.calls.matching(fact).into_iter();
        let mut lists = Vec::from_iter(places.map(|place| dependencies.calls.entry(place)));
        while let Some(first) = lists.pop() {
            for edge in dependencies.list(first) {
                if let Reader::Subgoal(id) = edge.reader
                    && dependencies.status(id) == Status::Valid
                    && reached.insert(id)
                {
                    let subgoal = dependencies.subgoal(id);
                    if let Some(own) = subgoal.filter(|own| own.state() == SubgoalState::Evaluating)
                    {
                        return Some(own.functor());
                    }
                    lists.push(dependencies.node(id).readers);
                }
            }
        }
        None
    }
}
