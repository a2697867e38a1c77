//! Engines taking turns on programs, and the median run of each.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::process::{Run, Runner};
use super::programs::Program;
use crate::options::Mode;
use crate::timing::{median, time_handover};

/// A mode that is this many times slower than the same engine's best is not run again.
const HOPELESS: f64 = 3.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Retrotab(Mode),
    /// The command that `--baseline` names.
    Baseline(Mode),
    Swipl(Mode),
    #[cfg(feature = "ascent")]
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
            #[cfg(feature = "ascent")]
            Self::Ascent => "ascent",
        }
    }

    pub fn mode(self) -> Option<Mode> {
        match self {
            Self::Retrotab(mode) | Self::Baseline(mode) | Self::Swipl(mode) => Some(mode),
            #[cfg(feature = "ascent")]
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
            if self.is_out(&self.entrants[place]) {
                continue;
            }
            let entrant = &mut self.entrants[place];
            if entrant.threads > 1 {
                entrant.handovers.push(time_handover()?);
            }
            let program = &self.programs[entrant.program];
            let run = match entrant.engine {
                Engine::Retrotab(mode) => runner.retrotab(program, mode, entrant.threads)?,
                Engine::Baseline(mode) => runner.baseline(program, mode, entrant.threads)?,
                Engine::Swipl(mode) => runner.swipl(program, mode)?,
                #[cfg(feature = "ascent")]
                Engine::Ascent => Some(super::ascent::run(program, entrant.threads)?),
            };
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

    /// A mode is judged on one thread, so that its runs on two are as many.
    fn is_out(&self, entrant: &Entrant) -> bool {
        let pair = self
            .find(entrant.engine, 1)
            .zip(self.best(entrant.engine.name(), 1));
        let is_hopeless = pair.is_some_and(|(own, best)| own.seconds() > HOPELESS * best.seconds());
        entrant.timed_out || (is_hopeless && self.programs.len() == 1 && !entrant.runs.is_empty())
    }
}
