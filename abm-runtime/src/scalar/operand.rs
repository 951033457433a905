//! The operations that generated code is written in.

use core::any::Any;

use super::{Arithmetic, Real, Scalar, for_unary_functions, registers};

/// An exact number, with its roundings to the machine types.
#[doc(hidden)]
pub struct Literal {
    pub(crate) double: f64,
    pub(crate) single: f32,
    pub(crate) fraction: &'static str,
}

impl Literal {
    /// Takes the roundings as bits, since one may be infinite.
    pub const fn new(double: u64, single: u32, fraction: &'static str) -> Self {
        Self { double: f64::from_bits(double), single: f32::from_bits(single), fraction }
    }
}

macro_rules! declare_unary {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {
        $(fn $in_place(&mut self, x: &Self);)*
    };
}

/// A user's function, on its arguments.
#[doc(hidden)]
pub type Function<'a, T> = &'a dyn Fn(&[&T]) -> T;

/// The function at the values of its arguments, of which it has at most 8.
pub(super) fn call<A: Operand>(arguments: &[&A], function: Function<A::Real>) -> A::Real {
    function(&core::array::from_fn::<_, 8, _>(|at| arguments[at.min(arguments.len() - 1)].real()))
}

/// A [`Real`], a [`Dual`](super::Dual) or an [`Enclosure`](super::Enclosure), so that one generated
/// body gives values, Jacobians and bounds. No method but `set_pi` allocates.
#[doc(hidden)]
pub trait Operand: Clone + Send + Sync + 'static {
    type Real: Real;
    const DUAL: bool;

    /// Whether it serves a method's Jacobian, which takes a rough slope where there is no exact one.
    #[inline(always)]
    fn is_rough(&self) -> bool {
        false
    }

    fn real(&self) -> &Self::Real;
    /// Takes a value that depends on nothing.
    fn set_real(&mut self, value: &Self::Real);
    /// Calls a user's function. If it is `differenced`, differences stand in for its derivative.
    fn set_call(&mut self, arguments: &[&Self], function: Function<Self::Real>, _differenced: bool) {
        self.set_real(&call(arguments, function));
    }
    /// Adds `partial` times the derivatives of `argument` to those of `self`.
    fn chain(&mut self, partial: &Self, argument: &Self);
    /// `kept`, or for a machine float the same number where the optimiser can see it.
    fn literal<'a>(kept: &'a Self, literal: &'static Literal) -> &'a Self;
    fn registers<'a, const N: usize>(
        local: &'a mut Option<[Self; N]>,
        kept: &'a mut [Self; N],
    ) -> &'a mut [Self; N];

    fn set(&mut self, a: &Self);
    fn set_zero(&mut self);
    fn set_integer(&mut self, value: i64);
    fn add_in(&mut self, a: &Self);
    fn set_neg(&mut self, a: &Self);
    fn set_add(&mut self, a: &Self, b: &Self);
    fn set_sub(&mut self, a: &Self, b: &Self);
    fn set_mul(&mut self, a: &Self, b: &Self);
    fn set_div(&mut self, a: &Self, b: &Self);
    fn set_powf(&mut self, x: &Self, exponent: &Self);
    fn set_atan2(&mut self, y: &Self, x: &Self);
    fn set_hypot(&mut self, a: &Self, b: &Self);
    fn set_min(&mut self, a: &Self, b: &Self);
    fn set_max(&mut self, a: &Self, b: &Self);
    fn set_powi(&mut self, x: &Self, exponent: i64);
    /// `x^(halves / 2)`, for a positive odd `halves`.
    fn set_half_power(&mut self, x: &Self, halves: i64);
    for_unary_functions!(declare_unary);

    #[inline]
    fn set_pi(&mut self) {
        self.set_real(&Real::pi(self.real().precision()));
    }
}

// Not `inline(always)`: in a debug build that would copy each operation into the user's crate.
macro_rules! forward {
    ($owner:ident: $($name:ident($($argument:ident),*))*) => {$(
        #[inline]
        fn $name(&mut self $(, $argument: &Self)*) {
            $owner::$name(self $(, $argument)*);
        }
    )*};
}

macro_rules! forward_unary {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {
        forward!(Scalar: $($in_place(x))*);
    };
}

impl<T: Real> Operand for T {
    type Real = T;
    const DUAL: bool = false;

    #[inline]
    fn real(&self) -> &T {
        self
    }

    #[inline]
    fn set_real(&mut self, value: &T) {
        Arithmetic::set(self, value);
    }

    #[inline]
    fn chain(&mut self, _partial: &T, _argument: &T) {}

    #[inline]
    fn literal<'a>(kept: &'a T, literal: &'static Literal) -> &'a T {
        let double = (&literal.double as &dyn Any).downcast_ref();
        let single = (&literal.single as &dyn Any).downcast_ref();
        double.or(single).unwrap_or(kept)
    }

    #[inline(always)]
    fn registers<'a, const N: usize>(local: &'a mut Option<[T; N]>, kept: &'a mut [T; N]) -> &'a mut [T; N] {
        registers(local, kept)
    }

    #[inline]
    fn set_integer(&mut self, value: i64) {
        self.set_f64(value as f64);
    }

    #[inline]
    fn set_powi(&mut self, x: &T, exponent: i64) {
        Scalar::set_powi(self, x, exponent as i32);
    }

    #[inline]
    fn set_half_power(&mut self, x: &T, halves: i64) {
        Scalar::set_sqrt(self, x);
        for _ in 0..halves / 2 {
            self.mul_in(x);
        }
    }

    forward!(Arithmetic: set(a) set_zero() add_in(a) set_add(a, b) set_sub(a, b) set_mul(a, b) set_div(a, b));
    forward!(Scalar: set_neg(a) set_powf(a, b) set_atan2(a, b) set_hypot(a, b) set_min(a, b) set_max(a, b));
    for_unary_functions!(forward_unary);
}
