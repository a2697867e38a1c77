//! Engines taking turns on programs, and the median run of each.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::process::{Run, Runner};
use super::programs::Program;
use crate::options::Mode;
use crate::timing::{median, time_handover};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Retrotab(Mode),
    /// The command that `--baseline` names.
    Baseline(Mode),
    Swipl(Mode),
    Ascent,
}

pub struct Entrant {
    pub engine: Engine,
    pub threads: usize,
    /// A place in [`Contest::programs`].
    pub program: usize,
    pub runs: Vec<Run>,
    /// What [`time_handover`] gave before each run on several threads.
    pub handovers: Vec<f64>,
    pub timed_out: bool,
    /// How long its processes have taken.
    spent: Duration,
}

pub struct Contest {
    pub programs: Vec<Program>,
    pub entrants: Vec<Entrant>,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Retrotab(_) => "retrotab",
            Self::Baseline(_) => "baseline",
            Self::Swipl(_) => "swipl",
            Self::Ascent => "ascent",
        }
    }

    pub fn mode(self) -> Option<Mode> {
        match self {
            Self::Retrotab(mode) | Self::Baseline(mode) | Self::Swipl(mode) => Some(mode),
            Self::Ascent => None,
        }
    }
}

impl Entrant {
    pub fn new(engine: Engine, threads: usize, program: usize) -> Self {
        Self {
            engine,
            threads,
            program,
            runs: Vec::new(),
            handovers: Vec::new(),
            timed_out: false,
            spent: Duration::ZERO,
        }
    }

    /// A figure's median over the runs. NaN if one of them ran out of time.
    pub fn median(&self, figure: impl Fn(&Run) -> f64) -> f64 {
        let run = median(&self.runs, &figure).filter(|_| !self.timed_out);
        run.map_or(f64::NAN, |run| figure(&run))
    }

    pub fn seconds(&self) -> f64 {
        self.median(|run| run.seconds)
    }
}

impl Contest {
    /// Short programs get more rounds than were asked for, until those after the first have taken
    /// `least`.
    pub fn run(&mut self, runner: &Runner, least: Duration) -> Result<()> {
        self.round(runner, 0)?;
        let (options, start, mut round) = (runner.options, Instant::now(), 1);
        while round < usize::from(options.runs) || (start.elapsed() < least && !options.quick) {
            self.round(runner, round)?;
            round += 1;
        }
        Ok(())
    }

    /// Gives each entrant that is still in a turn. Each round starts with another.
    pub fn round(&mut self, runner: &Runner, round: usize) -> Result<()> {
        let count = self.entrants.len();
        for place in (0..count).map(|turn| (turn + round) % count) {
            let (entrant, budget) = (&mut self.entrants[place], runner.options.budget);
            if entrant.timed_out || entrant.spent > Duration::from_secs(budget) {
                continue;
            }
            if entrant.threads > 1 {
                entrant.handovers.push(time_handover()?);
            }
            let (program, start) = (&self.programs[entrant.program], Instant::now());
            let run = match entrant.engine {
                Engine::Retrotab(mode) => runner.retrotab(program, mode, entrant.threads)?,
                Engine::Baseline(mode) => runner.baseline(program, mode, entrant.threads)?,
                Engine::Swipl(mode) => runner.swipl(program, mode)?,
                Engine::Ascent => runner.ascent(program, entrant.threads)?,
            };
            entrant.spent += start.elapsed();
            entrant.timed_out = run.is_none();
            entrant.runs.extend(run);
        }
        Ok(())
    }

    /// The engine's fastest mode on so many threads, on the first program.
    pub fn best(&self, engine: &str, threads: usize) -> Option<&Entrant> {
        (self.entrants.iter())
            .filter(|e| (e.engine.name(), e.threads, e.program) == (engine, threads, 0))
            .filter(|entrant| !entrant.seconds().is_nan())
            .min_by(|a, b| a.seconds().total_cmp(&b.seconds()))
    }

    pub fn find(&self, engine: Engine, threads: usize) -> Option<&Entrant> {
        (self.entrants.iter()).find(|e| (e.engine, e.threads) == (engine, threads))
    }
}
