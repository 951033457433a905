//! `rug::Float` as a scalar.

use alloc::string::String;

use rug::float::{Constant, Round, prec_max, prec_min};
use rug::ops::{NegAssign, Pow};
use rug::{Assign, Float, Rational};

use super::{Arithmetic, Pack, Real, Scalar, for_unary_functions};

fn rounded<V>(value: V, bits: u32) -> Float
where
    Float: Assign<V>,
{
    Float::with_val(bits.clamp(prec_min(), prec_max()), value)
}

/// Defines each method as its statement.
macro_rules! in_place {
    ($($name:ident($this:ident $(, $argument:ident: $kind:ty)*) => $statement:expr;)*) => {$(
        #[inline]
        fn $name(&mut $this $(, $argument: $kind)*) {
            $statement;
        }
    )*};
}

macro_rules! forward_unary {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {$(
        #[inline]
        fn $in_place(&mut self, x: &Self) {
            self.assign(x.$rug_name());
        }
    )*};
}

impl Arithmetic for Float {
    const IS_COPY: bool = false;

    in_place! {
        set(self, a: &Self) => self.assign(a);
        set_zero(self) => self.assign(rug::float::Special::Zero);
        set_add(self, a: &Self, b: &Self) => self.assign(a + b);
        set_sub(self, a: &Self, b: &Self) => self.assign(a - b);
        set_mul(self, a: &Self, b: &Self) => self.assign(a * b);
        set_div(self, a: &Self, b: &Self) => self.assign(a / b);
        add_in(self, a: &Self) => *self += a;
        sub_in(self, a: &Self) => *self -= a;
        mul_in(self, a: &Self) => *self *= a;
        div_in(self, a: &Self) => *self /= a;
        abs_in(self) => self.abs_mut();
        max_in(self, a: &Self) => if a > self { self.assign(a) };
    }
}

impl Scalar for Float {
    type Block = Pack<Float, 1>;
    const MACHINE: bool = false;
    const NAME: &'static str = "rug::Float";

    fn literal(double: f64, _single: f32, fraction: &str, bits: u32) -> Self {
        match fraction.parse::<Rational>() {
            Ok(exact) => rounded(&exact, bits),
            Err(_) => rounded(double, bits),
        }
    }

    fn smallest(bits: u32) -> Self {
        // Far below any tolerance, and far enough above MPFR's limit to have a reciprocal.
        rounded(1, bits) >> (1u32 << 28)
    }

    fn to_text(&self) -> String {
        self.to_string_radix(10, None)
    }

    fn shorten(&mut self) {
        let (leading, exponent) = self.to_f32_exp_round(Round::Zero);
        self.assign(leading);
        *self <<= exponent;
    }

    in_place! {
        set_f64(self, value: f64) => self.assign(value);
        mul_f64(self, factor: f64) => *self *= factor;
        set_neg(self, x: &Self) => { self.assign(x); self.neg_assign() };
        set_powi(self, x: &Self, exponent: i32) => self.assign(Pow::pow(x, exponent));
        set_powf(self, x: &Self, exponent: &Self) => self.assign(Pow::pow(x, exponent));
        set_atan2(self, y: &Self, x: &Self) => self.assign(y.atan2_ref(x));
        set_hypot(self, x: &Self, y: &Self) => self.assign(x.hypot_ref(y));
        set_min(self, a: &Self, b: &Self) => self.assign(if a < b || a.is_nan() { a } else { b });
        set_max(self, a: &Self, b: &Self) => self.assign(if a > b || a.is_nan() { a } else { b });
        nudge(self, upward: bool) => if upward { self.next_up() } else { self.next_down() };
    }
    for_unary_functions!(forward_unary);
}

impl Real for Float {
    #[inline]
    fn precision(&self) -> u32 {
        self.prec()
    }

    fn from_f64(value: f64, bits: u32) -> Self {
        rounded(value, bits)
    }

    fn from_decimal(text: &str, bits: u32) -> Option<Self> {
        // rug alone would also take spaces, underscores, `@` for the exponent and `nan(...)`.
        text.parse::<f64>().ok()?;
        Float::parse(text).ok().map(|exact| rounded(exact, bits))
    }

    fn pi(bits: u32) -> Self {
        rounded(Constant::Pi, bits)
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        Float::to_f64(self)
    }

    #[inline]
    fn is_finite(&self) -> bool {
        Float::is_finite(self)
    }
}
