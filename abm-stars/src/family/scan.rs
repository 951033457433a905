//! Which stars to solve, so that no turn of the mass-radius curve is missed.

use super::{CURVE_TOLERANCE, Solve, search};
use crate::table::Table;
use crate::{Failure, Star, units};

/// The central enthalpies to search. At the low end every star of a model is Newtonian and stable.
const LOWEST: f64 = 1e-6;
pub(super) const HIGHEST: f64 = 1e3;
/// Below this, a curve with two unstable modes may yet come back to stability.
const RELATIVISTIC: f64 = 0.3;
/// Bounds on the step in ln(enthalpy), and on the distance between neighbours in (ln M, ln R).
const LONGEST_STEP: f64 = 0.08;
const SHORTEST_STEP: f64 = 1e-6;
const LONGEST_ARC: f64 = 0.04;
/// In km. A wider star is mostly crust, and not a neutron star.
pub(crate) const WIDEST: f64 = 50.0;
/// How many of a table's phase transitions get stars of their own.
const MOST_TRANSITIONS: usize = 8;

/// Stars by rising central enthalpy, and the extremes of the mass between them.
pub(super) struct Scan {
    pub stars: Vec<Star>,
    pub turns: Vec<Turn>,
    /// The number of unstable modes before the first turn.
    pub unstable_modes: u32,
    /// The heaviest star that was left out for its width.
    pub wide: Option<Star>,
}

/// An extreme of the mass, and the number of unstable modes beyond it.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub star: Star,
    pub unstable_modes: u32,
}

impl Scan {
    /// Walks up from Newtonian stars, with short steps where the curve moves fast.
    pub fn model(solve: Solve) -> Result<Self, Failure> {
        let mut scan =
            Self { stars: vec![solve.star(LOWEST)?], turns: Vec::new(), unstable_modes: 0, wide: None };
        let (mut step, last_join) = (LONGEST_STEP, solve.eos.joins().next_back().unwrap_or(0.0));
        while let Some(&last) = scan.stars.last().filter(|last| last.central_enthalpy < HIGHEST) {
            let next = solve.star(last.central_enthalpy * step.exp())?;
            let arc = (next.mass / last.mass).ln().hypot((next.radius / last.radius).ln());
            let too_far = arc > LONGEST_ARC && step > SHORTEST_STEP;
            step = (step * (0.7 * LONGEST_ARC / arc).min(1.5)).clamp(SHORTEST_STEP, LONGEST_STEP);
            if too_far {
                continue;
            }
            let turned = scan.turn_before(solve, next, 1e-8)?;
            if turned && scan.modes() >= 2 && last.central_enthalpy > last_join.max(RELATIVISTIC) {
                break;
            }
            scan.stars.push(next);
        }
        Ok(scan)
    }

    /// Covers the neutron stars of a table, up to its last row.
    ///
    /// A crust's rows make many small turns of their own, among them a false maximum near 0.6 solar
    /// masses. So modes are counted from where the stars become compact, and not from Newtonian ones.
    pub fn table(solve: Solve, table: &Table) -> Result<Self, Failure> {
        let (mut stars, rough) = (Vec::new(), Solve { tolerance: CURVE_TOLERANCE, ..solve });
        for enthalpy in grid(table, solve.eos.crust_bottom())? {
            extend(&mut stars, rough, rough.star(enthalpy)?, 6)?;
        }
        let (wide, compact) = stars.split_at(stars.iter().rposition(is_wide).map_or(0, |last| last + 1));
        let [first, second, ..] = *compact else {
            return Err(format!(
                "up to the last row every star is wider than {WIDEST} km: the table ends before neutron stars \
                 begin, or its units are wrong"
            )
            .into());
        };
        let wide = wide.iter().copied().filter(is_wide).max_by(|a, b| a.mass.total_cmp(&b.mass));
        let unstable_modes = u32::from(second.mass <= first.mass);
        let mut scan = Self { stars: vec![first], turns: Vec::new(), unstable_modes, wide };
        for &next in &compact[1..] {
            scan.turn_before(solve, next, 3e-6)?;
            scan.stars.push(next);
        }
        if scan.modes() == 0 {
            // The last star may be the heaviest.
            scan.stars[compact.len() - 1] = solve.star(compact[compact.len() - 1].central_enthalpy)?;
        }
        Ok(scan)
    }

