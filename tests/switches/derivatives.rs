//! Sensitivities across switches and along sliding surfaces.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{IntoState, Sensitivities};

use crate::{Block, Patient, Ramp, assert_near, assert_right};

#[track_caller]
fn by_all<S: Differentiable<Scalar = f64>>(
    system: S,
    y0: impl IntoState<S::State>,
    t_end: f64,
) -> Sensitivities<S::State> {
    Solver::new(system).solve_with_sensitivities(0.0, y0, t_end, By::All).unwrap()
}

#[track_caller]
fn assert_derivatives<V: abm_runtime::State<Scalar = f64>>(
    run: &Sensitivities<V>,
    of: &str,
    exact: &[(&str, f64)],
) {
    for &(by, exact) in exact {
        let found = run.of(of, by).unwrap();
        assert!((found - exact).abs() <= 1e-7 * (1.0 + exact.abs()), "{of} by {by} is {found}, not {exact}");
    }
}

#[test]
fn derivatives_pass_through_a_pulse() {
    abm_system! {
        struct Window { params { a = 0, b = 1 } state { y } dy/dt = if abs(t - 6) < 0.5 { b } else { a }; }
    }
    abm_system! {
        struct Burn { params { len = 0.1 } state { v } dv/dt = if 5 < t && t < 5 + len { 1 } else { 0 }; }
    }
    let window = by_all(Window::default(), [0.0], 100.0);
    assert_right(&window.solution.y_end()[0], 1.0);
    assert_derivatives(&window, "y", &[("a", 99.0), ("b", 1.0)]);
    let burn = by_all(Burn::default(), [0.0], 100.0);
    assert_right(&burn.solution.y_end()[0], 0.1);
    assert_derivatives(&burn, "v", &[("len", 1.0)]);
    let backward = Solver::new(Burn::default()).propagate_with_sensitivities(100.0, [0.0], 0.0, By::All);
    assert_derivatives(&backward.unwrap(), "v", &[("len", -1.0)]);
}

#[test]
fn a_schedule_of_doses_has_derivatives_by_its_times() {
    let patient = Patient { start: 2.0, ..Patient::default() };
    let run = by_all(patient.clone(), [0.0], 110.0);
    let difference = |change: fn(&mut Patient, f64)| {
        let [less, more] = [-1e-5, 1e-5].map(|step| {
            let mut changed = patient.clone();
            change(&mut changed, step);
            changed.exact(110.0)
        });
        (more - less) / 2e-5
    };
    let start = difference(|patient, step| patient.start += step);
    let length = difference(|patient, step| patient.length += step);
    let period = difference(|patient, step| patient.period += step);
    assert_derivatives(&run, "a", &[("start", start), ("length", length), ("period", period)]);
}

#[test]
fn a_smooth_pulse_and_a_layer_have_derivatives() {
    abm_system! {
        struct Both {
            params { width = 0.05, speed = 2 }
            state { x, bell, layer }
            dx/dt = speed;
            dbell/dt = exp(-((t - 30) / width)^2);
            dlayer/dt = if abs(x - 140) < width { 1 } else { 0 };
        }
    }
    let run = by_all(Both::default(), [0.0; 3], 100.0);
    assert_derivatives(&run, "bell", &[("width", std::f64::consts::PI.sqrt())]);
    assert_derivatives(&run, "layer", &[("width", 1.0), ("speed", -0.025), ("x", 0.0)]);
}

#[test]
fn a_function_of_the_users_in_a_condition_needs_no_derivative() {
    fn square<T: Real>(x: T) -> T {
        x.clone() * x
    }
    abm_system! {
        struct Own {
            params { a = 1 }
            state { x, y }
            dx/dt = a;
            dy/dt = if square(x) < 4 { 1 } else { 0 };
        }
    }
    assert_derivatives(&by_all(Own::default(), [0.0; 2], 5.0), "y", &[("a", -2.0), ("x", -1.0)]);
}

