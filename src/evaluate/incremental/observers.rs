//! The version of the facts that each query sees.
//!
//! A query *observes* from its first incremental call until it ends or makes a change. A change waits
//! for it, unless it is left standing at a solution. It is then *overtaken*: if the change marks nothing
//! that it has read, it moves on to the new version. Otherwise it is *outdated*, and keeps the
//! subgoals of its version that were complete.

use hashbrown::{HashMap, HashSet};

use super::Ledger;
use super::dependencies::{Reader, Revision, Status};
use crate::evaluate::statistics::{Record, WorkerId};
use crate::sync::{Arc, thread};
use crate::{Subgoal, SubgoalState, Symbol};

#[derive(Default)]
pub(in crate::evaluate) struct Observers(pub(super) Vec<Observer>);

pub(super) struct Observer {
    pub(super) record: Arc<Record>,
    pub(super) thread: thread::ThreadId,
    /// Its count of advances when a change last lost patience with it.
    pub(super) dormant_at: Option<u64>,
    version: Revision,
    /// A change has marked something that it has read.
    is_marked: bool,
    /// What it has read is forgotten, so that any change marks it.
    is_lost: bool,
    /// What has been marked, and the functors of the facts that have changed, since its version.
    kept: HashMap<Box<[Symbol]>, Subgoal>,
    changed: HashSet<Symbol>,
}

impl Observer {
    pub(super) fn is_outdated(&self) -> bool {
        self.is_marked
    }
}

impl Observers {
    pub(super) fn get(&self, worker: WorkerId) -> Option<&Observer> {
        self.0.iter().find(|own| own.record.number == worker)
    }

    pub(super) fn add(
        &mut self,
        record: &Arc<Record>,
        thread: thread::ThreadId,
        version: Revision,
    ) {
        self.0.push(Observer {
            record: Arc::clone(record),
            thread,
            dormant_at: None,
            version,
            is_marked: false,
            is_lost: false,
            kept: HashMap::new(),
            changed: HashSet::new(),
        });
    }

    pub(super) fn mark(&mut self, worker: u32) {
        let is_it = |own: &&mut Observer| Reader::query(own.record.number) == Reader::Query(worker);
        (self.0.iter_mut().filter(is_it)).for_each(|own| own.is_marked = true);
    }

    pub(super) fn note_changed(&mut self, functor: Symbol) {
        for own in &mut self.0 {
            own.changed.insert(functor);
        }
    }

    /// For a complete subgoal that has just been marked.
    pub(super) fn keep(&mut self, subgoal: &Subgoal, verified_at: Revision) {
        for own in self.0.iter_mut().filter(|own| verified_at <= own.version) {
            let goal = subgoal.shared_goal().symbols().into();
            own.kept.entry(goal).or_insert_with(|| subgoal.clone());
        }
    }

    pub(super) fn lose_track(&mut self) {
        self.0.iter_mut().for_each(|own| own.is_lost = true);
    }

    /// At the end of a turn to change the facts.
    pub(super) fn catch_up(&mut self, revision: Revision) {
        for own in &mut self.0 {
            own.is_marked |= own.is_lost && !own.changed.is_empty();
            if !own.is_marked {
                own.version = revision;
                (own.kept, own.changed) = Default::default();
            }
        }
    }
}

/// What an outdated query cannot be given.
pub(in crate::evaluate) struct Gone;

impl Ledger {
    /// Ends a query's observing.
    pub(super) fn forget(&mut self, worker: WorkerId) {
        self.observers.0.retain(|own| own.record.number != worker);
        self.dependencies.start_over(Reader::query(worker));
    }

    /// For an outdated query, the subgoal of its version.
    pub(in crate::evaluate) fn subgoal_for(
        &self,
        worker: WorkerId,
        goal: &[Symbol],
    ) -> Result<Option<Subgoal>, Gone> {
        let Some(own) = self.observers.get(worker).filter(|own| own.is_marked) else {
            return Ok(None);
        };
        let unchanged = || {
            let id = self.dependencies.find(goal)?;
            let node = self.dependencies.node(id);
            (node.status == Status::Valid && node.verified_at <= own.version).then_some(())?;
            (self.dependencies.subgoal(id)).filter(|own| own.state() == SubgoalState::Complete)
        };
        own.kept
            .get(goal)
            .cloned()
            .or_else(unchanged)
            .map(Some)
            .ok_or(Gone)
    }

    /// Whether the facts of a functor are still those of a query's version.
    pub(in crate::evaluate) fn has_facts_for(&self, worker: WorkerId, functor: Symbol) -> bool {
        (self.observers.get(worker)).is_none_or(|own| !own.changed.contains(&functor))
    }
}
