//! Going on where the tolerance asks for a shorter step than t resolves, though nothing is singular.
//!
//! That happens at a jump of the right-hand side, and on a start from rest late in time: the error
//! estimate of order 1 is then far above the true error, and the state still has no size for rtol to
//! apply to. Both are told from a singularity by a few evaluations, and passed by one unchecked step.

use super::{Callbacks, Driver};
use crate::method::{Fault, evaluate};
use crate::problem::Vector;
use crate::roots::Held;
use crate::scalar::Real;

/// The right-hand side has jumped once it has made this share of its change within reach.
const ONSET: f64 = 1.0 / 64.0;

/// Where the unchecked step ends, and the times that the right-hand side sees at its two ends.
struct Passage<T> {
    end: Option<T>,
    seen: [T; 2],
}

impl<T: Real> Driver<T> {
    /// Takes one step past such a place. False if this is none.
    pub(super) fn pass_unresolved(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<bool, Fault> {
        let clock = &mut self.integrator.clock;
        if !self.settings.is_default() || clock.limits.min > *clock.clone().resolvable() {
            return Ok(false);
        }
        let Some(Passage { end, seen: [first, last] }) = self.find_passage(callbacks)? else {
            return Ok(false);
        };
        self.method.restart(&mut self.integrator, &mut Held::new(&mut self.switches, callbacks), &first)?;
        if let Some(trajectory) = &mut self.trajectory {
            self.method.record_start(&self.integrator, &mut trajectory.knots);
        }
        let clock = &mut self.integrator.clock;
        clock.proposed.set_zero();
        if let Some(end) = &end {
            clock.set_target(false, end, false);
            clock.landing_time.set(&last);
            clock.proposed = (end.clone() - clock.t.clone()).abs();
        }
        clock.unchecked = true;
        let until = clock.target.clone();
        let held = &mut Held::new(&mut self.switches, callbacks);
        let outcome = self.method.take_steps(&mut self.integrator, held, 1, &until);
        self.integrator.clock.unchecked = false;
        outcome.map(|()| true)
    }

    fn find_passage(&mut self, callbacks: &mut dyn Callbacks<T>) -> Result<Option<Passage<T>>, Fault> {
        let seen = self.set_target();
        let (t, y) = (self.integrator.clock.t.clone(), self.integrator.y.clone());
        let Some(slope) = self.rates(callbacks, &seen, &y)? else { return Ok(None) };
        if self.starts_smoothly(callbacks, &t, &y, &slope)? {
            return Ok(Some(Passage { end: None, seen: [seen.clone(), seen] }));
        }
        let Some([near, far]) = self.locate_jump(callbacks, &seen, &slope)? else { return Ok(None) };
        let beyond = along(&y, &slope, &(far.clone() - t.clone()));
        let Some(new_slope) = self.rates(callbacks, &far, &beyond)? else { return Ok(None) };
        if !self.starts_smoothly(callbacks, &far, &beyond, &new_slope)? {
            return Ok(None);
        }
        Ok(Some(if near != t {
            Passage { end: Some(near.clone()), seen: [seen, near] }
        } else if is_rounder(&far, &near) {
            Passage { end: Some(far), seen: [seen.clone(), seen] }
        } else {
            Passage { end: Some(far.clone()), seen: [far.clone(), far] }
        }))
    }

    /// `None` unless they are finite.
    fn rates(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        t: &T,
        y: &Vector<T>,
    ) -> Result<Option<Vector<T>>, Fault> {
        let (clock, mut rates) = (&mut self.integrator.clock, y.clone());
        // Never beyond a stop, where another branch begins.
        let t = if clock.precedes(&clock.landing_time, t) { clock.landing_time.clone() } else { t.clone() };
        self.integrator.stats.evaluations += 1;
        let inside = evaluate(&mut Held::new(&mut self.switches, callbacks), clock, Some(&t), y, &mut rates)?;
        let broken = callbacks.ranks().anywhere(rates.iter().any(|rate| !rate.is_finite()));
        Ok((inside && !broken).then_some(rates))
    }

    /// The shortest step, in the direction of the run.
    fn shortest_step(&mut self) -> T {
        let clock = &mut self.integrator.clock;
        let size = clock.resolvable().clone();
        if clock.forward { size } else { -size }
    }

    /// The most tolerances at `y` that `rate(i)` amounts to over the shortest step.
    fn error_of(&mut self, callbacks: &mut dyn Callbacks<T>, y: &[T], rate: &dyn Fn(usize) -> T) -> f64 {
        let step = self.shortest_step();
        let error = |i, error: &mut T| error.set_mul(&rate(i), &step);
        let (largest, _) = self.settings.tolerances.largest(y, self.settings.bits, &error);
        callbacks.ranks().maximum([largest.to_f64()])[0]
    }

    /// Whether the trapezoidal rule meets the tolerance on the shortest step from here. Its error is
    /// h / 12 times the second difference of the rates, which is taken along Heun's method, and what
    /// evaluating at the prediction adds.
    fn starts_smoothly(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        t: &T,
        y: &Vector<T>,
        slope: &Vector<T>,
    ) -> Result<bool, Fault> {
        let near = t.clone() + self.shortest_step();
        let step = near.clone() - t.clone();
        let Some(predicted) = self.rates(callbacks, &near, &along(y, slope, &step))? else {
            return Ok(false);
        };
        let half = step.clone() * t.ratio(1, 2);
        let next = along(&along(y, slope, &half), &predicted, &half);
        let Some(middle) = self.rates(callbacks, &near, &next)? else { return Ok(false) };
        let further = along(y, &middle, &(step.clone() + step.clone()));
        let Some(last) = self.rates(callbacks, &(near + step), &further)? else { return Ok(false) };
        let second =
            |i: usize| (slope[i].clone() - middle[i].clone()) + (last[i].clone() - middle[i].clone());
        let revision = |i: usize| middle[i].clone() - predicted[i].clone();
        Ok(self.error_of(callbacks, &next, &second).max(self.error_of(callbacks, &next, &revision)) <= 4.0)
    }

    /// The neighbouring times, within three shortest steps, between which the rates along the tangent
    /// leave `slope`. The right-hand side sees the present as `seen`.
    fn locate_jump(
        &mut self,
        callbacks: &mut dyn Callbacks<T>,
        seen: &T,
        slope: &Vector<T>,
    ) -> Result<Option<[T; 2]>, Fault> {
        let (t, y) = (self.integrator.clock.t.clone(), self.integrator.y.clone());
        let change_at = |this: &mut Self, callbacks: &mut dyn Callbacks<T>, time: &T| {
            let state = along(&y, slope, &(time.clone() - t.clone()));
            let rates = this.rates(callbacks, time, &state)?;
            Ok(rates.map(|rates| this.error_of(callbacks, &y, &|i| rates[i].clone() - slope[i].clone())))
        };
        let (mut near, mut far) = (seen.clone(), t.clone() + self.shortest_step() * t.ratio(3, 1));
        if self.precedes(&self.integrator.clock.target, &far) {
            far.set(&self.integrator.clock.target);
        }
        let Some(whole) = change_at(self, callbacks, &far)?.filter(|&change| change > 0.0) else {
            return Ok(None);
        };
        loop {
            let middle = near.clone() + (far.clone() - near.clone()) * t.ratio(1, 2);
            // A big float near zero has neighbours without end.
            if middle == near
                || middle == far
                || (far.clone() - near.clone()).abs() * t.ratio(64, 1) < self.shortest_step().abs()
            {
                // Rates that follow the state from the very start are only too fast for t.
                let early = along(&y, slope, &((far.clone() - t.clone()) * t.ratio(1, 16)));
                let Some(rates) = self.rates(callbacks, seen, &early)? else { return Ok(None) };
                let change = self.error_of(callbacks, &y, &|i| rates[i].clone() - slope[i].clone()) / whole;
                return Ok((!(ONSET / 8.0..0.5).contains(&change)).then_some([near, far]));
            }
            match change_at(self, callbacks, &middle)? {
                Some(change) if change <= ONSET * whole => near = middle,
                Some(_) => far = middle,
                None => return Ok(None),
            }
        }
    }
}

/// y + elapsed slope.
fn along<T: Real>(y: &Vector<T>, slope: &[T], elapsed: &T) -> Vector<T> {
    let mut ahead = y.clone();
    super::events::follow_tangent(&mut ahead, y, slope, elapsed);
    ahead
}

/// Whether `a` has a zero as its last bit. `t > c` and `t >= c` both mean a jump at c, and of the two
/// neighbours that differ, a round c is that one.
fn is_rounder<T: Real>(a: &T, neighbour: &T) -> bool {
    let halves = a.clone() / ((a.clone() - neighbour.clone()) * a.ratio(2, 1));
    halves.clone().floor() == halves
}
