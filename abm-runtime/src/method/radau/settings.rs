//! The options that Radau heeds, and what follows from them before any step.

use num_traits::Float;

use crate::linear::{Band, Lanes, TooLarge, check_size};
use crate::problem::{Tolerance, Tolerances};
use crate::scalar::{Real, with_precision};

/// The evaluations that a sparse Jacobian costs the first time, in which its dual numbers are allocated.
const SPARSE_COST: f64 = 48.0;
/// The memory that those numbers, the stages and a narrow band take.
const LANES_A_COMPONENT: u64 = 16;

#[derive(Clone)]
pub(crate) struct Settings<T> {
    pub tolerances: Tolerances<T>,
    pub first_step: Option<T>,
    pub max_growth: f64,
    /// Whether the equations may depend on time.
    pub forced: bool,
    /// The diagonals below and above the main one, in real components.
    pub bandwidth: Option<(usize, usize)>,
    /// Whether the equations run on dual numbers, and whether the user gave their Jacobian.
    pub declared: bool,
    pub has_jacobian: bool,
}

impl<T: Real> Settings<T> {
    pub fn with_tolerances(&self, tolerances: &Tolerances<T>) -> Self {
        Self { tolerances: tolerances.clone(), first_step: self.first_step.clone(), ..*self }
    }

    /// The bits that the tightest relative tolerance asks for, or failing one the absolute.
    pub fn accuracy(&self, bits: u32) -> f64 {
        let tightest = |tolerance: &Tolerance<T>| {
            let positive = tolerance.values().iter().filter(|value| **value > value.ratio(0, 1));
            let least = positive.reduce(|a, b| if b < a { b } else { a })?;
            Some(-with_precision(least, f64::MANTISSA_DIGITS).log2().to_f64())
        };
        let Tolerances { relative, absolute } = &self.tolerances;
        tightest(relative).or_else(|| tightest(absolute)).unwrap_or(0.0).min(bits.into()).max(10.0)
    }

    /// The entries that the Jacobian of a closure may have.
    pub fn band(&self, size: usize) -> Band {
        let (dense, (lower, upper)) = (Band::dense(size), self.bandwidth.unwrap_or((size, size)));
        Band { size, lower: lower.min(dense.lower), upper: upper.min(dense.upper) }
    }

    /// About how many evaluations a Jacobian costs. A declaration's is taken to be sparse.
    pub fn jacobian_cost(&self, size: usize) -> Result<f64, TooLarge> {
        let band = self.band(size);
        let columns = size.min(band.lower + band.upper + 1) as f64;
        if self.declared && !self.has_jacobian {
            return check_size::<Lanes>(size as u64 * LANES_A_COMPONENT)
                .map(|()| Float::min(columns, SPARSE_COST) + 1.0);
        }
        check_size::<Lanes>(band.entries()).map(|()| columns + 1.0)
    }

    /// Whether so many digits are asked for that Radau is the faster even without stiffness.
    pub fn has_many_digits(&self, size: usize, bits: u32) -> bool {
        #[cfg(feature = "rug")]
        if !T::MACHINE
            && let Ok(jacobian) = self.jacobian_cost(size)
        {
            let outlook = super::big::outlook(self.accuracy(bits), jacobian, 0.0);
            return outlook.cost < outlook.stride;
        }
        let _ = (size, bits);
        false
    }
}
