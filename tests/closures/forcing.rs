//! Forcings with round periods, and transients early in a long span.

use std::f64::consts::PI;

use abm_runtime::prelude::*;

use crate::*;

in_every_scalar!(a_round_period, an_early_transient);

fn a_round_period<T: Real>(direction: f64) {
    for (period, start, periods) in
        [(1.0, 0.0, 100.0), (0.25, 0.0, 64.0), (24.0, 48.0, 30.0), (86_400.0, 0.0, 7.0)]
    {
        let square = |t: T, _: &[T], dy: &mut [T]| dy[0] = (t * T::pi(BITS) / n(period)).sin().powi(2);
        let end =
            run(solver(direction, square).rtol(1e-3), direction, [start, start + period * periods], &[0.0]);
        assert_right(&end.y_end()[0], period * periods / 2.0, 1e-3);
    }
}

#[test]
fn mains_hum_for_ten_minutes() {
    for hertz in [60.0, 50.0] {
        let square = |t: f64, _: &[f64], dy: &mut [f64]| dy[0] = (2.0 * hertz * PI * t).sin().powi(2);
        assert_right(&run(solver(1.0, square).rtol(1e-6), 1.0, [0.0, 600.0], &[0.0]).y_end()[0], 300.0, 1e-6);
    }
}

/// x = (sin wt - wt cos wt) / (2 w^2).
#[test]
fn resonance_from_rest() {
    for (period, periods) in [(1.0, 50.0), (0.5, 20.0), (2.0, 32.0)] {
        let (w, end) = (2.0 * PI / period, period * periods);
        let force = |t: f64, x: f64| -w * w * x + (w * t).sin();
        let first_order =
            solver(1.0, |t: f64, y: &[f64], dy: &mut [f64]| dy.copy_from_slice(&[y[1], force(t, y[0])]));
        assert_right(
            &run(first_order.rtol(1e-3), 1.0, [0.0, end], &[0.0; 2]).y_end()[0],
            -end / (2.0 * w),
            1e-3,
        );
        let second_order =
            Solver::from_acceleration(|t: f64, x: &[f64; 1], a: &mut [f64; 1]| a[0] = force(t, x[0]));
        let solved = second_order.rtol(1e-3).propagate(0.0, [0.0; 2], end).unwrap();
        assert_right(&solved.y_end()[0], -end / (2.0 * w), 1e-3);
    }
}

fn an_early_transient<T: Real>(direction: f64) {
    for (width, end) in [(1.0, 1e6), (1.0, 1e12), (1e-3, 1e3), (60.0, 3e7)] {
        for y0 in [0.0, 1.0] {
            let burst = |t: T, _: &[T], dy: &mut [T]| {
                let s = t / n(width);
                dy[0] = n::<T>(2.0 / width) * s.clone() * (-s.powi(2)).exp();
            };
            let solved = run(solver(direction, burst), direction, [0.0, end], &[y0]);
            assert_right(&solved.y_end()[0], y0 + 1.0, default_rtol::<T>());
        }
    }
}

#[test]
fn a_bell_soon_after_the_start_of_a_slow_decay() {
    for centre in [3.0, 5.0, 7.0, 10.0] {
        let bell = |t: f64, y: &[f64], dy: &mut [f64]| {
            dy.copy_from_slice(&[-1e-9 * y[0], (-(t - centre).powi(2)).exp()])
        };
        // The tail before t = 0 is erfc(centre) / 2 of the whole: 1.1045248499e-5 at 3, and below 1e-12 from 5 on.
        let exact = PI.sqrt() * (1.0 - if centre == 3.0 { 1.104_524_849_9e-5 } else { 0.0 });
        assert_right(&run(solver(1.0, bell), 1.0, [0.0, 1e9], &[1.0, 0.0]).y_end()[1], exact, 1e-9);
    }
}

#[test]
fn a_restart_takes_the_first_step_too() {
    let decay = solver(1.0, |_: f64, y: &[f64], dy: &mut [f64]| dy[0] = -y[0]);
    let solution = decay.first_step(2f64.powi(-30)).stops([1.0]).solve(0.0, [1.0], 2.0).unwrap();
    assert!(solution.times().contains(&(1.0 + 2f64.powi(-30))));
}
