//! Numbers that do not fit in a cell.
//!
//! A computed float or large integer is boxed on the heap, and interned only when it is stored.
//! One number can therefore be a box in one place and a symbol in another. A box is a header and a
//! payload, all shaped like small integers, so that it can be copied like any other cells.

use num_bigint::{BigInt, BigUint, Sign};

use super::{Cell, Fallible, Heap, Number};
use crate::{Symbol, SymbolKind, Value};

const FLOAT: usize = 0;
const WIDE: usize = 1;
const POSITIVE: usize = 2;
const NEGATIVE: usize = 3;

/// The payload's length, the kind of box, and 32 bits of the value.
fn header(length: usize, kind: usize, high: u32) -> Cell {
    Cell::count(length << 34 | kind << 32 | high as usize)
}

fn content(cell: Cell) -> usize {
    cell.as_integer().unwrap_or(0) as usize
}

impl Heap {
    /// The header and payload of a box.
    pub(super) fn box_cells(&self, boxed: Cell) -> &[Cell] {
        let start = boxed.address();
        &self.cells[start..=start + (content(self.cells[start]) >> 34)]
    }

    /// The value of a dereferenced cell, if it is a number.
    pub(crate) fn number(&self, cell: Cell) -> Option<Number> {
        if let Some(value) = cell.as_integer() {
            return Some(Number::Integer(value));
        }
        if !cell.is_boxed() {
            return match self.symbols.value(cell.symbol()).ok()? {
                Value::Integer(value) => Some(Number::Integer(value)),
                Value::Float(value) => Some(Number::Float(value)),
                Value::BigInteger(bytes) => Some(Number::Big(BigInt::from_signed_bytes_le(bytes))),
                _ => None,
            };
        }
        let cells = self.box_cells(cell);
        let bits = (content(cells[0]) as u64) << 32 | content(cells[1]) as u64;
        Some(match content(cells[0]) >> 32 & 3 {
            FLOAT => Number::Float(f64::from_bits(bits)),
            WIDE => Number::Integer(bits as i64),
            kind => {
                let digits = cells[1..].iter().map(|&digit| content(digit) as u32);
                let sign = if kind == NEGATIVE {
                    Sign::Minus
                } else {
                    Sign::Plus
                };
                Number::Big(BigInt::from_biguint(sign, BigUint::new(digits.collect())))
            }
        })
    }

    /// The value of a dereferenced float, or of a small integer that a float holds exactly.
    #[inline(always)]
    pub(crate) fn exact_float(&self, cell: Cell) -> Option<f64> {
        if let Some(value) = cell.as_integer() {
            return (value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS).then_some(value as f64);
        }
        if !cell.is_boxed() {
            return match self.symbols.value(cell.symbol()) {
                Ok(Value::Float(value)) => Some(value),
                _ => None,
            };
        }
        let [head, low] = [0, 1].map(|word| content(self.cells[cell.address() + word]) as u64);
        (head >> 32 & 3 == FLOAT as u64).then(|| f64::from_bits(head << 32 | low))
    }

    #[inline(always)]
    pub(crate) fn put_float(&mut self, value: f64) -> Fallible<Cell> {
        self.put_bits(FLOAT, value.to_bits())
    }

    #[inline(always)]
    fn put_bits(&mut self, kind: usize, bits: u64) -> Fallible<Cell> {
        self.reserve(2)?;
        let boxed = Cell::boxed(self.cells.len());
        self.cells.push(header(1, kind, (bits >> 32) as u32));
        self.cells.push(Cell::count(bits as u32 as usize));
        Ok(boxed)
    }

    pub(crate) fn put_number(&mut self, number: &Number) -> Fallible<Cell> {
        let boxed = Cell::boxed(self.cells.len());
        let (kind, bits) = match number {
            Number::Integer(value) => match Symbol::integer(*value) {
                Some(symbol) => return Ok(symbol.into()),
                None => (WIDE, *value as u64),
            },
            Number::Float(value) => (FLOAT, value.to_bits()),
            Number::Big(value) => {
                let digits = value.iter_u32_digits();
                let kind = if value.sign() == Sign::Minus {
                    NEGATIVE
                } else {
                    POSITIVE
                };
                self.reserve(digits.len() + 1)?;
                self.cells.push(header(digits.len(), kind, 0));
                self.cells
                    .extend(digits.map(|digit| Cell::count(digit as usize)));
                return Ok(boxed);
            }
        };
        self.put_bits(kind, bits)
    }

    /// The symbol of a dereferenced constant, boxed or not.
    #[cold]
    pub(crate) fn intern(&self, cell: Cell) -> Fallible<Symbol> {
        Ok(match self.number(cell) {
            Some(Number::Integer(value)) => self.symbols.integer(value)?,
            Some(Number::Float(value)) => self.symbols.float(value)?,
            Some(Number::Big(value)) => self.symbols.big_integer(&value.to_signed_bytes_le())?,
            None => cell.symbol(),
        })
    }

    #[inline(always)]
    pub(crate) fn is_float(&self, cell: Cell) -> bool {
        if cell.is_boxed() {
            content(self.cells[cell.address()]) >> 32 & 3 == FLOAT
        } else {
            cell.symbol().kind() == SymbolKind::Float
        }
    }

    #[inline]
    pub(crate) fn is_number(cell: Cell) -> bool {
        use SymbolKind::{BigInteger, Float, Integer};
        cell.is_boxed() || matches!(cell.symbol().kind(), Integer(_) | Float | BigInteger)
    }

    /// Whether two different dereferenced cells are one number all the same.
    #[inline(always)]
    pub(super) fn same_number(&self, a: Cell, b: Cell) -> bool {
        (a.is_boxed() || b.is_boxed()) && self.same_boxed(a, b)
    }

    #[cold]
    fn same_boxed(&self, a: Cell, b: Cell) -> bool {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) => a.standard_order(&b).is_eq(),
            _ => false,
        }
    }
}
