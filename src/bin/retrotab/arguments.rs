//! The command line's grammar and help.

use std::num::NonZero;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser};

const MAX_THREADS: u64 = 1024;

const EXAMPLES: &str = "\
Examples:
  retrotab replay examples/routes.trace --threads 2 --readers 2

Exit status: 0 for a solution or a matching replay, 1 for none or a mismatch, 2 for an error.";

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
    /// Run a recorded trace of table operations on many threads, and check every result.
    #[command(after_help = REPLAY_EXAMPLES)]
    Replay(Replay),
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

fn cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    cores.min(MAX_THREADS as usize)
}

fn threads_from(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=MAX_THREADS)
}
