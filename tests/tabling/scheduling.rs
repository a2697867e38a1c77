//! What is evaluated, when, and by whom.

use std::fmt::Write;

use retrotab::Mode;
use retrotab::engine::Engine;

use crate::support::{MODES, THREADS, engine, everywhere, query, solve, together};

fn count(engine: &Engine, goal: &str) -> u64 {
    query(engine, goal).total().unwrap()
}

#[test]
fn retroactive_mode_spares_the_work_of_the_pruned_call() {
    let program =
        ":- table p/2. :- dynamic ran/0. p(1,2). p(1,X) :- slow(X). slow(3) :- assertz(ran).";
    for (mode, runs) in MODES.into_iter().zip([2, 2, 1]) {
        let engine = engine(program, Some(mode), 1);
        assert_eq!(count(&engine, "p(1,A), p(B,C)"), 4);
        assert_eq!(count(&engine, "ran"), runs, "{mode:?}");
        assert_eq!(engine.statistics().prunings, 2 - runs);
    }
}

#[test]
fn a_generator_that_prunes_itself_tries_no_more_clauses() {
    let program = ":- table p/1 as retroactive. :- dynamic ran/0.
        p(f(_)) :- p(_), fail.  p(f(2)) :- assertz(ran).";
    let engine = engine(program, None, 1);
    assert_eq!(solve(&engine, "p(f(X))"), ["X = 2"]);
    assert_eq!(count(&engine, "ran"), 1);
}

#[test]
fn the_endless_work_of_a_pruned_generator_stops() {
    // Only the specific call reaches the helper, whose table is infinite.
    let program = ":- table p/2 as retroactive. :- table n/1, busy/1.
        p(1,first).  p(K,X) :- K == 1, n(X), X < 0.
        n(0). n(Y) :- n(X), Y is X+1.
        busy(X) :- between(1,50000,X).";
    for threads in THREADS {
        let engine = engine(program, None, threads);
        assert_eq!(solve(&engine, "p(1,A), p(_,B)"), ["A = first, B = first"]);
        let helper = engine.space().table("n", 1, Mode::Variant).unwrap();
        assert_eq!(count(&engine, "busy(_)"), 50_000);
        // A worker may finish the slice that it was in.
        let before = helper.statistics().answers;
        assert_eq!(count(&engine, "between(1,20000,X), busy(X)"), 20_000);
        assert!(helper.statistics().answers <= before + 1024 * (threads - 1));
    }
}

#[test]
fn a_table_that_was_cut_goes_on_where_it_stopped() {
    let program = ":- table t/1. :- dynamic ran/1. t(X) :- between(1,5,X), assertz(ran(X)).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "retractall(ran(_)), once(t(X))"), ["X = 1"]);
        assert_eq!(count(engine, "t(_)"), 5);
        assert_eq!(count(engine, "ran(_)"), 5);
    });
    let engine = engine(program, None, 1);
    assert_eq!(count(&engine, "once(t(_))"), 1);
    assert_eq!(
        solve(&engine, "ran(X)"),
        ["X = 1"],
        "one thread works only on demand"
    );
}

#[test]
fn a_component_completes_while_an_infinite_one_runs_on() {
    let program = ":- table n/1, a/1, b/1, both/2. n(0). n(Y) :- n(X), Y is X+1.
        a(1). a(X) :- b(X). b(2). b(X) :- a(X).
        both(N,none) :- n(N), N < 0.  both(0,L) :- setof(X,a(X),L).";
    everywhere(program, |engine, _| {
        assert_eq!(solve(engine, "once(both(_,L))"), ["L = [1,2]"])
    });
}

#[test]
fn neither_an_endless_descent_nor_an_endless_loop_starves_an_answer() {
    let program = ":- table down/1, spin/0, late/1, top/1.
        down(N) :- M is N+1, down(M).  spin :- repeat, fail.  late(1).
        top(X) :- late(X).  top(_) :- down(0).  top(_) :- spin.";
    for threads in THREADS {
        assert_eq!(
            solve(&engine(program, None, threads), "once(top(X))"),
            ["X = 1"]
        );
    }
}

#[test]
fn closures_have_all_their_answers() {
    let mut edges = String::new();
    for node in 0..40 {
        writeln!(
            edges,
            "edge({node},{}). edge({node},{}).",
            (node + 1) % 40,
            node * 7 % 40
        )
        .unwrap();
    }
    for recursion in [
        "path(X,Z), edge(Z,Y)",
        "edge(X,Z), path(Z,Y)",
        "path(X,Z), path(Z,Y)",
    ] {
        let program =
            format!(":- table path/2. path(X,Y) :- edge(X,Y). path(X,Y) :- {recursion}. {edges}");
        everywhere(&program, |engine, _| {
            let found = together(engine, ["path(3,Y)", "path(X,Y)", "path(X,X)"]);
            assert_eq!(found.map(|solutions| solutions.len()), [40, 1600, 40]);
        });
    }
}

