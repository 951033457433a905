//! Static neutron stars in general relativity, from a table or a model of the equation of state.
//!
//! An [`Eos`] comes from slices, a file or a name. Its [`Family`] is the mass-radius curve, made of
//! [`Star`]s. A [`Report`] adds what the program `abm-stars` prints: the digits that a table supports,
//! and the warnings.
//!
//! Results are in units where G = c = M_sun = 1; [`units`] converts.
//!
//! ```
//! use abm_stars::{Eos, Family, Unit, units};
//!
//! // Quark matter in a bag of 60 MeV/fm^3.
//! let pressure: Vec<f64> = (0..400).map(|row| 2.0 * f64::from(row)).collect();
//! let energy: Vec<f64> = pressure.iter().map(|p| 3.0 * p + 240.0).collect();
//! let eos = Eos::from_slices((&energy, Unit::MEV_PER_FM3), (&pressure, Unit::MEV_PER_FM3))?;
//! assert!((Family::new(eos)?.heaviest().mass - 1.964).abs() < 1e-3);
//!
//! let star = Family::new("SLy".parse()?)?.with_mass(1.4)?[0];
//! assert!((star.radius * units::KILOMETRES - 11.706).abs() < 1e-3);
//! # Ok::<(), abm_stars::Failure>(())
//! ```

pub mod constants;
mod eos;
mod family;
mod read;
mod report;
mod structure;
mod table;
mod unit;
mod warning;

pub use eos::{Eos, Matter};
pub use family::{Family, Member};
pub use read::Columns;
pub use report::{Estimate, Quantity, Report};
pub use structure::Star;
pub use unit::Unit;
pub use warning::{Warning, WarningKind};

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
