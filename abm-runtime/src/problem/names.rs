//! What the variables are called, in messages and CSV columns.

use alloc::format;
use alloc::string::String;

use super::{Labels, Ranks};
use crate::scalar::Real;

/// The names of a system's variables. A closure has only that of time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Names {
    pub time: String,
    /// Of the entries on this rank.
    pub states: Labels,
    pub outputs: Labels,
    /// The number of rows, if the state is a matrix.
    pub rows: Option<usize>,
    pub complex: bool,
    /// The global index of the first entry on this rank.
    pub offset: usize,
}

impl Names {
    /// `index` counts the components on this rank.
    pub fn component(&self, index: usize) -> String {
        let (entry, part) = if self.complex { (index / 2, [".re", ".im"][index % 2]) } else { (index, "") };
        let global = entry.saturating_add(self.offset);
        match (self.states.get(entry), self.rows) {
            (Some(name), _) => format!("{name}{part}"),
            (None, Some(rows @ 1..)) => format!("y[{},{}]{part}", global % rows, global / rows),
            (None, _) => format!("y[{global}]{part}"),
        }
    }

    /// The global index and the name of the first among the ranks' `local` components.
    pub fn first_of(&self, ranks: &mut Ranks, local: Option<usize>) -> Option<(usize, String)> {
        ranks.first_text(local.map(|i| (i + ranks.offset(), self.component(i))))
    }

    /// "t = 1.5", in the system's own name for time.
    pub fn place<T: Real>(&self, t: &T) -> String {
        format!("{} = {:?}", self.time, t.to_f64())
    }
}
