//! The table that sets our command beside the one that `--baseline` names.

use anyhow::Result;

use super::compare::{memory, time, time_ratio};
use super::contest::{Contest, Engine};
use crate::report::{Report, Section, Target, number};

static BASELINE: Section = Section {
    name: "engine-baseline",
    title: "The engine beside the baseline",
    method: "The two commands took turns in the runs above. Speed is the baseline's time over \
        ours. Peak memory is on one thread.",
    columns: "Benchmark | Mode | Ours, 1 thread | Baseline | Speed | Ours, 2 threads | Baseline \
        | Speed | Our memory | Baseline's",
};

/// A row for each mode that the baseline ran in, so none without a baseline.
pub fn print(report: &mut Report, contests: &[(String, Contest)]) -> Result<()> {
    report.begin(&BASELINE)?;
    for (name, contest) in contests {
        for entrant in &contest.entrants {
            let (Engine::Baseline(mode), 1) = (entrant.engine, entrant.threads) else {
                continue;
            };
            let engines = [Engine::Retrotab(mode), Engine::Baseline(mode)];
            let on = |threads| engines.map(|engine| contest.find(engine, threads));
            let mut cells = vec![name.clone(), mode.name().to_owned()];
            for pair in [on(1), on(2)] {
                cells.extend(pair.into_iter().flatten().map(|side| time(report, side)));
                cells.push(number(time_ratio(report, pair, Target::None, |a, b| b / a)));
            }
            cells.extend(on(1).into_iter().flatten().map(memory));
            report.row(&cells);
        }
    }
    Ok(())
}
