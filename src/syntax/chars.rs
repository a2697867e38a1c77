//! Character classes and line ends.
//!
//! The lexer and the writer both classify through this file, so an atom is printed without quotes
//! only if it is read as one token.

/// The part that a character plays outside quotes and comments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Layout,
    /// Starts an atom: a lower-case letter, or a letter of a script without case.
    Lower,
    /// Starts a variable: an upper-case letter or `_`.
    Upper,
    Digit,
    /// Continues a name but starts none: a combining mark, or a digit of another script.
    Mark,
    /// Part of an atom such as `=..`.
    Graphic,
    /// Punctuation, quotes, and what is not allowed at all.
    Other,
}

impl Class {
    #[inline]
    pub(super) fn of(c: char) -> Self {
        ASCII
            .get(c as usize)
            .map_or_else(|| Self::beyond_ascii(c), |&class| class)
    }

    #[inline]
    pub(super) fn is_alphanumeric(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Digit | Self::Mark)
    }

    fn beyond_ascii(c: char) -> Self {
        if c.is_whitespace() || c == BYTE_ORDER_MARK {
            Self::Layout
        } else if unicode_ident::is_xid_start(c) {
            if c.is_uppercase() {
                Self::Upper
            } else {
                Self::Lower
            }
        } else if unicode_ident::is_xid_continue(c) {
            Self::Mark
        } else if is_visible(c) && !is_typographic_quote(c) && c != char::REPLACEMENT_CHARACTER {
            Self::Graphic
        } else {
            Self::Other
        }
    }
}

/// It counts as layout, because joining files leaves one in the middle.
const BYTE_ORDER_MARK: char = '\u{feff}';

const ASCII: [Class; 128] = {
    let mut classes = [Class::Other; 128];
    let mut byte = 0u8;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b' ' | b'\t'..=b'\r' => Class::Layout,
            b'a'..=b'z' => Class::Lower,
            b'A'..=b'Z' | b'_' => Class::Upper,
            b'0'..=b'9' => Class::Digit,
            b'#' | b'$' | b'&' | b'*' | b'+' | b'-' | b'.' | b'/' | b':' => Class::Graphic,
            b'<' | b'=' | b'>' | b'?' | b'@' | b'\\' | b'^' | b'~' => Class::Graphic,
            _ => Class::Other,
        };
        byte += 1;
    }
    classes
};

/// Whether the character leaves a mark of its own on the page.
pub(super) fn is_visible(c: char) -> bool {
    // The standard library shows its table of printable characters only through this method.
    c.is_ascii_graphic() || (!c.is_whitespace() && c.escape_debug().len() == 1)
}

/// Whether word processors put this character in place of `'` or `"`.
pub(super) fn is_typographic_quote(c: char) -> bool {
    matches!(
        c,
        '\u{2018}'..='\u{201f}' | '«' | '»' | '‹' | '›' | '´' | '′' | '″' | '＂' | '＇'
    )
}

/// How many lines end in `bytes`. LF, CRLF and CR each end one.
#[inline]
pub(super) fn line_ends(bytes: &[u8]) -> usize {
    let (mut count, mut previous) = (0, 0);
    for &byte in bytes {
        count += usize::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
        previous = byte;
    }
    count
}
