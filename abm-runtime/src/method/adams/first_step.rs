//! The size of the first step after a restart.

use num_traits::Float;

use super::Adams;
use crate::method::Integrator;
use crate::problem::Ranks;
use crate::scalar::Real;

impl<T: Real> Adams<T> {
    /// A step that suits order 1 if y'' is about y' / tau, where tau is the time in which y changes
    /// by its own size. It costs no evaluation, and a wrong guess is rejected like any other.
    pub(super) fn first_step(&self, integrator: &Integrator<T>, mut ranks: Ranks) -> T {
        let Integrator { clock, y, .. } = integrator;
        let (slope, bits) = (self.history.newest(), clock.bits());
        let log_largest = |values: &[T]| {
            let (largest, _) = self.tolerances.largest(y, bits, &|i, value| value.set(&values[i]));
            largest.log2().to_f64()
        };
        let accuracy = self.tolerances.relative.values().iter().map(|rtol| -rtol.clone().log2().to_f64());
        let accuracy = accuracy.filter(|digits| digits.is_finite()).fold(0.0, f64::max);
        let [size, rate, accuracy] = ranks.maximum([log_largest(y), log_largest(slope), accuracy]);
        // All in log2, with sizes in tolerances. A state near zero takes its size from rtol.
        let size = size.max(accuracy).max(10.0);
        let span = (clock.target.clone() - clock.t.clone()).abs().log2().to_f64();
        let step = (size - rate).min(span) - size / 2.0 - 1.0;
        T::from_f64(Float::floor(step), bits).exp2()
    }
}
