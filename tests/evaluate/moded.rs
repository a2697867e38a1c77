//! Mode-directed tables: cycles of improvements, and what their callers get.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use retrotab::evaluate::{Error, Rows};
use retrotab::{Error as StoreError, Join, Mode, Symbol};

use crate::script::{Engine, Outcome, Portable, Task};
use crate::settings;

/// An engine in which the tables with these names have two arguments, of which the last is joined.
fn engine(
    (setting, names, join): ((Mode, usize), &[&str], Join),
    start: impl Fn(&mut Task, &str, &[Option<i64>]) -> Outcome + Portable,
) -> Engine {
    let engine = Engine::new(setting, start);
    let space = engine.0.space();
    for name in names {
        let functor = space.symbols().functor(name, 2).unwrap();
        space.moded_table(functor, setting.0, join.clone()).unwrap();
    }
    engine
}

fn negate(task: &mut Task, goal: &str, then: impl Fn(&mut Task) -> Outcome + Portable) -> Outcome {
    let (table, goal) = task.script.goal(goal);
    let rest = move |task: &mut Task, _: Rows| then(task);
    task.work.negate(&table, &goal, Arc::new(rest));
    Ok(())
}

/// Answers a goal of one key and one value, if that has this key or none.
fn give(task: &mut Task, bound: Option<i64>, [key, value]: [i64; 2]) -> Outcome {
    match bound {
        None => task.answer(&[key, value]),
        Some(_) if bound == Some(key) => task.answer(&[value]),
        Some(_) => Ok(()),
    }
}

const NODES: i64 = 300;

/// A ring, on which the longer step is the worse one, and is tried first.
fn steps(node: i64) -> [(i64, i64); 2] {
    [((node + 7) % NODES, 10), ((node + 1) % NODES, 1)]
}

/// `d(Node, Distance)` from node 0, by way of `callee`.
fn distances(task: &mut Task, callee: &str, bound: Option<i64>) -> Outcome {
    give(task, bound, [0, 0])?;
    task.call(callee, move |task, row| {
        (steps(row[0]).into_iter())
            .try_for_each(|(to, cost)| give(task, bound, [to, row[1] + cost]))
    })
}

#[test]
fn a_cycle_ends_with_the_best_value_of_each_key() {
    for setting in settings() {
        let engine = engine(
            (setting, &["d", "ping", "pong", "back"], Join::min()),
            |task, name, arguments| match (name, arguments[0]) {
                ("d", bound) => distances(task, "d(X, D)", bound),
                ("ping", bound) => distances(task, "pong(X, D)", bound),
                ("pong", _) => task.copy("ping(X, D)"),
                (_, Some(0)) => task.answer(&[0]),
                (_, node) => steps(node.unwrap()).into_iter().try_for_each(|(to, cost)| {
                    let goal = format!("back({to}, D)");
                    task.call(&goal, move |task, row| task.answer(&[row[0] + cost]))
                }),
            },
        );
        assert_eq!(engine.solve("d(50, D)"), [50]);
        for goal in ["d(X, D)", "pong(X, D)", "ping(X, D)"] {
            assert_eq!(engine.solve(goal), Vec::from_iter(0..NODES), "{goal}");
        }
        for node in 1..NODES {
            assert_eq!(engine.solve(&format!("back({node}, D)")), [NODES - node]);
        }
    }
}

/// A lattice has no best values to take first, so its keys are sure to pass through worse ones.
fn least() -> Join {
    Join::lattice(|old, new| {
        Ok(vec![std::cmp::min_by_key(old[0], new[0], |s| {
            s.as_integer()
        })])
    })
}

#[test]
fn callers_outside_the_cycle_get_each_final_value_once() {
    for setting in settings() {
        for first in 0..3 {
            let engine = engine((setting, &["d"], least()), |task, name, arguments| {
                let count = |task: &mut Task, rows: &[Vec<i64>]| task.answer(&[rows.len() as i64]);
                match name {
                    "d" => distances(task, "d(X, D)", arguments[0]),
                    "seen" => task.copy("d(X, D)"),
                    _ => task.call_complete("d(X, D)", count),
                }
            });
            let ask = |number| match number % 3 {
                0 => assert_eq!(engine.solve("seen(X, D)"), Vec::from_iter(0..NODES)),
                1 => assert_eq!(engine.solve("d(X, D)"), Vec::from_iter(0..NODES)),
                _ => assert_eq!(engine.solve("count(N)"), [NODES]),
            };
            std::thread::scope(|scope| {
                scope.spawn(|| ask(first + 1));
                ask(first);
                ask(first + 2);
            });
        }
    }
}

#[test]
fn a_cycle_that_reads_another_gets_only_its_final_values() {
    for setting in settings() {
        let engine = engine((setting, &["d"], least()), |task, name, arguments| {
            if name == "d" {
                return distances(task, "d(X, D)", arguments[0]);
            }
            task.answer(&[0, 0])?;
            task.call("seen(X, D)", |task, row| match row[0] + 1 {
                NODES => Ok(()),
                next => task.call(&format!("d({next}, D)"), move |task, row| {
                    task.answer(&[next, row[0]])
                }),
            })
        });
        assert_eq!(engine.solve("seen(X, D)"), Vec::from_iter(0..NODES));
    }
}

