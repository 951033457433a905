//! Time: where the run is, how far it may step, and landing exactly on a target.

use super::{Fault, Trouble};
use crate::scalar::{Real, epsilon, zero};

/// Bounds on the size of a step.
#[derive(Clone)]
pub(crate) struct Limits<T> {
    pub min: T,
    pub max: T,
}

pub(crate) struct Clock<T> {
    pub t: T,
    /// Where the last accepted step began.
    pub previous: T,
    /// Where the step being tried ends.
    pub next: T,
    /// `next - t`. Taking the step from the rounded times keeps rounding out of the sum of steps.
    pub step: T,
    /// The size that the rule wants.
    pub wish: T,
    /// The right-hand side's cap on the next step; infinite if there is none.
    pub cap: T,
    pub capped: bool,
    pub forward: bool,
    pub limits: Limits<T>,
    /// The next stop, or the end.
    pub target: T,
    /// Whether the step being tried ends on the target.
    pub landing: bool,
    /// The time that the right-hand side sees there.
    pub landing_time: T,
    /// A step that gets this far lands, so as to leave no sliver.
    pub brink: T,
    /// 4 epsilon: the shortest step, relative to t.
    pub resolution: T,
    pub shortest: T,
    floor: T,
}

impl<T: Real> Clock<T> {
    pub fn new(t: T, forward: bool, limits: Limits<T>) -> Self {
        let bits = t.precision();
        let [previous, next, target, landing_time, brink] = core::array::from_fn(|_| t.clone());
        Self {
            t,
            previous,
            next,
            step: zero(bits),
            wish: zero(bits),
            cap: T::from_f64(f64::INFINITY, bits),
            capped: false,
            forward,
            limits,
            target,
            landing: false,
            landing_time,
            brink,
            resolution: epsilon::<T>(bits) * T::from_f64(4.0, bits),
            shortest: T::smallest(bits),
            floor: zero(bits),
        }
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
    pub fn aim(&mut self, from_stop: bool, target: &T, to_stop: bool) -> T {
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
        self.brink.set_abs(target);
        self.brink.mul_in(&self.resolution);
        self.brink.mul_f64(if self.forward { -1.0 } else { 1.0 });
        self.brink.add_in(target);
        self.landing = false;
        start
    }

    /// The shortest step that t resolves.
    #[inline(always)]
    pub fn resolvable(&mut self) -> &T {
        self.floor.set_abs(&self.t);
        self.floor.mul_in(&self.resolution);
        self.floor.max_in(&self.shortest);
        &self.floor
    }

    /// Plans a step of the size wished for, within the limits.
    #[inline(always)]
    pub fn plan(&mut self) -> Result<(), Fault> {
        self.resolvable();
        let free = self.wish > self.floor && self.wish >= self.limits.min && self.wish <= self.limits.max;
        if !free || self.capped {
            self.confine()?;
        }
        if self.forward {
            self.next.set_add(&self.t, &self.wish);
        } else {
            self.next.set_sub(&self.t, &self.wish);
        }
        self.settle();
        Ok(())
    }

    #[cold]
    fn confine(&mut self) -> Result<(), Fault> {
        self.floor.max_in(&self.limits.min);
        self.floor.max_in(&self.wish);
        self.wish.set_min(&self.floor, &self.limits.max);
        if self.cap < self.wish {
            self.wish.set(&self.cap);
        }
        self.lift_cap();
        if self.wish_is_unresolvable() { Err(Fault::CapTooSmall) } else { Ok(()) }
    }

    pub fn wish_is_unresolvable(&mut self) -> bool {
        self.resolvable();
        self.wish < self.floor
    }

    /// Cuts the wish to a few digits, so that adding it to t is exact and steps can be truly equal.
    pub fn shorten_wish(&mut self) {
        if self.wish > self.limits.max {
            self.wish.set(&self.limits.max);
        }
        self.wish.shorten();
    }

    pub fn lift_cap(&mut self) {
        self.cap.set_f64(f64::INFINITY);
        self.capped = false;
    }

    /// Takes the step from `next`, clipped to the target.
    #[inline(always)]
    pub fn settle(&mut self) {
        self.landing = !self.precedes(&self.next, &self.brink);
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
    pub fn shrink(&mut self, factor: f64, trouble: Trouble) -> Result<(), Fault> {
        self.floor.set_abs(&self.step);
        if self.floor < self.wish {
            self.wish.set(&self.floor);
        }
        self.resolvable();
        if self.wish <= self.floor || self.wish <= self.limits.min {
            return Err(Fault::Stuck(trouble));
        }
        self.wish.mul_f64(factor);
        Ok(())
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.previous.set(&self.t);
        self.t.set(&self.next);
    }
}
