//! Who is compared on each program, and against which targets.

use std::time::Duration;

use anyhow::{Context, Result};

use super::contest::{Contest, Engine, Entrant};
use super::process::Runner;
use super::programs::{Kind, Size};
use crate::options::{Mode, Options};
use crate::report::{Comparison, Report, Target, duration, number};
use crate::timing::median;

pub const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];
const MEGABYTE: f64 = 1e6;
/// The time that a program's rounds fill, however few were asked for.
const LEAST_TOTAL: Duration = Duration::from_secs(2);
/// The speed on two threads over one, for a program that has no work to share.
pub const AT_MOST_A_TENTH_SLOWER: f64 = 1.0 / 1.1;

/// How many times faster than swipl one thread is to be, and two threads than one.
fn targets(kind: Kind) -> [Target; 2] {
    let (over_swipl, over_one_thread) = match kind {
        Kind::Left => (Some(15.0), 1.3),
        Kind::Right => (Some(18.0), 1.3),
        Kind::Double => (Some(30.0), 1.6),
        Kind::Genome => (Some(8.0), AT_MOST_A_TENTH_SLOWER),
        Kind::Flora => (Some(35.0), AT_MOST_A_TENTH_SLOWER),
        Kind::Model => (Some(8.0), 1.6),
        Kind::Load => (Some(4.0), AT_MOST_A_TENTH_SLOWER),
        Kind::Decker | Kind::Shuffled => (None, AT_MOST_A_TENTH_SLOWER),
    };
    [
        over_swipl.map_or(Target::None, Target::AtLeast),
        Target::AtLeast(over_one_thread),
    ]
}

fn our_modes(runner: &Runner, kind: Kind) -> Vec<Mode> {
    match (runner.options.mode, kind) {
        (Some(mode), _) => vec![mode],
        (None, Kind::Load) => vec![Mode::Variant],
        (None, _) => MODES.into(),
    }
}

fn on_both(engine: Engine) -> [Entrant; 2] {
    [1, 2].map(|threads| Entrant::new(engine, threads, 0))
}

/// Our command, and the baseline if there is one, on one thread and on two in each mode.
pub fn retrotabs(options: &Options, modes: &[Mode]) -> Vec<Entrant> {
    let baseline = |mode| options.baseline.is_some().then_some(Engine::Baseline(mode));
    (modes.iter())
        .flat_map(|&mode| [Some(Engine::Retrotab(mode)), baseline(mode)])
        .flatten()
        .flat_map(on_both)
        .collect()
}

pub fn hold(runner: &Runner, kind: Kind) -> Result<Contest> {
    let options = runner.options;
    let mut entrants = retrotabs(options, &our_modes(runner, kind));
    if !options.ours_only {
        let modes: &[_] = match kind {
            Kind::Decker => &[],
            // With variant tables it takes minutes. The workload `common` is a shorter chain.
            Kind::Genome => &[Mode::Subsumptive],
            Kind::Load | Kind::Shuffled => &[Mode::Variant],
            _ => &[Mode::Variant, Mode::Subsumptive],
        };
        entrants.extend(modes.iter().map(|&m| Entrant::new(Engine::Swipl(m), 1, 0)));
        if runner.has_ascent() && matches!(kind, Kind::Left | Kind::Right | Kind::Double) {
            entrants.extend(on_both(Engine::Ascent));
        }
    }
    let programs = vec![kind.program(runner.folder(), Size::Normal, options.quick)?];
    let mut contest = Contest { programs, entrants };
    contest.run(runner, LEAST_TOTAL)?;
    Ok(contest)
}

pub fn print_runs(report: &mut Report, name: &str, contest: &Contest) {
    for entrant in &contest.entrants {
        report.row(&[
            name.to_owned(),
            contest.programs[0].answers.to_string(),
            entrant.engine.name().to_owned(),
            entrant.engine.mode().map_or("", Mode::name).to_owned(),
            entrant.threads.to_string(),
            entrant.runs.len().to_string(),
            time(report, entrant),
            memory(entrant),
            number(entrant.median(|run| run.overlap)),
            median(&entrant.handovers, |&seconds| seconds).map_or_else(String::new, duration),
        ]);
    }
}

