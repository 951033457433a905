//! The equation of state of a cold, ideal gas of neutrons.
//!
//! x is the Fermi momentum over m_n c. Pressure and energy density are in units of [`pressure_unit`].

use abm_runtime::Real;

use crate::constants::{LIGHT_SPEED, NEUTRON_MASS, PLANCK};

/// The closed form of the pressure loses 4 log2(1 / x) bits, so below this its series takes over.
const SERIES_BELOW: f64 = 0.5;

/// π m_n^4 c^5 / (3 h^3), in erg/cm^3.
pub fn pressure_unit<T: Real>(bits: u32) -> T {
    let [mass, c, h] = [NEUTRON_MASS, LIGHT_SPEED, PLANCK].map(|constant| constant.rounded::<T>(bits));
    let wavenumber = mass.clone() * c.clone() / h;
    T::pi(bits) * c.ratio(1, 3) * mass * c.powi(2) * wavenumber.powi(3)
}

/// x (2 x^2 - 3) sqrt(1 + x^2) + 3 asinh x, which is the integral of 8 x^4 / sqrt(1 + x^2).
pub fn pressure<T: Real>(x: T) -> T {
    let square = x.clone().powi(2);
    if x.to_f64().abs() < SERIES_BELOW {
        let (mut sum, mut term) = (x.ratio(0, 1), x.ratio(8, 1) * x.clone().powi(5));
        for k in 0.. {
            let next = sum.clone() + term.clone() * x.ratio(1, 2 * k + 5);
            if next == sum {
                break;
            }
            (sum, term) = (next, term * square.clone() * x.ratio(-2 * k - 1, 2 * k + 2));
        }
        return sum;
    }
    (x.ratio(2, 1) * square - x.ratio(3, 1)) * x.clone() * lorentz_factor(&x) + x.ratio(3, 1) * x.asinh()
}

/// The energy density, rest mass included.
pub fn energy_density<T: Real>(x: T) -> T {
    x.ratio(8, 1) * x.clone().powi(3) * lorentz_factor(&x) - pressure(x)
}

/// dp/dx.
pub fn pressure_slope<T: Real>(x: T) -> T {
    x.ratio(8, 1) * x.clone().powi(4) / lorentz_factor(&x)
}

/// The x at which the pressure is `p`, by Newton's method. It is 0 where `p` is not positive.
pub fn momentum<T: Real>(p: T) -> T {
    if p <= p.ratio(0, 1) {
        return p.ratio(0, 1);
    }
    let newton = |x: &T| x.clone() - (pressure(x.clone()) - p.clone()) / pressure_slope(x.clone());
    let slow_limit = (p.ratio(5, 8) * p.clone()).powf(p.ratio(1, 5));
    let fast_limit = (p.ratio(1, 2) * p.clone()).sqrt().sqrt();
    // The pressure is convex, so after one step the iterates fall until rounding stops them.
    let mut x = newton(if slow_limit > fast_limit { &slow_limit } else { &fast_limit });
    let mut next = newton(&x);
    while next < x {
        (next, x) = (newton(&next), next);
    }
    x
}

fn lorentz_factor<T: Real>(x: &T) -> T {
    (x.ratio(1, 1) + x.clone().powi(2)).sqrt()
}
