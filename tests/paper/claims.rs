//! What the paper says of its star, and which of its claims hold.

use abm_models::claims::{self, Claim};
use abm_models::fermi::Star;
use abm_models::fermi::paper::{
    self, COARSE, FINEST, HIGH_PRECISION, LOW_PRECISION, PRINTED, SIEVE, Setting,
};

use crate::stars::{HEAVIEST, PAPERS, rounded};

/// The figures are those of a literal transcription of the paper's formulas into Python, rescaled
/// from its solar mass of 1.98841e33 g.
#[test]
fn the_papers_mode_agrees_with_an_independent_transcription() {
    let rescale = 1.98841e33 * 6.67430e-8 / 1.3271244e26;
    for (setting, steps, mass, radius) in [
        (COARSE, 22, 0.713488926, 9.51354),
        (LOW_PRECISION, 26, 0.714302332, 9.20979),
        (Setting { order: 4, target: 1e-2 }, 31, 0.712220013, 9.13802),
        (HIGH_PRECISION, 121, 0.710180247, 9.16145),
        (FINEST, 198, 0.710180246, 9.16152),
    ] {
        let run = setting.integrate(PRINTED.central_pressure).unwrap();
        let [mass, radius] = run.star.errors(&Star { mass: mass * rescale, radius, ..PRINTED });
        assert!(run.work.steps.abs_diff(steps) <= 2, "{setting:?} took {} steps", run.work.steps);
        assert!(mass < 1e-8 && radius < 2e-5, "{setting:?}: {:?}", run.star);
    }
}

#[test]
fn the_step_counts_and_accuracies_hold() {
    for (setting, most_steps, allowed) in [
        (COARSE, 23, [0.005 / 0.71, 0.05]),
        (LOW_PRECISION, 27, [1e-2, 1e-2]),
        (HIGH_PRECISION, 131, [1e-8, 1e-5]),
    ] {
        let run = setting.integrate(PRINTED.central_pressure).unwrap();
        let errors = run.star.errors(&rounded(PAPERS));
        assert!(run.work.steps <= most_steps, "{setting:?} took {} steps", run.work.steps);
        assert!(errors[0] <= allowed[0] && errors[1] <= allowed[1], "{setting:?}: {errors:?}");
    }
}

#[test]
fn the_sieve_finds_the_heaviest_star() {
    let error = SIEVE.sieve().unwrap() / rounded(HEAVIEST).central_pressure - 1.0;
    assert!(error.abs() < 5e-5, "{error:e}");
}

#[test]
fn older_constants_explain_most_of_the_gap_to_the_printed_star() {
    let star = rounded(PAPERS);
    assert!(star.errors(&PRINTED).iter().all(|&gap| gap > 1e-5));
    assert!(paper::with_older_constants(&star).errors(&PRINTED).iter().all(|&gap| gap < 1e-5));
}

/// The limits are where a root of the characteristic polynomial first leaves the unit circle.
#[test]
fn stability_bounds_the_step() {
    for (order, limit) in [(1, 2.0), (4, 1.411), (8, 0.439), (12, 0.0617)] {
        let found = claims::stability_limit(order).unwrap();
        assert!((found / limit - 1.0).abs() < 0.03, "order {order}: {found}");
    }
}

#[test]
fn the_table_shows_just_the_errata_as_not_holding() {
    let heaviest = rounded(HEAVIEST).central_pressure;
    let mut all = claims::of_the_polynomial().unwrap();
    all.push(claims::of_stability().unwrap());
    all.extend(claims::of_the_star(&rounded(PAPERS), heaviest, SIEVE.sieve().unwrap()).unwrap());
    let errata =
        ["AB 4, as", "it is implicit", "order 4, as", "P_c = 3.631382e35", "\"10-11\"", "the step triples"];
    for Claim { statement, measured, holds } in &all {
        let erratum = errata.iter().any(|start| statement.starts_with(start));
        assert_eq!(*holds, !erratum, "{statement}: {measured}");
    }
    assert_eq!(claims::table(&all).matches(" NO ").count(), 7);
}
