//! The one stepper behind every way to solve.

mod course;
mod diagnosis;
mod engine;
mod equations;
mod modes;
mod parts;
mod step;
mod stiffness;

use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use course::Course;
pub(crate) use course::Due;
pub(crate) use diagnosis::CHECKUP_INTERVAL;
use engine::Engine;
use equations::Prepared;
pub(crate) use equations::{Model, Ranks};
use parts::{Host, Parts};
pub(crate) use step::{FinalEvaluation, Passes};

use crate::error::Error;
use crate::events::{Event, EventHit, Events};
use crate::scalar::{Scalar, with_precision};
use crate::solution::{Recorder, Solution, Stats, Status, outside_span};
use crate::solver::{Observer, Options, Settings, Solver};
use crate::state::State;
use crate::system::System;
use crate::weights::Kernels;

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
pub struct Stepper<'a, S: System> {
    pub(crate) course: Course<'a, S::State>,
    pub(crate) parts: Parts<'a, S>,
    /// Whether the iterator has yielded its last item.
    pub(crate) exhausted: bool,
    /// The parameters before any action, by which a checkpoint is known to be of this run.
    #[cfg(feature = "serde")]
    pub(crate) first_parameters: Vec<S::Scalar>,
}

pub(crate) type Outcome<V> = Result<Solution<V>, Error<V>>;

impl<'a, S: System> Stepper<'a, S> {
    pub(crate) fn new(
        system: S,
        settings: Settings<S::Scalar>,
        y0: S::State,
        events: Vec<Event<'a, S>>,
        observers: Vec<Observer<'a, S::State>>,
        ranks: Option<Ranks<'a>>,
    ) -> Result<Self, Error<S::State>> {
        let bits = settings.bits;
        let watches = Events::new(events.iter().map(|event| event.watch(bits)).collect(), bits);
        let prepared = Prepared { workspace: system.workspace(&y0, bits), system };
        let mut parts = Parts { prepared, events, ranks };
        let kernels = Kernels { highest_order: S::UNROLLED_ORDER, above_shared: S::HIGH_ORDER_WEIGHTS };
        let engine = Engine::new(settings, y0, kernels);
        engine.check_tolerance(&mut parts.equations())?;
        Ok(Self {
            #[cfg(feature = "serde")]
            first_parameters: parts.prepared.system.parameter_values(),
            course: Course::new(engine, watches, observers),
            parts,
            exhausted: false,
        })
    }

    pub(crate) fn keep_trajectory(&mut self) {
        self.course.recorder = Some(Recorder::new());
        self.course.record_node(&mut self.parts, 0);
    }

    /// The time reached.
    pub fn t(&self) -> S::Scalar {
        self.course.t().clone()
    }

    /// The state at [`Stepper::t`]. After an error it is the last good one.
    pub fn y(&self) -> &S::State {
        self.course.y()
    }

    /// Where the run stands.
    pub fn status(&self) -> Status {
        self.course.status
    }

    /// The work done so far.
    pub fn stats(&self) -> &Stats {
        &self.course.engine.frontier.stats
    }

    /// The roots found so far.
    pub fn events(&self) -> &[EventHit<S::State>] {
        &self.course.hits
    }

    /// The system, with its parameters as actions have left them.
    pub fn system(&self) -> &S {
        &self.parts.prepared.system
    }

    /// Goes to the end of the next step, or to an action or a terminal event within it.
    ///
    /// A run that an event or an observer ended goes on when called again.
    pub fn step(&mut self) -> Result<Status, Error<S::State>> {
        let end = self.course.engine.settings.t_end.clone();
        self.course.advance(&mut self.parts, &end, true)
    }

    /// Goes to `t`, unless the run ends first. The last step overshoots and is interpolated, so the
    /// run goes on from there without a restart.
    pub fn advance_to(&mut self, t: S::Scalar) -> Result<Status, Error<S::State>> {
        let (course, settings) = (&self.course, &self.course.engine.settings);
        let t = with_precision(&t, settings.bits);
        let (now, end) = (course.t(), &settings.t_end);
        if !((*now <= t && t <= *end) || (*end <= t && t <= *now)) {
            let (t, now, end) = (t.to_text(), now.to_text(), end.to_text());
            return Err(Error::invalid(format!(
                "advance_to needs a time from {now} to t_end = {end}, but was given {t}"
            )));
        }
        self.course.advance(&mut self.parts, &t, false)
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
        let course = &mut self.course;
        let (t, now) = (with_precision(t, course.engine.settings.bits), course.t());
        let mut y = course.y().clone();
        if t == *now && !derivative {
            return Ok(y);
        }
        if !course.interpolable {
            return Err(outside_span(&t, now, now, "; there is no step since the start or the last change"));
        }
        let start = &course.engine.frontier.clock.previous;
        if !((*start <= t && t <= *now) || (*now <= t && t <= *start)) {
            return Err(outside_span(&t, start, now, "; a stepper keeps only its last step"));
        }
        course.engine.interpolate(&t, derivative, y.components_mut());
        Ok(y)
    }

    /// Changes the parameters or the state at [`Stepper::t`]. The history restarts there, and a
    /// run that had ended short of its end, or failed, can go on.
    pub fn modify(&mut self, change: impl FnOnce(&mut S, &mut S::State)) -> Result<(), Error<S::State>> {
        let mut y = self.course.y().clone();
        change(&mut self.parts.prepared.system, &mut y);
        self.course.jump(&mut self.parts, y)?;
        (self.course.failure, self.exhausted) = (None, false);
        if *self.course.t() != self.course.engine.settings.t_end {
            self.course.status = Status::Running;
        }
        Ok(())
    }

    /// Runs to the end, and returns what [`Solver::propagate`] would.
    pub fn finish(self) -> Result<Solution<S::State>, Error<S::State>> {
        self.finish_and_recover().0
    }

    /// Also hands back the system, events and observers, for another run.
    pub(crate) fn finish_and_recover(mut self) -> (Outcome<S::State>, Solver<'a, S>) {
        let end = self.course.engine.settings.t_end.clone();
        let outcome = self.course.advance(&mut self.parts, &end, false);
        self.conclude(outcome)
    }

    /// Takes apart a run that has ended with `outcome`.
    pub(crate) fn conclude(
        self,
        outcome: Result<Status, Error<S::State>>,
    ) -> (Outcome<S::State>, Solver<'a, S>) {
        let Self { mut course, mut parts, .. } = self;
        let observers = core::mem::take(&mut course.observers);
        let solution = course.into_solution(&mut parts);
        let outcome = match outcome {
            Ok(_) => Ok(solution),
            Err(mut error) => {
                error.0.partial = Some(solution);
                Err(error)
            }
        };
        let Parts { prepared, events, ranks } = parts;
        (outcome, Solver { system: prepared.system, options: Options::new(), events, observers, ranks })
    }
}

impl<S: System> fmt::Debug for Stepper<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (t, y, status) = (self.course.t(), self.y(), self.status());
        f.debug_struct("Stepper").field("t", t).field("y", y).field("status", &status).finish_non_exhaustive()
    }
}

impl<S: System> Iterator for Stepper<'_, S> {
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
