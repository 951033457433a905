//! How generated code lets the solver choose the side of each switch.

use super::{Function, Operand, Real};

/// A place in the equations that switches, or that may make a narrow peak.
#[derive(Debug)]
#[doc(hidden)]
pub struct Site {
    pub text: &'static str,
    pub kind: SiteKind,
    /// Whether it can be evaluated ahead of the solution.
    pub on_time: bool,
    /// Whether it guards or feeds a user's function, which must not be called past the boundary.
    pub guards_call: bool,
    /// Whether its argument calls one.
    pub calls: bool,
    /// Whether it lies in a loop, and so stands for many switches.
    pub looped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum SiteKind {
    /// A comparison, `signum`, the cut of `atan2`, or a table's knots.
    Jump,
    /// `floor`, `ceil` or `round`.
    Stairs,
    /// `abs`, `min` or `max`.
    Kink,
    Exponent,
    Divisor,
    Power,
}

impl SiteKind {
    pub(crate) const fn is_peak(self) -> bool {
        matches!(self, Self::Exponent | Self::Divisor | Self::Power)
    }
}

/// One switch: a site, on one pass of the loops that it depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub struct Key {
    pub(crate) site: usize,
    /// A single counter, or a hash of several.
    pub(crate) pass: i64,
}

impl Key {
    #[inline]
    pub fn new(site: usize, counters: &[i64]) -> Self {
        let mix = |hash: i64, &counter: &i64| hash.wrapping_mul(0x2545_f491_4f6c_dd1d).wrapping_add(counter);
        Self { site, pass: counters.iter().fold(0, mix) }
    }
}

/// How the numbers are cut into the sides of a switch, each named by a whole number.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Cuts<'a> {
    /// 0 below zero, and 1 from zero on.
    BelowZero,
    /// 0 up to zero, and 1 above.
    AboveZero,
    /// By the sign bit.
    Sign,
    Floor,
    Ceil,
    Round,
    /// The number of these that have been reached.
    Knots(&'a [f64]),
}

impl Cuts<'_> {
    /// The side that `x` is on; NaN if it is on none.
    pub(crate) fn side<T: Real>(self, x: &T, spare: &mut T) -> f64 {
        if x.partial_cmp(x).is_none() {
            return f64::NAN;
        }
        spare.set_f64(0.0);
        match self {
            Self::BelowZero => return (*x >= *spare).into(),
            Self::AboveZero => return (*x > *spare).into(),
            Self::Sign => return x.to_f64().is_sign_positive().into(),
            Self::Floor => Operand::set_floor(spare, x),
            Self::Ceil => Operand::set_ceil(spare, x),
            Self::Round => Operand::set_round(spare, x),
            Self::Knots(knots) => {
                return knots.partition_point(|&knot| {
                    spare.set_f64(knot);
                    *spare <= *x
                }) as f64;
            }
        }
        spare.to_f64()
    }

    /// Where a side begins and ends.
    pub(crate) fn edges(self, side: f64) -> [f64; 2] {
        match self {
            Self::BelowZero | Self::AboveZero | Self::Sign => Self::Knots(&[0.0]).edges(side),
            Self::Floor => [side, side + 1.0],
            Self::Ceil => [side - 1.0, side],
            Self::Round => [side - 0.5, side + 0.5],
            Self::Knots(knots) => {
                let (before, after) = knots.split_at((side as usize).min(knots.len()));
                [*before.last().unwrap_or(&f64::NEG_INFINITY), *after.first().unwrap_or(&f64::INFINITY)]
            }
        }
    }
}

