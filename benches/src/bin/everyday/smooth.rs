//! Fourteen small non-stiff problems on [0, 20], each declared and as a function on slices.
//!
//! Classes A to E are from Hull, Enright, Fellen and Sedgwick, SIAM J. Numer. Anal. 9 (1972), and the
//! Brusselator from Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.4.

use std::cell::Cell;

use abm_benches::dop853;
use abm_runtime::prelude::*;
use abm_runtime::{State, System};

use crate::case::{Case, Form, Group, Outcome, outcome};

type Function = fn(f64, &[f64], &mut [f64]);

trait Plain {
    fn on_slices(t: f64, y: &[f64], dy: &mut [f64]);
}

macro_rules! plain {
    ($system:ident, |$t:pat_param, $y:pat_param| $rates:expr) => {
        impl Plain for $system {
            #[inline(always)]
            fn on_slices($t: f64, y: &[f64], dy: &mut [f64]) {
                let $y = *y.first_chunk().expect("the state has the problem's length");
                let rates = $rates;
                dy[..rates.len()].copy_from_slice(&rates);
            }
        }
    };
}

abm_system! { struct Logistic { state { y } dy/dt = y / 4 * (1 - y / 20); } }
plain!(Logistic, |_, [y]| [y / 4.0 * (1.0 - y / 20.0)]);

abm_system! { struct Spiral { state { y } dy/dt = (y - t) / (y + t); } }
plain!(Spiral, |t, [y]| [(y - t) / (y + t)]);

abm_system! { struct Predators { state { x, y } dx/dt = 2 * (x - x * y); dy/dt = x * y - y; } }
plain!(Predators, |_, [x, y]| [2.0 * (x - x * y), x * y - y]);

abm_system! {
    struct Torus {
        state { x, y, z }
        let r = sqrt(x^2 + y^2);
        dx/dt = -y - x * z / r;
        dy/dt = x - y * z / r;
        dz/dt = x / r;
    }
}
plain!(Torus, |_, [x, y, z]| {
    let r = (x * x + y * y).sqrt();
    [-y - x * z / r, x - y * z / r, x / r]
});

abm_system! { struct RigidBody { state { x, y, z } dx/dt = y * z; dy/dt = -x * z; dz/dt = -0.51 * x * y; } }
plain!(RigidBody, |_, [x, y, z]| [y * z, -x * z, -0.51 * x * y]);

abm_system! {
    struct Chain {
        state { y: [10] }
        dy[0]/dt = -y[0];
        for i in 1..9 { dy[i]/dt = y[i - 1] - y[i]; }
        dy[9]/dt = y[8];
    }
}
plain!(Chain, |_, y| ten(y, |i, before, here, _| before - if i < 9 { here } else { 0.0 }));

abm_system! {
    struct Heat {
        state { y: [10] }
        dy[0]/dt = y[1] - 2 * y[0];
        for i in 1..9 { dy[i]/dt = y[i - 1] - 2 * y[i] + y[i + 1]; }
        dy[9]/dt = y[8] - 2 * y[9];
    }
}
plain!(Heat, |_, y| ten(y, |_, before, here, after| before - 2.0 * here + after));

/// Each rate from its index, and the component with its neighbours, which are zero past the ends.
#[inline(always)]
fn ten(y: [f64; 10], rate: impl Fn(usize, f64, f64, f64) -> f64) -> [f64; 10] {
    let at = |i: usize| y.get(i).copied().unwrap_or(0.0);
    std::array::from_fn(|i| rate(i, at(i.wrapping_sub(1)), y[i], at(i + 1)))
}

abm_system! { struct Orbit { state { r: [2], v: [2] } dr/dt = v; dv/dt = -r / norm(r)^3; } }
plain!(Orbit, |_, [x, y, u, v]| {
    let square = x * x + y * y;
    let pull = -1.0 / (square * square.sqrt());
    [u, v, pull * x, pull * y]
});

abm_system! { struct Bessel { state { x, v } dx/dt = v; dv/dt = -v / (t + 1) - (1 - 0.25 / (t + 1)^2) * x; } }
plain!(Bessel, |t, [x, v]| [v, -v / (t + 1.0) - (1.0 - 0.25 / (t + 1.0).powi(2)) * x]);

