//! Reading a cost off a work-precision curve.

use core::ops::RangeInclusive;

/// One run of a sweep: its end error, and its cost in evaluations or time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub error: f64,
    pub cost: f64,
}

/// The tolerances 10^-first, 10^-(first + 1/2), ..., 10^-last.
pub fn half_decades(digits: RangeInclusive<u32>) -> impl Iterator<Item = f64> {
    (2 * digits.start()..=2 * digits.end()).map(|halves| 10f64.powf(-f64::from(halves) / 2.0))
}

/// The cost of reaching `error`, from a sweep ordered from loose to tight.
///
/// Interpolates, in logarithms, between the first run that meets the error and the run before. An
/// end error can be small by luck, so that run counts only if the next one, if any, meets it too.
/// `None` if the sweep does not straddle the error.
pub fn cost_at(sweep: &[Point], error: f64) -> Option<f64> {
    let meets = |index: usize| sweep.get(index).is_none_or(|point| point.error <= error);
    let index = (0..sweep.len()).find(|&index| meets(index) && meets(index + 1))?;
    let (loose, tight) = (sweep[index.checked_sub(1)?], sweep[index]);
    let fraction = (loose.error / error).ln() / (loose.error / tight.error).ln();
    let straddles = loose.error.is_finite() && tight.error > 0.0;
    Some(if straddles { loose.cost * (tight.cost / loose.cost).powf(fraction) } else { tight.cost })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sweep(points: &[(f64, f64)]) -> Vec<Point> {
        points.iter().map(|&(error, cost)| Point { error, cost }).collect()
    }

    #[test]
    fn interpolates_a_power_law_exactly() {
        let points = sweep(&[(1e-2, 10.0), (1e-4, 100.0), (1e-8, 10_000.0)]);
        assert!((cost_at(&points, 1e-6).unwrap() - 1000.0).abs() < 1e-9);
    }

    #[test]
    fn passes_over_a_lucky_run() {
        let points = sweep(&[(1e-2, 10.0), (1e-9, 20.0), (1e-5, 100.0), (1e-7, 400.0), (1e-8, 800.0)]);
        assert!((cost_at(&points, 1e-6).unwrap() - 200.0).abs() < 1e-9);
    }

    #[test]
    fn does_not_extrapolate() {
        let points = sweep(&[(1e-2, 10.0), (1e-4, 100.0)]);
        assert_eq!([cost_at(&points, 1e-6), cost_at(&points, 1e-1)], [None, None]);
    }
}
