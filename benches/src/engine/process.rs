//! Running one engine once, as a process under `time` and `timeout`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::programs::{Kind, Program};
use crate::options::{Mode, Options, checkout};

/// The exit status of `timeout` when the time runs out.
const TIMED_OUT: i32 = 124;

const SWIPL_OPTIONS: [&str; 6] = [
    "-O",
    "-f",
    "none",
    "--table-space=16g",
    "--stack-limit=8g",
    "--on-error=status",
];

/// What one run took.
#[derive(Clone, Copy)]
pub struct Run {
    pub seconds: f64,
    pub peak_bytes: f64,
    /// CPU time over wall time.
    pub overlap: f64,
}

pub struct Runner<'a> {
    pub options: &'a Options,
    retrotab: PathBuf,
    /// The commands with the programs of these crates, if they are to run.
    ascent: Option<PathBuf>,
    salsa: Option<PathBuf>,
    scratch: TempDir,
}

impl<'a> Runner<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        let retrotab = || build(&["--package=retrotab", "--bin=retrotab"]);
        let peer = |name: &str, is_enabled: bool| {
            let [bin, feature] = [format!("--bin={name}-peer"), format!("--features={name}")];
            (is_enabled && !options.ours_only)
                .then(|| build(&["--package=retrotab-benches", &bin, &feature]))
                .transpose()
        };
        Ok(Self {
            options,
            retrotab: options.retrotab.clone().map_or_else(retrotab, Ok)?,
            ascent: peer("ascent", cfg!(feature = "ascent"))?,
            salsa: peer("salsa", cfg!(feature = "salsa"))?,
            scratch: tempfile::tempdir()?,
        })
    }

    /// A folder for programs, which is removed at the end.
    pub fn folder(&self) -> &Path {
        self.scratch.path()
    }

    /// `None` if it ran out of time, as for `swipl`.
    pub fn retrotab(&self, program: &Program, mode: Mode, threads: usize) -> Result<Option<Run>> {
        self.run(&self.retrotab, program, mode, threads)
    }

    pub fn baseline(&self, program: &Program, mode: Mode, threads: usize) -> Result<Option<Run>> {
        let baseline = self.options.baseline.as_ref();
        self.run(
            baseline.context("no --baseline is given")?,
            program,
            mode,
            threads,
        )
    }

    fn run(
        &self,
        retrotab: &Path,
        program: &Program,
        mode: Mode,
        threads: usize,
    ) -> Result<Option<Run>> {
        let mut command = self.watched(retrotab);
        command.arg("run").args(&program.files);
        command.args(["-g", &program.goal, "--count", "--stats"]);
        command.args(["--mode", mode.name(), "--threads", &threads.to_string()]);
        self.measure(command, program)
    }

    pub fn has_ascent(&self) -> bool {
        self.ascent.is_some()
    }

    pub fn ascent(&self, program: &Program, threads: usize) -> Result<Option<Run>> {
        let mut command = self.watched(self.ascent.as_ref().context("ascent is not built")?);
        command.args(&program.files).arg(threads.to_string());
        self.measure(command, program)
    }

    pub fn swipl(&self, program: &Program, mode: Mode) -> Result<Option<Run>> {
        let file = program.for_swipl.as_ref().unwrap_or(&program.files[0]);
        // It prints what `retrotab run --count --stats` does. The first `aggregate_all` loads its
        // library, which is no part of either time.
        let driver = format!(
            "aggregate_all(count, true, _), \
             set_prolog_flag(table_subsumptive, {subsumptive}), getenv('PROGRAM', File), \
             get_time(T0), load_files(File, []), get_time(T1), \
             aggregate_all(count, ({goal}), Count), get_time(T2), \
             Load is T1 - T0, Query is T2 - T1, writeln(Count), \
             format(user_error, '~nload time ~6f~nquery time ~6f~n', [Load, Query]), halt",
            subsumptive = mode == Mode::Subsumptive,
            goal = program.goal,
        );
        let mut command = self.watched(Path::new("swipl"));
        command.args(SWIPL_OPTIONS).args(["-g", &driver]);
        command.env("PROGRAM", file);
        self.measure(command, program)
    }

    /// What a goal prints on one thread. `None` if it ran out of time, or its engine is left out.
    pub fn retrotab_output(&self, file: &Path, goal: &str) -> Result<Option<String>> {
        let mut command = self.watched(&self.retrotab);
        command
            .arg("run")
            .arg(file)
            .args(["-g", goal, "--quiet", "--threads=1"]);
        output_of(command)
    }

    pub fn swipl_output(&self, file: &Path, goal: &str) -> Result<Option<String>> {
        let mut command = self.watched(Path::new("swipl"));
        command
            .args(SWIPL_OPTIONS)
            .args(["-g", goal, "-t", "halt"])
            .arg(file);
        if self.options.ours_only {
            Ok(None)
        } else {
            output_of(command)
        }
    }

    pub fn salsa_output(&self, numbers: [usize; 2]) -> Result<Option<String>> {
        let Some(salsa) = &self.salsa else {
            return Ok(None);
        };
        let mut command = self.watched(salsa);
        command.args(numbers.map(|number| number.to_string()));
        output_of(command)
    }

    /// The peak memory of this process's own child would start from this process's, so `time`
    /// stands in between.
    fn watched(&self, engine: &Path) -> Command {
        let mut command = Command::new("time");
        command.args(["--quiet", "--format=%M %e %U %S", "--output"]);
        command.arg(self.folder().join("usage"));
        command.args(["timeout", "--foreground", &self.options.timeout.to_string()]);
        command.arg(engine).stdin(Stdio::null());
        command
    }

    fn measure(&self, mut command: Command, program: &Program) -> Result<Option<Run>> {
        let output = command.output().context("cannot run GNU time")?;
        if output.status.code() == Some(TIMED_OUT) {
            return Ok(None);
        }
        let said = String::from_utf8_lossy(&output.stderr);
        (self.read(&output, &said, program).map(Some))
            .with_context(|| format!("{command:?} ended with {}\n{said}", output.status))
    }

    fn read(&self, output: &Output, said: &str, program: &Program) -> Result<Run> {
        ensure!(output.status.success(), "the run failed");
        let (count, all) = (str::from_utf8(&output.stdout)?.trim(), program.answers);
        // Only our command tells how many are undefined, and only it prints `generators`.
        let expected = match program.undefined {
            undefined @ 1.. if said.contains("generators") => {
                format!("{all} ({undefined} undefined)")
            }
            _ => all.to_string(),
        };
        ensure!(count == expected, "{count} answers, not {expected}");
        let label = match program.kind {
            Some(Kind::Load) => "load time",
            _ => "query time",
        };
        let time = said.lines().find_map(|line| line.strip_prefix(label));
        let time = time.and_then(|rest| rest.split_whitespace().next());
        let usage = std::fs::read_to_string(self.folder().join("usage"))?;
        let usage = usage.split_whitespace().map(str::parse::<f64>);
        let usage = usage.collect::<Result<Vec<_>, _>>()?;
        let &[kibibytes, wall, user, system] = usage.as_array().context("time printed no usage")?;
        Ok(Run {
            seconds: time.context("no time is printed")?.parse()?,
            peak_bytes: kibibytes * 1024.0,
            overlap: (user + system) / wall,
        })
    }
}

fn output_of(mut command: Command) -> Result<Option<String>> {
    let output = command.output().context("cannot run GNU time")?;
    if output.status.code() == Some(TIMED_OUT) {
        return Ok(None);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{command:?} ended with {}\n{said}",
        output.status
    );
    Ok(Some(String::from_utf8(output.stdout)?))
}

/// Builds a command in release mode, and returns its path.
fn build(selection: &[&str]) -> Result<PathBuf> {
    let cargo = std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    let mut command = Command::new(cargo);
    command.args(["build", "--release"]).args(selection);
    command.arg("--message-format=json-render-diagnostics");
    let output = command
        .current_dir(checkout())
        .stderr(Stdio::inherit())
        .output();
    let output = output.context("cannot run cargo: name a command with --retrotab")?;
    ensure!(
        output.status.success(),
        "cannot build {}",
        selection.join(" ")
    );
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    (messages.flatten())
        .find_map(|message: serde_json::Value| message["executable"].as_str().map(PathBuf::from))
        .context("cargo built no executable")
}
