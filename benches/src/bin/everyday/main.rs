//! Short runs of small systems against DOP853: declared, as closures, and with restarts.

mod case;
mod race;
mod report;
mod restarts;
mod smooth;

use std::hint::black_box;
use std::process::ExitCode;

use abm_benches::{Result, exit_code, machine, replace_block};
use clap::Parser;

use case::{Case, Form, Group};
use race::Race;

/// Compares abm with DOP853 on everyday problems, each solver at the tolerance that it needs.
#[derive(Parser)]
struct Flags {
    /// Only these groups
    #[arg(long, value_delimiter = ',')]
    group: Vec<Group>,
    /// Only these problems, such as B1,ball
    #[arg(long, value_delimiter = ',')]
    problem: Vec<String>,
    /// Only these forms
    #[arg(long, value_delimiter = ',')]
    form: Vec<Form>,
    /// The end errors to reach
    #[arg(long, value_delimiter = ',', default_value = "1e-4,1e-7,1e-10")]
    errors: Vec<f64>,
    /// How many times each run is timed
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    passes: u32,
    /// Also print each run's tolerance, error, evaluations and time
    #[arg(long)]
    runs: bool,
    /// For a profiler: make each of abm's runs this many times, and time nothing
    #[arg(long)]
    repeat: Option<u32>,
    /// Rewrite the tables in docs/speed.md
    #[arg(long, conflicts_with_all = ["group", "problem", "form", "errors", "repeat"])]
    write_docs: bool,
}

impl Flags {
    fn cases(&self) -> Result<Vec<Case>> {
        let mut cases: Vec<_> = smooth::cases().into_iter().chain(restarts::cases()).collect();
        let names: Vec<_> = cases.iter().map(|case| case.name).collect();
        if let Some(unknown) = self.problem.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(format!("no problem is called {unknown}; there are {}", names.join(", ")).into());
        }
        cases.retain_mut(|case| {
            case.forms.retain(|(form, _)| self.form.is_empty() || self.form.contains(form));
            (self.group.is_empty() || self.group.contains(&case.group))
                && (self.problem.is_empty() || self.problem.iter().any(|name| name == case.name))
                && !case.forms.is_empty()
        });
        if cases.is_empty() { Err("no problem fits all of these flags".into()) } else { Ok(cases) }
    }
}

fn main() -> ExitCode {
    exit_code(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<()> {
    let (cases, mut races) = (flags.cases()?, Vec::new());
    for case in &cases {
        races.extend(Race::enter(case, &flags.errors)?);
    }
    if let Some(count) = flags.repeat {
        return repeat(&races, count);
    }
    for _ in 0..flags.passes {
        races.iter_mut().for_each(Race::time);
    }
    if flags.runs {
        println!("{}", report::runs(&races));
    }
    let problems = report::problems(&races, &flags.errors).to_string();
    let summary = format!("{}\nMeasured on {}.", report::summary(&races, &flags.errors), machine());
    println!("DOP853's cost over abm's, to each error\n\n{problems}\n{summary}");
    if flags.write_docs {
        replace_block("docs/speed.md", "everyday", &summary)?;
        replace_block("docs/speed.md", "everyday-problems", &problems)?;
    }
    Ok(())
}

/// A function of its own, so that a profiler can leave out the sweeps.
#[inline(never)]
fn repeat(races: &[Race], count: u32) -> Result<()> {
    for race in races {
        for (_, entry) in &race.ours {
            for _ in 0..count {
                black_box((entry.solve)(race.case, entry.attempt.tolerance)?);
            }
        }
    }
    Ok(())
}
