//! Well-founded negation, for an engine that is given by its rules.

use std::collections::BTreeSet;

use fastrand::Rng;
use retrotab::evaluate::{Error, Evaluator};
use retrotab::{Mode, Truth, syntax};

use crate::datalog::Datalog;
use crate::normal::{Atom, Program};
use crate::random::evaluator;
use crate::script::{Engine, Outcome, Task, value};
use crate::{distant_deadline, settings};

/// The last argument of the true answers and of the undefined ones, sorted.
#[track_caller]
fn model(engine: &Engine, goal: &str) -> [Vec<i64>; 2] {
    let mut values = [Vec::new(), Vec::new()];
    for item in engine.ask(goal).with_undefined() {
        let (answer, truth) = item.unwrap();
        let is_undefined = truth == Truth::Undefined;
        assert!(
            is_undefined || values[1].is_empty(),
            "a true answer is late"
        );
        values[usize::from(is_undefined)].push(value(Ok(answer)));
    }
    values.iter_mut().for_each(|values| values.sort_unstable());
    values
}

/// The rule `win(X) :- move(X, Y), tnot(win(Y))`.
fn win(task: &mut Task, position: Option<i64>, moves: &[(i64, i64)]) -> Outcome {
    let mut own = (moves.iter()).filter(|(from, _)| position.is_none_or(|at| at == *from));
    own.try_for_each(|&(from, to)| {
        let row = Vec::from_iter(position.is_none().then_some(from));
        task.negate(&format!("win({to})"), move |task| task.answer(&row))
    })
}

/// 1 and 2 are drawn, and so is 3. In the cycle of 4 and 5, 5 has a winning move.
const MOVES: &[(i64, i64)] = &[
    (1, 2),
    (2, 1),
    (3, 1),
    (3, 5),
    (4, 5),
    (5, 4),
    (5, 6),
    (7, 4),
];

#[test]
fn a_game_has_won_lost_and_drawn_positions() {
    for (setting, is_slow) in settings().flat_map(|setting| [(setting, false), (setting, true)]) {
        let engine = Engine::new(setting, move |task, _, arguments| {
            match (is_slow, arguments[0]) {
                (true, position) => task.slowly(move |task| win(task, position, MOVES)),
                (false, position) => win(task, position, MOVES),
            }
        });
        assert_eq!(model(&engine, "win(X)"), [vec![5, 7], vec![1, 2, 3]]);
        assert_eq!(engine.solve("win(X)"), [5, 7]);
        assert!(engine.statistics().delayed > 0);
        engine.0.abolish_all_tables();
        assert_eq!(model(&engine, "win(4)"), [[]; 2]);
        assert_eq!(engine.solve("win(3)"), []);
        assert_eq!(model(&engine, "win(3)"), [vec![], vec![3]]);

        let (table, goal) = engine.0.rules().goal("win(3)");
        let residual = table.find(&goal).unwrap().unwrap().residual().unwrap();
        let expected = syntax::parse(engine.0.space().symbols(), "win(3) :- tnot(win(1))");
        assert_eq!(residual.len(), 1);
        assert_eq!(*residual[0].term(), expected.unwrap());
    }
}

#[test]
fn nothing_is_delayed_unless_a_component_is_stuck() {
    const CHAIN: &[(i64, i64)] = &[(1, 2), (2, 3), (3, 4), (4, 5), (5, 6)];
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, arguments| match name {
            // Under subsumption each negation waits for the query, which waits for it.
            "win" => win(task, arguments[0], CHAIN),
            // A cycle through negation, which a true answer breaks before it is stuck.
            "p" => {
                task.negate("q(0)", |task| task.answer(&[]))?;
                task.slowly(|task| task.answer(&[]))
            }
            _ => task.negate("p(0)", |task| task.answer(&[])),
        });
        assert_eq!(model(&engine, "win(X)"), [vec![1, 3, 5], vec![]]);
        assert_eq!(model(&engine, "q(0)"), [[]; 2]);
        assert_eq!(model(&engine, "p(0)"), [vec![0], vec![]]);
        assert_eq!(engine.statistics().delayed, 0);
    }
}

