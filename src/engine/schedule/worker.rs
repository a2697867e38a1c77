//! A worker: one thread's part in evaluation, whether a background thread's or a query's own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Wake;
use std::time::Instant;

use crossbeam_deque::Worker as Deque;

use super::chase::Chase;
use super::completion::Search;
use super::node::Node;
use super::parker::Parker;
use super::patience::Patience;
use super::repeats::Repeats;
use super::statistics::Record;
use super::task::Task;
use super::{FUEL, Failure, Shared};
use crate::engine::heap::Ball;
use crate::engine::machine::{Context, Machine};
use crate::sync::{AcqRel, Acquire, Arc, AtomicBool, MODEL, Relaxed, Release};
use crate::{SubgoalId, Symbol};

/// Effort is counted in small tasks. After this much, waking another worker is worth its price.
const SHARE_EFFORT: u64 = if MODEL { 1 } else { 32 };
/// A round that goes on for this many tasks is interrupted for the tasks that it would starve.
const LONGEST_ROUND: u32 = if MODEL { 4 } else { 1 << 14 };
/// How many answers a machine gathers before it adds them.
pub(super) const BATCH: usize = if MODEL { 1 } else { 256 };
/// The same while nearly all are repeats. Those write nothing, so the generator's lock, which each
/// batch takes, is then all that moves between cores.
const REPEATS_BATCH: usize = if MODEL { 1 } else { 4 * BATCH };
/// So many of the first answers that a query waits for are passed to it one by one, and no more
/// work is done for it until it asks again. It may never do so, or may prune the generator.
const PROMPT_ANSWERS: usize = 16;
/// After so many, work runs ahead of the query. No further task starts once there are a quarter as
/// many answers again, or the effort is spent, or about as much is stored as a core's cache keeps.
const MANY_ANSWERS: usize = if MODEL { 4 } else { 1024 };
const AHEAD_EFFORT: u64 = 1024;
const AHEAD_BYTES: usize = 512 << 10;

pub(super) struct Worker {
    pub(super) desk: Desk,
    pub(super) context: Context,
    pub(super) rows: Vec<Symbol>,
    spare: Option<Box<Machine>>,
    /// Nodes that have gone quiet, and are yet to be checked for completion.
    candidates: Vec<Arc<Node>>,
    search: Search,
    /// How many tasks this round has had.
    round_length: u32,
    chase: Option<Chase>,
    /// The effort at which the last check has been paid for.
    check_at: u64,
    swept_at: u64,
}

/// The part of a worker that a running machine can reach.
pub(super) struct Desk {
    pub(super) shared: Arc<Shared>,
    pub(super) deque: Deque<Task>,
    pub(super) record: Arc<Record>,
    pub(super) alarm: Arc<Alarm>,
    pub(super) patience: Patience,
    pub(super) repeats: Repeats,
    number: usize,
    /// The generator that this worker's query last waited for.
    interest: Option<SubgoalId>,
    /// How many answers this worker has given that generator since.
    prompt_answers: usize,
    effort: u64,
    shared_at: u64,
}

/// The waker of a query.
#[derive(Default)]
pub(super) struct Alarm {
    raised: AtomicBool,
    pub(super) parker: Arc<Parker>,
}

impl Alarm {
    pub(super) fn lower(&self) {
        // AcqRel: a raise that this hides comes before the look that the query takes next.
        self.raised.swap(false, AcqRel);
    }

    pub(super) fn is_raised(&self) -> bool {
        // Acquire: pairs with the Release in `wake_by_ref`.
        self.raised.load(Acquire)
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        // Release: pairs with the Acquire in `is_raised` and `lower`.
        self.raised.store(true, Release);
        self.parker.unpark();
    }
}

impl Desk {
    pub(super) fn spend(&mut self, effort: u64) {
        self.effort += effort;
    }

    pub(super) fn effort(&self) -> u64 {
        self.effort
    }

