//! How a command ends, and the exit status that says so.

use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// There was a solution, or the replay matched.
    Success,
    /// There was no solution, or the replay did not match.
    No,
    Error,
    /// The program called `halt` with this.
    Halted(i32),
}

impl Status {
    pub fn code(self) -> i32 {
        match self {
            Self::Success => 0,
            Self::No => 1,
            Self::Error => 2,
            Self::Halted(code) => code,
        }
    }
}

/// Why a command stopped early.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    /// The store did something else than the trace or a guarantee says.
    #[error("mismatch: {0}")]
    Mismatch(String),
    #[error("error: {0}")]
    Error(String),
    /// The process has reached its memory limit.
    #[error("error: {0}")]
    Memory(String),
    #[error("error: interrupted")]
    Interrupted,
    /// Whoever read the output has had enough, which is no fault.
    #[error("the output was closed")]
    ClosedPipe,
    #[error("the program halted with status {0}")]
    Halted(i32),
}

impl Failure {
    pub fn from_output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Error(format!("cannot write the output: {error}")),
        }
    }

    pub fn from_spawn(error: io::Error) -> Self {
        Self::Error(format!("cannot start a thread: {error}"))
    }

    pub fn from_file(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::Error(format!("cannot {verb} {}: {error}", path.display()))
    }

    /// Says what went wrong on standard error.
    pub fn report(&self) -> Status {
        let status = match self {
            Self::ClosedPipe => return Status::Success,
            Self::Halted(code) => return Status::Halted(*code),
            Self::Mismatch(_) => Status::No,
            Self::Error(_) | Self::Memory(_) | Self::Interrupted => Status::Error,
        };
        tell(self);
        status
    }
}

impl From<retrotab::Error> for Failure {
    fn from(error: retrotab::Error) -> Self {
        Self::Error(error.to_string())
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(message: impl std::fmt::Display) {
    let _ = io::Write::write_all(&mut io::stderr(), format!("{message}\n").as_bytes());
}
