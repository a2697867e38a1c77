//! Edges: work that waits for a subgoal's answers.
//!
//! Once the graph is settled, an edge has a task or is asleep. One that is asleep has seen no unread
//! answer, leads to its producer, and will be woken: through that node's readers if it waits for
//! the node's own goal, and by the store if it is subsumed or the node is a placeholder.

use std::hash::BuildHasher;
use std::ops::Range;
use std::task::Waker;

use foldhash::quality::FixedState;

use super::node::Node;
use super::queue::Work;
use super::suspended::Suspended;
use super::{EdgeKey, Graph, StrandKey};
use crate::Next;
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::{Advice, NodeKey, Rank};
use crate::evaluate::{Guard, Machine, Source};

pub(super) struct Edge<M: Machine> {
    /// A query's edge has none.
    pub(super) owner: NodeKey,
    /// Where it is among its owner's edges.
    place: u32,
    pub(super) rank: Rank,
    pub(super) producer: NodeKey,
    pub(super) source: Source<M::Error>,
    pub(super) waiter: Waiter<M::Continuation>,
    waker: Option<Waker>,
    pub(super) has_task: bool,
    /// Whether it is among its producer's readers.
    pub(super) is_listed: bool,
    pub(super) bytes: usize,
}

pub(super) enum Waiter<C> {
    Suspended(Suspended<C>),
    /// A whole strand, which is to read the answers itself.
    Parked {
        strand: StrandKey,
        guard: Guard,
    },
    Query(WorkerId),
}

impl<M: Machine> Graph<M> {
    pub(super) fn add_edge(
        &mut self,
        (owner, rank): (NodeKey, Rank),
        source: Source<M::Error>,
        waiter: Waiter<M::Continuation>,
    ) -> EdgeKey {
        let edges = self.nodes.get_mut(owner).map(|node| &mut node.edges);
        let key = self.edges.insert(Edge {
            owner,
            place: edges.as_ref().map_or(0, |edges| edges.len() as u32),
            rank,
            producer: NodeKey::default(),
            source,
            waiter,
            waker: None,
            has_task: false,
            is_listed: false,
            bytes: size_of::<Edge<M>>(),
        });
        edges
            .into_iter()
            .for_each(|edges| edges.push((key, NodeKey::default())));
        self.bytes += size_of::<Edge<M>>();
        self.woken.push(key);
        key
    }

    /// Returns whether there were any.
    pub(super) fn look_at_woken(&mut self) -> bool {
        let mut next = 0;
        while next < self.woken.len() {
            let end = self.woken.len();
            self.scramble(next..end);
            (next..end).for_each(|at| self.look_at(self.woken[at]));
            next = end;
        }
        self.woken.clear();
        next > 0
    }

    /// Along a chain of edges, a batch that is chased stops at the next edge that has a task, and
    /// joins its batch. If their tasks ran against the chain, each would go its whole way alone.
    fn scramble(&mut self, places: Range<usize>) {
        let woken = &mut self.woken[places];
        let first = self.edges.get(woken[0]);
        let owner = first.and_then(|edge| self.nodes.get(edge.owner));
        let has_batches = first.is_none_or(|edge| !edge.source.is_negative());
        if woken.len() > 2 && has_batches && owner.is_none_or(|node| !node.policy.is_serial) {
            for at in 1..woken.len() {
                let hash = FixedState::default().hash_one(at);
                woken.swap(at, hash as usize % (at + 1));
            }
        }
    }

    /// Gives an edge a task, closes it or puts it to sleep, whichever its source calls for.
    fn look_at(&mut self, key: EdgeKey) {
        let Some(edge) = self.edges.get_mut(key).filter(|edge| !edge.has_task) else {
            return;
        };
        let (is_behind, consumer) = (edge.is_behind(), &mut edge.source.consumer);
        let mut next = consumer.peek();
        let mut producer = self.keys.get(&consumer.last_producer()).copied();
        let is_own = consumer.last_producer() == consumer.subgoal().id();
        let evaluation = producer.and_then(|key| self.nodes[key].evaluation.as_ref());
        evaluation.inspect(|evaluation| edge.source.link(evaluation));
        if edge.source.is_answered() {
            next = Ok(Next::Complete);
        } else if next == Ok(Next::Pending) && !(is_own && evaluation.is_some()) {
            let waker = edge.waker.get_or_insert_with(|| self.inbox.waker(key));
            next = edge.source.consumer.register(waker);
            let id = edge.source.consumer.last_producer();
            producer = (next == Ok(Next::Pending)).then(|| self.node_of(id));
        }
        self.redirect(key, producer.unwrap_or_default());
        if next == Ok(Next::Pending) {
            self.delay_if_inner(key);
        }
        let edge = &mut self.edges[key];
        let error_rank = match &edge.waiter {
            Waiter::Suspended(suspended) => Some(suspended.error_rank),
            _ => None,
        };
        if error_rank.is_some() && !edge.source.is_answered() {
            next = next.map(|found| edge.source.outlook(found));
        }
        match (next, error_rank.zip(edge.source.failure())) {
            _ if is_behind => self.give_task(key),
            (Ok(Next::Pending), _) => {
                let is_own = !edge.source.is_subsumed();
                if is_own && !std::mem::replace(&mut edge.is_listed, true) {
                    self.nodes[edge.producer].readers.push(key);
                }
            }
            _ if error_rank.is_none() => self.close_edge(key),
            (Ok(Next::Complete), _) => self.close_edge(key),
            (Ok(Next::Abandoned), Some((rank, error))) => {
                let owner = edge.owner;
                match &mut edge.waiter {
                    Waiter::Suspended(suspended) if suspended.catches => {
                        let raising = Box::new((suspended.seal(0)[0].clone(), Some(error)));
                        self.push_task(owner, rank, Work::Raise(raising));
                    }
                    _ => self.fail(owner, rank, error),
                }
                self.close_edge(key);
            }
            _ => self.give_task(key),
        }
    }

