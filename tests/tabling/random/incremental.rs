//! Random programs under random changes of their facts and rules, against evaluation from scratch.

use fastrand::Rng;

use super::normal::Program;
use super::well_founded::{check, seeds};
use crate::support::{MODES, SPIN, THREADS, engine, solve};

#[test]
fn changed_programs_have_their_well_founded_models() {
    let (mut answers, mut evaluated, mut asked) = ([0; 2], 0, 0);
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut program = match seed % 25 {
            9 => Program::large(rng),
            _ => Program::random(rng, false),
        };
        // Some goals outlast a heartbeat. Which ones depends on their text, so that a clause can be retracted.
        let dress = |goal: String, _| match (seed % 4, goal.bytes().map(u64::from).sum::<u64>() % 5)
        {
            (0, 0) => format!("spin(5000), {goal}"),
            _ => goal,
        };
        let mut log = program.incremental_declarations() + &program.clauses("tnot", dress);
        let (mode, threads) = (MODES[rng.usize(..3)], THREADS[seed as usize % 3]);
        let engine = engine(&format!("{SPIN}{log}"), Some(mode), threads);
        for _ in 0..12 {
            for _ in 0..rng.u32(1..4) {
                let (clauses, is_added) = program.change(rng);
                for clause in clauses.clauses("tnot", dress).lines() {
                    let clause = clause.trim_end_matches('.');
                    let goal = match is_added {
                        true => format!("assertz(({clause}))"),
                        false => format!("ignore(retract(({clause})))"),
                    };
                    assert_eq!(solve(&engine, &goal), ["true"]);
                    log += &format!("?- {goal}.\n");
                }
            }
            let model = program.model();
            for _ in 0..rng.u32(..4) {
                let (goal, before) = (program.query(rng), engine.statistics().generators);
                log += &format!("?- {goal}.\n");
                let found = check(&engine, (&program, &model), &goal);
                let found = found.unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{log}"));
                answers = [answers[0] + found[0], answers[1] + found[1]];
                evaluated += usize::from(engine.statistics().generators > before);
                asked += 1;
            }
        }
    }
    println!(
        "{answers:?} true and undefined answers; {evaluated} of {asked} queries evaluated anything"
    );
    assert!(
        answers.iter().all(|&count| count > 300),
        "the programs are too dull"
    );
    assert!((asked / 4..asked * 9 / 10).contains(&evaluated));
}
