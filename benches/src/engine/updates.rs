//! Incremental tables: what an update costs, and what tracking costs the first evaluation.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::process::Runner;
use crate::report::{Report, Section, Target, duration, number};
use crate::timing::median;

static UPDATES: Section = Section {
    name: "updates",
    title: "Incremental tables",
    method: "Each program has 100,000 complete subgoals. An update changes one fact, which about ten of \
        them depend on, and asks one. Its time is the mean of the first 1,000, and each result is \
        checked. From scratch is the same program with plain tables. All run on one thread.",
    columns: "Benchmark | From scratch | Tracked, over that | Update | Updates in the time from scratch \
        | Update at ten times the size, over that | swipl's update, over ours | salsa's, over ours",
};

pub const ALL: [(&str, &str); 3] = [
    ("updates/orders", include_str!("../../updates/orders.pl")),
    ("updates/sums", include_str!("../../updates/sums.pl")),
    ("updates/rings", include_str!("../../updates/rings.pl")),
];

/// The seconds of the first evaluation, and of an update.
type Times = [f64; 2];

fn parse(output: Option<String>) -> Result<Times> {
    let Some(output) = output else {
        return Ok([f64::NAN; 2]);
    };
    let numbers = output.split_whitespace().map(str::parse::<f64>);
    let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
    numbers
        .as_array()
        .copied()
        .context("two times are expected")
}

fn write(runner: &Runner, name: &str, text: &str) -> Result<PathBuf> {
    let path = runner.folder().join(name);
    std::fs::write(
        &path,
        [text, include_str!("../../updates/measure.pl")].concat(),
    )?;
    Ok(path)
}

pub fn run(report: &mut Report, runner: &Runner, programs: &[(&str, &str)]) -> Result<()> {
    report.begin(&UPDATES)?;
    let (options, mut rows) = (runner.options, Vec::new());
    let (size, updates) = if options.quick {
        (400, 20)
    } else {
        (100_000, 1000)
    };
    for &(name, text) in programs {
        let tracked = write(runner, "tracked.pl", text)?;
        let plain = write(runner, "plain.pl", &text.replace(" as incremental", ""))?;
        let goal = |size, updates| format!("measure({size}, {updates})");
        let sides: [&dyn Fn() -> Result<Option<String>>; 5] = [
            &|| runner.retrotab_output(&plain, &goal(size, 0)),
            &|| runner.retrotab_output(&tracked, &goal(size, updates)),
            &|| runner.retrotab_output(&tracked, &goal(10 * size, updates)),
            &|| runner.swipl_output(&tracked, &goal(size, updates)),
            &|| match name {
                "updates/sums" => runner.salsa_output([size, updates]),
                _ => Ok(None),
            },
        ];
        let mut runs: [Vec<Times>; 5] = Default::default();
        for _ in 0..options.runs {
            for (side, runs) in sides.iter().zip(&mut runs) {
                runs.push(parse(side()?)?);
            }
        }
        let middle =
            |runs: &[Times], at: usize| median(runs, |run| run[at]).map_or(f64::NAN, |run| run[at]);
        let [
            [scratch, _],
            [first, update],
            [_, larger],
            [_, swipl],
            [_, salsa],
        ] = runs.map(|runs| [0, 1].map(|at| middle(&runs, at)));
        let ratios = [
            (first / scratch, Target::AtMost(1.3)),
            (scratch / update, Target::AtLeast(1000.0)),
            (larger / update, Target::AtMost(1.0)),
            (swipl / update, Target::AtLeast(5.0)),
            (salsa / update, Target::None),
        ];
        let row = |label: String, [tracking, rest @ ..]: [String; 5]| {
            [
                &[label, duration(scratch), tracking, duration(update)],
                &rest[..],
            ]
            .concat()
        };
        let judged = ratios.map(|(ratio, target)| report.judged(ratio, target));
        report.row(&row(name.into(), judged));
        let label = format!("`{}`", name.trim_start_matches("updates/"));
        rows.push(row(label, ratios.map(|(ratio, _)| number(ratio))));
    }
    report.publish_table(
        "updates",
        "Program | From scratch | With tracking | Update | Updates in that time | At ten times the size \
         | swipl | salsa",
        &rows,
    )
}
