//! The evaluable functors. An integer result is exact or an error: it never wraps.

use std::cmp::Ordering;
use std::f64::consts;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Signed, ToPrimitive, Zero};

use super::random::random_bits;
use super::ratio::ratio;
use crate::engine::heap::Number::{self, Float, Integer};
use crate::engine::heap::{Fallible, Fault, Heap, check_size};

macro_rules! functions {
    ($($variant:ident $arity:literal $($name:literal)+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Function { $($variant,)* }

        impl Function {
            /// Every function, at the index of its discriminant.
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn names(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($name),+],)* }
            }

            pub(crate) fn arity(self) -> usize {
                match self { $(Self::$variant => $arity,)* }
            }
        }
    };
}

functions! {
    Add 2 "+", Subtract 2 "-", Multiply 2 "*", Quotient 2 "//", Modulo 2 "mod", Remainder 2 "rem",
    FloorQuotient 2 "div", Min 2 "min", Max 2 "max", And 2 "/\\", Or 2 "\\/", Xor 2 "xor" "><",
    ShiftLeft 2 "<<", ShiftRight 2 ">>", Divide 2 "/", Power 2 "**", IntegerPower 2 "^", Gcd 2 "gcd",
    Lcm 2 "lcm", Atan2 2 "atan2" "atan", CopySign 2 "copysign", LogBase 2 "log",
    Identity 1 "+" "eval", Negate 1 "-", Abs 1 "abs", Sign 1 "sign", Not 1 "\\", Successor 1 "succ",
    Msb 1 "msb", Popcount 1 "popcount", Random 1 "random", ToFloat 1 "float",
    Round 1 "round" "integer", Truncate 1 "truncate" "trunc", Floor 1 "floor", Ceiling 1 "ceiling" "ceil",
    IntegerPart 1 "float_integer_part", FractionalPart 1 "float_fractional_part",
    Sqrt 1 "sqrt", Exp 1 "exp", Log 1 "log", Log2 1 "log2", Log10 1 "log10", Sin 1 "sin", Cos 1 "cos",
    Tan 1 "tan", Asin 1 "asin", Acos 1 "acos", Atan 1 "atan", Sinh 1 "sinh", Cosh 1 "cosh",
    Tanh 1 "tanh", Asinh 1 "asinh", Acosh 1 "acosh", Atanh 1 "atanh",
    Pi 0 "pi", E 0 "e", Infinity 0 "inf" "infinite", Nan 0 "nan", Epsilon 0 "epsilon",
    MaxInteger 0 "max_integer", MinInteger 0 "min_integer", RandomFloat 0 "random_float",
    RealTime 0 "realtime", CpuTime 0 "cputime",
    Lsb 1 "lsb", GetBit 2 "getbit", Cot 1 "cot", Acot 1 "acot",
    NextToward 2 "nexttoward",
}

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

/// `cputime` counts from the process's first engine.
pub(super) fn start_clock() {
    LazyLock::force(&STARTED);
}

fn zero_divisor() -> Fault {
    Fault::evaluation("zero_divisor")
}

fn wrong_type(heap: &mut Heap, expected: &'static str, number: &Number) -> Fault {
    heap.put_number(number)
        .map_or_else(|fault| fault, |cell| Fault::wrong_type(expected, cell))
}

fn integer(heap: &mut Heap, number: &Number) -> Fallible<BigInt> {
    number
        .to_big()
        .ok_or_else(|| wrong_type(heap, "integer", number))
}

impl Function {
    /// The result on machine integers, if it is one and needs no error. A unary function ignores `b`.
    #[inline(always)]
    pub(crate) fn on_integers(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Quotient => a.checked_div(b),
            Self::Remainder => a.checked_rem(b),
            Self::Modulo => a
                .checked_rem(b)
                .map(|r| if r != 0 && (r ^ b) < 0 { r + b } else { r }),
            Self::FloorQuotient if b > 0 => Some(a.div_euclid(b)),
            Self::Divide if a.checked_rem(b) == Some(0) => Some(a / b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::And => Some(a & b),
            Self::Or => Some(a | b),
            Self::Xor => Some(a ^ b),
            Self::ShiftLeft if (0..63).contains(&b) => a.checked_mul(1 << b),
            Self::ShiftRight if b >= 0 => Some(a >> b.min(63)),
            Self::Power | Self::IntegerPower => a.checked_pow(u32::try_from(b).ok()?),
            Self::Identity => Some(a),
            Self::Negate => a.checked_neg(),
            Self::Abs => a.checked_abs(),
            Self::Sign => Some(a.signum()),
            Self::Not => Some(!a),
            _ => None,
        }
    }

