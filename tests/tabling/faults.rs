//! Errors, limits and interruptions while tables are being filled.

use std::io::{self, Write};

use retrotab::engine::{Engine, Error};

use crate::support::{THREADS, engine, error, everywhere, query, solve};

#[test]
fn runaway_tables_end_in_a_resource_error() {
    let program = ":- table answers/1, calls/1, nested/1, fine/1. fine(1).
        answers(0). answers(Y) :- answers(X), Y is X+1.
        calls(N) :- M is N+1, calls(M).
        nested(N) :- M is N+1, \\+ nested(M).";
    for threads in THREADS {
        let engine = Engine::builder()
            .threads(threads)
            .max_memory(4 << 20)
            .build()
            .unwrap();
        engine.load(program).unwrap();
        for goal in ["(answers(_), fail)", "calls(0)", "nested(0)"] {
            let caught = format!("catch({goal}, error(resource_error(_), _), true)");
            assert_eq!(solve(&engine, &caught), ["true"], "{goal}");
            assert_eq!(
                solve(&engine, "abolish_all_tables, fine(X)"),
                ["X = 1"],
                "{goal}"
            );
        }
    }
}

#[test]
fn answers_before_an_error_are_delivered() {
    everywhere(
        ":- table e/1. e(1). e(2). e(_) :- throw(oops).",
        |engine, _| {
            let outcomes: Vec<_> = query(engine, "e(X)")
                .map(|solution| solution.ok().map(|found| found.to_string()))
                .collect();
            assert_eq!(outcomes, [Some("X = 1".into()), Some("X = 2".into()), None]);
        },
    );
}

#[test]
fn a_tabled_clause_catches_the_error_of_a_tabled_call() {
    let program = ":- table safe/1, risky/1. risky(1). risky(_) :- throw(oops).
        safe(X) :- catch(risky(X), oops, X = caught).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "safe(X)"), ["X = 1", "X = caught"])
    });
}

#[test]
fn halt_in_a_tabled_goal_ends_the_query_uncaught() {
    everywhere(":- table a/0, b/0. a :- b. b :- halt(3).", |engine, _| {
        assert!(matches!(
            query(engine, "catch(a, _, true)").total(),
            Err(Error::Halted(3))
        ));
    });
}

#[test]
fn a_tabled_goal_cannot_abolish_its_own_table() {
    everywhere(":- table a/0. a :- abolish_all_tables.", |engine, _| {
        assert!(error(engine, "a").contains("a/0"));
    });
}

#[test]
fn abolishing_under_an_open_query_loses_it_no_answer() {
    let program = ":- table t/1, other/1. t(X) :- between(1,40,X). other(1).";
    everywhere(program, |engine, _| {
        assert_eq!(
            solve(engine, "t(X), other(_), abolish_all_tables").len(),
            40
        );
    });
}

#[test]
fn cancelling_one_query_leaves_another_on_the_same_table_running() {
    for threads in THREADS {
        let engine = engine(":- table n/1. n(0). n(Y) :- n(X), Y is X+1.", None, threads);
        let (endless, mut other) = (query(&engine, "n(X), X < 0"), query(&engine, "n(X)"));
        let handle = endless.cancel_handle();
        let waiting = std::thread::spawn(move || endless.total());
        assert_eq!(other.nth(100).unwrap().unwrap().to_string(), "X = 100");
        handle.cancel();
        assert!(matches!(waiting.join().unwrap(), Err(Error::Cancelled)));
        assert_eq!(other.nth(19_899).unwrap().unwrap().to_string(), "X = 20000");
    }
}

#[test]
fn a_panic_on_a_worker_becomes_an_error() {
    struct Panics;
    impl Write for Panics {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("the sink fails on purpose");
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for threads in THREADS {
        let engine = Engine::builder()
            .threads(threads)
            .output(Panics)
            .build()
            .unwrap();
        engine
            .load(":- table a/1, b/1. a(X) :- b(X). b(1) :- write(x), flush_output.")
            .unwrap();
        assert_eq!(
            solve(&engine, "catch(a(_), error(E,_), true)"),
            ["E = system_error"]
        );
    }
}

#[test]
fn recursion_through_catch_has_all_its_answers() {
    everywhere(
        ":- table p/1. p(N) :- catch(p(M), _, fail), M < 3, N is M+1. p(0).",
        |engine, _| {
            assert_eq!(solve(engine, "p(N)"), ["N = 0", "N = 1", "N = 2", "N = 3"]);
        },
    );
}
