//! A failed run.

use alloc::boxed::Box;
use core::fmt;

use super::Solution;
use crate::driver::{ErrorKind, Failure};
use crate::state::State;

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
    pub failure: Failure<V::Scalar>,
    pub partial: Option<Solution<V>>,
}

impl<V: State> From<Failure<V::Scalar>> for Error<V> {
    fn from(failure: Failure<V::Scalar>) -> Self {
        Self(Box::new(Details { failure, partial: None }))
    }
}

impl<V: State> Error<V> {
    pub(crate) fn with_partial(mut self, partial: Solution<V>) -> Self {
        self.0.partial = Some(partial);
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.failure.kind
    }

    /// The time of the failure, unless it came before the run began.
    pub fn t(&self) -> Option<V::Scalar> {
        self.0.failure.t.clone()
    }

    /// The component at fault, where there is one.
    pub fn component(&self) -> Option<usize> {
        self.0.failure.component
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
        f.write_str(&self.0.failure.message)
    }
}

/// Leaves out the partial solution, since `unwrap` and a failing `main` print this.
impl<V: State> fmt::Debug for Error<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.failure.kind, self.0.failure.message)
    }
}

impl<V: State> core::error::Error for Error<V> {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.0.failure.source.as_deref().map(|source| source as _)
    }
}
