//! What goes to other threads, and what stays in place.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread;

use crate::script::{Engine, Outcome, Task};
use crate::settings;

#[test]
fn an_idle_thread_takes_an_offer() {
    for setting in settings().filter(|&(_, threads)| threads > 1) {
        let threads = Arc::new(Mutex::new(HashSet::new()));
        // The first alternative ends only when the second has run, and they have met two threads.
        let engine = Engine::new(setting, move |task, _, _| {
            (0..2).try_for_each(|number| {
                let threads = Arc::clone(&threads);
                let have_met = move || {
                    let mut threads = threads.lock().unwrap();
                    threads.insert((number, thread::current().id()));
                    threads
                        .iter()
                        .any(|a| threads.iter().any(|b| a.0 != b.0 && a.1 != b.1))
                };
                task.when(have_met, move |task| task.answer(&[number]))
            })
        });
        assert_eq!(engine.solve("p(X)"), [0, 1]);
        let statistics = engine.statistics();
        assert_eq!((statistics.generators, statistics.shared), (1, 1));
        assert!(statistics.workers.iter().any(|worker| worker.steals > 0));
    }
}

#[test]
fn serial_rules_keep_their_order_and_their_callers_thread() {
    for setting in settings() {
        let log = Arc::new(Mutex::new(Vec::new()));
        let entries = Arc::clone(&log);
        let note = move |task: &mut Task, number: i64| {
            entries
                .lock()
                .unwrap()
                .push((number, thread::current().id()));
            task.answer(&[number])
        };
        let engine = Engine::new(setting, move |task, name, arguments| {
            (0..3).try_for_each(|digit| {
                let (number, note) = (3 * arguments[0].unwrap() + digit, note.clone());
                match name {
                    "serial_top" => task.copy(&format!("serial_leaf({number}, X)")),
                    "serial_leaf" if digit == 1 => task.slowly(move |task| note(task, number)),
                    "serial_leaf" => task
                        .call_complete(&format!("pure({number}, X)"), move |task, _| {
                            note(task, number)
                        }),
                    _ => task.slowly(move |task| task.answer(&[number])),
                }
            })
        });
        assert_eq!(
            engine.outcome("serial_top(0, X)"),
            (Vec::from_iter(0..9), None)
        );
        let expected = (0..9).map(|number| (number, thread::current().id()));
        assert_eq!(*log.lock().unwrap(), Vec::from_iter(expected));
    }
}

fn fibonacci(task: &mut Task, n: i64) -> Outcome {
    if n < 2 {
        return task.answer(&[n]);
    }
    task.call(&format!("fib({}, F)", n - 1), move |task, row| {
        let first = row[0];
        task.call(&format!("fib({}, F)", n - 2), move |task, row| {
            task.answer(&[(first + row[0]) % 1000])
        })
    })
}

#[test]
fn acyclic_memoised_recursion_shares_nothing() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, _, arguments| {
            fibonacci(task, arguments[0].unwrap())
        });
        // Modulo 1000 the sequence has a period of 1500.
        assert_eq!(engine.solve("fib(4510, F)"), [55]);
        let statistics = engine.statistics();
        assert_eq!((statistics.generators, statistics.shared), (4511, 0));
    }
}

#[test]
fn small_cycles_share_nothing() {
    for setting in settings() {
        let engine = Engine::new(setting, |task, name, arguments| {
            let node = arguments[0].unwrap();
            match name {
                "ring" => {
                    task.answer(&[node])?;
                    task.copy(&format!("ring({}, X)", node / 3 * 3 + (node + 1) % 3))
                }
                _ if node == 3000 => task.answer(&[0]),
                _ => task.call_complete(&format!("ring({node}, X)"), move |task, rows| {
                    let count = rows.len() as i64;
                    task.call(&format!("total({}, N)", node + 3), move |task, row| {
                        task.answer(&[count + row[0]])
                    })
                }),
            }
        });
        assert_eq!(engine.solve("total(0, N)"), [3000]);
        let statistics = engine.statistics();
        assert_eq!((statistics.generators, statistics.shared), (4001, 0));
    }
}
