//! What the macro's shorthands cost against writing the same thing out.
//!
//! `cargo run --release --no-default-features --bin language`

use std::hint::black_box;
use std::process::ExitCode;

use abm_benches::{Result, Table, duration, exit_code, interleaved, machine, replace_block};
use abm_runtime::prelude::*;
use abm_runtime::{Solution, System};
use clap::Parser;

/// Times the macro's shorthands against the same systems written out.
#[derive(Parser)]
struct Flags {
    /// Rewrite the table in docs/macro-cost.md
    #[arg(long)]
    write_docs: bool,
}

abm_system! {
    struct KeplerForce {
        params { k = 1 }
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -k * r / norm(r)^3;
    }
}

abm_system! {
    struct KeplerHamiltonian {
        params { m = 1, k = 1 }
        state { q: [2], p: [2] }
        let H = dot(p, p) / (2 * m) - k / norm(q);
        dq/dt = dH/dp;
        dp/dt = -dH/dq;
    }
}

abm_system! {
    struct PleiadesForce {
        params { m: [7] = [i + 1 for i in 0..7] }
        state { r: [7, 2], v: [7, 2] }
        dr/dt = v;
        for i in 0..7 {
            for j in i + 1..7 {
                let pull = (r[j] - r[i]) / norm(r[j] - r[i])^3;
                dv[i]/dt += m[j] * pull;
                dv[j]/dt -= m[i] * pull;
            }
        }
    }
}

abm_system! {
    struct PleiadesHamiltonian {
        params { m: [7] = [i + 1 for i in 0..7] }
        state { q: [7, 2], p: [7, 2] }
        let H = sum(i in 0..7, dot(p[i], p[i]) / (2 * m[i]))
            - sum(i in 0..7, j in i + 1..7, m[i] * m[j] / norm(q[j] - q[i]));
        dq/dt = dH/dp;
        dp/dt = -dH/dq;
    }
}

abm_system! {
    struct Ring {
        size n = 3;
        state { u: [n] }
        du[i]/dt = u[(i + 1) % n] - 2 * u[i] + u[(i - 1) % n];
    }
}

const TOLERANCE: f64 = 1e-11;
const PLEIADES: [[f64; 7]; 4] = [
    [3.0, 3.0, -1.0, -3.0, 2.0, -2.0, 2.0],
    [3.0, -3.0, 2.0, 0.0, 0.0, -4.0, 4.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.75, -1.5],
    [0.0, 0.0, 0.0, -1.25, 1.0, 0.0, 0.0],
];

/// The state is `y0` times `masses`, and so is the absolute tolerance: both forms get the same task.
fn orbit<S: System<Scalar = f64>>(
    system: S,
    y0: &[f64],
    masses: &[f64],
    t_end: f64,
) -> std::result::Result<Solution<S::State>, abm_runtime::Error<S::State>>
where
    S::State: abm_runtime::State<Element = f64>,
{
    let start: Vec<f64> = y0.iter().zip(masses).map(|(y, mass)| y * mass).collect();
    let solver =
        Solver::new(black_box(system)).rtol(TOLERANCE).atol_each(masses.iter().map(|mass| mass * TOLERANCE));
    solver.propagate(0.0, start, t_end)
}

/// A run's evaluations and its first component at the end.
type Run<'a> = &'a dyn Fn() -> Result<(usize, f64)>;

fn compare(table: &mut Table, name: &str, passes: usize, [shorthand, written_out]: [Run; 2]) -> Result<()> {
    let (ours, theirs) = (shorthand()?, written_out()?);
    if (ours.1 - theirs.1).abs() > 1e-6 {
        return Err(format!("{name}: the two forms end at {} and {}", ours.1, theirs.1).into());
    }
    let [first, second] = interleaved(passes, [&mut || drop(shorthand()), &mut || drop(written_out())]);
    let evaluations = format!("{} / {}", ours.0, theirs.0);
    table.row([
        name.to_owned(),
        evaluations,
        duration(first),
        duration(second),
        format!("{:.2}", first / second),
    ]);
    Ok(())
}

fn run(flags: &Flags) -> Result<()> {
    macro_rules! end {
        ($solution:expr) => {
            &|| {
                let end = $solution?;
                Ok((end.stats().evaluations, end.y_end()[0]))
            }
        };
    }
    let mut table = Table::new(["System", "Evaluations", "Time", "Written out", "Ratio"]);

    let (start, ten_orbits) = ([0.5, 0.0, 0.0, 3f64.sqrt()], 10.0 * std::f64::consts::TAU);
    let hamiltonian: Run = end!(orbit(KeplerHamiltonian::default(), &start, &[1.0; 4], ten_orbits));
    let force: Run = end!(orbit(KeplerForce::default(), &start, &[1.0; 4], ten_orbits));
    compare(&mut table, "Kepler from its Hamiltonian", 400, [hamiltonian, force])?;

    let mass = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let (start, masses) = (PLEIADES.concat(), [[1.0; 7], [1.0; 7], mass, mass].concat());
    let hamiltonian: Run = end!(orbit(PleiadesHamiltonian::default(), &start, &masses, 3.0));
    let force: Run = end!(orbit(PleiadesForce::default(), &start, &[1.0; 28], 3.0));
    compare(&mut table, "Pleiades from their Hamiltonian", 400, [hamiltonian, force])?;

    let n = black_box(1_000_000);
    let start = DVector::from_fn(n, |i, _| (0.37 * i as f64).cos());
    let by_hand = |_: f64, u: &DVector<f64>, du: &mut DVector<f64>| {
        let (u, du) = (u.as_slice(), du.as_mut_slice());
        for i in 0..n {
            du[i] = u[(i + 1) % n] - 2.0 * u[i] + u[(i + n - 1) % n];
        }
    };
    let declared: Run = end!(Solver::new(Ring { n }).rtol(1e-6).propagate(0.0, &start, 2.0));
    let closure: Run = end!(Solver::from_fn(by_hand).rtol(1e-6).propagate(0.0, &start, 2.0));
    compare(&mut table, "A ring of size 10⁶, against a closure", 5, [declared, closure])?;
    let report = format!("{table}\nMeasured on {}.", machine());
    println!("{report}");
    if flags.write_docs {
        replace_block("docs/macro-cost.md", "shorthands", &report)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    exit_code(run(&Flags::parse()))
}
