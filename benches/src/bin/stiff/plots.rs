//! A work-precision plot for each problem.

use std::path::Path;

use abm_benches::Result;
use abm_models::chart::{self, Axis, Chart, Marker, Series};

use crate::contender::Contender;
use crate::race::{Curve, Race};

/// Larger errors say nothing about a method.
const WORST_ERROR: f64 = 1e-2;

pub fn draw(races: &[Race], folder: &Path) -> Result<()> {
    for race in races {
        let chart = Chart::new(race.title, Axis::log("relative end error"), Axis::log("time (µs)"));
        chart
            .with_all(race.curves.iter().filter_map(series))
            .save(folder.join(format!("{}-time.svg", race.name)))?;
    }
    Ok(())
}

/// The runs at half-decades of the tolerance.
fn series(curve: &Curve) -> Option<Series> {
    let runs = curve.attempts.iter().zip(&curve.seconds).rev().step_by(2);
    let mut points: Vec<_> = runs.map(|(attempt, seconds)| (attempt.error, seconds * 1e6)).collect();
    points.retain(|&(error, _)| error <= WORST_ERROR);
    if points.is_empty() {
        return None;
    }
    let line = Series::line(curve.contender.title(), points);
    Some(match curve.contender {
        Contender::Auto => line.color(chart::BLUE).marker(Marker::Dot).bold(),
        Contender::Radau => return None,
        Contender::Closure => line.color(chart::SKY).marker(Marker::Ring).dashed(),
        Contender::Diffeq => line.color(chart::ORANGE).marker(Marker::Square).dashed(),
        Contender::IvpRadau => line.color(chart::RED).marker(Marker::Square),
        Contender::IvpLsoda => line.color(chart::GREY).marker(Marker::Ring),
        #[cfg(feature = "diffsol")]
        Contender::Diffsol => line.color(chart::GREEN).marker(Marker::Plus),
        Contender::Cvode => line.color(chart::PURPLE).marker(Marker::Cross),
    })
}
