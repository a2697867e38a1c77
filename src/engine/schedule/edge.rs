//! An edge of the dependency graph: work of one generator that waits for a subgoal's answers.
//!
//! At every moment an edge has a task, or has its waker registered with the producer that it has
//! recorded, or is about to be woken. So a quiet node's edges tell what could wake it.

use std::task::{Wake, Waker};

use super::allowance::Charge;
use super::host::{Source, Verdict};
use super::node::{EdgeKey, Node};
use super::task::{FEW_PAIRS, Join, Work};
use super::worker::Desk;
use super::{Failure, Shared};
use crate::engine::ball::Ball;
use crate::engine::machine::{Continuation, Machine};
use crate::sync::{AcqRel, Arc, AtomicBool, Mutex, MutexGuard, Relaxed};
use crate::{Error, Next, SubgoalId};

/// A shorter probe would not pay for setting a join up.
const SHORTEST_PROBE: usize = 3;
/// With the batch that it follows, a probe this long is still one machine's worth of rows.
const LONGEST_PROBE: usize = 255;

pub(super) struct Edge {
    owner: Arc<Node>,
    key: EdgeKey,
    /// Whether a task will attend to it. Whoever sets this makes that task.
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

struct Suspended {
    /// `None` only while the edge's task obeys a verdict.
    source: Option<Source>,
    /// How many answers have been claimed for the continuations in `fed`.
    claimed: usize,
    fed: Vec<Continuation>,
    /// `fed` as tasks share it, while that is up to date.
    shared: Option<Arc<[Continuation]>>,
    /// Continuations that have not had the claimed answers.
    late: Vec<Continuation>,
    /// The last join's [`Join::probe`].
    probe: usize,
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

impl Suspended {
    fn is_ground(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.ground)
    }

    /// The pairs of an answer and a continuation that have not met.
    fn next_join(&mut self, edge: &Arc<Edge>) -> Result<Next<Join>, Error> {
        let Some(Source {
            consumer, ground, ..
        }) = &mut self.source
        else {
            return Ok(Next::Pending);
        };
        if *ground && self.claimed > 0 && self.late.is_empty() {
            return Ok(Next::Complete);
        }
        let late = (self.claimed > 0 && !self.late.is_empty()).then(|| self.late.as_slice().into());
        if !self.late.is_empty() {
            self.fed.append(&mut self.late);
            self.shared = None;
        }
        let (continuations, places): (Arc<[_]>, _) = match late {
            Some(late) => (late, 0..self.claimed),
            None => match consumer.claim(usize::MAX)? {
                Next::Ready(places) => (
                    Arc::clone(
                        self.shared
                            .get_or_insert_with(|| self.fed.as_slice().into()),
                    ),
                    places,
                ),
                Next::Pending => return Ok(Next::Pending),
                Next::Complete => return Ok(Next::Complete),
                Next::Abandoned => return Ok(Next::Abandoned),
            },
        };
        self.claimed = places.end;
        // It grows while all that the last probe found was new, and little else was.
        let is_narrow = (self.probe + 1..self.probe + FEW_PAIRS).contains(&places.len());
        let is_recursion = edge.is_loop() && self.fed.len() == 1;
        self.probe = if is_recursion && is_narrow {
            (2 * self.probe + 1).clamp(SHORTEST_PROBE, LONGEST_PROBE)
        } else {
            0
        };
        Ok(Next::Ready(Join {
            subgoal: consumer.subgoal().clone(),
            probe: self.probe,
            recursion: is_recursion.then(|| Arc::clone(edge)),
            places,
            which: 0..continuations.len(),
            continuations,
        }))
    }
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
    fn new(owner: &Arc<Node>, key: EdgeKey, waiter: Waiter, charge: Charge) -> Arc<Self> {
        Arc::new(Self {
            owner: Arc::clone(owner),
            key,
            attended: AtomicBool::new(false),
            state: Mutex::new(State {
                producer: None,
                verdict: None,
                waiter: Some(waiter),
                charge,
            }),
        })
    }

