//! The paper's polynomial study and its five figures.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use abm_models::chart::{Axis, BLACK, BLUE, Chart, GREEN, Marker, ORANGE, PURPLE, RED, Series, YELLOW};
use abm_models::polynomial::{END, Method, START, STEP, TARGET, Trace, exact};
use abm_models::{Failure, claims};
use clap::Parser;

/// Solves y' = (x - 1)(x - 2)(x - 3)(x - 4) in the paper's three modes, and draws its five figures.
#[derive(Parser)]
#[command(name = "polynomial")]
struct Flags {
    /// The folder for the figures
    #[arg(long, value_name = "FOLDER", default_value = "target/polynomial")]
    out: PathBuf,
}

fn main() -> ExitCode {
    abm_models::exit_code(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<(), Failure> {
    let solve = |methods: &[Method]| methods.iter().map(|it| it.solve()).collect::<Result<Vec<_>, _>>();
    let predictors = solve(&[2, 3, 4, 5].map(Method::Predictor))?;
    let fixed = solve(&[2, 3, 4].map(Method::Fixed))?;
    let adaptive = solve(&[4, 5].map(Method::Adaptive))?;
    let corrected = [&fixed[..], &adaptive].concat();

    let out = &mut io::stdout().lock();
    writeln!(
        out,
        "y' = (x - 1)(x - 2)(x - 3)(x - 4) from y({START}) = 1 to x = {END}, step {STEP}, E = {TARGET}"
    )?;
    writeln!(out, "An order is the number of points in the predictor. The paper's label is in quotes.\n")?;
    writeln!(out, "{:24} steps  error at the end  gained after start-up", "method")?;
    for trace in predictors.iter().chain(&corrected) {
        let (steps, error) = (trace.nodes.len() - 1, trace.errors().last().unwrap_or_default().1);
        writeln!(out, "{:24} {steps:5}  {error:16.3e}  {:21.1e}", trace.method.label(), trace.drift())?;
    }
    writeln!(out, "\n{}", claims::table(&claims::of_the_polynomial()?))?;

    let figures = [
        ("predictor_solutions", solutions("Adams-Bashforth solutions", &predictors)),
        ("predictor_errors", errors("Accumulated error of Adams-Bashforth", &predictors)),
        ("corrector_solutions", solutions("Adams-Bashforth-Moulton solutions", &corrected)),
        ("corrector_errors", errors("Accumulated error of Adams-Bashforth-Moulton", &corrected)),
        ("step_sizes", step_sizes(&adaptive)),
    ];
    for (name, chart) in figures {
        let path = flags.out.join(format!("polynomial_{name}.svg"));
        chart.save(&path)?;
        writeln!(out, "wrote {}", path.display())?;
    }
    Ok(())
}

fn solutions(title: &str, traces: &[Trace]) -> Chart {
    let curve = (0..=200).map(|i| START + (END - START) * f64::from(i) / 200.0).map(|x| (x, exact(x)));
    Chart::new(title, Axis::linear("x"), Axis::linear("y"))
        .with(Series::line("exact", curve).bold().color(BLACK))
        .with_all(traces.iter().map(|trace| line(trace.method, trace.nodes.clone())))
}

fn errors(title: &str, traces: &[Trace]) -> Chart {
    let series = traces.iter().map(|trace| match trace.method {
        Method::Adaptive(4) => Series::points(trace.method.label(), trace.errors(), Marker::Plus).color(BLUE),
        Method::Adaptive(_) => {
            Series::points(trace.method.label(), trace.errors(), Marker::Cross).color(PURPLE)
        }
        method => line(method, trace.errors().collect()),
    });
    Chart::new(title, Axis::linear("x"), Axis::linear("computed y - exact y")).with_all(series)
}

fn step_sizes(traces: &[Trace]) -> Chart {
    let series =
        traces.iter().map(|trace| line(trace.method, (1..).map(f64::from).zip(trace.step_sizes()).collect()));
    Chart::new("Steps of the adaptive grid", Axis::linear("step"), Axis::linear("step size")).with_all(series)
}

/// In the paper's colours and dashes.
fn line(method: Method, points: Vec<(f64, f64)>) -> Series {
    let series = Series::line(method.label(), points).marker(Marker::Dot);
    match method {
        Method::Adaptive(4) => series.dashed().color(BLUE),
        Method::Adaptive(_) => series.dotted().color(PURPLE),
        _ => series.color([RED, ORANGE, YELLOW, GREEN][method.order() - 2]),
    }
}
