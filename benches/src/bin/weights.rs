//! Unrolled against looped weights on an irregular grid, for each order.

use std::hint::black_box;

use abm_benches::{Result, Table, duration, interleaved, machine, replace_block, significant};
use abm_runtime::{__weight_routine, Weights};
use clap::Parser;

const CALLS: usize = 200;
const PASSES: usize = 30;
const STEP: f64 = 0.8;

/// Times the predictor and corrector weights of one step, unrolled and by the loop.
#[derive(Parser)]
struct Flags {
    /// Rewrite the table in docs/speed.md
    #[arg(long)]
    write_docs: bool,
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    let mut table = Table::new(["Order", "Unrolled", "Loop", "Loop / unrolled"]);
    for order in 1..=12 {
        let times: Vec<_> = (0..order).map(|j| -(j as f64) - 0.3 * (j as f64).sin()).collect();
        // Weights for another step, so that a routine that writes nothing fails the check below.
        let stale = Weights::new(&times, 3.0 * STEP)?;
        let mut results = [stale.clone(), stale];
        let [unrolled, looped] = &mut results;
        let seconds =
            interleaved(PASSES, [&mut calls(&times, true, unrolled), &mut calls(&times, false, looped)]);
        let differs = |(a, b): (&f64, &f64)| !((a - b).abs() / b.abs()).le(&1e-13);
        let predictors = unrolled.predictor.iter().zip(&looped.predictor);
        if predictors.chain(unrolled.corrector.iter().zip(&looped.corrector)).any(differs) {
            return Err(format!("the two routines disagree at order {order}").into());
        }
        let [unrolled, looped] = seconds.map(|seconds| seconds / CALLS as f64);
        table.row([order.to_string(), duration(unrolled), duration(looped), significant(looped / unrolled)]);
    }
    let report = format!("{table}\nMeasured on {}.", machine());
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/speed.md", "weights", &report)?;
    }
    Ok(())
}

fn calls(times: &[f64], unrolled: bool, weights: &mut Weights<f64>) -> impl FnMut() {
    let mut routine = __weight_routine(times.len(), unrolled);
    move || {
        for _ in 0..CALLS {
            routine(black_box(times), black_box(STEP), black_box(weights));
        }
    }
}
