//! Memory stays bounded while subgoals are evicted, abandoned and called again.

use std::sync::atomic::Ordering::Relaxed;

use retrotab::{Mode, Symbol, Table, TableSpace};

use super::{LIVE, MODES, Meter, PEAK, X, Y, fill, generator};

/// Keeps `live` subgoals, while `threads` replace each of them four times by one with a new goal.
/// Returns the most memory that this took, as a multiple of what the first ones did.
fn churn(space: &TableSpace, mode: Mode, threads: i32, live: i32, rows: fn(i32) -> Rows) -> f64 {
    let before = LIVE.load(Relaxed);
    let table = space.table("p", 2, mode).unwrap();
    let goal = |key: i32| [table.functor(), key.into(), X];
    let evaluate = |key: i32| {
        let (generator, (rows, count)) = (generator(space, &table, &goal(key)), rows(key));
        generator.add_rows(&rows, count, |_| ()).unwrap();
        generator
    };
    (0..live).for_each(|key| _ = evaluate(key).complete());
    let first = LIVE.load(Relaxed) - before;
    PEAK.store(0, Relaxed);
    // A thread that the system sets aside keeps its generation. Meeting bounds for how long.
    let meeting = std::sync::Barrier::new(threads as usize);
    let work = |thread: i32| {
        for key in (thread..4 * live).step_by(threads as usize) {
            let old = goal(key);
            assert_eq!(table.evict(space.symbols().view(&old).unwrap()), Ok(true));
            if key % 7 == 0 {
                evaluate(key + live).abandon();
            }
            evaluate(key + live).complete();
            if (key / threads) % (live / 8 / threads) == 0 {
                meeting.wait();
            }
        }
    };
    std::thread::scope(|scope| (0..threads).for_each(|at| _ = scope.spawn(move || work(at))));
    assert_eq!(table.statistics().complete, live as usize);
    (PEAK.load(Relaxed) - before) as f64 / first as f64
}

type Rows = (Vec<Symbol>, usize);

#[test]
fn endless_churn_stays_within_three_times_the_live_data() {
    let numbers = |key| ((key..key + 40).map(Symbol::from).collect(), 40);
    let list = |key: i32| {
        let cells = (0..130).flat_map(|_| [Symbol::CONS, key.into()]);
        (cells.chain([Symbol::NIL]).collect(), 1)
    };
    for (mode, threads) in MODES.into_iter().flat_map(|mode| [(mode, 1), (mode, 8)]) {
        let _meter = Meter::start();
        let flat = churn(&TableSpace::new(), mode, threads, 2048, numbers);
        let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
        let shared = churn(&space, mode, threads, 512, list);
        println!("{mode:?}, {threads} threads: {flat:.2} times, {shared:.2} with shared terms");
        assert!(flat <= 3.0 && shared <= 3.0);
    }
}

#[test]
fn what_is_abandoned_or_evicted_while_it_runs_does_not_pile_up() {
    let rounds: [fn(&TableSpace, &Table, i32); 3] = [
        |space, table, _| fill(space, table, 3, 10).abandon(),
        |space, table, round| {
            let _general = generator(space, table, &[table.functor(), X, Y]);
            for key in 30 * round..30 * (round + 1) {
                let specific = [table.functor(), key.into(), X];
                let _ = table.call(space.symbols().view(&specific).unwrap());
            }
        },
        |space, table, round| {
            let generator = generator(space, table, &[table.functor(), round.into(), X]);
            generator.subgoal().evict();
            let rows = Vec::from_iter((0..300).map(Symbol::from));
            generator.add_rows(&rows, 300, |_| ()).unwrap();
            generator.complete();
        },
    ];
    for (mode, round) in MODES.iter().flat_map(|&m| rounds.map(|round| (m, round))) {
        let meter = Meter::start();
        let space = TableSpace::new();
        let table = space.table("p", 2, mode).unwrap();
        let after = |number| {
            round(&space, &table, number);
            meter.bytes()
        };
        let most = (0..2000).map(after).max().unwrap();
        println!("{mode:?}: at most {most} bytes");
        assert!(most < 3 << 19, "{most}");
    }
}

#[cfg(feature = "engine")]
#[test]
fn thirty_thousand_retries_of_a_goal_that_throws_fit_in_32_mb() {
    let _meter = Meter::start();
    let builder = retrotab::engine::Engine::builder().threads(1);
    let engine = builder.max_memory(32 << 20).build().unwrap();
    let program = ":- table p/1.  p(X) :- between(1, 300, X).  p(_) :- throw(late).";
    engine.load(program).unwrap();
    let retries = "between(1, 30000, _), catch((p(_), fail), late, true)";
    assert_eq!(engine.query(retries).unwrap().total().unwrap(), 30_000);
}
