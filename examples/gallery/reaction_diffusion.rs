//! Fisher's equation u_t = D u_xx + r u (1 - u) on a line with closed ends, in any number of cells.

use abm_plots::{Axis, Chart, Series};
use abm_runtime::Solution;
use abm_runtime::prelude::*;

use crate::{Exhibit, Result};

abm_system! {
    struct Fisher {
        size n = 400;
        params { D = 1, r = 1, length = 120 }
        state { u: [n] }
        let dx = length / n;
        for i in 0..n {
            let left = if i > 0 { u[i - 1] } else { u[i] };
            let right = if i < n - 1 { u[i + 1] } else { u[i] };
            du[i]/dt = D * (left - 2 * u[i] + right) / dx^2 + r * u[i] * (1 - u[i]);
        }
    }
}

const END: f64 = 15.0;

/// The middle of each of `n` cells.
fn cells(n: usize) -> impl Iterator<Item = f64> {
    (0..n).map(move |i| (i as f64 + 0.5) * Fisher::default().length / n as f64)
}

/// The front of speed 5 / √6 solves the equation exactly on an endless line.
fn front(x: f64, t: f64) -> f64 {
    let root = 6f64.sqrt();
    (1.0 + ((x - 40.0 - 5.0 * t / root) / root).exp()).powi(-2)
}

fn spread(n: usize) -> Result<Solution<DVector<f64>>> {
    let start: Vec<f64> = cells(n).map(|x| front(x, 0.0)).collect();
    // The tail grows by e¹⁵, so its small values count.
    let solver = Solver::new(Fisher { n, ..Fisher::default() }).rtol(1e-8).atol(1e-16).output_every(5.0);
    Ok(solver.propagate(0.0, start, END)?)
}

fn error(u: &DVector<f64>) -> f64 {
    cells(u.len()).zip(u).map(|(x, u)| (u - front(x, END)).abs()).fold(0.0, f64::max)
}

pub fn exhibit(n: usize) -> Result<Exhibit> {
    let run = spread(n)?;
    let profile =
        |(t, u): (&f64, &DVector<f64>)| Series::line(format!("t = {t}"), cells(n).zip(u.iter().copied()));
    Ok(Exhibit {
        summary: format!(
            "{n} cells miss the exact front by {:.1e}, in {} steps",
            error(run.y_end()),
            run.stats().steps
        ),
        chart: Chart::new("A front of Fisher's equation", Axis::linear("x"), Axis::linear("u"))
            .with_all(run.sample_times().iter().zip(run.samples()).map(profile)),
        latex: Fisher::default().latex(),
    })
}

#[test]
fn twice_the_cells_have_a_quarter_of_the_error() {
    let [coarse, fine] = [200, 400].map(|n| error(spread(n).unwrap().y_end()));
    assert!(fine < 5e-3 && (coarse / fine - 4.0).abs() < 0.1, "{coarse} and {fine}");
}
