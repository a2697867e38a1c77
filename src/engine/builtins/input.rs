//! Opening and closing streams, and reading from them.

use std::fs::OpenOptions;
use std::io::{self, BufWriter};
use std::path::Path;

use super::Implementation::{Effect, Pure};
use super::Table;
use super::text::{answer_text, any_text, atom_name};
use crate::engine::heap::{Cell, Fallible, Fault};
use crate::engine::load::{Source, read_one};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::engine::streams::{Content, Direction, Input, Opened, Stream, USER_INPUT, USER_OUTPUT};
use crate::sync::Arc;
use crate::syntax::Sentence;

pub(super) const ALL: Table = &[
    ("$open", 5, Effect(open)),
    ("open_string", 2, Effect(open_string)),
    ("close", 1, Effect(close)),
    (
        "current_input",
        1,
        Effect(|m, runtime| answer_stream(m, runtime, 0, runtime.streams.current(USER_INPUT))),
    ),
    ("current_output", 1, Effect(current_output)),
    (
        "set_input",
        1,
        Effect(|m, runtime| select(m, runtime, USER_INPUT)),
    ),
    (
        "set_output",
        1,
        Effect(|m, runtime| select(m, runtime, USER_OUTPUT)),
    ),
    (
        "is_stream",
        1,
        Effect(|m, runtime| Ok(stream(m, runtime, m.argument(0)).is_ok())),
    ),
    ("$read", 3, Effect(read)),
    ("$read_text", 3, Pure(read_text)),
    (
        "get_code",
        2,
        Effect(|m, runtime| next_code(m, runtime, true)),
    ),
    (
        "peek_code",
        2,
        Effect(|m, runtime| next_code(m, runtime, false)),
    ),
    ("read_line_to_string", 2, Effect(read_line)),
    ("$read_until", 5, Effect(read_until)),
];

/// The alias of wherever output goes, which inside `with_output_to/2` is no stream.
pub(super) const CURRENT_OUTPUT: &str = "current_output";

/// The open stream that a dereferenced stream term or alias names.
pub(super) fn stream(m: &Machine, runtime: &Runtime, term: Cell) -> Fallible<Arc<Stream>> {
    let id = if term.is_atom() {
        (runtime.streams.aliased(term.symbol())).or_else(|| match m.heap.name(term) {
            Some("current_input") => Some(runtime.streams.current(USER_INPUT)),
            Some(CURRENT_OUTPUT) => Some(runtime.streams.current(USER_OUTPUT)),
            _ => None,
        })
    } else if m.heap.principal(term) == runtime.program.atoms.stream {
        m.heap
            .argument(term, 0)
            .as_integer()
            .and_then(|id| usize::try_from(id).ok())
    } else if term.is_reference() {
        return Err(Fault::instantiation());
    } else {
        return Err(Fault::domain("stream_or_alias", term));
    };
    id.and_then(|id| runtime.streams.get(id))
        .ok_or_else(|| Fault::existence("stream", term))
}

fn answer_stream(m: &mut Machine, runtime: &Runtime, index: usize, id: usize) -> Fallible<bool> {
    let term = m
        .heap
        .structure(runtime.program.atoms.stream, &[Cell::count(id)])?;
    m.answer(index, term)
}

fn current_output(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    match m.locals.capture() {
        Some(_) => m.answer(0, m.heap.atom(CURRENT_OUTPUT)?),
        None => answer_stream(m, runtime, 0, runtime.streams.current(USER_OUTPUT)),
    }
}

/// `'$open'(File, Mode, Alias, Content, Stream)`, where the alias may be unbound.
fn open(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [file, mode, alias, content, result] = m.arguments();
    if !result.is_reference() {
        return Err(Fault::new(
            "uninstantiation_error",
            &[],
            Some(result.into()),
        ));
    }
    let name = any_text(&m.heap, &runtime.program.symbols, file)?;
    let content = match atom_name(runtime, content)? {
        "binary" => Content::Binary,
        "latin1" => Content::Latin1,
        _ => Content::Text,
    };
    let given = atom_name(runtime, mode)?;
    let mode = (["read", "write", "append"]
        .into_iter()
        .find(|&known| known == given))
    .ok_or_else(|| Fault::domain("io_mode", mode))?;
    let direction = match mode {
        "read" if content != Content::Text => std::fs::read(&*name)
            .map(|bytes| Direction::input(Input::new(bytes.into_iter().map(char::from).collect()))),
        "read" => Source::file(Path::new(&*name)).map(|source| {
            source.warning.inspect(|warning| runtime.warn(warning));
            Direction::input(Input::new(source.text))
        }),
        _ => {
            let file = OpenOptions::new()
                .create(true)
                .write(true)
                .append(mode == "append")
                .truncate(mode == "write")
                .open(&*name);
            file.map(|file| Direction::output(Box::new(BufWriter::new(file))))
        }
    };
    let direction = direction.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Fault::existence("source_sink", file),
        _ => Fault::permission("open", "source_sink", file).saying(error.to_string()),
    })?;
    let id = runtime.streams.add(
        Some(Opened {
            name: name.into(),
            mode,
            content,
        }),
        direction,
        alias.is_atom().then(|| alias.symbol()),
    );
    answer_stream(m, runtime, 4, id)
}

