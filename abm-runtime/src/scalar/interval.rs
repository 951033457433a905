//! Interval arithmetic in `f64`.
//!
//! Nothing is rounded outward. The bounds only say where to look; what happens there is decided in
//! the run's own type.

use core::f64::consts::{FRAC_PI_2, PI, TAU};
use core::ops::{Add, Mul, Neg, Sub};

use num_traits::Float;

/// The numbers from `low` to `high`. Neither is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };
    pub const ONE: Self = Self { low: 1.0, high: 1.0 };
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const POSITIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    /// An end that is NaN is no bound.
    pub fn new(low: f64, high: f64) -> Self {
        Self { low: low.max(f64::NEG_INFINITY), high: high.min(f64::INFINITY) }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn between(a: f64, b: f64) -> Self {
        Self::point(a).hull(Self::point(b))
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Each end, moved into `bounds`.
    pub fn within(self, bounds: Self) -> Self {
        let clamp = |end: f64| end.max(bounds.low).min(bounds.high);
        Self { low: clamp(self.low), high: clamp(self.high) }
    }

    pub fn widened(self, by: f64) -> Self {
        Self::new(self.low - by, self.high + by)
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds numbers of both signs.
    pub fn straddles_zero(self) -> bool {
        self.low < 0.0 && 0.0 < self.high
    }

    /// The image under a monotone function.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    pub fn square(self) -> Self {
        self.abs().map(|x| x * x)
    }

    pub fn sqrt(self) -> Self {
        self.within(Self::POSITIVE).map(Float::sqrt)
    }

    pub fn recip(self) -> Self {
        match self {
            Self { low, high } if low >= 0.0 => Self::new(1.0 / Float::abs(high), 1.0 / Float::abs(low)),
            Self { high, .. } if high <= 0.0 => -(-self).recip(),
            _ => Self::ALL,
        }
    }

    pub fn powi(self, exponent: i32) -> Self {
        let base = if exponent < 0 { self.recip() } else { self };
        let base = if exponent % 2 == 0 { base.abs() } else { base };
        base.map(|x| Float::powi(x, exponent.saturating_abs()))
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    pub fn meets(self, phase: f64, period: f64) -> bool {
        Float::ceil((self.low - phase) / period) * period + phase <= self.high || self.width() >= period
    }

    pub fn sin(self) -> Self {
        self.wave(Float::sin, FRAC_PI_2)
    }

    pub fn cos(self) -> Self {
        self.wave(Float::cos, 0.0)
    }

    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let whole = Self { low: -1.0, high: 1.0 };
        match (self.meets(crest + PI, TAU), self.meets(crest, TAU)) {
            (true, true) => whole,
            (trough, crest) => {
                let Self { low, high } = self.map(function).within(whole);
                Self { low: if trough { -1.0 } else { low }, high: if crest { 1.0 } else { high } }
            }
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Mul for Interval {
    type Output = Self;

    /// An infinite end is never reached, so its product with zero is zero.
    fn mul(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [a, b] = [other.low, other.high].map(|end| product(self.low, end));
        let [c, d] = [other.low, other.high].map(|end| product(self.high, end));
        Self { low: a.min(b).min(c.min(d)), high: a.max(b).max(c.max(d)) }
    }
}

impl Mul<f64> for Interval {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self * Self::point(factor)
    }
}
