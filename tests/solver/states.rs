//! The containers of a state, and what a closure may assume of its output.

use abm_runtime::nalgebra::{Complex, DMatrix, Matrix2, Matrix2x3};
use abm_runtime::prelude::*;

use crate::harness::*;

#[test]
fn fixed_size_vectors_take_any_kind_of_initial_value() {
    let spring = |_: f64, y: &SVector<f64, 2>, dy: &mut SVector<f64, 2>| *dy = [y[1], -y[0]].into();
    let solver = || Solver::from_fn(spring);
    let end = solver().solve(0.0, [1.0, 0.0], -2.0).unwrap();
    assert_within(&end.y_end()[1], f64::sin(2.0), 1e-8);
    assert_eq!(end, solver().solve(0.0, vec![1.0, 0.0], -2.0).unwrap());
    assert_eq!(end, solver().solve(0.0, &[1.0, 0.0][..], -2.0).unwrap());
    assert_eq!(end, solver().solve(0.0, SVector::from([1.0, 0.0]), -2.0).unwrap());
    assert_eq!(end, solver().solve(0.0, DVector::from_vec(vec![1.0, 0.0]), -2.0).unwrap());
    assert_fails(solver().solve(0.0, [1.0], 1.0), ErrorKind::InvalidArgument, &["y0 has 1", "has 2"]);
}

#[test]
fn a_matrix_becomes_its_exponential() {
    let turn = Matrix2::new(0.0, -1.0, 1.0, 0.0);
    let solver = || Solver::from_fn(|_: f64, y: &Matrix2<f64>, dy: &mut Matrix2<f64>| *dy = turn * y);
    let quarter = Event::new(|_, y: &Matrix2<f64>| y[(0, 0)]).terminal();
    let solution = solver().event(quarter).solve(0.0, Matrix2::identity(), 3.0).unwrap();
    assert_within(&solution.t_end(), std::f64::consts::FRAC_PI_2, 1e-8);
    let (sin, cos) = f64::sin_cos(1.0);
    assert!((solution.at(1.0).unwrap() - Matrix2::new(cos, -sin, sin, cos)).norm() < 1e-8);
    let broken = Matrix2::new(1.0, f64::NAN, 0.0, 1.0);
    assert_fails(solver().solve(0.0, broken, 1.0), ErrorKind::InvalidArgument, &["y[0,1]"]);
    assert_fails(solver().solve(0.0, [1.0; 4], 1.0), ErrorKind::InvalidArgument, &["matrix"]);
}

#[test]
fn a_dynamic_matrix_of_big_floats_keeps_its_shape() {
    let decay = |_: Big, y: &DMatrix<Big>, dy: &mut DMatrix<Big>| *dy = y.map(|entry| -entry);
    let y0 = DMatrix::from_fn(2, 3, |row, column| n::<Big>((row + 2 * column + 1) as f64));
    let solution = Solver::from_fn(decay).rtol(Big::RTOL).solve(n(0.0), &y0, n(-1.0)).unwrap();
    assert_close(&solution.at(n(-0.5)).unwrap()[(1, 2)], n::<Big>(0.5).exp() * 6u8, 10.0);
}

#[test]
fn complex_states_turn_in_both_forms() {
    type Wave = DVector<Complex<f64>>;
    let (one, i) = (Complex::new(1.0, 0.0), Complex::new(0.0, 1.0));
    let first = || Solver::from_fn(|_: f64, y: &Wave, dy: &mut Wave| *dy = y * i);
    let second = Solver::from_acceleration(|_: f64, x: &Wave, a: &mut Wave| *a = -x);
    let runs =
        [first().atol_each([1e-12, 1e-12]).solve(0.0, [one, i], -5.0), second.solve(0.0, [one, i], -5.0)];
    for solution in runs.map(Result::unwrap) {
        let (y, exact) = (solution.at(-4.0).unwrap(), (i * -4.0).exp());
        assert!((y[0] - exact).norm() < 1e-8 && (y[1] - i * exact).norm() < 1e-8);
        let mut csv = Vec::new();
        solution.write_csv(&mut csv).unwrap();
        assert!(csv.starts_with(b"t,y[0].re,y[0].im,y[1].re,y[1].im\n"));
    }
    let broken = first().names(["a", "b"]).solve(0.0, [one, Complex::new(0.0, f64::NAN)], 1.0);
    assert_fails(broken, ErrorKind::InvalidArgument, &["b.im"]);
}

#[test]
fn single_precision_complex_state() {
    type Spin = SVector<Complex<f32>, 1>;
    let solver = Solver::from_fn(|_: f32, y: &Spin, dy: &mut Spin| *dy = y * Complex::i());
    let end = solver.propagate(0.0, [Complex::new(1.0, 0.0)], 2.0).unwrap();
    assert!((end.y_end()[0] - Complex::from_polar(1.0, 2.0)).norm() < 1e-4);
}

#[test]
fn positions_may_be_a_fixed_size_matrix() {
    let solver = || {
        Solver::from_acceleration(|_: f64, x: &Matrix2x3<f64>, a: &mut Matrix2x3<f64>| a[(1, 2)] = x[(1, 0)])
    };
    let y0 = [0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert_within(&solver().propagate(0.0, y0, 3.0).unwrap().y_end()[5], 9.0, 1e-12);
    assert_fails(solver().propagate(0.0, [0.0; 4], 3.0), ErrorKind::InvalidArgument, &["6 positions"]);
}

in_every_way!(output_arrives_as_zeros);

fn output_arrives_as_zeros<T: Number>(way: Way<T>) {
    let adding = |t: T, _: &[T], dy: &mut [T]| {
        dy[0] = dy[0].clone() + n(2.0);
        if t < n(1.0) {
            dy[1] = n(2.0);
        }
        Feedback::Continue
    };
    let end = way.system(adding).stops([way.t(1.0)]).solve(n(0.0), vec![n(1.0); 3], way.t(2.0)).unwrap();
    end.y_end().iter().zip([5.0, 3.0, 1.0]).for_each(|(y, exact)| assert_close(y, n(exact), 1.0));
    let end = way.forces(adding).stops([way.t(1.0)]).solve(n(0.0), vec![n(0.0); 4], way.t(2.0)).unwrap();
    end.y_end().iter().zip([4.0, 3.0]).for_each(|(x, exact)| assert_close(x, n(exact), 10.0));
}

#[test]
fn a_large_output_arrives_as_zeros_too() {
    let solve = |len: usize| {
        let solver = Way::<f64>::PLAIN.system(move |_, y, dy| {
            (0..len).for_each(|i| dy[i] -= y[i]);
            Feedback::Continue
        });
        solver.explicit_weights(true).propagate(0.0, vec![1.0; 5000], 1.0)
    };
    assert_close(&solve(5000).unwrap().y_end()[4999], f64::exp(-1.0), 10.0);
    assert_eq!(solve(4999).unwrap().y_end()[4999], 1.0);
}

#[test]
fn an_output_of_another_length_is_an_error() {
    let resize =
        |t: f64, _: &DVector<f64>, dy: &mut DVector<f64>| *dy = DVector::zeros(if t < 0.5 { 1 } else { 3 });
    assert_fails(Solver::from_fn(resize).solve(0.0, [1.0], 1.0), ErrorKind::RightHandSide, &["shape"]);
    assert_fails(
        Solver::from_acceleration(resize).solve(0.0, [1.0, 0.0], 1.0),
        ErrorKind::RightHandSide,
        &["length"],
    );
}
