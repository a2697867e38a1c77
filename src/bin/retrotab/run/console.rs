//! Standard output, standard error and the progress line, which may all share one terminal.
//!
//! Solutions and the program's own output go through one buffer, so they keep their order. The
//! progress line is erased before anything else is shown, and is drawn only on an empty line.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

const BUFFER: usize = 64 << 10;
/// How long the terminal must have been silent before the progress line appears.
const SILENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub enum Channel {
    Output,
    Error,
}

#[derive(Clone)]
pub struct Console(Arc<Mutex<State>>);

struct State {
    /// What is yet to be written to standard output.
    buffer: Vec<u8>,
    /// Whether standard output, with the buffer, ends inside a line.
    output_is_mid_line: bool,
    output_is_terminal: bool,
    /// Output has been lost. Kept, since the thread that learns of it may not be the one to say so.
    failure: Option<io::ErrorKind>,
    /// `None` if standard error is no terminal, or the run is over.
    terminal: Option<Terminal>,
}

struct Terminal {
    progress: Option<ProgressBar>,
    last_write: Instant,
    is_mid_line: bool,
    /// The run waits for its next query, so there is no progress to show.
    is_idle: bool,
}

/// The program's `user_output`.
pub struct Writer(Console, Channel);

impl Console {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(State {
            buffer: Vec::with_capacity(BUFFER),
            output_is_mid_line: false,
            output_is_terminal: io::stdout().is_terminal(),
            failure: None,
            terminal: io::stderr().is_terminal().then(|| Terminal {
                progress: None,
                last_write: Instant::now(),
                is_mid_line: false,
                is_idle: false,
            }),
        })))
    }

    pub fn writer(&self, channel: Channel) -> Writer {
        Writer(self.clone(), channel)
    }

    /// Prints a line of its own, also if the program has left one unfinished.
    pub fn line(&self, text: &str) -> io::Result<()> {
        let mut state = self.0.lock();
        state.end_line();
        state.buffer.extend_from_slice(text.as_bytes());
        state.write_output(b"\n")
    }

    /// As [`line`](Self::line), but leaves it to be finished.
    pub fn start_line(&self, text: &str) -> io::Result<()> {
        let mut state = self.0.lock();
        state.end_line();
        state.write_output(text.as_bytes())
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        self.0.lock().write_output(text.as_bytes())
    }

    pub fn allow_progress(&self, is_allowed: bool) {
        if let Some(terminal) = &mut self.0.lock().terminal {
            terminal.make_way_for(&[]);
            terminal.is_idle = !is_allowed;
        }
    }

    pub fn warn(&self, message: &str) {
        // With standard error closed there is nobody left to warn.
        let _ = (self.0.lock()).write_error(format!("warning: {message}\n").as_bytes());
    }

    pub fn flush(&self) -> io::Result<()> {
        self.0.lock().flush()
    }

    pub fn show_progress(&self, message: impl FnOnce() -> String) {
        if let Some(terminal) = &mut self.0.lock().terminal
            && !terminal.is_mid_line
            && !terminal.is_idle
            && terminal.last_write.elapsed() >= SILENCE
        {
            let progress = terminal.progress.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{spinner} {wide_msg}");
                let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
                ProgressBar::new_spinner().with_style(style)
            });
            progress.set_message(message());
            progress.tick();
        }
    }

    /// Erases the progress line for good, unless a write is blocked.
    pub fn end_progress(&self) {
        if let Some(mut state) = self.0.try_lock_for(Duration::from_millis(100)) {
            state.end_progress();
        }
    }

    pub fn close(&self) -> io::Result<()> {
        let mut state = self.0.lock();
        state.end_progress();
        state.flush()
    }
}

impl State {
    fn end_line(&mut self) {
        if std::mem::take(&mut self.output_is_mid_line) {
            self.buffer.push(b'\n');
        }
    }

    fn write_output(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.buffer.extend_from_slice(bytes);
        if let Some(&last) = bytes.last() {
            self.output_is_mid_line = last != b'\n';
        }
        if self.buffer.len() >= BUFFER {
            self.flush()?;
        }
        Ok(())
    }

    fn write_error(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(terminal) = &mut self.terminal {
            terminal.make_way_for(bytes);
        }
        io::stderr().write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(kind) = self.failure {
            return Err(kind.into());
        }
        if self.buffer.is_empty() {
            return Ok(());
        }
        if let Some(terminal) = self.terminal.as_mut().filter(|_| self.output_is_terminal) {
            terminal.make_way_for(&self.buffer);
        }
        let mut output = io::stdout().lock();
        let written = output.write_all(&self.buffer).and_then(|()| output.flush());
        self.buffer.clear();
        written.inspect_err(|error| self.failure = Some(error.kind()))
    }

    fn end_progress(&mut self) {
        if let Some(mut terminal) = self.terminal.take() {
            terminal.make_way_for(&[]);
        }
    }
}

impl Terminal {
    fn make_way_for(&mut self, bytes: &[u8]) {
        if let Some(progress) = self.progress.take() {
            progress.finish_and_clear();
        }
        self.last_write = Instant::now();
        self.is_mid_line = bytes.last().map_or(self.is_mid_line, |&last| last != b'\n');
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(Console(state), channel) = self;
        match channel {
            Channel::Output => state.lock().write_output(bytes)?,
            Channel::Error => state.lock().write_error(bytes)?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
