//! The whole engine under shuttle's schedulers, which choose the thread at every atomic and lock.
//!
//! ```text
//! query thread(s):     run the query ── wait ── take tasks ── sleep ── read answers
//! background worker:              steal ── add answers ── wake ── check for completion ── sleep
//! ```
//!
//! An early completion shows as a missing answer. Waits never time out here, so a lost wake-up
//! shows as a deadlock. Batches are one answer long, so that two or three answers split tasks.

mod bursts;

use bursts::Bursts;
use retrotab_shuttle::Mode;
use retrotab_shuttle::engine::Engine;
use shuttle::scheduler::{PctScheduler, RandomScheduler, Scheduler};
use shuttle::{Config, MaxSteps, Runner, thread};

/// A goal, and its solutions in sorted order.
type Query = (&'static str, &'static [&'static str]);

fn solve(engine: &Engine, goal: &str) -> Vec<String> {
    let mut solutions: Vec<_> = engine
        .query(goal)
        .unwrap()
        .map(|solution| solution.unwrap().to_string())
        .collect();
    solutions.sort();
    solutions
}

/// Runs each query on a thread of its own, `rounds` times over on one engine, since building an
/// engine takes more steps than most scenarios do.
fn run(
    scheduler: impl Scheduler + 'static,
    rounds: usize,
    mode: Mode,
    threads: usize,
    program: &'static str,
    queries: &'static [Query],
) {
    let mut config = Config::new();
    config.stack_size = 1 << 20;
    config.max_steps = MaxSteps::FailAfter(50_000_000);
    Runner::new(scheduler, config).run(move || {
        let engine = Engine::builder()
            .mode(mode)
            .threads(threads)
            .build()
            .unwrap();
        engine.load(program).unwrap();
        for _ in 0..rounds {
            let ask = |&(goal, expected): &'static Query| {
                let engine = engine.clone();
                thread::spawn(move || assert_eq!(solve(&engine, goal), expected, "{goal}"))
            };
            let askers: Vec<_> = queries.iter().map(ask).collect();
            askers.into_iter().for_each(|asker| asker.join().unwrap());
            solve(&engine, "abolish_all_tables");
        }
    });
}

/// `RETROTAB_SCHEDULES` multiplies the number of schedules.
fn factor() -> usize {
    std::env::var("RETROTAB_SCHEDULES").map_or(1, |text| text.parse().unwrap())
}

fn explore(modes: &[Mode], program: &'static str, queries: &'static [Query]) {
    let factor = 4 * factor();
    for (seed, &mode) in (1..).zip(modes) {
        for threads in [1, 3]
            .into_iter()
            .filter(|&threads| threads > 1 || queries.len() > 1)
        {
            run(
                RandomScheduler::new_from_seed(seed, factor),
                20,
                mode,
                threads,
                program,
                queries,
            );
            run(
                Bursts::new(seed, factor),
                40,
                mode,
                threads,
                program,
                queries,
            );
            // Few switches, at random places: one thread stalls while the others run far ahead.
            run(
                PctScheduler::new_from_seed(seed, 40, 2 * factor),
                10,
                mode,
                threads,
                program,
                queries,
            );
        }
    }
}

const ALL: &[Mode] = &[Mode::Variant, Mode::Subsumptive, Mode::Retroactive];

/// Guards: a consumer looks again once its waker is registered (`look-after-register`), and a
/// generator's end wakes those that wait for it (`end-wakes`).
#[test]
fn a_cycle_entered_at_two_points_completes_with_every_answer() {
    const BOTH: &[&str] = &["X = 1", "X = 2"];
    let program = ":- table a/1, b/1, c/1. a(1). a(X) :- b(X). b(X) :- c(X). b(X) :- a(X). c(2). c(X) :- b(X).";
    explore(&[Mode::Variant], program, &[("a(X)", BOTH), ("c(X)", BOTH)]);
}

/// Guard: every member is still quiet after the search (`quiet-throughout`).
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

/// Guards: an edge looks again once its waker is registered (`look-after-attending`), and a node's
/// links tell where its edges lead (`links-follow-edges`).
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

/// Guard: only the goal that raised an error passes it on (`keep-failure`).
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
/// Guard: completion looks at each edge's source, whoever holds its waker (`stray-waker`).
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

/// Guard: a join that a task takes from under the edge's own task is run (`claimed-join-runs`).
#[test]
fn a_recursion_that_workers_follow_by_themselves_is_whole() {
    let program = ":- table n/1. n(Y) :- n(X), X < 9, step(X, Y). n(1). n(2).
        step(X, Y) :- Y is 2 * X + 1. step(X, Y) :- Y is 2 * X + 2.";
    explore(
        &[Mode::Variant],
        program,
        &[("aggregate_all(count, n(_), N)", &["N = 18"])],
    );
}

/// Guard: a machine that sits out a round is kept for the next (`delayed-machine-runs`).
#[test]
fn ground_calls_that_overtake_their_producer_lose_no_answer() {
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
/// Guard: edges that completion has kept from being woken then get their tasks (`duty-is-done`).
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

/// Guards: an edge that a chase takes from the next round runs in this one (`chased-edge-runs`), and
/// any other task that it takes goes back (`unchased-task-waits`).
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
