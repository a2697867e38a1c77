//! Running the command in a scratch folder, with a deadline.

use std::fs;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Only turns a hang into a failure: no run comes near it.
pub const DEADLINE: Duration = Duration::from_secs(300);

/// How a run ended.
#[derive(Debug)]
pub struct Ended {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, part: &str) -> Self {
        assert!(self.stderr.contains(part), "no {part:?} in {self:#?}");
        self
    }
}

/// The number after `label`, on the line that starts with it.
#[track_caller]
pub fn figure(text: &str, label: &str) -> usize {
    let rest = text
        .lines()
        .find_map(|line| line.trim().strip_prefix(label));
    let number = rest.and_then(|rest| rest.split_whitespace().next()?.parse().ok());
    number.unwrap_or_else(|| panic!("no figure for {label} in {text}"))
}

pub fn manifest_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// What lies outside the repository: `RETROTAB_SHARED`, or else `../shared`.
pub fn shared_folder() -> PathBuf {
    let named = std::env::var_os("RETROTAB_SHARED").map(PathBuf::from);
    named.unwrap_or_else(|| manifest_folder().join("../shared"))
}

pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_retrotab"));
    command.current_dir(folder).args(arguments);
    command.stdin(Stdio::null());
    command
}

pub fn retrotab(folder: &Path, arguments: &[&str]) -> Ended {
    run_to_end(command(folder, arguments))
}

pub fn run_to_end(mut command: Command) -> Ended {
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().unwrap());
    command.stdout(stdout.try_clone().unwrap());
    command.stderr(stderr.try_clone().unwrap());
    let status = Running(command.spawn().unwrap()).wait();
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        file.rewind().unwrap();
        read_all(file)
    });
    Ended {
        status,
        stdout,
        stderr,
    }
}

pub fn read_all(mut source: impl Read) -> String {
    let mut text = String::new();
    source.read_to_string(&mut text).unwrap();
    text
}

/// A child that does not outlive its test.
pub struct Running(pub Child);

impl Running {
    pub fn wait(&mut self) -> Option<i32> {
        let start = Instant::now();
        loop {
            if let Some(status) = self.0.try_wait().unwrap() {
                return status.code();
            }
            assert!(start.elapsed() < DEADLINE, "the command hangs");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A folder that is removed with its files.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        fs::write(scratch.file(name), contents).unwrap();
        scratch
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    pub fn run(&self, arguments: &[&str]) -> Ended {
        retrotab(self.path(), arguments)
    }
}

/// Runs a query over a program, which is saved as `t.pl`.
pub fn query(program: &str, goal: &str, options: &[&str]) -> Ended {
    Scratch::with("t.pl", program).run(&[&["run", "t.pl", "-g", goal], options].concat())
}

/// One text, saved in each of the ways that must give the clean file's result.
pub fn file_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    vec![
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("#!", format!("#!/usr/bin/env retrotab\n{text}").into()),
        ("declared", format!(":- encoding(utf8).\n{text}").into()),
    ]
}
