//! The global error, from a second run at a tighter tolerance.

use super::Solver;
use crate::api::{Closures, Error, Solution, Stepper};
use crate::method::adams::Mode;
use crate::scalar::{Arithmetic, Real, Scalar, epsilon};
use crate::state::{IntoState, State};
use crate::system::System;

/// The second run's tolerances, as a share of the first's.
const TIGHTENING: f64 = 1e-3;

/// An end state, and how wrong it probably is.
///
/// ```
/// # use abm_runtime::prelude::*;
/// let growth = |_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| dy[0] = y[0];
/// let estimate = Solver::from_fn(growth).rtol(1e-6).propagate_with_error(0.0, [1.0], 5.0)?;
/// let true_error = (estimate.solution.y_end()[0] - f64::exp(5.0)).abs();
/// assert!((estimate.max_error() / true_error - 1.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate<V: State> {
    /// What [`Solver::propagate`] returns.
    pub solution: Solution<V>,
    /// The estimated absolute error of each component of its end state.
    pub error: V,
    /// The same for its end time, which is exact unless an event set it.
    pub t_error: V::Scalar,
    /// The evaluations that the estimate cost, beyond those in the solution's statistics.
    pub evaluations: usize,
}

impl<V: State> Estimate<V> {
    /// The largest entry of [`Estimate::error`].
    pub fn max_error(&self) -> V::Scalar {
        let mut largest = self.t_error.ratio(0, 1);
        self.error.components().iter().for_each(|error| largest.max_in(error));
        largest
    }
}

impl<S: System, C: Closures<S> + ?Sized> Solver<'_, S, C> {
    /// [`Solver::propagate`], with an estimate of the global error, which the tolerances do not bound.
    ///
    /// The estimate is the difference from a second run, a thousand times tighter as far as rounding
    /// allows, so it costs about three times the evaluations. Halting conditions and event actions
    /// are called in both runs, and any state that a closure keeps is not reset between them.
    pub fn propagate_with_error(
        mut self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
    ) -> Result<Estimate<S::State>, Error<S::State>> {
        if !matches!(self.options.mode, Mode::Default) {
            self.options.refusal =
                Some("propagate_with_error needs the default mode, which has error control");
        }
        let y0 = self.initial_state(y0);
        let (mut options, parameters) = (self.options.clone(), self.system.parameter_values());
        let stepper = self.set_up(&t0, y0.clone(), &t_end)?;
        let (bits, budget) = (stepper.driver.settings.bits, stepper.driver.settings.max_steps);
        let (solution, mut solver) = stepper.finish_and_recover();
        let solution = solution?;

        let tighter = |value: &S::Scalar| value.clone() * S::Scalar::from_f64(TIGHTENING, bits);
        let floor = epsilon::<S::Scalar>(bits) * t0.ratio(5, 2);
        options.rtol = Some(options.relative_tolerance(bits).map(|rtol| {
            let mut rtol = tighter(rtol);
            rtol.max_in(&floor);
            rtol
        }));
        options.atol = options.atol.map(|atol| atol.map(tighter));
        // Where rounding or these limits set the steps, the same grid would give the same error.
        options.max_step = options.max_step.map(|step| step.ratio(1, 2) * step);
        options.first_step = None;
        options.max_growth = Some(options.max_growth.unwrap_or(f64::MAX).min(1.5));
        (options.min_step, options.output) = (None, None);
        options.max_steps = Some(budget.saturating_mul(10));
        solver.options = options;
        solver.system.set_parameter_values(&parameters);
        let reference = match solver.set_up(&t0, y0, &t_end).and_then(Stepper::finish) {
            Ok(reference) => reference,
            Err(mut error) => {
                error.0.failure.message.insert_str(0, "the tighter run for the error estimate failed: ");
                return Err(error.with_partial(solution));
            }
        };

        let mut error = solution.y_end().clone();
        let mut rounding = floor.clone();
        for (error, better) in error.components_mut().iter_mut().zip(reference.y_end().components()) {
            error.sub_in(better);
            error.abs_in();
            // Two runs can round to the same number, which is still not exact.
            rounding.set_abs(better);
            rounding.mul_in(&floor);
            rounding.mul_f64(0.1);
            error.max_in(&rounding);
        }
        let t_error = (solution.t_end() - reference.t_end()).abs();
        Ok(Estimate { solution, error, t_error, evaluations: reference.stats().evaluations })
    }
}
