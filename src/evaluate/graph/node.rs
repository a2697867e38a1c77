//! Nodes: their coming, their failing and their going.
//!
//! A *placeholder* stands for a subgoal that an edge waits for, and that is still on some strand's
//! completion stack. It lasts as long as such edges do, or until that strand shares the subgoal.

use super::completion::Visit;
use super::edge::Waiter;
use super::queue::{Task, Work};
use super::{EdgeKey, Graph, HashMap};
use crate::evaluate::source::{Evaluation, Tracking};
use crate::evaluate::statistics::WorkerId;
use crate::evaluate::strand::{NodeKey, Policy, Rank, Transcript};
use crate::evaluate::{Error, Machine, Source};
use crate::sync::Arc;
use crate::{Generator, SubgoalId};

/// A label of nodes that have been seen to depend on each other. It only spares waits and searches.
#[derive(Clone, Copy, Default)]
pub(in crate::evaluate) struct Component {
    pub(super) number: u64,
    /// The node depends on the others in variant mode too.
    pub(in crate::evaluate) is_exact: bool,
    /// It has been stuck.
    pub(super) is_delaying: bool,
    /// It has been quiet, with values.
    pub(super) is_improving: bool,
}

pub(super) struct Node<M: Machine> {
    pub(super) id: SubgoalId,
    /// `None` for a placeholder.
    pub(super) evaluation: Option<Arc<Evaluation<M::Error>>>,
    pub(super) policy: Policy,
    pub(super) component: Component,
    /// It was in its component when that was stuck, so all its work since has had delays.
    pub(super) is_stuck: bool,
    pub(super) tasks: u32,
    /// Its own waiting work, each with its producer, so that a walk of the graph reads no edge.
    pub(super) edges: Vec<(EdgeKey, NodeKey)>,
    /// Once there are more than a few, those that a new suspension may join, by goal and rank.
    pub(super) open_edges: HashMap<(SubgoalId, Rank), EdgeKey>,
    /// Edges that wait for its own goal, to be woken when it has news or goes.
    pub(super) readers: Vec<EdgeKey>,
    /// Own edges that share one task, all of one rank. It is empty exactly if there is no such task.
    pub(super) due: Vec<EdgeKey>,
    pub(super) due_rank: Rank,
    pub(super) transcript: Option<Arc<Transcript>>,
    /// The bytes that the graph counts for that.
    pub(super) charge: usize,
    /// How many edges lead here, and how many of them are of a parked strand or a query.
    pub(super) incoming: u32,
    pub(super) callers: u32,
    /// The earliest error of its work. It ends with that, once the work before it is done.
    pub(super) failure: Option<Box<(Rank, Error<M::Error>)>>,
    /// The query that wants it, as of this epoch of the demand.
    pub(super) wanted: (u64, WorkerId),
    pub(super) paused: Vec<Task<M>>,
    pub(super) is_candidate: bool,
    pub(super) visit: Visit,
}

impl<M: Machine> Node<M> {
    pub(super) fn edge_keys(&self) -> impl Iterator<Item = EdgeKey> {
        self.edges.iter().map(|&(edge, _)| edge)
    }
}

impl<M: Machine> Graph<M> {
    /// The node of a subgoal, or a new placeholder.
    pub(super) fn node_of(&mut self, id: SubgoalId) -> NodeKey {
        *self.keys.entry(id).or_insert_with(|| {
            self.nodes.insert(Node {
                id,
                evaluation: None,
                policy: Policy::default(),
                component: Component::default(),
                is_stuck: false,
                tasks: 0,
                edges: Vec::new(),
                open_edges: HashMap::default(),
                readers: Vec::new(),
                due: Vec::new(),
                due_rank: Rank::FIRST,
                transcript: None,
                charge: 0,
                incoming: 0,
                callers: 0,
                failure: None,
                wanted: Default::default(),
                paused: Vec::new(),
                is_candidate: false,
                visit: Visit::default(),
            })
        })
    }

    pub(super) fn new_component(&mut self) -> Component {
        self.components += 1;
        Component {
            number: self.components,
            is_exact: true,
            is_delaying: false,
            is_improving: false,
        }
    }

    /// Gives the members of a component one label.
    pub(super) fn label(&mut self, members: &[NodeKey], is_exact: bool) {
        let mut component = self.new_component();
        component.is_exact = is_exact;
        for node in members.iter().map(|&key| &self.nodes[key]) {
            component.is_delaying |= node.is_stuck;
            component.is_improving |= node.component.is_improving;
        }
        (members.iter()).for_each(|&key| self.nodes[key].component = component);
    }

    /// The key finds nothing if the subgoal has ended. A pruner that this misses comes later.
    pub(super) fn add_node(
        &mut self,
        evaluation: &Arc<Evaluation<M::Error>>,
        policy: Policy,
        component: Component,
    ) -> NodeKey {
        if evaluation.generator.has_ended() {
            return NodeKey::default();
        }
        let key = self.node_of(evaluation.generator.subgoal().id());
        let node = &mut self.nodes[key];
        node.evaluation = Some(Arc::clone(evaluation));
        (node.policy, node.component) = (policy, component);
        if node.incoming > 0 {
            self.hidden.placeholders.remove(&key);
            self.wake_readers(key);
        }
        if component.is_improving {
            self.note_release(
                key,
                Default::default(),
                evaluation.generator.best_unreleased(),
            );
        }
        self.shared += 1;
        key
    }

