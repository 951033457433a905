//! Work-precision plots: for each problem in `f64`, one of evaluations and one of time.

use std::path::Path;

use abm_benches::Result;
use abm_models::chart::{self, Axis, Chart, Marker, Series};

use crate::contender::{Contender, Run};
use crate::sweep::Results;

/// Larger errors say nothing about a method.
const WORST_ERROR: f64 = 1e-2;

pub fn draw(results: &[Results], folder: &Path) -> Result<()> {
    for results in results.iter().filter(|results| !results.case.is_big()) {
        let file = |kind| folder.join(format!("{}-{kind}.svg", results.case.problem.name));
        let evaluations = |run: &Run| run.evaluations.map(|count| count as f64);
        plot(results, "evaluations", evaluations).save(file("evaluations"))?;
        plot(results, "time (µs)", |run| Some(run.seconds * 1e6)).save(file("time"))?;
    }
    Ok(())
}

fn plot(results: &Results, label: &str, cost: fn(&Run) -> Option<f64>) -> Chart {
    let series = results.curves.iter().filter_map(|curve| {
        let mut points = curve.points(cost);
        points.retain(|point| point.error <= WORST_ERROR);
        let line =
            Series::line(curve.contender.to_string(), points.iter().map(|point| (point.error, point.cost)));
        (!points.is_empty()).then(|| styled(line, curve.contender))
    });
    Chart::new(results.case.title(), Axis::log("end error"), Axis::log(label)).with_all(series)
}

fn styled(line: Series, contender: Contender) -> Series {
    match contender {
        Contender::Abm => line.color(chart::BLUE).marker(Marker::Dot).bold(),
        Contender::Closure => line.color(chart::SKY).marker(Marker::Ring).dashed(),
        Contender::Dop853 => line.color(chart::RED).marker(Marker::Square),
        Contender::Diffeq => line.color(chart::ORANGE).marker(Marker::Square).dashed(),
        Contender::Boost => line.color(chart::GREEN).marker(Marker::Plus),
        Contender::Cvode => line.color(chart::PURPLE).marker(Marker::Cross),
        Contender::Heyoka | Contender::Mpmath => line.color(chart::GREY).marker(Marker::Ring),
    }
}
