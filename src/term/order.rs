//! The standard order of terms, and sums of numbers, on flat terms.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::{Error, Symbol, SymbolTable, Value};

#[derive(Clone)]
enum Number {
    Integer(BigInt),
    Float(f64),
}

impl Number {
    fn of(value: Value) -> Option<Self> {
        match value {
            Value::Integer(value) => Some(Self::Integer(value.into())),
            Value::BigInteger(bytes) => Some(Self::Integer(BigInt::from_signed_bytes_le(bytes))),
            Value::Float(value) => Some(Self::Float(value)),
            _ => None,
        }
    }

    fn to_float(&self) -> f64 {
        match self {
            Self::Float(value) => *value,
            Self::Integer(value) => value.to_string().parse().unwrap_or(f64::NAN),
        }
    }
}

/// By value, with a NaN first and a float before an equal integer.
fn compare_with_integer(float: f64, integer: &BigInt) -> Ordering {
    match format!("{:.0}", float.floor()).parse::<BigInt>() {
        Ok(floor) if floor == *integer && float.fract() == 0.0 => Ordering::Less,
        Ok(floor) => floor.cmp(integer).then(Ordering::Greater),
        Err(_) if float == f64::INFINITY => Ordering::Greater,
        Err(_) => Ordering::Less,
    }
}

fn compare_numbers(a: Value, b: Value) -> Ordering {
    const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
    let floats = |a: f64, b: f64| b.is_nan().cmp(&a.is_nan()).then(a.total_cmp(&b));
    match (a, b) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(&b),
        (Value::Float(a), Value::Float(b)) => floats(a, b),
        (Value::Float(a), Value::Integer(b)) if b.unsigned_abs() < EXACT => {
            floats(a, b as f64).then(Ordering::Less)
        }
        (_, Value::Float(_)) => compare_numbers(b, a).reverse(),
        _ => match (Number::of(a), Number::of(b)) {
            (Some(Number::Integer(a)), Some(Number::Integer(b))) => a.cmp(&b),
            (Some(Number::Float(a)), Some(Number::Integer(b))) => compare_with_integer(a, &b),
            _ => Ordering::Equal,
        },
    }
}

impl SymbolTable {
    /// Compares two sequences of as many terms, which may have shared symbols. Variables come first,
    /// by their numbers, and then numbers, strings, atoms, and compound terms by arity, name and arguments.
    pub(crate) fn compare(&self, a: &[Symbol], b: &[Symbol]) -> Result<Ordering, Error> {
        let Some(at) = a.iter().zip(b).position(|(a, b)| a != b) else {
            return Ok(Ordering::Equal);
        };
        if a[at].is_shared() || b[at].is_shared() {
            let [mut a, mut b] = [a, b].map(|terms| terms[at..].to_vec());
            self.expand(&mut a)?;
            self.expand(&mut b)?;
            let first = a.into_iter().zip(b).find(|(a, b)| a != b);
            return first.map_or(Ok(Ordering::Equal), |(a, b)| self.compare_symbols(a, b));
        }
        self.compare_symbols(a[at], b[at])
    }

    fn compare_symbols(&self, a: Symbol, b: Symbol) -> Result<Ordering, Error> {
        let kind = |value| match value {
            Value::Variable(_) => 0,
            Value::Integer(_) | Value::BigInteger(_) | Value::Float(_) => 1,
            Value::String(_) => 2,
            Value::Name(_) => 3,
            Value::Host(_) | Value::Shared => 4,
        };
        let values = (self.value(a)?, self.value(b)?);
        let kinds = (a.arity(), kind(values.0)).cmp(&(b.arity(), kind(values.1)));
        Ok(kinds.then_with(|| match values {
            (Value::Variable(a), Value::Variable(b)) | (Value::Host(a), Value::Host(b)) => {
                a.cmp(&b)
            }
            (Value::String(a), Value::String(b)) | (Value::Name(a), Value::Name(b)) => a.cmp(b),
            (a, b) => compare_numbers(a, b),
        }))
    }

    /// `None` unless both are numbers.
    pub(crate) fn sum(&self, a: Symbol, b: Symbol) -> Result<Option<Symbol>, Error> {
        let numbers = Number::of(self.value(a)?).zip(Number::of(self.value(b)?));
        let sum = numbers.map(|numbers| match numbers {
            (Number::Integer(a), Number::Integer(b)) => {
                self.big_integer(&(a + b).to_signed_bytes_le())
            }
            (a, b) => self.float(a.to_float() + b.to_float()),
        });
        sum.transpose()
    }
}
