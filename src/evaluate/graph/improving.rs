//! Cycles through mode-directed tables.
//!
//! Once such a component has been quiet, its edges to its mode-directed members are inner, and take
//! their improvements. Those are released in *rounds*, each when the last has run dry. A round takes
//! the best keys of all nodes, within a window: with none it is Dijkstra's algorithm, and with an endless
//! one Bellman and Ford's. The window doubles while few keys come round again, and halves if many do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Graph;
use super::node::Component;
use super::queue::Work;
use crate::evaluate::Machine;
use crate::evaluate::strand::{NodeKey, Rank};
use crate::evaluate::tuning::{FUTILE_REPEATS, LARGE_RELEASE};
use crate::table::{Priority, Released};
use crate::{Generator, SubgoalId};

#[derive(Default)]
pub(super) struct Frontier {
    /// Nodes that have had unreleased keys, by the best of those.
    nodes: BinaryHeap<Reverse<(Priority, SubgoalId, NodeKey)>>,
    /// Those that have improved since the last round. Only the next looks for their best keys, since
    /// that takes the lock of each shard, which a running task may hold.
    improved: Vec<NodeKey>,
    window: f64,
    /// Where the last round began, and whether it left any key. If not, a wider window was not tried.
    last_best: f64,
    has_held_back: bool,
    /// What that round released, and what all have.
    round: Released,
    total: Released,
}

impl Frontier {
    /// The worst priority that the next round takes, and how many keys the last one took.
    fn next_round(&mut self, best: f64) -> (Priority, usize) {
        let Released { keys, repeats } = std::mem::take(&mut self.round);
        if 4 * repeats > keys {
            self.window /= 2.0;
        } else if keys > 0 && 8 * repeats <= keys && self.has_held_back {
            self.window = (2.0 * self.window).max(best - self.last_best).min(f64::MAX);
        }
        // Where a value can lead to a better one, best first takes exponential time.
        let is_futile =
            self.total.repeats > FUTILE_REPEATS * (self.total.keys - self.total.repeats);
        (self.last_best, self.has_held_back) = (best, false);
        (
            if is_futile {
                Priority::LAST
            } else {
                Priority(best + self.window)
            },
            keys,
        )
    }
}

impl<M: Machine> Graph<M> {
    fn generator(&self, key: NodeKey) -> Option<&Generator> {
        Some(&self.nodes.get(key)?.evaluation.as_ref()?.generator)
    }

    /// For a quiet component. Returns whether it has more work.
    pub(super) fn improve(&mut self, members: &[NodeKey], is_exact: bool) -> bool {
        if !(members.iter()).any(|&key| self.generator(key).is_some_and(Generator::has_values)) {
            return false;
        }
        self.label(members, is_exact);
        let (mut has_work, mut best) = (false, None);
        for &member in members {
            let node = &mut self.nodes[member];
            node.component = Component {
                is_improving: true,
                ..node.component
            };
            for place in 0..node.edges.len() {
                let key = self.nodes[member].edges[place].0;
                if self.edges[key].source.consumer.subgoal().join().is_some() {
                    has_work |= self.make_inner(key);
                }
            }
            let unreleased = self.generator(member).and_then(Generator::best_unreleased);
            self.note_release(member, Released::default(), unreleased);
            best = best.into_iter().chain(unreleased).min();
        }
        if !has_work && best.is_some() {
            self.release_round(best);
            // What it has released may have no reader.
            members.iter().for_each(|&key| self.note_if_quiet(key));
        }
        has_work || best.is_some()
    }

    pub(super) fn note_improved(&mut self, key: NodeKey) {
        let is_improving = (self.nodes.get(key)).is_some_and(|node| node.component.is_improving);
        if is_improving && self.frontier.improved.last() != Some(&key) {
            self.frontier.improved.push(key);
        }
    }

    /// A node has released some keys, or has unreleased ones of this priority.
    pub(super) fn note_release(
        &mut self,
        key: NodeKey,
        released: Released,
        left: Option<Priority>,
    ) {
        if released.keys > 0 {
            self.frontier.round += released;
            self.frontier.total += released;
            self.frontier.has_held_back |= left.is_some();
            self.announce_provisional(key);
        }
        if let (Some(left), Some(node)) = (left, self.nodes.get(key))
            && node.component.is_improving
        {
            self.frontier.nodes.push(Reverse((left, node.id, key)));
        }
    }

    /// Starts a round, which reaches at least as far as `least`. Returns whether any node was in it.
    pub(super) fn release_round(&mut self, least: Option<Priority>) -> bool {
        while let Some(key) = self.frontier.improved.pop() {
            let unreleased = self.generator(key).and_then(Generator::best_unreleased);
            self.note_release(key, Released::default(), unreleased);
        }
        let Some(&Reverse((best, ..))) = self.frontier.nodes.peek() else {
            return false;
        };
        let (until, last_keys) = self.frontier.next_round(best.0);
        let (until, mut due) = (until.max(least.unwrap_or(best)), Vec::new());
        while let Some(&Reverse((priority, id, key))) = self.frontier.nodes.peek()
            && priority <= until
        {
            self.frontier.nodes.pop();
            due.push((id, key));
        }
        self.frontier.has_held_back = !self.frontier.nodes.is_empty();
        due.sort_unstable();
        due.dedup();
        let is_large = last_keys >= LARGE_RELEASE * due.len();
        for (_, key) in due {
            let Some(generator) = self.generator(key) else {
                continue;
            };
            if is_large && !self.nodes[key].policy.is_serial {
                for shard in 0..generator.shards() {
                    self.push_task(key, Rank::FIRST, Work::Release(shard, until));
                }
                self.crew.recruit_at_once();
            } else {
                let (released, left) = generator.release(None, until);
                self.note_release(key, released, left);
            }
        }
        true
    }

    /// What has been learnt of one evaluation's costs says nothing of the next one's.
    pub(super) fn forget_rounds(&mut self) {
        let Graph {
            frontier, nodes, ..
        } = self;
        while frontier
            .nodes
            .peek()
            .is_some_and(|best| !nodes.contains_key(best.0.2))
        {
            frontier.nodes.pop();
        }
        if frontier.nodes.is_empty() {
            *frontier = Frontier {
                improved: std::mem::take(&mut frontier.improved),
                ..Frontier::default()
            };
        }
    }
}