#[test]
fn a_cycle_that_improves_for_ever_holds_up_no_other_query() {
    for setting in settings() {
        let tables = (setting, &["d", "down"][..], Join::min());
        let engine = engine(tables, |task, name, arguments| {
            if name == "d" {
                return distances(task, "d(X, D)", arguments[0]);
            }
            task.answer(&[0, 0])?;
            task.call("down(K, V)", |task, row| task.answer(&[0, row[1] - 1]))
        });
        let (mut endless, (down, _)) = (
            engine.ask("down(K, V)"),
            engine.0.rules().goal("down(K, V)"),
        );
        let handle = endless.cancel_handle();
        std::thread::scope(|scope| {
            let asker = scope.spawn(move || endless.next());
            while down.most_improved().is_none() && !asker.is_finished() {
                std::thread::yield_now();
            }
            assert_eq!(engine.solve("d(50, D)"), [50]);
            handle.cancel();
            assert_eq!(asker.join().unwrap(), Some(Err(Error::Cancelled)));
        });
        engine.0.rules().goal("d(X, D)").0.abolish();
        assert_eq!(engine.solve("d(X, D)"), Vec::from_iter(0..NODES));
    }
}

#[test]
fn a_bound_value_is_compared_with_the_final_one() {
    for setting in settings() {
        let engine = engine((setting, &["d"], least()), |task, name, arguments| {
            let value = arguments[0].unwrap_or(0);
            let count = |task: &mut Task, rows: &[Vec<i64>]| task.answer(&[rows.len() as i64]);
            match name {
                "d" => distances(task, "d(X, D)", arguments[0]),
                "at" => task.copy(&format!("d(X, {value})")),
                "count" => task.call_complete(&format!("d(7, {value})"), count),
                "not" => negate(task, &format!("d(7, {value})"), |task| task.answer(&[1])),
                _ => negate(task, &format!("d({value}, D)"), |task| task.answer(&[1])),
            }
        });
        // Node 7 is first reached at 10, and then at 7.
        for (goal, values) in [
            ("not(10, T)", &[1][..]),
            ("not(7, T)", &[]),
            ("at(10, X)", &[10]),
            ("count(10, N)", &[0]),
            ("count(7, N)", &[1]),
            ("unreached(7, T)", &[]),
            ("unreached(-1, T)", &[1]),
            ("d(7, 10)", &[]),
            ("d(7, 7)", &[7]),
            ("d(X, 10)", &[10]),
            ("d(X, X)", &Vec::from_iter(0..NODES)),
        ] {
            engine.0.abolish_all_tables();
            assert_eq!(engine.solve(goal), values, "{goal}");
            assert_eq!(engine.solve(goal), values, "{goal} again");
        }
    }
}

#[test]
fn a_join_that_fails_or_panics_abandons_its_subgoal_which_can_be_tried_again() {
    type Fault = fn() -> Result<Vec<Symbol>, String>;
    let faults: [(Fault, _); 2] = [
        (|| Err("no".into()), "no"),
        (|| panic!("on purpose"), "it panicked: on purpose"),
    ];
    for setting in settings() {
        for (fail, message) in faults {
            for (goal, is_cyclic) in [("p(1, V)", false), ("p(K, V)", false), ("p(K, V)", true)] {
                let is_mended = AtomicBool::new(false);
                let join = Join::lattice(move |_, _| match is_mended.swap(true, SeqCst) {
                    true => Ok(vec![2.into()]),
                    false => fail(),
                });
                let engine = engine((setting, &["p"], join), move |task, _, arguments| {
                    give(task, arguments[0], [1, 1])?;
                    match is_cyclic {
                        true => task.copy(goal),
                        false => give(task, arguments[0], [1, 2]),
                    }
                });
                let error = Error::Store(StoreError::Join(message.into()));
                assert_eq!(engine.outcome(goal), (vec![], Some(error)), "{goal}");
                engine.assert_abandoned(goal);
                assert_eq!(engine.solve(goal), [2]);
            }
        }
    }
}

#[test]
fn negating_a_moded_table_in_its_own_component_is_an_error() {
    for setting in settings() {
        let engine = engine(
            (setting, &["bound", "m"], Join::min()),
            |task, name, _| match name {
                "bound" => negate(task, "bound(1, 5)", |task| task.answer(&[1])),
                "m" => task.copy("w(X)"),
                _ => negate(task, "m(1, V)", |task| task.answer(&[1])),
            },
        );
        for goal in ["bound(1, V)", "w(X)", "m(1, V)"] {
            let (values, error) = engine.outcome(goal);
            assert!(
                matches!(error, Some(Error::NotStratified(_))),
                "{goal}: {error:?}"
            );
            assert_eq!(values, []);
            engine.assert_abandoned(goal);
        }
    }
}

#[test]
fn a_value_that_may_be_undefined_is_an_error() {
    for setting in settings() {
        let engine = engine((setting, &["m"], Join::min()), |task, name, _| match name {
            "m" => task.call("u", |task, _| task.answer(&[1])),
            _ => negate(task, "u", |task| task.answer(&[])),
        });
        let error = Error::Store(StoreError::ConditionalValue);
        assert_eq!(engine.outcome("m(1, V)"), (vec![], Some(error)));
    }
}

#[test]
fn the_alternatives_of_an_ordered_join_run_in_their_order() {
    for setting in settings() {
        for (join, expected) in [(Join::first(), 1), (Join::last(), 4), (Join::sum(), 10)] {
            let engine = engine((setting, &["p"], join), |task, _, _| {
                task.slowly(|task| task.answer(&[0, 1]))?;
                task.offer(|task| task.answer(&[0, 2]))?;
                task.slowly(|task| task.answer(&[0, 3]))?;
                task.offer(|task| task.answer(&[0, 4]))
            });
            assert_eq!(engine.solve("p(K, V)"), [expected]);
        }
    }
}
