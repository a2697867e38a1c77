//! The toplevel: queries from standard input, on one engine whose tables stay.
//!
//! On a terminal it asks after each solution whether to go on. From a file or a pipe it gives them all.

use std::io::{self, IsTerminal};

use retrotab::engine::Solutions;

use super::editor::{Editor, Line, Wish};
use super::watch::Phase;
use super::{Session, explain};
use crate::failure::{Failure, Status, tell};

const GREETING: &str = "End a query with a dot. Ctrl-C stops it, and Ctrl-D or `halt.` leaves.";
const KEYS: &str = "Press ; or space for the next solution, a for all of them, or Enter to stop.";

struct Toplevel<'a> {
    session: &'a Session<'a>,
    /// `None` unless both standard input and standard output are a terminal.
    editor: Option<Editor>,
    /// What has been read of the next queries.
    pending: String,
}

/// Answers queries until the input ends. Without a terminal, the status tells whether any had an error.
pub fn converse(session: &Session) -> Result<Status, Failure> {
    let is_terminal = io::stdin().is_terminal() && io::stdout().is_terminal();
    let mut toplevel = Toplevel {
        session,
        editor: (is_terminal.then(|| Editor::new(session.engine))).transpose()?,
        pending: String::new(),
    };
    if is_terminal {
        session.print(GREETING)?;
    }
    let mut status = Status::Success;
    while let Some(query) = toplevel.read_query()? {
        let Err(failure) = toplevel.answer(&query) else {
            continue;
        };
        toplevel.recover(failure)?;
        if !is_terminal {
            status = Status::Error;
        }
    }
    Ok(status)
}

impl Toplevel<'_> {
    /// Starts the limits anew.
    fn begin(&self) {
        if self.editor.is_some() {
            self.session.watch.restart(Phase::Answering);
        }
    }

    fn pause(&self) -> Result<(), Failure> {
        if self.editor.is_some() {
            self.session.watch.restart(Phase::Prompting);
        }
        self.session.console.flush().map_err(Failure::from_output)
    }

    fn read_query(&mut self) -> Result<Option<String>, Failure> {
        self.session
            .console
            .start_line("")
            .map_err(Failure::from_output)?;
        self.pause()?;
        let mut is_over = false;
        let query = loop {
            match self.session.engine.split_query(&self.pending) {
                Some(("", _)) if is_over => return Ok(None),
                Some(("", _)) => self.pending.clear(),
                Some((query, rest)) => {
                    let query = query.to_owned();
                    self.pending = rest.to_owned();
                    break query;
                }
                None if is_over => break std::mem::take(&mut self.pending),
                None => {}
            }
            match self.read_line()? {
                // An empty line stands for the dot, so that an open bracket is no trap.
                Line::Text(text)
                    if self.editor.is_some()
                        && text.trim().is_empty()
                        && !self.pending.is_empty() =>
                {
                    is_over = true
                }
                Line::Text(text) => self.pending.extend([&text, "\n"]),
                Line::Discarded => self.pending.clear(),
                Line::End if self.editor.is_some() => return Ok(None),
                Line::End => is_over = true,
            }
        };
        let query = query.trim();
        (self.editor.iter_mut()).for_each(|editor| editor.remember(query));
        Ok(Some(query.to_owned()))
    }

    fn read_line(&mut self) -> Result<Line, Failure> {
        if let Some(editor) = &mut self.editor {
            return editor.read_line(if self.pending.is_empty() {
                "?- "
            } else {
                "|  "
            });
        }
        let (mut text, console) = (String::new(), self.session.console);
        console.allow_progress(false);
        let read = io::stdin().read_line(&mut text);
        console.allow_progress(true);
        match read.map_err(|error| Failure::Error(format!("cannot read the queries: {error}")))? {
            0 => Ok(Line::End),
            _ => Ok(Line::Text(text.trim_end_matches(['\n', '\r']).to_owned())),
        }
    }

    fn answer(&self, query: &str) -> Result<(), Failure> {
        self.begin();
        let Session {
            engine,
            console,
            options,
            watch,
        } = *self.session;
        let goal = (query.strip_prefix("?-").or(query.strip_prefix(":-"))).unwrap_or(query);
        let mut solutions = engine.query(goal)?.with_undefined();
        let (mut asks, mut delays) = (self.editor.as_ref(), Vec::new());
        for count in 1.. {
            let Some(solution) = solutions.next().transpose()? else {
                self.session.print("false.")?;
                break;
            };
            watch.count(count);
            if options.residual {
                delays.extend_from_slice(solution.delays());
            }
            let wish = self.offer(&solution.to_string(), &mut solutions, asks)?;
            let ending = if wish == Wish::Stop { ".\n" } else { ";\n" };
            console.write(ending).map_err(Failure::from_output)?;
            match wish {
                Wish::Stop => break,
                Wish::All => asks = None,
                Wish::Next | Wish::Help => {}
            }
        }
        self.session.print_residual(&delays)
    }

    /// Shows a solution, and finds out whether the next is wanted.
    fn offer(
        &self,
        text: &str,
        rest: &mut Solutions,
        asks: Option<&Editor>,
    ) -> Result<Wish, Failure> {
        let console = self.session.console;
        loop {
            console.start_line(text).map_err(Failure::from_output)?;
            if !rest.may_have_more() {
                return Ok(Wish::Stop);
            }
            console.write(" ").map_err(Failure::from_output)?;
            let Some(editor) = asks else {
                return Ok(Wish::All);
            };
            self.pause()?;
            let wish = editor.read_wish();
            self.begin();
            match wish {
                Wish::Help => self.session.print(KEYS)?,
                wish => return Ok(wish),
            }
        }
    }

    /// Reports why a query ended, or returns the failure if it ends the toplevel too.
    fn recover(&mut self, failure: Failure) -> Result<(), Failure> {
        let Session {
            engine,
            console,
            watch,
            ..
        } = *self.session;
        let stopped = watch.reason();
        let (was_stopped, failure) = (stopped.is_some(), stopped.unwrap_or(failure));
        let is_last = matches!(failure, Failure::Halted(_) | Failure::ClosedPipe);
        if is_last || was_stopped && self.editor.is_none() {
            return Err(failure);
        }
        // The terminal has echoed a Ctrl-C.
        let after_echo = if matches!(failure, Failure::Interrupted) {
            "\n"
        } else {
            ""
        };
        (console.start_line(after_echo)).map_err(Failure::from_output)?;
        self.pause()?;
        let lacks_memory = matches!(failure, Failure::Memory(_))
            || matches!(&failure, Failure::Error(text) if text.contains("resource error: table space"));
        explain(failure, engine, was_stopped).report();
        if was_stopped {
            self.pending.clear();
        }
        if lacks_memory {
            engine.query("abolish_all_tables")?.total()?;
            tell("note: the tables are abolished, to make room for the next query");
        }
        Ok(())
    }
}
