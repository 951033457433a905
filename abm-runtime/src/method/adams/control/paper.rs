//! The paper's rules. Both start at order 1, gain one order a step, and reject nothing.

use num_traits::Float;

use super::{Plan, Rule};
use crate::method::adams::history::Corrections;
use crate::method::{Clock, Fault, Rejection};
use crate::scalar::{Real, epsilon};

/// Equation 20: next step = step (E / e)^(1 / (N + 1)). Here e is the largest
/// |corrected - predicted| / |predicted| (equation 17) among the components whose prediction is not zero.
pub(crate) struct PaperRule {
    pub order: usize,
    pub final_order: usize,
    /// E.
    pub target: f64,
    pub max_growth: f64,
}

/// Equal steps.
pub(crate) struct FixedGrid<T> {
    pub final_order: usize,
    /// Signed.
    pub step: T,
    pub origin: T,
    /// Steps since the origin.
    pub taken: usize,
    /// How far rounding may put a grid point from the target that it is meant to meet.
    pub slack: T,
}

impl<T: Real> Rule<T> for PaperRule {
    fn plan(&mut self, clock: &mut Clock<T>) -> Result<Plan, Fault> {
        // A prediction near zero makes e huge. Only a minimum then keeps the step resolvable.
        clock.proposed.max_in(&clock.limits.min);
        if clock.proposal_is_unresolvable() {
            return Err(Fault::AtSmallestStep(Rejection::Inaccurate));
        }
        clock.plan()?;
        Ok(Plan { order: self.order, compare_orders: false, uniform: false })
    }

    fn accepts(&self, _: &Corrections) -> bool {
        true
    }

    fn accepted(&mut self, corrections: Corrections, clock: &mut Clock<T>) {
        let factor = Float::powf(self.target / corrections.same, 1.0 / (self.order + 1) as f64);
        clock.proposed.mul_f64(factor.min(self.max_growth));
        self.order = self.final_order.min(self.order + 1);
    }

    fn rejected(&mut self, rejection: Rejection, _: Corrections, _: &mut Clock<T>) -> Result<(), Fault> {
        Err(Fault::AtSmallestStep(rejection))
    }

    fn restart(&mut self, _: &Clock<T>) {
        self.order = 1;
    }
}

impl<T: Real> Rule<T> for FixedGrid<T> {
    fn plan(&mut self, clock: &mut Clock<T>) -> Result<Plan, Fault> {
        clock.proposed.set_abs(&self.step);
        if clock.cap < clock.proposed || clock.proposal_is_unresolvable() {
            return Err(Fault::CapTooSmall);
        }
        clock.lift_cap();
        // Counting from the origin keeps rounding from adding up.
        clock.next.set(&self.step);
        clock.next.mul_f64((self.taken + 1) as f64);
        clock.next.add_in(&self.origin);
        clock.step.set_sub(&clock.target, &clock.next);
        clock.step.abs_in();
        let ends_on_grid = clock.step <= self.slack;
        if ends_on_grid {
            clock.next.set(&clock.target);
        }
        clock.clip_to_target();
        let uniform = ends_on_grid || !clock.landing;
        Ok(Plan { order: self.final_order.min(self.taken + 1), compare_orders: false, uniform })
    }

    fn accepts(&self, _: &Corrections) -> bool {
        true
    }

    fn accepted(&mut self, _: Corrections, _: &mut Clock<T>) {
        self.taken += 1;
    }

    fn rejected(&mut self, rejection: Rejection, _: Corrections, _: &mut Clock<T>) -> Result<(), Fault> {
        Err(Fault::AtSmallestStep(rejection))
    }

    fn restart(&mut self, clock: &Clock<T>) {
        self.origin.set(&clock.t);
        self.taken = 0;
        let scale = clock.t.clone().abs() + clock.target.clone().abs();
        self.slack = scale * epsilon(clock.t.precision()) * clock.t.ratio(2, 1);
    }
}
