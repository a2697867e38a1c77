//! The continuations of an edge, and the jobs that are made of them.
//!
//! Each continuation meets each answer in exactly one job: it gets the answers that were claimed
//! before it came all at once, and the later ones together with the other continuations.

use std::ops::Range;

use super::edge::{Edge, Waiter};
use super::node::Node;
use super::queue::Work;
use super::{EdgeKey, Graph};
use crate::evaluate::Machine;
use crate::evaluate::source::Sense;
use crate::evaluate::strand::{Job, NodeKey, Origin, Policy, Rank, Suspension, Transcript};
use crate::evaluate::tuning::{FEW, MANY_READERS};
use crate::sync::Arc;
use crate::{Next, SubgoalId, Symbol};

/// The continuations of one owner's calls of one goal.
pub(super) struct Suspended<C> {
    /// Those that jobs share.
    sealed: Option<Arc<Vec<C>>>,
    /// Those that have come since. The first `served` have had all claimed answers.
    added: Vec<C>,
    served: usize,
    /// The rank at which the owner gets the goal's error.
    pub(super) error_rank: Rank,
    /// Whether a new suspension may join it.
    pub(super) is_open: bool,
    /// Its subsumer waits for it, so it is to evaluate its goal alone.
    pub(super) goes_alone: bool,
    /// It has one continuation, which is to be resumed on the goal's error.
    pub(super) catches: bool,
}

impl<C: Clone> Suspended<C> {
    /// Those that have not had the claimed answers, and now count as served.
    fn take_late(&mut self) -> Arc<Vec<C>> {
        let late = std::mem::replace(&mut self.served, self.added.len());
        Arc::new(self.added[late..].to_vec())
    }

    /// All but the last `late`, for a job on new answers.
    pub(super) fn seal(&mut self, late: usize) -> Arc<Vec<C>> {
        let kept = self.added.split_off(self.added.len() - late);
        let mut added = std::mem::replace(&mut self.added, kept);
        self.served = late;
        let sealed = (self.sealed).get_or_insert_with(|| Arc::new(std::mem::take(&mut added)));
        if !added.is_empty() {
            Arc::make_mut(sealed).append(&mut added);
        }
        Arc::clone(sealed)
    }
}

impl<M: Machine> Edge<M> {
    /// Whether its rows are those of this node's own goal, which is not ground, and the node feeds it.
    fn reads(&self, node: &Node<M>) -> bool {
        let source = &self.source;
        node.evaluation.is_some()
            && node.id == source.id()
            && !source.is_subsumed()
            && source.width > 0
    }

    /// Whether it has work that does not depend on new answers.
    pub(super) fn is_behind(&self) -> bool {
        matches!(&self.waiter, Waiter::Suspended(suspended) if suspended.goes_alone
            || suspended.served < suspended.added.len() && self.source.consumer.position() > 0)
    }
}

impl<M: Machine> Graph<M> {
    pub(super) fn add_suspension(&mut self, owner: NodeKey, suspension: Suspension<M>) {
        let (source, rank) = (suspension.source, suspension.rank);
        if !self.is_live(owner, rank) || source.is_answered() {
            return;
        }
        // One that has had some answers cannot share its place with others.
        let catches = M::catches(&suspension.continuation);
        let is_open = source.consumer.has_had_none() && !source.is_negative() && !catches;
        let name = (source.id(), rank);
        let key = match is_open.then(|| self.open_edge(owner, name)).flatten() {
            Some(key) => key,
            None => {
                let suspended = Suspended {
                    sealed: None,
                    added: Vec::with_capacity(1),
                    // This continuation has had the answers before its source's place.
                    served: usize::from(!is_open),
                    error_rank: suspension.error_rank,
                    is_open,
                    goes_alone: false,
                    catches,
                };
                let key = self.add_edge((owner, rank), source, Waiter::Suspended(suspended));
                if is_open && self.nodes[owner].edges.len() > FEW {
                    self.nodes[owner].open_edges.insert(name, key);
                }
                key
            }
        };
        let (edge, continuation) = (&mut self.edges[key], suspension.continuation);
        let bytes = size_of_val(&continuation) + M::continuation_bytes(&continuation);
        (edge.bytes, self.bytes) = (edge.bytes + bytes, self.bytes + bytes);
        if let Waiter::Suspended(suspended) = &mut edge.waiter {
            suspended.added.push(continuation);
        }
        if edge.is_behind() {
            self.give_task(key);
        }
    }

    /// An edge that a new suspension may join. To miss one costs only another edge.
    fn open_edge(&self, owner: NodeKey, name: (SubgoalId, Rank)) -> Option<EdgeKey> {
        let is_match = |key: &EdgeKey| {
            let edge = &self.edges[*key];
            (edge.source.id(), edge.rank) == name
                && matches!(&edge.waiter, Waiter::Suspended(suspended) if suspended.is_open)
        };
        let node = &self.nodes[owner];
        let indexed = node.open_edges.get(&name).copied();
        let few = if node.edges.len() > FEW { 0 } else { FEW };
        indexed.or_else(|| node.edge_keys().take(few).find(is_match))
    }

