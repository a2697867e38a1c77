//! Parallel tabled evaluation: one [`Scheduler`] for an engine, and one [`Session`] for each query.
//!
//! A query runs in Prolog's order on its caller's thread. When it needs an answer that no table
//! has yet, that thread joins the background workers until there is one.
//!
//! | File | Its job |
//! |---|---|
//! | `node`, `links` | a generator under evaluation |
//! | `edge`, `suspended` | work of it that waits for a subgoal |
//! | `graph` | starting and ending generators, and pausing those that no query wants |
//! | `completion` | finding sets of generators that are done |
//! | `task`, `host`, `patience`, `repeats` | running machines, and serving their tabled calls |
//! | `queue`, `parker`, `worker`, `session` | sharing tasks among threads |

mod allowance;
mod chase;
mod completion;
mod edge;
mod graph;
mod host;
mod links;
mod node;
mod parker;
mod patience;
mod queue;
mod repeats;
mod session;
mod statistics;
mod suspended;
mod task;
mod worker;

use std::io;

pub(crate) use host::{Awaited, Source};
pub(crate) use session::{Session, Signal, Stop};
pub use statistics::{Statistics, WorkerStatistics};

use super::heap::Ball;
use super::machine::{Builtins, Context, Machine};
use super::runtime::Runtime;
use crate::TableSpace;
use crate::sync::{
    AppendVec, Arc, AtomicBool, AtomicU32, AtomicU64, MODEL, Mutex, Relaxed, thread,
};
use allowance::Allowance;
use graph::Graph;
use parker::Parker;
use queue::Queue;
use statistics::Record;
use worker::Worker;

/// How many steps a machine takes before other work, and the signs to stop, get a look.
const FUEL: usize = if MODEL { 64 } else { 4096 };
/// How many tasks the background workers may run ahead while no query is waiting. It keeps them
/// from filling memory with an infinite table that is read slowly, or no more.
const CREDIT: u32 = if MODEL { 4 } else { 2048 };

/// Why a generator was abandoned.
#[derive(Clone)]
enum Failure {
    Thrown(Ball),
    Halted(i32),
}

/// What the workers of one engine share.
struct Shared {
    space: TableSpace,
    queue: Arc<Queue>,
    graph: Mutex<Graph>,
    /// Whether some generator may have lost the last query that wanted it.
    sweep_is_due: AtomicBool,
    /// The steps that the last sweep took.
    sweep_cost: AtomicU64,
    /// Whether any node may be paused.
    has_paused: AtomicBool,
    /// How many queries are waiting for an answer.
    waiting: AtomicU32,
    credit: AtomicU32,
    stopping: AtomicBool,
    allowance: Arc<Allowance>,
    /// For the goals of edges.
    hasher: foldhash::fast::RandomState,
    max_memory: usize,
    threads: usize,
    records: AppendVec<Arc<Record>>,
}

impl Shared {
    /// Whether a background worker may start another task.
    fn may_work(&self) -> bool {
        let spend = || {
            self.credit
                .fetch_update(Relaxed, Relaxed, |credit| credit.checked_sub(1))
                .is_ok()
        };
        !self.stopping.load(Relaxed) && (self.waiting.load(Relaxed) > 0 || spend())
    }

    fn ball(&self, error: crate::Error) -> Ball {
        Ball::store(self.space.symbols(), error)
    }

    fn failure(&self, error: crate::Error) -> Failure {
        Failure::Thrown(self.ball(error))
    }

    /// Called before more is made to wait.
    fn check_memory(&self) -> Result<(), Ball> {
        if self.allowance.used().saturating_add(self.space.bytes()) <= self.max_memory {
            return Ok(());
        }
        let message = format!(
            "the tables and the calls that wait for them take over {} bytes",
            self.max_memory
        );
        Err(Ball::resource(
            self.space.symbols(),
            "table_space",
            &message,
        ))
    }

    fn abolish(&self) {
        // First, so that nothing paused calls into the new tables, and last, to free the old ones.
        self.forget_unwanted();
        self.space.abolish_all();
        self.forget_unwanted();
    }
}

pub(crate) struct Scheduler {
    runtime: Arc<Runtime>,
    builtins: Builtins,
    shared: Arc<Shared>,
    /// How often every query has been cancelled at once.
    cancellations: AtomicU64,
    /// The workers of queries that have ended, for the next ones.
    spare: Mutex<Vec<Worker>>,
    background: Vec<(Arc<Parker>, thread::JoinHandle<()>)>,
}

impl Scheduler {
    /// The thread of a query counts as one of `threads`.
    pub(crate) fn new(
        runtime: Arc<Runtime>,
        builtins: Builtins,
        threads: usize,
        max_memory: usize,
    ) -> io::Result<Arc<Self>> {
        let shared = Arc::new(Shared {
            space: runtime.program.space.clone(),
            queue: Arc::default(),
            graph: Mutex::default(),
            sweep_is_due: AtomicBool::new(false),
            sweep_cost: AtomicU64::new(0),
            has_paused: AtomicBool::new(false),
            waiting: AtomicU32::new(0),
            credit: AtomicU32::new(0),
            stopping: AtomicBool::new(false),
            allowance: Arc::default(),
            hasher: Default::default(),
            max_memory,
            threads,
            records: AppendVec::new(),
        });
        let mut scheduler = Self {
            runtime,
            builtins,
            shared,
            cancellations: AtomicU64::new(0),
            spare: Mutex::new(Vec::new()),
            background: Vec::new(),
        };
        for number in 1..threads {
            let worker = scheduler.new_worker();
            let parker = Arc::clone(&worker.desk.alarm.parker);
            let thread = thread::Builder::new()
                .name(format!("retrotab-{number}"))
                .spawn(|| worker.serve())?;
            scheduler.background.push((parker, thread));
        }
        Ok(Arc::new(scheduler))
    }

    fn new_worker(&self) -> Worker {
        Worker::new(&self.shared, Context::new(&self.runtime, &self.builtins))
    }

    /// A session for one query, and an idle machine for it.
    pub(crate) fn session(self: &Arc<Self>) -> (Session, Machine) {
        let spare = self.spare.lock().pop();
        let worker = spare.unwrap_or_else(|| self.new_worker());
        let machine = Machine::new(&worker.context);
        (Session::new(Arc::clone(self), worker), machine)
    }

    /// Cancels every session that exists now.
    pub(crate) fn cancel_all(&self) {
        self.cancellations.fetch_add(1, Relaxed);
    }

    pub(crate) fn abolish_all_tables(&self) {
        self.shared.abolish();
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.shared.statistics()
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Relaxed);
        self.background
            .iter()
            .for_each(|(parker, _)| parker.unpark());
        for (_, thread) in self.background.drain(..) {
            // A sink that owns the engine drops it on a worker, which cannot wait for itself.
            if thread.thread().id() != thread::current().id() {
                let _ = thread.join();
            }
        }
        // No query is left, so this takes the graph apart. Its cycles would keep it alive.
        self.shared.forget_unwanted();
        self.shared.queue.clear();
    }
}
