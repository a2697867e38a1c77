//! The two threads beside a run: one passes on its output, and one stops it.
//!
//! They are apart because writing can block for ever, and a time limit must hold even then.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use parking_lot::Mutex;
use retrotab::engine::{Engine, system_memory};

use super::console::Console;
use super::explain;
use super::memory::{MemoryLimit, resident};
use crate::arguments::{Run, cores};
use crate::failure::{Failure, tell};

/// The longest that a solution waits in the buffer, and that a limit goes unnoticed.
const TICK: Duration = Duration::from_millis(25);
/// The shortest time between two looks at the memory, near its limit.
const SHORT_TICK: Duration = Duration::from_micros(500);
/// How long a run has to end by itself once it is stopped. It cannot while it waits for input or
/// output, or draws a large trie, and then the process exits without it.
const GRACE: Duration = Duration::from_secs(1);
/// What a toplevel's query may add to a process that an earlier one has left over the limit.
const HEADROOM: u64 = 2 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Loading,
    Solving,
    /// A query of a toplevel on a terminal, which outlives it.
    Answering,
    /// That toplevel waits for its user. Nothing is limited.
    Prompting,
    /// Only the statistics and the drawing are left.
    Reporting,
}

#[derive(Clone)]
pub struct Watch(Arc<Shared>);

struct Shared {
    engine: Engine,
    console: Console,
    timeout: Option<Duration>,
    solutions: AtomicU64,
    /// Held while queries are cancelled, so that one that begins after a reset is spared.
    state: Mutex<State>,
}

struct State {
    phase: Phase,
    /// Since when the time counts, and how much memory the process had then.
    start: Instant,
    resident: u64,
    stop: Option<Stop>,
}

/// The first reason stands.
struct Stop {
    reason: Failure,
    since: Instant,
    /// The user has been told that the query does not react.
    is_overdue: bool,
}

impl Watch {
    /// The threads last until the process exits.
    pub fn start(options: &Run, engine: &Engine, console: &Console) -> Result<Self, Failure> {
        let watch = Self(Arc::new(Shared {
            engine: engine.clone(),
            console: console.clone(),
            timeout: options.timeout,
            solutions: AtomicU64::new(0),
            state: Mutex::new(State {
                phase: Phase::Loading,
                start: Instant::now(),
                resident: 0,
                stop: None,
            }),
        }));
        let [interrupted, enforcing, relaying] = [(); 3].map(|()| watch.clone());
        match ctrlc::try_set_handler(move || interrupted.interrupt()) {
            // Whoever started the command has it ignore the signal, as a shell does for a background job.
            Ok(()) | Err(ctrlc::Error::MultipleHandlers) => {}
            Err(error) => return Err(Failure::Error(format!("cannot catch Ctrl-C: {error}"))),
        }
        let (memory, threads) = (options.max_memory, options.threads);
        spawn(move || enforcing.enforce(memory, threads.min(cores())))?;
        spawn(move || relaying.relay())?;
        Ok(watch)
    }

    /// Goes on under the same limits.
    pub fn enter(&self, phase: Phase) {
        let state = &mut *self.0.state.lock();
        state.phase = phase;
        if phase == Phase::Reporting {
            state
                .stop
                .take_if(|stop| matches!(stop.reason, Failure::ClosedPipe));
            (state.stop.iter_mut()).for_each(|stop| stop.since = Instant::now());
        }
    }

    /// Forgets why the last query was stopped, and counts the time from now.
    pub fn restart(&self, phase: Phase) {
        self.0.console.allow_progress(phase != Phase::Prompting);
        self.count(0);
        *self.0.state.lock() = State {
            phase,
            start: Instant::now(),
            resident: resident().unwrap_or(0),
            stop: None,
        };
    }

    /// Notes how many solutions there have been.
    pub fn count(&self, solutions: u64) {
        self.0.solutions.store(solutions, Relaxed);
    }

