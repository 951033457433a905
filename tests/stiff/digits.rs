//! Radau in big floats, against closed forms.

use abm_runtime::Method;
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::models::{Tracking, stretches};

abm_system! {
    struct Kepler {
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -r / norm(r)^3;
    }
}

fn big(value: f64, bits: u32) -> Float {
    Float::with_val(bits, value)
}

/// At eccentricity 1/2, from the pericentre.
fn orbit(bits: u32) -> [Float; 4] {
    [big(0.5, bits), big(0.0, bits), big(0.0, bits), big(3.0, bits).sqrt()]
}

#[test]
fn an_orbit_closes_to_every_digit_in_about_the_same_steps() {
    for (digits, bits) in [(30, 127), (60, 255), (100, 383), (330, 1151)] {
        let rtol = big(10.0, bits).powi(-digits);
        let solver = Solver::new(Kepler::with_precision(bits)).rtol(rtol.clone());
        let end = solver.propagate(big(0.0, bits), orbit(bits), Float::pi(bits)).unwrap();
        assert!(
            (end.y_end()[0].clone() + 1.5f64).abs() < rtol && end.y_end()[1].clone().abs() < rtol,
            "{digits}"
        );
        assert!(
            end.stats().steps < 20 && end.stats().orders.len() > digits as usize,
            "{digits}: {}",
            end.stats().steps
        );
    }
}

#[test]
fn values_samples_and_roots_within_a_step_have_all_the_digits() {
    let (bits, half) = (255, big(0.5, 255));
    // By Kepler's equation, x = cos E - 1/2 at t = E - sin(E) / 2.
    let time = |anomaly: Float| anomaly.clone() - anomaly.sin() * &half;
    let anomalies = (1..12).map(|k| big(0.5 * f64::from(k), bits));
    let solver = || Solver::new(Kepler::with_precision(bits)).rtol(1e-60);
    let watched = solver()
        .event(Event::new(|_, y: &SVector<Float, 4>| y[0].clone()))
        .output_times(anomalies.clone().map(time));
    let solution = watched.solve(big(0.0, bits), orbit(bits), big(6.0, bits)).unwrap();
    assert!((solution.events()[0].t.clone() - time(Float::pi(bits) / 3)).abs() < 1e-59);
    for (anomaly, sample) in anomalies.zip(solution.samples()) {
        for x in [&sample[0], &solution.at(time(anomaly.clone())).unwrap()[0]] {
            assert!((anomaly.clone().cos() - &half - x).abs() < 1e-59, "at {anomaly}");
        }
    }
    let plain = solver().propagate(big(0.0, bits), orbit(bits), big(6.0, bits)).unwrap();
    assert_eq!((plain.y_end(), plain.stats().steps), (solution.y_end(), solution.stats().steps));
}

#[test]
fn a_stiff_problem_at_few_digits_and_at_many() {
    for (rtol, rate, methods) in [
        (1e-8, 1e6, &[Method::Adams, Method::Radau][..]),
        (1e-40, 1e6, &[Method::Radau]),
        (1e-40, 30.0, &[Method::Radau]),
    ] {
        let solver =
            Solver::new(Tracking { rate: big(rate, 191), growth: big(0.0, 191) }).rtol(rtol).atol(rtol);
        let solution = solver.solve(big(0.0, 191), [big(1.0, 191)], big(10.0, 191)).unwrap();
        for t in (1..=40).map(|quarters| big(0.25 * f64::from(quarters), 191)) {
            assert!(
                (solution.at(t.clone()).unwrap()[0].clone() - t.cos()).abs() < 4.0 * rtol,
                "{rtol:e}, {rate:e}"
            );
        }
        assert!(stretches(&solution) == methods && solution.stats().steps < 400, "{:?}", solution.stats());
    }
}

/// The end of a step has twice the digits of its inside only where the problem is smooth.
#[test]
fn a_kink_and_a_singular_start_lose_no_digits() {
    type Rates = fn(Float, &[Float], &mut [Float]);
    let run = |rates: Rates, start: [f64; 2], end: f64| {
        let solver = Solver::from_slices(rates).method(Method::Radau).rtol(1e-30).atol(1e-30);
        solver
            .propagate(big(0.0, 127), start.map(|value| big(value, 127)), big(end, 127))
            .unwrap()
            .y_end()
            .clone()
    };
    let kinked = run(|t, _, dy| (dy[0], dy[1]) = (t.clone().cos().abs(), t.sqrt()), [0.0, 0.0], 4.0);
    assert!((kinked[0].clone() - 2u32 + big(4.0, 127).sin()).abs() < 1e-29);
    assert!((kinked[1].clone() - big(16.0, 127) / 3u32).abs() < 1e-29);
    // The Lane-Emden equation of index 5, whose solution is (1 + r^2 / 3)^(-1/2).
    let lane_emden: Rates = |r, y, dy| {
        if r > 0 {
            (dy[0], dy[1]) = (r.clone().square() * y[1].clone().powi(5), -y[0].clone() / r.square());
        }
    };
    assert!((run(lane_emden, [0.0, 1.0], 3.0)[1].clone() - 0.5f64).abs() < 1e-29);
}

#[test]
fn auto_leaves_few_digits_and_short_steps_to_adams() {
    let methods = |solver: Solver<Kepler<Float>>| {
        stretches(&solver.solve(big(0.0, 127), orbit(127), big(0.25, 127)).unwrap())
    };
    let solver = || Solver::new(Kepler::with_precision(127));
    assert_eq!(methods(solver().rtol(1e-8)), [Method::Adams]);
    assert_eq!(methods(solver().rtol(1e-30)), [Method::Radau]);
    assert_eq!(methods(solver().rtol(1e-30).max_step(1e-3)), [Method::Radau, Method::Adams]);
}