    /// The task of an edge: pairs up the answers and the continuations that have not met.
    pub(super) fn attend(&mut self, key: EdgeKey) -> Option<Job<M::Continuation>> {
        let edge = self.edges.get_mut(key)?;
        edge.has_task = false;
        let (is_behind, source) = (edge.is_behind(), &mut edge.source);
        let Waiter::Suspended(suspended) = &mut edge.waiter else {
            self.woken.push(key);
            return None;
        };
        if std::mem::take(&mut suspended.goes_alone) {
            self.woken.push(key);
            return self.call_again(key, true);
        }
        let claimed = source.claim(usize::MAX);
        // Those that have come late get the earlier answers together with the new.
        let late = is_behind.then(|| suspended.take_late());
        let all = 0..source.consumer.position();
        let Ok(Next::Ready(places)) = claimed else {
            self.woken.push(key);
            return match (late, claimed) {
                (Some(late), _) => Some(self.job(key, late, all, 0)),
                (_, Ok(Next::Abandoned)) if source.failure().is_none() => {
                    let alone = source.is_subsumed();
                    self.call_again(key, alone)
                }
                (_, Ok(_)) => self.job_of_provisional(key),
                (_, Err(error)) => self.fail_edge(key, error),
            };
        };
        let earlier = suspended.seal(late.as_ref().map_or(0, |late| late.len()));
        let is_loop = earlier.len() == 1 && self.nodes[edge.owner].id == source.id();
        let lookahead = if is_loop {
            source.next_lookahead(places.len())
        } else {
            0
        };
        let (owner, rank) = (edge.owner, edge.rank);
        self.await_news(key);
        if let Some(late) = late {
            let job = self.job(key, late, all, 0);
            self.push_task(owner, rank, Work::Jobs(vec![job]));
        }
        Some(self.job(key, earlier, places, lookahead))
    }

    /// The improvements, the conditional answers, or the row of a negation, that an edge has due.
    fn job_of_provisional(&mut self, key: EdgeKey) -> Option<Job<M::Continuation>> {
        let source = &mut self.edges[key].source;
        let claimed = match source.consumer.subgoal().join() {
            Some(_) if source.is_inner => (source.consumer.claim_improvements())
                .map(|batch| batch.map(|batch| (batch.count, Origin::Improvements(batch)))),
            _ => (source.claim_lone_rows())
                .map(|rows| (!rows.is_empty()).then(|| (rows.len(), Origin::Lone(Arc::new(rows))))),
        };
        let (count, origin) = match claimed {
            Ok(claimed) => claimed?,
            Err(error) => return self.fail_edge(key, error),
        };
        let width = source.row_width();
        self.delayed += u64::from(source.sense == Sense::Delayed);
        self.close_to_newcomers(key);
        let Waiter::Suspended(suspended) = &mut self.edges[key].waiter else {
            return None;
        };
        let continuations = suspended.seal(0);
        Some(Job {
            width,
            places: 0..count,
            origin,
            pending: 0..continuations.len(),
            continuations,
            lookahead: 0,
        })
    }

    fn close_to_newcomers(&mut self, key: EdgeKey) {
        let edge = &mut self.edges[key];
        if let Waiter::Suspended(suspended) = &mut edge.waiter
            && std::mem::take(&mut suspended.is_open)
        {
            (self.nodes[edge.owner].open_edges).remove(&(edge.source.id(), edge.rank));
        }
    }

    /// For an edge that has just claimed all answers. If they are a node's own, whoever adds more or
    /// ends it has yet to report that, so the edge needs no other look at the store.
    fn await_news(&mut self, key: EdgeKey) {
        let edge = &mut self.edges[key];
        match self
            .nodes
            .get_mut(edge.producer)
            .filter(|node| edge.reads(node))
        {
            Some(_) if edge.source.is_inner => self.woken.push(key),
            Some(_) if edge.is_listed => {}
            Some(node) => {
                edge.is_listed = true;
                node.readers.push(key);
            }
            None => self.woken.push(key),
        }
    }

    fn job(
        &mut self,
        key: EdgeKey,
        continuations: Arc<Vec<M::Continuation>>,
        places: Range<usize>,
        lookahead: usize,
    ) -> Job<M::Continuation> {
        let edge = &self.edges[key];
        let (subgoal, width) = (edge.source.consumer.subgoal(), edge.source.width);
        let origin = match self.nodes.get_mut(edge.producer) {
            Some(node) if node.incoming >= MANY_READERS && edge.reads(node) => {
                let bytes = places.end * width as usize * size_of::<Symbol>();
                self.bytes += bytes.saturating_sub(node.charge);
                node.charge = node.charge.max(bytes);
                let new = || Arc::new(Transcript::new(subgoal.clone()));
                Origin::Transcript(Arc::clone(node.transcript.get_or_insert_with(new)))
            }
            _ => Origin::Store(subgoal.clone()),
        };
        Job {
            origin,
            width,
            pending: 0..continuations.len(),
            places,
            continuations,
            lookahead,
        }
    }

    /// Its continuations then get the answers from the first on, and derive again what they had.
    fn call_again<T>(&mut self, key: EdgeKey, alone: bool) -> Option<T> {
        self.close_to_newcomers(key);
        let edge = &self.edges[key];
        let policy = Policy {
            width: edge.source.width,
            is_serial: self.nodes[edge.owner].policy.is_serial,
            is_alone: alone,
            node: None,
        };
        // Starting the generator may end the edge's owner, by pruning it.
        let mut source = edge.source.twin();
        match self.take_over(&mut source, policy) {
            Ok(()) => self.edges.get_mut(key)?.source = source,
            Err(error) => return self.fail_edge(key, error),
        }
        None
    }

    fn fail_edge<T>(&mut self, key: EdgeKey, error: crate::Error) -> Option<T> {
        let edge = self.edges.get(key)?;
        self.fail(edge.owner, edge.rank, error.into());
        None
    }
}
