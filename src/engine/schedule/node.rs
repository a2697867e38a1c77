//! A node of the dependency graph: one generator that is being evaluated.
//!
//! A node is quiet while it has no task. Only one of its edges can then give it one, and an edge
//! is woken only by the task of another node, or by the end of its producer.

use super::allowance::{Allowance, Charge};
use super::links::Links;
use super::queue::Queue;
use super::task::{Task, Work};
use crate::engine::database::PredicateId;
use crate::sync::{
    AcqRel, Acquire, Arc, AtomicBool, AtomicU64, Mutex, Relaxed, Release, RwLock, Tally,
};
use crate::{Generator, SubgoalId, Symbol};

pub(super) struct Node {
    pub(super) id: SubgoalId,
    pub(super) predicate: PredicateId,
    pub(super) functor: Symbol,
    /// Its calls consume from no evaluating goal but their variants.
    pub(super) alone: bool,
    /// It is complete as soon as it has an answer.
    pub(super) ground: bool,
    /// Read to add answers, and written to end it.
    pub(super) generator: RwLock<Option<Generator>>,
    /// How many tasks it has, below how many it has ever been given.
    activity: AtomicU64,
    /// How many generators it has started.
    starts: Tally,
    /// Whether some worker is yet to check it for completion.
    pub(super) is_candidate: AtomicBool,
    /// Whether a query depends on it. Changed under both the graph's lock and `links`.
    wanted: AtomicBool,
    /// Set under `links`. Its tasks are dropped from then on.
    finished: AtomicBool,
    pub(super) links: Mutex<Links>,
    pub(super) queue: Arc<Queue>,
    _charge: Charge,
}

/// A reading of a quiet node's activity. If a later one is equal, it was quiet all along.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Quiet(u64);

const TASKS: u64 = u32::MAX as u64;

pub(super) fn is_ground(goal: &[Symbol]) -> bool {
    goal.iter().all(|symbol| symbol.as_variable().is_none())
}

impl Node {
    pub(super) fn new(
        predicate: PredicateId,
        generator: Generator,
        goal: &[Symbol],
        alone: bool,
        queue: Arc<Queue>,
        allowance: &Arc<Allowance>,
    ) -> Self {
        Self {
            id: generator.subgoal().id(),
            predicate,
            functor: goal[0],
            starts: Tally::new(0),
            alone,
            ground: is_ground(goal),
            generator: RwLock::new(Some(generator)),
            activity: AtomicU64::new(0),
            is_candidate: AtomicBool::new(false),
            wanted: AtomicBool::new(true),
            finished: AtomicBool::new(false),
            links: Mutex::default(),
            queue,
            // With its first task, its links and its place in the graph.
            _charge: allowance.charge(size_of::<Self>() + size_of_val(goal) + 256),
        }
    }

    /// A new task, which keeps the node from being quiet until [`task_done`](Self::task_done).
    pub(super) fn task(self: &Arc<Self>, work: Work) -> Task {
        // AcqRel: pairs with the Acquire in `quiet`.
        self.activity.fetch_add(TASKS + 2, AcqRel);
        Task {
            node: Arc::clone(self),
            work,
        }
    }

    /// Counts a generator that it has started, and tells how many that makes.
    pub(super) fn count_start(&self) -> usize {
        self.starts.fetch_add(1, Relaxed) + 1
    }

    /// Whether that was its last task.
    pub(super) fn task_done(&self) -> bool {
        // AcqRel: pairs with the Acquire in `quiet`, which then sees the tasks that this one woke.
        self.activity.fetch_sub(1, AcqRel) & TASKS == 1
    }

    pub(super) fn quiet(&self) -> Option<Quiet> {
        // Acquire: pairs with `task` and `task_done`.
        let activity = self.activity.load(Acquire);
        (activity & TASKS == 0).then_some(Quiet(activity))
    }

    pub(super) fn is_finished(&self) -> bool {
        // Acquire: pairs with the Release in `finish`.
        self.finished.load(Acquire)
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.wanted.load(Relaxed)
    }

    /// Gives the task back if it is to run now. Otherwise it is shelved, or dropped.
    pub(super) fn admit(task: Task) -> Option<Task> {
        if task.node.is_wanted() {
            return (!task.node.is_finished()).then_some(task);
        }
        let node = Arc::clone(&task.node);
        let mut links = node.links.lock();
        if node.is_finished() {
            None
        } else if node.is_wanted() {
            Some(task)
        } else {
            links.shelved.push(task);
            None
        }
    }

    pub(super) fn set_wanted(&self, wanted: bool) {
        let mut links = self.links.lock();
        self.wanted.store(wanted, Relaxed);
        if wanted {
            links
                .shelved
                .drain(..)
                .for_each(|task| self.queue.defer(task));
        }
    }

    /// Appends the generators that its edges have last waited for.
    pub(super) fn list_producers(&self, list: &mut Vec<SubgoalId>) {
        list.extend(self.links.lock().producers());
    }

    pub(super) fn waits_for_others(&self) -> bool {
        self.links.lock().producers().any(|id| id != self.id)
    }

    /// Stops all its work, and abandons its generator if it still has one. Returns whether it was
    /// waiting for anything.
    pub(super) fn finish(&self) -> bool {
        let mut links = self.links.lock();
        // Release: pairs with the Acquire in `is_finished`.
        self.finished.store(true, Release);
        let old = std::mem::take(&mut *links);
        drop(links);
        let edges = old.into_edges();
        let was_waiting = edges.len() > 0;
        edges.for_each(|edge| edge.close());
        let generator = self.generator.write().take();
        drop(generator);
        was_waiting
    }
}
