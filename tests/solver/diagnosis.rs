//! Each way to fail has its own error, which comes promptly and keeps what was solved.

use abm_runtime::Method;
use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    nan_that_stays,
    nan_from_the_start,
    blow_up,
    pole_in_time,
    overflow,
    minimum_step,
    step_budget,
    stiff_relaxation,
    stiffness_check_can_be_turned_off,
);

fn nan_that_stays<T: Number>(way: Way<T>) {
    let solver = way.system(|t, _, dy| {
        dy[1] = (n::<T>(1.0) - t).sqrt();
        Feedback::Continue
    });
    let run = solver.names(["calm", "root"]).solve(n(0.0), [n(1.0), n(1.0)], way.t(2.0));
    let error = assert_fails(run, ErrorKind::NotFinite, &["derivative of root", "t = "]);
    assert_eq!(error.component(), Some(1));
    assert_close(&error.t().unwrap(), way.t(1.0), 1.0);
    assert_close(&error.partial().unwrap().y_end()[1], n::<T>(5.0) / n(3.0), 100.0);
    assert_eq!(error.partial().unwrap().status(), Status::Running);

    for solver in way.both_forms(|t, _| (n::<T>(1.0) - t).sqrt()) {
        let run = solver.propagate(n(0.0), way.phase(1.0, 0.0), way.t(2.0));
        let error = assert_fails(run, ErrorKind::NotFinite, &["y[1]"]);
        assert_close(&error.partial().unwrap().y_end()[0], n(1.4), 100.0);
    }
    let fixed = way.scalar(|t, _| (n::<T>(1.0) - t).sqrt()).paper_fixed(4, 0.125);
    let error = assert_fails(fixed.solve(n(0.0), [n(1.0)], way.t(2.0)), ErrorKind::NotFinite, &["y[0]"]);
    assert_eq!(error.t(), Some(way.t(1.0)));
}

fn nan_from_the_start<T: Number>(way: Way<T>) {
    let run = way.scalar(|t, y| y / t).output_every(0.5).solve(n(0.0), [n(0.0)], way.t(1.0));
    let partial = assert_fails(run, ErrorKind::NotFinite, &["y[0]"]).into_partial().unwrap();
    assert_eq!((partial.times().len(), partial.samples().len(), partial.stats().evaluations), (1, 1, 1));
}

fn blow_up<T: Number>(way: Way<T>) {
    let rtol = T::RTOL.max(1e-10);
    let [twice, _] = way.both_forms(|_, x| x.ratio(2, 1) * x.powi(3));
    let twice = twice.rtol(rtol).solve(n(0.0), way.phase(1.0, 1.0), way.t(2.0));
    for run in [twice, way.scalar(|_, y| y.powi(2)).rtol(rtol).solve(n(0.0), [n(1.0)], way.t(2.0))] {
        let error = assert_fails(run, ErrorKind::StepUnderflow, &["singular"]);
        assert_within(&error.t().unwrap(), way.t(1.0), 30.0 * rtol);
        let partial = error.partial().unwrap();
        assert_within(&partial.at(way.t(0.5)).unwrap()[0], n(2.0), 60.0 * rtol);
        assert!(partial.stats().steps < 50 * T::BITS as usize, "{:?}", partial.stats());
    }
}

/// No step may leap over it, even at a loose tolerance.
fn pole_in_time<T: Number>(way: Way<T>) {
    for rtol in [1e-3, 1e-5] {
        for pole in (1..20).step_by(if T::BITS > 53 { 9 } else { 1 }).map(|i| n::<T>(f64::from(i) / 10.0)) {
            let solver = way.scalar(|t, _| (pole.clone() - t).powi(-2)).rtol(rtol);
            let error = solver.propagate(n(0.0), [n(1.0)], way.t(2.0)).unwrap_err();
            assert_within(&way.mirror(error.t().unwrap()), pole.clone(), 1e-4);
        }
    }
}

fn overflow<T: Number>(way: Way<T>) {
    match way.scalar(|_, y| y).rtol(1e-5).propagate(n(0.0), [n(1.0)], way.t(1000.0)) {
        Ok(end) => assert_within(&end.y_end()[0].clone().ln(), n(1000.0), 0.1),
        failed => {
            let error = assert_fails(failed, ErrorKind::NotFinite, &["overflow"]);
            assert!(T::BITS <= 53 && error.partial().unwrap().y_end()[0].is_finite());
        }
    }
}

fn minimum_step<T: Number>(way: Way<T>) {
    let run = way.scalar(|_, y| y.powi(2)).rtol(1e-4).min_step(1e-3).solve(n(0.0), [n(1.0)], way.t(2.0));
    let error = assert_fails(run, ErrorKind::MinStep, &["min_step", "y[0]"]);
    assert_within(&error.t().unwrap(), way.t(0.98), 0.02);
}

fn step_budget<T: Number>(way: Way<T>) {
    for budget in [1, 256, 300] {
        let run = way.scalar(|t, _| t.cos()).max_steps(budget).propagate(n(0.0), [n(2.0)], way.t(1e4));
        let partial = assert_fails(run, ErrorKind::MaxSteps, &["max_steps"]).into_partial().unwrap();
        assert_eq!(partial.stats().steps, budget);
        assert_close(&partial.y_end()[0], way.mirror(partial.t_end()).sin() + n(2.0), 200.0);
    }
}

#[test]
fn the_default_budget_ends_a_run_that_chatters() {
    let friction = |_: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| dy[0] = -y[0].signum();
    let error = Solver::from_fn(friction).propagate(0.0, [1.0], 2.0).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::MaxSteps | ErrorKind::Stiff), "{error}");
    assert_within(&error.t().unwrap(), 1.0, 1e-3);
}

