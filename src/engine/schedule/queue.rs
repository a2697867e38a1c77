//! Where tasks wait, and where idle workers sleep.
//!
//! Work goes in rounds. Each worker pops its own deque newest first, so new subgoals are explored
//! depth first. Woken and interrupted tasks wait for the next round, which keeps every task moving
//! and lets answers gather into batches. A round runs in the reverse of the order in which it was
//! filled, so a chain of subgoals is swept in its good direction at least every other round.
//! A round may begin with a [chase](super::chase), for chains that are in neither order.
//!
//! A task waits in the lane of the thread that woke it, whose cache has the answers that it needs.
//! Beyond a number of threads, some share a lane. Others take from a lane or a deque only if they
//! have nothing else to do, or if a query waits and nobody works there.
//!
//! Pushing wakes nobody. Whoever pushes is awake, and either comes back for the task or calls
//! [`Queue::share`]. So a computation with no parallelism stays on one core.

use std::time::Duration;

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};

use super::node::Node;
use super::parker::Parker;
use super::task::Task;
use crate::sync::{
    AppendVec, Arc, AtomicU32, CachePadded, Mutex, Relaxed, SeqCst, Striped, Tally, fence,
};

#[derive(Default)]
pub(super) struct Queue {
    lanes: Striped<Lane>,
    deques: AppendVec<Outlet>,
    /// Nodes to check for completion, from workers that have stopped working.
    candidates: Injector<Vec<Arc<Node>>>,
    idle: Mutex<Vec<Arc<Parker>>>,
    /// The length of `idle`.
    idle_count: AtomicU32,
}

/// The next round of one stripe of threads.
#[derive(Default)]
struct Lane {
    tasks: Injector<Task>,
    /// How many of them are working. It only guides who takes a task, so it needs no ordering.
    workers: Tally,
}

/// The far end of a worker's deque.
struct Outlet {
    stealer: Stealer<Task>,
    /// As for a lane.
    workers: CachePadded<Tally>,
}

/// Counts a worker as working at its lane and its deque, until this is dropped.
pub(super) struct Shift<'a>([&'a Tally; 2]);

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        for workers in self.0 {
            workers.fetch_sub(1, Relaxed);
        }
    }
}

fn settle<T>(mut attempt: impl FnMut() -> Steal<T>) -> Option<T> {
    std::iter::repeat_with(&mut attempt)
        .find(|steal| !steal.is_retry())?
        .success()
}

/// Pushes all tasks but the last, which it returns.
fn take_on(tasks: impl Iterator<Item = Task>, deque: &Deque<Task>) -> Option<Task> {
    tasks.reduce(|earlier, later| {
        deque.push(earlier);
        later
    })
}

/// Up to `most` tasks.
fn take(most: usize, steal: impl Fn() -> Steal<Task>) -> impl Iterator<Item = Task> {
    std::iter::from_fn(move || settle(&steal)).take(most)
}

impl Queue {
    /// A deque, and its number.
    pub(super) fn new_deque(&self) -> (Deque<Task>, usize) {
        let deque = Deque::new_lifo();
        let (stealer, workers) = (deque.stealer(), CachePadded::default());
        (deque, self.deques.push(Outlet { stealer, workers }))
    }

    pub(super) fn defer(&self, task: Task) {
        self.lanes.home().tasks.push(task);
    }

    /// How many tasks the calling thread's next round has.
    pub(super) fn deferred(&self) -> usize {
        self.lanes.home().tasks.len()
    }

    /// The oldest of them.
    pub(super) fn take_deferred(&self, most: usize) -> impl Iterator<Item = Task> {
        let tasks = &self.lanes.home().tasks;
        take(most, || tasks.steal())
    }

