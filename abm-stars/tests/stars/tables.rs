//! The stars of tables, against closed forms and the independent solver that `sample` describes.

use std::f64::consts::PI;

use abm_stars::{Eos, Family, Quantity, Report, Star, Unit, WarningKind, units};

use crate::sample::{self, HADRONS, along};
use crate::{assert_close, assert_refused, eos};

/// A jump from 320 to 650 MeV/fm^3 after [`HADRONS`], and a stiff phase beyond it.
const QUARKS: [(f64, f64); 4] = [(50.0, 650.0), (200.0, 810.0), (700.0, 1350.0), (2000.0, 2700.0)];

fn table(rows: &[(f64, f64)], unit: Unit) -> Eos {
    let (pressure, energy): (Vec<_>, Vec<_>) = rows.iter().copied().unzip();
    Eos::from_slices((&energy, unit), (&pressure, unit)).unwrap()
}

fn report(rows: &[(f64, f64)], masses: &[f64]) -> Report {
    Report::new(table(rows, Unit::MEV_PER_FM3), masses).unwrap()
}

/// Rows of a model, evenly in ln(density) between two powers of ten of g/cm^3.
fn sampled(model: &str, [low, high]: [f64; 2], rows: u32) -> Eos {
    let model = eos(model);
    let densities = (0..=rows).map(|row| 10f64.powf(low + (high - low) * f64::from(row) / f64::from(rows)));
    let matter = densities.map(|density| model.matter(model.enthalpy(density / units::DENSITY)));
    table(&matter.map(|matter| (matter.pressure, matter.energy)).collect::<Vec<_>>(), Unit::PER_MSUN2)
}

fn warning(report: &Report, kind: WarningKind) -> &str {
    report.warnings.iter().find(|warning| warning.kind == kind).map_or("", |warning| &warning.message)
}

/// M, R in km, the baryon mass, k2 and I.
#[track_caller]
fn assert_star(star: Star, expected: [f64; 5], tolerance: f64) {
    let found = [
        star.mass,
        star.radius * units::KILOMETRES,
        star.baryon_mass,
        star.love_number,
        star.moment_of_inertia,
    ];
    for (index, name) in ["M", "R", "baryon mass", "k2", "I"].into_iter().enumerate() {
        assert_close(name, found[index], expected[index], tolerance);
    }
}

/// The references are those of the model, from Taylor series in mpmath.
#[test]
fn a_sampled_polytrope_converges_on_the_model() {
    let expected =
        [1.40015972952, 9.58562401723 * units::KILOMETRES, 1.50617624408, 0.0738907404656, 39.7533953131];
    for (rows, error) in [(300, 1e-3), (3_000, 1e-5), (30_000, 1e-7)] {
        let eos = sampled("polytrope", [5.0, 15.5], rows);
        let enthalpy = eos.enthalpy_at_pressure(100.0 * 1.28e-3 * 1.28e-3);
        assert_star(Star::new(&eos, enthalpy, 1e-10).unwrap(), expected, error);
    }
}

/// Buchdahl (1967): with e = 12 sqrt(p) - 5 p, a star of compactness C has a central pressure of 36 C^2.
#[test]
fn buchdahls_star_has_its_closed_form() {
    let rows = (0..=60_000).map(|row| 1e-22f64.powf(1.0 - f64::from(row) / 60_000.0));
    let eos = table(&rows.map(|p| (p, 12.0 * p.sqrt() - 5.0 * p)).collect::<Vec<_>>(), Unit::PER_MSUN2);
    for compactness in [0.05, 0.15] {
        let star =
            Star::new(&eos, eos.enthalpy_at_pressure(36.0 * compactness * compactness), 1e-10).unwrap();
        let radius = (1.0 - compactness) * (PI / (288.0 * (1.0 - 2.0 * compactness))).sqrt();
        assert_close("R", star.radius, radius, 1e-7);
        assert_close("M", star.mass, compactness * radius, 1e-7);
    }
}

#[test]
fn a_star_with_two_phases_is_right_to_each_tolerance_however_the_jump_is_written() {
    let corners = [&HADRONS[..], &QUARKS].concat();
    let mut spread = corners.clone();
    spread[4].0 *= 1.0 + 1e-13;
    for rows in [along(&corners, 7), along(&corners, 300), spread, corners] {
        let eos = table(&rows, Unit::MEV_PER_FM3);
        let enthalpy = eos.enthalpy_at_pressure(300.0 * Unit::MEV_PER_FM3.size());
        for tolerance in [1e-3, 1e-6, 1e-9, 1e-15] {
            let expected = [1.832321068, 11.47193088, 2.06292199, 0.03070828609, 41.58732143];
            assert_star(Star::new(&eos, enthalpy, tolerance).unwrap(), expected, 3.0 * tolerance.max(1e-9));
        }
    }
}

