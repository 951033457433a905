//! Stiff problems: abm against its peers, `Auto` against the fixed methods, and banded systems.

mod banded;
mod contender;
mod cvode;
mod ours;
#[cfg(feature = "full")]
mod plots;
mod problems;
mod race;
mod report;
mod rust;
mod switching;

use std::process::ExitCode;

use abm_benches::{Result, exit_code, locked_version, machine, replace_block};
use clap::{Parser, ValueEnum};

use cvode::Cvode;
use race::Race;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The time to a relative end error of 1e-5 and 1e-9
    Peers,
    /// `Auto` against Adams and Radau alone
    Switching,
    /// Up to 100,000 cells
    Banded,
}

/// Times abm on stiff problems.
#[derive(Parser)]
struct Flags {
    /// Only these parts
    #[arg(long, value_delimiter = ',', default_value = "peers,switching,banded")]
    part: Vec<Part>,
    /// Only these problems, against the peers
    #[arg(long, value_delimiter = ',', value_parser = ["robertson", "vanderpol", "oregonator", "hires", "brusselator"])]
    problem: Vec<String>,
    /// How many times each run is timed
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    passes: u32,
    /// Also print each run's tolerance, error, evaluations and time
    #[arg(long)]
    runs: bool,
    /// Rewrite the tables and plots of docs/speed.md; needs every peer
    #[arg(long, conflicts_with = "problem")]
    write_docs: bool,
}

fn main() -> ExitCode {
    exit_code(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<()> {
    for part in &flags.part {
        let (block, text) = match part {
            Part::Peers => ("stiff", peers(flags)?),
            Part::Switching => ("switching", switching::table(flags.passes)?.to_string()),
            Part::Banded => ("banded", banded::table(flags.passes)?.to_string()),
        };
        println!("{text}\n");
        if flags.write_docs {
            replace_block("docs/speed.md", block, &text)?;
        }
    }
    Ok(())
}

fn peers(flags: &Flags) -> Result<String> {
    let missing = |error: &_| eprintln!("CVODE is missing ({error}); benches/install-peers.sh installs it");
    let cvode = Cvode::load().inspect_err(missing).ok();
    if flags.write_docs && !(cvode.is_some() && cfg!(all(feature = "full", feature = "diffsol"))) {
        return Err("--write-docs needs CVODE, and the features `full` and `diffsol`".into());
    }
    let mut cases = contender::cases(cvode.as_ref());
    cases.retain(|case| flags.problem.is_empty() || flags.problem.iter().any(|name| name == case.name));
    let races: Vec<_> = cases.iter().map(|case| Race::run(case, flags.passes)).collect();
    if flags.runs {
        println!("{}", report::runs(&races));
    }
    let times = report::times(&races);
    races.iter().try_for_each(Race::check).inspect_err(|_| println!("{times}"))?;
    #[cfg(feature = "full")]
    {
        let folder = if flags.write_docs { "docs/speed" } else { "benches/target/plots" };
        plots::draw(&races, &abm_benches::repository().join(folder))?;
        eprintln!("The plots are in {folder}.");
    }
    let crates =
        ["differential-equations", "ivp"].into_iter().chain(cfg!(feature = "diffsol").then_some("diffsol"));
    let versions: Vec<_> = crates.filter_map(locked_version).collect();
    Ok(format!("{times}\nMeasured on {}, with {}.", machine(), versions.join(", ")))
}