#[test]
fn a_negation_with_variables_says_that_there_is_no_answer_at_all() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "none" => Ok(()),
            "some" => task.answer(&[1]),
            "perhaps" => task.negate("perhaps(X)", |task| task.answer(&[1])),
            _ => (1..)
                .zip(["none(X)", "some(X)", "perhaps(X)"])
                .try_for_each(|(number, goal)| {
                    task.negate(goal, move |task| task.answer(&[number]))
                }),
        });
        assert_eq!(model(&engine, "top(X)"), [[1], [3]]);
    }
}

#[test]
fn delays_follow_a_rule_through_its_calls_and_offers() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, arguments| match name {
            "win" => win(task, arguments[0], MOVES),
            "sure" => task.answer(&[10]),
            _ => task.call("win(X)", |task, row| {
                let position = row[0];
                task.slowly(move |task| {
                    task.call("sure(X)", move |task, row| {
                        task.answer(&[row[0] + position])
                    })
                })
            }),
        });
        assert_eq!(model(&engine, "top(X)"), [vec![15, 17], vec![11, 12, 13]]);
    }
}

#[test]
fn an_aggregate_takes_the_true_answers_and_is_undefined_if_any_other_is() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, arguments| {
            let count = |task: &mut Task, rows: &[Vec<i64>]| task.answer(&[rows.len() as i64]);
            match name {
                "win" => win(task, arguments[0], MOVES),
                "all" => task.call_complete("win(X)", count),
                "drawn" => task.call_complete("win(1)", count),
                _ => task.call_complete("win(5)", count),
            }
        });
        assert_eq!(model(&engine, "all(N)"), [vec![], vec![2]]);
        assert_eq!(model(&engine, "drawn(N)"), [vec![], vec![0]]);
        assert_eq!(model(&engine, "won(N)"), [vec![1], vec![]]);
    }
}

#[test]
fn an_error_after_a_delay_fails_the_whole_component() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "p" => task.negate("q(0)", |task| task.answer(&[])),
            _ => task.negate("p(0)", |_| Err(Error::Engine("late"))),
        });
        let items = Vec::from_iter(engine.ask("p(0)").with_undefined());
        assert_eq!(items, [Err(Error::Engine("late"))]);
        engine.assert_abandoned("p(0)");
        engine.assert_abandoned("q(0)");
    }
}

/// The true answers of a Datalog goal and the undefined ones, as text.
fn answers(evaluator: &Evaluator<Datalog>, mode: Mode, goal: &str) -> [Vec<String>; 2] {
    let (symbols, mut found) = (evaluator.space().symbols(), [Vec::new(), Vec::new()]);
    let goal = syntax::parse(symbols, goal).unwrap();
    let table = evaluator.space().table_of(goal.functor(), mode).unwrap();
    for item in evaluator
        .solve(&table, &goal)
        .deadline(distant_deadline())
        .with_undefined()
    {
        let (answer, truth) = item.unwrap();
        let text = syntax::display(symbols, &answer).unwrap().to_string();
        found[usize::from(truth == Truth::Undefined)].push(text);
    }
    found
}

#[test]
fn the_liar_is_undefined_in_datalog() {
    for (mode, threads) in settings() {
        let evaluator = evaluator(r"liar :- \+ liar.", mode, threads);
        assert_eq!(answers(&evaluator, mode, "liar"), [vec![], vec!["liar"]]);
    }
}

#[test]
fn random_datalog_programs_have_their_well_founded_models() {
    let programs = std::env::var("RETROTAB_PROGRAMS").map_or(150, |count| count.parse().unwrap());
    let mut counts = [0; 2];
    for seed in 0..programs {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng, false);
        let (model, text) = (program.model(), program.clauses("\\+", |goal, _| goal));
        for (mode, threads) in settings() {
            let evaluator = evaluator(&text, mode, threads);
            for goal in [(); 3].map(|()| program.query(rng)) {
                let found = answers(&evaluator, mode, &goal.to_string()).map(|texts| {
                    let mut atoms = Vec::from_iter(texts.iter().map(|text| Atom::parse(text)));
                    atoms.sort();
                    atoms
                });
                let asked = program.instances(&goal);
                let undefined: BTreeSet<_> = &model.possible - &model.proved;
                let expected = [&asked & &model.proved, &asked & &undefined].map(Vec::from_iter);
                assert_eq!(found, expected, "seed {seed}: {goal}\n{text}");
                counts = [0, 1].map(|at| counts[at] + found[at].len());
            }
        }
    }
    let is_lively = counts.iter().all(|&count| count > 500);
    assert!(is_lively, "the programs are too dull: {counts:?}");
}
