//! The paper's Table 1: EIRS beside NIRS and SIRS, as time and as nodes visited.

use anyhow::{Result, ensure};
use hashbrown::HashMap;
use retrotab::probe::{Probe, Retrieval};
use retrotab::{Symbol, TableSpace};

use super::trace::{self, Action, Step, Synthetic};
use crate::report::{Report, Section, Target, duration, number};
use crate::timing::{Sample, Side, Stopwatch, interleave};

static SECTION: Section = Section {
    name: "table1",
    title: "Instance retrieval: how many times faster EIRS is",
    method: "Each method replays the program on a fresh trie that also holds the consumer \
        subgoals, retrieves at every generator call, and must find the recorded instances. EIRS's \
        time includes all `in_eval` upkeep, and its nodes are those of retrieval plus those of \
        upkeep. NIRS goes through a list of all leaves, and climbs from and matches those that are \
        evaluating. Each operation is timed once, in place, less an empty span timed just before \
        it. In the genome traces all generators come before the consumers, so in the recorded order no \
        retrieval meets one, and in flora's hardly any is on a retrieval's way. The `stored` rows put \
        all of a trace's consumer subgoals into the trie first. So the paper's ratios are \
        targets only for the synthetic programs.",
    columns: "Benchmark | Calls | EIRS | NIRS | SIRS | NIRS / EIRS | Paper | Result | SIRS / EIRS \
        | Paper | Result | EIRS nodes | NIRS nodes | SIRS nodes",
};

