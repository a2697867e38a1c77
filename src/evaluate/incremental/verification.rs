//! Clearing a suspect: bringing the subgoals that it doubts up to date, until one comes out differently.
//!
//! They are taken in the order in which it read them, so none is evaluated that the new facts would
//! not lead to. The search is Tarjan's, since suspects that doubt each other are cleared together. It
//! stops for each stale subgoal, which its caller evaluates, and other threads may get ahead meanwhile.

use hashbrown::HashMap;

use super::dependencies::{Dependencies, NodeId, Revision, Status};
use super::editions::Comparison;
use crate::Consumer;

pub(in crate::evaluate) struct Verification {
    /// Its suspect, and the revision and the compactions after which it began.
    key: (NodeId, Revision, u64),
    path: Vec<Step>,
    /// The suspects that it has met and not settled, oldest first, and where each is among them.
    unsettled: Vec<NodeId>,
    places: HashMap<NodeId, usize>,
    /// Reads the subgoal that it has last had evaluated.
    pub(in crate::evaluate) awaited: Option<Consumer>,
}

#[derive(Clone, Copy)]
struct Step {
    place: usize,
    lowest: usize,
    /// How many of its doubts have been met.
    met: usize,
}

pub(in crate::evaluate) enum Finding {
    /// The suspect is now valid or stale.
    Settled,
    /// This one is to be evaluated first.
    Stale(NodeId),
}

impl Verification {
    /// Forgets the top of the path, and the suspects that were met after it.
    fn retreat(&mut self) {
        let place = self.path.pop().map_or(0, |step| step.place);
        for id in self.unsettled.drain(place..) {
            self.places.remove(&id);
        }
    }
}

impl Dependencies {
    /// Goes on with a verification if it is that of this suspect and still holds, or starts one.
    pub(in crate::evaluate) fn verification(
        &self,
        suspect: NodeId,
        earlier: Option<Box<Verification>>,
    ) -> Box<Verification> {
        let key = (suspect, self.revision, self.compactions);
        earlier
            .filter(|earlier| earlier.key == key)
            .unwrap_or_else(|| {
                Box::new(Verification {
                    key,
                    path: Vec::new(),
                    unsettled: Vec::new(),
                    places: HashMap::new(),
                    awaited: None,
                })
            })
    }

    fn enter(&mut self, search: &mut Verification, id: NodeId) {
        (self.node_mut(id).marks.iter_mut()).for_each(|marks| marks.doubts.sort_unstable());
        let place = search.unsettled.len();
        search.unsettled.push(id);
        search.places.insert(id, place);
        search.path.push(Step {
            place,
            lowest: place,
            met: 0,
        });
    }

    /// Makes the whole path stale, since it leads to a subgoal that may wait for the caller.
    pub(in crate::evaluate) fn give_up(&mut self, search: &mut Verification) {
        while let Some(step) = search.path.last() {
            let node = self.node_mut(search.unsettled[step.place]);
            if node.status == Status::Suspect {
                node.status = Status::Stale;
            }
            search.retreat();
        }
    }

    pub(in crate::evaluate) fn verify(&mut self, search: &mut Verification) -> Finding {
        let suspect = search.key.0;
        while self.status(suspect) == Status::Suspect {
            let Some(&step) = search.path.last() else {
                self.enter(search, suspect);
                continue;
            };
            let id = search.unsettled[step.place];
            let node = self.node(id);
            match (
                node.status,
                node.marks
                    .as_ref()
                    .and_then(|marks| marks.doubts.get(step.met)),
            ) {
                (Status::Valid, _) => search.retreat(),
                (Status::Stale, _) => {
                    search.retreat();
                    return Finding::Stale(id);
                }
                (Status::Suspect, Some(&(_, doubt))) => self.meet(search, id, doubt),
                (Status::Suspect, None) => self.leave(search, step),
            }
        }
        Finding::Settled
    }

    /// Looks at the next doubt of the suspect at the top of the path.
    fn meet(&mut self, search: &mut Verification, id: NodeId, doubt: NodeId) {
        let place = search.places.get(&doubt).copied();
        if place.is_none() && self.status(doubt) != Status::Valid {
            return self.enter(search, doubt);
        }
        match (
            self.compare(doubt, self.node(id).verified_at),
            search.path.last_mut(),
        ) {
            (Comparison::Same, Some(step)) => {
                step.met += 1;
                step.lowest = step.lowest.min(place.unwrap_or(usize::MAX));
            }
            (Comparison::Open, _) => self.give_up(search),
            _ => self.node_mut(id).status = Status::Stale,
        }
    }

    /// The suspect at the top of the path has met all its doubts.
    fn leave(&mut self, search: &mut Verification, step: Step) {
        if step.lowest < step.place {
            search.path.pop();
            let parent = search.path.last_mut().into_iter();
            return parent.for_each(|parent| parent.lowest = parent.lowest.min(step.lowest));
        }
        let (component, revision) = (&search.unsettled[step.place..], self.revision);
        // If another thread has settled a member, the others are looked at again.
        if component
            .iter()
            .all(|&id| self.status(id) == Status::Suspect)
        {
            for &id in component {
                let node = self.node_mut(id);
                (node.status, node.verified_at) = (Status::Valid, revision);
                node.marks
                    .iter_mut()
                    .for_each(|marks| marks.doubts = Vec::new());
                node.marks.take_if(|marks| marks.previous.is_none());
            }
        }
        search.retreat();
    }
}
