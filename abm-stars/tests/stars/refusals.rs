//! Input that describes no star.

use abm_stars::{Eos, Family, Star};

use crate::{assert_refused, eos, family};

#[test]
fn a_bad_equation_of_state_is_refused_with_the_reason() {
    for (text, reason) in [
        ("SLy5", "SLy, APR4, fermi and polytrope"),
        ("", "unknown equation of state"),
        ("34.4,3,3", "the 4 numbers"),
        ("34.4,3,3,3,3", "found 5"),
        ("34.4,3,three,3", "\"three\" is not a finite number"),
        ("34.4,3,nan,3", "not a finite number"),
        ("34.4,3,1,3", "Gamma2 = 1 is unphysical"),
        ("34.4,3,3,-2", "Gamma3 = -2 is unphysical"),
        ("34.4,3005,3,3", "Gamma1 = 3005 is unphysical"),
        ("34.4,3,1.00001,3", "so close to 1"),
        ("34.4,1.35692,3,3", "meets the crust"),
        ("2.4e34,3,3,3", "meets the crust"),
        ("30,3,3,3", "meets the crust"),
        ("polytrope:100,1.3", "4/3"),
        ("polytrope:0,2", "K must be positive"),
        ("polytrope:100", "the 2 numbers"),
    ] {
        assert_refused(text.parse::<Eos>(), reason);
    }
    assert_refused(Eos::piecewise(34.4, [3.0, f64::NAN, 3.0]), "not a number");
    assert_refused(Eos::piecewise(f64::NAN, [3.0; 3]), "meets the crust");
}

#[test]
fn a_mass_that_no_star_has_is_refused() {
    let family = family("SLy");
    for (mass, reason) in [
        (2.0485, "above the maximum mass, 2.04841333"),
        (0.01, "below the lightest"),
        (0.0, "positive"),
        (f64::NAN, "finite"),
    ] {
        assert_refused(family.with_mass(mass), reason);
    }
    assert_eq!(family.with_mass(family.heaviest().mass).unwrap().len(), 1);
}

#[test]
fn a_curve_without_a_heaviest_star_is_refused() {
    assert_refused(Family::new(eos("33.3,1.01,1.01,1.05")), "no stable neutron star");
    assert_refused(Family::new(Eos::uniform(1e-3).unwrap()), "no maximum");
    assert_refused(Family::new(eos("polytrope:1e-300,2")), "range of f64");
}

#[test]
fn a_star_needs_a_centre_and_a_tolerance() {
    let eos = eos("SLy");
    for enthalpy in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(Star::new(&eos, enthalpy, 1e-9), "central enthalpy");
    }
    assert_refused(Star::new(&eos, 1e300, 1e-9), "range of f64");
    for tolerance in [0.0, 1.0, f64::NAN] {
        assert_refused(Star::new(&eos, 0.2, tolerance), "tolerance");
    }
}