#[test]
fn deep_tabled_recursion_needs_no_native_stack() {
    let program = ":- table sum/2. sum(0,0). sum(N,S) :- N > 0, M is N-1, sum(M,T), S is T+N.";
    for threads in THREADS {
        assert_eq!(
            solve(&engine(program, None, threads), "sum(100000,S)"),
            ["S = 5000050000"]
        );
    }
}

#[test]
fn one_large_generator_uses_every_worker() {
    // The table is read until both workers have had a part in it, which needs no clock.
    let program = ":- table wide/1. wide(X) :- between(1,1000000000000,X), X mod 1000 =:= 0.";
    let engine = engine(program, None, 2);
    let mut halves = [false; 2];
    for solution in query(&engine, "wide(_X), (_X > 500000000000 -> H = 1 ; H = 0)") {
        halves[usize::from(solution.unwrap().to_string() == "H = 1")] = true;
        let statistics = engine.statistics();
        if halves == [true; 2] && statistics.workers.iter().all(|worker| worker.tasks > 0) {
            assert_eq!((statistics.generators, statistics.workers.len()), (1, 2));
            return;
        }
    }
    panic!("the range was never shared");
}

#[test]
fn modes_mix_as_declared() {
    let program = ":- table v/1. :- table s/1 as subsumptive. :- table r/1 as retroactive.
        :- table w/1 as shared. :- use_subsumptive_tabling(xs/1). :- use_retroactive_tabling(xr/1).
        :- use_variant_tabling(xv/1).
        v(X) :- s(X). s(X) :- r(X). r(X) :- w(X). w(X) :- xs(X). xs(X) :- xr(X). xr(X) :- xv(X).
        xv(X) :- v(X). xv(7).";
    let engine = engine(program, None, 2);
    assert_eq!(solve(&engine, "v(X)"), ["X = 7"]);
    let declared = [&["v", "w", "xv"][..], &["s", "xs"], &["r", "xr"]];
    for (mode, names) in MODES.into_iter().zip(declared) {
        for name in names {
            assert_eq!(
                engine
                    .space()
                    .table(name, 1, mode)
                    .unwrap()
                    .statistics()
                    .complete,
                1,
                "{name}"
            );
        }
    }
}

#[test]
fn a_ground_call_ends_at_its_answer_though_its_subsumer_never_does() {
    everywhere(
        ":- table nat/1, some/1. nat(0). nat(N) :- nat(M), N is M+1.
         some(X) :- member(X, [3, 70]), nat(X).",
        |engine, _| {
            assert_eq!(solve(engine, "nat(5)"), ["true"]);
            assert_eq!(solve(engine, "some(X)"), ["X = 3", "X = 70"]);
        },
    );
}

/// The producer's machine is interrupted, so the consumers get one that has never run a clause.
#[test]
fn a_new_machine_passes_an_answer_to_thousands_of_continuations() {
    let program = ":- table t/2, s/1. t(X,Y) :- between(1,5000,X), s(Y).
        s(Y) :- between(1,20,Y), \\+ (between(1,20000,_), fail).";
    for threads in THREADS {
        let engine = engine(program, None, threads);
        assert_eq!(query(&engine, "t(_,_)").total().unwrap(), 100_000);
    }
}

#[test]
fn a_narrow_recursion_that_runs_ahead_derives_just_its_answers() {
    // A chain with a fork, a loop back, a structure and a rule among its facts.
    let mut program = String::from(
        ":- table r/1, p/2. r(Y) :- r(X), e(X,Y). r(0). p(X,Z) :- p(X,Y), e(Y,Z). p(a,0).
         :- dynamic e/2. e(100,2000). e(2000,50). e(700,f(1)). e(f(1),3000). e(5000,5001).",
    );
    (0..1000).for_each(|n| write!(program, " e({n},{}).", n + 1).unwrap());
    program.push_str(" e(1000,Y) :- between(4000,4001,Y).");
    everywhere(&program, |engine, _| {
        for goal in ["r(_)", "p(a,_)", "p(_,_)"] {
            assert_eq!(query(engine, goal).total().unwrap(), 1006, "{goal}");
        }
    });
}

#[test]
fn an_endless_subsumer_is_paused_once_a_ground_call_has_its_answer() {
    let engine = engine(
        ":- table nat/1 as subsumptive. :- table q/0. nat(0). nat(Y) :- nat(X), Y is X+1.
         q :- nat(5000), between(1, 3000000, Y), Y = 3000000.",
        None,
        1,
    );
    assert_eq!(solve(&engine, "once(nat(_)), q"), ["true"]);
    let answers = engine.statistics().answers;
    assert!(answers < 10_000, "{answers}");
}

