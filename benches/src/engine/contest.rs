//! Engines taking turns on programs, and the median run of each.

use anyhow::Result;

use super::process::{Run, Runner};
use super::programs::Program;
use crate::options::Mode;
use crate::timing::median;

/// A mode that is this many times slower than the same engine's best is not run again.
const HOPELESS: f64 = 3.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Retrotab(Mode),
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
            Self::Swipl(_) => "swipl",
            #[cfg(feature = "ascent")]
            Self::Ascent => "ascent",
        }
    }

    pub fn mode(self) -> Option<Mode> {
        match self {
            Self::Retrotab(mode) | Self::Swipl(mode) => Some(mode),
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
    pub fn run(&mut self, runner: &Runner, rounds: u16) -> Result<()> {
        let count = self.entrants.len();
        for round in 0..usize::from(rounds) {
            for place in (0..count).map(|turn| (turn + round) % count) {
                if self.is_out(&self.entrants[place]) {
                    continue;
                }
                let entrant = &mut self.entrants[place];
                let program = &self.programs[entrant.program];
                let run = match entrant.engine {
                    Engine::Retrotab(mode) => runner.retrotab(program, mode, entrant.threads)?,
                    Engine::Swipl(mode) => runner.swipl(program, mode)?,
                    #[cfg(feature = "ascent")]
                    Engine::Ascent => Some(super::ascent::run(program, entrant.threads)?),
                };
                entrant.timed_out = run.is_none();
                entrant.runs.extend(run);
            }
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

    fn is_out(&self, entrant: &Entrant) -> bool {
        let best = self.best(entrant.engine.name(), entrant.threads);
        let is_hopeless = best.is_some_and(|best| entrant.seconds() > HOPELESS * best.seconds());
        entrant.timed_out || (is_hopeless && entrant.program == 0)
    }
}
