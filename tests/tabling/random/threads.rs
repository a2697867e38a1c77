//! Threads change nothing but speed, in programs that are busy for long enough to be shared.

use std::ops::Range;

use fastrand::Rng;

use super::answers;
use super::impure::{self, Interpreter, PREDICATES, VALUES};
use super::program::Program;
use crate::support::{MODES, SPIN, THREADS, engine, solve};

fn check_impure(seeds: Range<u64>) {
    let (mut errors, mut outputs, mut spared, mut shared) = (0, 0, 0, 0);
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let (program, mut interpreter) = (impure::Program::random(rng), Interpreter::default());
        let queries = Vec::from_iter((0..8).map(|_| {
            let (predicate, key) = (rng.usize(..PREDICATES), rng.usize(..VALUES));
            let goal = format!("ask({predicate}, {key}, R, S), state(Seen, N)");
            (goal, interpreter.ask(&program, predicate, key))
        }));
        errors += queries
            .iter()
            .filter(|(_, text)| text.contains("error"))
            .count();
        outputs += queries
            .iter()
            .filter(|(_, text)| text.contains(':'))
            .count();
        spared += interpreter.spared;
        let text = format!("{SPIN}{}", program.text());
        for mode in MODES {
            for threads in THREADS {
                let engine = engine(&text, Some(mode), threads);
                assert_eq!(solve(&engine, "nb_setval(n, 0)"), ["true"]);
                for (goal, expected) in &queries {
                    assert_eq!(
                        solve(&engine, goal),
                        [expected.as_str()],
                        "seed {seed}, {mode:?}, {threads} threads: {goal}\n{text}"
                    );
                }
                shared += if threads == 1 {
                    engine.statistics().shared as usize
                } else {
                    0
                };
            }
        }
    }
    let counts = [errors, outputs, spared, shared];
    assert!(
        counts.iter().all(|&count| count >= seeds.clone().count()),
        "the programs are too dull: {counts:?}"
    );
}

#[test]
fn programs_with_errors_and_effects_run_as_they_do_sequentially() {
    check_impure(0..25);
}

#[test]
#[ignore = "slow without optimisation"]
fn many_programs_with_errors_and_effects_run_as_they_do_sequentially() {
    check_impure(25..150);
}

/// Recursive programs with a busy loop at the start of some clauses. With `has_effects`, every clause
/// also writes its number, and the output must be that of one thread.
fn check_recursive(seeds: Range<u64>, has_effects: bool) {
    let mut shared = 0;
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng);
        let (model, plain) = (program.model(), program.text(|| ""));
        let pad = |(number, line): (usize, &str)| {
            let spin = if rng.usize(..4) == 0 {
                "spin(5000), "
            } else {
                ""
            };
            let write = if has_effects {
                format!("write({number}), write(' '), ")
            } else {
                String::new()
            };
            line.replacen(" :- ", &format!(" :- {spin}{write}"), 1) + "\n"
        };
        let text = String::from_iter(plain.lines().enumerate().map(pad)) + SPIN;
        let goals = Vec::from_iter((0..4).map(|_| program.query(rng)));
        for mode in MODES {
            let outputs = THREADS.map(|threads| {
                let engine = engine(&text, Some(mode), threads);
                let outputs = Vec::from_iter(goals.iter().map(|goal| {
                    let output = solve(
                        &engine,
                        &format!("with_output_to(string(S), forall({goal}, write(+)))"),
                    );
                    assert_eq!(
                        answers(&engine, goal),
                        goal.answers(&model),
                        "seed {seed}, {mode:?}, {threads} threads: {goal}\n{text}"
                    );
                    output
                }));
                shared += if threads == 1 {
                    engine.statistics().shared
                } else {
                    0
                };
                outputs
            });
            assert!(
                outputs.iter().all(|output| *output == outputs[0]),
                "seed {seed}, {mode:?}: {outputs:#?}\n{text}"
            );
        }
    }
    assert!(
        shared > seeds.end - seeds.start,
        "the programs are too dull: {shared} shared subgoals"
    );
}

#[test]
fn busy_recursive_programs_have_their_perfect_models() {
    check_recursive(0..12, false);
}

#[test]
fn recursive_programs_write_the_same_on_any_number_of_threads() {
    check_recursive(12..24, true);
}

#[test]
#[ignore = "slow without optimisation"]
fn many_busy_recursive_programs_do_not_depend_on_threads() {
    check_recursive(24..70, false);
    check_recursive(70..120, true);
}
