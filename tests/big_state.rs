//! States large enough for the ring of derivatives and for threads.

use abm_runtime::Solution;
use abm_runtime::nalgebra::Complex;
use abm_runtime::prelude::*;

/// More than one thread's share, and no multiple of any block.
const LEN: usize = 70_003;

fn frequency(i: usize) -> f64 {
    1.0 + (i % 101) as f64 / 100.0
}

/// Solves on one, two and three threads, which must agree in every bit.
fn on_any_threads<V>(solve: impl Fn() -> Solution<V> + Sync) -> Solution<V>
where
    V: abm_runtime::State + PartialEq,
{
    let [one, two, three] = [1, 2, 3]
        .map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&solve));
    assert!(one == two && one == three);
    one
}

#[test]
fn complex_phases_turn_alike_on_any_number_of_threads() {
    type Phases = DVector<Complex<f64>>;
    let end = on_any_threads(|| {
        let solver = Solver::from_fn(|_t: f64, y: &Phases, dy: &mut Phases| {
            for (i, (dy, y)) in dy.as_mut_slice().iter_mut().zip(y.as_slice()).enumerate() {
                *dy = y * Complex::new(0.0, frequency(i));
            }
        });
        solver.rtol(1e-9).propagate(0.0, vec![Complex::new(1.0, 0.0); LEN / 2], -1.0).unwrap()
    });
    for (i, y) in end.y_end().iter().enumerate() {
        assert!((y.re - frequency(i).cos()).hypot(y.im + frequency(i).sin()) < 1e-8, "entry {i}");
    }
}

#[test]
fn springs_with_their_own_tolerances_swing_alike_on_any_number_of_threads() {
    let end = on_any_threads(|| {
        let solver = Solver::from_acceleration(|_t: f64, x: &DVector<f64>, a: &mut DVector<f64>| {
            for (i, (a, x)) in a.as_mut_slice().iter_mut().zip(x.as_slice()).enumerate() {
                *a = -frequency(i).powi(2) * x;
            }
        });
        // One tight tolerance, in the last thread's last block, must set the step for all.
        let atol: Vec<f64> = (0..2 * LEN).map(|i| if i == LEN - 1 { 1e-11 } else { 1e-2 }).collect();
        let y0 = DVector::from_fn(2 * LEN, |i, _| f64::from(i < LEN));
        solver.rtol(0.0).atol_each(atol).propagate(0.0, y0, 1.0).unwrap()
    });
    for (i, x) in end.y_end().iter().take(LEN).enumerate() {
        assert!((x - frequency(i).cos()).abs() < 1e-7, "entry {i}");
    }
}

#[test]
fn a_nan_anywhere_in_a_big_state_is_found() {
    for broken in [0, 40_001, LEN - 1] {
        let solver = Solver::from_fn(move |t: f64, _y: &DVector<f64>, dy: &mut DVector<f64>| {
            dy.as_mut_slice().fill(1.0);
            dy[broken] = if t > 1.0 { f64::NAN } else { 1.0 };
        });
        let error = solver.min_step(1e-3).propagate(0.0, vec![1.0; LEN], 2.0).unwrap_err();
        assert_eq!((error.kind(), error.component()), (ErrorKind::NotFinite, Some(broken)));
    }
}
