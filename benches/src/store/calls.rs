//! What subgoals cost on one thread: time beside a hash map, allocations, memory and snapshots.

use std::borrow::Borrow;
use std::hash::Hash;
use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use hashbrown::HashMap;
use retrotab::{Generator, Symbol, TableSpace, TermRef};

use super::each;
use super::goals::{Goals, call_all, call_and_complete, generate};
use crate::allocator::usage_of;
use crate::report::{COMPARISONS, Comparison, Report, Section, Target};
use crate::timing::{Sample, Side, interleave, time};

static SECTION: Section = Section {
    name: "calls",
    title: "Subgoals on one thread",
    method: "Times are for one subgoal: a call and its completion, against an insert and an update \
        in a `hashbrown::HashMap<K, u32>` with its default hasher. The key is the goal's four \
        argument symbols, either inline (`K = [Symbol; 4]`) or boxed (`K = Box<[Symbol]>`, as goals \
        of any length would need). Neither side is pre-sized. Making the goals and freeing the \
        tables is not timed. `empty` completes each call at once, `end` makes all calls first, and \
        `pruned` is `end` with the general call in place of the completions. Memory is what the \
        allocator has handed out and not got back.",
    columns: COMPARISONS,
};

/// Stands for "none but growth": the blocks of the arenas and hash tables stay under this.
const ALLOCATIONS_A_CALL: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pattern {
    Empty,
    End,
    Pruned,
}

pub fn run(report: &mut Report) -> Result<()> {
    report.begin(&SECTION)?;
    for (label, pattern) in [
        ("empty", Pattern::Empty),
        ("end", Pattern::End),
        ("pruned", Pattern::Pruned),
    ] {
        for (size_label, size, most) in [("10K", 10_000, 3.0), ("1M", 1_000_000, 1.5)] {
            let name = format!("calls/{label}-{size_label}");
            if report.wants(&name) {
                call_plus_complete(report, &name, pattern, size, most)?;
            }
        }
    }
    if report.wants("calls/memory") {
        memory(report, "calls/memory")?;
    }
    if report.wants("calls/snapshot") {
        snapshot(report, "calls/snapshot")?;
    }
    Ok(())
}

fn goals(report: &Report, size: usize) -> Result<Goals> {
    let (size, mode) = (report.options.size(size), report.options.store_mode());
    Goals::new(&TableSpace::new(), "p", size, mode)
}

fn call_plus_complete(
    report: &mut Report,
    name: &str,
    pattern: Pattern,
    size: usize,
    most: f64,
) -> Result<()> {
    let goals = goals(report, size)?;
    let (views, count) = (goals.views()?, goals.symbols.len());
    let mut held = Vec::with_capacity(count);
    let (_, usage) = usage_of(|| in_store(&goals, &views, pattern, &mut held))?;
    let [ours, inline, boxed] = interleave(
        report.options,
        [
            Side::Ours(&mut || in_store(&goals, &views, pattern, &mut held)),
            Side::Baseline(&mut || in_map(&goals, pattern, |&[_, key @ ..]| key)),
            Side::Baseline(&mut || in_map(&goals, pattern, |goal| Box::<[_]>::from(&goal[1..]))),
        ],
    )?;
    let target = match pattern {
        Pattern::Empty | Pattern::End => Target::AtMost(most),
        Pattern::Pruned => Target::None,
    };
    for (measure, map, target) in [
        ("time over inline keys", inline, target),
        ("time over boxed keys", boxed, Target::None),
    ] {
        report.ratio(Comparison {
            name,
            measure,
            ours: each(ours, count),
            against: each(map, count),
            figure: ours.wall / map.wall,
            target,
        });
    }
    report.amount(Comparison {
        name,
        measure: "allocations a call",
        ours: format!("{} in all", usage.allocations),
        against: String::new(),
        figure: usage.allocations as f64 / count as f64,
        target: Target::AtMost(ALLOCATIONS_A_CALL),
    });
    Ok(())
}

fn in_store(
    goals: &Goals,
    views: &[TermRef],
    pattern: Pattern,
    held: &mut Vec<Generator>,
) -> Result<Sample> {
    let table = &goals.table;
    let sample = time(|| {
        match pattern {
            Pattern::Empty => call_and_complete(table, views)?,
            Pattern::End | Pattern::Pruned => call_all(table, views, held)?,
        }
        if pattern == Pattern::End {
            held.drain(..)
                .for_each(|generator| _ = generator.complete());
        }
        generate(table, &goals.general)?.complete();
        held.clear();
        Ok(())
    });
    table.abolish();
    sample
}

fn in_map<K: Hash + Eq + Borrow<[Symbol]>>(
    goals: &Goals,
    pattern: Pattern,
    key: impl Fn(&[Symbol; 5]) -> K,
) -> Result<Sample> {
    let mut map = HashMap::<K, u32>::new();
    let update = |map: &mut HashMap<K, u32>, [_, arguments @ ..]: &[Symbol; 5]| {
        *map.get_mut(&arguments[..]).context("a key is lost")? = 1;
        anyhow::Ok(())
    };
    let sample = time(|| {
        for goal in &goals.symbols {
            map.insert(key(goal), 0);
            if pattern == Pattern::Empty {
                update(&mut map, black_box(goal))?;
            }
        }
        if pattern != Pattern::Empty {
            (goals.symbols.iter()).try_for_each(|goal| update(&mut map, goal))?;
        }
        Ok(())
    })?;
    ensure!(map.values().sum::<u32>() as usize == goals.symbols.len());
    Ok(sample)
}

fn memory(report: &mut Report, name: &str) -> Result<()> {
    let goals = goals(report, 1_000_000)?;
    let (views, count) = (goals.views()?, goals.symbols.len());
    let mut held = Vec::with_capacity(count);
    let ((), usage) = usage_of(|| call_all(&goals.table, &views, &mut held))?;
    report.amount(Comparison {
        name,
        measure: "bytes a subgoal of `end` at 1M, all evaluating",
        ours: format!("{} in all", usage.bytes),
        against: format!("{} by its own account", goals.table.statistics().bytes),
        figure: usage.bytes as f64 / count as f64,
        target: Target::AtMost(200.0),
    });
    Ok(())
}

fn snapshot(report: &mut Report, name: &str) -> Result<()> {
    let (large, small) = (goals(report, 1_000_000)?, goals(report, 1000)?);
    let mut held = Vec::new();
    for goals in [&large, &small] {
        call_all(&goals.table, &goals.views()?, &mut held)?;
    }
    let count = report.options.size(200_000);
    let take = |goals: &Goals| {
        time(|| {
            (0..count).for_each(|_| drop(black_box(goals.table.snapshot())));
            Ok(())
        })
    };
    let [large, small] = interleave(
        report.options,
        [
            Side::Ours(&mut || take(&large)),
            Side::Ours(&mut || take(&small)),
        ],
    )?;
    report.ratio(Comparison {
        name,
        measure: "taking and dropping one, at 1M subgoals over 1K",
        ours: each(large, count),
        against: each(small, count),
        figure: large.wall / small.wall,
        target: Target::AtMost(2.0),
    });
    Ok(())
}
