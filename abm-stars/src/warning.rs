//! What a user should know before trusting a result.

use std::fmt::{self, Display};

/// A fact about the input or the physics that bears on a result. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// In plain words, with the lines and values concerned.
    pub message: String,
}

/// The subject of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The file needed an assumption, or disagrees with itself.
    Reading,
    /// Rows were left out, because they are out of order or not positive.
    DroppedRows,
    /// A star holds a jump in density.
    PhaseTransition,
    /// The matter ends at a finite density and no pressure.
    SelfBound,
    /// The table ends short of the surface, so radii are too small.
    MissingCrust,
    /// There is more than one stable branch.
    Twins,
    /// Stars made mostly of crust have a chosen mass too, and were left out.
    FalseMaximum,
    /// The mass still rises at the last row.
    StillRising,
    /// Sound is faster than light in a star.
    Acausal,
    /// A result has hardly any digits, or fewer than it shows.
    FewDigits,
    /// The maximum mass suggests wrong units.
    UnusualMass,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, message }
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
