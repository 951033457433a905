//! The standard problems solve with no option but the tolerances, and the error follows them.

use abm_runtime::prelude::*;
use abm_runtime::{Method, State, System};

use crate::models::{self, Brusselator, Case, Hires, Oregonator, Rates, Robertson, Tracking, VanDerPol};

/// `atol` is a share of `rtol`.
fn sweep<S>(name: &str, solver: impl Fn() -> Solver<'static, S>, start: &S::State, case: &Case, atol: f64)
where
    S: System<Scalar = f64>,
{
    for rtol in [1e-3, 1e-5, 1e-7, 1e-9] {
        for method in [Method::Auto, Method::Radau] {
            let solver = solver().rtol(rtol).atol(rtol * atol);
            let solver = if method == Method::Auto { solver } else { solver.method(method) };
            let end = solver.propagate(0.0, start.clone(), case.span).unwrap();
            let (error, stats) = (case.error(end.y_end().components()), end.stats());
            // At three digits a spike comes a little early or late. The references have ten.
            assert!(
                error < if rtol > 1e-4 { 100.0 } else { 10.0 } * rtol + 5e-10,
                "{name}, {method:?} at {rtol:e}: {error:e}"
            );
            assert!(
                stats.evaluations < 15_000 && stats.jacobians > 0,
                "{name}, {method:?} at {rtol:e}: {stats:?}"
            );
        }
    }
}

fn both<S, const N: usize>(system: S, rates: Rates, case: Case, atol: f64)
where
    S: System<Scalar = f64, State = SVector<f64, N>> + Clone,
{
    sweep("declared", || Solver::new(system.clone()), &SVector::from_column_slice(&case.start), &case, atol);
    sweep("closure", || Solver::from_slices(rates), &case.start.clone().into(), &case, atol);
}

#[test]
fn robertson() {
    both(Robertson::default(), models::robertson, Case::robertson(), 1e-4);
}

#[test]
fn robertson_to_1e11() {
    both(Robertson::default(), models::robertson, Case::long_robertson(), 1e-10);
}

#[test]
fn van_der_pol() {
    both(VanDerPol::default(), models::van_der_pol, Case::van_der_pol(), 1e-4);
}

#[test]
fn oregonator() {
    both(Oregonator::default(), models::oregonator, Case::oregonator(), 1e-4);
}

#[test]
fn hires() {
    both(Hires::default(), models::hires, Case::hires(), 1e-4);
}

#[test]
fn brusselator() {
    both(Brusselator::default(), models::brusselator, Case::brusselator(), 1e-4);
}

/// Below its atol a concentration can turn negative, and from there Robertson's equations blow up.
#[test]
fn concentrations_do_not_blow_up_at_any_default_atol() {
    for rtol in (8..=48).map(|quarters| 10f64.powf(-0.25 * f64::from(quarters))) {
        let declared =
            Solver::new(Robertson::default()).rtol(rtol).propagate(0.0, [1.0, 0.0, 0.0], 1e11).unwrap();
        let closure = Solver::from_slices(models::robertson as Rates)
            .rtol(rtol)
            .propagate(0.0, [1.0, 0.0, 0.0], 1e11)
            .unwrap();
        for end in [declared.y_end().as_slice(), closure.y_end().as_slice()] {
            assert!((end[0] - 2.083340150e-8).abs() < 1e-2 * rtol + 1e-16, "{rtol:e}: {end:?}");
        }
    }
}

/// The end of a very stiff step is right however long the step, so only its inside can set the step.
#[test]
fn values_between_the_nodes_meet_the_tolerance() {
    for (rate, rtol) in
        [1.0, 1e3, 1e9].into_iter().flat_map(|rate| [1e-4, 1e-8, 1e-12].map(|rtol| (rate, rtol)))
    {
        let solver = Solver::new(Tracking { rate, growth: 0.0 }).method(Method::Radau).rtol(rtol).atol(rtol);
        let solution = solver.solve(0.0, [1.0], 20.0).unwrap();
        for t in (0..=2000).map(|i| f64::from(i) / 100.0) {
            assert!((solution.at(t).unwrap()[0] - t.cos()).abs() < 4.0 * rtol, "{rate:e}, {rtol:e} at {t}");
            assert!((solution.derivative_at(t).unwrap()[0] + t.sin()).abs() < 3e3 * rtol);
        }
    }
}

#[test]
fn the_stages_rise_as_the_tolerance_falls() {
    let commonest_order = |rtol: f64| {
        let end = Solver::new(Oregonator::default()).method(Method::Radau).rtol(rtol).propagate(
            0.0,
            [1.0, 2.0, 3.0],
            360.0,
        );
        let orders = end.unwrap().stats().orders.clone();
        (0..orders.len()).max_by_key(|&order| orders[order])
    };
    assert_eq!([1e-2, 1e-10].map(commonest_order), [Some(5), Some(13)]);
}

#[test]
fn a_jump_that_is_not_declared_is_resolved() {
    for jump in (1..40).map(|i| 1.0 + f64::from(i) / 41.0) {
        let kicked = move |t: f64, y: &[f64], dy: &mut [f64]| {
            (dy[0], dy[1]) = (-1e5 * (y[0] - y[1]), if t < jump { 1.0 } else { -1.0 });
        };
        let end = Solver::from_slices(kicked).method(Method::Radau).rtol(1e-8).atol(1e-8).propagate(
            0.0,
            [0.0, 0.0],
            3.0,
        );
        let error = end.unwrap().y_end()[1] - (2.0 * jump - 3.0);
        assert!(error.abs() < 100.0 * 1e-8, "{jump}: {error:e}");
    }
}

/// A Jacobian from the midst of a jump is far too large for the slow branch, and hides the next fold.
/// The period is (3 - 2 ln 2) mu + 3 a mu^(-1/3) + O(ln mu / mu), where -a is Airy's first zero.
#[test]
fn no_step_passes_over_a_fold() {
    for mu in [1e4f64, 1e5, 1e6] {
        let period = (3.0 - 2.0 * 2f64.ln()) * mu + 3.0 * 2.338_107_41 / mu.cbrt();
        // On the slow branch from x = 2, t = mu (ln(x / 2) - (x^2 - 4) / 2).
        let span = period + mu * (0.85f64.ln() - (1.7 * 1.7 - 4.0) / 2.0);
        for rtol in (12..26).map(|quarters| 10f64.powf(-0.25 * f64::from(quarters))) {
            for method in [Method::Auto, Method::Radau] {
                let solver = Solver::new(VanDerPol { mu }).method(method).rtol(rtol).atol(1e-4 * rtol);
                let end = solver.propagate(0.0, [2.0, 0.0], span).unwrap().y_end()[0];
                assert!((end - 1.7).abs() < 10.0 * rtol, "{mu:e}, {rtol:e}, {method:?}: {end}");
            }
        }
    }
}
