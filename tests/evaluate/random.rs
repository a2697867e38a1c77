//! The Datalog of `examples/` on random programs, against a bottom-up evaluator.

use std::ops::Range;

use fastrand::Rng;
use retrotab::evaluate::{Builder, Error, Evaluator};
use retrotab::{Mode, TableSpace, syntax};

use crate::datalog::Datalog;
use crate::program::Program;
use crate::{MODES, THREADS, distant_deadline};

pub fn evaluator(text: &str, mode: Mode, threads: usize) -> Evaluator<Datalog> {
    let space = TableSpace::new();
    let rules = Datalog::parse(&space, mode, text).unwrap();
    Builder::new(&space).threads(threads).build(rules).unwrap()
}

/// Up to `most` answers as text, sorted.
fn solve(
    evaluator: &Evaluator<Datalog>,
    mode: Mode,
    goal: &str,
    most: usize,
) -> Result<Vec<String>, Error<&'static str>> {
    let symbols = evaluator.space().symbols();
    let goal = syntax::parse(symbols, goal).unwrap();
    let table = evaluator.space().table_of(goal.functor(), mode)?;
    let mut texts = Vec::new();
    for answer in evaluator
        .solve(&table, &goal)
        .deadline(distant_deadline())
        .take(most)
    {
        texts.push(syntax::display(symbols, &answer?)?.to_string());
    }
    texts.sort();
    Ok(texts)
}

/// What a set of programs has exercised.
#[derive(Debug, Default)]
struct Coverage {
    answers: usize,
    prunings: usize,
    /// On one thread with one caller, where it is the same in every run.
    shared: u64,
    steals: u64,
}

fn check(seeds: Range<u64>, constants: usize, coverage: &mut Coverage) {
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::flat(rng, constants);
        let (model, text) = (program.model(), program.datalog());
        for (mode, threads) in MODES
            .into_iter()
            .flat_map(|mode| THREADS.map(|threads| (mode, threads)))
        {
            let evaluator = evaluator(&text, mode, threads);
            let ask = |mut rng: Rng| {
                let mut found = 0;
                for round in 0..4 {
                    // This leaves tables half evaluated for the queries that follow.
                    let query = [Program::query, Program::general_query][round % 2];
                    let (dropped, goal) = (query(&program, &mut rng), query(&program, &mut rng));
                    let first =
                        solve(&evaluator, mode, &dropped.to_string(), 1).map(|found| found.len());
                    let answers = solve(&evaluator, mode, &goal.to_string(), usize::MAX);
                    let expected = goal.answers(&model);
                    found += expected.len();
                    assert_eq!(
                        (first, answers),
                        (Ok(dropped.answers(&model).len().min(1)), Ok(expected)),
                        "seed {seed}, {mode:?}, {threads} threads: {dropped}, {goal}\n{text}"
                    );
                }
                found
            };
            let (first, second, has_two_callers) = (rng.fork(), rng.fork(), seed % 2 == 0);
            coverage.answers += std::thread::scope(|scope| {
                let other = has_two_callers.then(|| scope.spawn(|| ask(second)));
                ask(first) + other.map_or(0, |thread| thread.join().unwrap())
            });
            let statistics = evaluator.statistics();
            coverage.prunings += evaluator.space().statistics().pruned;
            if threads == 1 && !has_two_callers {
                coverage.shared += statistics.shared;
            } else if !has_two_callers {
                coverage.steals += statistics
                    .workers
                    .iter()
                    .map(|worker| worker.steals)
                    .sum::<u64>();
            }
        }
    }
    println!("{coverage:?}");
}

#[test]
fn small_programs_have_their_perfect_models() {
    let mut coverage = Coverage::default();
    check(0..60, 4, &mut coverage);
    assert!(
        coverage.answers > 2000 && coverage.prunings > 100,
        "the programs are too dull: {coverage:?}"
    );
}

/// Whether a thread gets to steal is up to the system, so the programs go on until one has.
fn check_large(seeds: Range<u64>) {
    let (mut coverage, mut more) = (Coverage::default(), seeds.end..seeds.end + 1000);
    check(seeds, 24, &mut coverage);
    while let Some(seed) = more.next().filter(|_| coverage.steals == 0) {
        check(seed..seed + 1, 24, &mut coverage);
    }
    assert!(
        coverage.answers > 2000 && coverage.shared > 100 && coverage.steals > 0,
        "the programs are too dull: {coverage:?}"
    );
}

#[test]
fn programs_that_are_large_enough_to_share_have_their_perfect_models() {
    check_large(0..36);
}

#[test]
#[ignore = "slow without optimisation"]
fn many_large_programs_have_their_perfect_models() {
    check_large(36..160);
}

#[test]
fn a_program_that_is_not_datalog_is_refused() {
    let mode = Mode::Variant;
    assert!(Datalog::parse(&TableSpace::new(), mode, "p(f(X)) :- q(X).").is_err());
    let evaluator = evaluator("unbound(_).", mode, 1);
    let ask = |goal| solve(&evaluator, mode, goal, 1);
    assert_eq!(
        ask("unbound(X)"),
        Err(Error::Engine("a rule does not bind its head"))
    );
}
