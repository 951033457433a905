//! The ways in which a run can fail.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;

use crate::scalar::Real;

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
    /// The problem is stiff and too long for Adams to finish, and the run cannot go over to Radau.
    Stiff,
    /// An event recurs faster than t or the state can resolve.
    EventsPileUp,
    /// A value was asked for at a time that the result does not cover.
    OutsideSpan,
    /// A declared condition switches ever faster, and no sliding along it takes its place.
    Chatter,
    /// Radau's Newton iteration fails, or its matrix is singular, however short the step.
    NoConvergence,
    /// Radau's matrix would take 2 GiB or more.
    MatrixTooLarge,
}

/// An [`Error`](crate::Error), less the part that was solved.
pub(crate) struct Failure<T> {
    pub kind: ErrorKind,
    pub message: String,
    pub t: Option<T>,
    pub component: Option<usize>,
    pub source: Option<Box<dyn core::error::Error + Send + Sync>>,
}

impl<T: Real> Failure<T> {
    pub fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message, t: None, component: None, source: None }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message.into())
    }

    pub fn outside_span(t: &T, first: &T, last: &T, note: &str) -> Self {
        let [at, first, last] = [t, first, last].map(T::to_text);
        let message = format!("no value at {at}: the result covers {first} to {last}{note}");
        Self::new(ErrorKind::OutsideSpan, message).at(t, None)
    }

    pub fn at(self, t: &T, component: Option<usize>) -> Self {
        Self { t: Some(t.clone()), component, ..self }
    }

    /// The same, without the source, which cannot be copied.
    pub fn echo(&self) -> Self {
        Self { message: self.message.clone(), t: self.t.clone(), source: None, ..*self }
    }
}
