//! Switches whose stiff branch keeps nearer to the boundary than the tolerance.

use std::f64::consts::PI;

use abm_runtime::Method;
use abm_runtime::prelude::*;

abm_system! {
    /// A diode charges a capacitor that leaks.
    pub struct Rectifier {
        params { rate = 1e7 }
        state { v }
        dv/dt = rate * max(10 * sin(100 * PI * t) - v, 0) - 10 * v;
    }
}

abm_system! {
    /// The same, with the source in the state.
    struct Generator {
        params { rate = 1e7 }
        state { v, source, lead }
        dsource/dt = 100 * PI * lead;
        dlead/dt = -100 * PI * source;
        dv/dt = (if source > v { rate * (source - v) } else { 0 }) - 10 * v;
    }
}

abm_system! {
    /// A body on a damped spring that cannot pull, whose other end is shaken.
    struct Shaken {
        params { k = 1e8 }
        state { z, w }
        let depth = 0.2 * sin(10 * t + 3.5) - z;
        let force = k * depth + 2 * sqrt(k) * (2 * cos(10 * t + 3.5) - w);
        dz/dt = w;
        dw/dt = -9.81 + if depth > 0 { max(force, 0) } else { 0 };
    }
}

abm_system! {
    /// A rate limiter whose set point moves at half the limit.
    pub struct Follower {
        params { gain = 1e7 }
        state { v }
        dv/dt = clamp(gain * (1 + 0.5 * sin(t) - v), -1, 1);
    }
}

/// Every method that copes with stiffness, at tolerances from 1e-2 to 1e-8.
fn settings() -> impl Iterator<Item = (Method, f64)> {
    let tolerances = (0..=30).map(|at| 10_f64.powf(-2.0 - 0.2 * f64::from(at)));
    tolerances.flat_map(|rtol| [(Method::Auto, rtol), (Method::Radau, rtol)])
}

/// At t = 0.1. An ideal diode lets go where the source falls as fast as the capacitor leaks.
fn rectified() -> f64 {
    let phase = PI - f64::atan(10.0 * PI);
    10.0 * phase.sin() * f64::exp(-10.0 * (0.02 - phase / (100.0 * PI)))
}

#[test]
fn a_diode_lets_go() {
    for rate in [1e7, 1e8, 1e10, 1e11] {
        for (method, rtol) in settings() {
            let forced = Solver::new(Rectifier { rate }).method(method).rtol(rtol).propagate(0.0, [0.0], 0.1);
            let free = Solver::new(Generator { rate }).method(method).rtol(rtol);
            let free = free.propagate(0.0, [0.0, 0.0, 10.0], 0.1);
            for v in [forced.unwrap().y_end()[0], free.unwrap().y_end()[0]] {
                let error = (v / rectified() - 1.0).abs();
                assert!(error < (50.0 * rtol).min(0.1), "{rate:e}, {method:?}, {rtol:e}: {v}");
            }
        }
    }
}

/// The start, and the height at t = 0.55. A rigid body leaves where the table falls as fast as it would.
fn thrown() -> ([f64; 2], f64) {
    let phase = 2.0 * PI + f64::asin(9.81 / 20.0);
    let flight = 0.55 - (phase - 3.5) / 10.0;
    let height = 0.2 * phase.sin() + 2.0 * phase.cos() * flight - 9.81 * flight * flight / 2.0;
    ([0.2 * f64::sin(3.5), 2.0 * f64::cos(3.5)], height)
}

#[test]
fn a_body_is_thrown_off_a_stiff_table() {
    let (start, height) = thrown();
    for k in [1e8, 1e9, 1e10] {
        for (method, rtol) in settings() {
            let end = Solver::new(Shaken { k }).method(method).rtol(rtol).propagate(0.0, start, 0.55);
            let z = end.unwrap().y_end()[0];
            assert!(
                (z - height).abs() < (50.0 * rtol).min(0.1) + 300.0 / k,
                "{k:e}, {method:?}, {rtol:e}: {z}"
            );
        }
    }
}

#[test]
fn a_jacobian_from_a_contact_is_not_trusted_in_the_air() {
    let shaken = |t: f64, y: &[f64], dy: &mut [f64]| {
        let depth = 0.2 * f64::sin(10.0 * t) - y[0];
        let force = 1e6 * depth + 2e3 * (2.0 * f64::cos(10.0 * t) - y[1]);
        (dy[0], dy[1]) = (y[1], -9.81 + if depth > 0.0 { force.max(0.0) } else { 0.0 });
    };
    for (method, rtol) in settings().take(20) {
        let run = Solver::from_slices(shaken).method(method).rtol(rtol).solve(0.0, [0.0, 2.0], 3.0).unwrap();
        // The table cannot throw it higher than 0.2 + 2² / 2g, and a bounce adds little.
        let highest = run.states().iter().map(|y| y[0]).fold(0.0, f64::max);
        assert!(highest < 0.6, "{method:?}, {rtol:e}: {highest}");
    }
}

#[test]
fn adams_alone_is_right_on_a_diode_or_refuses() {
    let mut solved = 0;
    for rate in [1e5, 1e6, 1e7, 1e10] {
        for rtol in (0..5).map(|at| 10_f64.powf(-2.0 - 0.4 * f64::from(at))) {
            let solver = Solver::new(Rectifier { rate }).method(Method::Adams).rtol(rtol).max_steps(10_000);
            if let Ok(end) = solver.propagate(0.0, [0.0], 0.1) {
                let v = end.y_end()[0];
                assert!((v / rectified() - 1.0).abs() < (50.0 * rtol).min(0.1), "{rate:e}, {rtol:e}: {v}");
                solved += 1;
            }
        }
    }
    assert!(solved >= 5, "{solved}");
}

/// Holds a rate limiter, which starts from 0, to its value at t = 4.5 for a gain without bound.
macro_rules! check_limiter {
    ($system:ident, $expected:expr) => {
        for gain in [1e4, 1e7, 1e9] {
            for (method, rtol) in settings() {
                let solver = Solver::new($system { gain }).method(method).rtol(rtol).max_steps(10_000);
                let end = solver.propagate(0.0, [0.0], 4.5);
                let v: f64 = end.unwrap_or_else(|error| panic!("{gain:e}, {rtol:e}: {error}")).y_end()[0];
                assert!(
                    (v - $expected).abs() < 20.0 * rtol + 2.0 / gain,
                    "{gain:e}, {method:?}, {rtol:e}: {v}"
                );
            }
        }
    };
}

#[test]
fn a_rate_limiter_stops_at_its_set_point() {
    abm_system! {
        struct Clamped {
            params { gain = 1 }
            state { v }
            dv/dt = clamp(gain * ((if t < 3 { 1 } else { -1 }) - v), -1, 1);
        }
    }
    abm_system! {
        struct Scaled {
            params { gain = 1 }
            state { v }
            let demand = gain * ((if t < 3 { 1 } else { -1 }) - v);
            dv/dt = demand / max(abs(demand), 1);
        }
    }
    check_limiter!(Clamped, -0.5);
    check_limiter!(Scaled, -0.5);
}

#[test]
fn a_rate_limiter_follows_a_slow_set_point() {
    check_limiter!(Follower, 1.0 + 0.5 * f64::sin(4.5));
    let run = Solver::new(Follower::default()).rtol(1e-4).solve(0.0, [0.0], 4.5).unwrap();
    for t in (0..=4500).map(|at| f64::from(at) / 1000.0) {
        assert!((run.at(t).unwrap()[0] - t.min(1.0 + 0.5 * t.sin())).abs() < 2e-3, "{t}");
    }
}
