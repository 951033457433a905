//! The results of an equation of state, with the digits that they have and what bears on them.

mod warnings;

use crate::{Eos, Failure, Family, Star, Warning, units};

/// The most digits that a table's and a model's stars are solved to.
const TABLE_DIGITS: usize = 7;
const MODEL_DIGITS: usize = 10;
/// The mass is flat at its maximum, which leaves the rest of that star this many digits.
const FLAT_DIGITS: usize = 5;

/// The heaviest star and those of chosen masses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The whole curve.
    pub family: Family,
    /// The heaviest stable star.
    pub maximum: Estimate,
    /// The stable stars of each chosen mass, in the order given. Twins follow by rising density.
    pub stars: Vec<Estimate>,
    /// The chosen masses that no stable star has, each with a sentence that says why.
    pub unreached: Vec<(f64, String)>,
    /// Only those that bear on these stars.
    pub warnings: Vec<Warning>,
}

/// A star, and how far it can be trusted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// As solved, in full precision.
    pub star: Star,
    /// The mass that it was chosen for. The heaviest star has none.
    pub chosen_mass: Option<f64>,
    check: Check,
}

/// What the second interpolation found.
#[derive(Clone, Copy, Debug)]
enum Check {
    /// A model is not interpolated.
    Needless,
    /// It has no such star.
    Missing,
    Star(Star),
}

/// A property of a star, in the unit in which it is usually quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The gravitational mass, in solar masses.
    Mass,
    /// In km.
    Radius,
    /// In solar masses.
    BaryonMass,
    /// k2.
    LoveNumber,
    /// The dimensionless Lambda.
    Deformability,
    /// In g cm^2.
    MomentOfInertia,
    /// The energy density at the centre over c^2, in g/cm^3.
    CentralEnergyDensity,
    /// In dyn/cm^2.
    CentralPressure,
}

impl Quantity {
    /// Its value for a star.
    pub fn of(self, star: &Star) -> f64 {
        match self {
            Self::Mass => star.mass,
            Self::Radius => star.radius * units::KILOMETRES,
            Self::BaryonMass => star.baryon_mass,
            Self::LoveNumber => star.love_number,
            Self::Deformability => star.deformability(),
            Self::MomentOfInertia => star.moment_of_inertia * units::INERTIA,
            Self::CentralEnergyDensity => star.centre.energy * units::DENSITY,
            Self::CentralPressure => star.centre.pressure * units::PRESSURE,
        }
    }
}

impl Estimate {
    /// The relative change if ln e is a monotone cubic in ln p between a table's rows, and not linear.
    /// There is none for a model, or if the cubic has no such star.
    pub fn change(&self, quantity: Quantity) -> Option<f64> {
        let Check::Star(other) = self.check else { return None };
        Some((quantity.of(&other) / quantity.of(&self.star) - 1.0).abs())
    }

    /// The significant digits that hold. From a table they are floor(-log10) of the
    /// [`change`](Self::change), from 1 to 7.
    pub fn digits(&self, quantity: Quantity) -> usize {
        let supported = match (self.check, self.change(quantity)) {
            (Check::Needless, _) => MODEL_DIGITS,
            (_, change) => change.map_or(1, |change| (-change.log10() as usize).clamp(1, TABLE_DIGITS)),
        };
        let flat = self.chosen_mass.is_none() && !matches!(quantity, Quantity::Mass | Quantity::BaryonMass);
        if flat { supported.min(FLAT_DIGITS) } else { supported }
    }
}

impl Report {
    /// Solves the family, and for a table solves it again under a second interpolation. That costs about
    /// ten times as much as [`Family::new`] alone. The `masses` are in solar masses.
    pub fn new(eos: Eos, masses: &[f64]) -> Result<Self, Failure> {
        let family = Family::new(eos)?;
        let second =
            family.eos().table().map(|table| Family::new(Eos::tabulated(String::new(), table.cubic())));
        let estimate = |star: Star, chosen_mass: Option<f64>| {
            let check = match &second {
                None => Check::Needless,
                Some(Ok(other)) => counterpart(other, &star, chosen_mass).map_or(Check::Missing, Check::Star),
                Some(Err(_)) => Check::Missing,
            };
            Estimate { star, chosen_mass, check }
        };
        let (mut stars, mut unreached) = (Vec::new(), Vec::new());
        for &mass in masses {
            match family.with_mass(mass) {
                Ok(found) => stars.extend(found.into_iter().map(|star| estimate(star, Some(mass)))),
                Err(reason) => unreached.push((mass, reason.to_string())),
            }
        }
        let maximum = estimate(family.heaviest(), None);
        let mut report = Self { family, maximum, stars, unreached, warnings: Vec::new() };
        report.warnings = warnings::find(&report);
        Ok(report)
    }
}

/// Among twins, it is the one of the nearest central pressure.
fn counterpart(family: &Family, star: &Star, chosen_mass: Option<f64>) -> Option<Star> {
    let Some(mass) = chosen_mass else { return Some(family.heaviest()) };
    let distance = |other: &Star| (other.centre.pressure / star.centre.pressure).ln().abs();
    family.with_mass(mass).ok()?.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