#[test]
fn derivatives_follow_sliding_and_its_end() {
    // After three swings from x0 the block rests at 6 friction - x0.
    let block = by_all(Block::default(), [2.0, 0.0], 30.0);
    assert_derivatives(&block, "x", &[("x", -1.0), ("friction", 6.0)]);
    assert_derivatives(&block, "v", &[("x", 0.0), ("v", 0.0), ("friction", 0.0)]);
    assert_derivatives(&by_all(Block::default(), [0.2, 0.0], 30.0), "x", &[("x", 1.0), ("v", 0.0)]);
    // x = slope (t - pull / slope)² / 2 once it has let go.
    let ramp = by_all(Ramp::default(), [0.75], 4.0);
    assert_derivatives(&ramp, "x", &[("x", 0.0), ("slope", 6.0), ("pull", -2.0)]);
    assert_near(ramp.at(1.5).unwrap().norm(), 0.0, 1e-9);

    let n = |value: f64| Float::with_val(128, value);
    let big = Solver::new(Ramp::with_precision(128)).propagate_with_sensitivities(
        n(0.0),
        [n(0.75)],
        n(4.0),
        By::All,
    );
    assert!((big.unwrap().of("x", "slope").unwrap() - 6u8).abs() < 1e-16);
    let single = Solver::new(Block::<f32>::with_defaults(24)).propagate_with_sensitivities(
        0.0,
        [2.0, 0.0],
        30.0,
        By::All,
    );
    assert_right(&single.unwrap().of("x", "friction").unwrap(), 6.0);
}

#[test]
fn derivatives_stay_on_a_surface_that_curves_or_moves() {
    abm_system! {
        struct Circle {
            params { radius = 1.5, spin = 1, size = 0.5 }
            state { x, y, follower, effort }
            let outward = 0.5 - signum(x^2 + y^2 - radius^2);
            let push = -2 * signum(follower - size * sin(t));
            dx/dt = outward * x - spin * y;
            dy/dt = outward * y + spin * x;
            dfollower/dt = push;
            deffort/dt = 3 * push;
        }
    }
    let (run, (sin, cos)) = (by_all(Circle::default(), [2.0, 0.0, 1.0, 0.0], 5.0), f64::sin_cos(5.0));
    assert_derivatives(&run, "x", &[("radius", cos), ("spin", -7.5 * sin), ("x", 0.0), ("y", -0.75 * sin)]);
    assert_derivatives(&run, "follower", &[("size", sin), ("follower", 0.0)]);
    assert_derivatives(&run, "effort", &[("size", 3.0 * sin), ("follower", -3.0)]);
}

#[test]
fn switches_at_one_time_have_derivatives_if_their_order_does_not_matter() {
    abm_system! {
        struct Pair {
            params { a = 1, b = 1, joint = 0 }
            state { first, second, both }
            dfirst/dt = if t < a { 2 } else { 0 };
            dsecond/dt = if t < b { 3 } else { 0 };
            dboth/dt = if t < a && t < b { joint } else { 0 };
        }
    }
    let by = By::Names(&["a", "b"]);
    let run = Solver::new(Pair::default()).propagate_with_sensitivities(0.0, [0.0; 3], 2.0, by).unwrap();
    assert_derivatives(&run, "first", &[("a", 2.0), ("b", 0.0)]);
    assert_derivatives(&run, "second", &[("a", 0.0), ("b", 3.0)]);
    // The last is min(a, b), which has no derivative here.
    let joined = Solver::new(Pair { joint: 1.0, ..Pair::default() });
    let error = joined.propagate_with_sensitivities(0.0, [0.0; 3], 2.0, by).unwrap_err();
    assert!(error.to_string().contains("`t < a` and `t < b`"), "{error}");
    assert_right(&error.partial().unwrap().y_end()[1], 3.0);
}
