//! Components that span strands complete with every answer, or fail for every caller.

use retrotab_shuttle::Mode;

use crate::bursts::Bursts;
use crate::explore::{ALL, Query, explore, factor, race, repeat, run, undisturbed};

/// Guards: the search for a component stops at a node that has a task (`tasks-keep-open`), and a
/// query whose wait is over is woken (`wake-query`).
#[test]
fn a_cycle_entered_at_two_points_completes_with_every_answer() {
    const BOTH: &[&str] = &["X = 1", "X = 2"];
    let program = ":- table a/1, b/1, c/1. a(1). a(X) :- b(X). b(X) :- c(X). b(X) :- a(X). c(2). c(X) :- b(X).";
    explore(&[Mode::Variant], program, &[("a(X)", BOTH), ("c(X)", BOTH)]);
}

/// Guard: the search for a component stops at a node that has a task (`tasks-keep-open`).
#[test]
fn an_answer_that_goes_round_a_cycle_keeps_it_from_completing() {
    let program = ":- table a/1, b/1. a(0). a(Y) :- b(X), X < 7, Y is X+1. b(Y) :- a(X), Y is X+1.";
    explore(
        &[Mode::Variant],
        program,
        &[
            ("aggregate_all(max(_X), b(_X), M)", &["M = 7"]),
            ("aggregate_all(count, a(_), N)", &["N = 4"]),
        ],
    );
}

/// Guard: a continuation that comes late gets the earlier answers (`late-continuations`).
#[test]
fn a_doubly_recursive_closure_is_whole() {
    let program = ":- table p/2. p(1,2). p(2,3). p(3,1). p(X,Y) :- p(X,Z), p(Z,Y).";
    explore(
        ALL,
        program,
        &[
            ("p(1,Y)", &["Y = 1", "Y = 2", "Y = 3"]),
            ("aggregate_all(count, p(_,_), N)", &["N = 9"]),
        ],
    );
}

/// Each answer of `via` comes from one continuation and one answer, and from no other pair.
///
/// Guards: the edges that a task leaves get another (`due-rest-runs`), and so do the jobs that a
/// strand has not begun (`later-jobs-return`). An edge that has claimed all is woken by the next
/// answer (`claimer-is-listed`), and its late continuations get a job too (`late-job-runs`).
#[test]
fn edges_that_share_a_task_each_get_every_answer() {
    let program = ":- table p/2, via/3.
        via(X,Y,Z) :- p(X,Y), p(Y,Z), between(1, 6, N), N == 6.
        p(X,Z) :- e(X,Z). p(X,Z) :- nonvar(X), via(X,_,Z). p(X,Z) :- var(X), e(X,_), p(X,Z).
        e(1,2). e(2,3). e(3,4). e(4,5). e(5,1).";
    const COUNTS: &[Query] = &[
        ("aggregate_all(count, via(_,_,_), N)", &["N = 125"]),
        ("aggregate_all(count, via(1,_,_), N)", &["N = 25"]),
    ];
    for threads in [1, 2, 3] {
        let scheduler = Bursts::new(threads as u64, factor());
        run(scheduler, 4, Mode::Variant, threads, program, COUNTS);
    }
}

/// Guard: a transcript ends before the first row with a structure (`transcript-is-flat`).
#[test]
fn many_readers_of_one_subgoal_get_constants_and_structures() {
    let program = ":- table t/1, a/1, b/1.
        t(Y) :- a(X), b(X), next(X, Y). t(0). a(X) :- t(X). b(X) :- t(Y), X = Y.
        next(0, 1). next(1, 2). next(2, f(3)). next(f(3), 4).";
    const EACH: &[&str] = &["X = 0", "X = 1", "X = 2", "X = 4", "X = f(3)"];
    explore(&[Mode::Variant], program, &[("t(X)", EACH)]);
}

/// Guard: the search for a component stops at a node that has a task (`tasks-keep-open`).
#[test]
fn pruning_one_member_of_a_component_loses_the_others_nothing() {
    let program = ":- table p/2, q/1. p(1,a). p(1,Y) :- q(X), next(X,Y). p(2,z). q(X) :- p(1,X). next(a,b). next(b,c).";
    explore(
        &[Mode::Retroactive],
        program,
        &[
            ("q(X)", &["X = a", "X = b", "X = c"]),
            ("q(_), !, aggregate_all(count, p(_,_), N)", &["N = 4"]),
        ],
    );
}

