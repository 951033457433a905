//! Smooth functions that let only the crest of a wave through.

use std::f64::consts::PI;

use abm_runtime::Method;
use abm_runtime::prelude::*;

/// A capacitor that a wave charges through `current`, by the classical Runge-Kutta method in short steps.
fn charged(current: impl Fn(f64) -> f64) -> f64 {
    let rate = |t: f64, v: f64| current(10.0 * f64::sin(100.0 * PI * t) - v) - v;
    let h = 5e-7;
    (0..400_000).fold(0.0, |v, step| {
        let t = h * f64::from(step);
        let first = rate(t, v);
        let second = rate(t + h / 2.0, v + h / 2.0 * first);
        let third = rate(t + h / 2.0, v + h / 2.0 * second);
        v + h / 6.0 * (first + 2.0 * (second + third) + rate(t + h, v + h * third))
    })
}

/// Holds a declaration to that, at many tolerances, since a crest is missed only at some.
macro_rules! check {
    ($system:expr, $start:expr, $current:expr) => {
        let expected = charged($current);
        for rtol in (0..20).map(|at| 10_f64.powf(-4.0 - 0.2 * f64::from(at))) {
            for method in [Method::Auto, Method::Radau] {
                let end = Solver::new($system).method(method).rtol(rtol).propagate(0.0, $start, 0.2).unwrap();
                let v: f64 = end.y_end()[0];
                assert!((v / expected - 1.0).abs() < 50.0 * rtol, "{method:?}, {rtol:e}: {v} for {expected}");
            }
        }
    };
}

#[test]
fn a_diode_by_exp_m1() {
    abm_system! {
        struct Shockley {
            state { v }
            dv/dt = 1e-8 * exp_m1((10 * sin(100 * PI * t) - v) / 0.026) - v;
        }
    }
    check!(Shockley::default(), [0.0], |drop: f64| 1e-8 * (drop / 0.026).exp_m1());
}

#[test]
fn a_rounded_maximum() {
    abm_system! {
        struct Root {
            state { v }
            let drop = 10 * sin(100 * PI * t) - v;
            dv/dt = 1000 * (drop + sqrt(drop^2 + 1e-6)) - v;
        }
    }
    abm_system! {
        struct Hypotenuse {
            state { v }
            let drop = 10 * sin(100 * PI * t) - v;
            dv/dt = 1000 * (drop + hypot(drop, 1e-3)) - v;
        }
    }
    let current = |drop: f64| 1000.0 * (drop + drop.hypot(1e-3));
    check!(Root::default(), [0.0], current);
    check!(Hypotenuse::default(), [0.0], current);
}

#[test]
fn a_rounded_maximum_of_the_state_alone() {
    abm_system! {
        struct Passing {
            state { sum, x }
            let height = 1e-2 - (x - 40)^2;
            dsum/dt = (height + sqrt(height^2 + 1e-20)) / 2;
            dx/dt = 1;
        }
    }
    // The area under a parabola is two thirds of its box.
    let end = Solver::new(Passing::default()).propagate(0.0, [0.0, 0.0], 100.0).unwrap();
    assert!((end.y_end()[0] / (2.0 / 3.0 * 0.2 * 1e-2) - 1.0).abs() < 1e-6, "{}", end.y_end());
}
