//! Errors and panics: they reach the caller after the earlier answers, and leave no partial table.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use retrotab::evaluate::Error;
use retrotab::{Error as StoreError, Symbol, TableSpace, syntax};

use crate::script::{Engine, Failure, Outcome};
use crate::settings;

/// A way to fail, and what the caller gets for it.
type Fault = (fn() -> Outcome, Failure);

fn error() -> Fault {
    (|| Err(Error::Engine("oops")), Error::Engine("oops"))
}

fn panic() -> Fault {
    (
        || panic!("on purpose"),
        Error::Panicked("on purpose".into()),
    )
}

/// `top/1` reads `p/1`, which has the answers 1 and 2, and fails once before it gets to 3.
#[track_caller]
fn check_recovery(engine: &Engine, expected: &Failure) {
    assert_eq!(
        engine.outcome("top(X)"),
        (vec![1, 2], Some(expected.clone()))
    );
    engine.assert_abandoned("top(X)");
    engine.assert_abandoned("p(X)");
    assert_eq!(engine.solve("top(X)"), [1, 2, 3]);
}

fn fails_in_place((fail, expected): Fault) {
    for setting in settings() {
        let has_failed = Arc::new(AtomicBool::new(false));
        let engine = Engine::new(setting, move |task, name, _| {
            if name == "top" {
                return task.copy("p(X)");
            }
            task.answer(&[1])?;
            task.offer(|task| task.answer(&[2]))?;
            let is_mended = has_failed.swap(true, SeqCst);
            task.offer(move |task| if is_mended { task.answer(&[3]) } else { fail() })
        });
        check_recovery(&engine, &expected);
    }
}

#[test]
fn an_error_in_place_comes_after_the_earlier_answers() {
    fails_in_place(error());
}

#[test]
fn a_panic_in_place_comes_after_the_earlier_answers() {
    fails_in_place(panic());
}

/// Two alternatives keep busy until one finds itself on a background worker, and fails there.
fn fails_in_the_background((fail, expected): Fault) {
    for setting in settings().filter(|&(_, threads)| threads > 1) {
        let (caller, has_failed) = (thread::current().id(), Arc::new(AtomicBool::new(false)));
        let engine = Engine::new(setting, move |task, name, _| {
            if name == "top" {
                return task.copy("p(X)");
            }
            task.answer(&[1])?;
            task.answer(&[2])?;
            if has_failed.load(SeqCst) {
                return task.answer(&[3]);
            }
            (0..2).try_for_each(|_| {
                let (seen, has_failed) = (Arc::clone(&has_failed), Arc::clone(&has_failed));
                task.when(
                    move || thread::current().id() != caller || seen.load(SeqCst),
                    move |_| {
                        if has_failed.swap(true, SeqCst) {
                            Ok(())
                        } else {
                            fail()
                        }
                    },
                )
            })
        });
        check_recovery(&engine, &expected);
    }
}

#[test]
fn an_error_on_a_background_worker_comes_after_the_earlier_answers() {
    fails_in_the_background(error());
}

#[test]
fn a_panic_on_a_background_worker_comes_after_the_earlier_answers() {
    fails_in_the_background(panic());
}

#[test]
fn a_later_alternative_that_fails_first_does_not_pre_empt_an_earlier_answer() {
    for (fail, expected) in [error(), panic()] {
        for setting in settings().filter(|&(_, threads)| threads > 1) {
            let has_failed = Arc::new(AtomicBool::new(false));
            let engine = Engine::new(setting, move |task, _, _| {
                let (seen, has_failed) = (Arc::clone(&has_failed), Arc::clone(&has_failed));
                task.when(
                    move || seen.load(SeqCst),
                    |task| task.slowly(|task| task.answer(&[1])),
                )?;
                task.offer(move |_| {
                    has_failed.store(true, SeqCst);
                    fail()
                })
            });
            assert_eq!(engine.outcome("p(X)"), (vec![1], Some(expected.clone())));
        }
    }
}