/// The operands of a function that can make a narrow feature of a broad one.
#[doc(hidden)]
pub enum Level<'a, A> {
    /// Of `exp`, `tanh` and their kin.
    Exponent(&'a A),
    Divisor(&'a A),
    Power(&'a A, &'a A),
    WholePower(&'a A, i64),
}

macro_rules! stairs {
    ($($name:ident $cuts:ident)*) => {$(
        fn $name(&mut self, key: Key, target: &mut A, x: &A) {
            match self.side(key, Cuts::$cuts, x, None) {
                Some(side) => target.set_integer(side as i64),
                None => target.$name(x),
            }
        }
    )*};
}

/// Sees every site that an evaluation passes, and may hold a switch on one side. A held branch goes
/// on smoothly past its boundary.
#[doc(hidden)]
pub trait Sides<A: Operand> {
    /// The side to take for the argument `a - b`, or `None` for the one that it is on.
    fn side(&mut self, key: Key, cuts: Cuts, a: &A, b: Option<&A>) -> Option<f64>;

    fn level(&mut self, _key: Key, _level: Level<A>) {}

    /// Whether the slopes of a condition that calls a user's function are wanted.
    fn wants_differences(&self) -> bool {
        false
    }

    fn call(&mut self, target: &mut A, arguments: &[&A], function: Function<A::Real>, differenced: bool) {
        target.set_call(arguments, function, differenced && self.wants_differences());
    }

    fn less(&mut self, key: Key, a: &A, b: &A) -> bool {
        self.side(key, Cuts::BelowZero, a, Some(b)).map_or_else(|| a.real() < b.real(), |side| side == 0.0)
    }

    fn at_most(&mut self, key: Key, a: &A, b: &A) -> bool {
        self.side(key, Cuts::AboveZero, a, Some(b)).map_or_else(|| a.real() <= b.real(), |side| side == 0.0)
    }

    /// How many of the sorted `knots` are at most `x`.
    fn between(&mut self, key: Key, x: &A, knots: &[f64]) -> usize {
        let cuts = Cuts::Knots(knots);
        let side =
            self.side(key, cuts, x, None).unwrap_or_else(|| cuts.side(x.real(), &mut x.real().clone()));
        (side as usize).min(knots.len())
    }

    stairs!(set_floor Floor set_ceil Ceil set_round Round);

    fn set_signum(&mut self, key: Key, target: &mut A, x: &A) {
        match self.side(key, Cuts::Sign, x, None) {
            Some(side) => target.set_integer(if side == 0.0 { -1 } else { 1 }),
            None => target.set_signum(x),
        }
    }

    fn set_abs(&mut self, key: Key, target: &mut A, x: &A) {
        match self.side(key, Cuts::Sign, x, None) {
            Some(0.0) => target.set_neg(x),
            Some(_) => target.set(x),
            None => target.set_abs(x),
        }
    }

    fn set_min(&mut self, key: Key, target: &mut A, a: &A, b: &A) {
        match self.side(key, Cuts::BelowZero, a, Some(b)) {
            Some(side) => target.set(if side == 0.0 { a } else { b }),
            None => target.set_min(a, b),
        }
    }

    fn set_max(&mut self, key: Key, target: &mut A, a: &A, b: &A) {
        match self.side(key, Cuts::AboveZero, a, Some(b)) {
            Some(side) => target.set(if side == 0.0 { b } else { a }),
            None => target.set_max(a, b),
        }
    }

    fn set_atan2(&mut self, key: Key, target: &mut A, y: &A, x: &A) {
        let side = self.side(key, Cuts::Sign, y, None);
        target.set_atan2(y, x);
        let Some(sign) = side.map(|side| if side == 0.0 { -1 } else { 1 }) else { return };
        if target.real().to_f64() * f64::from(sign) < -core::f64::consts::FRAC_PI_2 {
            let (real, mut turn) = (target.real(), target.clone());
            turn.set_real(&(<A::Real as Real>::pi(real.precision()) * real.ratio(2 * sign, 1)));
            target.add_in(&turn);
        }
    }
}

/// Generated code with its workspace: given the time and the state, it fills the rates.
#[doc(hidden)]
pub type Body<A> = alloc::boxed::Box<dyn FnMut(&mut dyn Sides<A>, &A, &[A], &mut [A]) + Send + Sync>;

#[doc(hidden)]
pub fn body<A: Operand>(
    code: impl FnMut(&mut dyn Sides<A>, &A, &[A], &mut [A]) + Send + Sync + 'static,
) -> Body<A> {
    alloc::boxed::Box::new(code)
}
