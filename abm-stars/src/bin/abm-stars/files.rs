//! What `--out` writes: the curves of all files as one table and two charts.

use std::fs;
use std::path::Path;

use abm_plots::{Axis, Chart, Color, Marker, PALETTE, Series};
use abm_stars::{Failure, Member, Quantity, Report, Star};

use crate::json::QUANTITIES;

/// Each colour solid, dashed and dotted. Further curves are grey.
const MOST_LABELS: usize = 3 * COLOURS;
const COLOURS: usize = PALETTE.len() - 1;
const PALE_GREY: Color = Color(0xc4, 0xc4, 0xc4);
const LONGEST_LABEL: usize = 48;
/// Below this share of the maximum mass, stars grow so wide that they would squeeze the rest aside.
const LIGHTEST_SHOWN: f64 = 0.25;

type Reports<'a> = [(&'a Path, &'a Report)];

pub fn write(folder: &Path, reports: &Reports) -> Result<(), Failure> {
    let table = folder.join("mass_radius.csv");
    if table.canonicalize().is_ok_and(|table| {
        reports.iter().any(|(file, _)| file.canonicalize().is_ok_and(|file| file == table))
    }) {
        return Err(format!("--out would overwrite the input {}", table.display()).into());
    }
    let text = csv(reports)?;
    let written = fs::create_dir_all(folder).and_then(|()| fs::write(&table, text));
    written.map_err(|error| format!("cannot write {}: {error}", table.display()))?;

    let (radii, masses, lambdas) = (
        extent(reports, Quantity::Radius),
        extent(reports, Quantity::Mass),
        extent(reports, Quantity::Deformability),
    );
    let mass = Axis::linear("mass (solar masses)");
    let radius = Axis::linear("radius (km)").range(0.9 * radii.0, 1.1 * radii.1);
    let chart = Chart::new("Mass against radius", radius, mass.clone().range(0.0, 1.08 * masses.1));
    chart
        .with_all(curves(reports, [Quantity::Radius, Quantity::Mass]))
        .save(folder.join("mass_radius.svg"))?;
    let lambda = Axis::log("tidal deformability Λ").range(0.5 * lambdas.0, 2.0 * lambdas.1);
    let chart =
        Chart::new("Tidal deformability against mass", mass.range(0.9 * masses.0, 1.05 * masses.1), lambda);
    Ok(chart
        .with_all(curves(reports, [Quantity::Mass, Quantity::Deformability]))
        .save(folder.join("lambda_mass.svg"))?)
}

fn csv(reports: &Reports) -> Result<Vec<u8>, Failure> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(
        ["file"].into_iter().chain(QUANTITIES.map(|quantity| quantity.2)).chain(["stable", "causal"]),
    )?;
    for (file, report) in reports {
        let name = file.to_string_lossy();
        // A spreadsheet would run such a name as a formula.
        let formula = name.len() > 1 && name.trim_start().starts_with(['=', '+', '-', '@']);
        let name = format!("{}{name}", if formula { "'" } else { "" });
        for Member { star, stable, causal, .. } in report.family.members() {
            let numbers = QUANTITIES.map(|(quantity, ..)| format!("{:?}", quantity.of(star)));
            csv.write_record(
                [name.clone()].into_iter().chain(numbers).chain([stable, causal].map(bool::to_string)),
            )?;
        }
    }
    Ok(csv.into_inner()?)
}

/// The least and the greatest value among the stars worth showing.
fn extent(reports: &Reports, quantity: Quantity) -> (f64, f64) {
    let stars = reports.iter().flat_map(|(_, report)| {
        let stable = report.family.members().iter().filter(|member| member.stable).map(|member| &member.star);
        let heavy = stable.filter(|star| star.mass >= LIGHTEST_SHOWN * report.maximum.star.mass);
        heavy.chain(report.stars.iter().map(|estimate| &estimate.star))
    });
    stars
        .map(|star| quantity.of(star))
        .fold((f64::INFINITY, 0.0), |(low, high), value| (value.min(low), value.max(high)))
}

/// The stable branches of each file, with a dot on its heaviest star and a ring on each chosen one.
fn curves(reports: &Reports, [x, y]: [Quantity; 2]) -> Vec<Series> {
    let point = |star: &Star| (x.of(star), y.of(star));
    let mut series = Vec::new();
    // The grey curves go underneath.
    for index in (MOST_LABELS..reports.len()).chain(0..reports.len().min(MOST_LABELS)) {
        let report = reports[index].1;
        // NaN leaves a gap.
        let points = report
            .family
            .branches()
            .flat_map(|branch| branch.iter().map(|member| point(&member.star)).chain([(f64::NAN, f64::NAN)]));
        if index >= MOST_LABELS {
            let label = if index == MOST_LABELS {
                format!("{} other files", reports.len() - MOST_LABELS)
            } else {
                String::new()
            };
            series.push(Series::line(label, points).color(PALE_GREY));
            continue;
        }
        let colour = PALETTE[index % COLOURS];
        let line = Series::line(label(reports, index), points).color(colour);
        series.push([|line| line, Series::dashed, Series::dotted][index / COLOURS](line));
        series.push(Series::points("", [point(&report.maximum.star)], Marker::Dot).color(colour));
        series.push(
            Series::points("", report.stars.iter().map(|estimate| point(&estimate.star)), Marker::Ring)
                .color(colour),
        );
    }
    series.push(Series::points("heaviest star", [], Marker::Dot).color(abm_plots::BLACK));
    series.push(Series::points("chosen mass", [], Marker::Ring).color(abm_plots::BLACK));
    series
}

/// The file's name, or the end of its path if another has the same.
fn label(reports: &Reports, index: usize) -> String {
    let file = reports[index].0;
    let unique = reports.iter().filter(|(other, _)| other.file_name() == file.file_name()).count() == 1;
    let name = file.file_name().filter(|_| unique).unwrap_or(file.as_os_str()).to_string_lossy();
    let excess = name.chars().count().saturating_sub(LONGEST_LABEL);
    (excess > 0).then_some('…').into_iter().chain(name.chars().skip(excess)).collect()
}
