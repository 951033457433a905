//! Single stars. The long numbers were computed with Taylor series and extrapolation in mpmath.
#![allow(clippy::excessive_precision)]

use std::f64::consts::PI;

use abm_stars::{Eos, Star, units};

use crate::{assert_close, eos};

const TIGHT: f64 = 1e-13;

fn results(star: Star) -> [(&'static str, f64); 5] {
    let Star { mass, radius, baryon_mass, love_number, moment_of_inertia, .. } = star;
    [("M", mass), ("R", radius), ("baryon mass", baryon_mass), ("k2", love_number), ("I", moment_of_inertia)]
}

#[test]
fn the_polytrope_is_right_to_each_tolerance() {
    let expected = [
        1.400159729516707955297058,
        9.585624017232490002360604,
        1.506176244082813609700822,
        0.07389074046561758731738895,
        39.75339531307067570977734,
    ];
    let eos = eos("polytrope");
    for tolerance in [1e-3, 1e-6, 1e-9, 1e-12, TIGHT] {
        let star = Star::new(&eos, eos.enthalpy(1.28e-3), tolerance).unwrap();
        for ((name, value), expected) in results(star).into_iter().zip(expected) {
            assert_close(name, value, expected, 10.0 * tolerance);
        }
    }
}

/// Schwarzschild's interior solution with R = 1.
fn uniform_star(compactness: f64) -> Star {
    let surface = (1.0 - 2.0 * compactness).sqrt();
    let central_pressure_over_energy = 2.0 * compactness / (1.0 + surface) / (3.0 * surface - 1.0);
    Star::new(&Eos::uniform(3.0 * compactness / (4.0 * PI)).unwrap(), central_pressure_over_energy, TIGHT)
        .unwrap()
}

#[test]
fn uniform_stars_match_the_closed_form_up_to_buchdahls_bound() {
    let star = uniform_star(0.2);
    assert_close("p / e", star.centre.pressure / star.centre.energy, 0.1702712132915834, 1e-14);
    assert_close("baryon mass", star.baryon_mass, 0.2310295877472937, 1e-11);
    for compactness in [0.01, 0.2, 0.4, 0.444] {
        let (star, s) = (uniform_star(compactness), (2.0 * compactness).sqrt());
        assert_close("M", star.mass, compactness, 1e-11);
        assert_close("R", star.radius, 1.0, 1e-11);
        assert_close("baryon mass", star.baryon_mass, 0.75 * (s.asin() / s - (1.0 - s * s).sqrt()), 1e-11);
    }
}

#[test]
fn light_stars_are_newtonian() {
    let gyration = |star: Star| star.moment_of_inertia / (star.mass * star.radius.powi(2));
    let uniform = uniform_star(1e-13);
    assert_close("k2", uniform.love_number, 0.75, 1e-11);
    assert_close("I / M R^2", gyration(uniform), 0.4, 1e-11);

    let polytrope = Star::new(&eos("polytrope"), 1e-13, TIGHT).unwrap();
    assert_close("R", polytrope.radius, (50.0 * PI).sqrt(), 1e-11);
    assert_close("k2", polytrope.love_number, (15.0 / (PI * PI) - 1.0) / 2.0, 1e-11);
    assert_close("I / M R^2", gyration(polytrope), 2.0 / 3.0 - 4.0 / (PI * PI), 1e-11);
}

#[test]
fn the_neutron_gas_matches_its_reference() {
    let (eos, x) = (Eos::fermi_gas(), 0.833853272942602833142065575698f64);
    let star = Star::new(&eos, x.hypot(1.0) - 1.0, TIGHT).unwrap();
    assert_close("P", star.centre.pressure * units::PRESSURE, 3.63145404046429244409e35, 1e-13);
    assert_close("M", star.mass, 0.710180292298263766482544437420, 1e-11);
    assert_close("R", star.radius * units::KILOMETRES, 9.16146506202503274054027416319, 1e-11);
}

/// A baryon lowered to the surface adds its redshifted rest mass: dM = sqrt(1 - 2 M / R) dM_b.
#[test]
fn masses_obey_the_first_law() {
    for name in ["SLy", "fermi", "polytrope:3e5,3.5", "34.9,1.9,4.5,1.2"] {
        let eos = eos(name);
        let [below, star, above] = [0.09999, 0.1, 0.10001].map(|at| Star::new(&eos, at, TIGHT).unwrap());
        let slope = (above.mass - below.mass) / (above.baryon_mass - below.baryon_mass);
        assert_close(name, slope, (1.0 - 2.0 * star.mass / star.radius).sqrt(), 1e-7);
    }
}

#[test]
fn a_centre_next_to_a_join_loses_no_accuracy() {
    let eos = eos("34.6,4,1.1,5");
    for join in eos.joins().skip(3) {
        for excess in [-1e-15, 0.0, 1e-15, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3] {
            let [loose, tight] =
                [1e-10, 1e-14].map(|tolerance| Star::new(&eos, join * (1.0 + excess), tolerance).unwrap());
            for ((name, value), (_, expected)) in results(loose).into_iter().zip(results(tight)) {
                assert_close(name, value, expected, 1e-8);
            }
        }
    }
}

#[test]
fn enthalpy_inverts_density() {
    for eos in ["SLy", "fermi", "polytrope"].map(eos) {
        for density in (2..18).map(|power| 10f64.powi(power) / units::DENSITY) {
            assert_close(eos.name(), eos.matter(eos.enthalpy(density)).density, density, 1e-12);
        }
    }
}

/// A stiff core meets the crust's last piece, and a soft one of high pressure the piece before.
#[test]
fn a_core_has_the_pressures_that_its_four_numbers_say() {
    for (log10_p1, gamma1) in [(34.4, 3.0), (35.4, 2.0)] {
        let eos = Eos::piecewise(log10_p1, [gamma1, 2.5, 4.0]).unwrap();
        let rises = [(14.6, -0.1 * gamma1), (14.7, 0.0), (15.0, 0.75), (15.5, 2.75)];
        for (log10_density, rise) in rises {
            let matter = eos.matter(eos.enthalpy(10f64.powf(log10_density) / units::DENSITY));
            assert_close("p", matter.pressure * units::PRESSURE, 10f64.powf(log10_p1 + rise), 1e-12);
        }
    }
}
