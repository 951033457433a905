//! The solver's options. They are checked when a run begins.

use alloc::string::String;
use core::marker::PhantomData;
use core::ops::ControlFlow;

use nalgebra::DMatrix;

use super::Solver;
use crate::api::adapter::Distribution;
use crate::api::{Admits, Event, roles};
use crate::driver::{OutputTimes, Schedule, Scheme, Step};
use crate::method::adams::Mode;
use crate::method::choice::Method;
use crate::problem::Tolerance;
use crate::scalar::{Real, convert};
use crate::state::{Element, State};
use crate::system::System;

/// # Accuracy
///
/// Each step keeps the estimated error of every component below `atol + rtol * |y|`. A tolerance
/// or a step size may be an `f64` whatever the scalar.
impl<S: System, C: ?Sized> Solver<'_, S, C> {
    /// The relative tolerance. By default 1e-9 in `f64`, 1e-5 in `f32`, and half the digits in big floats.
    pub fn rtol(mut self, rtol: impl Real) -> Self {
        self.options.rtol = Some(Tolerance::Uniform(convert(rtol)));
        self
    }

    /// The absolute tolerance. By default `rtol / 1000`, and smaller in proportion if all of `y0` is
    /// smaller than 1, or for a component that starts tiny beside the others.
    pub fn atol(mut self, atol: impl Real) -> Self {
        self.options.atol = Some(Tolerance::Uniform(convert(atol)));
        self
    }

    /// A relative tolerance for each entry of the state.
    pub fn rtol_each(mut self, rtol: impl IntoIterator<Item: Real>) -> Self {
        self.options.rtol = Some(Tolerance::Each(rtol.into_iter().map(convert).collect()));
        self
    }

    /// An absolute tolerance for each entry of the state.
    pub fn atol_each(mut self, atol: impl IntoIterator<Item: Real>) -> Self {
        self.options.atol = Some(Tolerance::Each(atol.into_iter().map(convert).collect()));
        self
    }
}

/// # Steps
///
/// Sizes are positive, in a backward run too.
impl<S: System, C: ?Sized> Solver<'_, S, C> {
    /// The size of the first step to try, at the start and after each restart. By default it follows from the tolerances and the derivative.
    pub fn first_step(mut self, size: impl Real) -> Self {
        self.options.first_step = Some(convert(size));
        self
    }

    /// No step is shorter, except to land on a stop or the end. The default mode fails if that is
    /// too long for the tolerances; the paper's takes it regardless.
    pub fn min_step(mut self, size: impl Real) -> Self {
        self.options.min_step = Some(convert(size));
        self
    }

    /// No step is longer.
    pub fn max_step(mut self, size: impl Real) -> Self {
        self.options.max_step = Some(convert(size));
        self
    }

    /// The largest ratio of a step to the one before. In the paper's mode it is 3 by default; the
    /// default mode keeps to 2, once under way, even without it.
    pub fn max_growth(mut self, ratio: f64) -> Self {
        self.options.max_growth = Some(ratio);
        self
    }

    /// The most steps that a run may take. By default five million, and 64 more for each stop and
    /// each call of [`Stepper::modify`](crate::Stepper::modify).
    pub fn max_steps(mut self, count: usize) -> Self {
        self.options.max_steps = Some(count);
        self
    }

    /// Times where the equations jump or kink. Each is hit exactly, the history restarts there, and
    /// each side sees only its own branch. Those outside the span are passed over, so the
    /// iterator may be endless if it is in order. Like events,
    /// stops add up over several calls.
    pub fn stops(mut self, times: impl IntoIterator<Item = S::Scalar>) -> Self {
        self.options.stops.push(Schedule::read(times));
        self
    }
}

/// # Method
impl<S: System, C: ?Sized> Solver<'_, S, C> {
    /// Climbs to this order and keeps it, instead of choosing one each step. The order is the number
    /// of past points in the predictor, from 1 to 64.
    pub fn order(mut self, order: usize) -> Self {
        self.options.order = Some(order);
        self
    }

    /// The highest order to choose. By default 12, or in big floats a fifth of the bits, up to 64.
    pub fn max_order(mut self, order: usize) -> Self {
        self.options.max_order = Some(order);
        self
    }

    /// How often a step evaluates and corrects.
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.options.scheme = Some(scheme);
        self
    }

    /// Whether positions are integrated twice from the history of their accelerations. On by default.
    pub fn second_order(mut self, on: bool) -> Self {
        self.options.second_order = on;
        self
    }

    /// Whether a stiff run that would take long ends in [`ErrorKind::Stiff`](crate::ErrorKind::Stiff).
    /// On by default. That happens only where Radau cannot take over. Off, [`Method::Auto`] keeps to Adams.
    pub fn stiffness_check(mut self, on: bool) -> Self {
        self.options.stiffness_check = on;
        self
    }

    /// The method. The default, [`Method::Auto`], is Adams, and Radau for as long as that is cheaper.
    ///
    /// A run that sets [`order`](Solver::order), [`max_order`](Solver::max_order), a
    /// [`scheme`](Solver::scheme), a paper's mode or `stiffness_check(false)`, or is
    /// [`distributed`](Solver::distributed), stays with Adams.
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// Promises that rate i of a closure reads only the entries from i - `lower` to i + `upper`. Radau's
    /// time and memory then grow only as the size of the state. A declaration knows its pattern.
    pub fn bandwidth(mut self, lower: usize, upper: usize) -> Self {
        self.options.bandwidth = Some((lower, upper));
        self
    }

    /// Picks the form of the history, which otherwise follows from the size of the state.
    #[doc(hidden)]
    pub fn explicit_weights(mut self, on: bool) -> Self {
        self.options.explicit_weights = Some(on);
        self
    }

    /// The paper's first mode: Adams-Bashforth alone on a fixed grid, with no error control.
    pub fn paper_predictor(mut self, order: usize, step: impl Real) -> Self {
        self.options.mode = Mode::Predictor { step: convert(step) };
        self.order(order)
    }

    /// The paper's second mode: predictor and corrector on a fixed grid, with no error control.
    pub fn paper_fixed(mut self, order: usize, step: impl Real) -> Self {
        self.options.mode = Mode::Fixed { step: convert(step) };
        self.order(order)
    }

    /// The paper's third mode: each step is the last times `(target / e)^(1 / (order + 1))`, where
    /// `e` is the largest |corrected - predicted| / |predicted|. No step is rejected.
    ///
    /// A component predicted to be exactly zero is passed over. One near zero shrinks the step, so set
    /// [`Solver::min_step`] if that can occur.
    pub fn paper_adaptive(mut self, order: usize, target: f64) -> Self {
        self.options.mode = Mode::Paper { target };
        self.order(order)
    }
}

