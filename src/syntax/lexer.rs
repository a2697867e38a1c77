//! Text to tokens.
//!
//! `position` is always on a character boundary, and every token or fault but the end of the text
//! moves it on, so skipping a bad clause ends. Lexing changes nothing but the position and what is
//! interned, so the parser may look ahead and step back.

use super::atom_cache::AtomCache;
use super::chars::{Class, is_typographic_quote};
use super::error::{Fault, Parsed};
use crate::{Symbol, SymbolTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// An atom, quoted or not.
    Name(Symbol),
    Number(Symbol),
    Variable,
    /// Text in double quotes, which is in [`Lexer::unquoted`].
    DoubleQuoted,
    /// Text in back quotes, which is in [`Lexer::unquoted`].
    BackQuoted,
    Open,
    Close,
    OpenList,
    CloseList,
    OpenCurly,
    CloseCurly,
    Comma,
    Bar,
    /// The dot that ends a clause.
    End,
    EndOfText,
    /// Stands for text that gave a fault.
    Invalid,
}

impl Token {
    /// Whether no term can start with this token.
    #[inline]
    pub(super) fn ends_term(self) -> bool {
        use Token::*;
        matches!(
            self,
            Close | CloseList | CloseCurly | Comma | Bar | End | EndOfText
        )
    }
}

pub(super) struct Lexer<'a> {
    pub(super) text: &'a str,
    /// Where the last token starts.
    pub(super) start: usize,
    /// Where the last token ends.
    pub(super) position: usize,
    pub(super) symbols: &'a SymbolTable,
    pub(super) atoms: &'a mut AtomCache,
    /// The last quoted text, with its escapes resolved.
    pub(super) unquoted: &'a mut String,
}

impl<'a> Lexer<'a> {
    #[inline]
    pub(super) fn next(&mut self) -> Parsed<Token> {
        loop {
            self.start = self.position;
            let Some(c) = self.peek() else {
                return Ok(Token::EndOfText);
            };
            self.position += c.len_utf8();
            return Ok(match c {
                ' ' | '\n' => continue,
                '(' => Token::Open,
                ')' => Token::Close,
                '[' => Token::OpenList,
                ']' => Token::CloseList,
                '{' => Token::OpenCurly,
                '}' => Token::CloseCurly,
                ',' => Token::Comma,
                '|' => Token::Bar,
                '!' | ';' => self.name()?,
                '0'..='9' => {
                    self.position = self.start;
                    Token::Number(self.number(false)?)
                }
                '.' if self.ends_clause() => Token::End,
                '%' => {
                    self.skip_line();
                    continue;
                }
                '#' if self.start == 0 && self.byte(0) == b'!' => {
                    self.skip_line();
                    continue;
                }
                '/' if self.byte(0) == b'*' => {
                    self.skip_block_comment()?;
                    continue;
                }
                '\'' | '"' | '`' => self.quoted(c)?,
                _ => match Class::of(c) {
                    Class::Layout => continue,
                    Class::Lower => {
                        self.skip_while(Class::is_alphanumeric);
                        self.name()?
                    }
                    Class::Upper => {
                        self.skip_while(Class::is_alphanumeric);
                        Token::Variable
                    }
                    Class::Graphic => {
                        self.skip_while(|class| class == Class::Graphic);
                        self.name()?
                    }
                    Class::Digit | Class::Mark | Class::Other => return Err(self.stray(c)),
                },
            });
        }
    }

    /// The last token as it was written.
    #[inline]
    pub(super) fn spelling(&self) -> &'a str {
        &self.text[self.start..self.position]
    }

    /// The byte this far past the position, or 0 past the end.
    #[inline]
    pub(super) fn byte(&self, ahead: usize) -> u8 {
        *self
            .text
            .as_bytes()
            .get(self.position + ahead)
            .unwrap_or(&0)
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<char> {
        match *self.text.as_bytes().get(self.position)? {
            byte @ 0..0x80 => Some(char::from(byte)),
            _ => self.text[self.position..].chars().next(),
        }
    }

    pub(super) fn take(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.position += c.len_utf8())
    }

    #[inline]
    pub(super) fn skip_while(&mut self, wanted: impl Fn(Class) -> bool) {
        while let Some(c) = self.peek().filter(|&c| wanted(Class::of(c))) {
            self.position += c.len_utf8();
        }
    }

    #[inline]
    fn name(&mut self) -> Parsed<Token> {
        let atom = self.atoms.atom(self.symbols, self.spelling());
        atom.map(Token::Name).map_err(Fault::refused(self.start))
    }

    #[inline]
    fn ends_clause(&self) -> bool {
        self.peek()
            .is_none_or(|c| c == '%' || Class::of(c) == Class::Layout)
    }

    fn skip_line(&mut self) {
        let rest = &self.text.as_bytes()[self.position..];
        let end = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        self.position += end.unwrap_or(rest.len());
    }

    fn skip_block_comment(&mut self) -> Parsed<()> {
        let body = self.position + 1;
        let Some(length) = self.text[body..].find("*/") else {
            self.position = self.text.len();
            return Err(Fault::at(
                self.start,
                "this comment is never closed with `*/`",
            ));
        };
        self.position = body + length + 2;
        Ok(())
    }

    #[cold]
    fn stray(&self, c: char) -> Box<Fault> {
        let code = u32::from(c);
        let message = if is_typographic_quote(c) {
            format!(
                "typographic quote {c} (U+{code:04X}), as word processors insert: use a plain ' or \""
            )
        } else {
            format!("the character U+{code:04X} is allowed only in quotes and comments")
        };
        Fault::at(self.start, message)
    }
}
