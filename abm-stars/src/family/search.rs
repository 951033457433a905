//! Searches along the mass-radius curve, by central enthalpy.

use super::Solve;
use crate::{Failure, Star};

const GOLDEN: f64 = 0.381966011250105;

/// The extreme of the mass between the outer two stars, to this relative `resolution` in enthalpy.
///
/// Parabolas find a smooth one quickly, and golden sections the cusp at a phase transition (Brent 1973).
pub(super) fn extreme(solve: Solve, bracket: [Star; 3], resolution: f64) -> Result<Star, Failure> {
    let [mut low, mut best, mut high] = bracket;
    let sign = if best.mass > low.mass { 1.0 } else { -1.0 };
    // The curve may have been solved more loosely, and its error must not outweigh a better trial.
    best = solve.star(best.central_enthalpy)?;
    // The parabola goes through the three best stars so far.
    let [mut second, mut third] = if sign * low.mass > sign * high.mass { [low, high] } else { [high, low] };
    let mut moves = [f64::INFINITY; 2];
    loop {
        let [a, b, c] = [low, best, high].map(|star| star.central_enthalpy);
        let (least, wider) = (resolution * b, if c - b > b - a { c - b } else { a - b });
        if wider.abs() <= 2.0 * least {
            return Ok(best);
        }
        let [(x, dx), (y, dy)] =
            [second, third].map(|star| (star.central_enthalpy - b, star.mass - best.mass));
        let vertex = 0.5 * (x * x * dy - y * y * dx) / (x * dy - y * dx);
        let converging = a < b + vertex && b + vertex < c && vertex.abs() < 0.5 * moves[0];
        let shift = if converging { vertex } else { GOLDEN * wider };
        let shift = if shift.abs() < least { least.copysign(wider) } else { shift };
        moves = [moves[1], if converging { shift.abs() } else { wider.abs() }];

        let trial = solve.star(b + shift)?;
        let beats = |star: Star| sign * trial.mass > sign * star.mass;
        if beats(best) {
            *(if shift > 0.0 { &mut low } else { &mut high }) = best;
            (best, second, third) = (trial, best, second);
        } else {
            *(if shift > 0.0 { &mut high } else { &mut low }) = trial;
            (second, third) = if beats(second) { (trial, second) } else { (second, trial) };
        }
    }
}

/// The star of a mass that lies above `low`'s and not above `high`'s, by the Illinois method.
pub(super) fn with_mass(solve: Solve, low: Star, high: Star, mass: f64) -> Result<Star, Failure> {
    let close = 0.01 * solve.tolerance;
    let [mut old, mut new] = [(low, low.mass - mass), (high, high.mass - mass)];
    loop {
        let [a, b] = [old.0.central_enthalpy, new.0.central_enthalpy];
        if new.1.abs() <= close * mass || (a - b).abs() <= close * b {
            return Ok(new.0);
        }
        let secant = b + (a - b) * new.1 / (new.1 - old.1);
        let trial = solve.star(if (secant - a) * (secant - b) < 0.0 { secant } else { a.midpoint(b) })?;
        let excess = trial.mass - mass;
        old = if (excess > 0.0) == (new.1 > 0.0) { (old.0, old.1 / 2.0) } else { new };
        new = (trial, excess);
    }
}
