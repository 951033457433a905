//! What the standard problems cost in evaluations, by the benchmark's method. Counts are
//! deterministic; times are left to the benchmark.

use std::cell::Cell;

use abm_models::problems::{self, Point, Problem, cost_at, declared, half_decades};
use abm_runtime::prelude::*;
use abm_runtime::{Declared, System};

/// The end error of a run wanders by a factor of a few about its trend, so any change to the
/// rounding moves an interpolated count by a few percent.
const SLACK: f64 = 1.05;

/// Holds the declared system to `most` evaluations for end errors of 1e-6 and 1e-9.
fn check<S, const N: usize>(problem: Problem, most: [f64; 2])
where
    S: System<Scalar = f64, State = SVector<f64, N>> + Declared + Default + Clone,
{
    let (y, mut plain) = (problem.y_end(), [0.0; N]);
    (problem.derivative)(1.0, &y, &mut plain);
    let (plain, rates) = (SVector::from(plain), S::default().rates(1.0, &SVector::from_column_slice(&y)));
    assert!((rates - plain).amax() <= 1e-13 * plain.amax(), "the two forms of {} differ", problem.title);

    let mut sweep: Vec<Point> = Vec::new();
    for tolerance in half_decades(3..=14) {
        let solver = Solver::new(S::default()).rtol(tolerance).atol(tolerance);
        let end = solver.propagate(0.0, problem.y0(), problem.t_end()).unwrap();
        assert_eq!(end.stats().switches, 0, "{} leaves Adams at {tolerance:e}", problem.title);
        sweep.push(Point {
            error: problem.error(end.y_end().as_slice()),
            cost: end.stats().evaluations as f64,
        });
        if matches!(sweep[..], [.., a, b] if a.error.max(b.error) <= 1e-9) {
            break;
        }
    }
    for (error, most) in [1e-6, 1e-9].into_iter().zip(most) {
        let cost = cost_at(&sweep, error).unwrap_or_else(|| panic!("no cost for {error:e} in {sweep:?}"));
        assert!(
            cost <= most * SLACK,
            "{} takes {cost:.0} evaluations for {error:e}, not {most}",
            problem.title
        );
    }
}

// Each first figure is the least that DOP853, CVODE's Adams method, DDEABM or Boost.odeint's ABM
// needs for 1e-6. Each second one is this project's target for 1e-9, below all of theirs.

#[test]
fn arenstorf() {
    check::<declared::Arenstorf, _>(problems::ARENSTORF, [1500.0, 2100.0]);
}

#[test]
fn pleiades() {
    check::<declared::Pleiades, _>(problems::PLEIADES, [1640.0, 1350.0]);
}

#[test]
fn kepler() {
    check::<declared::Kepler, _>(problems::KEPLER, [2770.0, 2100.0]);
}

#[test]
fn lorenz() {
    check::<declared::Lorenz, _>(problems::LORENZ, [1910.0, 2700.0]);
}

#[test]
fn bodies64() {
    check::<declared::Bodies64, _>(problems::BODIES64, [311.0, 270.0]);
}

#[test]
fn the_statistics_count_every_call() {
    let calls = Cell::new(0);
    for problem in problems::ALL {
        let counted = |t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| {
            calls.set(calls.get() + 1);
            (problem.derivative)(t, y.as_slice(), dy.as_mut_slice());
        };
        let end = Solver::from_fn(counted).propagate(0.0, problem.y0(), problem.t_end()).unwrap();
        assert_eq!(end.stats().evaluations, calls.take(), "{}", problem.title);
    }
}

#[test]
fn no_standard_problem_leaves_adams() {
    for problem in problems::ALL {
        for tolerance in half_decades(3..=13) {
            let solver = Solver::from_slices(problem.derivative).rtol(tolerance).atol(tolerance);
            let end = solver.propagate(0.0, problem.y0(), problem.t_end()).unwrap();
            assert_eq!(end.stats().switches, 0, "{} at {tolerance:e}", problem.title);
        }
    }
}
