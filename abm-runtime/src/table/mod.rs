//! Measured data as a function of one variable.

mod piece;
mod reader;

#[cfg(not(target_has_atomic = "ptr"))]
use alloc::boxed::Box as Shared;
use alloc::format;
use alloc::string::String;
#[cfg(target_has_atomic = "ptr")]
use alloc::sync::Arc as Shared;
use core::fmt;

pub use reader::Reader;

/// Values at increasing knots, for a `Table` parameter of [`abm_system!`](crate::abm_system).
///
/// No step crosses a knot, so a short feature of the data is not missed. A run that reads a table
/// outside its knots ends with an error, unless the table is [`clamped`](Table::clamped) or
/// [`periodic`](Table::periodic). The data are `f64`s, and are interpolated in the precision of the
/// run. Clones share the data.
///
/// ```
/// use abm_runtime::{Table, prelude::*};
///
/// abm_system! {
///     struct Basin {
///         params { rain: Table, share = 0.5 }
///         state { w }
///         dw/dt = share * rain(t);
///     }
/// }
///
/// let basin = Basin { rain: Table::linear(&[0.0, 1.0, 4.0], &[0.0, 6.0, 0.0])?, share: 0.5 };
/// let end = Solver::new(basin).propagate(0.0, [0.0], 4.0)?;
/// assert!((end.y_end()[0] - 6.0_f64).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Table {
    knots: Shared<[f64]>,
    values: Shared<[f64]>,
    interpolation: Interpolation,
    outside: Outside,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Interpolation {
    Steps,
    Linear,
    Cubic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outside {
    Refused,
    Clamped,
    Periodic,
}

/// Why data cannot be a [`Table`]. The message names the entry at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableError(String);

impl Table {
    /// Straight lines between the points (`x[i]`, `y[i]`).
    ///
    /// It fails unless `x` and `y` are finite and have the same length of at least 2, and `x` increases.
    pub fn linear(x: &[f64], y: &[f64]) -> Result<Self, TableError> {
        Self::new(x, y, Interpolation::Linear)
    }

    /// `y[i]` from `x[i]` up to `x[i + 1]`. It fails as [`Table::linear`] does.
    pub fn steps(x: &[f64], y: &[f64]) -> Result<Self, TableError> {
        Self::new(x, y, Interpolation::Steps)
    }

    /// Cubics with a continuous slope, each of which stays between the values at its ends (PCHIP).
    /// It fails as [`Table::linear`] does.
    pub fn cubic(x: &[f64], y: &[f64]) -> Result<Self, TableError> {
        Self::new(x, y, Interpolation::Cubic)
    }

    /// Keeps the first value before the first knot, and the last after the last.
    #[must_use]
    pub fn clamped(self) -> Self {
        Self { outside: Outside::Clamped, ..self }
    }

    /// Repeats, with the last knot as the first of the next period.
    #[must_use]
    pub fn periodic(self) -> Self {
        Self { outside: Outside::Periodic, ..self }
    }

    fn new(x: &[f64], y: &[f64], interpolation: Interpolation) -> Result<Self, TableError> {
        let refuse = |message| Err(TableError(message));
        if x.len() != y.len() {
            let (knots, values, entry) = (x.len(), y.len(), x.len().min(y.len()));
            let missing = if knots < values { "x" } else { "y" };
            return refuse(format!(
                "a table's x has {knots} entries and its y has {values}: {missing}[{entry}] is missing"
            ));
        }
        if x.len() < 2 {
            return refuse(format!("a table needs at least 2 entries, but has {}", x.len()));
        }
        for (name, entries) in [("x", x), ("y", y)] {
            if let Some(at) = entries.iter().position(|entry| !entry.is_finite()) {
                return refuse(format!(
                    "a table's entries must be finite, but {name}[{at}] is {}",
                    entries[at]
                ));
            }
        }
        if let Some(at) = (1..x.len()).find(|&at| x[at] <= x[at - 1]) {
            let (here, before) = (x[at], x[at - 1]);
            return refuse(format!("a table's x must increase, but x[{at}] = {here:?} follows {before:?}"));
        }
        Ok(Self { knots: x.into(), values: y.into(), interpolation, outside: Outside::Refused })
    }

    /// The first knot and the last.
    fn range(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// All the numbers that tell it from another table.
    #[cfg(feature = "checkpoint")]
    pub(crate) fn contents(&self) -> impl Iterator<Item = f64> {
        let kinds = [self.interpolation as u8, self.outside as u8].map(f64::from);
        kinds.into_iter().chain(self.knots.iter().chain(self.values.iter()).copied())
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("knots", &self.knots.len())
            .field("range", &self.range())
            .field("interpolation", &self.interpolation)
            .field("outside", &self.outside)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for TableError {}
