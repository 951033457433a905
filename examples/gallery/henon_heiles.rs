//! The Hénon-Heiles system from its Hamiltonian, with the Poincaré section x = 0.

use abm_plots::{Axis, Chart, Marker, Series};
use abm_runtime::prelude::*;

use crate::{Exhibit, Result};

abm_system! {
    struct HenonHeiles {
        state { q: [2], p: [2] }
        output H = (dot(p, p) + dot(q, q)) / 2 + q.x^2 * q.y - q.y^3 / 3;
        dq/dt = dH/dp;
        dp/dt = -dH/dq;
        event section = q.x, rising;
    }
}

/// At this energy, regular islands lie in a chaotic sea.
const ENERGY: f64 = 1.0 / 8.0;

/// The states at which the orbit through (y, p_y) crosses the section.
fn crossings((y, p_y): (f64, f64), count: usize) -> Result<Vec<SVector<f64, 4>>> {
    let rest = HenonHeiles::default().outputs(0.0, &[0.0, y, 0.0, p_y].into()).H;
    let start = [0.0, y, (2.0 * (ENERGY - rest)).sqrt(), p_y];
    let solver = Solver::new(HenonHeiles::default())
        .rtol(1e-11)
        .event(Event::declared("section").terminal_after(count));
    Ok(solver.propagate(0.0, start, 1e6)?.events().iter().map(|hit| hit.y).collect())
}

fn energy_error(states: &[SVector<f64, 4>]) -> f64 {
    states.iter().map(|y| (HenonHeiles::default().outputs(0.0, y).H - ENERGY).abs()).fold(0.0, f64::max)
}

pub fn exhibit() -> Result<Exhibit> {
    let mut chart =
        Chart::new("Hénon-Heiles at the energy 1/8, where x = 0", Axis::linear("y"), Axis::linear("p_y"));
    let mut worst: f64 = 0.0;
    for (start, count) in [
        ((-0.1, 0.0), 1200),
        ((0.1, 0.0), 200),
        ((0.2, 0.0), 200),
        ((0.0, 0.2), 200),
        ((0.0, -0.2), 200),
        ((-0.2, 0.0), 200),
    ] {
        let states = crossings(start, count)?;
        worst = worst.max(energy_error(&states));
        let points = states.iter().map(HenonHeiles::named).map(|state| (state.q.y, state.p.y));
        chart = chart.with(Series::points("", points, Marker::Dot));
    }
    Ok(Exhibit {
        summary: format!("the energy is off by at most {worst:.1e}"),
        chart,
        latex: HenonHeiles::default().latex(),
    })
}

#[test]
fn crossings_lie_on_the_section_and_keep_their_energy() {
    let states = crossings((-0.1, 0.0), 100).unwrap();
    assert_eq!(states.len(), 100);
    assert!(states.iter().map(HenonHeiles::named).all(|state| state.q.x.abs() < 1e-12 && state.p.x > 0.0));
    assert!(energy_error(&states) < 1e-9);
}
