//! What generated code refers to. Not a stable interface.

pub use crate::coefficients::WeightKernel;
pub use crate::problem::{Declaration, Labels, Run, Structure};
pub use crate::scalar::{
    Arithmetic, Body, Dual, DualRates, Key, Level, Literal, Operand, Scalar, Sides, Site, SiteKind, body,
    dual_rates, registers, with_precision, zero,
};
pub use crate::system::{DeclaredEvent, declaration};

mod call;
mod elimination;
mod sizes;
mod storage;

pub use alloc::string::String;
pub use alloc::vec::Vec;

pub use abm_macros::system_in;
pub use call::{Complaint, GenericFunction, MachineFunction, builtin_names, constant, probe};
pub use elimination::eliminate;
pub use sizes::{Checked, Coverage, For, SizeCheck, size_for, wrapped};
pub use storage::{
    Data, Workspace, array, array_mut, clamped, defaults, flatten, matrix_at, repeated, scalar_at,
    sized_matrix_at, sized_vector_at,
};

/// The crate's root, which generated code cannot import under a name of its own.
pub mod runtime {
    pub use crate::*;
}

pub use crate::__with_rug as with_rug;
pub use crate::table::Reader;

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