pub fn print_ratios(report: &mut Report, name: &str, kind: Kind, contest: &Contest) {
    let [over_swipl, over_one_thread] = targets(kind);
    let best = contest.best("retrotab", 1);
    let on_two = best.and_then(|best| contest.find(best.engine, 2));
    let mut speed = |measure, ours, against, target| {
        report.amount(times(
            report,
            (name, measure),
            [ours, against],
            target,
            |a, b| b / a,
        ));
    };
    if !matches!(over_swipl, Target::None) {
        speed(
            "speed over swipl's",
            best,
            contest.best("swipl", 1),
            over_swipl,
        );
    }
    speed("speed on 2 threads over 1", on_two, best, over_one_thread);
    for (measure, ours, threads) in [
        ("speed over ascent's", best, 1),
        ("speed over ascent's, both on 2 threads", on_two, 2),
    ] {
        if let ascent @ Some(_) = contest.best("ascent", threads) {
            speed(measure, ours, ascent, Target::None);
        }
    }
    let modes = [Mode::Retroactive, Mode::Subsumptive];
    if let pair @ [Some(_), Some(_)] = modes.map(|mode| contest.find(Engine::Retrotab(mode), 1)) {
        let row = (name, "retroactive time over subsumptive");
        report.amount(times(report, row, pair, Target::AtMost(1.5), |a, b| a / b));
    }
    if let (Kind::Left, Some(best)) = (kind, best) {
        report.amount(Comparison {
            name,
            measure: "peak memory in MB",
            ours: memory(best),
            against: contest.best("swipl", 1).map_or_else(String::new, memory),
            figure: peak(best),
            target: Target::AtMost(120.0),
        });
    }
}

/// Returns the row of the manual's table.
pub fn growth(report: &mut Report, runner: &Runner, name: &str, kind: Kind) -> Result<Vec<String>> {
    let program = |size| kind.program(runner.folder(), size, runner.options.quick);
    let modes = our_modes(runner, kind).into_iter();
    let mut contest = Contest {
        programs: vec![program(Size::Normal)?, program(Size::Tenfold)?],
        entrants: modes
            .map(|m| Entrant::new(Engine::Retrotab(m), 1, 0))
            .collect(),
    };
    contest.round(runner, 0)?;
    let best = contest.best("retrotab", 1);
    let engine = best
        .with_context(|| format!("{name} ran out of time"))?
        .engine;
    contest.entrants = vec![Entrant::new(engine, 1, 1), Entrant::new(engine, 1, 0)];
    contest.run(runner, LEAST_TOTAL)?;

    let target = Target::AtMost(contest.programs[1].work / contest.programs[0].work);
    let (large, small) = (&contest.entrants[0], &contest.entrants[1]);
    let pair = [Some(large), Some(small)];
    report.amount(times(report, (name, "time"), pair, target, |a, b| a / b));
    report.amount(Comparison {
        name,
        measure: "peak memory",
        ours: memory(large),
        against: memory(small),
        figure: peak(large) / peak(small),
        target,
    });
    let work = contest.programs[1].work / contest.programs[0].work;
    let figures = [
        work,
        large.seconds() / small.seconds(),
        peak(large) / peak(small),
    ];
    Ok([format!("`{}`", kind.name())]
        .into_iter()
        .chain(figures.map(number))
        .collect())
}

/// Compares two times. One that ran out counts as the time limit, which is its lower bound.
fn times<'a>(
    report: &Report,
    (name, measure): (&'a str, &'a str),
    pair: [Option<&Entrant>; 2],
    target: Target,
    ratio: fn(f64, f64) -> f64,
) -> Comparison<'a> {
    let [ours, against] = pair.map(|entrant| match entrant {
        None => number(f64::NAN),
        Some(entrant) => match entrant.engine.mode() {
            Some(mode) => format!("{}, {}", time(report, entrant), mode.name()),
            None => time(report, entrant),
        },
    });
    Comparison {
        name,
        measure,
        ours,
        against,
        figure: time_ratio(report, pair, target, ratio),
        target,
    }
}

/// The figure of [`times`].
pub fn time_ratio(
    report: &Report,
    pair: [Option<&Entrant>; 2],
    target: Target,
    ratio: fn(f64, f64) -> f64,
) -> f64 {
    let [a, b] = pair.map(|entrant| match entrant {
        Some(entrant) if entrant.timed_out => report.options.timeout.into(),
        entrant => entrant.map_or(f64::NAN, Entrant::seconds),
    });
    // A bound on our own time can show that a target is missed, but not that it is met.
    let is_bound = pair[0].is_some_and(|ours| ours.timed_out);
    let proves_nothing = is_bound && target.is_met_by(ratio(a, b)) != Some(false);
    if proves_nothing {
        f64::NAN
    } else {
        ratio(a, b)
    }
}

pub fn time(report: &Report, entrant: &Entrant) -> String {
    if entrant.timed_out {
        format!("over {} s", report.options.timeout)
    } else {
        duration(entrant.seconds())
    }
}

pub fn peak(entrant: &Entrant) -> f64 {
    entrant.median(|run| run.peak_bytes) / MEGABYTE
}

pub fn memory(entrant: &Entrant) -> String {
    match peak(entrant) {
        unknown if unknown.is_nan() => number(unknown),
        megabytes => format!("{} MB", number(megabytes)),
    }
}
