//! The paper's star: an ideal gas of neutrons in hydrostatic equilibrium, in general relativity.

pub mod digits;
pub mod gas;
mod heaviest;
pub mod paper;
mod star;

use std::ops::Add;

use abm_runtime::{Real, Stats};
pub use heaviest::heaviest;
pub use star::{Core, Envelope, Progress, star};

/// A star as seen from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Star<T = f64> {
    /// In erg/cm^3.
    pub central_pressure: T,
    /// In solar masses.
    pub mass: T,
    /// In km.
    pub radius: T,
}

impl<T: Real> Star<T> {
    pub fn to_f64(&self) -> Star {
        let [central_pressure, mass, radius] =
            [&self.central_pressure, &self.mass, &self.radius].map(Real::to_f64);
        Star { central_pressure, mass, radius }
    }
}

impl Star {
    /// The relative errors of the mass and the radius.
    pub fn errors(&self, truth: &Star) -> [f64; 2] {
        [self.mass / truth.mass, self.radius / truth.radius].map(|ratio| (ratio - 1.0).abs())
    }
}

/// The cost of one or more integrations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub steps: usize,
    pub evaluations: usize,
    pub highest_order: usize,
}

impl Work {
    pub fn of(stats: &Stats) -> Self {
        let highest_order = stats.orders.iter().rposition(|&steps| steps > 0).unwrap_or(0);
        Self { steps: stats.steps, evaluations: stats.evaluations, highest_order }
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            steps: self.steps + other.steps,
            evaluations: self.evaluations + other.evaluations,
            highest_order: self.highest_order.max(other.highest_order),
        }
    }
}
