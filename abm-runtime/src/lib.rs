//! Adams-Bashforth-Moulton integration on an adaptive grid.
#![cfg_attr(not(feature = "std"), no_std)]
#![forbid(unsafe_code)]

extern crate alloc;

mod scalar;
mod state;
mod system;
mod weights;

pub use nalgebra;
#[cfg(feature = "rug")]
pub use rug;

pub use scalar::Real;
pub use state::{Element, IntoState, State};
pub use system::{AccelerationFn, Declared, DerivativeFn, Feedback, IntoFeedback, Named, System};

/// The names that most programs need.
pub mod prelude {
    pub use nalgebra::{DVector, SVector};

    pub use crate::{Feedback, Named, Real};
}

#[doc(hidden)]
#[path = "support.rs"]
pub mod __support;
