//! Atoms, strings, numbers and character lists as text. Positions count characters.

use std::borrow::Cow;

use super::Implementation::Pure;
use super::Table;
use super::terms::natural;
use crate::engine::heap::{Cell, Fallible, Fault, Heap, Number};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;
use crate::syntax::{self, Operators, WriteOptions, write_term};
use crate::{Symbol, SymbolTable, Value};

pub(super) const ALL: Table = &[
    ("char_code", 2, Pure(char_code)),
    ("$text", 3, Pure(convert)),
    ("$list_text", 3, Pure(convert_list)),
    ("$text_number", 2, Pure(text_number)),
    ("$text_length", 2, Pure(text_length)),
    ("$join", 4, Pure(join)),
    ("$split", 3, Pure(split)),
    ("$slice", 5, Pure(slice)),
    ("$occurrences", 3, Pure(occurrences)),
    ("$change_case", 4, Pure(change_case)),
    ("$char_class", 2, Pure(char_class)),
    ("split_string", 4, Pure(split_string)),
];

/// The text of a dereferenced atom, string or number.
pub(super) fn atomic_text<'a>(
    heap: &Heap,
    symbols: &'a SymbolTable,
    cell: Cell,
) -> Fallible<Cow<'a, str>> {
    if let Some(value) = cell.as_integer() {
        return Ok(value.to_string().into());
    }
    if Heap::is_number(cell) {
        let mut text = String::new();
        write_term(
            &mut text,
            symbols,
            &[heap.intern(cell)?],
            &WriteOptions::new(&Operators::standard()),
        );
        return Ok(text.into());
    }
    match symbols.value(cell.symbol()) {
        Ok(Value::Name(text) | Value::String(text)) => Ok(text.into()),
        _ => Err(Fault::expected("atomic", cell)),
    }
}

/// The text of an atomic term or of a list of codes or characters. `[]` is the empty list.
pub(super) fn any_text<'a>(
    heap: &Heap,
    symbols: &'a SymbolTable,
    cell: Cell,
) -> Fallible<Cow<'a, str>> {
    if cell != Cell::NIL && heap.principal(cell) != Symbol::CONS {
        return atomic_text(heap, symbols, cell);
    }
    heap.items(cell)?
        .into_iter()
        .map(|item| character(heap, item))
        .collect::<Fallible<String>>()
        .map(Cow::from)
}

/// The character that a code or a one-character atom stands for.
pub(super) fn character(heap: &Heap, cell: Cell) -> Fallible<char> {
    if let Some(code) = cell.as_integer() {
        return u32::try_from(code)
            .ok()
            .and_then(char::from_u32)
            .ok_or_else(|| Fault::representation("character_code"));
    }
    let mut characters = heap
        .name(cell)
        .filter(|_| cell.is_atom())
        .unwrap_or("")
        .chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(Fault::expected("character", cell)),
    }
}

/// The name of a dereferenced cell that must be an atom.
pub(super) fn atom_name(runtime: &Runtime, cell: Cell) -> Fallible<&str> {
    match runtime.program.symbols.value(cell.symbol()) {
        Ok(Value::Name(name)) => Ok(name),
        _ => Err(Fault::expected("atom", cell)),
    }
}

pub(super) fn char_atom(heap: &Heap, character: char) -> Fallible<Cell> {
    heap.atom(character.encode_utf8(&mut [0; 4]))
}

/// Unifies the argument after `kind` with the text, as an `atom`, a `string`, `codes` or `chars`.
pub(super) fn answer_text(
    m: &mut Machine,
    runtime: &Runtime,
    kind: usize,
    text: &str,
) -> Fallible<bool> {
    let term = match atom_name(runtime, m.argument(kind))? {
        "atom" => m.heap.atom(text)?,
        "string" => m.heap.symbols.string(text)?.into(),
        name => {
            m.heap.reserve(text.len())?;
            let item = |c| {
                if name == "codes" {
                    Ok(Cell::count(c as usize))
                } else {
                    char_atom(&m.heap, c)
                }
            };
            let items = text.chars().map(item).collect::<Fallible<Vec<_>>>()?;
            m.heap.list(&items)?
        }
    };
    m.answer(kind + 1, term)
}

