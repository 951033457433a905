//! A sound checkpoint of another run is refused with the difference, and changes nothing.

use abm_runtime::CheckpointErrorKind::Mismatch;
use abm_runtime::nalgebra::{Complex, SMatrix};
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, Stepper, System};

use crate::runs::{Ball, END, ball, big_ball, closure, halfway, solver, start, swell, swelling};
use crate::solutions::{solution_bytes, solved};
use crate::{assert_refused, bytes_of};

#[track_caller]
fn check<S: System>(bytes: &[u8], mut stepper: Stepper<S>, reason: &str) {
    let before = bytes_of(&stepper);
    assert_refused(stepper.read_checkpoint(bytes), Mismatch, reason);
    assert!(bytes_of(&stepper) == before, "the refusal for `{reason}` changed the stepper");
}

#[test]
fn another_size_or_precision() {
    check(&bytes_of(&swelling(3)), swelling(4), "a state of 3 entries, but this run has 4");
    check(&bytes_of(&ball("default")), big_ball("default"), "in f64, not rug::Float");
    let big = bytes_of(&halfway(big_ball("default")));
    check(&big, ball("default"), "in rug::Float, not f64");
    check(&big, start(solver::<Float>("default", 128), 128, END), "bits, of 100, but this run has 128");
}

#[test]
fn another_system() {
    let bytes = bytes_of(&halfway(ball("default")));
    check(&bytes, swelling(3), "state names");
    let on_the_moon = Solver::new(Ball { g: 1.625, bounces: 0.0 }).output_every(0.125).stops([0.75]);
    check(&bytes, start(on_the_moon, 53, END), "began with g = 2");
    let watchful = solver("default", 53).event(Event::new(|t: f64, _: &SVector<f64, 3>| t - 2.0));
    check(&bytes, start(watchful, 53, END), "a closure");
}

#[test]
fn another_method() {
    let saved = |mode| bytes_of(&halfway(ball(mode)));
    check(&saved("default"), ball("first-order"), "integrated twice");
    check(&saved("default"), ball("ring"), "divided differences");
    check(&saved("order"), start(solver::<f64>("default", 53).max_order(4), 53, END), "order 7");
    check(&saved("paper"), ball("first-order"), "paper_adaptive");
    check(&saved("predictor"), ball("fixed"), "paper_predictor");
    for (order, step, reason) in [(5, 0.01, "step"), (4, 0.03, "order 5"), (8, 0.03, "order 5")] {
        check(&saved("fixed"), start(solver::<f64>("default", 53).paper_fixed(order, step), 53, END), reason);
    }
}

#[test]
fn another_past() {
    let mut saved = swelling(1);
    saved.advance_to(2.0).unwrap();
    let bytes = bytes_of(&saved);
    check(&bytes, closure(swell).stepper(1.0, [1.0], 4.0).unwrap(), "began at t0 = 0");
    check(&bytes, closure(swell).stepper(0.0, [1.0], 1.0).unwrap(), "outside this one's span");
    check(&bytes, closure(swell).stepper(0.0, [1.0], -4.0).unwrap(), "outside this one's span");
    check(&bytes, closure(swell).stops([1.0]).stepper(0.0, [1.0], 4.0).unwrap(), "other stops");
    check(&bytes, closure(swell).output_times([1.0]).stepper(0.0, [1.0], 4.0).unwrap(), "other output times");
    let coarser = start(solver::<f64>("default", 53).output_every(0.1), 53, END);
    check(&bytes_of(&halfway(ball("default"))), coarser, "other output times");
}

#[test]
fn a_solution_of_another_type() {
    let bytes = solution_bytes(&solved::<f64>("default", 53));
    let bytes = bytes.as_slice();
    check(bytes, ball("default"), "use Solution::load");
    let run = bytes_of(&ball("default"));
    assert_refused(
        Solution::<DVector<f64>>::read_checkpoint(run.as_slice()),
        Mismatch,
        "use Stepper::restore",
    );
    assert_refused(Solution::<SVector<f64, 2>>::read_checkpoint(bytes), Mismatch, "3 entries");
    assert_refused(Solution::<SMatrix<f64, 1, 3>>::read_checkpoint(bytes), Mismatch, "3 entries");
    assert_refused(Solution::<DVector<f32>>::read_checkpoint(bytes), Mismatch, "in f64, not f32");
    assert_refused(Solution::<DVector<Complex<f64>>>::read_checkpoint(bytes), Mismatch, "not complex f64");
    assert_eq!(Solution::<DVector<f64>>::read_checkpoint(bytes).unwrap().y_end().len(), 3);
}
