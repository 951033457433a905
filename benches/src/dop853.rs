//! The reference peer.

use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

use crate::Result;

/// The end state by DOP853 of the `ivp` crate, from t = 0, with `rtol = atol = tolerance` and no
/// dense output.
pub fn dop853(
    derivative: impl Fn(f64, &[f64], &mut [f64]),
    y0: &[f64],
    t_end: f64,
    tolerance: f64,
) -> Result<Vec<f64>> {
    let method = DOP853 { dense_output: false, ..DOP853::default() };
    let mut end = End::at(t_end);
    let (rtol, atol) = (tolerance.into(), tolerance.into());
    let outcome = method.solve(&Inlined(derivative), 0.0, y0, t_end, rtol, atol, Some(&mut end))?;
    match outcome.status {
        Status::Success => Ok(end.y),
        status => Err(format!("{status:?}").into()),
    }
}

/// A right-hand side for the methods of `ivp`.
pub struct Inlined<F>(pub F);

impl<F: Fn(f64, &[f64], &mut [f64])> FirstOrderSystem for Inlined<F> {
    #[inline(always)]
    fn derivative(&self, t: f64, y: &[f64], dy: &mut [f64]) {
        (self.0)(t, y, dy);
    }
}

/// Keeps the end state: the methods of `ivp` hand out states only through a callback.
pub struct End {
    t_end: f64,
    /// Empty until the run gets there.
    pub y: Vec<f64>,
}

impl End {
    pub fn at(t_end: f64) -> Self {
        Self { t_end, y: Vec::new() }
    }
}

impl SolOut for End {
    fn solout(&mut self, _: f64, t: &mut f64, y: &mut [f64], _: Option<&StepInterpolant>) -> ControlFlag {
        // Its last time is a rounded sum, which may miss the end by an ulp.
        if (*t - self.t_end).abs() <= 4.0 * f64::EPSILON * self.t_end.abs() {
            self.y = y.to_vec();
        }
        ControlFlag::Continue
    }
}
