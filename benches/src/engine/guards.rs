//! What a test costs in a join: recursive rules with none, one before the last call, and one after.

use std::time::Duration;

use anyhow::Result;

use super::compare::{time, time_ratio};
use super::contest::{Contest, Engine, Entrant};
use super::process::Runner;
use super::programs::{Kind, Size};
use crate::options::Mode;
use crate::report::{Report, Section, Target, number};

static GUARDS: Section = Section {
    name: "guards",
    title: "The cost of a guard",
    method: "The guard is `\\== none`, which every row passes. A cost is the time with it over the \
        time without, on one thread.",
    columns: "Benchmark | No guard | Cost before the last call | Cost after it",
};

pub const ALL: [(Kind, Mode); 3] = [
    (Kind::Double, Mode::Variant),
    (Kind::Double, Mode::Subsumptive),
    (Kind::Genome, Mode::Subsumptive),
];

pub fn name(kind: Kind, mode: Mode) -> String {
    format!("guards/{}-{}", kind.name(), mode.name())
}

pub fn run(report: &mut Report, runner: &Runner, cases: &[(Kind, Mode)]) -> Result<()> {
    report.begin(&GUARDS)?;
    let mut rows = Vec::new();
    for &(kind, mode) in cases {
        let plain = kind.program(runner.folder(), Size::Normal, runner.options.quick)?;
        let [before, after] = plain.guarded()?;
        let mut contest = Contest {
            programs: vec![plain, before, after],
            entrants: Vec::from_iter((0..3).map(|at| Entrant::new(Engine::Retrotab(mode), 1, at))),
        };
        contest.run(runner, Duration::from_secs(2))?;
        let (plain, target) = (&contest.entrants[0], Target::AtMost(1.5));
        let costs = [1, 2].map(|at| {
            time_ratio(
                report,
                [Some(&contest.entrants[at]), Some(plain)],
                target,
                |a, b| a / b,
            )
        });
        let [before, after] = costs.map(|cost| report.judged(cost, target));
        report.row(&[name(kind, mode), time(report, plain), before, after]);
        let [before, after] = costs.map(number);
        let label = format!("`{}`, {}", kind.name(), mode.name());
        rows.push(vec![label, time(report, plain), before, after]);
    }
    report.publish_table(
        "guards",
        "Program | No guard | Guard before the last call | After it",
        &rows,
    )
}
