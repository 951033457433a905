//! Many Lorenz members: in lanes, one by one, by DOP853, and on two cores.

use abm_benches::{Result, Table, dop853, duration, machine, replace_block, significant, timed};
use abm_models::problems::{LORENZ, plain};
use abm_runtime::prelude::*;
use abm_runtime::{Stepper, ensemble};
use clap::Parser;
use rayon::ThreadPoolBuilder;

// With parameters, unlike the benchmark problem, so that each lane pays for reading its own.
abm_system! {
    struct Lorenz {
        params { sigma = 10, rho = 28, beta = 8 / 3 }
        state { x, y, z }
        dx/dt = sigma * (y - x);
        dy/dt = x * (rho - z) - y;
        dz/dt = x * y - beta * z;
    }
}

/// The end error that sets each solver's tolerance, as the median over the first members.
const END_ERROR: f64 = 1e-9;
const CALIBRATION_MEMBERS: usize = 101;

/// Times an ensemble of Lorenz systems that start near one another.
#[derive(Parser)]
struct Flags {
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    members: u32,
    #[arg(long, default_value_t = 7, value_parser = clap::value_parser!(u32).range(1..))]
    passes: u32,
    /// Rewrite the table in docs/scale.md
    #[arg(long)]
    write_docs: bool,
}

type Ends = Result<Vec<Vec<f64>>>;

fn stepper(
    start: &[f64; 3],
    tolerance: f64,
) -> Result<Stepper<'static, Lorenz>, abm_runtime::Error<SVector<f64, 3>>> {
    Solver::new(Lorenz::default()).rtol(tolerance).atol(tolerance).stepper(0.0, *start, LORENZ.t_end())
}

fn one_by_one(starts: &[[f64; 3]], tolerance: f64) -> Ends {
    starts.iter().map(|start| Ok(stepper(start, tolerance)?.finish()?.y_end().as_slice().to_vec())).collect()
}

fn in_lanes(starts: &[[f64; 3]], tolerance: f64, threads: usize) -> Ends {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
    let ends = pool.install(|| ensemble(starts, |start| stepper(start, tolerance)));
    ends.into_iter().map(|end| Ok(end?.y_end().as_slice().to_vec())).collect()
}

fn by_dop853(starts: &[[f64; 3]], tolerance: f64) -> Ends {
    let t_end = LORENZ.t_end();
    starts.iter().map(|start| dop853(plain::lorenz, start, t_end, tolerance)).collect()
}

fn median_distance(ends: &[Vec<f64>], others: &[Vec<f64>]) -> f64 {
    let distance =
        |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let mut distances: Vec<_> = ends.iter().zip(others).map(distance).collect();
    distances.sort_by(f64::total_cmp);
    distances[distances.len() / 2]
}

fn main() -> Result<()> {
    let flags = Flags::parse();
    let (y0, mut rng) = (LORENZ.y0(), fastrand::Rng::with_seed(1));
    let starts: Vec<[f64; 3]> =
        (0..flags.members).map(|_| std::array::from_fn(|i| y0[i] + rng.f64() - 0.5)).collect();
    let few = &starts[..CALIBRATION_MEMBERS.min(starts.len())];
    let reference = by_dop853(few, 1e-15)?;
    let calibrate = |solve: fn(&[[f64; 3]], f64) -> Ends| -> Result<f64> {
        for tolerance in (24..56).map(|quarters| 10f64.powf(-f64::from(quarters) / 4.0)) {
            if median_distance(&solve(few, tolerance)?, &reference) <= END_ERROR {
                return Ok(tolerance);
            }
        }
        Err("no tolerance reaches the end error".into())
    };
    let (ours, theirs) = (calibrate(one_by_one)?, calibrate(by_dop853)?);
    let jobs: [(&str, &dyn Fn() -> Ends); 4] = [
        ("abm, one by one", &|| one_by_one(&starts, ours)),
        ("DOP853, one by one", &|| by_dop853(&starts, theirs)),
        ("`ensemble`, one core", &|| in_lanes(&starts, ours, 1)),
        ("`ensemble`, two cores", &|| in_lanes(&starts, ours, 2)),
    ];
    let mut best = [f64::INFINITY; 4];
    for _ in 0..flags.passes {
        for ((name, job), best) in jobs.iter().zip(&mut best) {
            let (ends, seconds) = timed(job);
            if median_distance(&ends?, &reference) > END_ERROR {
                return Err(format!("{name} missed the end error").into());
            }
            *best = best.min(seconds);
        }
    }
    let mut table = Table::new([&format!("{} members", flags.members), "Time", "Speed-up"]);
    for ((name, _), seconds) in jobs.iter().zip(best) {
        table.row([name.to_string(), duration(seconds), significant(best[0] / seconds)]);
    }
    let report = format!("{table}\nMeasured on {}.", machine());
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/scale.md", "ensemble", &report)?;
    }
    Ok(())
}
