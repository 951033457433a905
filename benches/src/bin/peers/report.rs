//! The tables.

use abm_benches::{Table, duration, significant};
use abm_models::problems::{ARENSTORF, COSINE, KEPLER, LORENZ};

use crate::case::{Case, GOALS};
use crate::contender::Contender;
use crate::sweep::{Curve, Results};

/// The problems whose right-hand side takes a few nanoseconds.
const CHEAP: [&str; 4] = [ARENSTORF.name, KEPLER.name, LORENZ.name, COSINE.name];
const NOT_REACHED: &str = "not reached";

/// A part of the report, and of docs/speed.md.
pub struct Block {
    pub name: &'static str,
    pub title: &'static str,
    pub text: String,
}

pub fn blocks(results: &[Results], setting: String) -> Vec<Block> {
    let (big, machine): (Vec<_>, Vec<_>) = results.iter().partition(|results| results.case.is_big());
    let mut blocks = Vec::new();
    let mut add = |name, title, text| blocks.push(Block { name, title, text });
    if !machine.is_empty() {
        add("evaluations", "Evaluations to reach 1e-6 / 1e-9", evaluations(&machine));
        add("time", "Time to reach 1e-9, and its ratio to abm's", times(&machine));
    }
    if !big.is_empty() {
        add("big", "Big floats: time, and its ratio to abm's", times(&big));
    }
    add("setting", "Setting", setting);
    blocks
}

/// Every run of every sweep.
pub fn runs(results: &[Results]) -> Table {
    let mut table = Table::new(["Problem", "Solver", "Tolerance", "Error", "Evaluations", "Time"]);
    for Results { case, curves } in results {
        for Curve { contender, runs } in curves {
            for (tolerance, run) in runs {
                table.row([
                    case.title(),
                    contender.to_string(),
                    format!("{tolerance:.1e}"),
                    format!("{:.1e}", run.error),
                    run.evaluations.map(|count| count.to_string()).unwrap_or_default(),
                    duration(run.seconds),
                ]);
            }
        }
    }
    table
}

/// A column for each case, and a row for each solver that has a cell.
fn grid(columns: &[&Results], cell: impl Fn(&Results, &Curve) -> Option<String>) -> Table {
    let titles = columns.iter().map(|results| results.case.title());
    let mut table = Table::new([String::new()].into_iter().chain(titles));
    for contender in Contender::ALL {
        let cells: Vec<_> = columns.iter().map(|results| cell(results, results.curve(contender)?)).collect();
        if cells.iter().any(Option::is_some) {
            table.row(
                [contender.to_string()].into_iter().chain(cells.into_iter().map(Option::unwrap_or_default)),
            );
        }
    }
    table
}

fn evaluations(columns: &[&Results]) -> String {
    let cell = |_: &Results, curve: &Curve| {
        curve.runs.first()?.1.evaluations?;
        let count =
            |goal| curve.evaluations_at(goal).map_or(NOT_REACHED.into(), |count| format!("{count:.0}"));
        Some(GOALS.map(count).join(" / "))
    };
    grid(columns, cell).to_string()
}

/// The time of `contender` over abm's.
fn ratio(results: &Results, contender: Contender) -> Option<f64> {
    let seconds = |contender| results.curve(contender)?.seconds_at(results.case.goal);
    Some(seconds(contender)? / seconds(Contender::Abm)?)
}

fn times(columns: &[&Results]) -> String {
    let cell = |results: &Results, curve: &Curve| {
        let time = curve.seconds_at(results.case.goal).map_or(NOT_REACHED.into(), duration);
        Some(match ratio(results, curve.contender).filter(|_| curve.contender != Contender::Abm) {
            Some(ratio) => format!("{time} ({}×)", significant(ratio)),
            None => time,
        })
    };
    let notes = [cheap_means(columns), compile_times(columns)].into_iter().flatten();
    format!("{}\n{}", grid(columns, cell), notes.collect::<Vec<_>>().join("\n"))
}

fn cheap_means(columns: &[&Results]) -> Option<String> {
    let is_cheap = |case: &Case| !case.is_big() && CHEAP.contains(&case.problem.name);
    let cheap: Vec<_> = columns.iter().filter(|results| is_cheap(&results.case)).collect();
    let mean = |contender: Contender| {
        let product: f64 = cheap.iter().map(|results| ratio(results, contender)).product::<Option<_>>()?;
        Some(format!("{contender}: {}×", significant(product.powf(1.0 / cheap.len() as f64))))
    };
    let means: Vec<_> = Contender::ALL.into_iter().filter(|peer| !peer.is_ours()).filter_map(mean).collect();
    let lead = "The geometric mean of the ratios on Arenstorf, Kepler, Lorenz and y cos t is, for";
    (cheap.len() == CHEAP.len()).then(|| format!("{lead} {}.", means.join("; ")))
}

fn compile_times(columns: &[&Results]) -> Option<String> {
    let tightest = columns.iter().filter_map(|results| results.curve(Contender::Heyoka)?.runs.last());
    let seconds = tightest.map(|(_, run)| run.compiling);
    let (least, most) = (seconds.clone().reduce(f64::min)?, seconds.reduce(f64::max)?);
    Some(format!(
        "heyoka's times leave out its compiling, which took {} to {}.",
        duration(least),
        duration(most)
    ))
}
