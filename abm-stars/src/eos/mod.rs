//! Equations of state of cold matter, as functions of enthalpy.

mod catalogue;
mod fermi;
mod polytrope;

use std::f64::consts::LN_10;
use std::sync::Arc;

use polytrope::Polytrope;

use crate::constants::LIGHT_SPEED;
use crate::table::{CORE_DENSITY, Numbering, Row, Table};
use crate::{Failure, Unit, units};

/// (K, Gamma) of p / c^2 = K rho^Gamma in g/cm^3, from the surface inward: the fit to the SLy crust
/// of Read, Lackey, Owen and Friedman (2009).
const CRUST: [(f64, f64); 4] =
    [(6.80110e-9, 1.58425), (1.06186e-6, 1.28733), (53.2697, 0.62223), (3.99874e-8, 1.35692)];
/// log10 of the densities in g/cm^3 at which the core's exponent changes.
const CORE_BREAKS: [f64; 2] = [14.7, 15.0];
/// The density is a power 1 / (Gamma - 1) of the enthalpy, which multiplies its rounding.
const SOFTEST: f64 = 1.001;
const STIFFEST: f64 = 100.0;

/// Matter at one enthalpy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matter {
    /// Of rest mass.
    pub density: f64,
    pub pressure: f64,
    /// The energy density, rest mass included.
    pub energy: f64,
}

impl Matter {
    #[inline]
    pub(crate) fn new(enthalpy: f64, density: f64, pressure: f64) -> Self {
        Self { density, pressure, energy: density * (1.0 + enthalpy) - pressure }
    }
}

/// An equation of state. Its variable is the enthalpy eta = (e + p) / rho - 1, which is 0 at the
/// surface of a star.
///
/// It parses from a name (`SLy`, `APR4`, `fermi`, `polytrope`), from `polytrope:K,Gamma`, or from
/// the four numbers of [`Eos::piecewise`] with commas between. A table comes from
/// [`Eos::from_slices`] or [`Eos::read`].
#[derive(Clone, Debug)]
pub struct Eos {
    name: String,
    law: Law,
}

#[derive(Clone, Debug)]
enum Law {
    FermiGas,
    /// From the surface inward.
    Polytropes(Vec<Polytrope>),
    Table(Arc<Table>),
}

impl Eos {
    /// A table of the energy density, rest mass included, and the pressure, each with its unit.
    ///
    /// The rows may rise or fall. ln e is linear in ln p between them, and a repeated pressure is a jump
    /// in density. The surface is at the lowest positive pressure, or at p = 0 where the rows straddle it.
    /// A few rows out of order are dropped, which a [`Report`](crate::Report) tells; many are an error.
    ///
    /// The rest-mass density follows from the first law, and equals e + p at the surface.
    pub fn from_slices(energy: (&[f64], Unit), pressure: (&[f64], Unit)) -> Result<Self, Failure> {
        let lengths = (energy.0.len(), pressure.0.len());
        if lengths.0 != lengths.1 {
            return Err(
                format!("there are {} energy densities, but {} pressures", lengths.0, lengths.1).into()
            );
        }
        let rows = energy.0.iter().zip(pressure.0).enumerate().map(|(line, (e, p))| Row {
            energy: e * energy.1.size(),
            pressure: p * pressure.1.size(),
            line,
        });
        Ok(Self::tabulated("table".into(), Table::new(rows.collect(), Numbering::Indices)?))
    }

    pub(crate) fn tabulated(name: String, table: Table) -> Self {
        Self { name, law: Law::Table(Arc::new(table)) }
    }

    /// The ideal gas of degenerate neutrons.
    pub fn fermi_gas() -> Self {
        Self { name: "ideal neutron gas".into(), law: Law::FermiGas }
    }

