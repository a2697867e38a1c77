//! Writing terms and text. Each predicate builds its whole text first, and writes it at once.
//!
//! In place of a stream, the library passes `[]` for the current output.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;

use super::Implementation::{Effect, Pure};
use super::Table;
use super::format::Formatter;
use super::input::{CURRENT_OUTPUT, stream};
use super::text::{answer_text, any_text, atomic_text, grow, is_symbol_character};
use crate::engine::heap::{Ball, Cell, Fallible, Fault, Heap, Numbers};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::engine::streams::{Content, Direction, USER_OUTPUT, column_after};
use crate::syntax::{WriteOptions, write_term};

pub(super) const ALL: Table = &[
    ("$write", 3, Effect(write)),
    ("$format", 3, Effect(format)),
    ("$format_text", 4, Pure(format_text)),
    ("variant_hash", 2, Pure(variant_hash)),
    ("flush_output", 1, Effect(flush)),
    ("$open_capture", 0, Effect(open_capture)),
    ("$close_capture", 2, Effect(close_capture)),
];

/// How a term is written.
#[derive(Clone, Default)]
pub(super) struct Style {
    pub(super) quoted: bool,
    pub(super) numbervars: bool,
    pub(super) ignore_ops: bool,
    priority: Option<u16>,
    newline: bool,
    spacing: bool,
    full_stop: bool,
    names: Vec<(Cell, String)>,
}

impl Style {
    /// From the option list of `write_term/2`.
    pub(super) fn new(heap: &Heap, options: Cell) -> Fallible<Self> {
        let mut style = Self::default();
        for option in heap.items(options)? {
            if heap.principal(option).arity() != 1 {
                return Err(if option.is_reference() {
                    Fault::instantiation()
                } else {
                    Fault::domain("write_option", option)
                });
            }
            let value = heap.argument(option, 0);
            let is_on = heap.name(value) == Some("true");
            match heap.name(option) {
                Some("quoted") => style.quoted = is_on,
                Some("numbervars") => style.numbervars = is_on,
                Some("ignore_ops") => style.ignore_ops = is_on,
                Some("spacing") => style.spacing = heap.name(value) == Some("next_argument"),
                Some("fullstop") => style.full_stop = is_on,
                Some("nl") => style.newline = is_on,
                Some("priority") => {
                    style.priority = value
                        .as_integer()
                        .map(|priority| priority.clamp(0, 1200) as u16)
                }
                Some("variable_names") => {
                    for pair in heap
                        .items(value)?
                        .into_iter()
                        .filter(|&pair| heap.principal(pair).arity() == 2)
                    {
                        let name = atomic_text(heap, &heap.symbols, heap.argument(pair, 0))?;
                        style.names.push((heap.argument(pair, 1), name.into()));
                    }
                }
                _ => {}
            }
        }
        Ok(style)
    }

    pub(super) fn plain(quoted: bool) -> Self {
        Self {
            quoted,
            numbervars: true,
            ..Self::default()
        }
    }

    pub(super) fn write(
        &self,
        heap: &mut Heap,
        runtime: &Runtime,
        term: Cell,
        text: &mut String,
    ) -> Fallible<()> {
        let mut flat = Vec::new();
        let flattened = heap.flatten_part(term, &mut flat, Numbers::Interned);
        let variables = heap.numbered.clone();
        heap.forget_numbers();
        flattened?;
        heap.expand(&mut flat)?;
        let name = |text: &mut String, number: u32| {
            // The writer passes only numbers that are in the term.
            let variable = variables[number as usize];
            match self.names.iter().find(|(named, _)| *named == variable) {
                Some((_, name)) => text.push_str(name),
                None => drop(write!(text, "_G{}", variable.address())),
            }
        };
        let syntax = runtime.syntax();
        let mut options = WriteOptions::new(&syntax.options.operators);
        (options.quoted, options.numbervars, options.ignore_ops) =
            (self.quoted, self.numbervars, self.ignore_ops);
        options.priority = self.priority.unwrap_or(options.priority);
        options.spacing = self.spacing;
        options.variable_name = Some(&name);
        write_term(text, &runtime.program.symbols, &flat, &options);
        if self.full_stop {
            text.extend(text.ends_with(is_symbol_character).then_some(' '));
            text.push_str(if self.newline { "." } else { ". " });
        }
        text.extend(self.newline.then_some('\n'));
        Ok(())
    }
}

