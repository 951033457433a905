//! A dosed patient, a thermostat and a sticking block, with no option set.
//!
//! `cargo run --example switches -- [FOLDER]` plots them in that folder, or in `target/figures`.

use std::error::Error;
use std::path::PathBuf;

use abm_plots::{Axis, Chart, Series};
use abm_runtime::Solution;
use abm_runtime::prelude::*;

abm_system! {
    struct Patient {
        state { drug }
        let infusion = if t - 24 * floor(t / 24) < 0.5 { 200 } else { 0 };
        ddrug/dt = infusion - 0.1 * drug;
    }
}

abm_system! {
    struct House {
        state { inside }
        let outside = 4 - 10 * cos(2 * PI * t / 24);
        let heating = if inside < 20 { 4.5 } else { 0 };
        dinside/dt = heating - (inside - outside) / 5;
    }
}

abm_system! {
    struct Block {
        state { x, v }
        dx/dt = v;
        dv/dt = -x - 0.3 * signum(v);
    }
}

/// A component at even times and at every node, since the switches are among those.
fn curve<const N: usize>(
    name: &str,
    run: &Solution<SVector<f64, N>>,
    component: usize,
) -> Result<Series, Box<dyn Error>> {
    let even = (0..200).map(|at| run.t_end() * f64::from(at) / 200.0);
    let mut times: Vec<f64> = even.chain(run.times().iter().copied()).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < 1e-3 * run.t_end());
    let points: Result<Vec<_>, _> = times.into_iter().map(|t| run.at(t).map(|y| (t, y[component]))).collect();
    Ok(Series::line(name, points?))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("target/figures".into()));

    let patient = Solver::new(Patient::default()).solve(0.0, [0.0], 110.0)?;
    Chart::new("Half an hour's infusion each day", Axis::linear("hours"), Axis::linear("mg"))
        .with(curve("drug", &patient, 0)?)
        .save(folder.join("switches_patient.svg"))?;

    let house = Solver::new(House::default()).solve(0.0, [10.0], 72.0)?;
    Chart::new("A heater too weak for the nights", Axis::linear("hours"), Axis::linear("°C"))
        .with(curve("inside", &house, 0)?)
        .save(folder.join("switches_house.svg"))?;

    let block = Solver::new(Block::default()).solve(0.0, [2.0, 0.0], 15.0)?;
    Chart::new("A block with dry friction", Axis::linear("t"), Axis::linear("position and velocity"))
        .with(curve("x", &block, 0)?)
        .with(curve("v", &block, 1)?.dashed())
        .save(folder.join("switches_block.svg"))?;

    println!("         end value  crossings  steps");
    let ends = [patient.y_end()[0], house.y_end()[0], block.y_end()[0]];
    let runs = [("patient", patient.stats()), ("house", house.stats()), ("block", block.stats())];
    for ((name, stats), end) in runs.into_iter().zip(ends) {
        println!("{name:7}  {end:9.5}  {:9}  {:5}", stats.crossings, stats.steps);
    }
    println!("the plots are in {}", folder.display());
    Ok(())
}
