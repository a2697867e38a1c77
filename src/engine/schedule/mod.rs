//! Driving machines: one [`Scheduler`] for an engine, and one [`Session`] for each query.

use std::time::Instant;

use super::ball::Ball;
use super::database::Tabled;
use super::fault::{Culprit, Fault};
use super::machine::{Answers, Context, Continuation, Exit, Flow, Host, Machine, Read};
use super::runtime::Runtime;
use crate::Symbol;
use crate::sync::{Arc, AtomicBool, AtomicU64, Mutex, Relaxed};

/// How many steps a machine takes between two looks at its signal and its deadline.
const FUEL: usize = 4096;

/// What a machine reads a table's rows from.
pub(crate) enum Source {}

/// Why a query was stopped from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Cancelled,
    TimedOut,
}

/// A query's cancel flag.
pub(crate) struct Signal(AtomicBool);

impl Signal {
    pub(crate) fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

pub(crate) struct Scheduler {
    runtime: Arc<Runtime>,
    /// How often every query has been cancelled at once.
    cancellations: AtomicU64,
    contexts: Mutex<Vec<Context>>,
}

impl Scheduler {
    pub(crate) fn new(runtime: Arc<Runtime>, _threads: usize) -> Arc<Self> {
        Arc::new(Self {
            runtime,
            cancellations: AtomicU64::new(0),
            contexts: Mutex::new(Vec::new()),
        })
    }

    /// A session for one query, and an idle machine for it.
    pub(crate) fn session(self: &Arc<Self>) -> (Session, Machine) {
        let context = self
            .contexts
            .lock()
            .pop()
            .unwrap_or_else(|| Context::new(&self.runtime));
        let machine = Machine::new(&context);
        let session = Session {
            scheduler: self.clone(),
            context: Some(context),
            signal: Arc::new(Signal(AtomicBool::new(false))),
            cancellations: self.cancellations.load(Relaxed),
            deadline: None,
        };
        (session, machine)
    }

    /// Cancels every session that exists now.
    pub(crate) fn cancel_all(&self) {
        self.cancellations.fetch_add(1, Relaxed);
    }

    pub(crate) fn abolish_all_tables(&self) {
        self.runtime.program.space.abolish_all();
    }
}

pub(crate) struct Session {
    scheduler: Arc<Scheduler>,
    /// `None` only while the session is dropped.
    context: Option<Context>,
    signal: Arc<Signal>,
    cancellations: u64,
    deadline: Option<Instant>,
}

impl Session {
    pub(crate) fn signal(&self) -> Arc<Signal> {
        self.signal.clone()
    }

    pub(crate) fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }

    /// Runs the query's machine to its next exit other than `Yielded` and `Waiting`.
    pub(crate) fn next(&mut self, machine: &mut Machine) -> Result<Exit, Stop> {
        let context = self.context.as_mut().ok_or(Stop::Cancelled)?;
        loop {
            if self.signal.0.load(Relaxed)
                || self.scheduler.cancellations.load(Relaxed) != self.cancellations
            {
                return Err(Stop::Cancelled);
            }
            if self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
            {
                return Err(Stop::TimedOut);
            }
            match machine.run(context, &mut Untabled(&self.scheduler), FUEL) {
                Exit::Yielded | Exit::Waiting => {}
                exit => return Ok(exit),
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.scheduler.contexts.lock().extend(self.context.take());
    }
}

/// A host that refuses tabled calls.
struct Untabled<'a>(&'a Scheduler);

impl Host for Untabled<'_> {
    fn call(&mut self, tabled: &Tabled, _goal: &[Symbol]) -> Result<Source, Ball> {
        let fault = Fault::permission(
            "call",
            "tabled_procedure",
            Culprit::Indicator(tabled.functor()),
        );
        Err(fault.detached(&self.0.runtime.program.symbols))
    }

    fn is_complete(&mut self, source: &Source) -> bool {
        match *source {}
    }

    fn suspend(&mut self, source: Source, _continuation: Continuation) {
        match source {}
    }

    fn read(&mut self, source: &mut Source, _rows: &mut Vec<Symbol>) -> Result<Read, Ball> {
        match *source {}
    }

    fn flush(&mut self, _answers: &mut Answers) -> Result<Flow, Ball> {
        Ok(Flow::Continue)
    }

    fn abolish_all_tables(&mut self) -> Result<(), Ball> {
        self.0.abolish_all_tables();
        Ok(())
    }
}
