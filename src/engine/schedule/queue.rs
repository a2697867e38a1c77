//! Where tasks wait, and where idle workers sleep.
//!
//! Work goes in rounds. Each worker pops its own deque newest first, so new subgoals are explored
//! depth first. Woken and interrupted tasks wait for the next round, which keeps every task moving
//! and lets answers gather into batches. A round runs in the reverse of the order in which it was
//! filled, so a chain of subgoals is swept in its good direction at least every other round.
//!
//! Pushing wakes nobody. Whoever pushes is awake, and either comes back for the task or calls
//! [`Queue::share`]. So a computation with no parallelism stays on one core.

use std::time::Duration;

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};

use super::node::Node;
use super::task::Task;
use crate::sync::{
    AcqRel, AppendVec, Arc, AtomicU32, Condvar, MODEL, Mutex, Relaxed, SeqCst, fence, thread,
};

#[derive(Default)]
pub(super) struct Queue {
    next_round: Injector<Task>,
    stealers: AppendVec<Stealer<Task>>,
    /// Nodes to check for completion, from workers that have stopped working.
    candidates: Injector<Vec<Arc<Node>>>,
    idle: Mutex<Vec<Arc<Parker>>>,
    /// The length of `idle`.
    idle_count: AtomicU32,
}

fn settle<T>(mut attempt: impl FnMut() -> Steal<T>) -> Option<T> {
    std::iter::repeat_with(&mut attempt)
        .find(|steal| !steal.is_retry())?
        .success()
}

impl Queue {
    pub(super) fn new_deque(&self) -> Deque<Task> {
        let deque = Deque::new_lifo();
        self.stealers.push(deque.stealer());
        deque
    }

    pub(super) fn defer(&self, task: Task) {
        self.next_round.push(task);
    }

    /// Moves the next round to `deque`, and takes its first task.
    pub(super) fn start_round(&self, deque: &Deque<Task>) -> Option<Task> {
        let mut round =
            std::iter::from_fn(|| settle(|| self.next_round.steal())).take(self.next_round.len());
        let first = round.next()?;
        Some(round.fold(first, |earlier, later| {
            deque.push(earlier);
            later
        }))
    }

    /// The oldest task of some deque, looking at number `first` first.
    pub(super) fn steal(&self, first: usize) -> Option<Task> {
        let count = self.stealers.count();
        let stealers = (0..count).filter_map(|offset| self.stealers.get((first + offset) % count));
        stealers
            .filter(|stealer| !stealer.is_empty())
            .find_map(|stealer| settle(|| stealer.steal()))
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
        !self.next_round.is_empty()
            || !self.candidates.is_empty()
            || self.stealers.iter().any(|(_, stealer)| !stealer.is_empty())
    }

    /// How many workers sleep.
    pub(super) fn idle(&self) -> usize {
        self.idle_count.load(Relaxed) as usize
    }

    pub(super) fn has_idle(&self) -> bool {
        self.idle() > 0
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
        while settle(|| self.next_round.steal())
            .or_else(|| self.steal(0))
            .is_some()
        {}
        self.take_candidates(&mut Vec::new());
    }
}

/// Lets one thread sleep. An `unpark` that comes first is kept for the next `park`.
#[derive(Default)]
pub(super) struct Parker {
    state: AtomicU32,
    lock: Mutex<()>,
    woken: Condvar,
}

const AWAKE: u32 = 0;
const ASLEEP: u32 = 1;
const NOTIFIED: u32 = 2;

/// How often a thread yields before it sleeps: about as long as being woken would take.
const YIELDS: u32 = if MODEL { 0 } else { 128 };

impl Parker {
    // AcqRel throughout: `unpark` passes what it has seen to the `park` that takes its notice.
    fn park(&self, timeout: Option<Duration>) {
        for _ in (0..YIELDS).take_while(|_| self.state.load(Relaxed) != NOTIFIED) {
            thread::yield_now();
        }
        let mut lock = self.lock.lock();
        if self
            .state
            .compare_exchange(AWAKE, ASLEEP, AcqRel, Relaxed)
            .is_ok()
        {
            match timeout {
                Some(timeout) => _ = self.woken.wait_for(&mut lock, timeout),
                None => self.woken.wait(&mut lock),
            }
        }
        self.state.swap(AWAKE, AcqRel);
    }

    pub(super) fn unpark(&self) {
        if self.state.swap(NOTIFIED, AcqRel) == ASLEEP {
            // The sleeper holds the lock until it is waiting.
            drop(self.lock.lock());
            self.woken.notify_all();
        }
    }
}
