//! Static neutron stars in general relativity, for any equation of state here.
//!
//! Everything is in units where G = c = M_sun = 1; [`units`] converts.
//!
//! ```
//! use abm_stars::{Family, units};
//!
//! let family = Family::new("SLy".parse()?)?;
//! let star = family.with_mass(1.4)?[0];
//! assert!((star.radius * units::KILOMETRES - 11.706).abs() < 1e-3);
//! # Ok::<(), abm_stars::Failure>(())
//! ```

mod catalogue;
pub mod constants;
mod curve;
mod eos;
mod family;
mod fermi;
mod love;
mod polytrope;
mod structure;

pub use eos::{Eos, Matter};
pub use family::{Family, Member};
pub use structure::Star;

/// Any error. Its message names the cause.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The size of each unit.
pub mod units {
    use crate::constants::{GRAVITATION, LIGHT_SPEED, SOLAR_GM};

    const C_SQUARED: f64 = LIGHT_SPEED.value * LIGHT_SPEED.value;

    pub const CENTIMETRES: f64 = SOLAR_GM.value / C_SQUARED;
    pub const KILOMETRES: f64 = CENTIMETRES / 1e5;
    pub const GRAMS: f64 = SOLAR_GM.value / GRAVITATION.value;
    /// g/cm^3.
    pub const DENSITY: f64 = GRAMS / (CENTIMETRES * CENTIMETRES * CENTIMETRES);
    /// dyn/cm^2.
    pub const PRESSURE: f64 = DENSITY * C_SQUARED;
    /// g cm^2.
    pub const INERTIA: f64 = GRAMS * CENTIMETRES * CENTIMETRES;
}
