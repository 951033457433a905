//! Forward-mode differentiation: a number that carries its derivatives in several directions.

mod compiled;
mod sparse;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::{Function, Literal, Real, assign, epsilon, zero};

/// A value and its slopes. The value, with its costly functions, is worked out once for all of them.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Dual<T> {
    pub(crate) value: T,
    /// Meaningless unless `varies`.
    slopes: Vec<T>,
    varies: bool,
    pub(crate) is_rough: bool,
    directions: sparse::Directions,
    /// The partial derivative that a rule is about to apply.
    partial: T,
    spare: T,
}

/// A right-hand side on dual numbers, with its workspace.
#[doc(hidden)]
pub type DualRates<T> = Box<dyn FnMut(&Dual<T>, &[Dual<T>], &mut [Dual<T>]) + Send + Sync>;

#[doc(hidden)]
pub fn dual_rates<T>(
    rates: impl FnMut(&Dual<T>, &[Dual<T>], &mut [Dual<T>]) + Send + Sync + 'static,
) -> Option<DualRates<T>> {
    Some(Box::new(rates))
}

impl<T: Real> Dual<T> {
    pub(crate) fn zero(directions: usize, bits: u32) -> Self {
        Self {
            value: zero(bits),
            slopes: vec![zero(bits); directions],
            varies: false,
            is_rough: false,
            directions: sparse::Directions::default(),
            partial: zero(bits),
            spare: zero(bits),
        }
    }

    /// The slopes, for reading or writing.
    pub(crate) fn slopes(&mut self) -> &mut [T] {
        if !core::mem::replace(&mut self.varies, true) {
            self.slopes.iter_mut().for_each(T::set_zero);
        }
        &mut self.slopes
    }

    pub(crate) fn directions(&self) -> usize {
        self.slopes.len()
    }

    /// Writes the slopes of `self - other` to the start of `out`.
    pub(crate) fn slopes_less(&self, other: Option<&Self>, out: &mut [T]) {
        for (at, slope) in out[..self.slopes.len()].iter_mut().enumerate() {
            if self.varies {
                slope.set(&self.slopes[at])
            } else {
                slope.set_zero()
            }
            if let Some(other) = other.filter(|other| other.varies) {
                slope.sub_in(&other.slopes[at]);
            }
        }
    }

    /// Numbers of the kind of `self`, which must be a constant, that hold `values`.
    #[inline(never)]
    pub fn constants(&self, values: &[T]) -> Vec<Self> {
        self.seeded(values, None)
    }

    /// Copies of `self` that hold `values`. From the direction `first` on, each has one of its own.
    pub(crate) fn seeded(&self, values: &[T], first: Option<usize>) -> Vec<Self> {
        let seed = |(index, value): (usize, &T)| {
            let mut dual = self.clone();
            dual.value.set(value);
            if let Some(first) = first {
                dual.slopes()[first + index].set_f64(1.0);
            }
            dual
        };
        values.iter().enumerate().map(seed).collect()
    }

    fn copy_slopes(&mut self, source: &Self) {
        self.varies = source.varies;
        if source.varies && source.directions.are_sparse() {
            self.copy_sparse(source);
        } else if source.varies {
            assign(&mut self.slopes, &source.slopes);
        }
    }

    fn combine_slopes(&mut self, source: &Self, combine: impl Fn(&mut T, &T)) {
        if source.varies && source.directions.are_sparse() {
            self.spare.set_f64(1.0);
            self.partial.set_zero();
            combine(&mut self.partial, &self.spare);
            self.add_sparse(source);
        } else if source.varies {
            for (slope, other) in self.slopes().iter_mut().zip(&source.slopes) {
                combine(slope, other);
            }
        }
    }

    /// Adds the slopes of `source` times the partial derivative that `rule` writes, given a spare
    /// number and the value of `self`.
    #[inline]
    fn apply(&mut self, source: &Self, rule: impl FnOnce(&mut T, &mut T, &T)) {
        if source.varies {
            rule(&mut self.partial, &mut self.spare, &self.value);
            if source.directions.are_sparse() {
                self.add_sparse(source)
            } else {
                self.add_scaled(&source.slopes)
            }
        }
    }

    fn add_scaled(&mut self, source: &[T]) {
        let finite = self.partial.is_finite();
        if finite && !self.varies {
            self.varies = true;
            for (slope, other) in self.slopes.iter_mut().zip(source) {
                slope.set_mul(&self.partial, other);
            }
            return;
        }
        self.slopes();
        for (slope, other) in self.slopes.iter_mut().zip(source) {
            // An argument that does not move adds nothing, even where the function is infinitely
            // steep. So |v| v has the derivative 0 at v = 0.
            if finite || !is_zero(other, &mut self.spare) {
                self.spare.set_mul(&self.partial, other);
                slope.add_in(&self.spare);
            }
        }
    }
}