#[derive(Clone, Copy)]
enum Source {
    Rule(Synthetic, usize),
    Recorded(&'static str),
    ConsumersFirst(&'static str),
}

/// Each row's name and source, and the paper's NIRS and SIRS times over its EIRS time.
const ROWS: [(&str, Source, [f64; 2]); 17] = {
    use {Source::*, Synthetic::*};
    [
        ("empty-100", Rule(Empty, 100), [0.41, 1.32]),
        ("empty-1K", Rule(Empty, 1000), [1.37, 1.32]),
        ("empty-10K", Rule(Empty, 10_000), [12.30, 1.31]),
        ("one-100", Rule(One, 100), [0.42, 1.29]),
        ("one-1K", Rule(One, 1000), [1.40, 1.35]),
        ("one-10K", Rule(One, 10_000), [13.04, 1.36]),
        ("end-100", Rule(End, 100), [3.01, 1.22]),
        ("end-1K", Rule(End, 1000), [24.29, 1.19]),
        ("end-10K", Rule(End, 10_000), [290.90, 1.19]),
        ("flora", Recorded("flora"), [42.93, 17.34]),
        ("genome1", Recorded("genome1"), [606.52, 614.78]),
        ("genome2", Recorded("genome2"), [285.83, 354.10]),
        ("genome3", Recorded("genome3"), [146.66, 147.08]),
        ("flora-stored", ConsumersFirst("flora"), [42.93, 17.34]),
        (
            "genome1-stored",
            ConsumersFirst("genome1"),
            [606.52, 614.78],
        ),
        (
            "genome2-stored",
            ConsumersFirst("genome2"),
            [285.83, 354.10],
        ),
        (
            "genome3-stored",
            ConsumersFirst("genome3"),
            [146.66, 147.08],
        ),
    ]
};

#[derive(Clone, Copy, Default)]
struct Nodes {
    retrieval: usize,
    upkeep: usize,
}

pub fn run(report: &mut Report) -> Result<()> {
    report.begin(&SECTION)?;
    for (name, source, paper) in ROWS {
        let name = format!("table1/{name}");
        if report.wants(&name) {
            compare(report, &name, source, paper)?;
        }
    }
    Ok(())
}

fn compare(report: &mut Report, name: &str, source: Source, paper: [f64; 2]) -> Result<()> {
    let space = TableSpace::new();
    let (steps, judged) = match source {
        Source::Rule(program, size) => (
            trace::synthetic(&space, program, report.options.size(size))?,
            [size > 100, false],
        ),
        Source::Recorded(file) => (trace::recorded(space.symbols(), file)?, [false; 2]),
        Source::ConsumersFirst(file) => {
            let mut steps = trace::recorded(space.symbols(), file)?;
            steps.sort_by_key(|(_, action)| !matches!(action, Action::Consumer));
            (steps, [false; 2])
        }
    };
    let mut nodes = [None; 3];
    let [eirs_nodes, nirs_nodes, sirs_nodes] = &mut nodes;
    let [eirs, nirs, sirs] = interleave(
        report.options,
        [
            Side::Ours(&mut || replay(&steps, Retrieval::Eirs, eirs_nodes)),
            Side::Baseline(&mut || replay(&steps, Retrieval::Nirs, nirs_nodes)),
            Side::Baseline(&mut || replay(&steps, Retrieval::Sirs, sirs_nodes)),
        ],
    )?;

    let calls = (steps.iter()).filter(|(_, action)| matches!(action, Action::Generator(_)));
    let mut cells = vec![name.to_owned(), calls.count().to_string()];
    cells.extend([eirs, nirs, sirs].map(|sample| duration(sample.wall)));
    for (at, (baseline, sample)) in [("NIRS", nirs), ("SIRS", sirs)].into_iter().enumerate() {
        let ratio = sample.wall / eirs.wall;
        let target = match judged[at] {
            true => Target::AtLeast(paper[at]),
            false => Target::None,
        };
        cells.extend([
            number(ratio),
            number(paper[at]),
            report.judge(ratio, target),
        ]);
        report.plot(format!("{name}: than {baseline}"), ratio);
    }
    cells.extend(nodes.map(|nodes| match nodes {
        None => number(f64::NAN),
        Some(nodes) if nodes.upkeep == 0 => nodes.retrieval.to_string(),
        Some(nodes) => format!("{} + {}", nodes.retrieval, nodes.upkeep),
    }));
    report.row(&cells);
    Ok(())
}

/// The time that one method adds to the steps.
fn replay(steps: &[Step], method: Retrieval, visited: &mut Option<Nodes>) -> Result<Sample> {
    let has_upkeep = method == Retrieval::Eirs;
    let mut probes = HashMap::<Symbol, Probe>::new();
    let (mut watch, mut upkeep) = (Stopwatch::default(), 0);
    let mut found = Vec::with_capacity(steps.len());
    for (goal, action) in steps {
        let (probe, arguments) = (
            probes.entry(goal.functor()).or_default(),
            &goal.symbols()[1..],
        );
        let subgoal = probe.insert(arguments)?;
        match action {
            Action::Consumer => continue,
            Action::Complete | Action::Abandon => {
                if has_upkeep {
                    watch.span(|| probe.lower(subgoal));
                }
                probe.set_evaluating(subgoal, false);
            }
            Action::Generator(instances) => {
                found.clear();
                watch.span(|| {
                    if has_upkeep {
                        probe.raise(subgoal);
                    }
                    probe.retrieve(method, subgoal, arguments, &mut found);
                    if has_upkeep {
                        found.iter().for_each(|&instance| probe.lower(instance));
                    }
                });
                probe.set_evaluating(subgoal, true);
                let mut recorded = Vec::new();
                for instance in instances {
                    upkeep += instance.symbols().len();
                    let instance = probe.insert(&instance.symbols()[1..])?;
                    probe.set_evaluating(instance, false);
                    recorded.push(instance);
                }
                recorded.sort_unstable();
                found.sort_unstable();
                ensure!(found == recorded, "{method:?} retrieved a wrong set");
            }
        }
        // A node for each symbol of the arguments, and the root for the functor.
        upkeep += goal.symbols().len();
    }
    *visited = Some(Nodes {
        retrieval: probes.values().map(Probe::nodes_visited).sum(),
        upkeep: if has_upkeep { upkeep } else { 0 },
    });
    Ok(watch.total())
}
