//! The dependency graph: the incomplete subgoals that more than one strand may work on or wait for.
//!
//! It is plain data under one lock, which a worker takes once a heartbeat or a task. A *node* is
//! such a subgoal, an *edge* is work of one node that waits for another's answers, and a *task* is
//! work that can run. A node counts its tasks, queued, paused or running, so one that has none can
//! get more only along its edges.
//!
//! | File | Its job |
//! |---|---|
//! | `node`, `edge`, `inbox` | the graph itself, and waking its edges |
//! | `suspended` | an edge's continuations, and their jobs |
//! | `sharing`, `forks`, `hidden` | taking subgoals and work from strands |
//! | `queue`, `demand` | which task runs next, and which are paused |
//! | `completion`, `deadlock` | finding components that can get no more answers |
//! | `refusal` | components that need their own complete answers |
//! | `delaying` | components that are stuck on negations or conditional answers |
//! | `improving` | releasing the values of mode-directed tables, best first |
//! | `sleep` | idle workers |

mod completion;
mod deadlock;
mod delaying;
mod demand;
mod edge;
mod forks;
mod hidden;
mod improving;
mod inbox;
mod node;
mod queue;
mod refusal;
mod sharing;
mod sleep;
mod suspended;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::convert::Infallible;

use slotmap::SlotMap;

pub(super) use queue::Assignment;

use super::incremental::{Incremental, PausedWork};
use super::restraints::{Ledgers, Restraints};
use super::source::Evaluation;
use super::statistics::{Record, WorkerId};
use super::strand::{NodeKey, Strand};
use super::tuning::LOCK_TRIES;
use super::{Machine, Statistics};
use crate::sync::{AppendVec, Arc, Map, Mutex, MutexGuard, Relaxed, Tally, thread};
use crate::{Subgoal, SubgoalId, SubgoalState, Symbol, TableSpace};
use edge::Edge;
use inbox::Inbox;
use node::Node;
use queue::Task;
use sleep::Seat;

slotmap::new_key_type! {
    struct EdgeKey;
    struct StrandKey;
}

/// Their order is the same in every run, as the model checkers need.
type HashMap<K, V> = hashbrown::HashMap<K, V, foldhash::fast::FixedState>;
type HashSet<K> = hashbrown::HashSet<K, foldhash::fast::FixedState>;

/// What the workers of one evaluator share.
pub(super) struct Shared<M: Machine> {
    pub(super) space: TableSpace,
    pub(super) restraints: Restraints,
    pub(super) ledgers: Ledgers,
    pub(super) incremental: Arc<Incremental>,
    graph: Mutex<Graph<M>>,
    inbox: Arc<Inbox>,
    gauges: Arc<Gauges>,
    max_memory: usize,
    records: AppendVec<Arc<Record>>,
    /// The predicates that have suspended on themselves under a cut, and how many. One is listed before
    /// it has the answers that come of that, so whoever reads those finds it.
    cut_cycles: Map<Symbol, ()>,
    cut_cycle_count: Tally,
}

/// Figures of the graph that are written under its lock and read without. Nothing is decided by
/// them that a stale value would make wrong.
#[derive(Default)]
struct Gauges {
    /// The steps that all workers have reported.
    clock: Tally,
    /// The memory of the nodes and edges, and of the strands that are not running.
    bytes: Tally,
}

pub(super) struct Graph<M: Machine> {
    space: TableSpace,
    incremental: Arc<Incremental>,
    nodes: SlotMap<NodeKey, Node<M>>,
    keys: HashMap<SubgoalId, NodeKey>,
    edges: SlotMap<EdgeKey, Edge<M>>,
    /// The strands that no worker has, each with the edge that it is parked on.
    strands: SlotMap<StrandKey, (Box<Strand<M>>, Option<EdgeKey>)>,
    inbox: Arc<Inbox>,
    /// Edges to be looked at before the lock is let go.
    woken: Vec<EdgeKey>,
    /// When each parked strand that may overtake is to do so.
    deadlines: BinaryHeap<Reverse<(u64, EdgeKey)>>,
    ready: VecDeque<Task<M>>,
    serial: VecDeque<Task<M>>,
    hidden: hidden::Hidden,
    search: completion::Search,
    condemned: refusal::Condemned,
    frontier: improving::Frontier,
    demand: demand::Demand,
    seats: Vec<Seat<M>>,
    crew: sleep::Crew,
    gauges: Arc<Gauges>,
    clock: u64,
    bytes: usize,
    /// How many component labels, and how many nodes, there have been.
    components: u64,
    shared: u64,
    /// How many negations it has delayed.
    delayed: u64,
}

