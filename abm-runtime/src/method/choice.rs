//! The user's name for a method.

/// The method that takes the steps.
///
/// ```
/// use abm_runtime::{Method, Solver};
///
/// // y follows cos t within a microsecond, so an explicit step could be no longer than that.
/// let stiff = |t: f64, y: &[f64; 1], dy: &mut [f64; 1]| dy[0] = -1e6 * (y[0] - t.cos()) - t.sin();
/// let solution = Solver::from_fn(stiff).solve(0.0, [0.0], 10.0)?;
/// assert!((solution.y_end()[0] - 10f64.cos()).abs() < 1e-8);
/// assert_eq!(solution.steps().last().map(|step| step.method), Some(Method::Radau));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Adams, and Radau for as long as that is cheaper. No [`Step`](crate::Step) has this method.
    #[default]
    Auto,
    /// Adams-Bashforth-Moulton: explicit, with one or two evaluations a step.
    Adams,
    /// Radau IIA: implicit, for stiff problems and for many digits.
    Radau,
}
