//! Events with blocks, and timed events.

use abm_runtime::prelude::*;
use abm_runtime::{Solution, State, ensemble};

use crate::{BITS, assert_close, assert_fails, big};

abm_system! {
    pub struct Ball {
        params { g = 2, e = 0.5 }
        state { z }
        d2z/dt2 = -g;
        output energy = g * z + z_dot^2 / 2;
        event floor = z, falling => { z_dot = -e * dz/dt; };
    }
}

abm_system! {
    pub struct Drug {
        params { k = 0.25, dose = 3, first = 2, period = 8 }
        state { a }
        da/dt = -k * a;
        event pill at first every period => { a += dose; };
    }
}

fn times<V: State>(solution: &Solution<V>) -> Vec<f64> {
    solution.events().iter().map(|hit| hit.t.to_f64()).collect()
}

/// The amount at `t`, after doses at `times`.
fn amount(t: f64, times: &[f64]) -> f64 {
    times.iter().map(|dosed| 3.0 * (-0.25 * (t - dosed)).exp()).sum()
}

#[test]
fn a_ball_bounces() {
    let flight = Solver::new(Ball::default()).solve(0.0, [1.0, 0.0], 2.25).unwrap();
    assert_close(&times(&flight), &[1.0, 2.0], 1e-12);
    assert_close(flight.y_end().as_slice(), &[0.0625, 0.0], 1e-12);
    assert!(Ball::default().to_string().ends_with("event floor = z, falling => { z_dot = -e * dz/dt; }"));
}

#[test]
fn each_right_side_sees_the_state_from_before_and_events_take_turns() {
    abm_system! {
        struct Shuffle {
            state { a, b, u: [5] }
            da/dt = 0;
            db/dt = 0;
            du/dt = 0;
            event swap at 1 => {
                let both = a + b;
                a += 100;
                a = b;
                b = a;
                u[0] *= both;
                for i in 1..5 { u[i] = u[i - 1]; }
            }
            event halve at 1 => { b /= 2 }
        }
    }
    let doubled = Event::declared("swap").action(|_, y: &mut SVector<f64, 7>| y[0] *= 2.0);
    let end = Solver::new(Shuffle::default()).event(doubled).propagate(
        0.0,
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0],
        2.0,
    );
    assert_eq!(end.unwrap().y_end().as_slice(), [204.0, 0.5, 9.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn doses_come_from_t0_up_to_but_not_at_t_end() {
    for (t0, t_end, doses) in [
        (-20.0, 20.0, &[2.0, 10.0, 18.0][..]),
        (2.0, 18.0, &[2.0, 10.0]),
        (3.0, 9.0, &[]),
        (18.0, 2.0, &[18.0, 10.0]),
    ] {
        let solution = Solver::new(Drug::default()).rtol(1e-11).solve(t0, [0.0], t_end).unwrap();
        assert_eq!(times(&solution), doses);
        assert_close(solution.y_end().as_slice(), &[amount(t_end, doses)], 1e-9);
    }
    assert!(Drug::default().to_string().ends_with("event pill at first every period => { a += dose; }"));
}

#[test]
fn a_time_that_rounding_has_moved_fires_once_and_before_its_sample() {
    // 3 × 0.3 is less than 0.9, and 3 × 0.1 is more than 0.3.
    for (period, joint) in [(0.3, 0.9), (0.1, 0.3)] {
        let solver = || Solver::new(Drug { k: 0.0, dose: 1.0, first: 0.0, period });
        let first = solver().propagate(0.0, [0.0], joint).unwrap();
        let second = solver().propagate(joint, first.y_end(), 2.0 * joint).unwrap();
        assert_eq!([first.y_end()[0], second.y_end()[0]], [3.0, 6.0]);
        let whole =
            solver().output_times([0.0, joint]).stops([joint / 3.0]).solve(0.0, [0.0], 2.0 * joint).unwrap();
        assert_eq!([whole.samples()[0][0], whole.samples()[1][0], whole.y_end()[0]], [1.0, 4.0, 6.0]);
    }
}

#[test]
fn a_stepper_is_after_the_dose_at_its_time_and_follows_a_new_period() {
    let mut stepper = Solver::new(Drug::default()).stepper(0.0, [0.0], 9.0).unwrap();
    stepper.advance_to(2.0).unwrap();
    assert_eq!(stepper.y()[0], 3.0);
    let faster =
        Event::declared("pill").system_action(|drug: &mut Drug, _, _| drug.period = 3.0).terminal_after(3);
    let solution = Solver::new(Drug::default()).event(faster).solve(0.0, [0.0], 100.0).unwrap();
    assert_eq!((times(&solution), solution.status()), (vec![2.0, 5.0, 8.0], Status::Event));
}

#[test]
fn timed_and_root_events_mix() {
    abm_system! {
        struct Tank {
            state { level }
            dlevel/dt = -1;
            event empty = level, falling => { level = 0.75; };
            event top_up at 1 every 1 => { level += 0.5; };
            event close at 3.5, terminal;
        }
    }
    let solution = Solver::new(Tank::default()).solve(0.0, [0.5], 10.0).unwrap();
    assert_close(&times(&solution), &[0.5, 1.0, 1.75, 2.0, 3.0, 3.0, 3.5], 1e-9);
    assert_close(solution.y_end().as_slice(), &[0.75], 1e-9);
}

#[test]
fn doses_work_in_every_scalar_and_in_ensembles() {
    let single = Solver::new(Drug::<f32>::with_defaults(24)).propagate(0.0, [0.0], 12.0).unwrap();
    assert_close(&[single.y_end()[0].into()], &[amount(12.0, &[2.0, 10.0])], 1e-3);
    let long = Solver::new(Drug::with_precision(BITS))
        .rtol(1e-33)
        .propagate(big(0.0), [big(0.0)], big(12.0))
        .unwrap();
    assert!(((big(-2.5).exp() + big(-0.5).exp()) * 3u8 - &long.y_end()[0]).abs() < 1e-30);

    let firsts: Vec<f64> = (0..64).map(|member| f64::from(member) / 8.0).collect();
    let runs =
        ensemble(&firsts, |&first| Solver::new(Drug { first, ..Drug::default() }).stepper(0.0, [0.0], 16.0));
    for (first, run) in firsts.iter().zip(runs) {
        assert_close(run.unwrap().y_end().as_slice(), &[amount(16.0, &[*first, first + 8.0])], 1e-6);
    }
}

#[test]
fn a_bad_period_is_named() {
    for (period, text) in
        [(0.0, "period of event `pill` must be positive"), (1e-20, "period of event `pill`, 1e-20")]
    {
        let run = Solver::new(Drug { period, ..Drug::default() }).solve(0.0, [0.0], 9.0);
        assert_fails(run, ErrorKind::InvalidArgument, text);
    }
}