/// # Output and events
impl<'a, S: System, C: ?Sized> Solver<'a, S, C> {
    /// Takes [samples](crate::Solution::samples) at these times, without disturbing the steps.
    /// They replace any that were asked for before.
    pub fn output_times(mut self, times: impl IntoIterator<Item = S::Scalar>) -> Self {
        self.options.output = Some(OutputTimes::Listed(Schedule::read(times)));
        self
    }

    /// Takes [samples](crate::Solution::samples) at `t0` and every `spacing` after. A last one that
    /// falls on the end, to rounding, is taken exactly there.
    pub fn output_every(mut self, spacing: impl Real) -> Self {
        self.options.output = Some(OutputTimes::Every(convert(spacing)));
        self
    }

    /// A name for each entry of the state, for CSV columns and error messages. By default those that
    /// the system declares, or `y[0]`, `y[1]` and so on.
    pub fn names(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.options.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Adds an event.
    pub fn event(mut self, event: Event<'a, S, C>) -> Self {
        self.events.push(event);
        self
    }

    /// Calls `observer(step, y)` after each step. `Break` halts the run there.
    pub fn observe<F>(mut self, observer: F) -> Self
    where
        F: FnMut(&Step<S::Scalar>, &S::State) -> ControlFlow<()> + 'a,
        C: Admits<S, F>,
    {
        self.observers.push(C::boxed::<roles::Observer>(observer));
        self
    }

    /// The Jacobian of a closure, for Radau, in place of differences. `jacobian(t, y, j)` sets
    /// `j[(i, k)]` to the derivative of rate i by component k. `j` arrives as zeros.
    ///
    /// The components of a matrix count by columns, and a complex entry is two: its real part, then its
    /// imaginary part. A declaration has its own Jacobian.
    ///
    /// ```
    /// use abm_runtime::nalgebra::DMatrix;
    /// use abm_runtime::prelude::*;
    ///
    /// let end = Solver::from_fn(|_t: f64, y: &[f64; 1], dy: &mut [f64; 1]| dy[0] = 1e6 * (4.0 - y[0] * y[0]))
    ///     .jacobian(|_t, y, j: &mut DMatrix<f64>| j[(0, 0)] = -2e6 * y[0])
    ///     .propagate(0.0, [1.0], 10.0)?;
    /// assert!((end.y_end()[0] - 2.0).abs() < 1e-9 && end.stats().jacobians > 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn jacobian<F>(mut self, jacobian: F) -> Self
    where
        F: FnMut(S::Scalar, &S::State, &mut DMatrix<S::Scalar>) + 'a,
        C: Admits<S, F>,
    {
        self.jacobian = Some(C::boxed::<roles::Jacobian>(jacobian));
        self
    }

    /// Halts after the first step that ends with `condition(t, y)` true, as the paper does. To stop
    /// exactly where something happens, use an event.
    pub fn halt_when<F>(mut self, condition: F) -> Self
    where
        F: FnMut(S::Scalar, &S::State) -> bool + 'a,
        C: Admits<S, F>,
    {
        self.observers.push(C::boxed::<roles::Condition>(condition));
        self
    }

    /// Makes this solver one rank of several that each hold a part of the state, beginning at the
    /// global entry `offset`. `maximum` must replace each value by its maximum over all ranks, as
    /// `MPI_Allreduce` with `MPI_MAX` does.
    ///
    /// All ranks then agree on every step, event and error. Tolerances, output times and observers
    /// may differ between them; ranks that differ in span, events or other options are refused. An
    /// event's value is the largest of the ranks' values, so a rank with nothing to say returns
    /// negative infinity.
    pub fn distributed<F>(mut self, offset: usize, maximum: F) -> Self
    where
        F: FnMut(&mut [f64]) + 'a,
        C: Admits<S, F>,
    {
        self.distribution = Some(Distribution {
            offset: offset.saturating_mul(<S::State as State>::Element::PARTS),
            maximum: C::boxed::<roles::Maximum>(maximum),
            system: PhantomData,
        });
        self
    }
}
