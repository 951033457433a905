//! The size of the first step after a restart.

use super::Adams;
use crate::method::Integrator;
use crate::method::first_step::{LONGEST, detuned, rounded, under_forcing};
use crate::problem::Ranks;
use crate::scalar::Real;

impl<T: Real> Adams<T> {
    /// A step that suits order 1 if y'' is about y' / tau, where tau is the time in which y changes
    /// by its own size. It costs no evaluation, and a wrong guess is rejected like any other.
    pub(super) fn first_step(&self, integrator: &Integrator<T>, mut ranks: Ranks) -> T {
        let Integrator { clock, y, .. } = integrator;
        let (slope, bits) = (self.history.newest(), clock.bits());
        let log_largest =
            |values: &[T]| rough_log2(&self.tolerances.largest(y, bits, &|i, value| value.set(&values[i])).0);
        let accuracy = self.tolerances.relative.values().iter().map(|rtol| -rough_log2(rtol));
        let accuracy = accuracy.filter(|digits| digits.is_finite()).fold(0.0, f64::max);
        let [size, rate, accuracy] = ranks.maximum([log_largest(y), log_largest(slope), accuracy]);
        // Sizes are in tolerances. A state near zero takes its size from rtol.
        let size = size.max(accuracy).max(10.0);
        let (tau, span) = (size - rate, rough_log2(&(clock.target.clone() - clock.t.clone()).abs()));
        let step = (tau - size / 2.0 - 1.0).min(span + LONGEST);
        let step = if self.settings.forced { under_forcing(step, tau, span) } else { step };
        if self.is_default() { detuned(step, bits) } else { rounded(step, bits) }
    }
}

/// log2 to within 0.09, for a number that is not negative.
pub(super) fn rough_log2<T: Real>(value: &T) -> f64 {
    match value.to_f64() {
        normal if normal.is_normal() => super::control::rough_log2(normal),
        _ => value.clone().log2().to_f64(),
    }
}