/// Guard: a negated call leaves a subsumer that waits for it (`go-alone`).
#[test]
fn negation_sees_complete_tables_and_escapes_its_subsumer() {
    let program =
        ":- table win/1. move(1,2). move(2,3). move(3,4). win(X) :- move(X,Y), \\+ win(Y).";
    explore(
        ALL,
        program,
        &[("win(X)", &["X = 1", "X = 3"]), ("win(2)", &[])],
    );
    // Here the call that waits for the subsumer is a positive one, below the negation.
    let program = ":- table p/1, q/1. p(1). p(2) :- \\+ q(1). p(3) :- \\+ q(4). q(X) :- p(X).";
    const QUERIES: &[Query] = &[("p(X)", &["X = 1", "X = 3"]), ("q(2)", &[])];
    run(
        Bursts::new(1, factor()),
        40,
        Mode::Subsumptive,
        2,
        program,
        QUERIES,
    );
}

/// Guard: a component that waits for itself is told (`break-deadlock`).
#[test]
fn a_loop_through_negation_is_an_error_for_every_query() {
    let program = ":- table p/0, q/0. p :- \\+ q. q :- p.";
    explore(
        &[Mode::Variant],
        program,
        &[
            ("catch(p, error(not_stratified(_),_), true)", &["true"]),
            ("catch(q, error(not_stratified(_),_), true)", &["true"]),
        ],
    );
}

/// `p(1)` is undefined, and `p(2)` rests on it through `r`. The loop of `u` and `v` is unfounded, so
/// `p(3)` is true.
///
/// Guard: a component that is stuck delays its negations (`delay-when-stuck`).
#[test]
fn a_negative_cycle_entered_at_two_points_has_one_model() {
    let program = ":- table p/1, q/0, r/1, u/0, v/0.
        p(1) :- tnot(q).  p(2) :- r(1).  p(3) :- tnot(u).  q :- r(X), X == 2.  r(X) :- p(X).
        u :- q, v.  v :- u.";
    const EACH: &[&str] = &[
        "X = 1, V = undefined",
        "X = 2, V = undefined",
        "X = 3, V = true",
    ];
    const QUERIES: &[Query] = &[
        ("call_tv(p(X), V)", EACH),
        ("call_tv(q, V)", &["V = undefined"]),
    ];
    for (threads, &mode) in (1..).zip(ALL) {
        let scheduler = Bursts::new(threads as u64, factor());
        run(scheduler, 20, mode, threads, program, QUERIES);
    }
}

/// Guard: a generator that raises an error is abandoned, with its error kept (`failure-is-told`).
#[test]
fn an_error_reaches_every_query_of_a_component() {
    let program = ":- table a/1, b/1. a(X) :- b(X). b(X) :- a(X). b(_) :- throw(oops).";
    explore(
        &[Mode::Variant],
        program,
        &[
            ("catch(a(_),E,true)", &["E = oops"]),
            ("catch(b(_),E,true)", &["E = oops"]),
        ],
    );
}

/// Guards: a goal whose producer has failed is evaluated again (`take-over-starts`), since that
/// producer does not complete (`failure-is-told`).
#[test]
fn a_pruned_goal_recovers_from_the_error_of_its_pruner() {
    let program = ":- table q/2. q(1,a). q(X,b) :- X > 0.";
    explore(
        &[Mode::Retroactive],
        program,
        &[
            ("q(1,Y)", &["Y = a", "Y = b"]),
            ("catch((q(_,_), fail),_,true)", &["true"]),
        ],
    );
}

/// Guard: a query that waits for a paused generator revives it (`revive`).
#[test]
fn a_table_that_one_query_drops_goes_on_for_another() {
    let program = ":- table t/1, u/1, v/1. t(1). t(X) :- u(X). u(X) :- v(X). v(2). v(3).";
    explore(
        &[Mode::Variant],
        program,
        &[
            ("once(t(_)), once(u(_))", &["true"]),
            ("t(X)", &["X = 1", "X = 2", "X = 3"]),
        ],
    );
}

