//! Random programs against a bottom-up evaluator, and against SWI-Prolog.

mod impure;
mod incremental;
mod joins;
mod moded;
mod normal;
#[expect(dead_code, reason = "the evaluator's tests use its Datalog")]
mod program;
mod threads;
mod well_founded;

use std::process::Command;

use fastrand::Rng;
use retrotab::engine::Engine;

use crate::support::{MODES, THREADS, engine, solve};
use program::{Goal, Program};

/// `RETROTAB_PROGRAMS` asks for more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("RETROTAB_PROGRAMS").map_or(120, |count| count.parse().unwrap())
}

fn mixed_text(program: &Program, rng: &mut Rng) -> String {
    program.text(|| ["", " as subsumptive", " as retroactive"][rng.usize(..3)])
}

/// Every solution, repeats included.
fn answers(engine: &Engine, goal: &Goal) -> Vec<String> {
    let solutions = solve(engine, &format!("{goal}, G = {goal}"));
    solutions
        .iter()
        .map(|text| text["G = ".len()..].to_owned())
        .collect()
}

#[test]
fn random_programs_have_their_perfect_models() {
    /// In these a call and a head unify only as cyclic terms.
    const CYCLIC: [u64; 2] = [132, 386];
    let (mut found, mut prunings) = (0, 0);
    for seed in seeds().chain(CYCLIC) {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng);
        let model = program.model();
        let text = mixed_text(&program, rng);
        for mode in MODES.map(Some).into_iter().chain([None]) {
            let threads = THREADS[rng.usize(..3)];
            let engine = engine(&text, mode, threads);
            let ask = |mut rng: Rng| {
                (0..6)
                    .map(|_| {
                        // A cut leaves tables half evaluated for the queries that follow.
                        solve(&engine, &format!("ignore({})", program.query(&mut rng)));
                        let goal = program.query(&mut rng);
                        let expected = goal.answers(&model);
                        assert_eq!(
                            answers(&engine, &goal),
                            expected,
                            "seed {seed}, {mode:?}, {threads} threads: {goal}\n{text}"
                        );
                        expected.len()
                    })
                    .sum::<usize>()
            };
            let (first, second) = (rng.fork(), rng.fork());
            found += std::thread::scope(|scope| {
                let other = (seed % 2 == 0).then(|| scope.spawn(|| ask(second)));
                ask(first) + other.map_or(0, |thread| thread.join().unwrap())
            });
            prunings += engine.statistics().prunings;
        }
    }
    assert!(
        found > 2000 && prunings > 100,
        "the programs are too dull: {found} answers, {prunings} prunings"
    );
}

#[test]
#[ignore = "needs swipl, from the Debian package swi-prolog-nox"]
fn random_programs_give_what_swipl_gives() {
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("random_program.pl");
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed + 1_000_000);
        let program = Program::random(rng);
        let goals: Vec<_> = (0..8).map(|_| program.query(rng)).collect();
        let show = |(number, goal)| {
            format!("show :- forall({goal}, format('{number} ~q~n', [{goal}])), fail.\n")
        };
        let script: String = goals.iter().enumerate().map(show).collect();
        std::fs::write(
            &file,
            format!(
                ":- style_check(-singleton).\n{}{script}show.\n",
                program.text(|| "")
            ),
        )
        .unwrap();
        let output = Command::new("swipl")
            .args(["-q", "-g", "show", "-t", "halt"])
            .arg(&file)
            .output()
            .expect("swipl runs");
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let mut expected: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
        expected.sort_unstable();

        let text = mixed_text(&program, rng);
        let engine = engine(&text, None, THREADS[rng.usize(..3)]);
        let numbered = |(number, goal)| {
            answers(&engine, goal)
                .into_iter()
                .map(move |answer| format!("{number} {answer}"))
        };
        assert_eq!(
            goals
                .iter()
                .enumerate()
                .flat_map(numbered)
                .collect::<Vec<_>>(),
            expected,
            "seed {seed}\n{text}"
        );
    }
}
