//! Running a Prolog program and its queries under shuttle.

use retrotab_shuttle::Mode;
use retrotab_shuttle::engine::Engine;
use retrotab_shuttle::evaluate::leave_undisturbed;
use shuttle::scheduler::{PctScheduler, RandomScheduler, Scheduler};
use shuttle::{Config, MaxSteps, Runner, thread};

use crate::bursts::Bursts;

/// A goal, and its solutions in sorted order.
pub type Query = (&'static str, &'static [&'static str]);

pub fn solve(engine: &Engine, goal: &str) -> Vec<String> {
    let mut solutions: Vec<_> = engine
        .query(goal)
        .unwrap()
        .map(|solution| solution.unwrap().to_string())
        .collect();
    solutions.sort();
    solutions
}

pub fn engine(program: &str, mode: Mode, threads: usize) -> Engine {
    let builder = Engine::builder().mode(mode).threads(threads);
    let engine = builder.build().unwrap();
    engine.load(program).unwrap();
    engine
}

pub fn check(scheduler: impl Scheduler + 'static, scenario: impl Fn() + Send + Sync + 'static) {
    let mut config = Config::new();
    config.stack_size = 1 << 20;
    config.max_steps = MaxSteps::FailAfter(50_000_000);
    Runner::new(scheduler, config).run(scenario);
}

/// Runs a scenario with strands that no heartbeat splits before they are so old.
pub fn undisturbed(age: u64, scenario: impl FnOnce()) {
    leave_undisturbed(age);
    scenario();
    leave_undisturbed(0);
}

/// Runs `round` so many times for each number of threads, on an engine with empty tables.
pub fn repeat(
    rounds: usize,
    mode: Mode,
    threads: &[usize],
    program: &'static str,
    round: fn(&Engine),
) {
    for &threads in threads {
        check(Bursts::new(threads as u64, factor()), move || {
            let engine = engine(program, mode, threads);
            for _ in 0..rounds {
                round(&engine);
                solve(&engine, "abolish_all_tables");
            }
        });
    }
}

/// Asks each query on a thread of its own.
pub fn race(engine: &Engine, queries: &'static [Query]) {
    let ask = |&(goal, expected): &'static Query| {
        let engine = engine.clone();
        thread::spawn(move || assert_eq!(solve(&engine, goal), expected, "{goal}"))
    };
    let askers: Vec<_> = queries.iter().map(ask).collect();
    askers.into_iter().for_each(|asker| asker.join().unwrap());
}

/// Runs each query on a thread of its own, `rounds` times over on one engine, since building an
/// engine takes more steps than most scenarios do.
pub fn run(
    scheduler: impl Scheduler + 'static,
    rounds: usize,
    mode: Mode,
    threads: usize,
    program: &'static str,
    queries: &'static [Query],
) {
    check(scheduler, move || {
        let engine = engine(program, mode, threads);
        for _ in 0..rounds {
            race(&engine, queries);
            solve(&engine, "abolish_all_tables");
        }
    });
}

/// `RETROTAB_SCHEDULES` multiplies the number of schedules.
pub fn factor() -> usize {
    std::env::var("RETROTAB_SCHEDULES").map_or(1, |text| text.parse().unwrap())
}

pub fn explore(modes: &[Mode], program: &'static str, queries: &'static [Query]) {
    let factor = 4 * factor();
    for (seed, &mode) in (1..).zip(modes) {
        for threads in [1, 3]
            .into_iter()
            .filter(|&threads| threads > 1 || queries.len() > 1)
        {
            run(
                RandomScheduler::new_from_seed(seed, factor),
                20,
                mode,
                threads,
                program,
                queries,
            );
            run(
                Bursts::new(seed, factor),
                40,
                mode,
                threads,
                program,
                queries,
            );
            // Few switches, at random places: one thread stalls while the others run far ahead.
            run(
                PctScheduler::new_from_seed(seed, 40, 2 * factor),
                10,
                mode,
                threads,
                program,
                queries,
            );
        }
    }
}

pub const ALL: &[Mode] = &[Mode::Variant, Mode::Subsumptive, Mode::Retroactive];
