//! When `Auto` changes its method, and when it does not.

use std::f64::consts::TAU;

use abm_runtime::Method::{self, Adams, Radau};
use abm_runtime::prelude::*;

use crate::models::{Tracking, VanDerPol, stretches};

fn follows_the_cosine(system: Tracking, span: f64) -> Vec<Method> {
    let solution = Solver::new(system).rtol(1e-8).atol(1e-8).solve(0.0, [1.0], span).unwrap();
    for t in (0..=5000)
        .map(|i| span * f64::from(i) / 5000.0)
        .chain(solution.steps().map(|step| step.t - step.size / 2.0))
    {
        assert!((solution.at(t).unwrap()[0] - t.cos()).abs() < 3e-7, "at {t}");
    }
    assert_eq!(solution.stats().switches + 1, stretches(&solution).len());
    assert!(solution.stats().steps < 3000);
    stretches(&solution)
}

#[test]
fn stiff_and_then_not() {
    assert_eq!(follows_the_cosine(Tracking { rate: 1e6, growth: -1.0 }, 150.0), [Adams, Radau, Adams]);
}

#[test]
fn stiff_only_later() {
    assert_eq!(follows_the_cosine(Tracking { rate: 1e-9, growth: 1.0 }, 40.0), [Adams, Radau]);
}

#[test]
fn without_stiffness_the_steps_are_those_of_adams() {
    let kepler = |_: f64, y: &[f64], dy: &mut [f64]| {
        let pull = -y[0].hypot(y[1]).powi(-3);
        dy.copy_from_slice(&[y[2], y[3], pull * y[0], pull * y[1]]);
    };
    let lorenz = |_: f64, y: &[f64], dy: &mut [f64]| {
        dy[..3].copy_from_slice(&[
            10.0 * (y[1] - y[0]),
            y[0] * (28.0 - y[2]) - y[1],
            y[0] * y[1] - 8.0 / 3.0 * y[2],
        ]);
    };
    for rates in [kepler as crate::models::Rates, lorenz] {
        for rtol in (3..=13).map(|digits| 10f64.powi(-digits)) {
            let run = |method| {
                Solver::from_slices(rates).method(method).rtol(rtol).propagate(
                    0.0,
                    [0.5, 0.0, 0.0, 1.7],
                    5.0 * TAU,
                )
            };
            let (auto, adams) = (run(Method::Auto).unwrap(), run(Adams).unwrap());
            assert_eq!((auto.y_end(), auto.stats().switches), (adams.y_end(), 0), "{rtol:e}");
            assert!(
                auto.stats().evaluations * 100 <= adams.stats().evaluations * 102,
                "{rtol:e}: {:?}, {:?}",
                auto.stats(),
                adams.stats()
            );
        }
    }
}

#[test]
fn no_stiffness_makes_it_dither_or_dawdle() {
    for mu in [1.0, 3.0, 10.0, 30.0, 100.0, 1e3, 1e6] {
        let run = |method| {
            Solver::new(VanDerPol { mu }).method(method).rtol(1e-7).propagate(
                0.0,
                [2.0, 0.0],
                10.0 * (mu + 2.0),
            )
        };
        let (auto, radau) = (run(Method::Auto).unwrap(), run(Radau).unwrap());
        assert!((auto.y_end()[0] - radau.y_end()[0]).abs() < 1e-4, "{mu}");
        // Twelve jumps, each of which may go to Adams.
        assert!(auto.stats().switches <= 26, "{mu}: {:?}", auto.stats());
        assert!(auto.stats().evaluations * 10 < radau.stats().evaluations * 12, "{mu}: {:?}", auto.stats());
    }
}

#[test]
fn an_option_of_adams_keeps_the_run_with_it() {
    let solver = || Solver::new(Tracking::default());
    let cases = [
        (solver().method(Adams), "Method::Adams"),
        (solver().order(4), "order"),
        (solver().max_order(5), "max_order"),
        (solver().scheme(Scheme::Pece), "scheme"),
        (solver().distributed(0, |_| {}), "distributed"),
    ];
    for (solver, reason) in cases {
        let error = solver.propagate(0.0, [1.0], 100.0).unwrap_err();
        assert!(error.kind() == ErrorKind::Stiff && error.to_string().contains(reason), "{error}");
    }
    let unchecked = solver().stiffness_check(false).propagate(0.0, [1.0], 0.01).unwrap();
    assert!(unchecked.stats().steps > 2000 && unchecked.stats().jacobians == 0);
    let error = solver().method(Radau).order(4).propagate(0.0, [1.0], 1.0).unwrap_err();
    assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains("order"), "{error}");
}

#[test]
fn a_component_at_the_edge_of_its_domain_hides_no_stiffness() {
    let rates = |t: f64, y: &[f64], dy: &mut [f64]| {
        if y[1] < 0.0 {
            return Err("a concentration is negative");
        }
        (dy[0], dy[1]) = (-1e6 * (y[0] - t.cos()) - t.sin() + y[1].sqrt(), 0.0);
        Ok(())
    };
    let end = Solver::from_slices(rates).propagate(0.0, [1.0, 0.0], 10.0).unwrap();
    assert!((end.y_end()[0] - 10f64.cos()).abs() < 1e-8 && end.stats().steps < 300, "{:?}", end.stats());
}

/// Adams alone needs 400,000 steps.
#[test]
fn stiffness_is_found_without_a_second_evaluation() {
    let spring = |t: f64, x: &[f64], a: &mut [f64]| a[0] = -1e10 * (x[0] - t.cos()) - t.cos();
    let end =
        Solver::from_acceleration(spring).rtol(1e-6).atol(1e-6).propagate(0.0, [1.0, 0.0], 10.0).unwrap();
    assert!((end.y_end()[0] - 10f64.cos()).abs() < 1e-6 && end.stats().steps < 10_000, "{:?}", end.stats());
}

#[test]
fn radau_takes_over_where_no_stable_step_is_allowed() {
    let far =
        Solver::new(Tracking { rate: 1e18, growth: 0.0 }).propagate(100.0, [100f64.cos()], 110.0).unwrap();
    assert!((far.y_end()[0] - 110f64.cos()).abs() < 1e-8);
    let limited =
        Solver::new(Tracking::default()).rtol(1e-6).min_step(1e-3).propagate(0.0, [1.0], 10.0).unwrap();
    assert!((limited.y_end()[0] - 10f64.cos()).abs() < 1e-6);
}

#[test]
fn steps_that_max_step_holds_stay_with_adams() {
    let end =
        Solver::new(Tracking { rate: 500.0, growth: 0.0 }).max_step(2e-3).propagate(0.0, [1.0], 5.0).unwrap();
    assert_eq!((end.stats().switches, end.stats().jacobians), (0, 0));
}
