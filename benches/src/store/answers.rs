//! Adding new and repeated answers and reading them, beside hash sets.

use std::hint::black_box;

use anyhow::{Result, bail, ensure};
use retrotab::{Added, Generator, Next, Symbol, Table, TableSpace, Term, TermRef};

use super::goals::generate;
use super::{each, each_with_overlap, share};
use crate::allocator::usage_of;
use crate::report::{COMPARISONS, Comparison, Report, Section, Target};
use crate::timing::{Sample, Side, interleave, time, time_threads};

static SECTION: Section = Section {
    name: "answers",
    title: "Answers: time over a hash set's",
    method: "About 2 million answers of two integers go to the generator of `p(X, Y)`: singly as \
        terms with `add_answer`, or 256 at a time with `add_rows`. A consumer reads them 256 at a \
        time, while the set is iterated. The set is a `hashbrown::HashSet<[Symbol; 2]>` on one \
        thread and a `DashSet<[Symbol; 2]>` on two, both with hashbrown's default hasher. Neither \
        side is pre-sized. Two threads add half each to the one generator, and both read \
        everything. Times are wall time for one answer, with CPU time over wall time in \
        parentheses. `square` has 1,414 values in each argument, `chain` is the closure of a chain \
        by distance, `distinct` repeats no first argument, and `fan` has only one.",
    columns: COMPARISONS,
};

const ANSWERS: usize = 2_000_000;
const BATCH: usize = 256;

type Row = [Symbol; 2];
type Set = hashbrown::HashSet<Row>;
type SharedSet = dashmap::DashSet<Row, hashbrown::DefaultHashBuilder>;

/// Makes about so many different pairs.
type Shape = fn(i32) -> Vec<[i32; 2]>;

const SHAPES: [(&str, Shape); 7] = [
    ("square-by-rows", square),
    ("square-by-columns", |count| {
        square(count).into_iter().map(|[x, y]| [y, x]).collect()
    }),
    ("square-shuffled", |count| shuffled(square(count))),
    ("chain", |count| {
        let nodes = (2 * count).isqrt();
        let paths = |length| (0..nodes - length).map(move |from| [from, from + length]);
        (1..nodes).flat_map(paths).collect()
    }),
    ("distinct-in-order", distinct),
    ("distinct-shuffled", |count| shuffled(distinct(count))),
    ("fan", |count| (0..count).map(|y| [0, y]).collect()),
];

fn square(count: i32) -> Vec<[i32; 2]> {
    let side = count.isqrt();
    (0..side * side).map(|n| [n / side, n % side]).collect()
}

fn distinct(count: i32) -> Vec<[i32; 2]> {
    (0..count).map(|x| [x, x + 1]).collect()
}

fn shuffled(mut pairs: Vec<[i32; 2]>) -> Vec<[i32; 2]> {
    fastrand::Rng::with_seed(1).shuffle(&mut pairs);
    pairs
}

/// The same answers in both forms, and the table that they go to.
struct Workload<'a> {
    table: Table,
    goal: Term,
    rows: &'a [Row],
    terms: &'a [TermRef<'a>],
    threads: usize,
}

pub fn run(report: &mut Report) -> Result<()> {
    report.begin(&SECTION)?;
    for (group, threads) in [("answers", 1), ("answers-2-threads", 2)] {
        for (label, shape) in SHAPES {
            let names = ["new", "repeated", "read"].map(|part| format!("{group}/{label}/{part}"));
            let [new, repeated, read] = names.map(|name| report.wants(&name).then_some(name));
            if new.is_none() && repeated.is_none() && read.is_none() {
                continue;
            }
            let (space, options) = (TableSpace::new(), report.options);
            let table = space.table("p", 2, options.store_mode())?;
            let pairs = shape(options.size(ANSWERS) as i32);
            let rows: Vec<Row> = pairs.iter().map(|pair| pair.map(Symbol::from)).collect();
            let whole: Vec<_> = rows.iter().map(|&[x, y]| [table.functor(), x, y]).collect();
            let terms = whole.iter().map(|answer| space.symbols().view(answer));
            let workload = Workload {
                goal: retrotab::syntax::parse(space.symbols(), "p(X, Y)")?,
                terms: &terms.collect::<Result<Vec<_>, _>>()?,
                rows: &rows,
                table,
                threads,
            };
            new.map_or(Ok(()), |name| workload.compare_new(report, &name))?;
            repeated.map_or(Ok(()), |name| workload.compare_repeated(report, &name))?;
            read.map_or(Ok(()), |name| workload.compare_reading(report, &name))?;
        }
    }
    Ok(())
}

/// The baseline for one thread or for two.
enum Baseline {
    Alone(Set),
    Shared(SharedSet),
}

