//! Inputs that are switched on from rest, and starts from rest late in time.

use std::f64::consts::PI;

use abm_runtime::prelude::*;

use crate::*;

in_every_scalar!(
    an_input_switched_on,
    a_stop_at_the_jump,
    a_jump_in_the_state,
    a_start_that_is_zero_but_for_rounding
);

const UNIX: f64 = 1.7e9;

/// y' = (height from `on`) - rate y, from rest at `start`, until `after` past the jump.
fn check_input<T: Real>(direction: f64, [start, on, after]: [f64; 3], [height, rate]: [f64; 2], stop: bool) {
    for closed in [true, false] {
        let valve = |t: T, y: &[T], dy: &mut [T]| {
            let open = t > n(on) || (closed && t == n(on));
            dy[0] = n::<T>(if open { height } else { 0.0 }) - y[0].clone() * n(rate);
        };
        let solver = solver(direction, valve).stops(stop.then(|| n(on * direction)));
        let solved = solver.solve(n(start * direction), [n(0.0)], n((on + after) * direction)).unwrap();
        for elapsed in [after, after / 2.0] {
            let exact = height / rate * -(-rate * elapsed).exp_m1();
            assert_right(&solved.at(n((on + elapsed) * direction)).unwrap()[0], exact, default_rtol::<T>());
        }
        assert_eq!(solved.at(n((on + start) / 2.0 * direction)).unwrap()[0], n(0.0));
    }
}

fn an_input_switched_on<T: Real>(direction: f64) {
    check_input::<T>(direction, [0.0, 100.0, 10.0], [200.0, 0.1], false);
    check_input::<T>(direction, [0.0, 1000.0, 1.0], [1.0, 1.0], false);
    check_input::<T>(direction, [-50.0, 0.0, 4.0], [1e9, 0.5], false);
    check_input::<T>(direction, [0.0, 3600.0, 600.0], [-1e4, 0.01], false);
}

fn a_stop_at_the_jump<T: Real>(direction: f64) {
    check_input::<T>(direction, [0.0, 1000.0, 1.0], [1.0, 1.0], true);
    check_input::<T>(direction, [0.0, 100.0, 10.0], [200.0, 0.1], true);
}

#[test]
fn inputs_on_a_unix_clock() {
    for direction in DIRECTIONS {
        check_input::<f64>(direction, [UNIX, UNIX + 5.0, 10.0], [200.0, 0.1], false);
        check_input::<f64>(direction, [UNIX, UNIX + 5.0, 10.0], [200.0, 0.1], true);
        let ramp = |t: f64, _: &[f64], dy: &mut [f64]| dy[0] = 1e3 * (t - (UNIX + 4.0)).max(0.0);
        assert_right(
            &run(solver(direction, ramp), direction, [UNIX, UNIX + 10.0], &[0.0]).y_end()[0],
            18e3,
            1e-9,
        );
    }
}

#[test]
fn a_fall_from_rest_on_a_unix_clock() {
    for (direction, g) in
        DIRECTIONS.into_iter().flat_map(|direction| [9.81, 981.0, 1e6].map(|g| (direction, g)))
    {
        let fall = solver(direction, |_: f64, y: &[f64], dy: &mut [f64]| dy.copy_from_slice(&[y[1], -g]));
        assert_right(&run(fall, direction, [UNIX, UNIX + 10.0], &[0.0; 2]).y_end()[0], -50.0 * g, 1e-9);
        let fall = Solver::from_acceleration(|_: f64, _: &[f64], a: &mut [f64]| a[0] = -g);
        let end = fall.propagate(UNIX, [0.0; 2], UNIX + 10.0 * direction).unwrap();
        assert_right(&end.y_end()[0], -50.0 * g, 1e-9);
    }
}

fn a_jump_in_the_state<T: Real>(direction: f64) {
    let spill = |_: T, y: &[T], dy: &mut [T]| {
        dy[0] = n(0.5);
        dy[1] = n(if y[0] > n(2000.0) { 1e3 } else { 0.0 });
    };
    let end = run(solver(direction, spill), direction, [0.0, 5000.0], &[0.0; 2]);
    assert_right(&end.y_end()[1], 1e6, default_rtol::<T>());
}

fn a_start_that_is_zero_but_for_rounding<T: Real>(direction: f64) {
    let step = |t: T, y: &[T], dy: &mut [T]| dy[0] = n::<T>(f64::from(t >= n(1.0))) - y[0].clone();
    let end = run(solver(direction, step), direction, [0.0, 2.0], &[PI.sin()]);
    assert_right(&end.y_end()[0], 1.0 - f64::exp(-1.0), default_rtol::<T>());
}

#[test]
fn a_pole_is_no_jump() {
    for power in [1, 2, 3] {
        let pole = solver(1.0, |t: f64, _: &[f64], dy: &mut [f64]| dy[0] = (100.0 - t).powi(-power));
        let error = pole.propagate(0.0, [0.0], 110.0).unwrap_err();
        assert!(error.t().is_some_and(|t| (99.999..=100.0).contains(&t)), "{error}");
    }
}
