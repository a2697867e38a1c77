//! Pairs of programs, of which the second may take only so much longer than the first.

use std::time::Duration;

use anyhow::Result;

use super::source::Source;
use super::{Role, Workload, moded, negation};
use crate::engine::compare::{peak, time, time_ratio};
use crate::engine::contest::{Contest, Engine, Entrant};
use crate::engine::process::Runner;
use crate::options::Mode;
use crate::report::{Report, Section, Target, number};

static CONTRASTS: Section = Section {
    name: "contrasts",
    title: "Larger and harder inputs",
    method: "Query time on one thread, in the default mode.",
    columns: "Benchmark | First | Second | Second over first | Peak MB of the second",
};

pub struct Contrast {
    sides: [Workload; 2],
    description: &'static str,
    most: f64,
}

pub fn all() -> Vec<Contrast> {
    let side = |name, generate: fn(usize) -> Source, sizes| {
        Workload::new(Role::Deep, name, generate, sizes)
    };
    vec![
        Contrast {
            sides: [
                side("wfs-small", negation::game, [100_000, 100]),
                side("wfs-game", negation::game, [1_000_000, 1000]),
            ],
            description: "100,000 positions, and ten times as many",
            most: 10.0,
        },
        Contrast {
            sides: [
                side("ring-small", negation::ring, [100_000, 100]),
                side("wfs-ring", negation::ring, [1_000_000, 1000]),
            ],
            description: "One negative cycle of 100,000 positions, and of a million",
            most: 10.0,
        },
        Contrast {
            sides: [
                side("no-trap", moded::no_trap, [20_000, 200]),
                side("shortest-trap", moded::trap, [20_000, 200]),
            ],
            description: "A random graph, and one on which a naive order improves each key hundreds of times",
            most: 3.0,
        },
    ]
}

impl Contrast {
    pub fn full_name(&self) -> String {
        format!("contrasts/{}", self.sides[1].name)
    }
}

pub fn run(report: &mut Report, runner: &Runner, contrasts: &[Contrast]) -> Result<()> {
    report.begin(&CONTRASTS)?;
    let mut rows = Vec::new();
    for contrast in contrasts {
        let program = |side: &Workload| side.program(runner.folder(), runner.options.quick);
        let mut contest = Contest {
            programs: contrast.sides.iter().map(program).collect::<Result<_>>()?,
            entrants: Vec::from_iter(
                (0..2).map(|at| Entrant::new(Engine::Retrotab(Mode::Variant), 1, at)),
            ),
        };
        contest.run(runner, Duration::ZERO)?;
        let (first, second, target) = (
            &contest.entrants[0],
            &contest.entrants[1],
            Target::AtMost(contrast.most),
        );
        let ratio = time_ratio(report, [Some(second), Some(first)], target, |a, b| a / b);
        let (times, megabytes) = (
            [first, second].map(|side| time(report, side)),
            format!("{:.0}", peak(second)),
        );
        let judged = [
            contrast.full_name(),
            times[0].clone(),
            times[1].clone(),
            report.judged(ratio, target),
            megabytes.clone(),
        ];
        report.row(&judged);
        let label = [
            format!("`{}`", contrast.sides[1].name),
            contrast.description.into(),
        ];
        rows.push([&label[..], &times, &[number(ratio), megabytes]].concat());
    }
    report.publish_table(
        "contrasts",
        "Program | Inputs | First | Second | Ratio | Peak MB",
        &rows,
    )
}
