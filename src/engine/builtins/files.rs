//! What is known of open streams, and the file system and the environment.

use std::path::{Component, Path, PathBuf};
use std::{env, fs, io};

use super::Implementation::Effect;
use super::Table;
use super::input::stream;
use super::text::{any_text, atom_name};
use crate::engine::heap::{Cell, Fallible, Fault};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::engine::streams::{Content, Direction, column_after};

pub(super) const ALL: Table = &[
    ("$streams", 1, Effect(streams)),
    ("$stream_properties", 2, Effect(properties)),
    ("$stream_position", 4, Effect(position)),
    ("$alias_stream", 2, Effect(alias)),
    ("$must_be_binary", 2, Effect(must_be_binary)),
    ("$absolute_path", 2, Effect(absolute_path)),
    (
        "exists_file",
        1,
        Effect(|m, runtime| Ok(path(m, runtime)?.is_file())),
    ),
    (
        "exists_directory",
        1,
        Effect(|m, runtime| Ok(path(m, runtime)?.is_dir())),
    ),
    ("delete_file", 1, Effect(delete_file)),
    ("getenv", 2, Effect(getenv)),
];

fn streams(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let term = |id| (m.heap).structure(runtime.program.atoms.stream, &[Cell::count(id)]);
    let terms: Vec<_> = (runtime.streams.all().into_iter().map(term)).collect::<Fallible<_>>()?;
    let list = m.heap.list(&terms)?;
    m.answer(0, list)
}

fn properties(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let stream = stream(m, runtime, m.argument(0))?;
    let (direction, mode) = match stream.direction {
        Direction::Input(_) => ("input", "read"),
        Direction::Output(_) => ("output", "append"),
    };
    let (kind, encoding) = match stream.content() {
        Content::Text => ("text", "utf8"),
        Content::Latin1 => ("text", "iso_latin_1"),
        Content::Binary => ("binary", "octet"),
    };
    let file = stream.file.as_ref();
    let mut named = vec![
        ("mode", file.map_or(mode, |file| file.mode)),
        ("type", kind),
        ("encoding", encoding),
    ];
    named.extend(file.map(|file| ("file_name", &*file.name)));
    let aliases = runtime.streams.aliases(stream.id);
    named.extend(
        aliases
            .into_iter()
            .map(|alias| ("alias", runtime.program.name(alias))),
    );
    let mut terms = vec![m.heap.atom(direction)?];
    for (name, value) in named {
        terms.push(m.heap.compound(name, &[m.heap.atom(value)?])?);
    }
    let list = m.heap.list(&terms)?;
    m.answer(1, list)
}

/// `'$stream_position'(Stream, Characters, Line, Column)`.
fn position(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (characters, lines, column) = match &stream(m, runtime, m.argument(0))?.direction {
        Direction::Input(input) => {
            let input = input.lock();
            let read = &input.text[..input.cursor.offset()];
            (
                read.chars().count(),
                read.matches('\n').count(),
                column_after(0, read),
            )
        }
        Direction::Output(output) => {
            let output = output.lock();
            (output.characters, output.lines, output.column)
        }
    };
    Ok(m.answer(1, Cell::count(characters))?
        && m.answer(2, Cell::count(lines + 1))?
        && m.answer(3, Cell::count(column))?)
}

fn alias(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [named, alias] = m.arguments();
    atom_name(runtime, alias)?;
    runtime
        .streams
        .add_alias(alias.symbol(), stream(m, runtime, named)?.id);
    Ok(true)
}

/// `'$must_be_binary'(Stream, input or output)`.
fn must_be_binary(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [named, direction] = m.arguments();
    if stream(m, runtime, named)?.content() == Content::Text {
        let action = if atom_name(runtime, direction)? == "input" {
            "input"
        } else {
            "output"
        };
        return Err(Fault::permission(action, "text_stream", named));
    }
    Ok(true)
}

/// The path in the first argument.
fn path(m: &Machine, runtime: &Runtime) -> Fallible<PathBuf> {
    Ok(Path::new(&*any_text(
        &m.heap,
        &runtime.program.symbols,
        m.argument(0),
    )?)
    .into())
}

/// With no `.` or `..`, and without asking whether the file exists.
fn absolute_path(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let whole =
        std::path::absolute(path(m, runtime)?).map_err(|error| Fault::io("read", &error))?;
    let mut plain = PathBuf::new();
    for component in whole.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    m.answer(1, m.heap.atom(&plain.to_string_lossy())?)
}

fn delete_file(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let file = m.argument(0);
    fs::remove_file(path(m, runtime)?)
        .map(|()| true)
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Fault::existence("file", file),
            _ => Fault::permission("delete", "file", file).saying(error.to_string()),
        })
}

fn getenv(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    match env::var_os(path(m, runtime)?) {
        Some(value) => m.answer(1, m.heap.atom(&value.to_string_lossy())?),
        None => Ok(false),
    }
}
