//! Syntax errors: where they are, and how they are shown.
//!
//! Lines and columns count from 1, and columns count characters.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::chars::{Class, is_visible};

/// How many characters of the source line are shown on each side of the column.
const CONTEXT: usize = 60;

/// An error at a byte offset, before its line is looked up.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) offset: usize,
    message: Cow<'static, str>,
}

/// Boxed, so that the result for a token stays small.
pub(super) type Parsed<T> = Result<T, Box<Fault>>;

impl Fault {
    #[cold]
    pub(super) fn at(offset: usize, message: impl Into<Cow<'static, str>>) -> Box<Self> {
        let message = message.into();
        Box::new(Self { offset, message })
    }

    /// Turns a refusal by the symbol table into a fault at `offset`.
    pub(super) fn refused(offset: usize) -> impl FnOnce(crate::Error) -> Box<Self> {
        move |error| Self::at(offset, error.to_string())
    }

    /// The full error, given that the fault is on this `line` of `text`.
    pub(super) fn locate(self, text: &str, line: usize) -> SyntaxError {
        let (before, after) = text.split_at(self.offset);
        let start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let end = self.offset + after.find(['\n', '\r']).unwrap_or(after.len());
        SyntaxError(Box::new(Details {
            file: None,
            line,
            column: before[start..].chars().count() + 1,
            message: self.message,
            source_line: text[start..end].to_owned(),
        }))
    }
}

/// Text that is not a term.
///
/// ```
/// let symbols = retrotab::SymbolTable::new();
/// let error = retrotab::syntax::parse(&symbols, "edge(a b)").unwrap_err();
/// assert_eq!((error.line(), error.column()), (1, 8));
/// assert_eq!(
///     error.with_file("graph.pl").to_string(),
///     "graph.pl:1:8: syntax error: expected an operator, `,` or `)`, found `b`
///     edge(a b)
///            ^"
/// );
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: Option<String>,
    line: usize,
    column: usize,
    message: Cow<'static, str>,
    source_line: String,
}

impl SyntaxError {
    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The whole line, without its line end.
    pub fn source_line(&self) -> &str {
        &self.0.source_line
    }

    /// The same error, shown with this file name.
    #[must_use]
    pub fn with_file(mut self, name: impl fmt::Display) -> Self {
        self.0.file = Some(name.to_string());
        self
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            file,
            line,
            column,
            message,
            source_line,
        } = &*self.0;
        if let Some(file) = file {
            write!(f, "{file}:")?;
        }
        write!(f, "{line}:{column}: syntax error: {message}\n    ")?;
        let skipped = (column - 1).saturating_sub(CONTEXT);
        let mut indent = 0;
        if skipped > 0 {
            f.write_str("...")?;
            indent = 3;
        }
        let mut chars = source_line.chars().enumerate().skip(skipped);
        for (index, c) in chars.by_ref().take(2 * CONTEXT) {
            // Control characters in a file must not reach the terminal.
            let shown = match Class::of(c) {
                Class::Layout => ' ',
                Class::Other if !is_visible(c) => char::REPLACEMENT_CHARACTER,
                _ => c,
            };
            f.write_char(shown)?;
            if index + 1 < *column {
                indent += unicode_width::UnicodeWidthChar::width(shown).unwrap_or(1);
            }
        }
        if chars.next().is_some() {
            f.write_str("...")?;
        }
        write!(f, "\n    {:indent$}^", "")
    }
}

impl std::error::Error for SyntaxError {}
