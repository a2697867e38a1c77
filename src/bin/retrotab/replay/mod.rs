//! `retrotab replay`: a recorded trace run against the store on many threads, and checked.

mod matcher;
mod ordered;
mod pace;
mod race;
mod reader;
mod trace;
mod verdict;

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use retrotab::{Generator, Mode, Subgoal};

use crate::arguments::Replay;
use crate::failure::{Failure, Status};
use crate::graphviz;
use pace::{EndOnDrop, Pace};
use reader::Checked;
use trace::Trace;

#[derive(Clone, Copy, Default)]
struct Counts {
    generators: usize,
    pruned: usize,
    consumers: usize,
    completed: usize,
    abandoned: usize,
}

/// What writers leave behind.
#[derive(Default)]
struct Written {
    counts: Counts,
    /// Those that the trace did not end. They are kept so that the tables stay as it left them.
    generators: Vec<Generator>,
    /// Only from a race, as are `consumers`, which come with the step that called them.
    wins: Vec<race::Win>,
    consumers: Vec<(usize, Subgoal)>,
}

/// A writer's failure, with the step at which it came.
type Stopped = (usize, Failure);

pub fn replay(options: &Replay) -> Result<Status, Failure> {
    let trace = Trace::read(&options.file, Mode::Retroactive)?;
    let (written, checked, elapsed) = run_threads(&trace, options)?;
    if options.race {
        verdict::judge(&trace, &written.wins, &written.consumers)?;
    }
    check_at_rest(&trace, &written.generators)?;
    graphviz::write(&options.drawing, &trace.space)?;
    report(&trace, options, written.counts, checked, elapsed).map_err(Failure::from_output)?;
    Ok(Status::Success)
}

fn run_threads(trace: &Trace, options: &Replay) -> Result<(Written, Checked, Duration), Failure> {
    let writers = options.threads;
    let shares = if options.race {
        vec![(0..trace.steps.len()).collect()]
    } else {
        ordered::share_out(trace, writers)
    };
    let pace = &Pace::new(options.readers > 0, if options.race { writers } else { 0 });
    let clock = options.race.then(AtomicU64::default);
    let clock = clock.as_ref();
    thread::scope(|scope| {
        let end = EndOnDrop(pace);
        let readers = (0..options.readers as u64).map(|seed| {
            spawn(scope, move || {
                let _end = EndOnDrop(pace);
                reader::read(trace, pace, seed)
            })
        });
        let readers = readers.collect::<Result<Vec<_>, _>>()?;
        let start = Instant::now();
        let writers = (shares.iter().cycle().take(writers))
            .map(|steps| spawn(scope, move || write(trace, steps, pace, clock)))
            .collect::<Result<Vec<_>, _>>()?;
        let mut results: Vec<_> = writers.into_iter().map(join).collect();
        let elapsed = start.elapsed();
        drop(end);

        // The earliest mismatch is reported, so that the number of writers does not matter.
        results.sort_by_key(|result| result.as_ref().err().map(|(step, _)| *step));
        let mut written = Written::default();
        for result in results {
            written.absorb(result.map_err(|(_, failure)| failure)?);
        }
        let mut checked = Checked::default();
        for reader in readers {
            let more = join(reader)?;
            checked.snapshots += more.snapshots;
            checked.retrievals += more.retrievals;
            checked.instances += more.instances;
        }
        Ok((written, checked, elapsed))
    })
}

/// One writer's work. It races if there is a clock.
fn write(
    trace: &Trace,
    steps: &[usize],
    pace: &Pace,
    clock: Option<&AtomicU64>,
) -> Result<Written, Stopped> {
    let giving_up = EndOnDrop(pace);
    let written = if let Some(clock) = clock {
        let mut writer = race::Writer::new(trace, clock);
        pace.run(steps, |at| writer.apply(at).map_err(|why| (at, why)))?;
        writer.finish()
    } else {
        let mut writer = ordered::Writer::new(trace);
        pace.run(steps, |at| {
            writer.apply(&trace.steps[at]).map_err(|why| (at, why))
        })?;
        writer.finish()
    };
    std::mem::forget(giving_up);
    Ok(written)
}

/// With no thread at work, the counters are exact, and snapshots show what the writers still hold.
fn check_at_rest(trace: &Trace, generators: &[Generator]) -> Result<(), Failure> {
    let mut listed = Vec::new();
    for table in &trace.tables {
        table.audit().map_err(|inconsistency| {
            let predicate = graphviz::indicator(&trace.space, table);
            Failure::Mismatch(format!("in the table of {predicate}, {inconsistency}"))
        })?;
        listed.extend(table.snapshot().subgoals());
    }
    let evaluating = generators.iter().filter(|generator| !generator.is_pruned());
    let mut held: Vec<_> = evaluating.map(Generator::subgoal).cloned().collect();
    held.sort_unstable_by_key(Subgoal::id);
    listed.sort_unstable_by_key(Subgoal::id);
    if held != listed {
        let what = "its subgoals and the generators left evaluating";
        return Err(reader::inexact(trace, what, &held, &listed));
    }
    Ok(())
}

fn report(
    trace: &Trace,
    options: &Replay,
    counts: Counts,
    checked: Checked,
    elapsed: Duration,
) -> std::io::Result<()> {
    let (verdict, passes, manner) = if options.race {
        ("the guarantees hold", options.threads, ", racing")
    } else {
        ("every line matches", 1, "")
    };
    let operations = trace.steps.len() * passes;
    let rate = operations as f64 / elapsed.as_secs_f64().max(1e-9);
    let mut out = std::io::stdout().lock();
    writeln!(out, "{}: {verdict}", trace.name)?;
    for (label, figure, note) in [
        ("writers", options.threads, manner),
        ("readers", options.readers, ""),
        ("predicates", trace.tables.len(), ""),
        ("generators", counts.generators, ""),
        ("pruned", counts.pruned, ""),
        ("consumers", counts.consumers, ""),
        ("completed", counts.completed, ""),
        ("abandoned", counts.abandoned, ""),
        ("snapshots", checked.snapshots, ""),
        ("retrievals", checked.retrievals, " checked on them"),
        ("instances", checked.instances, " found by those"),
    ] {
        writeln!(out, "  {label:<11}{figure:>9}{note}")?;
    }
    writeln!(
        out,
        "  operations {operations:>9} in {elapsed:.2?}, {rate:.0} a second"
    )
}

impl Written {
    fn absorb(&mut self, other: Self) {
        self.counts.generators += other.counts.generators;
        self.counts.pruned += other.counts.pruned;
        self.counts.consumers += other.counts.consumers;
        self.counts.completed += other.counts.completed;
        self.counts.abandoned += other.counts.abandoned;
        self.generators.extend(other.generators);
        self.wins.extend(other.wins);
        self.consumers.extend(other.consumers);
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Failure> {
    (thread::Builder::new().spawn_scoped(scope, work)).map_err(Failure::from_spawn)
}

fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    (thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
