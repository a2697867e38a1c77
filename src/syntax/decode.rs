//! A file's bytes to text.
//!
//! Nothing is misread silently: the encoding is marked, declared or valid UTF-8, or else the guess
//! comes with a warning. Line numbers are the same before and after.

use std::borrow::Cow;
use std::fmt;
use std::string::FromUtf8Error;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::atom_cache::AtomCache;
use super::chars::line_ends;
use super::lexer::{Lexer, Token};
use crate::{SymbolTable, Value};

/// The text of a file, from [`decode`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    text: String,
    warning: Option<DecodeWarning>,
}

impl Decoded {
    /// The text, with LF line ends, no byte-order mark, and a `#!` line left empty.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text, without a copy.
    pub fn into_text(self) -> String {
        self.text
    }

    /// What to tell the user if the encoding was guessed.
    pub fn warning(&self) -> Option<&DecodeWarning> {
        self.warning.as_ref()
    }
}

/// A file declares no encoding and is not UTF-8, so it was read as Windows-1252.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeWarning {
    line: usize,
}

impl DecodeWarning {
    /// The first line that is not valid UTF-8, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for DecodeWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "line {} is not valid UTF-8, so the file is read as Windows-1252; \
             save it as UTF-8, or declare its encoding with `:- encoding(Name).`",
            self.line
        )
    }
}

/// Bytes that cannot be read as text. Lines count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The file looks like UTF-16, or declares it, but has no byte-order mark.
    #[error("the file seems to be UTF-16 without a byte-order mark; save it as UTF-8")]
    UnmarkedUtf16,
    /// The file has the byte-order mark of UTF-32.
    #[error("the file is UTF-32, which is not supported; save it as UTF-8")]
    Utf32,
    /// The file holds a zero byte, or is not UTF-8 and holds other control characters.
    #[error("the file is binary and not text: line {line} holds a control character")]
    #[non_exhaustive]
    Binary {
        /// Where the first such character is.
        line: usize,
    },
    /// An `encoding` directive names none that is known.
    #[error("line {line} declares the unknown encoding {name:?}")]
    #[non_exhaustive]
    UnknownEncoding {
        /// Where the directive is.
        line: usize,
        /// What it names.
        name: String,
    },
    /// The bytes do not fit the encoding that the file marks or declares.
    #[error("line {line} is not valid {encoding}, which the file says it is")]
    #[non_exhaustive]
    Malformed {
        /// Where the first bad byte is.
        line: usize,
        /// The encoding's name.
        encoding: &'static str,
    },
}

/// Turns a file's bytes into text.
///
/// A byte-order mark decides the encoding. Without one, each directive `:- encoding(Name).`
/// decides it from there on, and the first also for what comes before it. The directives stay
/// in the text. A file with neither is UTF-8 if it can be, and else Windows-1252 with a warning.
///
/// ```
/// let decoded = retrotab::syntax::decode(b"a.\r\ncaf\xe9.")?;
/// assert_eq!(decoded.text(), "a.\ncafé.");
/// assert_eq!(decoded.warning().map(|warning| warning.line()), Some(2));
/// # Ok::<(), retrotab::syntax::DecodeError>(())
/// ```
///
/// # Errors
/// If the bytes are not text, or not in the encoding that they mark or declare.
pub fn decode(bytes: impl AsRef<[u8]>) -> Result<Decoded, DecodeError> {
    decode_reusing(bytes.as_ref().into())
}

/// As [`decode`]. Owned bytes that are UTF-8 become the text, with no copy.
pub(crate) fn decode_reusing(bytes: Cow<'_, [u8]>) -> Result<Decoded, DecodeError> {
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = *bytes {
        return Err(DecodeError::Utf32);
    }
    let (text, warning) = match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => (marked(bytes, encoding, mark)?, None),
        None => unmarked(bytes)?,
    };
    Ok(Decoded {
        text: tidy(text),
        warning,
    })
}

