//! An edge of the dependency graph: work of one generator that waits for a subgoal's answers.
//!
//! At every moment an edge has a task, or has its waker registered with the producer that it has
//! recorded, or is about to be woken. So a quiet node's edges tell what could wake it.

use std::hash::BuildHasher;
use std::task::{Wake, Waker};

use super::allowance::Charge;
use super::host::{Source, Verdict};
use super::node::Node;
use super::suspended::Suspended;
use super::task::{FEW_PAIRS, Join, Work};
use super::worker::Desk;
use super::{Failure, Shared};
use crate::engine::heap::Ball;
use crate::engine::machine::{Continuation, Machine};
use crate::sync::{AcqRel, Arc, AtomicBool, Mutex, MutexGuard, Relaxed};
use crate::{Next, SubgoalId, Symbol};

pub(super) struct Edge {
    owner: Arc<Node>,
    /// While it is open, all its owner's suspended calls of this goal share it. Empty if parked.
    goal: Box<[Symbol]>,
    /// Of the goal, or of the machine's address.
    hash: u64,
    /// Whether its owner waits for its own answers.
    is_loop: bool,
    /// Whether a task will attend to it. Whoever sets this makes that task, or ends the owner.
    attended: AtomicBool,
    state: Mutex<State>,
}

struct State {
    /// The generator with which its waker was last registered.
    producer: Option<SubgoalId>,
    /// An error if it waits for itself. Its generator then ends with that.
    verdict: Option<Result<Verdict, Ball>>,
    /// `None` once the edge is closed.
    waiter: Option<Waiter>,
    charge: Charge,
}

enum Waiter {
    /// The rest of some clauses, each to be run on every answer.
    Suspended(Suspended),
    /// A whole machine, whose call is under a cut, a negation or the like, and so must get the
    /// answers in turn.
    Parked(Box<Machine>),
}

/// How a continuation came to wait.
pub(super) enum Suspension {
    /// It is the first on this edge.
    First(Arc<Edge>),
    /// An edge for its goal was there.
    Repeated,
    /// Its generator has ended.
    Dropped,
}

/// What an edge's task does next.
pub(super) enum Step {
    Nothing,
    /// A join, after which the task is still responsible for the edge.
    More(Join),
    /// A join, while the edge waits or has another task.
    Last(Join),
    Resume(Box<Machine>),
    Fail(Failure),
}

impl State {
    fn source(&mut self) -> Option<&mut Source> {
        match self.waiter.as_mut()? {
            Waiter::Suspended(suspended) => suspended.source.as_mut(),
            Waiter::Parked(machine) => machine.waiting_source(),
        }
    }
}

impl Edge {
    fn new(
        owner: &Arc<Node>,
        (goal, hash): (&[Symbol], u64),
        waiter: Waiter,
        shared: &Shared,
    ) -> Arc<Self> {
        let (is_loop, bytes) = match &waiter {
            Waiter::Suspended(suspended) => {
                let subgoal = suspended
                    .source
                    .as_ref()
                    .map(|source| source.consumer.subgoal().id());
                (subgoal == Some(owner.id), suspended.bytes())
            }
            Waiter::Parked(machine) => (false, machine.bytes()),
        };
        Arc::new(Self {
            owner: Arc::clone(owner),
            goal: goal.into(),
            hash,
            is_loop,
            attended: AtomicBool::new(false),
            state: Mutex::new(State {
                producer: None,
                verdict: None,
                waiter: Some(waiter),
                charge: shared.allowance.charge(Self::bytes(goal, bytes)),
            }),
        })
    }

    fn bytes(goal: &[Symbol], waiter: usize) -> usize {
        size_of::<Self>() + size_of_val(goal) + waiter
    }

    /// Has `continuation` run on every answer of `source`. The caller is a task of `owner`.
    pub(super) fn suspend(
        owner: &Arc<Node>,
        source: Source,
        goal: &[Symbol],
        continuation: Continuation,
        desk: &Desk,
    ) -> Suspension {
        let shared = &desk.shared;
        let key = (goal, shared.hasher.hash_one(goal));
        let mut links = owner.links.lock();
        if owner.is_finished() {
            return Suspension::Dropped;
        }
        if links.edges_for(key).any(|edge| edge.add(continuation)) {
            return Suspension::Repeated;
        }
        let waiter = Waiter::Suspended(Suspended::new(source, continuation));
        let edge = Self::new(owner, key, waiter, shared);
        links.insert(edge.hash, Arc::clone(&edge));
        drop(links);
        if edge.is_loop {
            // Depth first, so that those that called it find more of its answers there.
            edge.attended.store(true, Relaxed);
            desk.deque.push(owner.task(Work::Attend(Arc::clone(&edge))));
        } else {
            edge.wait(edge.state.lock(), shared);
        }
        Suspension::First(edge)
    }