    /// p = K rho^Gamma, with e = rho + p / (Gamma - 1).
    pub fn polytrope(k: f64, gamma: f64) -> Result<Self, Failure> {
        check_positive("K", k)?;
        if gamma <= 4.0 / 3.0 {
            return Err(format!("Gamma = {gamma} is unphysical: no polytrope is stable up to 4/3").into());
        }
        check_exponent("Gamma", gamma)?;
        let name = format!("polytrope, K = {k:?}, Gamma = {gamma}");
        Ok(Self { name, law: Law::Polytropes(vec![Polytrope::outermost(gamma, 1.0, k)]) })
    }

    /// The same energy density at every pressure.
    pub fn uniform(energy: f64) -> Result<Self, Failure> {
        check_positive("the energy density", energy)?;
        let pieces = vec![Polytrope::outermost(f64::INFINITY, energy, energy)];
        Ok(Self { name: "uniform density".into(), law: Law::Polytropes(pieces) })
    }

    /// A core of three polytropes under a fixed crust, after Read, Lackey, Owen and Friedman (2009).
    /// The exponents change at 10^14.7 g/cm^3, where the pressure is p1 in dyn/cm^2, and at 10^15.
    pub fn piecewise(log10_p1: f64, gammas: [f64; 3]) -> Result<Self, Failure> {
        for (name, gamma) in ["Gamma1", "Gamma2", "Gamma3"].into_iter().zip(gammas) {
            check_exponent(name, gamma)?;
        }
        // Each polytrope is a line (intercept, slope) of ln(p / c^2) against ln(rho).
        let meeting = |a: (f64, f64), b: (f64, f64)| ((a.0 - b.0) / (b.1 - a.1)).exp() / units::DENSITY;
        let crust = CRUST.map(|(k, gamma)| (k.ln(), gamma));
        let intercept = LN_10 * (log10_p1 - gammas[0] * CORE_BREAKS[0]) - 2.0 * LIGHT_SPEED.value.ln();
        let breaks = CORE_BREAKS.map(|power| 10f64.powf(power) / units::DENSITY);

        let (k, gamma) = CRUST[0];
        let mut pieces = vec![Polytrope::outermost(gamma, 1.0 / units::DENSITY, k / units::DENSITY)];
        for pair in crust.windows(2) {
            pieces.push(pieces[pieces.len() - 1].followed_by(pair[1].1, meeting(pair[0], pair[1])));
        }
        // The core replaces the crust from where their pressures last meet, which must be past neutron drip.
        let edges = [pieces[2].first_density(), pieces[3].first_density(), breaks[0]];
        let mut meetings =
            [3, 2].into_iter().map(|piece| (piece, meeting(crust[piece], (intercept, gammas[0]))));
        let Some((piece, join)) =
            meetings.find(|&(piece, at)| edges[piece - 2] < at && at <= edges[piece - 1])
        else {
            let [low, _, high] = edges.map(|density| density * units::DENSITY);
            return Err(format!(
                "with log10 p1 = {log10_p1:?} and Gamma1 = {} the core's pressure never meets the crust's between \
                 {low:.1e} and {high:.1e} g/cm^3 (p1 is in dyn/cm^2, and log10 p1 is usually from 33.5 to 35)",
                gammas[0]
            )
            .into());
        };
        pieces.truncate(piece + 1);
        for (gamma, density) in gammas.into_iter().zip([join, breaks[0], breaks[1]]) {
            pieces.push(pieces[pieces.len() - 1].followed_by(gamma, density));
        }
        let [first, second, third] = gammas;
        Ok(Self {
            name: format!("log10 p1 = {log10_p1}, Gamma = {first}, {second}, {third}"),
            law: Law::Polytropes(pieces),
        })
    }

    /// What to call it in a title.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The matter at an enthalpy of 0 or more. Past a table's last row it is NaN.
    #[inline]
    pub fn matter(&self, enthalpy: f64) -> Matter {
        match &self.law {
            Law::FermiGas => fermi::matter(enthalpy),
            Law::Polytropes(pieces) => {
                pieces.iter().rfind(|piece| piece.start <= enthalpy).unwrap_or(&pieces[0]).matter(enthalpy)
            }
            Law::Table(table) => table.matter(enthalpy),
        }
    }

