//! Text streams, which all threads of an engine share.
//!
//! One write holds its stream's lock throughout, so it arrives whole. An input file is decoded when
//! it is opened, as a program is.

use std::io::{self, Write};

use hashbrown::HashMap;

use crate::Symbol;
use crate::sync::{Arc, Mutex, Relaxed, Tally};
use crate::syntax::Cursor;

pub(crate) const USER_INPUT: usize = 0;
pub(crate) const USER_OUTPUT: usize = 1;
pub(crate) const USER_ERROR: usize = 2;

pub(crate) struct Input {
    pub(crate) text: String,
    pub(crate) cursor: Cursor,
    /// More text can come from the process's standard input.
    live: bool,
}

impl Input {
    pub(crate) fn new(text: String) -> Self {
        Self {
            text,
            cursor: Cursor::default(),
            live: false,
        }
    }

    /// The unread text, once `enough` accepts it or no more can come.
    pub(crate) fn rest(&mut self, enough: impl Fn(&str) -> bool) -> io::Result<&str> {
        while self.live && !enough(&self.text[self.cursor.offset()..]) {
            self.live = io::stdin().read_line(&mut self.text)? > 0;
        }
        Ok(&self.text[self.cursor.offset()..])
    }

    pub(crate) fn consume(&mut self, bytes: usize) {
        self.cursor.skip_to(self.cursor.offset() + bytes);
    }
}

pub(crate) struct Output {
    pub(crate) sink: Box<dyn Write + Send>,
    /// How many characters the current line has.
    pub(crate) column: usize,
}

pub(crate) enum Direction {
    Input(Mutex<Box<Input>>),
    Output(Mutex<Output>),
}

pub(crate) struct Stream {
    pub(crate) id: usize,
    pub(crate) name: String,
    pub(crate) direction: Direction,
}

impl Direction {
    pub(crate) fn input(input: Input) -> Self {
        Self::Input(Mutex::new(Box::new(input)))
    }

    pub(crate) fn output(sink: Box<dyn Write + Send>) -> Self {
        Self::Output(Mutex::new(Output { sink, column: 0 }))
    }
}

impl Stream {
    pub(crate) fn flush(&self) -> io::Result<()> {
        match &self.direction {
            Direction::Output(output) => output.lock().sink.flush(),
            Direction::Input(_) => Ok(()),
        }
    }
}

/// The column after writing `text` at `column`.
pub(crate) fn column_after(column: usize, text: &str) -> usize {
    match text.rsplit_once('\n') {
        Some((_, line)) => line.chars().count(),
        None => column + text.chars().count(),
    }
}

struct Open {
    streams: HashMap<usize, Arc<Stream>>,
    aliases: HashMap<Symbol, usize>,
    next: usize,
    /// The current input and output, at the numbers of the standard ones.
    current: [usize; 2],
}

pub(crate) struct Streams {
    open: Mutex<Open>,
    /// Non-zero when something was written since the last `flush_all`.
    unflushed: Tally,
}

impl Streams {
    /// `aliases` name the three standard streams.
    pub(crate) fn new(output: Box<dyn Write + Send>, aliases: [Symbol; 3]) -> Self {
        let open = Open {
            streams: HashMap::new(),
            aliases: HashMap::new(),
            next: 0,
            current: [USER_INPUT, USER_OUTPUT],
        };
        let streams = Self {
            open: Mutex::new(open),
            unflushed: Tally::new(0),
        };
        let standard = [
            (
                "user_input",
                Direction::input(Input {
                    live: true,
                    ..Input::new(String::new())
                }),
            ),
            ("user_output", Direction::output(output)),
            ("user_error", Direction::output(Box::new(io::stderr()))),
        ];
        for ((name, direction), alias) in standard.into_iter().zip(aliases) {
            streams.add(name.into(), direction, Some(alias));
        }
        streams
    }

    pub(crate) fn add(&self, name: String, direction: Direction, alias: Option<Symbol>) -> usize {
        let mut open = self.open.lock();
        let id = open.next;
        open.next += 1;
        open.streams.insert(
            id,
            Arc::new(Stream {
                id,
                name,
                direction,
            }),
        );
        open.aliases.extend(alias.map(|alias| (alias, id)));
        id
    }

    pub(crate) fn get(&self, id: usize) -> Option<Arc<Stream>> {
        self.open.lock().streams.get(&id).cloned()
    }

    pub(crate) fn aliased(&self, alias: Symbol) -> Option<usize> {
        self.open.lock().aliases.get(&alias).copied()
    }

    /// The stream that stands in for [`USER_INPUT`] or [`USER_OUTPUT`].
    pub(crate) fn current(&self, standard: usize) -> usize {
        self.open.lock().current[standard]
    }

    pub(crate) fn select(&self, standard: usize, id: usize) {
        self.open.lock().current[standard] = id;
    }

    /// The standard streams stay open.
    pub(crate) fn close(&self, stream: &Stream) -> io::Result<()> {
        if stream.id > USER_ERROR {
            let mut open = self.open.lock();
            open.streams.remove(&stream.id);
            open.aliases.retain(|_, id| *id != stream.id);
            for (standard, current) in open.current.iter_mut().enumerate() {
                if *current == stream.id {
                    *current = standard;
                }
            }
        }
        stream.flush()
    }

    pub(crate) fn note_write(&self) {
        if self.unflushed.load(Relaxed) == 0 {
            self.unflushed.store(1, Relaxed);
        }
    }

    /// Flushes every output stream, if anything was written.
    #[inline]
    pub(crate) fn flush_all(&self) -> io::Result<()> {
        if self.unflushed.load(Relaxed) == 0 {
            return Ok(());
        }
        self.unflushed.store(0, Relaxed);
        let streams: Vec<_> = self.open.lock().streams.values().cloned().collect();
        let results: Vec<_> = streams.iter().map(|stream| stream.flush()).collect();
        results.into_iter().collect()
    }
}
