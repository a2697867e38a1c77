//! The directives of `format/2`.

use num_bigint::BigInt;

use super::output::Style;
use super::text::{any_text, character, grow};
use crate::engine::heap::{Cell, Fallible, Fault, Heap};
use crate::engine::runtime::Runtime;
use crate::engine::streams::column_after;

/// More digits after the point than any float has.
const MAX_PRECISION: usize = 1100;

pub(super) struct Formatter<'a> {
    heap: &'a mut Heap,
    runtime: &'a Runtime,
    arguments: std::vec::IntoIter<Cell>,
    text: String,
    /// The stream's column where the text begins.
    origin: usize,
    /// The column of the last stop, from which `~+` counts even on a later line, as in SWI-Prolog.
    stop: usize,
    /// The places since that stop at which padding goes, and its character.
    fills: Vec<(usize, char)>,
}

fn mistake(message: &str) -> Fault {
    Fault::worded("format", message)
}

impl<'a> Formatter<'a> {
    pub(super) fn run(
        heap: &'a mut Heap,
        runtime: &'a Runtime,
        origin: usize,
        template: &str,
        arguments: Cell,
    ) -> Fallible<String> {
        let is_list = heap.skip_list(arguments)?.1 == Cell::NIL;
        let arguments = if is_list {
            heap.items(arguments)?
        } else {
            vec![arguments]
        }
        .into_iter();
        let mut formatter = Self {
            heap,
            runtime,
            arguments,
            text: String::new(),
            origin,
            stop: 0,
            fills: Vec::new(),
        };
        let mut rest = template.chars().peekable();
        while let Some(c) = rest.next() {
            if c != '~' {
                formatter.text.push(c);
                continue;
            }
            let mut number = None;
            if rest.next_if_eq(&'*').is_some() {
                let count = formatter
                    .next()?
                    .as_integer()
                    .and_then(|count| usize::try_from(count).ok());
                number = Some(
                    count.ok_or_else(|| mistake("`~*` needs an integer that is not negative"))?,
                );
            } else if rest.next_if_eq(&'`').is_some() {
                number = rest.next().map(|fill| fill as usize);
            }
            while let Some(digit) = rest
                .next_if(char::is_ascii_digit)
                .and_then(|digit| digit.to_digit(10))
            {
                number = Some(
                    number
                        .unwrap_or(0)
                        .saturating_mul(10)
                        .saturating_add(digit as usize),
                );
            }
            // A colon asks for the locale's grouping of digits, which is none.
            rest.next_if_eq(&':');
            formatter.directive(
                rest.next()
                    .ok_or_else(|| mistake("the format ends inside a directive"))?,
                number,
            )?;
        }
        if formatter.arguments.len() > 0 {
            return Err(mistake("too many arguments for the format"));
        }
        Ok(formatter.text)
    }

    fn next(&mut self) -> Fallible<Cell> {
        self.arguments
            .next()
            .ok_or_else(|| mistake("not enough arguments for the format"))
    }

    fn directive(&mut self, directive: char, number: Option<usize>) -> Fallible<()> {
        match directive {
            '~' => self.text.push('~'),
            'n' => self.repeat(self.text.len(), '\n', number.unwrap_or(1))?,
            'N' => self
                .text
                .extend((self.column(self.text.len()) > 0).then_some('\n')),
            'i' => drop(self.next()?),
            'w' | 'p' | 'q' | 'k' | 'W' => {
                let (term, mut style) = (self.next()?, Style::plain(directive != 'w'));
                if directive == 'k' {
                    (style.ignore_ops, style.numbervars) = (true, false);
                } else if directive == 'W' {
                    let options = self.next()?;
                    style = Style::new(self.heap, options)?;
                }
                style.write(self.heap, self.runtime, term, &mut self.text)?;
            }
            'a' | 's' => match self.next()? {
                Cell::NIL if directive == 'a' => self.text.push_str("[]"),
                term => {
                    self.text
                        .push_str(&any_text(self.heap, &self.runtime.program.symbols, term)?)
                }
            },
            'c' => {
                let code = self.next()?;
                self.repeat(
                    self.text.len(),
                    character(self.heap, code)?,
                    number.unwrap_or(1),
                )?;
            }
            'd' | 'D' => {
                let value = self.integer()?;
                self.decimal(
                    &value,
                    number.unwrap_or(0),
                    (directive == 'D').then_some((',', 3)),
                )?;
            }
            'I' => {
                let value = self.integer()?;
                self.decimal(&value, 0, Some(('_', number.unwrap_or(3).max(1))))?;
            }
            '@' => {
                return Err(mistake(
                    "`~@` needs a stream: use with_output_to/2 to get a text",
                ));
            }
            'r' | 'R' => {
                let radix = number
                    .filter(|radix| (2..=36).contains(radix))
                    .ok_or_else(|| mistake("`~r` needs a radix from 2 to 36"))?;
                let digits = self.integer()?.to_str_radix(radix as u32);
                self.text.push_str(&if directive == 'R' {
                    digits.to_uppercase()
                } else {
                    digits
                });
            }
            'e' | 'f' | 'g' => self.float(directive, number.unwrap_or(6).min(MAX_PRECISION))?,
            't' => {
                let fill = number.and_then(|code| char::from_u32(u32::try_from(code).ok()?));
                self.fills.push((self.text.len(), fill.unwrap_or(' ')));
            }
            '|' | '+' => self.column_stop(directive == '+', number)?,
            _ => {
                return Err(mistake(&format!(
                    "the format directive `~{directive}` is unknown"
                )));
            }
        }
        Ok(())
    }