/// The text after a byte-order mark of `mark` bytes.
fn marked(
    bytes: Cow<'_, [u8]>,
    encoding: &'static Encoding,
    mark: usize,
) -> Result<String, DecodeError> {
    let mut text = String::new();
    if encoding == UTF_8 {
        text = utf8(bytes).map_err(|error| malformed_utf8(&error))?;
        text.drain(..mark);
    } else {
        append(&mut text, &bytes[mark..], encoding)?;
    }
    match text.find('\0') {
        Some(offset) => Err(DecodeError::Binary {
            line: line_of(text.as_bytes(), offset),
        }),
        None => Ok(text),
    }
}

fn unmarked(bytes: Cow<'_, [u8]>) -> Result<(String, Option<DecodeWarning>), DecodeError> {
    refuse_zero_bytes(&bytes)?;
    let (declared, mut text) = (declarations(&bytes)?, String::new());
    if declared.iter().any(|&(_, encoding)| encoding != UTF_8) {
        let (mut start, mut encoding) = (0, declared[0].1);
        for (offset, next) in declared {
            append(&mut text, &bytes[start..offset], encoding)?;
            (start, encoding) = (offset, next);
        }
        append(&mut text, &bytes[start..], encoding)?;
        return Ok((text, None));
    }
    match utf8(bytes) {
        Ok(text) => Ok((text, None)),
        Err(error) if !declared.is_empty() => Err(malformed_utf8(&error)),
        Err(error) => {
            refuse_control_bytes(error.as_bytes())?;
            append(&mut text, error.as_bytes(), WINDOWS_1252)?;
            let line = first_bad_line(&error);
            Ok((text, Some(DecodeWarning { line })))
        }
    }
}

fn utf8(bytes: Cow<'_, [u8]>) -> Result<String, FromUtf8Error> {
    String::from_utf8(bytes.into_owned())
}

fn first_bad_line(error: &FromUtf8Error) -> usize {
    line_of(error.as_bytes(), error.utf8_error().valid_up_to())
}

fn malformed_utf8(error: &FromUtf8Error) -> DecodeError {
    DecodeError::Malformed {
        line: first_bad_line(error),
        encoding: UTF_8.name(),
    }
}

fn line_of(bytes: &[u8], offset: usize) -> usize {
    line_ends(&bytes[..offset]) + 1
}

fn append(
    text: &mut String,
    mut bytes: &[u8],
    encoding: &'static Encoding,
) -> Result<(), DecodeError> {
    /// Room for one more character, whatever the decoder holds back.
    const SLACK: usize = 16;
    let mut decoder = encoding.new_decoder_without_bom_handling();
    loop {
        text.reserve(bytes.len() + SLACK);
        match decoder.decode_to_string_without_replacement(bytes, text, true) {
            (DecoderResult::InputEmpty, _) => return Ok(()),
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => {
                return Err(DecodeError::Malformed {
                    line: line_of(text.as_bytes(), text.len()),
                    encoding: encoding.name(),
                });
            }
        }
    }
}

fn refuse_zero_bytes(bytes: &[u8]) -> Result<(), DecodeError> {
    /// How many UTF-16 units are looked at.
    const SAMPLE: usize = 512;
    if !bytes.contains(&0) {
        return Ok(());
    }
    // In any script, Prolog text in UTF-16 has much ASCII punctuation, and no control characters.
    let is_text = |unit: fn([u8; 2]) -> u16| {
        let units = bytes
            .as_chunks()
            .0
            .iter()
            .take(SAMPLE)
            .map(|&pair| unit(pair));
        let ascii = units.clone().filter(|&unit| unit < 0x80);
        ascii.clone().count() * 8 > units.count() && !ascii.map(|unit| unit as u8).any(is_control)
    };
    if is_text(u16::from_le_bytes) || is_text(u16::from_be_bytes) {
        return Err(DecodeError::UnmarkedUtf16);
    }
    refuse_control_bytes(bytes)
}

fn refuse_control_bytes(bytes: &[u8]) -> Result<(), DecodeError> {
    match bytes.iter().position(|&byte| is_control(byte)) {
        Some(offset) => Err(DecodeError::Binary {
            line: line_of(bytes, offset),
        }),
        None => Ok(()),
    }
}

