//! What every method's first step must heed, so as not to pass over a forcing.

use num_traits::Float;

use crate::scalar::Real;

// The lengths here are base-2 logarithms.

/// The most of the way to the next stop, and under a forcing of a unit of time, that a first step takes.
pub(super) const LONGEST: f64 = -8.0;
/// The same for a state at rest, whose derivative says nothing of what a forcing has in store. It is
/// about the 1e-6 of Hairer, Nørsett and Wanner, II.4.
const LONGEST_AT_REST: f64 = -20.0;
/// A state is at rest if it takes this many times that length to change by its own size.
const REST: f64 = 10.0;
/// No forcing is looked for on a scale this far below the state's own.
const SHORTEST: f64 = -80.0;
/// An irrational factor, so that no node falls in phase with a round period.
const DETUNING: f64 = 0.25 * (1.0 + 2.236_067_977_499_79);

/// Shortens a `step` that suits the state, whose own scale of time is `tau`, `span` short of the next stop.
pub(super) fn under_forcing(step: f64, tau: f64, span: f64) -> f64 {
    let unit = span.min(0.0);
    let longest = unit + if tau > unit + REST { LONGEST_AT_REST } else { LONGEST };
    step.min(longest.max(if tau.is_finite() { tau.min(span) + SHORTEST } else { longest }))
}

/// The power of two nearest to such a length, or a little below.
pub(super) fn rounded<T: Real>(step: f64, bits: u32) -> T {
    T::from_f64(Float::floor(step + 0.3), bits).exp2()
}

pub(super) fn detuned<T: Real>(step: f64, bits: u32) -> T {
    let mut step: T = rounded(step, bits);
    step.mul_f64(DETUNING);
    step
}
