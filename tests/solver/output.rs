//! Dense output, samples, observers and CSV.

use std::ops::ControlFlow;

use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    pieces_meet_at_the_nodes,
    values_and_derivatives_between_nodes,
    output_grid,
    samples_do_not_disturb_the_steps,
    observer_sees_every_step_and_halts,
    csv_round_trips,
);

fn pieces_meet_at_the_nodes<T: Number>(way: Way<T>) {
    let solution = way.scalar(|t, _| t.cos()).solve(n(0.0), [n(1.0)], way.t(20.0)).unwrap();
    let nodes: Vec<_> = solution.times().iter().zip(solution.states()).collect();
    for &(t, y) in &nodes[1..nodes.len() - 1] {
        assert_eq!(solution.at(t.clone()).unwrap(), *y);
        for side in [-1.0, 1.0] {
            let beside = t.clone() + t.clone() * T::from_f64(side * T::EPSILON, T::BITS);
            assert_ne!(beside, *t);
            assert_within(&solution.at(beside).unwrap()[0], y[0].clone(), 50.0 * T::EPSILON);
        }
    }
    for outside in [-1e-3, 20.001, f64::NAN, f64::INFINITY] {
        assert_fails(solution.at(way.t(outside)), ErrorKind::OutsideSpan, &["covers"]);
        assert_fails(solution.derivative_at(way.t(outside)), ErrorKind::OutsideSpan, &["covers"]);
    }
    let end = way.scalar(|t, _| t.cos()).propagate(n(0.0), [n(1.0)], way.t(20.0)).unwrap();
    assert_eq!((end.y_end(), &end.stats().orders), (solution.y_end(), &solution.stats().orders));
    // In big floats, Radau's steps take further evaluations to be kept.
    assert!(end.stats() == solution.stats() || T::BITS > 53 && end.stats().jacobians > 0);
    assert_fails(end.at(way.t(1.0)), ErrorKind::OutsideSpan, &["solve"]);
}

fn values_and_derivatives_between_nodes<T: Number>(way: Way<T>) {
    for solver in way.both_forms(|_, x| -x) {
        let solution = solver.solve(n(0.0), way.phase(0.0, 1.0), way.t(8.0)).unwrap();
        for t in (0..=64).map(|i| n::<T>(f64::from(i) / 8.0)) {
            let (sin, cos, t) = (t.clone().sin(), way.mirror(t.clone().cos()), way.mirror(t));
            let (y, dy) = (solution.at(t.clone()).unwrap(), solution.derivative_at(t).unwrap());
            assert_within(&y[0], sin.clone(), 20.0 * T::RTOL);
            assert_within(&y[1], cos.clone(), 20.0 * T::RTOL);
            assert_within(&dy[0], cos, 300.0 * T::RTOL);
            assert_within(&dy[1], -sin, 300.0 * T::RTOL);
        }
    }
}

fn output_grid<T: Number>(way: Way<T>) {
    for (end, spacing, count, last) in
        [(2.0, 0.1, 21, 2.0), (0.3, 0.1, 4, 0.3), (1.0, 0.375, 3, 0.75), (1.0, 5.0, 1, 0.0)]
    {
        let solver = way.scalar(|_, y| -y).output_every(spacing);
        let solution = solver.propagate(n(0.0), [n(1.0)], way.t(end)).unwrap();
        assert_eq!((solution.samples().len(), solution.sample_times().last()), (count, Some(&way.t(last))));
        for (t, y) in solution.sample_times().iter().zip(solution.samples()) {
            assert_close(&y[0], (-way.mirror(t.clone())).exp(), 10.0);
        }
    }
}

fn samples_do_not_disturb_the_steps<T: Number>(way: Way<T>) {
    let times = [3.0, 0.0, 1e-9, 0.5, 0.5, 2.999].map(|t| way.t(t));
    for (plain, sampled) in way.both_forms(|_, x| -x).into_iter().zip(way.both_forms(|_, x| -x)) {
        let plain = plain.solve(n(0.0), way.phase(1.0, 0.0), way.t(3.0)).unwrap();
        let sampled =
            sampled.output_times(times.clone()).propagate(n(0.0), way.phase(1.0, 0.0), way.t(3.0)).unwrap();
        assert_eq!((sampled.y_end(), sampled.stats()), (plain.y_end(), plain.stats()));
        assert_eq!(sampled.sample_times(), [0.0, 1e-9, 0.5, 0.5, 2.999, 3.0].map(|t| way.t(t)));
        for (t, y) in sampled.sample_times().iter().zip(sampled.samples()) {
            assert_within(&y[0], t.clone().cos(), 10.0 * T::RTOL);
            assert_within(&y[0], plain.at(t.clone()).unwrap()[0].clone(), 0.1 * T::RTOL);
        }
    }
}

fn observer_sees_every_step_and_halts<T: Number>(way: Way<T>) {
    let mut seen = Vec::new();
    let solver = way.scalar(|_, y| y).observe(|step, y| {
        seen.push(step.clone());
        if y[0] > n(2.0) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let solution = solver.solve(n(0.0), [n(1.0)], way.t(5.0)).unwrap();
    assert_eq!((solution.status(), seen), (Status::Halted, solution.steps().collect()));
    assert_eq!(solution.states().iter().filter(|y| y[0] > n(2.0)).count(), 1);
}

fn csv<V: abm_runtime::State>(solution: &abm_runtime::Solution<V>) -> String {
    let mut bytes = Vec::new();
    solution.write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn csv_round_trips<T: Number>(way: Way<T>) {
    let [solver, sampled] = way.both_forms(|_, x| -x);
    let solution = solver.names(["x", "v"]).solve(n(0.0), way.phase(1e-20, 0.0), way.t(1.0)).unwrap();
    let text = csv(&solution);
    assert_eq!((text.lines().next(), text.lines().count()), (Some("t,x,v"), solution.times().len() + 1));
    for (line, (t, y)) in text.lines().skip(1).zip(solution.times().iter().zip(solution.states())) {
        let row: Vec<T> = line.split(',').map(|field| T::from_decimal(field, T::BITS).unwrap()).collect();
        assert_eq!(row, [t.clone(), y[0].clone(), y[1].clone()]);
    }
    let text = csv(&sampled.output_every(0.5).solve(n(0.0), way.phase(1.0, 0.0), way.t(1.0)).unwrap());
    assert_eq!((text.lines().next(), text.lines().count()), (Some("t,y[0],y[1]"), 4));
}

#[test]
fn names_in_a_csv_stay_text() {
    let solver = Way::<f64>::PLAIN.system(|_, _, _| Feedback::Continue).names(["=1+1", "a,b", "say \"x\""]);
    let text = csv(&solver.propagate(0.0, [1.0, 2.0, 3.0], 1.0).unwrap());
    assert_eq!(text, "t,'=1+1,\"a,b\",\"say \"\"x\"\"\"\n1.0,1.0,2.0,3.0\n");
}

#[test]
fn a_failed_write_is_reported() {
    let solution = Way::<f64>::PLAIN.scalar(|_, y| y).solve(0.0, [1.0], 1.0).unwrap();
    assert!(solution.write_csv(&mut [0u8; 16][..]).is_err());
}
