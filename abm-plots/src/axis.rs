//! Linear and logarithmic axes, and their ticks.

use std::io;

const MOST_TICKS: f64 = 9.0;
/// The share of the data's extent that is left free at each end.
const MARGIN: f64 = 0.04;

/// An axis, which fits the data unless given a range.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    log: bool,
    range: Option<(f64, f64)>,
}

/// An axis with its ends settled. On a logarithmic one they are in decades.
pub(crate) struct Scale {
    log: bool,
    low: f64,
    high: f64,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, range: None }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Fixes the ends. Lines are cut where they leave.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub(crate) fn shows(&self, value: f64) -> bool {
        level(self.log, value).is_finite()
            && self.range.is_none_or(|(low, high)| (low..=high).contains(&value))
    }

    pub(crate) fn fit(&self, values: impl Iterator<Item = f64>) -> io::Result<Scale> {
        let log = self.log;
        let (low, high) = match self.range {
            Some((low, high)) => (level(log, low), level(log, high)),
            None => {
                let levels = values.map(|value| level(log, value)).filter(|level| level.is_finite());
                let extent = levels.map(|level| (level, level)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
                let (low, high) = extent.unwrap_or((0.0, 1.0));
                let margin = (MARGIN * (high - low)).max(1e-12 * high.abs());
                let margin = if high > low { margin } else { low.abs().max(1.0) / 10.0 };
                (low - margin, high + margin)
            }
        };
        if !(low < high && (high - low).is_normal()) {
            let message =
                format!("the axis `{}` needs a finite, rising range, positive if logarithmic", self.label);
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        Ok(Scale { log, low, high })
    }
}

fn level(log: bool, value: f64) -> f64 {
    if log { value.log10() } else { value }
}

impl Scale {
    /// 0 at the low end and 1 at the high one.
    pub fn share(&self, value: f64) -> f64 {
        (level(self.log, value) - self.low) / (self.high - self.low)
    }

    /// Each tick's share and label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        // Decimal text such as "2e-3" gives the nearest f64, which prints without stray digits.
        let decimals: Vec<(i64, i32)> = if !self.log {
            round_numbers(self.low, self.high)
        } else if decades < 0.7 {
            round_numbers(10f64.powf(self.low), 10f64.powf(self.high))
        } else {
            let digits: &[i64] = if decades < 3.0 { &[1, 2, 5] } else { &[1] };
            let stride = (decades / MOST_TICKS).ceil() as i32;
            let powers =
                (self.low.floor() as i32..=self.high.ceil() as i32).filter(|power| power % stride == 0);
            powers.flat_map(|power| digits.iter().map(move |&digit| (digit, power))).collect()
        };
        let values = decimals.iter().filter_map(|(digits, power)| format!("{digits}e{power}").parse().ok());
        let values: Vec<f64> =
            values.filter(|&value| (-1e-9..=1.0 + 1e-9).contains(&self.share(value))).collect();
        let plain = values.iter().all(|value| *value == 0.0 || (1e-3..1e6).contains(&value.abs()));
        let label =
            |value: f64| if plain || value == 0.0 { format!("{value}") } else { format!("{value:e}") };
        values.into_iter().map(|value| (self.share(value), label(value))).collect()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten that cover the range, as digits and that power.
fn round_numbers(low: f64, high: f64) -> Vec<(i64, i32)> {
    let least = (high - low) / MOST_TICKS;
    let power = least.log10().floor();
    let unit = 10f64.powf(power);
    let stride = [1, 2, 5].into_iter().find(|&stride| stride as f64 * unit >= least).unwrap_or(10);
    let first = (low / (stride as f64 * unit)).floor() as i64;
    (0..MOST_TICKS as i64 + 2)
        .map(|i| (first.saturating_add(i).saturating_mul(stride), power as i32))
        .collect()
}