#[test]
fn a_failure_inside_a_cycle_completes_none_of_its_members() {
    for (fail, expected) in [error(), panic()] {
        for (setting, last) in settings().flat_map(|setting| [(setting, 5), (setting, 3000)]) {
            let is_mended = Arc::new(AtomicBool::new(false));
            let mend = Arc::clone(&is_mended);
            let engine = Engine::new(setting, move |task, name, _| {
                if name == "a" {
                    return task.answer(&[0]).and_then(|()| task.copy("b(X)"));
                }
                let is_mended = is_mended.load(SeqCst);
                task.call("a(X)", move |task, row| match row[0] {
                    number if number < last => task.answer(&[number + 1]),
                    _ if is_mended => Ok(()),
                    _ => fail(),
                })
            });
            assert_eq!(engine.outcome("a(X)").1.as_ref(), Some(&expected));
            engine.assert_abandoned("a(X)");
            engine.assert_abandoned("b(X)");
            mend.store(true, SeqCst);
            assert_eq!(engine.solve("b(X)"), Vec::from_iter(1..=last));
        }
    }
}

#[test]
fn an_aggregate_is_not_resumed_on_the_answers_of_a_failed_goal() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, _| match name {
            "count" => task.call_complete("p(X)", |task, rows| task.answer(&[rows.len() as i64])),
            _ => task
                .answer(&[1])
                .and_then(|()| task.slowly(|_| Err(Error::Engine("oops")))),
        });
        assert_eq!(
            engine.outcome("count(N)"),
            (vec![], Some(Error::Engine("oops")))
        );
    }
}

/// The store's error for a goal whose rules give these rows.
fn refusal(setting: (retrotab::Mode, usize), goal: &str, rows: &[&[Symbol]]) -> StoreError {
    let owned = Vec::from_iter(rows.iter().map(|row| row.to_vec()));
    let engine = Engine::new(setting, move |task, _, _| {
        owned.iter().for_each(|row| task.work.answer(row));
        Ok(())
    });
    let last = engine.ask(goal).last();
    let Some(Err(Error::Store(error))) = last else {
        panic!("{goal} takes {rows:?}: {last:?}");
    };
    engine.assert_abandoned(goal);
    error
}

#[test]
fn a_bad_row_is_a_typed_error() {
    let one = Symbol::integer(1).unwrap();
    let foreign = TableSpace::new().symbols().atom("stranger").unwrap();
    let cases: [(_, &[&[Symbol]]); 7] = [
        ("p(X)", &[&[]]),
        ("p(X)", &[&[one, one]]),
        ("p(X)", &[&[Symbol::CONS, one]]),
        ("p(X)", &[&[Symbol::variable(3)]]),
        ("p(X)", &[&[one], &[]]),
        ("p(1)", &[&[one]]),
        // Together they have the length of two rows.
        ("p(X, Y)", &[&[one], &[one, one, one]]),
    ];
    for setting in settings() {
        for (goal, rows) in cases {
            let error = refusal(setting, goal, rows);
            assert!(
                matches!(error, StoreError::Malformed { .. }),
                "{rows:?}: {error:?}"
            );
        }
        assert_eq!(
            refusal(setting, "p(X)", &[&[foreign]]),
            StoreError::ForeignSpace
        );
    }
}

#[test]
fn a_goal_that_is_not_its_tables_is_a_typed_error() {
    let other = TableSpace::new();
    let foreign = syntax::parse(other.symbols(), "p(X)").unwrap();
    for setting in settings() {
        let inner = foreign.clone();
        let engine = Engine::new(setting, move |task, _, _| {
            task.work
                .call(&task.script.goal("p(X)").0, &inner, Arc::new(|_, _| Ok(())));
            Ok(())
        });
        let refused = |error| vec![Err(Error::Store(error))];
        let (p, q) = (
            engine.0.rules().goal("p(X)").0,
            engine.0.rules().goal("q(X)").1,
        );
        assert_eq!(
            Vec::from_iter(engine.0.solve(&p, &foreign)),
            refused(StoreError::ForeignSpace)
        );
        assert_eq!(
            Vec::from_iter(engine.0.solve(&p, &q)),
            refused(StoreError::WrongPredicate)
        );
        assert_eq!(
            Vec::from_iter(engine.ask("q(X)")),
            refused(StoreError::ForeignSpace)
        );
        engine.assert_abandoned("q(X)");
    }
}

#[test]
fn a_table_of_another_space_is_a_typed_error() {
    for (mode, threads) in settings() {
        let other = TableSpace::new();
        let (table, goal) = (
            other.table("p", 1, mode).unwrap(),
            syntax::parse(other.symbols(), "p(X)").unwrap(),
        );
        let engine = Engine::new((mode, threads), |task, _, _| task.answer(&[1]));
        let answers = Vec::from_iter(engine.0.solve(&table, &goal));
        assert_eq!(answers, [Err(Error::Store(StoreError::ForeignSpace))]);
        assert!(table.subgoals().is_empty());
    }
}
