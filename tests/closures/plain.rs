//! Arrays, `Vec`s and slices as states, and solvers that are `Send`.

use std::cell::Cell;
use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

use abm_runtime::prelude::*;
use abm_runtime::{Sendable, Stepper, System};

use crate::*;

fn turn(y: &[f64], dy: &mut [f64]) {
    dy.copy_from_slice(&[y[1], -y[0]]);
}

fn end<S: System<Scalar = f64>>(solver: Solver<S>) -> S::State
where
    [f64; 2]: abm_runtime::IntoState<S::State>,
{
    solver.propagate(0.0, [1.0, 0.0], 2.0).unwrap().y_end().clone()
}

#[test]
fn every_container_gives_the_same_bits() {
    let array = end(Solver::from_fn(|_: f64, y: &[f64; 2], dy: &mut [f64; 2]| turn(y, dy)));
    assert_right(&array[0], 2f64.cos(), 1e-9);
    let vec = end(Solver::from_fn(|_: f64, y: &Vec<f64>, dy: &mut Vec<f64>| *dy = vec![y[1], -y[0]]));
    let slices = end(Solver::from_slices(|_: f64, y: &[f64], dy: &mut [f64]| turn(y, dy)));
    assert!(vec == slices && slices.as_slice() == array.as_slice());
    let forces = end(Solver::from_acceleration(|_: f64, x: &Vec<f64>, a: &mut Vec<f64>| a[0] = -x[0]));
    assert_right(&forces[1], -2f64.sin(), 1e-9);
}

#[test]
fn a_wrong_length_is_an_error() {
    let pushing = Solver::from_fn(|_: f64, y: &Vec<f64>, dy: &mut Vec<f64>| dy.push(y[0]));
    assert_eq!(pushing.solve(0.0, [1.0], 1.0).unwrap_err().kind(), ErrorKind::RightHandSide);
    let pair = Solver::from_fn(|_: f64, y: &[f64; 2], dy: &mut [f64; 2]| turn(y, dy));
    assert!(pair.solve(0.0, vec![1.0; 3], 1.0).unwrap_err().to_string().contains("y0 has 3 entries"));
}

type Function = abm_runtime::DerivativeFn<fn(f64, &[f64], &mut [f64]), [f64]>;

fn spring() -> Solver<'static, Function> {
    Solver::from_slices(|_, y, dy| turn(y, dy))
}

#[test]
fn a_sendable_stepper_goes_on_in_another_thread() {
    let root =
        Event::new(|_: f64, y: &DVector<f64>| y[0]).action(|_, y: &mut DVector<f64>| y[1] = 0.0).terminal();
    let mut stepper: Stepper<Function, Sendable<Function>> = spring()
        .rtol(1e-10)
        .sendable()
        .event(root)
        .halt_when(|t, _| t > 5.0)
        .stepper(0.0, [1.0, 0.0], 9.0)
        .unwrap();
    stepper.advance_to(1.0).unwrap();
    let end = std::thread::spawn(|| stepper.finish()).join().unwrap().unwrap();
    assert_right(&end.t_end(), FRAC_PI_2, 1e-10);
}

#[test]
fn sendable_comes_before_the_closures() {
    let late = spring().halt_when(|_, _| true).sendable().solve(0.0, [1.0, 0.0], 1.0).unwrap_err();
    assert!(late.kind() == ErrorKind::InvalidArgument && late.to_string().contains("sendable"), "{late}");
}

/// The solver is `'static`, and must shrink to the life of the borrow.
#[test]
fn other_solvers_take_an_rc_and_a_borrow() {
    let (shared, borrowed) = (Rc::new(Cell::new(0)), Cell::new(0));
    let counter = Rc::clone(&shared);
    let solver = spring().halt_when(move |_, _| counter.replace(counter.get() + 1) == usize::MAX);
    let solver = solver.halt_when(|_, _| borrowed.replace(borrowed.get() + 1) == usize::MAX);
    let steps = solver.propagate(0.0, [1.0, 0.0], 1.0).unwrap().stats().steps;
    assert_eq!((shared.get(), borrowed.get()), (steps, steps));
}