    /// Why the run is being stopped, if it is.
    pub fn reason(&self) -> Option<Failure> {
        (self.0.state.lock().stop.as_ref()).map(|stop| stop.reason.clone())
    }

    fn interrupt(&self) {
        let state = &mut *self.0.state.lock();
        if state.stop.as_ref().is_some_and(|stop| stop.is_overdue) {
            self.exit(&Failure::Interrupted, state.phase);
        }
        state.stop(Failure::Interrupted);
    }

    fn enforce(&self, chosen: Option<ByteSize>, threads: usize) {
        let memory = MemoryLimit::new(chosen, system_memory());
        loop {
            let used = memory.and_then(|limit| Some((limit, resident()?)));
            let mut state = self.0.state.lock();
            if state.phase != Phase::Prompting {
                self.check_limits(&mut state, used);
                self.insist(&mut state);
            }
            let used = used.filter(|_| state.phase != Phase::Prompting);
            drop(state);
            let pause = used.map_or(TICK, |(limit, bytes)| limit.time_to_look(bytes, threads));
            thread::sleep(pause.clamp(SHORT_TICK, TICK));
        }
    }

    fn check_limits(&self, state: &mut State, used: Option<(MemoryLimit, u64)>) {
        if let Some(limit) = (self.0.timeout).filter(|&limit| state.start.elapsed() >= limit) {
            state.stop(Failure::Error(format!(
                "the time limit of {limit:?} is reached"
            )));
        }
        match used {
            Some((limit, bytes)) if bytes > limit.hard => self.exit(&limit.failure(), state.phase),
            Some((limit, bytes)) if bytes > limit.soft.max(state.resident + HEADROOM) => {
                state.stop(limit.failure());
            }
            _ => {}
        }
    }

    /// Ends what is to be stopped.
    fn insist(&self, state: &mut State) {
        let Some(stop) = &mut state.stop else {
            return;
        };
        // Again and again, since it ends only the loads and queries that have begun.
        self.0.engine.cancel_all();
        if stop.since.elapsed() < GRACE || stop.is_overdue {
            return;
        }
        if state.phase != Phase::Answering {
            self.exit(&stop.reason, state.phase);
        }
        stop.is_overdue = true;
        tell(
            "\nThe query stops when it has its input or ends its present step. Ctrl-C now leaves the toplevel.",
        );
    }

    fn exit(&self, reason: &Failure, phase: Phase) -> ! {
        self.0.console.end_progress();
        let status = explain(reason.clone(), &self.0.engine, true).report();
        if phase == Phase::Reporting {
            tell("note: the statistics or the drawing are not finished");
        }
        std::process::exit(status.code());
    }

    fn relay(&self) {
        let Shared {
            engine,
            console,
            solutions,
            state,
            ..
        } = &*self.0;
        loop {
            thread::sleep(TICK);
            let flushed = console.flush();
            let mut state = state.lock();
            let (phase, elapsed) = (state.phase, state.start.elapsed().as_secs());
            match flushed {
                _ if phase == Phase::Reporting => return,
                Err(error) => return state.stop(Failure::from_output(error)),
                Ok(()) => drop(state),
            }
            console.show_progress(|| {
                let doing = match (phase, solutions.load(Relaxed)) {
                    (Phase::Loading, _) => "loading".to_owned(),
                    (_, 0) => "solving".to_owned(),
                    (_, solutions) => format!("solving, {solutions} found"),
                };
                let tables = ByteSize(engine.space().bytes() as u64);
                format!("{doing}: {elapsed} s, {tables} of tables")
            });
        }
    }
}

impl State {
    fn stop(&mut self, reason: Failure) {
        self.stop.get_or_insert_with(|| Stop {
            reason,
            since: Instant::now(),
            is_overdue: false,
        });
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    (thread::Builder::new().spawn(work).map(drop)).map_err(Failure::from_spawn)
}
