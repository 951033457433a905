//! A report for programs, in full precision.

use abm_stars::{Estimate, Failure, Member, Quantity, Report};
use serde_json::{Map, Value, json};

/// Each with its key in JSON, and its heading in CSV.
pub const QUANTITIES: [(Quantity, &str, &str); 8] = [
    (Quantity::Mass, "mass", "mass_msun"),
    (Quantity::Radius, "radius", "radius_km"),
    (Quantity::BaryonMass, "baryon_mass", "baryon_mass_msun"),
    (Quantity::LoveNumber, "k2", "love_number_k2"),
    (Quantity::Deformability, "lambda", "lambda"),
    (Quantity::MomentOfInertia, "moment_of_inertia", "moment_of_inertia_g_cm2"),
    (Quantity::CentralEnergyDensity, "central_energy_density", "central_energy_density_g_cm3"),
    (Quantity::CentralPressure, "central_pressure", "central_pressure_dyn_cm2"),
];

pub fn object(file: &str, outcome: &Result<Report, Failure>) -> String {
    let report = match outcome {
        Ok(report) => report,
        Err(error) => return json!({ "file": file, "error": error.to_string() }).to_string(),
    };
    let family = &report.family;
    let acausal_from = family.eos().acausal_from().unwrap_or(f64::INFINITY);
    let star = |estimate: &Estimate| {
        let mut fields = each(|quantity| quantity.of(&estimate.star).into());
        fields.insert("causal".into(), (estimate.star.central_enthalpy <= acausal_from).into());
        fields.insert("digits".into(), each(|quantity| estimate.digits(quantity).into()).into());
        fields
            .insert("interpolation_change".into(), each(|quantity| estimate.change(quantity).into()).into());
        fields
    };
    let branch = |members: &[Member]| json!({ "lightest": members[0].star.mass, "heaviest": members[members.len() - 1].star.mass });
    json!({
        "file": file,
        "maximum": star(&report.maximum),
        "stars": report.stars.iter().map(star).collect::<Vec<_>>(),
        "unreached": report.unreached.iter().map(|(mass, reason)| json!({ "mass": mass, "reason": reason })).collect::<Vec<_>>(),
        "branches": family.branches().map(branch).collect::<Vec<_>>(),
        "still_rising": family.is_still_rising(),
        "warnings": report.warnings.iter().map(|warning| &warning.message).collect::<Vec<_>>(),
    })
    .to_string()
}

fn each(value: impl Fn(Quantity) -> Value) -> Map<String, Value> {
    QUANTITIES.iter().map(|&(quantity, key, _)| (key.into(), value(quantity))).collect()
}
