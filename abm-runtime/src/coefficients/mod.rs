//! Integration weights, in the paper's form and in the divided-difference form.

// With AVX2 switched on for the whole build there is no dispatch, and so no safe way to call it.
#[cfg(all(target_arch = "x86_64", feature = "std", not(target_feature = "avx2")))]
mod avx;
mod lagrange;
mod newton;
pub(crate) mod radau;
pub(crate) mod unrolled;

use alloc::vec;
use alloc::vec::Vec;

pub(crate) use lagrange::{Kernels, Lagrange};
pub(crate) use newton::{Newton, to_lagrange};
pub use unrolled::UNROLLED_ORDER;

use crate::scalar::{Real, first_non_finite, with_precision, zero};

/// The highest order of any mode.
pub(crate) const MAX_ORDER: usize = 64;
/// The length of a table with an entry for each past point.
pub(crate) const ROWS: usize = MAX_ORDER + 2;

/// Takes past times, newest first, and a step. Fills the predictor and corrector weights, or
/// returns false if it lacks that order.
pub type WeightKernel = fn(&[f64], f64, &mut [f64], &mut [f64]) -> bool;

/// The weights of one step of size `h`: `y(t + h) = y(t) + h * sum(weight[j] * f[j])`.
///
/// ```
/// use abm_runtime::Weights;
///
/// let weights = Weights::new(&[2.0, 1.0], 1.0).unwrap();
/// assert_eq!(weights.predictor, [1.5, -0.5]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weights<T> {
    /// Adams-Bashforth: one weight for each past time.
    pub predictor: Vec<T>,
    /// Adams-Moulton: the weight of the step's end, then one for each past time.
    pub corrector: Vec<T>,
}

/// Why a grid has no [`Weights`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridError {
    /// There are no past times, or more than 64.
    Order,
    /// A time or the step is not finite, or the times do not recede strictly from the step.
    NotMonotonic,
    /// The spacing is so uneven that a weight overflows.
    Overflow,
}

impl core::fmt::Display for GridError {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::Order => "a grid needs from 1 to 64 past times",
            Self::NotMonotonic => "the past times must be finite, distinct and newest first, and the step must lead away from them",
            Self::Overflow => "the grid is so uneven that a weight overflows",
        })
    }
}

impl core::error::Error for GridError {}

impl<T: Real> Weights<T> {
    /// The weights for a `step` from `times[0]`, given past `times` newest first.
    ///
    /// The order is the number of times. The precision is the highest among the arguments.
    pub fn new(times: &[T], step: T) -> Result<Self, GridError> {
        if !(1..=MAX_ORDER).contains(&times.len()) {
            return Err(GridError::Order);
        }
        let bits = times.iter().map(T::precision).fold(step.precision(), u32::max);
        let (step, zero) = (with_precision(&step, bits), zero::<T>(bits));
        let recedes = |pair: &[T]| if step > zero { pair[0] > pair[1] } else { pair[0] < pair[1] };
        let finite = step.is_finite() && first_non_finite(times).is_none();
        if !finite || step == zero || !times.windows(2).all(recedes) {
            return Err(GridError::NotMonotonic);
        }
        let mut weights = Self::zeros(times.len(), bits);
        Lagrange::new(times.len(), bits, Kernels::SHARED).irregular(times, &step, &mut weights);
        match first_non_finite(&weights.predictor).or(first_non_finite(&weights.corrector)) {
            Some(_) => Err(GridError::Overflow),
            None => Ok(weights),
        }
    }

    pub(crate) fn zeros(order: usize, bits: u32) -> Self {
        Self { predictor: vec![zero(bits); order], corrector: vec![zero(bits); order + 1] }
    }
}

/// The stepper's own way to `f64` weights, unrolled or by the loop, for tests and benchmarks.
#[doc(hidden)]
pub fn __weight_routine(order: usize, unrolled: bool) -> impl FnMut(&[f64], f64, &mut Weights<f64>) {
    let kernels = if unrolled { Kernels::SHARED } else { Kernels::NONE };
    let mut lagrange = Lagrange::new(order, f64::MANTISSA_DIGITS, kernels);
    move |times, step, weights| lagrange.irregular(times, &step, weights)
}