    pub(super) fn spend_slice(&mut self) {
        self.spend(FUEL as u64 / 32);
    }

    /// Offers the waiting tasks to idle workers, if this one has been busy for long enough.
    pub(super) fn share(&mut self) {
        if self.effort - self.shared_at >= SHARE_EFFORT {
            self.shared_at = self.effort;
            self.shared.queue.share();
        }
    }

    pub(super) fn set_interest(&mut self, producer: Option<SubgoalId>) {
        if self.interest != producer {
            (self.interest, self.prompt_answers) = (producer, 0);
            self.shared.set_root(self.number, producer);
        }
    }

    pub(super) fn count_answers(&mut self, node: &Node, new: usize) {
        self.record.answers.add(new as u64);
        if self.interest == Some(node.id) {
            self.prompt_answers += new.max(1);
        }
    }

    /// The bytes of the tables and their symbols.
    pub(super) fn stored(&self) -> usize {
        self.shared.space.bytes() + self.shared.space.symbols().bytes()
    }

    /// Tells for how long to work on once the query has an answer. A query that has had many is
    /// likely to want more, and going back to it after each task would cost its lane its tasks.
    pub(super) fn read_ahead(&self) -> Option<impl Fn(&Self) -> bool + use<>> {
        (self.prompt_answers >= MANY_ANSWERS).then(|| {
            let answers = self.prompt_answers + self.prompt_answers / 4;
            let (effort, bytes) = (self.effort + AHEAD_EFFORT, self.stored() + AHEAD_BYTES);
            move |desk: &Self| {
                desk.prompt_answers < answers && desk.effort < effort && desk.stored() < bytes
            }
        })
    }

    pub(super) fn batch_limit(&self, node: &Node) -> usize {
        if node.ground || (self.interest == Some(node.id) && self.prompt_answers < PROMPT_ANSWERS) {
            1
        } else {
            BATCH
        }
    }

    /// The limit after a batch of `count` answers, of which so many were new.
    pub(super) fn next_batch_limit(&self, node: &Node, count: usize, new: usize) -> usize {
        match self.batch_limit(node) {
            BATCH if new <= count / 8 => REPEATS_BATCH,
            limit => limit,
        }
    }

    /// Whether work for `node` should stop before its slice is over.
    pub(super) fn should_pause(&self, node: &Node) -> bool {
        node.is_finished()
            || (self.interest.is_some()
                && self.prompt_answers <= PROMPT_ANSWERS
                && self.alarm.is_raised())
    }
}

impl Worker {
    pub(super) fn new(shared: &Arc<Shared>, context: Context) -> Self {
        let record = Arc::new(Record::default());
        shared.records.push(Arc::clone(&record));
        let (deque, number) = shared.queue.new_deque();
        let desk = Desk {
            shared: Arc::clone(shared),
            deque,
            number,
            record,
            alarm: Arc::default(),
            patience: Patience::default(),
            repeats: Repeats::new(),
            interest: None,
            prompt_answers: 0,
            effort: 0,
            shared_at: 0,
        };
        Self {
            desk,
            context,
            rows: Vec::new(),
            spare: None,
            candidates: Vec::new(),
            search: Search::default(),
            round_length: 0,
            chase: None,
            check_at: 0,
            swept_at: 0,
        }
    }

    pub(super) fn machine(&mut self) -> Box<Machine> {
        self.spare
            .take()
            .unwrap_or_else(|| Box::new(Machine::new(&self.context)))
    }

    pub(super) fn recycle(&mut self, mut machine: Box<Machine>) {
        machine.reset();
        self.spare = Some(machine);
    }

