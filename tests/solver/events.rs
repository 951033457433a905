//! Events: which roots are found, how exactly, and what happens at them.

use std::cell::Cell;

use abm_runtime::Solution;
use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    two_roots_in_one_step,
    root_on_a_node,
    root_at_the_start,
    directions_and_counts,
    terminal_before_the_first_output,
    located_to_rounding,
    fast_function_on_a_quiet_solution,
    action_changes_the_state,
    action_switches_the_equations,
    simultaneous_roots_all_fire,
    bounces_pile_up,
    bounces_pile_up_on_a_curved_wall,
    root_on_the_edge_of_the_domain,
    root_where_the_derivative_jumps,
    function_undefined_beyond_its_root,
    function_that_jumps,
    bad_action,
);

#[track_caller]
fn assert_roots<T: Number>(way: &Way<T>, solution: &Solution<DVector<T>>, expected: &[f64], tolerances: f64) {
    let found: Vec<T> = solution.events().iter().map(|hit| way.mirror(hit.t.clone())).collect();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    found.iter().zip(expected).for_each(|(found, &t)| assert_close(found, n(t), tolerances));
}

fn two_roots_in_one_step<T: Number>(way: Way<T>) {
    let solver = way.scalar(|t, _| t * n(2.0) - n(4.0)).event(way.level(0.0));
    let solution = solver.solve(n(0.0), [n(3.99)], way.t(5.0)).unwrap();
    assert_roots(&way, &solution, &[1.9, 2.1], 10.0);
    assert_eq!([solution.events()[0].rising, solution.events()[1].rising], [false, true]);
    for solver in way.both_forms(|_, _| n(2.0)) {
        let solution =
            solver.event(way.level(0.0)).solve(n(0.0), way.phase(3.9999, -4.0), way.t(5.0)).unwrap();
        assert_roots(&way, &solution, &[1.99, 2.01], 100.0);
    }
}

fn root_on_a_node<T: Number>(way: Way<T>) {
    let solver = || way.scalar(|_, _| n(1.0)).stops([way.t(0.5)]);
    let events = || [way.level(1.5), way.event(|t, _| t - n(0.5))];
    for event in events().into_iter().chain(events().map(|event| event.action(|_, _| {}))) {
        let solution = solver().event(event).solve(n(0.0), [n(1.0)], way.t(1.0)).unwrap();
        assert_roots(&way, &solution, &[0.5], 0.1);
        assert_close(&solution.y_end()[0], n(2.0), 0.1);
    }
    let at_end =
        solver().event(way.event(|t, _| t - n(1.0)).terminal()).solve(n(0.0), [n(1.0)], way.t(1.0)).unwrap();
    assert_eq!((at_end.status(), at_end.t_end()), (Status::Event, way.t(1.0)));
}

fn root_at_the_start<T: Number>(way: Way<T>) {
    for first_step in [None, Some(3.0)] {
        for solver in way.both_forms(|_, _| n(-2.0)) {
            let solver = first_step.into_iter().fold(solver, Solver::first_step).event(way.level(0.0));
            assert_roots(&way, &solver.solve(n(0.0), way.phase(0.0, 2.0), way.t(3.0)).unwrap(), &[2.0], 1.0);
        }
    }
}

fn directions_and_counts<T: Number>(way: Way<T>) {
    let pi = T::pi(T::BITS);
    for solver in way.both_forms(|_, x| -pi.clone() * pi.clone() * x) {
        let turning = way.event(|_, y| y[1].clone());
        let solver = solver.event(way.level(0.0).falling()).event(way.level(0.0).rising().terminal_after(2));
        let solution = solver.event(turning).solve(n(0.0), way.phase(1.0, 0.0), way.t(10.0)).unwrap();
        assert_roots(&way, &solution, &[0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5], 10.0);
        assert_eq!(solution.events().iter().map(|hit| hit.index).collect::<Vec<_>>(), [0, 2, 1, 2, 0, 2, 1]);
        let last = &solution.events()[6];
        assert_eq!(
            (solution.status(), solution.t_end(), solution.y_end()),
            (Status::Event, last.t.clone(), &last.y)
        );
        let before = solution.t_end() - way.t(1e-3);
        assert_within(&solution.at(before.clone()).unwrap()[0], (before * pi.clone()).cos(), 30.0 * T::RTOL);
        assert_fails(solution.at(way.t(3.501)), ErrorKind::OutsideSpan, &[]);
    }
}

