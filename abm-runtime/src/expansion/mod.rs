//! What generated code refers to. Not a stable interface.

pub use crate::coefficients::WeightKernel;
pub use crate::problem::{Run, Structure};
pub use crate::scalar::{
    Arithmetic, Branch, Branches, Dual, Literal, Operand, Scalar, registers, with_precision, zero,
};
pub use crate::scalar::{Body, Key, Level, Sides, Site, SiteKind, body};
pub use crate::system::DeclaredEvent;

mod call;
mod storage;

pub use alloc::vec::Vec;

pub use call::{Complaint, GenericFunction, MachineFunction, builtin_names, probe};
pub use storage::{
    Names, Workspace, array, array_mut, clamped, defaults, entry_names, flatten, matrix_at, scalar_at,
};

pub use crate::__with_rug as with_rug;

/// Keeps its items only if this crate, not the user's, has the `rug` feature.
#[cfg(feature = "rug")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_rug {
    ($($items:tt)*) => { $($items)* };
}

#[cfg(not(feature = "rug"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_rug {
    ($($items:tt)*) => {};
}