    /// The enthalpy at a rest-mass density. That of uniform matter is not defined, and past a table's
    /// last row it is NaN.
    pub fn enthalpy(&self, density: f64) -> f64 {
        match &self.law {
            Law::FermiGas => fermi::enthalpy(density),
            Law::Polytropes(pieces) => {
                let piece = pieces.iter().rfind(|piece| piece.first_density() <= density);
                piece.map_or(f64::NAN, |piece| piece.enthalpy(density))
            }
            Law::Table(_) => self.first_reaching(density, |matter| matter.density),
        }
    }

    /// The enthalpy at a pressure. Past a table's last row it is NaN.
    pub fn enthalpy_at_pressure(&self, pressure: f64) -> f64 {
        self.first_reaching(pressure, |matter| matter.pressure)
    }

    /// The least enthalpy at which a rising `property` reaches `value`, or NaN.
    fn first_reaching(&self, value: f64, property: fn(Matter) -> f64) -> f64 {
        let reaches = |enthalpy: f64| property(self.matter(enthalpy)) >= value;
        let end = self.table().map_or(1e30, Table::end);
        // The last row itself must count, though its values come back rounded.
        if !reaches(end) {
            return if property(self.matter(end)) >= value * (1.0 - 1e-12) { end } else { f64::NAN };
        }
        // Positive floats are ordered as their bits are, so this ends in 64 halvings.
        let (mut low, mut high) = (0, end.to_bits());
        while low < high {
            let middle = u64::midpoint(low, high);
            if reaches(f64::from_bits(middle)) { high = middle } else { low = middle + 1 }
        }
        f64::from_bits(high)
    }

    /// The enthalpies at which the sound speed jumps, in rising order.
    pub fn joins(&self) -> impl DoubleEndedIterator<Item = f64> {
        let intervals = self.table().map_or(&[][..], |table| &table.intervals[1..]);
        let pieces = self.pieces().iter().skip(1);
        pieces.map(|piece| piece.start).chain(intervals.iter().map(|interval| interval.start))
    }

    /// The enthalpy at the bottom of the crust, or 0 if there is none. A table's is taken to be at
    /// 1e14 g/cm^3, or at its last row if that comes first.
    pub fn crust_bottom(&self) -> f64 {
        match self.table() {
            Some(table) => self.first_reaching(CORE_DENSITY, |matter| matter.energy).min(table.end()),
            None => self.joins().nth_back(CORE_BREAKS.len()).unwrap_or(0.0),
        }
    }

    /// The least enthalpy at which the sound speed reaches c, if it ever does. A table's does so where,
    /// between rows at least 0.5% apart in e + p, p rises by over 1.001 times as much as e.
    pub fn acausal_from(&self) -> Option<f64> {
        if let Some(table) = self.table() {
            return table.acausal_from();
        }
        let ends = self.joins().chain([f64::INFINITY]);
        self.pieces().iter().zip(ends).find_map(|(piece, end)| piece.acausal_from().filter(|&at| at < end))
    }

    fn pieces(&self) -> &[Polytrope] {
        if let Law::Polytropes(pieces) = &self.law { pieces } else { &[] }
    }

    pub(crate) fn table(&self) -> Option<&Table> {
        if let Law::Table(table) = &self.law { Some(table) } else { None }
    }
}

fn check_positive(name: &str, value: f64) -> Result<(), Failure> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(format!("{name} must be positive and finite, but is {value}").into())
}

fn check_exponent(name: &str, gamma: f64) -> Result<(), Failure> {
    let reason = match gamma {
        SOFTEST..=STIFFEST => return Ok(()),
        ..=1.0 => {
            "is unphysical: the pressure of a core rises faster than its density, so it must exceed 1".into()
        }
        STIFFEST.. => format!("is unphysical: sound would far outrun light; the most allowed is {STIFFEST}"),
        1.0.. => {
            format!("is so close to 1 that the density loses its digits; the least allowed is {SOFTEST}")
        }
        _ => String::from("is not a number"),
    };
    Err(format!("{name} = {gamma} {reason}").into())
}
