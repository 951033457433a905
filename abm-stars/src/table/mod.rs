//! An equation of state given by rows, between which ln e is linear in ln p.
//!
//! A repeated pressure is a jump in density. The surface is at the lowest positive pressure, or at
//! p = 0 where the rows straddle it.

mod cubic;
mod interval;
mod rows;

pub(crate) use interval::Interval;
pub(crate) use rows::{Numbering, Row};

use crate::{Failure, Matter, Warning, units};

/// 1e14 g/cm^3. A star whose centre is less dense is all crust.
pub(crate) const CORE_DENSITY: f64 = 1e14 / units::DENSITY;
/// Where d ln p / d ln e is below this, rows have spread a jump in density over their spacing.
const SOFTEST_PHASE: f64 = 0.5;
/// A smaller relative jump is the rounding of the rows.
const SMALLEST_JUMP: f64 = 1e-3;
/// Rows of matter whose sound speed is c scatter about it by their rounding.
const FASTEST_SOUND_SQUARED: f64 = 1.001;
/// Over a smaller relative rise in e + p, the rounding of the rows swamps the sound speed.
const SHORTEST_SPAN: f64 = 0.005;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Those that count, by rising density.
    pub rows: Vec<Row>,
    /// From the surface inward. A jump has no width, and so is not among them.
    pub intervals: Vec<Interval>,
    pub numbering: Numbering,
    /// What reading it and choosing its rows turned up.
    pub warnings: Vec<Warning>,
}

/// A first-order phase transition, sharp or spread over some rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub low: Row,
    pub high: Row,
    /// The enthalpies at those rows.
    pub start: f64,
    pub end: f64,
}

impl Table {
    pub fn new(rows: Vec<Row>, numbering: Numbering) -> Result<Self, Failure> {
        let (rows, warnings) = rows::select(rows, numbering)?;
        let table = Self { intervals: intervals(&rows), rows, numbering, warnings };
        match table.intervals.iter().find(|interval| !interval.end.is_finite()) {
            None => Ok(table),
            Some(interval) => {
                let line = numbering.list([interval.high.line]);
                Err(format!("{line}: the pressure is far above the energy density").into())
            }
        }
    }

    /// The same rows under the second interpolation.
    pub fn cubic(&self) -> Self {
        let rows = cubic::resample(&self.rows);
        Self { intervals: intervals(&rows), rows, numbering: self.numbering, warnings: Vec::new() }
    }

    /// The enthalpy at the last row.
    pub fn end(&self) -> f64 {
        self.intervals[self.intervals.len() - 1].end
    }

    /// The intervals outside this enthalpy, and the part of the next one that reaches it. At a jump
    /// that is the lighter phase.
    pub fn split(&self, enthalpy: f64) -> Option<(&[Interval], Interval)> {
        let index = self.intervals.partition_point(|interval| interval.end < enthalpy);
        Some((&self.intervals[..index], self.intervals.get(index)?.up_to(enthalpy)))
    }

    pub fn matter(&self, enthalpy: f64) -> Matter {
        let unknown = Matter { density: f64::NAN, pressure: f64::NAN, energy: f64::NAN };
        self.split(enthalpy).filter(|_| enthalpy >= 0.0).map_or(unknown, |(_, core)| core.top())
    }

    /// The least enthalpy from which the pressure rises faster than the energy density.
    pub fn acausal_from(&self) -> Option<f64> {
        let acausal = |low: Row, high: Row| {
            high.pressure - low.pressure > FASTEST_SOUND_SQUARED * (high.energy - low.energy)
        };
        let mut first = 0;
        for (last, &Interval { high, .. }) in self.intervals.iter().enumerate() {
            let low = self.intervals[first].low;
            if high.energy + high.pressure >= (1.0 + SHORTEST_SPAN) * (low.energy + low.pressure) {
                let inside =
                    self.intervals[first..=last].iter().find(|interval| acausal(interval.low, interval.high));
                if acausal(low, high) {
                    return inside.map(Interval::luminal_enthalpy);
                }
                first = last + 1;
            }
        }
        None
    }

    /// Those that end in the core, the largest jump first.
    pub fn transitions(&self) -> Vec<Transition> {
        let enthalpy = |row: Row| {
            let index = self.intervals.partition_point(|interval| interval.low.pressure < row.pressure);
            self.intervals.get(index).map_or(self.end(), |interval| interval.start)
        };
        let soft =
            |a: &Row, b: &Row| (b.pressure / a.pressure).ln() < SOFTEST_PHASE * (b.energy / a.energy).ln();
        let core = self.rows.partition_point(|row| row.energy < CORE_DENSITY).saturating_sub(1);
        let runs = self.rows[core..].chunk_by(soft).map(|run| (run[0], run[run.len() - 1]));
        let mut transitions: Vec<_> = runs
            .filter(|(low, high)| high.energy > (1.0 + SMALLEST_JUMP) * low.energy)
            .map(|(low, high)| Transition { low, high, start: enthalpy(low), end: enthalpy(high) })
            .collect();
        let jump = |transition: &Transition| transition.high.energy / transition.low.energy;
        transitions.sort_by(|a, b| jump(b).total_cmp(&jump(a)));
        transitions
    }

    /// Whether the density would hardly fall if the first rows were continued to p = 0.
    pub fn is_self_bound(&self) -> bool {
        let Interval { low, high, .. } = self.intervals[0];
        let fall = low.pressure * (high.energy - low.energy) / (high.pressure - low.pressure);
        low.energy > 0.1 * CORE_DENSITY && fall < 0.1 * low.energy
    }
}

fn intervals(rows: &[Row]) -> Vec<Interval> {
    let rising = rows.windows(2).filter(|pair| pair[0].pressure < pair[1].pressure);
    let intervals = rising.scan(0.0, |enthalpy, pair| {
        let interval = Interval::new(*enthalpy, pair[0], pair[1]);
        *enthalpy = interval.end;
        Some(interval)
    });
    intervals.collect()
}
