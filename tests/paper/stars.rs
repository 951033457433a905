//! The star of ideal neutron gas in big floats.
//!
//! The reference stars were computed with Taylor series and extrapolation in mpmath, from the
//! constants of `abm_models::constants`.

use std::f64::consts::PI;

use abm_models::constants::{GRAVITATION, LIGHT_SPEED, NEUTRON_MASS, PLANCK, SOLAR_GM};
use abm_models::fermi::digits::{self, Confirmed, Digits, Pressure};
use abm_models::fermi::{Star, gas, paper};
use abm_runtime::Method;
use abm_runtime::rug::Float;

use crate::big;

/// P_c, M and R.
type Reference = [&'static str; 3];

pub const PAPERS: Reference =
    ["3.631382e35", "0.710180292289544321036590385003", "9.16149628514861259798759546921"];
pub const HEAVIEST: Reference = [
    "3.63145404046429244409461030925e35",
    "0.710180292298263766482544437420",
    "9.16146506202503274054027416319",
];
const LIGHTER: Reference = ["1e35", "0.674650918055285657760336037680", "11.3453727831428021672871334857"];
const DENSER: Reference = ["1e36", "0.688079493316775232440837312536", "7.68167245906730874697343633349"];

pub fn rounded(reference: Reference) -> Star {
    let [central_pressure, mass, radius] = reference.map(|text| text.parse().unwrap());
    Star { central_pressure, mass, radius }
}

fn solve(pressure: &str, digits: &str) -> Confirmed {
    digits::at_pressure(&pressure.parse().unwrap(), digits.parse().unwrap(), &|_| ()).unwrap()
}

fn decimals(found: &Confirmed) -> [&str; 3] {
    [&found.decimals.central_pressure, &found.decimals.mass, &found.decimals.radius]
}

#[test]
fn three_stars_match_to_30_digits() {
    for reference in [PAPERS, LIGHTER, DENSER] {
        assert_eq!(decimals(&solve(reference[0], "30")), reference);
    }
}

#[test]
fn the_heaviest_star_matches_to_30_digits() {
    assert_eq!(decimals(&digits::heaviest("30".parse().unwrap(), &|_| ()).unwrap()), HEAVIEST);
}

#[test]
fn the_two_methods_give_the_same_star_to_50_digits() {
    let (pressure, count) = (LIGHTER[0].parse().unwrap(), "50".parse().unwrap());
    let [adams, radau] = [Method::Adams, Method::Radau]
        .map(|method| digits::by_method(method, Some(&pressure), count, &|_| ()).unwrap());
    assert_eq!(decimals(&adams), decimals(&radau));
}

#[test]
fn fewer_digits_are_the_reference_rounded() {
    for count in [1, 2, 3, 5, 8, 13, 17] {
        let text = count.to_string();
        let heaviest = digits::heaviest(text.parse().unwrap(), &|_| ()).unwrap();
        for (found, reference, first) in [(solve(LIGHTER[0], &text), LIGHTER, 1), (heaviest, HEAVIEST, 0)] {
            let figures = |text: &str| {
                Float::with_val(200, Float::parse(text).unwrap()).to_sign_string_exp(10, Some(count))
            };
            for (found, reference) in decimals(&found).into_iter().zip(reference).skip(first) {
                assert_eq!(figures(found), figures(reference));
            }
        }
    }
}

/// The paper's equations share no formula with those in the Fermi momentum but that of the pressure.
#[test]
fn from_1e30_to_1e40_it_agrees_with_the_equations_in_the_pressure() {
    for power in 30..=40 {
        let star = solve(&format!("1e{power}"), "12").star;
        let other = paper::default_mode(star.central_pressure, 1e-12, 1e-8).unwrap().star;
        let [mass, radius] = star.errors(&other);
        assert!(mass < 1e-9 && radius < 1e-7, "1e{power}: {mass:e}, {radius:e}");
    }
}

/// The Lane-Emden equation of index 3/2 has its first zero at 3.65375, with -x^2 y' = 2.71406 there.
#[test]
fn the_lightest_star_is_a_newtonian_polytrope() {
    let (g, mass) = (GRAVITATION.value, NEUTRON_MASS.value);
    let stiffness = (3.0 / PI).powf(2.0 / 3.0) * PLANCK.value.powi(2) / (20.0 * mass.powf(8.0 / 3.0));
    let density = stiffness.powf(-0.6);
    let length = (2.5 / (4.0 * PI * g)).sqrt() / density;
    let expected = Star {
        central_pressure: 1.0,
        mass: 2.71406 * 4.0 * PI * length.powi(3) * density * g / SOLAR_GM.value,
        radius: 3.65375 * length / 1e5,
    };
    assert!(solve("1", "20").star.errors(&expected).iter().all(|&error| error < 3e-6));
}

#[test]
fn the_equation_of_state_keeps_its_digits_at_any_momentum() {
    let unit = PI * NEUTRON_MASS.value.powi(4) * LIGHT_SPEED.value.powi(5) / (3.0 * PLANCK.value.powi(3));
    assert!((gas::pressure_unit::<f64>(53) / unit - 1.0).abs() < 1e-14);
    for x in [1e-8, 1e-3, 0.1, 0.499, 0.501, 0.83, 20.0, 1e6] {
        // The paper's closed forms, with bits to spare for their cancellation.
        let (wide, square) = (big(x), big(x).square());
        let (root, logarithm) = ((square.clone() + 1u8).sqrt() * &wide, wide.asinh() * 3u8);
        let pressure = ((square.clone() * 2u8 - 3u8) * &root + &logarithm).to_f64();
        let density = ((square * 6u8 + 3u8) * root - logarithm).to_f64();
        for ratio in
            [gas::pressure(x) / pressure, gas::energy_density(x) / density, gas::momentum(pressure) / x]
        {
            assert!((ratio - 1.0).abs() < 1e-14, "x = {x}: {ratio}");
        }
    }
    assert_eq!(gas::momentum(-1.0), 0.0);
}

#[test]
fn bad_requests_are_refused_with_the_reason() {
    for text in ["0", "-1e35", "nan", "inf", "", "dense", "1e35 erg", "3,6e35", "1 2"] {
        assert!(text.parse::<Pressure>().unwrap_err().contains("positive number"), "{text}");
    }
    for text in ["0.5", "1e61", "1e-400", "1e400"] {
        assert!(text.parse::<Pressure>().unwrap_err().contains("from 1 to 1e60"), "{text}");
    }
    for text in ["0", "121", "-3", "2.5", "99999999999999999999", ""] {
        assert!(text.parse::<Digits>().unwrap_err().contains("from 1 to 120"), "{text}");
    }
}
