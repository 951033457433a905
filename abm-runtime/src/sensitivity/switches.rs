//! Where an `if` or a step function switches the equations.
//!
//! If the rates jump from f⁻ to f⁺ at a time τ that depends on θ, then S jumps by (f⁻ − f⁺) dτ/dθ.
//! The variational equations know nothing of that, so each step is searched for such a switch.

use alloc::format;
use alloc::vec::Vec;

use super::tangent::{Tangent, time_shifts};
use super::variational::{Extended, Variational};
use crate::api::{Error, Solution, Stepper};
use crate::driver::{self, ErrorKind, Status};
use crate::scalar::{Real, epsilon};
use crate::system::{Differentiable, System};

/// A time and the extended state there.
pub(super) type Point<S> = (<S as System>::Scalar, Extended<S>);
type Failure<S> = Error<Extended<S>>;
/// A solution, and the point just before it ends if it ends exactly on a switch.
type Finished<S> = (Solution<Extended<S>>, Option<Point<S>>);

/// A jump below this share of the tolerance is not worth a restart.
const NEGLIGIBLE: f64 = 0.01;
/// A step that ends within this many tolerances of its tangent may have been turned back by a switch.
const HOVERING: f64 = 100.0;

struct Search<'a, 'b, S: Differentiable> {
    stepper: Stepper<'a, Variational<S>>,
    tangent: &'b mut Tangent<S>,
    /// Which way each branch has gone since the last switch.
    outcomes: Vec<f64>,
}

/// Runs to the end. `tangent` has the direction of the flow.
pub(super) fn finish<S: Differentiable>(
    stepper: Stepper<Variational<S>>,
    tangent: &mut Tangent<S>,
) -> Result<Finished<S>, Failure<S>> {
    let outcomes = tangent.outcomes(&stepper.t(), stepper.y());
    if outcomes.is_empty() || stepper.status() != Status::Running {
        return Ok((stepper.finish()?, None));
    }
    let mut search = Search { stepper, tangent, outcomes };
    let (outcome, before_switch) = match search.run() {
        Ok(before_switch) => (Ok(search.stepper.status()), before_switch),
        Err(error) => (Err(error), None),
    };
    Ok((search.stepper.conclude(outcome).0?, before_switch))
}

impl<T: Real, S: Differentiable<Scalar = T>> Search<'_, '_, S> {
    fn run(&mut self) -> Result<Option<Point<S>>, Failure<S>> {
        while self.stepper.status() == Status::Running {
            // The least advance takes a whole step, but neither records it nor fires its events yet.
            let mut start = self.stepper.t();
            let mut ahead = start.clone();
            ahead.nudge(start < self.stepper.driver.settings.t_end);
            self.stepper.advance_to(ahead)?;
            let end = self.stepper.driver.integrator.clock.t.clone();
            while self.stepper.status() == Status::Running && start != end {
                let found = self.next_switch([&start, &end], &|this, t| this.interpolated(t, false));
                let Some(([near, far], outcomes)) = found else {
                    if start == self.stepper.driver.integrator.clock.previous {
                        self.refuse_hovering(&start, &end)?;
                    }
                    self.stepper.advance_to(end)?;
                    break;
                };
                if matches!(self.stepper.advance_to(far.0.clone())?, Status::Event | Status::Halted) {
                    return Ok((self.stepper.t() == far.0).then_some(near));
                }
                self.outcomes = outcomes;
                if let Some(jumped) = self.jumped(&near, &far)? {
                    self.restart_from(jumped)?;
                    break;
                }
                start = far.0;
            }
        }
        Ok(None)
    }

    /// Ends the step at the time reached, and goes on from `y`.
    fn restart_from(&mut self, y: Extended<S>) -> Result<(), Failure<S>> {
        let Stepper { driver, adapter, .. } = &mut self.stepper;
        let halted = driver.behind && driver.close_step(adapter) == Status::Halted;
        self.stepper.modify(|_, state| *state = y)?;
        if halted {
            self.stepper.driver.status = Status::Halted;
        }
        Ok(())
    }

    /// The extended state, or its derivative, in the step ahead.
    fn interpolated(&mut self, t: &T, derivative: bool) -> Extended<S> {
        self.stepper.driver.interpolated(&mut self.stepper.adapter, t, derivative).into_typed()
    }

