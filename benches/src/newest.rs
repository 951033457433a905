//! The end state of a run of the `differential-equations` crate.

use differential_equations::prelude as diffeq;

/// Keeps only the newest state.
pub struct Newest<Y>(pub Y);

impl<const N: usize> diffeq::Solout<f64, [f64; N]> for Newest<[f64; N]> {
    fn solout<I: diffeq::Interpolation<f64, [f64; N]> + ?Sized>(
        &mut self,
        _t: f64,
        _t_before: f64,
        y: &[f64; N],
        _y_before: &[f64; N],
        _interpolator: &mut I,
        _solution: &mut diffeq::Solution<f64, [f64; N]>,
    ) -> diffeq::ControlFlag<f64, [f64; N]> {
        self.0 = *y;
        diffeq::ControlFlag::Continue
    }
}