    /// An edge of `owner` for the goal. It may close at any time.
    pub(super) fn find(owner: &Node, goal: &[Symbol], shared: &Shared) -> Option<Arc<Self>> {
        let key = (goal, shared.hasher.hash_one(goal));
        owner.links.lock().edges_for(key).next().cloned()
    }

    /// Adds a continuation, and tells whether the edge was open. The caller is a task of its owner.
    pub(super) fn add(self: &Arc<Self>, continuation: Continuation) -> bool {
        let State {
            waiter: Some(Waiter::Suspended(suspended)),
            charge,
            ..
        } = &mut *self.state.lock()
        else {
            return false;
        };
        suspended.add(continuation);
        charge.set(Self::bytes(&self.goal, suspended.bytes()));
        if suspended.claimed > 0 {
            self.wake_by_ref();
        }
        true
    }

    pub(super) fn goal(&self) -> &[Symbol] {
        &self.goal
    }

    pub(super) fn is_loop(&self) -> bool {
        self.is_loop
    }

    /// Has `machine` go on when its source has something to say. The caller is a task of `owner`.
    pub(super) fn park(owner: &Arc<Node>, machine: Box<Machine>, shared: &Shared) {
        let hash = shared.hasher.hash_one(std::ptr::from_ref(&*machine).addr());
        let edge = Self::new(owner, (&[], hash), Waiter::Parked(machine), shared);
        let mut links = owner.links.lock();
        if !owner.is_finished() {
            links.insert(hash, Arc::clone(&edge));
            drop(links);
            edge.wait(edge.state.lock(), shared);
        }
    }

    /// Registers the edge's waker, or wakes it if there is no need to wait.
    fn wait(self: &Arc<Self>, mut state: MutexGuard<'_, State>, shared: &Shared) {
        let Some(source) = state.source() else { return };
        if let Some(verdict) = source.verdict.take() {
            state.verdict = Some(Ok(verdict));
            return self.wake_by_ref();
        }
        if source.consumer.register(&Waker::from(Arc::clone(self))) != Ok(Next::Pending) {
            return self.wake_by_ref();
        }
        let producer = source.consumer.last_producer();
        let before = state.producer.replace(producer);
        drop(state);
        if before != Some(producer) {
            let is_gone = self.owner.links.lock().redirect(before, Some(producer));
            if producer != self.owner.id && self.owner.is_wanted() {
                shared.want(producer);
            }
            if is_gone {
                shared.sweep_is_due.store(true, Relaxed);
            }
        }
    }

    /// Finds out what the edge has been woken for. The caller is the task that attends to it.
    pub(super) fn step(self: &Arc<Self>, desk: &mut Desk) -> Step {
        let mut state = self.state.lock();
        loop {
            let verdict = match state.verdict.take().transpose() {
                Ok(verdict) => verdict,
                // It is not thrown in the machine, where a `catch/3` would leave a partial table.
                Err(ball) => return Step::Fail(Failure::Thrown(ball)),
            };
            let Some(Waiter::Suspended(suspended)) = &mut state.waiter else {
                return self.unpark(state, verdict, &desk.shared);
            };
            if let Some(verdict) = verdict
                && let Some(mut source) = suspended.source.take()
            {
                // Obeying takes the graph's lock, which comes before this one.
                drop(state);
                let before = source.consumer.subgoal().id();
                if let Err(failure) = desk.obey(verdict, &mut source, Some(&self.owner)) {
                    return Step::Fail(failure);
                }
                state = self.state.lock();
                if let Some(Waiter::Suspended(suspended)) = &mut state.waiter {
                    // Answers that come again only derive what is there.
                    if source.consumer.subgoal().id() != before {
                        suspended.claimed = 0;
                    }
                    suspended.source = Some(source);
                }
                continue;
            }
            let step = match suspended.next_join(self) {
                Err(error) => return Step::Fail(desk.shared.failure(error)),
                Ok(Next::Ready(join))
                    if join.pairs() < FEW_PAIRS || join.probe > 0 || suspended.is_ground() =>
                {
                    return Step::More(join);
                }
                Ok(Next::Ready(join)) => Step::Last(join),
                Ok(Next::Pending) => Step::Nothing,
                Ok(Next::Complete) => {
                    // A ground goal may leave a producer that goes on, with nobody.
                    let source = suspended.source.as_ref();
                    let leaves = source.is_some_and(Source::is_subsumed_and_ground);
                    self.detach(state);
                    if leaves {
                        desk.shared.sweep_is_due.store(true, Relaxed);
                    }
                    return Step::Nothing;
                }
                Ok(Next::Abandoned) => {
                    state.verdict = Some(Ok(Verdict::Recover));
                    continue;
                }
            };
            // AcqRel: pairs with the swap in `take_duty`. What was missed meanwhile, `wait` sees.
            self.attended.swap(false, AcqRel);
            self.wait(state, &desk.shared);
            return step;
        }
    }

