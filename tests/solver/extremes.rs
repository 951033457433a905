//! Awkward spans, scales and solutions that must simply come out right.

use std::cell::RefCell;

use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    nan_on_a_trial_step,
    no_evaluation_outside_the_span,
    growth_backward,
    large_t0,
    tiny_time_scale,
    tiny_and_huge_values,
    nothing_happens,
    zero_start_and_zero_crossings,
    undeclared_kink,
    undeclared_jump,
    relative_tolerance_on_a_tiny_value,
);

fn nan_on_a_trial_step<T: Number>(way: Way<T>) {
    let solution = way.scalar(|_, y| -y.sqrt()).first_step(1.9).solve(n(0.0), [n(1.0)], way.t(1.9)).unwrap();
    assert_within(&solution.y_end()[0], n(0.0025), T::RTOL);
    assert!(solution.stats().rejections > 0);
}

fn no_evaluation_outside_the_span<T: Number>(way: Way<T>) {
    for (end, first_step) in [(1e-9, None), (1e-9, Some(1.0)), (0.7, None)] {
        let seen = RefCell::new(Vec::new());
        let see = |t: T, y: T| {
            seen.borrow_mut().push(t);
            y
        };
        let mut solver = way.scalar(|t, y| -see(t, y)).event(way.event(|t, y| see(t, y[0].clone())));
        if let Some(size) = first_step {
            solver = solver.first_step(size);
        }
        let solution = solver.solve(n(0.0), [n(1.0)], way.t(end)).unwrap();
        assert_close(&solution.y_end()[0], n::<T>(-end).exp(), 10.0);
        assert!(seen.borrow().iter().all(|t| n::<T>(0.0) <= *t && *t <= n(end)));
    }
}

fn growth_backward<T: Number>(way: Way<T>) {
    let solution = way.scalar(|_, y| y).solve(way.t(1.0), [n(1.0)], way.t(-1.0)).unwrap();
    assert_close(&solution.y_end()[0], n::<T>(-2.0).exp(), 10.0);
    assert_close(&solution.at(n(0.0)).unwrap()[0], n::<T>(-1.0).exp(), 10.0);
}

fn large_t0<T: Number>(way: Way<T>) {
    let mut solved = 0;
    // Up to where t0 + 1 is the next number after t0.
    for exponent in (2..T::BITS).step_by(3).chain([T::BITS - 1]) {
        let t0 = n::<T>(2.0).powi(exponent as i32);
        let [t0, t_end] = [t0.clone(), t0 + n(1.0)].map(|t| way.mirror(t));
        let [twice, once] = way.both_forms(|_, x| x);
        let runs = [twice, once].map(|solver| solver.solve(t0.clone(), way.phase(1.0, -1.0), t_end.clone()));
        for run in runs.into_iter().chain([way.scalar(|_, y| -y).solve(t0, [n(1.0)], t_end)]) {
            match run {
                Ok(solution) => {
                    assert_close(&solution.y_end()[0], n::<T>(-1.0).exp(), 20.0);
                    solved += 1;
                }
                failed => _ = assert_fails(failed, ErrorKind::StepUnderflow, &["cannot resolve"]),
            }
        }
    }
    assert!(solved >= 9);
}

#[test]
fn a_billion_is_not_too_late_to_start() {
    let end = Way::<f64>::PLAIN.scalar(|_, y| -y).propagate(1e9, [1.0], 1e9 + 1.0).unwrap();
    assert_close(&end.y_end()[0], f64::exp(-1.0), 10.0);
}

fn tiny_time_scale<T: Number>(way: Way<T>) {
    let rate = n::<T>(1e12);
    let end = way.scalar(|_, y| -rate.clone() * y).solve(n(0.0), [n(1.0)], way.t(1e-12)).unwrap();
    assert_close(&end.y_end()[0], n::<T>(-1.0).exp(), 10.0);
    for solver in way.both_forms(|_, x| -rate.clone() * rate.clone() * x) {
        let end = solver.solve(n(0.0), way.phase(1.0, 0.0), way.t(1e-12)).unwrap();
        assert_close(&end.y_end()[0], n::<T>(1.0).cos(), 10.0);
    }
}