abm_system! { struct VanDerPol { state { x, v } dx/dt = v; dv/dt = (1 - x^2) * v - x; } }
plain!(VanDerPol, |_, [x, v]| [v, (1.0 - x * x) * v - x]);

abm_system! { struct Duffing { state { x, v } dx/dt = v; dv/dt = x^3 / 6 - x + 2 * sin(2.78535 * t); } }
plain!(Duffing, |t, [x, v]| [v, x.powi(3) / 6.0 - x + 2.0 * (2.78535 * t).sin()]);

abm_system! { struct Pursuit { state { x, v } dx/dt = v; dv/dt = sqrt(1 + v^2) / (25 - t); } }
plain!(Pursuit, |t, [_, v]| [v, (1.0 + v * v).sqrt() / (25.0 - t)]);

abm_system! { struct Brusselator { state { u, v } du/dt = 1 + u^2 * v - 4 * u; dv/dt = 3 * u - u^2 * v; } }
plain!(Brusselator, |_, [u, v]| [1.0 + u * u * v - 4.0 * u, 3.0 * u - u * u * v]);

pub fn cases() -> Vec<Case> {
    use Group::{HeldOut, Tuning};
    vec![
        case::<Logistic, _>("A4", "logistic curve", Tuning),
        case::<Predators, _>("B1", "predator and prey", Tuning),
        case::<RigidBody, _>("B5", "rigid body", Tuning),
        case::<Chain, _>("C1", "decay chain", Tuning),
        case::<Orbit, _>("D2", "orbit, e = 0.3", Tuning),
        case::<VanDerPol, _>("E2", "van der Pol", Tuning),
        case::<Pursuit, _>("E5", "pursuit", Tuning),
        case::<Spiral, _>("A5", "spiral", HeldOut),
        case::<Torus, _>("B4", "torus", HeldOut),
        case::<Heat, _>("C3", "heat in ten cells", HeldOut),
        case::<Orbit, _>("D4", "orbit, e = 0.7", HeldOut),
        case::<Bessel, _>("E1", "Bessel", HeldOut),
        case::<Duffing, _>("E3", "Duffing", HeldOut),
        case::<Brusselator, _>("BRUS", "Brusselator", HeldOut),
    ]
}

fn case<S, const N: usize>(name: &'static str, title: &'static str, group: Group) -> Case
where
    S: System<Scalar = f64, State = SVector<f64, N>> + Default + Plain,
{
    let declared = |case: &Case, tolerance| propagate(Solver::new(S::default()), case, tolerance);
    let mut case = Case::new(name, title, group, peer::<S>, declared);
    case.forms
        .push((Form::Svector, |case, tolerance| closure::<SVector<f64, N>>(S::on_slices, case, tolerance)));
    case.forms
        .push((Form::Dvector, |case, tolerance| closure::<DVector<f64>>(S::on_slices, case, tolerance)));
    case
}

fn peer<S: Plain>(case: &Case, tolerance: f64) -> Outcome {
    let calls = Cell::new(0);
    let counted = |t: f64, y: &[f64], dy: &mut [f64]| {
        calls.set(calls.get() + 1);
        S::on_slices(t, y, dy);
    };
    Ok((dop853(counted, &case.y0, case.t_end, tolerance)?, calls.get()))
}

/// Through a pointer, so that problems of one size share a solver and the benchmark builds quickly.
fn closure<V: State<Scalar = f64, Element = f64>>(
    derivative: Function,
    case: &Case,
    tolerance: f64,
) -> Outcome {
    let solver =
        Solver::from_fn(|t: f64, y: &V, dy: &mut V| derivative(t, y.components(), dy.components_mut()));
    propagate(solver, case, tolerance)
}

fn propagate<S>(solver: Solver<S>, case: &Case, tolerance: f64) -> Outcome
where
    S: System<Scalar = f64, State: State<Element = f64>>,
{
    outcome(&solver.rtol(tolerance).atol(tolerance).propagate(0.0, case.y0.clone(), case.t_end)?)
}
