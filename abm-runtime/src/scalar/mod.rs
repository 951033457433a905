//! The number types that a solver runs on.

mod arithmetic;
#[cfg(feature = "rug")]
mod big;
mod dual;
mod enclosure;
mod interval;
mod machine;
mod operand;
mod pack;
#[cfg(target_arch = "x86_64")]
mod quad;
mod sides;

use alloc::string::String;
use core::any::Any;
use core::fmt::{Debug, Display};
use core::ops::{Add, Div, Mul, Neg, Sub};

pub use arithmetic::{Arithmetic, registers};
pub use dual::{Dual, DualRates, dual_rates};
pub use enclosure::Enclosure;
pub(crate) use interval::Interval;
use operand::call;
pub use operand::{Function, Literal, Operand};
pub use pack::{Block, Pack, Times};
pub(crate) use pack::{every_lane, free_of_nan, largest};
pub use sides::{Body, Cuts, Key, Level, Sides, Site, SiteKind, body};

/// Hands the list of one-argument functions to `$each` as `by_value in_place rug_name "meaning"`.
macro_rules! for_unary_functions {
    ($each:ident) => {
        $each! {
            abs set_abs abs_ref "The absolute value."
            sqrt set_sqrt sqrt_ref "The square root."
            cbrt set_cbrt cbrt_ref "The cube root."
            exp set_exp exp_ref "The exponential."
            exp2 set_exp2 exp2_ref "Two to this power."
            exp_m1 set_exp_m1 exp_m1_ref "`exp(x) - 1`, accurate near zero."
            ln set_ln ln_ref "The natural logarithm."
            ln_1p set_ln_1p ln_1p_ref "`ln(1 + x)`, accurate near zero."
            log2 set_log2 log2_ref "The logarithm to base 2."
            log10 set_log10 log10_ref "The logarithm to base 10."
            sin set_sin sin_ref "The sine."
            cos set_cos cos_ref "The cosine."
            tan set_tan tan_ref "The tangent."
            asin set_asin asin_ref "The inverse sine."
            acos set_acos acos_ref "The inverse cosine."
            atan set_atan atan_ref "The inverse tangent."
            sinh set_sinh sinh_ref "The hyperbolic sine."
            cosh set_cosh cosh_ref "The hyperbolic cosine."
            tanh set_tanh tanh_ref "The hyperbolic tangent."
            asinh set_asinh asinh_ref "The inverse hyperbolic sine."
            acosh set_acosh acosh_ref "The inverse hyperbolic cosine."
            atanh set_atanh atanh_ref "The inverse hyperbolic tangent."
            floor set_floor floor_ref "The largest integer not above this number."
            ceil set_ceil ceil_ref "The smallest integer not below this number."
            round set_round round_ref "The nearest integer, halves away from zero."
            signum set_signum signum_ref "1 or -1, by the sign."
        }
    };
}
pub(crate) use for_unary_functions;

macro_rules! declare_in_place {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {
        $(fn $in_place(&mut self, x: &Self);)*
    };
}

macro_rules! define_by_value {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {$(
        #[doc = $meaning]
        #[inline]
        #[must_use]
        fn $by_value(self) -> Self {
            let mut result = self.clone();
            result.$in_place(&self);
            result
        }
    )*};
}

/// What the solver and generated code need of a [`Real`]. Every `set_*` keeps the precision of
/// `self` and does not allocate.
#[doc(hidden)]
pub trait Scalar: Arithmetic {
    /// The components that the stepper handles at once.
    type Block: Block<Self>;
    /// Whether this is `f32` or `f64`, so that an `f64` holds every value exactly.
    const MACHINE: bool;
    /// The name in checkpoints and messages.
    const NAME: &'static str;

    /// An exact literal: its roundings to the machine types, and itself as `"numerator/denominator"`
    /// or an integer.
    fn literal(double: f64, single: f32, fraction: &str, bits: u32) -> Self;
    /// The smallest size that keeps full precision; zero where there is no practical limit.
    fn smallest(bits: u32) -> Self;
    /// The shortest text that parses back to the same number at the same precision.
    fn to_text(&self) -> String;

