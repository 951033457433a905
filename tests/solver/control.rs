//! The options that steer steps and orders, and the statistics that show them.

use std::cell::Cell;

use abm_runtime::Method;
use abm_runtime::Solution;
use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    order_is_chosen_or_fixed,
    tolerances_per_component,
    step_limits,
    last_step_below_the_minimum,
    schemes_and_their_evaluations,
    sums_are_compensated,
);

/// y = exp(sin t), solved to t = 10.
fn wave<T: Number>(way: &Way<T>, tune: impl FnOnce(FirstOrder<T>) -> FirstOrder<T>) -> Solution<DVector<T>> {
    tune(way.scalar(|t, y| y * t.cos())).solve(n(0.0), [n(1.0)], way.t(10.0)).unwrap()
}

fn wave_end<T: Number>() -> T {
    n::<T>(10.0).sin().exp()
}

fn highest_order<T: Number>(solution: &Solution<DVector<T>>) -> usize {
    solution.stats().orders.iter().rposition(|&steps| steps > 0).unwrap()
}

fn order_is_chosen_or_fixed<T: Number>(way: Way<T>) {
    let (free, loose) = (wave(&way, |solver| solver), wave(&way, |solver| solver.rtol(1e-2)));
    assert_close(&free.y_end()[0], wave_end(), 30.0);
    assert!(highest_order(&loose) < highest_order(&free));
    match T::BITS {
        24 => assert!((6..=12).contains(&highest_order(&free))),
        53 => assert_eq!(highest_order(&free), 12),
        _ => assert!(highest_order(&free) > 14),
    }
    assert_eq!(free.stats().orders.iter().sum::<usize>(), free.stats().steps);
    assert_eq!(free.steps().count(), free.stats().steps);
    assert!(free.steps().all(|step| step.correction <= 1.0));

    assert_eq!(highest_order(&wave(&way, |solver| solver.rtol(1e-5).max_order(3))), 3);
    for order in [1, 2, 5, 9] {
        let fixed = wave(&way, |solver| solver.rtol(1e-5).order(order));
        assert_eq!(highest_order(&fixed), order);
        assert!(fixed.stats().orders[order] * 10 >= fixed.stats().steps * 7, "{:?}", fixed.stats());
        assert_within(&fixed.y_end()[0], wave_end(), 1e-3);
    }
}

fn tolerances_per_component<T: Number>(way: Way<T>) {
    let solver = || {
        way.system(|t, y, dy| {
            dy[0] = -y[0].clone();
            dy[1] = y[1].clone() * (t.ratio(10, 1) * t).cos() * n(10.0);
            Feedback::Continue
        })
    };
    let solve = |solver: FirstOrder<T>| solver.solve(n(0.0), [n(1.0), n(1.0)], way.t(3.0)).unwrap();
    let fast = solve(solver().rtol_each([0.1, T::RTOL]));
    assert_close(&fast.y_end()[1], n::<T>(30.0).sin().exp(), 100.0);
    for slow in [solver().rtol_each([T::RTOL, 0.1]), solver().atol_each([0.0, 0.1])].map(solve) {
        assert_close(&slow.y_end()[0], n::<T>(-3.0).exp(), 10.0);
        assert!(slow.stats().steps * 3 < fast.stats().steps * 2);
    }
}

fn step_limits<T: Number>(way: Way<T>) {
    let sizes = |solution: Solution<DVector<T>>| -> Vec<f64> {
        solution.steps().map(|step| way.mirror(step.size).to_f64()).collect()
    };
    let rounding = 1.0 + 1e4 * T::EPSILON.max(f64::EPSILON);
    let capped = sizes(wave(&way, |solver| solver.rtol(1e-3).max_step(0.05).first_step(1.0)));
    assert!(capped.iter().all(|&size| 0.0 < size && size <= 0.05 * rounding));
    let floored = sizes(wave(&way, |solver| solver.rtol(1e-3).min_step(0.03)));
    assert!(floored[..floored.len() - 1].iter().all(|&size| size * rounding >= 0.03));
    let gentle = sizes(wave(&way, |solver| solver.rtol(1e-3).first_step(1.0 / 1024.0).max_growth(1.1)));
    assert_eq!(gentle[0], 1.0 / 1024.0);
    assert!(gentle.windows(2).all(|pair| pair[1] <= 1.1 * pair[0] * rounding));
}

fn last_step_below_the_minimum<T: Number>(way: Way<T>) {
    for first_step in [None, Some(0.25)] {
        let solver = way.scalar(|_, _| n(1.0)).max_step(0.25).min_step(1e-3);
        let solver = first_step.into_iter().fold(solver, Solver::first_step);
        let end = solver.solve(n(0.0), [n(1.0)], way.t(1.000001)).unwrap();
        assert_eq!(end.t_end(), way.t(1.000001));
        assert_within(&end.y_end()[0], n(2.000001), 4.0 * T::EPSILON);
    }
}

fn schemes_and_their_evaluations<T: Number>(way: Way<T>) {
    let schemes = [
        (Some(Scheme::Pec), 1, 1),
        (Some(Scheme::Pece), 2, 2),
        (Some(Scheme::Repeated(3)), 4, 4),
        (None, 1, 2),
    ];
    for (scheme, fewest, most) in schemes {
        let calls = Cell::new(0);
        let spring = |_: T, x: T| {
            calls.set(calls.get() + 1);
            -x
        };
        for solver in way.both_forms(spring) {
            let solver = scheme.into_iter().fold(solver.method(Method::Adams), Solver::scheme);
            let end = solver.propagate(n(0.0), way.phase(1.0, 0.0), way.t(6.0)).unwrap();
            assert_close(&end.y_end()[0], n::<T>(6.0).cos(), 50.0);
            let stats = end.stats();
            assert_eq!(stats.evaluations, calls.take());
            let in_steps = stats.evaluations - stats.rejections - 1;
            assert!((fewest * stats.steps..=most * stats.steps).contains(&in_steps), "{scheme:?}: {stats:?}");
        }
    }
}

/// Each increment is a tenth of an ulp of y, which a plain sum would drop.
fn sums_are_compensated<T: Number>(way: Way<T>) {
    let rate = T::from_f64(100.0 * T::EPSILON, T::BITS);
    let end = way.scalar(|_, _| rate.clone()).max_step(1e-3).propagate(n(0.0), [n(1.0)], way.t(1.0)).unwrap();
    assert_within(&end.y_end()[0], rate.clone() + n(1.0), T::EPSILON);
    // Nor does rounding in t add up, far from the origin.
    let end =
        way.scalar(|_, _| n(1.0)).max_step(1e-3).propagate(way.t(100.0), [n(0.0)], way.t(101.0)).unwrap();
    assert_within(&end.y_end()[0], n(1.0), 2.0 * T::EPSILON);
}

#[test]
fn ten_times_the_span_is_ten_times_the_work() {
    let work = |span: f64| {
        Way::<f64>::PLAIN
            .both_forms(|_, x| -x)
            .map(|solver| solver.propagate(0.0, [1.0, 0.0], span).unwrap().stats().evaluations as f64)
    };
    for (long, short) in work(1e4).into_iter().zip(work(1e3)) {
        assert!((9.0..11.0).contains(&(long / short)), "{long} against {short}");
    }
}