/// With the default atol, which must not hide a scale of its own.
fn tiny_and_huge_values<T: Number>(way: Way<T>) {
    let huge = if T::BITS == 24 { 1e25 } else { 1e200 };
    for size in [huge, 1.0 / huge] {
        let end = way.scalar(|_, y| -y).solve(n(0.0), [n(size)], way.t(5.0)).unwrap();
        assert_close(&end.y_end()[0], n::<T>(size) * n::<T>(-5.0).exp(), 20.0);
        for solver in way.both_forms(|_, x| -x) {
            let end = solver.solve(n(0.0), way.phase(size, 0.0), way.t(6.0)).unwrap();
            assert_close(&end.y_end()[0], n::<T>(size) * n::<T>(6.0).cos(), 20.0);
        }
    }
}

fn nothing_happens<T: Number>(way: Way<T>) {
    let solution = way.scalar(|_, _| n(0.0)).solve(n(0.0), [n(1.0)], way.t(1e6)).unwrap();
    assert_eq!(solution.y_end()[0], n(1.0));
    assert!(solution.stats().steps <= 40, "{:?}", solution.stats());
}

fn zero_start_and_zero_crossings<T: Number>(way: Way<T>) {
    for atol in [T::RTOL, 0.0] {
        let solution = way.scalar(|t, _| t.cos()).atol(atol).solve(n(0.0), [n(0.0)], way.t(10.0)).unwrap();
        assert_close(&solution.y_end()[0], n::<T>(10.0).sin(), 20.0);
    }
    // A double zero gives a purely relative tolerance nothing to hold on to.
    match way.scalar(|t, _| t - n(1.0)).atol(0.0).solve(way.t(1.0), [n(0.0)], way.t(3.0)) {
        Ok(solution) => assert_close(&solution.y_end()[0], n(2.0), 10.0),
        failed => _ = assert_fails(failed, ErrorKind::StepUnderflow, &["atol"]),
    }
}

fn undeclared_kink<T: Number>(way: Way<T>) {
    let solution = way.scalar(|t, _| (t - n(1.0)).abs()).solve(n(0.0), [n(1.0)], way.t(3.0)).unwrap();
    assert_close(&solution.y_end()[0], n(3.5), 10.0);
    for place in (1..30).map(|i| n::<T>(f64::from(i) / 10.0)) {
        let area = (place.clone().powi(2) + (n::<T>(3.0) - place.clone()).powi(2)) / n(2.0);
        let kink = way.scalar(|t, _| (t - place.clone()).abs()).solve(n(0.0), [n(1.0)], way.t(3.0)).unwrap();
        assert_close(&kink.y_end()[0], area + n(1.0), 100.0);
    }
}

fn undeclared_jump<T: Number>(way: Way<T>) {
    for place in (1..10).map(|i| n::<T>(f64::from(i) * 0.25)) {
        let force = |t: T, x: T| if t < place { -x } else { x.ratio(1, 1) - x };
        for solver in way.both_forms(force) {
            let end = solver.atol(T::RTOL).solve(n(0.0), way.phase(1.0, 0.0), way.t(3.0)).unwrap();
            let exact = n::<T>(3.0).cos() + n(1.0) - (n::<T>(3.0) - place.clone()).cos();
            assert_within(&end.y_end()[0], exact, 50.0 * T::RTOL);
        }
    }
}

fn relative_tolerance_on_a_tiny_value<T: Number>(way: Way<T>) {
    let end = way.scalar(|_, y| -y).atol(T::RTOL * 1e-11).solve(n(0.0), [n(1.0)], way.t(20.0)).unwrap();
    assert_close(&end.y_end()[0], n::<T>(-20.0).exp(), 30.0);
}

#[test]
fn no_f64_leaks_into_big_floats() {
    let big = |text: &str| Big::from_decimal(text, 256).unwrap();
    for way in Way::<Big>::all() {
        let solver = way.scalar(|_, y| big("0.1") * y).rtol(1e-40).atol(1e-40);
        let solution = solver.solve(big("0"), [big("1")], way.mirror(big("1"))).unwrap();
        assert_within(&solution.y_end()[0], big("1.105170918075647624811707826490"), 1e-30);
        assert_within(&solution.y_end()[0], big("0.1").exp(), 1e-39);
        assert_within(&solution.at(way.mirror(big("0.3"))).unwrap()[0], big("0.03").exp(), 1e-39);
    }
}

#[test]
fn big_floats_work_at_the_highest_precision_given() {
    let (zero, one) = (Big::with_val(53, 0), Big::with_val(24, 1));
    let solver = Way::<Big>::PLAIN.scalar(|_, y| y).rtol(1e-50);
    let end = solver.propagate(zero, [one], Big::with_val(200, 1)).unwrap();
    assert_eq!(end.y_end()[0].prec(), 200);
    assert_within(&end.y_end()[0], Big::with_val(200, 1).exp(), 1e-48);
}