    pub(super) fn begin_shift(&self, number: usize) -> Shift<'_> {
        let counts = [&self.lanes.home().workers, &self.deques[number].workers];
        for workers in counts {
            workers.fetch_add(1, Relaxed);
        }
        Shift(counts)
    }

    /// Moves the calling thread's next round to `deque`, and takes its first task. With `rescues`,
    /// the round has the tasks that nobody is working on too, which endless work would else starve.
    pub(super) fn start_round(&self, deque: &Deque<Task>, rescues: bool) -> Option<Task> {
        let own = self.lanes.home();
        let is_left = |workers: &Tally| rescues && workers.load(Relaxed) == 0;
        let deques = (self.deques.iter())
            .filter(|(_, outlet)| is_left(&outlet.workers))
            .flat_map(|(_, Outlet { stealer, .. })| take(stealer.len(), || stealer.steal()));
        let lanes = (self.lanes.iter())
            .filter(|&lane| {
                std::ptr::eq(lane, own) || is_left(&lane.workers) && !lane.tasks.is_empty()
            })
            .flat_map(|Lane { tasks, .. }| take(tasks.len(), || tasks.steal()));
        take_on(deques.chain(lanes), deque)
    }

    /// Moves the older half of another worker's tasks to `deque`, and takes the first of them. They
    /// keep their order, so that each worker sweeps its part of a chain in the same direction.
    pub(super) fn steal_half(&self, first: usize, deque: &Deque<Task>) -> Option<Task> {
        let half = |len: usize, steal: &dyn Fn() -> _| take_on(take(len.div_ceil(2), steal), deque);
        let of_lane = |Lane { tasks, .. }: &Lane| half(tasks.len(), &|| tasks.steal());
        (self.stealers_from(first))
            .find_map(|stealer| half(stealer.len(), &|| stealer.steal()))
            .or_else(|| self.lanes.iter().find_map(of_lane))
    }

    /// The oldest task of some deque.
    pub(super) fn steal(&self, first: usize) -> Option<Task> {
        (self.stealers_from(first)).find_map(|stealer| settle(|| stealer.steal()))
    }

    /// Those that have tasks, starting with number `first`.
    fn stealers_from(&self, first: usize) -> impl Iterator<Item = &Stealer<Task>> {
        let count = self.deques.count();
        let all = (0..count).filter_map(move |offset| self.deques.get((first + offset) % count));
        all.map(|outlet| &outlet.stealer)
            .filter(|stealer| !stealer.is_empty())
    }

    pub(super) fn leave_candidates(&self, nodes: &mut Vec<Arc<Node>>) {
        self.candidates.push(std::mem::take(nodes));
    }

    pub(super) fn take_candidates(&self, nodes: &mut Vec<Arc<Node>>) {
        while !self.candidates.is_empty() {
            nodes.extend(settle(|| self.candidates.steal()).into_iter().flatten());
        }
    }

    /// Candidates count as tasks.
    pub(super) fn has_tasks(&self) -> bool {
        self.lanes.iter().any(|lane| !lane.tasks.is_empty())
            || !self.candidates.is_empty()
            || self.stealers_from(0).next().is_some()
    }

    pub(super) fn has_idle(&self) -> bool {
        self.idle_count.load(Relaxed) > 0
    }

    /// Wakes an idle worker, if there is one and a task for it.
    pub(super) fn share(&self) {
        // SeqCst: pairs with the fence in `rest`. Either that sees the task, or this the worker.
        fence(SeqCst);
        if self.has_idle() && self.has_tasks() {
            let mut idle = self.idle.lock();
            let parker = idle.pop();
            self.idle_count.store(idle.len() as u32, Relaxed);
            drop(idle);
            parker.inspect(|parker| parker.unpark());
        }
    }

    /// Sleeps until there may be work, unless `has_reason` says that there is some now.
    pub(super) fn rest(
        &self,
        parker: &Arc<Parker>,
        timeout: Option<Duration>,
        has_reason: impl FnOnce() -> bool,
    ) {
        let edit = |change: &dyn Fn(&mut Vec<Arc<Parker>>)| {
            let mut idle = self.idle.lock();
            change(&mut idle);
            self.idle_count.store(idle.len() as u32, Relaxed);
        };
        edit(&|idle| idle.push(Arc::clone(parker)));
        // SeqCst: pairs with the fence in `share`, and with the one in `Worker::wait`.
        fence(SeqCst);
        if !has_reason() {
            parker.park(timeout);
        }
        edit(&|idle| idle.retain(|other| !Arc::ptr_eq(other, parker)));
    }

    /// Drops every task. Tasks hold the queue, so it would not be freed with them in it.
    pub(super) fn clear(&self) {
        while self.steal_half(0, &Deque::new_lifo()).is_some() {}
        self.take_candidates(&mut Vec::new());
    }
}
