//! What a right-hand side can say to the solver.

use alloc::boxed::Box;
use core::error::Error;

/// A right-hand side's reply to one evaluation.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// let end = Solver::from_fn(|_t: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| {
///     if y[0] < 0.0 {
///         return Feedback::OutsideDomain;
///     }
///     dy[0] = -y[0].sqrt();
///     Feedback::Continue
/// })
/// .propagate(0.0, [1.0], 1.9)?;
/// assert!((end.y_end()[0] - 0.0025).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Feedback<T> {
    /// The derivative is filled in.
    Continue,
    /// The derivative is filled in, and the next step must be no longer than this.
    LimitStep(T),
    /// There is no derivative here: try a smaller step.
    OutsideDomain,
    /// End the run. The error comes back as the `source` of the solver's.
    Fail(Box<dyn Error + Send + Sync>),
}

/// What a right-hand side may return: `()`, a [`Feedback`], or a `Result` of either.
pub trait IntoFeedback<T> {
    /// The reply that this value stands for.
    fn into_feedback(self) -> Feedback<T>;
}

impl<T> IntoFeedback<T> for () {
    #[inline(always)]
    fn into_feedback(self) -> Feedback<T> {
        Feedback::Continue
    }
}

impl<T> IntoFeedback<T> for Feedback<T> {
    #[inline(always)]
    fn into_feedback(self) -> Self {
        self
    }
}

impl<T, R: IntoFeedback<T>, E: Into<Box<dyn Error + Send + Sync>>> IntoFeedback<T> for Result<R, E> {
    #[inline(always)]
    fn into_feedback(self) -> Feedback<T> {
        match self {
            Ok(reply) => reply.into_feedback(),
            Err(error) => Feedback::Fail(error.into()),
        }
    }
}
