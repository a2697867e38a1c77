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
    /// How many characters have been written, and how many of them end a line.
    pub(crate) characters: usize,
    pub(crate) lines: usize,
}

pub(crate) enum Direction {
    Input(Mutex<Box<Input>>),
    Output(Mutex<Output>),
}

/// What a stream's bytes stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Text,
    /// Each is the character of its value.
    Latin1,
    /// The same, and the predicates on bytes accept the stream.
    Binary,
}

/// The file of a stream, as `open/4` was given it.
pub(crate) struct Opened {
    pub(crate) name: String,
    pub(crate) mode: &'static str,
    pub(crate) content: Content,
}

pub(crate) struct Stream {
    pub(crate) id: usize,
    pub(crate) file: Option<Opened>,
    pub(crate) direction: Direction,
}

impl Direction {
    pub(crate) fn input(input: Input) -> Self {
        Self::Input(Mutex::new(Box::new(input)))
    }

    pub(crate) fn output(sink: Box<dyn Write + Send>) -> Self {
        Self::Output(Mutex::new(Output {
            sink,
            column: 0,
            characters: 0,
            lines: 0,
        }))
    }
}

impl Stream {
    /// What error messages call it.
    pub(crate) fn name(&self) -> &str {
        match &self.file {
            Some(file) => &file.name,
            None if self.id == USER_INPUT => "user_input",
            None => "string",
        }
    }

    pub(crate) fn content(&self) -> Content {
        self.file
            .as_ref()
            .map_or(Content::Text, |file| file.content)
    }

    pub(crate) fn flush(&self) -> io::Result<()> {
        match &self.direction {
            Direction::Output(output) => output.lock().sink.flush(),
            Direction::Input(_) => Ok(()),
        }
    }
}

/// The column after writing `text` at `column`.
pub(crate) fn column_after(column: usize, text: &str) -> usize {
    let (start, line) = text
        .rsplit_once('\n')
        .map_or((column, text), |(_, line)| (0, line));
    line.chars().fold(start, |column, c| match c {
        '\t' => (column | 7) + 1,
        _ => column + 1,
    })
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
            Direction::input(Input {
                live: true,
                ..Input::new(String::new())
            }),
            Direction::output(output),
            Direction::output(Box::new(io::stderr())),
        ];
        for (direction, alias) in standard.into_iter().zip(aliases) {
            streams.add(None, direction, Some(alias));
        }
        streams
    }

    pub(crate) fn add(
        &self,
        file: Option<Opened>,
        direction: Direction,
        alias: Option<Symbol>,
    ) -> usize {
        let mut open = self.open.lock();
        let id = open.next;
        open.next += 1;
        open.streams.insert(
            id,
            Arc::new(Stream {
                id,
                file,
                direction,
            }),
        );
        open.aliases.extend(alias.map(|alias| (alias, id)));
        id
    }

    pub(crate) fn get(&self, id: usize) -> Option<Arc<Stream>> {
        self.open.lock().streams.get(&id).cloned()
    }

    /// The numbers of the open streams, in order.
    pub(crate) fn all(&self) -> Vec<usize> {
        let mut ids: Vec<_> = self.open.lock().streams.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    pub(crate) fn add_alias(&self, alias: Symbol, id: usize) {
        self.open.lock().aliases.insert(alias, id);
    }

    pub(crate) fn aliases(&self, id: usize) -> Vec<Symbol> {
        let open = self.open.lock();
        let own = open.aliases.iter().filter(|&(_, &named)| named == id);
        own.map(|(&alias, _)| alias).collect()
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
