//! Literals as exact fractions, and arithmetic on them.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::limits::EXACT_BITS;
use crate::model::Binary;

const TOO_LARGE: &str = "this number is too large, too small or too long to keep exactly: \
     numerator and denominator must stay below 2^16384 (about 1e4932)";
pub const DIVISION_BY_ZERO: &str = "division by zero";

pub fn integer(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

pub fn to_integer(value: &BigRational) -> Option<i64> {
    value.is_integer().then(|| value.numer().to_i64())?
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

fn limited(value: BigRational) -> Result<BigRational, &'static str> {
    if bits(&value) > EXACT_BITS {
        return Err(TOO_LARGE);
    }
    Ok(value)
}

/// Reads digits with an optional point and exponent.
pub fn decimal(text: &str) -> Result<BigRational, &'static str> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if mantissa.len() as u64 > EXACT_BITS {
        return Err(TOO_LARGE);
    }
    let digits: BigInt = format!("{whole}{fraction}").parse().map_err(|_| "expected a decimal number")?;
    let exponent: i32 = exponent.parse().map_err(|_| TOO_LARGE)?;
    let scale = power(&integer(10), i64::from(exponent) - fraction.len() as i64)?;
    limited(scale * digits)
}

fn power(base: &BigRational, exponent: i64) -> Result<BigRational, &'static str> {
    if base.is_zero() && exponent < 0 {
        return Err(DIVISION_BY_ZERO);
    }
    if (bits(base) - 1).saturating_mul(exponent.unsigned_abs()) > EXACT_BITS {
        return Err(TOO_LARGE);
    }
    limited(base.pow(exponent.try_into().map_err(|_| TOO_LARGE)?))
}

/// `None` where the result need not be a fraction.
pub fn binary(
    operation: Binary,
    left: &BigRational,
    right: &BigRational,
) -> Result<Option<BigRational>, &'static str> {
    let value = match operation {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide if right.is_zero() => return Err(DIVISION_BY_ZERO),
        Binary::Divide => left / right,
        Binary::Power if right.is_integer() => power(left, to_integer(right).ok_or(TOO_LARGE)?)?,
        Binary::Power if left.is_zero() && right.is_negative() => return Err(DIVISION_BY_ZERO),
        Binary::Power if left.is_negative() => {
            return Err("a negative number to a fractional power is not real");
        }
        Binary::Min => left.min(right).clone(),
        Binary::Max => left.max(right).clone(),
        Binary::Power | Binary::Atan2 | Binary::Hypot => return Ok(None),
    };
    limited(value).map(Some)
}

/// `None` where the result need not be a fraction.
pub fn unary(function: &str, x: &BigRational) -> Result<Option<BigRational>, &'static str> {
    let one = BigRational::one();
    let outside_domain = match function {
        "sqrt" => x.is_negative(),
        "ln" | "log2" | "log10" => !x.is_positive(),
        "ln_1p" => *x <= -one,
        "asin" | "acos" => x.abs() > one,
        "acosh" => *x < one,
        "atanh" => x.abs() >= one,
        _ => false,
    };
    if outside_domain {
        return Err("this function has no finite real value at that constant");
    }
    Ok(match function {
        "neg" => Some(-x),
        "abs" => Some(x.abs()),
        "floor" => Some(x.floor()),
        "ceil" => Some(x.ceil()),
        "round" => Some(x.round()),
        _ => None,
    })
}

/// The nearest `f64` and the nearest `f32`.
pub fn roundings(value: &BigRational) -> (f64, f32) {
    let double = value.to_f64().unwrap_or(f64::NAN);
    // Rounding to odd first keeps the second rounding from landing on a false tie.
    let odd = match BigRational::from_float(double) {
        Some(rounded) if double.to_bits() & 1 == 0 && rounded < *value => double.next_up(),
        Some(rounded) if double.to_bits() & 1 == 0 && rounded > *value => double.next_down(),
        _ => double,
    };
    (double, odd as f32)
}