#[test]
fn answers_that_double_in_size_do_not_keep_a_query_from_an_early_one() {
    for width in [20, 40] {
        let program = format!(
            ":- table t/1, n/1. t(X) :- between(1, {width}, X). t(f(X, X)) :- t(X).
            n(X) :- between(2, {width}, X). n(Y) :- n(X), Y is X * X."
        );
        let engine = engine(&program, None, 1);
        for goal in ["t(_X), _X = f(f(_, _), _), !", "n(_X), _X > 10000, !"] {
            assert_eq!(solve(&engine, goal), ["true"]);
        }
        assert!(engine.statistics().table_bytes < 64 << 20);
    }
}

/// A call of an incomplete table suspends even if it has an answer, so the next clause is tried.
#[test]
fn an_endless_continuation_does_not_hide_its_callers_next_clause() {
    let program = ":- table q/1, p/1. q(0). q(X) :- p(X). p(_) :- q(_), repeat, fail. p(1).";
    assert_eq!(
        solve(&engine(program, None, 1), "once((q(X), X == 1))"),
        ["X = 1"]
    );
}

#[test]
fn a_task_that_an_open_query_left_behind_is_not_starved_by_endless_work() {
    // `first(0)` overtakes the slow call, and the query stops reading before that has its answer.
    let program = ":- table wanted/1, first/1, second/1, spin/0.  spin :- repeat, fail.
        wanted(1) :- \\+ (between(1, 200000, _), fail).
        first(X) :- wanted(X).  first(0).  second(_) :- spin.  second(X) :- wanted(X).";
    let engine = engine(program, None, 1);
    let mut open = query(&engine, "first(X)");
    assert_eq!(open.next().unwrap().unwrap().to_string(), "X = 0");
    assert_eq!(solve(&engine, "once(second(X))"), ["X = 1"]);
}

#[test]
fn ground_calls_wait_for_their_producer_instead_of_suspending_one_by_one() {
    let mut program = String::from(
        ":- table p/2, both/1. p(X,Z) :- p(X,Y), e(Y,Z). p(X,Z) :- e(X,Z). both(X) :- p(1,X), p(2,X).",
    );
    (1..5000).for_each(|n| write!(program, " e({n},{}).", n + 1).unwrap());
    for mode in [Mode::Subsumptive, Mode::Retroactive] {
        let engine = engine(&program, Some(mode), 1);
        assert_eq!(count(&engine, "both(_)"), 4998);
        let table = engine.space().table("p", 2, mode).unwrap().statistics();
        assert!(table.subgoal_nodes < 100, "{table:?}");
    }
}

/// Batches that never met would take about a quarter of the square of the nodes in tasks.
#[test]
fn batches_gather_along_a_chain_whatever_the_order_of_its_facts() {
    const NODES: u64 = 400;
    for steps in [&[1][..], &[1, 2]] {
        let mut program = String::from(":- table p/2. p(X,Z) :- e(X,Y), p(Y,Z). p(X,Z) :- e(X,Z).");
        let mut nodes = Vec::from_iter(0..NODES);
        fastrand::Rng::with_seed(1).shuffle(&mut nodes);
        for (from, step) in nodes.iter().flat_map(|n| steps.iter().map(move |s| (n, s))) {
            write!(program, " e({from},{}).", (from + step) % NODES).unwrap();
        }
        for mode in MODES {
            let engine = engine(&program, Some(mode), 1);
            assert_eq!(count(&engine, "p(_,_)"), NODES * NODES);
            let tasks = engine.statistics().workers[0].tasks;
            assert!(tasks < NODES * NODES / 10, "{mode:?} {steps:?}: {tasks}");
        }
    }
}

#[test]
fn two_tables_that_feed_each_other_for_ever_do_not_hold_up_a_round() {
    for step in ["Y is X+1", "Y = f(X,X)"] {
        for top in ["(p(X) ; a(X))", "(a(X) ; p(X))"] {
            let program = format!(
                ":- table p/1, q/1, a/1, b/1, top/1.  top(X) :- {top}, X == done.
                 p(0). p(Y) :- q(X), {step}. q(X) :- p(X).
                 a(0). a(done) :- b(X), X == 0. b(X) :- a(X)."
            );
            let engine = engine(&program, None, 1);
            assert_eq!(solve(&engine, "once(top(X))"), ["X = done"]);
            let statistics = engine.statistics();
            assert!(
                statistics.answers < 10_000 && statistics.table_bytes < 256 << 20,
                "{step}, {top}: {statistics:?}"
            );
        }
    }
}
