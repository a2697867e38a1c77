//! What a node's lock guards: its edges, where they lead, and the tasks that it has put aside.

use foldhash::HashMap;
use hashbrown::HashTable;

use super::edge::Edge;
use super::task::Task;
use crate::sync::Arc;
use crate::{SubgoalId, Symbol};

#[derive(Default)]
pub(super) struct Links {
    /// Each with its hash, so that growing visits none.
    edges: HashTable<(u64, Arc<Edge>)>,
    /// How many edges lead to each generator, so that a search of the graph visits none either. An
    /// edge's task reports a change once it has unlocked the edge. The next task may overtake it,
    /// so a count can be off, even below zero, while the node has a task.
    producers: HashMap<SubgoalId, isize>,
    /// Tasks that came up while no query wanted it.
    pub(super) shelved: Vec<Task>,
}

impl Links {
    pub(super) fn edges(&self) -> impl Iterator<Item = &Arc<Edge>> {
        self.edges.iter().map(|(_, edge)| edge)
    }

    pub(super) fn edges_for(
        &self,
        (goal, hash): (&[Symbol], u64),
    ) -> impl Iterator<Item = &Arc<Edge>> {
        let candidates = self.edges.iter_hash(hash);
        candidates.filter_map(move |(other, edge)| {
            (*other == hash && edge.goal() == goal).then_some(edge)
        })
    }

    pub(super) fn insert(&mut self, hash: u64, edge: Arc<Edge>) {
        self.edges
            .insert_unique(hash, (hash, edge), |&(hash, _)| hash);
    }

    pub(super) fn remove(&mut self, hash: u64, edge: &Arc<Edge>) {
        if let Ok(entry) = self
            .edges
            .find_entry(hash, |(_, other)| Arc::ptr_eq(other, edge))
        {
            entry.remove();
        }
    }

    pub(super) fn into_edges(self) -> impl ExactSizeIterator<Item = Arc<Edge>> {
        self.edges.into_iter().map(|(_, edge)| edge)
    }

    pub(super) fn producers(&self) -> impl Iterator<Item = SubgoalId> {
        self.producers.keys().copied()
    }

    /// Notes that an edge which led to one generator leads to another. Returns whether the edge has
    /// already been reported as gone from there.
    pub(super) fn redirect(&mut self, from: Option<SubgoalId>, to: Option<SubgoalId>) -> bool {
        if let Some(from) = from {
            self.count(from, -1);
        }
        to.is_some_and(|to| self.count(to, 1) <= 0)
    }

    fn count(&mut self, producer: SubgoalId, change: isize) -> isize {
        let count = self.producers.entry(producer).or_default();
        *count += change;
        let count = *count;
        if count == 0 {
            self.producers.remove(&producer);
        }
        count
    }
}
