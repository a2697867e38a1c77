//! The command line's grammar and help.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use bytesize::ByteSize;
use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, ValueEnum};

const MAX_THREADS: u64 = 1024;

const EXAMPLES: &str = "\
Examples:
  retrotab run examples/points_to.pl -g 'points_to(result, Object)'
  retrotab replay examples/routes.trace --threads 2 --readers 2

Exit status: 0 for a solution or a matching replay, 1 for none or a mismatch, 2 for an error.";

const RUN_EXAMPLES: &str = r#"Examples:
  retrotab run examples/genome.pl -g 'descends(1, X)' --limit 10
  retrotab run examples/genome.pl -g 'common(_)' --count --mode subsumptive --stats
  retrotab run examples/points_to.pl -g 'aliases(A, B)' --timeout 60 --max-memory 2GiB
  retrotab run -g 'length(L, 2), X = f(a)' --json
  retrotab run examples/grammar.pl

In JSON a solution is an object with a member for each variable. Atoms are strings, numbers are
numbers and lists are arrays. The rest are {"functor": "f", "args": [...]}, {"string": "text"},
{"variable": 0} and {"float": "inf"}. A list that does not end in [] ends in {"tail": ...}.

A solution that is undefined in the well-founded model ends in "(undefined)", or in JSON has the
member "undefined": true. In JSON --residual adds a last line {"residual": ["p :- tnot(q).", ...]}.

Exit status: 0 if there is a solution, even an undefined one, 1 if there is none, 2 for an error,
a limit or Ctrl-C. A program that calls halt/1 chooses its own."#;

const REPLAY_EXAMPLES: &str = "\
A trace has one of these terms on each line:
  generator(Goal, Instances).  Goal is called, generates, and prunes exactly Instances
  consumer(Goal).              Goal is called, and a generator subsumes it
  complete(Goal).              The generator Goal completes
  abandon(Goal).               The generator Goal stops without completing

Examples:
  retrotab replay examples/routes.trace --threads 2 --readers 2
  retrotab replay examples/routes.trace --threads 8 --race
  retrotab replay examples/routes.trace --graphviz route.dot --table route/3

Exit status: 0 if all checks pass, 1 for a mismatch, 2 for a malformed line or another error.";

/// Tabled Prolog on all cores, over a concurrent table space with retroactive subsumption.
#[derive(Parser)]
#[command(name = "retrotab", version, after_help = EXAMPLES)]
pub enum Command {
    /// Load a Prolog program, and answer a query, run its initialization goal or open a toplevel.
    #[command(after_help = RUN_EXAMPLES)]
    Run(Run),
    /// Run a recorded trace of table operations on many threads, and check every result.
    #[command(after_help = REPLAY_EXAMPLES)]
    Replay(Replay),
}

#[derive(Args)]
pub struct Run {
    /// The program's files, which are loaded in order. Without a query, the program's own arguments
    /// start at the first later word that lacks the extension of a Prolog file.
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The query. Variables whose names start with _ are not shown. Without one, the run ends with
    /// the program's initialization goal, or if there is none a toplevel reads queries.
    #[arg(short, long, allow_hyphen_values = true)]
    pub goal: Option<String>,
    /// Open the toplevel also after an initialization goal.
    #[arg(short, long, conflicts_with = "goal")]
    pub interactive: bool,
    /// Threads that evaluate tables.
    #[arg(long, value_name = "N", default_value_t = cores(), value_parser = threads_from(1))]
    pub threads: usize,
    /// The mode of every table, whatever the program declares.
    #[arg(long)]
    pub mode: Option<Mode>,
    /// Print only the number of solutions, and how many of them are undefined if any are. What the program writes goes to standard error.
    #[arg(long, group = "output", requires = "goal")]
    pub count: bool,
    /// Print only what the program writes.
    #[arg(long, group = "output", requires = "goal")]
    pub quiet: bool,
    /// Print the solutions as JSON Lines. What the program writes goes to standard error.
    #[arg(long, group = "output", requires = "goal")]
    pub json: bool,
    /// After the solutions, print the residual program, which shows why some are undefined.
    #[arg(long)]
    pub residual: bool,
    /// Stop after this many solutions.
    #[arg(long, value_name = "N", requires = "goal", value_parser = clap::value_parser!(u64).range(1..))]
    pub limit: Option<u64>,
    /// Print times, table counts and each worker's share to standard error.
    #[arg(long)]
    pub stats: bool,
    /// Stop if the run takes this long. In a toplevel on a terminal it holds for each query.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The most memory, such as 500MB or 2GiB. On Linux the whole process stops within a fifth of
    /// it, and always at 7/8 of what the machine or the container has. Elsewhere it holds for the
    /// tables, for the atoms and for any one stack.
    #[arg(long, value_name = "SIZE")]
    pub max_memory: Option<ByteSize>,
    #[command(flatten)]
    pub drawing: Drawing,
    /// The program's own arguments, for main/1 and the flag argv.
    #[arg(last = true, value_name = "ARGUMENT")]
    pub arguments: Vec<String>,
}

impl Run {
    /// Moves what follows a script's files to its arguments, so that a `#!` line can run it.
    pub fn with_script_arguments(mut self) -> Self {
        let is_program = |path: &&PathBuf| {
            let extension = path.extension().and_then(|extension| extension.to_str());
            matches!(extension, Some("pl" | "P" | "prolog" | "yap"))
        };
        if self.goal.is_none() && !self.files.is_empty() {
            let count = 1 + self.files[1..].iter().take_while(is_program).count();
            let words = self.files.drain(count..);
            (self.arguments).splice(..0, words.map(|word| word.to_string_lossy().into_owned()));
        }
        self
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Mode {
    Variant,
    Subsumptive,
    Retroactive,
}

impl From<Mode> for retrotab::Mode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Variant => Self::Variant,
            Mode::Subsumptive => Self::Subsumptive,
            Mode::Retroactive => Self::Retroactive,
        }
    }
}

#[derive(Args)]
pub struct Replay {
    /// The trace.
    pub file: PathBuf,
    /// Writer threads, which share out the trace's predicates.
    #[arg(long, value_name = "N", default_value_t = cores(), value_parser = threads_from(1))]
    pub threads: usize,
    /// Threads that take snapshots meanwhile and check retrieval on them. Writers pause for them
    /// if they fall behind.
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = threads_from(0))]
    pub readers: usize,
    /// Have every writer run the whole trace at once, and check the store's guarantees instead of
    /// the recorded results.
    #[arg(long)]
    pub race: bool,
    #[command(flatten)]
    pub drawing: Drawing,
}

#[derive(Args)]
pub struct Drawing {
    /// At the end, write a table's subgoal trie with its in_eval counts, in Graphviz's language.
    #[arg(long, value_name = "FILE")]
    pub graphviz: Option<PathBuf>,
    /// The table to draw, if there are several.
    #[arg(long, value_name = "NAME/ARITY", requires = "graphviz")]
    pub table: Option<String>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    (text.parse().ok())
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|time| !time.is_zero())
        .ok_or("expected a number of seconds above 0")
}

pub fn cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    cores.min(MAX_THREADS as usize)
}

fn threads_from(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=MAX_THREADS)
}
