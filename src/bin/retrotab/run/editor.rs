//! The toplevel's terminal: line editing, history, completion, and the key after a solution.

use std::io;
use std::path::PathBuf;

use ::console::{Key, Term};
use retrotab::engine::Engine;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Helper};

use crate::failure::{Failure, tell};

/// How many queries the history keeps.
const HISTORY: usize = 1000;

pub struct Editor {
    lines: rustyline::Editor<Names, FileHistory>,
    /// `None` once it cannot be written.
    history: Option<PathBuf>,
}

pub enum Line {
    Text(String),
    /// Ctrl-C.
    Discarded,
    /// Ctrl-D.
    End,
}

/// What the user wants after a solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Next,
    All,
    Stop,
    Help,
}

impl Editor {
    pub fn new(engine: &Engine) -> Result<Self, Failure> {
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY).map_err(failure)?;
        let mut lines = rustyline::Editor::with_config(config.build()).map_err(failure)?;
        lines.set_helper(Some(Names(engine.clone())));
        let history = history_file();
        if let Some(path) = &history {
            // There is none at first. One that cannot be read is reported when it is written.
            let _ = lines.load_history(path);
        }
        Ok(Self { lines, history })
    }

    pub fn read_line(&mut self, prompt: &str) -> Result<Line, Failure> {
        match self.lines.readline(prompt) {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Discarded),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                tell("error: the line is not UTF-8");
                Ok(Line::Discarded)
            }
            Err(error) => Err(failure(error)),
        }
    }

    /// It is saved at once, since the query may end the process.
    pub fn remember(&mut self, query: &str) {
        let added = self.lines.add_history_entry(query);
        let Some(path) = &self.history else {
            return;
        };
        let saved = added.and_then(|_| {
            path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            self.lines.append_history(path)
        });
        if let Err(error) = saved {
            tell(format_args!(
                "warning: cannot save the history in {}: {error}",
                path.display()
            ));
            self.history = None;
        }
    }

    pub fn read_wish(&self) -> Wish {
        match Term::stdout().read_key_raw() {
            Ok(Key::Char(';' | ' ' | 'n') | Key::Tab) => Wish::Next,
            Ok(Key::Char('a')) => Wish::All,
            Ok(Key::Char('.' | 'q' | '\u{4}') | Key::Enter | Key::Escape | Key::CtrlC) | Err(_) => {
                Wish::Stop
            }
            Ok(_) => Wish::Help,
        }
    }
}

fn failure(error: ReadlineError) -> Failure {
    Failure::Error(format!("cannot use the terminal: {error}"))
}

fn history_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let usual = || Some(std::env::home_dir()?.join(".local").join("state"));
    let folder = chosen.filter(|path| path.is_absolute()).or_else(usual)?;
    Some(folder.join("retrotab").join("history"))
}

/// Completes the names of predicates.
struct Names(Engine);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..at].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        let word = &line[before.len()..at];
        let mut names = Vec::from_iter(self.0.predicates().into_iter().map(|(name, _)| name));
        names.retain(|name| !word.is_empty() && name.starts_with(word));
        names.dedup();
        Ok((before.len(), names))
    }
}

impl Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
