//! Five models, each typed as a textbook prints it.
//!
//! `cargo run --example gallery` draws them all, and `cargo run --example gallery -- drug` one.

mod catchment;
mod double_pendulum;
mod drug;
mod henon_heiles;
mod reaction_diffusion;

use std::path::PathBuf;
use std::process::ExitCode;

use abm_plots::Chart;
use clap::{Parser, ValueEnum};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, ValueEnum)]
enum Model {
    /// From its Lagrangian
    DoublePendulum,
    /// From its Hamiltonian, with a Poincaré section
    HenonHeiles,
    /// Two compartments and repeated doses, fitted to made-up data
    Drug,
    /// Two reservoirs under a table of rain
    Catchment,
    /// Fisher's equation on a line
    ReactionDiffusion,
}

/// Solves and draws textbook models
#[derive(Parser)]
struct Flags {
    /// All, if none is named
    models: Vec<Model>,
    /// The cells of the reaction-diffusion line
    #[arg(long, default_value_t = 400)]
    size: usize,
    /// Where the plots go, each with its equations as LaTeX
    #[arg(long, value_name = "FOLDER", default_value = "target/gallery")]
    out: PathBuf,
}

/// What a model shows.
struct Exhibit {
    summary: String,
    chart: Chart,
    latex: &'static str,
}

fn run(flags: &Flags) -> Result<()> {
    for model in if flags.models.is_empty() { Model::value_variants() } else { &flags.models } {
        let exhibit = match model {
            Model::DoublePendulum => double_pendulum::exhibit()?,
            Model::HenonHeiles => henon_heiles::exhibit()?,
            Model::Drug => drug::exhibit()?,
            Model::Catchment => catchment::exhibit()?,
            Model::ReactionDiffusion => reaction_diffusion::exhibit(flags.size)?,
        };
        let name = model.to_possible_value().unwrap_or_default();
        let path = flags.out.join(name.get_name()).with_extension("svg");
        exhibit.chart.save(&path)?;
        std::fs::write(path.with_extension("tex"), exhibit.latex)?;
        println!("{}\n  {}", path.display(), exhibit.summary);
    }
    Ok(())
}

fn main() -> ExitCode {
    run(&Flags::parse()).inspect_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
