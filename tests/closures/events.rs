//! Events that are faster than the solution, and runs that go on until one.

use std::f64::consts::{LN_2, PI};

use abm_runtime::prelude::*;

use crate::*;

in_every_scalar!(a_fast_event_on_a_slow_solution, until_the_event, a_new_solve_finds_the_next_root);

fn decay<'a, T: Real>(direction: f64, rate: f64) -> Solver<'a, Closure<'a, T>> {
    solver(direction, move |_, y: &[T], dy: &mut [T]| dy[0] = y[0].clone() * n(-rate))
}

fn a_fast_event_on_a_slow_solution<T: Real>(direction: f64) {
    for period in [1.0, 0.02, 60.0] {
        let tick = Event::new(move |t: T, _: &DVector<T>| (t * T::pi(BITS) * n(2.0) / n(period)).cos());
        let end =
            run(decay::<T>(direction, 1e-6).event(tick.terminal_after(41)), direction, [0.0, 1e6], &[1.0]);
        assert_right(&end.t_end(), 20.25 * period * direction, default_rtol::<T>());
    }
}

#[test]
fn every_root_of_a_long_series() {
    let tick = Event::new(|t: f64, _: &DVector<f64>| (2.0 * PI * t).cos());
    assert_eq!(run(decay(1.0, 1e-6).event(tick), 1.0, [0.0, 5e4], &[1.0]).events().len(), 100_000);
}

#[test]
fn a_dose_at_each_root() {
    for direction in DIRECTIONS {
        let dose = Event::new(|t: f64, _: &DVector<f64>| (PI * t).sin())
            .action(|_, y: &mut DVector<f64>| y[0] += 1.0);
        let end = run(decay(direction, 0.01).rtol(1e-3).event(dose), direction, [0.0, 1000.5], &[0.0]);
        assert_eq!(end.events().len(), 1000);
        assert_right(&end.y_end()[0], f64::exp(-0.005) * f64::exp_m1(-10.0) / f64::exp_m1(-0.01), 1e-3);
    }
}

fn until_the_event<T: Real>(direction: f64) {
    let span = [0.0, f64::INFINITY];
    for rate in [1.0, 1e-8, 1e8] {
        let half = Event::new(|_, y: &DVector<T>| y[0].clone() - n(0.5)).terminal();
        let end =
            run(decay::<T>(direction, rate).event(half).output_every(0.125 / rate), direction, span, &[1.0]);
        assert_right(&end.t_end(), LN_2 / rate * direction, default_rtol::<T>());
        assert_eq!((end.status(), end.samples().len()), (Status::Event, 6));
    }
    let halted = run(decay::<T>(direction, 1.0).halt_when(|_, y| y[0] < n(0.5)), direction, span, &[1.0]);
    assert_eq!(halted.status(), Status::Halted);

    let mut stepper = decay::<T>(direction, 1.0).stepper(n(0.0), [n(1.0)], n(span[1] * direction)).unwrap();
    stepper.advance_to(n(2.0 * direction)).unwrap();
    assert_right(&stepper.y()[0], f64::exp(-2.0), default_rtol::<T>());
    assert_eq!(stepper.finish().unwrap_err().kind(), ErrorKind::InvalidArgument);
}

#[test]
fn an_endless_run_whose_event_never_comes() {
    let drift = solver(1.0, |_: f64, _: &[f64], dy: &mut [f64]| dy[0] = 1.0);
    let error = drift.event(Event::new(|_, y: &DVector<f64>| y[0] + 1.0).terminal());
    let error = error.propagate(0.0, [0.0], f64::INFINITY).unwrap_err();
    assert!(error.to_string().contains("nothing has ended the run"), "{error}");
}

/// h = h0 - ln cosh(2t) / 0.4.
#[test]
fn a_generous_end() {
    for end in [1e6, f64::INFINITY] {
        let fall = || {
            let fall =
                |_: f64, y: &[f64], dy: &mut [f64]| dy.copy_from_slice(&[y[1], -10.0 + 0.4 * y[1] * y[1]]);
            solver(1.0, fall).event(Event::new(|_, y: &DVector<f64>| y[0]).terminal())
        };
        for solver in [fall(), fall().max_order(12)] {
            assert_right(&run(solver, 1.0, [0.0, end], &[4000.0, 0.0]).t_end(), 800.0 + LN_2 / 2.0, 1e-9);
        }
    }
}

/// x = offset + cos t meets its mean at each odd multiple of a quarter turn.
fn a_new_solve_finds_the_next_root<T: Real>(direction: f64) {
    for (offset, clock_goes_on) in [(0.0, true), (7.0, true), (7.0, false)] {
        let (mut t, mut y) = (n::<T>(0.0), DVector::from_vec(vec![n(offset + 1.0), n(0.0)]));
        for root in 0..8 {
            let spring = solver(direction, |_, y: &[T], dy: &mut [T]| {
                dy.clone_from_slice(&[y[1].clone(), n::<T>(offset) - y[0].clone()]);
            });
            let mean = Event::new(|_, y: &DVector<T>| y[0].clone() - n(offset)).terminal();
            let end = spring.event(mean).propagate(t.clone(), y, t.clone() + n(10.0 * direction)).unwrap();
            let turn = if root == 0 { PI / 2.0 } else { PI };
            assert_right(&(end.t_end() - t), turn * direction, default_rtol::<T>());
            (t, y) = (if clock_goes_on { end.t_end() } else { n(0.0) }, end.y_end().clone());
        }
    }
}
