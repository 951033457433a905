//! Adams-Bashforth-Moulton integration on an adaptive grid.
#![cfg_attr(not(feature = "std"), no_std)]
#![forbid(unsafe_code)]

extern crate alloc;

mod control;
mod dense;
mod ensemble;
mod error;
mod events;
mod history;
mod scalar;
mod solution;
mod solver;
mod state;
mod stepper;
mod system;
mod weights;

pub use nalgebra;
#[cfg(feature = "rug")]
pub use rug;

pub use ensemble::ensemble;
pub use error::{Error, ErrorKind};
pub use events::{Event, EventHit};
pub use scalar::Real;
pub use solution::{Solution, Stats, Status, Step};
pub use solver::{Estimate, Scheme, Solver};
pub use state::{Element, IntoState, State};
pub use stepper::Stepper;
pub use system::{AccelerationFn, Declared, DerivativeFn, Feedback, IntoFeedback, Named, System};
pub use weights::{__weight_routine, GridError, Weights};

/// The names that most programs need.
pub mod prelude {
    pub use nalgebra::{DVector, SVector};

    pub use crate::{ErrorKind, Event, Feedback, Named, Real, Scheme, Solver, Status};
}

#[doc(hidden)]
#[path = "support.rs"]
pub mod __support;
