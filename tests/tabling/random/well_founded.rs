//! Random programs that recurse through negation, against the alternating fixpoint.

use std::collections::BTreeSet;

use fastrand::Rng;
use retrotab::Truth;
use retrotab::engine::Engine;

use super::normal::{Atom, Model, Program};
use crate::support::{MODES, SPIN, THREADS, engine, query, solve};

/// `RETROTAB_PROGRAMS` asks for more.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RETROTAB_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}

/// In a quarter of the programs some goals outlast a heartbeat, so that the threads share them. With
/// `has_scopes`, some stand under a cut, a condition or `catch/3` that changes no answer.
fn clauses(program: &Program, has_scopes: bool, rng: &mut Rng) -> String {
    let is_slow = rng.u32(..4) == 0;
    let dress = |goal, is_ground| {
        let goal = match if has_scopes { rng.u32(..8) } else { u32::MAX } {
            0 => format!("catch({goal}, oops, fail)"),
            1 => format!("( {goal} *-> true ; fail )"),
            2 if is_ground => format!("once({goal})"),
            3 if is_ground => format!("( {goal}, member(_, [a, b]) -> true ; fail )"),
            4 if is_ground => format!("call(( {goal}, ! ))"),
            _ => goal,
        };
        let is_slow = is_slow && rng.u32(..5) == 0;
        format!("{}{goal}", if is_slow { "spin(5000), " } else { "" })
    };
    format!("{SPIN}{}", program.clauses("tnot", dress))
}

/// Checks a goal's truth values, and returns how many answers are true and how many undefined.
pub fn check(
    engine: &Engine,
    (program, model): (&Program, &Model),
    goal: &Atom,
) -> Result<[usize; 2], String> {
    let (mut proved, mut undefined) = (Vec::new(), Vec::new());
    for solution in query(engine, &format!("{goal}, G = {goal}")).with_undefined() {
        let solution = solution.map_err(|error| format!("{goal}: {error}"))?;
        let answer = Atom::parse(&solution.text("G").unwrap());
        if proved.contains(&answer) || undefined.contains(&answer) {
            return Err(format!("{goal}: {answer} comes twice"));
        }
        match solution.truth() {
            Truth::True => proved.push(answer),
            Truth::Undefined
                if engine
                    .residual_program(solution.delays())
                    .unwrap()
                    .is_empty() =>
            {
                return Err(format!("{goal}: {answer} has no residual program"));
            }
            Truth::Undefined => undefined.push(answer),
        }
    }
    let ground = |answers: &[Atom]| {
        BTreeSet::from_iter(answers.iter().flat_map(|answer| program.instances(answer)))
    };
    let (asked, sure) = (program.instances(goal), ground(&proved));
    let expected = [&asked & &model.proved, &asked & &model.possible];
    let found = [sure.clone(), &sure | &ground(&undefined)];
    if found != expected {
        return Err(format!(
            "{goal}: true and possible are {found:?}, and not {expected:?}"
        ));
    }
    let is_overridden = |answer: &&Atom| proved.iter().any(|general| general.subsumes(answer));
    match undefined.iter().find(is_overridden) {
        Some(answer) => Err(format!("{goal}: {answer} is undefined under a true answer")),
        None => Ok([proved.len(), undefined.len()]),
    }
}

#[test]
fn random_programs_have_their_well_founded_models() {
    let (mut counts, mut prunings) = ([0; 2], 0);
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let program = match seed % 10 {
            9 => Program::large(rng),
            _ => Program::random(rng, seed % 3 == 0),
        };
        let model = program.model();
        let modes =
            program.declarations(|| ["", " as subsumptive", " as retroactive"][rng.usize(..3)]);
        let text = modes + &clauses(&program, seed % 4 == 1, rng);
        let settings = MODES
            .into_iter()
            .flat_map(|mode| THREADS.map(|threads| (Some(mode), threads)));
        for (mode, threads) in settings.chain([(None, 2)]) {
            let engine = engine(&text, mode, threads);
            let ask = |mut rng: Rng| {
                (0..4).fold([0; 2], |[proved, undefined], _| {
                    if rng.bool() {
                        // A cut leaves tables half evaluated for the queries that follow.
                        solve(&engine, &format!("ignore({})", program.query(&mut rng)));
                    }
                    let found = check(&engine, (&program, &model), &program.query(&mut rng));
                    let found = found.unwrap_or_else(|fault| {
                        panic!("seed {seed}, {mode:?}, {threads} threads: {fault}\n{text}")
                    });
                    [proved + found[0], undefined + found[1]]
                })
            };
            let (first, second) = (rng.fork(), rng.fork());
            let found = std::thread::scope(|scope| {
                (threads > 1 && seed % 2 == 0).then(|| scope.spawn(|| ask(second)));
                ask(first)
            });
            counts = [counts[0] + found[0], counts[1] + found[1]];
            prunings += engine.statistics().prunings;
        }
    }
    println!("{counts:?} true and undefined answers, {prunings} prunings");
    assert!(
        counts.iter().all(|&count| count > 1500) && prunings > 60,
        "the programs are too dull"
    );
}

#[test]
#[ignore = "too slow for a first run; .ci/run has it"]
fn recursion_through_plain_negation_is_refused_everywhere_or_nowhere() {
    /// In these the query is settled by a later clause of a caller, and by a more general call.
    const MOOT: [u64; 2] = [342, 941];
    let mut refusals = 0;
    for seed in seeds(200).chain(MOOT) {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng, false);
        let (model, goal) = (program.model(), program.query(rng));
        let text = program.declarations(|| "") + &program.clauses("\\+", |goal, _| goal);
        let outcomes = MODES.map(|mode| {
            THREADS.map(|threads| {
                let outcome = check(
                    &engine(&text, Some(mode), threads),
                    (&program, &model),
                    &goal,
                );
                outcome
                    .map_err(|fault| {
                        assert!(fault.contains("tnot/1"), "seed {seed}: {fault}\n{text}")
                    })
                    .is_ok()
            })
        });
        assert_eq!(
            outcomes, [[outcomes[0][0]; 3]; 3],
            "seed {seed}: {goal}\n{text}"
        );
        refusals += usize::from(!outcomes[0][0]);
    }
    assert!(refusals > 20, "only {refusals} were refused");
}
