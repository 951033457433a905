//! Lending a run's ordinary steps to the lanes of an ensemble.

use super::{Driver, INSPECTION_INTERVAL, Restart};
use crate::method::adams::lanes::Loan;
use crate::scalar::Real;

impl<T: Real> Driver<T> {
    /// Whether the options let an ensemble's lanes take this run's ordinary steps.
    pub fn suits_lanes(&mut self) -> bool {
        !self.sees_every_step()
            && !self.searches_for_switches()
            && self.method.adams().is_some_and(|adams| adams.suits_lanes())
    }

    /// Whether nothing but an ordinary step is due, right after a step.
    pub fn is_ready_for_lane(&mut self) -> bool {
        let integrator = &self.integrator;
        self.restart == Restart::Nothing
            && self.switches.as_ref().is_none_or(|switches| switches.is_idle(&integrator.clock))
            && !integrator.stats.steps.is_multiple_of(INSPECTION_INTERVAL)
            && self.method.adams().is_some_and(|adams| adams.is_ready_for_lane(&integrator.clock))
    }

    /// Lends the method to a lane, which may take the steps that the driver would not look at.
    pub fn lend(&mut self) -> Option<Loan<'_, T>> {
        self.interpolable = false;
        Some(Loan {
            // An inspection reads what only the method's own step leaves behind, so that step comes last.
            most: self.steps_allowed().saturating_sub(1),
            before: self.settings.output_time(self.samples_taken),
            adams: self.method.adams()?,
            integrator: &mut self.integrator,
        })
    }
}
