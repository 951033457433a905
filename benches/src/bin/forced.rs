//! How often abm and DOP853 are wrong on closures that are forced with a round period over a round span.
//!
//! Both get the same tolerances, which are abm's defaults for that rtol, and the same budget of steps.

use std::f64::consts::TAU;

use abm_benches::{End, Inlined, Result, Table, replace_block};
use abm_runtime::prelude::*;
use clap::Parser;
use ivp::methods::DOP853;
use ivp::status::Status;

const PERIODS: [f64; 11] = [1e-3, 1.0 / 60.0, 0.02, 0.1, 0.5, 1.0, 2.0, 10.0, 60.0, 3600.0, 86_400.0];
const SPANS: [f64; 10] = [1.0, 10.0, 60.0, 100.0, 600.0, 1000.0, 3600.0, 86_400.0, 604_800.0, 2_592_000.0];
/// A span holds from one period to this many.
const MOST_PERIODS: f64 = 1e4;
/// An answer is wrong beyond this many times rtol, relative to the size of the solution.
const ALLOWED: f64 = 100.0;

/// Counts wrong answers on closures with a round period.
#[derive(Parser)]
struct Flags {
    /// Also print each run's forcing, period, span, tolerance and errors
    #[arg(long)]
    runs: bool,
    /// Rewrite the table in docs/speed.md
    #[arg(long)]
    write_docs: bool,
}

/// A problem in the phase s = t / period, from a state of zeros.
struct Forcing {
    name: &'static str,
    len: usize,
    /// The rates by s.
    rates: fn(f64, &[f64], &mut [f64]),
    /// The first component, and the size that its error is measured against.
    exact: fn(f64) -> [f64; 2],
}

const FORCINGS: [Forcing; 5] = [
    Forcing {
        name: "a sum of sin²",
        len: 1,
        rates: |s, _, dy| dy[0] = (TAU / 2.0 * s).sin().powi(2),
        exact: |s| [s / 2.0 - (TAU * s).sin() / (2.0 * TAU), s / 2.0],
    },
    Forcing {
        name: "a slow lag behind 1 - cos",
        len: 1,
        rates: |s, y, dy| dy[0] = (1.0 - (TAU * s).cos() - y[0]) / 100.0,
        exact: |s| {
            let (w, decay) = (100.0 * TAU, (-s / 100.0).exp());
            let wave = ((TAU * s).cos() + w * (TAU * s).sin() - decay) / (1.0 + w * w);
            [1.0 - decay - wave, 1.0 - decay]
        },
    },
    Forcing {
        name: "resonance",
        len: 2,
        rates: |s, y, dy| dy.copy_from_slice(&[TAU * y[1], TAU * ((TAU * s).sin() - y[0])]),
        exact: |s| [((TAU * s).sin() - TAU * s * (TAU * s).cos()) / 2.0, TAU * s / 2.0],
    },
    Forcing {
        name: "a modulated growth rate",
        len: 1,
        rates: |s, y, dy| dy[0] = (1.0 + y[0]) * (TAU * s).sin(),
        exact: |s| [((1.0 - (TAU * s).cos()) / TAU).exp_m1(), 1.0],
    },
    Forcing {
        name: "a sum of a square wave",
        len: 1,
        rates: |s, _, dy| dy[0] = f64::from(s.fract() >= 0.5),
        exact: |s| [s.floor() / 2.0 + (s.fract() - 0.5).max(0.0), s / 2.0],
    },
];

/// The first component at the end by abm and by DOP853, or `None` for a refusal.
fn solve(forcing: &Forcing, period: f64, span: f64, rtol: f64) -> Result<[Option<f64>; 2]> {
    let rates = |t: f64, y: &[f64], dy: &mut [f64]| {
        (forcing.rates)(t / period, y, dy);
        dy.iter_mut().for_each(|rate| *rate /= period);
    };
    let y0 = vec![0.0; forcing.len];
    let ours = Solver::from_slices(rates).rtol(rtol).propagate(0.0, y0.clone(), span);
    let (method, mut end) =
        (DOP853 { dense_output: false, max_steps: 5_000_000, ..DOP853::default() }, End::at(span));
    let outcome =
        method.solve(&Inlined(rates), 0.0, &y0, span, rtol.into(), (rtol / 1e3).into(), Some(&mut end))?;
    let theirs = end.y.first().copied().filter(|_| matches!(outcome.status, Status::Success));
    Ok([ours.ok().map(|solution| solution.y_end()[0]), theirs])
}

fn main() -> Result<()> {
    let (flags, mut all) = (Flags::parse(), [0; 5]);
    let mut table =
        Table::new(["Forcing", "Runs", "abm wrong", "abm refused", "DOP853 wrong", "DOP853 refused"]);
    let mut add_row = |name: &str, counts: [usize; 5]| {
        table.row([name.to_owned()].into_iter().chain(counts.map(|count| count.to_string())));
    };
    for forcing in &FORCINGS {
        let mut counts = [0; 5];
        let pairs = PERIODS.into_iter().flat_map(|period| SPANS.map(|span| (period, span)));
        for (period, span) in pairs.filter(|(period, span)| (1.0..=MOST_PERIODS).contains(&(span / period))) {
            let [exact, size] = (forcing.exact)(span / period);
            for rtol in (3..=9).map(|digits| 10f64.powi(-digits)) {
                let errors = solve(forcing, period, span, rtol)?
                    .map(|end| end.map(|y| (y - exact).abs() / size / rtol));
                counts[0] += 1;
                for (solver, error) in errors.into_iter().enumerate() {
                    counts[1 + 2 * solver] += usize::from(error.is_some_and(|error| error > ALLOWED));
                    counts[2 + 2 * solver] += usize::from(error.is_none());
                }
                if flags.runs {
                    eprintln!(
                        "{}; {period:e}; {span}; {rtol:e}; {:.0}; {errors:.0?}",
                        forcing.name,
                        span / period
                    );
                }
            }
        }
        add_row(forcing.name, counts);
        all = std::array::from_fn(|i| all[i] + counts[i]);
    }
    add_row("all", all);
    let share = (all[1] + all[2]) as f64 / all[3] as f64;
    let report =
        format!("{table}\nabm's wrong answers and refusals are {share:.2} of DOP853's wrong answers.");
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/speed.md", "forced", &report)?;
    }
    Ok(())
}