    fn set_f64(&mut self, value: f64);
    fn mul_f64(&mut self, factor: f64);
    fn set_neg(&mut self, x: &Self);
    fn set_powi(&mut self, x: &Self, exponent: i32);
    fn set_powf(&mut self, x: &Self, exponent: &Self);
    fn set_atan2(&mut self, y: &Self, x: &Self);
    fn set_hypot(&mut self, x: &Self, y: &Self);
    /// The smaller of the two, or NaN if either is.
    fn set_min(&mut self, a: &Self, b: &Self);
    /// The larger of the two, or NaN if either is.
    fn set_max(&mut self, a: &Self, b: &Self);
    /// Moves to the next representable number above or below.
    fn nudge(&mut self, upward: bool);
    /// Drops all but the leading bits of a big float.
    fn shorten(&mut self) {}
    for_unary_functions!(declare_in_place);
}

/// A real number type: `f32`, `f64` or, with the `rug` feature, `rug::Float`.
///
/// Write a function against this trait to call it from [`abm_system!`](crate::abm_system) in any
/// precision. A `Real` need not be `Copy`, and its precision is a property of the value.
///
/// Use it as a bound. It cannot be implemented elsewhere, and the methods of its hidden supertrait
/// are not a stable interface.
///
/// ```
/// use abm_runtime::Real;
///
/// fn drag<T: Real>(speed: T) -> T {
///     speed.ratio(1, 10) * speed.powi(2)
/// }
/// assert_eq!(drag(5.0), 2.5);
/// ```
pub trait Real:
    Scalar
    + PartialOrd
    + Debug
    + Display
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The number of bits in the significand.
    fn precision(&self) -> u32;

    /// `value` with `bits` bits. Machine floats ignore `bits`, here and below.
    fn from_f64(value: f64, bits: u32) -> Self;

    /// A decimal such as `"6.6743e-8"`, correctly rounded, or `None` if it is not a number.
    fn from_decimal(text: &str, bits: u32) -> Option<Self>;

    /// π, correctly rounded.
    fn pi(bits: u32) -> Self;

    /// The nearest `f64`.
    fn to_f64(&self) -> f64;

    /// Whether this is neither infinite nor NaN.
    fn is_finite(&self) -> bool;

    /// `numerator / denominator` in the precision of `self`.
    #[inline]
    #[must_use]
    fn ratio(&self, numerator: i32, denominator: i32) -> Self {
        let bits = self.precision();
        Self::from_f64(numerator.into(), bits) / Self::from_f64(denominator.into(), bits)
    }

    /// This number to an integer power.
    #[inline]
    #[must_use]
    fn powi(self, exponent: i32) -> Self {
        let mut result = self.clone();
        result.set_powi(&self, exponent);
        result
    }

    /// This number to a real power.
    #[inline]
    #[must_use]
    fn powf(self, exponent: Self) -> Self {
        let mut result = self.clone();
        result.set_powf(&self, &exponent);
        result
    }

    /// The angle of the point (`x`, `self`).
    #[inline]
    #[must_use]
    fn atan2(self, x: Self) -> Self {
        let mut result = self.clone();
        result.set_atan2(&self, &x);
        result
    }

    for_unary_functions!(define_by_value);
}

/// Zero with `bits` bits.
#[inline]
pub fn zero<T: Real>(bits: u32) -> T {
    T::from_f64(0.0, bits)
}

/// `value` rounded or extended to `bits` bits.
#[inline]
pub fn with_precision<T: Real>(value: &T, bits: u32) -> T {
    let mut result = zero::<T>(bits);
    result.set(value);
    result
}

/// The distance from 1 to the next number, 2^(1 - bits).
pub(crate) fn epsilon<T: Real>(bits: u32) -> T {
    T::from_f64(2.0, bits).powi(1 - bits as i32)
}

/// Keeps every digit where the two types are the same, and goes through `f64` otherwise.
pub(crate) fn convert<T: Real>(value: impl Real) -> T {
    match (&value as &dyn Any).downcast_ref::<T>() {
        Some(same) => same.clone(),
        None => T::from_f64(value.to_f64(), f64::MANTISSA_DIGITS),
    }
}

/// The index of the first NaN or infinity.
pub(crate) fn first_non_finite<T: Real>(values: &[T]) -> Option<usize> {
    values.iter().position(|value| !value.is_finite())
}

/// Copies values without changing the precision of `target`.
#[inline(always)]
pub(crate) fn assign<T: Arithmetic>(target: &mut [T], source: &[T]) {
    for (to, from) in target.iter_mut().zip(source) {
        to.set(from);
    }
}

/// Gives every value exactly `bits` bits.
pub(crate) fn widen<T: Real>(values: &mut [T], bits: u32) {
    for value in values.iter_mut().filter(|value| value.precision() != bits) {
        *value = with_precision(value, bits);
    }
}
