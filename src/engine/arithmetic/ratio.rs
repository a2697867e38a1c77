//! The float nearest to a quotient of integers.

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Signed, ToPrimitive, Zero};

const DIGITS: i64 = f64::MANTISSA_DIGITS as i64;
/// The exponent of the smallest float above zero.
const LEAST: i64 = f64::MIN_EXP as i64 - DIGITS;

/// Rounds once, with ties to even, however large the operands are. It is infinite if the quotient is
/// too large. The divisor is not zero.
pub(super) fn ratio(dividend: &BigInt, divisor: &BigInt) -> f64 {
    let (a, b) = (dividend.magnitude(), divisor.magnitude());
    // In units of 2^scale the quotient has two or three bits more than a float keeps.
    let scale = (a.bits() as i64 - b.bits() as i64 - DIGITS - 2).max(LEAST - 2);
    let (quotient, remainder) = match u64::try_from(scale) {
        Ok(scale) => a.div_rem(&(b << scale)),
        Err(_) => (a << -scale).div_rem(b),
    };
    let extra = (quotient.bits() as i64 - DIGITS).max(2);
    let bits = quotient.to_u64().unwrap_or(u64::MAX) | u64::from(!remainder.is_zero());
    let (kept, dropped, half) = (bits >> extra, bits & ((1 << extra) - 1), 1 << (extra - 1));
    let rounded = kept + u64::from(dropped > half || (dropped == half && kept % 2 == 1));
    // The leading bit, or a carry out of it, adds to the exponent's field as it should.
    let field = (scale + extra - LEAST).min(0x7ff) as u64;
    let magnitude =
        f64::from_bits(((field << (DIGITS - 1)) + rounded).min(f64::INFINITY.to_bits()));
    if dividend.is_negative() == divisor.is_negative() {
        magnitude
    } else {
        -magnitude
    }
}
