//! Runs that succeed.

use std::f64::consts::TAU;

use abm_runtime::prelude::*;

use crate::team::{self, Rank};
use crate::{
    LEN, Outcome, RankSolver, State, same_as_one_process, same_in_splits, solver, solver_with, start,
};

fn advection(_: f64, y: &[f64], i: usize) -> f64 {
    (y[(i + y.len() - 1) % y.len()] - y[(i + 1) % y.len()]) / 2.0
}

/// The solution of [`advection`] with this many cells to a wavelength.
fn wave(wavelength: usize, t: f64, i: usize) -> f64 {
    let k = TAU / wavelength as f64;
    2.0 + (k * i as f64 - k.sin() * t).sin()
}

#[track_caller]
fn assert_wave(outcome: Outcome, t: f64, tolerance: f64) {
    for (i, value) in outcome.unwrap().y_end().iter().enumerate() {
        assert!((value - wave(LEN, t, i)).abs() < tolerance, "y[{i}] = {value}");
    }
}

#[test]
fn every_mode_takes_the_same_steps() {
    type Mode = fn(RankSolver) -> RankSolver;
    let modes: [(Mode, f64); 7] = [
        (|solver| solver, 1e-6),
        (|solver| solver.scheme(Scheme::Pece).order(6), 1e-6),
        (|solver| solver.explicit_weights(true), 1e-6),
        (|solver| solver.stops([1.0, 2.5]).output_every(0.3), 1e-6),
        (|solver| solver.paper_adaptive(5, 1e-8).first_step(1e-4), 1e-6),
        (|solver| solver.paper_fixed(4, 0.02), 1e-4),
        (|solver| solver.paper_predictor(4, 0.02), 1e-3),
    ];
    for (mode, tolerance) in modes {
        let run =
            |rank: &Rank| mode(solver(rank, advection)).solve(0.0, start(rank, |i| wave(LEN, 0.0, i)), 5.0);
        assert_wave(same_as_one_process(run), 5.0, tolerance);
    }
}

#[test]
fn a_large_state_takes_the_same_steps_though_one_part_is_small() {
    const LARGE: usize = 5000 * LEN;
    let run = |rank: &Rank| solver(rank, advection).propagate(0.0, start(rank, |i| wave(LEN, 0.0, i)), -1.0);
    assert_wave(same_in_splits(&[&[0, 3, LARGE]], run), -1.0, 1e-6);
}

#[test]
fn a_kink_on_one_rank_is_rejected_by_all() {
    let kink = |t: f64, _: &[f64], i| if i == LEN - 1 { (t - 1.0).abs() } else { 1.0 };
    let whole = same_as_one_process(|rank| solver(rank, kink).solve(0.0, start(rank, |_| 1.0), 3.0)).unwrap();
    assert!(whole.stats().rejections > 0);
    assert!((whole.y_end()[LEN - 1] - 3.5).abs() < 1e-6);
}

#[test]
fn a_trial_step_that_goes_wrong_on_one_rank_is_retried_by_all() {
    let drain = |_, y: &[f64], i| if i == 0 { -y[0].sqrt() } else { 0.0 };
    for says_so in [false, true] {
        let whole = same_as_one_process(|rank| {
            let watches = says_so && rank.cells.contains(&0);
            let reply = move |_, y: &[f64]| {
                if watches && y[0] < 0.0 { Feedback::OutsideDomain } else { Feedback::Continue }
            };
            solver_with(rank, drain, reply).first_step(1.9).solve(0.0, start(rank, |_| 1.0), 1.9)
        })
        .unwrap();
        assert!(whole.stats().rejections > 0);
        assert!((whole.y_end()[0] - 0.0025).abs() < 1e-7);
    }
}

#[test]
fn the_tightest_step_limit_holds_for_all() {
    let whole = same_as_one_process(|rank| {
        let limit = rank.cells.clone().map(|i| 0.01 * (LEN - i) as f64).reduce(f64::min);
        let reply = move |_, _: &[f64]| limit.map_or(Feedback::Continue, Feedback::LimitStep);
        solver_with(rank, |_, _, _| 1.0, reply).solve(0.0, start(rank, |_| 1.0), 1.0)
    })
    .unwrap();
    assert!(whole.steps().all(|step| step.size < 0.0100001));
}

#[test]
fn each_rank_may_have_its_own_tolerances() {
    let run = |rank: &Rank| {
        let tolerances = || rank.cells.clone().map(|i| if i == 7 { 1e-11 } else { 1e-3 });
        let solver = solver(rank, advection).rtol_each(tolerances()).atol_each(tolerances());
        solver.solve(0.0, start(rank, |i| wave(LEN, 0.0, i)), 5.0)
    };
    assert_wave(same_as_one_process(run), 5.0, 1e-9);
}

#[test]
fn each_rank_may_keep_its_own_output() {
    let ends = team::run(&[0, 4, 8, LEN], |rank| {
        let (solver, y0) = (solver(rank, advection), start(rank, |i| wave(LEN, 0.0, i)));
        let outcome = match rank.cells.start {
            0 => solver.solve(0.0, y0, 200.0),
            4 => solver.output_every(7.0).propagate(0.0, y0, 200.0),
            _ => solver.propagate(0.0, y0, 200.0),
        };
        outcome.unwrap().y_end().clone()
    });
    assert!(ends.iter().flatten().enumerate().all(|(i, y)| (y - wave(LEN, 200.0, i)).abs() < 1e-5));
}

#[test]
fn second_order_systems_split_too() {
    let run = |rank: &Rank| {
        let springs =
            |_: f64, x: &State, a: &mut State| *a = -x.component_mul(&start(rank, |i| (i * i) as f64));
        let y0 = [1.0, 0.0].map(|value| vec![value; rank.cells.len()]).concat();
        let solver = Solver::from_acceleration(springs).rtol(1e-10).atol(1e-10);
        let solver = solver.distributed(2 * rank.cells.start, |values| rank.maximum(values));
        let end = solver.propagate(0.0, State::from_vec(y0), 2.0).unwrap();
        (end.stats().clone(), rank.gather(&end.y_end().as_slice()[..rank.cells.len()]))
    };
    let whole = team::run(&[0, LEN], run).remove(0);
    assert!(whole.1.iter().enumerate().all(|(i, x)| (x - (2.0 * i as f64).cos()).abs() < 1e-7));
    assert_eq!(team::run(&[0, 5, LEN], run), [whole.clone(), whole]);
}