impl<M: Machine> Shared<M> {
    pub(super) fn new(space: TableSpace, max_memory: usize, restraints: Restraints) -> Self {
        let (inbox, gauges) = (Arc::new(Inbox::new()), Arc::<Gauges>::default());
        let incremental = Arc::new(Incremental::new(space.symbols().clone()));
        let graph = Graph {
            space: space.clone(),
            incremental: Arc::clone(&incremental),
            nodes: SlotMap::with_key(),
            keys: HashMap::default(),
            edges: SlotMap::with_key(),
            strands: SlotMap::with_key(),
            inbox: Arc::clone(&inbox),
            woken: Vec::new(),
            deadlines: BinaryHeap::new(),
            ready: VecDeque::new(),
            serial: VecDeque::new(),
            hidden: Default::default(),
            search: Default::default(),
            condemned: Default::default(),
            frontier: Default::default(),
            demand: Default::default(),
            seats: Vec::new(),
            crew: Default::default(),
            gauges: Arc::clone(&gauges),
            clock: 0,
            bytes: 0,
            components: 0,
            shared: 0,
            delayed: 0,
        };
        Self {
            space,
            restraints,
            ledgers: Ledgers::new(),
            incremental,
            graph: Mutex::new(graph),
            inbox,
            gauges,
            max_memory,
            records: AppendVec::new(),
            cut_cycles: Map::new(),
            cut_cycle_count: Tally::new(0),
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Graph<M>> {
        for _ in std::iter::repeat_n((), LOCK_TRIES) {
            match self.graph.try_lock() {
                Some(graph) => return graph,
                None => thread::yield_now(),
            }
        }
        self.graph.lock()
    }

    pub(super) fn new_worker(&self) -> Arc<Record> {
        let mut graph = self.lock();
        let record = Arc::new(Record {
            number: WorkerId(graph.seats.len()),
            ..Record::default()
        });
        graph.seats.push(Seat::new());
        self.records.push(Arc::clone(&record));
        record
    }

    pub(super) fn clock(&self) -> u64 {
        self.gauges.clock.load(Relaxed) as u64
    }

    pub(super) fn note_cut_cycle(&self, functor: Symbol) {
        if !self.has_cut_cycle(|| functor) {
            let Ok(()) = (self.cut_cycles).get_or_try_insert(functor, || Ok::<_, Infallible>(()));
            self.cut_cycle_count.fetch_add(1, Relaxed);
        }
    }

    #[inline]
    pub(super) fn has_cut_cycle(&self, functor: impl FnOnce() -> Symbol) -> bool {
        self.cut_cycle_count.load(Relaxed) > 0 && self.cut_cycles.get(&functor()).is_some()
    }

    /// Whether the store has woken an edge that nobody has looked at.
    pub(super) fn has_mail(&self) -> bool {
        self.inbox.has_mail()
    }

    /// Called before more is made to wait, by a strand whose own suspensions take `own` bytes.
    #[inline]
    pub(super) fn check_memory(&self, own: usize) -> Result<(), crate::Error> {
        let used =
            own + self.gauges.bytes.load(Relaxed) + self.space.bytes() + self.incremental.bytes();
        if used > self.max_memory {
            return Err(crate::Error::OverBudget {
                budget: self.max_memory,
            });
        }
        Ok(())
    }

    pub(super) fn abolish_all_tables(&self, query: Option<WorkerId>) {
        let mut graph = self.lock();
        query.inspect(|&query| graph.release_root(query));
        graph.discard_unwanted();
        drop(graph);
        self.ledgers.sweep();
        self.incremental.clear(|| self.space.abolish_all());
    }

    pub(super) fn evict(&self, subgoals: &[Subgoal]) {
        subgoals.iter().for_each(|subgoal| _ = subgoal.evict());
        if (subgoals.iter()).any(|subgoal| subgoal.producer_state() == SubgoalState::Evaluating) {
            self.drop_outdated();
        }
    }

    pub(super) fn statistics(&self) -> Statistics {
        let graph = self.lock();
        let mut statistics = Statistics {
            shared: graph.shared,
            delayed: graph.delayed,
            ..Statistics::default()
        };
        drop(graph);
        (self.records.iter()).for_each(|(_, record)| statistics.add(record));
        statistics
    }
}

impl<M: Machine> PausedWork for Shared<M> {
    fn drop_outdated(&self) {
        self.lock().discard_outdated();
    }
}

impl<M: Machine> Graph<M> {
    /// Counts steps that a worker has run, and notes that it holds the lock.
    pub(super) fn advance(&mut self, worker: WorkerId, steps: u64) {
        self.clock += steps;
        self.crew.advance(worker, steps);
    }

    /// Draws the consequences of all changes so far. Whoever changes the graph or the store, as a
    /// worker, does this before it sleeps or leaves.
    pub(super) fn settle(&mut self) {
        while let Some(&Reverse((deadline, edge))) = self.deadlines.peek()
            && deadline <= self.clock
        {
            self.deadlines.pop();
            self.close_edge(edge);
        }
        loop {
            self.inbox.take(&mut self.woken);
            if !(self.look_at_woken()
                || self.expose_wanted()
                || self.complete_if_due()
                || self.refuse_if_overdue())
            {
                break;
            }
        }
        self.gauges.clock.store(self.clock as usize, Relaxed);
        let node = size_of::<Node<M>>() + size_of::<Evaluation<M::Error>>();
        let indexes = self.keys.len() * size_of::<(SubgoalId, NodeKey)>() + self.hidden.bytes();
        (self.gauges.bytes).store(self.bytes + self.nodes.len() * node + indexes, Relaxed);
    }
}