/// A partial derivative by central differences of fourth order, to two thirds of the digits. Given the
/// function's `value`, by one difference away from zero, which is the edge of most domains.
fn difference_quotient<T: Real>(
    arguments: &[&Dual<T>],
    place: usize,
    function: Function<T>,
    value: Option<&T>,
) -> T {
    let x = &arguments[place].value;
    let least = epsilon::<T>(x.precision()).cbrt();
    let step = (x.clone().abs() + least.clone().sqrt()) * least;
    let at = |steps: i32| {
        let moved = x.clone() + step.clone() * x.ratio(steps, 1);
        let mut values: Vec<&T> = arguments.iter().map(|argument| &argument.value).collect();
        values[place] = &moved;
        function(&values)
    };
    if let Some(value) = value {
        let away = if *x < x.ratio(0, 1) { -1 } else { 1 };
        return (at(away) - value.clone()) / (step.clone() * x.ratio(away, 1));
    }
    ((at(1) - at(-1)) * x.ratio(8, 1) - (at(2) - at(-2))) / (step.clone() * x.ratio(12, 1))
}

fn is_zero<T: Real>(x: &T, spare: &mut T) -> bool {
    spare.set_zero();
    x == spare
}

/// Sets `target` to `a + b x`.
fn affine<T: Real>(target: &mut T, spare: &mut T, a: f64, b: f64, x: &T) {
    spare.set_f64(a);
    target.set(x);
    target.mul_f64(b);
    target.add_in(spare);
}

/// Sets `target` to 1 - x², as a product that does not cancel near ±1.
fn one_less_square<T: Real>(target: &mut T, spare: &mut T, x: &T) {
    affine(target, spare, 1.0, 1.0, x);
    spare.sub_in(x);
    target.mul_in(spare);
}

fn invert<T: Real>(target: &mut T, spare: &mut T) {
    spare.set_f64(1.0);
    spare.div_in(target);
    target.set(spare);
}

fn inverse_root<T: Real>(target: &mut T, spare: &mut T) {
    spare.set_sqrt(target);
    target.set_f64(1.0);
    target.div_in(spare);
}

fn logarithm<T: Real>(target: &mut T, spare: &mut T, of: f64) {
    spare.set_f64(of);
    target.set_ln(spare);
}

/// Each rule leaves f′(x) in `d`, given x and f = f(x), with `s` to spare.
macro_rules! unary_rules {
    (|$d:ident, $s:ident, $x:ident, $f:ident| $($name:ident => $rule:expr;)*) => {$(
        #[allow(unused_variables)]
        #[inline(never)]
        fn $name(&mut self, argument: &Self) {
            let $x = &argument.value;
            self.value.$name($x);
            self.varies = false;
            self.apply(argument, |$d, $s, $f| $rule);
        }
    )*};
}

/// Each function leaves its partial derivatives by a and by b in `d`, given f = f(a, b).
macro_rules! binary_rules {
    (|$d:ident, $s:ident, $a:ident, $b:ident, $f:ident| $($name:ident => $by_a:expr, $by_b:expr;)*) => {$(
        #[allow(unused_variables)]
        #[inline(never)]
        fn $name(&mut self, left: &Self, right: &Self) {
            let ($a, $b) = (&left.value, &right.value);
            self.value.$name($a, $b);
            self.varies = false;
            self.apply(left, |$d, $s, $f| $by_a);
            self.apply(right, |$d, $s, $f| $by_b);
        }
    )*};
}

macro_rules! steps {
    ($($name:ident)*) => {$(
        fn $name(&mut self, x: &Self) {
            self.value.$name(&x.value);
            self.varies = false;
        }
    )*};
}

impl<T: Real> super::Operand for Dual<T> {
    type Real = T;
    const DUAL: bool = true;

    fn real(&self) -> &T {
        &self.value
    }

    fn is_rough(&self) -> bool {
        self.is_rough
    }

    fn set_real(&mut self, value: &T) {
        self.value.set(value);
        self.varies = false;
    }

    #[inline(never)]
    fn set_call(&mut self, arguments: &[&Self], function: Function<T>, differenced: bool) {
        self.set_real(&super::call(arguments, function));
        for (place, argument) in arguments.iter().enumerate().filter(|_| differenced) {
            let is_rough = self.is_rough;
            self.apply(argument, |d, _, value| {
                d.set(&difference_quotient(arguments, place, function, is_rough.then_some(value)))
            });
        }
    }

    #[inline(never)]
    fn chain(&mut self, partial: &Self, argument: &Self) {
        self.apply(argument, |d, _, _| d.set(&partial.value));
    }

    fn literal<'a>(kept: &'a Self, _literal: &'static Literal) -> &'a Self {
        kept
    }

