//! Cancellation and deadlines.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use retrotab::evaluate::Error;
use retrotab::{Mode, SubgoalState};

use crate::script::{Engine, value};
use crate::settings;

/// `busy/2` never ends, and reports that it has begun.
fn engine(setting: (Mode, usize)) -> (Engine, mpsc::Receiver<()>) {
    let (begun, receiver) = mpsc::channel();
    let engine = Engine::new(setting, move |task, name, _| match name {
        "nat" => task.naturals(),
        "fact" => task.answer(&[1]),
        _ => {
            let _ = begun.send(());
            task.spin()
        }
    });
    (engine, receiver)
}

#[test]
fn another_thread_cancels_a_running_query_and_no_other() {
    for setting in settings() {
        let (engine, begun) = engine(setting);
        let (mut cancelled, mut other) = (engine.ask("busy(1, X)"), engine.ask("nat(X)"));
        assert_eq!(other.next().map(value), Some(0));
        let handle = cancelled.cancel_handle();
        let canceller = thread::spawn(move || begun.recv().map(|()| handle.cancel()));
        assert_eq!(cancelled.next(), Some(Err(Error::Cancelled)));
        assert_eq!(cancelled.next(), None);
        canceller.join().unwrap().unwrap();
        assert_ne!(engine.state("busy(1, X)"), Some(SubgoalState::Complete));
        assert_eq!(other.nth(2999).map(value), Some(3000));
    }
}

#[test]
fn a_cancelled_query_leaves_its_table_fit_for_the_next() {
    for setting in settings() {
        let (engine, _) = engine(setting);
        let mut answers = engine.ask("nat(X)");
        assert_eq!(answers.nth(100).map(value), Some(100));
        answers.cancel_handle().cancel();
        assert_eq!(answers.last(), Some(Err(Error::Cancelled)));
        assert!(engine.ask("nat(X)").take(5000).map(value).eq(0..5000));
    }
}

#[test]
fn a_deadline_ends_an_endless_query() {
    for setting in settings() {
        let (engine, _) = engine(setting);
        for goal in ["busy(1, X)", "nat(X)"] {
            let answers = engine
                .ask(goal)
                .deadline(Instant::now() + Duration::from_millis(5));
            assert_eq!(answers.last(), Some(Err(Error::TimedOut)));
            assert_ne!(engine.state(goal), Some(SubgoalState::Complete));
        }
        assert_eq!(engine.solve("fact(X)"), [1]);
    }
}

#[test]
fn cancel_all_ends_the_queries_that_exist_and_no_later_one() {
    for setting in settings() {
        let (engine, begun) = engine(setting);
        let unstarted = engine.ask("fact(X)");
        let running = ["busy(1, X)", "busy(2, X)"].map(|goal| engine.ask(goal));
        let running = running.map(|answers| thread::spawn(|| Vec::from_iter(answers)));
        assert_eq!(begun.iter().take(2).count(), 2);
        engine.0.cancel_all();
        for query in running {
            assert_eq!(query.join().unwrap(), [Err(Error::Cancelled)]);
        }
        assert_eq!(Vec::from_iter(unstarted), [Err(Error::Cancelled)]);
        assert_eq!(engine.solve("fact(X)"), [1]);
    }
}
