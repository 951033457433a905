//! The generated kernels, compiled here once for every system.

use core::ops::{Add, Div, Mul, Sub};

use multiversion::multiversion;

use super::{Newton, WeightKernel};
use crate::scalar::Pack;

/// A machine float, or a pack of them.
pub(crate) trait ByValue:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn constant(value: f64) -> Self;
}

impl ByValue for f32 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value as f32
    }
}

impl ByValue for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
}

impl<T: ByValue, const W: usize> ByValue for Pack<T, W> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self([T::constant(value); W])
    }
}

abm_macros::shared_kernels!();

#[inline(always)]
pub(crate) fn newton_in_lanes<C: ByValue>(coefficients: &mut Newton<C>, step: C) {
    newton(coefficients, step, UNROLLED_ORDER);
}

#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn newton_f32(coefficients: &mut Newton<f32>, step: f32, order: usize) -> bool {
    newton(coefficients, step, order)
}

#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn newton_f64(coefficients: &mut Newton<f64>, step: f64, order: usize) -> bool {
    newton(coefficients, step, order)
}