#[test]
fn a_large_jump_makes_twins() {
    let report = report(&along(&[&HADRONS[..], &QUARKS].concat(), 5), &[1.66, 1.4]);
    let ends = report.family.branches().map(|branch| [branch[0].star, branch[branch.len() - 1].star]);
    let [[_, cusp], [lightest, heaviest]] = ends.collect::<Vec<_>>()[..] else {
        panic!("two branches expected")
    };
    assert_star(cusp, [1.707274452, 14.28600947, 1.890889681, 0.08416391393, 58.64243077], 1e-7);
    assert_close("the second branch's start", lightest.mass, 1.609171397, 1e-8);
    assert_close("the maximum mass", heaviest.mass, 2.032582597, 1e-8);
    assert_close("its radius", heaviest.radius * units::KILOMETRES, 10.00317242, 1e-5);
    assert_eq!(report.maximum.star, heaviest);

    let [wide, dense, _] = report.stars[..] else { panic!("twins and one more expected") };
    assert_star(wide.star, [1.66, 14.27274379, 1.832333317, 0.08649320076, 56.20998754], 1e-7);
    assert_star(dense.star, [1.66, 12.41841746, 1.833804273, 0.0476225482, 40.64167076], 1e-7);
    assert!(warning(&report, WarningKind::Twins).contains("to 1.707 and from 1.609 to 2.033"));
    let transition = warning(&report, WarningKind::PhaseTransition);
    assert!(transition.contains(
        "at p = 50.000 MeV/fm^3 (indices 15 to 20), in the heaviest star and a star of 1.66 M_sun."
    ));
}

/// Seidov (1971): a jump to more than (3 e + 3 p) / 2 makes the star unstable at once.
#[test]
fn a_jump_ends_a_branch_by_seidovs_criterion() {
    for (share, ends) in [(0.9, false), (1.01, true), (1.5, true)] {
        let energy = share * 1.5 * (320.0 + 50.0);
        let rows =
            [&HADRONS[..], &[(50.0, energy), (200.0, energy + 160.0), (2000.0, energy + 2000.0)]].concat();
        let family = Family::new(table(&rows, Unit::MEV_PER_FM3)).unwrap();
        let last = family.branches().next().unwrap().last().unwrap().star;
        assert_eq!(
            last.centre.pressure / Unit::MEV_PER_FM3.size() < 50.001,
            ends,
            "at {share} of the critical jump"
        );
    }
}

#[test]
fn rows_that_straddle_zero_pressure_make_a_self_bound_star() {
    // e = 3 p + 240 holds exactly in the interval that reaches p = 0.
    for first in [(-30.0, 150.0), (0.0, 240.0)] {
        let report = report(&[first, (900.0, 2940.0)], &[1.4]);
        assert_close("the maximum mass", report.maximum.star.mass, 1.963675659, 1e-7);
        assert_star(report.stars[0].star, [1.4, 10.76390296, 1.598776637, 0.1627817589, 34.40280822], 1e-7);
        let kinds: Vec<_> = report.warnings.iter().map(|warning| warning.kind).collect();
        assert_eq!(kinds, [WarningKind::SelfBound]);
    }
    // Without the surface's correction, uniform matter would have k2 = 0.
    let uniform = table(&[(1e-24, 1e-3), (1e-3, 1e-3 + 1e-15)], Unit::PER_MSUN2);
    assert_close("k2", Star::new(&uniform, 1e-10, 1e-10).unwrap().love_number, 0.75, 1e-8);
}

#[test]
fn the_false_maximum_is_passed_over_and_told_only_at_its_masses() {
    let eos = sampled("SLy", [3.0, 15.6], 1500);
    let [usual, light] = [1.4, 0.3].map(|mass| Report::new(eos.clone(), &[mass]).unwrap());
    assert_close("the maximum mass", usual.maximum.star.mass, 2.048413338, 1e-4);
    assert_eq!(warning(&usual, WarningKind::FalseMaximum), "");
    let [star] = light.stars[..] else { panic!("one star expected") };
    assert!(Quantity::Radius.of(&star.star) < 20.0);
    assert!(warning(&light, WarningKind::FalseMaximum).contains("mostly crust"));
}

