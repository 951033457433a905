//! A report for people, with only the digits that hold.

use abm_stars::{Estimate, Quantity, Report};

/// Each with its name and unit.
const HEAVIEST: [(Quantity, &str, &str); 3] = [(Quantity::Mass, "maximum mass", "M_sun"), RADIUS, CENTRE];
const CHOSEN: [(Quantity, &str, &str); 6] = [
    RADIUS,
    (Quantity::BaryonMass, "baryon mass", "M_sun"),
    (Quantity::LoveNumber, "Love number k2", ""),
    (Quantity::Deformability, "deformability Lambda", ""),
    (Quantity::MomentOfInertia, "moment of inertia", "g cm^2"),
    CENTRE,
];
const RADIUS: (Quantity, &str, &str) = (Quantity::Radius, "radius", "km");
const CENTRE: (Quantity, &str, &str) = (Quantity::CentralEnergyDensity, "central energy density", "g/cm^3");

pub fn report(name: &str, report: &Report) -> String {
    let cut_off = report.family.is_still_rising()
        && report.family.members().last().is_some_and(|last| last.star == report.maximum.star);
    let title = if cut_off { "The heaviest star, at the table's last row" } else { "The heaviest star" };
    let interpolated = report.maximum.change(Quantity::Mass).is_some();
    let key = if interpolated { "  (± is the change under a second interpolation)" } else { "" };
    let mut lines = vec![format!("{name}{key}")];
    describe(&mut lines, title.into(), &report.maximum, &HEAVIEST);
    for (index, estimate) in report.stars.iter().enumerate() {
        let twin = report.stars[..index].last().is_some_and(|before| {
            before.chosen_mass == estimate.chosen_mass
                && before.star.central_enthalpy < estimate.star.central_enthalpy
        });
        let mass = estimate.chosen_mass.unwrap_or(estimate.star.mass);
        let title = format!("{} of {mass} M_sun", if twin { "Its denser twin" } else { "The star" });
        describe(&mut lines, title, estimate, &CHOSEN);
    }
    lines.join("\n")
}

fn describe(lines: &mut Vec<String>, title: String, estimate: &Estimate, rows: &[(Quantity, &str, &str)]) {
    lines.push(format!("  {title}"));
    for &(quantity, name, unit) in rows {
        let value = format!("{} {unit}", significant(quantity.of(&estimate.star), estimate.digits(quantity)));
        let change = estimate.change(quantity).map(|change| format!("± {}%", percent(change)));
        lines.push(format!("    {name:<24}{value:<20}{}", change.unwrap_or_default()).trim_end().into());
    }
}

/// To one digit.
fn percent(change: f64) -> String {
    // A smaller change is lost in the integration's error.
    let percent = 100.0 * change.max(1e-7);
    format!("{percent:.0e}").parse().unwrap_or(percent).to_string()
}

/// With an exponent where plain decimals would need zeros that are not significant.
fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific.rsplit('e').next().and_then(|exponent| exponent.parse::<isize>().ok()) {
        Some(exponent @ -3..5) if exponent < digits as isize => {
            format!("{value:.*}", (digits as isize - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// A file's name may hold characters that would drive a terminal.
pub fn printable(name: &str) -> String {
    name.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() }).collect()
}
