//! The size of the first step after a restart.

use num_traits::Float;

use super::Adams;
use crate::method::Integrator;
use crate::problem::Ranks;
use crate::scalar::Real;

// The lengths here are base-2 logarithms.

/// The most of the way to the next stop, and under a forcing of a unit of time, that a first step takes.
const LONGEST: f64 = -8.0;
/// The same for a state at rest, whose derivative says nothing of what a forcing has in store. It is
/// about the 1e-6 of Hairer, Nørsett and Wanner, II.4.
const LONGEST_AT_REST: f64 = -20.0;
/// A state is at rest if it takes this many times that length to change by its own size.
const REST: f64 = 10.0;
/// No forcing is looked for on a scale this far below the state's own.
const SHORTEST: f64 = -80.0;
/// An irrational factor, so that no node falls in phase with a round period.
const DETUNING: f64 = 0.25 * (1.0 + 2.236_067_977_499_79);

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
        let mut step = (tau - size / 2.0 - 1.0).min(span + LONGEST);
        if self.settings.forced {
            let unit = span.min(0.0);
            let longest = unit + if tau > unit + REST { LONGEST_AT_REST } else { LONGEST };
            step = step.min(longest.max(if tau.is_finite() { tau.min(span) + SHORTEST } else { longest }));
        }
        let mut step = T::from_f64(Float::floor(step + 0.3), bits).exp2();
        if self.is_default() {
            step.mul_f64(DETUNING);
        }
        step
    }
}

/// log2 to within 0.09, for a number that is not negative.
pub(super) fn rough_log2<T: Real>(value: &T) -> f64 {
    match value.to_f64() {
        normal if normal.is_normal() => super::control::rough_log2(normal),
        _ => value.clone().log2().to_f64(),
    }
}
