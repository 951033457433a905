//! A big state: the solver's own time against a plain loop, its memory, and two threads.

use std::cell::Cell;
use std::hint::black_box;

use abm_benches::{Result, Table, duration, machine, replace_block, significant, timed};
use abm_runtime::prelude::*;
use clap::Parser;
use peak_alloc::PeakAlloc;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

const ORDER: usize = 12;
/// Weak, so that stability does not keep the order down.
const DAMPING: f64 = 0.01;
/// Steps for the order to settle before the clock starts.
const WARM_UP: usize = 64;
/// Steps in each timed turn: as many as lie between two surveys of the orders.
const TURN: usize = 16;

/// Times steps of a system of many driven, damped unknowns.
#[derive(Parser)]
struct Flags {
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=8))]
    passes: u32,
    /// Rewrite the tables in docs/scale.md
    #[arg(long)]
    write_docs: bool,
}

/// y' = DAMPING (exp(i t) - y) for each pair of unknowns. `load` adds that many idle calls of sin.
fn relax(t: f64, y: &[f64], dy: &mut [f64], load: usize) {
    let (sin, cos) = t.sin_cos();
    y.par_chunks_exact(2).zip(dy.par_chunks_exact_mut(2)).with_min_len(1 << 10).for_each(|(y, dy)| {
        (dy[0], dy[1]) = (DAMPING * (cos - y[0]), DAMPING * (sin - y[1]));
        for _ in 0..load {
            black_box(black_box(y[0]).sin());
        }
    });
}

/// The steady response, and a transient whose size differs from one unknown to the next.
fn exact(i: usize, t: f64) -> f64 {
    let (sin, cos) = t.sin_cos();
    let steady = if i.is_multiple_of(2) { DAMPING * cos + sin } else { DAMPING * sin - cos };
    DAMPING / (1.0 + DAMPING * DAMPING) * steady + (i % 97) as f64 / 97.0 * (-DAMPING * t).exp()
}

/// The least that any Adams step must do: y plus a weighted sum of the history, in one pass.
fn stream(history: &[Vec<f64>; ORDER], y: &[f64], out: &mut [f64]) {
    let weights: [f64; ORDER] = black_box(std::array::from_fn(|j| 1.0 / (j + 1) as f64));
    let (rows, y) = (history.each_ref().map(|row| &row[..out.len()]), &y[..out.len()]);
    for (i, out) in out.iter_mut().enumerate() {
        let mut sum = y[i];
        for (row, weight) in rows.iter().zip(weights) {
            sum += weight * row[i];
        }
        *out = sum;
    }
}

/// Seconds for each step, the best of several turns.
struct Timing {
    whole: f64,
    /// Less the time in the right-hand side.
    own: f64,
    stream: f64,
    /// The peak of the solver's memory, in states.
    states: f64,
}

fn measure(len: usize, load: usize, passes: u32) -> Result<Timing> {
    let history: [Vec<f64>; ORDER] = std::array::from_fn(|j| vec![1.0 + j as f64; len]);
    let (y, mut out) = (vec![1.0; len], vec![1.0; len]);
    let before = MEMORY.current_usage();
    MEMORY.reset_peak_usage();
    let inside = Cell::new(0.0);
    let derivative = |t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| {
        inside.set(inside.get() + timed(|| relax(t, y.as_slice(), dy.as_mut_slice(), load)).1);
    };
    let y0 = DVector::from_fn(len, |i, _| exact(i, 0.0));
    let mut stepper = Solver::from_fn(derivative).rtol(1e-13).atol(1e-13).stepper(0.0, y0, 1e3)?;
    for _ in 0..WARM_UP {
        stepper.step()?;
    }
    let warm = stepper.stats().orders[ORDER];
    let [mut whole, mut own, mut plain] = [f64::INFINITY; 3];
    for _ in 0..passes {
        inside.set(0.0);
        let (outcome, seconds) = timed(|| (0..TURN).try_for_each(|_| stepper.step().map(drop)));
        outcome?;
        (whole, own) = (whole.min(seconds), own.min(seconds - inside.get()));
        plain = plain.min(timed(|| (0..TURN).for_each(|_| stream(&history, &y, black_box(&mut out)))).1);
    }
    if stepper.stats().orders[ORDER] - warm < TURN * passes as usize {
        return Err(format!("not all timed steps had order {ORDER}: {:?}", stepper.stats().orders).into());
    }
    let t = stepper.t();
    if !stepper.y().iter().enumerate().all(|(i, y)| (y - exact(i, t)).abs() < 1e-8) {
        return Err("the solution is wrong".into());
    }
    let states = (MEMORY.peak_usage() - before) as f64 / (len * size_of::<f64>()) as f64;
    let [whole, own, stream] = [whole, own, plain].map(|seconds| seconds / TURN as f64);
    Ok(Timing { whole, own, stream, states })
}

fn on_threads(threads: usize, len: usize, load: usize, passes: u32) -> Result<Timing> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
    Ok(pool.install(|| measure(len, load, passes).map_err(|error| error.to_string()))?)
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    let mut sizes = Table::new(["Unknowns", "Own time a step", "Plain loop", "Ratio", "Memory in states"]);
    for len in [1_000_000, 3_000_000, 10_000_000] {
        let Timing { own, stream, states, .. } = on_threads(1, len, 0, flags.passes)?;
        sizes.row([
            format!("{len:e}"),
            duration(own),
            duration(stream),
            significant(own / stream),
            significant(states),
        ]);
    }
    // The two take turns, so that a slow spell hits them alike.
    let costly = |threads| on_threads(threads, 1_000_000, 8, 1);
    let (mut one, mut two) = (costly(1)?, costly(2)?);
    for _ in 1..flags.passes {
        for (threads, best) in [(1, &mut one), (2, &mut two)] {
            let timing = costly(threads)?;
            if timing.whole < best.whole {
                *best = timing;
            }
        }
    }
    let report = format!(
        "{sizes}\nWith 1e6 unknowns and a right-hand side that takes {:.0}% of the time, two threads are {} times\nas fast as one. Measured on {}.",
        100.0 * (1.0 - one.own / one.whole),
        significant(one.whole / two.whole),
        machine()
    );
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/scale.md", "big-state", &report)?;
    }
    Ok(())
}
