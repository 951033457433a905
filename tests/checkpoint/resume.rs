//! A run that moves to a new stepper at every pause ends as the unbroken one does.

use std::cell::RefCell;
use std::ops::ControlFlow;

use abm_models::problems::{BODIES64, LORENZ};
use abm_runtime::nalgebra::{Complex, DMatrix};
use abm_runtime::prelude::*;
use abm_runtime::{Solution, Stepper, System};

use crate::runs::{self, END, MODES, ball, ball_at_end, big_ball, closure, halfway, swell};
use crate::{assert_identical, bytes_of};

/// Pauses before the start, after steps and within them, and at the end.
fn relay<'a, S: System>(start: &dyn Fn() -> Stepper<'a, S>, end: f64) -> Solution<S::State> {
    let (mut stepper, mut random) = (start(), fastrand::Rng::with_seed(1));
    loop {
        let bytes = bytes_of(&stepper);
        stepper = start();
        stepper.read_checkpoint(bytes.as_slice()).unwrap();
        assert!(bytes_of(&stepper) == bytes, "saving again gives other bytes");
        let t = stepper.t();
        let ahead = S::Scalar::from_f64((t.to_f64() + 0.01 * end * random.f64()).min(end), t.precision());
        match stepper.status() {
            Status::Finished => return stepper.finish().unwrap(),
            _ if random.bool() => stepper.step().unwrap(),
            _ => stepper.advance_to(ahead).unwrap(),
        };
    }
}

pub fn check<'a, S: System>(what: &str, start: &dyn Fn() -> Stepper<'a, S>, end: f64) -> Solution<S::State> {
    let resumed = relay(start, end);
    assert_identical(&resumed, &start().finish().unwrap(), what);
    resumed
}

#[test]
fn in_every_mode() {
    for mode in MODES {
        let end = check(mode, &|| ball(mode), END);
        assert_eq!((end.samples().len(), end.events().len()), (19, 4), "{mode}");
        assert!((end.y_end() - SVector::from(ball_at_end())).amax() < 0.1, "{mode}");
    }
}

#[test]
fn in_big_floats() {
    for mode in ["default", "ring", "fixed", "paper"] {
        check(mode, &|| big_ball(mode), END);
    }
}

#[test]
fn in_a_complex_matrix_of_f32() {
    type Matrix = DMatrix<Complex<f32>>;
    let turn = |t: f32, y: &Matrix, dy: &mut Matrix| dy.copy_from(&(y * Complex::new(0.0, t)));
    let y0 = Matrix::from_fn(2, 3, |i, j| Complex::new(i as f32, 1.0 + j as f32));
    check("f32", &|| Solver::from_fn(turn).stepper(0.0, &y0, 3.0).unwrap(), 3.0);
}

#[test]
fn in_chaos_past_several_checkups_and_in_many_blocks() {
    let start = || LORENZ.solver().rtol(1e-11).stepper(0.0, LORENZ.y0(), 10.0).unwrap();
    assert!(check("Lorenz", &start, 10.0).stats().steps > 1000);
    check(
        "bodies",
        &|| BODIES64.acceleration_solver().unwrap().stepper(0.0, BODIES64.y0(), 0.25).unwrap(),
        0.25,
    );
    check("mesh", &|| closure(swell).stepper(0.0, vec![1.0; 5000], 0.5).unwrap(), 0.5);
}

#[test]
fn backward_and_under_a_cap_from_the_right_hand_side() {
    let capped: runs::Function = |t, y, dy| {
        swell(t, y, dy);
        Feedback::LimitStep(0.02 + 0.01 * t.sin())
    };
    check("cap", &|| closure(capped).stepper(0.0, [1.0], 2.0).unwrap(), 2.0);
    let start = || closure(swell).output_every(0.5).stops([1.0]).stepper(3.0, [1.0], -1.0).unwrap();
    let (mut first, mut second) = (start(), start());
    first.advance_to(0.3).unwrap();
    second.read_checkpoint(bytes_of(&first).as_slice()).unwrap();
    assert_identical(&second.finish(), &start().finish(), "backward");
}

