//! The right-hand side as a step sees it, and the ways in which a try can end early.

use super::jacobian::Space;
use super::{Obstacle, Settings};
use crate::linear::TooLarge;
use crate::method::{Clock, Equations, Fault, Rejection, Stats, heed};
use crate::problem::Feedback;
use crate::scalar::Real;

pub(super) enum Exit {
    /// With log2 of the factor by which to shrink the step.
    Rejected(Rejection, f64),
    /// The equations of the stages could not be solved.
    Unsolved(Obstacle),
    Failed(Fault),
}

impl Exit {
    pub const OUTSIDE_DOMAIN: Self = Self::Rejected(Rejection::OutsideDomain, -2.0);
    pub const NOT_FINITE: Self = Self::Rejected(Rejection::NotFinite, -2.0);

    /// What it comes to if no other try follows.
    pub fn into_fault(self) -> Fault {
        match self {
            Self::Rejected(rejection, _) => Fault::AtSmallestStep(rejection),
            Self::Unsolved(obstacle) => Fault::Implicit(obstacle),
            Self::Failed(fault) => fault,
        }
    }
}

impl From<Fault> for Exit {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault)
    }
}

impl From<TooLarge> for Exit {
    fn from(TooLarge(bytes): TooLarge) -> Self {
        Self::Failed(Fault::Implicit(Obstacle::TooLarge(bytes)))
    }
}

pub(super) struct Evaluator<'a, T> {
    pub equations: &'a mut dyn Equations<T>,
    pub clock: &'a mut Clock<T>,
    pub stats: &'a mut Stats,
    pub settings: &'a Settings<T>,
    pub space: &'a mut Space<T>,
}

impl<T: Real> Evaluator<'_, T> {
    #[inline(always)]
    pub fn rates(&mut self, t: &T, y: &[T], dy: &mut [T]) -> Result<(), Exit> {
        self.stats.evaluations += 1;
        let feedback = self.equations.rates(t, y, dy);
        if matches!(feedback, Feedback::Continue) {
            // Nothing to drop, which spares the hot path a call.
            core::mem::forget(feedback);
            return Ok(());
        }
        if heed(feedback, self.clock, self.equations.ranks())? { Ok(()) } else { Err(Exit::OUTSIDE_DOMAIN) }
    }
}
