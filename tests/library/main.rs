//! The Prolog's libraries.
#![cfg(feature = "engine")]

mod arithmetic;
mod cases;
mod constraints;
mod demand;
mod programs;
mod units;

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use retrotab::engine::Engine;

/// Text that an engine writes and a test reads.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Log {
    fn take(&self) -> String {
        String::from_utf8(std::mem::take(&mut self.0.lock().unwrap())).unwrap()
    }
}

struct Prolog {
    engine: Engine,
    output: Log,
    warnings: Log,
}

impl Prolog {
    fn new(threads: usize) -> Self {
        let (output, warnings) = (Log::default(), Log::default());
        let sink = warnings.clone();
        let builder = Engine::builder().threads(threads).output(output.clone());
        let builder = builder.warnings(move |text| writeln!(sink.clone(), "{text}").unwrap());
        Self {
            engine: builder.build().unwrap(),
            output,
            warnings,
        }
    }

    fn with(threads: usize, program: &str) -> Self {
        let prolog = Self::new(threads);
        prolog.engine.load(program).unwrap();
        prolog
    }

    /// Each solution, and any error's message.
    fn solve(&self, goal: &str) -> Vec<String> {
        let solutions = self.engine.query(goal).unwrap();
        let show = |item: Result<_, _>| {
            item.map_or_else(|error| format!("{error}"), |solution| format!("{solution}"))
        };
        solutions.map(show).collect()
    }
}