#[test]
fn with_steps_that_the_right_hand_side_turns_down() {
    let fussy: runs::Function = |t, y, dy| match t.to_bits() % 11 {
        0 if 0.1 < t && t < 3.9 => Feedback::OutsideDomain,
        _ => swell(t, y, dy),
    };
    for ring in [false, true] {
        let start =
            || closure(fussy).max_step(0.02).explicit_weights(ring).stepper(0.0, [1.0, 0.3], 4.0).unwrap();
        assert!(check("rejections", &start, 4.0).stats().rejections > 5);
    }
}

#[test]
fn observers_see_each_step_once() {
    let seen = RefCell::new(Vec::new());
    let start = || {
        let observed = runs::solver::<f64>("default", 53).observe(|step, y| {
            seen.borrow_mut().push((step.clone(), *y));
            ControlFlow::Continue(())
        });
        runs::start(observed, 53, END)
    };
    relay(&start, END);
    let resumed = seen.take();
    let steps = start().finish().unwrap().stats().steps;
    assert_eq!(resumed.len(), steps);
    assert_identical(&resumed, &seen.take(), "steps");
}

#[test]
fn a_terminal_event_keeps_its_count() {
    let third = || Event::new(|t: f64, _: &DVector<f64>| (5.0 * t).cos()).terminal_after(3);
    let start = || closure(swell).event(third()).stepper(0.0, [1.0], 4.0).unwrap();
    let (mut first, mut second) = (start(), start());
    first.advance_to(1.0).unwrap();
    second.read_checkpoint(bytes_of(&first).as_slice()).unwrap();
    let end = second.finish().unwrap();
    assert_eq!(end.status(), Status::Event);
    assert!((end.t_end() - std::f64::consts::FRAC_PI_2).abs() < 1e-14);
}

#[test]
fn a_stepper_can_go_back() {
    for mode in MODES {
        let mut stepper = halfway(ball(mode));
        let (bytes, just_before) = (bytes_of(&stepper), stepper.at(1.6 - 1e-9).unwrap());
        stepper.advance_to(END).unwrap();
        stepper.read_checkpoint(bytes.as_slice()).unwrap();
        assert_eq!((stepper.system().bounces, stepper.at(1.6 - 1e-9).unwrap()), (1.0, just_before));
        assert_identical(&stepper.finish(), &ball(mode).finish(), mode);
    }
}

#[test]
fn a_run_that_used_up_its_steps_goes_on_with_more() {
    let mut first = closure(swell).max_steps(20).stepper(0.0, [1.0], 4.0).unwrap();
    assert_eq!(first.advance_to(4.0).unwrap_err().kind(), ErrorKind::MaxSteps);
    let mut second = runs::swelling(1);
    second.read_checkpoint(bytes_of(&first).as_slice()).unwrap();
    assert_identical(&second.finish(), &runs::swelling(1).finish(), "more steps");
}

#[test]
fn a_finished_run_can_be_extended_under_other_options() {
    // Three times 0.1 is not 0.3.
    let mut short = closure(swell).rtol(1e-12).output_every(0.1).stepper(0.0, [1.0], 0.3).unwrap();
    assert_eq!(short.advance_to(0.3).unwrap(), Status::Finished);
    let mut long =
        closure(swell).rtol(1e-11).output_every(0.1).stops([2.0]).stepper(0.0, [1.0], 5.0).unwrap();
    long.read_checkpoint(bytes_of(&short).as_slice()).unwrap();
    assert_eq!((long.t(), long.status()), (0.3, Status::Running));
    let end = long.finish().unwrap();
    assert_eq!(end.samples().len(), 51);
    for (t, y) in end.sample_times().iter().zip(end.samples()) {
        assert!((y[0] - t.sin().exp()).abs() < 1e-9, "at {t}");
    }
}
