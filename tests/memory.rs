//! What the store and the engine ask of the allocator. Run with `--nocapture` to see the figures.

#[path = "memory/churn.rs"]
mod churn;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use retrotab::{Call, Generator, Mode, Next, Statistics, Symbol, Table, TableSpace};

/// The bytes in use by the whole process, since one thread may free what another has retired.
static LIVE: AtomicIsize = AtomicIsize::new(0);
/// The most that they have been.
static PEAK: AtomicIsize = AtomicIsize::new(0);

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[expect(unsafe_code, reason = "an allocator has no safe interface")]
// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let size = layout.size().cast_signed();
        PEAK.fetch_max(LIVE.fetch_add(size, Relaxed) + size, Relaxed);
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size().cast_signed(), Relaxed);
        // SAFETY: `alloc` had this block from the system's allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];
/// For thread-local buffers, and for what the test harness does meanwhile.
const SLACK: isize = 64 << 10;
const X: Symbol = Symbol::variable(0);
const Y: Symbol = Symbol::variable(1);

/// Keeps the other tests out, and counts bytes from when it started.
struct Meter {
    before: isize,
}

impl Meter {
    fn start() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        thread_local! {
            /// Kept until the test's thread ends, and dropped after the buffers that it has got since.
            /// They must not be freed to the next test's credit.
            static HELD: MutexGuard<'static, ()> = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        }
        HELD.with(|_| ());
        Self {
            before: LIVE.load(Relaxed),
        }
    }

    fn bytes(&self) -> isize {
        LIVE.load(Relaxed) - self.before
    }
}

impl Drop for Meter {
    /// What this test retired must not be freed to the next one's credit. Each flush frees a few.
    fn drop(&mut self) {
        (0..8192).for_each(|_| crossbeam_epoch::pin().flush());
    }
}

fn generator(space: &TableSpace, table: &Table, goal: &[Symbol]) -> Generator {
    match table.call(space.symbols().view(goal).unwrap()).unwrap() {
        Call::Generator(generator) => generator,
        Call::Consumer(consumer) => panic!("{consumer:?}"),
    }
}

/// The goals of the paper's `empty` and `end` programs: `p(A, t(X), _)`, with ten values of `X`.
fn paper_goals(space: &TableSpace, count: i32) -> impl Iterator<Item = [Symbol; 5]> + use<> {
    let [p, t] =
        [("p", 3), ("t", 1)].map(|(name, arity)| space.symbols().functor(name, arity).unwrap());
    (0..10).flat_map(move |x| (0..count / 10).map(move |a| [p, a.into(), t, x.into(), X]))
}

/// Calls `p(X, Y)`, and gives it `rows` times `columns` answers.
fn fill(space: &TableSpace, table: &Table, rows: i32, columns: i32) -> Generator {
    let generator = generator(space, table, &[table.functor(), X, Y]);
    for row in 0..rows {
        for column in 0..columns {
            generator
                .add_rows(&[row.into(), column.into()], 1, |_| ())
                .unwrap();
        }
    }
    generator
}

#[test]
fn call_and_complete_allocate_only_to_grow_the_arenas() {
    let _meter = Meter::start();
    for mode in MODES {
        let space = TableSpace::new();
        let table = space.table("p", 3, mode).unwrap();
        let mut growths = 0;
        for (number, goal) in paper_goals(&space, 10_000).enumerate() {
            let (allocations, bytes) = (ALLOCATIONS.get(), space.bytes());
            generator(&space, &table, &goal).complete();
            // The first calls warm the thread's buffers.
            if ALLOCATIONS.get() > allocations && number >= 10 {
                assert!(
                    space.bytes() > bytes,
                    "call {number} allocated, and nothing grew"
                );
                growths += 1;
            }
        }
        println!("{mode:?}: {growths} of 10,000 calls allocated");
        assert!(growths <= 500, "{growths}");
    }
}

