//! Reading one term, or a text clause by clause.
//!
//! Between reads a cursor stands just after a clause end, also after an error, so each bad clause
//! gives one error and the next clause is read as usual.

use std::fmt;
use std::iter::FusedIterator;

use super::SyntaxError;
use super::atom_cache::AtomCache;
use super::chars::line_ends;
use super::error::Parsed;
use super::lexer::{Lexer, Token};
use super::parser::{Frame, Parser, ReadOptions};
use super::preorder::Preorder;
use super::variables::{Names, Variables};
use crate::{SymbolTable, Term};

/// Reads one term with the standard operators. The final dot is optional.
///
/// ```
/// use retrotab::{SymbolTable, syntax::parse};
///
/// let symbols = SymbolTable::new();
/// assert_eq!(parse(&symbols, "X + 1")?, parse(&symbols, "+(Y, 0x1).")?);
/// # Ok::<(), retrotab::syntax::SyntaxError>(())
/// ```
///
/// # Errors
/// If the text is not exactly one term.
pub fn parse(symbols: &SymbolTable, text: &str) -> Result<Term, SyntaxError> {
    let (mut cursor, options) = (Cursor::with_host_symbols(), ReadOptions::default());
    match whole_text(&mut cursor.parser(text, symbols, &options)) {
        Ok(()) => Ok(Term::trusted(symbols.id(), cursor.output.finish())),
        Err(fault) => {
            let line = cursor.line_at(text, fault.offset);
            Err(fault.locate(text, line))
        }
    }
}

fn whole_text(parser: &mut Parser<'_>) -> Parsed<()> {
    parser.advance()?;
    parser.term()?;
    match parser.token {
        Token::EndOfText => return Ok(()),
        Token::End => parser.advance()?,
        _ => return Err(parser.after_term("an operator")),
    }
    match parser.token {
        Token::EndOfText => Ok(()),
        _ => Err(parser.expected("only one term")),
    }
}

/// A term that was read up to its final dot: a clause, a directive or a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    term: Term,
    line: usize,
    names: Names,
}

impl Sentence {
    /// The term.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The term, without a copy.
    pub fn into_term(self) -> Term {
        self.term
    }

    /// The line of the first token, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Each variable's name and its number in the term, by first occurrence. `_` is left out.
    pub fn variable_names(&self) -> impl Iterator<Item = (&str, u32)> {
        self.names.iter()
    }
}

/// Reads a text sentence by sentence, with the standard operators. After an error it goes on from
/// the next clause end. It runs no directives.
///
/// ```
/// use retrotab::{SymbolTable, syntax::Reader};
///
/// let symbols = SymbolTable::new();
/// let mut reader = Reader::new(&symbols, "edge(a b).\nedge(_, To).");
/// assert_eq!(reader.next().unwrap().unwrap_err().line(), 1);
/// let sentence = reader.next().unwrap()?;
/// assert_eq!(sentence.line(), 2);
/// assert!(sentence.variable_names().eq([("To", 1)]));
/// assert!(reader.next().is_none());
/// # Ok::<(), retrotab::syntax::SyntaxError>(())
/// ```
pub struct Reader<'a> {
    symbols: &'a SymbolTable,
    text: &'a str,
    options: ReadOptions,
    cursor: Cursor,
}

impl<'a> Reader<'a> {
    /// A reader at the start of `text`.
    pub fn new(symbols: &'a SymbolTable, text: &'a str) -> Self {
        Self {
            symbols,
            text,
            options: ReadOptions::default(),
            cursor: Cursor::with_host_symbols(),
        }
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Sentence, SyntaxError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.cursor.read(self.text, self.symbols, &self.options)
    }
}

impl FusedIterator for Reader<'_> {}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("offset", &self.cursor.offset)
            .finish_non_exhaustive()
    }
}

/// A place in one text, with the buffers for reading on. It borrows nothing, so it can be kept
/// beside its text, and the options can change between clauses.
#[derive(Debug, Default)]
pub(crate) struct Cursor {
    /// Where the next read starts.
    offset: usize,
    /// `lines` lines end before this offset, which is never inside a CRLF.
    counted: usize,
    lines: usize,
    /// Off for programs, where `#7` can only be a mistake.
    host_symbols: bool,
    atoms: AtomCache,
    unquoted: String,
    frames: Vec<Frame>,
    output: Preorder,
    variables: Variables,
}

impl Cursor {
    fn with_host_symbols() -> Self {
        Self {
            host_symbols: true,
            ..Self::default()
        }
    }

    /// The next sentence, or `None` at the end. `text` must be the same in every call.
    pub(crate) fn read(
        &mut self,
        text: &str,
        symbols: &SymbolTable,
        options: &ReadOptions,
    ) -> Option<Result<Sentence, SyntaxError>> {
        let mut parser = self.parser(text, symbols, options);
        let first = parser.advance();
        if parser.token == Token::EndOfText {
            self.offset = text.len();
            return None;
        }
        let start = parser.lexer.start;
        let outcome = first
            .and_then(|()| parser.term())
            .and_then(|()| match parser.token {
                Token::End => Ok(()),
                _ => Err(parser.after_term("an operator or the final `.`")),
            });
        while !matches!(parser.token, Token::End | Token::EndOfText) {
            parser.token = parser.lexer.next().unwrap_or(Token::Invalid);
        }
        self.offset = parser.lexer.position;
        Some(match outcome {
            Ok(()) => Ok(Sentence {
                term: Term::trusted(symbols.id(), self.output.finish()),
                line: self.line_at(text, start),
                names: self.variables.names.clone(),
            }),
            Err(fault) => {
                let line = self.line_at(text, fault.offset);
                Err(fault.locate(text, line))
            }
        })
    }

    /// The one term of `text`, with or without its final dot.
    #[cfg(feature = "engine")]
    pub(crate) fn read_whole(
        mut self,
        text: &str,
        symbols: &SymbolTable,
        options: &ReadOptions,
    ) -> Result<Sentence, SyntaxError> {
        match whole_text(&mut self.parser(text, symbols, options)) {
            Ok(()) => Ok(Sentence {
                term: Term::trusted(symbols.id(), self.output.finish()),
                line: 1,
                names: self.variables.names,
            }),
            Err(fault) => {
                let line = self.line_at(text, fault.offset);
                Err(fault.locate(text, line))
            }
        }
    }

    /// Where the next read starts.
    #[cfg(feature = "engine")]
    pub(crate) fn offset(&self) -> usize {
        self.offset
    }

    /// Moves on to a later character boundary.
    #[cfg(feature = "engine")]
    pub(crate) fn skip_to(&mut self, offset: usize) {
        self.offset = self.offset.max(offset);
    }

    /// The line of `offset`, which must not be before the last one asked for.
    #[inline]
    fn line_at(&mut self, text: &str, offset: usize) -> usize {
        self.lines += line_ends(&text.as_bytes()[self.counted..offset]);
        self.counted = offset;
        self.lines + 1
    }

    #[inline]
    fn parser<'a>(
        &'a mut self,
        text: &'a str,
        symbols: &'a SymbolTable,
        options: &'a ReadOptions,
    ) -> Parser<'a> {
        self.atoms.prepare(symbols, text.len());
        Parser {
            lexer: Lexer {
                text,
                start: self.offset,
                position: self.offset,
                symbols,
                atoms: &mut self.atoms,
                unquoted: &mut self.unquoted,
            },
            token: Token::Invalid,
            options,
            host_symbols: self.host_symbols,
            frames: &mut self.frames,
            output: &mut self.output,
            variables: &mut self.variables,
        }
    }
}
