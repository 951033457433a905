//! The typed front door: thin wrappers that hand the user's state to the driver as slices.

mod adapter;
mod closures;
mod error;
mod event;
mod solution;
mod solver;
mod stepper;

pub(crate) use adapter::{Adapter, Prepared};
pub use closures::{Admits, Closures, Local, Sendable};
pub(crate) use closures::{Call, roles};
pub use error::Error;
pub(crate) use event::Source;
pub use event::{Event, EventHit};
pub use solution::Solution;
pub(crate) use solution::Table;
pub use solver::{Estimate, Solver};
pub(crate) use stepper::Outcome;
pub use stepper::Stepper;