    /// Takes a join from under the edge's own task, if there are enough answers for one. The caller
    /// is a task of the owner. Whatever else the source has to say, that task will hear.
    pub(super) fn claim(self: &Arc<Self>) -> Option<Join> {
        let Some(Waiter::Suspended(suspended)) = &mut self.state.lock().waiter else {
            return None;
        };
        let unread = suspended.source.as_mut()?.consumer.peek();
        match unread {
            Ok(Next::Ready(FEW_PAIRS..)) if !suspended.is_probing() => {
                match suspended.next_join(self) {
                    Ok(Next::Ready(join)) => Some(join),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn unpark(
        self: &Arc<Self>,
        state: MutexGuard<'_, State>,
        verdict: Option<Verdict>,
        shared: &Shared,
    ) -> Step {
        let Some(Waiter::Parked(mut machine)) = self.detach(state) else {
            return Step::Nothing;
        };
        if let Some(source) = machine.waiting_source() {
            source.verdict = verdict;
        }
        // It may cut, and leave its producer with nobody.
        shared.sweep_is_due.store(true, Relaxed);
        Step::Resume(machine)
    }

    /// Closes the edge and takes it from its owner.
    fn detach(self: &Arc<Self>, mut state: MutexGuard<'_, State>) -> Option<Waiter> {
        let (waiter, producer) = (state.waiter.take(), state.producer.take());
        drop(state);
        let mut links = self.owner.links.lock();
        links.remove(self.hash, self);
        links.redirect(producer, None);
        waiter
    }

    /// Drops what waits, and with it the waker, through which the edge holds itself.
    pub(super) fn close(&self) {
        let waiter = self.state.lock().waiter.take();
        drop(waiter);
    }

    pub(super) fn producer(&self) -> Option<SubgoalId> {
        self.state.lock().producer
    }

    /// Wakes it if its source has something to say, and tells whether it has.
    pub(super) fn wake_if_due(self: &Arc<Self>) -> bool {
        let mut state = self.state.lock();
        let source = state.source();
        let is_due = source.is_some_and(|source| source.consumer.peek() != Ok(Next::Pending));
        if is_due {
            self.wake_by_ref();
        }
        is_due
    }

    /// Whether it has had no answer, and its source has nothing to say.
    pub(super) fn is_unanswered(&self) -> bool {
        match &mut self.state.lock().waiter {
            Some(Waiter::Suspended(Suspended {
                claimed: 0,
                source: Some(source),
                ..
            })) => source.consumer.peek() == Ok(Next::Pending),
            _ => false,
        }
    }

    pub(super) fn is_parked(&self) -> bool {
        self.goal.is_empty()
    }

    /// Whether its producer is more general than its own goal.
    pub(super) fn is_subsumed(&self) -> bool {
        let mut state = self.state.lock();
        let producer = state.producer;
        state
            .source()
            .is_some_and(|source| Some(source.consumer.subgoal().id()) != producer)
    }

    pub(super) fn decide(self: &Arc<Self>, verdict: Result<Verdict, Ball>) {
        self.state.lock().verdict = Some(verdict);
        self.wake_by_ref();
    }

    /// Keeps wakers from giving it a task. If that was not so already, the caller must give it one,
    /// or finish its owner.
    pub(super) fn take_duty(&self) -> bool {
        // AcqRel: pairs with the swap in `step`.
        !self.attended.swap(true, AcqRel)
    }

    pub(super) fn make_task(self: &Arc<Self>) {
        let task = self.owner.task(Work::Attend(Arc::clone(self)));
        self.owner.queue.defer(task);
    }
}

impl Wake for Edge {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    /// Runs inside the waker's own task or under the graph's lock, so the owner has its new task
    /// before the cause can look quiet.
    fn wake_by_ref(self: &Arc<Self>) {
        if self.take_duty() && !self.owner.is_finished() {
            self.make_task();
        }
    }
}
