//! A double pendulum from its Lagrangian. The macro takes the derivatives in Lagrange's equations.

use abm_plots::{Axis, Chart, Series};
use abm_runtime::Solution;
use abm_runtime::prelude::*;

use crate::{Exhibit, Result};

abm_system! {
    struct DoublePendulum {
        params { m1 = 1, m2 = 1, l1 = 1, l2 = 1, g = 9.81 }
        state { q: [2] }
        let r1 = l1 * [sin(q[0]), -cos(q[0])];
        output r2 = r1 + l2 * [sin(q[1]), -cos(q[1])];
        let T = (m1 * norm(dr1/dq * q_dot)^2 + m2 * norm(dr2/dq * q_dot)^2) / 2;
        let V = g * (m1 * r1.y + m2 * r2.y);
        let L = T - V;
        let p = dL/dq_dot;
        d2q/dt2 = solve(dp/dq_dot, dL/dq - dp/dq * q_dot);
        output energy = T + V;
    }
}

fn swing(angles: [f64; 2], seconds: f64) -> Result<Solution<SVector<f64, 4>>> {
    let start = Named::<DoublePendulum> { q: angles.into(), q_dot: SVector::zeros() };
    let solver = Solver::new(DoublePendulum::default()).rtol(1e-11).output_every(0.005);
    Ok(solver.propagate(0.0, start, seconds)?)
}

fn energy(y: &SVector<f64, 4>) -> f64 {
    DoublePendulum::default().outputs(0.0, y).energy
}

pub fn exhibit() -> Result<Exhibit> {
    let (pendulum, run) = (DoublePendulum::default(), swing([2.0, 2.5], 10.0)?);
    let path = run.samples().iter().map(|y| pendulum.outputs(0.0, y).r2).map(|r| (r.x, r.y));
    let (x, y) = (Axis::linear("x (m)").range(-3.2, 3.2), Axis::linear("y (m)").range(-2.1, 2.1));
    Ok(Exhibit {
        summary: format!(
            "the energy changes by {:.1e} J in 10 s",
            energy(run.y_end()) - energy(&run.samples()[0])
        ),
        chart: Chart::new("The lower bob of a double pendulum", x, y).with(Series::line("", path)),
        latex: pendulum.latex(),
    })
}

#[test]
fn chaotic_motion_keeps_its_energy() {
    let released = -9.81 * (2.0 * 2f64.cos() + 2.5f64.cos());
    assert!(swing([2.0, 2.5], 10.0).unwrap().samples().iter().all(|y| (energy(y) - released).abs() < 1e-6));
}

#[test]
fn the_slow_mode_has_its_period() {
    let half_period = std::f64::consts::PI / ((2.0 - 2f64.sqrt()) * 9.81).sqrt();
    let end = swing([1e-4, 2f64.sqrt() * 1e-4], half_period / 2.0).unwrap();
    assert!(DoublePendulum::named(end.y_end()).q.norm() < 1e-10);
}
