//! A run that the caller drives. Every way to solve is built on it.

use alloc::boxed::Box;
#[cfg(feature = "checkpoint")]
use alloc::vec::Vec;
use core::fmt;

use super::{Adapter, Closures, Error, EventHit, Local, Solution, Solver};
use crate::driver::{Driver, Options, Status, Summary, compiled};
use crate::method::Stats;
use crate::problem::Vector;
use crate::system::System;

/// A run that the caller drives, from [`Solver::stepper`].
///
/// However it is driven, it takes the same steps as [`Solver::solve`]. As an iterator it yields the
/// time and state after each step.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// let growth = |_t: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| dy[0] = y[0];
/// let mut stepper = Solver::from_fn(growth).stepper(0.0, [1.0], 10.0)?;
/// for t in [1.0, 2.0, 3.0] {
///     stepper.advance_to(t)?;
///     assert!((stepper.y()[0] / f64::exp(t) - 1.0).abs() < 1e-8);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Stepper<'a, S: System, C: ?Sized = Local<'a, S>> {
    pub(crate) driver: Box<Driver<S::Scalar>>,
    pub(crate) adapter: Adapter<'a, S, C>,
    /// Whether the iterator has yielded its last item.
    pub(crate) exhausted: bool,
    /// The parameters before any action, by which a checkpoint is known to be of this run.
    #[cfg(feature = "checkpoint")]
    pub(crate) first_parameters: Vec<S::Scalar>,
}

pub(crate) type Outcome<V> = Result<Solution<V>, Error<V>>;

impl<'a, S: System, C: Closures<S> + ?Sized> Stepper<'a, S, C> {
    pub(crate) fn keep_trajectory(&mut self) {
        (compiled().keep_trajectory)(&mut self.driver, &mut self.adapter);
    }

    /// To `limit`, or else the end.
    fn advance(&mut self, limit: Option<&S::Scalar>, one_step: bool) -> Result<Status, Error<S::State>> {
        Ok((compiled().advance)(&mut self.driver, &mut self.adapter, limit, one_step)?)
    }

    /// The time reached.
    pub fn t(&self) -> S::Scalar {
        self.driver.t().clone()
    }

    /// The state at [`Stepper::t`]. After an error it is the last good one.
    pub fn y(&self) -> &S::State {
        self.driver.y().typed()
    }

    /// Where the run stands.
    pub fn status(&self) -> Status {
        self.driver.status
    }

    /// The work done so far.
    pub fn stats(&self) -> &Stats {
        &self.driver.integrator.stats
    }

    /// The roots found so far.
    pub fn events(&self) -> &[EventHit<S::State>] {
        &self.adapter.hits
    }

    /// The system, with its parameters as actions have left them.
    pub fn system(&self) -> &S {
        &self.adapter.prepared.system
    }

    /// Goes to the end of the next step, or to an action or a terminal event within it.
    ///
    /// A run that an event or an observer ended goes on when called again.
    pub fn step(&mut self) -> Result<Status, Error<S::State>> {
        self.advance(None, true)
    }

    /// Goes to `t`, unless the run ends first. The last step overshoots and is interpolated, so the
    /// run goes on from there without a restart.
    pub fn advance_to(&mut self, t: S::Scalar) -> Result<Status, Error<S::State>> {
        self.advance(Some(&t), false)
    }

    /// The state at a time between the start of the last step and [`Stepper::t`].
    pub fn at(&mut self, t: S::Scalar) -> Result<S::State, Error<S::State>> {
        self.interpolate(&t, false)
    }

    /// The derivative at a time between the start of the last step and [`Stepper::t`].
    pub fn derivative_at(&mut self, t: S::Scalar) -> Result<S::State, Error<S::State>> {
        self.interpolate(&t, true)
    }

    fn interpolate(&mut self, t: &S::Scalar, derivative: bool) -> Result<S::State, Error<S::State>> {
        Ok((compiled().value_at)(&mut self.driver, &mut self.adapter, t, derivative)?.into_typed())
    }

    /// Changes the parameters or the state at [`Stepper::t`]. The history restarts there, and a
    /// run that had ended short of its end, or failed, can go on.
    pub fn modify(&mut self, change: impl FnOnce(&mut S, &mut S::State)) -> Result<(), Error<S::State>> {
        let mut y = self.y().clone();
        change(&mut self.adapter.prepared.system, &mut y);
        (compiled().modify)(&mut self.driver, &mut self.adapter, Vector::new(y))?;
        self.exhausted = false;
        Ok(())
    }

    /// Runs to the end, and returns what [`Solver::propagate`] would.
    pub fn finish(self) -> Result<Solution<S::State>, Error<S::State>> {
        self.finish_and_recover().0
    }

    /// Also hands back the system, events and observers, for another run.
    pub(crate) fn finish_and_recover(mut self) -> (Outcome<S::State>, Solver<'a, S, C>) {
        let outcome = self.advance(None, false);
        self.conclude(outcome)
    }

    /// Takes apart a run that has ended with `outcome`.
    pub(crate) fn conclude(
        self,
        outcome: Result<Status, Error<S::State>>,
    ) -> (Outcome<S::State>, Solver<'a, S, C>) {
        let Summary { pieces, end, sampled, stats, status, names } = (compiled().into_summary)(self.driver);
        let Adapter {
            jacobian,
            mut prepared,
            events,
            observers,
            distribution,
            mut nodes,
            samples,
            hits,
            outputs,
            ..
        } = self.adapter;
        if let Some((t, y)) = end {
            prepared.tabulate(&mut nodes, outputs, &t, y.into_typed());
        }
        let samples = sampled.then_some(samples);
        let solution = Solution { nodes, pieces, samples, events: hits, stats, status, names };
        let outcome = match outcome {
            Ok(_) => Ok(solution),
            Err(error) => Err(error.with_partial(solution)),
        };
        (
            outcome,
            Solver {
                system: prepared.system,
                options: Options::new(),
                events,
                observers,
                jacobian,
                distribution,
            },
        )
    }
}

impl<S: System, C: Closures<S> + ?Sized> fmt::Debug for Stepper<'_, S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (t, y, status) = (self.driver.t(), self.y(), self.status());
        f.debug_struct("Stepper").field("t", t).field("y", y).field("status", &status).finish_non_exhaustive()
    }
}

impl<S: System, C: Closures<S> + ?Sized> Iterator for Stepper<'_, S, C> {
    type Item = Result<(S::Scalar, S::State), Error<S::State>>;

    /// Ends after an error, and after the step that ends the run.
    fn next(&mut self) -> Option<Self::Item> {
        if self.status() != Status::Running || self.exhausted {
            return None;
        }
        let outcome = self.step();
        self.exhausted = outcome.is_err();
        Some(outcome.map(|_| (self.t(), self.y().clone())))
    }
}
