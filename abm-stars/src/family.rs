//! All the stars of one equation of state, and which of them are stable.

use crate::Failure;
use crate::{Eos, Star};

const TOLERANCE: f64 = 1e-13;
/// The central enthalpies to search. At the low end every star is Newtonian and stable.
const LOWEST: f64 = 1e-6;
const HIGHEST: f64 = 1e3;
/// Below this, a curve with two unstable modes may yet come back to stability.
const RELATIVISTIC: f64 = 0.3;
/// Bounds on the step in ln(enthalpy), and on the distance between neighbours in (ln M, ln R).
const LONGEST_STEP: f64 = 0.08;
const SHORTEST_STEP: f64 = 1e-6;
const LONGEST_ARC: f64 = 0.04;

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
}

/// An extreme of the mass, and the number of unstable modes beyond it.
#[derive(Clone, Copy)]
struct Turn {
    star: Star,
    unstable_modes: u32,
}

impl Family {
    /// Follows the curve through its last stable branch, and on until a second mode is unstable.
    pub fn new(eos: Eos) -> Result<Self, Failure> {
        let (stars, turns) = follow(&eos)?;
        let acausal = eos.acausal_from().unwrap_or(f64::INFINITY);
        let member = |star: Star| {
            let last_turn = turns.iter().rfind(|turn| turn.star.central_enthalpy < star.central_enthalpy);
            let regains = turns.iter().any(|turn| turn.star == star && turn.unstable_modes == 0);
            let stable = regains || last_turn.is_none_or(|turn| turn.unstable_modes == 0);
            Member { star, stable, causal: star.central_enthalpy <= acausal }
        };
        // Stars made of crust alone are white dwarfs, or unstable.
        let stars = stars.into_iter().chain(turns.iter().map(|turn| turn.star));
        let mut members: Vec<_> =
            stars.filter(|star| star.central_enthalpy >= eos.crust_bottom()).map(member).collect();
        members.sort_by(|a, b| a.star.central_enthalpy.total_cmp(&b.star.central_enthalpy));

        let stable = members.iter().filter(|member| member.stable).map(|member| member.star);
        let heaviest = stable
            .max_by(|a, b| a.mass.total_cmp(&b.mass))
            .ok_or("this equation of state has no stable neutron star")?;
        let last = members[members.len() - 1];
        if last.stable {
            return Err(format!("the mass has no maximum up to a central enthalpy of {HIGHEST}").into());
        }
        let reached = acausal <= last.star.central_enthalpy;
        let causal_limit = reached.then(|| Star::new(&eos, acausal, TOLERANCE)).transpose()?.map(member);
        Ok(Self { eos, members, heaviest, causal_limit })
    }

    /// The equation of state.
    pub fn eos(&self) -> &Eos {
        &self.eos
    }

    /// The stars along the curve, by rising central density. Every extreme of the mass is among them.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The heaviest stable star. The mass is flat there, so the rest has about six digits.
    pub fn heaviest(&self) -> Star {
        self.heaviest
    }

    /// Whether the mass changes fast enough along the curve to fix this star to ten digits.
    pub fn is_fixed_by_mass(&self, star: &Star) -> bool {
        const NUDGE: f64 = 1e-6;
        let denser = Star::new(&self.eos, star.central_enthalpy * (1.0 + NUDGE), TOLERANCE);
        denser.is_ok_and(|denser| (denser.mass / star.mass - 1.0) / NUDGE > TOLERANCE / 1e-11)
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
            .map(|pair| self.bisect(pair[0].star, pair[1].star, mass))
            .collect::<Result<Vec<_>, _>>()?;
        if !stars.is_empty() {
            return Ok(stars);
        }
        let masses = self.members.iter().filter(|member| member.stable).map(|member| member.star.mass);
        let (lightest, heaviest) = (masses.fold(f64::INFINITY, f64::min), self.heaviest.mass);
        let reason = if mass > heaviest {
            format!("it is above the maximum mass, {heaviest:.12}")
        } else if mass <= lightest {
            format!("it is below the lightest on the curve, {lightest:.6e}")
        } else {
            "it falls between two stable branches".into()
        };
        Err(format!("no stable star has {mass:?} M_sun: {reason}").into())
    }

    fn bisect(&self, mut low: Star, mut high: Star, mass: f64) -> Result<Star, Failure> {
        while high.central_enthalpy - low.central_enthalpy > 1e-14 * high.central_enthalpy {
            let middle =
                Star::new(&self.eos, low.central_enthalpy.midpoint(high.central_enthalpy), TOLERANCE)?;
            *(if middle.mass < mass { &mut low } else { &mut high }) = middle;
        }
        Ok(high)
    }
}

/// Walks up in central enthalpy, with short steps where the curve moves fast.
fn follow(eos: &Eos) -> Result<(Vec<Star>, Vec<Turn>), Failure> {
    let mut stars = vec![Star::new(eos, LOWEST, TOLERANCE)?];
    let mut turns: Vec<Turn> = Vec::new();
    let (mut step, last_join) = (LONGEST_STEP, eos.joins().next_back().unwrap_or(0.0));
    while let Some(&last) = stars.last().filter(|last| last.central_enthalpy < HIGHEST) {
        let next = Star::new(eos, last.central_enthalpy * step.exp(), TOLERANCE)?;
        let arc = (next.mass / last.mass).ln().hypot((next.radius / last.radius).ln());
        let too_far = arc > LONGEST_ARC && step > SHORTEST_STEP;
        step = (step * (0.7 * LONGEST_ARC / arc).min(1.5)).clamp(SHORTEST_STEP, LONGEST_STEP);
        if too_far {
            continue;
        }
        // Each turn reverses the direction of the mass.
        if (next.mass > last.mass) != turns.len().is_multiple_of(2) {
            let before = stars.iter().nth_back(1).ok_or("the heaviest star is too dilute to find")?;
            let turn = turn(eos, [*before, last, next], turns.last().map_or(0, |turn| turn.unstable_modes))?;
            turns.push(turn);
            if turn.unstable_modes >= 2 && last.central_enthalpy > last_join.max(RELATIVISTIC) {
                break;
            }
        }
        stars.push(next);
    }
    Ok((stars, turns))
}

/// Finds the extreme of the mass between the outer two stars, by golden sections.
///
/// One mode changes its stability there (Bardeen, Thorne and Meltzer 1966): it is lost where the
/// curve of M against R bends anticlockwise, and regained where it bends clockwise.
fn turn(eos: &Eos, [mut low, mut best, mut high]: [Star; 3], unstable_modes: u32) -> Result<Turn, Failure> {
    const GOLDEN: f64 = 0.381966011250105;
    let maximum = best.mass > high.mass;
    while high.central_enthalpy - low.central_enthalpy > 1e-8 * best.central_enthalpy {
        let [a, b, c] = [low, best, high].map(|star| star.central_enthalpy);
        let upper = c - b > b - a;
        let trial = Star::new(eos, b + GOLDEN * if upper { c - b } else { a - b }, TOLERANCE)?;
        match ((trial.mass > best.mass) == maximum, upper) {
            (true, true) => (low, best) = (best, trial),
            (true, false) => (high, best) = (best, trial),
            (false, true) => high = trial,
            (false, false) => low = trial,
        }
    }
    let shrinking = Star::new(eos, best.central_enthalpy * (1.0 + 1e-6), TOLERANCE)?.radius < best.radius;
    let unstable_modes = unstable_modes
        .checked_add_signed(if maximum == shrinking { 1 } else { -1 })
        .ok_or("the mass-radius curve turns too tightly to tell which stars are stable")?;
    Ok(Turn { star: best, unstable_modes })
}