impl Workload<'_> {
    fn compare_new(&self, report: &mut Report, name: &str) -> Result<()> {
        let [singly, batched, set] = interleave(
            report.options,
            [
                Side::Ours(&mut || self.add_singly(&self.fresh()?, true)),
                Side::Ours(&mut || self.add_batches(&self.fresh()?, true)),
                Side::Baseline(&mut || self.add_to_set(&mut self.fresh_set(), true)),
            ],
        )?;
        let target = self.adding_target();
        report.ratio(self.against_set(name, "singly", [singly, set], target));
        report.ratio(self.against_set(name, "in batches", [batched, set], target));
        if self.threads == 1 {
            let (generator, mut set) = (self.fresh()?, self.fresh_set());
            let (_, ours) = usage_of(|| self.add_batches(&generator, true))?;
            let theirs = (!report.options.ours_only)
                .then(|| usage_of(|| self.add_to_set(&mut set, true)))
                .transpose()?;
            report.amount(Comparison {
                name,
                measure: "bytes an answer",
                ours: format!("{} in all", ours.bytes),
                against: theirs.map_or_else(String::new, |(_, u)| format!("{} in all", u.bytes)),
                figure: ours.bytes as f64 / self.rows.len() as f64,
                target: Target::AtMost(48.0),
            });
        }
        Ok(())
    }

    fn compare_repeated(&self, report: &mut Report, name: &str) -> Result<()> {
        let (generator, mut set) = self.filled(report)?;
        let [singly, batched, set] = interleave(
            report.options,
            [
                Side::Ours(&mut || self.add_singly(&generator, false)),
                Side::Ours(&mut || self.add_batches(&generator, false)),
                Side::Baseline(&mut || self.add_to_set(&mut set, false)),
            ],
        )?;
        let target = self.adding_target();
        report.ratio(self.against_set(name, "singly", [singly, set], target));
        report.ratio(self.against_set(name, "in batches", [batched, set], target));
        Ok(())
    }

    fn compare_reading(&self, report: &mut Report, name: &str) -> Result<()> {
        let (generator, set) = self.filled(report)?;
        let subgoal = generator.subgoal().clone();
        generator.complete();
        let expected = self.rows.iter().fold(0, checksum);
        let read = |sum: &(dyn Fn() -> Result<u64> + Sync)| {
            self.on_threads(|_| {
                ensure!(sum()? == expected, "other answers were read than added");
                Ok(())
            })
        };
        let consume = || {
            let (mut consumer, mut rows, mut sum) = (subgoal.consumer(), Vec::new(), 0);
            loop {
                rows.clear();
                match consumer.poll_rows(BATCH, &mut rows)? {
                    Next::Ready(_) => sum = rows.as_chunks().0.iter().fold(sum, checksum),
                    Next::Complete => return Ok(sum),
                    other => bail!("a complete table is {other:?}"),
                }
            }
        };
        let iterate = || match black_box(&set) {
            Baseline::Alone(set) => Ok(set.iter().fold(0, checksum)),
            Baseline::Shared(set) => Ok(set.iter().fold(0, |sum, row| checksum(sum, &row))),
        };
        let samples = interleave(
            report.options,
            [
                Side::Ours(&mut || read(&consume)),
                Side::Baseline(&mut || read(&iterate)),
            ],
        )?;
        report.ratio(self.against_set(name, "in batches", samples, Target::None));
        Ok(())
    }

    fn adding_target(&self) -> Target {
        match self.threads {
            1 => Target::AtMost(2.0),
            _ => Target::None,
        }
    }

    fn against_set<'a>(
        &self,
        name: &'a str,
        measure: &'a str,
        [ours, set]: [Sample; 2],
        target: Target,
    ) -> Comparison<'a> {
        let show = match self.threads {
            1 => each,
            _ => each_with_overlap,
        };
        Comparison {
            name,
            measure,
            ours: show(ours, self.rows.len()),
            against: show(set, self.rows.len()),
            figure: ours.wall / set.wall,
            target,
        }
    }

    /// A generator whose table is freed with it.
    fn fresh(&self) -> Result<Generator> {
        let generator = generate(&self.table, &self.goal);
        self.table.abolish();
        generator
    }

    fn fresh_set(&self) -> Baseline {
        match self.threads {
            1 => Baseline::Alone(Set::default()),
            _ => Baseline::Shared(SharedSet::default()),
        }
    }

    fn filled(&self, report: &Report) -> Result<(Generator, Baseline)> {
        let (generator, mut set) = (self.fresh()?, self.fresh_set());
        self.add_batches(&generator, true)?;
        if !report.options.ours_only {
            self.add_to_set(&mut set, true)?;
        }
        Ok((generator, set))
    }

    fn on_threads(&self, work: impl Fn(usize) -> Result<()> + Sync) -> Result<Sample> {
        match self.threads {
            1 => time(|| work(0)),
            threads => time_threads(threads, work),
        }
    }

    fn add_singly(&self, generator: &Generator, are_new: bool) -> Result<Sample> {
        self.on_threads(|thread| {
            for &answer in share(self.terms, thread, self.threads) {
                ensure!((generator.add_answer(answer)? == Added::New) == are_new);
            }
            Ok(())
        })
    }

    fn add_batches(&self, generator: &Generator, are_new: bool) -> Result<Sample> {
        self.on_threads(|thread| {
            for batch in share(self.rows, thread, self.threads).chunks(BATCH) {
                let mut new = 0;
                generator.add_rows(batch.as_flattened(), batch.len(), |_| new += 1)?;
                ensure!(new == if are_new { batch.len() } else { 0 });
            }
            Ok(())
        })
    }

    fn add_to_set(&self, set: &mut Baseline, are_new: bool) -> Result<Sample> {
        match set {
            Baseline::Alone(set) => time(|| {
                ensure!(self.rows.iter().all(|&row| set.insert(row) == are_new));
                Ok(())
            }),
            Baseline::Shared(set) => self.on_threads(|thread| {
                let rows = share(self.rows, thread, self.threads);
                ensure!(rows.iter().all(|&row| set.insert(row) == are_new));
                Ok(())
            }),
        }
    }
}

/// Does not depend on the order of the rows.
fn checksum(sum: u64, [x, y]: &Row) -> u64 {
    sum.wrapping_add(x.to_bits().rotate_left(32) ^ y.to_bits())
}
