//! Runs whose equations or state jump again and again.

use std::cell::Cell;

use abm_benches::{End, Inlined};
use abm_runtime::prelude::*;
use ivp::dense::StepInterpolant;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

use crate::case::{Case, Group, Outcome, outcome};

const RESTITUTION: f64 = 0.9;

abm_system! {
    struct Pendulum {
        params { torque = 0 }
        state { angle, speed }
        dangle/dt = speed;
        dspeed/dt = torque - 9.81 * sin(angle);
    }
}

abm_system! {
    struct Ball {
        state { height, speed }
        dheight/dt = speed;
        dspeed/dt = -9.81 - 0.1 * speed;
        event impact = height, falling;
    }
}

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("loop10", "control loop, 10 Hz", Group::Restarts, peer_loop::<100>, our_loop::<100>),
        Case::new("loop100", "control loop, 100 Hz", Group::Restarts, peer_loop::<1000>, our_loop::<1000>),
        Case::new("ball", "bouncing ball", Group::Restarts, peer_ball, our_ball),
    ]
}

/// A proportional-derivative controller that makes the pendulum follow sin t.
fn torque(t: f64, y: &[f64]) -> f64 {
    20.0 * (t.sin() - y[0]) - 2.0 * y[1]
}

/// The start and end of each interval between ticks.
fn intervals(ticks: u32, t_end: f64) -> impl Iterator<Item = (f64, f64)> {
    let time = move |tick: u32| t_end * f64::from(tick) / f64::from(ticks);
    (0..ticks).map(move |tick| (time(tick), time(tick + 1)))
}

fn our_loop<const TICKS: u32>(case: &Case, tolerance: f64) -> Outcome {
    let solver = Solver::new(Pendulum::default()).rtol(tolerance).atol(tolerance);
    let mut stepper = solver.stepper(0.0, case.y0.clone(), case.t_end)?;
    for (from, to) in intervals(TICKS, case.t_end) {
        stepper.modify(|pendulum, y| pendulum.torque = torque(from, y.as_slice()))?;
        stepper.advance_to(to)?;
    }
    outcome(&stepper.finish()?)
}

/// One call for each tick, which starts with the step size that the last call ended on.
fn peer_loop<const TICKS: u32>(case: &Case, tolerance: f64) -> Outcome {
    let mut method = DOP853 { dense_output: false, ..DOP853::default() };
    let (mut y, mut evaluations) = (case.y0.clone(), 0);
    for (from, to) in intervals(TICKS, case.t_end) {
        let torque = torque(from, &y);
        let pendulum = Inlined(|_: f64, y: &[f64], dy: &mut [f64]| {
            (dy[0], dy[1]) = (y[1], torque - 9.81 * y[0].sin());
        });
        let mut end = End::at(to);
        let run =
            method.solve(&pendulum, from, &y, to, tolerance.into(), tolerance.into(), Some(&mut end))?;
        if run.status != Status::Success {
            return Err(format!("{:?}", run.status).into());
        }
        (y, evaluations, method.first_step) = (end.y, evaluations + run.evals.ode, Some(run.h));
    }
    Ok((y, evaluations))
}

fn our_ball(case: &Case, tolerance: f64) -> Outcome {
    let bounce = Event::declared("impact").action(|_t, y: &mut SVector<f64, 2>| y[1] *= -RESTITUTION);
    let solver = Solver::new(Ball::default()).event(bounce).rtol(tolerance).atol(tolerance);
    outcome(&solver.propagate(0.0, case.y0.clone(), case.t_end)?)
}

/// One call for each flight, which starts with the step size that the last call ended on.
fn peer_ball(case: &Case, tolerance: f64) -> Outcome {
    const MOST_FLIGHTS: usize = 1000;
    let calls = Cell::new(0);
    let ball = Inlined(|_: f64, y: &[f64], dy: &mut [f64]| {
        calls.set(calls.get() + 1);
        (dy[0], dy[1]) = (y[1], -9.81 - 0.1 * y[1]);
    });
    let (mut method, mut flight) = (DOP853::default(), Flight { t: 0.0, y: [case.y0[0], case.y0[1]] });
    for _ in 0..MOST_FLIGHTS {
        let Flight { t, y } = flight;
        let run =
            method.solve(&ball, t, &y, case.t_end, tolerance.into(), tolerance.into(), Some(&mut flight))?;
        match run.status {
            Status::Success => return Ok((flight.y.to_vec(), calls.get())),
            Status::UserInterrupt => flight.y = [0.0, -RESTITUTION * flight.y[1]],
            status => return Err(format!("{status:?}").into()),
        }
        method.first_step = Some(run.h);
    }
    Err("the bounces pile up".into())
}

/// The newest point of a flight. It interrupts the run at the ground.
struct Flight {
    t: f64,
    y: [f64; 2],
}

impl SolOut for Flight {
    fn solout(&mut self, _: f64, t: &mut f64, y: &mut [f64], step: Option<&StepInterpolant>) -> ControlFlag {
        (self.t, self.y) = (*t, [y[0], y[1]]);
        let Some(step) = step.filter(|_| y[0] < 0.0) else { return ControlFlag::Continue };
        // The height is concave, so Newton's method from the end of the step finds its last root.
        for _ in 0..20 {
            let change = self.y[0] / self.y[1];
            self.t -= change;
            step.interpolate(self.t, &mut self.y);
            if change.abs() <= 4.0 * f64::EPSILON * self.t {
                break;
            }
        }
        ControlFlag::Interrupt
    }
}
