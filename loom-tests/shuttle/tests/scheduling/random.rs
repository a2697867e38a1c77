//! Random programs against a bottom-up evaluator. With a heartbeat every few steps, they are cut at
//! many levels. In some runs young strands are left alone, and complete components in place.
//!
//! Before each question its thread leaves another goal half evaluated: it cuts it, keeps it open, or
//! has it cancelled.

#[allow(dead_code, reason = "the tests on real threads use more of it")]
#[path = "../../../../tests/tabling/random/program.rs"]
mod program;

use fastrand::Rng;
use retrotab_shuttle::Mode;
use retrotab_shuttle::engine::Engine;
use shuttle::thread;

use crate::bursts::Bursts;
use crate::explore::{ALL, check, engine, factor, solve, undisturbed};
use program::Program;

#[derive(Clone)]
struct Question {
    unfinished: String,
    goal: String,
    answers: Vec<String>,
}

const RAISED: &str = "G = oops";

impl Question {
    fn random(
        program: &Program,
        answers: impl Fn(&program::Goal) -> Vec<String>,
        rng: &mut Rng,
    ) -> Self {
        let (unfinished, goal) = (program.query(rng), program.query(rng));
        Self {
            unfinished: format!("catch({unfinished}, oops, true)"),
            goal: format!("catch(({goal}, G = {goal}), oops, G = oops)"),
            answers: Vec::from_iter(answers(&goal).iter().map(|answer| format!("G = {answer}"))),
        }
    }

    fn ask(&self, number: usize, engine: &Engine, text: &str) {
        let mut unfinished = engine.query(&self.unfinished).unwrap();
        let handle = unfinished.cancel_handle();
        let canceller = (number % 3 == 1).then(|| thread::spawn(move || handle.cancel()));
        assert!(unfinished.advance().is_ok() || canceller.is_some());
        let _open = number.is_multiple_of(3).then_some(unfinished);
        let (mut found, mut expected) = (solve(engine, &self.goal), self.answers.clone());
        if let Some(place) = found.iter().position(|solution| solution == RAISED) {
            found.remove(place);
            expected.retain(|answer| found.contains(answer));
        }
        assert_eq!(found, expected, "{}\n{text}", self.goal);
        canceller
            .into_iter()
            .for_each(|thread| thread.join().unwrap());
    }
}

/// `RETROTAB_PROGRAMS` asks for more, and `RETROTAB_FIRST_PROGRAM` for others.
fn seeds() -> std::ops::Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("RETROTAB_FIRST_PROGRAM", 0);
    first..first + number("RETROTAB_PROGRAMS", 40)
}

/// Runs each program in each mode and in a mixture, with `last` as the last goal of some clauses.
fn explore(last: &str) {
    let mut found = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng);
        let model = program.model();
        let mixed = program.text(|| ["", " as subsumptive", " as retroactive"][rng.usize(..3)]);
        let plain = ALL.iter().map(|&mode| (program.text(|| ""), mode));
        for (text, mode) in plain.chain([(mixed, Mode::Variant)]) {
            let clause = |line: &str| match line.strip_suffix('.') {
                Some(rule) if rule.contains(" :- ") && rng.usize(..12) == 0 => {
                    format!("{rule}, {last}.\n")
                }
                _ => format!("{line}\n"),
            };
            let text: String = text.lines().map(clause).collect();
            let (threads, askers) = (rng.usize(1..=3), rng.usize(1..=2));
            let question = |_| Question::random(&program, |goal| goal.answers(&model), rng);
            let questions = Vec::from_iter((0..4 * askers).map(question));
            found += questions
                .iter()
                .flat_map(|question| &question.answers)
                .count();
            let age = [0, 0, 100, 400, 4096][rng.usize(..5)];
            println!("seed {seed}, {mode:?}, {threads} threads, {askers} queries, age {age}");
            let scenario = move || {
                let engine = engine(&text, mode, threads);
                let ask = |own: &[Question]| {
                    let (engine, own, text) = (engine.clone(), own.to_vec(), text.clone());
                    thread::spawn(move || {
                        (0..)
                            .zip(own)
                            .for_each(|(at, question)| question.ask(at, &engine, &text));
                    })
                };
                let askers = Vec::from_iter(questions.chunks(4).map(ask));
                askers.into_iter().for_each(|asker| asker.join().unwrap());
            };
            undisturbed(age, || check(Bursts::new(seed, factor()), scenario));
        }
    }
    assert!(found > 0, "the programs have no answers");
}

/// Guards: a strand that parks gives up what others wait for (`parked-is-at-rest`), which the
/// graph has listed (`shallow-is-listed`). One that is retired hands in its suspensions
/// (`retire-hands-in`).
#[test]
fn random_programs_have_their_perfect_models() {
    explore("true");
}

/// Guard: a query that keeps its serial turn is woken when the last task ends (`turn-is-woken`).
#[test]
fn random_programs_with_serial_tables_have_their_perfect_models() {
    explore("nb_setval(effect, 1)");
}

/// A goal that raises no error must have all the answers that it has without the `throw`.
///
/// Guard: a subgoal that has raised an error does not complete (`failure-is-told`).
#[test]
fn random_programs_that_raise_errors_complete_no_partial_table() {
    explore("throw(oops)");
}