/// With the system's allocator, blocks that grow or change threads make a writer wait for a reader.
#[test]
fn a_retrieval_allocates_only_its_result_and_a_writer_nothing_for_a_snapshot() {
    let _meter = Meter::start();
    let space = TableSpace::new();
    let table = space.table("p", 3, Mode::Retroactive).unwrap();
    let goals = paper_goals(&space, 100);
    let generators = Vec::from_iter(goals.map(|goal| generator(&space, &table, &goal)));
    let pattern = [table.functor(), X, Y, Symbol::variable(2)];
    let (pattern, snapshot) = (space.symbols().view(&pattern).unwrap(), table.snapshot());
    let retrieve = || snapshot.instances_of(pattern).unwrap().len();
    assert_eq!(retrieve(), 100);
    let allocations = ALLOCATIONS.get();
    for generator in generators {
        generator.complete();
    }
    assert_eq!(ALLOCATIONS.get(), allocations);
    assert_eq!(retrieve(), 100);
    assert_eq!(ALLOCATIONS.get(), allocations + 1);
}

#[test]
fn calling_a_stored_goal_allocates_nothing() {
    let _meter = Meter::start();
    let space = TableSpace::new();
    let table = space.table("p", 3, Mode::Retroactive).unwrap();
    let goals: Vec<_> = paper_goals(&space, 10_000).collect();
    for goal in &goals {
        generator(&space, &table, goal).complete();
    }
    let allocations = ALLOCATIONS.get();
    for goal in &goals {
        let call = table.call(space.symbols().view(goal).unwrap());
        assert!(matches!(call, Ok(Call::Consumer(_))));
    }
    assert_eq!(ALLOCATIONS.get(), allocations);
}

#[test]
fn a_thousand_rounds_of_fill_and_abolish_stay_flat() {
    let meter = Meter::start();
    let space = TableSpace::new();
    let table = space.table("p", 2, Mode::Retroactive).unwrap();
    let round = |_| {
        let specific = |first: i32| generator(&space, &table, &[table.functor(), first.into(), X]);
        let specifics: Vec<_> = (0..40).map(specific).collect();
        let snapshot = table.snapshot();
        fill(&space, &table, 40, 30).complete();
        for generator in specifics {
            assert_eq!(generator.consumer().peek(), Ok(Next::Ready(30)));
        }
        table.abolish();
        drop(snapshot);
        assert_eq!(space.bytes(), 0);
        meter.bytes()
    };
    let after: Vec<_> = (0..1000).map(round).collect();
    let [early, late] = [&after[..100], &after[100..]].map(|rounds| *rounds.iter().max().unwrap());
    println!("most bytes after a round: {early} in the first 100, {late} in the other 900");
    assert!(late <= early + SLACK, "{early} grew to {late}");
}

#[test]
fn memory_is_freed_with_the_last_handle() {
    let meter = Meter::start();
    let space = TableSpace::new();
    let table = space.table("p", 2, Mode::Subsumptive).unwrap();
    let generator = fill(&space, &table, 500, 1000);
    let (mut consumer, snapshot) = (generator.consumer(), table.snapshot());
    generator.complete();
    let full = meter.bytes();
    table.abolish();
    drop((space, table, snapshot));
    assert_eq!(consumer.peek(), Ok(Next::Ready(500_000)));
    assert!(meter.bytes() > full / 2);
    drop(consumer);
    println!("{} of {full} bytes are left", meter.bytes());
    assert!(meter.bytes() <= SLACK, "{} of {full}", meter.bytes());
}

/// Two million answers, from all with one first argument to none with the same.
const SHAPES: [(i32, i32); 7] = [
    (1, 2_000_000),
    (1414, 1415),
    (2000, 1000),
    (125_000, 16),
    (333_334, 6),
    (1_000_000, 2),
    (2_000_000, 1),
];

#[test]
fn an_answer_of_two_integers_takes_at_most_48_bytes() {
    for mode in [Mode::Variant, Mode::Retroactive] {
        for (rows, columns) in SHAPES {
            let meter = Meter::start();
            let space = TableSpace::new();
            let table = space.table("p", 2, mode).unwrap();
            fill(&space, &table, rows, columns).complete();
            let each = meter.bytes() as f64 / f64::from(rows * columns);
            let counted = space.bytes() as f64 / meter.bytes() as f64;
            println!(
                "{mode:?}, {rows} by {columns}: {each:.1} bytes an answer, {counted:.2} counted"
            );
            assert!(each <= 48.0, "{each}");
            assert!(
                (0.8..=1.0).contains(&counted),
                "the budget counts {counted} of it"
            );
        }
    }
}

