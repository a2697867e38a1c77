//! How single tokens are written. Each is spelt so that the lexer reads it back as one token.

use std::fmt::{Display, Write};

use super::chars::{Class, is_visible};

pub(super) fn push_display(out: &mut String, value: impl Display) {
    // Writing to a `String` cannot fail.
    let _ = write!(out, "{value}");
}

pub(super) fn needs_quotes(name: &str) -> bool {
    let mut classes = name.chars().map(Class::of);
    match classes.next() {
        Some(Class::Lower) => !classes.all(Class::is_alphanumeric),
        Some(Class::Graphic) => {
            name == "." || name.starts_with("/*") || !classes.all(|class| class == Class::Graphic)
        }
        _ => !matches!(name, "[]" | "{}" | "!" | ";"),
    }
}

pub(super) fn push_quoted(out: &mut String, text: &str, quote: char) {
    out.push(quote);
    for c in text.chars() {
        match c {
            '\x07' => out.push_str("\\a"),
            '\x08' => out.push_str("\\b"),
            '\t' => out.push_str("\\t"),
            '\n' => out.push_str("\\n"),
            '\x0b' => out.push_str("\\v"),
            '\x0c' => out.push_str("\\f"),
            '\r' => out.push_str("\\r"),
            _ if c == quote || c == '\\' => out.extend(['\\', c]),
            _ if c == ' ' || is_visible(c) || Class::of(c).is_alphanumeric() => out.push(c),
            _ => push_display(out, format_args!("\\x{:X}\\", u32::from(c))),
        }
    }
    out.push(quote);
}

/// Writes the fewest digits that read back as `value`, always with a fraction.
pub(super) fn push_float(out: &mut String, value: f64) {
    let start = out.len();
    if value.is_nan() {
        out.push_str("1.5NaN");
    } else if value.is_infinite() {
        out.push_str(if value < 0.0 { "-1.0Inf" } else { "1.0Inf" });
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        push_display(out, value);
        if !out[start..].contains('.') {
            out.push_str(".0");
        }
    } else {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let fraction = if mantissa.contains('.') { "" } else { ".0" };
        let sign = if exponent.starts_with('-') { "" } else { "+" };
        out.extend([mantissa, fraction, "e", sign, exponent]);
    }
}

/// Writes `A` to `Z` for 0 to 25, then `A1` and so on.
pub(super) fn push_letters(out: &mut String, number: u64) {
    out.push(char::from(b'A' + (number % 26) as u8));
    if number >= 26 {
        push_display(out, number / 26);
    }
}

/// Whether a token that ends in `last` would run into one that starts with `first`.
pub(super) fn would_join(last: char, first: char) -> bool {
    match (Class::of(last), Class::of(first)) {
        (Class::Graphic, Class::Graphic) => true,
        (Class::Digit, _) if first == '\'' => true,
        (Class::Other, Class::Other) => last == '\'' && first == '\'',
        (before, after) => before.is_alphanumeric() && after.is_alphanumeric(),
    }
}
