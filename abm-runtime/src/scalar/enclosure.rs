//! An operand that bounds a value, and its slope, over a stretch of a run.
//!
//! Intervals alone overestimate by the width of the stretch. With the two ends and the slope, the
//! mean value theorem brings that down to its square, and a monotone value is bounded exactly.

use core::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI, TAU};

use num_traits::Float;

use super::{Function, Interval, Literal, Operand};

/// A function of θ, which goes from 0 to 1 over the stretch.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Enclosure {
    /// At θ = 0 and 1. Without the first nothing is known; without the second nothing is tightened.
    pub(crate) ends: [f64; 2],
    pub(crate) range: Interval,
    /// By θ.
    pub(crate) slope: Interval,
}

const UNIT: Interval = Interval { low: -1.0, high: 1.0 };

impl Enclosure {
    pub(crate) const UNKNOWN: Self = Self { ends: [f64::NAN; 2], range: Interval::ALL, slope: Interval::ALL };

    pub(crate) fn constant(value: f64) -> Self {
        Self { ends: [value; 2], range: Interval::point(value), slope: Interval::ZERO }
    }

    pub(crate) fn line(start: f64, end: f64) -> Self {
        Self::new([start, end], Interval::ALL, Interval::point(end - start))
    }

    /// Tightens `range` to what the slope allows between the ends.
    pub(crate) fn new(ends @ [start, end]: [f64; 2], range: Interval, slope: Interval) -> Self {
        if !(start.is_finite() && end.is_finite()) {
            return Self { ends, range, slope };
        }
        let (chord, Interval { low, high }) = (Interval::between(start, end), slope);
        if !slope.straddles_zero() {
            return Self { ends, range: chord, slope };
        }
        // Where the steepest lines from the two ends meet.
        let (rise, spread) = (end - start, high - low);
        let cone =
            Interval::new(start + low * ((high - rise) / spread), start + high * ((rise - low) / spread));
        Self { ends, range: range.within(cone.hull(chord)).hull(chord), slope }
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.ends[0].is_nan()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.slope == Interval::ZERO && self.range.low == self.range.high
    }

    /// `bounds` gives the range of the function and of its derivative, from that of `x`.
    fn of(x: &Self, function: impl Fn(f64) -> f64, bounds: impl Fn(Interval) -> [Interval; 2]) -> Self {
        if x.is_constant() {
            return Self::constant(function(x.ends[0]));
        }
        let [range, derivative] = bounds(x.range);
        Self::new(x.ends.map(function), range, derivative * x.slope)
    }

    fn pairwise(a: &Self, b: &Self, function: impl Fn(f64, f64) -> f64) -> [f64; 2] {
        [0, 1].map(|end| function(a.ends[end], b.ends[end]))
    }
}

/// Monotone functions, with the domain, and the derivative given x and f = f(x).
macro_rules! monotone {
    (|$x:ident, $f:ident| $($name:ident = $function:ident on $domain:expr => $derivative:expr;)*) => {$(
        #[allow(unused_variables)]
        fn $name(&mut self, x: &Self) {
            *self = Self::of(x, Float::$function, |range| {
                let $x = range.within($domain);
                let $f = $x.map(Float::$function);
                [$f, $derivative]
            });
        }
    )*};
}

macro_rules! steps {
    ($($name:ident = $function:ident;)*) => {$(
        fn $name(&mut self, x: &Self) {
            *self = Self::of(x, Float::$function, |x| {
                let range = x.map(Float::$function);
                [range, if range.low == range.high { Interval::ZERO } else { Interval::POSITIVE }]
            });
        }
    )*};
}

impl Operand for Enclosure {
    type Real = f64;
    const DUAL: bool = false;

    fn real(&self) -> &f64 {
        &self.ends[0]
    }

    fn set_real(&mut self, value: &f64) {
        *self = Self::constant(*value);
    }

    fn set_call(&mut self, arguments: &[&Self], function: Function<f64>, _differenced: bool) {
        if arguments.iter().all(|argument| argument.is_constant()) {
            self.set_real(&super::call(arguments, function));
        } else {
            *self = Self::UNKNOWN;
        }
    }

    fn chain(&mut self, _partial: &Self, _argument: &Self) {}

    fn literal<'a>(kept: &'a Self, _literal: &'static Literal) -> &'a Self {
        kept
    }

