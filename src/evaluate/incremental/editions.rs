//! Evaluating a subgoal again, and whether it has come out the same.
//!
//! The old answers are evicted at once, and only a fingerprint is kept. It has 128 bits and random
//! keys, so that different answers pass for the same less often than memory fails. One that has an
//! undefined answer never does: its readers' residual programs name the old subgoal.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use super::calls::width_of;
use super::dependencies::{Dependencies, NodeId, Reader, Revision, Status};
use crate::evaluate::tuning::BATCH;
use crate::term::term_end;
use crate::{Call, Generator, Next, Subgoal, SubgoalState};

/// The sum of the hashes of a subgoal's answers, which their order does not change.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fingerprint([u64; 2]);

pub(super) struct Edition {
    fingerprint: Fingerprint,
    changed_at: Revision,
}

/// What has become of the answers that a reader had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    Same,
    Different,
    /// They are being evaluated.
    Open,
}

impl Fingerprint {
    fn of(subgoal: &Subgoal, width: u32) -> Option<Self> {
        static KEYS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);
        let mut consumer =
            (subgoal.state() == SubgoalState::Complete).then(|| subgoal.consumer())?;
        let (mut rows, mut sums) = (Vec::new(), [0_u64; 2]);
        while let Next::Ready(count) = consumer.poll_rows(BATCH, &mut rows).ok()? {
            let mut start = 0;
            for _ in 0..count {
                let end = (0..width).fold(start, |at, _| term_end(&rows, at));
                for (sum, key) in sums.iter_mut().zip(&*KEYS) {
                    *sum = sum.wrapping_add(key.hash_one(&rows[start..end]));
                }
                start = end;
            }
            rows.clear();
        }
        (consumer.poll_conditional(&mut rows).ok()?.is_none()).then_some(Self(sums))
    }
}

impl Dependencies {
    fn subgoal_and_width(&self, id: NodeId) -> Option<(Subgoal, u32)> {
        self.with_goal(id, |table, goal| {
            Some((table.find(goal).ok()??, width_of(goal.symbols())))
        })
    }

    /// Dates a node's answers back to its previous ones, if they are the same.
    fn backdate(&mut self, id: NodeId, fingerprint: impl FnOnce() -> Option<Fingerprint>) {
        let node = self.node_mut(id);
        let previous = node.marks.as_mut().and_then(|marks| marks.previous.take());
        if let Some(previous) = previous.filter(|old| Some(old.fingerprint) == fingerprint()) {
            node.changed_at = previous.changed_at;
        }
        node.marks.take_if(|marks| marks.doubts.is_empty());
    }

    /// Compares the answers in a node's table with those that were there at a revision.
    pub(super) fn compare(&mut self, id: NodeId, since: Revision) -> Comparison {
        let Some((subgoal, width)) = self.subgoal_and_width(id) else {
            return Comparison::Different;
        };
        match subgoal.state() {
            SubgoalState::Evaluating => Comparison::Open,
            SubgoalState::Complete => {
                self.backdate(id, || Fingerprint::of(&subgoal, width));
                match self.node(id).changed_at <= since {
                    true => Comparison::Same,
                    false => Comparison::Different,
                }
            }
            _ => Comparison::Different,
        }
    }

    /// Evicts the subgoal of a marked node, whose goal is about to be called.
    pub(in crate::evaluate) fn renew(&mut self, id: NodeId) {
        let fingerprint = self.subgoal_and_width(id).and_then(|(old, width)| {
            let fingerprint = self
                .node(id)
                .is_doubted
                .then(|| Fingerprint::of(&old, width));
            old.evict();
            fingerprint?
        });
        self.start_edition(id, fingerprint);
    }

    fn start_edition(&mut self, id: NodeId, fingerprint: Option<Fingerprint>) {
        self.backdate(id, || fingerprint);
        self.start_over(Reader::Subgoal(id));
        let (revision, node) = (self.revision, self.node_mut(id));
        let changed_at = std::mem::replace(&mut node.changed_at, revision);
        (node.status, node.is_doubted) = (Status::Valid, false);
        (node.verified_at, node.marks) = (revision, None);
        if let Some(fingerprint) = fingerprint {
            node.marks.get_or_insert_default().previous = Some(Edition {
                fingerprint,
                changed_at,
            });
        }
    }

    /// Calls the goal of a stale node anew, and tells how many variables it has.
    pub(in crate::evaluate) fn call_again(&mut self, id: NodeId) -> Option<(Generator, u32)> {
        self.renew(id);
        self.with_goal(id, |table, goal| match table.call(goal).ok()? {
            Call::Generator(generator) => Some((generator, width_of(goal.symbols()))),
            Call::Consumer(_) => None,
        })
    }

    /// The node of a subgoal that has taken the place of an abandoned one. It has none if its table
    /// has been abolished.
    pub(in crate::evaluate) fn adopt(&mut self, subgoal: &Subgoal) -> Option<NodeId> {
        let (table, goal) = (
            self.tables.get(&subgoal.functor())?.clone(),
            subgoal.shared_goal(),
        );
        (table.find(&goal).ok()?.as_ref() == Some(subgoal)).then_some(())?;
        let (id, _) = self.node_of(&table, goal.symbols());
        if self.status(id) != Status::Valid {
            self.start_edition(id, None);
        }
        Some(id)
    }
}
