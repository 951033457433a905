//! Which columns hold the energy density and the pressure, and in what units.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::header::{Role, role};
use crate::{Failure, Unit};

const EXAMPLE: &str = "\"e:MeV/fm^3,p:MeV/fm^3\", or \"_,p:dyn/cm^2,e:g/cm^3\" to skip a column";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Column {
    /// From 0.
    pub index: usize,
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub energy: Column,
    pub pressure: Column,
}

impl Layout {
    pub const fn new(energy: (usize, Unit), pressure: (usize, Unit)) -> Self {
        Self {
            energy: Column { index: energy.0, unit: energy.1 },
            pressure: Column { index: pressure.0, unit: pressure.1 },
        }
    }

    /// The columns of e and p.
    pub fn indices(&self) -> [usize; 2] {
        [self.energy.index, self.pressure.index]
    }

    /// The columns up to the last that it uses.
    pub fn width(&self) -> usize {
        1 + self.energy.index.max(self.pressure.index)
    }
}

/// As [`Columns`] parses it.
impl Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entries = vec![String::from("_"); self.width()];
        entries[self.energy.index] = format!("e:{}", self.energy.unit);
        entries[self.pressure.index] = format!("p:{}", self.pressure.unit);
        f.write_str(&entries.join(","))
    }
}

/// The columns of a file that does not say what they are.
///
/// It parses from a list in the file's order, such as `_,p:dyn/cm^2,e:g/cm^3`. `e` is the energy density,
/// rest mass included, and `p` the pressure, each with its [`Unit`]. Any other name skips a column, and
/// those at the end may be left out. If a wider file's header names e and p, a list of just those two
/// gives their units.
#[derive(Clone, Debug, PartialEq)]
pub struct Columns {
    pub(super) layout: Layout,
    pub(super) listed: usize,
}

impl FromStr for Columns {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let entries: Vec<_> =
            text.split(',').map(|entry| entry.split_once([':', '=']).unwrap_or((entry, ""))).collect();
        let find = |wanted: &[Role], title: &str| -> Result<Column, Failure> {
            let named = |wanted: Role| {
                (0..entries.len()).filter(|&index| role(entries[index].0) == Some(wanted)).collect::<Vec<_>>()
            };
            let indices = wanted.iter().map(|&wanted| named(wanted)).find(|indices| !indices.is_empty());
            match indices.unwrap_or_default()[..] {
                [index] if entries[index].1.trim().is_empty() => {
                    Err(format!("{title} needs a unit, as in {EXAMPLE}").into())
                }
                [index] => Ok(Column { index, unit: entries[index].1.parse()? }),
                [] => {
                    Err(format!("no column is {title}; list them in the file's order, as in {EXAMPLE}")
                        .into())
                }
                _ => Err(format!("more than one column is {title}").into()),
            }
        };
        let energy = find(&[Role::Energy, Role::Density], "the energy density e")?;
        let pressure = find(&[Role::Pressure], "the pressure p")?;
        Ok(Self { layout: Layout { energy, pressure }, listed: entries.len() })
    }
}