    fn modes(&self) -> u32 {
        self.turns.last().map_or(self.unstable_modes, |turn| turn.unstable_modes)
    }

    /// Finds the turn, if the mass reverses on the way to `next`.
    ///
    /// One mode changes its stability there (Bardeen, Thorne and Meltzer 1966): it is lost where the
    /// curve of M against R bends anticlockwise, and regained where it bends clockwise.
    fn turn_before(&mut self, solve: Solve, next: Star, resolution: f64) -> Result<bool, Failure> {
        let (last, modes) = (self.stars[self.stars.len() - 1], self.modes());
        let maximum = modes.is_multiple_of(2);
        if (next.mass > last.mass) == maximum {
            return Ok(false);
        }
        let before = *self.stars.iter().nth_back(1).ok_or("the heaviest star is too dilute to find")?;
        let star = search::extreme(solve, [before, last, next], resolution)?;
        // A stable star can only lose a mode, even at a cusp, where the curve has no bend to tell by.
        let lost = modes == 0 || {
            let nudged = (star.central_enthalpy * (1.0 + 100.0 * resolution)).min(next.central_enthalpy);
            maximum == (solve.star(nudged)?.radius < star.radius)
        };
        self.turns.push(Turn { star, unstable_modes: if lost { modes + 1 } else { modes - 1 } });
        Ok(true)
    }
}

fn is_wide(star: &Star) -> bool {
    star.radius * units::KILOMETRES >= WIDEST
}

/// Central enthalpies from the bottom of the crust to the last row. They crowd after each phase
/// transition, where a short unstable stretch may hide, and a pair at the end shows whether the mass rises.
fn grid(table: &Table, crust_bottom: f64) -> Result<Vec<f64>, Failure> {
    const CLOSEST: f64 = 1e-4;
    let end = table.end().min(HIGHEST);
    let start = crust_bottom.max((end / 100.0).min(1e-3));
    if start * (1.0 + 100.0 * CLOSEST) > end {
        let density = table.rows[table.rows.len() - 1].energy * units::DENSITY;
        return Err(format!(
            "the table ends at {density:.2e} g/cm^3, before neutron stars begin: it is cut short, or its units are wrong"
        )
        .into());
    }
    // Light stars, and those far past any maximum, change slowly.
    let step = |enthalpy: f64| if (0.02..1.5).contains(&enthalpy) { 1.12 } else { 1.3 };
    let mut grid: Vec<_> =
        std::iter::successors(Some(start), |&at| Some(at * step(at))).take_while(|&at| at < end).collect();
    for transition in table.transitions().iter().take(MOST_TRANSITIONS) {
        grid.push(transition.start);
        grid.extend([0.0, 1e-3, 4e-3, 0.015, 0.04].map(|excess| transition.end * (1.0 + excess)));
    }
    let last_but_one = end * (1.0 - 10.0 * CLOSEST);
    grid.retain(|&at| start <= at && at < last_but_one);
    grid.extend([last_but_one, end]);
    grid.sort_by(f64::total_cmp);
    // Between closer stars the integration's error could pass for a turn.
    grid.dedup_by(|next, kept| *next < *kept * (1.0 + CLOSEST));
    Ok(grid)
}

/// Adds `next`, after stars that fill the gap to it, which is halved at most `halvings` times.
fn extend(stars: &mut Vec<Star>, solve: Solve, next: Star, halvings: u32) -> Result<(), Failure> {
    if let Some(last) = stars.last().filter(|last| halvings > 0 && !(is_wide(last) && is_wide(&next))) {
        // Nobody looks closely at the light, wide end of the curve.
        let mass = (next.mass - last.mass) / next.mass.max(1.0);
        let radius = (next.radius / last.radius).ln() * next.mass.clamp(0.25, 1.0);
        let step = (next.central_enthalpy / last.central_enthalpy).ln();
        // Where the mass is nearly flat, it may dip between the two.
        let flat = step > 0.03 && (next.mass / last.mass).ln().abs() < 0.05 * step;
        if flat || (step > 1e-3 && mass.hypot(radius) > 2.0 * LONGEST_ARC) {
            let middle = solve.star((last.central_enthalpy * next.central_enthalpy).sqrt())?;
            extend(stars, solve, middle, halvings - 1)?;
            return extend(stars, solve, next, halvings - 1);
        }
    }
    stars.push(next);
    Ok(())
}