/// Whether this is a control character that text files do not hold. They may hold layout, a bell,
/// an escape, and the end mark of DOS.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0e..=0x19 | 0x1c..=0x1f)
}

/// Each `encoding` directive outside comments and quotes: its offset, and what it names.
fn declarations(bytes: &[u8]) -> Result<Vec<(usize, &'static Encoding)>, DecodeError> {
    const WORD: &str = "encoding";
    let mut found = Vec::new();
    // Most files never say the word.
    let is_said = match str::from_utf8(bytes) {
        Ok(text) => text.contains(WORD),
        Err(_) => (bytes.utf8_chunks()).any(|chunk| chunk.valid().contains(WORD)),
    };
    if !is_said {
        return Ok(found);
    }
    // Directives are ASCII. A stand-in for every other byte keeps offsets, comments and quotes.
    let ascii = |&byte: &u8| match byte {
        0..0x80 => char::from(byte),
        // The bytes of a no-break space, in UTF-8 and in Latin-1.
        0xa0 | 0xc2 => ' ',
        _ => 'z',
    };
    let text: String = bytes.iter().map(ascii).collect();
    let end = text.rfind(WORD).unwrap_or(0);
    let symbols = SymbolTable::new();
    let mut lexer = Lexer {
        text: &text,
        start: 0,
        position: 0,
        symbols: &symbols,
        atoms: &mut AtomCache::default(),
        unquoted: &mut String::new(),
    };
    let mut starts_clause = true;
    while lexer.position < end {
        let token = lexer.next().unwrap_or(Token::Invalid);
        let (start, position) = (lexer.start, lexer.position);
        if starts_clause
            && lexer.spelling() == ":-"
            && let Some(name) = declared_name(&mut lexer)
        {
            let encoding = by_name(name).ok_or_else(|| DecodeError::UnknownEncoding {
                line: line_of(bytes, start),
                name: name.to_owned(),
            })?;
            if encoding == UTF_16LE || encoding == UTF_16BE {
                return Err(DecodeError::UnmarkedUtf16);
            }
            found.push((start, encoding));
        }
        lexer.position = position;
        starts_clause = token == Token::End;
    }
    Ok(found)
}

/// The name in `encoding(Name).`, if that comes next.
fn declared_name<'a>(lexer: &mut Lexer<'a>) -> Option<&'a str> {
    let expect = |lexer: &mut Lexer<'_>, spelling| {
        (lexer.next().is_ok() && lexer.spelling() == spelling).then_some(())
    };
    expect(lexer, "encoding")?;
    expect(lexer, "(")?;
    let Token::Name(name) = lexer.next().ok()? else {
        return None;
    };
    expect(lexer, ")")?;
    expect(lexer, ".")?;
    match lexer.symbols.value(name) {
        Ok(Value::Name(name)) => Some(name),
        _ => None,
    }
}

/// The encoding with this name in SWI-Prolog, or this label in the WHATWG Encoding Standard.
fn by_name(name: &str) -> Option<&'static Encoding> {
    match name {
        "text" | "default" => Some(UTF_8),
        "iso_latin_1" | "octet" => Some(WINDOWS_1252),
        "unicode_le" | "utf16le" => Some(UTF_16LE),
        "unicode_be" | "utf16be" => Some(UTF_16BE),
        _ => Encoding::for_label_no_replacement(name.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(name.replace('_', "-").as_bytes())),
    }
}

/// Makes every line end LF, empties a `#!` line, and drops the end mark of DOS.
fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        let (mut bytes, mut before) = (text.into_bytes(), 0);
        bytes.retain_mut(
            |byte| match (std::mem::replace(&mut before, *byte), *byte) {
                (b'\r', b'\n') => false,
                (_, b'\r') => {
                    *byte = b'\n';
                    true
                }
                _ => true,
            },
        );
        text = String::from_utf8(bytes).expect("only ASCII has changed");
    }
    if text.starts_with("#!") {
        text.drain(..text.find('\n').unwrap_or(text.len()));
    }
    if text.ends_with('\x1a') {
        text.pop();
    }
    text
}
