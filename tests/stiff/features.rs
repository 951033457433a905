//! The rest of the library, with Radau alone and across a switch.

use std::f64::consts::{FRAC_PI_2, PI};

use abm_runtime::prelude::*;
use abm_runtime::{Method, ensemble};

use crate::models::{Case, Robertson, Tracking, VanDerPol};

const METHODS: [Method; 2] = [Method::Auto, Method::Radau];

#[test]
fn roots_samples_and_a_step_cut_short() {
    for method in METHODS {
        let solver = Solver::new(Tracking::default()).method(method).output_every(0.25);
        let solution = solver
            .event(Event::new(|_, y: &SVector<f64, 1>| y[0]).terminal_after(3))
            .solve(0.0, [1.0], 20.0)
            .unwrap();
        assert_eq!(solution.events().len(), 3);
        for (k, hit) in solution.events().iter().enumerate() {
            assert!((hit.t - FRAC_PI_2 - PI * k as f64).abs() < 1e-9);
        }
        assert!(
            solution.samples().len() == 32
                && solution
                    .samples()
                    .iter()
                    .zip(0..)
                    .all(|(y, i)| (y[0] - (0.25 * f64::from(i)).cos()).abs() < 4e-9)
        );
        let last = solution.steps().last().unwrap();
        let t = last.t - 0.3 * last.size;
        assert!((solution.at(t).unwrap()[0] - t.cos()).abs() < 4e-9 && last.method == Method::Radau);
        assert!((solution.derivative_at(t).unwrap()[0] + t.sin()).abs() < 1e-6);
    }
}

#[test]
fn stops_and_a_backward_run() {
    for (method, sign) in METHODS.into_iter().flat_map(|method| [(method, 1.0), (method, -1.0)]) {
        // The fast variable follows a square wave, and the slow one integrates it.
        let rates = move |t: f64, y: &[f64], dy: &mut [f64]| {
            let wave = if (sign * t).floor() % 2.0 == 0.0 { 1.0 } else { 3.0 };
            (dy[0], dy[1]) = (sign * 1e5 * (wave - y[0]), sign * y[0]);
        };
        let solver = Solver::from_slices(rates).method(method).stops([1.0, 2.0, 3.0].map(|t| sign * t));
        let end = solver.propagate(0.0, [1.0, 0.0], sign * 3.5).unwrap();
        assert!(
            (end.y_end()[1] - (6.5 - 2e-5)).abs() < 1e-8 && end.stats().steps < 500,
            "{method:?}: {:?}",
            end.stats()
        );
    }
}

#[test]
fn a_declared_switch() {
    abm_system! {
        struct Clipped {
            state { fast, slow }
            dfast/dt = -1e6 * (fast - cos(t)) - sin(t);
            dslow/dt = if fast > 0 { fast } else { 0 };
        }
    }
    for method in METHODS {
        let end =
            Solver::new(Clipped::default()).method(method).propagate(0.0, [1.0, 0.0], 3.0 * PI).unwrap();
        assert!(
            (end.y_end()[1] - 3.0).abs() < 3e-8 && end.stats().steps < 1000,
            "{method:?}: {:?}",
            end.stats()
        );
    }
}

#[test]
fn a_stepper_whose_parameters_change() {
    for method in METHODS {
        let mut stepper =
            Solver::new(Tracking { rate: 1e3, growth: 0.0 }).method(method).stepper(0.0, [1.0], 9.0).unwrap();
        for (t, rate) in [(2.0, 1e9), (4.0, 1e4), (6.0, 1e7)] {
            stepper.advance_to(t).unwrap();
            assert!((stepper.y()[0] - t.cos()).abs() < 4e-9);
            stepper.modify(|system, y| (system.rate, y[0]) = (rate, 0.5)).unwrap();
        }
        let end = stepper.finish().unwrap();
        assert!((end.y_end()[0] - 9f64.cos()).abs() < 2e-9 && end.stats().steps < 600, "{:?}", end.stats());
    }
}

