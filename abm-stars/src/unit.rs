//! Units of pressure and energy density, and the ways in which people spell them.

use std::f64::consts::TAU;
use std::fmt::{self, Display};
use std::str::FromStr;

use crate::constants::{LIGHT_SPEED, PLANCK};
use crate::{Failure, units};

/// In erg; exact in the SI.
const MEV: f64 = 1.602176634e-6;
/// In MeV fm.
const HBAR_C: f64 = PLANCK.value / TAU * LIGHT_SPEED.value / MEV * 1e13;
const MEV_PER_FM3: f64 = MEV * 1e39 / units::PRESSURE;
const MEV4: f64 = MEV_PER_FM3 / (HBAR_C * HBAR_C * HBAR_C);

/// A unit of pressure or of energy density. A unit of mass density stands for c^2 times itself.
///
/// It parses from the usual spellings, such as `MeV/fm^3`, `MeV fm-3`, `g/cc` and `1e35 dyn/cm^2`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    name: &'static str,
    /// In G = c = M_sun = 1.
    size: f64,
    multiple: f64,
}

impl Unit {
    /// MeV/fm^3.
    pub const MEV_PER_FM3: Self = Self::new("MeV/fm^3", MEV_PER_FM3);
    /// MeV^4, with hbar = c = 1.
    pub const MEV4: Self = Self::new("MeV^4", MEV4);
    /// fm^-4, with hbar = c = 1.
    pub const PER_FM4: Self = Self::new("fm^-4", MEV_PER_FM3 * HBAR_C);
    /// dyn/cm^2, which is erg/cm^3.
    pub const DYN_PER_CM2: Self = Self::new("dyn/cm^2", 1.0 / units::PRESSURE);
    /// g/cm^3.
    pub const G_PER_CM3: Self = Self::new("g/cm^3", 1.0 / units::DENSITY);
    /// Pa, which is J/m^3.
    pub const PASCAL: Self = Self::new("Pa", 10.0 / units::PRESSURE);
    /// kg/m^3.
    pub const KG_PER_M3: Self = Self::new("kg/m^3", 1e-3 / units::DENSITY);
    /// cm^-2, with G = c = 1.
    pub const PER_CM2: Self = Self::new("cm^-2", units::CENTIMETRES * units::CENTIMETRES);
    /// m^-2, with G = c = 1.
    pub const PER_M2: Self = Self::new("m^-2", Self::PER_CM2.size * 1e-4);
    /// km^-2, with G = c = 1.
    pub const PER_KM2: Self = Self::new("km^-2", Self::PER_CM2.size * 1e-10);
    /// M_sun^-2, with G = c = 1: the unit of this library's results.
    pub const PER_MSUN2: Self = Self::new("Msun^-2", 1.0);
    pub(crate) const ERG_PER_CM3: Self = Self::new("erg/cm^3", Self::DYN_PER_CM2.size);
    pub(crate) const J_PER_M3: Self = Self::new("J/m^3", Self::PASCAL.size);

    const fn new(name: &'static str, size: f64) -> Self {
        Self { name, size, multiple: 1.0 }
    }

    /// The unit in G = c = M_sun = 1. Divide a result by it to have the result in this unit.
    pub fn size(self) -> f64 {
        self.size * self.multiple
    }

    pub(crate) fn recognise(text: &str) -> Option<Self> {
        let plain = plain(text);
        let plain = plain.trim_matches(|c: char| !c.is_alphanumeric());
        let plain =
            ["in units of ", "in "].iter().find_map(|words| plain.strip_prefix(words)).unwrap_or(plain);
        let (multiple, rest) = power_of_ten(plain).unwrap_or((1.0, plain));
        // No two units differ only in punctuation, so the common slip MeV/fm^-3 is read as it is meant.
        let key = letters_and_digits(&rest.trim_start_matches("1/").replace("per", ""));
        let found = SPELLINGS.iter().find(|(_, keys)| keys.contains(&key.as_str()));
        found.map(|&(unit, _)| Self { multiple, ..unit })
    }
}

const SPELLINGS: [(Unit, &[&str]); 15] = [
    (Unit::MEV_PER_FM3, &["mevfm3"]),
    (Unit::new("GeV/fm^3", 1e3 * MEV_PER_FM3), &["gevfm3"]),
    (Unit::MEV4, &["mev4"]),
    (Unit::new("GeV^4", 1e12 * MEV4), &["gev4"]),
    (Unit::PER_FM4, &["fm4"]),
    (Unit::DYN_PER_CM2, &["dyncm2", "dynecm2", "dynescm2", "barye", "ba"]),
    (Unit::ERG_PER_CM3, &["ergcm3", "ergscm3", "ergcc"]),
    (Unit::G_PER_CM3, &["gcm3", "gcc", "gmcm3", "gmcc", "grcm3"]),
    (Unit::PASCAL, &["pa", "pascal", "nm2"]),
    (Unit::J_PER_M3, &["jm3"]),
    (Unit::KG_PER_M3, &["kgm3"]),
    (Unit::PER_CM2, &["cm2"]),
    (Unit::PER_M2, &["m2"]),
    (Unit::PER_KM2, &["km2"]),
    (Unit::PER_MSUN2, &["msun2"]),
];

/// In lower case, with superscripts lowered and LaTeX's font commands removed.
pub(crate) fn plain(text: &str) -> String {
    let lowered = text.chars().map(|c| {
        let digit = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|pair| pair.0 == c);
        digit.map_or(if matches!(c, '⁻' | '−') { '-' } else { c }, |pair| pair.1)
    });
    let commands = ["\\mathrm", "\\text", "\\rm", "\\cdot"];
    commands
        .iter()
        .fold(lowered.collect::<String>().to_lowercase(), |text, command| text.replace(command, " "))
}

pub(crate) fn letters_and_digits(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// A leading `1e35` or `10^35`, and the text after it.
fn power_of_ten(text: &str) -> Option<(f64, &str)> {
    let rest = ["1e", "10^{", "10^", "10**"].iter().find_map(|start| text.strip_prefix(start))?;
    let (exponent, rest) = rest.split_at(rest.find(|c| !matches!(c, '0'..='9' | '+' | '-'))?);
    Some((format!("1e{exponent}").parse().ok().filter(|power: &f64| power.is_normal())?, rest))
}

impl FromStr for Unit {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::recognise(text).ok_or_else(|| {
            let known = SPELLINGS.map(|(unit, _)| unit.name).join(", ");
            format!("{text:?} is not a unit of pressure or energy density; the known ones are {known}").into()
        })
    }
}

impl Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.multiple != 1.0 {
            write!(f, "{:e} ", self.multiple)?;
        }
        f.write_str(self.name)
    }
}
