//! The two threads beside a run: one passes on its output, and one stops it.
//!
//! They are apart because writing can block for ever, and a time limit must hold even then.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use retrotab::engine::Engine;

use super::Progress;
use super::console::Console;
use crate::arguments::Run;
use crate::failure::Failure;

/// The longest that a solution waits in the buffer, and that a limit goes unnoticed.
const TICK: Duration = Duration::from_millis(25);
/// How long a run has to end by itself once it is cancelled. It cannot while it waits for input or
/// output, and then the process exits without it.
const GRACE: Duration = Duration::from_secs(1);
/// What the process may take beyond `--max-memory`, for its code and its threads.
const ALLOWANCE: ByteSize = ByteSize::mib(64);

/// Why the run is being stopped, once it is. The first reason stands.
#[derive(Clone, Default)]
pub struct Watch(Arc<OnceLock<Failure>>);

struct Limits {
    start: Instant,
    timeout: Option<Duration>,
    memory: Option<ByteSize>,
}

impl Watch {
    /// The threads last until the process exits.
    pub fn start(
        options: &Run,
        engine: &Engine,
        console: &Console,
        progress: &Arc<Progress>,
    ) -> Result<Self, Failure> {
        let watch = Self::default();
        let interrupted = watch.clone();
        ctrlc::set_handler(move || interrupted.stop(Failure::Error("interrupted".to_owned())))
            .map_err(|error| Failure::Error(format!("cannot catch Ctrl-C: {error}")))?;
        let limits = Limits {
            start: Instant::now(),
            timeout: options.timeout,
            memory: options.max_memory.or_else(most_of_the_memory),
        };
        let shared = || {
            (
                watch.clone(),
                engine.clone(),
                console.clone(),
                Arc::clone(progress),
            )
        };
        spawn({
            let (watch, engine, console, progress) = shared();
            move || watch.enforce(&limits, &engine, &console, &progress)
        })?;
        spawn({
            let (watch, engine, console, progress) = shared();
            move || watch.relay(&engine, &console, &progress)
        })?;
        Ok(watch)
    }

    pub fn reason(&self) -> Option<Failure> {
        self.0.get().cloned()
    }

    fn stop(&self, reason: Failure) {
        self.0.get_or_init(|| reason);
    }

    fn enforce(&self, limits: &Limits, engine: &Engine, console: &Console, progress: &Progress) {
        let reason = loop {
            if let Some(reason) = self.reason().or_else(|| limits.exceeded()) {
                break self.0.get_or_init(|| reason);
            }
            thread::sleep(TICK);
        };
        let cancelled = Instant::now();
        while cancelled.elapsed() < GRACE {
            // Again and again, since it ends only the loads and queries that have begun.
            engine.cancel_all();
            thread::sleep(TICK);
        }
        if !progress.has_ended.load(Relaxed) {
            console.end_progress();
            std::process::exit(reason.report().code());
        }
    }

    fn relay(&self, engine: &Engine, console: &Console, progress: &Progress) {
        let start = Instant::now();
        loop {
            thread::sleep(TICK);
            if let Err(error) = console.flush() {
                return self.stop(Failure::from_output(error));
            }
            console.show_progress(|| {
                let doing = match (
                    progress.is_loaded.load(Relaxed),
                    progress.solutions.load(Relaxed),
                ) {
                    (false, _) => "loading".to_owned(),
                    (true, 0) => "solving".to_owned(),
                    (true, solutions) => format!("solving, {solutions} found"),
                };
                let tables = ByteSize(engine.space().bytes() as u64);
                format!(
                    "{doing}: {} s, {tables} of tables",
                    start.elapsed().as_secs()
                )
            });
        }
    }
}

impl Limits {
    fn exceeded(&self) -> Option<Failure> {
        let is_resident = |limit: &ByteSize| {
            bytes_in("/proc/self/status", "VmRSS:")
                .is_some_and(|bytes| bytes.saturating_sub(ALLOWANCE.0) > limit.0)
        };
        let message = match self.timeout.filter(|&limit| self.start.elapsed() >= limit) {
            Some(limit) => format!("the time limit of {limit:?} is reached"),
            // The engine limits tables, atoms and stacks itself, but not clauses.
            None => format!(
                "the memory limit of {} is reached",
                self.memory.filter(is_resident)?
            ),
        };
        Some(Failure::Error(message))
    }
}

/// A run stops itself before the system has to kill it.
fn most_of_the_memory() -> Option<ByteSize> {
    Some(ByteSize(bytes_in("/proc/meminfo", "MemTotal:")? / 8 * 7))
}

/// `None` where the system does not tell, as only Linux does in this way.
fn bytes_in(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let size = text.lines().find_map(|line| line.strip_prefix(label))?;
    Some(size.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Failure> {
    (thread::Builder::new().spawn(work).map(drop)).map_err(Failure::from_spawn)
}
