//! Declared systems that switch: pulses, relays, friction, and their derivatives.

mod crowds;
mod derivatives;
mod domains;
mod pulses;
mod random;
mod rectifiers;
mod runs;
mod sliding;

use abm_runtime::prelude::*;

/// Within 100 times the default tolerance of the scalar type.
#[track_caller]
fn assert_right<T: Real>(found: &T, exact: f64) {
    let tolerance = if found.precision() <= 24 { 1e-5 } else { 1e-9 };
    assert_near(found.to_f64(), exact, 100.0 * tolerance * (exact.abs() + 1e-3));
}

#[track_caller]
fn assert_near(found: f64, exact: f64, allowed: f64) {
    assert!((found - exact).abs() <= allowed, "{found} is not {exact} to within {allowed:e}");
}

/// The state at the end of a run with the default options.
#[track_caller]
fn end<S: abm_runtime::System<Scalar = f64>>(system: S, t0: f64, y0: &[f64], t_end: f64) -> S::State
where
    for<'a> &'a [f64]: abm_runtime::IntoState<S::State>,
{
    Solver::new(system).propagate(t0, y0, t_end).unwrap().y_end().clone()
}

abm_system! {
    /// A dose at a steady rate for the first `length` of every `period`, from `start` on.
    pub struct Patient {
        params { rate = 200, start = 0, length = 0.5, period = 24, decay = 0.1 }
        state { a }
        let phase = t - start - period * floor((t - start) / period);
        da/dt = (if t >= start && phase < length { rate } else { 0 }) - decay * a;
    }
}

impl Patient {
    /// From nothing before the first dose.
    fn exact(&self, t: f64) -> f64 {
        let starts = (0..).map(|dose| self.start + self.period * f64::from(dose));
        let left = |from: f64| {
            let to = t.min(from + self.length);
            -self.rate / self.decay * (self.decay * (to - t)).exp() * (self.decay * (from - to)).exp_m1()
        };
        starts.take_while(|&from| from < t).map(left).sum()
    }
}

abm_system! {
    /// A block on a spring, with dry friction.
    pub struct Block {
        params { friction = 0.3 }
        state { x, v }
        dx/dt = v;
        dv/dt = -x - friction * signum(v);
    }
}

impl Block {
    /// From rest at `x`. Each half period is a swing about ±friction.
    fn exact(&self, mut x: f64, mut t: f64) -> f64 {
        while x.abs() > self.friction {
            let centre = self.friction * x.signum();
            if t < std::f64::consts::PI {
                return centre + (x - centre) * t.cos();
            }
            (x, t) = (2.0 * centre - x, t - std::f64::consts::PI);
        }
        x
    }
}

abm_system! {
    /// Slides on x = 0 while |slope t| < pull.
    pub struct Ramp {
        params { slope = 0.5, pull = 1 }
        state { x }
        dx/dt = slope * t - pull * signum(x);
    }
}
