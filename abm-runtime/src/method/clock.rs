//! Time: where the run is, how far it may step, and landing exactly on a target.

use num_traits::Float;

use super::{Fault, Rejection};
use crate::scalar::{Real, epsilon, zero};

/// Bounds on the size of a step.
#[derive(Clone)]
pub(crate) struct Limits<T> {
    pub min: T,
    pub max: T,
}

#[derive(Clone)]
pub(crate) struct Clock<T> {
    pub t: T,
    /// Where the last accepted step began.
    pub previous: T,
    /// Where the step being tried ends.
    pub next: T,
    /// `next - t`. Taking the step from the rounded times keeps rounding out of the sum of steps.
    pub step: T,
    /// The size that the rule wants.
    pub proposed: T,
    /// The right-hand side's cap on the next step; infinite if there is none.
    pub cap: T,
    pub capped: bool,
    /// Whether the step being tried stands whatever its error estimate, since the driver has checked it.
    pub unchecked: bool,
    pub forward: bool,
    pub limits: Limits<T>,
    /// The end of the span.
    pub end: T,
    /// The next stop, or the end.
    pub target: T,
    /// Whether the step being tried ends on the target.
    pub landing: bool,
    /// The time that the right-hand side sees there.
    pub landing_time: T,
    /// A step that gets this far lands, so as to leave no sliver.
    pub landing_threshold: T,
    /// 4 epsilon: the shortest step, relative to t.
    pub resolution: T,
    pub shortest: T,
    floor: T,
}

impl<T: Real> Clock<T> {
    pub fn new(t: T, end: T, limits: Limits<T>) -> Self {
        let bits = t.precision();
        let [previous, next, target, landing_time, landing_threshold] = core::array::from_fn(|_| t.clone());
        Self {
            forward: end >= t,
            end,
            t,
            previous,
            next,
            step: zero(bits),
            proposed: zero(bits),
            cap: T::from_f64(f64::INFINITY, bits),
            capped: false,
            unchecked: false,
            limits,
            target,
            landing: false,
            landing_time,
            landing_threshold,
            resolution: epsilon::<T>(bits) * T::from_f64(4.0, bits),
            shortest: T::smallest(bits),
            floor: zero(bits),
        }
    }

    /// The working precision.
    #[inline(always)]
    pub fn bits(&self) -> u32 {
        self.t.precision()
    }

    /// Whether `a` comes strictly before `b` in the direction of the run.
    #[inline(always)]
    pub fn precedes(&self, a: &T, b: &T) -> bool {
        if self.forward { a < b } else { a > b }
    }

    /// Heads for `target`, and returns the time that the right-hand side sees now.
    /// At a stop, that and the landing time lie one ulp inside, so that each side of a
    /// jump sees only its own branch.
    #[inline(never)]
    pub fn set_target(&mut self, from_stop: bool, target: &T, to_stop: bool) -> T {
        let mut start = self.t.clone();
        self.target.set(target);
        self.landing_time.set(target);
        if from_stop {
            start.nudge(self.forward);
        }
        if to_stop {
            self.landing_time.nudge(!self.forward);
        }
        if self.precedes(&self.landing_time, &start) {
            start.set(&self.landing_time);
        }
        self.landing_threshold.set_abs(target);
        self.landing_threshold.mul_in(&self.resolution);
        self.landing_threshold.mul_f64(if self.forward { -1.0 } else { 1.0 });
        self.landing_threshold.add_in(target);
        self.landing = false;
        start
    }

    /// How many steps like the last fill this `length`. Big floats allocate only beyond the range of `f64`.
    pub fn steps_in(&self, length: &T) -> f64 {
        let quotient = length.to_f64() / self.step.to_f64();
        let in_range =
            T::MACHINE || (quotient.is_normal() || !length.is_finite()) && self.step.to_f64().is_normal();
        Float::abs(if in_range { quotient } else { (length.clone() / self.step.clone()).to_f64() })
    }

    /// How many steps like the last lead to `t`.
    pub fn steps_to(&self, t: &T) -> f64 {
        let (length, step) = (t.to_f64() - self.t.to_f64(), self.step.to_f64());
        if length.is_normal() && step.is_normal() {
            length / step
        } else {
            self.steps_in(&(t.clone() - self.t.clone()))
        }
    }

    /// The time next to t, since the right-hand side may jump at t itself.
    pub fn just_after(&self) -> T {
        let mut t = self.t.clone();
        t.nudge(self.forward);
        t
    }

    /// The shortest step that t resolves.
    #[inline(always)]
    pub fn resolvable(&mut self) -> &T {
        self.floor.set_abs(&self.t);
        self.floor.mul_in(&self.resolution);
        self.floor.max_in(&self.shortest);
        &self.floor
    }

    /// Plans a step of the proposed size, within the limits.
    #[inline(always)]
    pub fn plan(&mut self) -> Result<(), Fault> {
        self.resolvable();
        let free = self.proposed > self.floor
            && self.proposed >= self.limits.min
            && self.proposed <= self.limits.max;
        if !free || self.capped {
            self.apply_limits()?;
        }
        if self.forward {
            self.next.set_add(&self.t, &self.proposed);
        } else {
            self.next.set_sub(&self.t, &self.proposed);
        }
        self.clip_to_target();
        Ok(())
    }

    #[cold]
    fn apply_limits(&mut self) -> Result<(), Fault> {
        self.floor.max_in(&self.limits.min);
        self.floor.max_in(&self.proposed);
        self.proposed.set_min(&self.floor, &self.limits.max);
        if self.cap < self.proposed {
            self.proposed.set(&self.cap);
        }
        self.lift_cap();
        if self.proposal_is_unresolvable() { Err(Fault::CapTooSmall) } else { Ok(()) }
    }

    pub fn proposal_is_unresolvable(&mut self) -> bool {
        self.resolvable();
        self.proposed < self.floor
    }

    /// Cuts the proposed size to a few digits, so that adding it to t is exact and steps can be truly equal.
    pub fn shorten_proposal(&mut self) {
        if self.proposed > self.limits.max {
            self.proposed.set(&self.limits.max);
        }
        self.proposed.shorten();
    }

    pub fn lift_cap(&mut self) {
        self.cap.set_f64(f64::INFINITY);
        self.capped = false;
    }

    /// Takes the step from `next`, clipped to the target.
    #[inline(always)]
    pub fn clip_to_target(&mut self) {
        self.landing = !self.precedes(&self.next, &self.landing_threshold);
        if self.landing {
            self.land();
        }
        self.step.set_sub(&self.next, &self.t);
    }

    #[cold]
    fn land(&mut self) {
        self.next.set(&self.target);
    }

    /// The time that the right-hand side sees at the end of the step.
    #[inline(always)]
    pub fn evaluation_time(&self) -> &T {
        if self.landing { &self.landing_time } else { &self.next }
    }

    /// Shortens the step that was tried, unless it was already the shortest.
    #[inline(never)]
    pub fn shrink(&mut self, factor: f64, rejection: Rejection) -> Result<(), Fault> {
        self.floor.set_abs(&self.step);
        if self.floor < self.proposed {
            self.proposed.set(&self.floor);
        }
        self.resolvable();
        if self.proposed <= self.floor || self.proposed <= self.limits.min {
            return Err(Fault::AtSmallestStep(rejection));
        }
        self.proposed.mul_f64(factor);
        Ok(())
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.previous.set(&self.t);
        self.t.set(&self.next);
    }
}
