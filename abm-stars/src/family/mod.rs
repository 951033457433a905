//! All the stars of one equation of state, and which of them are stable.

mod curve;
mod scan;
mod search;

pub(crate) use scan::WIDEST;
use scan::{HIGHEST, Scan};

use crate::{Eos, Failure, Star};

const MODEL_TOLERANCE: f64 = 1e-13;
/// For a table's extremes and chosen stars. No table's spacing supports as many digits as this gives.
const TABLE_TOLERANCE: f64 = 1e-8;
/// For the other stars along its curve.
const CURVE_TOLERANCE: f64 = 1e-7;

/// A star on the mass-radius curve.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Member {
    pub star: Star,
    /// Against radial oscillation. A star at the very end of a stable branch counts as stable.
    pub stable: bool,
    /// Whether sound is slower than light throughout.
    pub causal: bool,
}

/// The mass-radius curve of an equation of state.
#[derive(Clone, Debug)]
pub struct Family {
    eos: Eos,
    members: Vec<Member>,
    heaviest: Star,
    causal_limit: Option<Member>,
    /// The heaviest star of a table that is too wide to count as a neutron star.
    pub(crate) wide: Option<Star>,
}

/// How the stars of a family are solved.
#[derive(Clone, Copy)]
struct Solve<'a> {
    eos: &'a Eos,
    tolerance: f64,
}

impl<'a> Solve<'a> {
    fn new(eos: &'a Eos) -> Self {
        Self { eos, tolerance: if eos.table().is_some() { TABLE_TOLERANCE } else { MODEL_TOLERANCE } }
    }

    fn star(self, central_enthalpy: f64) -> Result<Star, Failure> {
        Star::new(self.eos, central_enthalpy, self.tolerance)
    }
}

impl Family {
    /// Follows the curve of a model through its last stable branch, and on until a second mode is
    /// unstable. That of a table runs to the last row, over the stars that are narrower than 50 km and
    /// denser than 1e14 g/cm^3 at the centre.
    pub fn new(eos: Eos) -> Result<Self, Failure> {
        let solve = Solve::new(&eos);
        let Scan { stars, turns, unstable_modes, wide } = match eos.table() {
            Some(table) => Scan::table(solve, table)?,
            None => Scan::model(solve)?,
        };
        let acausal = eos.acausal_from().unwrap_or(f64::INFINITY);
        let member = |star: Star| {
            let last_turn = turns.iter().rfind(|turn| turn.star.central_enthalpy < star.central_enthalpy);
            let regains = turns.iter().any(|turn| turn.star == star && turn.unstable_modes == 0);
            let stable = regains || last_turn.map_or(unstable_modes, |turn| turn.unstable_modes) == 0;
            Member { star, stable, causal: star.central_enthalpy <= acausal }
        };
        // Stars made of crust alone are white dwarfs, or unstable.
        let crust_bottom = eos.crust_bottom();
        let stars = turns.iter().map(|turn| turn.star).chain(stars);
        let mut members: Vec<_> =
            stars.filter(|star| star.central_enthalpy >= crust_bottom).map(member).collect();
        members.sort_by(|a, b| a.star.central_enthalpy.total_cmp(&b.star.central_enthalpy));
        members.dedup_by_key(|member| member.star.central_enthalpy);

        let stable = members.iter().filter(|member| member.stable).map(|member| member.star);
        let heaviest = stable
            .max_by(|a, b| a.mass.total_cmp(&b.mass))
            .ok_or("this equation of state has no stable neutron star")?;
        let last = members[members.len() - 1];
        if last.stable && eos.table().is_none() {
            return Err(format!("the mass has no maximum up to a central enthalpy of {HIGHEST}").into());
        }
        let reached = 0.0 < acausal && acausal <= last.star.central_enthalpy;
        let causal_limit = reached.then(|| solve.star(acausal)).transpose()?.map(member);
        Ok(Self { eos, members, heaviest, causal_limit, wide })
    }

    /// The equation of state.
    pub fn eos(&self) -> &Eos {
        &self.eos
    }

    /// The stars along the curve, by rising central density. Every extreme of the mass is among them.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The stable stretches of [`members`](Self::members), each by rising mass. A second one makes twins.
    pub fn branches(&self) -> impl Iterator<Item = &[Member]> {
        let runs = self.members.chunk_by(|a, b| a.stable && b.stable && a.star.mass < b.star.mass);
        runs.filter(|run| run.len() > 1)
    }

    /// The heaviest stable star. The mass is flat there, so the rest has about six digits, or five from
    /// a table.
    pub fn heaviest(&self) -> Star {
        self.heaviest
    }

    /// Whether a table's last row has a stable star, so that the curve may go on to heavier ones.
    pub fn is_still_rising(&self) -> bool {
        self.members[self.members.len() - 1].stable
    }

    /// Whether the mass changes fast enough along the curve to fix this star to ten digits, or to five
    /// from a table.
    pub fn is_fixed_by_mass(&self, star: &Star) -> bool {
        let solve = Solve::new(&self.eos);
        let nudge = 3.0 * solve.tolerance.sqrt();
        let rise = |by: f64| {
            solve.star(star.central_enthalpy * (1.0 + by)).map(|near| (near.mass / star.mass - 1.0) / by)
        };
        // Past a table's last row there is no denser star.
        rise(nudge).or_else(|_| rise(-nudge)).is_ok_and(|slope| slope > 0.01)
    }

    /// The star at whose centre the sound speed reaches c, if the curve gets that far.
    pub fn causal_limit(&self) -> Option<Member> {
        self.causal_limit
    }

    /// The stable stars of this mass: one, or twins where there is a second stable branch.
    pub fn with_mass(&self, mass: f64) -> Result<Vec<Star>, Failure> {
        if !(mass > 0.0 && mass.is_finite()) {
            return Err(format!("the mass must be positive and finite, but is {mass}").into());
        }
        let stable = self.members.windows(2).filter(|pair| pair[0].stable && pair[1].stable);
        let around = stable.filter(|pair| pair[0].star.mass < mass && mass <= pair[1].star.mass);
        let stars = around
            .map(|pair| search::with_mass(Solve::new(&self.eos), pair[0].star, pair[1].star, mass))
            .collect::<Result<Vec<_>, _>>()?;
        if !stars.is_empty() {
            return Ok(stars);
        }
        let masses = self.members.iter().filter(|member| member.stable).map(|member| member.star.mass);
        let (lightest, heaviest) = (masses.fold(f64::INFINITY, f64::min), self.heaviest.mass);
        let decimals = if self.eos.table().is_some() { 4 } else { 12 };
        let reason = if mass > heaviest && self.is_still_rising() {
            format!("the table ends first, and its heaviest star has {heaviest:.decimals$}")
        } else if mass > heaviest {
            format!("it is above the maximum mass, {heaviest:.decimals$}")
        } else if mass <= lightest {
            format!("it is below the lightest on the curve, {lightest:.*e}", decimals / 2)
        } else {
            "it falls between two stable branches".into()
        };
        Err(format!("no stable star has {mass:?} M_sun: {reason}").into())
    }
}
