//! Sweeps tolerances for abm and its peers in one interleaved run, and reports the cost of reaching
//! a given end error.

mod case;
mod compiled;
mod contender;
mod plots;
mod python;
mod report;
mod rust;
mod sweep;

use std::process::ExitCode;

use abm_benches::{Result, exit_code, machine, replace_block, repository};
use abm_models::problems::ALL;
use clap::Parser;
use clap::builder::PossibleValuesParser;

use case::Case;
use contender::Contender;
use sweep::Results;

/// Compares abm with its peers: evaluations and time to reach a given end error.
#[derive(Parser)]
struct Flags {
    /// Only these problems
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(ALL.map(|problem| problem.name)))]
    problem: Vec<String>,
    /// Only these, beside abm and DOP853
    #[arg(long, value_delimiter = ',')]
    peer: Vec<Contender>,
    /// A few seconds: f64 only, fewer passes, and only the Rust solvers unless --peer names others
    #[arg(long)]
    quick: bool,
    /// Only the big floats
    #[arg(long)]
    big: bool,
    /// How many times each run is timed [default: 30, or 8 with --quick]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    passes: Option<u32>,
    /// Also print each run's tolerance, error, evaluations and time
    #[arg(long)]
    runs: bool,
    /// Rewrite the tables and plots of docs/speed.md; needs every peer
    #[arg(long, conflicts_with_all = ["problem", "peer", "quick", "big"])]
    write_docs: bool,
}

impl Flags {
    fn includes(&self, contender: Contender) -> bool {
        matches!(contender, Contender::Abm | Contender::Dop853)
            || match self.peer.as_slice() {
                [] => !self.quick || contender.is_rust(),
                named => named.contains(&contender),
            }
    }

    fn cases(&self) -> Vec<Case> {
        let mut cases = Case::all();
        cases.retain(|case| {
            self.problem.is_empty() || self.problem.iter().any(|name| name == case.problem.name)
        });
        cases.retain(|case| if case.is_big() { self.big || !self.quick } else { !self.big });
        cases
    }
}

fn main() -> ExitCode {
    exit_code(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<()> {
    let cases = flags.cases();
    if cases.is_empty() {
        return Err("only kepler and arenstorf run in big floats".into());
    }
    let mut solvers = Vec::new();
    for contender in Contender::ALL.into_iter().filter(|&contender| flags.includes(contender)) {
        match contender.load() {
            Ok(solver) => solvers.push((contender, solver)),
            Err(error) => {
                let message =
                    format!("{contender} is missing ({error}); benches/install-peers.sh installs it");
                if flags.write_docs || flags.peer.contains(&contender) {
                    return Err(message.into());
                }
                eprintln!("{message}");
            }
        }
    }
    let passes = flags.passes.unwrap_or(if flags.quick { 8 } else { 30 });
    let results = cases.into_iter().map(|case| sweep::measure(case, &mut solvers, passes));
    let results = results.collect::<Result<Vec<Results>>>()?;

    if flags.runs {
        println!("{}", report::runs(&results));
    }
    let versions: Vec<_> = solvers.iter().filter_map(|(_, solver)| solver.version()).collect();
    let setting = format!("Measured on {}, with {}.", machine(), versions.join(", "));
    let blocks = report::blocks(&results, setting);
    for block in &blocks {
        println!("{}\n\n{}\n", block.title, block.text.trim());
    }
    results.iter().try_for_each(Results::check)?;

    let folder = repository().join(if flags.write_docs { "docs/speed" } else { "benches/target/plots" });
    plots::draw(&results, &folder)?;
    println!("The plots are in {}.", folder.display());
    if flags.write_docs {
        blocks.iter().try_for_each(|block| replace_block("docs/speed.md", block.name, &block.text))?;
    }
    Ok(())
}