    /// The points either side of a switch along `path`, to rounding, and the outcomes beyond it.
    fn next_switch(
        &mut self,
        [start, end]: [&T; 2],
        path: &dyn Fn(&mut Self, &T) -> Extended<S>,
    ) -> Option<([Point<S>; 2], Vec<f64>)> {
        let outcomes_at = |this: &mut Self, t: &T| {
            let y = path(this, t);
            this.stepper.driver.integrator.stats.evaluations += 1;
            this.tangent.outcomes(t, &y)
        };
        let mut after = outcomes_at(self, end);
        if after == self.outcomes {
            return None;
        }
        let (mut near, mut far) = (start.clone(), end.clone());
        for _ in 0..start.precision() {
            let middle = near.clone() + (far.clone() - near.clone()) * start.ratio(1, 2);
            if middle == near || middle == far {
                break;
            }
            match outcomes_at(self, &middle) {
                outcomes if outcomes == self.outcomes => near = middle,
                outcomes => (far, after) = (middle, outcomes),
            }
        }
        Some(([near, far].map(|t| (t.clone(), path(self, &t))), after))
    }

    /// A solution that slides need never cross: each prediction does, and the corrector brings it
    /// back. That shows as a switch along the tangent, within a step too short to leave the tangent.
    fn refuse_hovering(&mut self, start: &T, end: &T) -> Result<(), Failure<S>> {
        let (y, slope) = (self.interpolated(start, false), self.interpolated(start, true));
        let tangent = |t: &T| y.zip_map(&slope, |y, slope| y + slope * (t.clone() - start.clone()));
        let (ahead, engine, mut allowed) = (tangent(end), &self.stepper.driver, start.clone());
        let columns = &self.tangent.columns;
        let is_short = (0..columns.rows()).map(|row| columns.value(row)).all(|place| {
            engine.settings.tolerances.set_scale(&mut allowed, place, &y[place]);
            allowed.mul_f64(HOVERING);
            (ahead[place].clone() - engine.integrator.y[place].clone()).abs() <= allowed
        });
        if is_short && let Some(([near, far], _)) = self.next_switch([start, end], &|_, t| tangent(t)) {
            self.jumped(&near, &far)?;
        }
        Ok(())
    }

    /// The extended state after a switch, unless the switch makes no difference to it.
    fn jumped(&mut self, near: &Point<S>, far: &Point<S>) -> Result<Option<Extended<S>>, Failure<S>> {
        let [(rates_before, before), (rates_after, after)] =
            [near, far].map(|(t, y)| (self.tangent.follow_flow(t, y), self.tangent.branches()));
        // Once the branches part, the later ones of each side are no longer the same tests.
        let aligned = if before.len() == after.len() { usize::MAX } else { 1 };
        let switched =
            before.iter().zip(&after).filter(|(old, new)| old.outcome != new.outcome).take(aligned);
        let mut moving = switched.filter(|(old, _)| !old.slopes.is_empty());
        let Some((old, new)) = moving.next() else {
            return Ok(None);
        };
        let (columns, settings) = (&self.tangent.columns, &self.stepper.driver.settings);
        let zero = near.0.ratio(0, 1);
        let changes: Vec<T> = rates_before.into_iter().zip(rates_after).map(|(old, new)| old - new).collect();
        // A run that starts on a switch has only the side that it goes to.
        if near.0 == settings.t0 || changes.iter().all(|change| *change == zero) {
            return Ok(None);
        }
        let Some(shifts) = time_shifts(&old.slopes) else {
            return Err(self.refusal("the solution only grazes the condition"));
        };
        let (mut jumped, mut allowed, mut matters) = (far.1.clone(), zero.clone(), false);
        for (row, change) in changes.iter().enumerate() {
            for (column, shift) in shifts.iter().enumerate() {
                let (place, jump) = (columns.derivative(row, column), change.clone() * shift.clone());
                settings.tolerances.set_scale(&mut allowed, place, &jumped[place]);
                allowed.mul_f64(NEGLIGIBLE);
                jumped[place].add_in(&jump);
                matters |= !jump.is_finite() || jump.abs() > allowed;
            }
        }
        if !matters {
            return Ok(None);
        }
        let speeds = old.slopes.last().zip(new.slopes.last());
        if speeds.is_some_and(|(old, new)| old.clone() * new.clone() < zero) {
            return Err(
                self.refusal("both sides push the solution back, so that it slides along the condition")
            );
        }
        if moving.any(|(other, _)| !time_shifts(&other.slopes).is_some_and(|other| agree(&shifts, &other))) {
            return Err(self.refusal("two conditions that move differently switch at the same time"));
        }
        Ok(Some(jumped))
    }

    fn refusal(&self, reason: &str) -> Failure<S> {
        let t = self.stepper.t();
        let place = self.stepper.driver.settings.names.place(&t);
        let message = format!(
            "the sensitivities are not defined past {place}, where the equations switch: {reason}; smooth the switch, or end the run there with a terminal event"
        );
        driver::Failure::new(ErrorKind::NotFinite, message).at(&t, None).into()
    }
}

/// To half the digits.
fn agree<T: Real>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(a, b)| {
        let allowed = epsilon::<T>(a.precision()).sqrt() * (a.clone().abs() + b.clone().abs());
        (a.clone() - b.clone()).abs() <= allowed
    })
}
