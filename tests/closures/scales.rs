//! The default tolerances, on components of very different sizes.

use std::f64::consts::PI;

use abm_runtime::prelude::*;

use crate::*;

in_every_scalar!(a_tiny_component_beside_a_large_one);

fn a_tiny_component_beside_a_large_one<T: Real>(direction: f64) {
    for (large, tiny, end) in
        [(1.0, 1e-20, 40.0), (1e6, 1e-12, 10.0), (1.0, 1e-16, 20.0), (1e-3, -1e-25, 5.0)]
    {
        let seed = solver(direction, |_, y: &[T], dy: &mut [T]| dy[1] = y[1].clone());
        let solved = run(seed, direction, [0.0, end], &[large, tiny]);
        assert_right(&solved.y_end()[1], tiny * f64::exp(end), default_rtol::<T>());
    }
    let source = solver(direction, |_, y: &[T], dy: &mut [T]| dy[1] = y[1].clone() + y[0].clone() * n(1e-20));
    let solved = run(source, direction, [0.0, 20.0], &[1.0, 0.0]);
    assert_right(&solved.y_end()[1], 1e-20 * f64::exp_m1(20.0), default_rtol::<T>());
}

#[test]
fn a_component_whose_rate_is_rounding_noise() {
    for residue in [0.0, PI.sin(), (PI / 2.0).cos(), 1e-30] {
        let noise = |t: f64, y: &[f64], dy: &mut [f64]| {
            dy.copy_from_slice(&[
                y[0] * t.cos(),
                t.sin().powi(2) + t.cos().powi(2) - 1.0 + (y[0] * 0.1 * 10.0 - y[0]),
            ]);
        };
        let end = run(solver(1.0, noise), 1.0, [0.0, 30.0], &[1.0, residue]);
        assert_right(&end.y_end()[0], 30f64.sin().exp(), 1e-9);
        assert!(end.y_end()[1].abs() < 1e-12 && end.stats().steps < 5000, "{:?}", end.stats());
    }
    let noise = |t: f64, _: &[f64], dy: &mut [f64]| dy[0] = t.sin().powi(2) + t.cos().powi(2) - 1.0;
    assert!(run(solver(1.0, noise), 1.0, [0.0, 30.0], &[PI.sin()]).y_end()[0].abs() < 1e-12);
}

#[test]
fn the_tails_of_a_profile_share_its_scale() {
    let cells = 400;
    let drift = |_: f64, u: &[f64], du: &mut [f64]| {
        (0..cells).for_each(|i| du[i] = (u[(i + cells - 1) % cells] - u[(i + 1) % cells]) / 2.0);
    };
    let bell: Vec<f64> = (0..cells).map(|i| (-((i as f64 - 200.0) / 10.0).powi(2)).exp()).collect();
    let steps = |solver: Solver<_>| solver.propagate(0.0, bell.clone(), 50.0).unwrap().stats().steps;
    assert_eq!(steps(solver(1.0, drift)), steps(solver(1.0, drift).atol(1e-9 * 1e-3)));
}
