//! Driving one query, and working for it while it waits.

use std::task::Waker;
use std::time::{Duration, Instant};

use super::host::Errand;
use super::worker::Worker;
use super::{CREDIT, FUEL, Scheduler};
use crate::Next;
use crate::engine::machine::{Exit, Machine};
use crate::sync::{Arc, AtomicBool, MODEL, Relaxed, SeqCst, fence, thread};

/// How long a query sleeps before it looks at its signal and its deadline again.
const NAP: Duration = Duration::from_millis(10);
/// How long a query that another worker feeds lets answers gather, so as not to fight it for each.
const GATHER: Duration = Duration::from_micros(if MODEL { 0 } else { 30 });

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

/// What can stop a query.
struct Limits {
    scheduler: Arc<Scheduler>,
    signal: Arc<Signal>,
    cancellations: u64,
    deadline: Option<Instant>,
}

impl Limits {
    fn check(&self) -> Result<(), Stop> {
        if self.signal.0.load(Relaxed)
            || self.scheduler.cancellations.load(Relaxed) != self.cancellations
        {
            Err(Stop::Cancelled)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Stop::TimedOut)
        } else {
            Ok(())
        }
    }
}

pub(crate) struct Session {
    /// `None` only while the session is dropped.
    worker: Option<Worker>,
    limits: Limits,
}

impl Session {
    pub(super) fn new(scheduler: Arc<Scheduler>, worker: Worker) -> Self {
        let cancellations = scheduler.cancellations.load(Relaxed);
        let signal = Arc::new(Signal(AtomicBool::new(false)));
        Self {
            worker: Some(worker),
            limits: Limits {
                scheduler,
                signal,
                cancellations,
                deadline: None,
            },
        }
    }

    pub(crate) fn signal(&self) -> Arc<Signal> {
        Arc::clone(&self.limits.signal)
    }

    pub(crate) fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.limits.deadline = deadline;
    }

    /// Runs the query's machine to its next exit other than `Yielded` and `Waiting`.
    pub(crate) fn next(&mut self, machine: &mut Machine) -> Result<Exit, Stop> {
        let worker = self.worker.as_mut().ok_or(Stop::Cancelled)?;
        let result = worker.drive(machine, &self.limits);
        if !matches!(result, Ok(Exit::Solution)) {
            worker.desk.set_interest(None);
        }
        if result.is_err() {
            // Whatever it costs: the other workers are to stop now.
            worker.desk.shared.sweep(u64::MAX);
        }
        result
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some(mut worker) = self.worker.take() {
            worker.desk.set_interest(None);
            worker.sweep();
            self.limits.scheduler.spare.lock().push(worker);
        }
    }
}

impl Worker {
    fn drive(&mut self, machine: &mut Machine, limits: &Limits) -> Result<Exit, Stop> {
        loop {
            limits.check()?;
            let mut errand = Errand::new(&mut self.desk, None);
            let exit = machine.run(&mut self.context, &mut errand, FUEL);
            match errand.outcome(exit) {
                Exit::Waiting => self.wait(machine, limits),
                Exit::Yielded => {
                    self.desk.spend_slice();
                    self.desk.share();
                }
                exit => return Ok(exit),
            }
        }
    }

    /// Works until the machine's source has something to say, or the query is stopped.
    fn wait(&mut self, machine: &mut Machine, limits: &Limits) {
        let Some(source) = machine.waiting_source() else {
            return;
        };
        let (alarm, shared) = (Arc::clone(&self.desk.alarm), &limits.scheduler.shared);
        alarm.lower();
        if source.consumer.register(&Waker::from(Arc::clone(&alarm))) != Ok(Next::Pending) {
            return;
        }
        self.desk
            .set_interest(Some(source.consumer.last_producer()));
        shared.credit.store(CREDIT, Relaxed);
        shared.waiting.fetch_add(1, Relaxed);
        // SeqCst: pairs with the fence in `Queue::rest`. A background worker that stops for want of
        // credit either sees this query, or has left its tasks where this thread sees them.
        fence(SeqCst);
        let goes_on = |_: &_| !alarm.is_raised() && limits.check().is_ok();
        let mut worked = self.work_while(goes_on);
        while goes_on(&self.desk) {
            shared
                .queue
                .rest(&alarm.parker, Some(NAP), || shared.queue.has_tasks());
            worked |= self.work_while(goes_on);
        }
        if !worked {
            let start = Instant::now();
            while start.elapsed() < GATHER {
                thread::yield_now();
            }
        } else if let Some(is_near) = self.desk.read_ahead() {
            self.work_while(|desk| is_near(desk) && limits.check().is_ok());
        }
        self.hand_in_candidates();
        shared.waiting.fetch_sub(1, Relaxed);
        // SeqCst: pairs with the fence above. Another query either sees what this one leaves undone,
        // or is seen here, and then somebody is woken for it.
        fence(SeqCst);
        if shared.waiting.load(Relaxed) > 0 {
            shared.queue.share();
        } else {
            self.desk.share();
        }
    }
}
