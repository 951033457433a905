//! Stiff problems whose input or equations switch.

use abm_runtime::Method;
use abm_runtime::prelude::*;

abm_system! {
    /// x follows a square wave, a microsecond or so behind, and `sum` integrates it.
    struct Follower {
        params { rate = 1e5, start = 0 }
        state { x, sum }
        let phase = t - start - floor(t - start);
        dx/dt = -rate * (x - if phase < 0.5 { 1 } else { 0 });
        dsum/dt = x;
    }
}

#[test]
fn a_transient_that_time_cannot_resolve_is_stepped_over() {
    for method in [Method::Auto, Method::Radau] {
        let single = Solver::new(Follower::<f32>::with_defaults(24)).method(method);
        let end = single.propagate(0.0, [0.0; 2], 100.25).unwrap();
        assert!((end.y_end() - SVector::from([1.0, 50.25])).amax() < 1e-3, "{}", end.y_end());
        for rate in [1e5, 1e7, 1e12] {
            let late = Solver::new(Follower { rate, start: 1.7e9 }).method(method);
            let end = late.propagate(1.7e9, [0.0; 2], 1.7e9 + 3.25).unwrap();
            assert!(
                (end.y_end() - SVector::from([1.0, 1.75 - 1.0 / rate])).amax() < 1e-7,
                "{rate:e}: {}",
                end.y_end()
            );
        }
    }
}

#[test]
fn an_oscillation_that_time_cannot_resolve_is_refused() {
    let spring = |_: f64, x: &[f64], a: &mut [f64]| a[0] = -1e14 * x[0];
    let error = Solver::from_acceleration(spring).propagate(1.7e9, [1.0, 0.0], 1.7e9 + 1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StepUnderflow);
}

#[test]
fn a_closure_does_not_leap_over_a_long_pulse() {
    for on in (1..40).map(|at| 7.0 * f64::from(at)) {
        let pulsed = |t: f64, y: &[f64], dy: &mut [f64]| {
            (dy[0], dy[1]) = (-1e6 * (y[0] - f64::from(on < t && t < 2.1 * on)), y[0]);
        };
        let end = Solver::from_slices(pulsed).propagate(0.0, [1.0, 0.0], 1000.0).unwrap();
        assert!((end.y_end()[1] / (1.1 * on + 1e-6) - 1.0).abs() < 1e-7, "{on}: {}", end.y_end());
    }
}

#[test]
fn a_ball_comes_to_rest_on_a_stiff_floor() {
    abm_system! {
        struct Contact {
            state { z }
            d2z/dt2 = -9.81 + if z < 0 { -1e9 * z - 1e4 * dz/dt } else { 0 };
        }
    }
    let end = Solver::new(Contact::default()).propagate(0.0, [1.0, 0.0], 10.0).unwrap();
    assert!((end.y_end()[0] + 9.81e-9).abs() < 1e-12 && end.stats().steps < 3000, "{:?}", end.stats());
}
