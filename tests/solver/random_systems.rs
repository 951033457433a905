//! Random linear systems with known solutions, at any scale of t and y and in both directions.

use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;
use fastrand::Rng;

use crate::harness::*;

/// Modes that turn and grow or decay, seen through a random rotation. Time runs from 0 to 1.
struct Linear {
    rotation: DMatrix<f64>,
    /// Each pair of components has a rate of growth and a frequency.
    modes: Vec<(f64, f64)>,
    start: DVector<f64>,
}

impl Linear {
    fn random(rng: &mut Rng, conservative: bool) -> Self {
        let len = 2 * rng.usize(1..=3);
        let growth = |rng: &mut Rng| if conservative { 0.0 } else { between(rng, -6.0, 2.0) };
        Self {
            rotation: DMatrix::from_fn(len, len, |_, _| between(rng, -1.0, 1.0)).qr().q(),
            modes: (0..len / 2).map(|_| (growth(rng), between(rng, 0.5, 20.0))).collect(),
            start: DVector::from_fn(len, |_, _| between(rng, -1.0, 1.0)).normalize(),
        }
    }

    /// The matrix that acts on each mode as the complex number `factor(growth, frequency)`.
    fn matrix(&self, factor: impl Fn(f64, f64) -> (f64, f64)) -> DMatrix<f64> {
        let mut blocks = &self.rotation * 0.0;
        for (i, &(growth, frequency)) in self.modes.iter().enumerate() {
            let (re, im) = factor(growth, frequency);
            blocks.view_mut((2 * i, 2 * i), (2, 2)).copy_from_slice(&[re, im, -im, re]);
        }
        &self.rotation * blocks * self.rotation.transpose()
    }

    fn at(&self, t: f64) -> DVector<f64> {
        self.matrix(|g, w| ((g * t).exp() * (w * t).cos(), (g * t).exp() * (w * t).sin())) * &self.start
    }
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Returns the error in tolerances, or `None` if the run failed.
fn try_one<T: Number>(rng: &mut Rng, decades: f64, tightest: f64) -> Option<f64> {
    let second_order = rng.u8(..3) == 0;
    let system = Linear::random(rng, second_order);
    let exact = |value: f64| T::from_f64(value, T::BITS);
    let [size, duration] = [(); 2].map(|()| exact(10f64.powf(between(rng, -decades, decades))));
    let span = if rng.bool() { duration } else { -duration };
    let t0 = span.clone() * exact(if rng.bool() { 0.0 } else { between(rng, -3.0, 3.0) });
    let rtol = 10f64.powf(between(rng, tightest, -3.0));
    let atol = size.clone() * exact(rtol * if rng.bool() { 1.0 } else { 1e-3 });
    let mut way = Way::<T>::PLAIN;
    way.explicit_weights = rng.u8(..4) == 0;

    let rates = system.matrix(|growth, frequency| (growth, frequency));
    let (matrix, divisions) = if second_order { (&rates * &rates, 2) } else { (rates.clone(), 1) };
    let f = |_: T, y: &[T], dy: &mut [T]| {
        for (row, rate) in matrix.row_iter().zip(dy) {
            let sum = row.iter().zip(y).fold(exact(0.0), |sum, (&a, y)| sum + exact(a) * y.clone());
            *rate = (0..divisions).fold(sum, |rate, _| rate / span.clone());
        }
        Feedback::Continue
    };
    let scaled =
        |vector: DVector<f64>, unit: T| vector.map(|value| exact(value) * unit.clone()).as_slice().to_vec();
    let (mut y0, t_end) = (scaled(system.start.clone(), size.clone()), t0.clone() + span.clone());
    let run = if second_order {
        let (len, speed) = (y0.len(), size.clone() / span.clone());
        y0.extend(scaled(&rates * &system.start, speed));
        let atol = [vec![atol.clone(); len], vec![atol / span.clone().abs(); len]].concat();
        way.forces(f).rtol(rtol).atol_each(atol).max_steps(20_000).solve(t0.clone(), y0, t_end.clone())
    } else {
        way.system(f).rtol(rtol).atol(atol).max_steps(20_000).solve(t0.clone(), y0, t_end.clone())
    };
    let solution =
        run.inspect_err(|error| println!("size {size:?}, span {span:?}, rtol {rtol:e}: {error}")).ok()?;
    let errors = [t0.clone() + span.clone() * exact(rng.f64()), t_end].map(|t| {
        let expected = system.at(((t.clone() - t0.clone()) / span.clone()).to_f64());
        let y = solution.at(t).unwrap().map(|y| (y / size.clone()).to_f64());
        (y.rows(0, expected.len()) - &expected).norm() / expected.norm().max(1.0)
    });
    assert!(errors.iter().all(|error| error.is_finite()));
    Some(errors[0].max(errors[1]) / rtol)
}

/// The modes are orthogonal and grow at most e² times, so the error is at most the sum of the
/// local ones, of which a few dozen matter.
fn try_many<T: Number>(count: u64, decades: f64, tightest: f64) {
    let mut worst = 0.0f64;
    for seed in 0..count {
        let error = try_one::<T>(&mut Rng::with_seed(seed), decades, tightest);
        let error = error.unwrap_or_else(|| panic!("seed {seed} failed"));
        assert!(error <= 50.0, "seed {seed} is off by {error:.0} tolerances");
        worst = worst.max(error);
    }
    println!("the worst of {count} runs is off by {worst:.1} tolerances");
}

#[test]
fn in_f32() {
    try_many::<f32>(1000, 10.0, -5.5);
}

#[test]
fn in_f64() {
    try_many::<f64>(3000, 100.0, -13.0);
}

#[test]
fn in_big_floats() {
    try_many::<Big>(100, 100.0, -13.0);
}