    /// The other's label, if it is the root's.
    pub(in crate::evaluate) fn common_component(
        &self,
        root: NodeKey,
        other: SubgoalId,
    ) -> Option<Component> {
        let other = self.nodes.get(*self.keys.get(&other)?)?.component;
        (other.number == self.nodes.get(root)?.component.number).then_some(other)
    }

    /// Calls a source's goal again, and starts the generator if that makes one.
    pub(in crate::evaluate) fn take_over(
        &mut self,
        source: &mut Source<M::Error>,
        policy: Policy,
    ) -> Result<(), crate::Error> {
        let mut ledger = (source.tracking != Tracking::None).then(|| self.incremental.lock());
        let Some(generator) = source.take_over(policy.is_alone)? else {
            return Ok(());
        };
        let node =
            (ledger.as_mut()).and_then(|ledger| ledger.dependencies.adopt(generator.subgoal()));
        drop(ledger);
        source.link(&self.start(generator, Policy { node, ..policy }));
        Ok(())
    }

    /// Has a new subgoal evaluated on a strand of its own.
    pub(in crate::evaluate) fn start(
        &mut self,
        generator: Generator,
        policy: Policy,
    ) -> Arc<Evaluation<M::Error>> {
        self.remove_pruned(&generator);
        let (evaluation, component) = (Evaluation::new(generator), self.new_component());
        let node = self.add_node(&evaluation, policy, component);
        self.push_task(node, Rank::FIRST, Work::Start);
        evaluation
    }

    pub(in crate::evaluate) fn remove_pruned(&mut self, pruner: &Generator) {
        for subgoal in pruner.pruned() {
            if let Some(&key) = self.keys.get(&subgoal.id()) {
                self.remove_node(key);
            }
        }
    }

    /// Whether work of this rank is still to be done for a node.
    pub(super) fn is_live(&self, node: NodeKey, rank: Rank) -> bool {
        let is_before = |node: &Node<M>| node.failure.as_ref().is_none_or(|first| rank < first.0);
        self.nodes.get(node).is_some_and(is_before)
    }

    /// Notes an error, and cancels the node's work from its rank on.
    pub(super) fn fail(&mut self, key: NodeKey, rank: Rank, error: Error<M::Error>) {
        if !self.is_live(key, rank) {
            return;
        }
        let node = &mut self.nodes[key];
        node.failure = Some(Box::new((rank, error)));
        node.tasks += 1;
        let mut cancelled = Vec::from_iter(node.edge_keys());
        cancelled.retain(|&edge| self.edges[edge].rank >= rank);
        cancelled.into_iter().for_each(|edge| self.close_edge(edge));
        self.unpause(key);
        self.task_done(key);
    }

    /// Ends a node that can get no more answers, with its error if it has one.
    pub(super) fn end_node(&mut self, key: NodeKey) {
        let node = &mut self.nodes[key];
        if let Some(evaluation) = &node.evaluation {
            let simplify = || Generator::simplify([&evaluation.generator]).err();
            let failure = node.failure.take().map(|failure| failure.1);
            match failure.or_else(|| simplify().map(Error::Store)) {
                Some(error) => evaluation.fail(error),
                None => _ = evaluation.generator.complete_shared(),
            }
        }
        self.remove_node(key);
    }

    /// Takes out a node whose subgoal has ended. Its strands are retired as they come up.
    pub(super) fn remove_node(&mut self, key: NodeKey) {
        self.wake_readers(key);
        let Some(node) = self.nodes.remove(key) else {
            return;
        };
        self.keys.remove(&node.id);
        self.bytes -= node.charge;
        if node.evaluation.is_none() {
            self.hidden.placeholders.remove(&key);
        }
        node.edges
            .into_iter()
            .for_each(|(edge, _)| self.close_edge(edge));
        node.paused.into_iter().for_each(|task| self.requeue(task));
    }

    /// Takes out the nodes of a completed component. Most of their readers are their own edges, which
    /// go first, so as not to be woken.
    pub(super) fn remove_component(&mut self, members: &[NodeKey]) {
        for &key in members {
            for (edge, _) in std::mem::take(&mut self.nodes[key].edges) {
                self.drop_edge(edge);
            }
        }
        for &key in members {
            let node = &mut self.nodes[key];
            if node.incoming == 0 {
                node.readers.clear();
            }
            self.remove_node(key);
        }
        self.forget_rounds();
    }

    /// A node has new answers. Continuations that wait for them get their task with no look at the store.
    pub(super) fn announce_answers(&mut self, key: NodeKey) {
        let Some(node) = self.nodes.get_mut(key) else {
            return;
        };
        let mut readers = std::mem::take(&mut node.readers);
        readers.retain(|&reader| match self.edges.get_mut(reader) {
            Some(edge) if matches!(edge.waiter, Waiter::Suspended(_)) => {
                edge.is_listed = false;
                self.give_task(reader);
                false
            }
            edge => edge.is_some(),
        });
        self.nodes[key].readers = readers;
        self.wake_readers(key);
    }

    pub(super) fn wake_readers(&mut self, key: NodeKey) {
        let Some(node) = self.nodes.get_mut(key) else {
            return;
        };
        for reader in node.readers.drain(..) {
            if let Some(edge) = self.edges.get_mut(reader) {
                edge.is_listed = false;
                node.evaluation
                    .as_ref()
                    .inspect(|own| edge.source.link(own));
                self.woken.push(reader);
            }
        }
    }

    pub(super) fn task_done(&mut self, key: NodeKey) {
        if let Some(node) = self.nodes.get_mut(key) {
            node.tasks -= 1;
            self.note_if_quiet(key);
        }
    }
}
