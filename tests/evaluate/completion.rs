//! When a subgoal ends: completion, pruning, negation and aggregation.

use std::collections::BTreeSet;

use retrotab::evaluate::Error;
use retrotab::{Mode, SubgoalState};

use crate::script::{Engine, value};
use crate::{THREADS, settings};

#[test]
fn a_general_call_prunes_the_endless_work_of_a_specific_one() {
    for threads in THREADS {
        let engine = Engine::new((Mode::Retroactive, threads), |task, _, arguments| {
            if arguments[0].is_some() {
                task.answer(&[10])?;
                task.slowly(|task| task.call("p(X, Y)", |_, _| Ok(())))?;
                return task.spin();
            }
            [[1, 10], [1, 11], [2, 20]]
                .iter()
                .try_for_each(|row| task.answer(row))
        });
        assert_eq!(engine.solve("p(1, Y)"), [10, 11]);
        assert_eq!(engine.state("p(1, Y)"), Some(SubgoalState::Pruned));
        assert_eq!(engine.state("p(X, Y)"), Some(SubgoalState::Complete));
    }
}

#[test]
fn only_variant_tabling_evaluates_an_instance_of_a_complete_goal() {
    for (mode, threads) in settings() {
        let engine = Engine::new((mode, threads), |task, _, arguments| match arguments[0] {
            Some(_) => task.answer(&[10]),
            None => task.answer(&[1, 10]),
        });
        assert_eq!(engine.solve("p(X, Y)"), [10]);
        assert_eq!(engine.solve("p(1, Y)"), [10]);
        let generators = if mode == Mode::Variant { 2 } else { 1 };
        assert_eq!(engine.statistics().generators, generators);
    }
}

#[test]
fn a_finite_component_completes_while_an_infinite_one_runs() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "nat" => task.naturals(),
            "a" => {
                task.answer(&[0])?;
                task.call("b(X)", |task, row| task.answer(&[(row[0] + 1) % 3000]))
            }
            "b" => task.copy("a(X)"),
            _ => {
                task.call("nat(X)", |_, _| Ok(()))?;
                task.call_complete("a(X)", |task, rows| task.answer(&[rows.len() as i64]))
            }
        });
        let mut answers = engine.ask("top(N)");
        assert_eq!(answers.next().map(value), Some(3000));
        let states = ["a(X)", "b(X)", "nat(X)"].map(|goal| engine.state(goal).unwrap());
        use SubgoalState::{Complete, Evaluating};
        assert_eq!(states, [Complete, Complete, Evaluating]);
    }
}

#[test]
fn a_cycle_does_not_complete_before_a_slow_member_has_answered() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, _, arguments| {
            let node = arguments[0].unwrap();
            task.copy(&format!("ring({}, X)", (node + 1) % 6))?;
            task.slowly(move |task| task.answer(&[node]))
        });
        for node in 0..6 {
            assert_eq!(
                engine.solve(&format!("ring({node}, X)")),
                [0, 1, 2, 3, 4, 5]
            );
        }
    }
}

#[test]
fn an_aggregate_is_resumed_once_on_all_answers() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, arguments| {
            match (name, arguments[0]) {
                ("below", Some(0)) => Ok(()),
                ("below", Some(limit)) => {
                    task.answer(&[0])?;
                    let goal = format!("below({limit}, X)");
                    task.call(&goal, move |task, row| task.answer(&[(row[0] + 1) % limit]))
                }
                (_, limit) => task
                    .call_complete(&format!("below({}, X)", limit.unwrap()), |task, rows| {
                        task.answer(&[rows.iter().map(|row| row[0]).sum()])
                    }),
            }
        });
        for limit in [0, 1, 2, 16, 17, 5000] {
            let sum = engine.solve(&format!("sum({limit}, S)"));
            assert_eq!(sum, [limit * (limit - 1) / 2]);
        }
    }
}

#[test]
fn recursion_through_negation_names_the_predicates_of_the_cycle() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "top" | "r" => task.copy("p(X)"),
            "p" => task.call_complete("q(X)", |task, _| task.answer(&[1])),
            _ => task.slowly(|task| task.copy("r(X)")),
        });
        let (answers, Some(Error::NotStratified(functors))) = engine.outcome("top(X)") else {
            panic!("the cycle is not reported");
        };
        let cycle = ["p(X)", "q(X)", "r(X)"].map(|goal| engine.0.rules().goal(goal).1.functor());
        assert!(answers.is_empty());
        assert!(
            functors.len() == 3 && cycle.iter().all(|functor| functors.contains(functor)),
            "{functors:?}"
        );
        engine.assert_abandoned("p(X)");
    }
}

#[test]
fn an_infinite_table_streams_each_answer_once() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "nat" => task.naturals(),
            _ => task.call("nat(X)", |task, row| task.answer(&[2 * row[0]])),
        });
        // The second query goes on where the first was dropped.
        for count in [3000, 6000] {
            let evens = BTreeSet::from_iter(engine.ask("even(X)").take(count).map(value));
            assert_eq!(evens.len(), count);
            assert!(evens.iter().all(|number| number % 2 == 0));
        }
    }
}

#[test]
fn an_answer_is_handed_over_though_its_subgoal_is_busy_for_ever() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "top" => task.copy("p(X)"),
            _ => task.answer(&[1]).and_then(|()| task.spin()),
        });
        assert_eq!(engine.ask("top(X)").next().map(value), Some(1));
    }
}

#[test]
fn a_ground_goal_ends_at_its_first_answer() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| {
            match name {
                "at_once" => task.answer(&[])?,
                "late" => task.slowly(|task| task.answer(&[]))?,
                _ => task.copy("late(1)")?,
            }
            task.offer(|_| panic!("a later alternative has run"))?;
            task.spin()?;
            Err(Error::Engine("too late"))
        });
        for goal in ["at_once(1)", "indirect(1)", "late(1)", "late(2)"] {
            assert_eq!(engine.solve(goal).len(), 1, "{goal}");
            assert_eq!(engine.state(goal), Some(SubgoalState::Complete), "{goal}");
        }
    }
}
