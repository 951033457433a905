//! The runs that the tests save. They share few types, which keeps the build short.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{DerivativeFn, Method, Stepper};

abm_system! {
    /// With its action, a ball that starts at height 1 lands at t = 1, 2, 2.5, ...
    pub struct Ball {
        params { g = 2, bounces = 0 }
        state { height, speed, wave }
        dheight/dt = speed;
        dspeed/dt = -g;
        dwave/dt = (1 + bounces) * wave * cos(3 * t);
        output energy = speed^2 / 2 + g * height;
        event floor = height, falling;
        event crest = cos(3 * t);
    }
}

pub const END: f64 = 2.25;
pub const MODES: [&str; 10] =
    ["default", "first-order", "ring", "pec", "repeated", "order", "high", "predictor", "fixed", "paper"];

pub fn solver<T: Real>(mode: &str, bits: u32) -> Solver<'static, Ball<T>> {
    let bounce = Event::declared("floor").system_action(|ball: &mut Ball<T>, t: T, y: &mut SVector<T, 3>| {
        y[1] = y[1].clone() * t.ratio(-1, 2);
        ball.bounces = ball.bounces.clone() + t.ratio(1, 1);
    });
    let solver = Solver::new(Ball::with_defaults(bits)).event(bounce).output_every(0.125);
    let solver = solver.stops([T::from_f64(0.75, bits)]);
    match mode {
        "default" => solver,
        "radau" => solver.method(Method::Radau),
        "first-order" => solver.second_order(false),
        "ring" => solver.explicit_weights(true),
        "pec" => solver.scheme(Scheme::Pec),
        "repeated" => solver.scheme(Scheme::Repeated(2)),
        "order" => solver.order(7).rtol(1e-5),
        "high" => solver.max_order(16).max_step(0.05),
        "predictor" => solver.paper_predictor(3, 0.02),
        "fixed" => solver.paper_fixed(5, 0.03),
        "paper" => solver.paper_adaptive(6, 1e-5).min_step(1e-3),
        other => panic!("no mode is called {other}"),
    }
}

pub fn start<'a, T: Real>(solver: Solver<'a, Ball<T>>, bits: u32, end: f64) -> Stepper<'a, Ball<T>> {
    let number = |value| T::from_f64(value, bits);
    solver.stepper(number(0.0), [1.0, 0.0, 1.0].map(number), number(end)).unwrap()
}

pub fn ball(mode: &str) -> Stepper<'static, Ball> {
    start(solver(mode, 53), 53, END)
}

pub fn big_ball(mode: &str) -> Stepper<'static, Ball<Float>> {
    start(solver(mode, 100), 100, END)
}

/// The ball at `t` = 1.6: after a stop and a bounce, and within a step.
pub fn halfway<T: Real>(mut stepper: Stepper<Ball<T>>) -> Stepper<Ball<T>> {
    stepper.advance_to(stepper.t().ratio(8, 5)).unwrap();
    stepper
}

/// The ball's state at [`END`], in closed form.
pub fn ball_at_end() -> [f64; 3] {
    let swing = |from: f64, to: f64| ((3.0 * to).sin() - (3.0 * from).sin()) / 3.0;
    [0.0625, 0.0, (swing(0.0, 1.0) + 2.0 * swing(1.0, 2.0) + 3.0 * swing(2.0, END)).exp()]
}

pub type Function = fn(f64, &DVector<f64>, &mut DVector<f64>) -> Feedback<f64>;
pub type Closure = DerivativeFn<Function, DVector<f64>>;

pub fn closure<'a>(function: Function) -> Solver<'a, Closure> {
    Solver::from_fn(function)
}

/// Each entry is its start times exp(sin t).
pub fn swell(t: f64, y: &DVector<f64>, dy: &mut DVector<f64>) -> Feedback<f64> {
    dy.copy_from(&(y * t.cos()));
    Feedback::Continue
}

pub fn swelling(len: usize) -> Stepper<'static, Closure> {
    closure(swell).stepper(0.0, vec![1.0; len], 4.0).unwrap()
}