    fn registers<'a, const N: usize>(
        _local: &'a mut Option<[Self; N]>,
        kept: &'a mut [Self; N],
    ) -> &'a mut [Self; N] {
        kept
    }

    #[inline(never)]
    fn set(&mut self, a: &Self) {
        self.value.set(&a.value);
        self.copy_slopes(a);
    }

    fn set_zero(&mut self) {
        self.set_integer(0);
    }

    #[inline(never)]
    fn set_integer(&mut self, value: i64) {
        self.value.set_f64(value as f64);
        self.varies = false;
    }

    #[inline(never)]
    fn add_in(&mut self, a: &Self) {
        self.value.add_in(&a.value);
        self.combine_slopes(a, T::add_in);
    }

    #[inline(never)]
    fn set_add(&mut self, a: &Self, b: &Self) {
        self.set(a);
        self.add_in(b);
    }

    #[inline(never)]
    fn set_sub(&mut self, a: &Self, b: &Self) {
        self.value.set_sub(&a.value, &b.value);
        self.copy_slopes(a);
        self.combine_slopes(b, T::sub_in);
    }

    #[inline(never)]
    fn set_min(&mut self, a: &Self, b: &Self) {
        self.value.set_min(&a.value, &b.value);
        self.copy_slopes(if a.value < b.value { a } else { b });
    }

    #[inline(never)]
    fn set_max(&mut self, a: &Self, b: &Self) {
        self.value.set_max(&a.value, &b.value);
        self.copy_slopes(if a.value > b.value { a } else { b });
    }

    #[inline(never)]
    fn set_powi(&mut self, x: &Self, exponent: i64) {
        self.value.set_powi(&x.value, exponent as i32);
        self.varies = false;
        self.apply(x, |d, _, _| {
            d.set_powi(&x.value, exponent as i32 - 1);
            d.mul_f64(exponent as f64);
        });
    }

    #[inline(never)]
    fn set_half_power(&mut self, x: &Self, halves: i64) {
        <T as super::Operand>::set_half_power(&mut self.partial, &x.value, halves - 2);
        self.value.set_mul(&self.partial, &x.value);
        self.varies = false;
        self.apply(x, |d, _, _| d.mul_f64(halves as f64 / 2.0));
    }

    steps!(set_floor set_ceil set_round set_signum);

    binary_rules! { |d, s, a, b, f|
        set_mul => d.set(b), d.set(a);
        set_div => { d.set_f64(1.0); d.div_in(b) }, { d.set_neg(f); d.div_in(b) };
        set_hypot => d.set_div(a, f), d.set_div(b, f);
        set_atan2 =>
            { s.set_hypot(a, b); d.set_div(b, s); d.div_in(s) },
            { s.set_hypot(a, b); d.set_neg(a); d.div_in(s); d.div_in(s) };
        set_powf =>
            // b a^(b - 1), which saves a power except at a = 0.
            if is_zero(b, s) {
                d.set_zero();
            } else if is_zero(f, s) {
                affine(s, d, -1.0, 1.0, b); d.set_powf(a, s); d.mul_in(b);
            } else {
                d.set_div(f, a); d.mul_in(b);
            },
            // a^b ln a, whose limit at a = 0 is 0.
            if is_zero(f, s) { d.set_zero() } else { d.set_ln(a); d.mul_in(f) };
    }

    unary_rules! { |d, s, x, f|
        set_neg => d.set_f64(-1.0);
        set_abs => if is_zero(x, s) { d.set_zero() } else { d.set_signum(x) };
        set_sqrt => { d.set_f64(0.5); d.div_in(f) };
        set_cbrt => { d.set_mul(f, f); d.mul_f64(3.0); invert(d, s) };
        set_exp => d.set(f);
        set_exp2 => { logarithm(d, s, 2.0); d.mul_in(f) };
        set_exp_m1 => d.set_exp(x);
        set_ln => { d.set_f64(1.0); d.div_in(x) };
        set_ln_1p => { affine(d, s, 1.0, 1.0, x); invert(d, s) };
        set_log2 => { logarithm(d, s, 2.0); d.mul_in(x); invert(d, s) };
        set_log10 => { logarithm(d, s, 10.0); d.mul_in(x); invert(d, s) };
        set_sin => d.set_cos(x);
        set_cos => { s.set_sin(x); d.set_neg(s) };
        set_tan => { s.set_mul(f, f); d.set_f64(1.0); d.add_in(s) };
        set_asin => { one_less_square(d, s, x); inverse_root(d, s) };
        set_acos => { one_less_square(d, s, x); inverse_root(d, s); d.mul_f64(-1.0) };
        set_atan => { s.set_mul(x, x); d.set_f64(1.0); d.add_in(s); invert(d, s) };
        set_sinh => d.set_cosh(x);
        set_cosh => d.set_sinh(x);
        set_tanh => { s.set_cosh(x); d.set_mul(s, s); invert(d, s) };
        set_asinh => { s.set_f64(1.0); d.set_hypot(x, s); invert(d, s) };
        set_acosh => { one_less_square(d, s, x); d.abs_in(); inverse_root(d, s) };
        set_atanh => { one_less_square(d, s, x); invert(d, s) };
    }
}
