//! Ordinary programs, each of which stands for a kind, with their sizes and targets.
//!
//! A target holds for the kind. So each kind has a second program in another style, which shows
//! whether a gain carries over. None may be slower than swipl.

pub mod contrasts;
mod datalog;
mod deep;
mod grammars;
mod graphs;
mod memo;
mod moded;
mod negation;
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
    description: &'static str,
    role: Role,
    generate: fn(usize) -> Source,
    /// What `generate` is given in a full run, and with `--quick`.
    sizes: [usize; 2],
    over_swipl: Target,
    /// `None` if ascent does not have the program.
    over_ascent: Option<Target>,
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
            .about("Dynamic programming: edit distance")
            .faster(14.0)
            .within(110.0),
        new(Second, "edit-lcs", memo::lcs, [500, 30]).about("Longest common subsequence"),
        new(First, "knapsack", memo::knapsack, [200, 16])
            .about("Dynamic programming under if-then-else")
            .faster(10.0)
            .within(120.0),
        new(Second, "knapsack-coins", memo::coins, [3000, 100])
            .about("The fewest coins for an amount"),
        new(First, "collatz", memo::collatz, [200_000, 500])
            .about("Short queries on one memo table")
            .faster(8.0)
            .within(140.0),
        new(Second, "collatz-stern", memo::stern, [60_000, 200]).about("Stern's sequence"),
        new(First, "game", deep::game, [200_001, 1005])
            .about("Deep recursion through negation")
            .faster(15.0)
            .within(150.0),
        new(Second, "game-board", deep::board, [60_000, 500])
            .about("A game on a board, through negation"),
        new(First, "ways", deep::ways, [100_000, 500])
            .about("Deep recursion through `findall`")
            .faster(10.0)
            .within(120.0),
        new(Second, "ways-route", deep::route, [40_000, 500])
            .about("The cheapest route, through `findall`"),
        new(First, "search", graphs::search, [150_000, 500])
            .about("Ground calls in one component")
            .faster(5.0)
            .within(240.0),
        new(Second, "search-parity", graphs::parity, [25_000, 300])
            .about("Mutual recursion on a graph"),
        new(First, "wfs-game", negation::game, [100_000, 500])
            .about("Well-founded negation in cycles")
            .faster(6.0)
            .within(250.0),
        new(Second, "wfs-arguments", negation::arguments, [30_000, 300])
            .about("Arguments that attack each other"),
        new(First, "shortest", moded::shortest, [400, 30])
            .about("A `min` table with many answers")
            .faster(10.0)
            .within(40.0)
            .gains(1.5),
        new(Second, "shortest-onward", moded::onward, [300, 30])
            .about("The same by right recursion"),
        new(First, "best-load", moded::best_load, [200, 16])
            .about("A `max` table with many subgoals")
            .faster(8.0)
            .within(150.0)
            .gains(1.5),
        new(Second, "best-crossing", moded::crossing, [400, 20])
            .about("The cheapest way across a grid"),
        new(First, "parse", grammars::expressions, [2500, 100])
            .about("A grammar over a long list")
            .faster(30.0)
            .within(40.0),
        new(Second, "parse-nested", grammars::nested, [2000, 100])
            .about("A grammar of nested terms"),
        new(First, "puzzle", states::puzzle, [9, 6])
            .about("A state space, with list rules")
            .faster(5.0)
            .within(45.0)
            .gains(1.6),
        new(Second, "puzzle-hanoi", states::hanoi, [8, 4]).about("The towers of Hanoi"),
        new(First, "processes", states::pipeline, [14, 5])
            .about("Model checking with a recursive `trans/3`")
            .faster(3.5)
            .within(25.0)
            .gains(1.6),
        new(Second, "processes-dining", states::dining, [9, 4]).about("Dining philosophers"),
        new(First, "calculus", states::calculus, [3, 2])
            .about("A `trans/3` of 195 similar clauses")
            .faster(2.0),
        new(First, "closure", datalog::closure, [1200, 40])
            .about("Left-recursive closure of a random graph")
            .beside_ascent(Target::None)
            .faster(15.0)
            .gains(1.5),
        new(
            First,
            "same-generation",
            datalog::same_generation,
            [320, 10],
        )
        .about("Datalog: same generation")
        .beside_ascent(AtLeast(1.0)),
        new(First, "points-to", datalog::points_to, [1500, 100])
            .about("Datalog: points-to analysis")
            .beside_ascent(AtLeast(1.0)),
        new(First, "common", datalog::common, [3000, 50])
            .about("Ground calls that each read a whole table"),
        new(First, "guarded", graphs::guarded, [14, 4])
            .about("A join with a test in it")
            .faster(60.0)
            .within(45.0)
            .gains(1.5),
        new(Second, "guarded-passes", graphs::passes, [130, 20])
            .about("A join with a look-up and two tests"),
        new(First, "nrev", untabled::nrev, [50_000, 100])
            .about("No tables: naive reverse")
            .faster(2.0)
            .within(15.0),
        new(Second, "nrev-qsort", untabled::qsort, [2000, 10]).about("No tables: quicksort"),
        new(First, "tak", untabled::tak, [9, 4])
            .about("No tables: arithmetic and cuts")
            .faster(2.0)
            .within(15.0),
        new(Second, "tak-primes", untabled::primes, [120_000, 2000])
            .about("No tables: trial division"),
        new(First, "queens", symbolic::queens, [11, 6]).about("No tables: backtracking search"),
        new(First, "trees", symbolic::trees, [100_000, 2000]).about("No tables: red-black trees"),
        new(First, "interpreter", symbolic::interpreter, [130, 10])
            .about("No tables: an interpreter"),
        new(Pair, "pair", memo::pair, [400, 20])
            .about("Two independent problems like `edit`")
            .gains(1.6),
        deep("deep", deep::plain).about("Recursion a million deep"),
        deep("deep-tnot", deep::through_tnot).about("The same through `tnot`"),
        deep("deep-findall", deep::through_findall).about("The same through `findall`"),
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
            description: "",
            over_swipl: if role == Role::Deep {
                Target::None
            } else {
                AtLeast(1.0)
            },
            over_ascent: None,
            megabytes: Target::None,
            over_one_thread: match role {
                Role::Second | Role::Deep => Target::None,
                Role::First | Role::Pair => AtLeast(AT_MOST_A_TENTH_SLOWER),
            },
        }
    }

    fn about(mut self, description: &'static str) -> Self {
        self.description = description;
        self
    }

    fn beside_ascent(mut self, over_ascent: Target) -> Self {
        self.over_ascent = Some(over_ascent);
        self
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
            description: self.description,
            files: vec![file],
            for_swipl: None,
            goal: source.query,
            answers: source.answers as u64,
            undefined: source.undefined as u64,
            work: f64::NAN,
            edges: Vec::new(),
        })
    }
}
