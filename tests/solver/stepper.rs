//! A run that the caller drives.

use std::ops::ControlFlow;

use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(
    iterates_over_the_steps_of_solve,
    advances_without_a_restart,
    change_restarts_the_history,
    goes_on_after_a_terminal_event,
    keeps_its_state_after_an_error,
    refuses_a_bad_change,
);

fn iterates_over_the_steps_of_solve<T: Number>(way: Way<T>) {
    let solver = || way.scalar(|t, y| y * t.cos()).stops([way.t(1.0)]);
    let solution = solver().solve(n(0.0), [n(1.0)], way.t(3.0)).unwrap();
    let stepper = solver().stepper(n(0.0), [n(1.0)], way.t(3.0)).unwrap();
    let (times, states): (Vec<_>, Vec<_>) = stepper.map(Result::unwrap).unzip();
    assert_eq!((&times[..], &states[..]), (&solution.times()[1..], &solution.states()[1..]));
}

fn advances_without_a_restart<T: Number>(way: Way<T>) {
    for (whole, driven) in way.both_forms(|_, x| -x).into_iter().zip(way.both_forms(|_, x| -x)) {
        let whole = whole.propagate(n(0.0), way.phase(1.0, 0.0), way.t(5.0)).unwrap();
        let mut stepper =
            driven.event(way.level(0.0)).stepper(n(0.0), way.phase(1.0, 0.0), way.t(5.0)).unwrap();
        assert_fails(stepper.derivative_at(n(0.0)), ErrorKind::OutsideSpan, &["no step"]);
        for t in [0.001, 1.57, 1.57, 1.571, 4.0] {
            assert_eq!(stepper.advance_to(way.t(t)).unwrap(), Status::Running);
            assert_eq!((stepper.t(), stepper.events().len()), (way.t(t), usize::from(t > 1.5705)));
            assert_within(&stepper.y()[0], n::<T>(t).cos(), 10.0 * T::RTOL);
            assert_within(&stepper.derivative_at(way.t(t)).unwrap()[1], -n::<T>(t).cos(), 300.0 * T::RTOL);
        }
        for t in [3.0, 5.1, f64::NAN] {
            assert_fails(stepper.advance_to(way.t(t)), ErrorKind::InvalidArgument, &["advance_to"]);
        }
        stepper.step().unwrap();
        assert_within(&stepper.at(way.t(4.0)).unwrap()[0], n::<T>(4.0).cos(), 10.0 * T::RTOL);
        assert_fails(stepper.at(way.t(1.0)), ErrorKind::OutsideSpan, &["last step"]);
        let end = stepper.finish().unwrap();
        assert_eq!(
            (end.y_end(), end.stats(), end.status()),
            (whole.y_end(), whole.stats(), Status::Finished)
        );
    }
}

fn change_restarts_the_history<T: Number>(way: Way<T>) {
    let mut stepper = way.scalar(|_, y| -y).stepper(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    stepper.advance_to(way.t(1.0)).unwrap();
    stepper.modify(|_, y| y[0] = y[0].clone() + n(1.0)).unwrap();
    assert_close(&stepper.finish().unwrap().y_end()[0], n::<T>(-1.0).exp() + n::<T>(-2.0).exp(), 10.0);
}

fn goes_on_after_a_terminal_event<T: Number>(way: Way<T>) {
    for solver in way.both_forms(|_, x| -x) {
        let mut covered = n::<T>(0.0);
        let solver = solver.event(way.level(0.0).terminal()).observe(|step, _| {
            covered = covered.clone() + step.size.clone();
            ControlFlow::Continue(())
        });
        let mut stepper = solver.stepper(n(0.0), way.phase(0.0, 1.0), way.t(10.0)).unwrap();
        for turns in 1..=3 {
            assert_eq!(stepper.advance_to(way.t(10.0)).unwrap(), Status::Event);
            assert_close(&stepper.t(), T::pi(T::BITS) * way.t(turns.into()), 10.0);
            assert!(stepper.next().is_none());
        }
        stepper.modify(|_, y| y[1] = -y[1].clone()).unwrap();
        let (t, y) = stepper.last().unwrap().unwrap();
        assert_eq!(t, way.t(10.0));
        assert_close(&y[0], -n::<T>(10.0).sin(), 50.0);
        assert_within(&covered, t, 1e3 * T::EPSILON);
    }
}

fn keeps_its_state_after_an_error<T: Number>(way: Way<T>) {
    let solver = way.scalar(|_, y| n(if y < n(2.0) { 1.0 } else { f64::NAN }));
    let mut stepper = solver.stepper(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    assert_fails(stepper.by_ref().last().unwrap(), ErrorKind::NotFinite, &[]);
    assert_fails(stepper.step(), ErrorKind::NotFinite, &[]);
    assert_close(&stepper.y()[0], n(2.0), 1.0);
    stepper.modify(|_, y| y[0] = n(0.0)).unwrap();
    assert_close(&stepper.last().unwrap().unwrap().1[0], n(1.0), 1.0);
}

fn refuses_a_bad_change<T: Number>(way: Way<T>) {
    let mut stepper = way.scalar(|_, y| -y).stepper(n(0.0), [n(1.0)], way.t(2.0)).unwrap();
    stepper.advance_to(way.t(1.0)).unwrap();
    assert_fails(stepper.modify(|_, y| y[0] = n(f64::NAN)), ErrorKind::NotFinite, &["y[0]"]);
    assert_fails(stepper.modify(|_, y| *y = y.clone().push(n(1.0))), ErrorKind::InvalidArgument, &["shape"]);
    assert_close(&stepper.finish().unwrap().y_end()[0], n::<T>(-2.0).exp(), 10.0);
}
