//! Ordinary differential equations by Adams-Bashforth-Moulton on an adaptive grid, and by Radau IIA where
//! they are stiff or need many digits.
//!
//! Declare a system with [`abm_system!`], or write it as a closure, and hand it to a [`Solver`].
//!
//! | To | Use |
//! |---|---|
//! | keep the trajectory | [`Solver::solve`], which returns a [`Solution`] |
//! | keep only the end | [`Solver::propagate`], or [`Solver::propagate_with_error`] for its error too |
//! | drive the run yourself | [`Solver::stepper`], which returns a [`Stepper`] |
//! | stop or act at a root | [`Event`] |
//! | feed in measured data | [`Table`] |
//! | keep to one method | [`Solver::method`] |
//! | fail, or ask for a smaller step, in the right-hand side | [`Feedback`] |
//! | solve many problems at once | [`ensemble()`] |
//! | find out why a run failed | [`Error`] and [`ErrorKind`] |
#![cfg_attr(not(feature = "std"), no_std)]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

extern crate alloc;

mod api;
#[cfg(feature = "checkpoint")]
mod checkpoint;
mod coefficients;
mod driver;
mod ensemble;
mod interpolant;
mod linear;
mod method;
mod problem;
mod roots;
mod scalar;
mod sensitivity;
#[cfg(feature = "checkpoint")]
mod snapshot;
mod state;
mod system;
mod table;

/// Declares a system of ordinary differential equations as a struct.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// abm_system! {
///     /// Doc comments, attributes and visibility carry over.
///     pub struct Pendulum {
///         params { g = 9.81, length = 1 }
///         state { theta, omega }
///         let rate = g / length;
///         dtheta/dt = omega;
///         domega/dt = -rate * sin(theta);
///     }
/// }
///
/// let pendulum = Pendulum { length: 2.0, ..Default::default() };
/// let start = Named::<Pendulum> { theta: 1.0, omega: 0.0 };
/// let end = Solver::new(pendulum).propagate(0.0, start, 0.1)?;
/// assert!(Pendulum::named(end.y_end()).omega < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The struct is `Pendulum<T = f64>`, with the parameters as public fields. It implements
/// [`System`], [`Declared`] and [`Differentiable`]. `Pendulum::with_precision(bits)` gives it over
/// `rug::Float`, and `Pendulum::<T>::with_defaults(bits)` over any [`Real`].
///
/// | Line | Meaning |
/// |---|---|
/// | `params { a = 1, b: [3] = [0, 0, 1] }` | parameters, with shapes and defaults |
/// | `state { x, r: [3], m: [3, 3] }` | scalar, vector and matrix variables |
/// | `const N = 100;` | a constant, for sizes and ranges too |
/// | `size n = 3;` | a length that is a field of the struct |
/// | `params { rain: Table }` | measured data, read as `rain(t)` |
/// | `let k = a^2;` | a name for a value |
/// | `dx/dt = ...;`, `dr[i]/dt = ...;` | one equation for each component |
/// | `d2x/dt2 = ...;` | a second-order equation, which adds `x_dot` to the state |
/// | `dp/dt = -dH/dq;` | the derivative of a `let` or an output |
/// | `dv[j]/dt += ...;`, `-=` | one more term of an equation |
/// | `for i in 1..N { ... }` | equations over a range |
/// | `output energy = ...;` | a derived quantity |
/// | `event impact = ..., falling, terminal;` | a root to watch |
/// | `event pill at 2 every 8 => { a += dose; };` | a timed event, and a change of the state |
/// | `derivative f(x) = ...;` | the derivative of a Rust function that the system calls |
/// | `order 16;` | the highest order with straight-line weights |
///
/// Literals are exact in every precision, and `^` is a power. `docs/macro.md` in the repository
/// has the whole language.
#[macro_export]
macro_rules! abm_system {
    ($($declaration:tt)*) => {
        $crate::__support::system_in! { $crate $($declaration)* }
    };
}

pub use nalgebra;
#[cfg(feature = "rug")]
pub use rug;

pub use api::{
    Admits, Closures, Error, Estimate, Event, EventHit, Local, Sendable, Solution, Solver, Stepper,
};
#[cfg(feature = "checkpoint")]
pub use checkpoint::{CheckpointError, CheckpointErrorKind};
pub use coefficients::{__weight_routine, GridError, Weights};
pub use driver::{ErrorKind, Scheme, Status, Step};
pub use ensemble::ensemble;
pub use method::Stats;
pub use method::choice::Method;
pub use problem::{Feedback, IntoFeedback};
pub use scalar::Real;
pub use sensitivity::{By, Sensitivities};
pub use state::{Element, IntoState, State};
pub use system::{AccelerationFn, Argument, Declared, DerivativeFn, Differentiable, Named, System};
pub use table::{Table, TableError};

/// The names that most programs need.
pub mod prelude {
    pub use nalgebra::{DVector, SVector};

    pub use crate::{
        By, Declared, Differentiable, ErrorKind, Event, Feedback, Named, Real, Scheme, Solver, Status,
        abm_system,
    };
}

#[doc(hidden)]
#[path = "expansion/mod.rs"]
pub mod __support;
