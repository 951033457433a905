//! Derivatives of solutions, held against closed forms.

use std::f64::consts::TAU;

use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::{BITS, assert_close, big};

abm_system! {
    struct Kepler {
        params { mu = 1 }
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -mu * r / norm(r)^3;
    }
}

abm_system! {
    /// x = x0 exp(-k t), which falls to `level` at t = ln(x0 / level) / k. z = z0 + (x0 - x) / k.
    struct Decay {
        params { k = 2, level = -1 }
        state { x, z }
        dx/dt = -k * x;
        dz/dt = x;
        output twice = 2 * x;
        event low = x - level, terminal;
    }
}

#[test]
fn the_kepler_transition_matrix_is_symplectic() {
    let form = DMatrix::from_fn(4, 4, |i, j| f64::from(j == i + 2) - f64::from(i == j + 2));
    for tolerance in [1e-6, 1e-9, 1e-12] {
        let solver = Solver::new(Kepler::default()).rtol(tolerance).atol(tolerance);
        let orbit =
            solver.propagate_with_sensitivities(0.0, [0.5, 0.0, 0.0, 3f64.sqrt()], 5.0, By::InitialState);
        let (matrix, stats) = orbit.map(|orbit| (orbit.y_end, orbit.solution.stats().clone())).unwrap();
        let defect = (matrix.transpose() * &form * &matrix - &form).amax() / matrix.amax().powi(2);
        assert!(defect < tolerance, "{defect:e} at {tolerance:e}");
        assert!(stats.evaluations <= stats.steps + stats.rejections + 5, "not in second-order form");
    }
}

/// A small change from a circular orbit follows the Clohessy-Wiltshire equations.
#[test]
fn a_circular_orbit_drifts_as_theory_says() {
    let solver = Solver::new(Kepler::default()).rtol(1e-12);
    let orbit =
        solver.solve_with_sensitivities(0.0, [1.0, 0.0, 0.0, 1.0], TAU, By::Names(&["mu", "v[1]"])).unwrap();
    let drift = 3.0 * TAU;
    assert_close(orbit.y_end.as_slice(), &[0.0, 2.0 * TAU, -2.0 * TAU, 0.0, 0.0, -drift, drift, 1.0], 1e-8);
    assert_close(&[orbit.at(TAU / 2.0).unwrap()[(0, 1)]], &[-4.0], 1e-8);
    let (sin, cos) = 1f64.sin_cos();
    assert_close(orbit.solution.at(1.0).unwrap().as_slice(), &[cos, sin, -sin, cos], 1e-10);
    assert_eq!(orbit.at(7.0).unwrap_err().kind(), ErrorKind::OutsideSpan);
}

#[test]
fn samples_have_derivatives_forward_and_backward() {
    for end in [1.0, -1.0] {
        let solver = Solver::new(Decay::default()).rtol(1e-11).output_every(0.25).names(["left", "gone"]);
        let run = solver.propagate_with_sensitivities(0.0, [3.0, 0.0], end, By::All).unwrap();
        assert_eq!((run.samples.len(), run.t_end.amax()), (5, 0.0));
        for (&t, sample) in run.solution.sample_times().iter().zip(&run.samples) {
            let e = (-2.0 * t).exp();
            let by_k = [-3.0 * t * e, 1.5 * t * e - 0.75 * (1.0 - e)];
            assert_close(
                sample.as_slice(),
                &[e, (1.0 - e) / 2.0, 0.0, 1.0, by_k[0], by_k[1], 0.0, 0.0],
                1e-9,
            );
        }
        let mut csv = Vec::new();
        run.solution.write_csv(&mut csv).unwrap();
        assert!(csv.starts_with(b"t,left,gone,twice\n0.0,3.0,0.0,6.0\n"));
    }
}