fn relaxation<'a, T: Number>(way: &Way<T>, rate: f64) -> FirstOrder<'a, T> {
    let rate = n::<T>(rate);
    way.scalar(move |t, y| rate.clone() * (t.cos() - y)).method(Method::Adams)
}

fn stiff_relaxation<T: Number>(way: Way<T>) {
    for rtol in [1e-3, T::RTOL] {
        let run =
            relaxation(&way, 1e6).rtol(rtol).max_steps(20_000).propagate(n(0.0), [n(1.0)], way.t(100.0));
        let error = assert_fails(run, ErrorKind::Stiff, &["stiff", "Method::Auto", "stiffness_check(false)"]);
        assert!(error.partial().unwrap().stats().steps <= 3000);
    }
}

fn stiffness_check_can_be_turned_off<T: Number>(way: Way<T>) {
    let solver = relaxation(&way, 1e6).stiffness_check(false).max_steps(4000);
    assert_fails(solver.propagate(n(0.0), [n(1.0)], way.t(100.0)), ErrorKind::MaxSteps, &[]);
    // A stiff run that is short is left to finish.
    let end = relaxation(&way, 1e3).propagate(n(0.0), [n(1.0)], way.t(1.0)).unwrap();
    let exact = (n::<T>(1.0).cos() * n(1e6) + n::<T>(1.0).sin() * n(1e3)) / n(1_000_001.0);
    assert_close(&end.y_end()[0], exact, 20.0);
}

type Function = fn(f64, &[f64], &mut [f64]);

/// How a run towards a distant end has ended after at most 20,000 steps.
fn verdict(f: Function, y0: &[f64], rtol: f64) -> ErrorKind {
    let solver = Way::<f64>::PLAIN.untuned(|t, y, dy| {
        f(t, y, dy);
        Feedback::Continue
    });
    solver.method(Method::Adams).rtol(rtol).max_steps(20_000).propagate(0.0, y0, 1e9).unwrap_err().kind()
}

#[test]
fn classic_stiff_problems_are_named() {
    let problems: [(&str, Function, &[f64]); 4] = [
        (
            "Robertson",
            |_, y, dy| {
                let (slow, medium, fast) = (0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]);
                dy.copy_from_slice(&[medium - slow, slow - medium - fast, fast]);
            },
            &[1.0, 0.0, 0.0],
        ),
        (
            "van der Pol",
            |_, y, dy| dy.copy_from_slice(&[y[1], 1e3 * (1.0 - y[0] * y[0]) * y[1] - y[0]]),
            &[2.0, 0.0],
        ),
        (
            "heat",
            |_, y, dy| {
                let at = |i: usize| y.get(i).copied().unwrap_or(0.0);
                (0..y.len()).for_each(|i| dy[i] = at(i.wrapping_sub(1)) - 2.0 * y[i] + at(i + 1));
            },
            &[1.0; 100],
        ),
        (
            "a fast damped spring, slowly driven",
            |t, y, dy| dy.copy_from_slice(&[y[1], -2e3 * y[1] - 1e7 * (y[0] - t.cos())]),
            &[1.0, 0.0],
        ),
    ];
    for (name, f, y0) in problems {
        for rtol in [1e-3, 1e-6, 1e-9, 1e-12] {
            assert_eq!(verdict(f, y0, rtol), ErrorKind::Stiff, "{name} at {rtol:e}");
        }
    }
}

#[test]
fn a_step_held_by_max_step_is_not_stiffness() {
    let solver = relaxation(&Way::<f64>::PLAIN, 100.0).rtol(1e-5).max_step(0.003).max_steps(5000);
    assert_fails(solver.propagate(0.0, [1.0], 1e6), ErrorKind::MaxSteps, &[]);
}

#[test]
fn a_fixed_order_too_high_to_be_stable_is_named() {
    let solver = Way::<Big>::PLAIN.scalar(|t, y| t.cos() - y).rtol(1e-12).order(20).max_steps(5000);
    assert_fails(solver.propagate(n(0.0), [n(1.0)], n(1e4)), ErrorKind::Stiff, &["fixed order 20"]);
}

#[test]
fn long_oscillations_raise_no_alarm() {
    let problems: [(&str, Function, &[f64]); 6] = [
        ("spring", |_, y, dy| dy.copy_from_slice(&[y[1], -y[0]]), &[1.0, 0.0]),
        ("spring about an offset", |_, y, dy| dy.copy_from_slice(&[y[1], 1e4 - y[0]]), &[1e4 + 1.0, 0.0]),
        (
            "van der Pol",
            |_, y, dy| dy.copy_from_slice(&[y[1], (1.0 - y[0] * y[0]) * y[1] - y[0]]),
            &[2.0, 0.0],
        ),
        ("driven decay", |t, y, dy| dy[0] = t.sin() - y[0], &[1.0]),
        ("Lorenz", abm_models::problems::plain::lorenz, &[1.0; 3]),
        (
            "Duffing",
            |t, y, dy| dy.copy_from_slice(&[y[1], y[0] - y[0].powi(3) - 0.3 * y[1] + 0.5 * (1.2 * t).cos()]),
            &[1.0, 0.0],
        ),
    ];
    for (name, f, y0) in problems {
        for rtol in [1e-3, 1e-4, 1e-6, 1e-9, 1e-12] {
            assert_eq!(verdict(f, y0, rtol), ErrorKind::MaxSteps, "{name} at {rtol:e}");
        }
    }
}
