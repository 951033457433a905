//! The matter between two rows of a table.
//!
//! With h = ln(1 + enthalpy), the first law is dh = dp / (e + p). Both interpolations integrate it in
//! closed form, so the enthalpy at each row is exact.

use super::Row;
use crate::Matter;

/// Over more e-folds than this, a step's error estimate could be small by chance.
const LONGEST_STEP: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Law {
    /// ln e is linear in ln p. Depth is measured in ln p, which needs no logarithm to evaluate.
    Power,
    /// e is linear in p, down to p = 0. Depth is measured in h.
    Linear,
}

/// A point within it is given by its depth below the high end, from 0 to `width`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    law: Law,
    /// Of e against p, or of their logarithms.
    slope: f64,
    pub width: f64,
    pub low: Row,
    pub high: Row,
    /// The enthalpies at the low and the high end.
    pub start: f64,
    pub end: f64,
}

impl Interval {
    /// The pressure must rise from `low` to `high`.
    pub fn new(start: f64, low: Row, high: Row) -> Self {
        let (dp, de) = (high.pressure - low.pressure, high.energy - low.energy);
        let (law, slope, width) = if low.pressure > 0.0 {
            let width = (dp / low.pressure).ln_1p();
            (Law::Power, (de / low.energy).ln_1p() / width, width)
        } else {
            (Law::Linear, de / dp, ((de + dp) / low.energy).ln_1p() / (1.0 + de / dp))
        };
        let interval = Self { law, slope, width, low, high, start, end: start };
        Self { end: start + (1.0 + start) * interval.fall(width).exp_m1(), ..interval }
    }

    /// Empty space, from this enthalpy to 0.
    pub fn vacuum(end: f64) -> Self {
        let empty = Row { energy: 0.0, pressure: 0.0, line: 0 };
        Self { law: Law::Linear, slope: 0.0, width: end.ln_1p(), low: empty, high: empty, start: 0.0, end }
    }

    /// The part below an enthalpy that lies within it.
    pub fn up_to(&self, enthalpy: f64) -> Self {
        let Row { energy, pressure, .. } = self.low;
        let rise = ((enthalpy - self.start) / (1.0 + self.start)).ln_1p();
        let (width, energy, pressure) = match self.law {
            Law::Power => {
                // 1 + p / e goes as exp(b h).
                let (b, ratio) = (1.0 - self.slope, 1.0 + energy / pressure);
                let width = if b == 0.0 { rise * ratio } else { ((b * rise).exp_m1() * ratio).ln_1p() / b };
                // Next to a jump in density, rounding can take the logarithm out of its domain.
                let width = width.min(self.width);
                (width, energy * (self.slope * width).exp(), pressure * width.exp())
            }
            Law::Linear => {
                let pressure = self.linear_pressure(rise);
                (rise, energy + self.slope * pressure, pressure)
            }
        };
        Self { width, high: Row { energy, pressure, ..self.high }, end: enthalpy, ..*self }
    }

    fn linear_pressure(&self, rise: f64) -> f64 {
        self.low.energy * ((1.0 + self.slope) * rise).exp_m1() / (1.0 + self.slope)
    }

    /// The matter at the high end.
    pub fn top(&self) -> Matter {
        let Row { energy, pressure, .. } = self.high;
        Matter { density: (energy + pressure) / (1.0 + self.end), pressure, energy }
    }

    /// e, p, and how fast h falls with depth.
    #[inline(always)]
    pub fn at(&self, depth: f64) -> [f64; 3] {
        let Row { energy, pressure, .. } = self.high;
        match self.law {
            Law::Power => {
                let (e, p) = if depth == 0.0 {
                    (energy, pressure)
                } else if depth == self.width {
                    (self.low.energy, self.low.pressure)
                } else {
                    (energy * (-self.slope * depth).exp(), pressure * (-depth).exp())
                };
                [e, p, p / (e + p)]
            }
            Law::Linear => {
                let p = self.linear_pressure(self.width - depth);
                [self.low.energy + self.slope * p, p, 1.0]
            }
        }
    }

    /// The same at half the width, without the exponentials.
    #[inline(always)]
    pub fn middle(&self) -> [f64; 3] {
        if self.law == Law::Linear {
            return self.at(self.width / 2.0);
        }
        let (e, p) =
            ((self.low.energy * self.high.energy).sqrt(), (self.low.pressure * self.high.pressure).sqrt());
        [e, p, p / (e + p)]
    }

    /// How far h falls over this depth.
    pub fn fall(&self, depth: f64) -> f64 {
        let (b, rate) = (1.0 - self.slope, self.at(0.0)[2]);
        match self.law {
            Law::Power if b == 0.0 => rate * depth,
            Law::Power => -(rate * (-b * depth).exp_m1()).ln_1p() / b,
            Law::Linear => depth,
        }
    }

    /// The depth over which the matter changes by a factor of e.
    pub fn scale(&self) -> f64 {
        1.0 / if self.law == Law::Power { self.slope.max(1.0) } else { 1.0 + self.slope }
    }

    pub fn longest_step(&self) -> f64 {
        LONGEST_STEP * self.scale()
    }

    /// Where the interpolant's dp/de first reaches 1, or else the high end.
    pub fn luminal_enthalpy(&self) -> f64 {
        let ratio = |row: Row| row.pressure / row.energy;
        if self.law == Law::Linear || ratio(self.low) >= self.slope {
            return self.start;
        }
        if ratio(self.high) <= self.slope {
            return self.end;
        }
        let rise = (self.slope.ln_1p() - ratio(self.low).ln_1p()) / (1.0 - self.slope);
        (self.start + (1.0 + self.start) * rise.exp_m1()).min(self.end)
    }
}
