//! Quoted text and its escapes.
//!
//! A bad escape is reported only once the closing quote is passed, so that the rest of the text is
//! not taken for tokens.

use super::chars::Class;
use super::error::{Fault, Parsed};
use super::lexer::{Lexer, Token};

impl Lexer<'_> {
    /// Reads on from just after an opening `quote`.
    pub(super) fn quoted(&mut self, quote: char) -> Parsed<Token> {
        self.unquoted.clear();
        let mut bad_escape = None;
        loop {
            let rest = &self.text[self.position..];
            let special = |byte| matches!(byte, b'\\' | b'\r') || char::from(byte) == quote;
            let plain = rest.bytes().position(special).unwrap_or(rest.len());
            self.unquoted.push_str(&rest[..plain]);
            self.position += plain;
            match self.take() {
                None => {
                    return Err(Fault::at(
                        self.start,
                        format!("this {quote} is never closed"),
                    ));
                }
                Some('\\') => match self.escape() {
                    Ok(c) => self.unquoted.extend(c),
                    Err(fault) => bad_escape = bad_escape.or(Some(fault)),
                },
                Some('\r') => {
                    self.skip_byte(b'\n');
                    self.unquoted.push('\n');
                }
                Some(_) if self.skip_byte(quote as u8) => self.unquoted.push(quote),
                Some(_) => break,
            }
        }
        match (bad_escape, quote) {
            (Some(fault), _) => Err(fault),
            (None, '"') => Ok(Token::DoubleQuoted),
            (None, '`') => Ok(Token::BackQuoted),
            (None, _) => {
                let atom = self.atoms.atom(self.symbols, self.unquoted);
                atom.map(Token::Name).map_err(Fault::refused(self.start))
            }
        }
    }

    /// Reads on from just after a backslash. A line continuation stands for no character.
    pub(super) fn escape(&mut self) -> Parsed<Option<char>> {
        let backslash = self.position - 1;
        Ok(Some(match self.take() {
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('e') => '\x1b',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('s') => ' ',
            Some('t') => '\t',
            Some('v') => '\x0b',
            Some(c @ ('\\' | '\'' | '"' | '`')) => c,
            Some('x') => self.code_point(backslash, 16, None)?,
            Some('u') => self.code_point(backslash, 16, Some(4))?,
            Some('U') => self.code_point(backslash, 16, Some(8))?,
            Some('0'..='7') => {
                self.position -= 1;
                self.code_point(backslash, 8, None)?
            }
            Some('\n') => return Ok(None),
            Some('\r') => {
                self.skip_byte(b'\n');
                return Ok(None);
            }
            Some('c') => {
                self.skip_while(|class| class == Class::Layout);
                return Ok(None);
            }
            _ => {
                return Err(Fault::at(
                    backslash,
                    r"unknown escape: write \\ for a backslash",
                ));
            }
        }))
    }

    /// Steps over `byte` if it comes next.
    #[inline]
    pub(super) fn skip_byte(&mut self, byte: u8) -> bool {
        // Keep the branch. If the comparison is both added to the position and returned, release
        // builds of rustc 1.95 lose the addition (in the pass `SimplifyComparisonIntegral`).
        // The report is rust-lang/rust#158206.
        if self.byte(0) != byte {
            return false;
        }
        self.position += 1;
        true
    }

    /// Reads exactly `length` digits, or else any number of them and an optional backslash.
    fn code_point(&mut self, backslash: usize, radix: u32, length: Option<usize>) -> Parsed<char> {
        let (mut code, mut digits) = (0u32, 0);
        while Some(digits) != length
            && let Some(digit) = char::from(self.byte(0)).to_digit(radix)
        {
            code = code.saturating_mul(radix).saturating_add(digit);
            digits += 1;
            self.position += 1;
        }
        if digits < length.unwrap_or(1) {
            return Err(Fault::at(
                backslash,
                "this escape has too few hexadecimal digits",
            ));
        }
        if length.is_none() {
            self.skip_byte(b'\\');
        }
        char::from_u32(code)
            .ok_or_else(|| Fault::at(backslash, "this escape is no Unicode character"))
    }
}