#[test]
fn a_terminal_event_moves_the_end() {
    let solver = Solver::new(Decay { k: 2.0, level: 1.0 }).rtol(1e-12);
    let run = solver.propagate_with_sensitivities(0.0, [3.0, 0.0], 9.0, By::All).unwrap();
    assert_close(run.t_end.as_slice(), &[1.0 / 6.0, 0.0, -3f64.ln() / 4.0, -0.5], 1e-10);
    assert_close(run.y_end.as_slice(), &[0.0, 0.5, 0.0, 1.0, 0.0, -0.5, 1.0, -0.5], 1e-10);
    assert_eq!((run.of("z", "k"), run.of("z", "t")), (Some(run.y_end[(1, 2)]), None));
}

#[test]
fn big_floats_keep_their_digits_at_an_event() {
    let solver = Solver::new(Decay { k: big(2.0), level: big(1.0) }).rtol(1e-42);
    let run = solver
        .propagate_with_sensitivities(big(0.0), [big(3.0), big(0.0)], big(9.0), By::Parameters)
        .unwrap();
    let error = |found: Option<Float>, expected: Float| (found.unwrap() - expected).abs();
    assert!(error(run.of("t", "k"), -big(3.0).ln() / 4u8) < 1e-40);
    assert!(error(run.of("z", "k"), big(-0.5)) < 1e-40);
    assert_eq!(run.y_end[0].prec(), BITS);
}

#[test]
fn accuracy_does_not_depend_on_the_size_of_what_varies() {
    // Even a state at rest, which needs no steps of its own, has derivatives that do.
    for (k, x) in [(1e35, 1.0), (1e-30, 1.0), (1.0, 0.0), (1.0, 1e-17), (1.0, 1e20)] {
        let solver = Solver::new(Decay { k, level: -1.0 }).rtol(1e-10).atol(1e-12);
        let run =
            solver.propagate_with_sensitivities(0.0, [x, 0.0], 2.0 / k, By::Names(&["x", "k"])).unwrap();
        let e = (-2f64).exp();
        assert_close(&[run.y_end[(0, 0)], run.y_end[(0, 1)] * k], &[e, -2.0 * x * e], 1e-8);
    }
}

#[test]
fn observers_and_watching_closures_see_the_plain_state() {
    let solver = Solver::new(Kepler::default())
        .event(Event::new(|_, y: &SVector<f64, 4>| y[0]))
        .halt_when(|_, y| y[1] < 0.0);
    let run = solver.propagate_with_sensitivities(0.0, [1.0, 0.0, 0.0, 1.0], TAU, By::All).unwrap().solution;
    assert_eq!(run.status(), Status::Halted);
    assert_close(&[run.events()[0].t, run.events()[0].y[2]], &[TAU / 4.0, -1.0], 1e-8);
    assert!((TAU / 2.0..4.0).contains(&run.t_end()));
}

#[test]
fn what_cannot_be_differentiated_is_refused() {
    let refusal = |solver: Solver<Decay>, y0: [f64; 2], by| {
        let error = solver.propagate_with_sensitivities(0.0, y0, 1.0, by).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        error.to_string()
    };
    let decay = || Solver::new(Decay::default());
    assert!(
        refusal(decay(), [1.0, 0.0], By::Names(&["kk"])).contains("`kk`, which is not among x, z, k, level")
    );
    assert!(refusal(decay(), [1.0, f64::NAN], By::All).contains("z is NaN"));
    assert!(refusal(decay().atol_each([1e-9]), [1.0, 0.0], By::All).contains("the state has 2"));
    let action = Event::declared("low").action(|_, _| {});
    assert!(refusal(decay().event(action), [1.0, 0.0], By::All).contains("action"));
    assert!(
        refusal(decay().event(Event::new(|t, _| t).terminal()), [1.0, 0.0], By::All).contains("`event` line")
    );
}

#[test]
fn a_failed_run_keeps_the_solution_so_far() {
    let fall =
        Solver::new(Kepler::default()).solve_with_sensitivities(0.0, [1.0, 0.0, 0.0, 0.0], 2.0, By::All);
    let error = fall.unwrap_err();
    assert!(error.component().is_some_and(|component| component < 4), "{error}");
    assert_close(&[error.partial().unwrap().t_end()], &[TAU / 32f64.sqrt()], 1e-6);
}
