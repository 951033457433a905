//! `f32` and `f64` as scalars.

use alloc::format;
use alloc::string::String;
use core::hint::select_unpredictable;

use num_traits::Float;

use super::{Arithmetic, Pack, Real, Scalar, for_unary_functions};

macro_rules! forward_unary {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => {$(
        #[inline(always)]
        fn $in_place(&mut self, x: &Self) {
            *self = Float::$by_value(*x);
        }
    )*};
}

/// Defines each method as `*self = value`.
macro_rules! assigning {
    ($($name:ident($this:ident $(, $argument:ident: $kind:ty)*) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(&mut $this $(, $argument: $kind)*) {
            *$this = $value;
        }
    )*};
}

macro_rules! machine_float {
    ($float:ident, $block:ty, $literal:expr) => {
        impl Arithmetic for $float {
            const IS_COPY: bool = true;

            assigning! {
                set(self, a: &Self) = *a;
                set_zero(self) = 0.0;
                set_add(self, a: &Self, b: &Self) = *a + *b;
                set_sub(self, a: &Self, b: &Self) = *a - *b;
                set_mul(self, a: &Self, b: &Self) = *a * *b;
                set_div(self, a: &Self, b: &Self) = *a / *b;
                add_in(self, a: &Self) = *self + *a;
                sub_in(self, a: &Self) = *self - *a;
                mul_in(self, a: &Self) = *self * *a;
                div_in(self, a: &Self) = *self / *a;
                abs_in(self) = Float::abs(*self);
                max_in(self, a: &Self) = select_unpredictable(*a > *self, *a, *self);
            }
        }

        impl Scalar for $float {
            type Block = $block;
            const MACHINE: bool = true;
            const NAME: &'static str = stringify!($float);

            #[inline(always)]
            fn literal(double: f64, single: f32, _fraction: &str, _bits: u32) -> Self {
                $literal(double, single)
            }

            #[inline(always)]
            fn smallest(_bits: u32) -> Self {
                $float::MIN_POSITIVE
            }

            fn to_text(&self) -> String {
                format!("{self:?}")
            }

            assigning! {
                set_f64(self, value: f64) = value as $float;
                mul_f64(self, factor: f64) = *self * factor as $float;
                set_neg(self, x: &Self) = -*x;
                set_powi(self, x: &Self, exponent: i32) = Float::powi(*x, exponent);
                set_powf(self, x: &Self, exponent: &Self) = Float::powf(*x, *exponent);
                set_atan2(self, y: &Self, x: &Self) = Float::atan2(*y, *x);
                set_hypot(self, x: &Self, y: &Self) = Float::hypot(*x, *y);
                set_min(self, a: &Self, b: &Self) = if *a < *b || a.is_nan() { *a } else { *b };
                set_max(self, a: &Self, b: &Self) = if *a > *b || a.is_nan() { *a } else { *b };
                nudge(self, upward: bool) = if upward { self.next_up() } else { self.next_down() };
            }
            for_unary_functions!(forward_unary);
        }

        impl Real for $float {
            #[inline(always)]
            fn precision(&self) -> u32 {
                $float::MANTISSA_DIGITS
            }

            #[inline(always)]
            fn from_f64(value: f64, _bits: u32) -> Self {
                value as $float
            }

            fn from_decimal(text: &str, _bits: u32) -> Option<Self> {
                text.parse().ok()
            }

            #[inline(always)]
            fn pi(_bits: u32) -> Self {
                core::$float::consts::PI
            }

            #[inline(always)]
            fn to_f64(&self) -> f64 {
                f64::from(*self)
            }

            #[inline(always)]
            fn is_finite(&self) -> bool {
                $float::is_finite(*self)
            }
        }
    };
}

machine_float!(f32, Pack<f32, 4>, |_, single| single);
#[cfg(target_arch = "x86_64")]
machine_float!(f64, super::quad::Quad, |double, _| double);
#[cfg(not(target_arch = "x86_64"))]
machine_float!(f64, Pack<f64, 4>, |double, _| double);
