//! Mass-radius curves. The references were computed with Taylor series and extrapolation in mpmath.

use abm_stars::{Family, units};

use crate::{assert_close, family};

#[test]
fn piecewise_polytropes_match_their_references() {
    for (name, maximum, radius, deformability) in [
        (" 34.384, 3.005, 2.988, 2.851", 2.048413338, 11.70605753, 295.6324990),
        ("apr4", 2.188003134, 11.31968291, 247.6112945),
    ] {
        let family = family(name);
        let [star] = family.with_mass(1.4).unwrap()[..] else { panic!("{name} has no twins") };
        assert_close("maximum mass", family.heaviest().mass, maximum, 1e-9);
        assert_close("M", star.mass, 1.4, 1e-12);
        assert_close("R", star.radius * units::KILOMETRES, radius, 1e-9);
        assert_close("Lambda", star.deformability(), deformability, 1e-9);
    }
}

#[test]
fn the_neutron_gas_has_its_heaviest_star_and_stays_causal() {
    let family = family("fermi");
    assert_close("M", family.heaviest().mass, 0.7101802922982638, 1e-11);
    assert_close("R", family.heaviest().radius * units::KILOMETRES, 9.161465062025033, 2e-6);
    assert!(family.causal_limit().is_none());
}

#[test]
fn sound_passes_light_before_the_peak_of_apr4() {
    let family = family("APR4");
    let limit = family.causal_limit().unwrap();
    assert_close("M", limit.star.mass, 2.078146, 5e-7);
    assert!(limit.stable);
    let [below, above] =
        [0.99999, 1.00001].map(|share| family.eos().matter(share * limit.star.central_enthalpy));
    assert_close("dp/de", (above.pressure - below.pressure) / (above.energy - below.energy), 1.0, 1e-8);
    for member in family.members() {
        assert_eq!(member.causal, member.star.central_enthalpy <= limit.star.central_enthalpy);
    }
}

#[test]
fn sound_may_jump_past_light_at_a_join() {
    let limit = family("34.4,3,3,12").causal_limit().unwrap();
    assert_close("density", limit.star.centre.density * units::DENSITY, 1e15, 1e-12);
}

/// Whether each stretch of the curve is stable, by rising density.
fn stretches(family: &Family) -> Vec<bool> {
    let mut stable: Vec<_> = family.members().iter().map(|member| member.stable).collect();
    stable.dedup();
    stable
}

#[test]
fn the_stable_branch_runs_from_the_lightest_star_to_the_heaviest() {
    assert_eq!(stretches(&family("polytrope")), [true, false]);
    let family = family("SLy");
    assert_eq!(stretches(&family), [false, true, false]);
    let stable: Vec<_> =
        family.members().iter().filter(|member| member.stable).map(|member| member.star).collect();
    assert!(stable.is_sorted_by_key(|star| star.mass));
    assert!(family.members().iter().all(|member| member.star.mass >= stable[0].mass));
    assert_eq!(stable.last(), Some(&family.heaviest()));
    assert!(!family.is_fixed_by_mass(&stable[0]) && !family.is_fixed_by_mass(&family.heaviest()));
    // The crust alone makes white dwarfs of this mass too, thousands of kilometres wide.
    let [light] = family.with_mass(0.5).unwrap()[..] else { panic!("one star expected") };
    assert!(light.radius * units::KILOMETRES < 15.0 && family.is_fixed_by_mass(&light));
}

#[test]
fn a_soft_layer_makes_twins() {
    let family = family("35,6,1.001,10");
    assert_eq!(stretches(&family), [false, true, false, true, false]);
    let dip = family.members().chunk_by(|a, b| a.stable == b.stable).nth(2).unwrap();
    let mass = dip[dip.len() / 2].star.mass;
    let [wide, dense] = family.with_mass(mass).unwrap()[..] else { panic!("twins expected") };
    assert_close("M", wide.mass, mass, 1e-12);
    assert_close("M", dense.mass, mass, 1e-12);
    assert!(dense.radius < wide.radius);
    assert!(family.heaviest().central_enthalpy > dense.central_enthalpy);
}

/// Lengths and masses go as K^(n / 2).
#[test]
fn polytropes_scale_with_k() {
    for gamma in [1.35, 20.0] {
        let [one, other] = [1.0, 1e6].map(|k| family(&format!("polytrope:{k},{gamma}")).heaviest().mass);
        assert_close("ratio of masses", other / one, 1e6f64.powf(0.5 / (gamma - 1.0)), 1e-10);
    }
}

#[test]
fn the_table_and_the_picture_show_the_peak() {
    let family = family("APR4");
    let csv = family.to_csv();
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    let column = |name| rows[0].iter().position(|&title| title == name).unwrap();
    let peak = rows.iter().rfind(|row| row[column("stable")] == "true").unwrap();
    assert_eq!([peak[column("mass_msun")], peak[column("causal")]], ["2.188003134e0", "false"]);

    let svg = family.chart(&family.with_mass(1.4).unwrap()).to_svg().unwrap();
    for label in ["APR4", "unstable", "heaviest, 2.188", "1.400 at 11.32 km", "sound reaches c"] {
        assert!(svg.contains(label), "no {label}");
    }
}