#[test]
fn a_table_that_ends_early_gives_a_lower_bound() {
    let report = report(&along(&HADRONS, 5), &[1.4, 1.8]);
    assert_close("M at the last row", report.maximum.star.mass, 1.707274452, 1e-8);
    assert!(report.family.is_still_rising());
    assert!(warning(&report, WarningKind::StillRising).contains("(index 15, 5.70e14 g/cm^3)"));
    assert!(report.unreached[0].1.contains("the table ends first"));
    assert_refused(Star::new(report.family.eos(), 0.5, 1e-8), "past the table's last row");
    assert!(!self::report(&sample::rows(), &[]).family.is_still_rising());
}

#[test]
fn a_missing_crust_is_told_with_about_its_thickness() {
    let bare = Report::new(sampled("SLy", [13.5, 15.6], 300), &[1.4]).unwrap();
    let missing = 11.70605753 - Quantity::Radius.of(&bare.stars[0].star);
    assert!(
        warning(&bare, WarningKind::MissingCrust).contains(&format!("about {missing:.1} km at 1.40")),
        "{missing} {:?}",
        bare.warnings
    );
    assert_eq!(warning(&report(&sample::rows(), &[1.4]), WarningKind::MissingCrust), "");
}

#[test]
fn causality_is_told_for_the_stars_that_break_it() {
    let report = Report::new(sampled("APR4", [3.0, 15.5], 3000), &[1.4, 2.15]).unwrap();
    assert_close("M where sound reaches c", report.family.causal_limit().unwrap().star.mass, 2.078146, 3e-3);
    assert!(
        warning(&report, WarningKind::Acausal).ends_with("in the heaviest star and a star of 2.15 M_sun")
    );
    // Sound at exactly c is causal, though the interpolant passes it between the rows.
    let luminal = [&HADRONS[..], &[(400.0, 670.0), (2000.0, 2270.0)]].concat();
    assert_eq!(table(&luminal, Unit::MEV_PER_FM3).acausal_from(), None);
    // Nor does the rounding of close rows make it faster.
    let rounded = (0..20_000)
        .map(|row| f64::from(row) / 70.0)
        .map(|p| (p, ((500.0 + 1.1 * p) * 100.0).round() / 100.0));
    assert_eq!(table(&rounded.collect::<Vec<_>>(), Unit::MEV_PER_FM3).acausal_from(), None);
}

#[test]
fn the_second_interpolation_measures_the_true_error() {
    let truth = Family::new(eos("polytrope")).unwrap().with_mass(1.4).unwrap()[0];
    let digits = [30, 100, 1000].map(|rows| {
        let estimate = Report::new(sampled("polytrope", [5.0, 15.7], rows), &[1.4]).unwrap().stars[0];
        for quantity in [Quantity::Radius, Quantity::Deformability, Quantity::MomentOfInertia] {
            let error = (quantity.of(&estimate.star) / quantity.of(&truth) - 1.0).abs();
            assert_close("the change", estimate.change(quantity).unwrap(), error, 0.2);
            assert!(error < 1.2 * 0.1f64.powi(estimate.digits(quantity) as i32));
        }
        estimate.digits(Quantity::Deformability)
    });
    // The error goes as the square of the spacing.
    assert_eq!(digits[2], digits[1] + 2);
    let coarse = Report::new(sampled("polytrope", [5.0, 15.7], 20), &[1.4]).unwrap();
    assert!(warning(&coarse, WarningKind::FewDigits).contains("by over 1%"));
}

#[test]
fn an_unusual_maximum_mass_questions_the_units() {
    let rows: Vec<_> = sample::rows().iter().map(|(p, e)| (p / 4.0, e / 4.0)).collect();
    let report = report(&rows, &[]);
    assert_close("M, which goes as 1 / sqrt(e)", report.maximum.star.mass, 2.0 * sample::MAXIMUM_MASS, 1e-7);
    assert!(warning(&report, WarningKind::UnusualMass).contains("check the units"));
}

#[test]
fn ten_times_the_rows_take_under_ten_times_the_evaluations() {
    let evaluations = [100, 1_000, 10_000, 100_000]
        .map(|rows| Star::new(&sampled("SLy", [3.0, 15.6], rows), 0.25, 1e-8).unwrap().evaluations);
    assert!(evaluations.windows(2).all(|pair| pair[1] < 10 * pair[0]), "{evaluations:?}");
}
