//! What the engine promises to the Rust code around it.

use std::io::{self, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use retrotab::engine::{CancelHandle, Engine, Error, Solution, Solutions};

use crate::{check_on, engine};

/// Sends each write as one message, and acts as a closed pipe once nobody listens.
struct Writes(Sender<String>);

impl Write for Writes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = self.0.send(String::from_utf8_lossy(bytes).into());
        sent.map(|()| bytes.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

const _: () = {
    const fn shared<T: Send + Sync>() {}
    const fn movable<T: Send>() {}
    shared::<(Engine, CancelHandle, Solution, Error)>();
    movable::<Solutions>();
};

#[test]
fn a_solution_shows_shared_variables_and_hides_underscored_ones() {
    let solution = engine("")
        .query("X = f(_Y, Z), W = (a :- Z).")
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(solution.to_string(), "X = f(_A,_B), Z = _B, W = (a:-_B)");
    assert_eq!(solution.names().collect::<Vec<_>>(), ["X", "Z", "W"]);
    assert_eq!(solution.text("W").unwrap(), "a:-_B");
    assert_eq!(solution.term("_Y"), None);
}

#[test]
fn total_counts_the_solutions_that_remain() {
    let mut solutions = engine("").query("between(1, 100000, _)").unwrap();
    solutions.next().unwrap().unwrap();
    assert_eq!(solutions.total().unwrap(), 99_999);
}

#[test]
fn a_query_goes_on_on_another_thread() {
    let mut solutions = engine("p(1). p(2).").query("p(X)").unwrap();
    assert_eq!(solutions.next().unwrap().unwrap().to_string(), "X = 1");
    let second = thread::spawn(move || solutions.next()).join().unwrap();
    assert_eq!(second.unwrap().unwrap().to_string(), "X = 2");
}

#[test]
fn no_catch_stops_a_halt_a_deadline_or_a_cancellation() {
    let engine = engine("spin :- catch(loop, _, true), spin. loop :- loop.");
    let halted = engine.query("catch(halt(3), _, true)").unwrap().total();
    assert!(matches!(halted, Err(Error::Halted(3))));
    for goal in ["spin", "repeat, fail", "between(1, inf, X), X < 0"] {
        let soon = Instant::now() + Duration::from_millis(20);
        assert!(matches!(
            engine.query(goal).unwrap().deadline(soon).total(),
            Err(Error::TimedOut)
        ));
    }
    let spinning = engine.query("spin").unwrap();
    spinning.cancel_handle().cancel();
    assert!(matches!(spinning.total(), Err(Error::Cancelled)));
}

#[test]
fn cancel_all_stops_a_load_and_spares_later_queries() {
    let (sender, writes) = mpsc::channel();
    let engine = Engine::builder().output(Writes(sender)).build().unwrap();
    thread::scope(|scope| {
        let loading = scope.spawn(|| engine.load("p. :- write(started), repeat, fail."));
        writes.recv().unwrap();
        engine.cancel_all();
        assert!(matches!(loading.join().unwrap(), Err(Error::Cancelled)));
    });
    check_on(&engine, &[("p", "true")]);
}

#[test]
fn each_format_reaches_the_sink_whole() {
    let (sender, writes) = mpsc::channel();
    let engine = Engine::builder().output(Writes(sender)).build().unwrap();
    let goal = "between(1, 200, _), format('~w and ~w~n', [f(a, b), [c]])";
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| engine.query(goal).unwrap().total().unwrap());
        }
    });
    assert_eq!(
        writes.try_iter().collect::<Vec<_>>(),
        ["f(a,b) and [c]\n"; 800]
    );
}

#[test]
fn a_closed_pipe_ends_even_a_query_that_catches_everything() {
    let engine = Engine::builder()
        .output(Writes(mpsc::channel().0))
        .build()
        .unwrap();
    let outcome = engine
        .query("repeat, catch(writeln(x), _, true), fail")
        .unwrap()
        .total();
    assert!(matches!(outcome, Err(Error::OutputClosed)));
}

#[test]
fn uncaught_exceptions_are_put_into_words() {
    let engine = engine("");
    for (goal, message) in [
        ("missing(1, 2)", "unknown predicate missing/2"),
        ("throw(oops(1))", "uncaught exception: oops(1)"),
        ("_ is 1 // 0", "division by zero"),
        ("_ is foo", "foo/0 is not an arithmetic function"),
        (
            "functor(_, f, a)",
            "functor/3: type error: expected integer, found a",
        ),
        ("dif(_, _)", "dif/2: not supported: constraints"),
        ("format('~w')", "not enough arguments for the format"),
    ] {
        assert_eq!(
            engine.query(goal).unwrap().total().unwrap_err().to_string(),
            message
        );
    }
}

#[test]
fn a_query_must_be_exactly_one_term() {
    let engine = engine("");
    for text in ["", "a. b.", "f(", "a b"] {
        assert!(
            matches!(engine.query(text), Err(Error::Syntax(_))),
            "{text}"
        );
    }
}

#[test]
fn threads_that_assert_and_retract_together_take_each_clause_once() {
    let engine = engine(
        ":- dynamic job/1, done/1.
         work(T) :- between(1, 2000, N), assertz(job(T-N)), once(retract(job(J))), assertz(done(J)), flag(n, F, F + 1), fail.
         work(_) :- retract(job(J)), assertz(done(J)), fail.",
    );
    thread::scope(|scope| {
        for thread in 0..4 {
            let engine = &engine;
            scope.spawn(move || {
                engine
                    .query(&format!("work({thread})"))
                    .unwrap()
                    .total()
                    .unwrap()
            });
        }
    });
    check_on(
        &engine,
        &[
            (
                "aggregate_all(count, done(_), N), aggregate_all(set(_J), done(_J), _S), length(_S, D)",
                "N = 8000, D = 8000",
            ),
            ("job(_)", "false"),
        ],
    );
}

#[test]
fn a_reader_never_misses_a_fact_that_is_replaced_before_it_is_removed() {
    for filler in [0, 100] {
        let engine = engine(&format!(
            ":- dynamic v/2. v(key, 0).
             :- forall(between(1, {filler}, N), assertz(v(N, N))).
             replace :- between(1, 20000, N), M is N - 1,
                 ( N mod 2 =:= 0 -> asserta(v(key, N)) ; assertz(v(key, N)) ), retract(v(key, M)), fail."
        ));
        thread::scope(|scope| {
            let writer = scope.spawn(|| engine.query("replace").unwrap().total().unwrap());
            while !writer.is_finished() {
                check_on(&engine, &[("between(1, 1000, _), \\+ v(key, _)", "false")]);
            }
        });
    }
}
