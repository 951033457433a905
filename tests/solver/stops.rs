//! Declared stops.

use crate::harness::*;

in_every_way!(
    an_ulp_apart,
    short_pulse,
    each_side_sees_its_own_branch,
    at_the_ends_and_outside,
    restart_is_a_fresh_run
);

fn an_ulp_apart<T: Number>(way: Way<T>) {
    let solve = |stops: Vec<T>| {
        let stops = stops.into_iter().map(|t| way.mirror(t));
        way.scalar(|_, y| -y).stops(stops).solve(n(0.0), [n(1.0)], way.t(1.0)).unwrap()
    };
    let one_stop = solve(vec![n(0.3)]).stats().steps;
    let ulps = |count: f64| T::from_f64(count * T::EPSILON / 4.0, T::BITS);
    let near = [1.0, 2.0, 5.0, 40.0].map(|count| n::<T>(0.3) + ulps(count));
    for second in near.into_iter().chain([n::<T>(0.1) + n(0.2), n(0.3), n::<T>(1.0) - ulps(2.0)]) {
        let solution = solve(vec![second.clone(), n(0.3)]);
        assert_close(&solution.y_end()[0], n::<T>(-1.0).exp(), 10.0);
        assert_close(&solution.at(way.t(0.31)).unwrap()[0], n::<T>(-0.31).exp(), 10.0);
        assert!(solution.times().contains(&way.mirror(second)) && solution.times().contains(&way.t(0.3)));
        assert!(solution.stats().steps <= one_stop + 5, "{:?} against {one_stop}", solution.stats());
    }
}

fn short_pulse<T: Number>(way: Way<T>) {
    let (on, off) = (n::<T>(5.0), n::<T>(5.01));
    let pulse = |t: T, _: T| if on <= t && t < off { t.ratio(100, 1) } else { t.ratio(0, 1) };
    let (stops, area) = ([way.t(5.0), way.t(5.01)], (off.clone() - on.clone()) * n(100.0));
    let solution = way.scalar(pulse).stops(stops.clone()).solve(n(0.0), [n(1.0)], way.t(10.0)).unwrap();
    assert_within(&solution.y_end()[0], area.clone() + n(1.0), 8.0 * T::EPSILON);
    assert_eq!(solution.stats().rejections, 0);
    assert_eq!(solution.at(way.t(4.9999)).unwrap()[0], n(1.0));
    for solver in way.both_forms(pulse) {
        let end = solver.stops(stops.clone()).solve(n(0.0), way.phase(1.0, 0.0), way.t(10.0)).unwrap();
        let coasting = n::<T>(10.0) - (on.clone() + off.clone()) / n(2.0);
        assert_close(&end.y_end()[0], area.clone() * coasting + n(1.0), 10.0);
    }
}

/// Whichever side the user's comparison gives the stop itself to, and in the paper's modes too.
fn each_side_sees_its_own_branch<T: Number>(way: Way<T>) {
    for (closed, mode) in [true, false].into_iter().flat_map(|closed| (0..3).map(move |mode| (closed, mode)))
    {
        let solver = way.scalar(|t, _| n(if t < n(0.0) || (closed && t == n(0.0)) { 1.0 } else { -3.0 }));
        let solver = match mode {
            0 => solver.method(abm_runtime::Method::Adams),
            1 => solver.paper_fixed(4, 0.3),
            _ => solver.paper_adaptive(4, 1e-4),
        };
        let solution = solver.stops([n(0.0)]).solve(way.t(-1.0), [n(5.0)], way.t(1.0)).unwrap();
        assert_within(&solution.y_end()[0], n(3.0), 16.0 * T::EPSILON);
        assert_within(&solution.derivative_at(way.t(-1e-3)).unwrap()[0], way.t(1.0), 1e3 * T::EPSILON);
        assert_within(&solution.derivative_at(n(0.0)).unwrap()[0], way.t(-3.0), 1e3 * T::EPSILON);
    }
}

fn at_the_ends_and_outside<T: Number>(way: Way<T>) {
    let inside = way.scalar(|t, _| n(if n::<T>(1.0) < t && t < n(2.0) { 1.0 } else { f64::NAN }));
    let stops = [3.0, 2.0, 1.0, 0.0].map(|t| way.t(t));
    let end = inside.stops(stops).solve(way.t(1.0), [n(1.0)], way.t(2.0)).unwrap();
    assert_within(&end.y_end()[0], n(2.0), 4.0 * T::EPSILON);
}

fn restart_is_a_fresh_run<T: Number>(way: Way<T>) {
    let solver = || way.scalar(|_, y| y.sin()).atol(T::RTOL);
    let whole = solver().stops([way.t(1.0)]).solve(n(0.0), [n(1.0)], way.t(3.0)).unwrap();
    let fresh = solver().solve(way.t(1.0), whole.at(way.t(1.0)).unwrap(), way.t(3.0)).unwrap();
    assert!(whole.times().ends_with(fresh.times()) && whole.states().ends_with(fresh.states()));
}
