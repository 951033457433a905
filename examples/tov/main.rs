//! The paper's neutron star in `f64`, as the paper integrates it, and a check of each of its claims.

mod figures;
mod sweep;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use abm_models::Failure;
use abm_models::claims::{self, Cheapest};
use abm_models::fermi::paper::{COARSE, FINEST, HIGH_PRECISION, LOW_PRECISION, PRINTED, SIEVE};
use abm_models::fermi::{Star, Work, digits};
use clap::Parser;
use sweep::Sweep;

/// Repeats the paper's study of the heaviest neutron star, and checks each claim of the paper.
#[derive(Parser)]
#[command(name = "tov")]
struct Flags {
    /// The folder for the figures
    #[arg(long, value_name = "FOLDER", default_value = "target/tov")]
    out: PathBuf,
}

fn main() -> ExitCode {
    abm_models::exit_code(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<(), Failure> {
    let out = &mut io::stdout().lock();
    let (pressure, places) = (format!("{:e}", PRINTED.central_pressure).parse()?, "17".parse()?);
    let truth = digits::at_pressure(&pressure, places, &|_| ())?.star;
    let heaviest = digits::heaviest(places, &|_| ())?.star;
    let sieved = FINEST.integrate(SIEVE.sieve()?)?.star;

    writeln!(
        out,
        "An order is the number of points in the predictor. The paper's label, in quotes, is one lower.\n"
    )?;
    writeln!(out, "{:17}  P_c (erg/cm^3)  M (M_sun)   R (km)", "the heaviest star")?;
    for (name, star) in [("trinary sieve", sieved), ("the paper", PRINTED), ("big floats", heaviest)] {
        let Star { central_pressure, mass, radius } = star;
        writeln!(out, "{name:17}  {central_pressure:<14.6e}  {mass:.8}  {radius:.5}")?;
    }

    let sweep = Sweep::new(&truth);
    writeln!(out, "\n{sweep}")?;

    let [low, high] =
        [LOW_PRECISION, HIGH_PRECISION].map(|setting| setting.integrate(truth.central_pressure));
    let runs = [(LOW_PRECISION, low?), (HIGH_PRECISION, high?)];
    let path = |name| flags.out.join(format!("tov_{name}.svg"));
    for (name, table) in sweep.charts() {
        table.save(path(name))?;
        writeln!(out, "wrote {}", path(name).display())?;
    }
    for (name, chart) in figures::all(&runs) {
        chart.save(path(name))?;
        writeln!(out, "wrote {}", path(name).display())?;
    }

    let mut all = claims::of_the_polynomial()?;
    all.push(claims::of_stability()?);
    all.extend(claims::of_the_star(&truth, heaviest.central_pressure, sieved.central_pressure)?);
    writeln!(out, "\n{}", claims::table(&all))?;
    compare_with_the_default_mode(out, &truth)
}

fn compare_with_the_default_mode(out: &mut impl Write, truth: &Star) -> Result<(), Failure> {
    let cost = |work: Work| format!("{} ({})", work.evaluations, work.steps);
    writeln!(out, "Evaluations (steps) for the accuracy claimed")?;
    writeln!(out, "{:22}  paper's mode  default mode  default mode, in the variables of tov_bigfloat", "")?;
    for (accuracy, setting, allowed) in [
        ("M to two digits", COARSE, [0.005 / 0.71, 0.1]),
        ("M and R to 1%", LOW_PRECISION, [1e-2, 1e-2]),
        ("M to 1e-8, R to 1e-5", HIGH_PRECISION, [1e-8, 1e-5]),
    ] {
        let paper = cost(setting.integrate(truth.central_pressure)?.work);
        let Cheapest { same_equations, analytic_variables } = claims::cheapest_default(truth, allowed)?;
        writeln!(
            out,
            "{accuracy:22}  {paper:12}  {:12}  {}",
            cost(same_equations),
            cost(analytic_variables)
        )?;
    }
    Ok(())
}
