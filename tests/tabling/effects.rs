//! Tabled predicates with effects run serially, and the pure ones around them do not.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use retrotab::engine::Engine;

use crate::support::{MODES, SPIN, THREADS, engine, once_everywhere, query, solve};

fn serial(engine: &Engine) -> Vec<String> {
    engine
        .statistics()
        .serial
        .iter()
        .map(ToString::to_string)
        .collect()
}

/// Each byte of output, with the thread that wrote it.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<(u8, ThreadId)>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let entries = bytes.iter().map(|&byte| (byte, thread::current().id()));
        self.0.lock().unwrap().extend(entries);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn effects_come_in_prologs_order_on_the_callers_thread() {
    let program = ":- table top/1, leaf/2, pure/2.
        say(X) :- spin(6000), write(X), flush_output.
        top(X) :- member(K, [a, b]), say(K), leaf(K, X).
        top(0) :- say(end).
        leaf(K, X) :- between(1, 3, X), findall(Y, pure(K-X, Y), _), say(X).
        pure(_, Y) :- between(1, 4, Y), spin(6000).";
    for mode in MODES {
        for threads in THREADS {
            let log = Log::default();
            let builder = Engine::builder().mode(mode).threads(threads);
            let engine = builder.output(log.clone()).build().unwrap();
            engine.load(&format!("{SPIN}{program}")).unwrap();
            assert_eq!(solve(&engine, "findall(_X, top(_X), L)"), ["L = [1,2,3,0]"]);
            let expected = b"a123b123end".map(|byte| (byte, thread::current().id()));
            assert_eq!(
                *log.0.lock().unwrap(),
                expected,
                "{mode:?} on {threads} threads"
            );
        }
    }
}

#[test]
fn a_table_of_many_answers_writes_to_its_callers_stream() {
    let program = ":- table p/1, q/1.
        p(X) :- between(1, 4, X), spin(6000), write(X).
        q(X) :- p(X), spin(6000), write(q).";
    once_everywhere(program, |engine| {
        for (goal, text) in [
            ("forall(p(_X), write(-))", "1-2-3-4-"),
            ("forall(q(_), true)", "1234qqqq"),
        ] {
            let goal = format!("abolish_all_tables, with_output_to(string(S), {goal})");
            assert_eq!(solve(engine, &goal), [format!("S = {text:?}")]);
        }
    });
}

#[test]
fn a_cut_stops_the_effects_of_a_table_and_the_next_caller_gets_the_rest() {
    let program = ":- table p/1.  p(X) :- between(1, 4, X), spin(6000), write(X).";
    once_everywhere(program, |engine| {
        let goal = "with_output_to(string(A), once(p(_))), spin(30000), with_output_to(string(B), forall(p(_), true))";
        assert_eq!(solve(engine, goal), [r#"A = "1", B = "234""#]);
    });
}

#[test]
fn the_effects_of_a_meta_called_argument_are_decided_for_each_call() {
    let program = ":- table each/2.  each(G, X) :- between(1, 4, X), spin(6000), call(G, X).";
    once_everywhere(program, |engine| {
        assert_eq!(solve(engine, "each(integer, X)").len(), 4);
        assert_eq!(serial(engine), [""; 0]);
        let goal = "with_output_to(string(S), forall(each(write, _), true))";
        assert_eq!(solve(engine, goal), [r#"S = "1234""#]);
        assert_eq!(serial(engine), ["each/2 can reach write/1"]);
    });
}

/// Only a second worker gets to the upper half of `wide/1`.
#[test]
fn a_pure_predicate_beside_or_below_an_impure_one_uses_a_second_worker() {
    let program = ":- table wide/1, beside/1, above/1, each/2.
        wide(X) :- between(1, 1000000000000, X), X > 500000000000.
        beside(1) :- nb_setval(k, 1).
        above(1) :- nb_setval(k, 1), once(wide(_)), nb_getval(k, 1).
        each(G, X) :- between(1, 1000000000000, X), call(G, X).";
    for goal in [
        "beside(_), once(wide(_))",
        "above(_)",
        "once(each(<(500000000000), _))",
    ] {
        for mode in MODES {
            let engine = engine(program, Some(mode), 2);
            assert_eq!(solve(&engine, goal), ["true"]);
            assert!(
                serial(&engine)
                    .iter()
                    .all(|line| line.contains("can reach nb_"))
            );
        }
    }
}

#[test]
fn statistics_name_the_predicates_that_ran_serially_and_why() {
    let program = ":- table pure/1, stores/1, indirect/1, unknown/1, unused/1. :- dynamic fact/1.
        pure(X) :- fact(X).
        stores(1) :- assertz(fact(1)).
        indirect(X) :- helper(X).  helper(X) :- stores(X).
        unknown(X) :- atom_concat(pu, re, Name), G =.. [Name, X], G.
        unused(1) :- nl.";
    once_everywhere(program, |engine| {
        assert_eq!(
            solve(engine, "indirect(X), unknown(Y), pure(Z)"),
            ["X = 1, Y = 1, Z = 1"]
        );
        let expected = [
            "indirect/1 can reach assertz/1",
            "stores/1 can reach assertz/1",
            "unknown/1 calls a goal that is not known before it runs",
        ];
        assert_eq!(serial(engine), expected);
    });
}

/// The first clause ends only after the second has begun, which a serial predicate never allows.
const HANDSHAKE: &str = ":- table p/1 as parallel. :- dynamic taken/0.
    await :- taken, !.  await :- await.
    p(1) :- await, spin(50000).";

#[test]
fn a_predicate_that_is_declared_parallel_runs_its_clauses_at_once() {
    for threads in [2, 8] {
        let engine = engine(
            &format!("{SPIN}{HANDSHAKE} p(2) :- assertz(taken)."),
            None,
            threads,
        );
        assert_eq!(solve(&engine, "p(X)"), ["X = 1", "X = 2"]);
        assert_eq!(serial(&engine), [""; 0]);
    }
}

#[test]
fn an_error_in_a_clause_that_another_worker_took_does_not_pre_empt_an_earlier_answer() {
    let program = format!("{SPIN}{HANDSHAKE} p(2) :- assertz(taken), throw(oops).");
    for mode in MODES {
        for threads in [2, 8] {
            let engine = engine(&program, Some(mode), threads);
            let outcomes =
                query(&engine, "p(X)").map(|solution| solution.ok().map(|found| found.to_string()));
            assert_eq!(Vec::from_iter(outcomes), [Some("X = 1".into()), None]);
        }
    }
}
