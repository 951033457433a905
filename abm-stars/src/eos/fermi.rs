//! The cold, ideal gas of neutrons. With x the Fermi momentum over m c, 1 + enthalpy = sqrt(1 + x^2).

use std::f64::consts::PI;

use crate::constants::{LIGHT_SPEED, NEUTRON_MASS, PLANCK};
use crate::{Matter, units};

/// The rest-mass density at x = 1, which is 8 pi m^4 c^3 / (3 h^3).
const DENSITY: f64 = {
    let wavenumber = NEUTRON_MASS.value * LIGHT_SPEED.value / PLANCK.value;
    8.0 * PI / 3.0 * NEUTRON_MASS.value * wavenumber * wavenumber * wavenumber / units::DENSITY
};
/// The closed form of the pressure loses 4 log2(1 / x) bits, so below this its series takes over.
const SERIES_BELOW: f64 = 0.5;

pub(super) fn matter(enthalpy: f64) -> Matter {
    let x = (enthalpy * (2.0 + enthalpy)).sqrt();
    // The pressure is the integral of x^4 / sqrt(1 + x^2).
    let integral = if x < SERIES_BELOW {
        let (mut sum, mut term, mut k) = (0.0, x.powi(5), 0.0);
        while term.abs() > f64::EPSILON * sum {
            sum += term / (2.0 * k + 5.0);
            term *= -x * x * (k + 0.5) / (k + 1.0);
            k += 1.0;
        }
        sum
    } else {
        (x * (2.0 * x * x - 3.0) * (1.0 + enthalpy) + 3.0 * x.asinh()) / 8.0
    };
    Matter::new(enthalpy, DENSITY * x.powi(3), DENSITY * integral)
}

pub(super) fn enthalpy(density: f64) -> f64 {
    let x_squared = (density / DENSITY).cbrt().powi(2);
    x_squared / (1.0 + (1.0 + x_squared).sqrt())
}
