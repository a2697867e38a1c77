//! What more threads do to the throughput of calls.

use std::collections::VecDeque;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use crossbeam_utils::CachePadded;
use hashbrown::HashMap;
use parking_lot::Mutex;
use retrotab::{Call, Generator, Mode, Table, TableSpace, Term, TermRef};

use super::goals::{Goals, call_and_complete, generate};
use super::trace::{self, Action, Step};
use super::{each_with_overlap, share};
use crate::report::{COMPARISONS, Comparison, Report, Section, Target};
use crate::timing::{Sample, Side, interleave_threads, time_threads};

static SECTION: Section = Section {
    name: "scaling",
    title: "Subgoals on several threads: ratios of throughput",
    method: "Both sides do the same total work, and times are wall time for one operation. In \
        parentheses is CPU time over wall time, which is near 2 if two threads really overlapped. \
        Writers call and complete 1M goals of the `empty` pattern. On one predicate they have first \
        arguments of their own (`apart`), or go through the same ones at the same time \
        (`together`). The mutex is taken for each call and for each completion. The consumer calls \
        of a trace are those that its generators still cover at its end, and threads take them 256 at a time, \
        as they become free.",
    columns: COMPARISONS,
};

const GOALS: usize = 1_000_000;
/// How many subgoals a writer keeps evaluating, for its reader to find.
const WINDOW: usize = 64;
/// How many consecutive consumer calls of a trace go to one thread.
const STRETCH: usize = 256;

type Benchmark = fn(&mut Report, &str) -> Result<()>;

pub fn run(report: &mut Report) -> Result<()> {
    report.begin(&SECTION)?;
    let benchmarks: [(_, Benchmark); 7] = [
        ("two-predicates", two_predicates),
        ("one-predicate-apart", |r, n| one_predicate(r, n, apart)),
        ("one-predicate-together", |r, n| {
            one_predicate(r, n, together)
        }),
        ("consumers-flora", |r, n| consumers(r, n, "flora")),
        ("consumers-decker", |r, n| consumers(r, n, "decker")),
        ("reader", reader),
        ("32-threads", oversubscribed),
    ];
    for (name, benchmark) in benchmarks {
        let name = format!("scaling/{name}");
        if report.wants(&name) {
            benchmark(report, &name)?;
        }
    }
    Ok(())
}

fn speedup<'a>(
    (name, measure): (&'a str, &'a str),
    [ours, against]: [Sample; 2],
    count: usize,
    least: f64,
) -> Comparison<'a> {
    Comparison {
        name,
        measure,
        ours: each_with_overlap(ours, count),
        against: each_with_overlap(against, count),
        figure: against.wall / ours.wall,
        target: Target::AtLeast(least),
    }
}

fn goals(report: &Report, space: &TableSpace, name: &str, count: usize) -> Result<Goals> {
    let options = report.options;
    Goals::new(space, name, options.size(count), options.store_mode())
}

fn two_predicates(report: &mut Report, name: &str) -> Result<()> {
    let space = TableSpace::new();
    let p = goals(report, &space, "p", GOALS / 2)?;
    let q = goals(report, &space, "q", GOALS / 2)?;
    let jobs = [(&p.table, p.views()?), (&q.table, q.views()?)];
    let on = |threads| {
        space.abolish_all();
        time_threads(threads, |thread| {
            (share(&jobs, thread, threads).iter())
                .try_for_each(|(table, goals)| call_and_complete(table, goals))
        })
    };
    let sides = [Side::Ours(&mut || on(2)), Side::Ours(&mut || on(1))];
    let samples = interleave_threads(report.options, sides)?;
    let count = p.symbols.len() + q.symbols.len();
    report.ratio(speedup((name, "2 writers over 1"), samples, count, 1.8));
    Ok(())
}

/// Gives each thread its goals.
type Split = for<'a> fn(&[TermRef<'a>], usize) -> Vec<Vec<TermRef<'a>>>;

fn apart<'a>(goals: &[TermRef<'a>], threads: usize) -> Vec<Vec<TermRef<'a>>> {
    let passes = || goals.chunks(goals.len() / 10);
    let own = |thread| passes().flat_map(move |pass| share(pass, thread, threads));
    (0..threads).map(|t| own(t).copied().collect()).collect()
}

fn together<'a>(goals: &[TermRef<'a>], threads: usize) -> Vec<Vec<TermRef<'a>>> {
    let own = |thread| share(goals, thread, threads).to_vec();
    (0..threads).map(own).collect()
}

fn write(table: &Table, shares: &[Vec<TermRef>]) -> Result<Sample> {
    table.abolish();
    time_threads(shares.len(), |at| call_and_complete(table, &shares[at]))
}

fn one_predicate(report: &mut Report, name: &str, split: Split) -> Result<()> {
    let goals = goals(report, &TableSpace::new(), "p", GOALS)?;
    let (table, views) = (&goals.table, goals.views()?);
    let (whole, halves) = (split(&views, 1), split(&views, 2));
    let mut behind_mutex = || {
        table.abolish();
        let lock = CachePadded::new(Mutex::new(()));
        time_threads(2, |thread| {
            for &goal in &halves[thread] {
                let held = lock.lock();
                let generator = generate(table, goal)?;
                drop(held);
                let _held = lock.lock();
                generator.complete();
            }
            Ok(())
        })
    };
    let [two, one, locked] = interleave_threads(
        report.options,
        [
            Side::Ours(&mut || write(table, &halves)),
            Side::Ours(&mut || write(table, &whole)),
            Side::Baseline(&mut behind_mutex),
        ],
    )?;
    for (measure, against, least) in [
        ("2 writers over 1", one, 1.3),
        ("2 writers over 2 behind a mutex", locked, 2.0),
    ] {
        report.ratio(speedup((name, measure), [two, against], views.len(), least));
    }
    Ok(())
}

