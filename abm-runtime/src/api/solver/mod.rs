//! The front door: choose a system and options, then solve.

mod estimate;
mod options;
mod setup;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

pub use estimate::Estimate;

use super::adapter::Distribution;
use super::{Closures, Error, Event, Local, Sendable, Solution, Stepper};
use crate::driver::Options;
use crate::problem::IntoFeedback;
use crate::state::{Element, IntoState};
use crate::system::{AccelerationFn, Argument, DerivativeFn, System};

/// A system with its options. With none set it is adaptive in step and order.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// let decay = |_t: f64, y: &[f64; 1], dy: &mut [f64; 1]| dy[0] = -y[0];
/// let solution = Solver::from_fn(decay).rtol(1e-10).solve(0.0, [1.0], 2.0)?;
/// assert!((solution.at(1.0)?[0] - (-1.0f64).exp()).abs() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// `'a` is the lifetime of whatever its events and observers borrow, and `C` says whether they are
/// [`Local`] or [`Sendable`].
#[must_use]
pub struct Solver<'a, S: System, C: ?Sized = Local<'a, S>> {
    pub(crate) system: S,
    pub(crate) options: Options<S::Scalar>,
    pub(crate) events: Vec<Event<'a, S, C>>,
    pub(crate) observers: Vec<Box<C>>,
    pub(crate) jacobian: Option<Box<C>>,
    pub(crate) distribution: Option<Distribution<S, C>>,
}

impl<F, V, R> Solver<'_, DerivativeFn<F, V>>
where
    V: Argument + ?Sized,
    F: FnMut(V::Scalar, &V, &mut V) -> R,
    R: IntoFeedback<V::Scalar>,
{
    /// y' = f(t, y). `derivative(t, y, dy)` fills `dy`, and may return a [`Feedback`](crate::Feedback)
    /// or a `Result`.
    ///
    /// `y` and `dy` are arrays, `Vec`s, slices or nalgebra's vectors and matrices: see [`Argument`].
    /// `dy` arrives as zeros.
    pub fn from_fn(derivative: F) -> Self {
        Self::new(DerivativeFn(derivative, PhantomData))
    }
}

impl<F, E, R> Solver<'_, DerivativeFn<F, [E]>>
where
    E: Element,
    F: FnMut(E::Real, &[E], &mut [E]) -> R,
    R: IntoFeedback<E::Real>,
{
    /// [`Solver::from_fn`] on slices. The state in results, events and observers is a `DVector`.
    pub fn from_slices(derivative: F) -> Self {
        Self::from_fn(derivative)
    }
}

impl<F, X, R> Solver<'_, AccelerationFn<F, X>>
where
    X: Argument + ?Sized,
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
        Self {
            system,
            options: Options::new(),
            events: Vec::new(),
            observers: Vec::new(),
            jacobian: None,
            distribution: None,
        }
    }

    /// Makes this solver and its stepper `Send`, if the system is. From here on it takes only
    /// closures that are `Send`, so call this before any event, observer or
    /// [`distributed`](Solver::distributed).
    ///
    /// ```
    /// use abm_runtime::prelude::*;
    ///
    /// let decay = |_t: f64, y: &[f64], dy: &mut [f64]| dy[0] = -y[0];
    /// let stepper = Solver::from_slices(decay).sendable().halt_when(|_, y| y[0] < 0.5).stepper(0.0, [1.0], 9.0)?;
    /// let end = std::thread::spawn(|| stepper.finish()).join().unwrap()?;
    /// assert_eq!(end.status(), Status::Halted);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sendable(self) -> Solver<'a, S, Sendable<'a, S>> {
        let Self { system, mut options, events, observers, jacobian, distribution } = self;
        if !events.is_empty() || !observers.is_empty() || jacobian.is_some() || distribution.is_some() {
            options.refusal = Some("sendable() must come before every event, observer and other closure");
        }
        Solver {
            system,
            options,
            events: Vec::new(),
            observers: Vec::new(),
            jacobian: None,
            distribution: None,
        }
    }
}

impl<'a, S: System, C: Closures<S> + ?Sized> Solver<'a, S, C> {
    /// Integrates from `y0` at `t0` to `t_end`, which may lie before `t0`, and keeps every step.
    ///
    /// `t_end` may be infinite if a terminal event or a halting condition ends the run.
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
        self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
    ) -> Result<Stepper<'a, S, C>, Error<S::State>> {
        let y0 = self.initial_state(y0);
        self.set_up(&t0, y0, &t_end)
    }
}

impl<S: System, C: ?Sized> fmt::Debug for Solver<'_, S, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("system", &core::any::type_name::<S>())
            .field("events", &self.events)
            .finish_non_exhaustive()
    }
}
