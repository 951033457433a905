//! From a file, as people save it, to a table.
//!
//! The bytes become `text`, whose lines split into cells by their `dialect`. The `grid` tells the rows
//! from what surrounds them. Its `layout` comes from the user's `columns`, the `header` or a known
//! format, and must be `plausible`. CompOSE's folders have a reader of their own.

mod columns;
mod compose;
mod dialect;
mod grid;
mod header;
mod layout;
mod number;
mod plausible;
mod text;

use std::io::Read;
use std::path::Path;

pub use columns::Columns;
use grid::Grid;

use crate::table::{Numbering, Table};
use crate::{Eos, Failure};

impl Eos {
    /// Reads a table in the format of LALSimulation, RNS, LORENE or CompOSE (its folder, or its
    /// `eos.thermo`), or text whose header names the columns and their units. Other text needs `columns`,
    /// which also override a header. The rows then count as in [`Eos::from_slices`].
    ///
    /// It refuses values that are not those of a neutron star, and files of over 64 MiB or a million lines.
    /// An error gives the line and the cause, and leaves it to the caller to name the file.
    pub fn read(path: impl AsRef<Path>, columns: Option<&Columns>) -> Result<Self, Failure> {
        let path = path.as_ref();
        let table = match compose::find(path)? {
            Some(thermo) => compose::read(&thermo)?,
            None => parse(&text::read_file(path)?, columns)?,
        };
        Ok(Self::tabulated(path.display().to_string(), table))
    }

    /// As [`Eos::read`], from standard input or any other stream.
    pub fn read_from(reader: impl Read, name: &str, columns: Option<&Columns>) -> Result<Self, Failure> {
        Ok(Self::tabulated(name.into(), parse(&text::read(reader)?, columns)?))
    }
}

fn parse(text: &str, columns: Option<&Columns>) -> Result<Table, Failure> {
    let grid = Grid::new(text)?;
    let (layout, assumptions) = layout::choose(&grid, columns)?;
    let mut table = Table::new(grid.rows(layout)?, Numbering::Lines)?;
    table.warnings.splice(..0, grid.warnings().into_iter().chain(assumptions));
    Ok(table)
}
