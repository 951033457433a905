//! Neutron stars beside LALSimulation, and the cost of a table against its length.

mod lal;
mod models;
mod tables;

use abm_benches::{Result, machine, replace_block};
use clap::Parser;
use lal::Lal;

const PASSES: usize = 200;
/// The tolerance of the solution that each solver's errors are measured against.
const TIGHTEST: f64 = 1e-15;

/// Times stars and families. Run benches/install-peers.sh first to include LALSimulation and its tables.
#[derive(Parser)]
struct Flags {
    /// Rewrite the tables in docs/stars.md
    #[arg(long)]
    write_docs: bool,
}

/// From a tolerance to M, R and k2, which are NaN after a failure.
type Solve<'a> = Box<dyn Fn(f64) -> [f64; 3] + 'a>;

fn main() -> Result<()> {
    let flags = Flags::parse();
    let lal = Lal::open()?;
    if lal.is_none() {
        if flags.write_docs {
            return Err("--write-docs needs LALSimulation: run benches/install-peers.sh".into());
        }
        eprintln!("LALSimulation is left out: benches/install-peers.sh installs it");
    }
    let blocks = [
        ("tables", lal.as_ref().map(tables::compare).transpose()?.map(|table| table.to_string())),
        ("rows", Some(tables::scaling()?.to_string())),
        (
            "stars",
            Some(format!("{}\nAll three were measured on {}.", models::compare(lal.as_ref())?, machine())),
        ),
    ];
    for (name, block) in blocks.into_iter().filter_map(|(name, block)| Some((name, block?))) {
        println!("{block}");
        if flags.write_docs {
            replace_block("docs/stars.md", name, &block)?;
        }
    }
    Ok(())
}

/// The worst relative difference, which is NaN if any is.
fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| (a / b - 1.0).abs());
    differences.max_by(f64::total_cmp).expect("there are three")
}
