//! A solution comes back as it was.

use abm_runtime::nalgebra::{Complex, DMatrix};
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, State};

use crate::assert_identical;
use crate::runs::{self, END, MODES, closure};

pub fn solved<T: Real>(mode: &str, bits: u32) -> Solution<SVector<T, 3>> {
    let number = |value| T::from_f64(value, bits);
    runs::solver(mode, bits).solve(number(0.0), [1.0, 0.0, 1.0].map(number), number(END)).unwrap()
}

pub fn solution_bytes<V: State>(solution: &Solution<V>) -> Vec<u8> {
    let mut bytes = Vec::new();
    solution.write_checkpoint(&mut bytes).unwrap();
    bytes
}

fn check<V: State>(solution: &Solution<V>) -> Solution<V> {
    let loaded = Solution::read_checkpoint(solution_bytes(solution).as_slice()).unwrap();
    assert_identical(&loaded, solution, "the loaded solution");
    loaded
}

#[test]
fn with_its_trajectory_events_and_samples() {
    for mode in MODES {
        check(&solved::<f64>(mode, 53));
    }
    let height = check(&solved::<f64>("default", 53)).at(1.5).unwrap()[0];
    assert!((height - 0.25).abs() < 1e-12);
}

#[test]
fn in_big_floats_of_any_precision() {
    for bits in [61, 64, 100] {
        assert_eq!(check(&solved::<Float>("default", bits)).y_end()[2].prec(), bits);
    }
}

#[test]
fn with_extreme_big_floats() {
    let one = Float::with_val(70, 1);
    let third = one.clone() / 3u32;
    // The energy overflows, and the height is a negative zero.
    let y0 = [Float::with_val(70, -0.0), -third.clone() << 1_000_000_000u32, third >> 1_000_000_000u32];
    let end = Solver::new(runs::Ball::with_precision(70)).solve(one.clone(), y0, one).unwrap();
    assert!(format!("{:?}", check(&end)).contains("inf"));
}

#[test]
fn as_a_complex_matrix() {
    type Matrix = DMatrix<Complex<f32>>;
    let turn: fn(f32, &Matrix, &mut Matrix) = |t, y, dy| dy.copy_from(&(y * Complex::new(0.0, t)));
    check(&Solver::from_fn(turn).solve(0.0, Matrix::repeat(2, 3, Complex::ONE), 1.0).unwrap());
}

#[test]
fn as_the_part_solved_before_a_failure() {
    let blow_up = closure(|_, y, dy| {
        dy[0] = y[0] * y[0];
        Feedback::Continue
    });
    let partial = blow_up.solve(0.0, [1.0], 2.0).unwrap_err().into_partial().unwrap();
    assert!((check(&partial).at(0.5).unwrap()[0] - 2.0).abs() < 1e-7);
}

#[test]
fn one_after_another_in_a_stream() {
    let solutions = ["default", "paper"].map(|mode| solved::<f64>(mode, 53));
    let stream = solutions.each_ref().map(solution_bytes).concat();
    let mut reader = stream.as_slice();
    for solution in solutions {
        assert_eq!(Solution::read_checkpoint(&mut reader).unwrap(), solution);
    }
    assert!(reader.is_empty());
}