fn open_string(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let input = Input::new(any_text(&m.heap, &runtime.program.symbols, m.argument(0))?.into());
    answer_stream(
        m,
        runtime,
        1,
        runtime.streams.add(None, Direction::input(input), None),
    )
}

fn close(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let stream = stream(m, runtime, m.argument(0))?;
    runtime
        .streams
        .close(&stream)
        .map(|()| true)
        .map_err(|error| Fault::io("write", &error))
}

fn select(m: &mut Machine, runtime: &Runtime, standard: usize) -> Fallible<bool> {
    let stream = stream(m, runtime, m.argument(0))?;
    match (&stream.direction, standard) {
        (Direction::Input(_), USER_OUTPUT) => {
            return Err(Fault::permission("output", "stream", m.argument(0)));
        }
        (Direction::Output(_), USER_INPUT) => {
            return Err(Fault::permission("input", "stream", m.argument(0)));
        }
        _ => runtime.streams.select(standard, stream.id),
    }
    Ok(true)
}

/// Runs `action` on the input stream in the first argument, and its name.
fn with_input<T>(
    m: &Machine,
    runtime: &Runtime,
    action: impl FnOnce(&mut Input, &str) -> io::Result<T>,
) -> Fallible<T> {
    let stream = stream(m, runtime, m.argument(0))?;
    let Direction::Input(input) = &stream.direction else {
        return Err(Fault::permission("input", "stream", m.argument(0)));
    };
    action(&mut input.lock(), stream.name()).map_err(|error| Fault::io("read", &error))
}

/// Unifies the second argument with a term, and the third with its `Name = Variable` pairs.
fn answer_sentence(m: &mut Machine, sentence: &Sentence) -> Fallible<bool> {
    let (mut variables, mut pairs) = (Vec::new(), Vec::new());
    let term = m
        .heap
        .build(sentence.term().symbols(), &mut 0, &mut variables, 0)?;
    for (name, number) in sentence.variable_names() {
        pairs.push(
            m.heap
                .compound("=", &[m.heap.atom(name)?, variables[number as usize]])?,
        );
    }
    let names = m.heap.list(&pairs)?;
    Ok(m.answer(1, term)? && m.answer(2, names)?)
}

fn read(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let sentence = with_input(m, runtime, |input, name| {
        input.rest(|text| text.trim_end().ends_with('.'))?;
        let sentence = input.cursor.read(
            &input.text,
            &runtime.program.symbols,
            &runtime.syntax().options,
        );
        Ok(sentence.map(|sentence| sentence.map_err(|error| error.with_file(name))))
    })?;
    match sentence {
        Some(Ok(sentence)) => answer_sentence(m, &sentence),
        Some(Err(error)) => Err(Fault::worded("syntax_error", error.to_string())),
        None => {
            Ok(m.answer(1, runtime.program.atoms.end_of_file.into())? && m.answer(2, Cell::NIL)?)
        }
    }
}

fn read_text(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let text = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    let sentence = read_one(runtime, &text)
        .map_err(|error| Fault::worded("syntax_error", error.to_string()))?;
    answer_sentence(m, &sentence)
}

fn next_code(m: &mut Machine, runtime: &Runtime, consume: bool) -> Fallible<bool> {
    let next = with_input(m, runtime, |input, _| {
        let next = input.rest(|text| !text.is_empty())?.chars().next();
        input.consume(next.filter(|_| consume).map_or(0, char::len_utf8));
        Ok(next)
    })?;
    m.answer(1, code_or_end(next))
}

/// `'$read_until'(Stream, Ends, End, Kind, Text)` reads past the first of the characters `Ends`, and
/// gives its code or -1, and the text before it.
fn read_until(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ends = any_text(&m.heap, &runtime.program.symbols, m.argument(1))?;
    let is_end = |c| ends.contains(c);
    let (text, end) = with_input(m, runtime, |input, _| {
        let rest = input.rest(|text| !ends.is_empty() && text.contains(is_end))?;
        let (text, after) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
        let (text, end) = (text.to_owned(), after.chars().next());
        input.consume(text.len() + end.map_or(0, char::len_utf8));
        Ok((text, end))
    })?;
    Ok(m.answer(2, code_or_end(end))? && answer_text(m, runtime, 3, &text)?)
}

fn code_or_end(next: Option<char>) -> Cell {
    crate::Symbol::from(next.map_or(-1, |c| c as i32)).into()
}

fn read_line(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let line = with_input(m, runtime, |input, _| {
        let line = input
            .rest(|text| text.contains('\n'))?
            .split_inclusive('\n')
            .next()
            .map(String::from);
        input.consume(line.as_ref().map_or(0, String::len));
        Ok(line)
    })?;
    let term = match line {
        Some(line) => runtime
            .program
            .symbols
            .string(line.trim_end_matches(['\n', '\r']))?,
        None => runtime.program.atoms.end_of_file,
    };
    m.answer(1, term.into())
}
