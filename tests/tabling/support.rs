//! Building engines, and asking them.

use std::time::{Duration, Instant};

use retrotab::Mode;
use retrotab::engine::{Engine, Solutions};

pub const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];
pub const THREADS: [usize; 3] = [1, 2, 8];

/// An engine with `program` loaded. With no `mode`, the program's declarations hold.
pub fn engine(program: &str, mode: Option<Mode>, threads: usize) -> Engine {
    let builder = Engine::builder().threads(threads);
    let builder = if let Some(mode) = mode {
        builder.mode(mode)
    } else {
        builder
    };
    let engine = builder.build().unwrap();
    engine.load(program).unwrap();
    engine
}

/// Runs `check` on empty tables in each mode and on each number of threads. With several threads
/// it is repeated, to meet more interleavings.
pub fn everywhere(program: &str, check: impl Fn(&Engine, Mode)) {
    for mode in MODES {
        for threads in THREADS {
            println!("{mode:?} on {threads} threads");
            let engine = engine(program, Some(mode), threads);
            for _ in 0..if threads == 1 { 1 } else { 10 } {
                check(&engine, mode);
                assert_eq!(solve(&engine, "abolish_all_tables"), ["true"]);
            }
        }
    }
}

/// A query that fails the test, instead of stalling it, if it hangs.
pub fn query(engine: &Engine, goal: &str) -> Solutions {
    engine
        .query(goal)
        .unwrap()
        .deadline(Instant::now() + Duration::from_secs(120))
}

/// The solutions as text, sorted. The undefined ones say so.
#[track_caller]
pub fn solve(engine: &Engine, goal: &str) -> Vec<String> {
    let solutions: Result<Vec<_>, _> = query(engine, goal).with_undefined().collect();
    let solutions = solutions.unwrap_or_else(|error| panic!("{goal}: {error}"));
    let mut texts: Vec<_> = solutions.iter().map(ToString::to_string).collect();
    texts.sort();
    texts
}

/// The message of the error that ends a query.
#[track_caller]
pub fn error(engine: &Engine, goal: &str) -> String {
    query(engine, goal).total().expect_err(goal).to_string()
}

/// Runs each goal on a thread of its own, all at once.
pub fn together<const N: usize>(engine: &Engine, goals: [&str; N]) -> [Vec<String>; N] {
    let start = std::sync::Barrier::new(N);
    std::thread::scope(|scope| {
        let run = |goal| {
            start.wait();
            solve(engine, goal)
        };
        goals
            .map(|goal| scope.spawn(move || run(goal)))
            .map(|thread| thread.join().unwrap())
    })
}

/// `spin(N)` makes so many calls. A few thousand last a heartbeat, after which work can be shared.
pub const SPIN: &str = "spin(0) :- !.  spin(N) :- M is N-1, spin(M).\n";

/// Runs `check` once on a new engine in each mode and on each number of threads, with [`SPIN`].
pub fn once_everywhere(program: &str, check: impl Fn(&Engine)) {
    for mode in MODES {
        for threads in THREADS {
            println!("{mode:?} on {threads} threads");
            check(&engine(&format!("{SPIN}{program}"), Some(mode), threads));
        }
    }
}

/// Checks each goal on empty tables, in each mode and on each number of threads, with [`SPIN`]. Its
/// solutions are given sorted, with ` ; ` between them.
pub fn expect(program: &str, cases: &[(&str, &str)]) {
    once_everywhere(program, |engine| {
        for (goal, expected) in cases {
            let found = solve(engine, goal).join(" ; ");
            assert_eq!(found, *expected, "{goal} in {program}");
            assert_eq!(solve(engine, "abolish_all_tables"), ["true"]);
        }
    });
}

/// Each solution as its bindings, both in no particular order.
fn bindings<'a>(solutions: impl Iterator<Item = &'a str>) -> Vec<Vec<&'a str>> {
    let mut all = Vec::from_iter(solutions.map(|text| Vec::from_iter(text.split(", "))));
    all.iter_mut().for_each(|solution| solution.sort_unstable());
    all.sort();
    all
}

/// Checks a program whose first line is its query, and whose second is the solutions.
pub fn check_case(program: &str, engine: &Engine) {
    let mut lines = program.lines();
    let mut comment = |start| lines.next().unwrap().strip_prefix(start).unwrap();
    let (goal, expected) = (comment("% ?- "), comment("% "));
    let found = solve(engine, goal);
    // SWI-Prolog also puts a space between the items of a list.
    let parts = expected.split(", ").map(|part| {
        if part.contains(" = ") {
            format!(", {part}")
        } else {
            format!(",{part}")
        }
    });
    let expected = String::from_iter(parts);
    let expected = expected.trim_start_matches([',', ' ']).split(" ;  ");
    assert_eq!(
        bindings(found.iter().map(String::as_str)),
        bindings(expected)
    );
}