    pub(super) fn give_task(&mut self, key: EdgeKey) {
        let edge = &mut self.edges[key];
        if !std::mem::replace(&mut edge.has_task, true) {
            let (owner, rank) = (edge.owner, edge.rank);
            // Subsumed edges feed each other within one node, and a chase must follow them singly.
            let may_share = |node: &&mut Node<M>| {
                !node.policy.is_serial
                    && !edge.source.is_subsumed()
                    && (node.due.is_empty() || node.due_rank == rank)
            };
            let Some(node) = self.nodes.get_mut(owner).filter(may_share) else {
                return self.push_task(owner, rank, Work::Edge(key));
            };
            node.due.push(key);
            node.due_rank = rank;
            if node.due.len() == 1 {
                self.push_task(owner, rank, Work::Due);
            }
        }
    }

    fn redirect(&mut self, key: EdgeKey, producer: NodeKey) {
        let edge = &mut self.edges[key];
        let before = std::mem::replace(&mut edge.producer, producer);
        if before == producer {
            return;
        }
        edge.is_listed = false;
        if let Some(owner) = self.nodes.get_mut(edge.owner) {
            owner.edges[edge.place as usize].1 = producer;
        }
        let (owner, is_caller) = (edge.owner, !matches!(edge.waiter, Waiter::Suspended(_)));
        let query = match edge.waiter {
            Waiter::Query(query) => Some(query),
            _ => None,
        };
        self.leave(before, is_caller);
        let Some(node) = self.nodes.get_mut(producer) else {
            return;
        };
        node.incoming += 1;
        node.callers += u32::from(is_caller);
        if node.evaluation.is_none() && node.incoming == 1 {
            self.hidden.add_placeholder(producer);
        }
        match query {
            Some(query) => self.set_root(query, producer),
            None => self.want(producer, self.wanted_by(owner)),
        }
        self.note_if_quiet(owner);
    }

    /// An edge leads to this node no more.
    fn leave(&mut self, key: NodeKey, is_caller: bool) {
        if let Some(node) = self.nodes.get_mut(key) {
            node.incoming -= 1;
            node.callers -= u32::from(is_caller);
            if node.evaluation.is_none() && node.incoming == 0 {
                self.remove_node(key);
            }
        }
    }

    /// Frees an edge of continuations that its owner has forgotten.
    pub(super) fn drop_edge(&mut self, key: EdgeKey) {
        if let Some(edge) = self.edges.remove(key) {
            self.bytes -= edge.bytes;
            self.leave(edge.producer, false);
        }
    }

    /// Takes an edge out. A strand or a query that waited on it goes on.
    pub(super) fn close_edge(&mut self, key: EdgeKey) {
        let Some(edge) = self.edges.remove(key) else {
            return;
        };
        self.bytes -= edge.bytes;
        if let Some(node) = self.nodes.get_mut(edge.owner) {
            node.edges.swap_remove(edge.place as usize);
            if let Some(&(moved, _)) = node.edges.get(edge.place as usize) {
                self.edges[moved].place = edge.place;
            }
        }
        self.leave(edge.producer, !matches!(edge.waiter, Waiter::Suspended(_)));
        let advice = edge.source.evaluation().map_or(Advice::None, Advice::Link);
        match edge.waiter {
            Waiter::Query(query) => return self.wake_query(query, advice),
            Waiter::Parked { strand, .. } => self.unpark(strand, advice),
            Waiter::Suspended(suspended) => {
                if let Some(node) = self.nodes.get_mut(edge.owner).filter(|_| suspended.is_open) {
                    node.open_edges.remove(&(edge.source.id(), edge.rank));
                }
            }
        }
        self.demand.is_stale |= self.nodes.contains_key(edge.producer);
        self.note_if_quiet(edge.owner);
    }
}
