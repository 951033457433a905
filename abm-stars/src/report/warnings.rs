//! The physics that bears on a report's stars, in plain words.

use super::{Check, Estimate, Quantity, Report};
use crate::family::WIDEST;
use crate::table::{Table, Transition};
use crate::{Eos, Member, Star, Unit, Warning, WarningKind, units};

/// A missing crust is worth a warning from this share of the radius.
const THINNEST_CRUST: f64 = 1e-3;
/// In solar masses. The ideal neutron gas has 0.71, and matter as stiff as causality allows has about 4.
const USUAL_MAXIMUM: std::ops::Range<f64> = 0.65..4.5;
/// In g/cm^3: where the outer crust ends.
const NEUTRON_DRIP: f64 = 4e11;
const MOST_TRANSITIONS: usize = 3;

pub(super) fn find(report: &Report) -> Vec<Warning> {
    let table = report.family.eos().table();
    let of_table = |find: fn(&Report, &Table) -> Option<String>| table.and_then(|table| find(report, table));
    let found = [
        (WarningKind::UnusualMass, of_table(unusual_mass)),
        (WarningKind::StillRising, of_table(still_rising)),
        (WarningKind::SelfBound, of_table(self_bound)),
        (WarningKind::MissingCrust, of_table(missing_crust)),
        (WarningKind::PhaseTransition, of_table(transitions)),
        (WarningKind::Twins, twins(report)),
        (WarningKind::FalseMaximum, false_maximum(report)),
        (WarningKind::Acausal, acausal(report)),
        (WarningKind::FewDigits, few_digits(report)),
    ];
    let physics = found.into_iter().filter_map(|(kind, message)| Some(Warning::new(kind, message?)));
    table.into_iter().flat_map(|table| table.warnings.clone()).chain(physics).collect()
}

/// Names the reported stars of which something holds, if there are any.
fn stars_where(report: &Report, holds: impl Fn(&Estimate) -> bool) -> Option<String> {
    let mut masses: Vec<_> =
        report.stars.iter().filter(|star| holds(star)).filter_map(|star| star.chosen_mass).collect();
    masses.dedup();
    let list = masses.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
    let chosen = (!masses.is_empty()).then(|| format!("a star of {list} M_sun"));
    let names: Vec<_> =
        holds(&report.maximum).then(|| "the heaviest star".into()).into_iter().chain(chosen).collect();
    (!names.is_empty()).then(|| names.join(" and "))
}

fn denser_than(report: &Report, enthalpy: f64) -> Option<String> {
    stars_where(report, |estimate| estimate.star.central_enthalpy > enthalpy)
}

fn density(energy: f64) -> String {
    format!("{:.2e} g/cm^3", energy * units::DENSITY)
}

fn unusual_mass(report: &Report, _: &Table) -> Option<String> {
    let mass = report.maximum.star.mass;
    (!USUAL_MAXIMUM.contains(&mass))
        .then(|| format!("a heaviest star of {mass:.2} M_sun is far from a neutron star's; check the units"))
}

fn still_rising(report: &Report, table: &Table) -> Option<String> {
    let last = table.rows[table.rows.len() - 1];
    report.family.is_still_rising().then(|| {
        format!(
            "the mass still rises at the last row ({}, {}), so the maximum mass is only a lower bound",
            table.numbering.list([last.line]),
            density(last.energy)
        )
    })
}

fn self_bound(_: &Report, table: &Table) -> Option<String> {
    table.is_self_bound().then(|| {
        format!(
            "the matter is self-bound, with a surface at {}. k2 and Lambda include that jump in density, and \
             the baryon mass counts each baryon at its energy there",
            density(table.rows[0].energy)
        )
    })
}

fn missing_crust(report: &Report, table: &Table) -> Option<String> {
    let first = table.rows[0];
    let lightest = report.stars.iter().map(|estimate| estimate.star).min_by(|a, b| a.mass.total_cmp(&b.mass));
    let Star { mass, radius, .. } = lightest.unwrap_or(report.maximum.star);
    // Across a light crust, 1 - 2 M / r grows by the square of 1 + enthalpy at its bottom.
    let enthalpy = "SLy".parse::<Eos>().ok()?.enthalpy_at_pressure(first.pressure);
    let metric = (1.0 - 2.0 * mass / radius) * (1.0 + enthalpy).powi(2);
    let thickness = if metric < 1.0 { 2.0 * mass / (1.0 - metric) - radius } else { f64::INFINITY };
    (thickness > THINNEST_CRUST * radius && !table.is_self_bound()).then(|| {
        let kilometres = thickness * units::KILOMETRES;
        let amount = match kilometres {
            ..0.1 => format!("about {kilometres:.2} km"),
            ..10.0 => format!("about {kilometres:.1} km"),
            _ => "over 10 km".into(),
        };
        format!(
            "the table starts at {}, so {} is missing and radii are too small. None is added; SLy's would add \
             {amount} at {mass:.2} M_sun",
            density(first.energy),
            if first.energy * units::DENSITY < NEUTRON_DRIP { "part of the outer crust" } else { "all or much of the crust" }
        )
    })
}

