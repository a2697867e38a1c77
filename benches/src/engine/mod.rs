//! The engine's benchmarks, which run the release `retrotab` command and `swipl` as processes.

mod baseline;
mod compare;
mod contest;
mod guards;
mod model;
mod process;
mod programs;
mod summary;
mod updates;
mod workloads;

use std::path::Path;

use anyhow::Result;

use crate::options::Options;
use crate::report::{COMPARISONS, Report, Section};
use process::Runner;
use programs::{Kind, Program, Size};

static RUNS: Section = Section {
    name: "engine-runs",
    title: "The engine: every mode",
    method: "Each run is a new process, whose answer count is checked. The time is the query's wall \
        time, or for `load` the load's, as the process itself measures it. Peak memory, and CPU \
        time over wall time, are of the whole process. The sides take turns, but one that has used up \
        its `--budget` is not run again. The handover is how \
        long one thread's write took to reach another, just before a run on two.",
    columns: "Benchmark | Answers | Engine | Mode | Threads | Runs | Time | Peak memory | CPU / wall \
        | Handover",
};

static TARGETS: Section = Section {
    name: "engine",
    title: "The engine: ratios",
    method: "Each engine is in its fastest mode, on one thread unless the row says otherwise. \
        `ascent` compiles its rules ahead of time, so it marks what is possible.",
    columns: COMPARISONS,
};

static GROWTH: Section = Section {
    name: "engine-growth",
    title: "The engine at ten times the work",
    method: "Work is answers stored plus joins made, and the target is its growth. Both sizes run \
        on one thread, in the mode that is fastest at the smaller.",
    columns: COMPARISONS,
};

pub fn run(report: &mut Report) -> Result<()> {
    let mut wanted = |group: &str, kinds: &[Kind]| -> Vec<_> {
        let named = kinds
            .iter()
            .map(|&kind| (format!("{group}/{}", kind.name()), kind));
        named.filter(|(name, _)| report.wants(name)).collect()
    };
    let (compared, grown) = (
        wanted("engine", &Kind::ALL),
        wanted("growth", &Kind::SCALED),
    );
    let mut ordinary = workloads::all();
    ordinary.retain(|workload| report.wants(&workload.full_name()));
    let mut guarded = guards::ALL.to_vec();
    guarded.retain(|&(kind, mode)| report.wants(&guards::name(kind, mode)));
    let mut contrasts = workloads::contrasts::all();
    contrasts.retain(|contrast| report.wants(&contrast.full_name()));
    let mut updated = updates::ALL.to_vec();
    updated.retain(|(name, _)| report.wants(name));
    if contrasts.is_empty()
        && updated.is_empty()
        && compared.is_empty()
        && grown.is_empty()
        && guarded.is_empty()
        && ordinary.is_empty()
    {
        return Ok(());
    }
    let runner = Runner::new(report.options)?;

    report.begin(&RUNS)?;
    let mut contests = Vec::new();
    for (name, kind) in &compared {
        let contest = compare::hold(&runner, *kind)?;
        compare::print_runs(report, name, &contest);
        contests.push((name.clone(), contest));
    }
    report.begin(&TARGETS)?;
    for ((_, kind), (name, contest)) in compared.iter().zip(&contests) {
        compare::print_ratios(report, name, *kind, contest);
    }
    report.begin(&GROWTH)?;
    let mut growths = Vec::new();
    for (name, kind) in grown {
        growths.push(compare::growth(report, &runner, &name, kind)?);
    }
    report.publish_table("growth", "Program | Work | Time | Peak memory", &growths)?;
    guards::run(report, &runner, &guarded)?;
    updates::run(report, &runner, &updated)?;
    workloads::contrasts::run(report, &runner, &contrasts)?;
    contests.splice(..0, workloads::run(report, &runner, &ordinary)?);
    baseline::print(report, &contests)?;
    summary::print(report, &contests)
}

/// Writes the selected programs, and prints a command for each.
pub fn write_programs(options: &Options, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    for (group, kinds, size) in [
        ("engine", &Kind::ALL[..], Size::Normal),
        ("growth", &Kind::SCALED[..], Size::Tenfold),
    ] {
        for kind in kinds {
            if options.selects(&format!("{group}/{}", kind.name())) {
                print_command(&kind.program(folder, size, options.quick)?);
            }
        }
    }
    for workload in workloads::all() {
        if options.selects(&workload.full_name()) {
            print_command(&workload.program(folder, options.quick)?);
        }
    }
    Ok(())
}

fn print_command(program: &Program) {
    let files = program.files.iter().map(|file| format!("{file:?}"));
    let files = files.collect::<Vec<_>>().join(" ");
    let (goal, answers) = (&program.goal, program.answers);
    println!("retrotab run {files} -g {goal:?} --count  # {answers}");
}
