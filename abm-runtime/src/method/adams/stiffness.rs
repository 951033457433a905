//! Recognising a run whose step is held by stability and not by accuracy.

use num_traits::Float;

use super::Adams;
use crate::method::{Equations, Fault, Integrator, evaluate};
use crate::scalar::{Real, assign, epsilon};

/// Stability favours low orders; above this one, accuracy is what sets the step.
pub(crate) const HIGHEST_STIFF_ORDER: usize = 6;
/// A stiff run with fewer steps than this to go is left to finish: its answer will be right.
const AFFORDABLE_STEPS: f64 = 1e5;
/// Inspections in a row that must find stiffness.
const VERDICT: u32 = 3;
/// In tolerances, the most that error in a fast mode adds to h^2 y''.
const NOISE: f64 = 40.0;
/// A solution that changes by less than this share in a step does not need steps so short.
const SLOW: f64 = 0.02;
const ITERATIONS: usize = 8;

pub(super) struct Stiffness {
    /// Inspections in a row that have found it.
    pub findings: u32,
    pub max_steps: usize,
}

impl<T: Real> Adams<T> {
    /// Fails once the run has proved stiff and too long to finish. Overwrites the buffers of the last step.
    pub(super) fn check_stiffness(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<(), Fault> {
        let Integrator { clock, order, stats, .. } = &*integrator;
        let remaining = clock.steps_to(&clock.end);
        let affordable = AFFORDABLE_STEPS.min(self.stiffness.max_steps.saturating_sub(stats.steps) as f64);
        let limited = [&clock.limits.max, &clock.cap].into_iter().any(|limit| clock.steps_in(limit) < 2.0);
        let low_order = *order <= HIGHEST_STIFF_ORDER || self.settings.fixed_order;
        // The distance to `t_end` then says nothing, until the run has itself taken too long.
        let patient = self.settings.open_ended && (stats.steps as f64) < affordable / 2.0;
        let suspect = low_order && !limited && !patient && remaining > affordable;
        let stiff = suspect && self.held_by_fast_mode(integrator, equations)?;
        self.stiffness.findings = if stiff { self.stiffness.findings + 1 } else { 0 };
        if self.stiffness.findings >= VERDICT { Err(Fault::Stiff(remaining)) } else { Ok(()) }
    }

    /// Finds the Jacobian's fastest mode by power iteration on differences of the right-hand side.
    /// It holds the step if |h lambda| is near the limit of stability, and the solution does not
    /// follow it: it is far slower, or moves only by its own error.
    fn held_by_fast_mode(
        &mut self,
        integrator: &mut Integrator<T>,
        equations: &mut dyn Equations<T>,
    ) -> Result<bool, Fault> {
        let Integrator { clock, y, trial, stats, order, .. } = integrator;
        let (tolerances, bits, base) = (&self.tolerances, clock.bits(), &mut y.clone());
        let (t, offset) = (clock.t.clone(), equations.ranks().offset());
        stats.evaluations += 1;
        if !evaluate(equations, clock, Some(&t), y, base)? {
            return Ok(false);
        }
        let (state, base) = (y.as_slice(), base.as_slice());
        let norm = |equations: &mut dyn Equations<T>, value: &dyn Fn(usize, &mut T)| {
            equations.ranks().maximum([tolerances.largest(state, bits, value).0.to_f64()])[0]
        };
        let size = norm(equations, &|i, value| value.set(&state[i]));
        let speed = norm(equations, &|i, value| value.set_mul(&base[i], &clock.step));
        // One step back along the tangent, for h^2 y''.
        for ((back, value), rate) in trial.iter_mut().zip(state).zip(base) {
            back.set_mul(rate, &clock.step);
            back.mul_f64(-1.0);
            back.add_in(value);
        }
        stats.evaluations += 1;
        if !evaluate(equations, clock, Some(&(t.clone() - clock.step.clone())), trial, self.history.slope())?
        {
            return Ok(false);
        }
        let earlier = self.history.slope().as_slice();
        let curvature = norm(equations, &|i, value| {
            value.set_sub(&base[i], &earlier[i]);
            value.mul_in(&clock.step);
        });
        let smooth = curvature < SLOW * speed || (curvature < NOISE && speed < SLOW * size);
        let died_out = size < NOISE / 8.0;
        if !smooth && !died_out {
            return Ok(false);
        }
        // In tolerances: large enough to stand out of the rounding of y.
        let reach = (1e4 * size * epsilon::<T>(bits).to_f64()).max(1.0);
        for (i, (probe, value)) in trial.iter_mut().zip(state).enumerate() {
            // An irregular start, so as to hold some of every mode.
            let share = Float::fract((i + offset + 1) as f64 * core::f64::consts::SQRT_2) * 2.0 - 1.0;
            tolerances.set_scale(probe, i, value);
            probe.mul_f64(reach * share);
            probe.add_in(value);
        }
        let (mut gains, mut decays) = ([0.0; ITERATIONS], [false; 2]);
        for iteration in 0..ITERATIONS {
            stats.evaluations += 1;
            if !evaluate(equations, clock, Some(&t), trial, self.history.slope())? {
                return Ok(false);
            }
            let image = &mut **self.history.slope();
            for (image, base) in image.iter_mut().zip(base) {
                image.sub_in(base);
                image.mul_in(&clock.step);
            }
            let gain = norm(equations, &|i, value| value.set(&image[i])) / reach;
            let broken = image.iter().any(|value| !value.is_finite());
            if equations.ranks().anywhere(broken) || !gain.is_normal() {
                return Ok(false);
            }
            for (image, value) in image.iter_mut().zip(state) {
                image.mul_f64(1.0 / gain);
                image.add_in(value);
            }
            // A decaying mode maps v to -v, so the two probes lie either side of y.
            let probe = &mut **trial;
            let imbalance = norm(equations, &|i, value| {
                value.set_sub(&image[i], &state[i]);
                value.add_in(&probe[i]);
                value.sub_in(&state[i]);
            });
            (gains[iteration], decays[iteration % 2]) = (gain, imbalance < 0.7 * reach);
            assign(probe, image);
        }
        // The limit of stability about halves with each order from the sixth on. A mode that turns
        // can hold the step well below it, by magnifying the error of the prediction.
        let near_limit = 0.05 * Float::powi(0.5, order.saturating_sub(HIGHEST_STIFF_ORDER + 2) as i32);
        // The gain of a mode that turns swings from one iteration to the next.
        let settled = &gains[2..];
        let log_gain = settled.iter().map(|&gain| Float::ln(gain)).sum::<f64>() / settled.len() as f64;
        Ok(Float::exp(log_gain) > near_limit && (smooth || decays == [true; 2]))
    }
}