    fn repeat(&mut self, at: usize, c: char, count: usize) -> Fallible<()> {
        grow(
            self.heap,
            &mut self.text,
            count.saturating_mul(c.len_utf8()),
        )?;
        self.text.insert_str(at, &c.to_string().repeat(count));
        Ok(())
    }

    fn integer(&mut self) -> Fallible<BigInt> {
        let term = self.next()?;
        let number = match self.heap.arguments(term) {
            [] => self.heap.number(term),
            _ => Some(self.runtime.program.functions.evaluate(self.heap, term)?),
        };
        number
            .and_then(|number| number.to_big())
            .ok_or_else(|| Fault::expected("integer", term))
    }

    /// Writes an integer with a point before its last `decimals` digits, and perhaps a mark between
    /// groups of the others.
    fn decimal(
        &mut self,
        value: &BigInt,
        decimals: usize,
        grouping: Option<(char, usize)>,
    ) -> Fallible<()> {
        let mut digits = value.magnitude().to_string();
        grow(self.heap, &mut digits, decimals)?;
        digits.insert_str(0, &"0".repeat((decimals + 1).saturating_sub(digits.len())));
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        self.text.extend((*value < BigInt::ZERO).then_some('-'));
        for (at, digit) in whole.char_indices() {
            self.text.extend(
                grouping
                    .filter(|(_, size)| at > 0 && (whole.len() - at) % size == 0)
                    .map(|(mark, _)| mark),
            );
            self.text.push(digit);
        }
        self.text
            .extend([if decimals > 0 { "." } else { "" }, fraction]);
        Ok(())
    }

    /// As C's `printf`, except that `~f` writes an integer of any size exactly.
    fn float(&mut self, directive: char, precision: usize) -> Fallible<()> {
        let term = self.next()?;
        let number = self.runtime.program.functions.evaluate(self.heap, term)?;
        if let Some(whole) = number.to_big().filter(|_| directive == 'f') {
            return self.decimal(
                &(whole * BigInt::from(10).pow(precision as u32)),
                precision,
                None,
            );
        }
        let value = number.to_float()?;
        let decimals = if directive == 'g' {
            precision.max(1) - 1
        } else {
            precision
        };
        let scientific = format!("{value:.decimals$e}");
        let parts = scientific
            .split_once('e')
            .and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse::<i64>().ok()?)));
        let trim = |digits: &str| match directive {
            'g' if digits.contains('.') => digits
                .trim_end_matches('0')
                .trim_end_matches('.')
                .to_string(),
            _ => digits.to_string(),
        };
        self.text.push_str(&match (directive, parts) {
            ('f', _) | (_, None) => format!("{value:.precision$}").to_lowercase(),
            ('g', Some((_, exponent))) if (-4..=decimals as i64).contains(&exponent) => trim(
                &format!("{value:.*}", (decimals as i64 - exponent) as usize),
            ),
            (_, Some((mantissa, exponent))) => format!("{}e{exponent:+03}", trim(mantissa)),
        });
        Ok(())
    }

    fn column(&self, at: usize) -> usize {
        column_after(self.origin, &self.text[..at])
    }

    fn column_stop(&mut self, relative: bool, number: Option<usize>) -> Fallible<()> {
        let line = self.text.rfind('\n').map_or(0, |at| at + 1);
        let column = self.column(self.text.len());
        let target = if relative {
            self.stop.saturating_add(number.unwrap_or(8))
        } else {
            number.unwrap_or(column)
        };
        let mut fills = std::mem::take(&mut self.fills);
        fills.retain(|&(at, _)| at >= line);
        if fills.is_empty() {
            fills.push((self.text.len(), ' '));
        }
        let padding = target.saturating_sub(column);
        for (from_last, &(at, fill)) in fills.iter().rev().enumerate() {
            let extra = usize::from(from_last < padding % fills.len());
            self.repeat(at, fill, padding / fills.len() + extra)?;
        }
        self.stop = column + padding;
        Ok(())
    }
}