/// The specific call may learn that it is pruned while the general one is already waiting for it.
///
/// Guard: an edge to a placeholder leaves a waker (`placeholder-registers`).
#[test]
fn a_pruner_that_is_slow_to_wake_others_costs_no_answer() {
    let program = ":- table p/2. p(1,N) :- p(1,M), M < 1, N is M+1. p(1,0).";
    let queries: &[Query] = &[
        ("p(1,N)", &["N = 0", "N = 1"]),
        ("p(_,N)", &["N = 0", "N = 1"]),
    ];
    run(
        Bursts::new(1, 8 * factor()),
        500,
        Mode::Retroactive,
        1,
        program,
        queries,
    );
}

/// Guard: the part of a job that is cut off becomes a task (`job-rest-runs`).
#[test]
fn a_recursion_whose_jobs_are_cut_is_whole() {
    let program = ":- table n/1. n(Y) :- n(X), X < 9, step(X, Y). n(1). n(2).
        step(X, Y) :- Y is 2 * X + 1. step(X, Y) :- Y is 2 * X + 2.";
    explore(
        &[Mode::Variant],
        program,
        &[("aggregate_all(count, n(_), N)", &["N = 18"])],
    );
}

/// Guard: a strand that is retired hands in its suspensions (`retire-hands-in`).
#[test]
fn ground_calls_that_are_ahead_of_their_subsumer_lose_no_answer() {
    let program = ":- table n/1, m/1. n(0). n(Y) :- n(X), X < 6, Y is X+1.
        m(X) :- n(Y), Y == 0, member(X, [5, 9, 5, 6, 1]), n(X).";
    explore(
        &[Mode::Subsumptive],
        program,
        &[("m(X)", &["X = 1", "X = 5", "X = 6"])],
    );
}

/// A set is handed back when `p(1, Y)` is pruned just as it is about to complete.
///
/// Guards: a strand that only waited to keep its order suspends in a deadlock (`deadlock-suspends`),
/// and a query whose wait is over is woken (`wake-query`).
#[test]
fn a_component_that_is_pruned_at_its_end_goes_on() {
    let program = ":- table p/2, q/1. p(1,a). p(1,Y) :- q(Y). q(X) :- p(1,X).";
    let queries: &[Query] = &[("q(X)", &["X = a"]), ("once(q(_)), p(_,Y)", &["Y = a"])];
    run(
        Bursts::new(1, 4 * factor()),
        250,
        Mode::Retroactive,
        1,
        program,
        queries,
    );
}

/// Guard: a task that a chase takes out of its turn runs (`chased-task-runs`).
#[test]
fn a_chase_along_a_ring_loses_no_task() {
    let program = ":- table p/2. p(X,Z) :- e(X,Y), p(Y,Z). p(X,Z) :- e(X,Z).
        e(1,2). e(3,4). e(2,3). e(4,1).";
    explore(
        &[Mode::Variant, Mode::Retroactive],
        program,
        &[("aggregate_all(count, p(_,_), N)", &["N = 16"])],
    );
}

/// Guards: a level that depends on an older frame passes that on to its caller
/// (`leader-is-inherited`), a leader passes again over what it has resumed (`pass-again`), and looks
/// at each suspension whose producer has had answers (`pass-sees-answers`).
#[test]
fn a_component_that_completes_in_place_is_whole_for_a_query_that_reads_it() {
    let program = ":- table a/1, b/1, c/1.
        a(Y) :- b(X), X < 3, Y is X + 1. a(0). b(X) :- c(X). c(X) :- a(X).";
    const EACH: &[&str] = &["X = 0", "X = 1", "X = 2", "X = 3"];
    undisturbed(4096, || {
        repeat(100, Mode::Variant, &[1], program, |engine| {
            race(engine, &[("a(X)", EACH), ("c(X)", EACH)]);
        });
    });
}

/// Guards: a component is open while it waits for a subsumer outside it (`subsumer-is-outside`), and
/// a leader looks at each suspension whose producer has ended (`pass-sees-pruning`).
#[test]
fn a_component_that_is_pruned_in_place_loses_no_answer() {
    let program = ":- table p/2, q/1.
        q(X) :- p(1,X). p(1,Y) :- q(X), X < 2, Y is X + 1. p(1,0).";
    const EACH: &[&str] = &["X = 0", "X = 1", "X = 2"];
    undisturbed(4096, || {
        repeat(300, Mode::Retroactive, &[1], program, |engine| {
            race(engine, &[("q(X)", EACH), ("p(_,X)", EACH)]);
        });
    });
}