fn terminal_before_the_first_output<T: Number>(way: Way<T>) {
    let solver = way.scalar(|_, _| n(-1.0)).event(way.level(0.0).terminal()).output_times([way.t(5.0)]);
    let solution = solver.solve(n(0.0), [n(1.0)], way.t(5.0)).unwrap();
    assert_roots(&way, &solution, &[1.0], 0.1);
    assert!(solution.samples().is_empty() && solution.sample_times().is_empty());
}

/// However loose the tolerance, and without a change to the steps.
fn located_to_rounding<T: Number>(way: Way<T>) {
    let solver = || way.scalar(|_, y| y).rtol(1e-3);
    let solution = solver().event(way.level(2.0)).solve(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    let hit = &solution.events()[0];
    assert!(hit.y[0] <= n(2.0), "on the near side");
    assert_within(&hit.y[0], n(2.0), 8.0 * T::EPSILON);
    assert_eq!(solution.times(), solver().solve(n(0.0), [n(1.0)], way.t(2.0)).unwrap().times());
}

fn fast_function_on_a_quiet_solution<T: Number>(way: Way<T>) {
    let ticks = way.event(|t, _| (t * T::pi(T::BITS)).sin());
    let solution = way.scalar(|_, _| n(0.0)).event(ticks).solve(n(0.0), [n(1.0)], way.t(100.5)).unwrap();
    assert_roots(&way, &solution, &(1..=100).map(f64::from).collect::<Vec<_>>(), 1.0);
}

fn action_changes_the_state<T: Number>(way: Way<T>) {
    let dose = way.event(|t, _| t - n(1.0)).action(|_, y: &mut DVector<T>| y[0] = y[0].clone() + n(1.0));
    let solver = way.scalar(|_, y| -y).event(dose).output_every(0.25);
    let solution = solver.solve(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    let exact = |t: f64| n::<T>(-t).exp() + if t >= 1.0 { (n::<T>(1.0) - n(t)).exp() } else { n(0.0) };
    assert_close(&solution.y_end()[0], exact(2.0), 10.0);
    assert_close(&solution.events()[0].y[0], n::<T>(-1.0).exp(), 10.0);
    for t in [0.999, 1.0, 1.001] {
        assert_close(&solution.at(way.t(t)).unwrap()[0], exact(t), 10.0);
        assert_close(&solution.derivative_at(way.t(t)).unwrap()[0], -way.mirror(exact(t)), 300.0);
    }
    assert_eq!(solution.samples().len(), 9);
    solution
        .samples()
        .iter()
        .zip(0..)
        .for_each(|(y, i)| assert_close(&y[0], exact(f64::from(i) / 4.0), 10.0));
}

fn action_switches_the_equations<T: Number>(way: Way<T>) {
    let rate = Cell::new(1.0);
    let thermostat = way
        .scalar(|_, _| n(rate.get()))
        .event(way.level(2.0).action(|_, _| rate.set(-2.0)))
        .event(way.level(1.0).action(|_, _| rate.set(1.0)));
    let solution = thermostat.solve(n(0.0), [n(1.5)], way.t(4.25)).unwrap();
    assert_roots(&way, &solution, &[0.5, 1.0, 2.0, 2.5, 3.5, 4.0], 1.0);
    assert_close(&solution.y_end()[0], n(1.25), 2.0);
}

/// The functions have the same root, which rounding blurs differently in each.
fn simultaneous_roots_all_fire<T: Number>(way: Way<T>) {
    for level in (1..40).step_by(if T::BITS > 53 { 8 } else { 1 }).map(|i| n::<T>(100.0 + f64::from(i) / 8.0))
    {
        let solver = way
            .scalar(|_, _| n(1.0))
            .event(way.event(|_, y| y[0].clone() - level.clone()).action(|_, _| {}))
            .event(way.event(|_, y| y[0].clone().powi(2) - level.clone().powi(2)).action(|_, _| {}))
            .event(way.event(|_, y| level.clone().sqrt() - y[0].clone().sqrt()));
        let solution = solver.solve(n(0.0), [n(100.0)], way.t(6.0)).unwrap();
        let mut fired: Vec<_> = solution.events().iter().map(|hit| hit.index).collect();
        fired.sort_unstable();
        assert_eq!(fired, [0, 1, 2], "at {level}");
    }
}

fn bounces_pile_up<T: Number>(way: Way<T>) {
    for (floor, restitution) in
        [(0.0, 0.5), (1.0, 0.01), (0.0, 0.01), (7.0, 0.7)].into_iter().take(if T::BITS > 53 { 2 } else { 4 })
    {
        for solver in way.both_forms(|_, _| n(-2.0)) {
            let bounce = |_, y: &mut DVector<T>| y[1] = y[1].clone() * n(-restitution);
            let solver = solver.event(way.level(floor).falling().action(bounce));
            let run = solver.solve(n(0.0), way.phase(floor + 1.0, 0.0), way.t(20.0));
            let error = assert_fails(run, ErrorKind::EventsPileUp, &["pile up"]);
            let (partial, e) = (error.partial().unwrap(), n::<T>(restitution));
            let mut expected = n::<T>(1.0);
            for (hit, bounces) in partial.events()[..2].iter().zip(1..) {
                assert_close(&way.mirror(hit.t.clone()), expected.clone(), 30.0);
                expected = expected + e.clone().powi(bounces) * n(2.0);
            }
            let rest = (n::<T>(1.0) + e.clone()) / (n::<T>(1.0) - e);
            assert_within(&way.mirror(error.t().unwrap()), rest, 100.0 * T::RTOL.sqrt());
            let lowest = n::<T>(floor) - T::from_f64((64.0 * floor + 1.0) * T::EPSILON, T::BITS);
            assert!(partial.states().iter().all(|y| y[0] >= lowest));
        }
    }
}

/// A ball that skips along the inside of a bowl must not slip through it.
fn bounces_pile_up_on_a_curved_wall<T: Number>(way: Way<T>) {
    for speed in [0.5, 1.0, 2.0, 3.0] {
        let gravity = way.forces(|_, _, a| {
            a[1] = n(-1.0);
            Feedback::Continue
        });
        let gap = |y: &[T]| n::<T>(1.0) - y[0].clone().powi(2) - y[1].clone().powi(2);
        let wall = way.event(|_, y| gap(y)).falling().action(|_, y: &mut DVector<T>| {
            let kick = (y[0].clone() * y[2].clone() + y[1].clone() * y[3].clone()) * n(1.3);
            (0..2).for_each(|i| y[i + 2] = y[i + 2].clone() - kick.clone() * y[i].clone());
        });
        let run = gravity.event(wall).solve(n(0.0), [n(0.0), n(-0.5), way.t(speed), n(0.0)], way.t(50.0));
        let partial = assert_fails(run, ErrorKind::EventsPileUp, &[]).into_partial().unwrap();
        assert!(partial.states().iter().all(|y| gap(y.as_slice()).to_f64() >= -256.0 * T::EPSILON));
    }
}

/// No step can cross such a root.
fn root_on_the_edge_of_the_domain<T: Number>(way: Way<T>) {
    for floor in [0.0, 0.3, 100.0] {
        let sink = |_: T, y: &[T], dy: &mut [T]| {
            dy[0] = n(-1.0);
            if y[0] <= n(floor) { Feedback::OutsideDomain } else { Feedback::Continue }
        };
        let solver = way.system(sink).event(way.level(floor).terminal());
        let end = solver.solve(n(0.0), [n(floor + 1.0)], way.t(2.0)).unwrap();
        assert_roots(&way, &end, &[1.0], floor + 1.0);
        assert_eq!((end.status(), end.steps().count()), (Status::Event, end.stats().steps));

        let refill = way.level(floor).action(|_, y: &mut DVector<T>| y[0] = y[0].clone() + n(1.0));
        let solution = way.system(sink).event(refill).solve(n(0.0), [n(floor + 1.0)], way.t(2.5)).unwrap();
        assert_roots(&way, &solution, &[1.0, 2.0], floor + 1.0);
        assert_close(&solution.at(way.t(1.25)).unwrap()[0], n(floor + 0.75), 3.0);
    }
    // With u = sqrt(3 y), y' = -u - 1 reaches 0 after 2 (u - ln(1 + u)) / 3, and is NaN beyond.
    let surface =
        way.scalar(|_, y| -(y.ratio(3, 1) * y).powf(n(0.5)) - n(1.0)).event(way.level(0.0).terminal());
    let end = surface.solve(n(0.0), [n(3.0)], way.t(5.0)).unwrap();
    assert_close(&way.mirror(end.t_end()), (n::<T>(3.0) - n::<T>(4.0).ln()) * n(2.0) / n(3.0), 30.0);
    // A root well past the edge is not reached.
    let beyond = way.scalar(|t, _| (n::<T>(1.0) - t).sqrt()).event(way.event(|t, _| t - n(1.01)).terminal());
    assert_fails(beyond.solve(n(0.0), [n(1.0)], way.t(2.0)), ErrorKind::NotFinite, &[]);
}

/// Dry friction: the steps may hover beside the root and never cross it.
fn root_where_the_derivative_jumps<T: Number>(way: Way<T>) {
    for (push, speed) in [(0.5, 1.0), (0.0, 1.0), (0.75, 0.3), (-0.5, 3.0), (0.9, 0.1)] {
        let solver = way.scalar(|_, v| n::<T>(push) - v.signum()).atol(T::RTOL).max_steps(20_000);
        let end = solver.event(way.level(0.0).terminal()).solve(n(0.0), [n(speed)], way.t(9.0)).unwrap();
        assert_within(&way.mirror(end.t_end()), n::<T>(speed) / (n::<T>(1.0) - n(push)), 1e3 * T::RTOL);
    }
}

fn function_undefined_beyond_its_root<T: Number>(way: Way<T>) {
    let low = || way.event(|_, y| (y[0].clone() * n(100.0)).ln());
    let solve = |event| way.scalar(|_, _| n(-1.0)).event(event).solve(n(0.0), [n(1.0)], way.t(5.0));
    assert_roots(&way, &solve(low().terminal()).unwrap(), &[0.99], 1.0);
    let error = assert_fails(solve(low()), ErrorKind::NotFinite, &["event 0"]);
    assert_roots(&way, error.partial().unwrap(), &[0.99], 1.0);
    assert_close(&error.partial().unwrap().t_end(), way.t(1.0), 1.0);
    assert_fails(solve(way.event(|_, _| n(f64::NAN))), ErrorKind::NotFinite, &["event 0"]);
}

fn function_that_jumps<T: Number>(way: Way<T>) {
    let switch = way.event(|t, _| n(if t > n(0.7) && t < n(1.6) { 1.0 } else { -1.0 })).action(|_, _| {});
    let solution = way.scalar(|_, y| -y).event(switch).solve(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    assert_roots(&way, &solution, &[0.7, 1.6], 0.1);
}

fn bad_action<T: Number>(way: Way<T>) {
    let spoil = way.level(0.5).action(|_, y: &mut DVector<T>| y[0] = n(f64::NAN));
    let run = way.scalar(|_, y| -y).event(spoil).solve(n(0.0), [n(1.0)], way.t(2.0));
    let error = assert_fails(run, ErrorKind::NotFinite, &["y[0]"]);
    assert_close(&error.partial().unwrap().y_end()[0], n(0.5), 1.0);
}
