//! Ordinary programs, each of which stands for a kind, with their sizes and targets.
//!
//! A target holds for the kind. So each kind has a second program in another style, which has no
//! target and only shows whether a gain carries over.

mod datalog;
mod deep;
mod grammars;
mod graphs;
mod memo;
mod source;
mod states;
mod symbolic;
mod table;
mod untabled;

use std::path::Path;

use anyhow::Result;

use super::compare::AT_MOST_A_TENTH_SLOWER;
use super::programs::Program;
use crate::report::Target::{self, AtLeast, AtMost};
use source::Source;
pub use table::run;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Stands for its kind.
    First,
    Second,
    /// Has work for exactly two threads.
    Pair,
    /// Measures the memory of deep recursion, in one round and without swipl.
    Deep,
}

pub struct Workload {
    name: &'static str,
    role: Role,
    generate: fn(usize) -> Source,
    /// What `generate` is given in a full run, and with `--quick`.
    sizes: [usize; 2],
    over_swipl: Target,
    megabytes: Target,
    over_one_thread: Target,
}

/// In the order of the report, where a second program follows the first of its kind.
pub fn all() -> Vec<Workload> {
    use Role::{Deep, First, Pair, Second};
    let new = Workload::new;
    let deep = |name, generate| new(Deep, name, generate, [1_000_000, 2000]).within(400.0);
    vec![
        new(First, "edit", memo::edit, [600, 30])
            .faster(14.0)
            .within(110.0),
        new(Second, "edit-lcs", memo::lcs, [500, 30]),
        new(First, "knapsack", memo::knapsack, [200, 16])
            .faster(10.0)
            .within(120.0),
        new(Second, "knapsack-coins", memo::coins, [3000, 100]),
        new(First, "collatz", memo::collatz, [200_000, 500])
            .faster(8.0)
            .within(140.0),
        new(Second, "collatz-stern", memo::stern, [60_000, 200]),
        new(First, "game", deep::game, [200_001, 1005])
            .faster(15.0)
            .within(150.0),
        new(Second, "game-board", deep::board, [60_000, 500]),
        new(First, "ways", deep::ways, [100_000, 500])
            .faster(10.0)
            .within(120.0),
        new(Second, "ways-route", deep::route, [40_000, 500]),
        new(First, "search", graphs::search, [150_000, 500])
            .faster(5.0)
            .within(240.0),
        new(Second, "search-parity", graphs::parity, [25_000, 300]),
        new(First, "parse", grammars::expressions, [2500, 100])
            .faster(30.0)
            .within(40.0),
        new(Second, "parse-nested", grammars::nested, [2000, 100]),
        new(First, "puzzle", states::puzzle, [9, 6])
            .faster(5.0)
            .within(45.0)
            .gains(1.6),
        new(Second, "puzzle-hanoi", states::hanoi, [8, 4]),
        new(First, "processes", states::pipeline, [14, 5])
            .faster(3.5)
            .within(25.0)
            .gains(1.6),
        new(Second, "processes-dining", states::dining, [9, 4]),
        new(First, "calculus", states::calculus, [3, 2]).faster(2.0),
        new(First, "closure", datalog::closure, [1200, 40])
            .faster(15.0)
            .gains(1.5),
        new(
            First,
            "same-generation",
            datalog::same_generation,
            [320, 10],
        ),
        new(First, "points-to", datalog::points_to, [1500, 100]),
        new(First, "common", datalog::common, [3000, 50]),
        new(First, "guarded", graphs::guarded, [14, 4])
            .faster(60.0)
            .within(45.0)
            .gains(1.5),
        new(Second, "guarded-passes", graphs::passes, [130, 20]),
        new(First, "nrev", untabled::nrev, [50_000, 100])
            .faster(2.0)
            .within(15.0),
        new(Second, "nrev-qsort", untabled::qsort, [2000, 10]),
        new(First, "tak", untabled::tak, [9, 4])
            .faster(2.0)
            .within(15.0),
        new(Second, "tak-primes", untabled::primes, [120_000, 2000]),
        new(First, "queens", symbolic::queens, [11, 6]),
        new(First, "trees", symbolic::trees, [100_000, 2000]),
        new(First, "interpreter", symbolic::interpreter, [130, 10]),
        new(Pair, "pair", memo::pair, [400, 20]).gains(1.6),
        deep("deep", deep::plain),
        deep("deep-tnot", deep::through_tnot),
        deep("deep-findall", deep::through_findall),
    ]
}

impl Workload {
    fn new(
        role: Role,
        name: &'static str,
        generate: fn(usize) -> Source,
        sizes: [usize; 2],
    ) -> Self {
        Self {
            name,
            role,
            generate,
            sizes,
            over_swipl: Target::None,
            megabytes: Target::None,
            over_one_thread: match role {
                Role::Second | Role::Deep => Target::None,
                Role::First | Role::Pair => AtLeast(AT_MOST_A_TENTH_SLOWER),
            },
        }
    }

    fn faster(mut self, over_swipl: f64) -> Self {
        self.over_swipl = AtLeast(over_swipl);
        self
    }

    fn within(mut self, megabytes: f64) -> Self {
        self.megabytes = AtMost(megabytes);
        self
    }

    fn gains(mut self, over_one_thread: f64) -> Self {
        self.over_one_thread = AtLeast(over_one_thread);
        self
    }

    /// The second programs have a group of their own, so that a filter can leave them out.
    pub fn full_name(&self) -> String {
        match self.role {
            Role::Second => format!("workloads-2/{}", self.name),
            _ => format!("workloads/{}", self.name),
        }
    }

    /// Writes the program into `folder`, with its query on the first line.
    pub fn program(&self, folder: &Path, quick: bool) -> Result<Program> {
        let source = (self.generate)(self.sizes[usize::from(quick)]);
        let file = folder.join(format!("{}.pl", self.name));
        std::fs::write(&file, source.file())?;
        Ok(Program {
            kind: None,
            files: vec![file],
            for_swipl: None,
            goal: source.query,
            answers: source.answers as u64,
            work: f64::NAN,
            edges: Vec::new(),
        })
    }
}