/// Makes room in a text, which may be as large as a machine's stacks.
pub(super) fn grow(heap: &Heap, text: &mut String, bytes: usize) -> Fallible<()> {
    if text.len().saturating_add(bytes) > heap.limit {
        return Err(Fault::resource(
            "text_size",
            format!("a text may have at most {} bytes", heap.limit),
        ));
    }
    text.try_reserve(bytes).map_err(|_| Fault::out_of_memory())
}

/// An argument as text, where `[]` is an atom.
fn text<'a>(m: &Machine, runtime: &'a Runtime, index: usize) -> Fallible<Cow<'a, str>> {
    match m.argument(index) {
        Cell::NIL => Ok("[]".into()),
        cell => any_text(&m.heap, &runtime.program.symbols, cell),
    }
}

fn char_code(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [atom, code] = m.arguments();
    if atom.is_reference() {
        m.integer(code)?;
        return m.answer(0, char_atom(&m.heap, character(&m.heap, code)?)?);
    }
    if !atom.is_atom() {
        return Err(Fault::wrong_type("character", atom));
    }
    m.answer(1, Cell::count(character(&m.heap, atom)? as usize))
}

fn convert(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    answer_text(m, runtime, 1, &text(m, runtime, 0)?)
}

fn convert_list(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    answer_text(
        m,
        runtime,
        1,
        &any_text(&m.heap, &runtime.program.symbols, m.argument(0))?,
    )
}

/// Fails if the text is no number.
fn text_number(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let whole = any_text(&m.heap, &runtime.program.symbols, m.argument(0))?;
    let text = whole.trim_start();
    if let Ok(value) = text.parse() {
        let number = m.heap.put_number(&Number::Integer(value))?;
        return m.answer(1, number);
    }
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_character = digits.starts_with("0'") && digits.chars().count() == 3;
    let is_one_token =
        is_character || !(digits.ends_with('.') || digits.contains([' ', '\n', '\t', '%', '/']));
    if !digits.starts_with(|c: char| c.is_ascii_digit()) || !is_one_token {
        return Ok(false);
    }
    match syntax::parse(
        &runtime.program.symbols,
        text.strip_prefix('+').unwrap_or(text),
    ) {
        Ok(term) if Heap::is_number(term.functor().into()) => m.answer(1, term.functor().into()),
        _ => Ok(false),
    }
}

fn text_length(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let [whole, length] = m.arguments();
    let count = atomic_text(&m.heap, &runtime.program.symbols, whole)?
        .chars()
        .count();
    if !length.is_reference() {
        natural(m, length)?;
    }
    m.answer(1, Cell::count(count))
}

/// `'$join'(Parts, Separator, Kind, Text)`.
fn join(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (separator, mut whole) = (text(m, runtime, 1)?, String::new());
    for (number, item) in m.heap.items(m.argument(0))?.into_iter().enumerate() {
        let part = atomic_text(&m.heap, &runtime.program.symbols, item)?;
        grow(&m.heap, &mut whole, part.len() + separator.len())?;
        whole.extend([if number == 0 { "" } else { &*separator }, &*part]);
    }
    answer_text(m, runtime, 2, &whole)
}

/// `'$split'(Text, Separator, Atoms)`.
fn split(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (whole, separator) = (text(m, runtime, 0)?, text(m, runtime, 1)?);
    let parts = whole
        .split(&*separator)
        .map(|part| m.heap.atom(part))
        .collect::<Fallible<Vec<_>>>()?;
    let list = m.heap.list(&parts)?;
    m.answer(2, list)
}

/// `'$slice'(Text, Before, Length, Kind, Part)`.
fn slice(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let whole = text(m, runtime, 0)?;
    let (before, length) = (natural(m, m.argument(1))?, natural(m, m.argument(2))?);
    let start = offset(&whole, before);
    let rest = &whole[start..];
    answer_text(m, runtime, 3, &rest[..offset(rest, length)])
}

