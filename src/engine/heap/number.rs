//! The value of an arithmetic expression. An integer that fits in an `i64` is never `Big`.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};

use super::{Fallible, Fault};

/// The most bits that a computed integer may have. The reader has the same limit.
const MAX_BITS: u64 = 1 << 19;

#[derive(Clone, Debug)]
pub(crate) enum Number {
    Integer(i64),
    Big(BigInt),
    Float(f64),
}

/// Refuses a result of this many bits, if it is too many.
pub(crate) fn check_size(bits: u64) -> Fallible<()> {
    if bits > MAX_BITS {
        return Err(Fault::resource(
            "integer_size",
            format!("an integer may have at most {MAX_BITS} bits"),
        ));
    }
    Ok(())
}

impl Number {
    pub(crate) fn big(value: BigInt) -> Fallible<Self> {
        check_size(value.bits())?;
        Ok(value.to_i64().map_or(Self::Big(value), Self::Integer))
    }

    /// The result of a float operation, which must be finite.
    pub(crate) fn float(value: f64) -> Fallible<Self> {
        match value {
            _ if value.is_nan() => Err(Fault::evaluation("undefined")),
            _ if value.is_infinite() => Err(Fault::evaluation("float_overflow")),
            _ => Ok(Self::Float(value)),
        }
    }

    /// The integer that a whole float stands for.
    pub(crate) fn whole(value: f64) -> Fallible<Self> {
        if value.abs() < 9e18 {
            return Ok(Self::Integer(value as i64));
        }
        BigInt::from_f64(value).map_or_else(|| Err(Fault::evaluation("undefined")), Self::big)
    }

    pub(crate) fn to_float(&self) -> Fallible<f64> {
        match self {
            Self::Integer(value) => Ok(*value as f64),
            Self::Float(value) => Ok(*value),
            Self::Big(value) => (value.to_f64().filter(|value| value.is_finite()))
                .ok_or_else(|| Fault::evaluation("float_overflow")),
        }
    }

    pub(crate) fn to_big(&self) -> Option<BigInt> {
        match self {
            Self::Integer(value) => Some((*value).into()),
            Self::Big(value) => Some(value.clone()),
            Self::Float(_) => None,
        }
    }

    /// Compares exactly, also an integer with a float. A NaN has no order.
    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => Some(a.cmp(b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b),
            (Self::Float(_), _) => other.compare(self).map(Ordering::reverse),
            (Self::Integer(a), Self::Float(b)) if a.unsigned_abs() < 1 << 53 => {
                (*a as f64).partial_cmp(b)
            }
            (_, Self::Float(b)) => match BigInt::from_f64(b.trunc()) {
                Some(whole) => Some(
                    self.to_big()?
                        .cmp(&whole)
                        .then(0.0.partial_cmp(&b.fract())?),
                ),
                None => 0.0.partial_cmp(b),
            },
            _ => Some(self.to_big()?.cmp(&other.to_big()?)),
        }
    }

    /// By value, with a NaN first and a float before an equal integer.
    pub(crate) fn standard_order(&self, other: &Self) -> Ordering {
        let tie = |number: &Self| match number {
            Self::Float(value) if value.is_nan() => 0,
            Self::Float(value) => 1 + u8::from(value.is_sign_positive()),
            _ => 3,
        };
        self.compare(other)
            .unwrap_or(Ordering::Equal)
            .then(tie(self).cmp(&tie(other)))
    }
}