fn refused(runtime: &Runtime, id: usize, error: &io::Error) -> Fault {
    if id == USER_OUTPUT && error.kind() == io::ErrorKind::BrokenPipe {
        return Ball::new(&[runtime.program.atoms.output_closed]).into();
    }
    Fault::io("write", error)
}

/// Writes to the stream in the first argument what `make` gives for the stream's column.
fn put(
    m: &mut Machine,
    runtime: &Runtime,
    make: impl FnOnce(&mut Heap, usize) -> Fallible<String>,
) -> Fallible<bool> {
    let target = m.argument(0);
    let is_current =
        || target == Cell::NIL || (target.is_atom() && m.heap.name(target) == Some(CURRENT_OUTPUT));
    if let Some(capture) = m.locals.capture().filter(|_| is_current()) {
        let captured = &mut *capture.lock();
        let text = make(&mut m.heap, column_after(0, captured))?;
        grow(&m.heap, captured, text.len())?;
        captured.push_str(&text);
        return Ok(true);
    }
    let stream = match target {
        Cell::NIL => runtime
            .streams
            .get(runtime.streams.current(USER_OUTPUT))
            .ok_or_else(|| Fault::existence("stream", target))?,
        _ => stream(m, runtime, target)?,
    };
    let Direction::Output(output) = &stream.direction else {
        return Err(Fault::permission("output", "stream", target));
    };
    let mut output = output.lock();
    let text = make(&mut m.heap, output.column)?;
    let bytes: Cow<[u8]> = match stream.content() {
        Content::Text => text.as_bytes().into(),
        _ => (text.chars().map(u8::try_from).collect::<Result<_, _>>())
            .map_err(|_| Fault::representation("encoding"))?,
    };
    output.column = column_after(output.column, &text);
    output.characters += text.chars().count();
    output.lines += text.bytes().filter(|&byte| byte == b'\n').count();
    runtime.streams.note_write();
    output
        .sink
        .write_all(&bytes)
        .map(|()| true)
        .map_err(|error| refused(runtime, stream.id, &error))
}

/// `'$write'(Stream, Term, Options)`.
fn write(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let ([_, term, options], mut text) = (m.arguments(), String::new());
    Style::new(&m.heap, options)?.write(&mut m.heap, runtime, term, &mut text)?;
    put(m, runtime, |_, _| Ok(text))
}

/// `'$format'(Stream, Format, Arguments)` fails if the format has a `~@`.
fn format(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [_, template, arguments] = m.arguments();
    let template = any_text(&m.heap, &runtime.program.symbols, template)?;
    if template.contains('@') && template.replace("~~", "").contains("~@") {
        return Ok(false);
    }
    put(m, runtime, |heap, column| {
        Formatter::run(heap, runtime, column, &template, arguments)
    })
}

/// `'$format_text'(Format, Arguments, Kind, Text)`.
fn format_text(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [template, arguments] = m.arguments();
    let template = any_text(&m.heap, &runtime.program.symbols, template)?;
    let text = Formatter::run(&mut m.heap, runtime, 0, &template, arguments)?;
    answer_text(m, runtime, 2, &text)
}

/// A hash of the term's text, so that it does not depend on the order in which atoms were made.
fn variant_hash(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let mut flat = m.heap.flatten(m.argument(0), Numbers::Interned)?;
    m.heap.expand(&mut flat)?;
    let (mut text, mut hasher, syntax) = (String::new(), DefaultHasher::new(), runtime.syntax());
    let mut options = WriteOptions::new(&syntax.options.operators);
    options.ignore_ops = true;
    write_term(&mut text, &runtime.program.symbols, &flat, &options);
    text.hash(&mut hasher);
    m.answer(1, Cell::count(hasher.finish() as u32 as usize))
}

fn flush(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let stream = stream(m, runtime, m.argument(0))?;
    stream
        .flush()
        .map(|()| true)
        .map_err(|error| refused(runtime, stream.id, &error))
}

fn open_capture(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let height = m.choice_count();
    m.locals.open_capture(height);
    Ok(true)
}

/// `'$close_capture'(Kind, Text)`.
fn close_capture(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let text = m.locals.close_capture();
    answer_text(m, runtime, 0, &text)
}
