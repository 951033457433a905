//! Turns tables of the equation of state into neutron stars.

mod files;
mod json;
mod text;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use abm_stars::{Columns, Eos, Failure, Report};
use clap::Parser;
use indicatif::{ParallelProgressIterator, ProgressBar, ProgressFinish};
use rayon::prelude::*;

const USUAL_MASS: f64 = 1.4;
const STANDARD_INPUT: &str = "-";

/// Solves the neutron stars of an equation of state: the heaviest, and those of chosen masses with
/// their radius, baryon mass, Love number k2, tidal deformability Lambda and moment of inertia.
#[derive(Parser)]
#[command(version, arg_required_else_help = true, after_help = include_str!("help.txt"))]
struct Flags {
    /// A table, a CompOSE folder, - for standard input, or the name of a model
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The mass of a star to describe, in solar masses; may be repeated [default: 1.4]
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    mass: Vec<f64>,
    /// The columns in the file's order, with _ to skip one, as in "_,p:dyn/cm^2,e:g/cm^3"
    #[arg(long, allow_hyphen_values = true)]
    columns: Option<Columns>,
    /// Print one JSON object a line for each file, in full precision
    #[arg(long)]
    json: bool,
    /// Write mass_radius.csv, mass_radius.svg and lambda_mass.svg to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let mass = text.trim().parse().ok().filter(|mass: &f64| *mass > 0.0 && mass.is_finite());
    mass.ok_or("expected one positive number of solar masses, as in --mass 1.4 --mass 2")
}

fn main() -> ExitCode {
    match run(&Flags::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            complain(format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// Whether every file gave every star that was asked for.
fn run(flags: &Flags) -> Result<bool, Failure> {
    if flags.files.iter().filter(|file| *file == Path::new(STANDARD_INPUT)).count() > 1 {
        return Err("standard input can be read only once, but - is given twice".into());
    }
    let masses = if flags.mass.is_empty() { &[USUAL_MASS][..] } else { &flags.mass };
    let shown = flags.files.len() > 1 && io::stderr().is_terminal();
    let bar = if shown { ProgressBar::new(flags.files.len() as u64) } else { ProgressBar::hidden() };
    let files = flags.files.par_iter().progress_with(bar.with_finish(ProgressFinish::AndClear));
    let outcomes: Vec<_> =
        files.map(|file| Report::new(load(file, flags.columns.as_ref())?, masses)).collect();

    let (mut complete, mut reports) = (true, Vec::new());
    for (file, outcome) in flags.files.iter().zip(&outcomes) {
        let name = file.to_string_lossy();
        let label = text::printable(&name);
        match outcome {
            _ if flags.json => print(json::object(&name, outcome))?,
            Ok(report) => print(format!(
                "{}{}",
                if reports.is_empty() { "" } else { "\n" },
                text::report(&label, report)
            ))?,
            Err(_) => {}
        }
        match outcome {
            Ok(report) => {
                report.warnings.iter().for_each(|warning| complain(format!("warning: {label}: {warning}")));
                // Only a mass that the user chose can be missed.
                let level = if flags.mass.is_empty() { "warning" } else { "error" };
                report
                    .unreached
                    .iter()
                    .for_each(|(_, reason)| complain(format!("{level}: {label}: {reason}")));
                complete &= flags.mass.is_empty() || report.unreached.is_empty();
                reports.push((file.as_path(), report));
            }
            Err(error) => {
                complain(format!("error: {label}: {error}"));
                complete = false;
            }
        }
    }
    if let Some(folder) = flags.out.as_ref().filter(|_| !reports.is_empty()) {
        files::write(folder, &reports)?;
    }
    Ok(complete)
}

/// A file comes before a model of the same name.
fn load(file: &Path, columns: Option<&Columns>) -> Result<Eos, Failure> {
    if file == Path::new(STANDARD_INPUT) {
        return Eos::read_from(io::stdin().lock(), STANDARD_INPUT, columns);
    }
    if file.try_exists().unwrap_or(true) {
        return Eos::read(file, columns);
    }
    let name = file.to_string_lossy();
    let numbers = name.contains(',') && name.starts_with(|c: char| c.is_ascii_digit());
    name.parse().map_err(|error| match numbers || name.to_lowercase().starts_with("polytrope:") {
        true => error,
        false => "there is no such file, and it is none of the models SLy, APR4, fermi and polytrope".into(),
    })
}

/// A reader that has closed the pipe is no failure, and the files of `--out` are still wanted.
fn print(text: String) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn complain(text: String) {
    _ = writeln!(io::stderr(), "{text}");
}