    /// Has `continuation` run on every answer of `source`. The caller is a task of `owner`.
    pub(super) fn suspend(
        owner: &Arc<Node>,
        source: Source,
        continuation: Continuation,
        desk: &Desk,
    ) {
        let shared = &desk.shared;
        let key = EdgeKey::Suspended(source.consumer.subgoal().id());
        let bytes = continuation.bytes() + 2 * size_of::<Continuation>();
        let mut links = owner.links.lock();
        if owner.is_finished() {
            return;
        }
        if let Some(edge) = links.edges.get(&key)
            && let State {
                waiter: Some(Waiter::Suspended(suspended)),
                charge,
                ..
            } = &mut *edge.state.lock()
        {
            charge.add(bytes);
            suspended.late.push(continuation);
            if suspended.claimed > 0 {
                edge.wake_by_ref();
            }
            return;
        }
        let suspended = Suspended {
            source: Some(source),
            claimed: 0,
            fed: vec![continuation],
            shared: None,
            late: Vec::new(),
            probe: 0,
        };
        let edge = Self::new(
            owner,
            key,
            Waiter::Suspended(suspended),
            shared.allowance.charge(bytes + size_of::<Self>()),
        );
        links.edges.insert(key, Arc::clone(&edge));
        drop(links);
        if edge.is_loop() {
            // Depth first, so that those that called it find more of its answers there.
            edge.attended.store(true, Relaxed);
            desk.deque.push(owner.task(Work::Attend(edge)));
        } else {
            edge.wait(edge.state.lock(), shared);
        }
    }

    /// Whether its owner waits for its own answers.
    fn is_loop(&self) -> bool {
        self.key == EdgeKey::Suspended(self.owner.id)
    }

    /// Has `machine` go on when its source has something to say. The caller is a task of `owner`.
    pub(super) fn park(owner: &Arc<Node>, machine: Box<Machine>, shared: &Shared) {
        let key = EdgeKey::Parked(std::ptr::from_ref(&*machine).addr());
        let charge = shared.allowance.charge(machine.bytes() + size_of::<Self>());
        let edge = Self::new(owner, key, Waiter::Parked(machine), charge);
        let mut links = owner.links.lock();
        if !owner.is_finished() {
            links.edges.insert(key, Arc::clone(&edge));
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
        let is_new = state.producer.replace(producer) != Some(producer);
        drop(state);
        if is_new && producer != self.owner.id && self.owner.is_wanted() {
            shared.want(producer);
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
                    if suspended
                        .source
                        .as_ref()
                        .is_some_and(Source::is_subsumed_and_ground)
                    {
                        desk.shared.sweep_is_due.store(true, Relaxed);
                    }
                    self.detach(state);
                    return Step::Nothing;
                }
                Ok(Next::Abandoned) => {
                    state.verdict = Some(Ok(Verdict::Recover));
                    continue;
                }
            };
            // AcqRel: pairs with the swap in `wake_by_ref`. What was missed meanwhile, `wait` sees.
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
            Ok(Next::Ready(FEW_PAIRS..)) if suspended.probe == 0 => match suspended.next_join(self)
            {
                Ok(Next::Ready(join)) => Some(join),
                _ => None,
            },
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
        let waiter = state.waiter.take();
        drop(state);
        let mut links = self.owner.links.lock();
        // A later suspension may have found it closed, and put another in its place.
        if links
            .edges
            .get(&self.key)
            .is_some_and(|edge| Arc::ptr_eq(edge, self))
        {
            links.edges.remove(&self.key);
        }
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

    pub(super) fn is_parked(&self) -> bool {
        matches!(self.key, EdgeKey::Parked(_))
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
}

impl Wake for Edge {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    /// Runs inside the waker's own task or under the graph's lock, so the owner has its new task
    /// before the cause can look quiet.
    fn wake_by_ref(self: &Arc<Self>) {
        // AcqRel: pairs with the swap in `step`.
        if !self.attended.swap(true, AcqRel) && !self.owner.is_finished() {
            self.owner
                .queue
                .defer(self.owner.task(Work::Attend(Arc::clone(self))));
        }
    }
}