fn transitions(report: &Report, table: &Table) -> Option<String> {
    let mut inside = table.transitions().into_iter().filter_map(|Transition { low, high, start, .. }| {
        // A transition that makes stars unstable is at the very centre of the last stable one.
        let stars = denser_than(report, start * (1.0 - 1e-4))?;
        Some(format!(
            "the density {} from {} to {} at p = {:.3} MeV/fm^3 ({}), in {stars}",
            if low.pressure == high.pressure { "jumps" } else { "all but jumps" },
            density(low.energy),
            density(high.energy),
            low.pressure / Unit::MEV_PER_FM3.size(),
            table.numbering.list(low.line.min(high.line)..=low.line.max(high.line)),
        ))
    });
    let mut jumps: Vec<_> = inside.by_ref().take(MOST_TRANSITIONS).collect();
    jumps.extend(inside.next().map(|_| "there are smaller ones too".into()));
    (!jumps.is_empty())
        .then(|| format!("phase transition: {}. k2 and Lambda take it into account", jumps.join("; ")))
}

fn twins(report: &Report) -> Option<String> {
    let range = |branch: &[Member]| {
        format!("{:.3} to {:.3}", branch[0].star.mass, branch[branch.len() - 1].star.mass)
    };
    let ranges: Vec<_> = report.family.branches().map(range).collect();
    (ranges.len() > 1).then(|| {
        format!(
            "there are {} stable branches, from {} M_sun by rising density. A mass that two of them share has \
             twin stars, and the heaviest star is that of all branches",
            ranges.len(),
            ranges.join(" and from ")
        )
    })
}

fn false_maximum(report: &Report) -> Option<String> {
    let wide = report.family.wide?;
    let unreached = report.unreached.iter().map(|pair| pair.0);
    let mut chosen = report.stars.iter().map(|estimate| estimate.star.mass).chain(unreached);
    chosen.any(|mass| mass <= wide.mass).then(|| {
        format!(
            "stars wider than {WIDEST} km are mostly crust, and are left out with their false maximum of the \
             mass; one has {:.2} M_sun and a radius of {:.0} km",
            wide.mass,
            Quantity::Radius.of(&wide)
        )
    })
}

fn acausal(report: &Report) -> Option<String> {
    let eos = report.family.eos();
    let enthalpy = eos.acausal_from()?;
    let stars = denser_than(report, enthalpy)?;
    let limit = report
        .family
        .causal_limit()
        .map(|limit| format!(", the centre of a star of {:.3} M_sun", limit.star.mass));
    Some(format!(
        "the sound speed passes c at {}{}, so causality fails in {stars}",
        density(eos.matter(enthalpy).energy),
        limit.unwrap_or_default()
    ))
}

fn few_digits(report: &Report) -> Option<String> {
    if let Some(stars) = stars_where(report, |estimate| matches!(estimate.check, Check::Missing)) {
        return Some(format!("whether {stars} exists depends on how the rows are interpolated"));
    }
    let coarse = stars_where(report, |estimate| match estimate.chosen_mass {
        None => estimate.digits(Quantity::Mass) < 2,
        Some(_) => estimate.digits(Quantity::Radius).min(estimate.digits(Quantity::Deformability)) < 2,
    });
    let coarse = coarse.map(|stars| {
        format!("the rows are so far apart that a second interpolation changes {stars} by over 1%")
    });
    coarse.or_else(|| {
        let flat = |estimate: &Estimate| {
            estimate.chosen_mass.is_some() && !report.family.is_fixed_by_mass(&estimate.star)
        };
        Some(format!(
            "the curve is nearly flat at {}, so the last digits are uncertain",
            stars_where(report, flat)?
        ))
    })
}
