//! Limits on subgoals and answers, with each action.

use std::sync::{Arc, Mutex};

use retrotab::evaluate::{Action, Error, Measure, Restraints, Rows};
use retrotab::{Mode, SubgoalState, Symbol, Truth, syntax};

use crate::script::{Engine, Failure, Outcome, Task};
use crate::{THREADS, settings};

fn limited(measure: Measure, most: usize, action: Action) -> Restraints {
    let restraints = Restraints::new();
    restraints.set(None, measure, most, action);
    restraints
}

/// The answers as text, sorted, with `?` after an undefined one.
fn answers(engine: &Engine, goal: &str) -> Result<Vec<String>, Failure> {
    let symbols = engine.0.space().symbols();
    let text = |(answer, truth)| {
        let mark = if truth == Truth::True { "" } else { "?" };
        format!("{}{mark}", syntax::display(symbols, &answer).unwrap())
    };
    let all = engine.ask(goal).with_undefined().map(|item| item.map(text));
    let mut all = all.collect::<Result<Vec<_>, _>>()?;
    all.sort();
    Ok(all)
}

#[track_caller]
fn assert_trips(engine: &Engine, goal: &str, culprit: &str, measure: Measure) {
    let Err(Error::Restrained(tripwire)) = answers(engine, goal) else {
        panic!("{goal} gave {:?}", answers(engine, goal));
    };
    let functor = engine.0.rules().goal(culprit).0.functor();
    assert_eq!((tripwire.functor, tripwire.measure), (functor, measure));
}

/// Gives the arguments of a term as a row.
fn answer(task: &mut Task, row: &str) -> Outcome {
    let (_, row) = task.script.goal(row);
    task.work.answer(&row.symbols()[1..]);
    Ok(())
}

/// Calls a goal, and goes on with each row as it is.
fn call(task: &mut Task, goal: &str, each: fn(&mut Task, &[Symbol])) -> Outcome {
    let (table, goal) = task.script.goal(goal);
    let rest = move |task: &mut Task, rows: Rows| {
        rows.iter().for_each(|row| each(task, row));
        Ok(())
    };
    task.work.call(&table, &goal, Arc::new(rest));
    Ok(())
}

fn nested(depth: usize, core: &str) -> String {
    format!("{}{core}{}", "f(".repeat(depth), ")".repeat(depth))
}

/// `deep(X) :- deep(f(X)).  deep(f(f(f(1)))).`, for goals that end in a variable.
fn deep(task: &mut Task, _: &str, symbols: &[Option<i64>]) -> Outcome {
    let depth = symbols.len() - 1;
    if depth <= 3 {
        answer(task, &format!("row({})", nested(3 - depth, "1")))?;
    }
    let goal = format!("deep({})", nested(depth + 1, "X"));
    call(task, &goal, |task, row| task.work.answer(row))
}

/// `peano(0).  peano(f(X)) :- peano(X).`
fn peano(task: &mut Task, _: &str, _: &[Option<i64>]) -> Outcome {
    task.answer(&[0])?;
    call(task, "peano(X)", |task, row| {
        let successor = task.script.goal("f(0)").1.functor();
        task.work.answer(&[&[successor], row].concat());
    })
}

#[test]
fn growing_subgoals_are_an_error_or_fail_or_are_abstracted() {
    for threads in THREADS {
        let engine = |most, action| {
            let restraints = limited(Measure::SubgoalSize, most, action);
            Engine::restrained((Mode::Variant, threads), &restraints, deep)
        };
        let strict = engine(4, Action::Error);
        assert_trips(&strict, "deep(X)", "deep(_)", Measure::SubgoalSize);
        assert_eq!(strict.0.rules().goal("deep(_)").0.subgoals().len(), 5);
        let all = ["deep(1)", "deep(f(1))", "deep(f(f(1)))", "deep(f(f(f(1))))"];
        let failing = engine(1, Action::Fail);
        assert_eq!(answers(&failing, "deep(X)").unwrap(), all[2..]);
        for most in 0..5 {
            let engine = engine(most, Action::Abstract);
            assert_eq!(answers(&engine, "deep(X)").unwrap(), all);
            assert_eq!(answers(&engine, "deep(f(f(X)))").unwrap(), all[2..]);
            let subgoals = engine.0.rules().goal("deep(_)").0.subgoals();
            assert_eq!(subgoals.len(), most + 1);
        }
    }
}

