//! `retrotab run`: load a program, and answer one query or those of a toplevel.

mod console;
mod editor;
mod json;
mod memory;
mod statistics;
mod toplevel;
mod watch;

use std::fmt::Write;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use retrotab::engine::{Engine, Error, Solutions, Totals};
use retrotab::{Literal, Truth};

use crate::arguments::Run;
use crate::failure::{Failure, Status};
use crate::graphviz;
use console::{Channel, Console};
use watch::{Phase, Watch};

/// What answering a query takes.
#[derive(Clone, Copy)]
struct Session<'a> {
    options: &'a Run,
    engine: &'a Engine,
    console: &'a Console,
    watch: &'a Watch,
}

#[derive(Default)]
struct Times {
    load: Duration,
    query: Duration,
}

pub fn run(options: &Run) -> Result<Status, Failure> {
    let console = &Console::new();
    // The process is about to exit, which frees large tables faster than dropping does.
    let engine = &*ManuallyDrop::new(build(options, console)?);
    let watch = &Watch::start(options, engine, console)?;
    let session = Session {
        options,
        engine,
        console,
        watch,
    };

    let mut times = Times::default();
    let outcome = timed(&mut times.load, || {
        (options.files.iter()).try_for_each(|file| engine.load_file(file))
    });
    watch.enter(Phase::Solving);
    let outcome =
        (outcome.map_err(Failure::from)).and_then(|()| timed(&mut times.query, || session.work()));
    let flushed = console.close().map_err(Failure::from_output);
    let stopped = watch.reason();
    watch.enter(Phase::Reporting);
    let was_stopped = stopped.is_some();
    let outcome =
        outcome.map_err(|failure| explain(stopped.unwrap_or(failure), engine, was_stopped));

    if options.stats {
        statistics::print(engine, &times);
    }
    // A run that was stopped is drawn too, since its tables show where it was.
    let drawn = graphviz::write(&options.drawing, engine.space());
    let status = match outcome {
        Ok(status) => status,
        Err(Failure::Halted(code)) => Status::Halted(code),
        Err(failure) => return Err(failure),
    };
    drawn.and(flushed).map(|()| status)
}

/// A limit is often reached since a join does not converge.
fn explain(failure: Failure, engine: &Engine, was_stopped: bool) -> Failure {
    let message = match &failure {
        Failure::Error(message) if was_stopped || message.contains("resource error") => message,
        Failure::Memory(message) => message,
        Failure::Interrupted => "interrupted",
        _ => return failure,
    };
    match engine.unconverged() {
        Some(cause) => Failure::Error(format!("{message}\nnote: {cause}")),
        None => failure,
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
        .arguments(&options.arguments)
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

impl Session<'_> {
    /// Does what is left once the program is loaded.
    fn work(&self) -> Result<Status, Failure> {
        const HAS_RUN: &str = "current_prolog_flag(initialization_ran, true)";
        match &self.options.goal {
            Some(goal) if self.solve(goal)? == 0 => Ok(Status::No),
            Some(_) => Ok(Status::Success),
            None if !self.options.interactive && self.engine.query(HAS_RUN)?.total()? > 0 => {
                Ok(Status::Success)
            }
            None => toplevel::converse(self),
        }
    }

    fn print(&self, line: &str) -> Result<(), Failure> {
        self.console.line(line).map_err(Failure::from_output)
    }

    /// Prints what the options ask for, and returns the number of solutions.
    fn solve(&self, goal: &str) -> Result<u64, Failure> {
        let Self {
            options, engine, ..
        } = self;
        let mut solutions = engine.query(goal)?.with_undefined();
        let (is_listed, mut delays) = (!options.count && !options.quiet, Vec::new());
        let totals = if is_listed || options.residual {
            let (mut totals, mut line) = (Totals::default(), String::new());
            while options.limit != Some(sum(totals))
                && let Some(solution) = solutions.next().transpose()?
            {
                line.clear();
                if options.json {
                    json::write_solution(&mut line, engine.space().symbols(), &solution)?;
                    self.print(&line)?;
                } else if is_listed {
                    // Writing to a `String` cannot fail.
                    let _ = write!(line, "{solution}");
                    self.print(&line)?;
                }
                if options.residual {
                    delays.extend_from_slice(solution.delays());
                }
                add(&mut totals, solution.truth());
                self.watch.count(sum(totals));
            }
            totals
        } else {
            count(solutions, options.limit)?
        };
        match (sum(totals), totals.undefined) {
            (all, 0) if options.count => self.print(&all.to_string())?,
            (all, undefined) if options.count => {
                self.print(&format!("{all} ({undefined} undefined)"))?
            }
            (0, _) if is_listed && !options.json => self.print("false")?,
            _ => {}
        }
        self.print_residual(&delays)?;
        Ok(sum(totals))
    }

    fn print_residual(&self, delays: &[Literal]) -> Result<(), Failure> {
        let clauses = self.engine.residual_program(delays)?;
        if self.options.json && self.options.residual {
            self.print(&json::residual(clauses))?;
        } else if !clauses.is_empty() {
            self.print("% Residual program")?;
            clauses.iter().try_for_each(|clause| self.print(clause))?;
        }
        Ok(())
    }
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
            Error::Exception(ref exception) if let Some(hint) = exception.hint() => {
                Self::Error(format!("{exception}\nnote: {hint}"))
            }
            error => Self::Error(error.to_string()),
        }
    }
}
