//! The heaviest star, as the root of dM/dx_c.
//!
//! M is flat at its maximum, so comparing masses finds the centre to only half their digits. The
//! derivative comes from the solver's sensitivities, and its root has them all.

use abm_runtime::Method;
use abm_runtime::prelude::*;

use super::star::{Legs, hand_over};
use super::{Envelope, Progress, Star, Work};
use crate::Failure;

/// The central Fermi momenta, in tenths, that the secant method starts from.
const GUESSES: [i32; 2] = [7, 9];
/// The tolerance of the first, rough stars.
const ROUGH: f64 = 1e-8;
/// A secant step s leaves an error of s^1.62, and the slope there must be good to that squared.
const TIGHTENING: f64 = 3.3;
/// The iteration ends at a step of this many tolerances, which is clear of the noise in the slope.
const LAST_STEP: f64 = 30.0;
const MOST_ITERATIONS: usize = 40;

/// The heaviest star of all, in `bits` bits.
pub fn heaviest<T: Real>(bits: u32, tolerance: f64, progress: Progress) -> Result<(Star<T>, Work), Failure> {
    heaviest_by(Method::Auto, bits, tolerance, progress)
}

pub(super) fn heaviest_by<T: Real>(
    method: Method,
    bits: u32,
    tolerance: f64,
    progress: Progress,
) -> Result<(Star<T>, Work), Failure> {
    let [mut last_x, mut x] = GUESSES.map(|tenths| T::from_f64(1.0, bits).ratio(tenths, 10));
    let mut current = ROUGH.max(tolerance);
    let (_, mut last_slope, mut work) =
        mass_slope(&Legs { method, x_c: last_x.clone(), tolerance: current, progress })?;
    for _ in 0..MOST_ITERATIONS {
        let (star, slope, cost) = mass_slope(&Legs { method, x_c: x.clone(), tolerance: current, progress })?;
        work = work + cost;
        let step = slope.clone() * (x.clone() - last_x) / (slope.clone() - last_slope);
        let size = step.to_f64().abs();
        if current == tolerance && size <= LAST_STEP * tolerance {
            return Ok((star, work));
        }
        current = size.powf(TIGHTENING).min(current).max(tolerance);
        (last_x, last_slope, x) = (x.clone(), slope, x - step);
    }
    Err(format!("the root of dM/dP_c was not found in {MOST_ITERATIONS} secant steps").into())
}

/// The star, and dM/dx_c in the units of the equations.
fn mass_slope<T: Real>(legs: &Legs<T>) -> Result<(Star<T>, T, Work), Failure> {
    let [zero, one] = [0, 1].map(|whole| legs.x_c.ratio(whole, 1));
    let (centre, beyond) = ([zero.clone(), one], legs.beyond_the_core());
    let core = legs.core().propagate_with_sensitivities(zero.clone(), centre, beyond, By::Parameters)?;
    let (w, y) = hand_over(&core.solution)?;
    let rates = Envelope { x_c: legs.x_c.clone() }.rates(w.clone(), &y);
    let envelope = legs.envelope().propagate_with_sensitivities(w, y, zero, By::All)?;

    // x_c acts on the envelope directly, and through the m and w at which the core ends. Starting at
    // another w is the same as starting at this one from further back along the solution.
    let [m_shift, w_shift] = [0, 1].map(|row| core.y_end[(row, 0)].clone());
    let [by_m, by_r, direct] = [0, 1, 2].map(|column| envelope.y_end[(0, column)].clone());
    let by_w = -(by_m.clone() * rates[0].clone() + by_r * rates[1].clone());
    let slope = direct + by_m * m_shift + by_w * w_shift;
    let work = Work::of(core.solution.stats()) + Work::of(envelope.solution.stats());
    Ok((legs.star(envelope.solution.y_end()), slope, work))
}
