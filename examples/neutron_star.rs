//! The neutron stars of an equation of state: the heaviest, one of a chosen mass, and the curve.
//!
//! cargo run --release --example neutron_star -- --eos SLy

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use abm_models::neutron_star::{Eos, Family, Star, units};
use abm_models::{Failure, exit_code};
use clap::Parser;

const USUAL_MASS: f64 = 1.4;

/// Solves the neutron stars of an equation of state, and writes their mass-radius curve.
#[derive(Parser)]
struct Flags {
    /// SLy, APR4, fermi, polytrope, polytrope:K,Gamma (G = c = M_sun = 1), or the four numbers
    /// log10 p1,Gamma1,Gamma2,Gamma3 of a piecewise polytrope, such as 34.384,3.005,2.988,2.851
    #[arg(long, default_value = "SLy", allow_hyphen_values = true)]
    eos: Eos,
    /// The mass of the star to describe, in solar masses [default: 1.4]
    #[arg(long, allow_hyphen_values = true)]
    mass: Option<f64>,
    /// The folder for mass_radius.csv and mass_radius.svg
    #[arg(long, default_value = "target/neutron_star")]
    out: PathBuf,
}

fn main() -> ExitCode {
    exit_code(run(Flags::parse()))
}

fn run(flags: Flags) -> Result<(), Failure> {
    let (family, mass) = (Family::new(flags.eos)?, flags.mass.unwrap_or(USUAL_MASS));
    let (heaviest, mut out) = (family.heaviest(), io::stdout());
    writeln!(out, "Equation of state: {}\n\nThe heaviest star", family.eos().name())?;
    row("maximum mass", heaviest.mass, 10, "M_sun")?;
    row("radius", heaviest.radius * units::KILOMETRES, 5, "km")?;
    row("central density", heaviest.centre.density * units::DENSITY, 5, "g/cm^3")?;

    let stars = match family.with_mass(mass) {
        Err(reason) if flags.mass.is_none() => {
            writeln!(out, "\nnote: {reason}; choose another with --mass")?;
            Vec::new()
        }
        stars => stars?,
    };
    for (index, star) in stars.iter().enumerate() {
        writeln!(out, "\n{} of {mass} M_sun", if index == 0 { "The star" } else { "Its denser twin" })?;
        row("radius", star.radius * units::KILOMETRES, 10, "km")?;
        row("baryon mass", star.baryon_mass, 10, "M_sun")?;
        row("Love number k2", star.love_number, 10, "")?;
        row("deformability Lambda", star.deformability(), 10, "")?;
        row("moment of inertia", star.moment_of_inertia * units::INERTIA, 10, "g cm^2")?;
        row("central density", star.centre.density * units::DENSITY, 10, "g/cm^3")?;
    }

    let (csv, svg) = (flags.out.join("mass_radius.csv"), flags.out.join("mass_radius.svg"));
    family.chart(&stars).save(&svg)?;
    fs::write(&csv, family.to_csv()).map_err(|error| format!("cannot write {}: {error}", csv.display()))?;
    writeln!(out, "\nWrote {} and {}", csv.display(), svg.display())?;
    warn(&family, &stars);
    Ok(())
}

fn warn(family: &Family, stars: &[Star]) {
    if !stars.iter().all(|star| family.is_fixed_by_mass(star)) {
        eprintln!("warning: the curve is nearly flat at this mass, so the last digits are uncertain");
    }
    let Some(limit) = family.causal_limit().map(|member| member.star) else { return };
    let beyond = |star: &Star| star.central_enthalpy > limit.central_enthalpy;
    let reach = match (stars.iter().any(beyond), beyond(&family.heaviest())) {
        (true, _) => "a star of the chosen mass is acausal",
        (false, true) => "the heaviest star is acausal",
        (false, false) => "that is past the heaviest star",
    };
    let (density, mass) = (limit.centre.density * units::DENSITY, limit.mass);
    eprintln!(
        "warning: the sound speed passes c at {density:.4e} g/cm^3, where M = {mass:.6} M_sun; {reach}"
    );
}

fn row(name: &str, value: f64, digits: usize, unit: &str) -> io::Result<()> {
    let before_point = value.log10().floor() + 1.0;
    let number = if (-2.0..5.0).contains(&before_point) {
        format!("{value:.*}", (digits as f64 - before_point) as usize)
    } else {
        format!("{value:.*e}", digits - 1)
    };
    writeln!(io::stdout(), "{}", format!("  {name:<22}{number} {unit}").trim_end())
}
