//! The benchmarks' command line, and where their inputs lie.

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

const EXAMPLES: &str = "\
Examples, after `cargo run --release -p retrotab-benches --`:
  --list                      the names of all benchmarks
  table1 calls                the paper's Table 1, and call plus complete
  calls/end-1M --ours-only    one benchmark with no baseline, for a profiler
  engine/ growth/ guards/ workloads --runs 3 --manual
                              all the engine's figures, written into the manual
  workloads --runs 3          ordinary programs beside swipl, each with a second of its kind
  workloads/edit --ours-only  one of them, with no swipl
  /edit --baseline FILE       both programs of a kind, in turn with another retrotab

The recorded traces are read from traces/ under RETROTAB_SHARED, or else under ../shared. The
engine's benchmarks need Debian's swi-prolog-nox, swi-prolog-test and time. Build with
`--features ascent` to have that crate beside the Datalog programs.";

/// Benchmarks retrotab beside its peers, and prints Markdown tables.
#[derive(Parser)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Run only the benchmarks whose names contain one of these. A last `$` marks a name's end.
    pub filters: Vec<String>,
    /// Print the names, and run nothing.
    #[arg(long)]
    pub list: bool,
    /// The least number of timed runs of each side.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    pub runs: u16,
    /// Run an engine no more on a program once its runs have taken this long, however few they are.
    #[arg(long, value_name = "SECONDS", default_value_t = 2)]
    pub budget: u64,
    /// Use small sizes, to check that everything works. No target is judged.
    #[arg(long)]
    pub quick: bool,
    /// Leave out the store's baselines and the other engines. `--baseline` still runs.
    #[arg(long)]
    pub ours_only: bool,
    /// Use this mode alone. Otherwise the store is retroactive, the workloads are in the default
    /// mode, and the engine's other programs run in all three.
    #[arg(long)]
    pub mode: Option<Mode>,
    /// Draw the charts as SVG files, in docs/ or in the given folder.
    #[arg(long, value_name = "FOLDER", require_equals = true)]
    pub charts: Option<Option<PathBuf>>,
    /// Replace the engine's figures in README.md and docs/performance.md, and draw the charts.
    #[arg(long, conflicts_with_all = ["quick", "ours_only", "mode"])]
    pub manual: bool,
    /// Write the engine's programs to this folder, print how to run each, and stop.
    #[arg(long, value_name = "FOLDER")]
    pub write_programs: Option<PathBuf>,
    /// Measure this `retrotab` command, instead of building the checkout's in release mode.
    #[arg(long, value_name = "FILE")]
    pub retrotab: Option<PathBuf>,
    /// Run this other `retrotab` command in turn with ours, on 1 and 2 threads, and compare them.
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Give up on a run of an engine after this long.
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    pub timeout: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    Variant,
    Subsumptive,
    Retroactive,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Variant => "variant",
            Self::Subsumptive => "subsumptive",
            Self::Retroactive => "retroactive",
        }
    }
}

impl Options {
    pub fn selects(&self, name: &str) -> bool {
        let name = format!("{name}$");
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// A count of operations, which `--quick` makes small.
    pub fn size(&self, full: usize) -> usize {
        if self.quick {
            (full / 100).max(full.min(1000))
        } else {
            full
        }
    }

    pub fn store_mode(&self) -> retrotab::Mode {
        match self.mode {
            Some(Mode::Variant) => retrotab::Mode::Variant,
            Some(Mode::Subsumptive) => retrotab::Mode::Subsumptive,
            Some(Mode::Retroactive) | None => retrotab::Mode::Retroactive,
        }
    }
}

pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn trace_folder() -> PathBuf {
    let shared = std::env::var_os("RETROTAB_SHARED").map(PathBuf::from);
    (shared.unwrap_or_else(|| checkout().join("../shared"))).join("traces")
}