    /// The result where some argument is a float, if it is a finite float and quick to work out.
    #[inline(always)]
    pub(crate) fn on_some_float(self, a: f64, b: f64) -> Option<f64> {
        let value = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            _ => return None,
        };
        value.is_finite().then_some(value)
    }

    /// The result on any numbers. Arguments beyond the function's arity are ignored.
    pub(crate) fn apply(self, heap: &mut Heap, a: Number, b: Number) -> Fallible<Number> {
        if let (Integer(a), Integer(b)) = (&a, &b)
            && let Some(value) = self.on_integers(*a, *b)
        {
            return Ok(Integer(value));
        }
        let floats = matches!(a, Float(_)) || matches!(b, Float(_));
        Ok(match self {
            Self::Identity => a,
            Self::Min | Self::Max => {
                let loses = if self == Self::Min {
                    Ordering::Greater
                } else {
                    Ordering::Less
                };
                // A NaN loses, and of two equal numbers a float wins.
                let takes_second = match (a.compare(&b), &a, &b) {
                    (None, Float(a), _) => a.is_nan(),
                    (Some(Ordering::Equal), Float(a), Float(b)) => a.total_cmp(b) == loses,
                    (Some(Ordering::Equal), _, Float(_)) => true,
                    (order, ..) => order == Some(loses),
                };
                if takes_second { b } else { a }
            }
            Self::Round | Self::Truncate | Self::Floor | Self::Ceiling => match a {
                Float(value) => Number::whole(self.on_floats(value, 0.0)?)?,
                whole => whole,
            },
            Self::Pi => Float(consts::PI),
            Self::E => Float(consts::E),
            Self::Infinity => Float(f64::INFINITY),
            Self::Nan => Float(f64::NAN),
            Self::Epsilon => Float(f64::EPSILON),
            Self::MaxInteger => Integer(i64::MAX),
            Self::MinInteger => Integer(i64::MIN),
            Self::RandomFloat => Float((random_bits() >> 11 | 1) as f64 / (1u64 << 53) as f64),
            Self::CpuTime => Float(STARTED.elapsed().as_secs_f64()),
            Self::RealTime => Integer(
                SystemTime::now()
                    .duration_since(UNIX_EPOCH)
                    .map_or(0, |t| t.as_secs() as i64),
            ),
            Self::Power | Self::IntegerPower if !floats => self.power(heap, &a, &b)?,
            Self::Divide if !floats => {
                let (x, y) = (integer(heap, &a)?, integer(heap, &b)?);
                if y.is_zero() {
                    return Err(zero_divisor());
                }
                match x.div_rem(&y) {
                    (quotient, rest) if rest.is_zero() => Number::big(quotient)?,
                    _ => Number::float(ratio(&x, &y))?,
                }
            }
            _ if self.needs_integers() || (!floats && self.keeps_integers()) => {
                Number::big(self.on_big(integer(heap, &a)?, integer(heap, &b)?)?)?
            }
            _ => {
                let (a, b) = (a.to_float()?, b.to_float()?);
                let value = self.on_floats(a, b)?;
                let inherited = a.is_nan()
                    || b.is_nan()
                    || (value.is_infinite() && !(a.is_finite() && b.is_finite()));
                if inherited {
                    Float(value)
                } else {
                    Number::float(value)?
                }
            }
        })
    }

    fn needs_integers(self) -> bool {
        use Function::*;
        matches!(
            self,
            Quotient | Modulo | Remainder | FloorQuotient | And | Or | Xor | ShiftLeft | ShiftRight
        ) || matches!(
            self,
            Gcd | Lcm | Not | Successor | Msb | Lsb | GetBit | Popcount | Random
        )
    }

    fn keeps_integers(self) -> bool {
        use Function::*;
        matches!(self, Add | Subtract | Multiply | Negate | Abs | Sign)
    }

    fn on_big(self, a: BigInt, b: BigInt) -> Fallible<BigInt> {
        Ok(match self {
            Self::Quotient | Self::Modulo | Self::Remainder | Self::FloorQuotient
                if b.is_zero() =>
            {
                return Err(zero_divisor());
            }
            Self::Msb | Self::Lsb | Self::Random if !a.is_positive() => {
                return Err(Fault::evaluation("undefined"));
            }
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => {
                check_size((a.bits() + b.bits()).saturating_sub(1))?;
                a * b
            }
            Self::Quotient => a / b,
            Self::Remainder => a % b,
            Self::Modulo => a.mod_floor(&b),
            Self::FloorQuotient => a.div_floor(&b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft | Self::ShiftRight => {
                let distance = b.magnitude().to_u64().unwrap_or(u64::MAX);
                if a.is_zero() || (self == Self::ShiftRight) != b.is_negative() {
                    let distance = distance.min(a.bits() + 1);
                    a >> distance
                } else {
                    check_size(a.bits().saturating_add(distance))?;
                    a << distance
                }
            }
            Self::Gcd => a.gcd(&b),
            Self::Lcm => a.lcm(&b),
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Sign => a.signum(),
            Self::Not => !a,
            Self::Successor => a + 1,
            Self::Msb => (a.bits() - 1).into(),
            Self::Lsb => a.trailing_zeros().unwrap_or(0).into(),
            Self::GetBit if a.is_negative() || b.is_negative() => {
                return Err(Fault::evaluation("undefined"));
            }
            Self::GetBit => u8::from(b.to_u64().is_some_and(|bit| a.bit(bit))).into(),
            Self::Popcount => a.magnitude().count_ones().into(),
            Self::Random => {
                let words = (0..a.bits() / 32 + 3).map(|_| random_bits() as u32);
                BigInt::new(num_bigint::Sign::Plus, words.collect()) % a
            }
            _ => a,
        })
    }

    fn power(self, heap: &mut Heap, base: &Number, exponent: &Number) -> Fallible<Number> {
        let (a, b) = (integer(heap, base)?, integer(heap, exponent)?);
        match base {
            Integer(0) if b.is_negative() => Err(zero_divisor()),
            Integer(-1) if b.is_even() => Ok(Integer(1)),
            Integer(-1..=1) => Ok(base.clone()),
            _ if b.is_negative() && self == Self::Power => {
                // Past this many bits the reciprocal rounds to zero, and only the sign matters.
                const VANISHING: u64 = 1100;
                let most = VANISHING / (a.bits() - 1) + 1;
                let count = (b.magnitude().to_u64().filter(|&count| count <= most))
                    .unwrap_or(most + u64::from(b.is_even() != most.is_even()));
                Ok(Float(ratio(&1.into(), &a.pow(count as u32))))
            }
            _ if b.is_negative() => Err(wrong_type(heap, "float", base)),
            _ => {
                let exponent = b.to_u32().unwrap_or(u32::MAX);
                check_size((a.bits() - 1) * u64::from(exponent))?;
                Number::big(a.pow(exponent))
            }
        }
    }

    fn on_floats(self, a: f64, b: f64) -> Fallible<f64> {
        let undefined = || Err(Fault::evaluation("undefined"));
        Ok(match self {
            Self::Divide if a == 0.0 && b == 0.0 => return undefined(),
            Self::Divide if b == 0.0 => return Err(zero_divisor()),
            Self::Power | Self::IntegerPower if a == 0.0 && b < 0.0 => return Err(zero_divisor()),
            Self::Log | Self::Log2 | Self::Log10 if a <= 0.0 => return undefined(),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power | Self::IntegerPower => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::CopySign => a.copysign(b),
            Self::LogBase => b.ln() / a.ln(),
            Self::Negate => -a,
            Self::Abs => a.abs(),
            Self::Sign if a != 0.0 => a.signum(),
            Self::Round => a.round(),
            Self::Truncate | Self::IntegerPart => a.trunc(),
            Self::Floor => a.floor(),
            Self::Ceiling => a.ceil(),
            Self::FractionalPart => a.fract(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log2 => a.log2(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Cot if a == 0.0 => return undefined(),
            Self::Cot => 1.0 / a.tan(),
            Self::Acot => (1.0 / a).atan(),
            Self::NextToward if a < b => a.next_up(),
            Self::NextToward if a > b => a.next_down(),
            Self::NextToward => b,
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            _ => a,
        })
    }
}
