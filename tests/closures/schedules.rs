//! Stops and output times without end or in their thousands, and steps that cannot reach the end.

use abm_runtime::prelude::*;

use crate::*;

fn spring<'a>() -> Solver<'a, Closure<'a, f64>> {
    solver(1.0, |_, y: &[f64], dy: &mut [f64]| dy.copy_from_slice(&[y[1], -y[0]]))
}

#[test]
fn an_endless_schedule_gives_the_times_within_the_span() {
    let seconds = || (1..).map(|k: u64| k as f64);
    let solution = spring().stops(seconds()).output_times(seconds()).solve(0.0, [1.0, 0.0], 10.0).unwrap();
    let within: Vec<f64> = seconds().take(10).collect();
    assert_eq!(solution.sample_times(), within);
    assert!(within.iter().all(|t| solution.times().contains(t)));

    let doubling = std::iter::successors(Some(-1.0), |t| Some(2.0 * t));
    assert_eq!(
        spring().output_times(doubling).solve(0.0, [1.0, 0.0], -5.0).unwrap().sample_times(),
        [-1.0, -2.0, -4.0]
    );
    for endless in [spring().stops(std::iter::repeat(1.0)), spring().stops([1.0, 20.0].into_iter().cycle())] {
        let error = endless.solve(0.0, [1.0, 0.0], 10.0).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidArgument && error.to_string().contains("stops"), "{error}");
    }
}

#[test]
fn the_default_budget_allows_for_a_million_stops() {
    let spring = Solver::from_acceleration(|_: f64, x: &[f64; 1], a: &mut [f64; 1]| a[0] = -x[0]);
    let end =
        spring.stops((1..1_000_000).map(|k| f64::from(k) / 100.0)).propagate(0.0, [1.0, 0.0], 1e4).unwrap();
    assert_right(&end.y_end()[0], 1e4f64.cos(), 1e-9);
}

#[test]
fn a_step_that_cannot_reach_the_end_is_named_at_once() {
    let cases = [
        (spring().max_step(1e-14), "max_step = 1e-14"),
        (spring().max_step(1e-14).max_steps(1000), "max_step = 1e-14"),
        (spring().paper_fixed(4, 1e-14), "the fixed step = 1e-14"),
        (spring().paper_predictor(4, 1e-7), "the fixed step = 1e-7"),
    ];
    for (solver, option) in cases {
        let error = solver.propagate(0.0, [1.0, 0.0], 10.0).unwrap_err();
        assert!(error.to_string().contains(option), "{error}");
        assert_eq!(error.partial().unwrap().stats().evaluations, 0);
    }
    let halted = spring().max_step(1e-14).halt_when(|t, _| t > 1e-12).propagate(0.0, [1.0, 0.0], 10.0);
    assert_eq!(halted.unwrap().status(), Status::Halted);
}

#[test]
fn a_closure_that_adds_into_its_output() {
    for len in [5, 5000] {
        let adding =
            solver(1.0, |_: f64, _: &[f64], dy: &mut [f64]| dy.iter_mut().for_each(|rate| *rate += 2.0));
        run(adding, 1.0, [0.0, 3.0], &vec![0.0; len]).y_end().iter().for_each(|y| assert_right(y, 6.0, 1e-9));
    }
}
