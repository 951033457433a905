//! What a right-hand side can say to the solver.

use std::error::Error as _;
use std::num::ParseIntError;

use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(own_error, outside_the_domain_on_a_trial, leaving_the_domain, step_cap, absurd_step_cap);

fn own_error<T: Number>(way: Way<T>) {
    let solver = way.system(|t, y, dy| {
        dy[0] = -y[0].clone();
        if t > n(0.5) { Feedback::Fail("x".parse::<i32>().unwrap_err().into()) } else { Feedback::Continue }
    });
    let error = assert_fails(
        solver.solve(n(0.0), [n(1.0)], way.t(1.0)),
        ErrorKind::RightHandSide,
        &["invalid digit"],
    );
    assert!(error.source().unwrap().is::<ParseIntError>());
    assert_eq!(error.t().unwrap(), error.partial().unwrap().t_end());
    assert_close(&error.partial().unwrap().at(way.t(0.1)).unwrap()[0], n::<T>(-0.1).exp(), 10.0);
}

#[test]
fn a_closure_may_use_the_question_mark() {
    let solver = Solver::from_fn(|_: f64, _: &DVector<f64>, dy: &mut DVector<f64>| {
        dy[0] = f64::from("x".parse::<i32>()?);
        Ok::<(), ParseIntError>(())
    });
    let error = assert_fails(solver.solve(0.0, [1.0], 1.0), ErrorKind::RightHandSide, &[]);
    assert_eq!(error.partial().unwrap().times(), [0.0]);
    let _: Box<dyn std::error::Error + Send + Sync> = error.into();
}

fn outside_the_domain_on_a_trial<T: Number>(way: Way<T>) {
    let mut refusals = 0;
    let solver = way.system(|_, y, dy| {
        if y[0] < n(0.0) {
            refusals += 1;
            dy[0] = n(f64::NAN);
            return Feedback::OutsideDomain;
        }
        dy[0] = -y[0].clone().sqrt();
        Feedback::Continue
    });
    let end = solver.first_step(1.9).solve(n(0.0), [n(1.0)], way.t(1.9)).unwrap();
    assert_within(&end.y_end()[0], n(0.0025), T::RTOL);
    assert!(refusals > 0);
}

fn leaving_the_domain<T: Number>(way: Way<T>) {
    // At the higher floor y runs out of digits long before t does.
    for floor in [0.0, 1000.0] {
        let sink = |_: T, y: &[T], dy: &mut [T]| {
            dy[0] = n(-1.0);
            if y[0] < n(floor) { Feedback::OutsideDomain } else { Feedback::Continue }
        };
        let run = way.system(sink).max_steps(20_000).solve(n(0.0), [n(floor + 1.0)], way.t(2.0));
        let error = assert_fails(run, ErrorKind::OutsideDomain, &["terminal event"]);
        assert_within(&error.t().unwrap(), way.t(1.0), (floor + 1.0) * T::RTOL);
        let run = way.forces(sink).max_steps(20_000).solve(n(0.0), way.phase(floor + 2.0, 0.0), way.t(3.0));
        let error = assert_fails(run, ErrorKind::OutsideDomain, &[]);
        assert_within(&error.t().unwrap(), way.t(2.0), (floor + 1.0) * T::RTOL);
    }
}

/// Without the cap, the steps of a solution this quiet pass over the bump.
fn step_cap<T: Number>(way: Way<T>) {
    let solver = way.system(|t, _, dy| {
        let offset = t - n(50.0);
        dy[0] = (-(offset.clone() * n(10.0)).powi(2)).exp();
        Feedback::LimitStep(offset.abs() / n(4.0) + n(0.02))
    });
    let solution = solver.solve(n(0.0), [n(1.0)], way.t(100.0)).unwrap();
    assert_close(&solution.y_end()[0], T::pi(T::BITS).sqrt() / n(10.0) + n(1.0), 20.0);
    for pair in solution.times().windows(2) {
        let cap = distance(&pair[0], &way.t(50.0)) / 4.0 + 0.02;
        assert!(distance(&pair[0], &pair[1]) <= cap * 1.001);
    }
    assert!(solution.steps().any(|step| step.size.abs() > n(2.0)), "a cap holds for one step only");
}

fn absurd_step_cap<T: Number>(way: Way<T>) {
    for cap in [0.0, -1.0, f64::NAN] {
        let run = way.system(|_, _, _| Feedback::LimitStep(n(cap))).solve(n(0.0), [n(1.0)], way.t(1.0));
        assert_fails(run, ErrorKind::RightHandSide, &["limited the step"]);
    }
}
