//! The manual's figures: every program in the default mode, their mean, and the other modes.

use anyhow::Result;

use super::compare::{MODES, peak, time};
use super::contest::{Contest, Engine, Entrant};
use super::programs::Kind;
use crate::options::Mode;
use crate::report::{Report, Section, number};

static PROGRAMS: Section = Section {
    name: "programs",
    title: "Times faster than SWI-Prolog, on one thread in the default mode",
    method: "",
    columns: "Program | Kind | retrotab | swipl | Times faster | Peak MB | Gain from 2 threads",
};

const OURS: Engine = Engine::Retrotab(Mode::Variant);
const SWIPL: Engine = Engine::Swipl(Mode::Variant);

/// A program's name without its group.
fn short(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// How many times as fast the first is as the second.
fn speed(contest: &Contest, sides: [(Engine, usize); 2]) -> f64 {
    let [own, other] = sides.map(|(engine, threads)| contest.find(engine, threads));
    own.zip(other)
        .map_or(f64::NAN, |(own, other)| other.seconds() / own.seconds())
}

pub fn print(report: &mut Report, contests: &[(String, Contest)]) -> Result<()> {
    report.begin(&PROGRAMS)?;
    let timed = |report: &Report, side: Option<&Entrant>| {
        side.map_or_else(|| number(f64::NAN), |side| time(report, side))
    };
    let (mut rows, mut speeds, mut modes, mut peers) = (vec![], vec![], vec![], vec![]);
    for (name, contest) in contests {
        let (program, label) = (&contest.programs[0], format!("`{}`", short(name)));
        let Some(ours) = contest.find(OURS, 1) else {
            continue;
        };
        let cell = |engine, threads| timed(report, contest.find(engine, threads));
        let over_swipl = speed(contest, [(OURS, 1), (SWIPL, 1)]);
        rows.push(vec![
            label.clone(),
            program.description.to_owned(),
            cell(OURS, 1),
            cell(SWIPL, 1),
            number(over_swipl),
            format!("{:.0}", peak(ours)),
            number(speed(contest, [(OURS, 2), (OURS, 1)])),
        ]);
        if contest.find(SWIPL, 1).is_some() && program.kind != Some(Kind::Load) {
            speeds.push((short(name), over_swipl));
        }
        if contest
            .find(Engine::Retrotab(Mode::Subsumptive), 1)
            .is_some()
        {
            let mut row = vec![label.clone()];
            row.extend(MODES.map(|mode| cell(Engine::Retrotab(mode), 1)));
            row.push(cell(Engine::Swipl(Mode::Subsumptive), 1));
            modes.push(row);
        }
        if contest.find(Engine::Ascent, 1).is_some() {
            let ratio = number(speed(contest, [(OURS, 1), (Engine::Ascent, 1)]));
            peers.push(vec![label, cell(OURS, 1), cell(Engine::Ascent, 1), ratio]);
        }
    }
    report.publish_table(PROGRAMS.name, PROGRAMS.columns, &rows)?;
    let columns = "Program | Variant | Subsumptive | Retroactive | swipl, subsumptive";
    report.publish_table("modes", columns, &modes)?;
    report.publish_table(
        "ascent",
        "Program | retrotab | ascent | Times faster",
        &peers,
    )?;

    let (runs, budget) = (report.options.runs, report.options.budget);
    let method =
        format!("An engine has at least {runs} runs, or as many as start within {budget} seconds.");
    report.publish("runs", &method)?;

    speeds.sort_by(|a, b| b.1.total_cmp(&a.1));
    for &(name, speed) in &speeds {
        report.plot(name.to_owned(), speed);
    }
    headline(&speeds).map_or(Ok(()), |text| report.publish("headline", &text))
}

/// `speeds` has the best first. A program that ran out of time has none, and then there is no mean.
fn headline(speeds: &[(&str, f64)]) -> Option<String> {
    if let Some((name, _)) = speeds.iter().find(|(_, speed)| speed.is_nan()) {
        return Some(format!(
            "There is no mean over SWI-Prolog, since `{name}` ran out of time."
        ));
    }
    let logarithms: f64 = speeds.iter().map(|(_, speed)| speed.ln()).sum();
    let (count, mean) = (speeds.len(), (logarithms / speeds.len() as f64).exp());
    let [worst, best] = [speeds.last()?, speeds.first()?];
    let [worst, best] =
        [worst, best].map(|(name, speed)| format!("{} times (`{name}`)", number(*speed)));
    Some(format!(
        "On one thread and in the default mode, retrotab is **{mean:.1} times as fast as SWI-Prolog**, as the\n\
         geometric mean of {count} programs. The worst case is {worst}, and the best {best}."
    ))
}