#[test]
fn each_argument_keeps_its_first_compound_terms_and_its_variables() {
    let restraints = limited(Measure::SubgoalSize, 2, Action::Abstract);
    let engine = Engine::restrained((Mode::Variant, 1), &restraints, |_, _, _| Ok(()));
    let goal = "p(f(g(h(X)), Y, k(1)), [Y, X, 3], a)";
    assert!(answers(&engine, goal).unwrap().is_empty());
    assert_eq!(engine.state(goal), None);
    let general = "p(f(g(_), Y, _), [Y, X|_], a)";
    assert_eq!(engine.state(general), Some(SubgoalState::Complete));
}

#[test]
fn an_abstracted_call_gets_only_the_undefined_answers_that_unify() {
    let restraints = limited(Measure::SubgoalSize, 0, Action::Abstract);
    for setting in settings() {
        let engine = Engine::restrained(setting, &restraints, |task, name, arguments| match name {
            "u" => task.negate("u", |task| task.answer(&[])),
            "p" => {
                answer(task, "row(f(1))")?;
                task.call("u", |task, _| answer(task, "row(g(2))"))
            }
            "count" => {
                let goal = ["p(f(X))", "p(g(X))", "p(h(X))"][arguments[0].unwrap() as usize];
                task.call_complete(goal, |task, rows| task.answer(&[rows.len() as i64]))
            }
            _ => task.negate("p(h(1))", |task| task.answer(&[])),
        });
        assert_eq!(answers(&engine, "p(f(X))").unwrap(), ["p(f(1))"]);
        assert_eq!(answers(&engine, "p(g(X))").unwrap(), ["p(g(2))?"]);
        assert_eq!(answers(&engine, "count(0, N)").unwrap(), ["count(0,1)"]);
        assert_eq!(answers(&engine, "count(1, N)").unwrap(), ["count(1,0)?"]);
        assert_eq!(answers(&engine, "count(2, N)").unwrap(), ["count(2,0)"]);
        assert_trips(&engine, "negation", "p(_)", Measure::SubgoalSize);
    }
}

#[test]
fn growing_answers_are_an_error_or_are_dropped_or_become_undefined() {
    for setting in settings() {
        let engine =
            |action| Engine::restrained(setting, &limited(Measure::AnswerSize, 1, action), peano);
        let small = ["peano(0)", "peano(f(0))", "peano(f(f(0)))"];
        let strict = engine(Action::Error);
        assert_trips(&strict, "peano(X)", "peano(_)", Measure::AnswerSize);
        strict.assert_abandoned("peano(X)");
        assert_eq!(answers(&engine(Action::Fail), "peano(X)").unwrap(), small);
        let all = answers(&engine(Action::Abstract), "peano(X)").unwrap();
        assert_eq!(all, [small[0], small[1], small[2], "peano(f(f(_A)))?"]);
    }
}

#[test]
fn an_only_answer_is_restrained_too() {
    let rules = |task: &mut Task, name: &str, _: &[Option<i64>]| match name {
        "ground" => task.answer(&[]),
        _ => answer(task, "row(f(g(1)))"),
    };
    let engine = |measure, action| {
        Engine::restrained((Mode::Variant, 1), &limited(measure, 0, action), rules)
    };
    let by_size = engine(Measure::AnswerSize, Action::Abstract);
    assert_eq!(answers(&by_size, "p(X)").unwrap(), ["p(f(_A))?"]);
    assert_eq!(answers(&by_size, "ground").unwrap(), ["ground"]);
    let by_count = engine(Measure::AnswerCount, Action::Abstract);
    assert_eq!(answers(&by_count, "p(X)").unwrap(), ["p(_A)?"]);
    assert_eq!(answers(&by_count, "ground").unwrap(), ["ground?"]);
}

/// `nat` is left-recursive, `count` counts in its rules, and `even` and `odd` feed each other.
fn endless(task: &mut Task, name: &str, _: &[Option<i64>]) -> Outcome {
    fn count(task: &mut Task, next: i64) -> Outcome {
        task.answer(&[next / 2])?;
        task.offer(move |task| count(task, next + 1))
    }
    match name {
        "nat" => task.naturals(),
        "count" => count(task, 0),
        "even" => {
            task.answer(&[0])?;
            task.call("odd(X)", |task, row| task.answer(&[row[0] + 1]))
        }
        "odd" => call(task, "even(X)", |task, row| match row[0].as_integer() {
            Some(number) => drop(task.answer(&[number + 1])),
            None => task.work.answer(row),
        }),
        "u" => task.negate("u", |task| task.answer(&[])),
        _ => task.call("u", |task, _| count(task, 0)),
    }
}

