//! The mass and radius of the paper's neutron star, to many digits, in big floats.
//!
//! `abm-models/src/fermi/star.rs` declares the star with `abm_system!` and integrates it.

use std::cell::Cell;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use abm_models::fermi::Star;
use abm_models::fermi::digits::{self, Confirmed, Digits, Pressure, Run};
use abm_models::fermi::paper::{OLDER_CONSTANTS, PRINTED, with_older_constants};
use abm_models::{Failure, constants};
use abm_runtime::Method;
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

/// The mass and radius of a star of ideal neutron gas, in big floats.
///
/// Every digit printed is confirmed by a second run at a tighter tolerance.
#[derive(Parser)]
#[command(name = "tov_bigfloat")]
struct Flags {
    /// Significant digits, from 1 to 120
    #[arg(long, value_name = "N", default_value = "30", allow_hyphen_values = true)]
    digits: Digits,
    /// In erg/cm^3, from 1 to 1e60, read as an exact decimal; the default is the paper's
    #[arg(long, value_name = "P", default_value = "3.631382e35", allow_hyphen_values = true)]
    central_pressure: Pressure,
    /// Find the heaviest star, as the root of dM/dP_c
    #[arg(long, conflicts_with = "central_pressure")]
    maximum: bool,
    /// Use Adams-Bashforth-Moulton alone, as a check by a second method; Radau is faster from 20 digits on
    #[arg(long)]
    adams: bool,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    abm_models::exit_code(solve(&flags).and_then(|found| Ok(report(&flags, &found)?)))
}

fn solve(flags: &Flags) -> Result<Confirmed, Failure> {
    let style = ProgressStyle::with_template("{elapsed:>4} integration {msg} {wide_bar} {percent:>3}%")?;
    let bar = ProgressBar::new(1000).with_style(style);
    let (count, last) = (Cell::new(1), Cell::new(0.0));
    let progress = |share: f64| {
        count.set(count.get() + usize::from(share < last.replace(share) - 0.5));
        let position = (1000.0 * share) as u64;
        if position != bar.position() && bar.elapsed() > Duration::from_secs(1) {
            bar.set_message(count.get().to_string());
            bar.set_position(position);
        }
    };
    let method = if flags.adams { Method::Adams } else { Method::Auto };
    let pressure = (!flags.maximum).then_some(&flags.central_pressure);
    let found = digits::by_method(method, pressure, flags.digits, &progress);
    bar.finish_and_clear();
    found
}

fn report(flags: &Flags, found: &Confirmed) -> io::Result<()> {
    let out = &mut io::stdout().lock();
    let which = if flags.maximum { "The heaviest" } else { "A" };
    let Star { central_pressure, mass, radius } = &found.decimals;
    writeln!(out, "{which} star of ideal neutron gas, to {} significant digits\n", flags.digits)?;
    writeln!(out, "  P_c = {central_pressure} erg/cm^3")?;
    writeln!(out, "  M   = {mass} solar masses")?;
    writeln!(out, "  R   = {radius} km")?;

    writeln!(out, "\nConstants (CODATA 2018 and IAU 2015, taken as exact)")?;
    for constant in constants::ALL {
        writeln!(out, "  {:7} = {} {}", constant.symbol, constant.decimal, constant.unit)?;
    }

    writeln!(out, "\nRuns (the last two agree on every digit above)")?;
    writeln!(out, "  tolerance  bits  highest order     steps  evaluations   seconds")?;
    for Run { tolerance, bits, work, time, .. } in &found.runs {
        write!(out, "  {tolerance:9.0e}  {bits:4}  {:13}  {:8}", work.highest_order, work.steps)?;
        writeln!(out, "  {:11}  {:8.3}", work.evaluations, time.as_secs_f64())?;
    }

    if flags.maximum || found.star.central_pressure == PRINTED.central_pressure {
        compare_with_the_paper(out, &found.star, flags.maximum)
    } else {
        let Star { central_pressure, mass, radius } = PRINTED;
        writeln!(out, "\nThe paper's star has P_c {central_pressure:e}, M {mass} and R {radius}.")
    }
}

fn compare_with_the_paper(out: &mut impl Write, ours: &Star, maximum: bool) -> io::Result<()> {
    writeln!(out, "\nBeside the paper (Hayes, The Adams-Bashforth-Moulton Integration Methods Generalized")?;
    writeln!(out, "to an Adaptive Grid)")?;
    writeln!(out, "              ours        paper  relative difference")?;
    if maximum {
        let (ours, paper) = (ours.central_pressure, PRINTED.central_pressure);
        writeln!(out, "  P_c  {ours:11.6e}  {paper:11.6e}  {:+.1e}", ours / paper - 1.0)?;
    }
    writeln!(out, "  M    {:11.8}  {:11}  {:+.1e}", ours.mass, PRINTED.mass, ours.mass / PRINTED.mass - 1.0)?;
    let gap = ours.radius / PRINTED.radius - 1.0;
    writeln!(out, "  R    {:11.5}  {:11}  {gap:+.1e}", ours.radius, PRINTED.radius)?;
    let ((gravitation, solar_mass), [mass, radius]) =
        (OLDER_CONSTANTS, with_older_constants(ours).errors(&PRINTED));
    writeln!(out, "  The paper does not state its constants. With G {gravitation:e} and a solar mass of")?;
    writeln!(out, "  {solar_mass:e} g, the differences fall to {mass:.1e} in M and {radius:.1e} in R.")
}