    /// Runs tasks while there are any and `go_on` says so. Returns whether it ran one.
    pub(super) fn work_while(&mut self, go_on: impl Fn(&Desk) -> bool) -> bool {
        let (mut start, effort) = (None, self.desk.effort);
        let queue = Arc::clone(&self.desk.shared.queue);
        let _shift = queue.begin_shift(self.desk.number);
        while go_on(&self.desk) {
            self.sweep();
            if let Some(task) = self.next_task() {
                start.get_or_insert_with(Instant::now);
                self.desk.share();
                self.run_task(task);
            } else if !self.check() {
                break;
            }
        }
        if let Some(start) = start {
            self.desk
                .record
                .busy_nanoseconds
                .add(start.elapsed().as_nanos() as u64);
        }
        self.desk.effort > effort
    }

    pub(super) fn sweep(&mut self) {
        if self.desk.shared.sweep(self.desk.effort - self.swept_at) {
            self.swept_at = self.desk.effort;
        }
    }

    /// Leaves the checks that this worker owes to whichever next runs out of tasks.
    pub(super) fn hand_in_candidates(&mut self) {
        if !self.candidates.is_empty() {
            self.desk
                .shared
                .queue
                .leave_candidates(&mut self.candidates);
        }
    }

    fn next_task(&mut self) -> Option<Task> {
        self.round_length += 1;
        let desk = &self.desk;
        let Desk {
            shared,
            deque,
            record,
            number,
            ..
        } = desk;
        if self.round_length < LONGEST_ROUND {
            if !deque.is_empty() {
                self.chase = self.chase.filter(|chase| chase.advance(desk));
            }
            if let Some(task) = deque.pop() {
                return Some(task);
            }
        } else if let Some(oldest) = shared.queue.steal(*number) {
            shared.queue.defer(oldest);
        }
        (self.round_length, self.chase) = (0, Some(Chase::begin(desk)));
        let rescues = shared.waiting.load(Relaxed) > 0;
        let own = shared
            .queue
            .start_round(deque, rescues)
            .or_else(|| deque.pop());
        own.or_else(|| {
            shared
                .queue
                .steal_half(*number, deque)
                .inspect(|_| record.steals.add(1 + deque.len() as u64))
        })
    }

    fn run_task(&mut self, task: Task) {
        let Some(Task { node, work }) = Node::admit(task) else {
            return;
        };
        self.desk.record.tasks.add(1);
        self.desk.spend(1);
        // The sinks for output and warnings are the user's code.
        if catch_unwind(AssertUnwindSafe(|| self.perform(&node, work))).is_err() {
            let shared = &self.desk.shared;
            shared.fail(
                &node,
                Failure::Thrown(Ball::panicked(shared.space.symbols())),
            );
        }
        self.finish_task(node);
    }

    fn finish_task(&mut self, node: Arc<Node>) {
        if node.task_done() && !node.is_finished() {
            if !node.waits_for_others() {
                self.desk
                    .shared
                    .check(std::iter::once(node), &mut self.search);
            // AcqRel: pairs with the swap in `Shared::check`.
            } else if !node.is_candidate.swap(true, AcqRel) {
                self.candidates.push(node);
            }
        }
        // A search of a large component would cost too much after each of its tasks.
        if self.desk.effort >= self.check_at {
            self.check();
        }
    }

    /// Returns whether there were any candidates.
    fn check(&mut self) -> bool {
        self.desk.shared.queue.take_candidates(&mut self.candidates);
        if self.candidates.is_empty() {
            return false;
        }
        let cost = self
            .desk
            .shared
            .check(self.candidates.iter().cloned(), &mut self.search);
        self.candidates.clear();
        self.check_at = self.desk.effort + if MODEL { 0 } else { 4 * cost + 64 };
        true
    }

    /// The life of a background thread.
    pub(super) fn serve(mut self) {
        let shared = Arc::clone(&self.desk.shared);
        while !shared.stopping.load(Relaxed) {
            self.work_while(|_| shared.may_work());
            self.hand_in_candidates();
            let has_reason =
                || shared.stopping.load(Relaxed) || (shared.queue.has_tasks() && shared.may_work());
            shared.queue.rest(&self.desk.alarm.parker, None, has_reason);
        }
    }
}