#[test]
fn a_subgoal_keeps_its_first_answers_and_one_undefined_for_the_rest() {
    for (setting, most) in settings().flat_map(|setting| [(setting, 3), (setting, 1500)]) {
        let restraints = Restraints::new();
        let engine = Engine::restrained(setting, &restraints, endless);
        let expected = |name: &str, (start, step): (usize, usize), mark: &str| {
            let each = (0..most).map(|at| format!("{name}({}){mark}", start + at * step));
            let mut all = Vec::from_iter(each.chain([format!("{name}(_A)?")]));
            all.sort();
            all
        };
        for (name, step, mark) in [
            ("nat", 1, ""),
            ("count", 1, ""),
            ("even", 2, ""),
            ("maybe", 1, "?"),
        ] {
            let goal = format!("{name}(X)");
            let functor = engine.0.rules().goal(&goal).0.functor();
            restraints.set(Some(functor), Measure::AnswerCount, most, Action::Abstract);
            assert_eq!(
                answers(&engine, &goal).unwrap(),
                expected(name, (0, step), mark)
            );
            assert_eq!(engine.state(&goal), Some(SubgoalState::Complete));
        }
        let odd = expected("odd", (1, 2), "");
        assert_eq!(answers(&engine, "odd(X)").unwrap(), odd);
        engine.0.abolish_all_tables();
        assert_eq!(answers(&engine, "odd(X)").unwrap(), odd);
    }
}

/// Forty slow alternatives give the numbers below `count`, each twice.
fn forked(task: &mut Task, _: &str, arguments: &[Option<i64>]) -> Outcome {
    let count = arguments[0].unwrap();
    (0..40).try_for_each(|at| {
        let own = move |task: &mut Task| {
            let mut numbers = (at / 2..count).step_by(20);
            numbers.try_for_each(|number| task.answer(&[number]))
        };
        if at % 8 == 0 {
            task.slowly(own)
        } else {
            task.offer(own)
        }
    })
}

#[test]
fn the_count_is_exact_on_any_number_of_threads() {
    for setting in settings() {
        let engine = |most, action| {
            Engine::restrained(
                setting,
                &limited(Measure::AnswerCount, most, action),
                forked,
            )
        };
        let strict = engine(100, Action::Error);
        assert_eq!(strict.solve("p(100, X)"), Vec::from_iter(0..100));
        assert_trips(&strict, "p(101, X)", "p(_, _)", Measure::AnswerCount);
        let first = [0, 1, 20, 21, 40, 60, 80];
        assert_eq!(engine(7, Action::Fail).solve("p(100, X)"), first);
    }
}

#[test]
fn a_warning_comes_once_and_changes_no_answer() {
    for setting in settings() {
        let (restraints, warnings) = (Restraints::new(), Arc::new(Mutex::new(Vec::new())));
        let sink = Arc::clone(&warnings);
        restraints.on_warning(move |tripwire| sink.lock().unwrap().push(tripwire.measure));
        restraints.set(None, Measure::AnswerCount, 50, Action::Warn);
        let engine = Engine::restrained(setting, &restraints, forked);
        assert_eq!(engine.solve("p(50, X)").len(), 50);
        assert_eq!(*warnings.lock().unwrap(), []);
        assert_eq!(engine.solve("p(90, X)"), Vec::from_iter(0..90));
        assert_eq!(*warnings.lock().unwrap(), [Measure::AnswerCount]);
    }
}

#[test]
fn a_tables_own_limit_comes_before_the_general_one_until_it_is_removed() {
    let restraints = limited(Measure::AnswerCount, 1, Action::Fail);
    let engine = Engine::restrained((Mode::Variant, 2), &restraints, |task, _, _| {
        (0..4).try_for_each(|number| task.answer(&[number]))
    });
    let own = Some(engine.0.rules().goal("p(_, _)").0.functor());
    restraints.set(own, Measure::AnswerCount, 2, Action::Fail);
    assert_eq!(engine.solve("p(1, X)"), [0, 1]);
    assert_eq!(engine.solve("q(1, X)"), [0]);
    restraints.remove(own, Measure::AnswerCount);
    assert_eq!(engine.solve("p(2, X)"), [0]);
    restraints.remove(None, Measure::AnswerCount);
    assert_eq!(engine.solve("p(3, X)"), [0, 1, 2, 3]);
    assert_eq!(engine.solve("p(1, X)"), [0, 1]);
}
