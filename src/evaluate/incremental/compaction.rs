//! Forgetting ended and repeated edges, and the calls and goals that nothing needs any more.

use hashbrown::HashMap;

use super::calls::{Calls, NONE, Place};
use super::dependencies::{Dependencies, Edge, NodeId, Reader, Status};
use crate::SubgoalState;
use crate::evaluate::tuning::{FEW_DEPENDENCIES, GROWTH_OF_DEPENDENCIES};

impl Dependencies {
    fn size(&self) -> usize {
        self.calls.len() + self.edges.len()
    }

    /// Repeated edges and abandoned goals are not counted as they come, so growth is a reason too.
    pub(super) fn compact_if_due(&mut self) {
        let (size, least) = (self.size(), FEW_DEPENDENCIES);
        let most = GROWTH_OF_DEPENDENCIES * self.kept.max(GROWTH_OF_DEPENDENCIES * least);
        if 2 * self.dead > size.max(least) || size > most {
            self.compact();
        }
    }

    /// Copies a list, with only the earliest edge of each reader.
    fn copy_list(
        &self,
        first: u32,
        edges: &mut Vec<Edge>,
        seen: &mut HashMap<Reader, usize>,
    ) -> u32 {
        let (start, mut head) = (edges.len(), NONE);
        for edge in self.list(first) {
            match seen.get(&edge.reader) {
                Some(&at) if at >= start => edges[at].order = edges[at].order.min(edge.order),
                _ => {
                    seen.insert(edge.reader, edges.len());
                    edges.push(edge.before(head));
                    head = edges.len() as u32 - 1;
                }
            }
        }
        head
    }

    fn is_needed(&self, id: NodeId) -> bool {
        self.list(self.node(id).readers).next().is_some()
            || (self.subgoal(id)).is_some_and(|own| own.state() != SubgoalState::Abandoned)
    }

    fn compact(&mut self) {
        let ids = (0..self.nodes.len()).map(NodeId::new);
        for id in ids.clone() {
            if self.node(id).place.is_some() && !self.is_needed(id) {
                self.start_over(Reader::Subgoal(id));
                let node = self.node_mut(id);
                (node.place, node.status, node.marks) = (None, Status::Stale, None);
                self.free.push(id);
            }
        }
        let (mut calls, mut edges, mut seen) = (Calls::new(), Vec::new(), HashMap::new());
        for id in ids {
            let readers = self.copy_list(self.node(id).readers, &mut edges, &mut seen);
            let path = self.node(id).place.map(|place| self.calls.path(place));
            let place = path.map(|path| calls.insert(Place::GOALS, &path));
            place.inspect(|&place| *calls.entry_mut(place) = id.index() as u32);
            let node = self.node_mut(id);
            (node.place, node.readers) = (place, readers);
        }
        for place in self.calls.facts() {
            let readers = self.copy_list(self.calls.entry(place), &mut edges, &mut seen);
            if readers != NONE {
                let copy = calls.insert(Place::FACTS, &self.calls.path(place));
                *calls.entry_mut(copy) = readers;
            }
        }
        (self.calls, self.edges) = (calls, edges);
        (self.dead, self.kept) = (0, self.size());
        // A verification that is under way may have the number of a node that has gone.
        self.compactions += 1;
    }
}
