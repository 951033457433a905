//! Where the Jacobian comes from, and its band.

use std::cell::Cell;
use std::f64::consts::{PI, TAU};

use abm_runtime::Method;
use abm_runtime::nalgebra::{Complex, DMatrix};
use abm_runtime::prelude::*;

use crate::models::{self, Case, Rates};

#[test]
fn a_given_jacobian_replaces_differences_and_is_reused() {
    let (case, calls) = (Case::van_der_pol(), Cell::new(0));
    let solver = || Solver::from_slices(models::van_der_pol as Rates).method(Method::Radau).rtol(1e-9);
    let given = solver().jacobian(|_, y, j: &mut DMatrix<f64>| {
        assert!(j.iter().all(|entry| *entry == 0.0));
        calls.set(calls.get() + 1);
        (j[(0, 1)], j[(1, 0)], j[(1, 1)]) = (1.0, -2000.0 * y[0] * y[1] - 1.0, 1000.0 * (1.0 - y[0] * y[0]));
    });
    let [given, differenced] = [given, solver()].map(|it| it.propagate(0.0, [2.0, 0.0], case.span).unwrap());
    assert!(case.error(given.y_end().as_slice()) < 1e-9);
    assert!(given.stats().jacobians == calls.get() && calls.get() < given.stats().steps);
    assert!(given.stats().evaluations + calls.get() < differenced.stats().evaluations);
}

trait Slices: Fn(f64, &[f64], &mut [f64]) {}
impl<F: Fn(f64, &[f64], &mut [f64])> Slices for F {}

/// The heat equation between cold walls, whose lowest mode decays at a known rate.
fn heat(cells: usize) -> (impl Slices, Vec<f64>, f64) {
    let inverse = (cells + 1) as f64;
    let rates = move |_: f64, u: &[f64], du: &mut [f64]| {
        let at = |i: usize| u.get(i).copied().unwrap_or(0.0);
        (0..cells).for_each(|i| du[i] = (at(i.wrapping_sub(1)) - 2.0 * u[i] + at(i + 1)) * inverse * inverse);
    };
    let mode = (1..=cells).map(|i| (PI * i as f64 / inverse).sin()).collect();
    (rates, mode, (2.0 * inverse * (0.5 * PI / inverse).sin()).powi(2))
}

#[test]
fn the_work_of_a_band_does_not_grow_with_the_cells() {
    for cells in [100, 20_000] {
        let (rates, mode, decay) = heat(cells);
        let end =
            Solver::from_slices(rates).bandwidth(1, 1).rtol(1e-6).propagate(0.0, mode.clone(), 0.3).unwrap();
        for (u, start) in end.y_end().iter().zip(mode) {
            assert!((u / start / (-0.3 * decay).exp() - 1.0).abs() < 1e-6);
        }
        let stats = end.stats();
        assert!(stats.evaluations < 1200 && stats.jacobians < 8, "{cells}: {stats:?}");
    }
}

#[test]
fn a_declared_ring_is_reordered_into_a_band() {
    // As a dense matrix it would be past the limit of memory.
    abm_system! {
        struct Ring {
            const N = 6000;
            state { u: [N] }
            for i in 0..N {
                du[i]/dt = N^2 * (u[(i + N - 1) % N] - 2 * u[i] + u[(i + 1) % N]);
            }
        }
    }
    let solve = || {
        let mode: Vec<f64> = (0..6000).map(|i| (TAU * f64::from(i) / 6000.0).cos()).collect();
        let end = Solver::new(Ring::default()).rtol(1e-6).propagate(0.0, mode, 0.05).unwrap();
        (end.y_end()[0], end.stats().steps)
    };
    let (first, steps) =
        std::thread::Builder::new().stack_size(1 << 26).spawn(solve).unwrap().join().unwrap();
    let decay = (12000.0 * (PI / 6000.0).sin()).powi(2);
    assert!((first / (-0.05 * decay).exp() - 1.0).abs() < 1e-6 && steps < 300, "{steps}");
}

#[test]
fn a_function_without_a_derivative_line_is_differenced() {
    fn cubed(x: f64) -> f64 {
        x * x * x
    }
    abm_system! {
        struct Opaque {
            state { y }
            dy/dt = -1e6 * (cubed(y) - (2 + sin(t))^3) + cos(t);
        }
    }
    let end = Solver::new(Opaque::default()).propagate(0.0, [2.0], 5.0).unwrap();
    assert!((end.y_end()[0] - 2.0 - 5f64.sin()).abs() < 1e-8 && end.stats().steps < 200);
}

#[test]
fn a_band_counts_complex_entries() {
    // Each entry follows the one before, and the first turns at unit rate: z_k = e^(it) / (1 + i / rate)^k.
    let rate = Complex::new(1e5, 3e4);
    let chain = |_: f64, z: &[Complex<f64>], dz: &mut [Complex<f64>]| {
        dz[0] = Complex::<f64>::i() * z[0];
        (1..z.len()).for_each(|k| dz[k] = rate * (z[k - 1] - z[k]));
    };
    let exact = |t: f64| {
        (0..30).map(move |k| Complex::new(t.cos(), t.sin()) / (1.0 + Complex::<f64>::i() / rate).powi(k))
    };
    let end =
        Solver::from_slices(chain).bandwidth(1, 0).propagate(0.0, Vec::from_iter(exact(0.0)), 5.0).unwrap();
    assert!(end.y_end().iter().zip(exact(5.0)).all(|(z, exact)| (z - exact).norm_sqr() < 1e-16));
    assert!(end.stats().steps < 400, "{:?}", end.stats());
}
