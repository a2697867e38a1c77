//! Running the workloads, and their table, which has the targets.

use std::time::Duration;

use anyhow::Result;

use super::{Role, Workload};
use crate::engine::compare::{memory, peak, retrotabs, time, time_ratio};
use crate::engine::contest::{Contest, Engine, Entrant};
use crate::engine::process::Runner;
use crate::options::Mode;
use crate::report::{Report, Section, Target, number};

static WORKLOADS: Section = Section {
    name: "workloads",
    title: "Ordinary programs: speed over swipl's",
    method: "Query time and the process's peak memory, on one thread unless the column says \
        otherwise. Tables are variant, the default, unless `--mode` changes ours. Each run is a new \
        process, whose answer count and computed value are checked. A `workloads-2` program is a \
        second one of the kind above it, and shows whether a gain carries over. The `deep` \
        programs measure memory, and run once.",
    columns: "Benchmark | Answers | Ours | swipl | Speed over swipl's | Peak MB | swipl's memory \
        | Ours on 2 threads | Speed on 2 threads over 1 | Speed over ascent's",
};

/// Returns each workload's runs, under its name.
pub fn run(
    report: &mut Report,
    runner: &Runner,
    workloads: &[Workload],
) -> Result<Vec<(String, Contest)>> {
    report.begin(&WORKLOADS)?;
    let mut contests = Vec::new();
    for workload in workloads {
        let contest = hold(runner, workload)?;
        print_row(report, workload, &contest);
        contests.push((workload.full_name(), contest));
    }
    Ok(contests)
}

fn hold(runner: &Runner, workload: &Workload) -> Result<Contest> {
    let options = runner.options;
    let mut entrants = retrotabs(options, &[options.mode.unwrap_or(Mode::Variant)]);
    if !options.ours_only && workload.role != Role::Deep {
        entrants.push(Entrant::new(Engine::Swipl(Mode::Variant), 1, 0));
    }
    if workload.over_ascent.is_some() && runner.has_ascent() {
        entrants.push(Entrant::new(Engine::Ascent, 1, 0));
    }
    let programs = vec![workload.program(runner.folder(), options.quick)?];
    let mut contest = Contest { programs, entrants };
    match workload.role {
        Role::Deep => contest.round(runner, 0)?,
        _ => contest.run(runner, Duration::ZERO)?,
    }
    Ok(contest)
}

/// Ours on one thread, ours on two, and swipl.
fn sides<'a>(report: &Report, contest: &'a Contest) -> [Option<&'a Entrant>; 3] {
    let ours = Engine::Retrotab(report.options.mode.unwrap_or(Mode::Variant));
    [(ours, 1), (ours, 2), (Engine::Swipl(Mode::Variant), 1)]
        .map(|(engine, threads)| contest.find(engine, threads))
}

fn print_row(report: &mut Report, workload: &Workload, contest: &Contest) {
    let sides @ [on_one, on_two, swipl] = sides(report, contest);
    let absent = || number(f64::NAN);
    let [our_time, time_on_two, swipl_time] =
        sides.map(|side| side.map_or_else(absent, |side| time(report, side)));
    let speed = |pair, target| time_ratio(report, pair, target, |a, b| b / a);
    let over_swipl = speed([on_one, swipl], workload.over_swipl);
    let over_one_thread = speed([on_two, on_one], workload.over_one_thread);
    let ascent = contest.find(Engine::Ascent, 1);
    let target = ascent.and(workload.over_ascent).unwrap_or(Target::None);
    let over_ascent = speed([on_one, ascent], target);
    let cells = [
        workload.full_name(),
        contest.programs[0].answers.to_string(),
        our_time,
        swipl_time,
        report.judged(over_swipl, workload.over_swipl),
        report.judged(on_one.map_or(f64::NAN, peak), workload.megabytes),
        swipl.map_or_else(absent, memory),
        time_on_two,
        report.judged(over_one_thread, workload.over_one_thread),
        report.judged(over_ascent, target),
    ];
    report.row(&cells);
}