fn oversubscribed(report: &mut Report, name: &str) -> Result<()> {
    let goals = goals(report, &TableSpace::new(), "p", GOALS)?;
    let views = goals.views()?;
    let (many, two) = (apart(&views, 32), apart(&views, 2));
    let samples = interleave_threads(
        report.options,
        [
            Side::Ours(&mut || write(&goals.table, &many)),
            Side::Ours(&mut || write(&goals.table, &two)),
        ],
    )?;
    let measure = "32 writers over 2, on one predicate";
    report.ratio(speedup((name, measure), samples, views.len(), 0.7));
    Ok(())
}

fn reader(report: &mut Report, name: &str) -> Result<()> {
    let goals = goals(report, &TableSpace::new(), "p", GOALS)?;
    let (table, views) = (&goals.table, goals.views()?);
    let write = || {
        let mut window = VecDeque::<Generator>::with_capacity(WINDOW + 1);
        for &goal in &views {
            window.push_back(generate(table, goal)?);
            if window.len() > WINDOW {
                window.pop_front().map(Generator::complete);
            }
        }
        Ok(())
    };
    let retrievals = AtomicUsize::new(0);
    let on = |threads| {
        table.abolish();
        let done = CachePadded::new(AtomicBool::new(false));
        time_threads(threads, |thread| {
            if thread == 0 {
                let written = write();
                done.store(true, Relaxed);
                return written;
            }
            let mut count = 0;
            while !done.load(Relaxed) {
                black_box(table.snapshot().instances_of(&goals.middle)?);
                count += 1;
            }
            retrievals.store(count, Relaxed);
            Ok(())
        })
    };
    let sides = [Side::Ours(&mut || on(2)), Side::Ours(&mut || on(1))];
    let samples = interleave_threads(report.options, sides)?;
    let measure = format!("a writer with a reader of its {WINDOW} newest over one alone");
    let mut comparison = speedup((name, &measure), samples, views.len(), 0.7);
    comparison.ours += &format!(", {} retrievals", retrievals.load(Relaxed));
    report.ratio(comparison);
    Ok(())
}

fn consumers(report: &mut Report, name: &str, file: &str) -> Result<()> {
    let space = TableSpace::new();
    let steps = trace::recorded(space.symbols(), file)?;
    let calls = covered_calls(&space, &steps)?;
    let call = |threads, rounds| {
        let stretches: Vec<_> = calls.chunks(STRETCH).collect();
        let taken = CachePadded::new(AtomicUsize::new(0));
        time_threads(threads, |_| {
            loop {
                let next = taken.fetch_add(1, Relaxed);
                if next >= rounds * stretches.len() {
                    return Ok(());
                }
                for (table, goal) in stretches[next % stretches.len()] {
                    let is_consumer = matches!(table.call(*goal)?, Call::Consumer(_));
                    ensure!(is_consumer, "a covered goal became a generator");
                }
            }
        })
    };
    let first = |threads| {
        let _held = replay_generators(&space, &steps)?;
        call(threads, 1)
    };
    let sides = [Side::Ours(&mut || first(2)), Side::Ours(&mut || first(1))];
    let samples = interleave_threads(report.options, sides)?;
    let measure = "2 threads over 1, storing the new goals";
    report.ratio(speedup((name, measure), samples, calls.len(), 1.8));

    let _held = replay_generators(&space, &steps)?;
    let rounds = report.options.size(2 * GOALS).div_ceil(calls.len());
    let again = |threads| call(threads, rounds);
    let sides = [Side::Ours(&mut || again(2)), Side::Ours(&mut || again(1))];
    let samples = interleave_threads(report.options, sides)?;
    let measure = "2 threads over 1, with all goals stored";
    report.ratio(speedup((name, measure), samples, rounds * calls.len(), 1.8));
    Ok(())
}

/// Empties the space, and runs all but the consumer calls. Returns the generators that are left.
fn replay_generators(space: &TableSpace, steps: &[Step]) -> Result<Vec<Generator>> {
    space.abolish_all();
    let mut held = HashMap::new();
    for (goal, action) in steps {
        match action {
            Action::Consumer => {}
            Action::Generator(_) => {
                let table = space.table_of(goal.functor(), Mode::Retroactive)?;
                held.insert(goal, generate(&table, goal)?);
            }
            Action::Complete => _ = held.remove(goal).context("no generator")?.complete(),
            Action::Abandon => held.remove(goal).context("no generator")?.abandon(),
        }
    }
    Ok(held.into_values().collect())
}

/// The consumer calls, less those whose generator the trace goes on to abandon.
fn covered_calls<'a>(space: &TableSpace, steps: &'a [Step]) -> Result<Vec<(Table, &'a Term)>> {
    let _held = replay_generators(space, steps)?;
    let mut calls = Vec::new();
    for (goal, _) in steps.iter().filter(|(_, a)| matches!(a, Action::Consumer)) {
        let table = space.table_of(goal.functor(), Mode::Retroactive)?;
        if matches!(table.call(goal)?, Call::Consumer(_)) {
            calls.push((table, goal));
        }
    }
    ensure!(!calls.is_empty(), "the trace has no consumer calls");
    Ok(calls)
}
