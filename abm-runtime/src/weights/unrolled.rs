//! The generated kernels, compiled here once for every system.

use core::ops::{Add, Div, Mul, Sub};

use multiversion::multiversion;

use super::{Newton, WeightKernel};

/// A machine float, or a pack of them.
trait ByValue: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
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

abm_macros::shared_kernels!();

#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn newton_f32(coefficients: &mut Newton<f32>, step: f32, order: usize) -> bool {
    newton(coefficients, step, order)
}

#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn newton_f64(coefficients: &mut Newton<f64>, step: f64, order: usize) -> bool {
    newton(coefficients, step, order)
}
