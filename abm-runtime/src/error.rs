//! The ways in which a run can fail.

use alloc::boxed::Box;
use alloc::string::String;
use core::fmt;

use crate::solution::Solution;
use crate::state::State;

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or option makes no sense. The message names it.
    InvalidArgument,
    /// The tolerance is below the rounding of the state.
    ToleranceTooSmall,
    /// The step that accuracy needs is too short for t to resolve, as at a singularity.
    StepUnderflow,
    /// The step that accuracy needs is below [`min_step`](crate::Solver::min_step).
    MinStep,
    /// The run used up [`max_steps`](crate::Solver::max_steps).
    MaxSteps,
    /// The derivative, the state or an event function is NaN or infinite, however short the step.
    NotFinite,
    /// The right-hand side says [`OutsideDomain`](crate::Feedback::OutsideDomain), however short the step.
    OutsideDomain,
    /// The right-hand side failed. Its own error is this one's `source`.
    RightHandSide,
    /// The problem is stiff, and too long to finish with an explicit method.
    Stiff,
    /// An event recurs faster than t or the state can resolve.
    EventsPileUp,
    /// A value was asked for at a time that the result does not cover.
    OutsideSpan,
}

/// A failed run: the cause, the place, what to try, and the part that was solved.
///
/// ```
/// # use abm_runtime::prelude::*;
/// let blow_up = |_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| dy[0] = y[0] * y[0];
/// let error = Solver::from_fn(blow_up).solve(0.0, [1.0], 2.0).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::StepUnderflow);
/// assert!((error.partial().unwrap().at(0.5)?[0] - 2.0).abs() < 1e-7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Error<V: State>(pub(crate) Box<Details<V>>);

pub(crate) struct Details<V: State> {
    pub kind: ErrorKind,
    pub message: String,
    pub t: Option<V::Scalar>,
    pub component: Option<usize>,
    pub source: Option<Box<dyn core::error::Error + Send + Sync>>,
    pub partial: Option<Solution<V>>,
}

impl<V: State> Error<V> {
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, t: None, component: None, source: None, partial: None }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message.into())
    }

    pub(crate) fn at(mut self, t: &V::Scalar, component: Option<usize>) -> Self {
        (self.0.t, self.0.component) = (Some(t.clone()), component);
        self
    }

    /// The same error, without the parts that cannot be copied.
    pub(crate) fn echo(&self) -> Self {
        let mut echo = Self::new(self.0.kind, self.0.message.clone());
        (echo.0.t, echo.0.component) = (self.0.t.clone(), self.0.component);
        echo
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The time of the failure, unless it came before the run began.
    pub fn t(&self) -> Option<V::Scalar> {
        self.0.t.clone()
    }

    /// The component at fault, where there is one.
    pub fn component(&self) -> Option<usize> {
        self.0.component
    }

    /// What was solved before the failure. A [`Stepper`](crate::Stepper) keeps that itself.
    pub fn partial(&self) -> Option<&Solution<V>> {
        self.0.partial.as_ref()
    }

    /// Takes [`Error::partial`].
    pub fn into_partial(self) -> Option<Solution<V>> {
        self.0.partial
    }
}

impl<V: State> fmt::Display for Error<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// Leaves out the partial solution, since `unwrap` and a failing `main` print this.
impl<V: State> fmt::Debug for Error<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.kind, self.0.message)
    }
}

impl<V: State> core::error::Error for Error<V> {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