#[test]
fn a_subgoal_of_the_end_pattern_takes_at_most_200_bytes() {
    const SUBGOALS: i32 = 1_000_000;
    let mut generators = Vec::new();
    let turn = Meter::start();
    generators.reserve_exact(SUBGOALS as usize);
    let handles = turn.bytes();
    let space = TableSpace::new();
    let table = space.table("p", 3, Mode::Retroactive).unwrap();
    generators.extend(paper_goals(&space, SUBGOALS).map(|goal| generator(&space, &table, &goal)));
    let general = generator(
        &space,
        &table,
        &[table.functor(), X, Y, Symbol::variable(2)],
    );
    assert_eq!(general.pruned().len(), generators.len());
    let each = (turn.bytes() - handles) as f64 / f64::from(SUBGOALS);
    println!(
        "{each:.1} bytes a subgoal, and {} for its handle",
        size_of::<Generator>()
    );
    // The tables go before the next test starts counting.
    drop(generators);
    assert!(each <= 200.0, "{each}");
}

/// The bytes a subgoal of 250,000 goals `p(A, B, last)` that `end` completes, and what they hold.
fn bytes_a_subgoal(mode: Mode, last: Symbol, end: impl Fn(Generator)) -> (f64, Statistics) {
    const SIDE: i32 = 500;
    let meter = Meter::start();
    let space = TableSpace::new();
    let table = space.table("p", 3, mode).unwrap();
    for number in 0..SIDE * SIDE {
        let [a, b] = [number / SIDE, number % SIDE].map(Symbol::from);
        end(generator(&space, &table, &[table.functor(), a, b, last]));
    }
    let each = meter.bytes() as f64 / f64::from(SIDE * SIDE);
    (each, table.statistics())
}

/// An inline row takes nothing if it is empty or one small natural number, and otherwise a word for
/// its length and one for each symbol.
#[test]
fn a_subgoal_with_one_small_answer_takes_at_most_150_bytes() {
    let cases: [(_, _, &[Symbol], _); 4] = [
        (Mode::Variant, X, &[7.into()], 0.0),
        (Mode::Variant, X, &[(-7).into()], 16.0),
        (Mode::Subsumptive, Symbol::NIL, &[], 0.0),
        (Mode::Retroactive, Symbol::NIL, &[], 0.0),
    ];
    for (mode, last, row, for_the_row) in cases {
        let (bare, _) = bytes_a_subgoal(mode, last, |generator| {
            generator.complete();
        });
        let (listed, _) = bytes_a_subgoal(mode, last, |generator| {
            generator.add_rows(row, 1, |_| ()).unwrap();
            generator.complete();
        });
        let (inline, statistics) = bytes_a_subgoal(mode, last, |generator| {
            generator.complete_with(row).unwrap();
        });
        println!("{mode:?}, {row:?}: {inline:.1} bytes inline, {listed:.1} listed, {bare:.1} bare");
        assert!(inline <= 150.0 && inline < bare + for_the_row + 1.0);
        assert_eq!(statistics.answers, statistics.complete);
        assert_eq!(statistics.answer_nodes, 0);
    }
}

#[test]
fn a_table_with_one_answer_takes_at_most_2_kb() {
    const TABLES: i32 = 1000;
    let (a, b) = (Symbol::from(-1), Symbol::from(-2));
    for (mode, goal) in (MODES.iter()).flat_map(|&m| [(m, [X, Y]), (m, [a, X]), (m, [a, b])]) {
        let meter = Meter::start();
        let space = TableSpace::new();
        for number in 0..TABLES {
            let table = space.table(&format!("p{number}"), 2, mode).unwrap();
            let generator = generator(&space, &table, &[table.functor(), goal[0], goal[1]]);
            let answer = [table.functor(), a, b];
            (generator.add_answer(space.symbols().view(&answer).unwrap())).unwrap();
            let mut consumer = generator.consumer();
            generator.complete();
            assert!(matches!(consumer.poll(), Ok(Next::Ready(_))));
        }
        let each = meter.bytes() / TABLES as isize;
        println!("{mode:?}, {goal:?}: {each} bytes a table, with its name");
        assert!(each <= 2048, "{each}");
    }
}