#[test]
fn solve_and_propagate_take_the_same_steps() {
    let solver = || Solver::new(Tracking { rate: 1e6, growth: -1.0 });
    let (kept, unkept) =
        (solver().solve(0.0, [1.0], 150.0).unwrap(), solver().propagate(0.0, [1.0], 150.0).unwrap());
    assert_eq!((kept.y_end(), kept.stats(), kept.stats().switches), (unkept.y_end(), unkept.stats(), 2));
}

#[test]
fn the_error_estimate_is_near_the_error() {
    for method in METHODS {
        let solver = Solver::new(VanDerPol::default()).method(method).rtol(1e-4);
        let estimate = solver.propagate_with_error(0.0, [2.0, 0.0], 2000.0).unwrap();
        let error = (estimate.solution.y_end()[0] - Case::van_der_pol().end[0].1).abs();
        assert!(
            (estimate.error[0] / error - 1.0).abs() < 0.2,
            "{method:?}: {:e} for {error:e}",
            estimate.error[0]
        );
    }
}

#[test]
fn sensitivities() {
    abm_system! {
        /// Kaps's problem: from (1, 1), y = exp(-k t) and x = y^2.
        struct Kaps {
            params { k = 1 }
            state { x, y }
            dx/dt = -2 * k * x + 1e6 * (y^2 - x);
            dy/dt = x - y^2 - k * y;
        }
    }
    for method in METHODS {
        let solver = Solver::new(Kaps::default()).method(method);
        let found = solver.propagate_with_sensitivities(0.0, [1.0, 1.0], 2.0, By::Parameters).unwrap();
        assert!((found.y_end[(0, 0)] + 4.0 * (-4f64).exp()).abs() < 1e-8);
        assert!((found.y_end[(1, 0)] + 2.0 * (-2f64).exp()).abs() < 1e-8);
        assert!(found.solution.stats().steps < 200, "{:?}", found.solution.stats());
    }
}

#[test]
fn an_ensemble_has_the_bits_of_single_runs() {
    let member = |&i: &usize| {
        let mu = 1.6f64.powi((7 * i % 24) as i32);
        Solver::new(VanDerPol { mu }).rtol(1e-6).stepper(0.0, [2.0, 0.0], 3.0 * mu + 20.0)
    };
    let ends: Vec<_> = ensemble(&Vec::from_iter(0..24), member).into_iter().map(Result::unwrap).collect();
    for (i, end) in ends.iter().enumerate() {
        let alone = member(&i).unwrap().finish().unwrap();
        assert_eq!((end.y_end(), end.stats()), (alone.y_end(), alone.stats()), "member {i}");
    }
    assert!(ends[0].stats().switches == 0 && ends[3].stats().switches > 0);
}

#[test]
fn single_precision() {
    for method in METHODS {
        let end = Solver::new(Robertson::<f32>::with_defaults(24))
            .method(method)
            .propagate(0.0, [1.0, 0.0, 0.0], 1e5)
            .unwrap();
        assert!(
            Case::robertson().error(end.y_end().map(f64::from).as_slice()) < 1e-4 && end.stats().steps < 300
        );
    }
}

#[test]
fn a_state_at_rest_and_a_state_of_nothing() {
    let solver = || Solver::from_slices((|_, _, _| {}) as crate::models::Rates).method(Method::Radau);
    assert_eq!(
        solver().atol(0.0).solve(0.0, [0.0, 2.0], 1e9).unwrap().at(7.0).unwrap().as_slice(),
        [0.0, 2.0]
    );
    let [radau, adams] = [solver(), solver().method(Method::Adams)].map(|it| it.solve(0.0, Vec::new(), 1.0));
    assert_eq!(radau.map(|it| it.at(0.5).is_ok()).ok(), adams.map(|it| it.at(0.5).is_ok()).ok());
}