    fn registers<'a, const N: usize>(
        _: &'a mut Option<[Self; N]>,
        kept: &'a mut [Self; N],
    ) -> &'a mut [Self; N] {
        kept
    }

    fn set(&mut self, a: &Self) {
        *self = *a;
    }

    fn set_zero(&mut self) {
        self.set_integer(0);
    }

    fn set_integer(&mut self, value: i64) {
        *self = Self::constant(value as f64);
    }

    fn add_in(&mut self, a: &Self) {
        self.set_add(&self.clone(), a);
    }

    fn set_neg(&mut self, a: &Self) {
        *self = Self { ends: a.ends.map(|end| -end), range: -a.range, slope: -a.slope };
    }

    fn set_add(&mut self, a: &Self, b: &Self) {
        *self = Self::new(Self::pairwise(a, b, |a, b| a + b), a.range + b.range, a.slope + b.slope);
    }

    fn set_sub(&mut self, a: &Self, b: &Self) {
        *self = Self::new(Self::pairwise(a, b, |a, b| a - b), a.range - b.range, a.slope - b.slope);
    }

    fn set_mul(&mut self, a: &Self, b: &Self) {
        let range = if core::ptr::eq(a, b) { a.range.square() } else { a.range * b.range };
        *self = Self::new(Self::pairwise(a, b, |a, b| a * b), range, a.slope * b.range + b.slope * a.range);
    }

    fn set_div(&mut self, a: &Self, b: &Self) {
        let inverse = b.range.recip();
        let range = a.range * inverse;
        *self = Self::new(Self::pairwise(a, b, |a, b| a / b), range, (a.slope - b.slope * range) * inverse);
    }

    fn set_powf(&mut self, x: &Self, exponent: &Self) {
        let power = exponent.ends[0];
        if exponent.is_constant() && power == f64::from(power as i32) {
            return self.set_powi(x, power as i64);
        }
        let base = x.range.within(Interval::POSITIVE);
        let raised = |power: Interval| (base.map(Float::ln) * power).map(Float::exp);
        let range = raised(exponent.range);
        let slope = exponent.range * raised(exponent.range - Interval::ONE) * x.slope
            + range * base.map(Float::ln) * exponent.slope;
        *self = Self::new(Self::pairwise(x, exponent, Float::powf), range, slope);
    }

    /// Continues past the cut from the side that it starts on.
    fn set_atan2(&mut self, y: &Self, x: &Self) {
        let slope = (y.slope * x.range - x.slope * y.range) * (x.range.square() + y.range.square()).recip();
        let [start, end] = Self::pairwise(y, x, Float::atan2);
        let turned = Float::abs(end - start) > PI && slope.magnitude() < PI;
        let end = if turned { end + Float::copysign(TAU, start) } else { end };
        *self = Self::new([start, end], UNIT * (PI + FRAC_PI_2), slope);
    }

    fn set_hypot(&mut self, a: &Self, b: &Self) {
        let range = (a.range.square() + b.range.square()).sqrt();
        let share = |x: &Self| (x.range * range.recip()).within(UNIT) * x.slope;
        *self = Self::new(Self::pairwise(a, b, Float::hypot), range, share(a) + share(b));
    }

    fn set_min(&mut self, a: &Self, b: &Self) {
        *self = match () {
            () if !a.is_known() || !b.is_known() => Self::UNKNOWN,
            () if a.range.high <= b.range.low => *a,
            () if b.range.high <= a.range.low => *b,
            () => {
                let range = Interval::new(a.range.low.min(b.range.low), a.range.high.min(b.range.high));
                Self::new(
                    Self::pairwise(a, b, |a, b| if a < b { a } else { b }),
                    range,
                    a.slope.hull(b.slope),
                )
            }
        };
    }

    fn set_max(&mut self, a: &Self, b: &Self) {
        let [mut below_a, mut below_b, mut least] = [*a; 3];
        below_a.set_neg(a);
        below_b.set_neg(b);
        least.set_min(&below_a, &below_b);
        self.set_neg(&least);
    }

    fn set_powi(&mut self, x: &Self, exponent: i64) {
        let n = exponent as i32;
        // Across a pole the values leap against the sign of the derivative.
        let derivative = |x: Interval| {
            if n < 0 && x.straddles_zero() {
                Interval::ALL
            } else {
                x.powi(n.saturating_sub(1)) * f64::from(n)
            }
        };
        *self = Self::of(x, |x| Float::powi(x, n), |x| [x.powi(n), derivative(x)]);
    }

    fn set_half_power(&mut self, x: &Self, halves: i64) {
        let n = halves as i32;
        let bounds = |x: Interval| [x.sqrt().powi(n), x.sqrt().powi(n - 2) * (f64::from(n) / 2.0)];
        *self = Self::of(x, |x| Float::powi(Float::sqrt(x), n), bounds);
    }

    fn set_abs(&mut self, x: &Self) {
        let sign = |x: Interval| {
            if x.straddles_zero() { UNIT } else { Interval::point(Float::signum(x.low + x.high)) }
        };
        *self = Self::of(x, Float::abs, |x| [x.abs(), sign(x)]);
    }

    fn set_sin(&mut self, x: &Self) {
        *self = Self::of(x, Float::sin, |x| [x.sin(), x.cos()]);
    }

    fn set_cos(&mut self, x: &Self) {
        *self = Self::of(x, Float::cos, |x| [x.cos(), -x.sin()]);
    }

    fn set_tan(&mut self, x: &Self) {
        *self = Self::of(x, Float::tan, |x| match x.meets(FRAC_PI_2, PI) {
            true => [Interval::ALL; 2],
            false => [x.map(Float::tan), Interval::ONE + x.map(Float::tan).square()],
        });
    }

    fn set_cosh(&mut self, x: &Self) {
        *self = Self::of(x, Float::cosh, |x| [x.abs().map(Float::cosh), x.map(Float::sinh)]);
    }

    steps! {
        set_floor = floor;
        set_ceil = ceil;
        set_round = round;
        set_signum = signum;
    }

    monotone! { |x, f|
        set_sqrt = sqrt on Interval::POSITIVE => f.recip() * 0.5;
        set_cbrt = cbrt on Interval::ALL => (f.square() * 3.0).recip();
        set_exp = exp on Interval::ALL => f;
        set_exp2 = exp2 on Interval::ALL => f * LN_2;
        set_exp_m1 = exp_m1 on Interval::ALL => f + Interval::ONE;
        set_ln = ln on Interval::POSITIVE => x.recip();
        set_ln_1p = ln_1p on Interval::POSITIVE - Interval::ONE => (x + Interval::ONE).recip();
        set_log2 = log2 on Interval::POSITIVE => (x * LN_2).recip();
        set_log10 = log10 on Interval::POSITIVE => (x * LN_10).recip();
        set_asin = asin on UNIT => (Interval::ONE - x.square()).sqrt().recip();
        set_acos = acos on UNIT => -(Interval::ONE - x.square()).sqrt().recip();
        set_atan = atan on Interval::ALL => (Interval::ONE + x.square()).recip();
        set_sinh = sinh on Interval::ALL => (Interval::ONE + f.square()).sqrt();
        set_tanh = tanh on Interval::ALL => Interval::ONE - f.square();
        set_asinh = asinh on Interval::ALL => (Interval::ONE + x.square()).sqrt().recip();
        set_acosh = acosh on Interval::POSITIVE + Interval::ONE => (x.square() - Interval::ONE).sqrt().recip();
        set_atanh = atanh on UNIT => (Interval::ONE - x.square()).recip();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::for_unary_functions;

    /// Checks `$body` on stretches of x = a + b θ and y = 0.7 - x², at points within them.
    macro_rules! check {
        ($name:expr, |$out:ident, $x:ident, $y:ident| $body:expr) => {{
            #[allow(unused_variables)]
            fn formula<A: Operand>($x: &A) -> A {
                let [mut $out, mut square, mut other] = [$x.clone(), $x.clone(), $x.clone()];
                square.set_mul($x, $x);
                $out.set_real(&crate::scalar::Real::from_f64(0.7, 53));
                other.set_sub(&$out, &square);
                let $y = &other;
                $body;
                $out
            }
            for (start, width) in
                (-12..12).flat_map(|at| [0.01, 0.3, 2.5].map(|width| (f64::from(at) * 0.31, width)))
            {
                let bound = formula(&Enclosure::line(start, start + width));
                let values = (0..=64).map(|at| formula(&(start + width * f64::from(at) / 64.0)));
                let values: alloc::vec::Vec<f64> = values.collect();
                if values.iter().all(|value| value.is_finite()) {
                    let room = 1e-9 * (1.0 + Float::abs(values[0]));
                    for pair in values.windows(2) {
                        assert!(bound.range.widened(room).contains(pair[1]), "{} at {start}", $name);
                        assert!(
                            bound.slope.widened(room).contains(64.0 * (pair[1] - pair[0])),
                            "{}' at {start}",
                            $name
                        );
                    }
                }
            }
        }};
    }

    #[test]
    fn every_operation_encloses_its_values_and_its_slopes() {
        macro_rules! unary {
            ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {
                $(check!(stringify!($by_value), |out, x, y| Operand::$in_place(&mut out, y));)*
            };
        }
        for_unary_functions!(unary);
        macro_rules! binary {
            ($($name:ident)*) => { $(check!(stringify!($name), |out, x, y| Operand::$name(&mut out, y, x));)* };
        }
        binary!(set_add set_mul set_div set_powf set_hypot set_min set_max);
        check!("atan2", |out, x, y| out.set_atan2(&square_of(x), y));
        check!("powi", |out, x, y| out.set_powi(y, -3));
        check!("half power", |out, x, y| out.set_half_power(y, 3));
    }

    fn square_of<A: Operand>(x: &A) -> A {
        let mut square = x.clone();
        square.set_mul(x, x);
        square
    }
}
