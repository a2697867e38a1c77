//! Choosing benchmarks by name, judging their figures, and printing them as Markdown tables.

use anyhow::{Result, ensure};

use crate::chart::{self, Bar};
use crate::options::{Options, checkout};

/// The columns of a table of [`Comparison`]s.
pub const COMPARISONS: &str = "Benchmark | Measure | Ours | Against | Figure | Target | Result";

/// A table, which is printed with its first row.
pub struct Section {
    /// Names its chart's file.
    pub name: &'static str,
    pub title: &'static str,
    pub method: &'static str,
    pub columns: &'static str,
}

#[derive(Clone, Copy)]
pub enum Target {
    None,
    AtLeast(f64),
    AtMost(f64),
}

pub struct Comparison<'a> {
    pub name: &'a str,
    pub measure: &'a str,
    pub ours: String,
    pub against: String,
    pub figure: f64,
    pub target: Target,
}

pub struct Report<'a> {
    pub options: &'a Options,
    section: Option<&'static Section>,
    has_heading: bool,
    bars: Vec<Bar>,
    selected: usize,
    met: usize,
    missed: usize,
}

impl<'a> Report<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            section: None,
            has_heading: false,
            bars: Vec::new(),
            selected: 0,
            met: 0,
            missed: 0,
        }
    }

    /// Whether to run this benchmark.
    pub fn wants(&mut self, name: &str) -> bool {
        let selected = self.options.selects(name);
        self.selected += usize::from(selected);
        if selected && self.options.list {
            println!("{name}");
        }
        selected && !self.options.list
    }

    pub fn begin(&mut self, section: &'static Section) -> Result<()> {
        self.draw()?;
        (self.section, self.has_heading) = (Some(section), false);
        Ok(())
    }

    pub fn row(&mut self, cells: &[String]) {
        if let Some(section) = self.section.filter(|_| !self.has_heading) {
            let rule = "---|".repeat(section.columns.split('|').count());
            println!("\n## {}\n\n{}\n", section.title, section.method);
            println!("| {} |\n|{rule}", section.columns);
            self.has_heading = true;
        }
        println!("| {} |", cells.join(" | "));
    }

    /// A row whose figure is a ratio, which also goes into the chart.
    pub fn ratio(&mut self, comparison: Comparison) {
        let label = format!("{}: {}", comparison.name, comparison.measure);
        self.plot(label, comparison.figure);
        self.amount(comparison);
    }

    /// A row that is in no chart.
    pub fn amount(&mut self, comparison: Comparison) {
        let result = self.judge(comparison.figure, comparison.target);
        self.row(&[
            comparison.name.to_owned(),
            comparison.measure.to_owned(),
            comparison.ours,
            comparison.against,
            number(comparison.figure),
            comparison.target.text(),
            result,
        ]);
    }

    pub fn plot(&mut self, label: String, ratio: f64) {
        if ratio.is_finite() && ratio > 0.0 {
            self.bars.push(Bar { label, ratio });
        }
    }

    pub fn judge(&mut self, figure: f64, target: Target) -> String {
        let (word, count) = match target.is_met_by(figure) {
            None => return String::new(),
            Some(_) if self.options.quick || cfg!(debug_assertions) => return "not judged".into(),
            Some(_) if figure.is_nan() => return "not measured".into(),
            Some(true) => ("met", &mut self.met),
            Some(false) => ("**missed**", &mut self.missed),
        };
        *count += 1;
        word.to_owned()
    }

    /// A figure with its target, if it has one.
    pub fn judged(&mut self, figure: f64, target: Target) -> String {
        if matches!(target, Target::None) {
            return number(figure);
        }
        let result = self.judge(figure, target);
        format!("{} ({}: {result})", number(figure), target.text())
    }

    /// Prints a part of the manual, and with `--manual` puts it between the comments that name it.
    pub fn publish(&self, name: &str, text: &str) -> Result<()> {
        let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
        let part = format!("{open}\n{text}\n{close}");
        println!("\n{part}");
        for page in ["README.md", "docs/performance.md"].map(|page| checkout().join(page)) {
            if self.options.manual
                && let old = std::fs::read_to_string(&page)?
                && let Some((before, rest)) = old.split_once(&open)
                && let Some((_, after)) = rest.split_once(&close)
            {
                std::fs::write(page, [before, &part, after].concat())?;
            }
        }
        Ok(())
    }

    pub fn publish_table(&self, name: &str, columns: &str, rows: &[Vec<String>]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let rule = "---|".repeat(columns.split('|').count());
        let lines = rows
            .iter()
            .map(|cells| format!("| {} |\n", cells.join(" | ")));
        self.publish(
            name,
            &format!("\n| {columns} |\n|{rule}\n{}", String::from_iter(lines)),
        )
    }

    pub fn finish(mut self) -> Result<()> {
        ensure!(
            self.selected > 0,
            "no benchmark has such a name: see --list"
        );
        self.draw()?;
        if !self.options.list {
            let (cores, met, missed) =
                (std::thread::available_parallelism()?, self.met, self.missed);
            println!("\nOn {cores} cores: {met} targets met, {missed} missed.");
        }
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        let bars = std::mem::take(&mut self.bars);
        let folder = (self.options.charts.clone()).or(self.options.manual.then_some(None));
        if let (Some(folder), Some(section), [_, ..]) = (folder, self.section, &*bars) {
            let folder = folder.unwrap_or_else(|| checkout().join("docs"));
            std::fs::create_dir_all(&folder)?;
            let file = folder.join(format!("{}.svg", section.name));
            std::fs::write(file, chart::svg(section.title, &bars))?;
        }
        Ok(())
    }
}

impl Target {
    pub fn is_met_by(self, figure: f64) -> Option<bool> {
        match self {
            Self::None => None,
            Self::AtLeast(least) => Some(figure >= least),
            Self::AtMost(most) => Some(figure <= most),
        }
    }

    pub fn text(self) -> String {
        match self {
            Self::None => String::new(),
            Self::AtLeast(least) => format!("at least {}", number(least)),
            Self::AtMost(most) => format!("at most {}", number(most)),
        }
    }
}

/// About three significant digits, or a dash for what was not measured.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        100.0.. => format!("{value:.0}"),
        10.0.. => format!("{value:.1}"),
        0.1.. => format!("{value:.2}"),
        _ => format!("{value:.4}"),
    }
}

pub fn duration(seconds: f64) -> String {
    let (scale, unit) = match seconds {
        _ if seconds.is_nan() => return number(seconds),
        1.0.. => (1.0, "s"),
        1e-3.. => (1e3, "ms"),
        1e-6.. => (1e6, "µs"),
        _ => (1e9, "ns"),
    };
    format!("{} {unit}", number(seconds * scale))
}