/// Where the character of this number starts, or else the text's end.
fn offset(text: &str, number: usize) -> usize {
    let bytes = number.min(text.len());
    if text.as_bytes()[..bytes].is_ascii() {
        return bytes;
    }
    text.char_indices()
        .nth(number)
        .map_or(text.len(), |(at, _)| at)
}

/// `'$occurrences'(Text, Part, Positions)`, with those that overlap.
fn occurrences(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (whole, part) = (text(m, runtime, 0)?, text(m, runtime, 1)?);
    let starts = whole
        .char_indices()
        .map(|(start, _)| start)
        .chain([whole.len()])
        .enumerate();
    let found: Vec<_> = starts
        .filter(|&(_, start)| whole[start..].starts_with(&*part))
        .map(|(at, _)| Cell::count(at))
        .collect();
    let list = m.heap.list(&found)?;
    m.answer(2, list)
}

/// `'$change_case'(Text, upper or lower, Kind, Changed)`.
fn change_case(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (whole, upper) = (
        text(m, runtime, 0)?,
        atom_name(runtime, m.argument(1))? == "upper",
    );
    answer_text(
        m,
        runtime,
        2,
        &if upper {
            whole.to_uppercase()
        } else {
            whole.to_lowercase()
        },
    )
}

pub(super) fn is_symbol_character(c: char) -> bool {
    "+-*/\\^<>=~:.?@#&$".contains(c)
}

fn char_class(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let (c, class) = (character(&m.heap, m.argument(0))?, m.argument(1));
    Ok(match atom_name(runtime, class)? {
        "alnum" => c.is_alphanumeric(),
        "alpha" => c.is_alphabetic(),
        "prolog_var_start" => c.is_uppercase() || c == '_',
        "prolog_atom_start" => c.is_alphabetic() && !c.is_uppercase(),
        "prolog_symbol" => is_symbol_character(c),
        "xdigit" => c.is_ascii_hexdigit(),
        "csym" | "prolog_identifier_continue" => c.is_alphanumeric() || c == '_',
        "csymf" => c.is_alphabetic() || c == '_',
        "ascii" => c.is_ascii(),
        "cntrl" => c.is_control(),
        "digit" | "decimal" => c.is_ascii_digit(),
        "space" => c.is_whitespace(),
        "white" => matches!(c, ' ' | '\t'),
        "graph" => !c.is_whitespace() && !c.is_control(),
        "print" => !c.is_control(),
        "upper" => c.is_uppercase(),
        "lower" => c.is_lowercase(),
        "punct" => c.is_ascii_punctuation(),
        "end_of_line" => matches!(c, '\n'..='\r'),
        "newline" => c == '\n',
        "period" => matches!(c, '.' | '!' | '?'),
        "quote" => matches!(c, '\'' | '"' | '`'),
        "paren" => "()[]{}".contains(c),
        _ => return Err(Fault::domain("char_type", class)),
    })
}

fn split_string(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let symbols = &runtime.program.symbols;
    let [whole, separators, padding] = m.arguments().map(|cell| any_text(&m.heap, symbols, cell));
    let (whole, separators, padding) = (whole?, separators?, padding?);
    let is_padding = |c| padding.contains(c);
    let (mut rest, mut parts) = (Some(whole.trim_matches(is_padding)), Vec::new());
    while let Some(text) = rest {
        // Padding goes first, so a run of separators that are also padding acts as one.
        let text = text.trim_start_matches(is_padding);
        let split = text.split_once(|c| separators.contains(c));
        parts.push(
            symbols
                .string(
                    split
                        .map_or(text, |(part, _)| part)
                        .trim_end_matches(is_padding),
                )?
                .into(),
        );
        rest = split.map(|(_, rest)| rest);
    }
    let list = m.heap.list(&parts)?;
    m.answer(3, list)
}