/// The most memory that an engine adds while it finds that `goal` has no solution.
#[cfg(feature = "engine")]
fn peak_of(program: &str, goal: &str) -> isize {
    let _meter = Meter::start();
    let engine = retrotab::engine::Engine::builder()
        .threads(1)
        .build()
        .unwrap();
    engine.load(program).unwrap();
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    assert_eq!(engine.query(goal).unwrap().total().unwrap(), 0);
    PEAK.load(Relaxed) - before
}

/// Written out, the term would take 64 MB.
#[cfg(feature = "engine")]
#[test]
fn a_call_that_need_not_wait_copies_no_continuation() {
    let program = ":- table c/1, t/0. c(1). c(2). keep(_).
        shared(0, a) :- !.  shared(N, f(T, T)) :- M is N-1, shared(M, T).
        t :- c(_), fail.  t :- c(_), fail.  t :- shared(22, T), c(1), keep(T), fail.";
    let peak = peak_of(program, "c(1), t");
    assert!(peak < 4 << 20, "{peak}");
}

/// A leaf for each pair of keys, with the 300 clauses that any call can match, would take 140 MB.
#[cfg(feature = "engine")]
#[test]
fn an_index_stays_small_whatever_the_calls() {
    let clause = |n| format!("p({n}, _) :- !.  p(_, {n}) :- !.  p(X, Y) :- q(X, Y, {n}). ");
    let program: String = (0..300).map(clause).collect();
    let calls = "between(0, 99, I), between(0, 299, J), p(I, J), fail";
    let peak = peak_of(&(program + "q(_, _, _)."), calls);
    assert!(peak < 8 << 20, "{peak}");
}

/// Forty continuations of 32 KB arrive one by one, each before a batch whose join is slow.
#[cfg(feature = "engine")]
#[test]
fn joins_that_are_under_way_share_their_continuations() {
    let program = ":- table g/1, t/0. keep(_).  spin(0) :- !.  spin(N) :- M is N-1, spin(M).
        g(X) :- between(1, 40, I), spin(8000), between(1, 256, J), X is I*1000 + J.
        slow(X, 0) :- X mod 1000 =:= 1, spin(150000), fail.
        t :- numlist(1, 2000, L), between(0, 39, I), spin(8000), g(X), slow(X, I), keep(L).";
    let peak = peak_of(program, "t");
    assert!(peak < 12 << 20, "{peak}");
}

/// The arguments take 16 bytes a fact. `Counting` moves a block to trim it, and so sees them twice.
#[cfg(feature = "engine")]
#[test]
fn loading_facts_copies_neither_the_file_nor_their_arguments() {
    const FACTS: isize = 1 << 16;
    let meter = Meter::start();
    let fact = |n| format!("edge({n}, {n}). % {:40}\r\n", "é");
    let text: String = (0..FACTS).map(fact).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    let builder = retrotab::engine::Engine::builder().threads(1);
    let engine = builder.build().unwrap();
    let before = meter.bytes();
    PEAK.store(LIVE.load(Relaxed), Relaxed);
    engine.load_file(&file).unwrap();
    let (peak, kept) = (
        PEAK.load(Relaxed) - meter.before - before,
        meter.bytes() - before,
    );
    println!("{kept} bytes for {FACTS} facts, and {peak} while loading");
    assert!(peak < text.len().cast_signed() + 36 * FACTS + SLACK);
    assert!(kept < 16 * FACTS + SLACK);
    let facts = engine.query("edge(X, X)").unwrap().total().unwrap();
    assert_eq!(facts, FACTS as u64);
}
