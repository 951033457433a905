//! A run saved in Radau, or next to a switch, resumes bit for bit.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{CheckpointErrorKind, Method, Solution, Stepper, System};

use crate::layers::{Follower, Rectifier};
use crate::models::{Brusselator, Case, Tracking, VanDerPol};

/// Moves to a new stepper after every step, and within some. Returns the switches.
fn relay<S: System<State: PartialEq + std::fmt::Debug>>(
    start: impl Fn() -> Stepper<'static, S>,
    end: f64,
) -> usize {
    let (mut relayed, mut unbroken) = (start(), start());
    for turn in 0.. {
        let mut bytes = Vec::new();
        relayed.write_checkpoint(&mut bytes).unwrap();
        relayed = start();
        relayed.read_checkpoint(bytes.as_slice()).unwrap();
        assert_eq!((relayed.y(), relayed.stats()), (unbroken.y(), unbroken.stats()), "turn {turn}");
        if unbroken.status() == Status::Finished {
            break;
        }
        let t = unbroken.t();
        let ahead = S::Scalar::from_f64((t.to_f64() * 1.001).min(end), t.precision());
        for stepper in [&mut relayed, &mut unbroken] {
            if turn % 3 == 2 { stepper.advance_to(ahead.clone()) } else { stepper.step() }.unwrap();
        }
    }
    unbroken.stats().switches
}

#[test]
fn across_switches_both_ways() {
    assert_eq!(
        relay(
            || Solver::new(Tracking { rate: 1e6, growth: -1.0 }).stepper(0.0, [1.0], 100.0).unwrap(),
            100.0
        ),
        2
    );
}

#[test]
fn with_tolerances_that_a_switch_has_tightened() {
    let start = || Solver::new(Rectifier { rate: 1e9 }).method(Method::Radau).rtol(1e-3);
    assert_eq!(relay(|| start().stepper(0.0, [0.0], 0.05).unwrap(), 0.05), 0);
    assert!(relay(|| Solver::new(Follower::default()).rtol(1e-4).stepper(0.0, [0.0], 4.5).unwrap(), 4.5) > 0);
}

#[test]
fn a_tightened_run_goes_on_under_other_tolerances() {
    let start = |rtol| Solver::new(Follower::default()).rtol(rtol).max_steps(10_000).stepper(0.0, [0.0], 4.5);
    let (mut saved, mut bytes) = (start(1e-2).unwrap(), Vec::new());
    saved.advance_to(3.0).unwrap();
    saved.write_checkpoint(&mut bytes).unwrap();
    // It lags its set point by the speed of that over the gain.
    let expected = 1.0 + 0.5 * f64::sin(4.5) - 0.5 * f64::cos(4.5) / 1e7;
    for rtol in [1e-6, 1e-10, 1e-12] {
        let mut resumed = start(rtol).unwrap();
        resumed.read_checkpoint(bytes.as_slice()).unwrap();
        resumed.advance_to(4.5).unwrap();
        assert!((resumed.y()[0] - expected).abs() < 10.0 * rtol, "{rtol:e}: {}", resumed.y());
    }
}

#[test]
fn in_radau_alone_with_a_reordered_band() {
    let start = || {
        Solver::new(Brusselator::default()).method(Method::Radau).rtol(1e-5).stepper(
            0.0,
            Case::brusselator().start,
            10.0,
        )
    };
    assert_eq!(relay(|| start().unwrap(), 10.0), 0);
}

#[test]
fn in_single_precision_and_in_big_floats() {
    let single = || Solver::new(VanDerPol::<f32>::with_defaults(24)).stepper(0.0, [2.0, 0.0], 700.0).unwrap();
    assert_eq!(relay(single, 700.0), 1);
    let big = |value: i32| Float::with_val(127, value);
    let solver = || Solver::new(VanDerPol { mu: big(2) }).rtol(1e-28);
    assert_eq!(relay(|| solver().stepper(big(0), [big(2), big(0)], big(3)).unwrap(), 3.0), 0);
}

#[test]
fn a_loaded_solution_interpolates_as_before() {
    let solution = Solver::new(Tracking { rate: 1e6, growth: -1.0 }).solve(0.0, [1.0], 100.0).unwrap();
    let mut bytes = Vec::new();
    solution.write_checkpoint(&mut bytes).unwrap();
    let loaded = Solution::<SVector<f64, 1>>::read_checkpoint(bytes.as_slice()).unwrap();
    assert!(loaded.steps().eq(solution.steps()) && loaded.stats() == solution.stats());
    assert!((0..1000).map(|i| f64::from(i) / 10.0).all(|t| loaded.at(t).unwrap() == solution.at(t).unwrap()));
}

#[test]
fn a_run_that_adams_gave_up_goes_on_under_auto() {
    let start = |method| Solver::new(Tracking::default()).method(method).stepper(0.0, [1.0], 10.0).unwrap();
    let (mut adams, mut auto, mut bytes) = (start(Method::Adams), start(Method::Auto), Vec::new());
    assert_eq!(adams.advance_to(10.0).unwrap_err().kind(), ErrorKind::Stiff);
    adams.write_checkpoint(&mut bytes).unwrap();
    auto.read_checkpoint(bytes.as_slice()).unwrap();
    auto.advance_to(10.0).unwrap();
    assert!((auto.y()[0] - 10f64.cos()).abs() < 1e-8);

    bytes.clear();
    auto.write_checkpoint(&mut bytes).unwrap();
    let error = start(Method::Adams).read_checkpoint(bytes.as_slice()).unwrap_err();
    assert!(error.kind() == CheckpointErrorKind::Mismatch && error.to_string().contains("Radau"), "{error}");
}
