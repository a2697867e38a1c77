//! Number literals.
//!
//! A literal becomes exactly its integer or the nearest float, or else it is refused: none wraps,
//! and none overflows to infinity.

use num_bigint::{BigInt, Sign};

use super::error::{Fault, Parsed};
use super::lexer::Lexer;
use crate::Symbol;

/// The most bits in an integer literal, since converting digits takes quadratic time.
const MAX_INTEGER_BITS: u64 = 1 << 19;
/// So many decimal digits always fit in a symbol.
const SHORT_DIGITS: usize = Symbol::MAX_INTEGER.ilog10() as usize;

impl Lexer<'_> {
    /// Reads the number whose first digit is at the position.
    #[inline]
    pub(super) fn number(&mut self, negative: bool) -> Parsed<Symbol> {
        let (mut value, mut length) = (0i64, 0);
        while length < SHORT_DIGITS && self.byte(length).is_ascii_digit() {
            value = value * 10 + i64::from(self.byte(length) - b'0');
            length += 1;
        }
        let next = self.byte(length);
        if next.is_ascii_alphanumeric()
            || matches!(next, b'.' | b'_' | b'\'')
            || self.has_group(length)
        {
            return self.any_number(negative);
        }
        self.position += length;
        self.integer(value, negative)
    }

    fn any_number(&mut self, negative: bool) -> Parsed<Symbol> {
        let first = self.position;
        self.skip_digits(10);
        if self.has_group(0) {
            while self.has_group(0) {
                self.position += " 000".len();
            }
            return self.digits_to_integer(first, 10, negative);
        }
        let digits = &self.text[first..self.position];
        let radix = match (digits, self.byte(0)) {
            ("0", b'\'') => return self.character_code(negative),
            ("0", b'x') => Some(16),
            ("0", b'o') => Some(8),
            ("0", b'b') => Some(2),
            (_, b'\'') => digits.parse().ok().filter(|radix| (2..=36).contains(radix)),
            _ => None,
        };
        if let Some(radix) = radix.filter(|&radix| self.is_digit(1, radix)) {
            self.position += 1;
            let first = self.position;
            self.skip_digits(radix);
            return self.digits_to_integer(first, radix, negative);
        }
        let integer_end = self.position;
        if self.byte(0) == b'.' && self.is_digit(1, 10) {
            self.position += 1;
            self.skip_digits(10);
        }
        let exponent = 1 + usize::from(matches!(self.byte(1), b'+' | b'-'));
        if matches!(self.byte(0), b'e' | b'E') && self.is_digit(exponent, 10) {
            self.position += exponent;
            self.skip_digits(10);
        }
        if self.position == integer_end {
            self.digits_to_integer(first, 10, negative)
        } else {
            self.float(first, negative)
        }
    }

    fn is_digit(&self, ahead: usize, radix: u32) -> bool {
        char::from(self.byte(ahead)).is_digit(radix)
    }

    /// Whether a space and exactly three digits come next, as in `1 000`.
    #[inline]
    fn has_group(&self, ahead: usize) -> bool {
        self.byte(ahead) == b' '
            && (1..=4).all(|offset| self.byte(ahead + offset).is_ascii_digit() == (offset < 4))
    }

    /// Steps over digits, and over each `_` between two of them.
    fn skip_digits(&mut self, radix: u32) {
        while self.is_digit(0, radix) || (self.byte(0) == b'_' && self.is_digit(1, radix)) {
            self.position += 1;
        }
    }

    #[inline]
    fn integer(&self, magnitude: i64, negative: bool) -> Parsed<Symbol> {
        let value = if negative { -magnitude } else { magnitude };
        self.symbols
            .integer(value)
            .map_err(Fault::refused(self.start))
    }

    fn digits_to_integer(&self, first: usize, radix: u32, negative: bool) -> Parsed<Symbol> {
        let digits = self.text[first..self.position]
            .chars()
            .filter_map(|c| c.to_digit(radix))
            .skip_while(|&digit| digit == 0);
        let small = digits.clone().try_fold(0i64, |value, digit| {
            value.checked_mul(radix.into())?.checked_add(digit.into())
        });
        if let Some(value) = small {
            return self.integer(value, negative);
        }
        let most_digits = (MAX_INTEGER_BITS / u64::from(radix.ilog2())) as usize + 1;
        let digits: Vec<u8> = digits
            .take(most_digits + 1)
            .map(|digit| digit as u8)
            .collect();
        let sign = if negative { Sign::Minus } else { Sign::Plus };
        let value = (digits.len() <= most_digits)
            .then(|| BigInt::from_radix_be(sign, &digits, radix))
            .flatten()
            .filter(|value| value.bits() <= MAX_INTEGER_BITS)
            .ok_or_else(|| {
                let message = format!("this integer is above the limit of {MAX_INTEGER_BITS} bits");
                Fault::at(self.start, message)
            })?;
        let symbol = self.symbols.big_integer(&value.to_signed_bytes_le());
        symbol.map_err(Fault::refused(self.start))
    }

    fn float(&mut self, first: usize, negative: bool) -> Parsed<Symbol> {
        let (digits, rest) = (
            &self.text[first..self.position],
            &self.text[self.position..],
        );
        let special = [("1.0", "Inf", f64::INFINITY), ("1.5", "NaN", f64::NAN)]
            .into_iter()
            .find(|&(mantissa, suffix, _)| digits == mantissa && rest.starts_with(suffix));
        let magnitude = if let Some((_, suffix, value)) = special {
            self.position += suffix.len();
            value
        } else {
            let parsed = digits
                .parse()
                .or_else(|_| digits.replace('_', "").parse::<f64>());
            let finite = parsed.ok().filter(|value| value.is_finite());
            finite.ok_or_else(|| Fault::at(self.start, "this number is too large for a float"))?
        };
        let value = if negative { -magnitude } else { magnitude };
        self.symbols
            .float(value)
            .map_err(Fault::refused(self.start))
    }

    /// Reads on from the quote in `0'c`.
    fn character_code(&mut self, negative: bool) -> Parsed<Symbol> {
        self.position += 1;
        let c = match self.take() {
            Some('\\') => self.escape()?,
            Some('\'') => {
                // The standard doubles the quote, and older programs do not.
                self.skip_byte(b'\'');
                Some('\'')
            }
            Some('\n' | '\r') => None,
            other => other,
        };
        let c = c.ok_or_else(|| Fault::at(self.start, "expected a character after `0'`"))?;
        self.integer(u32::from(c).into(), negative)
    }
}
