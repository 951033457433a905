//! The front door: choose a system and options, then solve.

mod agreement;
mod estimate;
mod given;
mod options;
mod settings;
mod setup;
mod times;
mod tolerances;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

pub use estimate::Estimate;
pub(crate) use given::{Mode, Options};
pub use settings::Scheme;
pub(crate) use settings::Settings;
pub(crate) use setup::initial_state;

use crate::error::Error;
use crate::events::Event;
use crate::solution::{Solution, Step};
use crate::state::{IntoState, State};
use crate::stepper::{Ranks, Stepper};
use crate::system::{AccelerationFn, DerivativeFn, IntoFeedback, System};

/// Returns true to halt.
pub(crate) type Observer<'a, V> = Box<dyn FnMut(&Step<<V as State>::Scalar>, &V) -> bool + 'a>;

/// A system with its options. With none set it is adaptive in step and order.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// let decay = |_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| dy[0] = -y[0];
/// let solution = Solver::from_fn(decay).rtol(1e-10).solve(0.0, [1.0], 2.0)?;
/// assert!((solution.at(1.0)?[0] - (-1.0f64).exp()).abs() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// `'a` is the lifetime of whatever its events and observers borrow.
#[must_use]
pub struct Solver<'a, S: System> {
    pub(crate) system: S,
    pub(crate) options: Options<S::Scalar>,
    pub(crate) events: Vec<Event<'a, S>>,
    pub(crate) observers: Vec<Observer<'a, S::State>>,
    pub(crate) ranks: Option<Ranks<'a>>,
}

impl<F, V, R> Solver<'_, DerivativeFn<F, V>>
where
    V: State,
    F: FnMut(V::Scalar, &V, &mut V) -> R,
    R: IntoFeedback<V::Scalar>,
{
    /// y' = f(t, y). `derivative(t, y, dy)` fills `dy`, and may return a [`Feedback`](crate::Feedback)
    /// or a `Result`.
    ///
    /// `dy` arrives as zeros if it has at most 4,096 components. A larger one does not, to save a
    /// pass over memory, and leaving an entry of it unset on the first call is an error.
    pub fn from_fn(derivative: F) -> Self {
        Self::new(DerivativeFn(derivative, PhantomData))
    }
}

impl<F, X, R> Solver<'_, AccelerationFn<F, X>>
where
    X: State,
    F: FnMut(X::Scalar, &X, &mut X) -> R,
    R: IntoFeedback<X::Scalar>,
{
    /// x'' = f(t, x), at one evaluation a step. The state is a `DVector` of the positions, then
    /// the velocities.
    pub fn from_acceleration(acceleration: F) -> Self {
        Self::new(AccelerationFn(acceleration, PhantomData))
    }
}

impl<'a, S: System> Solver<'a, S> {
    /// A system from [`abm_system!`](crate::abm_system).
    pub fn new(system: S) -> Self {
        Self { system, options: Options::new(), events: Vec::new(), observers: Vec::new(), ranks: None }
    }

    /// Integrates from `y0` at `t0` to `t_end`, which may lie before `t0`, and keeps every step.
    ///
    /// Big floats work at the highest precision among these arguments and the parameters.
    pub fn solve(
        self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
    ) -> Result<Solution<S::State>, Error<S::State>> {
        let mut stepper = self.stepper(t0, y0, t_end)?;
        stepper.keep_trajectory();
        stepper.finish()
    }

    /// Like [`Solver::solve`], but keeps only the end, the events and the samples asked for. A step
    /// allocates nothing.
    pub fn propagate(
        self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
    ) -> Result<Solution<S::State>, Error<S::State>> {
        self.stepper(t0, y0, t_end)?.finish()
    }

    /// Checks the arguments, and returns a run for the caller to drive. It never passes `t_end`.
    pub fn stepper(
        mut self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
    ) -> Result<Stepper<'a, S>, Error<S::State>> {
        let y0 = setup::initial_state(y0).map_err(|error| error.0.message);
        let y0 = agreement::all_accept(&mut self.ranks, y0).map_err(Error::invalid)?;
        self.set_up(&t0, y0, &t_end)
    }
}

impl<S: System> fmt::Debug for Solver<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("system", &core::any::type_name::<S>())
            .field("events", &self.events)
            .finish_non_exhaustive()
    }
}
