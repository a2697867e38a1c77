//! `retrotab run`: load a program, and print the solutions of one query.

mod console;
mod json;
mod statistics;
mod watch;

use std::fmt::Write;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use retrotab::Truth;
use retrotab::engine::{Engine, Error, Solutions, Totals};

use crate::arguments::Run;
use crate::failure::{Failure, Status};
use crate::graphviz;
use console::{Channel, Console};
use watch::Watch;

/// How far a run has come, for the threads that watch it.
#[derive(Default)]
struct Progress {
    is_loaded: AtomicBool,
    solutions: AtomicU64,
    /// All its output is written, and only statistics and the drawing are left.
    has_ended: AtomicBool,
}

#[derive(Default)]
struct Times {
    load: Duration,
    query: Duration,
}

pub fn run(options: &Run) -> Result<Status, Failure> {
    let (console, progress) = (Console::new(), Arc::new(Progress::default()));
    // The process is about to exit, which frees large tables faster than dropping does.
    let engine = ManuallyDrop::new(build(options, &console)?);
    let watch = Watch::start(options, &engine, &console, &progress)?;

    let mut times = Times::default();
    let outcome = timed(&mut times.load, || {
        (options.files.iter()).try_for_each(|file| engine.load_file(file))
    });
    progress.is_loaded.store(true, Relaxed);
    let outcome = outcome.map_err(Failure::from).and_then(|()| {
        timed(&mut times.query, || {
            solve(options, &engine, &console, &progress)
        })
    });
    let flushed = console.close().map_err(Failure::from_output);
    progress.has_ended.store(true, Relaxed);
    let outcome = outcome.map_err(|failure| watch.reason().unwrap_or(failure));
    let outcome = outcome.map_err(|failure| explain(failure, &engine, watch.reason().is_some()));

    if options.stats {
        statistics::print(&engine, &times);
    }
    // A run that was stopped is drawn too, since its tables show where it was.
    let drawn = graphviz::write(&options.drawing, engine.space());
    let status = match outcome {
        Ok(0) => Status::No,
        Ok(_) => Status::Success,
        Err(Failure::Halted(code)) => Status::Halted(code),
        Err(failure) => return Err(failure),
    };
    drawn.and(flushed).map(|()| status)
}

/// A limit is often reached since a join does not converge.
fn explain(failure: Failure, engine: &Engine, was_stopped: bool) -> Failure {
    match (failure, engine.unconverged()) {
        (Failure::Error(message), Some(cause))
            if was_stopped || message.contains("resource error") =>
        {
            Failure::Error(format!("{message}\nnote: {cause}"))
        }
        (failure, _) => failure,
    }
}

fn build(options: &Run, console: &Console) -> Result<Engine, Failure> {
    let channel = if options.count || options.json {
        Channel::Error
    } else {
        Channel::Output
    };
    let warnings = console.clone();
    let mut builder = Engine::builder()
        .threads(options.threads)
        .output(console.writer(channel))
        .warnings(move |message| warnings.warn(message));
    if let Some(mode) = options.mode {
        builder = builder.mode(mode.into());
    }
    if let Some(size) = options.max_memory {
        builder = builder.max_memory(usize::try_from(size.as_u64()).unwrap_or(usize::MAX));
    }
    Ok(builder.build()?)
}

/// Prints what the options ask for, and returns the number of solutions.
fn solve(
    options: &Run,
    engine: &Engine,
    console: &Console,
    progress: &Progress,
) -> Result<u64, Failure> {
    let print = |line: &str| console.line(line).map_err(Failure::from_output);
    let mut solutions = engine.query(&options.goal)?.with_undefined();
    let (is_listed, mut delays) = (!options.count && !options.quiet, Vec::new());
    let totals = if is_listed || options.residual {
        let (mut totals, mut line) = (Totals::default(), String::new());
        while options.limit != Some(sum(totals))
            && let Some(solution) = solutions.next().transpose()?
        {
            line.clear();
            if options.json {
                json::write_solution(&mut line, engine.space().symbols(), &solution)?;
                print(&line)?;
            } else if is_listed {
                // Writing to a `String` cannot fail.
                let _ = write!(line, "{solution}");
                print(&line)?;
            }
            if options.residual {
                delays.extend_from_slice(solution.delays());
            }
            add(&mut totals, solution.truth());
            progress.solutions.store(sum(totals), Relaxed);
        }
        totals
    } else {
        count(solutions, options.limit)?
    };
    match (sum(totals), totals.undefined) {
        (all, 0) if options.count => print(&all.to_string())?,
        (all, undefined) if options.count => print(&format!("{all} ({undefined} undefined)"))?,
        (0, _) if is_listed && !options.json => print("false")?,
        _ => {}
    }
    let clauses = engine.residual_program(&delays)?;
    if options.json && options.residual {
        print(&json::residual(clauses))?;
    } else if !clauses.is_empty() {
        print("% Residual program")?;
        clauses.iter().try_for_each(|clause| print(clause))?;
    }
    Ok(sum(totals))
}

fn sum(totals: Totals) -> u64 {
    totals.proved + totals.undefined
}

fn add(totals: &mut Totals, truth: Truth) {
    match truth {
        Truth::True => totals.proved += 1,
        Truth::Undefined => totals.undefined += 1,
    }
}

fn count(mut solutions: Solutions, limit: Option<u64>) -> Result<Totals, Error> {
    let Some(limit) = limit else {
        return solutions.totals();
    };
    let mut totals = Totals::default();
    while sum(totals) < limit && solutions.advance()? {
        add(&mut totals, solutions.truth());
    }
    Ok(totals)
}

fn timed<T>(elapsed: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *elapsed = start.elapsed();
    result
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Halted(code) => Self::Halted(code),
            Error::OutputClosed => Self::ClosedPipe,
            error => Self::Error(error.to_string()),
        }
    }
}
