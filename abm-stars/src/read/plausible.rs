//! Whether two columns, in given units, are the matter of a neutron star.
//!
//! Wrong units or swapped columns move e, or p / e, by orders of magnitude, while the published equations
//! of state differ by a few times.

use super::columns::Layout;
use super::grid::Grid;
use super::header::{Header, Role};
use crate::{Unit, units};

/// An energy density in g/cm^3, and the least, usual and most p / e of nuclear matter there.
const NUCLEAR: [(f64, [f64; 3]); 3] =
    [(1e13, [1e-5, 1.3e-3, 2e-2]), (1e14, [2e-4, 4e-3, 0.1]), (1e15, [0.015, 0.17, 0.9])];
/// Pairs of units for e and p that go together, the commonest first.
const UNITS: [[Unit; 2]; 12] = [
    [Unit::MEV_PER_FM3; 2],
    [Unit::G_PER_CM3, Unit::DYN_PER_CM2],
    [Unit::G_PER_CM3; 2],
    [Unit::ERG_PER_CM3, Unit::DYN_PER_CM2],
    [Unit::PER_KM2; 2],
    [Unit::PER_M2; 2],
    [Unit::PER_CM2; 2],
    [Unit::PER_FM4; 2],
    [Unit::MEV4; 2],
    [Unit::KG_PER_M3, Unit::PASCAL],
    [Unit::J_PER_M3, Unit::PASCAL],
    [Unit::PER_MSUN2; 2],
];
/// Later columns are not searched.
const MOST_COLUMNS: usize = 16;

/// e and p in g/cm^3, each sorted by itself, so that rows out of order do not disturb the verdict.
pub(super) struct Curve {
    energy: Vec<f64>,
    pressure: Vec<f64>,
}

impl Curve {
    pub fn new(grid: &Grid, Layout { energy, pressure }: Layout) -> Self {
        let rows = grid
            .sample
            .iter()
            .map(|row| [energy, pressure].map(|at| row[at.index] * at.unit.size() * units::DENSITY));
        let rows: Vec<_> = rows.filter(|[e, p]| *e > 0.0 && e.is_finite() && p.is_finite()).collect();
        // The last row without pressure stands for a self-bound surface.
        let surface = rows
            .iter()
            .filter(|row| row[1] <= 0.0)
            .map(|row| (row[0], 0.0))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let positive = rows.iter().filter(|row| row[1] > 0.0).map(|row| (row[0], row[1]));
        let (mut energy, mut pressure): (Vec<_>, Vec<_>) = positive.chain(surface).unzip();
        energy.sort_by(f64::total_cmp);
        pressure.sort_by(f64::total_cmp);
        Self { energy, pressure }
    }

    /// p / e at an energy density, or at the end that is nearest to it.
    fn ratio(&self, energy: f64) -> f64 {
        let above = self.energy.partition_point(|&other| other < energy);
        let [low, high] = [above.saturating_sub(1), above.min(self.energy.len() - 1)];
        let [first, second] = [low, high].map(|row| self.pressure[row] / self.energy[row]);
        let share = (energy / self.energy[low]).ln() / (self.energy[high] / self.energy[low]).ln();
        if low == high {
            first
        } else if first == 0.0 {
            share * second
        } else {
            first * (second / first).powf(share)
        }
    }

    /// Why no neutron star could be made of it. This is the test for units that somebody has stated.
    pub fn fault(&self) -> Option<String> {
        // With too few rows to judge, the table's own checks give the better message.
        let [first, .., last] = self.energy[..] else { return None };
        let at = (2.0 * first).max(1e15).min(last);
        let ratio = self.ratio(at);
        if last < 1e14 {
            Some(format!("the table ends at {last:.1e} g/cm^3, below any neutron star's centre"))
        } else if first > 5e15 {
            Some(format!("the table starts at {first:.1e} g/cm^3, above any neutron star's surface"))
        } else if !(1e-3..1.5).contains(&ratio) {
            Some(format!("p / e is {ratio:.1e} at {at:.1e} g/cm^3, where neutron stars have 0.01 to 1"))
        } else {
            None
        }
    }

    /// How far it is from the usual equation of state, if it is like any published one. This is the
    /// stricter test, for units that are guessed.
    pub fn distance(&self) -> Option<f64> {
        let [first, .., last] = self.energy[..] else { return None };
        if first > 1.5e15 || last < 4e14 || self.pressure[0] > 0.05 * first {
            return None;
        }
        // Just above a self-bound surface, p / e takes any small value.
        let inside = NUCLEAR.iter().filter(|(energy, _)| *energy > 3.0 * first && *energy < 1e15);
        let core = ((2.0 * first).max(1e15), NUCLEAR[2].1);
        let mut distance = (last / 4e15).ln().abs() / 4.0;
        for (energy, [least, usual, most]) in inside.copied().chain([core]) {
            let ratio = Some(self.ratio(energy)).filter(|ratio| (least..most).contains(ratio))?;
            distance += (ratio / usual).ln().abs();
        }
        Some(distance)
    }
}

/// The plausible layouts, the likeliest first. They keep to the header's columns of e and p if those will do.
pub(super) fn layouts(grid: &Grid, header: &Header) -> Vec<Layout> {
    let monotonic = |&column: &usize| {
        let steps = |holds: fn(&f64, &f64) -> bool| {
            grid.sample.windows(2).filter(|pair| holds(&pair[0][column], &pair[1][column])).count()
        };
        let [rising, falling] = [steps(f64::lt), steps(f64::gt)];
        rising.max(falling) > 3 * rising.min(falling)
            && !(column == 0 && grid.columns.len() > 2 && grid.is_indexed())
    };
    let not_baryons =
        |&column: &usize| header.fields.get(column).is_none_or(|field| field.role != Some(Role::Baryons));
    let columns: Vec<_> =
        (0..grid.columns.len().min(MOST_COLUMNS)).filter(not_baryons).filter(monotonic).collect();
    let pairs = columns.iter().flat_map(|&e| columns.iter().filter(move |&&p| p != e).map(move |&p| [e, p]));
    let ranked = |pairs: Vec<[usize; 2]>| {
        let layouts = pairs.into_iter().flat_map(|[e, p]| {
            UNITS.iter().zip(0..).filter_map(move |(units, rarity)| {
                let layout = Layout::new((e, units[0]), (p, units[1]));
                Some((Curve::new(grid, layout).distance()? + 0.05 * f64::from(rarity), layout))
            })
        });
        let mut layouts: Vec<_> = layouts.collect();
        layouts.sort_by(|a, b| a.0.total_cmp(&b.0));
        layouts.into_iter().map(|pair| pair.1).collect::<Vec<_>>()
    };
    Some(ranked(header.energy_and_pressure().into_iter().collect()))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| ranked(pairs.collect()))
}
