//! Wakers and blocking.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use retrotab::{Added, Consumer, Generator, Mode, Next, SubgoalState};

use super::stress::without_hanging;
use super::support::{Alarm, Fixture, MODES, generator, waker};

fn asleep(consumer: &mut Consumer) -> Alarm {
    let alarm = Alarm::default();
    assert_eq!(consumer.register(&alarm.waker()), Ok(Next::Pending));
    alarm
}

fn with_panicking_waker(generator: &Generator) -> Consumer {
    let mut consumer = generator.consumer();
    assert_eq!(
        consumer.register(&waker(|| panic!("a bad waker"))),
        Ok(Next::Pending)
    );
    consumer
}

#[test]
fn an_answer_wakes_only_the_consumers_that_it_unifies_with() {
    let p = Fixture::new(2, Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    let mut consumers =
        ["p(X, Y)", "p(1, Y)", "p(2, Y)", "p(X, X)", "p(X, b)"].map(|goal| p.consumer(goal));
    let alarms = consumers.each_mut().map(asleep);
    let rings = || alarms.each_ref().map(Alarm::rings);
    p.add(&generator, "p(1, a)");
    assert_eq!(rings(), [1, 1, 0, 0, 0]);
    p.add(&generator, "p(Z, a)");
    assert_eq!(rings(), [1, 1, 1, 1, 0]);
    generator.complete();
    assert_eq!(rings(), [1; 5]);
}

#[test]
fn registering_reports_what_came_first_and_a_repeated_answer_wakes_nobody() {
    let p = Fixture::new(1, Mode::Variant);
    let generator = p.generator("p(X)");
    let mut consumer = generator.consumer();
    p.add(&generator, "p(1)");
    assert_eq!(
        consumer.register(&Alarm::default().waker()),
        Ok(Next::Ready(1))
    );
    p.expect(&mut consumer, &["p(1)"], Next::Pending);
    let alarm = asleep(&mut consumer);
    p.add(&generator, "p(1)");
    assert_eq!(alarm.rings(), 0);
}

#[test]
fn a_replaced_waker_and_a_dropped_consumers_waker_are_not_called() {
    let p = Fixture::new(1, Mode::Variant);
    let generator = p.generator("p(X)");
    let (mut kept, mut dropped) = (generator.consumer(), generator.consumer());
    let alarms = [asleep(&mut kept), asleep(&mut dropped), asleep(&mut kept)];
    drop(dropped);
    generator.complete();
    assert_eq!(alarms.each_ref().map(Alarm::rings), [0, 0, 1]);
}

#[test]
fn pruning_wakes_the_consumers_which_then_wait_on_the_general_call() {
    let p = Fixture::new(2, Mode::Retroactive);
    let specific = p.generator("p(1, Y)");
    let mut consumers = [specific.consumer(), p.consumer("p(1, a)")];
    let alarms = consumers.each_mut().map(asleep);
    let general = p.generator("p(X, Y)");
    assert_eq!(alarms.each_ref().map(Alarm::rings), [1, 1]);
    let alarms = consumers.each_mut().map(asleep);
    assert_eq!(consumers[1].last_producer(), general.subgoal().id());
    general.abandon();
    assert_eq!(alarms.each_ref().map(Alarm::rings), [1, 1]);
}

#[test]
fn completing_a_set_wakes_nobody_before_all_are_complete() {
    let p = Fixture::new(1, Mode::Retroactive);
    let q = p.space.table("q", 0, Mode::Variant).unwrap();
    let set = vec![p.generator("p(1)"), generator(q.call(&p.term("q")))];
    let (mut consumer, last) = (set[0].consumer(), set[1].subgoal().clone());
    let (report, states) = channel();
    let look = waker(move || report.send(last.state()).unwrap());
    assert_eq!(consumer.register(&look), Ok(Next::Pending));
    assert!(Generator::complete_all(set).is_ok());
    assert_eq!(states.try_recv(), Ok(SubgoalState::Complete));
}

#[test]
fn panicking_wakers_lose_neither_the_answer_nor_the_other_wakers() {
    let p = Fixture::new(1, Mode::Subsumptive);
    let generator = p.generator("p(X)");
    let _bad = [
        with_panicking_waker(&generator),
        with_panicking_waker(&generator),
    ];
    let mut good = generator.consumer();
    let alarm = asleep(&mut good);
    assert!(catch_unwind(AssertUnwindSafe(|| p.add(&generator, "p(1)"))).is_err());
    assert_eq!(alarm.rings(), 1);
    assert_eq!(p.add(&generator, "p(1)"), Added::Repeated);
    p.expect(&mut good, &["p(1)"], Next::Pending);
}

#[test]
fn a_waker_that_panics_on_an_unwinding_thread_does_not_abort_the_process() {
    let p = Fixture::new(1, Mode::Variant);
    let generator = p.generator("p(X)");
    let mut consumer = with_panicking_waker(&generator);
    let owner = thread::spawn(move || panic!("{generator:?} fails"));
    assert!(owner.join().is_err());
    p.expect(&mut consumer, &[], Next::Abandoned);
}

#[test]
fn a_call_that_a_waker_interrupts_is_abandoned() {
    let p = Fixture::new(1, Mode::Retroactive);
    let specific = p.generator("p(1)");
    let mut consumer = with_panicking_waker(&specific);
    assert!(catch_unwind(AssertUnwindSafe(|| p.generator("p(X)"))).is_err());
    p.expect(&mut consumer, &[], Next::Abandoned);
    assert_eq!(p.table.statistics().evaluating, 0);
    assert_eq!(p.table.audit(), Ok(()));
}

#[test]
fn a_waker_may_read_add_and_call_on_the_table_that_woke_it() {
    without_hanging("a re-entrant waker", || {
        let p = Arc::new(Fixture::new(2, Mode::Retroactive));
        let generator = Arc::new(p.generator("p(1, Y)"));
        let consumer = Arc::new(Mutex::new(p.consumer("p(1, f(Y))")));
        let shared = (
            Arc::clone(&p),
            Arc::clone(&generator),
            Arc::clone(&consumer),
        );
        let reenter = waker(move || {
            let (p, generator, consumer) = &shared;
            assert_eq!(p.add(generator, "p(1, f(b))"), Added::New);
            let answers = ["p(1, f(a))", "p(1, f(b))"];
            p.expect(&mut consumer.lock().unwrap(), &answers, Next::Pending);
            p.generator("p(X, Y)").complete();
        });
        assert_eq!(
            consumer.lock().unwrap().register(&reenter),
            Ok(Next::Pending)
        );
        assert_eq!(p.add(&generator, "p(1, f(a))"), Added::New);
        assert!(generator.is_pruned());
    });
}

#[test]
fn a_wait_that_times_out_is_pending_and_misses_nothing() {
    without_hanging("a wait with a timeout", || {
        let p = Fixture::new(1, Mode::Variant);
        let generator = p.generator("p(X)");
        let mut consumer = generator.consumer();
        assert_eq!(consumer.wait(Duration::from_millis(5)), Ok(Next::Pending));
        p.add(&generator, "p(1)");
        assert_eq!(
            consumer.wait(Duration::ZERO),
            Ok(Next::Ready(p.term("p(1)")))
        );
    });
}

/// Each answer is added only after the one before was read, so one lost wake-up stops both threads.
#[test]
fn no_wake_up_is_lost_when_two_threads_take_turns() {
    without_hanging("taking turns", || {
        for mode in MODES {
            let p = Fixture::new(2, mode);
            let [ping, pong] = ["ping", "pong"].map(|name| p.generator(&format!("p({name}, X)")));
            let wrapper = if mode == Mode::Variant { "X" } else { "f(X)" };
            let play = |own: &Generator, name: &str, other: &str| {
                let mut consumer = p.consumer(&format!("p({other}, {wrapper})"));
                for number in 0..500 {
                    p.add(own, &format!("p({name}, f({number}))"));
                    let expected = p.term(&format!("p({other}, f({number}))"));
                    assert_eq!(consumer.wait(Duration::MAX), Ok(Next::Ready(expected)));
                }
            };
            thread::scope(|scope| {
                scope.spawn(|| play(&ping, "ping", "pong"));
                play(&pong, "pong", "ping");
            });
        }
    });
}

/// A waker that blocked inside an epoch would keep every thread's retired arrays from being freed.
#[test]
fn no_waker_runs_inside_an_epoch() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let (generator, alarm) = (p.generator("p(X)"), Alarm::default());
        let mut consumer = generator.consumer();
        for answer in ["p(1)", "p(2)"] {
            let ring = alarm.waker();
            let check = waker(move || {
                assert!(!crossbeam_epoch::is_pinned());
                ring.wake_by_ref();
            });
            assert_eq!(consumer.register(&check), Ok(Next::Pending));
            p.add(&generator, answer);
            p.expect(&mut consumer, &[answer], Next::Pending);
        }
        assert_eq!(alarm.rings(), 2);
    }
}
